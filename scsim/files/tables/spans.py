"""The time that some periods or dates cover together."""

from dataclasses import replace

import numpy as np

from scsim.files.tables.dates import (
    Dates,
)
from scsim.files.tables.grid import Cell, Cells, text_of
from scsim.files.tables.periods import read_period
from scsim.files.tables.table import Span
from scsim.files.tables.units import PER_YEAR
from scsim.formats import counted

NO_YEAR = 2001  # has 365 days, and begins on a Monday


def period_starts(kind: str, cells: Cells, years: Cells | None) -> Dates:
    """The first day of each row's week, month, quarter or year, or NaT if it names none."""

    def start(cell: Cell, of_year: Cell) -> np.datetime64:
        period = read_period(cell, kind)
        if not period or period.kind != kind:
            return np.datetime64("NaT")
        year = period.year or (read_period(of_year, "year") or period).year or NO_YEAR
        new_year, before = np.datetime64(f"{year:04}-01"), period.number - 1
        if kind == "week":
            return new_year.astype("datetime64[D]") + 7 * before
        return (new_year + before * 12 // PER_YEAR[kind]).astype("datetime64[D]")

    pairs = list(zip(cells, [""] * len(cells) if years is None else years, strict=True))
    starts = {pair: start(*pair) for pair in set(pairs)}
    return np.array([starts[pair] for pair in pairs], dtype="datetime64[D]")


def span_of(count: int, kind: str, first: object, last: object) -> Span:
    """So many periods of a kind, or days, from the first to the last."""
    years = count / PER_YEAR[kind]
    if kind == "week" and 0 <= count - 52 * round(years) <= 1:  # some years have a week 53
        years = round(years) or years
    ends = " to ".join(dict.fromkeys(text_of(str(end).removesuffix(".0")) for end in (first, last)))
    return Span(count, years, f"{counted(count, kind)} ({ends})", kind.replace("day", "date"))


def span_of_periods(kind: str, cells: Cells, years: Cells | None) -> Span:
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
    return span_of(count, kind, start, end)


def span_of_dates(dates: Dates) -> Span | None:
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
                return span_of((calendar - 1) // step + 1, kind, first, last)
    if not (gaps % 7).any() and gaps.min() == 7:
        return span_of(int(gaps.sum()) // 7 + 1, "week", first, last)
    days = int(gaps.sum()) + 1
    ends = (first - months[0], (months[-1] + 1) - last - 1)
    a_year = 358 <= days <= 366
    if not a_year and max(ends) > np.timedelta64(int(max(3 * gaps.mean(), days / 30)), "D"):
        return replace(span_of(days, "day", first, last), periods=len(dates))
    return replace(
        span_of(12 if a_year else calendar, "month", first, last), periods=len(dates), kind="date"
    )
