"""Measuring the proven gap between the designs found and the cuts.

Scale both objectives by the front's range. A design is matched within g if the diagonal through it
meets the staircase of found designs at most g further up. A point's *position* is its scaled c(O)
minus its scaled c(E), which is the same all along a diagonal. Between two corners the staircase is
straight and the cuts are convex, so the widest gap in a window of positions is at a corner or at an
edge of the window.

The gap is the additive ε-indicator of the designs against a lower bound set; see Zitzler, Thiele,
Laumanns, Fonseca and Grunert da Fonseca, "Performance assessment of multiobjective optimizers",
IEEE Transactions on Evolutionary Computation 7, 2003. A *cut* here is one line of that set, weight
· point ≥ value, and the corners are the local nadir points.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.solvers.shared.archive import ParetoArchive

Window = tuple[float, float]
NEAR_ENOUGH = 1e-4  # a named design this near its bound is not worth a long search


@dataclass(frozen=True, eq=False)
class Bound:
    """What is known of one goal. The design itself is the archive's best at `weight`."""

    weight: Floats
    bound: float  # no design costs less
    proven: bool  # optimal, and so is the tie-break


def proven_span(
    archive: ParetoArchive, weights: Floats, values: Floats, efficient: Bound, robust: Bound
) -> Floats:
    """A range of each objective that neither the true front's nor the archive's falls short of.

    The true robust design is at least as safe as the safest found, so the cuts put a floor under
    its c(O); the true efficient design is no dearer than the cheapest found. Likewise for c(E).
    """
    first, last = archive.points[0], archive.points[-1]
    span = np.abs(last - first)
    for objective, end, at_end, at_start in ((0, robust, last, first), (1, efficient, first, last)):
        if not end.proven:
            other, priced = 1 - objective, weights[:, objective] > 0
            floors = (values - weights[:, other] * at_end[other])[priced] / weights[
                priced, objective
            ]
            span[objective] = np.clip(
                floors.max(initial=0) - at_start[objective], 0, span[objective]
            )
    return span


class Staircase:
    """The boundary of what the archive matches, seen along the diagonals of one scale."""

    def __init__(self, archive: ParetoArchive, span: Floats) -> None:
        self.archive, self.span = archive, span
        self._turn = np.array([1, -1]) / span
        self._seen: Floats | None = None

    def position(self, points: Floats) -> Floats:
        return points @ self._turn

    def probes(self, window: Window) -> Floats:
        """The points of the staircase at which the gap within a window can be widest."""
        if self._seen is not self.archive.points:
            self._trace()
        edges = [np.interp(window, self._positions, column) for column in self._path]
        first, last = np.searchsorted(self._positions[::2], window)
        return np.vstack([np.column_stack(edges), self._corners[first:last]])

    def heights(self, probes: Floats, weights: Floats, values: Floats | Sequence[float]) -> Floats:
        """[probe, cut]: how far each probe lies above each cut, as a share of the range."""
        return (probes @ weights.T - values) / (weights @ self.span)

    def _trace(self) -> None:
        points, self._corners = self.archive.points, self.archive.corners()
        path = np.empty((2 * len(points) + 1, 2))
        path[::2], path[1::2] = self._corners, points
        self._path, self._positions = np.ascontiguousarray(path.T), self.position(path)
        self._seen = points
