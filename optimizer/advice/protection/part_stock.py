"""The days of each part to hold: line searches, with the other stock chosen anew at each trial."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from optimizer.advice.protection.plan import ROUNDING, Plan, Point
from optimizer.model.arrays import Bools, Ints
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import Clock

_EVEN_BELOW = 5.0  # days; the search is over log(1 + days / this)
_FARTHEST = float(np.log1p(3650.0 / _EVEN_BELOW))
_FIRST_STEP, _LEAST_STEP = 0.25, 0.02
_EFFORT, _OVERHEAD = 6_000, 150  # line searches times the links of the supply tree
_FINE_PASSES = 4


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
    point: Point,
    groups: list[Ints],
    weight: float,
    point_of: Callable[[Plan], Point],
    clock: Clock,
    *,
    finely: bool = False,
) -> Point:
    """Lower c(O) + weight × loss, by moving each group of stocks in turn."""
    for _ in range(_FINE_PASSES if finely else 1):
        before = point
        for needs in groups:
            if not clock.expired():
                point = _line_search(point, needs, weight, point_of, finely)
        if len(groups) == 1 or before.weighed(weight) - point.weighed(weight) < 2e-3 * point.loss:
            break
    return point


def _line_search(
    start: Point, needs: Ints, weight: float, point_of: Callable[[Plan], Point], finely: bool
) -> Point:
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
