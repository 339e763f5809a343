"""The replications of one run, which are the columns of all its arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.model.arrays import Ints

YEAR = 365  # whole days


@dataclass(frozen=True, eq=False)
class Replications:
    """What each column plays. On the run's clock, day 0 is the first after the warm-up."""

    #: The day of the demand streams that is its day 0. Their day 0 is a 1 January.
    demand_day: Ints
    #: The number of its day 0 among the days whose multiples are review days.
    review_day: Ints
    #: Which variant of the stock levels it has.
    variant: Ints

    def __len__(self) -> int:
        return len(self.demand_day)

    @classmethod
    def of_years(cls, first_years: Ints, variants: int = 1, copies: int = 1) -> "Replications":
        """A column for each of these stretches of years: for each variant, and in each copy."""
        first_day = np.tile(first_years * YEAR, variants * copies)
        variant = np.tile(np.arange(variants).repeat(len(first_years)), copies)
        return cls(first_day, first_day, variant)

    @cached_property
    def _first_date(self) -> Ints:
        return self.demand_day % YEAR

    def dates(self, day: int) -> Ints:
        """[column]: the day of the year."""
        return (self._first_date + day) % YEAR
