"""The supported designs of one set of open supplies, without capacities, by a parametric sweep.

As the weight on c(E) rises, each zone moves along the convex hull of its own paths to ever safer
supplies. Sorting all zones' moves by the weight at which they pay passes through every supported
design (one that is best at some weight), one zone at a time. It is the greedy algorithm for the
linear relaxation of a multiple-choice knapsack; see Sinha and Zoltners, "The multiple-choice
knapsack problem", Operations Research 27, 1979.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.single_source.problem import SingleSourceProblem


@dataclass(frozen=True, eq=False)
class MoveSequence:
    """A run of designs, each one zone's move from the last."""

    start: Ints  # the first assignment
    zone: Ints  # [move]
    origin: Ints  # [move]: the supply that it leaves
    supply: Ints  # [move]: where it goes
    points: Floats  # [move + 1, objective]; may include the fixed cost of an idle DC

    def assignments(self, steps: Ints) -> Ints:
        """The designs after these rising numbers of moves, as [design, zone]."""
        moves = np.arange(steps[-1] if len(steps) else 0)
        latest = np.full((len(steps), len(self.start)), -1, dtype=np.int32)
        np.maximum.at(latest, (np.searchsorted(steps, moves, "right"), self.zone[moves]), moves)
        np.maximum.accumulate(latest, axis=0, out=latest)
        return np.where(latest < 0, self.start, np.append(self.supply, 0)[latest])

    def fits(self, problem: SingleSourceProblem) -> Bools:
        """Which of the designs keep within every capacity."""
        fits = np.ones(len(self.points), dtype=bool)
        if not problem.capacitated:
            return fits
        after, units = np.arange(1, len(fits)), problem.units[self.zone]
        limits = (problem.dc, problem.dc_capacity), (problem.plant, problem.plant_capacity)
        for site, capacity in limits:
            change = np.zeros((len(fits), len(capacity)))
            change[0] = np.bincount(site[self.start], problem.units, len(capacity))
            change[after, site[self.supply]] += units
            change[after, site[self.origin]] -= units
            fits &= (change.cumsum(axis=0) <= capacity).all(axis=1)
        return fits


def sweep(
    problem: SingleSourceProblem, supplies: Ints, usable: Bools | None = None
) -> MoveSequence | None:
    """Sweep from the cheapest assignment to the safest, or return None if a zone is left out.

    `usable`, as [one of `supplies`, zone], narrows the paths that may be taken.
    """
    usable = problem.usable[supplies] if usable is None else usable
    if not usable.any(axis=0).all():
        return None
    cost, loss = np.where(usable, problem.costs[:, supplies], np.inf)
    zones = problem.zones
    at = start = cost.argmin(axis=0)
    first = [cost[at, zones].sum() + problem.fixed_cost(supplies), loss[at, zones].sum()]
    price = np.zeros(len(zones))
    moves = []
    while len(zones):
        added, saved = cost[:, zones] - cost[at, zones], loss[at, zones] - loss[:, zones]
        ratio = np.divide(added, saved, out=np.full(added.shape, np.inf), where=saved > 0)
        best = ratio.argmin(axis=0)
        going = np.flatnonzero(np.isfinite(ratio.min(axis=0)))
        left, at, zones = at[going], best[going], zones[going]
        price = np.maximum(price[going], ratio[at, going])  # rounding must not reorder a zone
        moves.append((price, zones, left, at, added[at, going], -saved[at, going]))
    multipliers, zone, origin, supply, *changes = map(np.concatenate, zip(*moves, strict=True))
    order = multipliers.argsort(kind="stable")
    points = np.vstack([first, np.column_stack(changes)[order]]).cumsum(axis=0)
    origin, supply = supplies[origin[order]], supplies[supply[order]]
    return MoveSequence(supplies[start], zone[order], origin, supply, np.maximum(points, 0))
