"""A sheet's cells before any meaning is given to them, whatever file or frame they came from."""

import datetime
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, count
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optimizer.model.arrays import Ints
from optimizer.model.errors import InputError
from scsim.files.tables.limits import check_cells

# Terminal colour codes, control characters but tab and line feed, and invisible marks.
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0b-\x1f\x7f-\x9f\u200b\u200e\u200f\ud800-\udfff\ufeff\ufffe\uffff]"
)
_AGGREGATES = ("sum", "mean", "first", "last", "min", "max", "median")


@dataclass(frozen=True, eq=False)  # equal ones in a sheet are one object, which compares quickly
class Percent:
    """A number that a workbook shows as a percentage."""

    share: float

    def __str__(self) -> str:
        return f"{100 * self.share:g}%"


@dataclass(frozen=True)
class Unusable:
    """A cell that holds neither an id nor a number."""

    shown: str
    problem: str  # completes "margin is ...", with the remedy

    def __str__(self) -> str:
        return self.shown


Cell: TypeAlias = str | int | float | Percent | Unusable  # "" when blank
Cells: TypeAlias = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows and columns that hold something."""

    label: str  # such as "dcs.csv" or "sheet dcs"
    cells: Cells  # [row, column]
    rows: Ints  # as a spreadsheet numbers them, from 1
    columns: Ints
    fields: Ints  # how many cells each row had, blank ones included
    delimiter: str = ""  # of a text file
    hidden: Ints = field(default_factory=lambda: np.zeros(0, int))  # rows that a workbook hides
    typed_header: tuple[str, ...] = ()  # as the file has it, if the cells were rearranged
    origins: dict[str, str] = field(default_factory=dict)  # the file's own, of a renamed heading


def make_grid(
    label: str,
    rows: Iterable[Sequence[Cell]],
    delimiter: str = "",
    decode: Callable[[str], str] = str,
) -> Grid:
    """Gather rows of any lengths. Equal cells are stored and cleaned once."""
    code_of: dict[Cell, int] = defaultdict(count().__next__)
    codes, lengths = array("i"), array("i")
    for line in rows:
        codes.extend(map(code_of.__getitem__, line))
        lengths.append(len(line))
    values = np.array(
        [decode(clean_text(cell)) if isinstance(cell, str) else cell for cell in code_of], object
    )
    flat, fields = np.asarray(codes), np.asarray(lengths)
    filled = np.flatnonzero((values != "")[flat])
    row = np.repeat(np.arange(len(fields), dtype=np.int32), fields)[filled]
    column = filled - (np.cumsum(fields) - fields)[row]
    (used_rows, down), (used_columns, along) = _compact(row), _compact(column)
    check_cells(label, len(used_rows) * len(used_columns))
    cells = np.full((len(used_rows), len(used_columns)), "", dtype=object)
    cells[down, along] = values[flat[filled]]
    return Grid(label, cells, used_rows + 1, used_columns + 1, fields[used_rows], delimiter)


def _compact(places: Ints) -> tuple[Ints, Ints]:
    """The places in use, and each place's rank among them."""
    used = np.bincount(places) > 0
    return np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[places]


def frame_grid(label: str, frame: "pd.DataFrame | pd.Series") -> Grid:
    """A frame as it would be saved, with its header as row 1. An index of ids is a column."""
    check_cells(label, frame.size)
    if isinstance(frame, pd.Series):  # as groupby gives it
        frame = frame.to_frame("quantity" if frame.name is None else frame.name)
    header = _one_level(label, frame.columns)
    columns = [column.tolist() for _, column in frame.items()]
    for level, name in reversed(list(enumerate(frame.index.names))):
        labels = frame.index.get_level_values(level)
        if name not in header if name else not pd.api.types.is_integer_dtype(labels):
            header.insert(0, name)
            columns.insert(0, labels.tolist())
    rows = chain([header], zip(*columns, strict=True))
    return make_grid(label, ([as_cell(value) for value in row] for row in rows))


def _one_level(label: str, columns: pd.Index) -> list[Any]:
    """The lowest level that says what a column is: not a blank, nor the "sum" of an `agg`."""
    if columns.nlevels == 1:
        return list(columns)
    named = [[part for part in column if part not in ("", *_AGGREGATES)] for column in columns]
    header = [own[-1] if own else "" for own in named]
    blocks = list(dict.fromkeys(str(own[0]) for own in named if len(own) > 1))
    # Months may well come again under each year.
    if len(set(header)) < len(header) and blocks and not all(map(str.isdigit, blocks)):
        raise InputError(
            f"{label} has two levels of columns, with the same headings under each of "
            f"{', '.join(map(repr, blocks[:6]))}; select one, as in frame[{blocks[0]!r}]"
        )
    return header


def as_cell(value: object) -> Cell:
    """Any value of a frame or a workbook as a cell."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, int | Integral):
        return int(value)
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | Real | Decimal):
        return float(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        shown = str(value)
        if not isinstance(value, datetime.timedelta):
            shown = shown.removesuffix(" 00:00:00")
        remedy = "format the cell as text or a number, and type it again"
        return Unusable(shown, f"the date or time {shown}; {remedy}")
    return "|".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def hundredth(value: float) -> float:
    """A percentage as a share. Dividing 4.1 by 100 would not give the float 0.041."""
    return float(Decimal(repr(value)).scaleb(-2))


def clean_text(text: str) -> str:
    """Text without what cannot be seen, and with one way of storing each accented letter."""
    if text.isascii() and text.isprintable():
        return text.strip()
    visible = _INVISIBLE.sub("", text).replace("\N{NO-BREAK SPACE}", " ")
    return unicodedata.normalize("NFC", visible).strip()


def text_of(cell: Cell) -> str:
    """A cell as text. A whole number has no decimal point, so 12.0 is the id "12"."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def distinct(cells: Cells) -> tuple[Ints, list[Cell]]:
    """The different cells in order of first appearance, and each cell's place among them."""
    codes, values = pd.factorize(cells)
    return codes, values.tolist()
