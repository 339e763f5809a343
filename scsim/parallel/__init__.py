"""Pure, seeded tasks, run in this process, in local processes or on a Dask cluster."""

import math
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from optimizer.model.errors import InputError, require_whole
from optimizer.model.progress import report_progress, watching
from scsim.parallel.batches import split
from scsim.parallel.cluster import run_on_cluster
from scsim.parallel.local import LocalPool, keeping_workers, pool_for_one_job

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["MOST_WORKERS", "Workers", "keeping_workers", "local_processes", "run_tasks"]

#: A number of local processes, a Dask scheduler's address, or a Dask client.
Workers: TypeAlias = "int | str | Client"

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MOST_WORKERS = 1024
# Work begins in this process, and after a trial it knows roughly how long the rest will take. It
# then starts a worker for each so many seconds of that, which is about what one takes to start.
TRIAL_SECONDS = 0.02
SECONDS_A_WORKER = 0.7


def local_processes(workers: Workers) -> int | None:
    """The number of processes that `workers` allows, with this one; None for a Dask cluster."""
    if isinstance(workers, str) or hasattr(workers, "nthreads"):
        return None
    if isinstance(workers, Executor) or hasattr(workers, "submit"):
        raise InputError(
            f"workers is a {type(workers).__name__}, which scsim cannot use; give a number of "
            "processes, a Dask scheduler's address, or a Dask client"
        )
    return require_whole("workers", workers, 1, MOST_WORKERS)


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
    if (processes := local_processes(workers)) is None:
        outcomes = run_on_cluster(task, shared, items, workers)
    else:
        outcomes = _run_locally(task, shared, items, processes)
    report_progress(label, 0, len(items))
    with closing(outcomes):
        for done, outcome in enumerate(outcomes, start=1):
            report_progress(label, done, len(items))
            yield outcome


def _run_locally(
    task: Callable[[Any, Any], Outcome], shared: Any, items: Sequence[Any], processes: int
) -> Generator[Outcome, None, None]:
    with pool_for_one_job() as pool:
        spent = 0.0
        for done, item in enumerate(items):
            most = min(processes, len(items) - done) - 1
            if most and spent > TRIAL_SECONDS:
                seconds_left = spent / done * (len(items) - done)
                pool.grow(math.floor(min(most, seconds_left / SECONDS_A_WORKER)), [task.__module__])
            if most and pool.size:
                yield from _run_shared(task, shared, items[done:], pool)
                return
            start = time.perf_counter()
            with watching(None):
                outcome = task(shared, item)
            spent += time.perf_counter() - start
            yield outcome


def _run_shared(
    task: Callable[[Any, Any], Outcome], shared: Any, items: Sequence[Any], pool: LocalPool
) -> Generator[Outcome, None, None]:
    """While a worker has the batch that is due next, this process does a later one."""
    batches = split(items, pool.size + 1)
    calls = pool.offer(task, shared, batches)
    done_here: dict[int, list[Outcome]] = {}
    untried = iter(range(len(calls)))
    try:
        for due, call in enumerate(calls):
            while due not in done_here and not call.finished.is_set():
                mine = next((place for place in untried if pool.take_back(calls[place])), None)
                if mine is None:
                    break
                with watching(None):
                    done_here[mine] = [task(shared, item) for item in batches[mine]]
            yield from done_here.pop(due) if due in done_here else call.outcomes()
            call.reply = None  # a long run's replies need not all stay in memory
    finally:
        for call in calls:
            pool.take_back(call)
