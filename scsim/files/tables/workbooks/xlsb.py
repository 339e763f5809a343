"""The formatting of an .xlsb sheet. Records are numbered as in Microsoft's [MS-XLSB]."""

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from scsim.files.tables.limits import check_cells
from scsim.files.tables.workbooks.formatting import (
    BUILT_IN_FORMATS,
    ERROR_CODES,
    Display,
    Formatting,
    display_of,
    spreadsheet_error,
)
from scsim.files.tables.workbooks.xlsx import linked_parts

XLSB_INDEX = "xl/workbook.bin"
_ROW, _FORMAT, _STYLE, _SHEET, _MERGE, _CELL_STYLES = 0, 44, 47, 156, 176, 617
_VALUES, _ERRORS = range(2, 12), (3, 11)
_HIDDEN = 0x10


def xlsb_formatting(archive: ZipFile, name: str, label: str) -> Formatting:
    found, styles = Formatting(), _styles(archive)
    row = height = width = 0
    for kind, body in _records(archive.read(_part(archive, name))):
        if kind == _ROW:
            (row,) = unpack_from("<I", body)
            if body[11] & _HIDDEN:
                found.hidden_rows.append(row)
        elif kind in _VALUES:
            column, style = unpack_from("<II", body)
            height, width = row + 1, max(width, column + 1)
            found.show((row, column), styles.get(style & 0xFFFFFF))
            if kind in _ERRORS:
                found.unusable[row, column] = spreadsheet_error(ERROR_CODES.get(body[8], ""))
        elif kind == _MERGE:
            found.merged.append(unpack_from("<III", body))
    check_cells(label, height * width)
    return found


def _part(archive: ZipFile, name: str) -> str:
    for kind, body in _records(archive.read(XLSB_INDEX)):
        if kind == _SHEET:
            link, end = _text(body, 8)
            if _text(body, end)[0] == name:
                return linked_parts(archive, XLSB_INDEX)[link][1]
    raise KeyError(name)


def _styles(archive: ZipFile) -> dict[int, Display | None]:
    codes = dict(BUILT_IN_FORMATS)
    numbers: list[int] = []
    part = "xl/styles.bin"
    for kind, body in _records(archive.read(part) if part in archive.namelist() else b""):
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _text(body, 2)[0]
        elif kind == _CELL_STYLES:  # those before it are named styles
            numbers.clear()
        elif kind == _STYLE:
            numbers.append(unpack_from("<H", body, 2)[0])
    return {style: display_of(codes.get(number, "")) for style, number in enumerate(numbers)}


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _number(content, at)
        size, at = _number(content, at)
        yield kind, content[at : at + size]
        at += size


def _number(content: bytes, at: int) -> tuple[int, int]:
    """Seven bits to a byte, low ones first, and where they end."""
    if content[at] < 0x80:
        return content[at], at + 1
    high, end = _number(content, at + 1)
    return high << 7 | content[at] & 0x7F, end


def _text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * unpack_from("<I", body, at)[0]
    return body[at + 4 : end].decode("utf-16-le"), end
