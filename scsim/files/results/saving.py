"""Saving results in a folder or a workbook, over nothing but scsim's own unedited files."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from scsim.files.results.atomic import change_files
from scsim.files.results.export import file_stem, workbook_bytes
from scsim.files.results.locks import locked
from scsim.files.results.manifest import full_record, read_stamped
from scsim.files.results.ownership import (
    NETWORK_FOLDER,
    input_files,
    is_kept,
    network_obstacles,
    obstacle,
    own_files,
    recorded_runs,
    serves_input,
)
from scsim.files.results.places import Place, check_writable
from scsim.files.results.seal import sealed
from scsim.files.tables.limits import read_file
from scsim.files.tables.messages import Messages
from scsim.files.tables.sheets import (
    MANIFEST,
    as_path,
)

PAGE = "report.html"
#: Where a page goes once another command has replaced some of the data beside it.
EARLIER_PAGES = "earlier"


def write_results(
    folder: Place,
    files: Mapping[str, bytes],
    *,
    record: Mapping[str, Any],
    inputs: Sequence[Path] = (),
) -> None:
    """Save these files and their manifest in a folder, or raise.

    They replace the earlier results of the same command. Another command's files stay, under
    their own record, unless a new file takes the name. But a network is replaced as a whole, and
    another command's page moves to `EARLIER_PAGES`. Saves into one folder take turns.
    """
    check_writable(folder, inputs)
    folder = as_path(folder, "results go to a folder")
    with locked(folder):
        _write_results(folder, files, record, inputs)


def _write_results(
    folder: Path, files: Mapping[str, bytes], record: Mapping[str, Any], inputs: Sequence[Path]
) -> None:
    own, protected = own_files(folder), input_files(inputs)
    runs, command = recorded_runs(read_stamped(folder / MANIFEST)), record.get("command")
    others = [run for run in runs if run.get("command") != command]
    files = _apart_in_case(files, [name for run in others for name in run["files"] if name in own])
    # An input that already says what we would write, such as a design file, stays as it is.
    new = {
        name: data for name, data in files.items() if not is_kept(folder / name, data, protected)
    }
    old_network = {name for name in own if _is_of_network(name)}
    new_network = any(map(_is_of_network, new))
    obstacles = network_obstacles(folder, own, protected) if new_network else []
    obstacles = obstacles or [
        found for name in new if (found := obstacle(folder, name, own, protected))
    ]
    messages = Messages()
    messages.error_each(str(folder), obstacles, str)
    messages.finish()

    # What earlier runs left. Each file either stays, under the record of its run, or is removed.
    left = set(own) - set(new) - (old_network if new_network else set())
    staying = {name for name in left if serves_input(folder / name, inputs, protected)}
    if staying & old_network:
        staying |= old_network
    staying |= left & {name for run in others for name in run["files"]}
    staying.discard(PAGE)
    moved, earlier = {}, []
    for run in runs:
        kept = {name: own[name] for name in run["files"] if name in staying}
        if run in others and PAGE in own and PAGE in run["files"]:
            aside = f"{EARLIER_PAGES}/{file_stem(str(run.get('command')))}-{PAGE}"
            if obstacle(folder, aside, own, protected) is None:
                moved[aside], kept[aside] = read_file(folder / PAGE), own[PAGE]
        if kept:
            earlier.append(run | {"files": kept})
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in new.items()}
    manifest = full_record(record, inputs) | {"files": hashes, "earlier": earlier}
    # The old page goes first and the new one comes last, so that not even a kill leaves one
    # beside other data.
    page = {PAGE: new.pop(PAGE)} if PAGE in new else {}
    change_files(
        folder,
        moved | new | page | {MANIFEST: json.dumps(manifest, indent=2).encode() + b"\n"},
        remove=sorted(set(own) - staying - set(new), key=lambda name: (name != PAGE, name)),
        whole=NETWORK_FOLDER if new_network else None,
    )


def _is_of_network(name: str) -> bool:
    return name.startswith(f"{NETWORK_FOLDER}/")


def write_workbook(
    path: Place,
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
    change_files(path.parent, {path.name: sealed(workbook_bytes(sheets))})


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
