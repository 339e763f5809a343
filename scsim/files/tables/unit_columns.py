"""Columns that give each row's unit, such as "Distance unit" or "Currency"."""

import re

import numpy as np

from scsim.files.tables.contents import holds_dates, words_of
from scsim.files.tables.grid import Cells, distinct, text_of
from scsim.files.tables.headings import read_heading
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.schema import Column, spelling
from scsim.files.tables.table import Columns
from scsim.files.tables.units import NO_UNIT, column_unit, is_unconvertible, unit_of
from scsim.files.tables.unused import holds_numbers
from scsim.formats import listing

_HEADING = re.compile(
    r"(?P<of>.*?)[\s_(-]*(?P<word>units?( of measure(ment)?)?|uom|currency( code)?|ccy|period"
    r"|basis|einheit|währung|单位)\)?|(units? of|uom|currency)[\s_]+(?P<after>.+)|per",
    re.IGNORECASE,
)
_MEASURES = {"cost": "money", "price": "money", "money": "money", "length": "distance"}
_GENERAL = ("", "time", "base", "sales", *_MEASURES)  # these name no one column
_OF_A_PERIOD = re.compile(r"period|basis|^per$")
_OF_TIME = re.compile(
    r"time|^lead|durat|transit|life|^age$|delay|cycle|interval|horizon|window|zeit"
)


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
        heading, stated = columns.spare[place][0], list(filter(None, typed))
        if unread := _unread_owner(columns, places, place, unit_places, stated):
            columns.leave(place)
            columns.table.messages.clue(
                f"{columns.table.label}: the column {quoted(heading)} is taken as the unit of "
                f"{quoted(unread)}, which is not read."
            )
            continue
        owners = _owners(columns, places, place, stated)
        for name in owners:
            add_row_units(columns, name, np.array(typed, dtype=object)[codes])
        if owners:
            columns.take(place, f"the unit of {listing(owners)}")


def add_row_units(columns: Columns, name: str, units: Cells) -> None:
    before = columns.row_units.get(name)  # a currency in one column, a period in another
    columns.row_units[name] = units if before is None else _together(before, units)


def split_off_rates(columns: Columns) -> None:
    """A lane's cost for a unit and mile is a rate. Its other rows may still have flat costs."""
    layout, units = columns.table.layout, columns.row_units.get("unit_cost")
    rate = next((column for column in layout.columns if column.name.endswith("rate")), None)
    if units is None or rate is None or rate.name in columns.cells:
        return
    codes, texts = distinct(units)
    found = [column_unit(text_of(text), rate) or NO_UNIT for text in texts]
    by_distance = np.array([bool(unit.per_distance) for unit in found], dtype=bool)[codes]
    if not by_distance.any():
        return
    table, costs = columns.table, columns.cells["unit_cost"]
    columns.cells[rate.name] = np.where(by_distance, costs, "")
    columns.cells["unit_cost"] = np.where(by_distance, 0, costs)
    columns.row_units[rate.name] = np.where(by_distance, units, "")
    columns.row_units["unit_cost"] = np.where(by_distance, "", units)
    table.headings[rate.name] = table.headings["unit_cost"]
    table.warn(by_distance, f"the cost is for a distance, so it is read as {rate.name}")


def _unread_owner(
    columns: Columns, places: dict[str, int], place: int, unit_places: list[int], typed: list[str]
) -> str:
    """The heading of an unread column of numbers, if a column of units is about that one.

    A unit belongs to the column that its heading names, or else to the number before it. But
    "Period" or "Currency" after an unread price may well hold for the columns that are read.
    """
    table, heading = columns.table, text_of(columns.spare[place][0])
    about = _about(heading)
    if read_heading(about, table.layout) or all(unit_of(text, "money") for text in typed):
        return ""
    unread = {
        at: text_of(other)
        for at, (other, cells) in columns.spare.items()
        if at not in unit_places and holds_numbers(cells) and not holds_dates(other, cells)
    }
    before = max((at for at in range(place) if at not in unit_places), default=-1)
    if about not in _GENERAL:
        named = [other for other in unread.values() if spelling(about) in spelling(other)]
        if named or not any(spelling(about) in spelling(own) for own in table.headings.values()):
            return next(iter(named), unread.get(before, ""))
        return ""
    if not any(map(_is_time, typed)):  # goods or "per week", which no plain number can claim
        is_weight = re.search(r"weight|size|length|dimension", unread.get(before, "").casefold())
        return unread[before] if is_weight else ""
    lengths = [
        at
        for at in unread
        if _is_a_length_of_time(unread[at]) and at + 1 not in set(unit_places) - {place}
    ]
    if before in unread and (before in lengths or not _OF_A_PERIOD.search(heading.casefold())):
        return unread[before]
    read_before = [name for name, at in places.items() if at == before]
    if not lengths or any(table.layout.column(name).measure == "days" for name in read_before):
        return ""
    if read_before and table.layout.column(read_before[0]).unit:
        if _OF_A_PERIOD.search(heading.casefold()):
            return ""
        table.messages.error(
            f"{table.label}: the column {quoted(heading)} may give the unit of {read_before[0]} or "
            f"of {quoted(unread[lengths[0]])}; name it like '{unread[lengths[0]]} unit'"
        )
    return unread[lengths[0]]


def _is_a_length_of_time(heading: str) -> bool:
    """Such as "Lead time", but not "Lead time (days)", which has its unit."""
    words = words_of(heading)
    stated = any(len(word) > 1 and _is_time(word) for word in words)
    return not stated and any(_OF_TIME.search(word) for word in words)


def _about(heading: str) -> str:
    """What a heading such as "Distance unit" says that it is the unit of."""
    parts = _HEADING.fullmatch(heading[:100])
    assert parts
    about = (parts["of"] or parts["after"] or "").casefold()
    return "" if about in ("measure", "measurement") else about


def _together(first: Cells, second: Cells) -> Cells:
    pairs = (sorted(filter(None, pair), key=_is_time) for pair in zip(first, second, strict=True))
    return np.array([" / ".join(pair) for pair in pairs], dtype=object)


def _is_time(text: str) -> bool:
    return unit_of(text, "years") is not None


def _owners(columns: Columns, places: dict[str, int], place: int, typed: list[str]) -> list[str]:
    table, heading = columns.table, text_of(columns.spare[place][0])
    about = _about(heading)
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
    own = [name for name in numeric if spelling(about) in spelling(table.headings.get(name, ""))]
    if about not in _GENERAL and len(own) == 1:
        return own
    if not fitting:  # a unit that we do not know still belongs to the number before it
        return [
            name
            for name, column in numeric.items()
            if places[name] == place - 1 and any(is_unconvertible(text, column) for text in typed)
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
