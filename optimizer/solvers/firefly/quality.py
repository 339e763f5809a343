"""How near a set of points comes to a reference front. Points are [point, objective] arrays."""

import moocore
import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.front import Front

# The reference point lies this far past the front's worst values, so that its ends count.
_MARGIN = 0.1


def points_of(front: Front) -> Floats:
    """The (c(O), c(E)) of each design."""
    return np.column_stack([front.operating_cost, front.expected_disruption_cost])


def igd(points: Floats, reference: Floats) -> float:
    """Inverted generational distance: from each reference point to the nearest found, averaged.

    It is in the objectives' own units, 0 at best, and inf when nothing was found.
    """
    points = _finite(points)
    return float(moocore.igd(points, ref=reference)) if len(points) else np.inf


def hypervolume_ratio(points: Floats, reference: Floats) -> float:
    """The hypervolume of `points` as a share of the reference front's, from one shared corner."""
    best, span = reference.min(axis=0), np.ptp(reference, axis=0)
    span = np.where(span > 0, span, np.where(best == 0, 1.0, np.abs(best)))
    corner = np.full(reference.shape[1], 1 + _MARGIN)

    def volume(of: Floats) -> float:
        return float(moocore.hypervolume((of - best) / span, ref=corner)) if len(of) else 0.0

    return volume(_finite(points)) / volume(reference)


def exact_points(points: Floats, reference: Floats, tolerance: float = 1e-9) -> int:
    """How many reference points were found, to a relative `tolerance` in every objective."""
    points = _finite(points)
    points = points[np.argsort(points[:, 0])]
    slack = tolerance * np.abs(reference)
    first = np.searchsorted(points[:, 0], reference[:, 0] - slack[:, 0], side="left")
    last = np.searchsorted(points[:, 0], reference[:, 0] + slack[:, 0], side="right")
    return sum(
        bool((np.abs(points[first[row] : last[row]] - reference[row]) <= slack[row]).all(1).any())
        for row in np.flatnonzero(last > first)
    )


def _finite(points: Floats) -> Floats:
    return points[np.isfinite(points).all(axis=1)]
