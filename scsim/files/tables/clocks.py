"""Times of day, time zones and elapsed times, as ticket and monitoring systems write them."""

import re
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from scsim.files.tables.grid import Cell, text_of

#: A time of day at the end of lower-case text, with any zone after it.
CLOCK = (
    r"(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?=\s*[ap]\.?m\b))"
    r"\s*(?:(?P<half>[ap])\.?m\b\.?|h\b|hrs\b|uhr\b)?"
    r"\s*(?P<zone>(?:[a-z(\[]|[+-]\d)[a-z\d\s/_:+\-()\[\]]*)?$"
)
_OFFSET = re.compile(r"\(?(?:utc|gmt|z)?\s*([+-])(\d\d?):?(\d\d)?(?!\d)")
_HOURS_EAST = {
    0: "z utc ut gmt wet zulu",
    1: "cet mez bst west wat",
    2: "cest mesz eet sast",
    3: "eest msk eat trt",
    5.5: "ist",
    7: "ict wib",
    8: "sgt hkt awst pht myt",
    9: "jst kst",
    9.5: "acst",
    10: "aest",
    10.5: "acdt",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
    -3: "brt adt",
    -4: "edt ast",
    -5: "est cdt",
    -6: "cst mdt",
    -7: "mst pdt",
    -8: "pst akdt",
    -9: "akst",
    -10: "hst",
}
_ABBREVIATIONS = {name: hours for hours, names in _HOURS_EAST.items() for name in names.split()}
#: Abbreviations that several zones share, and the one that each is taken for.
SHARED_ABBREVIATIONS = {
    "cst": "US Central time",
    "ist": "India's time",
    "bst": "British Summer Time",
    "ast": "Atlantic time",
}
_REGIONS = {
    name: f"america/{city}"
    for city, names in {
        "new_york": "et eastern",
        "chicago": "ct central",
        "denver": "mt mountain",
        "los_angeles": "pt pacific",
    }.items()
    for name in names.split()
}
_HOURS_IN = {"w": 168, "d": 24, "h": 1, "m": 1 / 60, "s": 1 / 3600}
_PART = r"(\d+(?:\.\d+)?)\s*(w(?:eeks?)?|d(?:ays?)?|h(?:(?:ou)?rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)"  # noqa: E501
_ELAPSED = re.compile(
    rf"(?P<parts>(?:{_PART}(?![a-z])[\s,]*(?:and )?)*)"
    r"(?:(?:(?P<d>\d+)[. ])?(?P<h>\d+):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?)?"
)


class TimeOfDay(NamedTuple):
    since_midnight: timedelta
    zone: str  # as typed, in lower case


def clock_of(found: re.Match[str]) -> TimeOfDay | None:
    """The time that a match of `CLOCK` stands for. 24:00 is the end of the day."""
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    if hour > 24 or minute > 59 or second > 60:
        return None
    return TimeOfDay(
        timedelta(0, 3600 * hour + 60 * minute + second), (found["zone"] or "").strip()
    )


def read_clock(cell: Cell) -> TimeOfDay | None:
    """A cell that holds a time of day and no date."""
    found = re.match(CLOCK, text_of(cell)[:60].casefold())
    return clock_of(found) if found else None


def clock_text(cell: Cell) -> str:
    """A cell of a column of times, with 0830, 8.30 and a workbook's 0.354 all written 08:30."""
    text = text_of(cell)
    if re.fullmatch(r"0(\.\d{3,})?|0\.\d+", text) and (isinstance(cell, float) or len(text) != 4):
        return str(timedelta(seconds=round(float(text) * 86_400))).replace("1 day, 0", "24")
    if found := re.fullmatch(r"(\d\d?)[.h]?([0-5]\d)([0-5]\d)?", text):
        return ":".join(filter(None, found.groups()))
    return text


def hours_east(zone: str, moment: datetime) -> float | None:
    """By how much a zone's clocks are ahead of UTC at a moment, or None if it is no zone."""
    if offset := _OFFSET.match(zone):
        hours = int(offset[2]) + int(offset[3] or 0) / 60
        return None if hours > 14 else hours if offset[1] == "+" else -hours
    name = zone.strip("()[] ").removesuffix(" time")
    if name in _ABBREVIATIONS:
        return _ABBREVIATIONS[name]
    key = _zone_keys().get(_REGIONS.get(name, name))
    ahead = ZoneInfo(key).utcoffset(moment) if key else None
    return None if ahead is None else ahead / timedelta(hours=1)


@cache
def _zone_keys() -> dict[str, str]:
    return {key.casefold(): key for key in available_timezones()}


def elapsed_hours(text: str) -> float | None:
    """The hours in 36:30, 1 day 02:00:00, 2h 15m or PT90M. One number with one unit is not read."""
    text = text[:60].casefold()
    if iso := re.fullmatch(r"p(\d+[wd])?(?:t([\d.hms]+))?", text):
        text = f"0s {iso[1] or ''}{iso[2] or ''}"
    found = _ELAPSED.fullmatch(text)
    if not found:
        return None
    parts = re.findall(_PART, found["parts"])
    parts += [(found[unit], unit) for unit in "dhms" if found[unit]]
    if len(parts) < 2:
        return None
    return sum(float(number) * _HOURS_IN[unit[0]] for number, unit in parts)
