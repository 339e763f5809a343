"""The report of `scsim paper`."""

from collections.abc import Mapping

from scsim.commands.output.templating import gallery_of, render_page
from scsim.commands.paper.result import PaperResult
from scsim.commands.paper.text.tables import short_tables, verdict_sentences
from scsim.report.words.commands import command_line
from validation.published import CITATION, EVALUATIONS, STATUSES


def render(result: PaperResult, images: Mapping[str, bytes] | None = None) -> str:
    """The text of report.html. `images` holds figures already drawn, by their charts' names."""
    seed, evaluations = result.options["seed"], result.options["evaluations"]
    repeat = command_line(["paper", "--seed", str(seed)])
    if evaluations != EVALUATIONS:  # only the library takes another budget
        repeat = f"scsim.paper(seed={seed}, evaluations={evaluations})"
    context = {
        "citation": CITATION,
        "conclusion": next(claim for claim in result.claims if claim.name == "conclusion"),
        "statuses": STATUSES,
        "verdict_sentences": verdict_sentences(result.verdicts),
        "tables": short_tables(result.tables()),
        "verdict_figures": [
            f"{case.risk}-verdicts" for case in result.cases[: len(result.simulations)]
        ],
        "repeat": repeat,
    }
    return render_page("paper.html", result, gallery_of(result, images), context)
