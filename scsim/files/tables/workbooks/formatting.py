"""What a sheet shows beside its values: number formats, errors, merged cells and hidden rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from scsim.files.tables.grid import Cell, Percent, Unusable, hundredth
from scsim.files.tables.units import NO_UNIT, read_unit, unit_of

Place: TypeAlias = tuple[int, int]  # row and column, from 0
Display: TypeAlias = Callable[[float], Cell]

BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
UNSAVED = Unusable(
    "a formula",
    "a formula with no saved value; open the workbook in a spreadsheet program, recalculate and "
    "save it, or type the value",
)
# Text in quotes or after a backslash is shown as it is. After _ or * a character only pads.
_FORMAT_PARTS = re.compile(r'("[^"]*"|\\.)|[_*].|\[[^\]]*\]|(.)')


@dataclass
class Formatting:
    displays: dict[Display, list[Place]] = field(default_factory=dict)
    unusable: dict[Place, Unusable] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first and last row, column
    hidden_rows: list[int] = field(default_factory=list)

    def show(self, place: Place, display: Display | None) -> None:
        if display:
            self.displays.setdefault(display, []).append(place)


def spreadsheet_error(shown: str) -> Unusable:
    shown = shown or "#N/A"
    return Unusable(shown, f"the spreadsheet error {shown}; mend its formula or type the value")


@cache
def display_of(number_format: str) -> Display | None:
    """How a number format changes what a number means to its author, if it does."""
    parts = _FORMAT_PARTS.findall(number_format)
    if any(code == "%" for _, code in parts):
        return Percent
    if any("%" in label for label, _ in parts):
        return _labelled_percent
    if len(number_format) > 1 and set(number_format) == {"0"}:
        return partial(_with_zeros, len(number_format))
    shown = "".join(label.strip('"\\') or code for label, code in parts).partition(";")[0]
    if (unit := re.fullmatch(r"[#0,.?]+ *([A-Za-z/ ]+)", shown)) and any(
        label for label, _ in parts
    ):
        words = unit[1].strip()
        # Other labels, such as a k after thousands that the format hides, change no value.
        if unit_of(words, "days") or unit_of(words, "distance") or _is_per_time(words):
            return partial(_with_unit, words)
    return None


def _is_per_time(words: str) -> bool:
    return any((read_unit(words, measure) or NO_UNIT).per_time for measure in ("units", "money"))


def _with_unit(unit: str, value: float) -> Cell:
    """36 shown as "36 h". Four decimals keep 1.234 from being taken for thousands."""
    digits = np.format_float_positional(value, trim="-")
    return f"{digits}{'0' * (len(digits.partition('.')[2]) == 3)} {unit}"


def _labelled_percent(value: float) -> Cell:
    return Percent(hundredth(value))


def _with_zeros(width: int, value: float) -> Cell:
    return (
        f"{value:0{width}.0f}" if value.is_integer() and 0 <= value < 10 ** (width - 1) else value
    )
