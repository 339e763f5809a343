"""Sobol' indices: how much of the variance of a design's cost each probability accounts for."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.stats import qmc, sobol_indices

from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.sources import share_of_time
from optimizer.sensitivity.ranges import Intervals

MOST_SINGLED_OUT = 15  # the other sources are grouped by kind
_POINTS = 4096
_MOST_NUMBERS = 1 << 21  # in one matrix of points by sources
_SURE = 1 - 1e-16  # keeps the logarithm of a source that is always down finite


@dataclass(frozen=True, eq=False)
class Exposure:
    """The c(E) of one design with no cut-off, for thousands of sets of probabilities at once."""

    network: Network
    intervals: Intervals
    among: Ints  # the places in `intervals` of the uncertain sources on the design's paths
    on_path: sparse.csr_array  # [those sources, zone]
    certain_log_up: Floats  # [zone]: ln of the chance that the rest of its path is up

    @classmethod
    def of(cls, network: Network, design: Design, intervals: Intervals) -> "Exposure":
        sources, zones = network.sources, len(network.zones.ids)
        ends = zip(design.plant_of_zone, design.dc_of_zone, range(zones), strict=True)
        pairs = np.array([(source, end[2]) for end in ends for source in sources.on_path(*end)])
        on_path = sparse.csr_array((np.ones(len(pairs)), pairs.T), shape=(len(sources), zones))
        certain = sources.share.copy()
        certain[intervals.sources] = 0.0
        among = np.flatnonzero(np.isin(intervals.sources, pairs[:, 0]))
        uncertain = on_path[intervals.sources[among]]
        return cls(network, intervals, among, uncertain, _log_up(certain) @ on_path)

    def log_up(self, quantiles: Floats) -> Floats:
        """[point, source]: ln of the chance of being up, at these quantiles of each probability."""
        days = self.network.sources.outage_days[self.intervals.sources[self.among]]
        reading = self.network.assumptions.probability_means
        return _log_up(share_of_time(self.intervals.at(quantiles, self.among), days, reading))

    def cost(self, path_log_up: Floats) -> Floats:
        """c(E), from the uncertain sources' `log_up` summed along each zone's path."""
        return -np.expm1(path_log_up + self.certain_log_up) @ self.network.zone_margin

    def swings(self) -> Floats:
        """Roughly how far each source alone moves c(E), which is enough to rank them."""
        low, high = self.log_up(np.array([[0.0], [1.0]]))
        return (np.exp(low) - np.exp(high)) * (self.on_path @ self.network.zone_margin)


def _log_up(share: Floats) -> Floats:
    return np.log1p(-np.minimum(share, _SURE))


def design_indices(
    shared: tuple[Network, Intervals, int], design: Design
) -> list[tuple[str, str, int, float, float]]:
    """Rows of design, source or group, its number of sources, first-order and total index."""
    network, intervals, seed = shared
    exposure = Exposure.of(network, design, intervals)
    groups = _groups(exposure)
    if not groups:
        return []
    first, second = (exposure.log_up(part) for part in _paired_points(len(exposure.among), seed))
    along_first = first @ exposure.on_path
    cost_first = exposure.cost(along_first)
    mixed = [
        exposure.cost(along_first + (second[:, own] - first[:, own]) @ exposure.on_path[own])
        for own in groups.values()
    ]
    outcomes = {
        "f_A": cost_first[None],
        "f_B": exposure.cost(second @ exposure.on_path)[None],
        # SciPy fails on a single input, so a last one is added that changes nothing.
        "f_AB": np.array([*mixed, cost_first])[:, None],
    }
    found = sobol_indices(func=outcomes, n=len(first))
    # Both are estimates, and are kept to what is possible: 0 <= first order <= total <= 1.
    total = np.clip(found.total_order[:-1], 0.0, 1.0)
    indices = np.column_stack([np.clip(found.first_order[:-1], 0.0, total), total]).tolist()
    rows = [
        (design.name, name, len(own), first_order, total_order)
        for (name, own), (first_order, total_order) in zip(groups.items(), indices, strict=True)
    ]
    return sorted(rows, key=lambda row: -row[-1])


def _groups(exposure: Exposure) -> dict[str, list[int]]:
    """The sources that move c(E) most, each alone, and then the others of each kind together."""
    names = [exposure.intervals.names[place] for place in exposure.among]
    swings = exposure.swings()
    ranked = [place for place in np.argsort(-swings, kind="stable").tolist() if swings[place] > 0]
    groups = {names[place]: [place] for place in ranked[:MOST_SINGLED_OUT]}
    by_kind = defaultdict(list)
    for place in ranked[MOST_SINGLED_OUT:]:
        by_kind[names[place].partition(":")[0]].append(place)
    for kind, own in by_kind.items():
        groups[names[own[0]] if len(own) == 1 else f"other {kind} sources"] = own
    return groups


def _paired_points(dimensions: int, seed: int) -> list[Floats]:
    """Two independent matrices of quantiles, as [point, source]."""
    count = _POINTS
    while count * dimensions > _MOST_NUMBERS and count > 256:
        count //= 2
    rng = np.random.default_rng([seed, 1])
    fits_sobol = 2 * dimensions <= qmc.Sobol.MAXDIM
    sampler = (qmc.Sobol if fits_sobol else qmc.LatinHypercube)(2 * dimensions, rng=rng)
    return np.split(sampler.random(count), 2, axis=1)
