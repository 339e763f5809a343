"""Weeks, months, quarters and years as people write them, in a heading or in a column."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from scsim.files.tables.contents import share_of, words_of
from scsim.files.tables.dates import (
    full_year,
    month_named,
    possible_dates,
)
from scsim.files.tables.grid import Cell, Cells, distinct, text_of
from scsim.files.tables.units import PER_YEAR

FINEST_FIRST = ("date", "week", "month", "quarter", "year")
_PREFIXES = {
    "week": "week wk w cw kw 周",
    "month": "month m mon monat mois mes 月",
    "quarter": "quarter qtr q quartal",
    "year": "year yr y fy cy jahr année año 年 年份",
}
_KIND_OF = {word: kind for kind, words in _PREFIXES.items() for word in words.split()}
_ABOUT_DEMAND = {"demand", "qty", "quantity", "volume", "units", "forecast", "actual", "in"}
_ABOUT_TIME = {"date", "day", "period", "time", "timestamp", "datum", "fecha", "data", "日期"}
OF_ORDERS = {"order", "ship", "shipping", "shipment", "delivery", "invoice", "sale", "sales"}
OF_ORDERS |= {
    "ordered",
    "shipped",
    "delivered",
    "invoiced",
    "sold",
    "dispatch",
    "billing",
    "demand",
}
_NOT_OF_DEMAND = {"updated", "modified", "changed", "since", "as", "valid", "lead", "unit", "per"}


class DemandPeriod(NamedTuple):
    kind: str
    year: int  # 0 if it is not given
    number: int  # within the year


def read_period(cell: Cell, kind: str = "") -> DemandPeriod | None:
    """A period such as Jan-24, 2024-01, Q1 or FY24. `kind` says what a bare number counts."""
    if any(possible_dates(cell)) and not re.fullmatch(r"\d{1,6}", text_of(cell)):
        return DemandPeriod("date", 0, 0)
    fiscal = re.search(r"((?:19|20)?(\d\d))\s*[/-]\s*(?:19|20)?(\d\d)$", text_of(cell))
    if fiscal and int(fiscal[3]) == int(fiscal[2]) + 1 and (kind == "year" or int(fiscal[3]) > 12):
        return DemandPeriod("year", full_year(fiscal[1]), 1)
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
    kind = next((each for each in FINEST_FIRST if each in named), kind)
    if not years and (len(number) == 4 or kind == "year"):
        year = full_year(number)
        return DemandPeriod("year", year, 1) if 1950 < year < 2100 else None
    if years and kind in ("", "year") and len(years[0]) == 4:
        kind = "month"
    if kind in ("", "year") or not 0 < int(number) <= PER_YEAR[kind] + (kind == "week"):
        return None
    return DemandPeriod(kind, full_year(years[0]) if years else 0, int(number))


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


def date_rank(heading: Cell, cells: Cells) -> tuple[bool, int]:
    """Lowest for a full column of order dates, then for shipping dates, then for a bare "date"."""
    words = set(words_of(heading))
    gaps = (cells == "").any() or share_of(cells, lambda cell: any(map(str.isdigit, str(cell)))) < 1
    if words & {"order", "ordered", "demand"}:
        return bool(gaps), 0
    return bool(gaps), 1 if words & OF_ORDERS else 2 if words <= _ABOUT_TIME else 3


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
