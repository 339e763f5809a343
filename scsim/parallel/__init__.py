"""Pure, seeded tasks, run in this process, in local processes or on a Dask cluster."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from optimizer.model.errors import require_whole
from optimizer.model.progress import report_progress, watching
from scsim.parallel.cluster import run_on_cluster
from scsim.parallel.local import run_in_processes

if TYPE_CHECKING:
    from distributed import Client

#: A number of local processes, a Dask scheduler's address, or a Dask client.
Workers: TypeAlias = "int | str | Client"

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MOST_WORKERS = 1024
# Starting processes takes about a second. So work begins in this process, which after a trial
# hands over the rest if that looks long enough to repay the start.
TRIAL_SECONDS = 0.2
WORTH_SHARING_SECONDS = 3.0


def run_tasks(
    task: Callable[[Shared, Item], Outcome],
    shared: Shared,
    items: Sequence[Item],
    workers: Workers,
    label: str,
) -> Generator[Outcome, None, None]:
    """Yield `task(shared, item)` for each item, in order, reporting progress under `label`.

    `task` is a module-level function whose outcome depends on its arguments alone, so the
    outcomes are the same wherever it runs.
    """
    if isinstance(workers, str) or hasattr(workers, "submit"):
        outcomes = run_on_cluster(task, shared, items, workers)
    else:
        count = require_whole("workers", workers, 1, MOST_WORKERS)
        outcomes = _run_locally(task, shared, items, count)
    report_progress(label, 0, len(items))
    with closing(outcomes):
        for done, outcome in enumerate(outcomes, start=1):
            report_progress(label, done, len(items))
            yield outcome


def _run_locally(
    task: Callable[[Any, Any], Outcome], shared: Any, items: Sequence[Any], workers: int
) -> Generator[Outcome, None, None]:
    spent = 0.0
    for done, item in enumerate(items):
        left = len(items) - done
        long_run = spent > TRIAL_SECONDS and spent / done * left > WORTH_SHARING_SECONDS
        if long_run and min(workers, left) > 1:
            yield from run_in_processes(task, shared, items[done:], min(workers, left))
            return
        start = time.perf_counter()
        with watching(None):
            outcome = task(shared, item)
        spent += time.perf_counter() - start
        yield outcome
