"""From the sheets of a workbook to grids whose cells are as their author sees them."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import chain
from zipfile import ZipFile

import numpy as np
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from optimizer.model.arrays import Ints
from optimizer.model.errors import InputError
from scsim.files.tables.grid import Cells, Grid, Percent, Unusable, as_cell, clean_text
from scsim.files.tables.limits import check_cells, check_unpacked
from scsim.files.tables.workbooks.formatting import Formatting
from scsim.files.tables.workbooks.ods import ODS_CONTENT, ods_formatting
from scsim.files.tables.workbooks.xls import xls_formatting
from scsim.files.tables.workbooks.xlsb import XLSB_INDEX, xlsb_formatting
from scsim.files.tables.workbooks.xlsx import Smaller, Xlsx

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
ZIP_START, OLE_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS = "open it in a spreadsheet program and save it as an Excel workbook (.xlsx)"
_MERGED = Unusable(
    "a merged cell", "merged with the cell above; unmerge them, and type a value in each row"
)


class Workbook:
    """An open workbook, whose sheets are read only when they are asked for."""

    def __init__(self, label: str, content: bytes) -> None:
        self._label, self._content = label, content
        with self._reading():
            self._archive = None if content.startswith(OLE_START) else ZipFile(io.BytesIO(content))
            if self._archive:
                check_unpacked(label, self._archive)
                if any("\\" in part.orig_filename for part in self._archive.infolist()):
                    content = _with_forward_slashes(self._archive)
                    self._archive = ZipFile(io.BytesIO(content))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheet_names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]

    def grid(self, name: str, label: str) -> Grid:
        with self._reading():
            formatting, smaller = self._survey(name, label)
            book = CalamineWorkbook.from_filelike(io.BytesIO(smaller.content)) if smaller else None
            sheet = (book or self._book).get_sheet_by_name(name)
            check_cells(label, sheet.height * sheet.width)
            cells = np.array(sheet.to_python(), object).reshape(sheet.height, sheet.width)
        top, left = sheet.start or (0, 0)
        rows: Ints = top + np.arange(sheet.height)
        columns: Ints = left + np.arange(sheet.width)
        if smaller and smaller.places:
            rows, columns = smaller.places[0][rows], smaller.places[1][columns]
        for column in cells.T:
            _clean(column)
        return _formatted(label, cells, rows, columns, formatting)

    def glance(self, name: str) -> list[Grid]:
        """A sheet that is not used, to see what it holds."""
        return [self.grid(name, name)]

    def _survey(self, name: str, label: str) -> tuple[Formatting, Smaller | None]:
        if not self._archive:
            return xls_formatting(self._content, name), None
        if XLSB_INDEX in self._archive.namelist():
            return xlsb_formatting(self._archive, name, label), None
        if ODS_CONTENT in self._archive.namelist():
            return self._ods[name], None
        return self._xlsx.survey(name, label)

    @cached_property
    def _ods(self) -> dict[str, Formatting]:
        assert self._archive
        return ods_formatting(self._archive, self._label)

    @cached_property
    def _xlsx(self) -> Xlsx:
        assert self._archive
        return Xlsx(self._archive)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in calamine's Rust is not an Exception
            if isinstance(error, PasswordError) or self._content.startswith(OLE_START):
                problem = f"is encrypted with a password, or damaged; {_SAVE_AS} with no password"
            else:
                problem = f"is damaged, or is not a workbook ({str(error)[:80]}); {_SAVE_AS}"
            raise InputError(f"{self._label} {problem}") from None


def _with_forward_slashes(archive: ZipFile) -> bytes:
    """Some Windows programs put backslashes in the names of a workbook's parts."""
    packed = io.BytesIO()
    with ZipFile(packed, "w") as copy:
        for part in archive.infolist():
            copy.writestr(part.filename.replace("\\", "/"), archive.read(part))
    return packed.getvalue()


def _clean(column: Cells) -> None:
    """Turn calamine's values into cells, in place. Nearly all are plain numbers and text."""
    if set(map(type, column)) - {float, str}:
        cell_of = lru_cache(maxsize=None, typed=True)(as_cell)  # dates come again and again
        column[:] = [value if type(value) is float else cell_of(value) for value in column]
    texts = {value for value in column if type(value) is str}
    # _x000D_ is Excel's escape for a carriage return.
    cleaned = {text: clean_text(text.replace("_x000D_", "")) for text in texts}
    if any(text != clean for text, clean in cleaned.items()):
        column[:] = [cleaned[value] if type(value) is str else value for value in column]


def _formatted(label: str, cells: Cells, rows: Ints, columns: Ints, formatting: Formatting) -> Grid:
    if formatting.unusable:  # calamine sees them as empty, so they may lie outside its range
        down, along = np.array(list(formatting.unusable)).T
        all_rows, all_columns = np.union1d(rows, down), np.union1d(columns, along)
        check_cells(label, len(all_rows) * len(all_columns))
        wider = np.full((len(all_rows), len(all_columns)), "", dtype=object)
        wider[np.ix_(all_rows.searchsorted(rows), all_columns.searchsorted(columns))] = cells
        cells, rows, columns = wider, all_rows, all_columns
        at = rows.searchsorted(down), columns.searchsorted(along)
        cells[at] = list(formatting.unusable.values())
    for display, places in formatting.displays.items():
        down, along = np.fromiter(chain.from_iterable(places), int).reshape(-1, 2).T
        inside = np.isin(down, rows, kind="table") & np.isin(along, columns, kind="table")
        at = rows.searchsorted(down[inside]), columns.searchsorted(along[inside])
        values = cells[at].tolist()
        shown = {
            each: display(float(each)) for each in set(values) if isinstance(each, int | float)
        }
        cells[at] = [shown.get(each, each) for each in values]
    filled = cells != ""
    used_rows, used_columns = filled.any(axis=1), filled.any(axis=0)
    if not (used_rows.all() and used_columns.all()):
        cells = cells[np.ix_(used_rows, used_columns)]
        rows, columns = rows[used_rows], columns[used_columns]
    _spread_merged(cells, rows, columns, formatting.merged)
    fields = np.full(len(rows), len(columns))
    return Grid(
        label, cells, rows + 1, columns + 1, fields, hidden=np.add(formatting.hidden_rows, 1)
    )


def _spread_merged(
    cells: Cells, rows: Ints, columns: Ints, merged: list[tuple[int, int, int]]
) -> None:
    """Merged text holds for each of its rows. A merged number may be each row's, or their sum."""
    for first, last, column in merged:
        top, end = rows.searchsorted([first, last + 1])
        at = columns.searchsorted(column)
        if end > top + 1 and rows[top] == first and at < len(columns) and columns[at] == column:
            shown = cells[top, at]
            cells[top + 1 : end, at] = shown if isinstance(shown, str | Percent) else _MERGED
