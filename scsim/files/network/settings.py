"""The settings table."""

import re
from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.assumptions import PROBABILITY_MEANINGS, SOURCING_RULES, Assumptions
from optimizer.model.errors import InputError, suggest
from scsim.files.tables.conversion import KILOMETRES
from scsim.files.tables.ids import define, row_for_each
from scsim.files.tables.limits import LARGEST_NUMBER
from scsim.files.tables.messages import quoted
from scsim.files.tables.numerals import Numeral, read_numeral
from scsim.files.tables.schema import FORMAT, SETTINGS, spelling
from scsim.files.tables.table import Table
from scsim.files.tables.units import unit_of

_KEYS = {spelling(key): key for key in SETTINGS} | {"formatversion": "format", "notes": "note"}
_MOST_CIRCUITY = 100


@dataclass(frozen=True)
class Settings:
    format: int = 0  # 0 if it is not set
    name: str = ""
    note: str = ""
    currency: str = ""
    distance_unit: str = ""  # empty if it is not set
    circuity: float = 1.0
    probability_means: str = PROBABILITY_MEANINGS[0]
    sourcing: str | None = None
    max_distance: float | None = None
    max_distance_unit: str = ""  # if it was typed with one
    holding_rate: float | None = None
    speed: float | None = None  # in the distance unit, a day
    promise_days: float | None = None

    def assumptions(self) -> Assumptions:
        farthest, unit = self.max_distance, self.max_distance_unit
        if farthest is not None and unit not in ("", self.distance_unit):
            farthest *= KILOMETRES[unit] / KILOMETRES[self.distance_unit]
        return Assumptions(
            probability_means=self.probability_means,
            sourcing=self.sourcing,
            max_distance=farthest,
            holding_rate=self.holding_rate,
            speed=self.speed,
            promise_days=self.promise_days,
        )


def setting_named(typed: str) -> str | None:
    """The format's name for a setting, however it is spelt."""
    return _KEYS.get(spelling(typed))


def read_settings(table: Table) -> Settings:
    """The settings. A newer format is refused at once: its other tables cannot be judged."""
    table = row_for_each(table, define(table, "key", "setting"))
    given: dict[str, str] = {}
    places: dict[str, int] = {}
    for place, (typed, value) in enumerate(zip(*map(table.texts, ("key", "value")), strict=True)):
        key = setting_named(typed)
        if key is None:
            hint = suggest(typed, SETTINGS) or f"; the settings are {', '.join(SETTINGS)}."
            table.messages.warn(f"{table.where(place)}: {quoted(typed)} is ignored{hint}")
        elif value and given.setdefault(key, value) != value:
            table.messages.error(f"{table.where(place)}: {key} is set twice; keep one of the rows")
        elif value:
            places[key] = place

    def refuse(key: str, remedy: str) -> None:
        table.messages.error(f"{table.where(places[key])}: {key} is {quoted(given[key])}; {remedy}")

    version = re.fullmatch(r"v?(\d{1,9}(?:[.,]\d+)?)", given.get("format", str(FORMAT)))
    if version and _number(version[1]) > FORMAT:
        raise InputError(
            f"{table.where(places['format'])}: format is {given['format']}, which is newer than "
            f"format {FORMAT}, the latest that this scsim reads; upgrade scsim"
        )
    if not version or _number(version[1]) not in range(1, FORMAT + 1):
        refuse("format", f"write a whole number from 1 to {FORMAT}")

    def choice(key: str, choices: tuple[str, ...]) -> str | None:
        chosen = {spelling(word): word for word in choices}.get(spelling(given.get(key, "")))
        if key in given and not chosen:
            refuse(key, f"write {' or '.join(choices)}")
        return chosen

    def amount(key: str, measure: str, bare_most: float, remedy: str) -> Numeral | None:
        if key not in given:
            return None
        numeral = read_numeral(table.column("value")[places[key]], measure)
        if numeral and numeral.doubtful_mark and measure == "distance":
            numeral = replace(numeral, value=round(numeral.value * 1000))
            if numeral.doubtful_mark == ".":
                refuse(key, f"it is ambiguous: write it like {numeral.value} or {given[key]}0")
        if numeral and 0 <= numeral.value <= (LARGEST_NUMBER if numeral.unit.name else bare_most):
            return numeral
        refuse(key, remedy)
        return None

    farthest = amount("max_distance", "distance", LARGEST_NUMBER, "write a distance such as 500")
    rate = amount("holding_rate", "share", 1, "write a yearly share, such as 0.2 or 20%")
    speed = _number(given.get("speed", ""), "distance")
    if "speed" in given and not 1 <= speed <= LARGEST_NUMBER:
        refuse("speed", "write the distance covered in a day as a plain number, such as 600")
    promise = _number(given.get("promise_days", "").removesuffix("s").removesuffix("day").strip())
    if "promise_days" in given and not 0 <= promise <= LARGEST_NUMBER:
        refuse("promise_days", "write a number of days, such as 2")
    unit = unit_of(given.get("distance_unit", ""), "distance")
    if "distance_unit" in given and unit not in ("km", "mi"):
        refuse("distance_unit", "write km or mi")
        unit = None
    circuity = _number(given.get("circuity", "1"))
    if not 0 < circuity <= _MOST_CIRCUITY:
        refuse("circuity", f"write a number above 0 and at most {_MOST_CIRCUITY}, such as 1.2")
        circuity = 1.0
    return Settings(
        format=int(_number(version[1])) if version and "format" in given else 0,
        speed=speed if speed >= 1 else None,
        promise_days=promise if 0 <= promise < np.inf else None,
        name=given.get("name", ""),
        note=given.get("note", ""),
        currency=given.get("currency", ""),
        distance_unit=unit or "",
        circuity=circuity,
        probability_means=choice("probability_means", PROBABILITY_MEANINGS)
        or Settings.probability_means,
        sourcing=choice("sourcing", SOURCING_RULES),
        max_distance=farthest.value if farthest else None,
        max_distance_unit=farthest.unit.name if farthest else "",
        holding_rate=rate.value if rate else None,
    )


def _number(text: str, measure: str = "") -> float:
    """A number with no unit, or NaN. A distance of 1,200 is over a thousand."""
    numeral = read_numeral(text, "")
    if numeral and numeral.doubtful_mark and measure == "distance":
        return round(numeral.value * 1000) if numeral.doubtful_mark == "," else np.nan
    return numeral.value if numeral else np.nan
