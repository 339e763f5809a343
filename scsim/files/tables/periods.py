"""Demand by month, by year or by order, and the yearly figure that it stands for."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools, Ints
from scsim.files.tables.contents import share_of, words_of
from scsim.files.tables.dates import (
    Dates,
    full_year,
    month_named,
    possible_dates,
    read_dates,
    without_clocks,
)
from scsim.files.tables.grid import Cell, Cells, distinct, text_of
from scsim.files.tables.messages import OFFER_IMPORT, quoted
from scsim.files.tables.table import Columns, Span, Table, first_rows
from scsim.files.tables.total_words import LEFT_OUT, may_be_total, mentions_total
from scsim.files.tables.units import NO_UNIT, PER_YEAR
from scsim.formats import counted, listing

_FINEST_FIRST = ("date", "week", "month", "quarter", "year")
_PREFIXES = {
    "week": "week wk w cw kw 周",
    "month": "month m mon monat mois mes 月",
    "quarter": "quarter qtr q quartal",
    "year": "year yr y fy cy jahr année año 年 年份",
}
_KIND_OF = {word: kind for kind, words in _PREFIXES.items() for word in words.split()}
_ABOUT_DEMAND = {"demand", "qty", "quantity", "volume", "units", "forecast", "actual", "in"}
_ABOUT_TIME = {"date", "day", "period", "time", "timestamp", "datum", "fecha", "data", "日期"}
_OF_ORDERS = {"order", "ship", "shipping", "shipment", "delivery", "invoice", "sale", "sales"}
_OF_ORDERS |= {
    "ordered",
    "shipped",
    "delivered",
    "invoiced",
    "sold",
    "dispatch",
    "billing",
    "demand",
}
_NO_YEAR = 2001  # has 365 days, and begins on a Monday
_ALIKE = 0.05  # spans that differ by less give the same demand for any practical purpose
_NOT_OF_DEMAND = {"updated", "modified", "changed", "since", "as", "valid", "lead", "unit", "per"}


class Period(NamedTuple):
    kind: str
    year: int  # 0 if it is not given
    number: int  # within the year


def read_period(cell: Cell, kind: str = "") -> Period | None:
    """A period such as Jan-24, 2024-01, Q1 or FY24. `kind` says what a bare number counts."""
    if any(possible_dates(cell)) and not re.fullmatch(r"\d{1,6}", text_of(cell)):
        return Period("date", 0, 0)
    fiscal = re.search(r"((?:19|20)?(\d\d))\s*[/-]\s*(?:19|20)?(\d\d)$", text_of(cell))
    if fiscal and int(fiscal[3]) == int(fiscal[2]) + 1 and (kind == "year" or int(fiscal[3]) > 12):
        return Period("year", full_year(fiscal[1]), 1)
    numbers: list[str] = []
    named = set()
    for word in words_of(cell):
        if word.isdigit():
            numbers += [word[:4], word[4:]] if len(word) == 6 else [word]
        elif month := month_named(word):
            named.add("month")
            numbers.insert(0, f"{month:03}")  # three digits, so that it is no year
        elif word not in _ABOUT_DEMAND:
            named.add(_KIND_OF.get(word, "other"))
    if "other" in named or not 0 < len(numbers) < 3 or max(map(len, numbers)) > 4:
        return None
    number, *years = sorted(numbers, key=lambda digits: len(digits) == 4)
    kind = next((each for each in _FINEST_FIRST if each in named), kind)
    if not years and (len(number) == 4 or kind == "year"):
        year = full_year(number)
        return Period("year", year, 1) if 1950 < year < 2100 else None
    if years and kind in ("", "year") and len(years[0]) == 4:
        kind = "month"
    if kind in ("", "year") or not 0 < int(number) <= PER_YEAR[kind] + (kind == "week"):
        return None
    return Period(kind, full_year(years[0]) if years else 0, int(number))


def period_headings(header: Iterable[tuple[int, Cell]]) -> dict[int, str]:
    """The kind of period that each heading names, for those that name one."""
    cells = dict(header)
    kinds = {place: period.kind for place, cell in cells.items() if (period := read_period(cell))}
    if kinds:
        return kinds
    # Months that lost their format show as a spreadsheet's count of days, such as 45292.
    dates = {place: possible_dates(cell)[0] for place, cell in cells.items()}
    firsts = [place for place, date in dates.items() if date and date.day == 1]
    return dict.fromkeys(firsts, "date") if len(firsts) > 2 else {}


def with_periods(table: Table, columns: Columns) -> Table:
    """Demand with one row for each quantity, and the span of time that they cover together."""
    if "quantity" not in table.cells:
        return _from_columns(table, columns)
    found = _period_columns(columns)
    if not found:
        return table
    finest = min(found, key=_FINEST_FIRST.index)
    rivals = {text_of(columns.spare[at][0]): columns.spare[at][1] for at in found[finest]}
    heading, cells = next(iter(rivals.items()))
    repeats = (first_of_pair(table) != np.arange(len(table))).any()
    words = set(words_of(heading))
    if not repeats and not words & _OF_ORDERS and (finest in ("date", "year") or len(words) > 1):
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
        return replace(table, span=_span_of_periods(kind, cells, years), when=when)
    when = _dates(replace(table, cells={heading: cells}), heading, day_first)
    span = _span_of_dates(when)
    if span is None and not np.isnat(when).all():
        day = when[~np.isnat(when)][0]
        # The first or last day of a year is often a stand-in for that year.
        of_orders = stated or set(words_of(heading)) & _OF_ORDERS
        if of_orders and str(day)[5:] not in ("01-01", "12-31"):
            span = replace(_span(1, "day", day, day), kind="date")
        else:
            _warn_of_yearly(table, heading)
    return replace(table, span=span, when=when if span else None)


def _warn_of_yearly(table: Table, heading: str) -> None:
    remedy = "if they are the orders of those days, head it 'order date'"
    if set(words_of(heading)) & _OF_ORDERS:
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
        return bool(period and _FINEST_FIRST.index(period.kind) > _FINEST_FIRST.index(kind))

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


def date_rank(heading: Cell, cells: Cells) -> tuple[bool, int]:
    """Lowest for a full column of order dates, then for shipping dates, then for a bare "date"."""
    words = set(words_of(heading))
    gaps = (cells == "").any() or share_of(cells, lambda cell: any(map(str.isdigit, str(cell)))) < 1
    if words & {"order", "ordered", "demand"}:
        return bool(gaps), 0
    return bool(gaps), 1 if words & _OF_ORDERS else 2 if words <= _ABOUT_TIME else 3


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


def period_kind(heading: Cell, cells: Cells) -> str:
    """The kind of period in a column that says when each row's demand was, or else nothing."""
    words = {word for word in words_of(heading) if len(word) > 1 or not word.isascii()}
    kind = next((_KIND_OF[word] for word in sorted(words) if word in _KIND_OF), "")
    if not (kind or words & _ABOUT_TIME) or words & _NOT_OF_DEMAND or read_period(heading):
        return ""
    sample = [cell for cell in distinct(cells)[1][:200] if cell != ""]
    kinds = [period.kind for cell in sample if (period := read_period(cell, kind))]
    kinds = kinds or ["date" for cell in sample if any(possible_dates(cell))]
    return max(kinds, key=kinds.count) if len(kinds) > len(sample) / 2 else ""


def _from_columns(table: Table, columns: Columns) -> Table:
    """A column for each period. Coarser ones and totals are sums of them, and are left out."""
    kinds = period_headings((place, heading) for place, (heading, _) in columns.spare.items())
    if not kinds:  # their columns are all empty
        table.messages.error(f"{table.label} has no quantities under its periods; add them")
        return replace(table, cells=table.cells | {"quantity": np.zeros(len(table), object)})
    finest = min(kinds.values(), key=_FINEST_FIRST.index)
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
        span, when = _span_of_dates(dates), np.tile(dates, len(table))
    else:
        times = 1 if years is None else len(set(years) - {""})
        span = _span(count * times, finest, headings[0], headings[-1])
        if years is None:  # a heading that comes again is that of the next year
            of_year = np.tile(
                _NO_YEAR + pd.Series(headings).groupby(headings).cumcount(), len(table)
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


def period_starts(kind: str, cells: Cells, years: Cells | None) -> Dates:
    """The first day of each row's week, month, quarter or year, or NaT if it names none."""

    def start(cell: Cell, of_year: Cell) -> np.datetime64:
        period = read_period(cell, kind)
        if not period or period.kind != kind:
            return np.datetime64("NaT")
        year = period.year or (read_period(of_year, "year") or period).year or _NO_YEAR
        new_year, before = np.datetime64(f"{year:04}-01"), period.number - 1
        if kind == "week":
            return new_year.astype("datetime64[D]") + 7 * before
        return (new_year + before * 12 // PER_YEAR[kind]).astype("datetime64[D]")

    pairs = list(zip(cells, [""] * len(cells) if years is None else years, strict=True))
    starts = {pair: start(*pair) for pair in set(pairs)}
    return np.array([starts[pair] for pair in pairs], dtype="datetime64[D]")


def _span(count: int, kind: str, first: object, last: object) -> Span:
    years = count / PER_YEAR[kind]
    if kind == "week" and 0 <= count - 52 * round(years) <= 1:  # some years have a week 53
        years = round(years) or years
    ends = " to ".join(dict.fromkeys(text_of(str(end).removesuffix(".0")) for end in (first, last)))
    return Span(count, years, f"{counted(count, kind)} ({ends})", kind.replace("day", "date"))


def _span_of_periods(kind: str, cells: Cells, years: Cells | None) -> Span:
    """From the first period to the last, since one with no demand may have no rows."""
    pairs = set(zip(cells, [""] * len(cells) if years is None else years, strict=True))
    found = {}
    for cell, of_year in sorted(pairs, key=str):
        if (period := read_period(cell, kind)) and period.kind == kind:
            year = period.year or (read_period(of_year, "year") or period).year
            shown = text_of(cell) + (f" of {year}" if year != period.year else "")
            found[year * PER_YEAR[kind] + period.number, period.number] = year, shown
    (first, (dated, start)), *_ = ordered = sorted(found.items())
    last, (_, end) = ordered[-1]
    count = last[0] - first[0] + 1 if dated and kind != "year" else len(found)
    return _span(count, kind, start, end)


def _span_of_dates(dates: Dates) -> Span | None:
    """Evenly spaced dates each stand for their step. Orders cover the months that they fill."""
    dates = np.unique(dates[~np.isnat(dates)])
    if len(dates) < 2:
        return None
    first, last, months = dates[0], dates[-1], dates.astype("datetime64[M]")
    gaps, steps = np.diff(dates).astype(int), np.diff(months).astype(int)
    calendar = int(steps.sum()) + 1
    if (
        len(set((dates - months).tolist())) == 1
        or (months != (dates + 1).astype(months.dtype)).all()
    ):
        for kind, step in (("year", 12), ("quarter", 3), ("month", 1)):
            if not (steps % step).any():
                return _span((calendar - 1) // step + 1, kind, first, last)
    if not (gaps % 7).any() and gaps.min() == 7:
        return _span(int(gaps.sum()) // 7 + 1, "week", first, last)
    days = int(gaps.sum()) + 1
    ends = (first - months[0], (months[-1] + 1) - last - 1)
    a_year = 358 <= days <= 366
    if not a_year and max(ends) > np.timedelta64(int(max(3 * gaps.mean(), days / 30)), "D"):
        return replace(_span(days, "day", first, last), periods=len(dates))
    return replace(
        _span(12 if a_year else calendar, "month", first, last), periods=len(dates), kind="date"
    )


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
