"""Time limits that remember whether they cut anything short."""

import math
import time

from optimizer.model.errors import require_number
from optimizer.model.progress import check_cancelled


class Clock:
    """A deadline. Work that it never stopped depends on no timing, and so repeats exactly."""

    def __init__(self, seconds: float = math.inf, whole: "Clock | None" = None) -> None:
        self.seconds = seconds
        self.cut_short = False
        self.whole = whole
        self._start = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        return max(0.0, self.seconds - self.elapsed)

    def expired(self) -> bool:
        """Whether time is up. Ask only when there is more work to do."""
        check_cancelled()
        if self.left == 0:
            self.note_stop()
        return self.left == 0

    def note_stop(self) -> None:
        self.cut_short = True
        if self.whole is not None:
            self.whole.note_stop()

    def part(self, share: float) -> "Clock":
        """A clock for one step, which may take this share of the time left."""
        return Clock(share * self.left, self)


def time_limit_clock(time_limit: float | None, default: float) -> Clock:
    """A clock for a user's time limit, which is checked."""
    if time_limit is None:
        return Clock(default)
    return Clock(require_number("time_limit", time_limit, strict=True))
