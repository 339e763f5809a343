"""Rows of `from` and `to`, sorted into the kinds of lane by what their ids are."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Ints
from optimizer.model.network_data import LANE_ENDS
from scsim.files.tables.grid import Cell, distinct, text_of
from scsim.files.tables.ids import UNKNOWN, Ids, refuse_once, usable_ids
from scsim.files.tables.messages import quoted
from scsim.files.tables.schema import NETWORK
from scsim.files.tables.table import Table
from scsim.formats import listing

#: The kinds of site at the two ends of each kind of lane.
ENDS = {
    kind: (start.removesuffix("s"), end.removesuffix("s"))
    for kind, (start, end) in LANE_ENDS.items()
}


def rate_of(kind: str) -> str:
    """The rate at which a kind of lane is charged."""
    return "outbound_rate" if ENDS[kind][1] == "zone" else "inbound_rate"


def split_lanes(table: Table, ids: Mapping[str, Ids]) -> dict[str, Table]:
    """The `lanes` table as one table for each kind of lane that it has rows of."""
    tables = {}
    for kind, (rows, *places) in sort_by_kind(table, ids).items():
        if len(rows):
            own = _with_one_rate(table.keep(np.isin(np.arange(len(table)), rows)), rate_of(kind))
            cells = {name: own.cells[name] for name in own.cells if name not in ("from", "to")}
            for key, site, place in zip(NETWORK[kind].keys, ENDS[kind], places, strict=True):
                cells[key] = np.array(ids[site].ids, dtype=object)[place]
            tables[kind] = replace(own, layout=NETWORK[kind], cells=cells, units={})
    return tables


def _with_one_rate(table: Table, rate: str) -> Table:
    """The rows of one kind with only that kind's rate, which is plain `rate` where it is blank."""
    cells, values = dict(table.cells), dict(table.values)
    for name in table.values:
        base, colon, product = name.partition(":")
        if base == "rate":
            own = rate + colon + product
            cells[own] = np.where(table.blank(own), table.cells[name], table.column(own))
            values[own] = np.where(table.blank(own), table.values[name], table.numbers(own))
        if base.endswith("rate") and base != rate:
            del cells[name], values[name]
    return replace(table, cells=cells, values=values)


def sort_by_kind(table: Table, ids: Mapping[str, Ids]) -> dict[str, tuple[Ints, Ints, Ints]]:
    """Each kind's rows, origins and destinations. A row that fits none, or two, is an error."""
    start = places_among(table, "from", {key: ids[key] for key in ("plant", "dc")})
    end = places_among(table, "to", {key: ids[key] for key in ("dc", "zone")})
    fits = {kind: (start[a] != UNKNOWN) & (end[b] != UNKNOWN) for kind, (a, b) in ENDS.items()}
    to_itself = fits["transfer"] & (start["dc"] == end["dc"])
    fits["transfer"] &= ~to_itself
    ways = np.sum(list(fits.values()), axis=0)
    table.warn(to_itself & (ways == 0), "from a DC to itself, so it is left out")

    def problem(row: int) -> str:
        origin, destination = (text_of(table.cells[key][row]) for key in ("from", "to"))
        readings = [
            f"{a}:{origin} to {b}:{destination}" for kind, (a, b) in ENDS.items() if fits[kind][row]
        ]
        return (
            f"{quoted(origin)} to {quoted(destination)} is ambiguous, as sites of two kinds share "
            f"an id; write {' or '.join(readings)}"
        )

    table.refuse(ways > 1, problem)
    found = {kind: np.flatnonzero(fit & (ways == 1)) for kind, fit in fits.items()}
    return {
        kind: (rows, start[ENDS[kind][0]][rows], end[ENDS[kind][1]][rows])
        for kind, rows in found.items()
    }


def places_among(table: Table, key: str, kinds: Mapping[str, Ids]) -> dict[str, Ints]:
    """Each row's place among each kind of site, or UNKNOWN. `dc:BJ` is of that kind alone."""
    codes, cells = distinct(table.column(key))

    def find(cell: Cell) -> list[int]:
        places = [ids.find(cell) for ids in kinds.values()]
        if max(places) != UNKNOWN:
            return places
        prefix, _, id_ = text_of(cell).partition(":")
        named = prefix.strip().casefold()
        return [ids.find(id_.strip()) if kind == named else UNKNOWN for kind, ids in kinds.items()]

    found = np.array([find(cell) for cell in cells], dtype=np.intp).reshape(-1, len(kinds))[codes]
    unknown = usable_ids(table, key) & (found == UNKNOWN).all(axis=1)
    if all(ids.complete for ids in kinds.values()):
        present = [ids for ids in kinds.values() if ids.ids] or list(kinds.values())
        either = Ids(
            " or ".join(ids.noun for ids in present),
            tuple(dict.fromkeys(id_ for ids in present for id_ in ids.ids)),
            listing(list(dict.fromkeys(ids.home for ids in present))).replace(" and ", " or "),
        )
        refuse_once(table, unknown, codes, lambda i: either.unknown(text_of(cells[codes[i]])))
    return dict(zip(kinds, found.T, strict=True))
