"""What one outage does on average, over the lengths that it may have."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR, Assumptions
from optimizer.model.network import Network

_ROUNDING = 1 + 1e-9


def lengths_of(network: Network, source: int) -> Assumptions:
    """The assumptions with this source's own shape and spread of outage lengths."""
    shape = str(network.sources.outage_shape[source])
    spread = float(network.sources.duration_cv[source]) if shape == "lognormal" else None
    return replace(network.assumptions, outage_shape=shape, outage_cv=spread)


def chance_longer(days: float, mean_days: float, assumed: Assumptions) -> float:
    """The chance that an outage lasts longer than `days`. A mean of NaN is a whole year."""
    if not varies(mean_days, assumed):
        return float(np.nan_to_num(mean_days, nan=DAYS_A_YEAR) > days * _ROUNDING)
    if assumed.outage_shape == "exponential":
        return math.exp(-days / mean_days)
    sigma = math.sqrt(math.log1p(assumed.duration_cv**2))
    return float(ndtr(-sigma / 2 - math.log(days / mean_days) / sigma)) if days else 1.0


def varies(mean_days: float, assumed: Assumptions) -> bool:
    """Whether a source's outages differ in length."""
    return not math.isnan(mean_days) and assumed.outage_shape != "fixed"


def mean_outage_loss(day: Floats, loss: Floats, mean_days: float, assumed: Assumptions) -> float:
    """The mean loss of an outage whose length varies, from the loss so far of an endless one.

    The loss runs straight between the given days. Each stretch adds its rate times the mean
    number of its days that the outage covers.
    """
    lasts = np.diff(day) > 0
    rate = np.diff(loss)[lasts] / np.diff(day)[lasts]
    covered = -np.diff(mean_days * share_past(day / mean_days, assumed))
    return max(0.0, float(rate @ covered[lasts]))


def share_past(cover: Floats, assumed: Assumptions) -> Floats:
    """E[(D − cover)⁺] for a length D of mean 1."""
    if assumed.outage_shape == "exponential":
        return np.exp(-cover)
    if assumed.outage_shape == "fixed":
        return np.maximum(1 - cover, 0.0)
    sigma = math.sqrt(math.log1p(assumed.duration_cv**2))
    with np.errstate(divide="ignore"):
        upper = sigma / 2 - np.log(cover) / sigma
    return ndtr(upper) - cover * ndtr(upper - sigma)
