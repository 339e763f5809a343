"""How many years a run needs, worked out before it starts.

Stopping once a run looks decided would break its confidence, and a pilot run can miss the rare
large loss that matters most. So the length comes from the model: from how often each source fails,
for how long, and how much margin it cuts off. The verdict itself rests on the sample.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from validation.risk import memory_years

POWER = 0.999  # the chance that a run of the chosen length confirms a formula that is right
#: A mean is near enough normal once it is no more skewed than a count of this many equal losses.
ENOUGH_LOSSES = 50
_FEWEST_TAIL_YEARS = 20  # beyond the level, for VaR and CVaR to mean anything
_NEGLIGIBLE = 0.01  # of the tolerance: the part of the mean that sources too rare to see may hold


@dataclass(frozen=True, eq=False)
class Downtime:
    """For each source, how its total years down grow with each year that is simulated."""

    outages: Floats
    variance: Floats
    third_moment: Floats

    @classmethod
    def of(cls, network: Network) -> "Downtime":
        """Whole years are coin tosses; outages with durations are a renewal-reward process."""
        share, assumed = network.sources.share, network.assumptions
        length = network.sources.outage_days / DAYS_A_YEAR
        # E[D²] and E[D³] of a duration D whose mean is 1.
        square = 1 + assumed.duration_cv**2
        cube = 6.0 if assumed.outage_shape == "exponential" else square**3
        whole_years, toss = np.isnan(length), share * (1 - share)
        return cls(
            outages=np.where(whole_years, share, share / length),
            variance=np.where(whole_years, toss, toss * (1 - share) * length * square),
            third_moment=np.where(whole_years, toss, toss * (1 - share) ** 2 * length**2 * cube),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class LossProfile:
    """What to expect of one design's simulated loss."""

    sources: Ints  # those that can break one of its paths
    relative_variance: float  # of the mean of n years, times n, over the mean squared
    fewest_years: float  # the shortest run whose interval can be trusted
    is_certain: bool  # every year loses the same, as with a design that cannot lose

    def years_to_decide(self, tolerance: float, confidence: float) -> float:
        """The run that confirms a right formula with probability `POWER`."""
        reach = ndtri((1 + confidence) / 2) + ndtri((1 + POWER) / 2)
        ratio = float(reach) / tolerance
        return max(self.relative_variance * ratio * ratio, self.fewest_years)


def loss_profile(
    network: Network, design: Design, downtime: Downtime, mean: float, tolerance: float
) -> LossProfile:
    """The profile of a design whose mean loss is `mean`.

    Outages that overlap are counted as if each had the whole effect. That overstates the variance
    (Efron and Stein's inequality), only slightly when probabilities are small.
    """
    sources, margin = exposed_margin(network, design)
    if mean <= 0 or not margin.any():
        return LossProfile(sources=sources, relative_variance=0, fewest_years=0, is_certain=True)
    size = margin / mean
    # A source that is all but never seen, and all but nothing in the mean, must not set the length.
    part = size * network.sources.share[sources]
    allowance = _NEGLIGIBLE * tolerance
    slight = np.flatnonzero(part <= allowance)
    rarest_first = slight[np.argsort(downtime.outages[sources[slight]], kind="stable")]
    size[rarest_first[np.cumsum(part[rarest_first]) <= allowance]] = 0.0

    scale = float(size.max(initial=0)) or 1.0  # keeps the powers of a tiny mean finite
    variance = float(downtime.variance[sources] @ (size / scale) ** 2)
    third_moment = float(downtime.third_moment[sources] @ (size / scale) ** 3)
    # The mean of n years has the skewness √(years_a_loss / n), and a count of k losses √(1 / k).
    years_a_loss = (third_moment / variance) ** 2 / variance if variance else 0.0
    return LossProfile(
        sources=sources,
        relative_variance=variance * scale * scale,
        fewest_years=ENOUGH_LOSSES * years_a_loss,
        is_certain=False,
    )


def exposed_margin(network: Network, design: Design) -> tuple[Ints, Floats]:
    """The sources that can break a design's paths, and the yearly margin that each puts at stake.

    A zone that is cut off for certain has nothing left at stake.
    """
    sources, hazards = network.sources, network.hazards
    plant, dc = design.plant_of_zone, design.dc_of_zone
    dcs, zones = network.outbound.listed.shape
    start = {kind: span.start for kind, span in sources.span.items()}
    hazard, hit_zone = np.nonzero(hazards.hits_plant[:, plant] | hazards.hits_dc[:, dc])
    # Two flat lists that pair each zone with every source on its path.
    source = np.concatenate(
        [
            start["plant"] + plant,
            start["inbound"] + plant * dcs + dc,
            start["dc"] + dc,
            start["outbound"] + dc * zones + np.arange(zones),
            start["hazard"] + hazard,
        ]
    )
    zone = np.concatenate([np.tile(np.arange(zones), 4), hit_zone])
    share = sources.share[source]
    at_stake = network.zone_margin.copy()
    at_stake[zone[share >= 1]] = 0.0
    live, slot = np.unique(source[share > 0], return_inverse=True)
    return live, np.bincount(slot, at_stake[zone[share > 0]], len(live)).astype(float)


def years_for_level(network: Network, level: float) -> int:
    """The shortest run that has enough separate bad years beyond `level`."""
    years_a_spell = max(1.0, 2 * memory_years(network))
    return round_up(round(_FEWEST_TAIL_YEARS * years_a_spell / (1 - level)))


def round_up(years: float) -> int:
    """Years rounded up to two significant digits, which read well in a table."""
    unit = 10 ** max(0, math.floor(math.log10(max(years, 1))) - 1)
    return max(1, math.ceil(years / unit)) * unit
