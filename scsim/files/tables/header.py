"""Finding a table's header, which may stand under a title and run over two rows."""

import re
from dataclasses import replace

import numpy as np

from scsim.files.tables.grid import Cell, Cells, Grid, text_of
from scsim.files.tables.headings import Heading, read_heading
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.periods import period_headings, read_period
from scsim.files.tables.schema import TableLayout

HEADER_DEPTH = 50  # filled rows that may stand above a header
_MOST_HEADINGS, _MOST_JOINED = 20_000, 500


def headings_in(row: Cells, layout: TableLayout) -> dict[int, Heading]:
    texts = [(place, cell) for place, cell in enumerate(row[:_MOST_HEADINGS]) if cell != ""]
    found = {
        place: read_heading(cell, layout)
        for place, cell in texts
        if isinstance(cell, str) and not cell[0].isdigit()
    }
    return {place: heading for place, heading in found.items() if heading}


def find_header(grid: Grid, layout: TableLayout) -> tuple[int, int]:
    """The first of the rows that name the most columns, and how many it names."""
    counts = [
        len({heading.column.name for heading in headings_in(row, layout).values()})
        for row in grid.cells[:HEADER_DEPTH]
    ]
    top = int(np.argmax(counts))
    if not counts[top]:
        return likely_header(grid), 0
    # A title such as "Factory" names a column too, but stands alone, or apart.
    if counts[top : top + 2] == [1, 1]:
        here, below = (grid.cells[top : top + 2] != "").sum(axis=1)
        top += bool(here == 1 and (below > 1 or grid.rows[top + 1] > grid.rows[top] + 1))
    return top, counts[top]


def likely_header(grid: Grid) -> int:
    """Whatever its words, the first row that is about as wide as the table. Titles are narrower."""
    rows = grid.cells[:HEADER_DEPTH]
    widths = np.array([len(set(row[:_MOST_JOINED]) - {""}) for row in rows])
    filled = (rows[:, :_MOST_JOINED] != "").sum(axis=1)
    wide = (filled > 0.6 * filled.max()) & (widths >= min(2, widths.max()))
    return int(np.argmax(wide))


def with_one_header_row(grid: Grid, layout: TableLayout, products: Ids | None) -> tuple[Grid, int]:
    """The grid and its header's row. Two rows become one if together they name more columns."""
    top, _ = find_header(grid, layout)
    if grid.cells.shape[1] > _MOST_JOINED:
        return grid, top
    named = _named(grid.cells[top], layout)
    for first in (top, top - 1):
        if first < 0 or first + 2 >= len(grid.rows):
            continue
        upper, lower = grid.cells[first : first + 2]
        joined = _joined(upper, lower, layout, products)
        merged = ((upper == lower) & (upper != "")).any() and (upper != lower).any()
        if joined is not None and _named(joined, layout) + merged > named:
            kept = np.arange(len(grid.rows)) != first
            cells, fields = grid.cells[kept], grid.fields[kept]
            cells[first], fields[first] = joined, grid.fields[first : first + 2].max()
            return replace(grid, cells=cells, rows=grid.rows[kept], fields=fields), first
    return grid, top


def _named(row: Cells, layout: TableLayout) -> int:
    columns = {(each.column.name, each.product) for each in headings_in(row, layout).values()}
    periods = period_headings(enumerate(row)) if layout.has("quantity") else ()
    return len(columns) + len(periods)


def _joined(upper: Cells, lower: Cells, layout: TableLayout, products: Ids | None) -> Cells | None:
    """The two rows as one, or None if the lower holds data. A heading spans the blanks after it."""
    joined: list[Cell] = []
    group = ""
    for above, cell in zip(upper, lower, strict=True):
        group, below = text_of(above) or group, text_of(cell)
        if not below or below == text_of(above):
            joined.append(above)
            continue
        own = read_heading(text_of(above), layout)
        if layout.has("quantity") and read_period(cell) and not (own and not own.column.unit):
            joined.append(cell)
            continue
        tries = [f"{group} {below}", f"{below} {group}"]
        if products and products.find_heading(cell) != UNKNOWN:
            tries.append(f"{group}:{below}")
        tries.append(below)
        if own and own.column.unit:
            tries.append(f"{group} ({below.strip('()[]')})")
        text = next((text for text in tries if read_heading(text, layout)), None)
        if re.fullmatch(r"\W*(?!000)\d[\d.,%\s]*\W*", below) or (own and text is None):
            return None
        joined.append(text or f"{group} {below}".strip())
    return np.array(joined, dtype=object)
