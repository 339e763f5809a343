"""`scsim import`: draft or read a mapping, carry it out, and write the tables."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from optimizer.model.errors import InputError, wrong_type
from optimizer.model.network import Network
from optimizer.solvers.general.routes import require_solvable_size
from optimizer.solvers.general.screening import require_plainly_feasible
from scsim.commands.import_files.result import ImportFailed, ImportResult
from scsim.files.importing.account import TableAccount, export_account, located
from scsim.files.importing.carrying import carry_out
from scsim.files.importing.drafting import draft_mapping
from scsim.files.importing.folder import MAPPING, ImportFolder
from scsim.files.importing.mapping import TableMapping, parse_mapping, read_mapping
from scsim.files.importing.mapping_text import mapping_text
from scsim.files.importing.sources import ExportFiles, listed_files, with_new_files
from scsim.files.tables.messages import Messages
from scsim.files.tables.recognition.peers import peer_of
from scsim.files.tables.sheets import as_path

PathLike: TypeAlias = str | os.PathLike[str]


def import_files(
    files: PathLike | Sequence[PathLike] | None = None,
    out: PathLike | None = None,
    mapping: PathLike | Mapping[str, Any] | None = None,
) -> ImportResult:
    """Turn your own files into the tables of a network, a log of outages and today's shipments.

    Args:
        files: CSV files, workbooks or folders of them. They are only read. With a mapping they
            may be left out, or be new exports that take the place of those that it names.
        out: The folder for the tables and for `mapping.toml`. With None nothing is written.
        mapping: A TOML file that says which file and column is which, or the same as a dict, such
            as a result's `mapping`. With one, nothing is guessed. Default: draft one.

    Raises:
        InputError: For any fault. One in the files' contents has a `result` too, with the draft
            and each error's place, and the mapping is then written so that it can be corrected.
    """
    given = [] if files is None else files if isinstance(files, list | tuple) else [files]
    paths = listed_files([as_path(file, "a file to import is a path") for file in given])
    if not paths and mapping is None:
        raise InputError("there is nothing to import; name the files, or a mapping")
    folder = (
        None if out is None else ImportFolder(as_path(out, "the place for the tables is a folder"))
    )
    messages = Messages()
    sources = ExportFiles(messages)
    entries, mapping_file = _given_mapping(mapping)
    if entries:
        entries = with_new_files(entries, paths, sources, messages)
        paths = listed_files([*paths, *(entry.file for entry in entries if entry.file)])
    if folder:
        folder.require_apart_from(paths)
        if mapping is None and folder.is_users(MAPPING):
            raise InputError(
                f"{folder.path / MAPPING} has been edited; to use it, add --mapping "
                f"{folder.path / MAPPING}, or to draft a new one, give another folder"
            )

    exports = [export for path in paths for export in sources.exports(path)]
    peer = peer_of(export.name for export in exports)
    accounts = [TableAccount(entry) for entry in entries] or draft_mapping(exports, peer)
    if not accounts:
        messages.error(
            "no file looks like demand, sites, products, lanes, shipments or a log of outages; "
            "write a section for each in the mapping"
        )
    own_tables = folder.own_tables(messages) if folder else {}
    name = folder.path.resolve().name if folder else "import"
    carried = carry_out(accounts, sources, own_tables, name, messages) if accounts else None
    tables = carried.tables if carried else {}
    network = carried.network if carried else None
    obstacles = _obstacles(network)

    read = tuple(export_account(export, accounts) for export in exports)
    unused = [export for export in read if not export.used]
    contents = {f"{name}.csv": table.content() for name, table in tables.items()} if folder else {}
    if folder:
        in_place = mapping_file and mapping_file.resolve() == (folder.path / MAPPING).resolve()
        if not in_place or entries != _given_mapping(mapping)[0]:
            contents[MAPPING] = mapping_text(accounts, unused, folder.path).encode()
        folder.write(contents, whole=bool(tables), kept=[MAPPING])
    result = ImportResult(
        network=network,
        options={"files": paths, "out": folder and folder.path, "mapping": mapping_file},
        warnings=tuple(dict.fromkeys(messages.warnings)),
        inputs=tuple(paths),
        folder=folder.path if folder else None,
        drafted=mapping is None,
        sections=tuple(accounts),
        exports=read,
        peer=peer,
        written=tuple(folder.path / name for name in contents) if folder else (),
        kept=tuple(sheet.label for table, sheet in own_tables.items() if table not in tables),
        problems=tuple(
            located(text, read, accounts)
            for text in dict.fromkeys(messages.errors)
            if not text.startswith("also, ")
        ),
        obstacles=obstacles,
    )
    if messages.errors:
        raise ImportFailed(result)
    return result


def _given_mapping(mapping: object) -> tuple[list[TableMapping], Path | None]:
    if mapping is None:
        return [], None
    if isinstance(mapping, Mapping):
        return parse_mapping(mapping, Path(), "the mapping"), None
    if not isinstance(mapping, str | os.PathLike):
        raise wrong_type("mapping", mapping, "the path of a TOML file, or a dict")
    path = as_path(mapping, "a mapping is a path")
    return read_mapping(path), path


def _obstacles(network: Network | None) -> tuple[str, ...]:
    """Why `check` would refuse a network whose tables are sound."""
    try:
        if network:
            require_solvable_size(network)
            require_plainly_feasible(network)
    except InputError as error:
        return error.problems
    return ()
