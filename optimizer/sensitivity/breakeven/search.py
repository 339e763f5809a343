"""Which design has the least total cost at every value of a parameter, found with no grid.

This is the method of Eisner and Severance. Given the best designs at the ends of an interval,
solve where their costs cross: either that is a break-even, or a third design splits the interval.
Where costs are not linear, an interval with the same design at both ends needs one more solve to
show that nothing wins inside it, and is halved if that fails.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from optimizer.model.design import Design
from optimizer.model.difference import site_key
from optimizer.model.errors import InfeasibleError
from optimizer.model.progress import STOPS, report_progress, watching
from optimizer.sensitivity.breakeven.curve import CostCurve
from optimizer.sensitivity.breakeven.envelope import Envelope, Stretch
from optimizer.sensitivity.costing import cheapest
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import SearchTimeout

TOLERANCE = 1e-10  # a rival that saves less than this share of the total cost may be missed
_PAST_CAPACITY = 1 + 1e-6  # far enough past a full site for a solver to tell the difference
_NARROWEST = 1e-12  # relative width at which halving gives up
_NEAR = 1e-4  # and at which a crossing of estimates is found
_LONGEST_SOLVE = 0.2  # of the time limit
_HALVINGS_A_ROUND, _UNPROVEN_HALVINGS = 8, 3


@dataclass(frozen=True)
class _SolvedPoint:
    value: float
    design: Design | None
    proven: bool


def trace_envelope(
    curve: CostCurve, clock: Clock, *, start: Design | None = None, first_only: bool = False
) -> Envelope:
    """Follow the best design outward from today's value, or only up until its sites change."""
    today = curve.parameter.today
    with watching(None):
        design, is_proven = curve.solve(today, start, clock.seconds * 2 * _LONGEST_SOLVE)
    designs = [design]
    search = _BreakevenSearch(curve, designs, clock, first_only)
    try:
        settled, interrupted = search.run(is_proven), False
        proven = _proven_range(settled, today)
    except STOPS:
        settled, interrupted, proven = [], True, None
    if interrupted or not all(sure for _, sure in settled):
        # A design found late may beat what an unfinished solve gave earlier, so go over them all.
        settled = _BreakevenSearch(curve, designs, None, first_only).run(False)
    best = curve.best_of(designs, today) or design
    stretches = _joined([stretch for stretch, _ in settled])
    for place, stretch in enumerate(stretches if first_only else ()):
        if not _alike(stretch.design, best):
            stretches = [*stretches[:place], replace(stretch, high=stretch.low)]
            break
    return Envelope(
        curve.parameter,
        tuple(stretches),
        best,
        proven,
        curve.limiting_source,
        first_only,
        search.method,
        interrupted=interrupted,
    )


def _alike(first: Design | None, second: Design | None) -> bool:
    return (first and site_key(first)) == (second and site_key(second))


class _BreakevenSearch:
    """One pass over the range. With no clock it solves nothing, and ranks the known designs."""

    def __init__(
        self, curve: CostCurve, designs: list[Design], clock: Clock | None, first_only: bool
    ) -> None:
        self.curve, self.designs, self.clock, self.first_only = curve, designs, clock, first_only
        self.today = curve.parameter.today
        self.settled: list[tuple[Stretch, bool]] = []
        self.first = curve.best_of(designs, self.today)
        self.last_wanted = (
            math.inf
        )  # where other sites are known to be best, if only that is sought
        self.waiting: list[tuple[int, bool, float, int, int, _SolvedPoint, _SolvedPoint]] = []
        self.tickets = count()
        self.method = "bounded"

    def run(self, today_is_proven: bool) -> list[tuple[Stretch, bool]]:
        """Every stretch by rising value, and whether it is proven."""
        now = _SolvedPoint(self.today, self.first, today_is_proven)
        if self.today < self.curve.high:
            self.queue(now, self.best(self.curve.high), 0)
        if self.today > 0 and not self.first_only:
            self.queue(self.best(0.0), now, 0)
        while self.waiting:
            *_, halvings, left, right = heapq.heappop(self.waiting)
            if left.value <= self.last_wanted:
                self.examine(left, right, halvings)
            note = f"designs found: {len(self.designs):,}"
            report_progress("Seeking break-evens", len(self.settled), None, note)
        only_today = [(Stretch(self.today, self.today, now.design), today_is_proven)]
        return sorted(self.settled, key=lambda found: found[0].low) or only_today

    def queue(self, left: _SolvedPoint, right: _SolvedPoint, halvings: int) -> None:
        """Order the work so that a search cut short has found what matters most.

        First come the nearest break-evens and those that open or close a site, then the rest, each
        outward from today's value. A proof that drags on lets the other intervals go ahead.
        """
        if left.value < right.value:
            near = left if left.value >= self.today else right
            minor = near.design is not self.designs[0] and _alike(left.design, right.design)
            turn = (halvings // _HALVINGS_A_ROUND, minor, abs(near.value - self.today))
            heapq.heappush(self.waiting, (*turn, next(self.tickets), halvings, left, right))

    def examine(self, left: _SolvedPoint, right: _SolvedPoint, halvings: int) -> None:
        """Settle an interval, or split it."""
        if left.design is None:
            self.settle(left, right, None, left.proven)
        elif right.design is None or not self.curve.fits(left.design, right.value):
            self.pass_capacity(left, right, self.curve.last_feasible(left.design))
        elif self.matches(left.design, right.design, right.value):
            self.confirm(left, right, left.design, halvings)
        elif self.matches(right.design, left.design, left.value):
            self.confirm(left, right, right.design, halvings)
        elif self.curve.may_jump(left.design, right.value):
            self.step_over(left, right, left.design, right.design)
        else:
            value = self.curve.crossing(left.design, right.design, left.value, right.value)
            self.split(left, right, value, halvings)

    def step_over(
        self, left: _SolvedPoint, right: _SolvedPoint, first: Design, second: Design
    ) -> None:
        """Split near a crossing of estimates. They jump, so there may be no root to close in on."""
        low, high = left.value, right.value
        while high - low > _NEAR * max(high, _NEAR * right.value):
            value = math.sqrt(low * high) if low else high / 10
            low, high = (value, high) if self.matches(first, second, value) else (low, value)
        after = self.best(high) if high < right.value else right
        if after.design is second or high == right.value:
            before = _SolvedPoint(low, first, False)
            self.queue(left, before, 0)
            self.settle(before, after, first, False)
        else:
            self.queue(left, after, 0)
        self.queue(after, right, 0)

    def matches(self, design: Design, best: Design, value: float) -> bool:
        return design is best or bool(cheapest(self.curve.totals([design, best], value))[0])

    def split(self, left: _SolvedPoint, right: _SolvedPoint, value: float, halvings: int) -> None:
        if not left.value < value < right.value:  # no number lies between them
            self.settle(left, right, left.design, False)
            return
        middle = self.best(value)
        self.queue(left, middle, halvings)
        self.queue(middle, right, halvings)

    def pass_capacity(self, left: _SolvedPoint, right: _SolvedPoint, full: float) -> None:
        """Split where demand fills a site of the left design, and the least cost may jump."""
        halfway = _halfway(left, right)
        # Below today's value, reach its side in few steps.
        if right.value <= self.today and left.value * _PAST_CAPACITY < full < halfway:
            self.split(left, right, halfway, 0)
            return
        full = min(max(full, left.value), right.value)
        if full > left.value:
            self.queue(left, self.best(full), 0)
        if full * _PAST_CAPACITY < right.value:
            self.queue(self.best(full * _PAST_CAPACITY), right, 0)

    def confirm(
        self, left: _SolvedPoint, right: _SolvedPoint, design: Design, halvings: int
    ) -> None:
        """Show that a design which is best at both ends is best in between."""
        proven, low, high = left.proven and right.proven, left.value, right.value
        halve = False
        if not self.curve.is_linear and (proven or not self.curve.is_formula):
            costs = self.curve.hardest_costs(design, low, high)
            if costs is None:  # nothing can be shown, but a few looks inside are cheap
                self.method = "probed"
                proven, halve = False, halvings < _UNPROVEN_HALVINGS and high > 1.5 * low
            else:
                rival, proven = self.solve(costs.solve, design)
                if rival is not None and not rival.same_as(design):
                    lead = costs.of(design) - costs.of(rival)
                    if lead > TOLERANCE * self.curve.totals([design], high)[0]:
                        proven, halve = False, low < high * (1 - _NARROWEST)
        if halve:
            self.split(left, right, _halfway(left, right), halvings + 1)
        else:
            self.settle(left, right, design, proven)

    def settle(
        self, left: _SolvedPoint, right: _SolvedPoint, design: Design | None, proven: bool
    ) -> None:
        self.settled.append((Stretch(left.value, right.value, design), proven))

    def best(self, value: float) -> _SolvedPoint:
        """The best design at a value. A new one is kept only if it beats all that are known."""
        best = self.curve.best_of(self.designs, value)
        found, proven = self.solve(partial(self.curve.solve, value), best)
        if found is None or not self.curve.fits(found, value):
            proven = proven and found is None and best is None
        elif best is None or not self.matches(best, found, value):
            self.designs.append(best := found)
        if self.first_only and not _alike(best, self.first):
            self.last_wanted = min(self.last_wanted, value)
        return _SolvedPoint(value, best, proven)

    def solve(
        self, solve: Callable[[Design | None, float], tuple[Design, bool]], start: Design | None
    ) -> tuple[Design | None, bool]:
        """What a solve finds in the time that it may have, and whether that is proven."""
        left = 0.0 if self.clock is None else self.clock.left
        if self.clock is None or not left:
            return None, False
        try:
            with watching(None):
                return solve(start, min(left, self.clock.seconds * _LONGEST_SOLVE))
        except InfeasibleError as error:
            return None, not isinstance(error, SearchTimeout)


def _halfway(left: _SolvedPoint, right: _SolvedPoint) -> float:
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
