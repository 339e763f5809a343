"""Every table of a network with its numbers read, and stand-ins for those that it leaves out."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scsim.files.network.additions import LeftOut, layouts_without, sheets_without
from scsim.files.network.lane_kinds import ENDS, split_lanes
from scsim.files.network.production import split_off_production
from scsim.files.network.risks import with_return_periods
from scsim.files.network.sense import with_settled_freight
from scsim.files.network.settings import Settings
from scsim.files.tables.grid import Grid
from scsim.files.tables.header import find_header
from scsim.files.tables.ids import Ids, define, row_for_each, usable_ids
from scsim.files.tables.limits import check_size
from scsim.files.tables.messages import Messages
from scsim.files.tables.quantities import with_numbers
from scsim.files.tables.schema import NETWORK, TableLayout
from scsim.files.tables.sheets import Sheet, read_table
from scsim.files.tables.table import Table, first_rows
from scsim.formats import listing

NOUNS = {
    "product": "product",
    "plant": "plant",
    "dc": "DC",
    "zone": "zone",
    "hazard": "hazard",
    "supplier": "supplier",
}
ONLY_PRODUCT, ONLY_PLANT = "goods", "Main"
# An empty one of these is more likely a slip than a wish for what its absence means.
_NEEDS_ROWS = ("products", "plants", "dcs", "demand", "inbound", "outbound", "lanes")
# The tables that make no sense without another.
_NEEDED_BY = {
    "plants": ("inbound", "direct", "production"),
    "dcs": ("inbound", "outbound", "transfer"),
}


def read_tables(
    sheets: Mapping[str, Sheet], messages: Messages, settings: Settings, left_out: LeftOut
) -> tuple[dict[str, Table], dict[str, Ids]]:
    """The tables that define ids come first, so that the size is known before lanes are read."""
    layouts = layouts_without(left_out)
    sheets = sheets_without(sheets, left_out)
    if "sizes" in sheets:
        layouts["dcs"] = layouts["dcs"].without_need_of("fixed_cost")
    tables: dict[str, Table] = {}
    ids: dict[str, Ids] = {}

    def read(name: str) -> Table:
        return read_table_of(layouts[name], sheets, messages, ids)

    for key, noun in NOUNS.items():
        tables[f"{key}s"] = _or_stand_in(read(f"{key}s"), sheets)
        ids[key] = define(tables[f"{key}s"], key, noun)
    if not ids["zone"]:
        del ids["zone"]
    demand = tables["demand"] = read("demand")
    for key in ("zone", "product"):
        if key not in ids or (key == "product" and "products" not in sheets):
            ids[key] = define(demand, key, key)
            tables[f"{key}s"] = _first_mentions(demand, key, tables[f"{key}s"])
    _check_size(ids, [kind for kind in ("inbound", "outbound") if ids["dc"]] or ["direct"])
    ids["from_dc"] = ids["to_dc"] = ids["dc"]
    tables |= {name: read(name) for name in NETWORK if name not in (*tables, "settings")}

    tables = {name: with_return_periods(table) for name, table in tables.items()}
    tables = with_numbers(tables, settings.distance_unit, settings.currency)
    tables |= _lanes_by_kind(tables, ids)
    tables |= {kind: with_settled_freight(tables[kind], tables["products"]) for kind in ENDS}
    _check_size(ids, [kind for kind in ENDS if len(tables[kind])])
    tables["plants"], tables["production"] = split_off_production(
        tables["plants"], tables["production"]
    )
    for key in NOUNS:
        tables[f"{key}s"] = row_for_each(tables[f"{key}s"], ids[key])
    return tables, ids


def read_table_of(
    layout: TableLayout, sheets: Mapping[str, Sheet], messages: Messages, known: Mapping[str, Ids]
) -> Table:
    """A table, which has no rows if it is absent or cannot be read."""
    absent = Table(layout=layout, label=f"the {layout.name} table", messages=messages)
    if layout.name not in sheets:
        return replace(absent, lost=layout.required)
    with messages.collecting():
        grid = sheets[layout.name].read()
        needs_rows = layout.name in _NEEDS_ROWS
        if not len(grid.rows) and not needs_rows:
            messages.warn(f"{grid.label} is empty, so it is ignored.")
            return absent
        if len(grid.rows) and layout.since > 1 and _is_about_something_else(grid, layout):
            needed = listing([column.name for column in layout.columns if column.required])
            messages.clue(
                f"{grid.label} is ignored; a {layout.name} table has the columns {needed}."
            )
            return absent
        table = read_table(grid, layout, messages, known)
        if len(table):
            return table
        if not needs_rows:
            return absent
        is_lanes = layout.name in (*ENDS, "lanes")
        other = ", or delete the table to make every pair a lane" if is_lanes else ""
        messages.error(f"{grid.label} has no rows under its header; add them{other}")
    return replace(absent, lost=True)


def _is_about_something_else(grid: Grid, layout: TableLayout) -> bool:
    """Format 1 ignored a table of this name, so one that is plainly another must stay harmless."""
    needed = sum(column.required for column in layout.columns)
    return not layout.matrix_of and find_header(grid, layout)[1] < min(needed, 2)


def _or_stand_in(table: Table, sheets: Mapping[str, Sheet]) -> Table:
    """The table, or for products and plants the single row that its absence means."""
    name = table.layout.name
    if name in sheets:
        return table
    users = [sheets[other].label for other in _NEEDED_BY.get(name, ()) if other in sheets]
    if users or (name == "plants" and "dcs" not in sheets):
        reason = f"which {users[0]} refers to" if users else "and none named dcs"
        table.messages.error(f"the network has no table named {name}, {reason}; add it")
        return replace(table, lost=True)
    if name == "products":
        table.messages.clue(
            "There is no products table, so nothing has a margin and no loss can be counted."
        )
    if only := {"products": ONLY_PRODUCT, "plants": ONLY_PLANT}.get(name):
        cells = {table.layout.keys[0]: np.array([only], dtype=object)}
        return replace(table, rows=np.zeros(1, dtype=int), cells=cells)
    return table


def _first_mentions(demand: Table, key: str, absent: Table) -> Table:
    """A table of zones or products, for a network without it: each one's first row of demand."""
    demand = demand.keep(usable_ids(demand, key))
    named = np.array(demand.texts(key), dtype=object)
    first = first_rows(named) == np.arange(len(demand))
    return replace(
        absent,
        label=demand.label,
        rows=demand.rows[first],
        cells={key: named[first]},
        lost=absent.lost or demand.lost,
    )


def _lanes_by_kind(tables: Mapping[str, Table], ids: Mapping[str, Ids]) -> dict[str, Table]:
    lanes = tables["lanes"]
    found = split_lanes(lanes, ids)
    for kind, rows in found.items():
        if len(tables[kind]):
            lanes.messages.error(
                f"{rows.where(0)}: {kind} lanes are listed both here and in {tables[kind].label}; "
                "keep them in one table"
            )
    return found


def _check_size(ids: Mapping[str, Ids], kinds: list[str]) -> None:
    counts = {f"{noun}s": len(ids[key]) for key, noun in NOUNS.items()}
    check_size(counts, [(f"{NOUNS[ENDS[kind][0]]}s", f"{NOUNS[ENDS[kind][1]]}s") for kind in kinds])
