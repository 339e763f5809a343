"""A user's own distribution for the lengths of a source's outages."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.errors import InputError
from scsim.simulation.outages.clock import LONGEST_DAYS, SHORTEST_MEAN_DAYS

# The quantiles that stand for the distribution when a block starts in the middle of an outage.
# More would follow a long tail better, but that outage is nearly always over within the warm-up.
_QUANTILES = 4096


@dataclass(frozen=True, eq=False)
class GivenDuration:
    """A frozen SciPy distribution of days, which has been checked."""

    distribution: Any
    mean_days: float

    @classmethod
    def checked(cls, source: str, distribution: Any) -> "GivenDuration":
        """Refuse what is not a frozen distribution of positive days with a finite mean."""
        what = f"the durations of {source}"
        try:
            shortest, mean = float(distribution.support()[0]), float(distribution.mean())
            given = cls(distribution, mean)
            given.at(np.array([0.5]))
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                f"{what} must be one frozen SciPy distribution of days, such as "
                f"scipy.stats.gamma(2, scale=10), and not a {type(distribution).__name__}"
            ) from None
        if shortest < 0:
            raise InputError(
                f"{what} can be negative; use a distribution that starts at 0 or later, such as "
                "scipy.stats.truncnorm, gamma or lognorm"
            )
        if not SHORTEST_MEAN_DAYS <= mean <= LONGEST_DAYS:
            found = f"a mean of {mean:g} days" if math.isfinite(mean) else "no finite mean"
            raise InputError(
                f"{what} have {found}; the mean sets how often the source fails, and must be "
                f"from {SHORTEST_MEAN_DAYS:g} to {LONGEST_DAYS:,.0f}"
            )
        return given

    def at(self, uniform: Floats) -> Floats:
        """The days at these quantiles: sampling by inversion."""
        # SciPy's newer distribution classes call the quantile function icdf.
        quantile = getattr(self.distribution, "ppf", None) or self.distribution.icdf
        return np.maximum(np.asarray(quantile(uniform), dtype=float), 0.0)

    def length_biased(self, uniform: float) -> float:
        """The length of an outage met at a random moment: each is met in proportion to its days."""
        total = self._grid.cumsum()
        return float(self._grid[total.searchsorted(uniform * total[-1])])

    @cached_property
    def _grid(self) -> Floats:
        return self.at((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
