"""Checks of the simulator beyond the mean: how often sources fail, and how losses are spread.

Each check makes many comparisons, and all of them together pass by right 999 times in 1,000.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from optimizer.model.arrays import Floats
from optimizer.model.network import Network
from validation.distribution import LossDistribution
from validation.exposure import Downtime
from validation.risk import Sampling, chance_above, share_interval
from validation.run_length import ENOUGH_LOSSES
from validation.sample import YearlySample
from validation.verdict import each_confidence

CHECK_CONFIDENCE = 0.999
_THRESHOLDS = 12  # spread evenly over the years with a loss, and as many again along the tail
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Agreement:
    """An exact figure beside a simulated one and its interval. `agrees` is None if too few."""

    exact: float
    simulated: float
    ci_low: float
    ci_high: float
    agrees: bool | None


def compare_downtime(
    network: Network,
    downtime: Downtime,
    source: int,
    observed_share: float,
    years: int,
    confidence: float,
) -> Agreement:
    """A source's share of time down against its probability."""
    share = float(network.sources.share[source])
    variance, third_moment = downtime.variance[source], downtime.third_moment[source]
    if np.isnan(network.sources.outage_days[source]):
        low, high = share_interval(min(observed_share, 1.0), years, (1 - confidence) / 2)
    else:
        skewness = float(third_moment / variance / np.sqrt(variance * years))
        if not skewness**2 * ENOUGH_LOSSES <= 1:
            return Agreement(share, observed_share, np.nan, np.nan, None)
        # Cornish and Fisher's correction for skew, made at both ends since its sign can turn.
        reach = float(ndtri((1 + confidence) / 2))
        width = float(np.sqrt(variance / years)) * (reach + skewness * (reach**2 - 1) / 6)
        low, high = max(observed_share - width, 0.0), min(observed_share + width, 1.0)
    return Agreement(share, observed_share, low, high, bool(low <= share <= high))


def compare_distribution(
    exact: LossDistribution, sample: YearlySample, confidence: float = CHECK_CONFIDENCE
) -> dict[float, Agreement]:
    """The share of years that lose more than each of some amounts, against the exact chance.

    A test of each share sees an error far out in the tail, which Kolmogorov's test would not.
    """
    thresholds = _thresholds(exact, sample.years)
    sampling = Sampling(confidence=each_confidence(len(thresholds), confidence), batch_years=1)
    just_above = _ROUNDING * float(exact.losses[-1])
    comparisons = {}
    for loss in thresholds.tolist():
        seen = chance_above(sample, sampling, loss + just_above)
        # A loss on a grid may truly lie on the other side of the threshold.
        least, chance, most = exact.exceedance(
            loss + just_above + exact.resolution * np.array([1, 0, -1])
        ).tolist()
        agrees = seen.ci_low <= most * (1 + _ROUNDING) and seen.ci_high >= least * (1 - _ROUNDING)
        comparisons[loss] = Agreement(chance, seen.value, seen.ci_low, seen.ci_high, agrees)
    return comparisons


def _thresholds(exact: LossDistribution, years: int) -> Floats:
    """0, and possible losses out to one that a run of this length is unlikely to exceed."""
    if len(exact.losses) <= 2 * _THRESHOLDS:
        return np.union1d([0.0], exact.losses)
    chance = exact.chance_of_loss
    even = np.linspace(0, chance, _THRESHOLDS + 1)[1:-1]
    tail = np.geomspace(chance, min(chance, 1 / years) / 10, _THRESHOLDS)
    above = exact.exceedance(exact.losses)
    return np.union1d([0.0], exact.losses[np.searchsorted(-above, -np.append(even, tail))])
