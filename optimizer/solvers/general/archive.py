"""The non-dominated plans found so far."""

from optimizer.solvers.general.program import FlowPlan, Program
from optimizer.solvers.shared.archive import ParetoArchive


class PlanArchive(ParetoArchive[FlowPlan]):
    def __init__(self, program: Program) -> None:
        super().__init__(program.ceiling)
        self.program = program

    def add(self, plan: FlowPlan) -> bool:
        """Keep a plan unless another dominates it. False if it is infeasible."""
        if feasible := self.program.feasible(plan):
            self.keep(self.program.point(plan)[None], lambda _: plan)
        return feasible
