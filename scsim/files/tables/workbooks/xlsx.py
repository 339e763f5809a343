"""The formatting of an .xlsx sheet, searched for in its XML: parsing it all is far slower."""

import io
import posixpath
import re
from functools import cache
from typing import NamedTuple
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
_LONG_TAIL = 1_000_000  # bytes


class Smaller(NamedTuple):
    """A workbook that holds only the values of one sheet."""

    content: bytes
    places: tuple[Ints, Ints] | None  # where its rows and columns were, if they have moved


def linked_parts(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to, by the reference's id."""
    folder, name = posixpath.split(part)
    stored = {name.lower(): name for name in archive.namelist()}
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

    def survey(self, name: str, label: str) -> tuple[Formatting, Smaller | None]:
        """A sheet's formatting, and a smaller workbook to read it from, if that is needed."""
        xml = self._archive.read(self._parts[name])
        if xml.startswith((b"\xff\xfe", b"\xfe\xff")):
            xml = xml.decode("utf-16").encode()
        if prefix := re.search(rb"<(\w+:)worksheet\b", xml[:5000]):
            xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        close = xml.rfind(b"sheetData")
        if not re.match(rb"</sheetData>|.<sheetData\s*/>", xml[close - 2 : close + 20], re.DOTALL):
            raise ValueError(f"the sheet {name} is cut short")
        # Rows that hold nothing but formats may follow the last value, down to the sheet's end.
        last = max(xml.rfind(tag, 0, close) for tag in (b"</v>", b"</is>"))
        last = max(last, xml.rfind(b"<f", max(last, 0), close))
        end = xml.find(b"</c>", last) + len(b"</c>") if last > 0 else 0
        merges, xml = _MERGE.findall(xml, close), xml[:end]
        if re.search(rb'<(?:c|row)(?! r=")[\s>/]', xml):
            xml = _with_places(xml)
        found = self._formatting(xml)
        found.merged = [(int(top) - 1, int(low) - 1, _column(at)) for at, top, low in merges]
        xml, places = _without_gaps(xml, label)
        if not places and (not end or close - end < _LONG_TAIL):
            return found, None
        return found, Smaller(
            self._with_only(name, xml + b"</row></sheetData></worksheet>"), places
        )

    def _with_only(self, name: str, xml: bytes) -> bytes:
        packed = io.BytesIO()
        with ZipFile(packed, "w") as copy:
            for part in set(self._archive.namelist()) - set(self._parts.values()):
                copy.writestr(part, self._archive.read(part))
            copy.writestr(self._parts[name], xml)
        return packed.getvalue()

    def _formatting(self, xml: bytes) -> Formatting:
        found = Formatting()
        if b" hidden=" in xml:
            found.hidden_rows = [int(row) - 1 for row in _HIDDEN.findall(xml)]
        for display, styles in self._styles.items():
            styled = re.compile(_CELL + rb'[^>]*? s="(?:%b)"[^>]*(?<!/)>' % b"|".join(styles))
            if places := [(int(row) - 1, _column(at)) for at, row in styled.findall(xml)]:
                found.displays[display] = places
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


def _without_gaps(xml: bytes, label: str) -> tuple[bytes, tuple[Ints, Ints] | None]:
    """If a stray cell lies far out: the sheet without its gaps, and the rows and columns in use.

    calamine fills the whole rectangle, and ends the process if that does not fit in memory.
    """
    last = re.compile(_CELL).match(xml, max(xml.rfind(b'<c r="'), 0))
    width = _MOST_COLUMNS if re.search(rb'<c r="[A-Z]{2}', xml) else 26
    if not last or int(last[2]) * width <= max(_FEW_CELLS, 13 * xml.count(b"</c>")):
        return xml, None
    places = np.array([_place(*cell) for cell in _FILLED.findall(xml)])
    rows, columns = np.unique(places[:, 0]), np.unique(places[:, 1])
    check_cells(label, len(rows) * len(columns))
    if (rows[-1] + 1) * (columns[-1] + 1) <= 2 * len(rows) * len(columns):
        return xml, None
    moved = zip(rows.searchsorted(places[:, 0]), columns.searchsorted(places[:, 1]), strict=True)
    return _FILLED.sub(lambda _: b'<c r="%b"' % _reference(*next(moved)), xml), (rows, columns)


def _styles(xml: bytes) -> dict[Display, list[bytes]]:
    """The numbers by which cells know the styles that matter."""
    root = ElementTree.fromstring(xml)
    codes = BUILT_IN_FORMATS | {
        int(each.attrib["numFmtId"]): each.get("formatCode", "")
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    styles: dict[Display, list[bytes]] = {}
    for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        if display := display_of(codes.get(int(style.get("numFmtId", 0)), "")):
            styles.setdefault(display, []).append(b"%d" % number)
    return styles


def _with_places(xml: bytes) -> bytes:
    """The sheet with every row and cell stating its place first, as Excel writes them."""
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
