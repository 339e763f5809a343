"""Designs that keep a bad year within a limit, and the front between total cost and that year."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.model.design import Design
from optimizer.model.front import non_dominated
from optimizer.model.net_loss import net_loss
from optimizer.model.operating import operating_cost
from optimizer.model.progress import report_progress
from optimizer.net.tail.cvar_program import Effort
from optimizer.net.tail.regions import Region, regions
from optimizer.net.tail.years import ListedYears, SimulatedYears, Years, can_list, design_cvar
from optimizer.search.clock import Clock

__all__ = ["ListedYears", "SimulatedYears", "TailPoint", "TailSearch", "can_list", "design_cvar"]

_TO_PROVE, _TO_SURVEY = Effort(0.0, 20_000), Effort(1e-3, 30)
_FRONT_SOLVES = 16
_ROUNDING, _DISTINCT = 1e-9, 1e-5  # as shares of a CVaR


class TailPoint(NamedTuple):
    design: Design
    cost: float  # c(O) + expected net loss
    cvar: float


class TailSearch:
    """Searches on the given years. `known` are feasible designs, the cheapest in total first."""

    def __init__(self, years: Years, level: float, known: Sequence[Design], clock: Clock) -> None:
        self.years, self.level, self.clock = years, level, clock
        self._known = known
        self._regions: list[Region] | None = None
        self._points: dict[object, TailPoint] = {}
        #: Whether the last answer holds for all designs, and not only for those that were found.
        self.proven = False
        for design in known:
            self._point(design)

    def within(self, limit: float, *, survey: bool = False) -> TailPoint | None:
        """The cheapest design whose CVaR is at most `limit`, if any is found."""
        effort = _TO_PROVE if isinstance(self.years, ListedYears) and not survey else _TO_SURVEY
        self.proven = True
        for region in self._searched():
            best = self._cheapest(limit)
            self.proven &= region.complete
            if best is None or region.least_cost < best.cost * (1 - _ROUNDING):
                self._solve(region, limit, effort)
        return self._cheapest(limit)

    def mildest(self) -> TailPoint:
        """The design of least CVaR, and the cheapest of those."""
        self.proven = True
        for region in self._searched():
            self.proven &= region.complete
            self._solve(region, None, Effort(0.0, 500) if region.complete else _TO_SURVEY)
        proven, least = self.proven, min(point.cvar for point in self._points.values())
        found = self.within(least, survey=True)
        self.proven = proven
        assert found is not None
        return found

    def front(self) -> list[TailPoint]:
        """Non-dominated designs by rising cost. Limits are tried where it has its widest holes."""
        top = self._cheapest(math.inf)
        assert top is not None
        holes = [(-math.inf, self.mildest().cvar, top.cvar, False)]
        for solved in range(_FRONT_SOLVES):
            if not holes or self.clock.expired():
                break
            report_progress("Tracing the tail front", solved, _FRONT_SOLVES)
            _, low, high, likely_empty = heapq.heappop(holes)
            limit = high * (1 - _DISTINCT) if likely_empty else (low + high) / 2
            found = self.within(limit, survey=True) if limit > low else None
            new = found is not None and found.cvar > low * (1 + _DISTINCT)
            if found is not None and new:
                heapq.heappush(holes, (low - found.cvar, low, found.cvar, False))
            if found is not None and not likely_empty:
                heapq.heappush(holes, (limit - high, limit, high, not new))
        report_progress("Tracing the tail front", _FRONT_SOLVES, _FRONT_SOLVES)
        points = list(self._points.values())
        cost, tail = np.array([point[1:] for point in points]).T
        return [points[place] for place in non_dominated(cost, tail)]

    def _searched(self) -> list[Region]:
        if self._regions is None:
            self._regions, met = regions(self.years, self.level, self._known, self.clock)
            for design in met:
                self._point(design)
        return self._regions

    def _solve(self, region: Region, limit: float | None, effort: Effort) -> None:
        if self.clock.expired():
            self.proven = False
            return
        design, proven = region.solve(limit, effort, self.clock.part(0.5))
        self.proven &= proven
        if design is not None:
            self._point(design)

    def _cheapest(self, limit: float) -> TailPoint | None:
        within = [point for point in self._points.values() if point.cvar <= limit * (1 + _ROUNDING)]
        return min(within, key=lambda point: point[1:], default=None)

    def _point(self, design: Design) -> None:
        if design.key not in self._points:
            network, quick = self.years.network, isinstance(self.years, SimulatedYears)
            cost = (
                operating_cost(network, design).total + net_loss(network, design, quick=quick).total
            )
            tail = design_cvar(self.years, design, self.level)
            self._points[design.key] = TailPoint(design, cost, tail)
