"""Branch and bound over sets of open supplies, on which `dynamic_program` and `packing` rest.

It decides one DC at a time, and bounds the cost of every completion at several weights. A set is
pruned if those lines leave no space below any corner of the archive's staircase. The bounds ignore
capacities, and so hold with them too. See Ehrgott and Gandibleux, "Bound sets for biobjective
combinatorial optimization problems", Computers & Operations Research 34, 2007.
"""

from collections.abc import Iterator

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.front import SAME_POINT
from optimizer.model.progress import report_progress
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.subgradient import first_multipliers, solve_dual
from optimizer.solvers.single_source.tuning import FRONT, WorkLimit

_STEP_WORK = 1_000  # the overhead of one step, in partial sums handled in the same time


class TooLarge(Exception):
    """The work limit or the time has run out."""


class SetSearch:
    """Yields the sets worth solving. The archive must hold a design, and may grow meanwhile."""

    def __init__(self, archive: AssignmentArchive, work_limit: WorkLimit, clock: Clock) -> None:
        self.archive, self.problem = archive, archive.problem
        self.work_limit, self.clock = work_limit, clock
        self.work = 0.0
        share = np.sin(np.linspace(0, np.pi / 2, FRONT.bounding_weights)) ** 2
        self.weights = np.column_stack([1 - share, share]) / archive.span
        self._corners: tuple[Floats, Floats] | None = None
        self.spend(FRONT.bounding_weights * self.problem.usable.size / 2)
        # [supply, weight, zone]
        self.cost = np.stack([self.problem.weighted(weight) for weight in self.weights], axis=1)
        # [weight, zone]
        self.multipliers = np.full_like(self.cost[0], np.inf)
        if work_limit.work > FRONT.worth_pricing and not self.problem.capacitated:
            self.multipliers = np.stack([self._zone_multipliers(weight) for weight in self.weights])

    def _zone_multipliers(self, weight: Floats) -> Floats:
        problem = self.problem
        self.spend(FRONT.pricing_steps * (_STEP_WORK + problem.usable.size / 20))
        start = first_multipliers(problem, weight)
        return solve_dual(
            problem, SupplyRegion.whole(problem), start, FRONT.pricing_steps, self.clock
        ).cut.multipliers.zone

    def spend(self, work: float) -> None:
        self.work += work + _STEP_WORK
        too_large = self.work > self.work_limit.work or len(self.archive) > self.work_limit.points
        if too_large or self.clock.expired():
            raise TooLarge

    def report(self) -> None:
        report_progress("Completing the front", note=f"{len(self.archive):,} designs")

    def corner_values(self) -> Floats:
        """[weight, corner]: the most that a new point below each corner can cost."""
        if self._corners is None or self._corners[0] is not self.archive.points:
            corners = self.archive.corners() * (1 - SAME_POINT / 2)
            self._corners = self.archive.points, self.weights @ corners.T
        return self._corners[1]

    def depth(self, bound: Floats) -> Floats:
        """How far below each corner there is space for a point that obeys these bounds."""
        self.spend(len(self.archive) / 2)
        return (self.corner_values() - bound[:, None]).min(axis=0)

    def __iter__(self) -> Iterator[tuple[Ints, Floats]]:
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
                self.spend(best_of_dc[level:].size / 20)
                free = best_of_dc[level:], opening[level:]
                bound = np.maximum(
                    np.minimum(best, best_to_come[level]).sum(axis=1),  # free DCs cost nothing
                    _least_at(np.minimum(best, self.multipliers), *free),
                )
            bound += problem.fixed_cost(supplies) * self.weights[:, 0]
            if not np.isfinite(bound[0]) or self.depth(bound).max() < 0:
                continue
            if decided:
                self.report()
                yield np.sort(supplies), bound
                continue
            stack.append((level + 1, chosen, best))
            for supply in groups[level].tolist():
                stack.append((level + 1, [*chosen, supply], np.minimum(best, self.cost[supply])))


def _least_at(multipliers: Floats, free: Floats, opening: Floats) -> Floats | float:
    """A Lagrangian bound at each weight on the zones' costs plus the fixed costs still to be
    chosen.

    No zone's multiplier may exceed its cost at any chosen supply. Each free DC is credited with all
    that it would save on those multipliers, less its fixed cost.
    """
    if not np.isfinite(multipliers[0]).all():
        return 0.0
    savings = np.maximum(multipliers - free, 0).sum(axis=2)
    return multipliers.sum(axis=1) - np.maximum(savings - opening, 0).sum(axis=0)
