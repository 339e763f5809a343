"""Knowing a table that links two things, by whose ids it holds: lanes, shipments, production."""

from scsim.files.tables.recognition.columns import RESEMBLING, quantity_columns, value_columns
from scsim.files.tables.recognition.demand import candidates
from scsim.files.tables.recognition.exports import Export, ExportColumn
from scsim.files.tables.recognition.kinds import (
    DESTINATION,
    ORIGIN,
    SITES,
    heading_strength,
    kind_named,
)
from scsim.files.tables.recognition.matches import OF_RESULTS, Match, Matches, named_table
from scsim.files.tables.schema import NETWORK

_LEGS = {
    ("plant", "dc"): "inbound",
    ("dc", "zone"): "outbound",
    ("plant", "zone"): "direct",
    ("dc", "dc"): "transfer",
}
_DOWNSTREAM = {"supplier": 0, "plant": 0, "": 0.5, "dc": 1, "zone": 2}


def as_links(export: Export, found: Matches) -> list[Match]:
    columns = found.kinds.ids_of(export)
    products = candidates(export, found, "product")
    products = [column for column in products if not column.says(f"{ORIGIN}|{DESTINATION}")][:1]
    columns = [column for column in columns if column not in products]
    sites = [column for column in columns if _site_kinds(column, found)]
    if matrix := _as_matrix(export, found, sites or columns):
        return [matrix]
    goods = {"product": products} if products else {}
    if products and len(sites) == 1 and not found.ends(export)[1]:
        makes = "plant" in _site_kinds(sites[0], found) or export.is_named("production")
        wanted = makes and not found.of("production") and not export.is_named(OF_RESULTS)
        return [Match("production", export, {"plant": sites} | goods)] if wanted else []
    if not (ends := _ends(export, found, columns, sites)):
        return []
    named = named_table(export)
    if quantity_columns(export) and not named:
        ids = {"from": [ends[0]], "to": [ends[1]]} | goods
        return [] if found.of("shipments") else [Match("shipments", export, ids)]
    values = value_columns(export, NETWORK["lanes"], [*ends, *products])
    priced = any(own[0].fit < RESEMBLING and name != "status" for name, own in values.items())
    if export.is_named(OF_RESULTS) or not (named or priced):
        return []
    table = _lane_table(found, *ends, named)
    first, second = NETWORK[table].keys
    return [Match(table, export, {first: [ends[0]], second: [ends[1]]} | goods)]


def _ends(
    export: Export, found: Matches, columns: list[ExportColumn], sites: list[ExportColumn]
) -> tuple[ExportColumn, ExportColumn] | None:
    """Where its rows start and end: as the headings say, or else downstream."""
    origins, destinations = found.ends(export)
    if not (origins and destinations):
        recurring = [
            each for each in columns if each in sites or found.kinds.recurring(export, each)
        ]
        linked = sorted(
            (sites if len(sites) > 1 else recurring)[:2],
            key=lambda column: min(
                _DOWNSTREAM[kind] for kind in _site_kinds(column, found) or [""]
            ),
        )
        origins, destinations = linked[:1], linked[1:]
    if not destinations:
        return None
    start, end = origins[0], max(destinations, key=lambda column: _placed(column, found))
    elsewhere = _placed(end, found) < 0.5 and not _placed(start, found)
    return None if elsewhere and (found.known["zone"] or found.known["dc"]) else (start, end)


def _placed(column: ExportColumn, found: Matches) -> float:
    """The share of its ids that are those of known sites."""
    return column.share_among(set().union(*(found.known[kind] for kind in SITES)))


def _site_kinds(column: ExportColumn, found: Matches) -> list[str]:
    """The kinds of site that a column holds: as its heading plainly says, or by its ids."""
    own = kind_named(column.heading)
    strength = heading_strength(column, own) if own in SITES else 0
    if strength == 3 and not column.says(DESTINATION):
        return [own]
    held = [kind for kind in SITES if column.values & found.known[kind]]
    if held and _placed(column, found) >= 0.5:
        return held
    return [own] if strength else []


def _lane_table(found: Matches, start: ExportColumn, end: ExportColumn, named: str) -> str:
    """The table of one kind of lane if all its rows are of that kind, and else `lanes`."""
    first, second = _site_kinds(start, found), _site_kinds(end, found)
    if first == ["supplier"] and not found.of("plants"):
        _take_suppliers_as_plants(found)
        first = ["plant"]
    if named in (*_LEGS.values(), "lanes"):
        return named
    first = first or {"zone": ["dc"], "dc": ["plant"]}.get("".join(second), [])
    staged = start.values & end.values and start.says(ORIGIN)
    if len(first) == len(second) == 1 and not staged:
        return _LEGS.get((first[0], second[0]), "lanes")
    return "lanes"


def _take_suppliers_as_plants(found: Matches) -> None:
    for match in found.of("suppliers"):
        match.table, match.ids = "plants", {"plant": match.ids["supplier"]}
        match.doubt = "these suppliers ship the goods themselves, so they are taken as plants"
    found.known["plant"] |= found.known.pop("supplier", set())


def _as_matrix(export: Export, found: Matches, columns: list[ExportColumn]) -> Match | None:
    """Lanes with the ids of one end down the side, and those of the other along the top."""
    readings = []
    for ends, leg in _LEGS.items():
        kinds = dict(zip(NETWORK[leg].keys, ends, strict=True))
        for down, across in (tuple(kinds), tuple(kinds)[::-1]):
            under, known = found.under(export, kinds[across]), found.known[kinds[down]]
            side = next((column for column in columns if column not in under), None)
            if not side or len(under) <= (len(export.columns) - 1) / 2:
                continue
            share = side.share_among(known) if known else 0.5
            # Where sites of two kinds share ids, only the corner can say which the rows are.
            cornered = kind_named(side.heading.split("\\")[0]) == kinds[down]
            if share >= 0.5 and named_table(export) in ("", leg):
                match = Match(leg, export, {down: [side]}, (across, under))
                readings.append(((len(under) * share, cornered), match))
    return max(readings, key=lambda each: each[0])[1] if readings else None


def part_plants_from_facilities(found: Matches) -> None:
    """In one list of facilities with no types, the plants are those that make something."""
    if found.of("plants") or not found.of("production") or not found.of("dcs"):
        return
    listed = found.of("dcs")[0]
    key = listed.ids["dc"][0]
    plants = sorted(key.values & found.known["plant"])
    if not plants or listed.keep:
        return
    listed.drop, doubt = {key.heading: plants}, "the sites that make something are taken as plants"
    found.all.append(
        Match("plants", listed.export, {"plant": [key]}, keep=listed.drop, doubt=doubt)
    )
    if len(plants) == len(key.values):
        found.all.remove(listed)
    for lanes in found.all:
        if lanes.table in _LEGS.values() and not lanes.across:
            first, second = NETWORK[lanes.table].keys
            ends = {"from": lanes.ids.pop(first), "to": lanes.ids.pop(second)}
            lanes.table, lanes.ids = "lanes", ends | lanes.ids
