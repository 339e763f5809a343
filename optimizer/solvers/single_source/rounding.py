"""A Lagrangian heuristic: it turns relaxations into feasible designs, and keeps a well-spread few.

It opens the supplies that the relaxation favours, takes their supported designs (`convex_front`)
and, with capacities, repairs and improves an assignment (`zone_heuristics`).
"""

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.shared.archive import GOALS
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.convex_front import MoveSequence, sweep
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.site_heuristics import rounded_supplies
from optimizer.solvers.single_source.subgradient import LagrangianSolution
from optimizer.solvers.single_source.tuning import ROUNDING
from optimizer.solvers.single_source.zone_heuristics import ZonePlacement, place


class Rounding:
    """Feeds an archive, remembering which sets of supplies it has swept already."""

    def __init__(self, archive: AssignmentArchive) -> None:
        self.archive, self.problem = archive, archive.problem
        self._swept: set[tuple[bytes, tuple]] = set()

    def take(self, relaxation: LagrangianSolution, region: SupplyRegion) -> None:
        """Try the supplies that a relaxation of the region favours."""
        problem, paths = self.problem, region.paths(self.problem)
        rounded = rounded_supplies(problem, relaxation)
        for supplies in (rounded, np.sort(relaxation.chosen)):
            key = supplies.tobytes(), region.zone_rules
            if len(supplies) and key not in self._swept:
                self._swept.add(key)
                if (moves := sweep(problem, supplies, paths[supplies])) is not None:
                    self._offer(moves)
        if problem.capacitated:
            multipliers, served = relaxation.cut.multipliers, relaxation.served[rounded]
            if placement := place(problem, rounded, paths[rounded], multipliers, served):
                self.trade_off_from(placement)

    def trade_off_from(self, placement: ZonePlacement) -> None:
        for objective in (0, 1):
            self._offer(placement.trade_off(objective, ROUNDING.trade_off_moves))

    def _offer(self, moves: MoveSequence) -> None:
        steps = np.flatnonzero(self.archive.unmatched(moves.points))
        if len(steps):
            steps = steps[moves.fits(self.problem)[steps]]
        if len(steps):
            steps = steps[worth_keeping(self.archive, moves.points[steps])]
            self.archive.add(moves.assignments(steps))


def worth_keeping(archive: AssignmentArchive, points: Floats) -> Bools:
    """Which of these unmatched points, in order along the front, an incomplete front can use."""
    if len(archive) + len(points) <= ROUNDING.uncrowded:
        return np.ones(len(points), dtype=bool)
    if len(archive) < 2:
        span = np.maximum(np.ptp(np.vstack([archive.points, points]), axis=0), 1e-300)
    else:
        span = archive.span
    along, held = (part @ ([1, -1] / span) for part in (points, archive.points))
    keep = archive.unmatched(points, ROUNDING.margin * span) & _first_in_cell(
        along // ROUNDING.spacing
    )
    keep |= _first_in_cell(along // ROUNDING.empty_stretch) & ~np.isin(
        along // ROUNDING.empty_stretch, held // ROUNDING.empty_stretch
    )
    for weight in GOALS.values():
        cost = points @ weight
        keep[cost.argmin()] |= cost.min() < archive.least(weight)
    return keep


def _first_in_cell(cells: Floats | Ints) -> Bools:
    return np.append(True, cells[1:] != cells[:-1])
