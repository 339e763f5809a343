"""Which table of the format each export holds.

Lists of sites and products come first, with the demand, since they say which ids there are. A
table that links two things is then known by whose ids it holds.
"""

from collections.abc import Callable, Sequence

from scsim.files.tables.grid import Cell
from scsim.files.tables.header import headings_in
from scsim.files.tables.log_columns import LogColumns, find_log_columns
from scsim.files.tables.recognition.columns import quantity_columns
from scsim.files.tables.recognition.demand import find_demand, find_demand_in_shipments
from scsim.files.tables.recognition.exports import Export
from scsim.files.tables.recognition.kinds import kind_named
from scsim.files.tables.recognition.links import as_links, part_plants_from_facilities
from scsim.files.tables.recognition.lists import as_lists
from scsim.files.tables.recognition.matches import LISTS, Match, Matches, named_table
from scsim.files.tables.schema import HISTORY, NETWORK

# The tables that have no ids to be known by, but only their required columns.
_BY_HEADINGS = [
    name
    for name, layout in NETWORK.items()
    if name not in LISTS and not layout.matrix_of and name != "lanes"
]
_OF_A_LOG = r"\blog|outage|incident|ticket|downtime|shortage|disrupt|^history$"
_ECHELONS = 3


def match_tables(exports: Sequence[Export]) -> list[Match]:
    """The tables that the exports seem to hold. One that holds none has no match."""
    found = Matches([export for export in exports if len(export.body)])

    def try_each(reading: Callable[[Export, Matches], list[Match]]) -> None:
        for export in list(found.left):
            found.add(reading(export, found))

    for reading in (_by_headings, _as_log, as_lists):
        try_each(reading)
    find_demand(found)
    # A list with no word for its kind is known once a link leads from it to a known one.
    try_each(as_lists)
    for _ in range(_ECHELONS):
        try_each(as_links)
        try_each(as_lists)
    find_demand_in_shipments(found)
    part_plants_from_facilities(found)
    return found.all


def _by_headings(export: Export, found: Matches) -> list[Match]:
    named = named_table(export)
    for name in [name for name in _BY_HEADINGS if named in ("", name) and not found.of(name)]:
        layout = NETWORK[name]
        required = {column.name for column in layout.columns if column.required}
        headings = headings_in(export.grid.cells[export.top], layout).values()
        there = {each.column.name for each in headings if named or each.rank < 2}
        # A plant and a product, or a single id, could be the columns of many another table.
        if required <= there and (named or (len(required) > 1 and name != "production")):
            return [Match(name, export)]
    return []


def _as_log(export: Export, found: Matches) -> list[Match]:
    named = export.is_named(_OF_A_LOG)
    if named_table(export) or (quantity_columns(export) and not named):
        return []
    _, places = log_columns_of(export, set())
    if "start" not in places or not {"end", "days"} & set(places):
        return []
    if export.columns[places["start"][0]].sort != "date":
        return []
    recurs = any(found.kinds.recurring(export, each) for each in found.kinds.ids_of(export))
    # Sites have their dates of opening and closing too, and periods their first and last days.
    other = kind_named(export.name) or export.is_named("period|calendar|contract")
    return (
        [Match("history", export)]
        if named or (("source" in places or recurs) and not other)
        else []
    )


def log_columns_of(export: Export, sites: set[str]) -> tuple[LogColumns, dict[str, list[int]]]:
    """What the cells show of a log, and the places of all its columns that are found."""
    header = export.grid.cells[export.top]
    headings = headings_in(header, HISTORY)

    def is_source(cell: Cell) -> bool:
        return str(cell).rpartition(":")[2] in sites

    found = find_log_columns(header, export.body, headings, is_source if sites else None)
    taken = {at for places in found.places.values() for at in places}
    ranked = sorted(set(headings) - taken, key=lambda at: (-headings[at].rank, -at))
    return found, {headings[at].column.name: [at] for at in ranked} | found.places
