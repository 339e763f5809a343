"""Importance sampling of the states in which several sources are down at once.

Behind a second source, a loss needs two rare outages together, and plain years almost never hold
one. With no stock or rerouting the rate of loss depends only on which sources are down, so the mean
loss is the mean of L(S) over the random set S of sources that are down. Each sampled year
therefore picks a cut set C with chance a(C), forces it down, and draws the other sources with their
own probabilities. The simulator plays that state for a year, and its loss is weighted by the
likelihood ratio

    w(S) = 1 / (a(none) + Σ a(C) / P(C), over the cut sets C within S).

The estimate is unbiased for any a. This is a defensive mixture (Hesterberg, Technometrics 37,
1995). The network's structure only guides the choice of a: the losses are the simulator's, and
nothing here knows c(E).
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from validation.exposure import Exposure
from validation.paths import Paths
from validation.risk import Estimate, Sampling, mean_of_batches
from validation.sample import YearlySample

CutSet = tuple[int, ...]  # sources, rising

# All were chosen by judgement. Other values change the precision and the time, but add no bias.
_BATCHES = 32  # independent samples, whose spread gives the error
_NONE_FORCED = 1 / 16  # a(none). It bounds every weight by 16, even for a cut set that was missed.
_LARGEST_SET = 6
_MOST_SETS_OF_A_SIZE = 2_000  # for one part
_MOST_SETS = 10_000
_PILOT_YEARS = 2_048
_MOST_CELLS = 1 << 26  # sources times years, in one table of states
_STREAM = 2**32 - 2  # apart from every history of outages


@dataclass(frozen=True, eq=False)
class SampledStates:
    """Which sources are down in each sampled year, and that year's likelihood ratio."""

    sources: Ints
    down: Bools  # [source, year]
    weights: Floats  # [year]

    def estimate(self, loss: YearlySample, sampling: Sampling) -> Estimate:
        """The mean loss a year, from the loss in each sampled year.

        The interval is never narrower than a kind of state that the sample missed could make it.
        """
        weighted = replace(loss, values=loss.values * self.weights[loss.index])
        lengths = np.diff(_batch_edges(loss.years))
        found = mean_of_batches(weighted.batch_totals(_BATCHES) / lengths, loss.years, sampling)
        missed = -math.log(sampling.tail) * weighted.values.max(initial=0) / loss.years
        return replace(
            found,
            ci_low=max(min(found.ci_low, found.value - missed), 0.0),
            ci_high=max(found.ci_high, found.value + missed),
        )


@dataclass(frozen=True, eq=False)
class Proposal:
    """The distribution from which states are sampled, for some designs of one network."""

    sources: Ints
    share: Floats  # [source]: its chance of being down
    cut_sets: tuple[CutSet, ...]  # as positions in `sources`; the first is empty
    chances: Floats  # [cut set]: a(C)
    guides: tuple[Paths, ...]  # of a few of the designs

    @classmethod
    def of(
        cls, network: Network, designs: Sequence[Design], exposures: Sequence[Exposure]
    ) -> "Proposal | None":
        """Each cut set is picked in proportion to its part in the loss. None if none is joint."""
        share, part = network.sources.share, defaultdict[CutSet, float](float)
        spread = sorted({0, len(designs) // 2, len(designs) - 1})
        guides = {place: Paths.of(network, designs[place]) for place in spread}
        joint = {place: _joint_losses(paths, exposures[place]) for place, paths in guides.items()}
        if not any(joint.values()):
            return None
        for place, exposure in enumerate(exposures):
            alone = zip(exposure.sources.tolist(), exposure.margin.tolist(), strict=True)
            losses = {(source,): loss for source, loss in alone if loss} | joint.get(place, {})
            means = {cut: loss * math.prod(map(share.item, cut)) for cut, loss in losses.items()}
            total = sum(means.values()) or 1.0
            for cut, mean in means.items():
                part[cut] = max(part[cut], mean / total)
        sources = np.unique(np.concatenate([exposure.sources for exposure in exposures]))
        cuts = [cut for cut in part if part[cut]]
        parts = np.array([part[cut] for cut in cuts])
        return cls(
            sources=sources,
            share=share[sources],
            cut_sets=((), *(tuple(np.searchsorted(sources, cut).tolist()) for cut in cuts)),
            chances=np.append(_NONE_FORCED, (1 - _NONE_FORCED) * parts / parts.sum()),
            guides=tuple(guides.values()),
        )

    @property
    def most_years(self) -> int:
        return _MOST_CELLS // len(self.sources)

    def draw(self, years: int, seed: int) -> SampledStates:
        """Within a batch, each cut set gets its share of the years (systematic sampling)."""
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM, years)))
        lengths = np.diff(_batch_edges(years)).tolist()
        points = np.concatenate([(np.arange(count) + rng.random()) / count for count in lengths])
        picked = np.searchsorted(self.chances.cumsum()[:-1], points, side="right")
        down = np.array([rng.random(years) < share for share in self.share])
        for number in np.unique(picked[picked > 0]).tolist():
            down[np.ix_(self.cut_sets[number], np.flatnonzero(picked == number))] = True
        density = np.zeros(years)  # of the proposal, relative to the true distribution
        for cut, chance in zip(map(list, self.cut_sets), self.chances, strict=True):
            density += down[cut].all(axis=0) * (chance / self.share[cut].prod())
        return SampledStates(self.sources, down, 1 / density)

    def years_to_decide(self, tolerance: float, confidence: float, spare_errors: float) -> float:
        """From a pilot sample, whose losses are worked out from the routes and not simulated."""
        pilot, tail = self.draw(_PILOT_YEARS, seed=0), (1 - confidence) / 2
        reach, years = (float(ndtri(1 - tail)) + spare_errors) / tolerance, 0.0
        for paths in self.guides:
            down = pilot.down[np.searchsorted(self.sources, paths.costly)]
            weighted = paths.losses(down) * pilot.weights
            if mean := weighted.mean():
                means = weighted.reshape(_BATCHES, -1).mean(axis=1) / mean
                for_spread = means.var(ddof=1) * _PILOT_YEARS / _BATCHES * reach**2
                for_missed = -2 * math.log(tail) * weighted.max() / mean / tolerance
                years = max(years, for_spread, for_missed)
        return float(years)


def _batch_edges(years: int) -> Ints:
    return np.arange(_BATCHES + 1) * years // _BATCHES


def _joint_losses(paths: Paths, exposure: Exposure) -> dict[CutSet, float]:
    """Sets of sources that cost more together than their subsets explain, with that extra loss."""
    network, sources = paths.network, paths.costly
    backed_up = set(exposure.sources[exposure.reach > exposure.margin * (1 + 1e-9)].tolist())
    found = {cut for group in _sources_by_part(network) for cut in _subsets(group & backed_up)}
    share = network.sources.share
    likeliest = sorted(found, key=lambda cut: (-math.prod(map(share.item, cut)), cut))
    cuts = sorted(likeliest[:_MOST_SETS], key=len)
    if not cuts:
        return {}
    down = np.zeros((len(sources), len(cuts)), dtype=bool)
    for column, cut in enumerate(cuts):
        down[np.searchsorted(sources, cut), column] = True
    alone = zip(exposure.sources.tolist(), exposure.margin.tolist(), strict=True)
    extra: dict[CutSet, float] = {(source,): loss for source, loss in alone}
    for cut, loss in zip(cuts, paths.losses(down).tolist(), strict=True):
        within = (subset for size in range(1, len(cut)) for subset in combinations(cut, size))
        unexplained = loss - sum(extra.get(subset, 0.0) for subset in within)
        if unexplained > 1e-9 * loss:
            extra[cut] = unexplained
    return {cut: loss for cut, loss in extra.items() if len(cut) > 1}


def _sources_by_part(network: Network) -> list[set[int]]:
    """For each need of a part, the sources that can stop any of its suppliers, at any tier."""
    parts, table, hits = network.parts, network.sources, network.hazards.hits_supplier
    behind = [
        {table.at("supplier", place), *table.all_at("hazard", np.flatnonzero(hazards)).tolist()}
        for place, hazards in enumerate(hits.T)
    ]
    groups = []
    for need in np.argsort(parts.need_tier, kind="stable").tolist():
        suppliers = parts.supplier[(parts.need == need) & (parts.max_share > 0)]
        groups.append(set[int]().union(*(behind[supplier] for supplier in suppliers)))
        if not parts.at_plant[need]:
            behind[parts.site[need]] |= groups[-1]
    return groups


def _subsets(group: set[int]) -> Iterator[CutSet]:
    for size in range(2, _LARGEST_SET + 1):
        if math.comb(len(group), size) > _MOST_SETS_OF_A_SIZE:
            return
        yield from combinations(sorted(group), size)
