"""The formatting of an .xlsx sheet, searched for in its XML: parsing it all is far slower."""

import io
import posixpath
import re
from functools import cache
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np

from optimizer.model.arrays import Ints
from scsim.files.tables.limits import check_cells
from scsim.files.tables.workbooks.formatting import (
    BUILT_IN_FORMATS,
    UNSAVED,
    Display,
    Formatting,
    Place,
    display_of,
    spreadsheet_error,
)

_CELL = rb'<c r="([A-Z]+)(\d+)"'
_FILLED = re.compile(_CELL + rb"(?=[^>]*(?<!/)>)")
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*(?<!/)>(?:(?!</c>).)*?<v>([^<]*)', re.DOTALL)
_FORMULA = re.compile(_CELL + rb"([^>]*)>\s*<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v>([^<]*))?")
_MERGE = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_HIDDEN = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"')
_FEW_CELLS, _MOST_COLUMNS = 2_000_000, 16_384


def linked_parts(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to, by the reference's id."""
    folder, name = posixpath.split(part)
    stored = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    links = archive.read(stored[posixpath.join(folder, "_rels", f"{name}.rels").lower()])
    found = {}
    for link in ElementTree.fromstring(links):
        target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        kind = link.attrib["Type"].rpartition("/")[2]
        found[link.attrib["Id"]] = kind, stored.get(target.lower(), target)
    return found


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        main = dict(linked_parts(archive, "").values())["officeDocument"]
        links, index = linked_parts(archive, main), ElementTree.fromstring(archive.read(main))
        self._parts = {
            sheet.attrib["name"]: links[value][1]
            for sheet in index.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in links
        }
        self._never_calculated = any(
            each.get("fullCalcOnLoad") in ("1", "true") for each in index.iterfind("{*}calcPr")
        )
        styles = dict(links.values()).get("styles")
        self._styles = _styles(archive.read(styles)) if styles in archive.namelist() else {}

    def xml(self, name: str) -> bytes:
        """A sheet, with every row and cell stating its place first, as Excel writes them."""
        xml = self._archive.read(self._parts[name])
        if xml.startswith((b"\xff\xfe", b"\xfe\xff")):
            xml = xml.decode("utf-16").encode()
        if prefix := re.search(rb"<(\w+:)worksheet\b", xml[:5000]):
            xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        if not re.search(rb"</sheetData>|<sheetData\s*/>", xml[xml.rfind(b"sheetData") - 2 :]):
            raise ValueError(f"the sheet {name} is cut short")
        return _with_places(xml) if re.search(rb'<(?:c|row)(?! r=")[\s>/]', xml) else xml

    def formatting(self, xml: bytes) -> Formatting:
        found, end = Formatting(), _end_of_values(xml)
        for letters, first, last in _MERGE.findall(xml, end):
            found.merged.append((int(first) - 1, int(last) - 1, _column(letters)))
        xml = xml[:end]
        if b" hidden=" in xml:
            found.hidden_rows = [int(row) - 1 for row in _HIDDEN.findall(xml)]
        if self._styles:
            wanted = b"|".join(self._styles)
            styled = re.compile(_CELL + rb'[^>]*? s="(%b)"[^>]*(?<!/)>' % wanted)
            for letters, row, style in styled.findall(xml):
                found.show(_place(letters, row), self._styles[style])
        if b't="e"' in xml:
            for letters, row, shown in _ERROR.findall(xml):
                found.unusable[_place(letters, row)] = spreadsheet_error(shown.decode())
        if b"<f" in xml:
            found.unusable |= dict.fromkeys(self._unsaved(xml), UNSAVED)
        return found

    def _unsaved(self, xml: bytes) -> list[Place]:
        formulas = _FORMULA.findall(xml)
        # Programs that cannot calculate may store 0 for every formula and ask Excel to redo them.
        placeholders = self._never_calculated and all(each[3] in (b"0", b"") for each in formulas)
        return [
            _place(letters, row)
            for letters, row, attributes, value in formulas
            if (placeholders if value else b't="str"' not in attributes)
        ]

    def compacted(self, name: str, label: str, xml: bytes) -> tuple[bytes, Ints, Ints] | None:
        """If a stray cell lies far out: the workbook without the gaps, and the places in use.

        calamine fills the whole rectangle, and ends the process if that does not fit in memory.
        """
        end = _end_of_values(xml)
        last = re.match(_CELL, xml[max(xml.rfind(b'<c r="', 0, end), 0) :][:30])
        width = _MOST_COLUMNS if re.compile(rb'<c r="[A-Z]{2}').search(xml, 0, end) else 26
        affordable = max(_FEW_CELLS, 13 * xml.count(b"</c>", 0, end))
        if not last or int(last[2]) * width <= affordable:
            return None
        places = np.array([_place(*cell) for cell in _FILLED.findall(xml, 0, end)])
        rows, columns = np.unique(places[:, 0]), np.unique(places[:, 1])
        check_cells(label, len(rows) * len(columns))
        if (rows[-1] + 1) * (columns[-1] + 1) <= 2 * len(rows) * len(columns):
            return None
        moved = zip(
            rows.searchsorted(places[:, 0]), columns.searchsorted(places[:, 1]), strict=True
        )
        packed = io.BytesIO()
        with ZipFile(packed, "w") as copy:
            for part in set(self._archive.namelist()) - {self._parts[name]}:
                copy.writestr(part, self._archive.read(part))
            sheet = _FILLED.sub(lambda _: b'<c r="%b"' % _reference(*next(moved)), xml[:end])
            copy.writestr(self._parts[name], sheet + b"</row></sheetData></worksheet>")
        return packed.getvalue(), rows, columns


def _styles(xml: bytes) -> dict[bytes, Display]:
    """The styles that matter, by the number that cells know them by."""
    root = ElementTree.fromstring(xml)
    codes = BUILT_IN_FORMATS | {
        int(each.attrib["numFmtId"]): each.get("formatCode", "")
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        b"%d" % number: display
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        if (display := display_of(codes.get(int(style.get("numFmtId", 0)), "")))
    }


def _end_of_values(xml: bytes) -> int:
    """Where the last cell with a value or a formula ends. Rows of formats alone may follow."""
    last = max(xml.rfind(tag, 0, xml.rfind(b"</sheetData>")) for tag in (b"</v>", b"</is>", b"<f"))
    return xml.find(b"</c>", last) + len(b"</c>") if last > 0 else 0


def _with_places(xml: bytes) -> bytes:
    row, column = -1, -1

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        rest = tag[2].replace(b"'", b'"')
        stated = re.search(rb'\sr="([A-Z]*)(\d+)[.0]*"', rest)
        rest = rest.replace(stated[0], b"") if stated else rest
        if tag[1] == b"row":
            row, column = int(stated[2]) - 1 if stated else row + 1, -1
            return b'<row r="%d"%b>' % (row + 1, rest)
        column = _column(stated[1]) if stated else column + 1
        return b'<c r="%b"%b>' % (_reference(row, column), rest)

    return re.sub(rb"<(c|row)\b([^>]*)>", placed, xml)


def _place(letters: bytes, row: bytes) -> Place:
    return int(row) - 1, _column(letters)


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _reference(row: int, column: int) -> bytes:
    letters = b""
    while column >= 0:
        letters, column = bytes([65 + column % 26]) + letters, column // 26 - 1
    return b"%b%d" % (letters, row + 1)
