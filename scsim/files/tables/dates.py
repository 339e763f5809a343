"""Dates as workbooks store them and as people type them."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.model.arrays import Bools, Floats
from optimizer.model.errors import InputError
from scsim.files.tables.clocks import CLOCK, TimeOfDay, clock_of, hours_east
from scsim.files.tables.grid import Cell, Cells, distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.table import CellFault, Table

Dates = NDArray[np.datetime64]
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari jänner",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mars marzo março maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_TIME = re.compile(r"(?<=\d)(?:[t ,_]+|,? (?:at|um|-) )" + CLOCK)
_YEAR_LAST = re.compile(r"(.+)\s(\d\d?:\d\d.*)\s(\d{4})")  # Thu May 2 09:00 PDT 2024
_CLOCK_LAST = re.compile(r"(?<=\d)[T ,]+\d\d?:\d\d(?!.* \d{4}$).*")
_SERIALS, _SERIAL_ZERO = range(20_000, 80_000), datetime(1899, 12, 30)  # 1954 to 2119
_UNIX_TIME = re.compile(r"([12]\d{9}|9\d{8})(?:\d{3}|\.\d+)?")  # seconds or milliseconds, 1998 on
_WRITE = "write it like 2024-03-31"


class _Stamp(NamedTuple):
    """What one cell says. Most forms give the same date in both orders."""

    day_first: datetime | None = None
    month_first: datetime | None = None
    timed: bool = False
    zone: str = ""
    pointed: bool = False  # 01.02.2024, where the day usually comes first


@dataclass(frozen=True, eq=False)
class Timestamps:
    """A column of dates, each on the clock of its own zone."""

    dates: Dates  # NaT where there is none
    blank: Bools
    timed: Bools  # the cell shows a time of day
    stored: Bools  # by a workbook or a frame, which cannot tell a date from its midnight
    zones: Cells  # as typed
    hours_east: Floats  # of UTC, or NaN with no zone


def month_named(word: str) -> int | None:
    """The month, from 1, whose name in a language of western Europe starts so."""
    found = {
        number
        for number, listed in enumerate(_MONTH_NAMES, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in listed.split())
    }
    return found.pop() if len(found) == 1 else None


def full_year(digits: str) -> int:
    """Two digits are a year from 1969 to 2068."""
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 69 else 1900)


def possible_dates(cell: Cell) -> tuple[datetime | None, datetime | None]:
    """The date with the day first, and with the month first. Most forms give the same for both."""
    stamp = _stamp(cell)
    if stamp.pointed and stamp.day_first:
        return stamp.day_first, stamp.day_first
    return stamp.day_first, stamp.month_first


def without_clocks(cells: Cells) -> Cells:
    """Dates without their times of day. A million orders have a million times, but few days."""
    if not any(":" in str(cell) for cell in cells[:: len(cells) // 200 + 1]):
        return cells
    codes, different = distinct(cells)
    days: dict[str, str] = {}
    texts = (_CLOCK_LAST.sub("", str(cell)) for cell in different)
    return np.array([days.setdefault(text, text) for text in texts], dtype=object)[codes]


def is_unix_time(cell: Cell) -> bool:
    return bool(_UNIX_TIME.fullmatch(text_of(cell)))


def _stamp(cell: Cell) -> _Stamp:
    text = unicodedata.normalize("NFKC", text_of(cell)[:80]).casefold()
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and int(text[:5]) in _SERIALS:
        stored = _SERIAL_ZERO + timedelta(seconds=round(float(text) * 86_400))
        return _Stamp(stored, stored, "." in text)
    if late := _YEAR_LAST.fullmatch(text):
        text = f"{late[1]} {late[3]} {late[2]}"
    text = re.sub(r"^(\d{8})t?(\d\d)(\d\d)(\d\d)(z?)$", r"\1 \2:\3:\4\5", text)
    time = _TIME.search(text)
    clock = clock_of(time) if time else TimeOfDay(timedelta(), "")
    if clock is None:
        return _Stamp()
    text = text[: time.start()] if time else text
    day_first, month_first = (day and day + clock.since_midnight for day in _days(text))
    return _Stamp(day_first, month_first, bool(time), clock.zone, "." in text)


@lru_cache(maxsize=20_000)  # a log has many times on each day
def _days(text: str) -> tuple[datetime | None, datetime | None]:
    day_first, month_first = map(_date, _orders(_WEEKDAY.sub("", text)))
    return day_first, month_first


def _orders(text: str) -> tuple[list[str], list[str]]:
    """Year, month and day, in each reading."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b|[年月日년월일]", " ", text)
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text))
    if len(parts) != 3:
        return [], []
    if months := [part for part in parts if not part.isdigit()]:
        day, year = sorted(
            (*(p for p in parts if p.isdigit()), "", "")[:2], key=lambda p: len(p) > 2
        )
        named = [year, str(month_named(months[0]) or 0), day]
        return named, named
    if len(parts[0]) == 4:
        return parts, parts
    return parts[::-1], [parts[2], *parts[:2]]


def _date(parts: list[str]) -> datetime | None:
    try:
        year, month, day = parts
        if len(year) not in (2, 4):
            return None
        date = datetime(full_year(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return date if date < datetime(9999, 12, 30) else None  # a time must still fit on top


def read_dates(table: Table, *names: str, day_first: bool | None = None) -> list[Dates]:
    """Each column's dates, with NaT for a blank. A cell that holds no date is an error."""
    columns, faults = read_moments(table, *names, day_first=day_first)
    table.refuse_faults(faults)
    return [column.dates for column in columns]


def read_moments(
    table: Table, *names: str, day_first: bool | None = None
) -> tuple[list[Timestamps], list[CellFault]]:
    """Columns of dates that share one order of day and month, and the cells that hold none.

    Args:
        table: The table that has the columns.
        names: The columns.
        day_first: Whether 01/02/2024 is in February. If it is None, the columns together must
            show it, or that is an error. Only dates with points are then taken as day first.
    """
    codes, different = distinct(np.concatenate([table.column(name) for name in names]))
    stamps = [_unix_stamp(cell) or _stamp(cell) for cell in different]
    readings = np.array([stamp[:2] for stamp in stamps], "datetime64[s]").reshape(-1, 2)
    fits = ~np.isnat(readings)
    cause = "other dates have" if day_first is None else "dates were said to have"
    if day_first is None:
        only_day, only_month = (fits & ~fits[:, ::-1]).sum(axis=0)
        day_first = bool(only_day >= only_month) if only_day or only_month else None
    doubtful = fits.all(axis=1) & (readings[:, 0] != readings[:, 1]) & (day_first is None)
    pointed = np.array([stamp.pointed for stamp in stamps], dtype=bool)
    dates = readings[:, int(day_first is False)]
    zones = np.array([stamp.zone for stamp in stamps], dtype=object)
    hours = np.full(len(stamps), np.nan)
    for at in np.flatnonzero((zones != "") & ~np.isnat(dates)):
        hours[at] = hours_east(zones[at], dates[at].item())
    blank = np.array([cell == "" or means_nothing(cell) for cell in different], dtype=bool)
    timed = np.array([stamp.timed for stamp in stamps], dtype=bool)
    stored = np.array([not isinstance(cell, str) for cell in different], dtype=bool)

    order = f"{cause} the {'day' if day_first else 'month'} first, so {_WRITE}"
    wrong = {
        ("a date that cannot be read", _WRITE): ~fits.any(axis=1) & ~blank,
        ("day and month the other way round", order): fits.any(axis=1) & np.isnat(dates),
        ("an unknown time zone", "that time zone is not known, so write it like +01:00"): (
            (zones != "") & np.isnan(hours) & ~np.isnat(dates)
        ),
    }
    columns, faults = [], []
    for name, own in zip(names, codes.reshape(len(names), len(table)), strict=True):
        faults += [CellFault(name, cells[own], *why) for why, cells in wrong.items()]
        columns.append(
            Timestamps(*(each[own] for each in (dates, blank, timed, stored, zones, hours)))
        )
        if (doubtful & ~pointed)[own].any():
            first = int(np.argmax((doubtful & ~pointed)[own]))
            problem = _either_way(different[own[first]], *readings[own[first]])
            table.messages.error(f"{table.where(first, name)}: {name} {problem}")
    if doubtful.any() and pointed[doubtful].all():
        first = int(np.argmax(doubtful))
        table.messages.clue(
            f"{table.label}: no date shows whether the day or the month comes first. With points "
            f"it is usually the day, so {quoted(different[first])} is read as "
            f"{str(dates[first])[:10]}."
        )
    return columns, faults


def _unix_stamp(cell: Cell) -> _Stamp | None:
    if not (found := _UNIX_TIME.fullmatch(text_of(cell))):
        return None
    moment = datetime(1970, 1, 1) + timedelta(seconds=int(found[1]))
    return _Stamp(moment, moment, True, "utc")


def read_date(text: str) -> np.datetime64:
    """One date that stands alone, such as an option's."""
    found = [np.datetime64(date, "s") for date in dict.fromkeys(possible_dates(text)) if date]
    if len(found) == 1:
        return found[0]
    raise InputError(_either_way(text, *found) if found else f"{quoted(text)} is no date; {_WRITE}")


def _either_way(cell: Cell, *readings: np.datetime64) -> str:
    one, other = (str(reading)[:10] for reading in readings)
    return f"{quoted(cell)} is ambiguous, as it may be {one} or {other}; write dates in that form"
