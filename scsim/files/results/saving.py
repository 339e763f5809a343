"""Saving results in a folder or a workbook, over nothing but scsim's own unedited files."""

import hashlib
import io
import json
import os
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from optimizer.model.errors import InputError
from scsim.files.results.atomic import STAGE_PREFIX, change_files, new_stage
from scsim.files.results.export import workbook_bytes
from scsim.files.results.locks import require_closed
from scsim.files.results.manifest import file_hash, fronts_in, full_record, read_stamped
from scsim.files.tables.delimited import text_grid
from scsim.files.tables.encodings import Decoder
from scsim.files.tables.limits import MOST_UNPACKED_BYTES, read_file
from scsim.files.tables.messages import Messages
from scsim.files.tables.schema import DESIGN
from scsim.files.tables.sheets import (
    MANIFEST,
    OTHER_SPREADSHEETS,
    as_path,
    holds_network,
    read_table,
    table_named,
)

_ELSEWHERE = "move or rename it, or save the results elsewhere"
_FILE_SUFFIXES = (".csv", ".html", ".json", ".xlsm", *OTHER_SPREADSHEETS)
_PROPERTIES = "docProps/core.xml"
_DESIGN_COLUMNS = ("zone", "dc", "plant", "product", "share", "via", "size")
_Place = str | os.PathLike[str]


def check_writable(place: _Place, inputs: Sequence[Path] = (), command: str = "") -> None:
    """Refuse, before a long job, a folder or workbook that cannot take its results.

    With the `command`, also refuse edited results of that command, which it would have to replace.
    """
    path = as_path(place, "results go to a folder or an .xlsx workbook")
    try:
        if path.suffix.lower() == ".xlsx":
            _check_workbook(path, inputs)
            _check_creatable(path.parent)
        else:
            _check_folder(path, command)
            _check_creatable(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}); save the results elsewhere"
        ) from None


def write_results(
    folder: _Place,
    files: Mapping[str, bytes],
    *,
    record: Mapping[str, Any],
    inputs: Sequence[Path] = (),
) -> None:
    """Save these files and their manifest in a folder, or raise.

    They replace the earlier results of the same command. Another command's files stay, under
    their own record, unless a new file takes the name.
    """
    check_writable(folder, inputs)
    folder = as_path(folder, "results go to a folder")
    own, protected = _own_files(folder), _input_files(inputs)
    files = _apart_in_case(files, _other_commands_files(folder, own, record))
    # An input that already says what we would write, such as a design file, stays as it is.
    new = {
        name: data for name, data in files.items() if not _is_kept(folder / name, data, protected)
    }
    obstacles = [_obstacle(folder, name, own, protected) for name in new]
    messages = Messages()
    messages.error_each(str(folder), list(filter(None, obstacles)), str)
    messages.finish()

    earlier, stale = [], {name for name in own if name not in new}
    for run in _runs(read_stamped(folder / MANIFEST)):
        superseded = run.get("command") == record.get("command")
        staying = {
            name: own[name]
            for name in run["files"]
            if name in stale and (not superseded or _serves_input(folder / name, inputs, protected))
        }
        stale -= set(staying)
        if staying:
            earlier.append(run | {"files": staying})
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in new.items()}
    manifest = full_record(record, inputs) | {"files": hashes, "earlier": earlier}
    new[MANIFEST] = json.dumps(manifest, indent=2).encode() + b"\n"
    unused = [name for name in stale if not _serves_input(folder / name, inputs, protected)]
    change_files(folder, new, remove=sorted(unused))


def write_workbook(
    path: _Place,
    tables: Mapping[str, pd.DataFrame],
    *,
    record: Mapping[str, Any],
    inputs: Sequence[Path] = (),
) -> None:
    """Save results as one workbook, with their record on the last sheet."""
    check_writable(path, inputs)
    path = as_path(path, "results go to an .xlsx workbook")
    full = full_record(record, inputs)
    full["inputs"] = {each["file"]: each["sha256"] for each in full["inputs"]}
    rows = list(_flattened(full))
    sheets = {**tables, "manifest": pd.DataFrame(rows, columns=["key", "value"], dtype=object)}
    change_files(path.parent, {path.name: _sealed(workbook_bytes(sheets))})


def _other_commands_files(
    folder: Path, own: Mapping[str, str], record: Mapping[str, Any]
) -> list[str]:
    runs = _runs(read_stamped(folder / MANIFEST))
    others = [run for run in runs if run.get("command") != record.get("command")]
    return [name for run in others for name in run["files"] if name in own]


def _apart_in_case(files: Mapping[str, bytes], staying: Sequence[str]) -> dict[str, bytes]:
    """Number the names that Windows and macOS would take for another. Lower case keeps its name."""
    taken, renamed = {name.casefold(): name for name in staying}, {}
    for name in sorted(files, key=lambda name: name != name.casefold()):
        path, free, copy = PurePosixPath(name), name, 1
        while taken.setdefault(free.casefold(), free) != free or (free != name and free in files):
            copy += 1
            free = str(path.with_stem(f"{path.stem} ({copy})"))
        renamed[name] = free
    return {renamed[name]: content for name, content in files.items()}


def _flattened(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A row for each value, with keys such as options.seed. A list repeats its key."""
    for key, value in record.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict):
                yield from _flattened(item, f"{prefix}{key}.")
            else:
                yield prefix + key, item


def _check_creatable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder; save the results elsewhere")
    new_stage(nearest).rmdir()


def _check_folder(folder: Path, command: str) -> None:
    if folder.suffix.lower() in _FILE_SUFFIXES and not folder.is_dir():
        raise InputError(
            f"results cannot be saved as {folder}; give a folder, or an .xlsx workbook"
        )
    if holds_network(folder):
        raise InputError(
            f"{folder} holds a network's tables, which results could be mistaken for; "
            f"save them elsewhere, such as {folder / 'results'}"
        )
    manifest = read_stamped(folder / MANIFEST)
    if manifest is None and os.path.lexists(folder / MANIFEST):
        raise InputError(f"{folder / MANIFEST} was not written by scsim; {_ELSEWHERE}")
    same = [run for run in _runs(manifest) if command and run.get("command") == command]
    listed = [name for run in same for name in run["files"] if _is_inside(folder, name)]
    require_closed(folder / name for name in listed if (folder / name).is_file())
    own = _own_files(folder) if same else {}
    # An edited design may be this run's input, which only the save can tell.
    changed = [folder / name for run in same for name in run["files"] if name not in own]
    if edited := [path for path in changed if path.is_file() and path.parent.name != "designs"]:
        raise InputError(
            *(f"{path} was edited after it was saved; {_ELSEWHERE}" for path in edited)
        )


def _runs(manifest: Mapping[str, Any] | None) -> list[dict[str, Any]]:
    """The record of each run that has files in a folder, the latest first."""
    latest = dict(manifest or {})
    earlier = latest.pop("earlier", None)
    runs = [latest, *earlier] if isinstance(earlier, list) else [latest]
    return [run for run in runs if isinstance(run, dict) and isinstance(run.get("files"), dict)]


def _own_files(folder: Path) -> dict[str, str]:
    """The hash of each file that is just as scsim wrote it, even in a save that was killed."""
    written = defaultdict(list)
    for path in (folder / MANIFEST, *folder.glob(f"{STAGE_PREFIX}*/new/{MANIFEST}")):
        for run in _runs(read_stamped(path)):
            for name, digest in run["files"].items():
                written[name].append(digest)
    present = [name for name in written if _is_inside(folder, name) and (folder / name).is_file()]
    hashes = {name: file_hash(folder / name) for name in present}
    return {name: digest for name, digest in hashes.items() if digest in written[name]}


def _is_inside(folder: Path, name: str) -> bool:
    """Whether a name leads straight into the folder, through no link and no `..`."""
    if "\0" in name or PurePosixPath(name).is_absolute():
        return False
    return Path(os.path.realpath(folder / name)) == Path(os.path.realpath(folder), name)


def _input_files(inputs: Sequence[Path]) -> set[Path]:
    return {f.resolve() for path in inputs for f in (fronts_in(path) if path.is_dir() else [path])}


def _serves_input(path: Path, inputs: Sequence[Path], protected: set[Path]) -> bool:
    """Whether an earlier file is an input, or the table or a design of a front that is one."""
    path = path.resolve()
    home = path.parents[1] if path.parent.name == "designs" else path.parent
    describes_front = home != path.parent or path.name in ("front.csv", "named_designs.csv")
    fronts = {front.resolve().parent for p in inputs if p.is_dir() for front in fronts_in(p)}
    return path in protected or (describes_front and home in fronts)


def _is_kept(path: Path, content: bytes, protected: set[Path]) -> bool:
    if not path.is_file() or path.resolve() not in protected:
        return False
    old = read_file(path)
    return old == content or (path.parent.name == "designs" and _paths(old) == _paths(content))


def _paths(design_file: bytes) -> set[tuple[str, ...]]:
    """What a design file says, however it was saved."""
    messages = Messages()
    with messages.collecting():
        table = read_table(text_grid("", Decoder(messages)("", design_file)), DESIGN, messages)
        return set(zip(*map(table.texts, _DESIGN_COLUMNS), strict=True))
    return set()


def _obstacle(folder: Path, name: str, own: Mapping[str, str], protected: set[Path]) -> str | None:
    path = folder / name
    if not _is_inside(folder, name):
        return f"{path} is a link or lies behind one; {_ELSEWHERE}"
    if path.resolve() in protected:
        return f"{path} is an input, and a result would replace it; save the results elsewhere"
    if path.exists() and not any(_is_file(folder, name, other) for other in own):
        return f"{path} was not written by scsim, or was edited since; {_ELSEWHERE}"
    return None


def _is_file(folder: Path, name: str, other: str) -> bool:
    """Whether two names are one file, as they are in two letter cases on Windows and macOS."""
    return name.casefold() == other.casefold() and (folder / name).samefile(folder / other)


def _check_workbook(path: Path, inputs: Sequence[Path]) -> None:
    if table_named(path.stem) and holds_network(path.parent):
        raise InputError(f"{path} would be read as a table of the network beside it; rename it")
    if not os.path.lexists(path):
        return
    if path.resolve() in _input_files(inputs):
        raise InputError(f"{path} is an input; save the results under another name")
    if path.is_file():
        require_closed([path])
    if path.is_symlink() or not path.is_file() or not _is_sealed(path):
        raise InputError(f"{path} holds no results of scsim, or was edited since; {_ELSEWHERE}")


def _seal(archive: zipfile.ZipFile) -> bytes:
    """A hash of every part but the properties, where it is kept. Any save elsewhere breaks it."""
    digest = hashlib.sha256()
    for name in sorted(set(archive.namelist()) - {_PROPERTIES}):
        digest.update(name.encode() + archive.read(name))
    return b"scsim results " + digest.hexdigest().encode()


def _sealed(workbook: bytes) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(buffer, "w") as new:
        for part in old.infolist():
            content = old.read(part)
            if part.filename == _PROPERTIES:
                content = content.replace(b">openpyxl<", b">" + _seal(old) + b"<")  # the author
            new.writestr(part, content)
    return buffer.getvalue()


def _is_sealed(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            small = sum(part.file_size for part in archive.infolist()) <= 4 * MOST_UNPACKED_BYTES
            properties = archive.read(_PROPERTIES) if small else b""
            return b"scsim results " in properties and _seal(archive) in properties
    except Exception:  # whatever cannot be unpacked is not ours
        return False
