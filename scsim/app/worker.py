"""A worker process of the app: it answers one question at a time, and never outlives the server.

The server sends a question, or None to cancel the last one. The worker sends "ready" once, and for
each question any "progress" and "part" messages and then an "end" that holds the errors.
"""

import gc
import os
import pickle
import queue
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

from optimizer.model.errors import InputError, WorkerError
from optimizer.model.progress import STOPS, cancellable, watching
from optimizer.model.threads import one_thread
from scsim.app.answers import Question, answerer
from scsim.commands.result import plain
from scsim.files import InputWarning
from scsim.parallel.worker import GARBAGE_THRESHOLD, private_pipes, send

_PROGRESS_SECONDS = 0.1  # between two reports


class _Cancellation(threading.Event):
    def clear(self) -> None:
        """It stays set: nobody wants what the work could still wind up and hand over."""


def serve(topics: list[str]) -> None:
    gc.set_threshold(GARBAGE_THRESHOLD)
    warnings.simplefilter("ignore", InputWarning)  # the answers repeat them
    from_server, to_server = private_pipes()
    asked: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(from_server, asked), daemon=True).start()

    def tell(kind: str, content: object) -> None:
        try:
            send(to_server, (kind, content))
        except OSError:
            os._exit(0)

    answerers = {topic: answerer(topic) for topic in topics}
    tell("ready", None)
    while True:
        cancellation, topic, subject, question = asked.get()
        errors: tuple[str, ...] = ()
        try:
            with cancellable(cancellation), watching(_Reporter(tell)), one_thread():
                for part in answerers[topic](subject, Question(question)):
                    tell("part", plain(part))
        except STOPS:
            pass
        except Exception as error:
            errors = _explained(error)
        tell("end", errors)


def _listen(from_server: BinaryIO, asked: queue.SimpleQueue[Any]) -> None:
    cancellation = _Cancellation()
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            if (message := pickle.load(from_server)) is None:
                cancellation.set()
            else:
                cancellation = _Cancellation()
                asked.put((cancellation, *message))
    os._exit(0)


def _explained(error: Exception) -> tuple[str, ...]:
    if isinstance(error, InputError):
        return tuple(error.problems)
    if isinstance(error, MemoryError):
        return ("there is not enough memory for this question",)
    if isinstance(error, OSError | WorkerError):
        return (str(error),)
    traceback.print_exception(error)
    return (
        f"this is a fault in scsim, not in your input ({type(error).__name__}: {error}); please "
        "report it with what the terminal shows",
    )


class _Reporter:
    def __init__(self, tell: Callable[[str, object], None]) -> None:
        self._tell, self._task, self._when = tell, "", 0.0

    def __call__(self, task: str, done: float, total: float | None, note: str) -> None:
        if task != self._task or time.monotonic() > self._when + _PROGRESS_SECONDS:
            self._task, self._when = task, time.monotonic()
            self._tell("progress", plain({"task": task, "share": done / total if total else None}))
