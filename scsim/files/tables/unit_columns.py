"""Columns that give each row's unit, such as "Distance unit" or "Currency"."""

import re

import numpy as np

from scsim.files.tables.grid import Cells, distinct, text_of
from scsim.files.tables.headings import read_heading
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.schema import Column
from scsim.files.tables.table import Columns
from scsim.files.tables.units import NO_UNIT, column_unit, unit_of
from scsim.formats import listing

_HEADING = re.compile(
    r"(?P<of>.*?)[\s_(-]*(?P<word>units?( of measure(ment)?)?|uom|currency( code)?|ccy|period"
    r"|basis|einheit|währung|单位)\)?|(units? of|uom|currency)[\s_]+(?P<after>.+)|per",
    re.IGNORECASE,
)
_MEASURES = {"cost": "money", "price": "money", "money": "money", "length": "distance"}


def is_unit_column(heading: object, cells: Cells) -> bool:
    """Named like one, and filled with words: a column "units" of numbers is a quantity."""
    if not isinstance(heading, str) or not _HEADING.fullmatch(heading[:100]):
        return False
    typed = [text_of(cell) for cell in distinct(cells)[1][:50] if cell != ""]
    numbers = sum(bool(re.match(r"\W*\d", text)) for text in typed if text.strip("'s") != "000")
    return numbers < len(typed) / 2


def take_units(columns: Columns, places: dict[str, int], unit_places: list[int]) -> None:
    """Give each column of units to the columns of numbers that it is about."""
    for place in unit_places:
        if place not in columns.spare:
            continue
        codes, different = distinct(columns.spare[place][1])
        typed = ["" if means_nothing(cell) else text_of(cell) for cell in different]
        owners = _owners(columns, places, place, list(filter(None, typed)))
        for name in owners:
            units = np.array(typed, dtype=object)[codes]
            before = columns.row_units.get(name)  # a currency in one column, a period in another
            columns.row_units[name] = units if before is None else _together(before, units)
        if owners:
            columns.take(place, f"the unit of {listing(owners)}")


def _together(first: Cells, second: Cells) -> Cells:
    pairs = (sorted(filter(None, pair), key=_is_time) for pair in zip(first, second, strict=True))
    return np.array([" / ".join(pair) for pair in pairs], dtype=object)


def _is_time(text: str) -> bool:
    return unit_of(text, "days") is not None


def _owners(columns: Columns, places: dict[str, int], place: int, typed: list[str]) -> list[str]:
    table, heading = columns.table, text_of(columns.spare[place][0])
    parts = _HEADING.fullmatch(heading[:100])
    assert parts
    about = (parts["of"] or parts["after"] or "").casefold()
    numeric = {name: table.layout.column(name) for name in places if table.layout.column(name).unit}
    if (named := read_heading(about, table.layout)) and named.column.unit:
        return [name for name, column in numeric.items() if column == named.column]
    fitting = [
        name
        for name, column in numeric.items()
        if _MEASURES.get(about, column.measure) == column.measure
        and column.measure not in ("share", "degrees")
        and any(column_unit(text, column) for text in typed)
    ]
    if len(fitting) < 2 or all(unit_of(text, "money") for text in typed):
        return fitting
    changed = [name for name in fitting if any(_changes(text, numeric[name]) for text in typed)]
    # A unit follows its number. One period may well hold for several yearly figures before it.
    before = [name for name in fitting if places[name] < place]
    nearest = [name for name in before if places[name] == place - 1]
    if nearest and (
        numeric[nearest[0]].measure == "days" or not set(changed) & set(before) - {*nearest}
    ):
        return nearest
    if changed:
        table.messages.error(
            f"{table.label}: the column {quoted(heading)} may give the unit of "
            f"{' or '.join(fitting)}; name it like '{fitting[0]} unit', once for each"
        )
    return [name for name in fitting if name not in changed]


def _changes(text: str, column: Column) -> bool:
    unit = column_unit(text, column) or NO_UNIT
    other_time = column.measure == "days" and unit.name not in ("", "day")
    return other_time or unit.scale != 1 or unit.per_time not in ("", "year")
