"""`load`: a network from a bundled example, a folder, a workbook or frames."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network
from optimizer.model.network_data import About
from scsim.files.network.accounting import account_for
from scsim.files.network.assemble import assemble
from scsim.files.network.changes.editor import with_editor
from scsim.files.network.fingerprint import input_hash
from scsim.files.network.table_names import assign_sheets
from scsim.files.tables.grid import clean_text
from scsim.files.tables.limits import unreadable
from scsim.files.tables.messages import InputWarning, Messages
from scsim.files.tables.sheets import (
    MANIFEST,
    TEXT_SUFFIXES,
    Sheet,
    as_path,
    folder_sheets,
    frame_sheets,
    workbook_sheets,
    zipped_sheets,
)
from scsim.formats import listing

NetworkLike: TypeAlias = Network | str | os.PathLike[str] | Mapping[str, pd.DataFrame]


def load(source: NetworkLike) -> Network:
    """Read a network, or raise one `InputError` that lists everything wrong with it.

    Args:
        source: A folder of CSV files, which may be zipped, a workbook, the name of a bundled
            example, or pandas frames by table name. A network of your own comes before an example
            of the same name. A `Network` is returned as it is.

    Whatever was read in a way that its author should check is issued as an `InputWarning`, and
    kept in the network's `warnings`.
    """
    if isinstance(source, Network):
        return source
    messages = Messages()
    if isinstance(source, Mapping):
        network = _read(frame_sheets(source), "", About.name, messages)
    else:
        path = as_path(source, "a network is a path, an example's name or a mapping of frames")
        if isinstance(source, str) and source in examples() and not _holds_tables(path):
            return load_example(source)
        sheets = _path_sheets(path, messages)
        name = path.resolve().name if path.is_dir() else path.stem
        network = _read(sheets, os.fspath(source), clean_text(name), messages)
    for warning in network.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    return network


def load_example(name: str) -> Network:
    """A bundled example, whatever the current folder holds."""
    messages = Messages()
    return _read(folder_sheets(example_folder(name), messages), name, name, messages)


def examples() -> dict[str, Path]:
    """The folder of each bundled example: inside the package, or in a checkout beside it."""
    package = Path(__file__).parents[2]
    data = package / "data" if (package / "data").is_dir() else package.parent / "data"
    return {path.parent.name: path.parent for path in sorted(data.glob("*/products.csv"))}


def example_folder(name: str) -> Path:
    folders = examples()
    if not isinstance(name, str) or name not in folders:
        raise InputError(f"there is no example {name!r}; the examples are {listing(list(folders))}")
    return folders[name]


def _holds_tables(path: Path) -> bool:
    """Whether it is a network, and not, say, results that were saved under an example's name."""
    if not path.is_dir():
        return False
    found = {sheet.table for sheet in folder_sheets(path, Messages())}
    return bool(found - {None}) and ("products" in found or not (path / MANIFEST).exists())


def _path_sheets(path: Path, messages: Messages) -> list[Sheet]:
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        nearby = [str(other) for other in path.parent.glob("*")][:1000]
        hint = suggest(str(path), [*examples(), *nearby])
        raise InputError(
            f"the network {str(path)!r} is not a folder, a workbook or a bundled example "
            f"({', '.join(examples())}){hint or '; check the path'}"
        ) from None
    except OSError as error:
        raise unreadable(path, error) from None
    if path.is_dir():
        return folder_sheets(path, messages)
    if path.suffix.lower() in TEXT_SUFFIXES:
        raise InputError(
            f"{path} is one table, but a network is several; give the folder that holds them "
            "all, or an .xlsx workbook with a sheet for each"
        )
    return zipped_sheets(path, messages) if path.suffix.lower() == ".zip" else workbook_sheets(path)


def _read(sheets: Sequence[Sheet], origin: str, name: str, messages: Messages) -> Network:
    chosen = assign_sheets(sheets, origin or "the mapping of frames", messages)
    network, read = assemble(chosen, messages)
    reading = account_for(sheets, chosen, network, messages)
    files = dict.fromkeys(sheet.path.resolve() for sheet in chosen.values() if sheet.path)
    about = replace(
        network.about,
        name=network.about.name or name,
        origin=origin,
        input_files=tuple(files),
        input_hash=input_hash(network),
        reading=reading,
    )
    return with_editor(replace(network, about=about, warnings=messages.finish()), read)
