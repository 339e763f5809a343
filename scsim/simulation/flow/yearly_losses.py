"""Yearly losses as they are kept: a sample for each of a few designs, or one table for many."""

import numpy as np

from optimizer.model.arrays import Floats, Ints
from scsim.simulation.flow.accounting import Entries, above_rounding
from scsim.simulation.flow.flows import DesignFlows
from validation.sample import YearlySample


def joined(pieces: list[tuple[Ints, Floats]], years: int) -> YearlySample:
    """One sample from pieces in order of time. The list is emptied, to free its memory."""
    index = np.concatenate([np.empty(0, dtype=int), *(index for index, _ in pieces)])
    values = np.concatenate([np.empty(0), *(values for _, values in pieces)])
    pieces.clear()
    return YearlySample(years, index, values)


class DesignLosses:
    """The yearly losses of a few designs."""

    def __init__(self, samples: list[YearlySample]) -> None:
        self._samples = samples

    def sample(self, design: int) -> YearlySample:
        return self._samples[design]

    def batch_totals(self, edges: Ints) -> Floats:
        """[design, batch]: the loss in the years from each edge up to the next."""
        totals = []
        for sample in self._samples:
            batch = np.searchsorted(edges, sample.index, side="right") - 1
            totals.append(np.bincount(batch, sample.values, len(edges) - 1))
        return np.array(totals, dtype=float)

    def loss_year_counts(self) -> list[int]:
        return [len(sample.index) for sample in self._samples]


class SharedLosses:
    """The share of demand lost by column and year, from which any design's losses follow."""

    def __init__(self, designs: list[DesignFlows], pieces: list[Entries], years: int) -> None:
        from scipy.sparse import csr_array  # workers start faster without it

        self._designs, self._years = designs, years
        lost = Entries.join(pieces)
        pieces.clear()
        is_new = np.diff(lost.key, prepend=-1) > 0
        self._loss_years = lost.key[is_new]
        place = is_new.cumsum(dtype=np.int32) - 1
        shape = designs[0].flow_table.columns, len(self._loss_years)
        self._table = csr_array((lost.value, (lost.column, place)), shape)
        self._has_loss = np.diff(self._table.indptr) > 0

    def sample(self, design: int) -> YearlySample:
        margins = self._designs[design].column_margins()
        columns = self._columns(margins)
        loss = self._table[columns].T @ margins[columns]
        return YearlySample(self._years, *above_rounding(self._loss_years, loss, margins))

    def batch_totals(self, edges: Ints) -> Floats:
        """[design, batch]: the loss in the years from each edge up to the next."""
        table, batches = self._table, len(edges) - 1
        batch = np.searchsorted(edges, self._loss_years, side="right") - 1
        shape = table.shape[0], batches
        by_column = type(table)((table.data, batch[table.indices], table.indptr), shape).toarray()
        totals = np.empty((len(self._designs), batches))
        for design in range(len(totals)):
            margins = self._designs[design].column_margins()
            columns = self._columns(margins)
            totals[design] = (by_column[columns] * margins[columns, None]).sum(axis=0)
        return np.maximum(totals, 0)

    def loss_year_counts(self) -> list[int]:
        # Designs that use the same columns lose in the same years, and a front has few such sets.
        known: dict[bytes, int] = {}
        counts = []
        for design in range(len(self._designs)):
            columns = self._columns(self._designs[design].column_margins()).tobytes()
            if columns not in known:
                known[columns] = len(self.sample(design).index)
            counts.append(known[columns])
        return counts

    def _columns(self, margins: Floats) -> Ints:
        return np.flatnonzero((margins > 0) & self._has_loss)
