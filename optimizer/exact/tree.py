"""Branch and bound that narrows the proven gap of a front.

A node is a region of designs within a window of positions along the front (see `gap`). The node
with the widest gap is always next. It gets a new cut aimed at its worst point, and new designs
from that relaxation. If that does not help enough, it is split: its window is narrowed around
that point, and there it branches on the DC, plant or zone that the relaxation is least sure about.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from optimizer.exact.ascent import Aim, Relaxation, ascend
from optimizer.exact.bounds import Cut
from optimizer.exact.clock import Clock
from optimizer.exact.gap import Staircase, Window, proven_span
from optimizer.exact.harvest import Harvest
from optimizer.exact.named import Best
from optimizer.exact.problem import Problem
from optimizer.exact.region import Region
from optimizer.model.arrays import Floats

_STEPS, _MORE_STEPS = 50, 300
_SETTLED = 0.06  # how far, as a root mean square, a settled ascent is from serving each zone once
_AIM = 0.4  # a node's ascent stops once its gap is down to this share
_PROGRESS = 0.7  # a node is split unless its gap fell to this share
_GAIN = 0.99
_WINDOW = 30  # the width of a window, in gaps
_PLANT_DOUBT, _ZONE_DOUBT = 0.5, 1.0  # against doubt whether a DC opens


@dataclass(frozen=True, eq=False)
class _Node:
    region: Region
    window: Window
    cuts: tuple[Cut, ...]


class GapSearch:
    """Every feasible design lies in some queued node, or is matched by one in the archive."""

    def __init__(self, harvest: Harvest, cuts: list[Cut], bests: dict[str, Best]) -> None:
        self.harvest, self.archive, self.problem = harvest, harvest.archive, harvest.problem
        self._known_weights = np.array([best.weight for best in bests.values()])
        self._known_values = np.array([best.bound for best in bests.values()])
        self._ends = [cut for cut in cuts if not cut.prices.weight.all()]
        lines = self._lines(tuple(cuts))
        self._proven_span = proven_span(self.archive, *lines, bests["efficient"], bests["robust"])
        span = self._proven_span if self._proven_span.all() else self.archive.span
        self.stairs = Staircase(self.archive, span)
        self._queue: list[tuple[float, int, _Node]] = []
        self._tickets = itertools.count()
        self._in_hand = 0.0  # the gap of a node that is out of the queue, in case of Ctrl-C
        edges = [-math.inf, *self.stairs.position(self.archive.points[[0, -1]]), math.inf]
        for window in itertools.pairwise(edges):
            self._push(_Node(Region.whole(self.problem), window, tuple(cuts)))

    @property
    def widest(self) -> float:
        """The widest gap in the search's own scale. Queued gaps can only have narrowed since."""
        while self._queue:
            queued, _, node = self._queue[0]
            gap = self._worst(node)[0]
            if gap >= -queued - 1e-12:
                return max(gap, self._in_hand)
            heapq.heapreplace(self._queue, (-gap, next(self._tickets), node))
        return self._in_hand

    @property
    def gap(self) -> float | None:
        """The proven gap, or None while the front is not proven to have any range."""
        span = np.minimum(self._proven_span, np.ptp(self.archive.points, axis=0))
        if not span.all():
            return None
        return max(self.widest, 0.0) * float((self.stairs.span / span).max())

    def step(self, clock: Clock) -> None:
        """Work on the node with the widest gap, which must be positive."""
        self._in_hand = self.widest
        node = heapq.heappop(self._queue)[2]
        for child in self._refine(node, clock):
            self._push(child)
        self._in_hand = 0.0

    def _lines(self, cuts: tuple[Cut, ...]) -> tuple[Floats, Floats]:
        weights = np.vstack([*(cut.prices.weight for cut in cuts), self._known_weights])
        return weights, np.append([cut.value for cut in cuts], self._known_values)

    def _worst(self, node: _Node) -> tuple[float, Floats, Floats]:
        """A node's gap, the point that has it, and all heights as [probe, cut]."""
        probes = self.stairs.probes(node.window)
        heights = self.stairs.heights(probes, *self._lines(node.cuts))
        gaps = heights.min(axis=1)
        return float(gaps.max()), probes[gaps.argmax()], heights

    def _push(self, node: _Node) -> None:
        gap, _, heights = self._worst(node)
        if gap > 0:
            binding = np.unique(heights[:, : len(node.cuts)].argmin(axis=1))
            node = replace(node, cuts=tuple(node.cuts[index] for index in binding))
            heapq.heappush(self._queue, (-gap, next(self._tickets), node))

    def _refine(self, node: _Node, clock: Clock) -> list[_Node]:
        before, point, _ = self._worst(node)
        here = float(self.stairs.position(point))
        for steps in (_STEPS, _MORE_STEPS):
            relaxation = self._relax(node, point, before, steps, clock)
            self.harvest.take(relaxation, node.region)
            node = replace(node, cuts=(*node.cuts, relaxation.cut))
            after = self._worst(replace(node, window=(here, here)))[0]
            if after <= _PROGRESS * before:
                return [node]
            # Branching on an ascent that has neither gained nor settled would go on for ever.
            misfit = np.sqrt(np.mean((relaxation.served.sum(axis=0) - 1) ** 2))
            if after < _GAIN * before or misfit < _SETTLED:
                break
        window, others = _around(node.window, here, _WINDOW * after)
        nodes = [replace(node, window=other) for other in others]
        node = replace(node, window=window)
        regions = _split(self.problem, node.region, relaxation)
        if not regions:  # one design is left
            only = node.region.paths(self.problem).argmax(axis=0)
            if self.problem.feasible(only):
                self.archive.add(only[None])
        return nodes + [replace(node, region=r) for r in regions if not r.is_empty(self.problem)]

    def _relax(
        self, node: _Node, point: Floats, gap: float, steps: int, clock: Clock
    ) -> Relaxation:
        span = self.stairs.span
        beyond = point > self.problem.ceiling
        cuts = node.cuts
        if beyond.any():  # past an end of the front, only a bound on one objective helps
            cuts = tuple(c for c in (*self._ends, *cuts) if not c.prices.weight[beyond].any())
        heights = self.stairs.heights(point[None], *self._lines(cuts))[0, : len(cuts)]
        start = cuts[heights.argmin()].prices
        aim = None if beyond.any() else Aim(point, span, _AIM * gap)
        return ascend(self.problem, node.region, start.per(span), steps, clock, aim)


def _around(window: Window, position: float, width: float) -> tuple[Window, list[Window]]:
    """The part of a wide window that lies around a position, and the other parts."""
    low, high = window
    if not 1.5 * width < high - low < math.inf:
        return window, []
    position = min(max(position, low), high)
    start, end = max(low, position - width / 2), min(high, position + width / 2)
    return (start, end), [part for part in ((low, start), (end, high)) if part[0] < part[1]]


def _split(problem: Problem, region: Region, relaxation: Relaxation) -> tuple[Region, ...]:
    """Split on the decision that the relaxation leaves most in doubt, by the money it moves."""
    paths = region.paths(problem)
    undecided_paths = paths & (paths.sum(axis=0) > 1)
    if not undecided_paths.any():
        return ()
    stake = relaxation.cut.prices.weight @ problem.spread
    served, opened, dcs = relaxation.served, relaxation.opened, len(problem.opening)
    volume = served @ stake
    dc_doubt = np.bincount(problem.dc, volume, dcs) * (1 - np.bincount(problem.dc, opened, dcs))
    choices = np.bincount(problem.dc, region.allowed, dcs)
    dc_doubt[region.forced | (choices == 0)] = -1
    undecided = region.allowed & (choices[problem.dc] > 1)
    supply_doubt = np.where(undecided, volume * (1 - opened), -1) * _PLANT_DOUBT
    path_doubt = np.where(undecided_paths, (served * (1.001 - served)) * stake * _ZONE_DOUBT, -1)
    most = max(dc_doubt.max(), supply_doubt.max(), path_doubt.max())
    if most == dc_doubt.max():
        return region.split_on_dc(problem, int(dc_doubt.argmax()))
    if most == supply_doubt.max():
        return region.split_on_supply(problem, int(supply_doubt.argmax()))
    return region.split_on_path(problem, *divmod(int(path_doubt.argmax()), len(stake)))
