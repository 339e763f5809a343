"""How many years a run needs, worked out before it starts.

Stopping whenever a run looks decided would break its confidence, and a pilot run can miss the rare
large loss that matters most. So the length comes from the model: from how often each source fails,
for how long, and how much margin it cuts off. The verdict itself rests on the sample.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from validation.controls import missed_events
from validation.exposure import Downtime, Exposure
from validation.risk import memory_years

POWER = 0.999  # the chance that a run of the chosen length confirms a formula that is right
#: A mean is near enough normal once it is no more skewed than a count of this many equal losses.
ENOUGH_LOSSES = 50
_FEWEST_TAIL_YEARS = 20  # beyond the level, for VaR and CVaR to mean anything
_FEWEST_MEMORIES = 1_000  # times the years that an outage is remembered: 20 batches of 50
SPARE_ERRORS = 2.0  # standard errors: a controlled run can be made longer, so it plans for less
_FITTED_APART = 12  # sources, at least, in a run of the usual length
_ENDLESS = 1e18  # years
_NEGLIGIBLE = 0.01  # of the tolerance: the part of the mean that sources too rare to see may hold


@dataclass(frozen=True, eq=False, kw_only=True)
class LossProfile:
    """What to expect of one design's simulated loss. Amounts are shares of its mean."""

    exposure: Exposure
    is_certain: bool  # every year loses the same, as with a design that cannot lose
    relative_variance: float = 0.0  # of the mean of n years, times n
    fewest_years: float = 0.0  # the shortest plain run whose interval can be trusted
    # What is left for a controlled mean: a variance, and by source the terms of `ControlledMean`.
    controlled_variance: float = 0.0
    outages: Floats = field(default_factory=lambda: np.zeros(0))  # a year
    outage_size: Floats = field(default_factory=lambda: np.zeros(0))
    overlap: Floats = field(default_factory=lambda: np.zeros(0))

    def years_to_decide(
        self, tolerance: float, confidence: float, estimator: str = "plain"
    ) -> float:
        """The run that confirms a right formula with probability `POWER`, if it is plain."""
        width = float(ndtri((1 + confidence) / 2))
        reach = width + float(ndtri((1 + POWER) / 2))
        if estimator == "plain" or self.is_certain:
            ratio = reach / tolerance
            return max(self.relative_variance * ratio * ratio, self.fewest_years)
        reach = width + SPARE_ERRORS

        def doubt(years: float) -> float:
            missed = missed_events(self.outage_size / years, self.overlap, (1 - confidence) / 2)
            unmet = self.overlap @ np.minimum(np.exp(-self.outages * years) / (1 - POWER), 1.0)
            error = math.sqrt(self.controlled_variance / years)
            return max(width * error, missed - error) + (reach - width) * error + float(unmet)

        ratio = reach / tolerance
        years = max(self.controlled_variance * ratio * ratio, ENOUGH_LOSSES / self.outages.sum())
        while years < _ENDLESS and doubt(years) > tolerance:
            years *= 1.1
        return years


def loss_profile(
    network: Network, design: Design, downtime: Downtime, mean: float, tolerance: float
) -> LossProfile:
    """The profile of a design whose mean loss is `mean`.

    Outages that overlap are counted as if each had the whole effect. That overstates the variance
    (Efron and Stein's inequality), only slightly when probabilities are small.
    """
    exposure = Exposure.of(network, design, downtime)
    sources, share = exposure.sources, network.sources.share[exposure.sources]
    if mean <= 0 or not (exposure.reach * (share < 1)).any():
        return LossProfile(exposure=exposure, is_certain=True)
    # A supplier with a second source costs its reach only while another is down too.
    spared = 1 - exposure.margin / np.maximum(exposure.reach, 1e-300)
    beside = spared * exposure.reach * exposure.overlap / share
    size = np.hypot(exposure.margin, np.sqrt(np.maximum(beside, 0.0))) / mean
    # A source that is all but never seen, and all but nothing in the mean, must not set the length.
    part, allowance = size * share, _NEGLIGIBLE * tolerance
    slight = np.flatnonzero(part <= allowance)
    rarest_first = slight[np.argsort(downtime.outages[sources[slight]], kind="stable")]
    size[rarest_first[np.cumsum(part[rarest_first]) <= allowance]] = 0.0

    scale = float(size.max(initial=0)) or 1.0  # keeps the powers of a tiny mean finite
    variance = float(downtime.variance[sources] @ (size / scale) ** 2)
    third_moment = float(downtime.third_moment[sources] @ (size / scale) ** 3)
    # The mean of n years has the skewness √(years_a_loss / n), and a count of k losses √(1 / k).
    years_a_loss = (third_moment / variance) ** 2 / variance if variance else 0.0
    overlap = exposure.overlap / mean
    # One weight serves the sources that are not fitted apart, though others spoil each unequally.
    unequal = np.sort(downtime.variance[sources] * (overlap / share) ** 2)[:-_FITTED_APART]
    left = exposure.pair_variance / mean / mean + unequal.sum()
    costly = (exposure.reach > 0) & (share < 1)
    return LossProfile(
        exposure=exposure,
        is_certain=False,
        relative_variance=variance * scale * scale,
        fewest_years=ENOUGH_LOSSES * years_a_loss,
        controlled_variance=min(float(left), variance * scale * scale),
        outages=downtime.outages[sources][costly],
        outage_size=(exposure.reach * downtime.overlap_length(sources))[costly] / mean,
        overlap=overlap[costly],
    )


def settled_years(network: Network) -> float:
    """A shorter run has too few independent stretches of years for any verdict."""
    return _FEWEST_MEMORIES * memory_years(network)


def years_for_level(network: Network, level: float) -> int:
    """The shortest run that has enough separate bad years beyond `level`."""
    years_a_spell = max(1.0, 2 * memory_years(network))
    return round_up(round(_FEWEST_TAIL_YEARS * years_a_spell / (1 - level)))


def round_up(years: float) -> int:
    """Years rounded up to two significant digits, which read well in a table."""
    unit = 10 ** max(0, math.floor(math.log10(max(years, 1))) - 1)
    return max(1, math.ceil(years / unit)) * unit
