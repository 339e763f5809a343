"""What a search may spend: evaluations, and perhaps time."""

import math
import time

from optimizer.model.errors import require_number, require_whole
from optimizer.model.progress import check_cancelled

EVALUATIONS = 100_000  # the paper's 500 fireflies for 200 iterations


class Exhausted(Exception):
    """The next piece of work would cost more evaluations than are left."""


class Budget:
    """One search's allowance. Work is paid for before it is done, so the limit is never passed."""

    def __init__(self, evaluations: int = EVALUATIONS, time_limit: float | None = None) -> None:
        self.evaluations = require_whole("evaluations", evaluations, 1)
        self.spent = 0.0  # pricing a part of a design costs that part of an evaluation
        self._deadline = math.inf
        if time_limit is not None:
            self._deadline = time.monotonic() + require_number("time_limit", time_limit)

    @property
    def left(self) -> int:
        """How many whole evaluations can still be paid for."""
        return int(self.evaluations - self.spent)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    def spend(self, evaluations: float) -> None:
        """Pay for work that is about to be done. A cancelled search stops here."""
        check_cancelled()
        if self.spent + evaluations > self.evaluations:
            raise Exhausted
        self.spent += evaluations
