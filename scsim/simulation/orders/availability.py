"""Today's levels: how far each leg and outlet works, in each replication."""

from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Floats, Ints
from scsim.simulation.orders.downtime import Downtimes


class Slowed(NamedTuple):
    """The cells of an array [row, column] whose level is below 1."""

    cell: Ints  # its place in the flattened array
    level: Floats


class Availability:
    """The level of every signal, which it brings up to date day by day."""

    def __init__(self, downtimes: Downtimes, columns: int, first_day: int) -> None:
        spells = downtimes.only(downtimes.end > first_day)
        # Only signals that ever fall have a row. Row 0 stands for all the others, and stays at 1.
        self._signals, row = np.unique(spells.signal, return_inverse=True)
        self.level: Floats = np.ones((len(self._signals) + 1, columns))
        self._watchers: list[LeastLevel] = []

        # Recoveries come first, so that one outage can begin on the day that another ends.
        day = np.append(spells.end, np.maximum(spells.start, first_day))
        order = day.argsort(kind="stable")
        self._cell = np.tile((row + 1) * columns + spells.column, 2)[order]
        self._new_level = np.append(np.ones(len(row)), spells.level)[order]
        days, starts = np.unique(day[order], return_index=True)
        edges = [*starts.tolist(), len(day)]
        self._changes = dict(zip(days.tolist(), map(slice, edges, edges[1:]), strict=True))

    def rows_of(self, signals: Ints) -> Ints:
        """The row of `level` for each of these signals."""
        place = np.searchsorted(self._signals, signals)
        return np.where(np.append(self._signals, -2)[place] == signals, place + 1, 0)

    def watch(self, signals: Ints) -> "LeastLevel":
        """The least level in each row of these signals, kept up to date."""
        self._watchers.append(LeastLevel(self.rows_of(signals), self.level.shape[1]))
        return self._watchers[-1]

    def turn_to(self, day: int) -> None:
        if changes := self._changes.get(day):
            self.level.put(self._cell[changes], self._new_level[changes])
            for watcher in self._watchers:
                watcher.update(self.level)


def trimmed(rows: Ints) -> Ints:
    """Sets of rows of levels, along the last axis, with as few of the row 0 as they can have."""
    return -np.sort(-rows)[..., : np.count_nonzero(rows, axis=-1).max(initial=1)]


class LeastLevel:
    """The level of things that each work only as far as the worst of several signals allows."""

    def __init__(self, rows: Ints, columns: int) -> None:
        rows = trimmed(rows)
        self._at_risk = bool(rows.any())
        # Many things, such as the products on one lane, share their signals.
        distinct, self._kind = np.unique(rows, axis=0, return_inverse=True)
        self._kind, self._rows = self._kind.ravel(), np.ascontiguousarray(distinct.T)
        #: [thing, column]
        self.level: Floats = np.ones((len(rows), columns))
        self.slowed = Slowed(np.zeros(0, dtype=np.intp), np.zeros(0))

    def update(self, levels: Floats) -> None:
        if self._at_risk:
            self.level = levels.take(self._rows, axis=0).min(axis=0).take(self._kind, axis=0)
            cell = (self.level < 1).ravel().nonzero()[0]
            self.slowed = Slowed(cell, self.level.take(cell))
