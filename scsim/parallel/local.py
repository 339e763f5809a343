"""A queue of calls that this process shares with worker processes on the same machine.

This process works too, so two cores need only one more process, and nothing waits for that to
start: each call goes to whoever is free first. `concurrent.futures` would leave this process
idle, run the user's script again in each worker, and fail inside a daemon process.
"""

import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import cloudpickle

from optimizer.model.errors import WorkerError
from optimizer.model.progress import check_cancelled
from scsim.parallel.batches import pack
from scsim.parallel.worker import send, start_worker

_POLL_SECONDS = 0.1  # between looks for a cancellation
# How long Python lets a busy thread keep the others waiting. At its usual 5 ms, a worker would
# stand idle that long for each 64 kB that it sends.
_SWITCH_SECONDS = 0.0002


# With no repr: a deque that lacks a call would spell out its megabytes in the ValueError.
@dataclass(eq=False, repr=False)
class Call:
    """`task(shared, item)` for some items. It waits in the queue until someone takes it."""

    job: bytes  # the task and what is shared
    items: bytes
    finished: threading.Event = field(default_factory=threading.Event)
    reply: bytes | None = None  # None if its worker was lost

    def outcomes(self) -> list[Any]:
        """Wait for the worker that took it, and raise whatever the task raised."""
        while not self.finished.wait(_POLL_SECONDS):
            check_cancelled()
        if self.reply is None:
            raise WorkerError(
                "a worker process died before it finished, perhaps for lack of memory; "
                "try fewer workers"
            )
        found = pickle.loads(self.reply)
        if isinstance(found, Exception):
            raise found
        return found


class LocalPool:
    """The worker processes, which start only when asked for, and the calls that wait for them."""

    def __init__(self) -> None:
        self._waiting: deque[Call] = deque()
        self._changed = threading.Condition()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._threads: list[threading.Thread] = []
        self._usual_switch = sys.getswitchinterval()

    @property
    def size(self) -> int:
        """The worker processes that were started, not counting this process."""
        return len(self._processes)

    def grow(self, size: int, preload: Sequence[str] = ()) -> None:
        """Start workers until there are `size`. Each imports `preload` before it takes a call."""
        while self.size < size:
            sys.setswitchinterval(_SWITCH_SECONDS)
            try:
                process = start_worker("scsim.parallel.worker", preload)
            except OSError:  # this process can do all the work, with the same results
                return
            self._processes.append(process)
            self._threads.append(threading.Thread(target=self._feed, args=(process,), daemon=True))
            self._threads[-1].start()

    def offer(
        self, task: Callable[[Any, Any], Any], shared: Any, batches: Sequence[Sequence[Any]]
    ) -> list[Call]:
        """Queue a call for each batch of items."""
        job = pack(task, shared)
        calls = [Call(job, cloudpickle.dumps(batch)) for batch in batches]
        with self._changed:
            self._waiting.extend(calls)
            self._changed.notify_all()
        return calls

    def take_back(self, call: Call) -> bool:
        """Take a call out of the queue, to do it here or not at all. False if a worker has it."""
        with self._changed:
            try:
                self._waiting.remove(call)
            except ValueError:
                return False
        return True

    def stop(self) -> None:
        """End the workers at once, whatever they are doing. The pool can grow again afterwards."""
        with self._changed:
            processes, self._processes = self._processes, []
            self._waiting.clear()
            self._changed.notify_all()
        for process in processes:
            process.kill()
        for process in processes:
            process.wait()
        while self._threads:
            self._threads.pop().join()
        if processes:
            sys.setswitchinterval(self._usual_switch)

    def _feed(self, process: "subprocess.Popen[bytes]") -> None:
        """Hand one worker a call whenever it is free. It keeps the last job that it was sent."""
        assert process.stdout is not None
        call, job = None, None
        with suppress(EOFError, OSError, pickle.UnpicklingError), process:
            pickle.load(process.stdout)  # it has started
            while (call := self._next_call(process)) is not None:
                send(process.stdin, (None if call.job is job else call.job, call.items))
                job, call.reply = call.job, pickle.load(process.stdout)
                call.finished.set()
        if call is not None:
            call.finished.set()

    def _next_call(self, process: "subprocess.Popen[bytes]") -> Call | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or process not in self._processes)
            return self._waiting.popleft() if process in self._processes else None


_open_pool: ContextVar[LocalPool | None] = ContextVar("pool", default=None)


@contextmanager
def keeping_workers() -> Iterator[LocalPool]:
    """Keep the workers that start within the block for all the work in it, and then end them.

    An inner block shares the pool of an outer one. It also serves as a decorator.
    """
    if (pool := _open_pool.get()) is not None:
        yield pool
        return
    pool = LocalPool()
    token = _open_pool.set(pool)
    try:
        yield pool
    finally:
        _open_pool.reset(token)
        pool.stop()


@contextmanager
def pool_for_one_job() -> Iterator[LocalPool]:
    """The pool that is being kept, or else one for this block alone.

    A generator uses this, since it must leave its caller's context as it found it.
    """
    kept = _open_pool.get()
    pool = kept or LocalPool()
    try:
        yield pool
    finally:
        if kept is None:
            pool.stop()
