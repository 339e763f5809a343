"""A worker process: it answers calls from its parent, one at a time, and never outlives it.

Messages are pickled tuples on standard input and output. The process is a fresh interpreter that
does not import the user's script, so a script needs no `if __name__ == "__main__":` guard.
"""

import gc
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, BinaryIO

import cloudpickle

from optimizer.model.threads import one_thread

#: Allocations between two searches for garbage. At Python's own 700, the searches took a tenth of
#: the time of `run`. A higher figure holds garbage for longer, and gained no more.
GARBAGE_THRESHOLD = 50_000


def start_worker(module: str, names: Sequence[str]) -> "subprocess.Popen[bytes]":
    """Start a process that calls `module.serve(names)`, with pipes to and from it.

    It finds its modules where this process does, and never in the current folder first.
    """
    start = (
        "import json, sys; sys.path[:], names = json.loads(sys.argv[1]); "
        f"from {module} import serve; serve(names)"
    )
    return subprocess.Popen(
        [sys.executable, "-P", "-c", start, json.dumps([[*map(os.fspath, sys.path)], names])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "MPLBACKEND": "agg"},
        # In a group of its own, since Ctrl-C is for this process to handle.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def serve(preload: list[str]) -> None:
    """Import the modules in `preload`, say so, and then answer calls until the parent leaves."""
    gc.set_threshold(GARBAGE_THRESHOLD)
    from_parent, to_parent = private_pipes()
    calls: queue.SimpleQueue[tuple[bytes | None, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(from_parent, calls), daemon=True).start()
    for module in preload:
        with suppress(ImportError):  # the call that needs it will say so
            import_module(module)
    send(to_parent, None)
    packed_job, job = b"", None
    while True:
        new_job, items = calls.get()
        if new_job is not None:
            packed_job, job = new_job, None
        try:
            task, shared = job = job or pickle.loads(packed_job)
            with one_thread():
                reply = cloudpickle.dumps([task(shared, item) for item in pickle.loads(items)])
        except Exception as error:
            reply = _packed_error(error)
        try:
            send(to_parent, reply)
        except OSError:
            os._exit(0)


def send(pipe: Any, message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Take over standard input and output, so that what a library prints spoils no message."""
    from_parent, to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2 if sys.stderr is not None else nowhere, 1)
    return from_parent, to_parent


def _listen(from_parent: BinaryIO, calls: queue.SimpleQueue[tuple[bytes | None, bytes]]) -> None:
    """Pass on each call. The pipe ends when the parent closes it or dies, and so do we."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            calls.put(pickle.load(from_parent))
    os._exit(0)


def _packed_error(error: Exception) -> bytes:
    trace = "".join(traceback.format_exception(error))
    error.add_note(f"In a worker process:\n{trace}")
    try:
        packed = cloudpickle.dumps(error)
        pickle.loads(packed)
    except Exception:  # not every exception can be rebuilt from its arguments
        return pickle.dumps(RuntimeError(trace))
    return packed
