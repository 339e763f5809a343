"""From a grid to a table: naming the columns, and leaving out what is not data."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Bools
from optimizer.model.errors import InputError
from scsim.files.tables.degrees import take_coordinates
from scsim.files.tables.grid import Cells, Grid, distinct, text_of
from scsim.files.tables.header import headings_in, with_one_header_row
from scsim.files.tables.headings import FALLBACK, Heading
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.periods import period_headings, with_periods
from scsim.files.tables.schema import Layout, spelling
from scsim.files.tables.statuses import take_statuses
from scsim.files.tables.table import Columns, Table
from scsim.files.tables.total_words import LEFT_OUT, is_total, mentions_total
from scsim.files.tables.unit_columns import is_unit_column, take_units
from scsim.files.tables.units import NO_UNIT, Unit, column_unit
from scsim.files.tables.unused import holds_numbers, leave_unused, nearest_column, unit_advice
from scsim.formats import listing


def list_table(
    grid: Grid, layout: Layout, messages: Messages, known: Mapping[str, Ids] | None = None
) -> Table:
    """A table with a heading for each column. `known` holds the ids defined so far."""
    products = (known or {}).get("product")
    grid, top = with_one_header_row(grid, layout, products)
    header, body = grid.cells[top], grid.cells[top + 1 :]
    table = Table(
        layout=layout,
        label=grid.label,
        messages=messages,
        rows=grid.rows[top + 1 :],
        delimiter=grid.delimiter,
    )
    of_units = [at for at, cell in enumerate(header[:500]) if is_unit_column(cell, body[:, at])]
    periods = period_headings(enumerate(header)) if layout.has("quantity") else {}
    apart = {*of_units, *(periods if len(periods) > 1 else ())}
    headings = {at: each for at, each in headings_in(header, layout).items() if at not in apart}
    places = _choose_columns(table, header, body, _with_products(table, headings, products))
    cells = {name: body[:, place] for name, place in places.items()}
    present = set(cells) | ({"quantity"} if periods else set())
    if layout.name == "demand" and "quantity" in present and products and len(products) == 1:
        cells.setdefault("product", np.full(len(body), products.ids[0], dtype=object))
    _require_columns(table, grid, top, present | set(cells))
    _warn_of_rows_above(table, grid, top)
    table = replace(table, cells=cells)
    whole = check_lengths(table, grid, top) & ~_not_data(table, header, body, places)
    remarks = units_row(table, body, [places[key] for key in layout.keys if key in places])
    for name, at in places.items():
        remark = headings[at].remark or (text_of(body[0, at]) if remarks.any() else "")
        table.units[name] = typed_unit(table, header[at], replace(headings[at], remark=remark))
        if headings[at].rank == FALLBACK:
            table.vague[name] = header[at]
    kept = whole & ~remarks
    table, body = table.keep(kept), body if kept.all() else body[kept]
    used = [at for at, cell in enumerate(header) if cell != "" or (body[:, at] != "").any()]
    spare = {at: (header[at], body[:, at]) for at in used}
    columns = Columns(table, int(grid.rows[top]), grid.columns, spare, dict(table.cells))
    return _with_other_columns(columns, places, headings, of_units)


def _with_other_columns(
    columns: Columns, places: dict[str, int], headings: dict[int, Heading], of_units: list[int]
) -> Table:
    """Read the columns that are known by what they hold, and account for the rest."""
    for place, (_, cells) in list(columns.spare.items()):
        if meanings := [name for name, at in places.items() if at == place]:
            columns.take(place, listing(meanings))
        elif (place in headings and headings[place].column.unit) or (cells == "").all():
            columns.leave(place)  # it is empty, or it lost to a better heading with a warning
    take_statuses(columns)
    take_coordinates(columns)
    take_units(columns, places, of_units)
    table = replace(columns.table, cells=columns.cells, row_units=columns.row_units)
    if table.layout.has("quantity"):
        table = with_periods(table, columns)
    leave_unused(columns)
    columns.record()
    return table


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
        near = [
            text_of(cell)
            for cell, cells in zip(grid.cells[top, :100], grid.cells[top + 1 :].T, strict=False)
            if nearest_column(text_of(cell), cells, layout, present) == layout.column(name)
        ]
        remedy = f"add it beside {listing([quoted(text) for text in header])}"
        if near:
            remedy = f"rename {quoted(near[0])} if that is it{unit_advice(near[0])}"
        problems.append(f"{table.label} row {grid.rows[top]}: no column is named {name}; {remedy}")
    if problems and not present:
        matrix = ", or a matrix with their ids along its edges" if layout.matrix_of else ""
        raise InputError(
            f"{table.label} has no header: its first row holds {listing(list(map(quoted, header)))}"
            f"; it needs a row with the column names {listing(required)}{matrix}, and in a CSV "
            "file commas, semicolons, tabs or pipes between them"
        )
    if problems:
        raise InputError(*problems)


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


def typed_unit(table: Table, typed: str, heading: Heading) -> Unit:
    """The unit that a heading names. Any other remark in it is a warning."""
    column = heading.column
    if not heading.remark or not column.unit:
        return NO_UNIT
    unit = column_unit(heading.remark, column)
    if unit is None:
        table.messages.warn(
            f"{table.label}: the column {quoted(typed)} is read as {column.name} in "
            f"{column.unit}; nothing is converted for {quoted(heading.remark)}."
        )
    return unit or NO_UNIT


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
        found[0] = not any(re.search(r"[1-9]|^0$", str(cell)) for cell in body[0])
    table.warn(found, "no id and no number, so it is read as a row of units or remarks")
    return found
