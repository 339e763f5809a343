"""From a grid to a table: naming the columns, and leaving out what is not data."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Bools
from scsim.files.tables.dated import with_periods
from scsim.files.tables.degrees import take_coordinates
from scsim.files.tables.grid import Cell, Cells, Grid, distinct, text_of
from scsim.files.tables.header import headings_in, with_one_header_row
from scsim.files.tables.headings import FALLBACK, Heading
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.log_columns import find_log_columns, joined_moments
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.missing import require_columns
from scsim.files.tables.periods import period_headings
from scsim.files.tables.schema import TableLayout, spelling
from scsim.files.tables.statuses import take_statuses
from scsim.files.tables.table import Columns, Table
from scsim.files.tables.total_words import LEFT_OUT, is_total, mentions_total
from scsim.files.tables.unit_columns import is_unit_column, split_off_rates, take_units
from scsim.files.tables.units import NO_UNIT, Unit, column_unit, is_unconvertible
from scsim.files.tables.unused import holds_numbers, leave_unused
from scsim.formats import listing


def list_table(
    grid: Grid,
    layout: TableLayout,
    messages: Messages,
    known: Mapping[str, Ids] | None = None,
    is_source: Callable[[Cell], bool] | None = None,
) -> Table:
    """A table with a heading for each column.

    Args:
        grid: Its cells, with the header among the first rows.
        layout: The table of the format that it should be.
        messages: Where errors and warnings go.
        known: The ids that are defined so far, by kind.
        is_source: For a log, whether a cell names a site of the network.
    """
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
    joined: dict[str, list[int]] = {}
    if layout.name == "history":
        headings, joined = _log_headings(table, header, body, headings, is_source)
        of_units = [at for at in of_units if at not in headings]
    places = _choose_columns(table, header, body, _with_products(table, headings, products))
    places |= {name: parts[0] for name, parts in joined.items()}
    cells = {name: body[:, place] for name, place in places.items()}
    cells |= {name: joined_moments([body[:, at] for at in parts]) for name, parts in joined.items()}
    present = set(cells) | ({"quantity"} if periods else set())
    if layout.name == "demand" and "quantity" in present and products and len(products) == 1:
        cells.setdefault("product", np.full(len(body), products.ids[0], dtype=object))
    require_columns(layout, grid, top, present | set(cells), set(places.values()), known or {})
    _warn_of_rows_above(table, grid, top)
    typed = {name: text_of(header[at]) for name, at in places.items()}
    typed = {name: grid.origins.get(text, text) for name, text in typed.items()}
    table = replace(table, cells=cells, headings=typed)
    whole = check_lengths(table, grid, top) & ~not_data(table, header, body, places)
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
    for name, parts in joined.items():
        for at in parts:
            if at in columns.spare and at not in places.values():
                columns.take(at, name)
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
    split_off_rates(columns)
    table = replace(columns.table, cells=columns.cells, row_units=columns.row_units)
    spare = {at: heading for at, (heading, _) in columns.spare.items() if heading != ""}
    by_period = table.layout.has("quantity") and "quantity" not in table.cells
    periods = period_headings(spare.items()) if by_period else {}
    others = {text_of(spare[at]): columns.spare[at][1] for at in spare if at not in periods}
    table = replace(table, others=others)
    if table.layout.has("quantity"):
        table = with_periods(table, columns)
    unread = {text_of(heading) for heading, _ in columns.spare.values()}
    leave_unused(columns)
    columns.record()
    return replace(table, others={key: table.others[key] for key in others if key in unread})


def _log_headings(
    table: Table,
    header: Cells,
    body: Cells,
    headings: dict[int, Heading],
    is_source: Callable[[Cell], bool] | None,
) -> tuple[dict[int, Heading], dict[str, list[int]]]:
    """A log's headings as its cells bear them out, and the moments that take several columns."""
    found = find_log_columns(header, body, headings, is_source)
    parts = {at for places in found.places.values() for at in places[1:]}
    headings = {at: heading for at, heading in headings.items() if at not in parts}
    for name, (place, *_) in found.places.items():
        if place not in headings or headings[place].column.name != name or name in found.guessed:
            headings = {at: each for at, each in headings.items() if each.column.name != name}
            remark = found.unit if name == "days" else ""
            headings[place] = Heading(table.layout.column(name), FALLBACK, remark=remark)
    for name, others in found.guessed.items():
        rivals = (
            f", and not from {listing([quoted(header[at]) for at in others])}" if others else ""
        )
        table.messages.clue(
            f"{table.label}: {name} is taken from the column "
            f"{quoted(header[found.places[name][0]])}{rivals}."
        )
    return headings, {name: places for name, places in found.places.items() if len(places) > 1}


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
            elif headings[other].column.unit or not _pair_off(body[:, chosen], body[:, other]):
                table.messages.clue(f"{both} both mean {name}; only the first is read.")
    if "name" in places:  # sites with names and no ids go by their names
        places.setdefault(table.layout.keys[0], places["name"])
    return places


def _pair_off(first: Cells, second: Cells) -> bool:
    """Whether two columns name the same things one for one, as codes and names do."""
    return bool((distinct(first)[0] == distinct(second)[0]).all())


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
    """The unit that a heading names. One that cannot be converted is an error."""
    column = heading.column
    if not heading.remark or not column.unit:
        return NO_UNIT
    unit = column_unit(heading.remark, column)
    if unit is None and is_unconvertible(heading.remark, column):
        table.messages.error(
            f"{table.label}, column {quoted(typed)}: {column.name} is in {quoted(heading.remark)}, "
            f"which cannot be converted to {column.unit}; convert it yourself, and say so in the "
            "heading"
        )
    elif unit is None:
        table.messages.clue(
            f"{table.label}: the column {quoted(typed)} is read as {column.name} in "
            f"{column.unit}; nothing is converted for {quoted(heading.remark)}."
        )
    return unit or NO_UNIT


def not_data(table: Table, header: Cells, body: Cells, places: dict[str, int]) -> Bools:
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
