"""Ctrl-C, or a cancellation, that keeps the work done so far."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from optimizer.model.progress import Cancelled


class CutShort(Cancelled, KeyboardInterrupt):
    """Ctrl-C or a cancellation, with the `result` of what was done by then.

    It is both, so that a caller who expects either one catches it.
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@contextmanager
def interrupts_delayed() -> Iterator[None]:
    """Let a short block finish before Ctrl-C or SIGTERM takes effect."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handled = [each for each in (signal.SIGINT, signal.SIGTERM) if callable(signal.getsignal(each))]
    arrived: list[int] = []
    before = {each: signal.signal(each, lambda got, _: arrived.append(got)) for each in handled}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
    for number in arrived:
        signal.raise_signal(number)
