"""Tables as the bytes of CSV files and workbooks, in which a user's text stays text."""

import hashlib
import io
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pandas as pd

from optimizer.model.network import Network
from scsim.files.network.writing import network_tables
from scsim.files.tables.delimited import guard_formula
from scsim.files.tables.grid import as_cell, clean_text

_ROWS_A_SHEET = 1_048_575  # Excel's limit, less the header
_LONGEST_TITLE = 31
_LONGEST_STEM = 100  # bytes
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def table_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 CSV. Unless it is plain ASCII it has a byte-order mark, which Excel needs."""

    def guard(value: object) -> object:
        return guard_formula(value) if isinstance(value, str) else value

    guarded = frame.rename(columns=guard)
    for place, (_, column) in enumerate(frame.items()):
        if not pd.api.types.is_numeric_dtype(column):
            guarded.isetitem(place, pd.array([guard(value) for value in column], dtype=object))
    text = guarded.to_csv(index=False, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def network_files(network: Network, folder: str = "network") -> dict[str, bytes]:
    """The CSV files of a folder that `load` reads back as this network, by their paths."""
    return {
        f"{folder}/{name}.csv": table_bytes(table.map(_unmistakable))
        for name, table in network_tables(network).items()
    }


def _unmistakable(value: object) -> object:
    """A number as text with every digit. 1.234 gains a 0, or it could be taken for thousands."""
    if not isinstance(value, float):
        return value
    text = "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return _Numeral(f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text)


@dataclass(frozen=True, slots=True)
class _Numeral:
    """A number's digits, which unlike a user's text need no guard before a minus sign."""

    text: str

    def __str__(self) -> str:
        return self.text


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with a sheet for each table. One too long for a sheet goes on in the next."""
    from openpyxl import Workbook  # slow to import, and CSV does not need it

    book = Workbook(write_only=True)
    for name, frame in tables.items():
        for start in range(0, max(len(frame), 1), _ROWS_A_SHEET):
            part = frame.iloc[start : start + _ROWS_A_SHEET]
            sheet = new_sheet(book, name, part)
            sheet.append([heading_cell(sheet, column) for column in frame.columns])
            for row in part.itertuples(index=False, name=None):
                sheet.append([value_cell(sheet, value) for value in row])
    return book_bytes(book)


def book_bytes(book: Any) -> bytes:
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def new_sheet(book: Any, name: str, frame: pd.DataFrame) -> Any:
    """An empty sheet with a fixed header row, and columns wide enough for the frame."""
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(_sheet_title(name, book.sheetnames))
    sheet.freeze_panes = "A2"
    for number, (heading, column) in enumerate(frame.head(200).items(), 1):
        texts = (f"{v:.11g}" if isinstance(v, float) else str(v) for v in chain([heading], column))
        width = min(max(map(len, texts)) + 3, 70)
        sheet.column_dimensions[get_column_letter(number)].width = max(width, 10)
    return sheet


def heading_cell(sheet: Any, heading: object) -> Any:
    from openpyxl.styles import Font

    cell = text_cell(sheet, str(heading))
    cell.font = Font(name="Calibri", size=11, bold=True)
    return cell


def text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    # A workbook reads _x0041_ as the letter A, unless its first underscore is itself so written.
    cell = WriteOnlyCell(sheet, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", clean_text(text)))
    cell.data_type = "s"  # openpyxl would take =1+1 for a formula, and #N/A for an error
    if guard_formula(text) != text:
        cell.quotePrefix = True  # so that it is still text after it is edited
    return cell


def value_cell(sheet: Any, value: object) -> Any:
    if pd.api.types.is_bool(value):
        return bool(value)
    cell = as_cell(value)
    if isinstance(cell, int) or (isinstance(cell, float) and math.isfinite(cell)):
        return cell
    return text_cell(sheet, str(cell)) if cell != "" else None


def _sheet_title(name: str, taken: Iterable[str]) -> str:
    """A title that Excel allows, and that no other sheet has."""
    base = re.sub(r"[\\/?*\[\]:'\s]+", " ", clean_text(name)).strip() or "table"
    used = {title.casefold() for title in taken} | {"history"}  # Excel keeps that one for itself
    title, copy = base[:_LONGEST_TITLE], 1
    while title.casefold() in used:
        copy += 1
        title = f"{base[: _LONGEST_TITLE - 6]} ({copy})"
    return title


def file_stem(name: str) -> str:
    """A file name that is safe on every system. Different names give different ones."""
    stem = re.sub(r"[^\w .,()+-]+", "_", name).strip(" .-+_")
    stem = stem.encode()[:_LONGEST_STEM].decode(errors="ignore")
    if stem == name and stem and not _WINDOWS_DEVICES.fullmatch(stem.partition(".")[0]):
        return stem
    tag = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:8]
    return f"{stem.replace('.', '_')}-{tag}".lstrip("-")
