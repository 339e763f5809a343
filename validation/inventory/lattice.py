"""A distribution on evenly spaced points, for sums that have no closed form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Lattice:
    """The chances of 0, `step`, 2 × `step` and so on."""

    step: float
    chances: Floats

    @classmethod
    def of(cls, loss: Callable[[Floats], Floats], step: float, largest: float) -> "Lattice":
        """From the loss function y → E[(X − y)⁺] of a quantity between 0 and `largest`.

        Its second differences share each value between the two nearest points so that the mean is
        kept. That is exact for a quantity on the lattice, and else errs by the step squared.
        """
        losses = loss(step * np.arange(-1, np.ceil(largest / step) + 2))
        return cls(step, np.diff(losses, 2) / step)

    @property
    def points(self) -> Floats:
        return self.step * np.arange(len(self.chances), dtype=np.float64)

    @property
    def mean(self) -> float:
        return float(self.points @ self.chances)

    def plus(self, other: "Lattice") -> "Lattice":
        """The sum of two independent quantities."""
        size = len(self.chances) + len(other.chances) - 1
        padded = 1 << size.bit_length()
        product = np.fft.rfft(self.chances, padded) * np.fft.rfft(other.chances, padded)
        return Lattice(self.step, np.fft.irfft(product, padded)[:size])

    def loss(self, levels: Floats) -> Floats:
        """E[(X − level)⁺], which is linear between the points."""
        above = np.cumsum(self.chances[::-1])[::-1] - self.chances
        at_points = self.step * np.cumsum(above[::-1])[::-1]
        return np.interp(levels, self.points, at_points) + np.maximum(-levels, 0.0)

    def excess_over(self, level: float) -> "Lattice":
        """The distribution of (X − level)⁺."""

        def loss(more: Floats) -> Floats:
            return self.loss(level + np.maximum(more, 0.0)) + np.maximum(-more, 0.0)

        return Lattice.of(loss, self.step, max(self.points[-1] - level, 0.0))


def mixture(parts: list[Lattice], weights: Floats) -> Lattice:
    """A quantity that is one of `parts`, each with its chance."""
    chances = np.zeros(max(len(part.chances) for part in parts))
    for part, weight in zip(parts, weights, strict=True):
        chances[: len(part.chances)] += weight * part.chances
    return Lattice(parts[0].step, chances)
