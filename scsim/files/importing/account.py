"""What an import did with each file, column and row, as plain data for a terminal or a page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from scsim.files.importing.mapping import TableMapping
from scsim.files.tables.grid import text_of
from scsim.files.tables.recognition.exports import Export

_FIRST_ROWS = 5
_PLACE = re.compile(
    r"(?: rows? (?P<row>\d+)[^:']*?)?(?:, column (['\"])(?P<heading>.*?)\2)?: (?P<name>\S+)"
)


@dataclass(frozen=True)
class Doubt:
    """A guess, or something in a file that only its owner can judge.

    Attributes:
        key: What of the mapping it is about: "table", "columns.zone", "units", "drop" and so on.
        text: The doubt, in a sentence with no full stop.
        alternatives: The other headings that could serve. For "drop", the values of `heading`.
        heading: The column of the file that it is about, if there is one.
    """

    key: str
    text: str
    alternatives: tuple[str, ...] = ()
    heading: str = ""


@dataclass(frozen=True)
class ColumnAccount:
    """One column of the format, and what went into it."""

    name: str
    headings: tuple[str, ...]  # none if the mapping gives its value
    samples: tuple[str, ...]  # as the file has them
    summary: str  # a total, a range of values or dates, or a count of ids
    total: float | None = None  # of numbers that can be added, in the format's unit


@dataclass(frozen=True)
class LeftOutRows:
    reason: str
    rows: tuple[int, ...]  # as the file numbers them


@dataclass
class TableAccount:
    """One section of a mapping, and what became of it."""

    mapping: TableMapping
    label: str = ""  # the file and sheet, as messages call them
    headings: list[str] = field(default_factory=list)  # all that the file has
    rows_read: int = 0
    rows_used: int = 0
    columns: list[ColumnAccount] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    left_out: list[LeftOutRows] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # the headings that no section names
    to_fill: list[str] = field(default_factory=list)  # required columns that nothing gives


@dataclass(frozen=True)
class ExportAccount:
    """One of the user's files, or one sheet of a workbook."""

    label: str  # as messages call it
    file: str
    sheet: str
    header_row: int
    headings: tuple[str, ...]
    rows: int
    first_rows: tuple[tuple[str, ...], ...]
    used: bool


def export_account(export: Export, sections: Sequence[TableAccount]) -> ExportAccount:
    def gives(section: TableAccount) -> bool:
        file = section.mapping.file
        if section.label or not (file and export.path):
            return section.label == export.label
        return file.resolve() == export.path.resolve()  # its sheet or header was not found

    shown = export.body[:_FIRST_ROWS, : len(export.columns)]
    return ExportAccount(
        export.label,
        str(export.path),
        export.sheet,
        int(export.grid.rows[export.top]),
        tuple(column.heading for column in export.columns),
        len(export.body),
        tuple(tuple(map(text_of, row)) for row in shown),
        any(map(gives, sections)),
    )


@dataclass(frozen=True)
class Problem:
    """An error, with its place in the user's files as far as it has one."""

    text: str
    file: str = ""
    sheet: str = ""
    row: int | None = None
    heading: str = ""


def located(
    text: str, exports: Sequence[ExportAccount], sections: Sequence[TableAccount]
) -> Problem:
    """An error of a reader, which begins with the file, the row and the column."""
    named = [export for export in exports if text.startswith(export.label)]
    if not named:
        return Problem(text)
    export = max(named, key=lambda each: len(each.label))
    place = _PLACE.match(text, len(export.label))
    if not place:
        return Problem(text, export.file, export.sheet)
    own = (section.mapping.columns for section in sections if section.label == export.label)
    headings = next(filter(None, (columns.get(place["name"]) for columns in own)), [""])
    row = int(place["row"]) if place["row"] else None
    return Problem(text, export.file, export.sheet, row, place["heading"] or headings[0])
