"""Which files of a result folder are scsim's own to replace: recorded, unedited and no input."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from scsim.files.results.atomic import STAGE_PREFIX
from scsim.files.results.manifest import file_hash, fronts_in, read_stamped
from scsim.files.tables.delimited import text_grid
from scsim.files.tables.encodings import Decoder
from scsim.files.tables.limits import read_file
from scsim.files.tables.messages import Messages
from scsim.files.tables.schema import DESIGN
from scsim.files.tables.sheets import (
    MANIFEST,
    folder_sheets,
    read_table,
)

ELSEWHERE = "move or rename it, or save the results elsewhere"
#: Where a result keeps the network that it changed. Its tables only make sense together.
NETWORK_FOLDER = "network"
_DESIGN_COLUMNS = ("zone", "dc", "plant", "product", "share", "via", "size")


def recorded_runs(manifest: Mapping[str, Any] | None) -> list[dict[str, Any]]:
    """The record of each run that has files in a folder, the latest first."""
    latest = dict(manifest or {})
    earlier = latest.pop("earlier", None)
    runs = [latest, *earlier] if isinstance(earlier, list) else [latest]
    return [run for run in runs if isinstance(run, dict) and isinstance(run.get("files"), dict)]


def own_files(folder: Path) -> dict[str, str]:
    """The hash of each file that is just as scsim wrote it, even in a save that was killed."""
    written = defaultdict(list)
    for path in (folder / MANIFEST, *folder.glob(f"{STAGE_PREFIX}*/new/{MANIFEST}")):
        for run in recorded_runs(read_stamped(path)):
            for name, digest in run["files"].items():
                written[name].append(digest)
    present = [name for name in written if is_inside(folder, name) and (folder / name).is_file()]
    hashes = {name: file_hash(folder / name) for name in present}
    return {name: digest for name, digest in hashes.items() if digest in written[name]}


def is_inside(folder: Path, name: str) -> bool:
    """Whether a name leads straight into the folder, through no link and no `..`."""
    if "\0" in name or PurePosixPath(name).is_absolute():
        return False
    return Path(os.path.realpath(folder / name)) == Path(os.path.realpath(folder), name)


def input_files(inputs: Sequence[Path]) -> set[Path]:
    return {f.resolve() for path in inputs for f in (fronts_in(path) if path.is_dir() else [path])}


def serves_input(path: Path, inputs: Sequence[Path], protected: set[Path]) -> bool:
    """Whether an earlier file is an input, or the table or a design of a front that is one."""
    path = path.resolve()
    home = path.parents[1] if path.parent.name == "designs" else path.parent
    describes_front = home != path.parent or path.name in ("front.csv", "named_designs.csv")
    fronts = {front.resolve().parent for p in inputs if p.is_dir() for front in fronts_in(p)}
    return path in protected or (describes_front and home in fronts)


def is_kept(path: Path, content: bytes, protected: set[Path]) -> bool:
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


def obstacle(folder: Path, name: str, own: Mapping[str, str], protected: set[Path]) -> str | None:
    path = folder / name
    if not is_inside(folder, name):
        return f"{path} is a link or lies behind one; {ELSEWHERE}"
    if path.resolve() in protected:
        return f"{path} is an input, and a result would replace it; save the results elsewhere"
    if path.exists() and not any(_is_file(folder, name, other) for other in own):
        return f"{path} was not written by scsim, or was edited since; {ELSEWHERE}"
    return None


def _is_file(folder: Path, name: str, other: str) -> bool:
    """Whether two names are one file, as they are in two letter cases on Windows and macOS."""
    return name.casefold() == other.casefold() and (folder / name).samefile(folder / other)


def network_obstacles(folder: Path, own: Mapping[str, str], protected: set[Path]) -> list[str]:
    """What keeps a saved network from being replaced whole: an input, or a table not ours."""
    home = folder / NETWORK_FOLDER
    if not home.is_dir() or home.is_symlink():
        found = obstacle(folder, NETWORK_FOLDER, own, protected)
        return [found] if found else []
    if any(path.is_relative_to(home.resolve()) for path in protected):
        return [
            f"{home} holds an input, and the changed network would replace it; "
            "save the results elsewhere"
        ]
    tables = {sheet.path for sheet in folder_sheets(home, Messages()) if sheet.table and sheet.path}
    names = sorted(path.relative_to(folder).as_posix() for path in tables)
    return [found for name in names if (found := obstacle(folder, name, own, protected))]
