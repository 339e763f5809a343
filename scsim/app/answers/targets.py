"""What can be selected: the searchable list, and the form for one target."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from optimizer.model.arrays import Bools
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from scsim.app.answers import Parts, Question
from scsim.app.answers.situation import Situation, baseline_of, situation_of
from scsim.app.workspace import Project
from scsim.files import editable_columns
from scsim.formats import capitalised, counted, percent
from scsim.report.flows import SITE_KINDS, Flows, site_spans
from scsim.report.words.names import NOUNS, site_label, site_name, source_name

_MOST_FOUND = 60  # in one answer; the page says how many more there are
_MOST_RELATED = 24
_GROUPS = ("dc", "plant", "hazard", "supplier", "measure", "product", "settings", "zone", "lane")
_FIXED_SETTINGS = ("format",)


class _Entry(NamedTuple):
    target: str
    label: str
    note: str


def answer_search(project: Project, question: Question) -> Parts:
    """The targets of a group, or of any, whose names and ids hold every word."""
    now = situation_of(baseline_of(project, question), question)
    group = question.choice("group", ("", *_GROUPS), "")
    yield _search(now, question.text("words", ""), [group] if group else _GROUPS)


def answer_source(project: Project, question: Question) -> Parts:
    """What can be taken down, by `words` or as one `source`, with its usual outage's length."""
    now = situation_of(baseline_of(project, question), question)
    if source := question.text("source", ""):
        answer = {"found": [_entry(now.network, source)._asdict()]}
    else:
        answer = _search(now, question.text("words"), ["dc", "plant", "hazard", "supplier", "lane"])
    sources = now.network.sources
    for entry in answer["found"]:
        entry["days"] = sources.outage_days[sources.index(entry["target"])]
    yield answer


def _search(now: Situation, text: str, wanted: Sequence[str]) -> dict[str, Any]:
    words = text.casefold().replace(":", " ").replace("→", " ").split()
    flows, found = Flows.of(now.network, now.design), []
    for kind in wanted[:-1] if "lane" in wanted else wanted:
        found += [
            entry
            for entry in _entries(now, flows, kind)
            if all(word in f"{entry.target} {entry.label}".casefold() for word in words)
        ]
    lanes, more = _lanes_found(now.network, flows, words) if "lane" in wanted else ([], 0)
    shown = [*found, *lanes][:_MOST_FOUND]
    groups = [kind for kind in _GROUPS if kind == "lane" or any(_entries(now, flows, kind))]
    return {
        "found": [entry._asdict() for entry in shown],
        "more": len(found) + len(lanes) + more - len(shown),
        "groups": groups,
    }


def answer_target(project: Project, question: Question) -> Parts:
    baseline = baseline_of(project, question)
    now, target = situation_of(baseline, question), question.text("target")
    network = now.network
    try:
        columns = editable_columns(network, target)
    except InputError:  # a change may have taken it away, and must still be undoable here
        columns = editable_columns(baseline.network, target)
    before = {each.name: each.value for each in editable_columns(baseline.network, target)}
    flows = Flows.of(network, now.design)
    yield {
        "target": target,
        "label": target_label(network, target),
        "facts": list(_facts(now, flows, target)),
        "columns": [
            each._asdict() | {"baseline": before.get(each.name)}
            for each in columns
            if not (target == "settings" and each.name in _FIXED_SETTINGS)
        ],
        "related": _related(network, flows, target),
        "can_fail": target in network.sources.by_name,
    }


def target_label(network: Network, target: str) -> str:
    """Such as "Reno DC", or "Demand of Boston for Washers"."""
    kind, _, rest = target.partition(":")
    site, _, product = rest.rpartition(":")
    if rest == "*":
        return f"Every {NOUNS.get(kind, kind)}"
    if kind == "zone":
        return site_name(network, kind, rest)
    if kind == "demand":
        return f"Demand of {site_name(network, 'zone', site)} for {product}"
    if kind == "production":
        return f"Production of {product} at {site_label(network, 'plant', site)}"
    if kind == "stock":
        return f"Stock of {'all products' if product == '*' else product} at " + source_name(
            network, site
        )
    if kind == "part":
        return f"Part {site} from {site_label(network, 'supplier', product)}"
    if kind in ("product", "measure", "settings"):
        return capitalised(f"{kind} {rest}".strip())
    return capitalised(source_name(network, target))


def hazard_sites(network: Network, hazard: str) -> list[int]:
    """The numbers on the map of the sites that a hazard takes down."""
    hazards, place = network.hazards, network.hazards.ids.index(hazard)
    zones = np.zeros(len(network.zones.ids), dtype=bool)
    hits = (hazards.hits_plant[place], hazards.hits_dc[place], zones, hazards.hits_supplier[place])
    return np.flatnonzero(np.concatenate(hits)).tolist()


def _entries(now: Situation, flows: Flows, kind: str) -> Iterator[_Entry]:
    """All of a kind. Of plants and DCs, those in use come first."""
    network = now.network
    if kind == "settings":
        yield _Entry(kind, "Settings", "for the whole network")
    elif kind in ("plant", "dc"):
        span, sites = site_spans(network)[kind], getattr(network, f"{kind}s")
        for place in np.argsort(-flows.site_units[span], kind="stable").tolist():
            use = _use(flows, span.start + place, sites.status[place])
            yield _entry(network, f"{kind}:{sites.ids[place]}", use)
    elif kind == "hazard":
        for id_ in network.hazards.ids:
            yield _entry(network, f"{kind}:{id_}", counted(len(hazard_sites(network, id_)), "site"))
    elif kind == "measure":
        for name, status in dict(
            zip(network.measures.names, network.measures.status, strict=True)
        ).items():
            yield _entry(network, f"{kind}:{name}", status)
    else:
        for id_ in getattr(network, f"{kind}s").ids:
            yield _entry(network, f"{kind}:{id_}", "zone" * (kind == "zone"))


def _entry(network: Network, target: str, note: str = "") -> _Entry:
    return _Entry(target, target_label(network, target), note)


def _use(flows: Flows, site: int, status: str) -> str:
    if flows.used[site]:
        return "in use"
    return "standby" if flows.standby[site] else "excluded" if status == "excluded" else "unused"


def _lanes_found(network: Network, flows: Flows, words: Sequence[str]) -> tuple[list[_Entry], int]:
    """The first lanes that match, those in use ahead, and how many more do."""
    found: dict[bool, list[_Entry]] = {True: [], False: []}
    count = 0
    for kind in LANE_ENDS:
        start, end = network.ends(kind)
        matches = network.lanes(kind).listed.copy()
        for word in (word for word in words if word not in f"lane {kind}"):
            first, second = (_holding(word, network, table) for table in LANE_ENDS[kind])
            matches &= first[:, None] | second
        count += int(matches.sum())
        carrying = _lane_units(network, flows, kind) > 0
        for used, entries in found.items():
            for a, b in np.argwhere(matches & (carrying == used))[:_MOST_FOUND].tolist():
                target = f"{kind}:{start.ids[a]}:{end.ids[b]}"
                entries.append(_entry(network, target, "in use" if used else "unused"))
    entries = [*found[True], *found[False]]
    return entries, count - len(entries)


def _holding(word: str, network: Network, table: str) -> Bools:
    sites = getattr(network, table)
    named = zip(sites.ids, sites.names, strict=True)
    return np.array([word in f"{table[:-1]} {a} {b}".casefold() for a, b in named], dtype=bool)


def _lane_units(network: Network, flows: Flows, kind: str) -> np.ndarray:
    """[origin, destination]: the units a year on each lane of a kind."""
    start, end = (site_spans(network)[table[:-1]] for table in LANE_ENDS[kind])
    units = np.zeros((start.stop - start.start, end.stop - end.start))
    places = flows.ends - [start.start, end.start]
    own = ((places >= 0) & (places < units.shape)).all(axis=1)
    units[tuple(places[own].T)] = flows.units[own]
    return units


def _site_number(network: Network, target: str) -> int | None:
    kind, _, id_ = target.partition(":")
    if kind in SITE_KINDS and id_ in (ids := getattr(network, f"{kind}s").ids):
        return site_spans(network)[kind].start + ids.index(id_)
    return None


def _facts(now: Situation, flows: Flows, target: str) -> Iterator[str]:
    """Its part in the design, and its risk."""
    network, kind = now.network, target.partition(":")[0]
    sources, units = network.sources, None
    source = sources.by_name.get(target)
    if (site := _site_number(network, target)) is not None:
        units = flows.site_units[site]
    elif kind in LANE_ENDS and source is not None:
        units = _lane_units(network, flows, kind)[sources.locate(source)[1]]
    if units:
        verb = {"plant": "Makes", "zone": "Buys"}.get(kind, "Carries")
        yield f"{verb} {units:,.0f} units a year."
    elif units is not None and kind != "zone":
        yield "On standby." if site is not None and flows.standby[site] else "Not in the design."
    if kind == "zone" and site is not None and units:
        yield f"Its supply is cut {percent(flows.site_risk[site])} of the time."
    if source is not None and sources.share[source]:
        share = f"{percent(sources.share[source])} of the time"
        yield f"In force {share}." if kind == "hazard" else f"Down {share}, for causes of its own."


def _related(network: Network, flows: Flows, target: str) -> list[dict[str, Any]]:
    """Groups of the targets that one would want next."""
    kind, _, id_ = target.partition(":")
    every = [f"{k}:{i}" for k in (*SITE_KINDS, "supplier") for i in getattr(network, f"{k}s").ids]
    products, parts, measures = network.products.ids, network.parts, network.measures
    groups: dict[str, list[str]] = {}
    if kind == "zone":
        groups["Demand"] = [f"demand:{id_}:{product}" for product in products]
    if kind in ("dc", "zone") and network.model == "orders":
        groups["Stock policies"] = [f"stock:{target}:{product}" for product in products]
    if kind == "plant" and network.plants.by_product and id_ in network.plants.ids:
        makes = network.plants.makes[network.plants.ids.index(id_)]
        groups["Production"] = [f"production:{id_}:{products[p]}" for p in np.flatnonzero(makes)]
    if kind == "supplier":
        needs = zip(parts.need, parts.supplier, strict=True)
        own = [need for need, supplier in needs if network.suppliers.ids[supplier] == id_]
        groups["Parts"] = [f"part:{parts.names[need]}:{id_}" for need in own]
    if kind == "hazard" and id_ in network.hazards.ids:
        groups["Takes down"] = [every[site] for site in hazard_sites(network, id_)]
    if target in every:
        site = every.index(target)
        hazards = network.hazards.ids
        groups["Hazards"] = [f"hazard:{h}" for h in hazards if site in hazard_sites(network, h)]
        ends = flows.ends[(flows.ends == site).any(axis=1)][::-1].tolist()
        groups["Lanes in use"] = [_lane_between(every[a], every[b]) for a, b in ends]
    bought = list(zip(measures.names, measures.sources, strict=True))
    groups["Measures"] = [f"measure:{name}" for name, source in bought if source == target]
    groups["Protects"] = [source for name, source in bought if target == f"measure:{name}"]
    return [
        {
            "heading": heading,
            "entries": [_entry(network, each)._asdict() for each in targets[:_MOST_RELATED]],
            "more": max(len(targets) - _MOST_RELATED, 0),
        }
        for heading, listed in groups.items()
        if (targets := list(dict.fromkeys(listed)))
    ]


def _lane_between(origin: str, destination: str) -> str:
    (start, first), (end, second) = (each.split(":", 1) for each in (origin, destination))
    kind = next(kind for kind, ends in LANE_ENDS.items() if ends == (f"{start}s", f"{end}s"))
    return f"{kind}:{first}:{second}"
