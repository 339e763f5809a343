"""Progress reports from long jobs, to whoever is watching. Unwatched, they cost nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float, float | None, str], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report_progress(task: str, done: float = 0, total: float | None = None, note: str = "") -> None:
    """Say that `done` of `total` steps of `task` are finished. An unknown total is None."""
    watcher = _watcher.get()
    if watcher is not None:
        watcher(task, done, total, note)


@contextmanager
def watching(watcher: Watcher | None) -> Iterator[None]:
    """Send progress to `watcher` within the block. None silences the steps of an inner job."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
