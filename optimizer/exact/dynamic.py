"""The complete front of a network without capacities.

Once the open supplies are fixed, the zones are independent, and a dynamic program adds them one
at a time, keeping the non-dominated partial sums. A search over the DCs leaves out every set of
supplies, and the program every partial sum, that weighted bounds show to add nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.exact.archive import Archive, first_non_dominated
from optimizer.exact.ascent import ascend, first_prices
from optimizer.exact.clock import Clock
from optimizer.exact.region import Region
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.front import SAME_POINT
from optimizer.model.progress import report_progress

_WEIGHTS = 17
_MOST_LABELS = 40_000_000  # partial sums remembered at once, at four bytes each
_PRICING_STEPS, _WORTH_PRICING = 60, 1e7  # Lagrangian prices repay their cost only in a long job
_CELLS_AT_ONCE = 2_000_000  # designs × zones
_STEP_WORK = 1_000  # the overhead of one step, in partial sums handled in the same time


@dataclass(frozen=True)
class Allowance:
    """How large a job may grow before it is given up. Counting work, not time, repeats exactly."""

    points: int
    work: float = math.inf  # partial sums handled; some ten million a second


class _TooLarge(Exception):
    pass


def complete_by_zones(archive: Archive, allowance: Allowance, clock: Clock) -> bool:
    """Add every non-dominated point to an archive that holds some. False if that was given up."""
    try:
        _Enumeration(archive, allowance, clock).run()
    except _TooLarge:
        return False
    return True


class _Enumeration:
    def __init__(self, archive: Archive, allowance: Allowance, clock: Clock) -> None:
        self.archive, self.problem = archive, archive.problem
        self.allowance, self.clock = allowance, clock
        self.work = 0.0
        share = np.sin(np.linspace(0, np.pi / 2, _WEIGHTS)) ** 2
        self.weights = np.column_stack([1 - share, share]) / archive.span
        self._corners: tuple[Floats, Floats] | None = None

    def run(self) -> None:
        self._spend(_WEIGHTS * self.problem.usable.size / 2)
        # [supply, weight, zone]
        self.cost = np.stack([self.problem.weighted(weight) for weight in self.weights], axis=1)
        # [weight, zone]
        self.prices = np.full_like(self.cost[0], np.inf)
        if self.allowance.work > _WORTH_PRICING:
            self.prices = np.stack([self._zone_prices(weight) for weight in self.weights])
        for supplies, bound in self._open_sets():
            report_progress("Completing the front", note=f"{len(self.archive):,} designs")
            self._add_all(supplies, bound)

    def _zone_prices(self, weight: Floats) -> Floats:
        problem = self.problem
        self._spend(_PRICING_STEPS * (_STEP_WORK + problem.usable.size / 20))
        start = first_prices(problem, weight)
        return ascend(
            problem, Region.whole(problem), start, _PRICING_STEPS, self.clock
        ).cut.prices.zone

    def _spend(self, work: float) -> None:
        self.work += work + _STEP_WORK
        too_large = self.work > self.allowance.work or len(self.archive) > self.allowance.points
        if too_large or self.clock.expired():
            raise _TooLarge

    def _corner_values(self) -> Floats:
        """[weight, corner]: the most that a new point below each corner can cost."""
        if self._corners is None or self._corners[0] is not self.archive.points:
            corners = self.archive.corners() * (1 - SAME_POINT / 2)
            self._corners = self.archive.points, self.weights @ corners.T
        return self._corners[1]

    def _depth(self, bound: Floats) -> Floats:
        """How far below each corner there is room for a point that obeys these bounds."""
        self._spend(len(self.archive) / 2)
        return (self._corner_values() - bound[:, None]).min(axis=0)

    def _open_sets(self) -> Iterator[tuple[Ints, Floats]]:
        """Each set of supplies that may add a point, with its least cost at each weight."""
        problem = self.problem
        # Deciding first on the DCs that are best for most zones tightens the bounds soonest.
        wins = np.bincount(problem.dc[self.cost.argmin(axis=0)].ravel(), None, len(problem.opening))
        groups = sorted(problem.supplies_by_dc, key=lambda group: -wins[problem.dc[group[0]]])
        best_of_dc = np.stack([self.cost[group].min(axis=0) for group in groups])
        best_to_come = np.minimum.accumulate(best_of_dc[::-1], axis=0)[::-1]
        opening = np.outer([problem.opening[problem.dc[g[0]]] for g in groups], self.weights[:, 0])

        stack: list[tuple[int, list[int], Floats]] = [(0, [], np.full_like(self.cost[0], np.inf))]
        while stack:
            level, chosen, best = stack.pop()
            supplies = np.array(chosen, dtype=np.intp)
            decided = level == len(groups) or len(chosen) == problem.max_dcs
            if decided:
                bound = best.sum(axis=1)
            else:
                self._spend(best_of_dc[level:].size / 20)
                free = best_of_dc[level:], opening[level:]
                bound = np.maximum(
                    np.minimum(best, best_to_come[level]).sum(axis=1),  # free DCs cost nothing
                    _least_at(np.minimum(best, self.prices), *free),
                )
            bound += problem.fixed_cost(supplies) * self.weights[:, 0]
            if not np.isfinite(bound[0]) or self._depth(bound).max() < 0:
                continue
            if decided:
                yield np.sort(supplies), bound
                continue
            stack.append((level + 1, chosen, best))
            for supply in groups[level].tolist():
                stack.append((level + 1, [*chosen, supply], np.minimum(best, self.cost[supply])))

    def _add_all(self, supplies: Ints, bound: Floats) -> None:
        """Run the dynamic program for one set of supplies."""
        slack = self._corner_values()[:, self._depth(bound) >= 0].max(axis=1) - bound
        regret = self.cost[supplies] - self.cost[supplies].min(axis=0)
        costs = self.problem.costs[:, supplies]
        options = (regret <= slack[:, None]).all(axis=1)
        options &= ~_dominated(costs, self.problem.usable[supplies])
        if not options.any(axis=0).all() or not options.any(axis=1).all():
            return  # with a supply idle, the set without it does better
        base = options.argmax(axis=0)
        settled = options.sum(axis=0) == 1
        # Large steps first: the bounds then cut off most while the sums are still few.
        reach = np.where(options, costs[1], 0).max(axis=0) - np.where(
            options, costs[1], np.inf
        ).min(axis=0)
        order = np.argsort(-reach.astype(np.float32), kind="stable")
        least = self.cost[supplies].min(axis=0)
        sums = costs[:, base[settled], self.problem.zones[settled]].sum(axis=1, keepdims=True)
        sums[0] += self.problem.fixed_cost(supplies)
        limit = bound + slack - least[:, ~settled].sum(axis=1)
        trail: list[tuple[int, Ints, int, Ints]] = []
        remembered = 0
        for zone in order[~settled[order]].tolist():
            choices = np.flatnonzero(options[:, zone])
            count = sums.shape[1]
            self._spend(count * len(choices))
            sums = (costs[:, choices, zone, None] + sums[:, None]).reshape(2, -1)
            kept = first_non_dominated(sums[0], sums[1])
            limit += least[:, zone]
            kept = kept[(self.weights @ sums[:, kept] <= limit[:, None]).all(axis=0)]
            if len(kept) == 0:
                return
            sums = sums[:, kept]
            trail.append((zone, choices, count, kept.astype(np.int32)))
            remembered += len(kept)
            if remembered > _MOST_LABELS or len(kept) > 2 * self.allowance.points:
                raise _TooLarge
        new = np.flatnonzero(self.archive.unmatched(sums.T))
        block = max(1, _CELLS_AT_ONCE // len(base))
        for labels in np.split(new, np.arange(block, len(new), block)):
            self._spend(len(labels) * len(base) / 4)
            self.archive.add(supplies[_trace(trail, base, labels)])


def _least_at(prices: Floats, free: Floats, opening: Floats) -> Floats | float:
    """A bound at each weight on the zones' costs plus the fixed costs still to be chosen.

    Each zone pays its price, which must not exceed its cost at any chosen supply. Each free DC
    is credited with all that it would save on those prices, less its fixed cost.
    """
    if not np.isfinite(prices[0]).all():
        return 0.0
    savings = np.maximum(prices - free, 0).sum(axis=2)
    return prices.sum(axis=1) - np.maximum(savings - opening, 0).sum(axis=0)


def _dominated(costs: Floats, usable: Bools) -> Bools:
    """[supply, zone]: whether another supply is as good on both counts. One of twins stays."""
    dominated = ~usable
    for supply in range(len(usable)):
        no_better = (costs[:, supply, None] <= costs).all(axis=0) & ~dominated[supply]
        no_better[supply] = False
        dominated |= no_better
    return dominated


def _trace(trail: list[tuple[int, Ints, int, Ints]], base: Ints, labels: Ints) -> Ints:
    """Follow final sums back through the program to each zone's choice."""
    chosen = np.tile(base, (len(labels), 1))
    for zone, choices, count, kept in reversed(trail):
        choice, labels = np.divmod(kept[labels], count)
        chosen[:, zone] = choices[choice]
    return chosen
