"""Bi-objective branch and bound on Lagrangian bounds, which narrows the proven gap of a front.

The node with the widest gap (see `shared.gap_tree`) gets a new Lagrangian bound aimed at its worst
point, and new designs by rounding that relaxation. If that does not help enough, its window is
narrowed around that point, and there it branches on the DC, plant or zone that is most fractional
in the averaged solution, weighted by the money that it moves.
"""

from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.gap_tree import GapNode, GapTree, around
from optimizer.solvers.single_source.corner_search import CornerSearch
from optimizer.solvers.single_source.lagrangian import LagrangianCut
from optimizer.solvers.single_source.named import BestAtWeight
from optimizer.solvers.single_source.pareto_search import ParetoSearch, has_few_neighbours
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.rounding import Rounding
from optimizer.solvers.single_source.subgradient import LagrangianSolution, TargetPoint, solve_dual
from optimizer.solvers.single_source.tuning import GAP

_Node = GapNode[SupplyRegion, LagrangianCut]


class LagrangianGapSearch(GapTree[SupplyRegion, LagrangianCut]):
    def __init__(
        self, rounding: Rounding, cuts: list[LagrangianCut], bests: dict[str, BestAtWeight]
    ) -> None:
        self.rounding, self.problem = rounding, rounding.problem
        self._corners, self._near = CornerSearch(rounding), ParetoSearch(rounding.archive)
        self._ends = [cut for cut in cuts if not cut.weight.all()]
        super().__init__(rounding.archive, SupplyRegion.whole(self.problem), cuts, bests)

    def _refine(self, node: _Node, clock: Clock) -> list[_Node]:
        before, point, _ = self._worst(node)
        here = float(self.stairs.position(point))
        for steps in (GAP.steps, GAP.more_steps):
            relaxation = self._relax(node, point, before, steps, clock)
            self.rounding.take(relaxation, node.region)
            node = replace(node, cuts=(*node.cuts, relaxation.cut))
            after = self._worst(replace(node, window=(here, here)))[0]
            if self.problem.capacitated and after > max(
                GAP.enough_progress * before, GAP.worth_searching
            ):
                self._search_near(point, relaxation.cut, clock)
                after = self._worst(replace(node, window=(here, here)))[0]
            if after <= GAP.enough_progress * before:
                return [node]
            # Branching on an dual that has neither gained nor settled would go on for ever.
            violation = np.sqrt(np.mean((relaxation.served.sum(axis=0) - 1) ** 2))
            if after < GAP.least_gain * before or violation < GAP.converged_violation:
                break
        window, others = around(node.window, here, GAP.window_gaps * after)
        nodes = [replace(node, window=other) for other in others]
        node = replace(node, window=window)
        regions = _split(self.problem, node.region, relaxation)
        if not regions:  # one design is left
            only = node.region.paths(self.problem).argmax(axis=0)
            if self.problem.feasible(only):
                self.rounding.archive.add(only[None])
        return nodes + [replace(node, region=r) for r in regions if not r.is_empty(self.problem)]

    def _search_near(self, corner: Floats, cut: LagrangianCut, clock: Clock) -> None:
        if has_few_neighbours(self.problem):
            self._near.explore(clock)
        else:
            self._corners.improve(corner, cut.multipliers, clock)

    def _relax(
        self, node: _Node, point: Floats, gap: float, steps: int, clock: Clock
    ) -> LagrangianSolution:
        span = self.stairs.span
        beyond = point > self.problem.ceiling
        cuts = node.cuts
        if beyond.any():  # past an end of the front, only a bound on one objective helps
            cuts = tuple(c for c in (*self._ends, *cuts) if not c.multipliers.weight[beyond].any())
        heights = self.stairs.heights(point[None], *self._lines(cuts))[0, : len(cuts)]
        start = cuts[heights.argmin()].multipliers
        target = None if beyond.any() else TargetPoint(point, span, GAP.target_share * gap)
        return solve_dual(self.problem, node.region, start.per(span), steps, clock, target)


def _split(
    problem: SingleSourceProblem, region: SupplyRegion, relaxation: LagrangianSolution
) -> tuple[SupplyRegion, ...]:
    """Split on the decision that the relaxation leaves most in doubt, by the money it moves."""
    paths = region.paths(problem)
    undecided_paths = paths & (paths.sum(axis=0) > 1)
    if not undecided_paths.any():
        return ()
    stake = relaxation.cut.multipliers.weight @ problem.spread
    served, opened, dcs = relaxation.served, relaxation.opened, len(problem.opening)
    volume = served @ stake
    dc_doubt = np.bincount(problem.dc, volume, dcs) * (1 - np.bincount(problem.dc, opened, dcs))
    choices = np.bincount(problem.dc, region.allowed, dcs)
    dc_doubt[region.forced | (choices == 0)] = -1
    undecided = region.allowed & (choices[problem.dc] > 1)
    supply_doubt = np.where(undecided, volume * (1 - opened), -1) * GAP.plant_priority
    path_doubt = np.where(
        undecided_paths, (served * (1.001 - served)) * stake * GAP.zone_priority, -1
    )
    most = max(dc_doubt.max(), supply_doubt.max(), path_doubt.max())
    if most == dc_doubt.max():
        return region.split_on_dc(problem, int(dc_doubt.argmax()))
    if most == supply_doubt.max():
        return region.split_on_supply(problem, int(supply_doubt.argmax()))
    return region.split_on_path(problem, *divmod(int(path_doubt.argmax()), len(stake)))
