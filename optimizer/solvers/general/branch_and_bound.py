"""Bi-objective branch and price, which narrows the proven gap of a front.

The node with the widest gap (see `shared.gap_tree`) has its linear relaxation pushed as far as it
goes below its worst point, along the diagonal (a Tchebycheff scalarisation). The dual prices of the
two objectives give the weight of a new bound there. If that does not help enough, a dive rounds the
relaxation to a design, and then the node is split on a stretch of the front and on a switch or a
zone.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.solvers.general.archive import PlanArchive
from optimizer.solvers.general.branching import (
    dive,
    keep_if_whole,
    round_estimate,
    seed_from,
    split_on_option,
    split_on_switch,
)
from optimizer.solvers.general.relaxation import DualBound, LpRelaxation, SwitchRegion
from optimizer.solvers.general.subgradient import DualEstimate, LagrangianDual, worth_estimating
from optimizer.solvers.general.tuning import DUAL, FRONT
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.gap import Bound
from optimizer.solvers.shared.gap_tree import GapNode, GapTree, around

_Node = GapNode[SwitchRegion, DualBound]


class LpGapSearch(GapTree[SwitchRegion, DualBound]):
    archive: PlanArchive

    def __init__(self, archive: PlanArchive, bests: Mapping[str, Bound], clock: Clock) -> None:
        self.archive, self.program = archive, archive.program
        self._relaxation = LpRelaxation(self.program, span=archive.span)
        self._whole = whole = SwitchRegion.whole(self.program)
        cuts = [DualBound(best.weight, best.bound) for best in bests.values()]
        many = worth_estimating(self.program)
        self._subgradient = LagrangianDual(self.program) if many else None
        self._estimates: list[DualEstimate] = []
        # Only a steep cut near an end that is not proven can show how far the front reaches.
        for name, direction in (
            ("efficient", (FRONT.steep_direction, 1.0)),
            ("robust", (1.0, FRONT.steep_direction)),
        ):
            if bests[name].proven:
                continue
            self._relaxation.aim(archive.points.min(axis=0), direction)
            if many:
                tilts = [np.maximum(bests[name].weight, tilt) for tilt in FRONT.end_shares]
                cuts += [self._estimate(tilt / archive.span, clock) for tilt in tilts]
            elif (relaxed := self._relaxation.solve(whole, clock)).plan is not None:
                dive(archive, self._relaxation, relaxed, clock)
                cuts.append(relaxed.cut)
        super().__init__(archive, whole, cuts, bests)
        self._dives: set[tuple[bytes, int, int]] = set()

    def _estimate(self, weight: Floats, clock: Clock) -> DualBound:
        """A cut for all designs, and a design where the relaxation is aimed, without solving it."""
        assert self._subgradient is not None and self._relaxation.span is not None
        weight = weight / (weight @ self._relaxation.span)
        near = min(self._estimates, key=lambda e: abs(e.weight[0] - weight[0]), default=None)
        found = self._subgradient.estimate(
            weight, FRONT.dual_steps * (2 if near is None else 1), clock, near
        )
        self._estimates.append(found)
        any(
            round_estimate(self.archive, self._relaxation, found, t, clock)
            for t in DUAL.opening_thresholds
        )
        return DualBound(weight, found.value)

    def _refine(self, node: _Node, clock: Clock) -> list[_Node]:
        assert self._relaxation.span is not None
        before, point, _ = self._worst(node)
        here = float(self.stairs.position(point))
        self._relaxation.aim(point, tuple(self.stairs.span / self._relaxation.span))

        def gap_here() -> float:
            return self._worst(replace(node, window=(here, here)))[0]

        if self._subgradient is not None and node.region is self._whole:
            step = np.diff(self.archive.points, axis=0)[self.archive.points[1:, 0] == point[0]]
            if len(step):  # an inner corner, so take the weight at which its two designs tie
                node = replace(node, cuts=(*node.cuts, self._estimate(1 / abs(step[0]), clock)))
                if gap_here() <= FRONT.enough_dual_progress * before:
                    return [node]
                seed_from(self._relaxation, self._estimates[-1])
        relaxed = self._relaxation.solve(node.region, clock)
        if relaxed.cut.value == math.inf:
            return []
        if math.isfinite(relaxed.cut.value):
            node = replace(node, cuts=(*node.cuts, relaxed.cut))
        if (plan := relaxed.plan) is None:
            self.stalled = not clock.expired()
            return [node]
        keep_if_whole(self.archive, plan)
        if (after := gap_here()) <= FRONT.enough_progress * before:
            return [node]
        regions = split_on_switch(self.program, relaxed, plan)
        # One dive is enough for the same sites, near the same point and at a like gap.
        level = math.floor(math.log2(after))
        key = (plan.switches > 0.5).tobytes(), level, math.floor(here / 2.0**level)
        if key not in self._dives:
            self._dives.add(key)
            dive(self.archive, self._relaxation, relaxed, clock)
            if (after := gap_here()) <= FRONT.enough_progress * before:
                return [node]
        if not (regions := regions or split_on_option(self.program, node.region, plan)):
            self.stalled = True
            return [node]
        window, others = around(node.window, here, FRONT.window_gaps * after)
        nodes = [replace(node, window=other) for other in others]
        return nodes + [replace(node, region=region, window=window) for region in regions]
