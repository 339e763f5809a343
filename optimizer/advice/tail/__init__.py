"""Designs that keep a bad year within a limit, and the front between total cost and that year.

A bad year is the CVaR of the yearly net loss. The front is traced by weighted sums of the two
objectives, and its gaps are filled by the epsilon-constraint method (Ehrgott, "Multicriteria
Optimization", chapters 3 and 4). Each problem is a mixed-integer program (`cvar_program`) on
scenarios (`years`), for each of the sets of designs in `regions`.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optimizer.advice.tail.cvar_program import CvarGoal
from optimizer.advice.tail.regions import DesignRegion, regions
from optimizer.advice.tail.tuning import TAIL_SEARCH
from optimizer.advice.tail.years import ListedYears, SimulatedYears, Years, can_list, design_cvar
from optimizer.loss import net_loss
from optimizer.model.design import Design
from optimizer.model.front import non_dominated
from optimizer.model.operating import operating_cost
from optimizer.model.progress import report_progress
from optimizer.solvers.shared.clock import Clock

__all__ = ["ListedYears", "SimulatedYears", "TailPoint", "TailSearch", "can_list", "design_cvar"]

_ROUNDING, _DISTINCT = 1e-9, 1e-5  # as shares of a CVaR


class TailPoint(NamedTuple):
    design: Design
    cost: float  # c(O) + expected net loss
    cvar: float


class TailSearch:
    """Searches on the given years. `known` are feasible designs, the cheapest in total first.

    A `brief` search takes a few seconds, for a first look.
    """

    def __init__(
        self,
        years: Years,
        level: float,
        known: Sequence[Design],
        clock: Clock,
        *,
        brief: bool = False,
    ) -> None:
        self.years, self.level, self.clock = years, level, clock
        self._known, self._brief = known, brief
        self._regions: list[DesignRegion] | None = None
        self._points: dict[object, TailPoint] = {}
        self._limits_tried: dict[tuple[float, int], bool] = {}  # and whether each was proven
        #: Whether the last answer holds for all designs, and not only for those that were found.
        self.proven = False
        for design in known:
            self.add(design)

    def within(self, limit: float, nodes: int = TAIL_SEARCH.nodes_to_prove) -> TailPoint | None:
        """The cheapest design whose CVaR is at most `limit`, if any is found."""
        if (limit, nodes) not in self._limits_tried:
            self._seek(CvarGoal(limit, nodes=nodes))
            self._limits_tried[limit, nodes] = self.proven
        self.proven = self._limits_tried[limit, nodes]
        return self._cheapest(limit)

    def mildest(self, nodes: int = TAIL_SEARCH.nodes_for_the_least) -> TailPoint:
        """The design of least CVaR, and the cheapest of those."""
        self._seek(CvarGoal(price=math.inf, nodes=nodes))
        proven, least = self.proven, min(point.cvar for point in self._points.values())
        if not self._brief:
            self.within(least, TAIL_SEARCH.nodes_on_a_front)
        self.proven = proven
        return min(
            self._points.values(),
            key=lambda point: (point.cvar > least * (1 + _ROUNDING), point.cost),
        )

    def front(self) -> list[TailPoint]:
        """Non-dominated designs by rising cost: some at set prices, and then more between them."""
        steps = len(TAIL_SEARCH.cvar_prices) + (
            TAIL_SEARCH.limits_if_brief if self._brief else TAIL_SEARCH.limits
        )
        self.mildest(TAIL_SEARCH.nodes_on_a_front)
        tried: set[float] = set()
        for step in range(steps):
            report_progress("Tracing the tail front", step, steps)
            if step < len(TAIL_SEARCH.cvar_prices):
                self._seek(
                    CvarGoal(
                        price=TAIL_SEARCH.cvar_prices[step], nodes=TAIL_SEARCH.nodes_on_a_front
                    )
                )
            elif (limit := self._widest_hole(tried)) is not None:
                tried.add(limit)
                self.within(limit, TAIL_SEARCH.nodes_on_a_front)
        report_progress("Tracing the tail front", steps, steps)
        return self._front()

    def _front(self) -> list[TailPoint]:
        points = list(self._points.values())
        cost, tail = np.array([point[1:] for point in points]).T
        return [points[place] for place in non_dominated(cost, tail)]

    def _widest_hole(self, tried: set[float]) -> float | None:
        """The limit to try next: amid two neighbours on the front, or failing that just below the
        upper. A hole matters less where going down it costs much."""
        holes = []
        for upper, lower in pairwise(self._front()):
            width, below = upper.cvar - lower.cvar, upper.cvar * (1 - _DISTINCT)
            misses = sum(lower.cvar < limit < upper.cvar for limit in tried)
            if below > lower.cvar and below not in tried:
                weight = width / math.sqrt(1 + (lower.cost - upper.cost) / width)
                holes.append(
                    (weight / (1 + 3 * misses), below if misses else upper.cvar - width / 2)
                )
        return max(holes)[1] if holes else None

    def _seek(self, goal: CvarGoal) -> None:
        if self._brief or isinstance(self.years, SimulatedYears):
            goal = goal._replace(nodes=0)  # such years are too many, and too rough, for a search
        self.proven = True
        if self.clock.expired():
            self.proven = False
            return
        for region in self._searched():
            self.proven &= region.complete
            if region.least_cost >= self._to_beat(goal) * (1 - _ROUNDING):
                continue
            if self.clock.expired():
                self.proven = False
                return
            design, proven = region.solve(goal, self.clock.part(0.5))
            self.proven &= proven
            if design is not None:
                self.add(design)

    def _to_beat(self, goal: CvarGoal) -> float:
        """A cost that a better design must be below."""
        if goal.price is None:
            best = self._cheapest(goal.limit)
            return math.inf if best is None else best.cost
        points = self._points.values()
        return min(each.cost + (goal.price * each.cvar if each.cvar else 0) for each in points)

    def _searched(self) -> list[DesignRegion]:
        if self._regions is None:
            self._regions, met = regions(
                self.years, self.level, self._known, self.clock, self._brief
            )
            for design in met:
                self.add(design)
        return self._regions

    def _cheapest(self, limit: float) -> TailPoint | None:
        within = [point for point in self._points.values() if point.cvar <= limit * (1 + _ROUNDING)]
        return min(within, key=lambda point: point[1:], default=None)

    def add(self, design: Design) -> TailPoint:
        """Cost a feasible design, which later answers may then choose."""
        if design.key not in self._points:
            network, quick = self.years.network, isinstance(self.years, SimulatedYears)
            cost = (
                operating_cost(network, design).total + net_loss(network, design, quick=quick).total
            )
            tail = design_cvar(self.years, design, self.level)
            self._points[design.key] = TailPoint(design, cost, tail)
        return self._points[design.key]
