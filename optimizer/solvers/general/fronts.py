"""The Pareto front of any network.

It solves for the named designs first. A small network with finitely many designs is then completed
by `shared.epsilon_constraint`. Any other gets designs and a proven gap from `branch_and_bound`.
"""

from dataclasses import replace

from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.progress import report_progress
from optimizer.solvers.general.archive import PlanArchive
from optimizer.solvers.general.branch_and_bound import LpGapSearch
from optimizer.solvers.general.feasibility import require_design
from optimizer.solvers.general.milp import RouteMilp
from optimizer.solvers.general.named import NamedSearch
from optimizer.solvers.general.program import Program
from optimizer.solvers.general.tuning import FRONT, NAMED
from optimizer.solvers.shared.archive import GOALS
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.epsilon_constraint import complete_by_milp
from optimizer.solvers.shared.gap import Bound


class GeneralFrontSearch:
    """Holds all that is found and proven, so that `front` is sound whenever the search ends."""

    def __init__(self, program: Program, clock: Clock) -> None:
        self.program, self.clock = program, clock
        self.archive = PlanArchive(program)
        self.bests: dict[str, Bound] = {}
        self.tree: LpGapSearch | None = None
        self.complete = False

    def run(self, *, insist: bool, patient: bool) -> None:
        """Search until the front is complete, its gap is good enough, or time is up.

        Args:
            insist: Seek the complete front at any cost.
            patient: Use all the time given, even once the gap is good.
        """
        program, clock = self.program, self.clock
        if not program.costs[1].any():
            self._solve("efficient", clock)
            self.bests = dict.fromkeys(GOALS, self.bests["efficient"])
            self.complete = self.bests["efficient"].proven
            return
        small = len(program.routes) <= NAMED.small_milp
        for name in GOALS:
            self._solve(name, clock.part(0.25 if small else 0.1))
        self.complete = len(self.archive) == 1 and self._proven() >= {"efficient", "robust"}
        solves = FRONT.affordable_route_solves / len(program.routes)
        if program.discrete and not self.complete and not insist and solves >= FRONT.fewest_solves:
            self.complete = complete_by_milp(
                RouteMilp(self.archive), clock.part(0.4), most_solves=solves
            )
        if self.complete:
            return
        self.tree = tree = LpGapSearch(self.archive, self.bests, clock)
        if insist and program.discrete:
            tree.narrow(clock.part(0.3), lambda nodes, _: nodes >= FRONT.nodes_before_completing)
            self.complete = complete_by_milp(RouteMilp(self.archive), clock)
        elif patient or insist:
            tree.narrow(clock, lambda *_: False)
        else:
            tree.narrow(
                clock,
                lambda nodes, gap: (
                    gap <= (FRONT.good_gap, FRONT.fair_gap)[nodes >= FRONT.patient_nodes]
                ),
            )

    def front(self, *, interrupted: bool = False) -> Front:
        archive, program = self.archive, self.program
        designs = [program.design(archive.member(row)) for row in range(len(archive))]
        front = Front.from_designs(program.network, designs, method="exact")
        if self.complete:
            proven = frozenset(DESIGN_NAMES)
            return replace(front, complete=not program.splits, gap=0.0, proven=proven)
        stopped = "interrupt" if interrupted else "time limit" if self.clock.cut_short else None
        gap = None if self.tree is None else self.tree.gap
        return replace(front, gap=gap, proven=self._proven(), stopped=stopped)

    def _solve(self, name: str, clock: Clock) -> None:
        report_progress(f"Seeking the {name} design")
        search = NamedSearch(self.archive, GOALS[name])
        search.run(
            clock, 0.0, lambda nodes, *_: nodes > FRONT.named_nodes and len(self.archive) > 0
        )
        if len(self.archive) == 0:
            search.run(self.clock, gap=1.0)
        require_design(search)
        self.bests[name] = search.best

    def _proven(self) -> frozenset[str]:
        return frozenset(name for name, best in self.bests.items() if best.proven)
