"""From the sheets of an .xlsx workbook to grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from optimizer.model.errors import InputError
from scsim.files.tables.grid import Cell, Grid, Percent, Unusable, as_cell, hundredth, make_grid
from scsim.files.tables.limits import MOST_UNPACKED_BYTES, check_cells

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
ZIP_START, OLE_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS = "open it in a spreadsheet program and save it as an Excel workbook (.xlsx)"
_UNSAVED = Unusable(
    "a formula",
    "a formula with no saved value; open the workbook in a spreadsheet program, recalculate and "
    "save it, or type the value",
)
_MERGED = Unusable(
    "a merged cell", "merged with the cell above; unmerge them, and type a value in each row"
)
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_LITERALS = re.compile(r'"[^"]*"|\\.')  # in a number format


class Workbook:
    """An open workbook, whose sheets are read only when they are asked for."""

    def __init__(self, path: Path, content: bytes) -> None:
        from openpyxl.reader.excel import ExcelReader  # slow to import, and CSV does not need it

        self._path = path
        if content.startswith(OLE_START):
            raise InputError(
                f"{path} is encrypted with a password, or in the old .xls format; {_SAVE_AS} "
                "with no password"
            )
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._check_unpacked_size()
            reader = ExcelReader(io.BytesIO(content), True, data_only=True, keep_links=False)
            reader.read()
            self._sheets = {sheet.title: sheet for sheet in reader.wb.worksheets}
            self._parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            index = self._archive.read(reader.parser.workbook_part_name)
        self._never_calculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', index))

    @property
    def sheet_names(self) -> list[str]:
        return list(self._sheets)

    def grid(self, name: str, label: str) -> Grid:
        with self._reading():
            return make_grid(label, self._rows(name, label))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # damage surfaces as any error of zip, zlib, XML or openpyxl
            raise InputError(
                f"{self._path} is damaged, or is not an .xlsx workbook ({str(error)[:80]}); "
                f"{_SAVE_AS}"
            ) from None

    def _check_unpacked_size(self) -> None:
        # zipfile never unpacks more of a part than the size that the archive states for it.
        size = sum(part.file_size for part in self._archive.infolist())
        if size > MOST_UNPACKED_BYTES:
            raise InputError(
                f"{self._path} unpacks to {size / 1e6:,.0f} MB, over the limit of "
                f"{MOST_UNPACKED_BYTES / 1e6:,.0f} MB; remove unused sheets, or use CSV files"
            )

    def _rows(self, name: str, label: str) -> Iterator[list[Cell]]:
        sheet, seen = self._sheets[name], 0
        has_formula, merges = self._scan(self._parts[name])
        unsaved = self._unsaved_formulas(name) if has_formula else {}
        merged: dict[int, tuple[int, Cell]] = {}  # by column: its last row, and what it shows
        sheet.reset_dimensions()  # some programs state too small a range
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = ["" if cell.value is None else _cell(cell) for cell in row]
            for column in unsaved.get(number, ()):
                cells[column - 1] = _UNSAVED
            if merged:
                merged = {column: merge for column, merge in merged.items() if merge[0] >= number}
            if merged and any(cell != "" for cell in cells):
                cells += [""] * (max(merged) - len(cells))
                for column, (_, shown) in merged.items():
                    cells[column - 1] = shown
            for column, last in merges.get(number, ()):
                if column <= len(cells):  # a merged number may be each row's, or their sum
                    first = cells[column - 1]
                    merged[column] = last, first if isinstance(first, str | Percent) else _MERGED
            seen += len(cells) + len(merged) + 1
            check_cells(label, seen)
            yield cells

    def _unsaved_formulas(self, name: str) -> dict[int, list[int]]:
        """The columns, by row, of formulas with no value. openpyxl shows them as blank cells."""
        formulas = self._formulas(self._parts[name])
        # Programs that cannot calculate may store 0 for every formula and ask Excel to redo them.
        placeholders = self._never_calculated and set(formulas.values()) <= {"0", "", None}
        unsaved: dict[int, list[int]] = {}
        for (row, column), value in formulas.items():
            if value is None or (placeholders and value == "0"):
                unsaved.setdefault(row, []).append(column)
        return unsaved

    def _formulas(self, part: str) -> dict[tuple[int, int], str | None]:
        """The saved value of each formula, by row and column."""
        from openpyxl.utils import coordinate_to_tuple

        found: dict[tuple[int, int], str | None] = {}
        row = 0
        with self._archive.open(part) as xml:
            for _, element in iterparse(xml):
                if not element.tag.endswith("}row"):
                    continue
                row, column = int(float(element.get("r", row + 1))), 0
                prefix = element.tag.removesuffix("row")
                for cell in element:
                    column = coordinate_to_tuple(at)[1] if (at := cell.get("r")) else column + 1
                    if cell.find(prefix + "f") is not None:
                        value = cell.findtext(prefix + "v")
                        found[row, column] = value if value or cell.get("t") == "str" else None
                element.clear()
        return found

    def _scan(self, part: str) -> tuple[bool, dict[int, set[tuple[int, int]]]]:
        """Whether a sheet has formulas, and by first row the column and last row of each merge."""
        from openpyxl.utils import column_index_from_string

        has_formula, tail = False, b""
        merges: dict[int, set[tuple[int, int]]] = {}
        with self._archive.open(part) as xml:
            while chunk := xml.read(1 << 20):
                has_formula = has_formula or bool(re.search(rb"[<:]f[\s>/]", tail + chunk))
                for letters, first, last in _MERGE.findall(tail + chunk):
                    merge = column_index_from_string(letters.decode()), int(last)
                    merges.setdefault(int(first), set()).add(merge)
                tail = chunk[-50:]
        return has_formula, merges


def _cell(cell: Any) -> Cell:
    """A cell as its author sees it: with its leading zeros, or as a percentage."""
    value = cell.value
    if cell.data_type == "e":
        return Unusable(value, f"the spreadsheet error {value}; mend its formula or type the value")
    if isinstance(value, str):
        return value.replace("_x000D_", "")  # Excel's escape for a carriage return
    if cell.data_type == "n" and cell.has_style:
        shown = cell.number_format
        if "%" in shown:  # in quotes it is only a label, and 4.1 is shown as 4.1%
            return Percent(float(value) if "%" in _LITERALS.sub("", shown) else hundredth(value))
        if isinstance(value, int) and set(shown) == {"0"} and len(str(value)) < len(shown):
            return str(value).zfill(len(shown))
    return as_cell(value)
