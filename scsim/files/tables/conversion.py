"""Bringing numbers to the units of the format, wherever a file states other ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from optimizer.model.arrays import Bools, Floats
from scsim.files.tables.grid import distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.schema import Column
from scsim.files.tables.table import Table
from scsim.files.tables.units import (
    NO_UNIT,
    PER_YEAR,
    Unit,
    column_unit,
    is_unconvertible,
    may_be_one_currency,
    unit_of,
)
from scsim.formats import listing

KILOMETRES = {"km": 1.0, "mi": 1.609344, "metres": 0.001, "nautical miles": 1.852}
_KILOGRAMS = {"kg": 1.0, "t": 1000.0, "lb": 0.45359237}
_DAYS = {time: 365 / count for time, count in PER_YEAR.items()} | {"week": 7.0}
_DAYS |= {"minute": 1 / 1440, "second": 1 / 86_400}


@dataclass(frozen=True, eq=False)
class Stated:
    """Numbers of one column that are given in one unit."""

    table: Table
    name: str
    unit: Unit
    rows: Bools

    @property
    def column(self) -> Column:
        return self.table.layout.column(self.name)

    @property
    def goods(self) -> str:
        return self.unit.name if self.column.measure == "units" else self.unit.per_goods


@dataclass(frozen=True)
class CommonUnits:
    """The units that hold for a whole network, and that the format leaves open."""

    distance: str
    goods: str


def stated_units(table: Table, name: str, in_cells: Mapping[Unit, Bools]) -> Iterator[Stated]:
    """A cell's own unit comes before that of its row, and that before its heading's."""
    if not in_cells and name not in table.row_units and table.units.get(name, NO_UNIT) == NO_UNIT:
        return
    bare = ~table.blank(name)
    for rows in in_cells.values():
        bare = bare & ~rows
    column = table.layout.column(name)
    for of_row, rows in _row_units(table, name):
        for of_cell, cells in (*in_cells.items(), (NO_UNIT, bare)):
            unit = of_cell.over(of_row).over(table.units.get(name, NO_UNIT))
            if not of_cell.fits(column):
                table.refuse_cells(name, rows & cells, f"write it in {column.unit}")
            elif unit != NO_UNIT and (rows & cells).any():
                yield Stated(table, name, unit, rows & cells)


def _row_units(table: Table, name: str) -> Iterator[tuple[Unit, Bools]]:
    if name not in table.row_units:
        yield NO_UNIT, np.ones(len(table), dtype=bool)
        return
    column, (codes, cells) = table.layout.column(name), distinct(table.row_units[name])
    for code, text in enumerate(map(text_of, cells)):
        unit, rows = column_unit(text, column), (codes == code) & ~table.blank(name)
        # Goods may be counted in anything.
        if unit is None and column.measure == "units" and not is_unconvertible(text, column):
            table.warn(rows, f"{name} is read in {column.unit}; nothing is converted for {text!r}")
        elif unit is None:
            problem = f"{name} is in {quoted(text)}, which cannot be converted to {column.unit}"
            table.refuse(rows, lambda _, problem=problem: f"{problem}; convert it yourself", name)  # type: ignore[misc]
        yield unit or NO_UNIT, rows


def common_units(stated: Sequence[Stated], distance_unit: str) -> CommonUnits:
    """Distance is as settings say, else as all distances do, else as all rates do, else km."""
    distances = {each.unit.name for each in stated if each.column.measure == "distance"}
    rates = {each.unit.per_distance for each in stated} - {""}
    goods = {each.goods for each in stated if each.name == "quantity"} - {""}
    return CommonUnits(
        distance=distance_unit or ("mi" if (distances or rates) == {"mi"} else "km"),
        goods=min(goods) if len(goods) == 1 or (goods <= set(_KILOGRAMS) and goods) else "units",
    )


def check_currencies(stated: Sequence[Stated], currency: str) -> None:
    money = [each for each in stated if each.column.measure == "money" and each.unit.name]
    places = {each.unit.name: f"{each.name} of {each.table.label}" for each in reversed(money)}
    if name := unit_of(currency, "money"):
        places.setdefault(name, "settings")
    if not all(may_be_one_currency(*pair) for pair in combinations(places, 2)):
        found = listing([f"{name} in {place}" for name, place in places.items()])
        money[0].table.messages.error(
            f"more than one currency is named ({found}), and scsim knows no exchange rates; "
            "give every amount in one currency"
        )


def convert(values: Floats, stated: Stated, common: CommonUnits) -> None:
    """Change the stated numbers in place, and say so."""
    table, name, column, rows = stated.table, stated.name, stated.column, stated.rows
    goods = {stated.goods, common.goods}
    counted_apart = len(goods) > 1 and not goods <= set(_KILOGRAMS)
    if counted_apart and stated.goods not in ("", "units") and name != "quantity":
        table.warn(
            rows,
            f"{name} is read for the same units as demand; nothing is converted for "
            f"{quoted(stated.goods)}",
        )
    factor = _factor(stated, common)
    if factor == 1:
        return
    different, places = np.unique(values[rows], return_inverse=True)
    # Rounded as a spreadsheet would, so that 1.1 thousand is exactly 1100.
    values[rows] = np.array([float(f"{each:.15g}") for each in different * factor])[places]
    first = int(np.argmax(rows))
    target = column.unit.partition(", as in")[0].replace("km or miles", "km or mile")
    target = target.replace("km or mile", common.distance).replace("units", common.goods)
    where = table.label if (rows | table.blank(name)).all() else table.where_all(rows)
    table.messages.clue(
        f"{where}{table.under(name)}: {name} is converted from {quoted(stated.unit.text)} to "
        f"{target}, so {quoted(text_of(table.cells[name][first]))} is read as "
        f"{values[first]:,.10g}."
    )


def _factor(stated: Stated, common: CommonUnits) -> float:
    unit, measure = stated.unit, stated.column.measure
    if stated.name == "quantity" and stated.table.span:
        unit = replace(unit, per_time="")  # the rows' own periods decide
    factor = unit.scale * PER_YEAR.get(unit.per_time, 1)
    if unit.name and measure == "distance":
        factor *= KILOMETRES[unit.name] / KILOMETRES[common.distance]
    elif unit.name and measure in ("days", "years"):
        factor *= _DAYS[unit.name] / _DAYS[measure.removesuffix("s")]
    if unit.per_distance:
        factor *= KILOMETRES[common.distance] / KILOMETRES[unit.per_distance]
    if stated.goods in _KILOGRAMS and common.goods in _KILOGRAMS:
        ratio = _KILOGRAMS[stated.goods] / _KILOGRAMS[common.goods]
        factor *= ratio if measure == "units" else 1 / ratio
    return factor
