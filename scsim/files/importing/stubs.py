"""Tables that no file supplies, with a row for each id that the other tables name."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from scsim.files.importing.mapping import TableMapping
from scsim.files.importing.selection import stated_units
from scsim.files.network.gathering import ONLY_PRODUCT
from scsim.files.tables.grid import as_cell, distinct, text_of
from scsim.files.tables.messages import Messages
from scsim.files.tables.recognition.kinds import SITES, kind_named
from scsim.files.tables.table import Table

KINDS = ("product", *SITES)
_KIND_OF_COLUMN = {kind: kind for kind in KINDS} | {"from_dc": "dc", "to_dc": "dc"}
#: What a stub offers to fill in, besides the columns that its table requires.
USUAL_COLUMNS = {
    "plants": ("capacity", "frequency", "outage_days"),
    "dcs": ("capacity", "frequency", "outage_days", "stock_days"),
    "zones": ("latitude", "longitude"),
    "suppliers": ("frequency", "outage_days"),
}


def found_ids(
    tables: list[Table], stubs: Collection[str], supplied: Collection[str]
) -> dict[str, list[str]]:
    """The ids of each kind, in order of first mention.

    Args:
        tables: Those that files supply.
        stubs: The tables that the mapping lists without a file.
        supplied: The tables that are there, from files or in the folder.
    """
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for table in tables:
        for name, kind in _KIND_OF_COLUMN.items():
            if name in table.cells and not (table.layout.name == "products" and kind != "product"):
                found[kind] |= _ids(table, name)
    for table in tables:
        if "from" in table.cells:
            _sort_ends(_ids(table, "from"), _ids(table, "to"), found)
    for table in tables:
        if table.layout.name == "history":
            _sort_sources(table, found, stubs, supplied)
    return {kind: list(found[kind]) for kind in KINDS}


def _ids(table: Table, name: str) -> dict[str, None]:
    return dict.fromkeys(text_of(cell) for cell in distinct(table.cells[name])[1] if cell != "")


def _sort_ends(
    starts: Mapping[str, None], ends: Mapping[str, None], found: dict[str, dict[str, None]]
) -> None:
    """Goods pass through a DC, and end in a zone. Where they start is a plant, if there are DCs."""
    known = {id_ for kind in SITES for id_ in found[kind]}
    staged = bool(found["dc"] or starts.keys() & ends.keys() - found["zone"].keys())
    for id_ in {**starts, **ends}:
        prefix, _, rest = id_.partition(":")
        if prefix in SITES and rest:
            found[prefix][rest] = None
        elif id_ not in known:
            kind = "zone" if id_ not in starts else "plant" if staged and id_ not in ends else "dc"
            found[kind][id_] = None


def _sort_sources(
    log: Table, found: dict[str, dict[str, None]], stubs: Collection[str], supplied: Collection[str]
) -> None:
    """With no list of sites, a log's sites are of the kind that its heading says."""
    known = {id_ for kind in SITES for id_ in found[kind]}
    heading = log.headings.get("source", "")
    kind = "supplier" if re.search("compan", heading, re.IGNORECASE) else kind_named(heading)
    listed = [each for each in ("supplier", "plant", "dc") if f"{each}s" in stubs]
    if kind not in (listed or ("supplier", "plant")):
        kind = listed[-1] if listed else "dc"
    for cell in _ids(log, "source"):
        for site in filter(None, map(str.strip, re.split("[;|]", cell))):
            prefix, _, rest = site.partition(":")
            if prefix in SITES and rest:
                found[prefix][rest] = None
            elif site not in known and not rest and not {"plants", "dcs"} & set(supplied):
                found[kind][site] = None


def stub_table(entry: TableMapping, ids: Mapping[str, list[str]], messages: Messages) -> Table:
    """The table of a section with no file: its ids, and the section's values in every row."""
    layout, values = entry.layout, {name: as_cell(value) for name, value in entry.values.items()}
    if entry.table == "settings":
        rows: dict[str, list[Any]] = {"key": list(values), "value": list(values.values())}
    else:
        key = layout.keys[0]
        own = ids.get(key, []) if entry.table in (f"{key}s", "demand") else []
        named = [text_of(values.pop(key))] if key in values else []
        rows = {key: list(dict.fromkeys([*own, *named]))}
        if not rows[key] and entry.table == "products":
            rows[key] = [ONLY_PRODUCT]
        rows |= {name: [value] * len(rows[key]) for name, value in values.items()}
    cells = {name: np.array(column, dtype=object) for name, column in rows.items()}
    return Table(
        layout=layout,
        label=f"{entry.table}.csv",
        messages=messages,
        rows=2 + np.arange(len(next(iter(cells.values())))),
        cells=cells,
        units=stated_units(entry) if entry.table != "settings" else {},
        delimiter=",",
    )
