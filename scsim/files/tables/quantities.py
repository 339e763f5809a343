"""A table's columns of numbers: reading them, settling 1,234 and 1.234, and checking ranges."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.model.arrays import Bools, Floats
from scsim.files.tables.conversion import (
    CommonUnits,
    Stated,
    check_currencies,
    common_units,
    convert,
    stated_units,
)
from scsim.files.tables.dated import per_year
from scsim.files.tables.degrees import read_angle
from scsim.files.tables.grid import Cell, Cells, distinct, hundredth, text_of
from scsim.files.tables.groups import name_groups
from scsim.files.tables.messages import quoted
from scsim.files.tables.numerals import OTHER_MARK, Numeral, read_numeral
from scsim.files.tables.placeholders import without_placeholders
from scsim.files.tables.schema import Column
from scsim.files.tables.table import Table
from scsim.files.tables.units import NO_UNIT, Unit

_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")
_PROVES_POINT = re.compile(r"\.(?!\d{3}$)|^-?0\.|\d{4}\.", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class _Reading:
    """A column before its doubtful marks are settled."""

    values: Floats  # NaN where blank or not a number
    decimal_marks: set[str] = field(default_factory=set)  # those that some cell proves
    doubtful: dict[str, Bools] = field(default_factory=dict)  # by mark
    units: dict[Unit, Bools] = field(default_factory=dict)


def with_numbers(
    tables: Mapping[str, Table], distance_unit: str = "", currency: str = ""
) -> dict[str, Table]:
    """The tables with the values of their numeric columns, in the format's units.

    Demand by period is added up to a year's. The arguments are those of `read_numbers`.
    """
    read = read_numbers(tables, distance_unit, currency)
    return {key: per_year(_without_groups(table)) for key, table in read.items()}


def _without_groups(table: Table) -> Table:
    """Name the groups of unread columns. A log's are weighed later, by their days down."""
    if table.layout.name == "history":
        return table
    if "quantity" in table.values:
        name_groups(table, table.values["quantity"], "the quantity")
    else:
        name_groups(table)
    return replace(table, others={})


def read_numbers(
    tables: Mapping[str, Table], distance_unit: str = "", currency: str = ""
) -> dict[str, Table]:
    """The tables with the values of their numeric columns, row for row.

    Each bad cell is an error. `distance_unit` and `currency` are the settings, if they are set.
    Tables with one delimiter were probably saved alike, so one may settle another's 1.234.
    """
    readings: dict[str, dict[str, _Reading]] = {key: {} for key in tables}
    marks: dict[str, set[str]] = defaultdict(set)
    for key, table in tables.items():
        for name, cells in table.cells.items():
            if (column := table.layout.column(name)).unit:
                readings[key][name] = _read(cells, column)
                marks[table.delimiter] |= readings[key][name].decimal_marks
    tables = {
        key: _settled(table, readings[key], marks[table.delimiter]) for key, table in tables.items()
    }
    stated = [
        each
        for key, table in tables.items()
        for name, reading in readings[key].items()
        for each in stated_units(table, name, reading.units)
    ]
    check_currencies(stated, currency)
    common = common_units(stated, distance_unit)
    return {key: _finished(table, stated, common) for key, table in tables.items()}


def _finished(table: Table, stated: list[Stated], common: CommonUnits) -> Table:
    own = [each for each in stated if each.table is table]
    typed = {name: values.copy() for name, values in table.values.items()}
    for each in own:
        convert(table.values[each.name], each, common)
    table = without_placeholders(replace(table, distance_unit=common.distance), typed)
    values = {name: _checked(table, name, found) for name, found in table.values.items()}
    table = replace(table, values=values)
    _warn_of_zero_limits(table)
    return table


def _warn_of_zero_limits(table: Table) -> None:
    """Some tools write 0 for no limit, where we read it as a limit of nothing."""
    for name, values in table.values.items():
        limits = table.layout.column(name).blank == "no limit" and name != "max_stock_days"
        if limits and (none := (values == 0) & (table.column("status") != "excluded")).any():
            table.messages.clue(
                f"{table.where_all(none)}{table.under(name)}: a {name} of 0 lets nothing through; "
                "for no limit, leave it blank."
            )


def possible_values(table: Table, name: str) -> list[Floats]:
    """A column's numbers, with doubtful marks as decimal marks and as thousands marks."""
    reading = _read(table.cells[name], table.layout.column(name))
    return [reading.values] + [
        np.where(doubtful, reading.values * 1000, reading.values)
        for doubtful in reading.doubtful.values()
    ]


def _settled(table: Table, readings: dict[str, _Reading], in_network: set[str]) -> Table:
    in_table = set().union(*(reading.decimal_marks for reading in readings.values()))
    values = {}
    for name, reading in readings.items():
        found = reading.values.copy()
        for mark, doubtful in reading.doubtful.items():
            if not _is_decimal(table, name, reading, mark, in_table, in_network):
                found[doubtful] = np.round(found[doubtful] * 1000)
        percent = np.zeros(len(table), dtype=bool)
        for unit, rows in reading.units.items():
            percent |= rows & (unit.name == "%")
        if name in table.row_units:
            by_row = (table.row_units[name] == "%") & ~percent & np.isfinite(found)
            found[by_row] = [hundredth(value) for value in found[by_row].tolist()]
            percent |= by_row
        if table.units.get(name, NO_UNIT).name == "%":
            _apply_percent_heading(table, name, found, percent)
        elif percent.any():
            _warn_of_missing_percent(table, name, found, percent)
        values[name] = found
    return replace(table, values=values)


def _read(cells: Cells, column: Column) -> _Reading:
    if all(type(cell) is float for cell in cells):  # as a workbook stores them
        return _Reading(cells.astype(float))
    codes, different = distinct(cells)
    if (plain := _read_plain(different)) is not None:
        return replace(plain, values=plain.values[codes])
    none = Numeral(np.nan)
    numerals = [read_numeral(cell, column.measure) or none for cell in different]
    if column.name in ("latitude", "longitude"):
        angles = (read_angle(cell, column.name) for cell in different)
        numerals = [
            Numeral(angle) if numeral is none and angle is not None else numeral
            for numeral, angle in zip(numerals, angles, strict=True)
        ]
    marks = np.array([numeral.doubtful_mark for numeral in numerals])
    code_of: dict[Unit, int] = {}
    units = np.array([code_of.setdefault(numeral.unit, len(code_of)) for numeral in numerals])
    return _Reading(
        values=np.array([numeral.value for numeral in numerals])[codes],
        decimal_marks={numeral.decimal_mark for numeral in numerals} - {""},
        doubtful={mark: (marks == mark)[codes] for mark in sorted(set(marks.tolist()) - {""})},
        units={unit: (units == code)[codes] for unit, code in code_of.items() if unit != NO_UNIT},
    )


def _read_plain(cells: list[Cell]) -> _Reading | None:
    """The quick way, for a column as a program writes it, in which nothing is in doubt."""
    text = "\n".join([cell for cell in cells if isinstance(cell, str)])
    mark = "," if "," in text and "." not in text else "."
    if mark == ",":
        text = text.replace(",", ".")
        cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
    if _NOT_PLAIN.search(text) or ("." in text and not _PROVES_POINT.search(text)):
        return None
    try:
        values = np.array(["nan" if cell == "" else cell for cell in cells], object).astype(float)
    except (ValueError, TypeError, OverflowError):
        return None
    return _Reading(values, {mark} if "." in text else set())


def _is_decimal(
    table: Table, name: str, reading: _Reading, mark: str, in_table: set[str], in_network: set[str]
) -> bool:
    """Whether the mark in a column's 1,234 or 1.234 is a decimal mark. A guess is reported.

    `in_table` and `in_network` are the decimal marks that other cells prove.
    """
    column, other = table.layout.column(name), OTHER_MARK[mark]
    if column.high < 1000:
        return True
    if len(reading.decimal_marks) == 1:
        return mark in reading.decimal_marks
    grouped = column.bulk and _looks_grouped(reading.values, reading.doubtful[mark])
    proven = in_table or in_network
    guess: bool | None
    if reading.decimal_marks:  # the column itself uses both marks
        guess, sure = None, False
    elif table.delimiter == "," and mark == ".":  # the way of most programs, so it takes more proof
        guess = proven != {other}
        sure = (in_table == {mark} or not grouped) if guess else in_network == {other}
    elif proven == {other}:
        guess, sure = False, True
    elif in_table == {mark} or (proven == {mark} and not grouped):
        guess, sure = True, not (grouped if in_table else column.bulk)
    elif table.delimiter == ",":
        guess, sure = False, column.bulk and not in_table
    elif grouped or (column.bulk and mark == ","):
        guess, sure = False, False
    else:  # semicolons are as common with decimal points as with decimal commas
        guess, sure = None if table.delimiter == ";" else mark == ".", False
    if not sure:
        _report_doubt(table, name, reading, mark, guess)
    return guess is not False


def _looks_grouped(values: Floats, doubtful: Bools) -> bool:
    """Whether the mark comes just where thousands begin, or only in round figures like 500.000."""
    others = values[~doubtful & (values > 0)]
    if len(others) and others.max() < 1000:
        return True
    return bool((np.round(values[doubtful] * 1000) % 100 == 0).all())


def _report_doubt(
    table: Table, name: str, reading: _Reading, mark: str, decimal: bool | None
) -> None:
    doubtful = reading.doubtful[mark]
    first = int(np.argmax(doubtful))
    small, large = f"{reading.values[first]:.4f}", f"{reading.values[first] * 1000:.0f}"
    cause = f"the {'comma' if mark == ',' else 'point'} may mark decimals or thousands"
    if decimal is None:
        remedy = f"it is ambiguous, as {cause}: write it like {large} or {small}"
        table.refuse_cells(name, doubtful, remedy)
        return
    taken, other = (small, large) if decimal else (large, small)
    table.messages.clue(
        f"{table.where_all(doubtful)}{table.under(name)}: {name} is ambiguous, as {cause}. "
        f"{quoted(table.cells[name][first])} is read as {taken}, and the rest alike; write {other} "
        f"if that was meant, or {taken} to settle it."
    )


def _apply_percent_heading(table: Table, name: str, values: Floats, percent: Bools) -> None:
    """Under a heading such as "probability (%)", 4.1 is 4.1%. But 0.041 alone may be either."""
    bare = np.isfinite(values) & (values > 0) & ~percent
    if (values[bare] > 1).any():
        values[bare] = [hundredth(value) for value in values[bare].tolist()]
    else:
        remedy = "under a heading with % that is ambiguous, so move the % to the values"
        table.refuse_cells(name, bare, remedy)


def _warn_of_missing_percent(table: Table, name: str, values: Floats, percent: Bools) -> None:
    """Among 4.1% and 2%, a bare 0.5 may have been meant as 0.5%."""
    large = ~percent & (values >= 0.1) & (values <= 1) & (values > 2 * values[percent].max())
    if large.any():
        first = values[large][0]
        table.warn(large, f"{name} has no % as others do, so {first:g} is read as {100 * first:g}%")


def _checked(table: Table, name: str, values: Floats) -> Floats:
    column, blank = table.layout.column(name), table.blank(name)
    wanted = f"write a finite number ({column.unit})"
    if not column.required and not table.across:
        wanted += f", or leave it blank ({column.blank})"
    elif not column.required:
        wanted += ", or leave it blank (no such lane)"
    not_finite = ~np.isfinite(values) & (column.required | ~blank)
    table.refuse_cells(name, not_finite, wanted)
    with_returns = name == "quantity" and (table.span or table.layout.name == "shipments")
    low = -column.high if with_returns else column.low
    outside = ~not_finite & ((values < low) | (values > column.high))

    def problem(place: int) -> str:
        return f"{name} is {text_of(table.cells[name][place])}; {_remedy(column, values[place])}"

    table.refuse(outside, problem, name)
    return np.where(not_finite | outside, np.nan, values + 0.0)  # adding 0 turns -0 into 0


def _remedy(column: Column, value: float) -> str:
    if column.measure == "share":
        percent = f", so write {value / 100:g} or {value:g}%" if 1 < value <= 100 else ""
        if column.name == "disruption_probability" and 1 < value <= 365:
            percent += f"; if it means {value:g} outages a year, put it in a column named frequency"
        chance = column.name in ("disruption_probability", "low", "high")
        return f"a {'probability' if chance else 'share'} is from 0 to 1{percent}"
    if column.measure == "degrees":
        return f"write degrees from {column.low:g} to {column.high:g}"
    if value < 0:
        return "it cannot be negative, so write 0 or more"
    return f"that is too large to compute with, so write at most {column.high:g}"
