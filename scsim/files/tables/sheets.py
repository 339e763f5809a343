"""Finding tables in a folder, a workbook, a single file or frames, and reading each on demand."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from pathlib import Path

import pandas as pd

from optimizer.model.errors import InputError
from scsim.files.tables.columns import find_header, list_table
from scsim.files.tables.delimited import text_grid
from scsim.files.tables.encodings import decode
from scsim.files.tables.grid import Grid, frame_grid
from scsim.files.tables.headings import NEAR, names
from scsim.files.tables.ids import Ids
from scsim.files.tables.limits import read_file, unreadable
from scsim.files.tables.matrix import matrix_table
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.schema import NETWORK, Layout, spelling
from scsim.files.tables.table import Table
from scsim.files.tables.totals import without_notes, without_sums
from scsim.files.tables.workbook import OLE_START, WORKBOOK_SUFFIXES, ZIP_START, Workbook
from scsim.formats import listing

MANIFEST = "manifest.json"  # marks a folder as saved results
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")
_LANE_WORDS = ("lanes", "distances", "distance", "transport", "routes", "freight")
_RISK_NAMES = ("risk", "risks", "probabilities", "disruptions", "disruptionprobabilities")


@dataclass(frozen=True)
class Sheet:
    """Something that may hold a table."""

    name: str  # a file's stem, a sheet's name or a frame's key
    table: str | None  # the network table that its name stands for
    label: str
    read: Callable[[], Grid]
    path: Path | None = None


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
    suffixes = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, *OTHER_SPREADSHEETS)
    # Excel's lock files begin with ~$, and the Mac's resource files with a point.
    paths = [p for p in paths if p.suffix.lower() in suffixes and not p.name.startswith(("~", "."))]
    tables = dict(zip(paths, _tables_named([path.stem for path in paths]), strict=True))
    texts = [path for path in paths if path.suffix.lower() in TEXT_SUFFIXES and tables[path]]

    def read(path: Path) -> Grid:
        return file_grid(path, path.name, NETWORK[tables[path] or ""], messages, texts)

    return [Sheet(path.stem, tables[path], path.name, partial(read, path), path) for path in paths]


def workbook_sheets(path: Path) -> list[Sheet]:
    _refuse_other_spreadsheets(path)
    book = Workbook(path, read_file(path))
    labels = {name: f"sheet {name.strip()}" for name in book.sheet_names}
    return [
        Sheet(name, table, label, partial(book.grid, name, label), path)
        for (name, label), table in zip(labels.items(), _tables_named(list(labels)), strict=True)
    ]


def frame_sheets(frames: Mapping[str, pd.DataFrame]) -> list[Sheet]:
    def read(name: str, frame: pd.DataFrame) -> Grid:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{name} is a {type(frame).__name__}; give a pandas DataFrame")
        return frame_grid(name, frame)

    return [
        Sheet(str(name), table_named(str(name)), str(name), partial(read, str(name), frame))
        for name, frame in frames.items()
        if frame is not None
    ]


def file_grid(
    path: Path, label: str, layout: Layout, messages: Messages, neighbours: Sequence[Path] = ()
) -> Grid:
    """The one table in a text file, or the sheet of a workbook that holds this layout."""
    _refuse_other_spreadsheets(path)
    content = read_file(path)
    if path.suffix.lower() in WORKBOOK_SUFFIXES or content.startswith((ZIP_START, OLE_START)):
        return _only_sheet(Workbook(path, content), label, layout)
    others = (read_file(other) for other in neighbours if other != path)
    return text_grid(label, decode(label, content, messages, others))


def _refuse_other_spreadsheets(path: Path) -> None:
    if path.suffix.lower() in OTHER_SPREADSHEETS:
        raise InputError(
            f"{path}: scsim does not read {path.suffix.lower()} files; save it as an Excel "
            "workbook (.xlsx) or as CSV"
        )


def _only_sheet(book: Workbook, label: str, layout: Layout) -> Grid:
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


def assign_sheets(sheets: Sequence[Sheet], origin: str, messages: Messages) -> dict[str, Sheet]:
    """The sheet of each network table that is there. A missing or doubled one is an error."""
    claims: dict[str | None, list[Sheet]] = defaultdict(list)
    for sheet in sheets:
        claims[sheet.table].append(sheet)
    extras = claims.pop(None, [])
    if not claims:
        held = f"it holds {listing([sheet.label for sheet in extras])}" if extras else "it has none"
        required = [layout.name for layout in NETWORK.values() if layout.required]
        raise InputError(
            f"{origin} is not a network, which needs the tables {listing(required)}: {held}. "
            "Give a folder of CSV files or one workbook; `scsim init` writes one to start from"
        )
    chosen = {}
    for name, layout in NETWORK.items():
        if name in claims:
            chosen[name] = _one_of(name, claims[name], messages)
            continue
        near = [sheet.label for sheet in _resembling(layout, extras)]
        if layout.required:
            remedy = f"rename {near[0]} if that is it" if near else "add it"
            messages.error(f"{origin} has no table named {name}; {remedy}")
        elif near:
            messages.clue(f"{near[0]} is ignored; rename it {name} if it is that table.")
    for sheet in extras:
        if spelling(sheet.name) in _RISK_NAMES:
            messages.warn(
                f"{sheet.label} is ignored; probabilities count only in the "
                "disruption_probability column of plants, dcs, inbound, outbound and hazards."
            )
    return chosen


def _one_of(name: str, rivals: list[Sheet], messages: Messages) -> Sheet:
    exact = [sheet for sheet in rivals if spelling(sheet.name) == name] or rivals
    if len(exact) > 1:
        both = listing([sheet.label for sheet in exact])
        messages.error(f"{both} could each be the {name} table; rename or remove all but one")
    elif len(rivals) > 1:
        others = listing([sheet.label for sheet in rivals if sheet is not exact[0]])
        messages.warn(f"{exact[0].label} is read as the {name} table, and {others} ignored.")
    return exact[0]


def _resembling(layout: Layout, sheets: Sequence[Sheet]) -> Iterator[Sheet]:
    known = names(f"{layout.name},{layout.synonyms}")
    vague = _LANE_WORDS if layout.matrix_of == "distance" else ()
    for sheet in sheets:
        words = re.findall(r"[^\W\d_]+", sheet.name.casefold())
        if {layout.name, *vague} & set(words) or get_close_matches("".join(words), known, 1, NEAR):
            yield sheet


def read_table(
    grid: Grid, layout: Layout, messages: Messages, known: Mapping[str, Ids] | None = None
) -> Table:
    """A grid as a table whose numbers are yet to be read. `known` holds the ids so far."""
    if not len(grid.rows):
        raise InputError(f"{grid.label} is empty; it should hold the {layout.name} table")
    grid = without_notes(grid, messages)
    matrix = matrix_table(grid, layout, messages, known) if layout.matrix_of and known else None
    return without_sums(list_table(grid, layout, messages, known) if matrix is None else matrix)


def as_path(source: object, what: str) -> Path:
    """A user's path, with ~ expanded."""
    text = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        shown = repr(source) if isinstance(source, str) else f"a {type(source).__name__}"
        raise InputError(f"{what}, not {shown}")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path.expanduser raises on ~$book.xlsx)
