"""Who else is using the results: another save, or a spreadsheet program that has a file open."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from optimizer.model.errors import InputError

LOCK = ".scsim-lock"
WAIT_SECONDS = 60.0  # a save holds the lock only while it writes, which takes about a second


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Have a result folder to ourselves. The system frees the lock of a process that is killed."""
    from filelock import FileLock, Timeout  # slow to import, and only saving needs it

    lock = FileLock(folder / LOCK, timeout=WAIT_SECONDS)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder} has been in use by another save for {WAIT_SECONDS:g} seconds, so nothing "
            "was changed; try again, or save the results elsewhere"
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder / LOCK} cannot be written ({error.strerror or error}), so nothing was "
            "changed; save the results elsewhere"
        ) from None
    try:
        yield
    finally:
        # While it is still held, which filelock allows for. On Windows it removes the file itself.
        with suppress(OSError):
            (folder / LOCK).unlink()
        lock.release()


def require_closed(paths: Iterable[Path]) -> None:
    """Refuse files that are open elsewhere, which Windows will not let us replace."""
    if problems := [problem for path in paths if (problem := _in_use(path))]:
        raise InputError(*problems)


def _in_use(path: Path) -> str | None:
    remedy = "close it, or save the results elsewhere"
    for program, name in (("Excel", f"~${path.name}"), ("LibreOffice", f".~lock.{path.name}#")):
        if os.path.lexists(path.with_name(name)):
            return f"{path} is open in {program}; {remedy}. If it is not open, delete {name}"
    try:
        path.open("r+b").close()  # Excel leaves no mark beside a CSV file, but holds it
    except PermissionError:
        if os.access(path, os.W_OK):
            return f"{path} is open in another program, such as Excel; {remedy}"
    return None
