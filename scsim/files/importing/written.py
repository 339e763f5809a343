"""A table as it is written: text in the format's own columns and units, with its origin."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats, Ints
from scsim.files.importing.mapping import LAYOUTS, PERIODS
from scsim.files.tables.delimited import guard_formula
from scsim.files.tables.grid import Cells, Grid, distinct, text_of
from scsim.files.tables.numerals import unmistakable
from scsim.files.tables.table import Table, first_rows
from scsim.files.tables.units import NO_UNIT

_LISTS = ("products", "plants", "dcs", "zones", "suppliers", "hazards", "settings")


@dataclass(frozen=True, eq=False)
class WrittenTable:
    name: str
    label: str  # where an error in it should send the user
    rows: Ints  # in that file
    columns: dict[str, Cells]  # of text
    origins: dict[str, str] = field(default_factory=dict)  # the user's heading of each column

    @classmethod
    def new(cls, name: str, columns: dict[str, Cells]) -> "WrittenTable":
        """One that stands for no single file of the user's."""
        return cls(name, f"{name}.csv", 2 + np.arange(len(next(iter(columns.values())))), columns)

    def grid(self) -> Grid:
        cells = np.empty((len(self.rows) + 1, len(self.columns)), dtype=object)
        cells[0] = list(self.columns)
        for place, column in enumerate(self.columns.values()):
            cells[1:, place] = column
        rows, width = (
            np.append(self.rows[:1] - 1, self.rows) if len(self.rows) else np.ones(1, int),
            len(self.columns),
        )
        return Grid(
            self.label,
            cells,
            rows,
            np.arange(width) + 1,
            np.full(len(rows), width),
            ",",
            origins=self.origins,
        )

    def content(self) -> bytes:
        """UTF-8 CSV. Unless it is plain ASCII it has a byte-order mark, which Excel needs."""
        guarded = []
        for column in self.columns.values():
            codes, texts = distinct(column)
            guarded.append(np.array([guard_formula(str(text)) for text in texts], object)[codes])
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        writer.writerow(self.columns)
        writer.writerows(zip(*guarded, strict=True))
        text = buffer.getvalue()
        return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def written_table(tables: Sequence[Table]) -> WrittenTable:
    """One table from its parts. Lists are joined on their ids, and others put end to end."""
    parts = [_written_part(table) for table in tables]
    if len(parts) == 1:
        return parts[0]
    frame = pd.concat([pd.DataFrame(part.columns, dtype=object) for part in parts])
    name, key = parts[0].name, tables[0].layout.keys[0]
    if name in _LISTS and (name != "plants" or "product" not in frame):
        frame = frame.mask(frame == "").groupby(key, sort=False, as_index=False).first()
    columns = {str(heading): own.to_numpy(object, na_value="") for heading, own in frame.items()}
    return WrittenTable.new(name, columns)


def _written_part(table: Table) -> WrittenTable:
    order = [column.name for column in LAYOUTS[table.layout.name].columns]
    names = sorted(
        table.cells, key=lambda name: (name == "quantity", order.index(name.partition(":")[0]))
    )
    columns = {name: _texts(table, name) for name in names if name != "quantity"}
    rows = table.rows
    if "quantity" in table.cells:
        rows, columns = _added_up(table, columns)
    origins = {_heading(table, name): table.headings.get(name, name) for name in names}
    columns = {_heading(table, name): columns[name] for name in names}
    return WrittenTable(table.layout.name, table.label, rows, columns, origins)


def _texts(table: Table, name: str) -> Cells:
    if name in table.values:
        return _numbers(table.values[name])
    if name == "date" and table.when is not None:
        codes, days = pd.factorize(table.when.astype("int64"))
        return np.datetime_as_string(days.astype("datetime64[D]")).astype(object)[codes]
    codes, cells = distinct(table.cells[name])
    return np.array(list(map(text_of, cells)), dtype=object)[codes]


def _numbers(values: Floats) -> Cells:
    codes, different = pd.factorize(values, use_na_sentinel=False)
    return np.array([unmistakable(float(value)) for value in different], dtype=object)[codes]


def _added_up(table: Table, columns: dict[str, Cells]) -> tuple[Ints, dict[str, Cells]]:
    """Lines that differ only in their quantities are one row."""
    first: Ints = np.zeros(len(table), dtype=np.intp)
    for cells in columns.values():
        first = first_rows(first * len(table) + distinct(cells)[0])
    kept = first == np.arange(len(table))
    totals = np.bincount(first, table.numbers("quantity", 0), len(table))[kept]
    summed = {name: cells[kept] for name, cells in columns.items()}
    return table.rows[kept], summed | {"quantity": _numbers(totals.round(9))}


def _heading(table: Table, name: str) -> str:
    """The format's name, but with what a reader needs in order to read the table as it was."""
    if name == "date":
        return "order_date"
    per_time = table.units.get(name, NO_UNIT).per_time
    kept = (name == "quantity" and table.span) or (table.layout.column(name).measure == "share")
    return f"{name} (per {per_time})" if per_time and kept and name not in PERIODS else name


def with_columns(table: WrittenTable, columns: dict[str, str]) -> WrittenTable:
    """The table with more columns, each with one text throughout."""
    more = {name: np.full(len(table.rows), text, dtype=object) for name, text in columns.items()}
    return replace(table, columns=table.columns | more)
