"""Tasks in local processes, which never outlive the process that started them."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from optimizer.model.errors import WorkerError
from scsim.parallel.batches import pack, run_batch, split
from scsim.version import __version__

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more there


def run_in_processes(
    task: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any], workers: int
) -> Iterator[Any]:
    """Yield the outcomes in order, from `workers` new processes."""
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    # Always spawn: it works on every system, and a fork would copy the solver's threads' locks.
    context = multiprocessing.get_context("spawn")
    workers_end, lifeline = context.Pipe(duplex=False)
    job = pack(task, shared)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (workers_end,))
    try:
        with _interrupts_held():
            pending = deque(
                pool.submit(run_batch, __version__, job, pickle.dumps(batch))
                for batch in split(items, workers)
            )
        while pending:
            yield from pending.popleft().result()
    except BrokenProcessPool:
        raise WorkerError(
            "a worker process died before it finished, perhaps for lack of memory; try fewer "
            'workers. A script that uses workers must start under `if __name__ == "__main__":`'
        ) from None
    finally:
        lifeline.close()
        # A worker may exit halfway through sending a result. The pool would wait for the rest for
        # ever, unless this end of the pipe is closed too, for which it has no public way.
        pool._result_queue._writer.close()  # type: ignore[attr-defined]
        pool.shutdown()
        workers_end.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Delay Ctrl-C. Workers started meanwhile inherit that, and so print no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(lifeline: Connection) -> None:
    for each in (
        signal.SIGINT,
        signal.SIGTERM,
    ):  # sent to the group, they are the parent's to handle
        signal.signal(each, signal.SIG_IGN)
    threading.Thread(target=_exit_when_cut, args=(lifeline,), daemon=True).start()


def _exit_when_cut(lifeline: Connection) -> None:
    """Nothing is ever sent: the wait ends when the parent closes its end, or dies."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(0)
