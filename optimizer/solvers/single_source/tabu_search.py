"""Tabu search for the generalised assignment problem: zones to given supplies with tight
capacities.

It shifts one zone or swaps two, and may overload a site at a penalty. A site's penalty rises while
it is overloaded and all fall while the design fits. So the search keeps crossing the border of
feasibility, where the good designs are (strategic oscillation). See Díaz and Fernández, "A tabu
search heuristic for the generalized assignment problem", European Journal of Operational Research
132, 2001.
"""

import numpy as np

from optimizer.model.arrays import Floats, Ints, summed_at
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.tuning import TABU


class _Capacities:
    """The DCs' or the plants' loads, and what a move adds to their penalties."""

    def __init__(self, site: Ints, capacity: Floats, loads: Floats, penalty: float) -> None:
        self.site = site  # [supply]
        self.excess = np.bincount(site, loads, len(capacity)) - capacity
        self.penalty = np.full(len(capacity), penalty)

    def of_shifts(self, at: Ints, units: Floats) -> Floats:
        """[supply, zone]"""
        origin, target = self.site[at], self.site[:, None]
        return (self._added(target, units) + self._added(origin, -units)) * (target != origin)

    def of_swaps(self, at: Ints, gained: Floats) -> Floats:
        """[zone, zone]: the part that falls on the site of the row's zone."""
        origin = self.site[at]
        return self._added(origin[:, None], gained) * (origin[:, None] != origin)

    def move(self, origin: int, target: int, units: float) -> None:
        self.excess[self.site[origin]] -= units
        self.excess[self.site[target]] += units

    def _added(self, site: Ints, units: Floats) -> Floats:
        excess = self.excess[site]
        return self.penalty[site] * (np.maximum(excess + units, 0) - np.maximum(excess, 0))


def tabu_assignment(
    problem: SingleSourceProblem,
    supplies: Ints,
    weight: Floats,
    dual_prices: Floats,
    steps: int,
    clock: Clock,
) -> Ints | None:
    """The cheapest feasible assignment met, or None.

    Args:
        problem: Gives the costs and capacities.
        supplies: The open ones.
        weight: The factors on c(O) and c(E).
        dual_prices: Of a unit at each of `supplies`. They give the start and the first penalty.
        steps: The most iterations.
        clock: Ends the search early.
    """
    cost = problem.weighted(weight, supplies)
    priced_cost = cost + np.outer(dual_prices, problem.units)
    start = priced_cost.argmin(axis=0)
    if len(supplies) == 1 or not np.isfinite(cost.min(axis=0)).all():
        return supplies[start] if problem.feasible(supplies[start]) else None
    regret = np.diff(np.partition(priced_cost, 1, axis=0)[:2], axis=0)[0]
    zones = np.argsort(regret, kind="stable")[: TABU.movable_zones]
    cost, units, at = cost[:, zones], problem.units[zones], start[zones]
    penalty = float(
        dual_prices.mean() + np.median(np.minimum(regret[zones], cost.min(axis=0))) / units.mean()
    )
    loads = summed_at(start, problem.units, len(supplies))
    limits = [
        _Capacities(site[supplies], capacity, loads, penalty or 1.0)
        for site, capacity in (
            (problem.dc, problem.dc_capacity),
            (problem.plant, problem.plant_capacity),
        )
        if np.isfinite(capacity[site[supplies]]).any()
    ]
    each, gained = np.arange(len(zones)), units - units[:, None]
    tabu_until = np.zeros(cost.shape, dtype=np.intp)
    best, least = None, np.inf
    for step in range(steps):
        now = cost[at, each]
        fits = all(limit.excess.max() <= 0 for limit in limits)
        if fits and now.sum() < least:
            best, least = at.copy(), now.sum()
        shifts = np.where(tabu_until > step, np.inf, cost - now)
        shifts[at, each] = np.inf
        swaps = shifts[at]
        for limit in limits:
            limit.penalty *= (
                TABU.penalty_fall if fits else np.where(limit.excess > 0, TABU.penalty_rise, 1)
            )
            np.clip(limit.penalty, 1e-3 * penalty, 1e3 * (penalty or 1.0), out=limit.penalty)
            shifts += limit.of_shifts(at, units)
            swaps += limit.of_swaps(at, gained)
        swaps = swaps + swaps.T
        shift, swap = shifts.argmin(), swaps.argmin()
        if swaps.flat[swap] < shifts.flat[shift]:
            first, second = divmod(swap, len(zones))
            moves = [(at[second], first), (at[first], second)]
        else:
            moves = [divmod(shift, len(zones))] if np.isfinite(shifts.flat[shift]) else []
        for target, zone in moves:
            tabu_until[at[zone], zone] = (
                step + TABU.shortest_tenure + (step * step + zone) % TABU.tenure_spread
            )
            for limit in limits:
                limit.move(at[zone], target, units[zone])
            at[zone] = target
        if step % 64 == 63 and clock.expired():
            break
    if best is None:
        return None
    start[zones] = best
    return supplies[start] if problem.feasible(supplies[start]) else None
