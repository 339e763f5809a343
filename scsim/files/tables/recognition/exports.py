"""A table as another system wrote it, and what each of its columns holds."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from scsim.files.tables.contents import holds_dates, sample_of, share_of, words_of
from scsim.files.tables.grid import Cell, Cells, Grid, Percent, distinct, text_of
from scsim.files.tables.header import likely_header
from scsim.files.tables.numerals import read_numeral
from scsim.files.tables.schema import spelling
from scsim.files.tables.total_words import is_total

_MOST_COLUMNS, _COLUMNS_LOOKED_AT = 20_000, 200
_ROWS_COMPARED = 50_000  # more would find few new ids, and take longer
_MEASURES = ("money", "units", "share", "days", "distance")


@dataclass(frozen=True, eq=False)
class ExportColumn:
    heading: str  # made unique: "Qty#2" is the second Qty, and "column 3" has no heading
    place: int
    cells: Cells

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.heading)

    def says(self, pattern: str) -> bool:
        """Whether the words of its heading, with single spaces between them, hold a pattern."""
        return bool(re.search(pattern, " ".join(self.words)))

    @cached_property
    def sort(self) -> str:
        """What most cells are: "date", "number" or "text", or "" if none is filled."""
        if not sample_of(self.cells):
            return ""
        if holds_dates(self.heading, self.cells):
            return "date"
        return "number" if share_of(self.cells, _is_number) > 0.5 else "text"

    @cached_property
    def numbers(self) -> np.ndarray:
        """A sample of its plain numbers."""
        numerals = (read_numeral(cell, "money") for cell in sample_of(self.cells))
        return np.array([numeral.value for numeral in numerals if numeral])

    @cached_property
    def values(self) -> frozenset[str]:
        """The different ids that it may hold."""
        cells = distinct(self.cells[:_ROWS_COMPARED])[1]
        return frozenset(text_of(cell) for cell in cells if cell != "" and not is_total(cell))

    @cached_property
    def is_unique(self) -> bool:
        """Whether it could be a list of ids, give or take a repeated or an empty row."""
        return len(self.values) >= 0.8 * min(len(self.cells), _ROWS_COMPARED) - 0.5

    def share_among(self, ids: frozenset[str] | set[str]) -> float:
        """The share of its different values that are among these ids."""
        return len(self.values & ids) / max(len(self.values), 1)

    def overlaps(self, other: "ExportColumn") -> bool:
        return max(self.share_among(other.values), other.share_among(self.values)) >= 0.5


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, Percent) or any(read_numeral(cell, each) for each in _MEASURES)


@dataclass(frozen=True, eq=False)
class Export:
    """One text file, or one sheet of a workbook."""

    grid: Grid
    top: int  # the header's place among the grid's rows
    name: str  # the sheet's, or else the file's stem
    path: Path | None = None
    sheet: str = ""

    @classmethod
    def of(cls, grid: Grid, name: str, path: Path | None = None, sheet: str = "") -> "Export":
        return cls(grid, likely_header(grid) if len(grid.rows) else 0, name, path, sheet)

    @property
    def label(self) -> str:
        return self.grid.label

    @property
    def body(self) -> Cells:
        return self.grid.cells[self.top + 1 :]

    @cached_property
    def columns(self) -> list[ExportColumn]:
        if not len(self.grid.rows):
            return []
        columns, seen = [], dict[str, int]()
        for place, cell in enumerate(self.grid.cells[self.top, :_MOST_COLUMNS]):
            heading = text_of(cell) or f"column {self.grid.columns[place]}"
            seen[heading] = count = seen.get(heading, 0) + 1
            heading += f"#{count}" * (count > 1)
            columns.append(ExportColumn(heading, place, self.body[:, place]))
        return columns

    @property
    def first_columns(self) -> list[ExportColumn]:
        """Those whose contents are looked at. Only a matrix has more."""
        return self.columns[:_COLUMNS_LOOKED_AT]

    def column(self, heading: str) -> ExportColumn | None:
        """The column with this heading, in whatever case and spacing."""
        if heading in self._by_heading:
            return self._by_heading[heading]
        alike = [column for column in self.columns if spelling(column.heading) == spelling(heading)]
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _by_heading(self) -> dict[str, ExportColumn]:
        return {column.heading: column for column in self.columns}

    def is_named(self, pattern: str) -> bool:
        return bool(re.search(pattern, " ".join(words_of(self.name))))
