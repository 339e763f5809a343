"""The queue of a branch and bound that narrows the proven gap of a front.

A node is a region of designs within a window of positions along the front (see `gap`), with the
cuts that hold there. The node with the widest gap is always next. How it is refined, by a new cut
or by a split, is each solver's own.

For the family of methods see Przybylski and Gandibleux, "Multi-objective branch and bound",
European Journal of Operational Research 260, 2017.
"""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.progress import report_progress
from optimizer.solvers.shared.archive import ParetoArchive
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.gap import Bound, Staircase, Window, proven_span

# No search goes on below this gap: a thousandth of the range changes no decision. By judgement.
_NEGLIGIBLE_GAP = 0.001


class Line(Protocol):
    """No design in a region costs less than `value` at `weight`."""

    @property
    def weight(self) -> Floats: ...

    @property
    def value(self) -> float: ...


RegionT = TypeVar("RegionT")
CutT = TypeVar("CutT", bound=Line)


@dataclass(frozen=True, eq=False)
class GapNode(Generic[RegionT, CutT]):
    region: RegionT
    window: Window
    cuts: tuple[CutT, ...]


class GapTree(ABC, Generic[RegionT, CutT]):
    """Every feasible design lies in some queued node, or is matched by one in the archive."""

    def __init__(
        self, archive: ParetoArchive, whole: RegionT, cuts: list[CutT], bests: Mapping[str, Bound]
    ) -> None:
        self.archive = archive
        self._known_weights = np.array([best.weight for best in bests.values()])
        self._known_values = np.array([best.bound for best in bests.values()])
        lines = self._lines(tuple(cuts))
        self._proven_span = proven_span(self.archive, *lines, bests["efficient"], bests["robust"])
        span = self._proven_span if self._proven_span.all() else self.archive.span
        self.stairs = Staircase(self.archive, span)
        self._queue: list[tuple[float, int, GapNode[RegionT, CutT]]] = []
        self._tickets = itertools.count()
        self.stalled = False  # whether the widest node has proved impossible to refine
        self._in_hand = 0.0  # the gap of a node that is out of the queue, in case of Ctrl-C
        edges = [-math.inf, *self.stairs.position(self.archive.points[[0, -1]]), math.inf]
        for window in itertools.pairwise(edges):
            self._push(GapNode(whole, window, tuple(cuts)))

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

    def narrow(self, clock: Clock, enough: Callable[[int, float], bool]) -> None:
        """Branch and bound until `enough`, given the nodes searched and the gap, says so."""
        whole = clock.whole or clock
        limit = whole.seconds if math.isfinite(whole.seconds) else None
        for nodes in itertools.count():
            done = self.stalled or self.widest <= _NEGLIGIBLE_GAP or enough(nodes, self.widest)
            if done or clock.expired():
                break
            note = "" if (gap := self.gap) is None else f"(gap {gap:.2%})"
            report_progress("Narrowing the gap", whole.elapsed, limit, note)
            self.step(clock)

    def step(self, clock: Clock) -> None:
        """Work on the node with the widest gap, which must be positive."""
        self._in_hand = self.widest
        node = heapq.heappop(self._queue)[2]
        for child in self._refine(node, clock):
            self._push(child)
        self._in_hand = 0.0

    def _lines(self, cuts: tuple[CutT, ...]) -> tuple[Floats, Floats]:
        weights = np.vstack([*(cut.weight for cut in cuts), self._known_weights])
        return weights, np.append([cut.value for cut in cuts], self._known_values)

    def _worst(self, node: GapNode[RegionT, CutT]) -> tuple[float, Floats, Floats]:
        """A node's gap, the point that has it, and all heights as [probe, cut]."""
        probes = self.stairs.probes(node.window)
        heights = self.stairs.heights(probes, *self._lines(node.cuts))
        gaps = heights.min(axis=1)
        return float(gaps.max()), probes[gaps.argmax()], heights

    def _push(self, node: GapNode[RegionT, CutT]) -> None:
        gap, _, heights = self._worst(node)
        if gap > 0:
            binding = np.unique(heights[:, : len(node.cuts)].argmin(axis=1))
            node = replace(node, cuts=tuple(node.cuts[index] for index in binding))
            heapq.heappush(self._queue, (-gap, next(self._tickets), node))

    @abstractmethod
    def _refine(self, node: GapNode[RegionT, CutT], clock: Clock) -> list[GapNode[RegionT, CutT]]:
        """Nodes that together hold all of this one's designs that are not in the archive."""


def around(window: Window, position: float, width: float) -> tuple[Window, list[Window]]:
    """The part of a wide window that lies around a position, and the other parts."""
    low, high = window
    if not 1.5 * width < high - low < math.inf:
        return window, []
    position = min(max(position, low), high)
    start, end = max(low, position - width / 2), min(high, position + width / 2)
    return (start, end), [part for part in ((low, start), (end, high)) if part[0] < part[1]]
