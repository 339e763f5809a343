"""A primal heuristic for the corner of a front where the gap is widest, when capacities bind.

Rounding a relaxation then seldom gives good sets of supplies, or loads that just fit. So it runs
`site_search` at the corner's weight. Then, for the sets of the designs beside the corner, it
bisects on the weight until the set's best design lies below the corner.
"""

import math
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.lagrangian import Multipliers
from optimizer.solvers.single_source.rounding import Rounding
from optimizer.solvers.single_source.set_dual import solve_set_dual
from optimizer.solvers.single_source.site_search import SiteSearch
from optimizer.solvers.single_source.tuning import GAP
from optimizer.solvers.single_source.zone_heuristics import place


class CornerSearch:
    """Each search is made once for a stretch of weights, however often it is asked for."""

    def __init__(self, rounding: Rounding) -> None:
        self.rounding, self.archive, self.problem = rounding, rounding.archive, rounding.problem
        self._searched: set[int] = set()
        self._placed: set[tuple[bytes, int]] = set()

    def improve(self, corner: Floats, multipliers: Multipliers, clock: Clock) -> None:
        archive = self.archive
        if (
            stretch := math.floor(self._tilt(multipliers.weight) / GAP.coarse_turn)
        ) not in self._searched:
            self._searched.add(stretch)
            SiteSearch(archive, multipliers).run(GAP.corner_patience, clock)
        after = min(int(np.searchsorted(archive.points[:, 0], corner[0])), len(archive) - 1)
        rows = {max(after - 1, 0), after, archive.best(multipliers.weight)}
        for supplies in sorted({tuple(np.unique(archive.member(row))) for row in rows}):
            self._turn_toward(np.array(supplies), corner, multipliers)

    def _tilt(self, weight: Floats) -> float:
        cost, loss = np.maximum(weight * self.archive.span / (weight @ self.archive.span), 1e-3)
        return math.log(loss / cost)

    def _turn_toward(self, supplies: Ints, corner: Floats, multipliers: Multipliers) -> None:
        """Turn the weight until the set's best design lies on the corner's diagonal."""
        problem, span = self.problem, self.archive.span
        tilt, turn, last = self._tilt(multipliers.weight), GAP.coarse_turn, 0.0
        multipliers = multipliers.per(span)
        for _ in range(GAP.corner_turns):
            key = supplies.tobytes(), round(tilt / GAP.fine_turn)
            if key in self._placed:
                return
            self._placed.add(key)
            share = 1 / (1 + math.exp(-tilt))
            weight = np.array([1 - share, share]) / span
            dual = solve_set_dual(problem, supplies, replace(multipliers, weight=weight))
            multipliers = dual.cut.multipliers
            if dual.cut.value >= weight @ corner:
                return
            placement = place(problem, supplies, problem.usable[supplies], multipliers, dual.served)
            if placement is None:
                return
            self.rounding.trade_off_from(placement)
            side = float(np.sign((corner - problem.point(placement.assignment)) @ ([1, -1] / span)))
            turn *= 0.5 if side * last < 0 else 1
            tilt, last = tilt + side * turn, side
