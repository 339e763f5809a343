"""The settings table."""

import re
from dataclasses import dataclass

import numpy as np

from optimizer.model.assumptions import PROBABILITY_MEANINGS
from optimizer.model.errors import InputError, suggest
from scsim.files.tables.ids import define, row_for_each
from scsim.files.tables.messages import quoted
from scsim.files.tables.numerals import read_numeral
from scsim.files.tables.schema import FORMAT, SETTINGS, spelling
from scsim.files.tables.table import Table
from scsim.files.tables.units import unit_of

_KEYS = {spelling(key): key for key in SETTINGS} | {"formatversion": "format", "notes": "note"}
_MOST_CIRCUITY = 100


@dataclass(frozen=True)
class Settings:
    name: str = ""
    note: str = ""
    currency: str = ""
    distance_unit: str = ""  # empty if it is not set
    circuity: float = 1.0
    probability_means: str = PROBABILITY_MEANINGS[0]


def read_settings(table: Table) -> Settings:
    """The settings. A newer format is refused at once: its other tables cannot be judged."""
    table = row_for_each(table, define(table, "key", "setting"))
    given: dict[str, str] = {}
    places: dict[str, int] = {}
    for place, (typed, value) in enumerate(zip(*map(table.texts, ("key", "value")), strict=True)):
        key = _KEYS.get(spelling(typed))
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
    if not version or _number(version[1]) != FORMAT:
        refuse("format", f"write {FORMAT}")
    unit = unit_of(given.get("distance_unit", ""), "distance")
    if "distance_unit" in given and not unit:
        refuse("distance_unit", "write km or mi")
    circuity = _number(given.get("circuity", "1"))
    if not 0 < circuity <= _MOST_CIRCUITY:
        refuse("circuity", f"write a number above 0 and at most {_MOST_CIRCUITY}, such as 1.2")
        circuity = 1.0
    meanings = {spelling(meaning): meaning for meaning in PROBABILITY_MEANINGS}
    meaning = meanings.get(spelling(given.get("probability_means", Settings.probability_means)))
    if meaning is None:
        refuse("probability_means", f"write {' or '.join(PROBABILITY_MEANINGS)}")
    return Settings(
        name=given.get("name", ""),
        note=given.get("note", ""),
        currency=given.get("currency", ""),
        distance_unit=unit or "",
        circuity=circuity,
        probability_means=meaning or Settings.probability_means,
    )


def _number(text: str) -> float:
    numeral = read_numeral(text, "")
    return numeral.value if numeral else np.nan
