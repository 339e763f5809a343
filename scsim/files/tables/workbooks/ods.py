"""The formatting of each sheet in an OpenDocument spreadsheet."""

from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from scsim.files.tables.grid import Percent
from scsim.files.tables.limits import check_cells
from scsim.files.tables.workbooks.formatting import UNSAVED, Formatting, spreadsheet_error

ODS_CONTENT = "content.xml"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def ods_formatting(archive: ZipFile, label: str) -> dict[str, Formatting]:
    sheets, found = {}, Formatting()
    row = width = 0
    with archive.open(ODS_CONTENT) as xml:
        for _, element in iterparse(xml):
            if element.tag == _TABLE + "table-row":
                rows = range(row, row := row + _count(element, "rows-repeated"))
                if cells := _filled_cells(element):
                    width = max(width, cells[-1][0].stop)
                    check_cells(label, row * width)
                    if element.get(_TABLE + "visibility", "visible") != "visible":
                        found.hidden_rows += rows
                for columns, cell in cells:
                    _note(found, rows, columns, cell)
                element.clear()
            elif element.tag == _TABLE + "table":
                sheets[element.get(_TABLE + "name", "")] = found
                found, row, width = Formatting(), 0, 0
    return sheets


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _filled_cells(row: Element) -> list[tuple[range, Element]]:
    cells, column = [], 0
    for cell in row:
        columns = range(column, column := column + _count(cell, "columns-repeated"))
        if cell.get(_TYPE) or cell.get(_TABLE + "formula"):
            cells.append((columns, cell))
    return cells


def _note(found: Formatting, rows: range, columns: range, cell: Element) -> None:
    for place in product(rows, columns):
        if cell.get(_CALC_TYPE) == "error":
            found.unusable[place] = spreadsheet_error("".join(cell.itertext()))
        elif not cell.get(_TYPE) and not len(cell):
            found.unusable[place] = UNSAVED
        elif cell.get(_TYPE) == "percentage":
            found.show(place, Percent)
    if (height := _count(cell, "rows-spanned")) > 1:
        found.merged.append((rows.start, rows.start + height - 1, columns.start))
