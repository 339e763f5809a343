"""The demand that a stock meets over some days, and its loss function E[(D − y)⁺]."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.special import gammaincc, ndtr, pdtrc

from optimizer.model.arrays import Floats
from validation.inventory.lattice import Lattice

#: Up to this spread, the cut of a normal at 0 moves its mean by about 0.01% at most.
LARGEST_NORMAL_CV = 1 / 3
_POINTS_A_DEVIATION = 100  # of a lattice; a loss then errs by about 1e-5 of a deviation a term
_DEVIATIONS = 12  # how far beyond its mean a lattice reaches


@dataclass(frozen=True)
class Amount:
    """A random quantity of one family, by its mean and variance."""

    family: str  # "steady", "poisson", "normal" or "gamma"
    mean: float
    variance: float

    def loss(self, levels: Floats) -> Floats:
        """The first-order loss function."""
        mean, deviation = self.mean, math.sqrt(self.variance)
        if not deviation:
            return np.maximum(mean - levels, 0.0)
        if self.family == "normal":
            z = (levels - mean) / deviation
            return deviation * (np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z))
        if self.family == "gamma":
            shape, scaled = mean**2 / self.variance, np.maximum(levels, 0.0) * mean / self.variance
            return mean * gammaincc(shape + 1, scaled) - levels * gammaincc(shape, scaled)
        whole = np.floor(levels)
        return mean * self._chance_above(whole - 1) - levels * self._chance_above(whole)

    def _chance_above(self, counts: Floats) -> Floats:
        return np.where(counts < 0, 1.0, pdtrc(np.maximum(counts, 0), self.mean))

    def on_lattice(self, step: float) -> Lattice:
        # A skewed quantity has an exponential tail, of the scale variance / mean.
        tail = 2 * _DEVIATIONS * self.variance / self.mean if self.mean else 0.0
        reach = self.mean + _DEVIATIONS * math.sqrt(self.variance) + tail
        return Lattice.of(self.loss, step, reach)


@dataclass(frozen=True)
class StationaryDemand:
    """Demand with no season: the sum of independent zones, all of one family.

    Normal and gamma demand is a zone's mean times a multiplier that is drawn every `period` days.
    """

    family: str
    means: tuple[float, ...]  # units a day, by zone
    spreads: tuple[float, ...]  # the multiplier's standard deviation, by zone
    period: int = 1

    @property
    def mean(self) -> float:
        return sum(self.means)

    def step(self, days: int) -> float:
        """The spacing of a lattice that is fine enough for the demand of so many days."""
        if self.family == "poisson":
            return 1.0
        variance = sum(term.variance for term in self.terms(days))
        return math.sqrt(variance) / _POINTS_A_DEVIATION

    def chance_of_any(self, days: int) -> float:
        return -math.expm1(-self.mean * days) if self.family == "poisson" else 1.0

    def terms(self, days: int, phase: int = 0) -> list[Amount]:
        """The demand of `days` days, from day `phase` of a period, as few independent terms."""
        total = self.mean * days
        if self.family in ("steady", "poisson") or not days:
            return [Amount(self.family, total, total if self.family == "poisson" else 0.0)]
        lengths = Counter(np.bincount((phase + np.arange(days)) // self.period).tolist())
        # Normal terms always add up to a normal one, and gamma terms do if they share a scale.
        merged: dict[float, Floats] = {}
        for mean, spread in zip(self.means, self.spreads, strict=True):
            for length, count in lengths.items():
                scale = float(f"{mean * length * spread**2:.12g}") if self.family == "gamma" else 0
                moments = count * np.array([mean * length, (mean * length * spread) ** 2])
                merged[scale] = merged.get(scale, 0.0) + moments
        return [Amount(self.family, *moments.tolist()) for moments in merged.values()]

    def on_lattice(self, days: int, step: float, phase: int = 0) -> Lattice:
        return reduce(Lattice.plus, (term.on_lattice(step) for term in self.terms(days, phase)))

    def loss(self, days: int, levels: Floats) -> Floats:
        """E[(D − level)⁺] for the demand D of `days` days, which start on any day of a period."""
        total = np.zeros(len(levels))
        for phase in range(self.period):
            terms = self.terms(days, phase)
            whole = terms[0] if len(terms) == 1 else self.on_lattice(days, self.step(days), phase)
            total += whole.loss(levels)
        return total / self.period
