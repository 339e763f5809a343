"""The report of `run`: the decision first, then the evidence for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.front import DESIGN_NAMES
from scsim.formats import listing, percent
from scsim.report.explorer import Walk, map_data, slider_data
from scsim.report.figures.maps import worst_zone_risk
from scsim.report.figures.run import mapped_designs
from scsim.report.templating import Gallery, command_line, gallery_of, render_page
from scsim.studies.assumptions import assumption_options
from scsim.studies.run import RunResult, Study
from scsim.words.run import answers, proofs
from scsim.words.run.evidence import first_names
from scsim.words.table import ShortTable

_MEANINGS = dict(
    zip(
        DESIGN_NAMES,
        ("cheapest to run", "least total cost", "a compromise", "least expected loss"),
        strict=True,
    )
)
_MOST_DESCRIBED = 3
# The repeat command states these options, unless they are None or as in `_UNSTATED`.
_STATED = ("method", "time_limit", "front", "years", "tolerance", "level", "seed")
_UNSTATED = {"method": "auto", "tolerance": 0.02, "level": 0.99}


def render(result: RunResult, images: Mapping[str, bytes] | None = None) -> str:
    gallery = gallery_of(result, images)
    context = {
        "sections": [_section(result, study, gallery) for study in result.studies],
        "sites": map_data(result.network, mapped_designs(result.studies[0])[0]),
        "command": None if result.from_memory else command_line(repeat_words(result)),
        "cut_short": any(study.front.stopped for study in result.studies)
        and result.options["front"] is None,
    }
    return render_page("run.html", result, gallery, context)


def repeat_words(result: RunResult) -> list[str]:
    """What follows `scsim` in the command that gives this result again."""
    options, origin = result.options, result.network.about.origin
    words = ["run", f"./{origin}" if origin.startswith("-") else origin]
    for design in options["designs"]:
        words += ["--design", design]
    if options["risks"] != [",".join(RISK_KINDS)]:
        for kinds in options["risks"]:
            words += ["--risk", kinds]
    words += assumption_options(result.network.adjust(risk="all"))
    for name in _STATED:
        if options[name] not in (None, _UNSTATED.get(name)):
            words += [f"--{name.replace('_', '-')}", str(options[name])]
    return words


def _section(result: RunResult, study: Study, gallery: Gallery) -> dict[str, Any]:
    folder, claims = result.folder(study), proofs.claims(study.evidence)
    whatifs = [study.tornado, *filter(None, [study.breakeven])]
    return {
        "study": study,
        "folder": folder,
        "risks": answers.risks_in_words(study.network.assumptions.risk),
        "answers": answers.answers(study.evidence),
        "savings": answers.saving_sentences(study.evidence),
        "remarks": [
            *answers.cover_sentences(study.evidence),
            *answers.breakeven_sentences(study.evidence),
            *filter(None, [study.simulate.tail_finding]),
        ],
        "designs": _designs_table(study),
        "slider": _front_slider(study, folder, gallery),
        "tails": _tail_sentences(study),
        "checks": [*study.validate.findings(), proofs.front_check_sentence(study.evidence)],
        "whatifs": [sentence for step in whatifs for sentence in step.findings()],
        "whatif_warnings": list(dict.fromkeys(w for step in whatifs for w in step.warnings)),
        "proven": [sentence for holds, sentence in claims if holds],
        "unproven": [sentence for holds, sentence in claims if not holds],
    }


def _front_slider(study: Study, folder: str, gallery: Gallery) -> dict[str, Any]:
    front, picture = study.front, gallery.picture(f"{folder}front")
    operating, loss = front.operating_cost, front.expected_disruption_cost
    walk = Walk(
        designs=front.members,
        points=(operating, loss),
        costs={"Operating cost": operating, "Expected loss": loss, "Total cost": operating + loss},
        named={name: front.id_of(name) - 1 for name in DESIGN_NAMES},
        start="min-total",
    )
    worst = worst_zone_risk(study.network, mapped_designs(study))
    return {
        "picture": picture,
        "data": slider_data(study.network, walk, picture.frame, worst),
        "prefix": folder.replace("/", "-"),
        "ends": ("cheaper to run", "safer"),
    }


def _designs_table(study: Study) -> ShortTable:
    """A row for each distinct design, under all its names."""
    names_of: dict[str, list[str]] = {}
    for name, first in first_names(study.designs).items():
        names_of.setdefault(first, []).append(name)
    rows = study.summary.assign(open_dcs=[len(design.open_dcs) for design in study.designs])
    rows = rows.set_index("design").loc[list(names_of)]
    rows["design"] = [", ".join(names) for names in names_of.values()]
    rows["meaning"] = [listing([*map(_meaning, names)]) for names in names_of.values()]
    columns = {
        "design": ("Design", "text"),
        "meaning": ("What it is", "text"),
        "open_dcs": ("Open DCs", "count"),
        "operating_cost": ("Operating cost", "money"),
        "expected_disruption_cost": ("Expected loss", "money"),
        "total_cost": ("Total cost", "money"),
    }
    if cover := answers.cover_in_words(study.evidence):
        columns["net_loss"] = (f"Mean loss with {cover}", "money")
    columns["net_cvar"] = (
        f"Loss in the worst {percent(1 - study.simulate.level)} of years",
        "money",
    )
    columns["verdict"] = ("Formula", "text")
    unit = f"{study.network.about.currency or 'Money'} a year"
    return ShortTable(unit, rows, columns)


def _meaning(name: str) -> str:
    return _MEANINGS.get(name, "chosen by its id" if name.isdecimal() else "your design")


def _tail_sentences(study: Study) -> list[str]:
    """How often min-total loses, and the worst outage for it and for the user's own designs."""
    chance = study.summary.set_index("design").loc["min-total", "chance_of_loss"]
    best, *others = study.stress.designs
    own = [design for design in others if design.name not in DESIGN_NAMES][:_MOST_DESCRIBED]
    how_often = f"The min-total design loses margin in {percent(chance)} of years."
    return [how_often] * bool(chance) + [*replace(study.stress, designs=(best, *own)).findings()]
