"""The non-dominated designs found so far, and the corners where more could hide."""

import numpy as np

from optimizer.exact.problem import Problem
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.front import SAME_POINT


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


class Archive:
    """Feasible assignments by rising c(O). A design leaves only when another dominates it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._index_type = np.min_scalar_type(len(problem.dc))
        # One attribute, so that Ctrl-C cannot part the points from their designs.
        self._held: tuple[Floats, np.ndarray] = np.empty((0, 2)), np.empty(0, dtype=object)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def points(self) -> Floats:
        return self._held[0]

    @property
    def assignments(self) -> Ints:
        return np.stack(list(self._held[1]))

    def assignment(self, row: int) -> Ints:
        return self._held[1][row].astype(np.intp)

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
        ceiling = 2 * self.problem.ceiling + 2 * self.span
        return np.column_stack(
            [np.append(self.points[:, 0], ceiling[0]), np.append(ceiling[1], self.points[:, 1])]
        )

    def unmatched(self, points: Floats, margin: Floats | float = 0.0) -> Bools:
        """Which points no held design matches, even when it may be worse by `margin`."""
        reach = points * (1 + SAME_POINT) + margin
        cheaper = np.searchsorted(self.points[:, 0], reach[:, 0], side="right")
        return np.append(np.inf, self.points[:, 1])[cheaper] > reach[:, 1]

    def add(self, assignments: Ints) -> None:
        """Cost feasible assignments, given as [design, zone], and keep the non-dominated."""
        if len(assignments) == 0:
            return
        held_points, held = self._held
        points = np.concatenate([held_points, self.problem.points(assignments)])
        kept = first_non_dominated(points[:, 0], points[:, 1])
        rows = np.concatenate([held, np.empty(len(assignments), dtype=object)])
        for row in kept[kept >= len(held)].tolist():
            rows[row] = assignments[row - len(held)].astype(self._index_type)
        self._held = points[kept], rows[kept]
