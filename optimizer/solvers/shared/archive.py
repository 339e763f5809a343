"""The non-dominated designs found so far, and the corners where more could hide."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.front import SAME_POINT

#: The weight, a factor on c(O) and one on c(E), that each design with a single objective minimises.
GOALS: dict[str, Floats] = {
    "efficient": np.array([1.0, 0.0]),
    "robust": np.array([0.0, 1.0]),
    "min-total": np.array([1.0, 1.0]),
}
Member = TypeVar("Member")


def tie_weight(weight: Floats) -> Floats:
    """The objective that chooses among designs that are equally good at `weight`."""
    return GOALS["robust" if weight[1] == 0 else "efficient"]


def first_non_dominated(operating: Floats, disruption: Floats) -> Ints:
    """The indices of the non-dominated points by rising c(O), taking the first of equal ones.

    Which of two equal sums rounds lower depends on the unit of money; which came first does not.
    """
    order = operating.argsort(kind="stable")  # quick on the sorted runs that the callers pass
    loss = disruption[order]
    least = np.minimum.accumulate(loss)
    near = loss <= least * (1 + SAME_POINT)
    order, loss, least = order[near], loss[near], least[near]
    cost = operating[order]
    falls = np.ones(len(order), dtype=bool)
    falls[1:] = loss[1:] < least[:-1] * (1 - SAME_POINT)
    starts = np.flatnonzero(falls)
    if len(starts) < len(order):
        dearer = cost > cost[starts][falls.cumsum() - 1] * (1 + SAME_POINT)
        order = np.minimum.reduceat(np.where(dearer, len(operating), order), starts)
        cost = cost[starts]
    distinct = np.ones(len(order), dtype=bool)
    distinct[:-1] = cost[:-1] < cost[1:] * (1 - SAME_POINT)
    return order[distinct]


class ParetoArchive(Generic[Member]):
    """Feasible designs by rising c(O). A design leaves only when another dominates it."""

    def __init__(self, ceiling: Floats) -> None:
        self.ceiling = ceiling  # a point that no design exceeds in either objective
        # One attribute, so that Ctrl-C cannot part the points from their designs.
        self._held: tuple[Floats, np.ndarray] = np.empty((0, 2)), np.empty(0, dtype=object)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def points(self) -> Floats:
        return self._held[0]

    def member(self, row: int) -> Member:
        return self._held[1][row]

    def best(self, weight: Floats) -> int:
        """The row of least weighted cost and, among equals, of least c(O)."""
        cost = self.points @ weight
        return int(np.argmax(cost <= cost.min() * (1 + SAME_POINT)))

    def least(self, weight: Floats) -> float:
        return float((self.points @ weight).min(initial=np.inf))

    @property
    def span(self) -> Floats:
        """The range of each objective, or some positive stand-in while there is none."""
        span = np.abs(self.points[-1] - self.points[0])
        return span if span.all() else np.where(self.points[0] > 0, self.points[0], 1.0)

    def corners(self) -> Floats:
        """The inner corners of the staircase. Any point not yet matched lies below one of them.

        The two outer ones stand at a cost that no design reaches.
        """
        ceiling = 2 * self.ceiling + 2 * self.span
        return np.column_stack(
            [np.append(self.points[:, 0], ceiling[0]), np.append(ceiling[1], self.points[:, 1])]
        )

    def unmatched(self, points: Floats, margin: Floats | float = 0.0) -> Bools:
        """Which points no held design matches, even when it may be worse by `margin`."""
        reach = points * (1 + SAME_POINT) + margin
        cheaper = np.searchsorted(self.points[:, 0], reach[:, 0], side="right")
        return np.append(np.inf, self.points[:, 1])[cheaper] > reach[:, 1]

    def keep(self, points: Floats, member: Callable[[int], Member]) -> None:
        """Take in the non-dominated of these points. `member` gives the design of each."""
        held_points, held = self._held
        rows = np.concatenate([held, np.empty(len(points), dtype=object)])
        points = np.concatenate([held_points, points])
        kept = first_non_dominated(points[:, 0], points[:, 1])
        for row in kept[kept >= len(held)].tolist():
            rows[row] = member(row - len(held))
        self._held = points[kept], rows[kept]
