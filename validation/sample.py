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

    def plus(self, other: "YearlySample", weight: float = 1.0) -> "YearlySample":
        """This sample plus `weight` times another of the same years, year by year."""
        index, slot = np.unique(np.concatenate([self.index, other.index]), return_inverse=True)
        both = np.concatenate([self.values, weight * other.values])
        values = np.bincount(slot, both, minlength=len(index)).astype(float)
        return YearlySample(self.years, index[values != 0], values[values != 0])
