"""How far each probability may be off, and seeded sets of probabilities drawn within that."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.network import Network
from optimizer.sensitivity.parameters import served_zones, with_probabilities

_MOST_EVENLY_SPREAD = 512


@dataclass(frozen=True, eq=False)
class Intervals:
    """The uncertain sources in the order of their names, so that row order changes no draw."""

    sources: Ints
    names: tuple[str, ...]
    low: Floats
    high: Floats
    by_factor: Bools  # spread evenly in the logarithm; a range from a table is spread evenly
    factor: float | None

    def at(self, quantiles: Floats, among: Ints | slice = slice(None)) -> Floats:
        """The probabilities at these quantiles. The last axis runs over the sources `among`."""
        low, high, by_factor = self.low[among], self.high[among], self.by_factor[among]
        ratio = np.divide(high, low, out=np.ones_like(low), where=by_factor)
        return np.where(by_factor, low * ratio**quantiles, low + (high - low) * quantiles)

    @property
    def mean(self) -> Floats:
        ratio = np.divide(
            self.high, self.low, out=np.full_like(self.low, np.e), where=self.by_factor
        )
        spread = (self.high - self.low) / np.log(ratio)
        return np.where(self.by_factor, spread, (self.low + self.high) / 2)


@dataclass(frozen=True, eq=False)
class Draws:
    """Each is made on demand, so that 50,000 sources take no memory.

    The sources that reach most margin follow a Sobol' sequence, and the rest plain chance.
    """

    network: Network
    intervals: Intervals
    seed: int
    leading: Ints  # places in `intervals`
    quantiles: Floats  # [sample, leading source]

    @classmethod
    def of(cls, network: Network, intervals: Intervals, samples: int, seed: int) -> "Draws":
        serves_one_zone = served_zones(network)[intervals.sources] != NONE
        order = np.lexsort((intervals.low - intervals.high, serves_one_zone))
        leading = order[:_MOST_EVENLY_SPREAD]
        sampler = qmc.Sobol(max(len(leading), 1), rng=np.random.default_rng([seed, 0]))
        quantiles = sampler.random_base2(math.ceil(math.log2(samples)))[:samples, : len(leading)]
        return cls(network, intervals, seed, leading, quantiles)

    def probabilities(self, sample: int) -> Floats:
        """One draw, for the sources of `intervals`."""
        rng = np.random.default_rng([self.seed, 2, sample])
        quantiles = rng.random(len(self.intervals.sources))
        quantiles[self.leading] = self.quantiles[sample]
        return self.intervals.at(quantiles)

    def network_at(self, sample: int) -> Network:
        return with_probabilities(self.network, self.intervals.sources, self.probabilities(sample))
