"""The search for a front, from the first designs to the last proof."""

import math
from dataclasses import replace

from optimizer.exact.archive import Archive
from optimizer.exact.bounds import Cut
from optimizer.exact.clock import Clock
from optimizer.exact.dynamic import Allowance, complete_by_zones
from optimizer.exact.epsilon import complete_by_milp
from optimizer.exact.feasibility import find_feasible
from optimizer.exact.harvest import Harvest, worth_keeping
from optimizer.exact.ladder import ESSENTIAL_RUNGS, climb
from optimizer.exact.named import Best, estimate_best, prove_best
from optimizer.exact.problem import GOALS, Problem
from optimizer.exact.tree import GapSearch
from optimizer.model.arrays import Floats
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.progress import report_progress

NEGLIGIBLE_GAP = 0.001
# With no time limit given, a gap this good is enough after so many nodes.
GOOD_GAP, _PATIENT_NODES = 0.005, 1_000
_AFFORDABLE = Allowance(points=10_000, work=2e7)
_AFFORDABLE_PATH_SOLVES = 60_000  # MILP solves × paths
_LARGEST_FRONT, _LARGEST_CELLS = 200_000, 20_000_000  # designs, and designs × zones
_PROOF_NODES = 300


class FrontSearch:
    """Holds all that is found and proven, so that `front` is sound whenever the search ends."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.archive = Archive(problem)
        self.harvest = Harvest(self.archive)
        self.bests: dict[str, Best] = {}
        self.cuts: list[Cut] = []
        self.tree: GapSearch | None = None
        self.relaxed: Floats | None = None  # the complete front without capacities
        self.complete = False

    def run(self, *, insist: bool, patient: bool) -> None:
        """Search. `insist` seeks completeness at any cost; `patient` uses the time it is given."""
        self.find_ends()
        self.complete_if_affordable()
        if self.complete:
            return
        clock = self.clock.part(0.5) if insist else self.clock
        self.bound(clock)
        self.prove_named(clock)
        if not self.complete:
            self.narrow_gap(clock, NEGLIGIBLE_GAP, patient=patient and not insist)
        if insist and not self.complete:
            self.complete_at_any_cost()

    def find_ends(self) -> None:
        report_progress("Finding the ends of the front")
        for name, weight in GOALS.items():
            self.bests[name] = estimate_best(self.archive, weight, self.clock)
        if len(self.archive) == 0:
            find_feasible(self.archive, self.clock)

    def complete_if_affordable(self) -> None:
        self._complete_by_zones(_AFFORDABLE, self.clock.part(0.4))
        if self.complete or self.relaxed is None:
            return
        solves = _AFFORDABLE_PATH_SOLVES / self.problem.usable.sum()
        if 1.5 * self.archive.unmatched(self.relaxed).sum() + 10 <= solves:
            self.complete = complete_by_milp(
                self.archive, self.clock.part(0.4), relaxed=self.relaxed, most_solves=solves
            )

    def complete_at_any_cost(self) -> None:
        if self.relaxed is None:
            points = min(_LARGEST_FRONT, _LARGEST_CELLS // len(self.problem.zones))
            work = 20 * _AFFORDABLE.work if self.problem.capacitated else math.inf
            self._complete_by_zones(
                Allowance(points, work), self.clock.part(0.5 if self.problem.capacitated else 1)
            )
        if self.problem.capacitated and not self.complete:
            self.complete = complete_by_milp(self.archive, self.clock, relaxed=self.relaxed)

    def bound(self, clock: Clock) -> None:
        report_progress("Bounding the front")
        for cut in climb(self.harvest):
            self.cuts.append(cut)
            if len(self.cuts) >= ESSENTIAL_RUNGS and clock.expired():
                break

    def prove_named(self, clock: Clock) -> None:
        for name, best in self.bests.items():
            report_progress(f"Proving the {name} design")
            self.bests[name] = prove_best(
                self.archive, best, clock.part(0.15), lambda nodes, *_: nodes > _PROOF_NODES
            )
        self.complete = len(self.archive) == 1 and self._proven() >= {"efficient", "robust"}

    def narrow_gap(self, clock: Clock, goal: float, *, patient: bool = True) -> None:
        self.tree = tree = GapSearch(self.harvest, self.cuts, self.bests)
        nodes = 0
        while tree.widest > goal and not clock.expired():
            gap = tree.gap
            note = "" if gap is None else f"gap {gap:.2%}"
            limit = self.clock.seconds if math.isfinite(self.clock.seconds) else None
            report_progress("Narrowing the gap", self.clock.elapsed, limit, note)
            tree.step()
            nodes += 1
            if not patient and nodes >= _PATIENT_NODES:
                goal = GOOD_GAP

    def front(self, *, interrupted: bool = False) -> Front:
        designs = self.problem.in_network_order(self.archive.assignments)
        front = Front.from_candidates(self.problem.network, *designs, method="exact")
        if self.complete:
            return replace(front, complete=True, gap=0.0, proven=frozenset(DESIGN_NAMES))
        if self.tree is None and len(self.cuts) >= 2:
            self.tree = GapSearch(self.harvest, self.cuts, self.bests)
        stopped = "interrupt" if interrupted else "time limit" if self.clock.cut_short else None
        gap = None if self.tree is None else self.tree.gap
        return replace(front, gap=gap, proven=self._proven(), stopped=stopped)

    def _proven(self) -> frozenset[str]:
        return frozenset(name for name, best in self.bests.items() if best.proven)

    def _complete_by_zones(self, allowance: Allowance, clock: Clock) -> None:
        """Solve the network without its capacities, and keep the designs that fit them."""
        problem = self.problem
        relaxed = Archive(problem.without_capacities() if problem.capacitated else problem)
        relaxed.add(self.archive.assignments)
        finished = False
        try:
            finished = complete_by_zones(relaxed, allowance, clock)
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
