"""The report of `run`: the decision first, then the evidence for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.model.design import Design
from optimizer.model.front import DESIGN_NAMES
from scsim.commands.assumptions import assumption_options
from scsim.commands.output.templating import Gallery, gallery_of, render_page
from scsim.commands.run.explorer import SliderFront, slider_data
from scsim.commands.run.figures import mapped_designs
from scsim.commands.run.result import RunResult
from scsim.commands.run.risk_study import Study
from scsim.commands.run.text import comparisons, findings, proofs, purchases, tables
from scsim.commands.run.text.evidence import RECOMMENDED, Evidence, first_names
from scsim.commands.run.text.suppliers import supplier_table
from scsim.commands.stress.orders.text import exposure_sentences
from scsim.commands.stress.text import exposure
from scsim.report.map_data import map_data
from scsim.report.maps import worst_zone_risk
from scsim.report.words import headings
from scsim.report.words.commands import command_line
from scsim.report.words.moves import moves_table

_MOST_DESCRIBED = 3
# The repeat command states these options, unless they are None or as in `_UNSTATED`.
_STATED = "method time_limit front years tolerance level max_cvar min_fill_rate estimator seed"
_UNSTATED = {"method": "auto", "tolerance": 0.02, "level": 0.99, "estimator": "auto"}


def render(result: RunResult, images: Mapping[str, bytes] | None = None) -> str:
    gallery, groups = gallery_of(result, images), tables.alike([s.evidence for s in result.studies])
    context = {
        "decisions": [_decision(result, group) for group in groups],
        "sections": [_section(result, study, gallery) for study in result.studies],
        "same_as": {other.name: proofs.risks_in_words(a) for a, *rest in groups for other in rest},
        "sites": map_data(result.network, result.studies[0].designs[-1]),
        "command": None if result.from_memory else command_line(repeat_words(result)),
        "search_stopped": result.searched and any(study.front.stopped for study in result.studies),
    }
    return render_page("run.html", result, gallery, context)


def repeat_words(result: RunResult) -> list[str]:
    """What follows `scsim` in the command that gives this result again."""
    options, origin = result.options, result.network.about.origin
    words = ["run", f"./{origin}" if origin.startswith("-") else origin]
    for design in options["designs"]:
        words += ["--design", design]
    if options["risks"] != [",".join(result.network.kinds)]:
        for kinds in options["risks"]:
            words += ["--risk", kinds]
    words += assumption_options(result.network.adjust(risk="all"))
    for name in _STATED.split():
        if options[name] not in (None, _UNSTATED.get(name)):
            words += [f"--{name.replace('_', '-')}", str(options[name])]
    return words


def _decision(result: RunResult, group: Sequence[Evidence]) -> dict[str, Any]:
    study = next(study for study in result.studies if study.name == group[0].name)
    return {
        "said": findings.decision(group),
        "actions": purchases.first_actions(group[0]),
        "moves": moves_table(group[0].moves),
        "saved": [design.name for design in study.saved_designs],
        "folder": result.folder(study),
    }


def _section(result: RunResult, study: Study, gallery: Gallery) -> dict[str, Any]:
    folder, evidence = result.folder(study), study.evidence
    claims, whatifs = proofs.claims(evidence), [study.tornado, *filter(None, [study.breakeven])]
    fronts = {"front": _pareto_front(study)}
    if f"{folder}tail_front" in gallery:
        fronts["tail_front"] = _tail_front(study)
    return {
        "study": study,
        "folder": folder,
        "risks": proofs.risks_in_words(evidence),
        "cover": evidence.cover("or"),
        "goes_by": study.simulate.designs[0].name,
        "designs": tables.page_table(evidence),
        "others": comparisons.other_designs(evidence, comparisons.distinct_others(evidence)),
        "sliders": {name: _slider(study, folder, name, fronts[name], gallery) for name in fronts},
        "tails": _tail_sentences(study),
        "suppliers": supplier_table(evidence, study.stress.told()),
        "checks": [*study.validate.findings(), proofs.front_check_sentence(evidence)],
        "whatifs": [sentence for step in whatifs for sentence in step.findings()],
        "whatif_warnings": list(dict.fromkeys(w for step in whatifs for w in step.warnings)),
        "proven": [sentence for holds, sentence in claims if holds],
        "unproven": [sentence for holds, sentence in claims if not holds],
    }


def _pareto_front(study: Study) -> SliderFront:
    """The front's designs, and among them by operating cost those that the chart stars."""
    front, costs = study.front, study.summary.set_index("design")
    ids = costs.loc[[*DESIGN_NAMES, *study.evidence.added, RECOMMENDED], "id"]
    starred = [study.evidence.design(name) for name in ids.index[ids.isna()]]
    label_of = ids.dropna().to_dict() | first_names(starred)
    starred = [design for design in starred if label_of[design.name] == design.name]
    own = costs.loc[[design.name for design in starred]]
    operating = np.append(front.operating_cost, own["operating_cost"])
    order = np.argsort(operating, kind="stable").tolist()
    operating = operating[order]
    loss = np.append(front.expected_disruption_cost, own["expected_disruption_cost"])[order]
    labels = [*range(1, len(front) + 1), *own.index]
    labels = [labels[row] for row in order]

    def design_at(row: int) -> Design:
        place = order[row]
        return front.members[place] if place < len(front) else starred[place - len(front)]

    return SliderFront(
        design_at=design_at,
        labels=labels,
        points=(operating, loss),
        costs={
            "c(O)" if study.network.model == "orders" else headings.OPERATING_COST: operating,
            headings.DISRUPTION_COST: loss,
            headings.paper_total(study.network): operating + loss,
        },
        named={name: labels.index(label_of[name]) for name in ids.index if not name.isdecimal()},
        start="min-total",
        ends=("cheaper to run", "less loss by the formula"),
    )


def _tail_front(study: Study) -> SliderFront:
    table, designs = study.evidence.tail, study.evidence.tail_designs
    assert table is not None
    total, loss, bad_year = table[["net_total_cost", "net_loss", "net_cvar"]].to_numpy().T
    keys, key = [design.key for design in designs], study.designs[-1].key
    best = {RECOMMENDED: keys.index(key)} if key in keys else {}
    worst = headings.bad_year(study.simulate.level)
    return SliderFront(
        design_at=designs.__getitem__,
        points=(total, bad_year),
        costs={headings.TOTAL_COST: total, headings.NET_LOSS: loss, worst: bad_year},
        labels=[design.name for design in designs],
        named={"cheapest": 0, **best, "safest": len(designs) - 1},
        start=RECOMMENDED if best else "cheapest",
        ends=("cheaper in total", "milder bad years"),
    )


def _slider(
    study: Study, folder: str, name: str, front: SliderFront, gallery: Gallery
) -> dict[str, Any]:
    picture = gallery.picture(folder + name)
    worst = worst_zone_risk(study.network, mapped_designs(study))
    return {
        "picture": picture,
        "data": slider_data(study.network, front, picture.frame, worst),
        "prefix": folder.replace("/", "-"),
    }


def _tail_sentences(study: Study) -> list[str]:
    """How often the recommended design loses, and the worst outage for it and the user's own."""
    best, *others = study.stress.designs
    own = [design for design in others if design.name in study.evidence.added][:_MOST_DESCRIBED]
    daily = study.network.model == "orders"
    sentences_of = exposure_sentences if daily else exposure.sentences_of
    return [
        *comparisons.how_often(study.evidence),
        *sentences_of(study.network, study.stress.told(), best.name),
        *replace(study.stress, designs=tuple(own)).findings(),
        *filter(None, [study.simulate.tail_finding]),
    ]
