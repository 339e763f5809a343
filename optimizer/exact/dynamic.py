"""The complete front of a network without capacities.

Once the open supplies are fixed, the zones are independent, and a dynamic program adds them one
at a time, keeping the non-dominated partial sums. A search over the DCs leaves out every set of
supplies, and the program every partial sum, that weighted bounds show to add nothing.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.exact.archive import Archive, first_non_dominated
from optimizer.exact.clock import Clock
from optimizer.exact.sweep import sweep
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.front import SAME_POINT
from optimizer.model.progress import report_progress

_WEIGHTS = 17
_MOST_LABELS = 40_000_000  # partial sums remembered at once, at four bytes each
_MOST_SETS = 1_000_000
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
        candidates = []
        for supplies, bound in self._open_sets():
            if (bound < (self.weights @ self.archive.points.T).min(axis=1) * (1 - 1e-9)).any():
                self._add_supported(supplies)
            candidates.append((supplies, bound))
            if len(candidates) > _MOST_SETS:
                raise _TooLarge
        # The sets that promise most go first, so that what they find rules out the others.
        candidates.sort(key=lambda candidate: -round(self._depth(candidate[1]).max(), 9))
        for done, (supplies, bound) in enumerate(candidates):
            report_progress("Completing the front", done, len(candidates))
            self._add_all(supplies, bound)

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
                bound = _least_with(best, best_to_come[level], best_of_dc[level:], opening[level:])
            bound += problem.fixed_cost(supplies) * self.weights[:, 0]
            if not np.isfinite(bound[0]) or self._depth(bound).max() < 0:
                continue
            if decided:
                yield np.sort(supplies), bound
                continue
            stack.append((level + 1, chosen, best))
            for supply in groups[level].tolist():
                stack.append((level + 1, [*chosen, supply], np.minimum(best, self.cost[supply])))

    def _add_supported(self, supplies: Ints) -> None:
        self._spend(4 * _STEP_WORK + len(supplies) * len(self.problem.zones))
        chain = sweep(self.problem, supplies)
        assert chain is not None
        steps = np.flatnonzero(self.archive.unmatched(chain.points))
        self._add(steps, chain.assignments)

    def _add(self, keys: Ints, build: Callable[[Ints], Ints]) -> None:
        """Build and add designs a block at a time, which bounds the memory that they take."""
        block = max(1, 2_000_000 // len(self.problem.zones))
        for start in range(0, len(keys), block):
            part = keys[start : start + block]
            self._spend(len(part) * len(self.problem.zones) / 4)
            self.archive.add(build(part))

    def _add_all(self, supplies: Ints, bound: Floats) -> None:
        """Run the dynamic program for one set of supplies."""
        live = self._depth(bound) >= 0
        if not live.any():
            return
        slack = self._corner_values()[:, live].max(axis=1) - bound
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
        trail, remembered = [], 0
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
        self._add(new, lambda labels: supplies[_trace(trail, base, labels)])


def _least_with(best: Floats, best_to_come: Floats, free: Floats, opening: Floats) -> Floats:
    """A bound at each weight on the zones' costs plus the fixed costs still to be chosen.

    One bound opens the free DCs for nothing. The other charges them, but credits each with all
    that it would save alone.
    """
    for_nothing = np.minimum(best, best_to_come).sum(axis=1)
    if not np.isfinite(best[0]).all():
        return for_nothing
    savings = np.maximum(best - free, 0).sum(axis=2)
    return np.maximum(for_nothing, best.sum(axis=1) - np.maximum(savings - opening, 0).sum(axis=0))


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
