"""Demand by month, by year or by order, and the yearly figure that it stands for."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Ints
from scsim.files.tables.dates import Dates, full_year, month_named, possible_dates, read_dates
from scsim.files.tables.grid import Cell, Cells, distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import Columns, Span, Table, first_rows
from scsim.files.tables.total_words import mentions_total
from scsim.files.tables.units import NO_UNIT, PER_YEAR
from scsim.formats import counted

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
_NOT_OF_DEMAND = {"updated", "modified", "changed", "since", "as", "valid", "lead", "unit", "per"}


class Period(NamedTuple):
    kind: str
    year: int  # 0 if it is not given
    number: int  # within the year


def _words(cell: Cell) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text_of(cell)[:60])
    return re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", text).casefold())


def read_period(cell: Cell, kind: str = "") -> Period | None:
    """A period such as Jan-24, 2024-01, Q1 or FY24. `kind` says what a bare number counts."""
    if any(possible_dates(cell)) and not re.fullmatch(r"\d{1,6}", text_of(cell)):
        return Period("date", 0, 0)
    fiscal = re.search(r"((?:19|20)?(\d\d))\s*[/-]\s*(?:19|20)?(\d\d)$", text_of(cell))
    if fiscal and int(fiscal[3]) == int(fiscal[2]) + 1 and (kind == "year" or int(fiscal[3]) > 12):
        return Period("year", full_year(fiscal[1]), 1)
    numbers: list[str] = []
    named = set()
    for word in _words(cell):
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
    place, cells = found[finest]
    years = found["year"][1] if "year" in found and finest != "date" else None
    repeats = (_first_of_pair(table) != np.arange(len(table))).any()
    heading = text_of(columns.spare[place][0])
    words = set(_words(heading))
    if not repeats and not words & _OF_ORDERS and (finest in ("date", "year") or len(words) > 1):
        if finest == "year" and len(set(cells)) == 1:
            columns.take(place, "year")
        return table  # a remark beside each yearly figure: when it was taken, or its peak month
    if finest == "date":
        span = _span_of_dates(_dates(replace(table, cells={heading: cells}), heading))
    else:
        span = _span_of_periods(finest, cells, years)
    table.refuse(cells == "", lambda _: f"{heading} is blank; say when this demand was")
    for kind, (place, _) in found.items():
        columns.take(place, kind)
    return replace(table, span=span)


def _period_columns(columns: Columns) -> dict[str, tuple[int, Cells]]:
    """The first column of each kind that says when a row's demand was."""
    found: dict[str, tuple[int, Cells]] = {}
    for place, (heading, cells) in columns.spare.items():
        if kind := period_kind(heading, cells):
            found.setdefault(kind, (place, cells))
    return found


def period_kind(heading: Cell, cells: Cells) -> str:
    """The kind of period in a column that says when each row's demand was, or else nothing."""
    words = {word for word in _words(heading) if len(word) > 1 or not word.isascii()}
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
    count, years = len(places), 1
    if year := _period_columns(columns).get("year"):
        years = len(set(year[1]) - {""})
        columns.take(year[0], "year")
    if finest == "date":
        top = replace(table, rows=np.full(count, columns.header_row), cells={"a heading": headings})
        span = _span_of_dates(_dates(top, "a heading"))
    else:
        span = _span(count * years, finest, headings[0], headings[-1])
    for place, (heading, _) in list(columns.spare.items()):
        if place in places:
            columns.take(place, "quantity")
        elif place in kinds or mentions_total(heading):
            columns.leave(place)
            table.messages.warn(f"{table.label}: the totals column {quoted(heading)} is left out.")
    table = table.pick(np.repeat(np.arange(len(table)), count))
    quantities[quantities == ""] = 0
    return replace(table, cells=table.cells | {"quantity": quantities}, span=span)


def _dates(table: Table, name: str) -> Dates:
    """01/02/2024 among nothing but firsts of months is one of them."""
    readings = [possible_dates(cell) for cell in distinct(table.cells[name])[1] if cell != ""]
    firsts = [all(date and date.day == 1 for date in each) for each in zip(*readings, strict=True)]
    day_first = firsts[0] if firsts[0] != firsts[1] else None
    (dates,) = read_dates(table, name, day_first=day_first)
    return np.unique(dates[~np.isnat(dates)].astype("datetime64[D]"))


def _span(count: int, kind: str, first: object, last: object) -> Span:
    years = count / PER_YEAR[kind]
    if kind == "week" and 0 <= count - 52 * round(years) <= 1:  # some years have a week 53
        years = round(years) or years
    ends = " to ".join(dict.fromkeys(text_of(str(end).removesuffix(".0")) for end in (first, last)))
    return Span(count, years, f"{counted(count, kind)} ({ends})")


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
    return replace(_span(12 if a_year else calendar, "month", first, last), periods=len(dates))


def per_year(table: Table) -> Table:
    """One row for each zone and product, with its yearly demand, and a warning that says how."""
    span = table.span
    if not span or not len(table):
        return table
    first = _first_of_pair(table)
    totals = np.bincount(first, table.numbers("quantity", 0), len(table)).astype(float)
    factor, how = 1 / span.years, "added"
    if span.years > 1:
        how = f"added and divided by {span.years:.4g}"
    elif span.years < 1:
        how = f"added and multiplied by {factor:.4g}"
    if per_time := table.units.get("quantity", NO_UNIT).per_time:  # rates, and not amounts
        factor = PER_YEAR[per_time] / span.periods
        how = f"averaged, and multiplied by {PER_YEAR[per_time]}"
    table.messages.warn(
        f"{table.label} covers {span.text}, so its quantities are {how} to give "
        f"{totals.sum() * factor:,.10g} units a year."
    )
    table.refuse(totals < 0, lambda i: f"the quantities add up to {totals[i]:g}; mend the returns")
    yearly = replace(table, values=table.values | {"quantity": totals * factor}, span=None)
    return yearly.keep(first == np.arange(len(table)))


def _first_of_pair(table: Table) -> Ints:
    """For each row, the first that has the same ids."""
    first: Ints = np.zeros(len(table), dtype=np.intp)
    for key in {*table.layout.keys, "product"}:
        first = first_rows(first * len(table) + distinct(table.column(key))[0])
    return first
