"""Ctrl-C and SIGTERM in a command: the first winds the work up, and the second stops it."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_SAME_PRESS = 0.05  # seconds; a launcher such as `timeout` passes on a signal that we got too


class StopNow(BaseException):
    """A second signal. It is no `KeyboardInterrupt`, so that nothing tries to finish."""


@contextmanager
def handling_signals() -> Iterator[None]:
    first: float | None = None

    def stop(_signal: int, _frame: FrameType | None) -> None:
        nonlocal first
        if first is None:
            first = time.monotonic()
            raise KeyboardInterrupt
        if time.monotonic() - first > _SAME_PRESS:
            raise StopNow

    ours = threading.current_thread() is threading.main_thread()
    wanted = (signal.SIGINT, signal.SIGTERM) if ours else ()
    before = {s: signal.signal(s, stop) for s in wanted if signal.getsignal(s) != signal.SIG_IGN}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
