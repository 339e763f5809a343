"""The Pareto front of the single-source problem, from the first designs to the last proof.

1. Find good designs at both ends and at `min-total` (`named`).
2. Try to complete the front cheaply (`dynamic_program`, `packing`).
3. Bound it from below at a range of weights (`weighted_sums`), and try again.
4. Prove the named designs.
5. Narrow the gap (`branch_and_bound`), or complete the front at any cost
   (`shared.epsilon_constraint`).

For the terms and methods see Ehrgott, Multicriteria Optimization, Springer, 2005.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from optimizer.model.arrays import Floats
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.progress import report_progress
from optimizer.solvers.shared.archive import GOALS
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.epsilon_constraint import complete_by_milp
from optimizer.solvers.shared.highs import Enough
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.branch_and_bound import LagrangianGapSearch
from optimizer.solvers.single_source.dynamic_program import complete_by_zones
from optimizer.solvers.single_source.feasibility import find_feasible
from optimizer.solvers.single_source.lagrangian import LagrangianCut
from optimizer.solvers.single_source.milp import AssignmentMilp
from optimizer.solvers.single_source.named import (
    BestAtWeight,
    estimate_best,
    prove_best,
    solve_best,
)
from optimizer.solvers.single_source.packing import complete_by_packing
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.rounding import Rounding, worth_keeping
from optimizer.solvers.single_source.tuning import FRONT, NAMED, WorkLimit
from optimizer.solvers.single_source.weighted_sums import weighted_cuts

_ENDS = ("efficient", "robust")


class SingleSourceFrontSearch:
    """Holds all that is found and proven, so that `front` is sound whenever the search ends."""

    def __init__(self, problem: SingleSourceProblem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.archive = AssignmentArchive(problem)
        self.rounding = Rounding(self.archive)
        self.bests: dict[str, BestAtWeight] = {}
        self.cuts: list[LagrangianCut] = []
        self.tree: LagrangianGapSearch | None = None
        self.relaxed: Floats | None = None  # the complete front without capacities
        self.complete = False

    def run(self, *, insist: bool, patient: bool) -> None:
        """Search until the front is complete, its gap is good enough, or time is up.

        Args:
            insist: Seek the complete front at any cost.
            patient: Use all the time given, even once the gap is good.
        """
        if not self.problem.costs[1].any():
            self.prove_only_point()
            return
        self.find_ends()
        self._complete_by_zones(self._relaxed_archive(), FRONT.quick, self.clock.part(0.4))
        self._pack(FRONT.few_zones, FRONT.quick, self.clock.part(0.1))
        # HiGHS would not get through the first of the solves that completing such a front takes.
        insist &= not self.problem.capacitated or self.problem.usable.sum() <= NAMED.largest_milp
        clock = self.clock.part(0.5) if insist else self.clock
        for step in (self.bound, self.complete_if_sparse, self.fill_in, self.prove_named):
            if not self.complete:
                step(clock)
        if self.complete:
            return
        if insist:
            self.narrow_gap(clock, lambda nodes, _: nodes >= FRONT.nodes_before_completing)
            self.complete_at_any_cost()
        elif patient:
            self.narrow_gap(clock, lambda *_: False)
        else:
            self.narrow_gap(
                clock, lambda nodes, gap: nodes >= FRONT.patient_nodes and gap <= FRONT.good_gap
            )

    def prove_only_point(self) -> None:
        """With nothing at risk, the cheapest design is the whole front."""
        report_progress("Proving the efficient design")
        self.complete = solve_best(self.archive, GOALS["efficient"], self.clock).proven

    def find_ends(self) -> None:
        report_progress("Finding the ends of the front")
        for name, weight in GOALS.items():
            self.bests[name] = estimate_best(self.archive, weight, self.clock.part(0.25))
        if len(self.archive) == 0:
            find_feasible(self.archive, self.clock)

    def complete_if_sparse(self, clock: Clock) -> None:
        """Try again, now that the designs of the first pass rule out most sets of DCs."""
        large = (
            len(self.archive) > FRONT.sparse_designs or self.problem.usable.sum() > FRONT.few_paths
        )
        if large or self.relaxed is not None:
            return
        relaxed = self._relaxed_archive()
        if self.problem.capacitated:
            list(weighted_cuts(Rounding(relaxed), clock))
            if self.problem.are_feasible(relaxed.assignments).mean() < FRONT.mostly_feasible:
                return
        self._complete_by_zones(relaxed, FRONT.affordable, clock.part(0.4))

    def fill_in(self, clock: Clock) -> None:
        """Complete a front with capacities, if it has few zones or they spoil few points."""
        self._pack(FRONT.few_zones, FRONT.packing, clock.part(0.4))
        if self.complete or self.relaxed is None:
            return
        solves = FRONT.affordable_path_solves / self.problem.usable.sum()
        if 1.5 * self.archive.unmatched(self.relaxed).sum() + 10 <= solves:
            self.complete = complete_by_milp(
                AssignmentMilp(self.archive),
                clock.part(0.4),
                relaxed=self.relaxed,
                most_solves=solves,
            )

    def complete_at_any_cost(self) -> None:
        capacitated = self.problem.capacitated
        if self.relaxed is None:
            points = min(FRONT.largest_front, FRONT.largest_cells // len(self.problem.zones))
            work_limit = WorkLimit(points, 4 * FRONT.affordable.work if capacitated else math.inf)
            clock = self.clock.part(0.5 if capacitated else 1)
            self._complete_by_zones(self._relaxed_archive(), work_limit, clock)
        self._pack(
            FRONT.packable_zones,
            replace(FRONT.packing, work=10 * FRONT.packing.work),
            self.clock.part(0.5),
        )
        if capacitated and not self.complete:
            self.complete = complete_by_milp(
                AssignmentMilp(self.archive), self.clock, relaxed=self.relaxed
            )

    def bound(self, clock: Clock) -> None:
        report_progress("Bounding the front")
        for cut in weighted_cuts(self.rounding, clock):
            self.cuts.append(cut)

    def prove_named(self, clock: Clock) -> None:
        most = max(FRONT.proof_nodes, FRONT.proof_path_nodes / self.problem.usable.sum())
        hopeless = self.problem.capacitated and self.problem.usable.sum() > NAMED.largest_milp
        for name in GOALS:
            self._prove(
                name, clock.part(0.04 if hopeless else 0.15), lambda nodes, *_: nodes > most
            )
        if LagrangianGapSearch(self.rounding, self.cuts, self.bests).gap is None:
            # The ends are too close for the bounds to show a range, so no gap can do without them.
            for name in _ENDS:
                self._prove(name, clock.part(0.4))
        self.complete = len(self.archive) == 1 and self._proven() >= set(_ENDS)

    def narrow_gap(self, clock: Clock, enough: Callable[[int, float], bool]) -> None:
        """Branch and bound until `enough`, given the nodes searched and the gap, says so."""
        self.tree = LagrangianGapSearch(self.rounding, self.cuts, self.bests)
        self.tree.narrow(clock, enough)

    def front(self, *, interrupted: bool = False) -> Front:
        designs = self.problem.in_network_order(self.archive.assignments)
        front = Front.from_candidates(self.problem.network, *designs, method="exact")
        if self.complete:
            return replace(front, complete=True, gap=0.0, proven=frozenset(DESIGN_NAMES))
        if self.tree is None and len(self.cuts) >= 2:
            self.tree = LagrangianGapSearch(self.rounding, self.cuts, self.bests)
        stopped = "interrupt" if interrupted else "time limit" if self.clock.cut_short else None
        gap = None if self.tree is None else self.tree.gap
        return replace(front, gap=gap, proven=self._proven(), stopped=stopped)

    def _prove(self, name: str, clock: Clock, enough: Enough | None = None) -> None:
        report_progress(f"Proving the {name} design")
        self.bests[name] = prove_best(self.archive, self.bests[name], clock, enough)

    def _proven(self) -> frozenset[str]:
        return frozenset(name for name, best in self.bests.items() if best.proven)

    def _relaxed_archive(self) -> AssignmentArchive:
        """The designs so far, as designs of the network without its capacities."""
        problem = self.problem
        relaxed = AssignmentArchive(
            problem.without_capacities() if problem.capacitated else problem
        )
        relaxed.add(self.archive.assignments)
        return relaxed

    def _pack(self, most_zones: int, work_limit: WorkLimit, clock: Clock) -> None:
        problem = self.problem
        if problem.capacitated and len(problem.zones) <= most_zones and not self.complete:
            self.complete = complete_by_packing(self.archive, work_limit, clock)

    def _complete_by_zones(
        self, relaxed: AssignmentArchive, work_limit: WorkLimit, clock: Clock
    ) -> None:
        """Solve the network without its capacities, and keep the designs that fit them."""
        problem = self.problem
        finished = False
        try:
            finished = complete_by_zones(relaxed, work_limit, clock)
        finally:
            new = self.archive.unmatched(relaxed.points).nonzero()[0]
            if not finished and len(new):
                new = new[worth_keeping(self.archive, relaxed.points[new])]
            designs = relaxed.assignments[new]
            if problem.capacitated:
                designs = designs[[problem.feasible(design) for design in designs]]
            self.archive.add(designs)
        if finished:
            self.relaxed = relaxed.points
            self.complete = not self.archive.unmatched(relaxed.points).any()
