"""Demand by month, by year or by order, and the yearly figure that it stands for."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools, Ints
from scsim.files.tables.contents import words_of
from scsim.files.tables.dates import (
    Dates,
    possible_dates,
    read_dates,
    without_clocks,
)
from scsim.files.tables.grid import Cell, Cells, distinct, text_of
from scsim.files.tables.messages import OFFER_IMPORT, quoted
from scsim.files.tables.periods import (
    FINEST_FIRST,
    OF_ORDERS,
    date_rank,
    period_headings,
    period_kind,
    read_period,
)
from scsim.files.tables.spans import NO_YEAR, period_starts, span_of, span_of_dates, span_of_periods
from scsim.files.tables.table import Columns, Table, first_rows
from scsim.files.tables.total_words import LEFT_OUT, may_be_total, mentions_total
from scsim.files.tables.units import NO_UNIT, PER_YEAR
from scsim.formats import counted, listing

_ALIKE = 0.05  # spans that differ by less give the same demand for any practical purpose


def with_periods(table: Table, columns: Columns) -> Table:
    """Demand with one row for each quantity, and the span of time that they cover together."""
    if "quantity" not in table.cells:
        return _from_columns(table, columns)
    found = _period_columns(columns)
    if not found:
        return table
    finest = min(found, key=FINEST_FIRST.index)
    rivals = {text_of(columns.spare[at][0]): columns.spare[at][1] for at in found[finest]}
    heading, cells = next(iter(rivals.items()))
    repeats = (first_of_pair(table) != np.arange(len(table))).any()
    words = set(words_of(heading))
    if not repeats and not words & OF_ORDERS and (finest in ("date", "year") or len(words) > 1):
        if finest == "year" and len(set(cells)) == 1:
            columns.take(found[finest][0], "year")
        elif finest == "date":
            _warn_of_yearly(table, heading)
        return table  # a remark beside each yearly figure: when it was taken, or its peak month
    years = columns.spare[found["year"][0]][1] if "year" in found and finest != "date" else None
    if finest == "date":
        _settle_rivals(table, rivals)
    for kind, places in found.items():
        columns.take(places[0], kind)
    return over_periods(table, finest, heading, cells, years)


def over_periods(
    table: Table,
    kind: str,
    heading: str,
    cells: Cells,
    years: Cells | None = None,
    *,
    stated: bool = False,
    day_first: bool | None = None,
) -> Table:
    """The table with its span, and without its subtotals.

    Args:
        table: Demand or shipments, with a row for each quantity.
        kind: "date", "week", "month", "quarter" or "year".
        heading: That of the column which says when each row was.
        cells: That column.
        years: Each row's year, if it has a column of its own.
        stated: Whether the user said that these are the dates of orders.
        day_first: Whether 01/02/2024 is in February, if the user said.
    """
    cells = without_clocks(cells) if kind == "date" else cells
    sums = _subtotals(table, kind, cells)
    table.warn(sums, LEFT_OUT)
    table, cells, years = table.keep(~sums), cells[~sums], None if years is None else years[~sums]
    table.refuse(cells == "", lambda _: f"{heading} is blank; say when this demand was")
    if kind != "date":
        when = period_starts(kind, cells, years)
        table.warn(
            np.isnat(when) & (cells != ""), f"{heading} is no {kind}, but the row is counted"
        )
        return replace(table, span=span_of_periods(kind, cells, years), when=when)
    when = _dates(replace(table, cells={heading: cells}), heading, day_first)
    span = span_of_dates(when)
    if span is None and not np.isnat(when).all():
        day = when[~np.isnat(when)][0]
        # The first or last day of a year is often a stand-in for that year.
        of_orders = stated or set(words_of(heading)) & OF_ORDERS
        if of_orders and str(day)[5:] not in ("01-01", "12-31"):
            span = replace(span_of(1, "day", day, day), kind="date")
        else:
            _warn_of_yearly(table, heading)
    return replace(table, span=span, when=when if span else None)


def _warn_of_yearly(table: Table, heading: str) -> None:
    remedy = "if they are the orders of those days, head it 'order date'"
    if set(words_of(heading)) & OF_ORDERS:
        remedy = "if they are one day's, head them 'quantity per day'"
    table.messages.clue(
        f"{table.label}: the quantities are read as a whole year's, whatever the dates under "
        f"{quoted(heading)}; {remedy}."
    )


def _subtotals(table: Table, kind: str, cells: Cells) -> Bools:
    """Rows such as "Total", or "Q1" among months, beside finer rows with the same ids."""

    def is_sum(cell: Cell) -> bool:
        if may_be_total(cell):
            return True
        period = None if kind == "date" else read_period(cell, kind)
        return bool(period and FINEST_FIRST.index(period.kind) > FINEST_FIRST.index(kind))

    codes, different = distinct(cells)
    sums = np.array([is_sum(cell) for cell in different], dtype=bool)[codes]
    if not sums.any():
        return sums
    first = first_of_pair(table)
    return sums & np.isin(first, first[~sums])


def _period_columns(columns: Columns) -> dict[str, list[int]]:
    """By kind, the columns that may say when a row's demand was, the likeliest first."""
    found: dict[str, list[int]] = {}
    for place, (heading, cells) in columns.spare.items():
        if kind := period_kind(heading, cells):
            found.setdefault(kind, []).append(place)
    for places in found.values():
        places.sort(key=lambda place: date_rank(*columns.spare[place]))
    return found


def _settle_rivals(table: Table, rivals: dict[str, Cells]) -> None:
    """Of several columns of dates, say which was taken. Ask if only its place speaks for it."""
    taken, *others = rivals
    if not others:
        return
    days = {heading: _days_covered(cells) for heading, cells in rivals.items()}
    rank = date_rank(taken, rivals[taken])
    unlike = [
        heading
        for heading in others
        if date_rank(heading, rivals[heading]) == rank
        and abs(days[heading] - days[taken]) > _ALIKE * days[taken]
    ]
    covers = {heading: f"{quoted(heading)} ({counted(days[heading], 'day')})" for heading in rivals}
    if unlike and rank[1] == 3:
        either = " or ".join(covers[heading] for heading in (taken, *unlike))
        table.messages.error(
            f"{table.label}: {either} could each say when the demand was; head the right one "
            "'order date'"
        )
        table.messages.error(OFFER_IMPORT)
    else:
        table.messages.clue(
            f"{table.label}: the dates are taken from {covers[taken]}, and not from "
            f"{listing([covers[heading] for heading in others])}."
        )


def _days_covered(cells: Cells) -> int:
    dates = [next(filter(None, possible_dates(cell)), None) for cell in distinct(cells)[1][:20_000]]
    found = list(filter(None, dates))
    return (max(found) - min(found)).days + 1 if found else 0


def _from_columns(table: Table, columns: Columns) -> Table:
    """A column for each period. Coarser ones and totals are sums of them, and are left out."""
    kinds = period_headings((place, heading) for place, (heading, _) in columns.spare.items())
    if not kinds:  # their columns are all empty
        table.messages.error(f"{table.label} has no quantities under its periods; add them")
        return replace(table, cells=table.cells | {"quantity": np.zeros(len(table), object)})
    finest = min(kinds.values(), key=FINEST_FIRST.index)
    places = [place for place, kind in kinds.items() if kind == finest]
    headings = np.array([columns.spare[place][0] for place in places], dtype=object)
    quantities = np.column_stack([columns.spare[place][1] for place in places]).ravel()
    count, years = len(places), None
    if year := _period_columns(columns).get("year"):
        years = columns.spare[year[0]][1]
        columns.take(year[0], "year")
    if finest == "date":
        top = replace(table, rows=np.full(count, columns.header_row), cells={"a heading": headings})
        dates = _dates(top, "a heading")
        span, when = span_of_dates(dates), np.tile(dates, len(table))
    else:
        times = 1 if years is None else len(set(years) - {""})
        span = span_of(count * times, finest, headings[0], headings[-1])
        if years is None:  # a heading that comes again is that of the next year
            of_year = np.tile(
                NO_YEAR + pd.Series(headings).groupby(headings).cumcount(), len(table)
            )
        else:
            of_year = np.repeat(years, count)
        when = period_starts(finest, np.tile(headings, len(table)), of_year.astype(object))
    for place, (heading, _) in list(columns.spare.items()):
        if place in places:
            columns.take(place, "quantity")
        elif place in kinds or mentions_total(heading):
            columns.leave(place)
            table.messages.warn(f"{table.label}: the totals column {quoted(heading)} is left out.")
    table = table.pick(np.repeat(np.arange(len(table)), count))
    quantities[quantities == ""] = 0
    return replace(table, cells=table.cells | {"quantity": quantities}, span=span, when=when)


def _dates(table: Table, name: str, day_first: bool | None = None) -> Dates:
    """01/02/2024 among nothing but firsts of months is one of them."""
    days = table.cells[name]
    readings = [possible_dates(cell) for cell in distinct(days)[1] if cell != ""]
    firsts = [all(dates[way] and dates[way].day == 1 for dates in readings) for way in (0, 1)]  # type: ignore[union-attr]
    if day_first is None and firsts[0] != firsts[1]:
        day_first = firsts[0]
    (dates,) = read_dates(table, name, day_first=day_first)
    return dates.astype("datetime64[D]")


def per_year(table: Table) -> Table:
    """One row for each zone and product, with its yearly demand, and a warning that says how."""
    span = table.span
    if not span or not len(table):
        return table
    first = first_of_pair(table)
    totals = np.bincount(first, table.numbers("quantity", 0), len(table)).astype(float)
    factor, how = 1 / span.years, "added"
    if span.years > 1:
        how = f"added and divided by {span.years:.4g}"
    elif span.years < 1:
        how = f"added and multiplied by {factor:.4g}"
    if per_time := table.units.get("quantity", NO_UNIT).per_time:  # rates, and not amounts
        factor = PER_YEAR[per_time] / span.periods
        how = f"averaged, and multiplied by {PER_YEAR[per_time]}"
    table.messages.clue(
        f"{table.label} covers {span.text}, so its quantities are {how} to give "
        f"{round(totals.sum() * factor, 2):,.15g} units a year."
    )
    table.refuse(totals < 0, lambda i: f"the quantities add up to {totals[i]:g}; mend the returns")
    yearly = replace(
        table,
        values=table.values | {"quantity": totals * factor},
        span=None,
        when=None,
        dated=table,
    )
    return yearly.keep(first == np.arange(len(table)))


def first_of_pair(table: Table) -> Ints:
    """For each row, the first that has the same ids."""
    first: Ints = np.zeros(len(table), dtype=np.intp)
    for key in {*table.layout.keys, "product", "scenario"}:
        first = first_rows(first * len(table) + distinct(table.column(key))[0])
    return first
