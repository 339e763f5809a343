"""Ctrl-C, or a cancellation, that keeps the work done so far."""

import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from optimizer.model.progress import STOPS, Cancelled

Outcome = TypeVar("Outcome")


class CutShort(Cancelled, KeyboardInterrupt):
    """Ctrl-C or a cancellation, with the `result` of what was done by then.

    It is both, so that a caller who expects either one catches it.
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@dataclass
class Interruption:
    """Remembers whether a study was interrupted, so that it can wind up with what is finished."""

    happened: bool = False

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Leave the block on the first Ctrl-C or cancellation. A second one is passed on."""
        try:
            yield
        except STOPS:
            if self.happened:
                raise
            self.happened = True

    def finished(self, outcomes: Iterable[Outcome]) -> list[Outcome]:
        """The outcomes that come before an interrupt; none if there has been one already."""
        kept: list[Outcome] = []
        if not self.happened:
            with self.caught():
                for outcome in outcomes:
                    kept.append(outcome)  # one by one, since list() would lose them all
        return kept

    def handed_over(self, result: Outcome) -> Outcome:
        """Return a study's result, or after an interrupt raise it as `CutShort`."""
        if self.happened:
            raise CutShort(replace(result, cut_short=True))  # type: ignore[type-var]
        return result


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
