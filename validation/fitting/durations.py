"""Which shape the lengths of outages have, given that each source has a mean of its own."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from optimizer.model.arrays import Floats, Ints
from validation.fitting.outage_log import OutageLog

_FEWEST_COMPARISONS = 8
_CLEAR_LEAD = 2.3  # in log-likelihood, after Akaike's penalty: odds of about 10 to 1
_NEARLY_FIXED = 0.1  # a standard deviation over the mean
_EXPONENTIAL_WEIGHT = 4  # comparisons' worth of belief that the spread is an exponential's


@dataclass(frozen=True)
class Shape:
    """`best` is one of the simulator's shapes, or None if the log cannot tell."""

    best: str | None
    cv: float  # the standard deviation over the mean, of the best shape
    comparisons: int  # whole outages beyond the first of each source
    spread: float  # the square of that ratio by moments, drawn toward 1: it sizes the ranges


def duration_shape(log: OutageLog) -> Shape:
    """Compare the exponential and the lognormal by likelihood, with each mean integrated out."""
    _, source, count = np.unique(log.source[log.whole], return_inverse=True, return_counts=True)
    days, comparisons = log.length[log.whole], int((count - 1).sum())
    if not comparisons:
        return Shape(None, math.nan, 0, 1.0)
    seen = _moment_spread(source, days, count)
    spread = (comparisons * seen + _EXPONENTIAL_WEIGHT) / (comparisons + _EXPONENTIAL_WEIGHT)
    if comparisons < _FEWEST_COMPARISONS:
        return Shape(None, math.nan, comparisons, spread)
    if seen < _NEARLY_FIXED**2:
        return Shape("fixed", 0.0, comparisons, spread)

    if (days == days.round()).all():  # whole days hide the shortest outages, which tell the most
        days = days - np.random.default_rng(0).random(len(days))
    logs = np.log(days)
    variance = ((logs - (np.bincount(source, logs) / count)[source]) ** 2).sum() / comparisons
    lognormal = -(comparisons * (math.log(2 * math.pi * variance) + 1) + np.log(count).sum()) / 2
    exponential = (
        logs.sum() + (special.gammaln(count) - count * np.log(np.bincount(source, days))).sum()
    )
    lead = lognormal - 1 - exponential
    if abs(lead) < _CLEAR_LEAD:
        return Shape(None, math.nan, comparisons, spread)
    if lead < 0:
        return Shape("exponential", 1.0, comparisons, spread)
    return Shape("lognormal", math.sqrt(math.expm1(variance)), comparisons, spread)


def _moment_spread(source: Ints, days: Floats, count: Ints) -> float:
    """The squared coefficient of variation c, from Greenwood's statistic.

    For n gamma lengths, n·Σx² / (Σx)² − 1 has the mean (n − 1)·c / (n + c) at any scale.
    """
    seen = count @ (count * np.bincount(source, days**2) / np.bincount(source, days) ** 2 - 1)

    def excess(spread: float) -> float:
        return count @ ((count - 1) * spread / (count + spread)) - seen

    most = 100.0
    if excess(0.0) >= 0 or excess(most) <= 0:
        return 0.0 if excess(0.0) >= 0 else most
    return optimize.brentq(excess, 0.0, most)
