"""Finding tables in a folder, a workbook, a single file or frames, and reading each on demand."""

import io
import os
import posixpath
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TypeVar
from zipfile import ZipFile

import numpy as np
import pandas as pd

from optimizer.model.errors import InputError
from scsim.files.tables.columns import list_table
from scsim.files.tables.delimited import text_grid
from scsim.files.tables.encodings import Decoder
from scsim.files.tables.grid import Cell, Grid, frame_grid
from scsim.files.tables.header import find_header
from scsim.files.tables.headings import names
from scsim.files.tables.ids import Ids
from scsim.files.tables.limits import check_unpacked, read_file, unreadable
from scsim.files.tables.matrix import matrix_table
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.schema import NETWORK, TableLayout, spelling
from scsim.files.tables.stacking import stacked
from scsim.files.tables.statuses import without_excluded
from scsim.files.tables.table import Table
from scsim.files.tables.totals import without_notes, without_sums
from scsim.files.tables.workbooks.workbook import OLE_START, WORKBOOK_SUFFIXES, ZIP_START, Workbook
from scsim.formats import counted, listing

MANIFEST = "manifest.json"  # marks a folder as saved results
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")  # which scsim does not write
_TABLE_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".numbers")
_GLANCE = 100_000  # bytes of an unused file that are looked at

Unpacked = TypeVar("Unpacked")


@dataclass(frozen=True)
class Sheet:
    """Something that may hold a table."""

    name: str  # a file's stem, a sheet's name or a frame's key
    table: str | None  # the network table that its name stands for
    label: str
    read: Callable[[], Grid]
    path: Path | None = None
    glance: Callable[[], list[Grid]] = list  # a look at what it holds, should it be unused


def table_named(name: str) -> str | None:
    """The network table that a file or sheet of this name holds."""
    for layout in NETWORK.values():
        if spelling(name) in names(f"{layout.name},{layout.synonyms}"):
            return layout.name
    return None


def _tables_named(titles: Sequence[str]) -> list[str | None]:
    """The table that each name stands for. If none is plainly named, a prefix may come first.

    Google Sheets exports "mine - dcs.csv", LibreOffice "mine-dcs.csv", and people type "3. DCs".
    """
    plain = [table_named(title) for title in titles]
    if any(plain):
        return plain
    endings = ([title[cut.end() :] for cut in re.finditer(r"[-_.) ]+", title)] for title in titles)
    return [next(filter(None, map(table_named, each)), None) for each in endings]


def holds_network(folder: Path) -> bool:
    """Whether a folder has a file for every required table."""
    found = {sheet.table for sheet in folder_sheets(folder, Messages())} if folder.is_dir() else ()
    return all(name in found for name, layout in NETWORK.items() if layout.required)


def folder_sheets(folder: Path, messages: Messages) -> list[Sheet]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise unreadable(folder, error) from None
    files = {path.name: partial(read_file, path) for path in paths if not path.is_dir()}
    return [replace(sheet, path=folder / sheet.label) for sheet in _file_sheets(files, messages)]


def zipped_sheets(path: Path, messages: Messages) -> list[Sheet]:
    """The files of a zipped folder, or the sheets of the one workbook in it."""

    def unpacked(job: Callable[[], Unpacked]) -> Unpacked:
        try:
            return job()
        except (InputError, MemoryError):
            raise
        except Exception as error:  # damage surfaces as any error of zipfile or zlib
            raise InputError(
                f"{path} is damaged, or has a password ({str(error)[:80]}); unpack it yourself"
            ) from None

    archive = unpacked(lambda: ZipFile(io.BytesIO(read_file(path))))
    check_unpacked(str(path), archive)
    files = {
        name.replace("\\", "/").lstrip("/").removeprefix("./"): partial(
            unpacked, partial(archive.read, name)
        )
        for name in sorted(archive.namelist())
        if not name.endswith(("/", "\\")) and not name.startswith("__MACOSX")
    }
    shared = posixpath.commonpath([posixpath.dirname(name) for name in files] or [""])
    files = {name.removeprefix(f"{shared}/"): read for name, read in files.items()}
    sheets = _file_sheets(files, messages)
    books = [sheet.label for sheet in sheets if sheet.label.lower().endswith(WORKBOOK_SUFFIXES)]
    if len(books) == 1 and not any(sheet.table for sheet in sheets):
        others = [sheet for sheet in sheets if sheet.label != books[0]]
        sheets = _book_sheets(Workbook(f"{path}, {books[0]}", files[books[0]]())) + others
    return [replace(sheet, path=path) for sheet in sheets]


def _file_sheets(files: Mapping[str, Callable[[], bytes]], messages: Messages) -> list[Sheet]:
    # Excel's lock files begin with ~$, and the Mac's resource files with a point.
    paths = [path for path in map(PurePosixPath, files) if not path.name.startswith(("~", "."))]
    readable = [path for path in paths if path.suffix.lower() in _TABLE_SUFFIXES]
    tables = dict(zip(readable, _tables_named([path.stem for path in readable]), strict=True))
    texts = [path for path in readable if path.suffix.lower() in TEXT_SUFFIXES and tables[path]]
    decode = Decoder(messages, lambda: (files[str(path)]() for path in texts))

    def read(path: PurePosixPath) -> Grid:
        layout = NETWORK[tables[path] or ""]
        return _grid(str(path), files[str(path)](), layout, decode, messages)

    def glance(path: PurePosixPath) -> list[Grid]:
        if path not in tables:
            return []
        label, content = str(path), files[str(path)]()
        if content.startswith((ZIP_START, OLE_START)):
            book = Workbook(label, content)
            return [grid for name in book.sheet_names for grid in book.glance(name)]
        text = Decoder(Messages(), errors="replace")(label, content[:_GLANCE])
        return [text_grid(label, text if len(content) <= _GLANCE else text.rpartition("\n")[0])]

    return [
        Sheet(
            path.stem if path in tables else path.name,
            tables.get(path),
            str(path),
            partial(read, path),
            glance=partial(glance, path),
        )
        for path in paths
    ]


def workbook_sheets(path: Path) -> list[Sheet]:
    _refuse_numbers(str(path))
    book = Workbook(str(path), read_file(path))
    return [replace(sheet, path=path) for sheet in _book_sheets(book)]


def _book_sheets(book: Workbook) -> list[Sheet]:
    labels = {name: f"sheet {name.strip()}" for name in book.sheet_names}
    return [
        Sheet(name, table, label, partial(book.grid, name, label), None, partial(book.glance, name))
        for (name, label), table in zip(labels.items(), _tables_named(list(labels)), strict=True)
    ]


def frame_sheets(frames: Mapping[str, pd.DataFrame]) -> list[Sheet]:
    def read(name: str, frame: pd.DataFrame) -> Grid:
        if not isinstance(frame, pd.DataFrame | pd.Series):
            raise InputError(f"{name} is a {type(frame).__name__}; give a pandas DataFrame")
        return frame_grid(name, frame)

    def sheet(name: str, frame: pd.DataFrame) -> Sheet:
        whole = partial(read, name, frame)
        return Sheet(name, table_named(name), name, whole, glance=lambda: [whole()])

    return [sheet(str(name), frame) for name, frame in frames.items() if frame is not None]


def file_grid(path: Path, label: str, layout: TableLayout, messages: Messages) -> Grid:
    """The one table in a text file, or the sheet of a workbook that holds this layout."""
    return _grid(label, read_file(path), layout, Decoder(messages), messages)


def is_workbook(label: str, content: bytes) -> bool:
    """By its first bytes or its name. Some programs export text under the name .xls."""
    _refuse_numbers(label)
    packed = label.lower().endswith(WORKBOOK_SUFFIXES) and not label.lower().endswith(".xls")
    return packed or content.startswith((ZIP_START, OLE_START))


def _grid(
    label: str, content: bytes, layout: TableLayout, decode: Decoder, messages: Messages
) -> Grid:
    if not is_workbook(label, content):
        return text_grid(label, decode(label, content))
    book = Workbook(label, content)
    grid = _only_sheet(book, label, layout)
    for name in book.sheet_names:
        if (other := f"{label}, sheet {name}") != grid.label:
            messages.other_sheets[other] = partial(book.glance, name)
    return grid


def _refuse_numbers(label: str) -> None:
    if label.lower().endswith(".numbers"):
        raise InputError(
            f"{label}: scsim does not read .numbers files; export it as an Excel workbook or as CSV"
        )


def _only_sheet(book: Workbook, label: str, layout: TableLayout) -> Grid:
    own = names(f"{layout.name},{layout.synonyms}")
    sheets = (
        [name for name in book.sheet_names if spelling(name) in own]
        or [name for name in book.sheet_names if spelling(name).startswith(layout.name)]
        or book.sheet_names
    )
    grids = {name: book.grid(name, f"{label}, sheet {name}") for name in sheets}
    named = {name: find_header(grid, layout)[1] for name, grid in grids.items() if len(grid.rows)}
    if not named:
        raise InputError(f"{label} is empty; it should hold the {layout.name} table")
    needed = sum(column.required for column in layout.columns)
    fitting = [name for name, count in named.items() if count >= needed]
    if len(fitting) > 1:
        raise InputError(
            f"{label}: the sheets {listing([quoted(name) for name in fitting])} could each be the "
            f"{layout.name} table; name one of them {layout.name}"
        )
    return grids[max(named, key=named.__getitem__)]


def read_table(
    grid: Grid,
    layout: TableLayout,
    messages: Messages,
    known: Mapping[str, Ids] | None = None,
    is_source: Callable[[Cell], bool] | None = None,
) -> Table:
    """A grid as a table whose numbers are yet to be read. The arguments are `list_table`'s."""
    if not len(grid.rows):
        raise InputError(f"{grid.label} is empty; it should hold the {layout.name} table")
    grid = without_notes(grid, messages)
    if hidden := grid.hidden[np.isin(grid.hidden, grid.rows)].tolist():
        messages.warn(
            f"{grid.label} has {counted(len(hidden), 'hidden row')} "
            f"({listing(list(map(str, hidden)))}). Hidden rows are read like any other; delete "
            "those that should not count."
        )
    if known and layout.name == "demand":
        grid = stacked(grid, layout, messages, known)
    matrix = matrix_table(grid, layout, messages, known) if layout.matrix_of and known else None
    table = list_table(grid, layout, messages, known, is_source) if matrix is None else matrix
    return without_excluded(without_sums(table), known or {})


def as_path(source: object, what: str) -> Path:
    """A user's path, with ~ expanded."""
    text = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        shown = repr(source) if isinstance(source, str) else f"a {type(source).__name__}"
        raise InputError(f"{what}, not {shown}")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path.expanduser raises on ~$book.xlsx)
