"""Whether a folder or a workbook can take results, which is asked before the work."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from optimizer.model.errors import InputError
from scsim.files.results.atomic import new_stage
from scsim.files.results.locks import require_closed
from scsim.files.results.manifest import read_stamped
from scsim.files.results.ownership import (
    ELSEWHERE,
    NETWORK_FOLDER,
    input_files,
    is_inside,
    network_obstacles,
    obstacle,
    own_files,
    recorded_runs,
)
from scsim.files.results.seal import is_sealed
from scsim.files.tables.sheets import (
    MANIFEST,
    OTHER_SPREADSHEETS,
    as_path,
    holds_network,
    table_named,
)

_FILE_SUFFIXES = (".csv", ".html", ".json", ".xlsm", *OTHER_SPREADSHEETS)
Place = str | os.PathLike[str]


def check_writable(place: Place, inputs: Sequence[Path] = (), command: str = "") -> None:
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


def check_names(
    folder: Path, names: Sequence[str], inputs: Sequence[Path], problem: Mapping[str, Any]
) -> None:
    """Refuse, before a long job, a folder in which it could not write the files that it will.

    Args:
        names: Those files. `NETWORK_FOLDER` stands for all the tables of a network.
        problem: The keys of the job's record that say what it solves. An input that was saved for
            the same problem, such as a front, will be found again, and so may stay where it is.
    """
    if not folder.is_dir():
        return
    own, protected = own_files(folder), input_files(inputs)
    found_again = {
        name
        for run in recorded_runs(read_stamped(folder / MANIFEST))
        if problem and all(run.get(key) == value for key, value in problem.items())
        for name in run["files"]
        if (folder / name).resolve() in protected
    }
    files = [name for name in names if name != NETWORK_FOLDER and name not in found_again]
    obstacles = [found for name in files if (found := obstacle(folder, name, own, protected))]
    if NETWORK_FOLDER in names:
        obstacles += network_obstacles(folder, own, protected)
    if obstacles:
        raise InputError(*obstacles)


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
        raise InputError(f"{folder / MANIFEST} was not written by scsim; {ELSEWHERE}")
    same = [run for run in recorded_runs(manifest) if command and run.get("command") == command]
    listed = [name for run in same for name in run["files"] if is_inside(folder, name)]
    require_closed(folder / name for name in listed if (folder / name).is_file())
    own = own_files(folder) if same else {}
    # An edited design may be this run's input, which only the save can tell.
    changed = [folder / name for run in same for name in run["files"] if name not in own]
    if edited := [path for path in changed if path.is_file() and path.parent.name != "designs"]:
        raise InputError(*(f"{path} was edited after it was saved; {ELSEWHERE}" for path in edited))


def _check_workbook(path: Path, inputs: Sequence[Path]) -> None:
    if table_named(path.stem) and holds_network(path.parent):
        raise InputError(f"{path} would be read as a table of the network beside it; rename it")
    if not os.path.lexists(path):
        return
    if path.resolve() in input_files(inputs):
        raise InputError(f"{path} is an input; save the results under another name")
    if path.is_file():
        require_closed([path])
    if path.is_symlink() or not path.is_file() or not is_sealed(path):
        raise InputError(f"{path} holds no results of scsim, or was edited since; {ELSEWHERE}")
