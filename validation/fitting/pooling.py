"""Rates of like sources, each drawn toward the others as far as the data say they are alike.

Source i has events at its own rate, and the rates are gamma with a common mean and a coefficient
of variation. Both of those are uncertain too, so they are averaged over, on a grid: plugging in
their best values would make the ranges too narrow.
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

from optimizer.model.arrays import Floats

_LEAST_VARIATION, _VARIATION_STEPS = 0.02, 20
_MEAN_STEPS = np.linspace(-4, 4, 9)  # standard errors of the logarithm of the common mean


class Rates(NamedTuple):
    """What is known of each source's rate: a gamma distribution, of events over time."""

    events: Floats
    time: Floats
    borrowed: Floats  # the weight of the common mean in its estimate, from 0 to 1

    @property
    def mean(self) -> Floats:
        return self.events / self.time


def pooled_rates(events: Floats, time: Floats, usual: float, most: float) -> Rates:
    """Some source must have an event. One with no time gets the rate of an unseen like source.

    The prior on the rates' variation is half-Cauchy with the median `usual`, and ends at `most`.
    """
    pairs, source, count = np.unique(
        np.column_stack([events, time]), axis=0, return_inverse=True, return_counts=True
    )
    n, t = pairs.T
    variations = np.geomspace(_LEAST_VARIATION, most, _VARIATION_STEPS)
    prior = stats.halfcauchy.logpdf(variations, scale=usual) + np.log(variations)
    chances, moments = [], []
    for alpha, log_prior in zip(variations**-2, prior, strict=True):
        mean = count @ n / (count @ t)
        for _ in range(8):  # the likeliest common mean at this variation
            weight = count / (alpha + mean * t)
            mean = weight @ n / (weight @ t)
        error = (count @ (alpha * mean * t / (alpha + mean * t))) ** -0.5
        beta = alpha / (mean * np.exp(min(error, 1.0) * _MEAN_STEPS))[:, None]
        negative_binomial = (
            special.gammaln(alpha + n) - special.gammaln(alpha)
            - alpha * np.log1p(t / beta) - n * np.log(beta + t)
        )  # fmt: skip
        log_chance = negative_binomial @ count + log_prior + np.log(min(error, 1.0))
        within, own = special.softmax(log_chance), (alpha + n) / (beta + t)
        chances.append(special.logsumexp(log_chance))
        square, log = own * (own + 1 / (beta + t)), special.digamma(alpha + n) - np.log(beta + t)
        moments.append(within @ np.array([own, square, log, beta / (beta + t)]))
    mean, square, log, borrowed = np.tensordot(special.softmax(chances), moments, 1)[
        :, source.ravel()
    ]
    # One gamma stands in for the mixture. A thin tail far above inflates the variance, and one
    # near 0 the gap to the mean logarithm, though neither moves a 90% range: take the lesser.
    gap = np.log(mean) - log
    by_logarithm = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    shape = np.maximum(mean**2 / (square - mean**2), by_logarithm)
    return Rates(shape, shape / mean, borrowed)
