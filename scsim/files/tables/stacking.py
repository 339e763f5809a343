"""Demand with a row for each period and a column for each product or zone, as a plain list."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scsim.files.tables.grid import Grid, text_of
from scsim.files.tables.header import HEADER_DEPTH, headings_in
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.messages import Messages
from scsim.files.tables.periods import period_kind
from scsim.files.tables.schema import TableLayout
from scsim.files.tables.total_words import is_total


def stacked(grid: Grid, layout: TableLayout, messages: Messages, known: Mapping[str, Ids]) -> Grid:
    """The grid with a row for each quantity, or as it is if it has another shape."""
    for top, header in enumerate(grid.cells[: min(HEADER_DEPTH, len(grid.rows) - 1)]):
        named = {heading.column.name for heading in headings_in(header, layout).values()}
        if "quantity" in named or named >= set(layout.keys):
            break
        for key in [key for key in layout.keys if key in known and key not in named]:
            places = [
                at for at, id_ in enumerate(header) if known[key].find_heading(id_) != UNKNOWN
            ]
            others = [
                at for at, cell in enumerate(header) if at not in places and not is_total(cell)
            ]
            body = grid.cells[top + 1 :]
            if places and any(period_kind(header[at], body[:, at]) for at in others):
                for at in places:
                    messages.read_as[grid.label, text_of(header[at])] = "quantity"
                ids = [known[key].ids[known[key].find_heading(header[at])] for at in places]
                return _stack(grid, top, others, dict(zip(places, ids, strict=True)), key)
    return grid


def _stack(grid: Grid, top: int, others: list[int], ids: dict[int, str], key: str) -> Grid:
    body = np.repeat(np.arange(top + 1, len(grid.rows)), len(ids))
    quantities = grid.cells[top + 1 :, list(ids)].ravel()
    quantities[quantities == ""] = 0
    named = np.tile(np.array(list(ids.values()), dtype=object), len(grid.rows) - top - 1)
    header = np.array([*grid.cells[top, others], key, "quantity"], dtype=object)
    cells = np.vstack([header, np.column_stack([grid.cells[body][:, others], named, quantities])])
    rows, width = grid.rows[np.append(top, body)], len(header)
    return replace(
        grid,
        cells=cells,
        rows=rows,
        columns=np.arange(width) + 1,
        fields=np.full(len(rows), width),
        typed_header=tuple(map(text_of, grid.cells[top])),
    )
