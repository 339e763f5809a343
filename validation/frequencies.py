"""Whether the simulator's sources are down as much as is stated, by a long draw of each alone.

A controlled mean corrects for a run's surplus of time down. It would correct just as well for a
simulator whose outages are too many or too long, and this test keeps that from passing unseen.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from optimizer.model.network import Network
from validation.exposure import Downtime, Exposure
from validation.risk import Estimate, Sampling
from validation.run_length import ENOUGH_LOSSES, POWER

_FALSE_ALARM = 1e-4  # for all the designs together
_MOST_OUTAGES = 10_000_000  # about two seconds
_MOST_YEARS = 1 << 30
_MOST_SOURCES = 5_000


class Draw(NamedTuple):
    """What was seen of one source."""

    years: int
    outages: int
    share: float


class Excess(NamedTuple):
    """The margin a year that a design has at stake in time down beyond what is stated."""

    value: float
    std_error: float
    share: float  # of what is stated

    def added_to(self, mean: Estimate, sampling: Sampling) -> Estimate:
        """A controlled mean at the time down that was drawn, in place of the stated one."""
        value, doubt = mean.value + self.value, float(ndtri(1 - sampling.tail)) * self.std_error
        return Estimate(
            value,
            math.hypot(mean.std_error, self.std_error),
            value - math.hypot(mean.value - mean.ci_low, doubt),
            value + math.hypot(mean.ci_high - mean.value, doubt),
        )


def draw_years(
    network: Network, downtime: Downtime, exposures: Sequence[Exposure], tolerance: float
) -> dict[int, int]:
    """The years to draw of each source, to find a fault that moves any mean by the tolerance.

    A source's years follow its greatest part in any design's loss (Neyman's allocation).
    """
    share, part = network.sources.share, np.zeros(len(network.sources))
    for exposure in exposures:
        at_stake = _weights(network, exposure) * share[exposure.sources]
        np.maximum.at(part, exposure.sources, at_stake / (at_stake.sum() or 1.0))
    part[downtime.variance == 0] = 0.0
    sources = np.argsort(-part, kind="stable")[: min(np.count_nonzero(part), _MOST_SOURCES)]
    reach = (_alarm(len(exposures)) + ndtri(POWER)) / tolerance
    years = part[sources] * reach**2 * downtime.variance[sources] / share[sources] ** 2
    years *= min(1.0, _MOST_OUTAGES / max(years @ downtime.outages[sources], 1.0))
    fewest = np.ceil(ENOUGH_LOSSES / downtime.equal_outages(sources))
    # A source whose time down would be too skewed to judge, even in a long draw, is left out.
    fits = (fewest <= _MOST_YEARS) & (fewest * downtime.outages[sources] <= _MOST_OUTAGES / 100)
    years = np.clip(np.ceil(years), fewest, _MOST_YEARS)
    return dict(zip(sources[fits].tolist(), years[fits].astype(int).tolist(), strict=True))


def excess_downtime(
    network: Network, exposures: Sequence[Exposure], draws: Mapping[int, Draw], designs: int
) -> list[Excess | None]:
    """For each design, the excess that the draws prove; None where chance explains them."""
    share, variance = network.sources.share, Downtime.of(network).variance
    surplus, error = np.zeros((2, len(share)))
    for source, draw in draws.items():
        surplus[source], error[source] = draw.share - share[source], variance[source] / draw.years
    found: list[Excess | None] = []
    for exposure in exposures:
        weights, own = _weights(network, exposure), exposure.sources
        value, std_error = float(weights @ surplus[own]), math.sqrt(weights**2 @ error[own])
        proven = abs(value) > _alarm(designs) * std_error
        found.append(Excess(value, std_error, value / (weights @ share[own])) if proven else None)
    return found


def _weights(network: Network, exposure: Exposure) -> np.ndarray:
    """What a year down of each source costs: alone, or for a second source, beside another."""
    beside = exposure.overlap / network.sources.share[exposure.sources]
    return np.where(exposure.margin > 0, exposure.margin, beside)


def _alarm(designs: int) -> float:
    """The standard errors past which an excess is not chance."""
    return float(ndtri(1 - _FALSE_ALARM / (2 * designs)))
