"""Demand or distances laid out as a matrix, either way round, turned into one row a pair."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.errors import InputError
from scsim.files.tables.columns import (
    HEADER_DEPTH,
    check_lengths,
    find_header,
    holds_numbers,
    is_numbering,
    typed_unit,
    units_row,
)
from scsim.files.tables.grid import Cells, Grid, Unusable, text_of
from scsim.files.tables.headings import read_heading
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.schema import Layout
from scsim.files.tables.table import Table
from scsim.files.tables.totals import LEFT_OUT, is_total

_LABEL_COLUMNS = 10  # the rows' ids are among the first columns, or under their own heading


@dataclass(frozen=True)
class _Orientation:
    """One way to read a grid as a matrix, and how many of its labels are then known ids."""

    down: str  # the key whose ids label the rows
    across: str
    top: int  # the row of headings
    side: int  # the column of labels
    matches: int


def matrix_table(
    grid: Grid, layout: Layout, messages: Messages, known: Mapping[str, Ids]
) -> Table | None:
    """The matrix that the grid holds, or None if it is a list.

    With no zones table, `known` lacks zones, and the products alone say which way demand lies.
    """
    top, named = find_header(grid, layout)
    axes = [known[key] for key in layout.keys if key in known]
    # A matrix may name both keys by chance: "DC" is also a place.
    if named >= 2 and all(_matches(grid.cells[top], ids) < 2 for ids in axes):
        return None
    first, second = layout.keys
    ways = [_orient(grid, layout, known, *keys) for keys in ((first, second), (second, first))]
    fitting = [way for way in ways if way]
    if not fitting:
        return None
    most = max(way.matches for way in fitting)
    best = [way for way in fitting if way.matches == most]
    way = best[0] if len(best) == 1 else _break_tie(grid, layout, known, best)
    return _melt(grid, layout, messages, known, way)


def _matches(cells: Cells, ids: Ids) -> int:
    return len({ids.find_heading(cell) for cell in cells[cells != ""]} - {UNKNOWN})


def _orient(
    grid: Grid, layout: Layout, known: Mapping[str, Ids], down: str, across: str
) -> _Orientation | None:
    top = _heading_row(grid, known.get(down), known.get(across))
    if top is None:
        return None
    header, body = grid.cells[top], grid.cells[top + 1 :]
    named = [place for place, cell in enumerate(header) if _key_named(cell, layout) == down]
    sides = [*named, *range(min(len(header), _LABEL_COLUMNS)), len(header) - 1]
    if across in known:  # a column under an id holds numbers, unless it is the corner
        free = [side for side in sides if known[across].find_heading(header[side]) == UNKNOWN]
        sides = free or sides[:1]
    found = [_matches(body[:, side], known[down]) if down in known else 0 for side in sides]
    side = sides[int(np.argmax(found))]
    labels = body[body[:, side] != "", side]
    if (down in known and not any(found)) or len(set(labels)) <= len(labels) / 2:
        return None  # labels that repeat are a list's
    headed = 0
    if across in known:
        values = [at for at in range(len(header)) if at != side and _may_hold_values(body[:, at])]
        headed = _matches(header[values], known[across])
        if not headed:
            return None
    return _Orientation(down, across, top, side, max(found) + headed)


def _may_hold_values(cells: Cells) -> bool:
    return any(re.match(r"\W*\d", str(cell)) for cell in cells) or bool((cells == "").all())


def _heading_row(grid: Grid, down: Ids | None, across: Ids | None) -> int | None:
    rows = grid.cells[:HEADER_DEPTH]
    if across is not None:
        # Not simply the best row: where ids are numbers, distances can look like them.
        counts = np.array([_matches(row, across) for row in rows])
        return int(np.argmax(counts >= counts.max() / 2)) if counts.any() else None
    assert down is not None
    labelled = (n for n, row in enumerate(rows) if n and _matches(row[:_LABEL_COLUMNS], down))
    first = next(labelled, None)
    return None if first is None else first - 1


def _key_named(cell: object, layout: Layout) -> str | None:
    heading = read_heading(cell, layout) if isinstance(cell, str) else None
    return heading.column.name if heading and heading.column.name in layout.keys else None


def _break_tie(
    grid: Grid, layout: Layout, known: Mapping[str, Ids], ways: list[_Orientation]
) -> _Orientation:
    """Where sites share ids both readings fit, and only the corner cell can tell them apart."""
    top, side = ways[0].top, ways[0].side
    corner = text_of(grid.cells[top, side])
    rows_are = _key_named(re.split(r"[\\/]", corner)[0], layout)
    for way in ways:
        if way.down == rows_are:
            return way
    if _pairs(grid, layout, known, ways[0]) == _pairs(grid, layout, known, ways[1]):
        return ways[0]
    first, second = layout.keys
    raise InputError(
        f"{grid.label} row {grid.rows[top]}: the matrix is ambiguous, as its rows and its columns "
        f"could each be the {first} or the {second}; write {first} or {second} in its corner "
        "cell to say which the rows are"
    )


def _pairs(
    grid: Grid, layout: Layout, known: Mapping[str, Ids], way: _Orientation
) -> set[tuple[str, ...]]:
    table = _melt(grid, layout, Messages(), known, way)
    return set(zip(*map(table.texts, sorted(table.cells)), strict=True))


def _melt(
    grid: Grid, layout: Layout, messages: Messages, known: Mapping[str, Ids], way: _Orientation
) -> Table:
    body = grid.cells[way.top + 1 :]
    rows = Table(layout=layout, label=grid.label, messages=messages, rows=grid.rows[way.top + 1 :])
    totals = np.array([any(map(is_total, row)) for row in body[:, : way.side + 1]], dtype=bool)
    rows.warn(totals, LEFT_OUT)
    kept = check_lengths(rows, grid, way.top) & ~totals & ~units_row(rows, body, [way.side])
    headings = _value_columns(grid, messages, known.get(way.across), way)
    values = body[kept][:, list(headings)]
    name, corner = layout.matrix_of, text_of(grid.cells[way.top, way.side])
    if (heading := read_heading(corner, layout)) and heading.column.unit and not heading.product:
        name = heading.column.name  # the corner says what the cells hold, such as unit_cost
        rows.units[name] = typed_unit(rows, corner, heading)
    table = replace(
        rows,
        rows=np.repeat(rows.rows[kept], len(headings)),
        cells={
            way.down: np.repeat(body[kept, way.side], len(headings)),
            way.across: np.tile(np.array(list(headings.values()), dtype=object), len(values)),
            name: values.ravel(),
        },
        delimiter=grid.delimiter,
        across=way.across,
    )
    blank = table.blank(name)
    if layout.column(name).required:
        table.warn(blank, f"a blank cell of the matrix is read as a {name} of 0")
        table.cells[name][blank] = 0
        return table
    table.warn(blank, "a blank cell of the matrix means that there is no such lane")
    return table.keep(~blank)


def _value_columns(
    grid: Grid, messages: Messages, ids: Ids | None, way: _Orientation
) -> dict[int, str]:
    """The id over each column of values. A column of text is a remark, and is ignored."""
    header, body = grid.cells[way.top], grid.cells[way.top + 1 :]
    headings, strangers = {}, []
    where = f"{grid.label} row {grid.rows[way.top]}"
    for place, cell in enumerate(header):
        if place == way.side:
            continue
        cells = body[:, place]
        if ids is not None and (found := ids.find_heading(cell)) != UNKNOWN:
            headings[place] = ids.ids[found]
        elif isinstance(cell, Unusable):
            messages.error(f"{where}: a heading is {cell.problem}")
        elif is_total(cell):
            messages.warn(f"{grid.label}: the totals column {quoted(cell)} is left out.")
        elif place < way.side and is_numbering(cells):
            continue
        elif ids is None and cell != "" and (holds_numbers(cells) or (cells == "").all()):
            headings[place] = text_of(cell)
        elif holds_numbers(cells):
            strangers.append(text_of(cell))
    if ids is not None and len(set(headings.values())) < len(ids):
        messages.error_each(grid.label, strangers, lambda text: f"{where}: {ids.unknown(text)}")
    elif strangers:
        messages.warn(f"{where}: the column {quoted(strangers[0])} names no id, so it is ignored.")
    return headings
