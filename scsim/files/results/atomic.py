"""Changing several files of a folder together: all of them, or none."""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from optimizer.model.errors import InputError

STAGE_PREFIX = ".scsim-stage-"
_ABANDONED_AFTER = 600  # seconds; a younger stage may be that of a run still going


def change_files(
    folder: Path, files: Mapping[str, bytes], remove: Iterable[str] = (), whole: str | None = None
) -> None:
    """Delete `remove` and write `files`, by their names within the folder.

    Everything is first written to a hidden stage, and then moved into place in the order given.
    An error or Ctrl-C puts back what was there. A kill leaves each file whole, old or new.

    Args:
        whole: A subfolder that is exchanged in one piece, so that not even a kill mixes its old
            and new files. What is in it and is neither removed nor written is carried over.
    """
    remove = list(remove)
    with _naming_failures(folder):
        folder.mkdir(parents=True, exist_ok=True)
        stage = new_stage(folder)
    try:
        for name, content in files.items():
            with _naming_failures(folder / name):
                _write(stage / "new" / name, content)
        if whole is not None:
            with _naming_failures(folder / whole):
                _carry_over(folder, whole, stage, {*remove, *files})
            remove = [name for name in remove if not name.startswith(f"{whole}/")]
        moves = [whole if whole and name.startswith(f"{whole}/") else name for name in files]
        _move_in(folder, stage, remove, list(dict.fromkeys(moves)))
    finally:
        shutil.rmtree(stage, ignore_errors=True)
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


@contextmanager
def _naming_failures(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "close the results in other programs, or choose another place"
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "make room, or choose another place"
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}), so nothing was changed; "
            f"{remedy}"
        ) from None


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _carry_over(folder: Path, subfolder: str, stage: Path, replaced: set[str]) -> None:
    """Copy into the stage whatever else a user keeps in a subfolder that is to be exchanged."""

    def ignored(place: str, names: list[str]) -> list[str]:
        within = Path(place).relative_to(folder)
        return [name for name in names if (within / name).as_posix() in replaced]

    if (folder / subfolder).is_dir():
        copy = stage / "new" / subfolder
        shutil.copytree(folder / subfolder, copy, symlinks=True, ignore=ignored, dirs_exist_ok=True)


def _move_in(folder: Path, stage: Path, remove: list[str], names: list[str]) -> None:
    old, new = stage / "old", stage / "new"
    for name in dict.fromkeys([*remove, *names]):
        if (folder / name).is_file():
            with _naming_failures(folder / name):
                _back_up(folder / name, old / name)
    begun: list[str] = []
    try:
        for name in remove:
            begun.append(name)
            with _naming_failures(folder / name):
                (folder / name).unlink(missing_ok=True)
        for name in names:
            begun.append(name)
            with _naming_failures(folder / name):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                if (new / name).is_dir() and (folder / name).is_dir():
                    old.mkdir(exist_ok=True)
                    (folder / name).replace(old / name)
                (new / name).replace(folder / name)
    except BaseException:
        for name in reversed(dict.fromkeys(begun)):
            with suppress(OSError):  # the file that would not be replaced is still as it was
                if name in names and not (new / name).exists() and not (old / name).is_file():
                    (folder / name).replace(new / name)
                if (old / name).exists():
                    (old / name).replace(folder / name)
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
