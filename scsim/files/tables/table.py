"""A table whose columns are known, and which can say where each of its cells came from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optimizer.model.arrays import Bools, Floats, Ints
from scsim.files.tables.grid import Cell, Cells, Unusable, distinct, text_of
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.schema import TableLayout, spelling
from scsim.files.tables.units import Unit
from scsim.formats import listing


@dataclass(frozen=True)
class Span:
    """The time that the rows of a demand table cover."""

    periods: int
    years: float
    text: str
    kind: str = "date"  # of orders, or else "week", "month", "quarter" or "year"


class CellFault(NamedTuple):
    """Rows that cannot be used because of one cell each. A reader refuses them, `import` counts."""

    column: str
    rows: Bools
    reason: str  # completes "12 rows with ..."
    remedy: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    layout: TableLayout
    label: str
    messages: Messages
    rows: Ints = field(default_factory=lambda: np.zeros(0, int))  # as the file numbers them
    cells: dict[str, Cells] = field(default_factory=dict)  # by the format's name for the column
    values: dict[str, Floats] = field(default_factory=dict)  # NaN where blank or in error
    units: dict[str, Unit] = field(default_factory=dict)  # as the headings state them
    row_units: dict[str, Cells] = field(default_factory=dict)  # from columns of units
    vague: dict[str, str] = field(default_factory=dict)  # headings that only may mean their column
    headings: dict[str, str] = field(default_factory=dict)  # each column's, as the file has it
    others: dict[str, Cells] = field(default_factory=dict)  # the unread columns, by heading
    distance_unit: str = "km"  # of the values
    span: Span | None = None
    #: With a span, the day on which each row's period starts. With no year given it is in 2001.
    when: NDArray[np.datetime64] | None = None
    dated: "Table | None" = None  # of yearly demand: its rows by period, before they were added
    delimiter: str = ""
    across: str = ""  # of a matrix: the key whose ids head the columns
    lost: bool = False  # it could not be read, which is already an error

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> Cells:
        """A column's cells. One that the table lacks is blank."""
        return self.cells[name] if name in self.cells else np.full(len(self), "", dtype=object)

    def blank(self, name: str) -> Bools:
        return self.cells[name] == "" if name in self.cells else np.ones(len(self), dtype=bool)

    def numbers(self, name: str, default: float = np.nan) -> Floats:
        values = self.values.get(name, np.full(len(self), np.nan))
        return np.where(np.isnan(values), default, values)

    def texts(self, name: str) -> list[str]:
        """A column as text. A cell that has no value to show is an error."""
        codes, cells = distinct(self.column(name))
        failed = [isinstance(cell, Unusable) and not cell.shown[0].isdigit() for cell in cells]
        self.refuse_cells(name, np.array(failed, dtype=bool)[codes], "")
        return np.array([text_of(cell) for cell in cells], dtype=object)[codes].tolist()

    def keep(self, wanted: Bools) -> "Table":
        return self if wanted.all() else self.pick(wanted)

    def pick(self, chosen: Bools | Ints) -> "Table":
        return replace(
            self,
            rows=self.rows[chosen],
            cells={name: cells[chosen] for name, cells in self.cells.items()},
            values={name: values[chosen] for name, values in self.values.items()},
            row_units={name: cells[chosen] for name, cells in self.row_units.items()},
            others={heading: cells[chosen] for heading, cells in self.others.items()},
            when=None if self.when is None else self.when[chosen],
        )

    def where(self, place: int, name: str = "") -> str:
        """The file and the row, and the heading of a column that the file calls otherwise."""
        column = self.under(name)
        if self.across:
            column = f", column {quoted(self.cells[self.across][place])}"
        return f"{self.label} row {self.rows[place]}{column}"

    def under(self, name: str) -> str:
        heading = self.headings.get(name, name)
        return f", column {quoted(heading)}" if spelling(heading) != spelling(name) else ""

    def by_row(self, key: str) -> "Table":
        """For messages about a key: a matrix's row labels stand in none of its columns."""
        return self if key == self.across else replace(self, across="")

    def where_all(self, chosen: Bools) -> str:
        """Such as "dcs.csv rows 3, 4 and 9"."""
        rows = np.unique(self.rows[chosen]).tolist()
        return f"{self.label} row{'s' * (len(rows) > 1)} {listing([str(row) for row in rows])}"

    def refuse(self, chosen: Bools, problem: Callable[[int], str], name: str = "") -> None:
        """An error for each chosen row. `name` is the column at fault, if one is."""
        places = np.flatnonzero(chosen).tolist()
        self.messages.error_each(
            self.label, places, lambda i: f"{self.where(i, name)}: {problem(i)}"
        )

    def refuse_cells(self, name: str, chosen: Bools, remedy: str) -> None:
        """An error for each chosen cell of a column, showing its value."""

        def problem(place: int) -> str:
            cell = self.column(name)[place]
            if isinstance(cell, Unusable):
                return f"{name} is {cell.problem}"
            return f"{name} is {'blank' if cell == '' else quoted(text_of(cell))}; {remedy}"

        self.refuse(chosen, problem, name)

    def refuse_faults(self, faults: Iterable[CellFault]) -> None:
        for fault in faults:
            self.refuse_cells(fault.column, fault.rows, fault.remedy)

    def warn(self, chosen: Bools, text: str) -> None:
        """One warning for all the chosen rows, if there are any."""
        if chosen.any():
            self.messages.warn(f"{self.where_all(chosen)}: {text}.")


@dataclass(eq=False)
class Columns:
    """A table's columns while they are being told apart. Each must be taken or left."""

    table: Table
    header_row: int
    numbers: Ints  # of each place, as the file counts its columns
    spare: dict[int, tuple[Cell, Cells]]  # by place: the heading and the cells
    cells: dict[str, Cells]
    row_units: dict[str, Cells] = field(default_factory=dict)
    read_as: dict[int, tuple[str, str]] = field(default_factory=dict)  # with the heading

    def take(self, place: int, meaning: str) -> None:
        heading = text_of(self.spare.pop(place)[0]) or f"column {self.numbers[place]}"
        self.read_as[place] = heading, meaning

    def leave(self, place: int, sample: Cells | None = None) -> None:
        """With a sample of its cells, it may yet be warned of, once all ids are known."""
        self.take(place, "")
        if sample is not None:
            self.table.messages.unread[self.table.label, self.read_as[place][0]] = sample

    def record(self) -> None:
        for _, (heading, meaning) in sorted(self.read_as.items()):
            key = self.table.label, heading
            self.table.messages.read_as[key] = self.table.messages.read_as.get(key) or meaning


def first_rows(keys: Ints | Cells) -> Ints:
    """For each row, the first row that has its key."""
    codes, different = pd.factorize(keys)
    first = np.empty(len(different), dtype=np.intp)
    first[codes[::-1]] = np.arange(len(keys))[::-1]  # the last write, so the first row, stays
    return first[codes]


def unrepeated(table: Table, keys: Ints) -> Bools:
    """The first row of each key. A repeat that agrees is a warning; one that differs, an error."""
    first = first_rows(keys)
    repeat = first != np.arange(len(table))
    if not repeat.any():
        return ~repeat
    differs = {}
    for name, cells in table.cells.items():
        if name in table.values:
            values = table.numbers(name, default=-np.inf)
            differs[name] = values != values[first]
        elif name not in table.layout.keys:
            differs[name] = cells != cells[first]
    conflict = repeat & np.logical_or.reduce([np.zeros(len(table), bool), *differs.values()])

    def problem(place: int) -> str:
        name = next(name for name, rows in differs.items() if rows[place])
        ids = " and ".join(f"{key} {quoted(table.cells[key][place])}" for key in table.layout.keys)
        now, before = (quoted(text_of(table.cells[name][i])) for i in (place, first[place]))
        return (
            f"repeats {ids} of row {table.rows[first[place]]}, but {name} is {now} here and "
            f"{before} there; keep one of the rows"
        )

    table.refuse(conflict, problem)
    table.warn(repeat & ~conflict, "a repeat of an earlier row, so it is counted once")
    return ~repeat
