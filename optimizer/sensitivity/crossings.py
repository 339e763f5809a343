"""Where the cheapest of some alternatives changes as one parameter moves.

The costs are known only through a function, which may simulate. The search steps outward from
today's value until the cheapest changes, and then closes in by regula falsi (the Illinois variant)
on the difference between the two. That takes one step where costs are linear in the parameter. A
change that comes and goes between two steps is missed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

#: The total cost of every alternative at a value; inf for one that is infeasible there.
#: None if the value itself cannot be taken, which ends the search on that side.
CostsAt = Callable[[float], Floats | None]

_SAME_COST = 1e-11  # as a share of the cost
_SAME_VALUE = 1e-9


@dataclass(frozen=True)
class Crossing:
    """As the value rises through `value`, alternative `after` takes over from `before`."""

    value: float
    before: int
    after: int


@dataclass(frozen=True, eq=False)
class Turning:
    """The factors on all probabilities between which today's best alternative stays the best."""

    below: Crossing | None
    above: Crossing | None
    highest: float  # the largest factor that was tried; the least is 0
    exact: bool
    curve: "pd.DataFrame"  # factor, alternative and total_cost, at every factor that was tried


@dataclass
class CrossingSearch:
    """Searches on both sides of today's value, and keeps every cost that it has seen.

    Args:
        steps: The most evaluations spent on closing in on one crossing. Exact costs deserve many.
            With simulated ones, two or three are past the precision of the simulation.
    """

    costs_at: CostsAt
    today: float
    steps: int = 40
    seen: dict[float, Floats] = field(default_factory=dict)

    def costs(self, value: float) -> Floats | None:
        if value not in self.seen and (costs := self.costs_at(value)) is not None:
            self.seen[value] = costs
        return self.seen.get(value)

    def best_at(self, value: float, favoured: int = 0) -> int:
        """The cheapest at a value that was seen. `favoured` wins a tie."""
        costs = self.seen[value]
        least = int(costs.argmin())
        tied = costs[favoured] - costs[least] <= _SAME_COST * abs(costs[least])
        return favoured if tied else least

    def along(self, values: Sequence[float], *, first_only: bool = False) -> list[Crossing]:
        """The crossings met on the way from today through these values, in that order."""
        if self.costs(self.today) is None:
            return []
        found: list[Crossing] = []
        last, best = self.today, self.best_at(self.today)
        for value in values:
            if (costs := self.costs(value)) is None or not np.isfinite(costs).any():
                break
            for _ in costs:  # each alternative may take over once within a step
                if self.best_at(value, best) == best:
                    break
                at, last, rival = self._close_in(last, value, best)
                rising = value > self.today
                found.append(Crossing(at, *((best, rival) if rising else (rival, best))))
                best = rival
                if first_only:
                    return found
            last = value
        return found

    def _close_in(self, inner: float, outer: float, best: int) -> tuple[float, float, int]:
        """Where `best`, the cheapest at `inner`, is first overtaken on the way to `outer`.

        Returns:
            That value, the nearest one seen past it, and the alternative that overtakes.
        """
        weights, last_moved = [1.0, 1.0], None
        for _ in range(self.steps):
            value = self._estimate(inner, outer, best, weights)
            close = abs(outer - inner) <= _SAME_VALUE * max(abs(inner), abs(outer))
            if close or value in (inner, outer) or (costs := self.costs(value)) is None:
                break
            rival = self.best_at(outer, best)
            level = abs(costs[best] - costs[rival]) <= _SAME_COST * abs(costs.min())
            if level and self.best_at(value, best) == best:
                return value, value, rival
            moved = int(self.best_at(value, best) != best)
            inner, outer = (inner, value) if moved else (value, outer)
            weights[moved] = 1.0
            if moved == last_moved:  # the other end is stuck, so halve its weight
                weights[1 - moved] /= 2
            last_moved = moved
        return self._estimate(inner, outer, best, [1.0, 1.0]), outer, self.best_at(outer, best)

    def _estimate(self, inner: float, outer: float, best: int, weights: list[float]) -> float:
        """Where the straight line between the two cost differences is 0; else halfway."""
        rival = self.best_at(outer, best)
        with np.errstate(invalid="ignore"):
            lead = weights[0] * (self.seen[inner][rival] - self.seen[inner][best])
            lag = weights[1] * (self.seen[outer][best] - self.seen[outer][rival])
        share = max(lead, 0.0) / (max(lead, 0.0) + lag) if np.isfinite(lead + lag) else 0.5
        return float(inner + share * (outer - inner))
