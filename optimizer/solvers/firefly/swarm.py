"""A swarm of fireflies, and the archive of the best of them."""

from dataclasses import dataclass

import moocore
import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.firefly.tuning import SWARM


@dataclass(frozen=True, eq=False)
class Swarm:
    positions: np.ndarray  # [firefly, variable]
    objectives: Floats  # [firefly, objective], all minimised
    violation: Floats  # [firefly]: how far the constraints are broken, 0 if feasible

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, rows: Ints | Bools | slice) -> "Swarm":
        return Swarm(self.positions[rows], self.objectives[rows], self.violation[rows])

    def join(self, other: "Swarm") -> "Swarm":
        return Swarm(
            np.concatenate([self.positions, other.positions]),
            np.concatenate([self.objectives, other.objectives]),
            np.concatenate([self.violation, other.violation]),
        )

    @property
    def feasible(self) -> Bools:
        return self.violation == 0


def archive_of(swarm: Swarm, size: int) -> Swarm:
    """At most `size` distinct, feasible, non-dominated fireflies, by rising first objective.

    While none is feasible it holds the nearest misses instead, for the search to go on from.
    """
    rows = np.flatnonzero(swarm.feasible)
    if len(rows):
        rows = rows[moocore.is_nondominated(swarm.objectives[rows])]
    else:
        rows = np.sort(np.unique(swarm.objectives, axis=0, return_index=True)[1])
        rows = rows[np.argsort(swarm.violation[rows], kind="stable")[: SWARM.near_misses]]
    rows = rows[np.argsort(swarm.objectives[rows, 0], kind="stable")]
    while len(rows) > size:
        rows = np.delete(rows, _most_crowded(swarm.objectives[rows], len(rows) - size))
    return swarm.take(rows)


def crowding_distance(objectives: Floats) -> Floats:
    """The distance between each point's two neighbours, on objectives scaled to 0..1.

    It is inf for the best and the worst in any objective.
    """
    squares = np.zeros(len(objectives))
    for values in objectives.T:
        order = np.argsort(values, kind="stable")
        ranked = values[order]
        if ranked[-1] > ranked[0]:
            squares[order[1:-1]] += ((ranked[2:] - ranked[:-2]) / (ranked[-1] - ranked[0])) ** 2
        squares[order[[0, -1]]] = np.inf
    return np.sqrt(squares)


def _most_crowded(objectives: Floats, most: int) -> Ints:
    """Points to drop. No two are neighbours, because dropping one relieves the other."""
    crowding = crowding_distance(objectives)
    crowded = np.argsort(crowding, kind="stable")[:most]
    rank = np.full(len(crowding) + 2, most)
    rank[crowded + 1] = np.arange(most)
    return crowded[(rank[crowded + 1] < rank[crowded]) & (rank[crowded + 1] < rank[crowded + 2])]
