"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from optimizer.model.progress import Watcher, watching
from scsim.cli.terminal import printable

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def showing_progress() -> Iterator[None]:
    console = Console(stderr=True)
    if not console.is_interactive:
        with watching(_lines()):
            yield
        return
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[note]}", markup=False),
    )
    with Progress(*columns, console=console, transient=True) as bar, watching(_moving(bar)):
        yield


def _moving(bar: Progress) -> Watcher:
    def watcher(task: str, done: float, total: float | None, note: str) -> None:
        task, note = printable(task), printable(note)
        for shown in bar.tasks:
            if shown.description != task or done < shown.completed:
                bar.remove_task(shown.id)
        current = bar.task_ids[0] if bar.task_ids else bar.add_task(task, total=total, note=note)
        bar.update(current, completed=done, total=total, note=note)

    return watcher


def _lines() -> Watcher:
    announced: set[str] = set()
    last_line = 0.0

    def watcher(task: str, done: float, total: float | None, note: str) -> None:
        nonlocal last_line
        if task in announced and time.monotonic() - last_line < _SECONDS_BETWEEN_LINES:
            return
        announced.add(task)
        last_line = time.monotonic()
        share = f"{min(done / total, 1):.0%}" if total and done else ""
        print(printable(" ".join(filter(None, [f"{task}...", share, note]))), file=sys.stderr)

    return watcher
