"""One cell as a number, however it is grouped and whatever sign or unit stands beside it."""

import math
import re
import unicodedata
from dataclasses import dataclass

from scsim.files.tables.clocks import elapsed_hours
from scsim.files.tables.grid import Cell, Percent, Unusable
from scsim.files.tables.units import NO_UNIT, Unit, may_be_one_currency, read_unit, unit_of

PERCENT = Unit("%", text="%")
OTHER_MARK = {".": ",", ",": "."}
_PARTS = re.compile(
    r"(?P<sign>[+-]?)(?P<before>[^\d+\-.,]*(?:(?<=[a-z])\.\s*)?)(?P<late_sign>[+-]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?:[eE](?P<power>[+-]?\d{1,4}))?(?P<after>\D*)",
    re.ASCII,
)
_SAME_SIGNS = str.maketrans("−–’", "--'")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# Groups of three, or India's groups of two before the last.
_WHOLE = re.compile(r"\d*|[1-9]\d{0,2}(?:(\D)\d{3}(?:\1\d{3})*|(,\d\d)+,\d{3})")
_LONGEST = 100


@dataclass(frozen=True, slots=True)
class Numeral:
    value: float  # with a doubtful mark taken as the decimal mark
    decimal_mark: str = ""  # "." or ",", if the way it is written proves which
    doubtful_mark: str = ""  # the mark in 1,234 or 1.234, which can be either
    unit: Unit = NO_UNIT


def read_numeral(cell: Cell, measure: str) -> Numeral | None:
    """The number in a cell that is not blank, or None if it holds no number of this measure."""
    if measure == "days" and (hours := elapsed_hours(str(cell))) is not None:
        return Numeral(hours, unit=Unit("hour", text="hours and minutes"))
    if isinstance(cell, Unusable):
        return None
    if isinstance(cell, Percent):
        return Numeral(cell.share, unit=PERCENT) if measure == "share" else None
    if not isinstance(cell, str):
        return Numeral(float(cell) if abs(cell) < 1e300 else math.inf)
    if len(cell) > _LONGEST or re.search("[²³¹¼-¾]", cell):  # NFKC would read 10² as 102
        return None
    text = unicodedata.normalize("NFKC", cell).translate(_SAME_SIGNS)
    if measure == "money" and text.startswith("?"):  # a currency sign that the code page lacked
        text = text[1:]
    if measure == "money" and text.count("-") == 1 and (sign := unit_of(text.strip("- "), measure)):
        return Numeral(0.0, unit=Unit(sign))  # the accounting format shows 0 as a dash
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    elif text.endswith("-"):  # as ERP systems export it
        text = "-" + text[:-1]
    parts = _PARTS.fullmatch(text)
    if not parts or (parts["sign"] and parts["late_sign"]):
        return None
    before, after = (read_unit(parts[side].strip(), measure) for side in ("before", "after"))
    if not before or not after or before.scale != 1 or before.per_time:
        return None
    if before.name and after.name and not may_be_one_currency(before.name, after.name):
        return None
    return _from_parts(parts, after.over(before))


def unmistakable(value: float) -> str:
    """A number with every digit, or a blank. 1.234 gains a 0, or it could be read as thousands."""
    text = "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return f"{text}0" if _EITHER_WAY.fullmatch(text.lstrip("-")) else text


def _from_parts(parts: re.Match[str], unit: Unit) -> Numeral | None:
    digits, sign = parts["digits"], parts["sign"] + parts["late_sign"]
    marks = re.findall("[.,]", digits)
    mark = marks[-1] if marks else ""
    if marks.count(mark) > 1:  # only a thousands mark comes twice
        whole, fraction, mark = digits, "", OTHER_MARK[mark]
    else:
        whole, _, fraction = digits.partition(mark) if mark else (digits, "", "")
    if not _WHOLE.fullmatch(whole) or not re.fullmatch(r"\d*", fraction):
        return None
    # The shift is made in the text, so that 4.1% is exactly the float 0.041.
    power = int(parts["power"] or 0) - 2 * (unit.name == "%")
    value = float(f"{sign}{re.sub(r'[^0-9]', '', whole) or 0}.{fraction}e{power}")
    if _EITHER_WAY.fullmatch(digits) and not parts["power"] and unit.name != "%":
        return Numeral(value, doubtful_mark=mark, unit=unit)
    return Numeral(value, decimal_mark=mark, unit=unit)
