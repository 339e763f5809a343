"""Where the open sites change, for cases in which the best design cannot be followed by its cost.

Split flows shift with every step in demand once a site is full, and a limit on the tail can rule
a design out while it is still the cheapest. So the search solves at some values, and halves each
interval whose ends differ in their sites.
"""

import heapq
import math
from collections.abc import Callable
from itertools import groupby, pairwise

from optimizer.model.design import Design
from optimizer.model.difference import site_key
from optimizer.model.errors import InfeasibleError
from optimizer.model.progress import STOPS, report_progress, watching
from optimizer.sensitivity.breakeven.curve import FARTHEST_SEARCHED, CostCurve
from optimizer.sensitivity.breakeven.envelope import Envelope, Stretch
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import SearchTimeout

PRECISION = 1e-3  # of the value
_LONGEST_SOLVE = 0.1  # of the time limit
_STEP = 4.0  # the factor between the first values

Solver = Callable[[float, Design | None, float], tuple[Design, bool]]  # value, start, seconds


def bisect_envelope(
    curve: CostCurve,
    solve: Solver,
    clock: Clock,
    *,
    start: Design | None = None,
    first_only: bool = False,
) -> Envelope:
    today = curve.parameter.today
    with watching(None):
        design, _ = solve(today, start, clock.seconds * 2 * _LONGEST_SOLVE)
    best: dict[float, Design | None] = {today: design}

    def sites(value: float) -> object:
        found = best[value]
        return found and site_key(found)

    def visit(value: float) -> bool:
        """Solve at a value. False if time ran out first, which says nothing of that value."""
        seconds = min(clock.left, clock.seconds * _LONGEST_SOLVE)
        if not seconds:
            return False
        try:
            with watching(None):
                best[value] = solve(value, design, seconds)[0]
        except SearchTimeout:
            return False
        except InfeasibleError:
            best[value] = None
        report_progress("Seeking break-evens", len(best), None)
        return True

    unit, top = today or curve.high / _STEP**3, min(curve.high, FARTHEST_SEARCHED)

    def step_outward() -> None:
        value = today
        while value < top and best[value] is not None:
            if first_only and sites(value) != sites(today):
                break
            if not visit(value := min(max(value * _STEP, unit), top)):
                break
        for value in () if first_only or not today else (today / _STEP, today / _STEP**3):
            visit(value)

    def halve_intervals() -> None:
        waiting = [(0.0, *pair) for pair in pairwise(sorted(best))]
        while waiting and clock.left:  # the widest first, so that a search cut short is even
            _, low, high = heapq.heappop(waiting)
            wide = high - low > PRECISION * max(high, unit * PRECISION)
            middle = math.sqrt(low * high) or high / 2
            if sites(low) != sites(high) and wide and visit(middle):
                for pair in [(low, middle), (middle, high)]:
                    if not first_only or sites(pair[0]) == sites(today):
                        heapq.heappush(waiting, (pair[0] / pair[1], *pair))

    interrupted = False
    try:
        step_outward()
        halve_intervals()
    except STOPS:
        interrupted = True

    runs = [list(values) for _, values in groupby(sorted(best), sites)]
    runs = runs[:2] if first_only else runs
    # A change is put at the first value that is seen to have it, but the end of the range at the
    # last value that is seen to be feasible.
    ends = [old[-1] if best[new[0]] is None else new[0] for old, new in pairwise(runs)]
    stretches = [
        Stretch(low, high, design if today in run else best[run[0]])
        for run, (low, high) in zip(runs, pairwise([runs[0][0], *ends, runs[-1][-1]]), strict=True)
    ]
    return Envelope(
        parameter=curve.parameter,
        stretches=tuple(stretches),
        today=design,
        proven=None,
        limiting_source=curve.limiting_source if max(best) == curve.high else None,
        first_only=first_only,
        method="bisected",
        solved=tuple((value, found) for value, found in sorted(best.items()) if found),
        interrupted=interrupted,
    )
