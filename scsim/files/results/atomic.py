"""Changing several files of a folder together: all of them, or none."""

import os
import secrets
import shutil
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from optimizer.model.errors import InputError

STAGE_PREFIX = ".scsim-stage-"
_ABANDONED_AFTER = 600  # seconds; a younger stage may be that of a run still going


def change_files(folder: Path, files: Mapping[str, bytes], remove: Iterable[str] = ()) -> None:
    """Write `files` and delete `remove`, by their names within the folder.

    Everything is first written to a hidden stage, and then moved into place in the order given.
    An error or Ctrl-C puts back what was there. A kill leaves each file whole, old or new.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = new_stage(folder)
        try:
            for name, content in files.items():
                _write(stage / "new" / name, content)
            _move_in(folder, stage, [*remove, *files])
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"{_blocked(folder, error)} cannot be written ({error.strerror or error}), so nothing "
            "was changed; close the results in other programs, or choose another place"
        ) from None
    for other in folder.glob(STAGE_PREFIX + "*"):
        with suppress(OSError):
            if time.time() - other.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(other)


def new_stage(folder: Path) -> Path:
    """A hidden folder with the usual permissions.

    On Windows one from `tempfile` is its owner's alone, as are the files moved out of it, and
    `tempfile` tries again almost for ever where it may not write.
    """
    stage = folder / (STAGE_PREFIX + secrets.token_hex(6))
    stage.mkdir()
    return stage


def _blocked(folder: Path, error: OSError) -> Path:
    """The user's file that an error is about, or else the folder."""
    named = [
        Path(name) for name in (error.filename2, error.filename) if isinstance(name, str | Path)
    ]
    return next((path for path in named if STAGE_PREFIX not in str(path)), folder)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move_in(folder: Path, stage: Path, names: list[str]) -> None:
    for name in names:
        if (folder / name).exists():
            _back_up(folder / name, stage / "old" / name)
    begun: list[str] = []
    try:
        for name in names:
            begun.append(name)
            if (stage / "new" / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (stage / "new" / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    except BaseException:
        for name in reversed(begun):
            with suppress(OSError):  # the file that would not be replaced is still as it was
                if (stage / "old" / name).exists():
                    (stage / "old" / name).replace(folder / name)
                else:
                    (folder / name).unlink(missing_ok=True)
        raise
    finally:
        for name in begun:
            _remove_empty_parents(folder, name)


def _back_up(path: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        copy.hardlink_to(path)
    except OSError:  # not every file system has hard links
        shutil.copy2(path, copy)


def _remove_empty_parents(folder: Path, name: str) -> None:
    with suppress(OSError):
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()
