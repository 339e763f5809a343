"""The days of each part to hold: coordinate descent, with a line search for each group."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from optimizer.advice.protection.options import PlanOption
from optimizer.advice.protection.plan import ROUNDING, CostedPlan, ProtectionPlan
from optimizer.model.arrays import Bools, Ints
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import Clock

# These were chosen by judgement, and trade the precision of the days against the wait.
_EVEN_BELOW = 5.0  # days; the search is over log(1 + days / this)
_FARTHEST = float(np.log1p(3650.0 / _EVEN_BELOW))
_FIRST_STEP, _LEAST_STEP = 0.25, 0.02
_EFFORT, _OVERHEAD = 6_000, 150  # line searches times the links of the supply tree
_FINE_PASSES, _FEW_GROUPS = 4, 6


def stocks_to_move(network: Network, stocks: tuple[Ints, ...], used: Bools) -> list[Ints]:
    """The needs whose stock moves together: at all plants, at each plant, and then each alone.

    Where one supplier is behind several parts, more of just one of them may save nothing.
    """
    parts, at_plant, alike = network.parts, defaultdict(list), defaultdict(list)
    stocks = tuple(needs for needs in stocks if used[needs].any())
    for needs in stocks:
        alike[parts.names[needs[0]]].append(needs)
        if parts.at_plant[needs[0]]:
            at_plant[int(parts.site[needs[0]])].append(needs)
    by_plant, by_part = ([np.concatenate(each) for each in by.values()] for by in (at_plant, alike))
    groups = [np.concatenate(by_plant or stocks), *by_plant, *by_part, *stocks] if stocks else []
    distinct = list({frozenset(needs.tolist()): needs for needs in groups}.values())
    return distinct[: max(_EFFORT // (len(parts.need) + _OVERHEAD), 4)]


def better_part_stock(
    point: CostedPlan,
    groups: list[Ints],
    weight: float,
    option_of: Callable[[ProtectionPlan], PlanOption],
    clock: Clock,
    *,
    finely: bool = False,
) -> CostedPlan:
    """Lower c(O) + weight × loss, by moving each group of stocks in turn.

    Stock at sites stands in for that of parts. Among few groups it is chosen anew at each trial.
    Among many that would take most of the time, so it is chosen anew only after each move.

    Args:
        finely: Make several passes, and among few groups find each minimum closely.
    """
    few = len(groups) <= _FEW_GROUPS

    def trial(plan: ProtectionPlan) -> CostedPlan:
        option = option_of(plan)
        return option.best(weight) if few else option.at(plan.days)

    for _ in range(_FINE_PASSES if finely else 1):
        before = point
        for needs in groups:
            if not clock.expired():
                moved = _line_search(point, needs, weight, trial, finely and few)
                point = moved if few or moved is point else option_of(moved.plan).best(weight)
        if len(groups) == 1 or before.weighed(weight) - point.weighed(weight) < 2e-3 * point.loss:
            break
    return point


def _line_search(
    start: CostedPlan,
    needs: Ints,
    weight: float,
    point_of: Callable[[ProtectionPlan], CostedPlan],
    finely: bool,
) -> CostedPlan:
    """Bracket the minimum, and then take Brent's method, or one step of parabolic interpolation."""
    days, tried = start.plan.part_days, [start]
    most = days[needs].max()
    here = float(np.log1p(most / _EVEN_BELOW))

    @cache
    def cost(scale: float) -> float:
        if scale == here:
            return start.weighed(weight)
        changed = days.copy()
        changed[needs] = np.maximum(days[needs] - most + _EVEN_BELOW * np.expm1(scale), 0.0)
        tried.append(point_of(replace(start.plan, part_days=changed * (changed > 1e-9))))
        return tried[-1].weighed(weight)

    low, middle, high = _bracket(cost, here)
    if low < middle < high and finely:
        from scipy.optimize import minimize_scalar  # slow to import, and seldom needed

        minimize_scalar(cost, bounds=(low, high), method="bounded", options={"xatol": 1e-3})
    elif low < middle < high:
        left = (middle - low) * (cost(high) - cost(middle))
        right = (high - middle) * (cost(low) - cost(middle))
        if left + right > 0:  # the lowest point of the parabola through all three
            cost(middle + ((high - middle) * right - (middle - low) * left) / (left + right) / 2)
    best = min(tried, key=lambda point: point.weighed(weight))
    return best if best.weighed(weight) < cost(here) - ROUNDING * start.total else start


def _bracket(cost: Callable[[float], float], here: float) -> tuple[float, float, float]:
    """Three points of a convex cost, the lowest in the middle. At an end, two are the same."""
    step = _FIRST_STEP if here else _LEAST_STEP
    last, best = min(here + step, _FARTHEST), here
    if cost(last) < cost(here):
        last, best, step = here, last, 2 * _FIRST_STEP
    else:
        step = -step
    while (further := min(max(best + step, 0.0), _FARTHEST)) != best and cost(further) < cost(best):
        last, best, step = best, further, 2 * step
    if best == 0 and last > _LEAST_STEP and cost(_LEAST_STEP) < cost(0.0):
        best = _LEAST_STEP
    return min(last, further), best, max(last, further)
