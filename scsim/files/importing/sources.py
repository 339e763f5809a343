"""Opening the user's files, each once, and finding the sheet and header that a mapping names."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from optimizer.model.errors import InputError, suggest
from scsim.files.importing.mapping import TableMapping
from scsim.files.tables.delimited import text_grid
from scsim.files.tables.encodings import Decoder
from scsim.files.tables.grid import text_of
from scsim.files.tables.header import HEADER_DEPTH
from scsim.files.tables.limits import check_file, read_file, unreadable
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.recognition.exports import Export
from scsim.files.tables.schema import spelling
from scsim.files.tables.sheets import TEXT_SUFFIXES, is_workbook
from scsim.files.tables.workbooks.workbook import WORKBOOK_SUFFIXES, Workbook
from scsim.formats import listing


def listed_files(paths: Sequence[Path]) -> list[Path]:
    """The files, with each folder's tables in its place. One that is too large is refused now."""
    files: dict[Path, Path] = {}
    for path in paths:
        found = [path]
        if path.is_dir():
            try:
                inside = sorted(path.iterdir())
            except OSError as error:
                raise unreadable(path, error) from None
            found = [
                each
                for each in inside
                if each.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)
                and not each.name.startswith(("~", "."))
                and each.is_file()
            ]
            if not found:
                raise InputError(f"{path} holds no CSV file and no workbook")
        for file in found:
            check_file(file)
            files.setdefault(file.resolve(), file)
    return list(files.values())


class ExportFiles:
    """The exports in some files, read when they are first asked for."""

    def __init__(self, messages: Messages) -> None:
        self._messages = messages
        self._exports: dict[Path, list[Export]] = {}

    def opened(self) -> list[Export]:
        return [export for own in self._exports.values() for export in own]

    def exports(self, path: Path) -> list[Export]:
        """A text file's one table, or each sheet of a workbook that holds anything."""
        if path.resolve() not in self._exports:
            self._exports[path.resolve()] = [
                each for each in self._read(path) if len(each.grid.rows)
            ]
        return self._exports[path.resolve()]

    def _read(self, path: Path) -> list[Export]:
        taken = {other.name for other in self._exports}
        label = os.path.normpath(path) if path.name in taken else path.name
        content = read_file(path)
        if path.suffix.lower() == ".zip":
            raise InputError(f"{path} is an archive; unpack it, and give the folder")
        if not is_workbook(label, content):
            text = Decoder(self._messages)(label, content)
            del content
            return [Export.of(text_grid(label, text), path.stem, path)]
        book = Workbook(label, content)
        grids = {name: book.grid(name, f"{label}, sheet {name}") for name in book.sheet_names}
        alone = sum(bool(len(grid.rows)) for grid in grids.values()) == 1
        return [
            Export.of(grid, path.stem if alone and _is_default(name) else name, path, name)
            for name, grid in grids.items()
        ]

    def export(self, entry: TableMapping) -> Export:
        """The export that an entry names, with its header where the entry's headings are."""
        assert entry.file
        exports = self.exports(entry.file)
        if not exports:
            raise InputError(f"{entry.file} is empty; it should hold the {entry.table} table")
        sheets = listing([quoted(export.sheet) for export in exports], 12)
        named = [e for e in exports if spelling(e.sheet) == spelling(entry.sheet)]
        if entry.sheet and not named and len(exports) > 1:
            raise InputError(
                f"{entry.file.name} has no sheet {quoted(entry.sheet)}; it has {sheets}"
            )
        if entry.sheet and not named and exports[0].sheet:
            self._messages.warn(
                f"{entry.file.name} has no sheet {quoted(entry.sheet)}, so its only one is read."
            )
        placed = [_with_header(export, entry) for export in named[:1] or exports]
        fitting = [export for export in placed if not missing_headings(export, entry)]
        if len(fitting) > 1:
            raise InputError(
                f"{entry.file.name}: [{entry.table}] fits several of the sheets {sheets}; "
                f'add a line such as sheet = "{fitting[0].sheet}"'
            )
        export = min(placed, key=lambda each: len(missing_headings(each, entry)))
        _require_headings(export, entry)
        return export

    def fits(self, entry: TableMapping) -> bool:
        placed = (
            _with_header(export, replace(entry, header_row=None))
            for export in self.exports(entry.file or Path())
        )
        return any(not missing_headings(export, entry) for export in placed)


def _is_default(sheet: str) -> bool:
    return spelling(sheet).rstrip("0123456789") in (
        "sheet",
        "tabelle",
        "feuil",
        "hoja",
        "data",
        "export",
    )


def missing_headings(export: Export, entry: TableMapping) -> list[str]:
    return [heading for heading in entry.headings() if not export.column(heading)]


def _with_header(export: Export, entry: TableMapping) -> Export:
    rows = export.grid.rows
    if entry.header_row:
        top = min(int(np.searchsorted(rows, entry.header_row)), len(rows) - 1)
    elif not missing_headings(export, entry):
        return export
    else:
        wanted = set(map(spelling, entry.headings()))
        found = [
            len(wanted & {spelling(text_of(cell)) for cell in row})
            for row in export.grid.cells[:HEADER_DEPTH]
        ]
        top = int(np.argmax(found)) if any(found) else export.top
    return export if top == export.top else replace(export, top=top)


def _require_headings(export: Export, entry: TableMapping) -> None:
    missing = missing_headings(export, entry)
    if not missing:
        return
    where = f"{export.label} row {export.grid.rows[export.top]}"
    elsewhere = _with_header(export, replace(entry, header_row=None))
    if not missing_headings(elsewhere, entry):
        raise InputError(
            f"{where}: the headings of [{entry.table}] are not here but in row "
            f"{export.grid.rows[elsewhere.top]}; change header_row, or delete that line"
        )
    headings = [column.heading for column in export.columns]
    has = f"; its headings are {listing(list(map(quoted, headings)), 25)}"
    raise InputError(
        *(
            f"{where}: there is no heading {quoted(heading)}, which [{entry.table}] of the mapping "
            f"names{suggest(heading, headings) or has}"
            for heading in missing
        )
    )


def with_new_files(
    entries: Sequence[TableMapping], files: Sequence[Path], sources: ExportFiles, messages: Messages
) -> list[TableMapping]:
    """A mapping on new exports. Each takes the place of the file with its name or its headings."""
    named = list(dict.fromkeys(entry.file.resolve() for entry in entries if entry.file))
    new = {old: file for old in named for file in files if file.resolve() == old}
    for test in ("name", "headings"):
        for file in [file for file in files if file not in new.values()]:
            fitting = [
                old
                for old in named
                if old not in new
                and (
                    old.name == file.name
                    if test == "name"
                    else all(
                        sources.fits(replace(e, file=file))
                        for e in entries
                        if e.file and e.file.resolve() == old
                    )
                )
            ]
            if len(fitting) > 1:
                both = listing([old.name for old in fitting])
                raise InputError(f"{file} could stand for {both}; write its name in the mapping")
            if fitting:
                new[fitting[0]] = file
                if test == "headings":
                    messages.warn(f"{file} is read in place of the mapping's {fitting[0].name}.")
    strays = [file for file in files if file not in new.values()]
    old_files = [old for old in named if old not in new]
    if len(strays) == len(old_files) == 1:  # its errors will say which headings it lacks
        new[old_files[0]] = strays[0]
    elif strays and old_files:
        raise InputError(
            f"{listing(list(map(str, strays)))} has neither the name nor the headings of the "
            f"mapping's {listing([old.name for old in old_files])}; write its name in the mapping"
        )
    return [replace(e, file=new.get(e.file.resolve(), e.file)) if e.file else e for e in entries]
