"""Progress reports from long work to whoever is watching, and the way to cancel that work.

Cancelling is cooperative. Work looks for the request wherever it reports progress or reads its
clock, so it needs no signal, and works in any thread. Unwatched, both cost nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

#: Called with the task's name, the steps done, the steps in all (None if unknown) and a note.
Watcher = Callable[[str, float, float | None, str], None]


class Cancelled(BaseException):
    """The work was cancelled. Like Ctrl-C it is no `Exception`, so no handler hides it."""


#: What ends work early. Catch both to keep what is finished: `except STOPS:`.
STOPS = (KeyboardInterrupt, Cancelled)


class Flag(Protocol):
    """An `Event` of `threading` or `multiprocessing`."""

    def is_set(self) -> bool: ...

    def clear(self) -> None: ...


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_cancel: ContextVar[Flag | None] = ContextVar("cancel", default=None)


def report_progress(task: str, done: float = 0, total: float | None = None, note: str = "") -> None:
    """Say that `done` of `total` steps of `task` are finished. An unknown total is None."""
    watcher = _watcher.get()
    if watcher is not None:
        watcher(task, done, total, note)
    check_cancelled()


def check_cancelled() -> None:
    """Raise `Cancelled` if that was asked for. A request counts once, as one Ctrl-C does, so that
    the work can wind up and hand over what is finished."""
    flag = _cancel.get()
    if flag is not None and flag.is_set():
        flag.clear()
        raise Cancelled


@contextmanager
def watching(watcher: Watcher | None) -> Iterator[None]:
    """Send progress to `watcher` within the block. None silences the steps of an inner job."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def cancellable(flag: Flag | None) -> Iterator[None]:
    """Let `flag`, once it is set, cancel the work within the block."""
    token = _cancel.set(flag)
    try:
        yield
    finally:
        _cancel.reset(token)
