"""Pareto local search, for capacities and few zones: there the front turns on how zones pack.

Every design that enters the archive has its neighbours tried once. A neighbour shifts one zone, or
shifts one and ejects another to free capacity for it, or moves all the zones of one supply. See
Paquete, Chiarandini and Stützle, "Pareto local optimum sets in the biobjective traveling salesman
problem", 2004.
"""

import numpy as np

from optimizer.model.arrays import Ints
from optimizer.solvers.shared.archive import first_non_dominated
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.tuning import GAP


def has_few_neighbours(problem: SingleSourceProblem) -> bool:
    return len(problem.zones) <= GAP.pareto_zones and problem.usable.size <= GAP.pareto_paths


class ParetoSearch:
    def __init__(self, archive: AssignmentArchive) -> None:
        self.archive, self.problem = archive, archive.problem
        self._tried: set[bytes] = set()
        self._explored = archive.points[:0]

    def explore(self, clock: Clock) -> None:
        """Go on until every design in the archive has been tried."""
        while self._explored is not self.archive.points:
            self._explored = self.archive.points
            for design in [d for d in self.archive.assignments if d.tobytes() not in self._tried]:
                if clock.expired():
                    return
                self._tried.add(design.tobytes())
                self._try_around(design.astype(np.intp))

    def _try_around(self, design: Ints) -> None:
        near = _neighbours(self.problem, design)
        points = self.problem.points(near)
        new = np.flatnonzero(self.archive.unmatched(points))
        if len(new) and len(new := new[self.problem.are_feasible(near[new])]):
            self.archive.add(near[new[first_non_dominated(*points[new].T)]])


def _neighbours(problem: SingleSourceProblem, design: Ints) -> Ints:
    """[neighbour, zone], feasible or not."""
    opened, supplies = np.unique(design), np.arange(len(problem.dc))
    target, zone = np.nonzero(problem.usable)
    shifted = np.tile(design, (len(zone), 1))
    shifted[np.arange(len(zone)), zone] = target
    apart = design[:, None] != design
    first, second, onward = np.nonzero(apart[..., None] & (design[:, None] != opened))
    pushed, rows = np.tile(design, (len(first), 1)), np.arange(len(first))
    pushed[rows, first], pushed[rows, second] = design[second], opened[onward]
    moved = np.where(design == opened[:, None, None], supplies[:, None], design)
    return np.vstack([shifted, pushed, moved.reshape(-1, len(design))])
