"""Seeded sets of probabilities, each made on demand so that 50,000 sources take no memory."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from optimizer.model.arrays import Floats, Ints
from optimizer.model.network import Network
from scsim.studies.whatif.intervals import Intervals
from scsim.studies.whatif.parameters import with_probabilities

_MOST_EVENLY_SPREAD = 512


@dataclass(frozen=True, eq=False)
class Draws:
    """The sources that reach most margin follow a Sobol' sequence, and the rest plain chance."""

    network: Network
    intervals: Intervals
    seed: int
    leading: Ints  # places in `intervals`
    quantiles: Floats  # [sample, leading source]

    @classmethod
    def of(cls, network: Network, intervals: Intervals, samples: int, seed: int) -> "Draws":
        lanes = network.sources.span["outbound"]
        serves_one_zone = (intervals.sources >= lanes.start) & (intervals.sources < lanes.stop)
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
