"""Which design has the least total cost at every value of a parameter, found with no grid.

This is the method of Eisner and Severance. Given the best designs at the ends of an interval,
solve where their costs cross: either that is a break-even, or a third design splits the interval.
Where costs are not linear, an interval with the same design at both ends needs one more solve to
show that nothing wins inside it, and is halved if that fails.
"""

import heapq
import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from optimizer.breakeven.curve import CostCurve
from optimizer.breakeven.envelope import Envelope, Stretch
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError
from optimizer.model.progress import report_progress, watching
from optimizer.search.clock import Clock
from optimizer.sensitivity.costing import cheapest, cost_designs
from optimizer.solve import SearchTimeout, solve_costs

TOLERANCE = 1e-10  # a rival that saves less than this share of the total cost may be missed
_PAST_CAPACITY = 1 + 1e-6  # far enough past a full site for a solver to tell the difference
_NARROWEST = 1e-12  # relative width at which halving gives up
_LONGEST_SOLVE = 0.2  # of the time limit
_HALVINGS_A_ROUND = 8


@dataclass(frozen=True)
class _Point:
    value: float
    design: Design | None
    proven: bool

    @property
    def open_dcs(self) -> tuple[str, ...]:
        return () if self.design is None else self.design.open_dcs


def trace_envelope(
    curve: CostCurve, clock: Clock, *, start: Design | None = None, first_only: bool = False
) -> Envelope:
    """Follow the best design outward from today's value, or only up to its first change above."""
    today = curve.parameter.today
    with watching(None):
        seconds = clock.seconds * 2 * _LONGEST_SOLVE
        solution = solve_costs(curve.network, curve.costs(today), time_limit=seconds, start=start)
    designs = [solution.design]
    settled = _Search(curve, designs, clock, first_only).run(solution.proven)
    proven = _proven_range(settled, today)
    if not all(sure for _, sure in settled):
        # A design found late may beat what an unfinished solve gave earlier, so go over them all.
        settled = _Search(curve, designs, None, first_only).run(False)
    stretches = _joined([stretch for stretch, _ in settled])
    if first_only and len(stretches) > 1:
        stretches = [stretches[0], replace(stretches[1], high=stretches[1].low)]
    best = curve.best_of(designs, today) or designs[0]
    return Envelope(
        curve.parameter, tuple(stretches), best, proven, curve.limiting_source, first_only
    )


class _Search:
    """One pass over the range. With no clock it solves nothing, and ranks the known designs."""

    def __init__(
        self, curve: CostCurve, designs: list[Design], clock: Clock | None, first_only: bool
    ) -> None:
        self.curve, self.designs, self.clock, self.first_only = curve, designs, clock, first_only
        self.today = curve.parameter.today
        self.settled: list[tuple[Stretch, bool]] = []
        self.first_seen: dict[Design | None, float] = {}
        self.waiting: list[tuple[int, bool, float, int, int, _Point, _Point]] = []
        self.tickets = count()

    def run(self, today_is_proven: bool) -> list[tuple[Stretch, bool]]:
        """Every stretch by rising value, and whether it is proven."""
        now = _Point(self.today, self.curve.best_of(self.designs, self.today), today_is_proven)
        if self.today < self.curve.high:
            self.queue(now, self.best(self.curve.high), 0)
        if self.today > 0 and not self.first_only:
            self.queue(self.best(0.0), now, 0)
        while self.waiting:
            *_, halvings, left, right = heapq.heappop(self.waiting)
            if not self.is_past_first_change(left.value):
                self.examine(left, right, halvings)
            note = f"designs found: {len(self.designs):,}"
            report_progress("Seeking break-evens", len(self.settled), None, note)
        only_today = [(Stretch(self.today, self.today, now.design), today_is_proven)]
        return sorted(self.settled, key=lambda found: found[0].low) or only_today

    def queue(self, left: _Point, right: _Point, halvings: int) -> None:
        """Order the work so that a search cut short has found what matters most.

        First come the nearest break-evens and those that open or close a DC, then the rest, each
        outward from today's value. A proof that drags on lets the other intervals go ahead.
        """
        if left.value < right.value:
            near = left if left.value >= self.today else right
            minor = near.design is not self.designs[0] and left.open_dcs == right.open_dcs
            turn = (halvings // _HALVINGS_A_ROUND, minor, abs(near.value - self.today))
            heapq.heappush(self.waiting, (*turn, next(self.tickets), halvings, left, right))

    def is_past_first_change(self, value: float) -> bool:
        if not self.first_only or len(self.first_seen) < 2:
            return False
        return value > sorted(self.first_seen.values())[1]

    def examine(self, left: _Point, right: _Point, halvings: int) -> None:
        """Settle an interval, or split it."""
        if left.design is None:
            self.settle(left, right, None, left.proven)
        elif right.design is None or not self.curve.fits(left.design, right.value):
            self.pass_capacity(left, right, self.curve.last_feasible(left.design))
        elif self.matches(left.design, right.design, right.value):
            self.confirm(left, right, left.design, halvings)
        elif self.matches(right.design, left.design, left.value):
            self.confirm(left, right, right.design, halvings)
        else:
            value = self.curve.crossing(left.design, right.design, left.value, right.value)
            self.split(left, right, value, halvings)

    def matches(self, design: Design, best: Design, value: float) -> bool:
        return design is best or bool(cheapest(self.curve.totals([design, best], value))[0])

    def split(self, left: _Point, right: _Point, value: float, halvings: int) -> None:
        if not left.value < value < right.value:  # no number lies between them
            self.settle(left, right, left.design, False)
            return
        middle = self.best(value)
        self.queue(left, middle, halvings)
        self.queue(middle, right, halvings)

    def pass_capacity(self, left: _Point, right: _Point, full: float) -> None:
        """Split where demand fills a site of the left design, and the least cost may jump."""
        halfway = _halfway(left, right)
        if right.value <= self.today and full < halfway:  # reach today's side in few steps
            self.split(left, right, halfway, 0)
            return
        full = min(max(full, left.value), right.value)
        if full > left.value:
            self.queue(left, self.best(full), 0)
        if full * _PAST_CAPACITY < right.value:
            self.queue(self.best(full * _PAST_CAPACITY), right, 0)

    def confirm(self, left: _Point, right: _Point, design: Design, halvings: int) -> None:
        """Show that a design which is best at both ends is best in between."""
        proven = left.proven and right.proven
        costs = self.curve.hardest_costs(design, left.value, right.value) if proven else None
        if costs is not None:
            rival, proven = self.solve(costs, left.value, design)
            own, other = np.add(*cost_designs(costs, [design, rival or design]))
            if own - other > TOLERANCE * self.curve.totals([design], right.value)[0]:
                if left.value < right.value * (1 - _NARROWEST):
                    self.split(left, right, _halfway(left, right), halvings + 1)
                    return
                proven = False
        self.settle(left, right, design, proven)

    def settle(self, left: _Point, right: _Point, design: Design | None, proven: bool) -> None:
        self.settled.append((Stretch(left.value, right.value, design), proven))
        self.first_seen[design] = min(left.value, self.first_seen.get(design, math.inf))

    def best(self, value: float) -> _Point:
        """The best design at a value. A new one is kept only if it beats all that are known."""
        known = self.curve.best_of(self.designs, value)
        found, proven = self.solve(self.curve.costs(value), value, known)
        if found is None or not self.curve.fits(found, value):
            return _Point(value, known, proven and found is None and known is None)
        if known is not None and self.matches(known, found, value):
            return _Point(value, known, proven)
        self.designs.append(found)
        return _Point(value, found, proven)

    def solve(
        self, costs: PathCosts, value: float, start: Design | None
    ) -> tuple[Design | None, bool]:
        """The cheapest design that fits at `value`, if one is found, and whether that is proven."""
        left = 0.0 if self.clock is None else self.clock.left
        if self.clock is None or not left:
            return None, False
        seconds = min(left, self.clock.seconds * _LONGEST_SOLVE)
        try:
            with watching(None):
                found = solve_costs(
                    self.curve.limits(value), costs, time_limit=seconds, start=start
                )
        except InfeasibleError as error:
            return None, not isinstance(error, SearchTimeout)
        return found.design, found.proven


def _halfway(left: _Point, right: _Point) -> float:
    return 2 * left.value if math.isinf(right.value) else (left.value + right.value) / 2


def _joined(stretches: list[Stretch]) -> list[Stretch]:
    """Merge neighbours with one design, and close the hair's breadth left past a full site."""
    joined = stretches[:1]
    for stretch in stretches[1:]:
        if stretch.design is joined[-1].design:
            joined[-1] = replace(joined[-1], high=stretch.high)
        else:
            joined.append(replace(stretch, low=joined[-1].high))
    return joined


def _proven_range(settled: list[tuple[Stretch, bool]], today: float) -> tuple[float, float] | None:
    doubted = [stretch for stretch, proven in settled if not proven]
    low = max((s.high for s in doubted if s.low < today), default=min(settled[0][0].low, today))
    high = min((s.low for s in doubted if s.low >= today), default=settled[-1][0].high)
    return (low, high) if low < high or not doubted else None
