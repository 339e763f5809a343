"""The days of each part to hold: line searches, with the other stock chosen anew at each trial."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.network import Network
from optimizer.protection.offer import Offer
from optimizer.protection.plan import ROUNDING, Plan, Point
from optimizer.search.clock import Clock

_EVEN_BELOW = 5.0  # days
_LONGEST = 3650.0
_EFFORT, _OVERHEAD = 12_000, 150  # line searches times the links of the supply tree
_PASSES = 3


def better_part_stock(
    network: Network,
    offer: Offer,
    point: Point,
    weight: float,
    point_of: Callable[[Plan, float], Point],
    clock: Clock,
) -> Point:
    """Lower c(O) + weight × loss. At other weights than 1, stocks only move in large groups."""
    from scipy.optimize import minimize_scalar  # slow to import, and seldom needed

    def value(found: Point) -> float:
        return found.operating_cost + weight * found.loss

    def line_search(start: Point, needs: Ints) -> Point:
        days, tried = start.plan.part_days, [start]
        spread = days[needs] - days[needs].max()

        def at(scale: float) -> float:
            changed: Floats = days.copy()
            changed[needs] = np.maximum(_EVEN_BELOW * np.expm1(scale) + spread, 0.0)
            tried.append(point_of(replace(start.plan, part_days=changed), weight))
            return value(tried[-1])

        # The cost is convex, so where none is held and a little does not pay, more will not.
        if at(0.0) > at(0.05) or days[needs].any():
            bounds = (0.0, np.log1p(_LONGEST / _EVEN_BELOW))
            precision = {"xatol": 1e-3 if weight == 1 else 3e-2}
            minimize_scalar(at, bounds=bounds, method="bounded", options=precision)
        best = min(tried, key=value)
        return best if value(best) < value(start) - ROUNDING * start.total else start

    groups = _groups(network, offer.parts)
    left = max(_EFFORT // (len(network.parts.need) + _OVERHEAD), 4) if weight == 1 else 1
    for _ in range(_PASSES):
        before = point
        for needs in groups[:left]:
            if not clock.expired():
                point = line_search(point, needs)
        left -= len(groups)
        if left <= 0 or len(groups) == 1 or value(before) - value(point) < 1e-3 * point.loss:
            break
    return point


def _groups(network: Network, stocks: tuple[Ints, ...]) -> list[Ints]:
    """The stocks to move together, and then each alone.

    Where one supplier is behind several parts, more of just one of them may save nothing.
    """
    parts, at_site = network.parts, defaultdict(list)
    for needs in stocks:
        if parts.at_plant[needs[0]]:
            at_site[int(parts.site[needs[0]])].append(needs)
    by_plant = [np.concatenate(each) for each in at_site.values()]
    groups = [np.concatenate(by_plant or stocks), *by_plant, *stocks]
    return list({frozenset(needs.tolist()): needs for needs in groups}.values())
