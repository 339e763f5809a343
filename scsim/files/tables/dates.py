"""Dates as workbooks store them and as people type them."""

import re
import unicodedata
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from optimizer.model.errors import InputError
from scsim.files.tables.grid import Cell, distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.table import Table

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
_TIME = re.compile(
    r"[t ,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_SERIALS, _SERIAL_ZERO = range(20_000, 80_000), datetime(1899, 12, 30)  # 1954 to 2119
_WRITE = "write it like 2024-03-31"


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
    text = unicodedata.normalize("NFKC", text_of(cell)[:60]).casefold()
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and int(text[:5]) in _SERIALS:
        stored = _SERIAL_ZERO + timedelta(seconds=round(float(text) * 86_400))
        return stored, stored
    clock = timedelta()
    if time := _TIME.search(text):
        hour = int(time[1]) % 12 + 12 * (time[4] == "p") if time[4] else int(time[1])
        clock = timedelta(hours=hour, minutes=int(time[2]), seconds=int(time[3] or 0))
        text = text[: time.start()]
        if hour > 24 or int(time[2]) > 59:
            return None, None
    day_first, month_first = (_date(parts, clock) for parts in _orders(_WEEKDAY.sub("", text)))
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
    day_first, month_first = parts[::-1], [parts[2], *parts[:2]]
    if "." in text and int(parts[1]) <= 12:  # where points are used, the day comes first
        return day_first, day_first
    return day_first, month_first


def _date(parts: list[str], clock: timedelta) -> datetime | None:
    try:
        year, month, day = parts
        if len(year) not in (2, 4):
            return None
        return datetime(full_year(year), int(month), int(day)) + clock
    except (ValueError, OverflowError):
        return None


def read_dates(table: Table, *names: str, day_first: bool | None = None) -> list[Dates]:
    """Each column's dates, with NaT for a blank. A cell that holds no date is an error.

    Unless `day_first` says, the columns together must show whether 01/02/2024 is in February.
    """
    cells = np.concatenate([table.column(name) for name in names])
    codes, different = distinct(cells)
    readings = np.array([possible_dates(cell) for cell in different], "datetime64[s]").reshape(
        -1, 2
    )
    fits = ~np.isnat(readings)
    if day_first is None:
        only_day, only_month = (fits & ~fits[:, ::-1]).sum(axis=0)
        day_first = bool(only_day >= only_month) if only_day or only_month else None
    doubtful = fits.all(axis=1) & (readings[:, 0] != readings[:, 1]) & (day_first is None)
    dates = readings[:, int(day_first is False)]
    blank = np.array([cell == "" or means_nothing(cell) for cell in different], dtype=bool)
    columns = codes.reshape(len(names), len(table))
    for name, own in zip(names, columns, strict=True):
        order = f"other dates have the {'day' if day_first else 'month'} first, so {_WRITE}"
        table.refuse_cells(name, (~fits.any(axis=1) & ~blank)[own], _WRITE)
        table.refuse_cells(name, (fits.any(axis=1) & np.isnat(dates))[own], order)
        if doubtful[own].any():
            first = int(np.argmax(doubtful[own]))
            problem = _either_way(different[own[first]], *readings[own[first]])
            table.messages.error(f"{table.where(first)}: {name} {problem}")
    return [dates[own] for own in columns]


def read_date(text: str) -> np.datetime64:
    """One date that stands alone, such as an option's."""
    found = [np.datetime64(date, "s") for date in dict.fromkeys(possible_dates(text)) if date]
    if len(found) == 1:
        return found[0]
    raise InputError(_either_way(text, *found) if found else f"{quoted(text)} is no date; {_WRITE}")


def _either_way(cell: Cell, *readings: np.datetime64) -> str:
    one, other = (str(reading)[:10] for reading in readings)
    return f"{quoted(cell)} is ambiguous, as it may be {one} or {other}; write dates in that form"
