"""Demand or distances laid out as a matrix, either way round, turned into one row a pair."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.errors import InputError
from scsim.files.tables.columns import check_lengths, typed_unit, units_row
from scsim.files.tables.grid import Cells, Grid, Unusable, text_of
from scsim.files.tables.header import HEADER_DEPTH, find_header
from scsim.files.tables.headings import FALLBACK, Heading, read_heading
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.messages import MOST_ALIKE, Messages, quoted
from scsim.files.tables.numerals import read_numeral
from scsim.files.tables.periods import read_period
from scsim.files.tables.schema import TableLayout
from scsim.files.tables.table import Table
from scsim.files.tables.total_words import LEFT_OUT, is_total
from scsim.files.tables.unused import holds_numbers, is_numbering
from scsim.formats import listing

_MONEY = re.compile(r"cost|tariff|price|kosten|co[uû]t|[$€£¥]|\b(usd|eur|gbp)\b|运费", re.I)
_DISTANCE = re.compile(r"dist|\b(km|mi|miles?|kilomet)|entfernung|距离", re.I)
_TIME = re.compile(r"\b(time|hours|minutes|days)\b", re.I)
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
    grid: Grid, layout: TableLayout, messages: Messages, known: Mapping[str, Ids]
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
    grid: Grid, layout: TableLayout, known: Mapping[str, Ids], down: str, across: str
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


def _key_named(cell: object, layout: TableLayout) -> str | None:
    heading = read_heading(cell, layout) if isinstance(cell, str) else None
    return heading.column.name if heading and heading.column.name in layout.keys else None


def _break_tie(
    grid: Grid, layout: TableLayout, known: Mapping[str, Ids], ways: list[_Orientation]
) -> _Orientation:
    """Where sites share ids both readings fit, and only the corner cell can tell them apart."""
    top, side = ways[0].top, ways[0].side
    corner = text_of(grid.cells[top, side])
    rows_are = next(filter(None, (_key_named(part, layout) for part in _parts(corner))), None)
    for way in ways:
        if way.down == rows_are:
            return way
    if _pairs(grid, layout, known, ways[0]) == _pairs(grid, layout, known, ways[1]):
        return ways[0]
    first, second = layout.keys
    raise InputError(
        f"{grid.label} row {grid.rows[top]}: the matrix is ambiguous, as its rows and its columns "
        f"could each be the {first} or the {second}; write {first} or {second} in its corner "
        f"cell to say which the rows are, as in '{first}: {layout.matrix_of}'"
    )


def _parts(corner: str) -> list[str]:
    """A corner may say both what the rows are and what the cells hold: "dc \\ zone: unit_cost"."""
    parts = re.split(r"[\\:;|,]|\s(?:/|-|by|from|to)\s", corner[:200])
    return [
        text.strip() if text == part else text.strip(" )]")
        for part in parts
        for text in (part, *re.split(r"[/(\[]", part, maxsplit=1))
    ]


def matrix_content(
    grid: Grid, layout: TableLayout, top: int, side: int, values: Cells
) -> tuple[str, str]:
    """The column that the cells of a matrix hold, by its corner or its title, and their unit."""
    rows = Table(layout=layout, label=grid.label, messages=Messages())
    content = _content(grid, rows, _Orientation("", "", top, side, 0), values)
    return (content[1].column.name, content[1].remark) if content else (layout.matrix_of, "")


def _content(
    grid: Grid, rows: Table, way: _Orientation, values: Cells
) -> tuple[str, Heading] | None:
    """What the corner, or else a title, says that the cells hold."""
    layout, corner = rows.layout, text_of(grid.cells[way.top, way.side])
    titles = [text_of(row[row != ""][0]) for row in grid.cells[: way.top][::-1]]
    for text in (corner, *titles):
        for part in (text, *_parts(text)):
            heading = read_heading(part, layout)
            if not heading or not heading.column.unit or heading.product:
                continue
            # A title such as "Freight" or "Capacity" may only be the name of the sheet's subject.
            if text is corner or heading.column.name == layout.matrix_of or _is_money(part):
                return part, heading
    if layout.matrix_of != "distance":
        return None
    numerals = (read_numeral(cell, "money") for cell in values.ravel()[:50] if cell != "")
    said = " ".join([corner, *titles])
    if any(each and each.unit.name for each in numerals) or _is_money(said):
        rows.messages.warn(
            f"{grid.label}: the cells look like money, so they are read as unit_cost, the freight "
            "for one unit; write unit_cost or distance in the corner to settle it."
        )
        return corner, Heading(layout.column("unit_cost"), 0)
    if _TIME.search(said) and not _DISTANCE.search(said):
        rows.messages.warn(f"{grid.label}: the cells are read as distances, but look like times.")
    return None


def _is_money(text: str) -> bool:
    return bool(_MONEY.search(text)) and not _DISTANCE.search(text)


def _pairs(
    grid: Grid, layout: TableLayout, known: Mapping[str, Ids], way: _Orientation
) -> set[tuple[str, ...]]:
    table = _melt(grid, layout, Messages(), known, way)
    return set(zip(*map(table.texts, sorted(table.cells)), strict=True))


def _melt(
    grid: Grid, layout: TableLayout, messages: Messages, known: Mapping[str, Ids], way: _Orientation
) -> Table:
    body = grid.cells[way.top + 1 :]
    rows = Table(layout=layout, label=grid.label, messages=messages, rows=grid.rows[way.top + 1 :])
    totals = np.array([any(map(is_total, row)) for row in body[:, : way.side + 1]], dtype=bool)
    rows.warn(totals, LEFT_OUT)
    kept = check_lengths(rows, grid, way.top) & ~totals & ~units_row(rows, body, [way.side])
    headings = _value_columns(grid, messages, known.get(way.across), way)
    values = body[kept][:, list(headings)]
    name = layout.matrix_of
    if content := _content(grid, rows, way, values):
        name = content[1].column.name
        rows.units[name] = typed_unit(rows, *content)
        if name.endswith("rate") and content[1].rank == FALLBACK:
            rows.vague[name] = content[0]
    for place, cell in enumerate(grid.cells[way.top]):
        meaning = way.down if place == way.side else name if place in headings else ""
        if meaning or cell != "" or (body[:, place] != "").any():
            heading = text_of(cell) or f"column {grid.columns[place]}"
            messages.read_as[grid.label, heading] = meaning
    table = replace(
        rows,
        rows=np.repeat(rows.rows[kept], len(headings)),
        cells={
            way.down: np.repeat(body[kept, way.side], len(headings)),
            way.across: np.tile(np.array(list(headings.values()), dtype=object), len(values)),
            name: values.ravel(),
        },
        others={
            heading: np.repeat(body[kept, place], len(headings))
            for place, heading in enumerate(map(text_of, grid.cells[way.top]))
            if (grid.label, heading) in messages.unread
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
        elif cell != "":
            messages.unread[grid.label, text_of(cell)] = cells
    above = {text_of(cell) for cell in grid.cells[way.top - 1, list(headings)]} - {""}
    of_years = all(read_period(text) for text in above)
    if way.top and len(set(headings.values())) < len(headings) and len(above) > 1 and not of_years:
        blocks = listing(list(map(quoted, sorted(above))))
        messages.error(
            f"{where}: the same ids head the columns under {blocks}, which would be added up; "
            "keep one of these blocks"
        )
    if ids is not None and len(set(headings.values())) < len(ids):
        messages.error_each(grid.label, strangers, lambda text: f"{where}: {ids.unknown(text)}")
    elif strangers:
        for text in strangers[:MOST_ALIKE]:
            messages.warn(f"{where}: the column {quoted(text)} names no id, so it is ignored.")
    return headings
