"""The best design at one weight, with ties broken by the other objective.

A Lagrangian bound and a good design rule out most paths, and a small MILP settles the rest.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.exact.archive import Archive
from optimizer.exact.enumeration import best_of_few
from optimizer.exact.lagrangian import Cut, least_through
from optimizer.exact.milp import Milp
from optimizer.exact.region import Region
from optimizer.exact.site_heuristics import improved_supplies, rounded_supplies
from optimizer.exact.subgradient import ascend, first_prices
from optimizer.exact.zone_heuristics import place
from optimizer.model.arrays import Bools, Floats
from optimizer.model.front import SAME_POINT
from optimizer.search.archive import GOALS, tie_weight
from optimizer.search.clock import Clock
from optimizer.search.gap import Bound
from optimizer.search.highs import Enough

_ROUNDS, _STEPS = 3, 100
_ROUNDING = 1e-10  # allowed for in a bound's long sums, before a path is ruled out
_CORE_PATHS_A_ZONE = 6
_SMALL_MODEL = 2_000
LARGEST_MODEL = 30_000  # paths; HiGHS cannot be stopped during the first LP of a larger one


@dataclass(frozen=True, eq=False)
class Best(Bound):
    """What is known of one goal, with the prices that gave its first bound."""

    cut: Cut | None = None


def estimate_best(archive: Archive, weight: Floats, clock: Clock) -> Best:
    """Bound the optimum and add good designs to the archive, without a MILP."""
    problem = archive.problem
    if weight[0] == 0 and not problem.costs[1].any():  # nothing is at risk, so all designs tie
        weight = GOALS["efficient"]
    found = best_of_few(problem, weight, tie_weight(weight))
    if found is not None and problem.feasible(found):
        archive.add(found[None])
        return Best(weight, archive.least(weight), proven=True)
    prices = first_prices(problem, weight)
    for _ in range(_ROUNDS):
        relaxation = ascend(problem, Region.whole(problem), prices, _STEPS, clock)
        prices = relaxation.cut.prices
        for threshold in (0.5, 0.1) if problem.capacitated else (0.5,):
            supplies = rounded_supplies(problem, relaxation, threshold)
            if not problem.capacitated:
                supplies = improved_supplies(problem, supplies, weight, clock)
            usable, served = problem.usable[supplies], relaxation.served[supplies]
            if placement := place(problem, supplies, usable, prices, served):
                archive.add(placement.assignment[None])
        if relaxation.cut.value >= archive.least(weight) * (1 - 1e-6) or clock.expired():
            break
    return Best(weight, relaxation.cut.value, proven=False, cut=relaxation.cut)


def prove_best(archive: Archive, best: Best, clock: Clock, enough: Enough | None = None) -> Best:
    """Improve on an estimate until it is proven, time is up, or `enough` says so.

    The archive must hold a design.
    """
    if best.proven or best.cut is None:
        return best
    problem, weight, bound = archive.problem, best.weight, best.bound
    through = least_through(problem, best.cut.prices)

    def contenders() -> Bools:
        return through <= archive.least(weight) * (1 + _ROUNDING) + _ROUNDING * abs(best.bound)

    def optimal() -> bool:
        return bound >= archive.least(weight) * (1 - SAME_POINT)

    # A first solve on the likeliest paths finds a design that rules out most of the others.
    for size in (max(_SMALL_MODEL, _CORE_PATHS_A_ZONE * len(problem.zones)), LARGEST_MODEL):
        if optimal() or clock.expired():
            break
        start = archive.member(archive.best(weight))
        paths = contenders() & _likeliest(through, size)
        paths[start, problem.zones] = True
        left_out = float(through[~paths].min(initial=np.inf))
        share = 0.5 if (contenders() & ~paths).any() and size < LARGEST_MODEL else 1.0
        outcome = Milp(archive, paths).minimise(weight, clock.part(share), start, enough)
        if outcome.found is not None:
            inside = archive.least(weight) if outcome.settled else outcome.bound
            bound = max(bound, min(inside, left_out))
        if not (contenders() & ~paths).any():
            break
    proven = optimal() and _break_tie(archive, weight, contenders(), clock, enough)
    return Best(weight, min(bound, archive.least(weight)), proven, best.cut)


def _likeliest(through: Floats, size: int) -> Bools:
    """About `size` paths: each zone's few with the lowest bounds."""
    rank = through.argsort(axis=0, kind="stable").argsort(axis=0)
    return rank < max(2, size // through.shape[1])


def _break_tie(
    archive: Archive, weight: Floats, paths: Bools, clock: Clock, enough: Enough | None
) -> bool:
    """Find the best by the other objective among the optimal designs. True if that is proven."""
    problem, other = archive.problem, tie_weight(weight)
    if paths.sum() == len(problem.zones) or not (problem.ceiling @ other):
        return True
    if paths.sum() > LARGEST_MODEL:
        return False
    most = archive.least(weight) * (1 + SAME_POINT)
    return Milp(archive, paths).break_tie(weight, most, clock, enough)
