"""How demand behaves from day to day: its seasons, its spread, and whether customers wait.

Only the order model reads these. A network holds what its tables state and what its monthly or
dated demand shows, and `NetworkData.demand` gives what is in force.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimizer.model.arrays import Bools, Floats, Ints, ReadOnlyArrays, any_along, optional

DISTRIBUTIONS = ("steady", "poisson", "normal", "gamma")
WITH_SPREAD = ("normal", "gamma")  # the distributions that take a coefficient of variation
DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_OF_DAY = np.repeat(np.arange(12), DAYS_IN_MONTH)  # day 0 is 1 January, and month 0 January


@dataclass(frozen=True, eq=False, kw_only=True)
class StatedDemand(ReadOnlyArrays):
    """What the products, demand and seasons tables say. A blank is NaN, or "" for a word.

    Each array may have any shape that broadcasts to the one given here.
    """

    distribution: NDArray[np.str_] = optional()  # [zone, product]: one of DISTRIBUTIONS
    cv: Floats = optional()  # [zone, product]
    cv_days: Floats = optional()  # [zone, product]
    backorder_share: Floats = optional()  # [zone, product]
    backorder_cost: Floats = optional()  # [zone, product]
    seasons: Floats = optional()  # [product, month]: factors on daily demand, at any scale

    def __post_init__(self) -> None:
        self._default("distribution", "", ())
        for name in ("cv", "cv_days", "backorder_share", "backorder_cost", "seasons"):
            self._default(name, np.nan, ())
        super().__post_init__()

    @cached_property
    def asks_for_orders(self) -> bool:
        """Whether it states anything that makes the order model the default."""
        numbers = (self.cv, self.backorder_share, self.seasons)
        return bool((self.distribution != "").any() or any((~np.isnan(a)).any() for a in numbers))


@dataclass(frozen=True, eq=False, kw_only=True)
class ObservedDemand(ReadOnlyArrays):
    """What demand given by month, or as dated orders, shows. NaN where it shows nothing."""

    seasons: Floats = optional()  # [product, month]: factors on daily demand
    cv: Floats = optional()  # [zone, product]: the spread that the seasons leave
    cv_days: int = 0  # the period that `cv` refers to
    basis: str = ""  # what it was estimated from, such as "12 months of demand"

    def __post_init__(self) -> None:
        self._default("seasons", np.nan, ())
        self._default("cv", np.nan, ())
        super().__post_init__()


@dataclass(frozen=True, eq=False, kw_only=True)
class DailyDemand(ReadOnlyArrays):
    """How each zone's demand for each product behaves in the order model, with no blanks."""

    distribution: NDArray[np.str_]  # [zone, product]: one of DISTRIBUTIONS
    cv: Floats  # [zone, product]: standard deviation over mean; 0 unless normal or gamma
    cv_days: Ints  # [zone, product]: the multiplier is drawn once in this many days; at least 1
    backorder_share: Floats  # [zone, product]: the share of unmet demand that waits
    backorder_cost: Floats  # [zone, product]: money a unit and day of waiting
    seasons: Floats  # [product, month]: factors on daily demand, with a mean of 1 over 365 days
    estimated_cv: Bools  # [zone, product]: whether the spread comes from observed demand
    estimated_seasons: Bools  # [product]: likewise for the seasons

    @cached_property
    def day_factors(self) -> Floats:
        """[product, day of the year]: a day's forecast is this times a 365th of the year's."""
        return self.seasons[:, MONTH_OF_DAY]

    @cached_property
    def seasonal(self) -> bool:
        """Whether the forecast of any product differs between months."""
        return bool((np.ptp(self.seasons, axis=1) > 0).any())

    @cached_property
    def random(self) -> bool:
        """Whether any demand differs from its forecast."""
        return bool(((self.distribution == "poisson") | (self.cv > 0)).any())


def scaled_seasons(factors: Floats) -> Floats:
    """[product, month]: the factors, scaled so that the year's quantity stays. Blanks are 1."""
    factors = np.where(np.isnan(factors), 1.0, factors)
    mean = (factors * DAYS_IN_MONTH).sum(axis=1, keepdims=True) / DAYS_IN_MONTH.sum()
    flat = np.ptp(factors, axis=1, keepdims=True) == 0
    return np.where(flat, 1.0, factors / np.where(flat, 1.0, mean))


def with_estimates(
    stated: StatedDemand, observed: ObservedDemand, zones: int, products: int
) -> StatedDemand:
    """What is stated, with the observed spread and seasons in its blanks, all at full shape."""

    def each(values: NDArray[Any]) -> NDArray[Any]:
        return np.broadcast_to(values, (zones, products))

    spreads = np.isin(each(stated.distribution), ("", *WITH_SPREAD))
    estimated = spreads & np.isnan(stated.cv) & (observed.cv > 0)
    given, seen = (np.broadcast_to(of.seasons, (products, 12)) for of in (stated, observed))
    return StatedDemand(
        distribution=each(stated.distribution),
        cv=np.where(estimated, observed.cv, stated.cv),
        cv_days=np.where(estimated, observed.cv_days, stated.cv_days),
        backorder_share=each(stated.backorder_share),
        backorder_cost=each(stated.backorder_cost),
        seasons=np.where(np.isnan(given), seen, given),
    )


def daily_demand(
    stated: StatedDemand, observed: ObservedDemand, zones: int, products: int
) -> DailyDemand:
    """What is stated, else what is observed, else steady demand for which nobody waits."""
    known = with_estimates(stated, observed, zones, products)
    named, cv = known.distribution, known.cv
    distribution = np.where(named != "", named, np.where(cv > 0, "gamma", "steady"))
    cv = np.where(np.isin(distribution, WITH_SPREAD), np.nan_to_num(cv), 0.0)
    return DailyDemand(
        distribution=distribution,
        cv=cv,
        cv_days=np.where(cv > 0, np.nan_to_num(known.cv_days, nan=1), 1).astype(np.intp),
        backorder_share=np.nan_to_num(known.backorder_share),
        backorder_cost=np.nan_to_num(known.backorder_cost),
        seasons=scaled_seasons(known.seasons),
        estimated_cv=np.isnan(stated.cv) & (cv > 0),
        estimated_seasons=any_along(np.isnan(stated.seasons) & ~np.isnan(known.seasons), 1),
    )
