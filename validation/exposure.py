"""What each risk source puts at stake in a design, and how much chance that leaves in its loss."""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from validation.paths import Paths


@dataclass(frozen=True, eq=False)
class Downtime:
    """For each source, how its total years down grow with each year that is simulated."""

    outages: Floats
    variance: Floats
    third_moment: Floats
    length: Floats  # in years, of an outage met at a random moment, which favours the long ones
    timed: Bools  # whether its outages have durations, and are not whole years

    @classmethod
    def of(cls, network: Network) -> "Downtime":
        """Whole years are coin tosses; outages with durations are a renewal-reward process."""
        share = network.sources.share
        length = network.sources.outage_days / DAYS_A_YEAR
        # E[D²] and E[D³] of a duration D whose mean is 1.
        square = 1 + network.sources.duration_cv**2
        cube = np.where(network.sources.outage_shape == "exponential", 6.0, square**3)
        whole_years, toss = np.isnan(length), share * (1 - share)
        return cls(
            outages=np.where(whole_years, share, share / length),
            variance=np.where(whole_years, toss, toss * (1 - share) * length * square),
            third_moment=np.where(whole_years, toss, toss * (1 - share) ** 2 * length**2 * cube),
            length=np.where(whole_years, 1.0, length * square),
            timed=~whole_years,
        )

    def overlap_length(self, sources: Ints) -> Floats:
        """[source]: the years that it may be down together with another of these sources.

        An overlap ends with either outage, so it is shorter than both; but whole years end
        together.
        """
        own, timed = self.length[sources], self.timed[sources]
        longest = own[timed].max(initial=0)
        with_timed = own * longest / (own + longest)
        return with_timed if timed.all() else np.maximum(with_timed, own.clip(max=1))

    def equal_outages(self, sources: Ints) -> Floats:
        """How many outages a year, all of one length, would leave the time down as skewed."""
        variance, third_moment = self.variance[sources], self.third_moment[sources]
        return (variance / np.where(third_moment > 0, third_moment, 1.0)) ** 2 * variance


@dataclass(frozen=True, eq=False, kw_only=True)
class Exposure:
    """The sources that can cost a design something. Figures are margin a year, by source."""

    sources: Ints
    margin: Floats  # lost while it alone is down
    reach: Floats  # the most that it can add to what other sources cost
    overlap: Floats  # at least the mean of that, over the times when another on its routes is down
    pair_variance: float  # about what pairs of outages add to the variance of a year's loss

    @classmethod
    def of(cls, network: Network, design: Design, downtime: Downtime) -> "Exposure":
        paths, table = Paths.of(network, design), network.sources
        sources, share, lane_share = paths.costly, table.share[paths.sources], paths.lane_share
        lane_cut = table.severity[paths.lanes] * (lane_share > 0)
        # A path that is cut off for certain has nothing left at stake.
        stopped = paths.alone[:, share >= 1].max(axis=1, initial=0)[paths.trunk] >= 1
        margin = paths.margin * ~(stopped | (lane_share * lane_cut >= 1))
        through = paths.by_trunk(margin)

        def by_source(of_trunks: Floats, of_lanes: Floats) -> Floats:
            both, values = np.append(paths.sources, paths.lanes), np.append(of_trunks, of_lanes)
            return np.bincount(np.searchsorted(sources, both), values, len(sources) + 1)[
                :-1
            ].astype(float)

        reach = by_source(through @ paths.reach, margin * lane_cut)
        any_down = paths.cuts @ share
        others = (
            through[:, None] * (any_down[:, None] - share)
            + paths.by_trunk(margin * lane_share)[:, None]
        )
        overlap = by_source(
            share * (paths.reach * others.clip(0, through[:, None])).sum(axis=0),
            margin * lane_cut * lane_share * np.minimum(any_down[paths.trunk], 1.0),
        )

        return cls(
            sources=sources,
            margin=by_source(through @ paths.alone, margin * lane_cut),
            reach=reach,
            overlap=overlap,
            pair_variance=_pair_variance(paths, margin, downtime),
        )


def _pair_variance(paths: Paths, margin: Floats, downtime: Downtime) -> float:
    """The sum over pairs of sources of (the margin they share)² × the variance of their overlap."""
    table, reach = paths.network.sources, paths.reach
    share, length = table.share[paths.sources], downtime.length[paths.sources]
    timed = ~np.isnan(table.outage_days[paths.sources])

    def overlap_variance(others: Ints) -> Floats:
        """[other, source]. An overlap ends with either outage, but whole years end together."""
        own, is_timed = downtime.length[others, None], ~np.isnan(table.outage_days[others, None])
        lasts = np.where(is_timed & timed, own * length / (own + length), np.minimum(own, length))
        return table.share[others, None] * share * lasts

    root = np.sqrt(reach)  # two partial outages share no more than the geometric mean of their cuts
    shared = (root.T * paths.by_trunk(margin)) @ root
    np.fill_diagonal(shared, 0.0)
    risky = np.flatnonzero(paths.lane_share > 0)
    lanes, lane = np.unique(paths.lanes[risky], return_inverse=True)
    on_lane = np.zeros((len(lanes), len(paths.trunks)))
    np.add.at(on_lane, (lane, paths.trunk[risky]), margin[risky])
    with_lanes = np.sqrt(table.severity[lanes, None]) * (on_lane @ root)
    of_trunks = (shared**2 * overlap_variance(paths.sources)).sum() / 2
    return float(of_trunks + (with_lanes**2 * overlap_variance(lanes)).sum())
