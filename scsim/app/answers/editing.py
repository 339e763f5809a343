"""The answer to an edit: whether it is sound, the figures by formula, and the map."""

from typing import Any

import numpy as np

from optimizer.model.editing import parse_changes
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.app.answers import Parts, Question
from scsim.app.answers.figures import by_formula
from scsim.app.answers.shown import shown_design
from scsim.app.answers.situation import (
    LISTED,
    Situation,
    baseline_of,
    design_choices,
    situation_of,
)
from scsim.app.answers.targets import hazard_sites, target_label
from scsim.app.workspace import Project, digest
from scsim.files import listed_alternatives
from scsim.files.network.changes.targets import split_key
from scsim.formats import counted
from scsim.report.flows import SITE_KINDS
from scsim.report.map_data import map_data
from scsim.report.words.assumptions import assumption_sentences
from scsim.report.words.differences import change


def answer_edit(project: Project, question: Question) -> Parts:
    """The page says which `map_key` it holds, and gets the sites and land only if they differ."""
    baseline = baseline_of(project, question)
    now = situation_of(baseline, question)
    network, before = now.network, baseline.design
    moves = change(network, before, now.design)
    answer = {
        "about": _about(baseline, network),
        "changes": [_described(network, each) for each in now.changes],
        "design_change": "" if moves == "changes nothing" else moves,
        "repaired": now.repaired,
        "warnings": list(dict.fromkeys([*network.warnings, *now.warnings])),
        "figures": by_formula(baseline, now),
        "design": shown_design(network, now.design, before),
        "map_key": _map_key(now),
    }
    if answer["map_key"] != question.text("map_key", ""):
        answer["sites"] = _sites(now)
    if question.given.get("opening"):
        try:
            answer["listed"] = _listed(baseline.network)
        except InputError as error:
            answer |= {"listed": [], "unlisted": error.problems}
    yield answer


def size_in_words(network: Network) -> str:
    nouns = {"plants": "plant", "dcs": "DC", "zones": "zone", "suppliers": "supplier"}
    counts = {noun: len(getattr(network, table).ids) for table, noun in nouns.items()}
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _about(baseline: Situation, network: Network) -> dict[str, Any]:
    return {
        "name": network.about.name,
        "note": network.about.note,
        "currency": network.about.currency,
        "size": size_in_words(network),
        "model": network.model,
        "seasonal": network.model == "orders" and network.demand.seasonal,
        "reroute": network.assumptions.reroute,
        "designs": design_choices(baseline.project),
        "assumed": assumption_sentences(network),
    }


def _described(network: Network, text: str) -> dict[str, str]:
    (typed,) = parse_changes(text)
    target, column = split_key(typed.key)
    label = target_label(network, target)
    return {"text": text, "target": target, "column": column, "value": typed.value, "label": label}


def _map_key(now: Situation) -> str:
    network = now.network
    tables = (network.plants, network.dcs, network.zones, network.suppliers)
    places = np.concatenate([[table.latitude, table.longitude] for table in tables], axis=1)
    hits = (network.hazards.hits_plant, network.hazards.hits_dc, network.hazards.hits_supplier)
    arrays = (places, network.zone_units, network.plants.existing, network.dcs.existing, *hits)
    # Without coordinates, the diagram is arranged to suit the design.
    placed = np.isfinite(places[:, : places.shape[1] - len(network.suppliers.ids)]).all()
    return digest(
        [
            str(now.project.folder),
            [table.names for table in tables],
            [digest(array.tobytes()) for array in arrays],
            placed.item() or now.design_file,
        ]
    )


def _sites(now: Situation) -> dict[str, Any]:
    """The reports' map, and what the app adds: suppliers follow the zones in the numbering."""
    network = now.network
    sites = map_data(network, now.design)
    return sites | {
        "targets": [
            f"{kind}:{id_}"
            for kind in (*SITE_KINDS, "supplier")
            for id_ in getattr(network, f"{kind}s").ids
        ],
        "supplier_names": network.suppliers.names,
        "hazards": {f"hazard:{id_}": hazard_sites(network, id_) for id_ in network.hazards.ids},
    }


def _listed(network: Network) -> list[dict[str, Any]]:
    return [
        {
            "name": each.name,
            "changes": each.changes,
            "design": (LISTED + each.name) * bool(each.design),
        }
        for each in listed_alternatives(network)
    ]
