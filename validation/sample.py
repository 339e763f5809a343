"""The form in which the simulator hands its yearly figures to the judges."""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class YearlySample:
    """One figure for each simulated year. Most years are quiet, so zeros are not stored."""

    years: int
    index: Ints  # the years that have a value, from 0 and rising
    values: Floats

    @property
    def mean(self) -> float:
        return float(self.values.sum()) / self.years

    def batch_totals(self, batches: int) -> Floats:
        """The sums of consecutive runs of years, whose lengths differ by a year at most."""
        edges = np.arange(batches + 1) * self.years // batches
        batch = np.searchsorted(edges, self.index, side="right") - 1
        return np.bincount(batch, self.values, batches).astype(float)

    def plus(self, other: "YearlySample", weight: float = 1.0) -> "YearlySample":
        """This sample plus `weight` times another of the same years, year by year."""
        index, slot = np.unique(np.concatenate([self.index, other.index]), return_inverse=True)
        both = np.concatenate([self.values, weight * other.values])
        values = np.bincount(slot, both, minlength=len(index)).astype(float)
        return YearlySample(self.years, index[values != 0], values[values != 0])


@dataclass(frozen=True, eq=False)
class OutageTotals:
    """What some sources did in consecutive batches of years."""

    sources: Ints  # rising
    batch_years: Ints
    years_down: Floats  # [source, batch]
    outages: Floats  # [source, batch]: those that began in it
