"""The non-dominated assignments found so far."""

import numpy as np

from optimizer.model.arrays import Ints
from optimizer.solvers.shared.archive import ParetoArchive
from optimizer.solvers.single_source.problem import SingleSourceProblem


class AssignmentArchive(ParetoArchive[Ints]):
    def __init__(self, problem: SingleSourceProblem) -> None:
        super().__init__(problem.ceiling)
        self.problem = problem
        self._index_type = np.min_scalar_type(len(problem.dc))

    @property
    def assignments(self) -> Ints:
        return np.stack(list(self._held[1]))

    def member(self, row: int) -> Ints:
        return super().member(row).astype(np.intp)

    def add(self, assignments: Ints) -> None:
        """Cost feasible assignments, given as [design, zone], and keep the non-dominated."""
        if len(assignments):
            points = self.problem.points(assignments)
            self.keep(points, lambda row: assignments[row].astype(self._index_type))
