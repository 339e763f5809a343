"""The report of `compare`: which alternative is best, why, and how far that can be trusted."""

from collections.abc import Mapping

from scsim.commands.compare import text
from scsim.commands.compare.result import CompareResult
from scsim.commands.output.templating import gallery_of, render_page
from scsim.report.words.commands import command_line


def render(result: CompareResult, images: Mapping[str, bytes] | None = None) -> str:
    """The text of report.html. `images` holds figures already drawn, by their charts' names."""
    outcome = result.outcome
    context = {
        "answers": text.answers(outcome),
        "table": text.main_table(outcome),
        "method": text.method(outcome),
        "sources": text.sources_of_savings(outcome),
        "differences": [*text.differences(outcome), *text.repairs(outcome)],
        "stress": text.stress_table(outcome),
        "command": command_line(result.command_words) if result.command_words else None,
    }
    return render_page("compare.html", result, gallery_of(result, images), context)
