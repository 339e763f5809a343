"""Pure, seeded tasks, run in this process, in local processes or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from optimizer.model.progress import report_progress, watching

if TYPE_CHECKING:
    from distributed import Client

#: A number of local processes, a Dask scheduler's address, or a Dask client.
Workers: TypeAlias = "int | str | Client"

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def run_tasks(
    task: Callable[[Shared, Item], Outcome],
    shared: Shared,
    items: Sequence[Item],
    workers: Workers,
    label: str,
) -> Iterator[Outcome]:
    """Yield `task(shared, item)` for each item, in order, reporting progress under `label`.

    `task` is a module-level function whose outcome depends on its arguments alone.
    """
    for done, item in enumerate(items):
        report_progress(label, done, len(items))
        with watching(None):
            outcome = task(shared, item)
        yield outcome
    report_progress(label, len(items), len(items))
