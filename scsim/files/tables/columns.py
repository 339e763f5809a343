"""From a grid to a table: finding the header, naming the columns, and leaving out totals."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Bools
from optimizer.model.errors import InputError
from scsim.files.tables.grid import Cells, Grid, Unusable, distinct, text_of
from scsim.files.tables.headings import Heading, nearest_column, read_heading, tables_with
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.numerals import read_numeral
from scsim.files.tables.schema import NETWORK, Layout, spelling
from scsim.files.tables.table import Table
from scsim.files.tables.totals import LEFT_OUT, is_total, mentions_total
from scsim.files.tables.units import heading_unit
from scsim.formats import listing

HEADER_DEPTH = 50  # filled rows that may stand above a header
_MOST_HEADINGS = 20_000
_PROBABILITY = "disruption_probability"


def find_header(grid: Grid, layout: Layout) -> tuple[int, int]:
    """The first of the rows that name the most columns, and how many it names."""
    counts = [
        len({heading.column.name for heading in _headings(row, layout).values()})
        for row in grid.cells[:HEADER_DEPTH]
    ]
    top = int(np.argmax(counts))
    # A title such as "Factory" names a column too, but stands alone, or apart.
    if counts[top : top + 2] == [1, 1]:
        here, below = (grid.cells[top : top + 2] != "").sum(axis=1)
        top += bool(here == 1 and (below > 1 or grid.rows[top + 1] > grid.rows[top] + 1))
    return top, counts[top]


def list_table(
    grid: Grid, layout: Layout, messages: Messages, known: Mapping[str, Ids] | None = None
) -> Table:
    """A table with a heading for each column. `known` holds the ids defined so far."""
    top, _ = find_header(grid, layout)
    header, body = grid.cells[top], grid.cells[top + 1 :]
    table = Table(
        layout=layout,
        label=grid.label,
        messages=messages,
        rows=grid.rows[top + 1 :],
        delimiter=grid.delimiter,
    )
    products = (known or {}).get("product")
    headings = _with_products(table, _headings(header, layout), products)
    places = _choose_columns(table, header, body, headings)
    cells = {name: body[:, place] for name, place in places.items()}
    if "quantity" in cells and "product" not in cells and products and len(products) == 1:
        cells["product"] = np.full(len(body), products.ids[0], dtype=object)
    _require_columns(table, grid, top, set(cells))
    filled = {name for name, column in cells.items() if (column != "").any()}
    _warn_of_unknown(table, grid, top, set(headings), filled)
    _warn_of_rows_above(table, grid, top)
    table = replace(table, cells=cells)
    whole = check_lengths(table, grid, top) & ~_not_data(table, header, body, places)
    remarks = units_row(table, body, [places[key] for key in layout.keys if key in places])
    for name, at in places.items():
        remark = headings[at].remark or (text_of(body[0, at]) if remarks.any() else "")
        table.units[name] = typed_unit(table, header[at], replace(headings[at], remark=remark))
    return table.keep(whole & ~remarks)


def _headings(row: Cells, layout: Layout) -> dict[int, Heading]:
    texts = [(place, cell) for place, cell in enumerate(row[:_MOST_HEADINGS]) if cell != ""]
    found = {
        place: read_heading(cell, layout)
        for place, cell in texts
        if isinstance(cell, str) and not cell[0].isdigit()
    }
    return {place: heading for place, heading in found.items() if heading}


def _with_products(
    table: Table, headings: dict[int, Heading], products: Ids | None
) -> dict[int, Heading]:
    """The headings, with each product spelt as its own table spells it."""
    for place, heading in headings.items():
        if products is None or not heading.column.by_product:
            continue
        typed = heading.product or heading.remark  # "unit cost (new)" also names a product
        found = products.find_heading(typed)
        if found != UNKNOWN:
            remark = heading.remark if heading.product else ""
            headings[place] = replace(heading, product=products.ids[found], remark=remark)
        elif heading.product and products.complete:
            column = quoted(f"{heading.column.name}:{typed}")
            table.messages.error(f"{table.label}, column {column}: {products.unknown(typed)}")
    return headings


def _choose_columns(
    table: Table, header: Cells, body: Cells, headings: dict[int, Heading]
) -> dict[str, int]:
    """The place of each column. Of two headings for one column, the more exact one counts."""
    claims = defaultdict(list)
    for place, heading in headings.items():
        name = heading.column.name
        claims[f"{name}:{heading.product}" if heading.product else name].append(place)
    places = {}
    for name, rivals in claims.items():
        rivals = [place for place in rivals if (body[:, place] != "").any()] or rivals
        chosen, *others = sorted(rivals, key=lambda place: headings[place].rank)
        places[name] = chosen
        for other in others:
            if (body[:, other] == body[:, chosen]).all():
                continue
            both = (
                f"{table.label}: the columns {quoted(header[chosen])} and {quoted(header[other])}"
            )
            if headings[other].rank == headings[chosen].rank:
                table.messages.error(f"{both} both mean {name}, but differ; rename or delete one")
            elif headings[other].column.unit:
                table.messages.warn(f"{both} both mean {name}; only the first is read.")
    if "name" in places:  # sites with names and no ids go by their names
        places.setdefault(table.layout.keys[0], places["name"])
    return places


def _require_columns(table: Table, grid: Grid, top: int, present: set[str]) -> None:
    layout = table.layout
    required = [column.name for column in layout.columns if column.required]
    header = [text_of(cell) for cell in grid.cells[top, :100] if cell != ""]
    problems = []
    for name in required:
        if name in present:
            continue
        near = [text for text in header if nearest_column(text, layout, present) == name]
        remedy = f"add it beside {listing([quoted(text) for text in header])}"
        if near:
            remedy = f"rename {quoted(near[0])} if that is it"
        problems.append(f"{table.label} row {grid.rows[top]}: no column is named {name}; {remedy}")
    if problems and not present:
        matrix = ", or a matrix with their ids along its edges" if layout.matrix_of else ""
        raise InputError(
            f"{table.label} has no header: its first row holds {listing(list(map(quoted, header)))}"
            f"; it needs a row with the column names {listing(required)}{matrix}, and in a CSV "
            "file commas, semicolons or tabs between them"
        )
    if problems:
        raise InputError(*problems)


def _warn_of_unknown(table: Table, grid: Grid, top: int, read: set[int], present: set[str]) -> None:
    """Extra columns are free, but not those that may have been meant to count."""
    for place, heading in enumerate(grid.cells[top, :500]):
        cells, text = grid.cells[top + 1 :, place], text_of(heading)
        if place in read or (cells == "").all():
            continue
        start = f"{table.label}: the column {quoted(text)} is ignored"
        if isinstance(heading, Unusable):
            where = f"{table.label} row {grid.rows[top]}"
            table.messages.error(f"{where}: a heading is {heading.problem}")
        elif not text:
            if holds_numbers(cells) and not is_numbering(cells):
                column = f"column {grid.columns[place]}"
                table.messages.warn(f"{table.label}: {column} has no heading, so it is ignored.")
        elif table.layout.name in NETWORK and (homes := tables_with(text)):
            table.messages.warn(f"{start}; it counts only in {listing(homes)}.")
        elif _may_be_probability(table, cells, present):
            table.messages.clue(f"{start}; rename it if it means {_PROBABILITY}.")
        elif near := nearest_column(text, table.layout, present):
            for_one = f", or {near}:PRODUCT" * table.layout.column(near).by_product
            table.messages.clue(f"{start}; rename it if it means {near}{for_one}.")


def _may_be_probability(table: Table, cells: Cells, present: set[str]) -> bool:
    """Whether a table that lacks its probabilities has shares here, in whatever language."""
    if _PROBABILITY in present or all(c.name != _PROBABILITY for c in table.layout.columns):
        return False
    numerals = [read_numeral(cell, "share") for cell in cells[cells != ""][:200]]
    values = [numeral.value if numeral else -1 for numeral in numerals]
    return all(0 <= value <= 1 for value in values) and any(0 < value < 1 for value in values)


def holds_numbers(cells: Cells) -> bool:
    """Whether most of the first filled cells are numbers, perhaps with signs and units."""
    sample = cells[cells != ""][:50]
    numbers = [isinstance(cell, Unusable) or bool(re.match(r"\W*\d", str(cell))) for cell in sample]
    return sum(numbers) > len(sample) / 2


def is_numbering(cells: Cells) -> bool:
    """Whether a column just counts the rows, from 0 or from 1."""
    start = [text_of(cell) for cell in cells[cells != ""][:20]]
    return any(start == [str(n + first) for n in range(len(start))] for first in (0, 1))


def _warn_of_rows_above(table: Table, grid: Grid, top: int) -> None:
    filled = (grid.cells[: top + 1] != "").sum(axis=1)
    for row in np.flatnonzero(filled[:top] >= max(filled[top], 3)):
        if any(holds_numbers(grid.cells[row, at : at + 1]) for at in range(filled[top])):
            table.messages.warn(
                f"{table.label} row {grid.rows[row]} is above the header, so it is ignored."
            )


def check_lengths(table: Table, grid: Grid, top: int) -> Bools:
    """The rows that fit under the header. A bare delimiter inside a value shifts all after it."""
    if not grid.delimiter:
        return np.ones(len(table), dtype=bool)
    width, fields = grid.fields[top], grid.fields[top + 1 :]
    spills = (grid.cells[top + 1 :, grid.columns > width] != "").any(axis=1)
    cause = f"put quotes around any value that holds {grid.delimiter!r}"

    def problem(place: int) -> str:
        last = [cell for cell in grid.cells[top + 1 + place] if cell != ""][-1]
        return (
            f"{fields[place]} values stand under {width} headings, the last being {quoted(last)}; "
            f"{cause}, or add a heading"
        )

    table.refuse(spills, problem)
    if (fields <= width).any():
        table.warn((fields > width) & ~spills, f"more cells than headings; {cause}")
    return ~spills


def typed_unit(table: Table, typed: str, heading: Heading) -> set[str]:
    """The unit that a heading names. Any other remark in it is a warning."""
    column = heading.column
    if not heading.remark or not column.unit:
        return set()
    unit = heading_unit(heading.remark, column.measure, column.unit)
    if unit is None:
        table.messages.warn(
            f"{table.label}: the column {quoted(typed)} is read as {column.name} in "
            f"{column.unit}; nothing is converted for {quoted(heading.remark)}."
        )
    return {unit} if unit else set()


def _not_data(table: Table, header: Cells, body: Cells, places: dict[str, int]) -> Bools:
    """Totals and a repeated header, each with a warning."""
    keys = table.layout.keys
    totals, again = np.zeros(len(table), bool), np.ones(len(table), bool)
    for key in keys:
        codes, cells = distinct(table.cells[key])
        totals |= np.array([is_total(cell) for cell in cells], bool)[codes]
    for place in places.values():
        rows = np.flatnonzero(again)
        codes, cells = distinct(body[rows, place])
        heading = spelling(header[place])
        again[rows] = np.array([spelling(str(cell)) == heading for cell in cells], bool)[codes]
    keyless = np.logical_or.reduce([table.blank(key) for key in keys])
    for row in np.flatnonzero(keyless)[:10_000]:
        totals[row] |= any(map(mentions_total, body[row, :50]))
    table.warn(totals, LEFT_OUT)
    table.warn(again, "the header again, so it is left out")
    return totals | again


def units_row(table: Table, body: Cells, id_columns: list[int]) -> Bools:
    """The row under the header, if it has neither an id nor a number."""
    found = np.zeros(len(table), dtype=bool)
    if len(table) > 1 and (body[0, id_columns] == "").all():
        found[0] = not any(re.search(r"\d", str(cell)) for cell in body[0])
    table.warn(found, "no id and no number, so it is read as a row of units or remarks")
    return found
