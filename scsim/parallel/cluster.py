"""Tasks on a dask.distributed cluster."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from optimizer.model.errors import WorkerError
from scsim.parallel.batches import pack, run_batch, split
from scsim.version import __version__

if TYPE_CHECKING:
    from distributed import Client, Future

CONNECT_SECONDS = 5.0
WITHOUT_WORKERS_SECONDS = 20.0
_POLL_SECONDS = 0.5


@contextmanager
def connect(scheduler: "str | Client") -> Iterator["Client"]:
    """A client for the block. One that the caller owns is left open."""
    if not isinstance(scheduler, str):
        if getattr(scheduler, "status", "running") != "running":
            raise WorkerError(f"the Dask client is {scheduler.status}; give one that is running")
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise WorkerError(
            "a Dask scheduler needs the cluster extra; in scsim's source folder, run "
            'pip install ".[cluster]"'
        ) from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WorkerError(
            f"cannot reach a Dask scheduler at {scheduler!r} ({error}); check that it is running, "
            "and write its address like tcp://127.0.0.1:8786"
        ) from None
    with client:
        yield client


def run_on_cluster(
    task: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any], scheduler: "str | Client"
) -> Generator[Any, None, None]:
    """Yield the outcomes in order. The scheduler repeats the work of a worker that dies."""
    with connect(scheduler) as client, _explained_failures():
        threads = max(1, sum(client.nthreads().values()))
        # A task and not scattered data, which would be lost with the worker that held it.
        job = client.submit(bytes, pack(task, shared), pure=False)
        pending = deque(
            client.submit(run_batch, __version__, job, pickle.dumps(batch), pure=False)
            for batch in split(items, threads)
        )
        try:
            while pending:
                yield from _outcomes(client, pending[0])
                pending.popleft()
        finally:
            for future in (*pending, job):
                future.release()


def _outcomes(client: "Client", future: "Future") -> list[Any]:
    last_seen_workers = time.monotonic()
    while True:
        try:
            return future.result(timeout=_POLL_SECONDS)
        except TimeoutError:
            if client.status != "running":
                raise CancelledError from None
            if client.nthreads():
                last_seen_workers = time.monotonic()
            elif time.monotonic() - last_seen_workers > WITHOUT_WORKERS_SECONDS:
                raise WorkerError(
                    f"the Dask scheduler has had no workers for {WITHOUT_WORKERS_SECONDS:g} "
                    "seconds; start some with `dask worker ADDRESS`"
                ) from None


@contextmanager
def _explained_failures() -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker:
        raise WorkerError(
            "the same task killed several Dask workers, perhaps for lack of memory; see their logs"
        ) from None
    except (CancelledError, OSError):
        raise WorkerError("the connection to the Dask scheduler was lost") from None
    except (ImportError, RuntimeError) as error:
        if not isinstance(error, ImportError) and not isinstance(error.__cause__, ImportError):
            raise
        raise WorkerError(
            "the cluster cannot import scsim; install it on the scheduler and on every worker"
        ) from None
