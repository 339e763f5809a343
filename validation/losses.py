"""Three ways to hold a random loss. Each can be added to an independent one, or mixed with one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from optimizer.model.arrays import Floats

_MOST_ATOMS = 1 << 15


class TooLargeError(Exception):
    """The distribution cannot be worked out this way in reasonable time and memory."""


class RandomLoss(Protocol):
    def plus(self, other: Self) -> Self:
        """The sum of this loss and an independent one."""

    def or_else(self, other: Self, chance: float) -> Self:
        """`other` with this chance, and otherwise this loss."""


@dataclass(frozen=True)
class Moments:
    """Only the mean, the variance and the chance of any loss."""

    mean: float
    variance: float
    chance: float

    @classmethod
    def fixed(cls, loss: float) -> "Moments":
        return cls(loss, 0.0, float(loss > 0))

    def plus(self, other: "Moments") -> "Moments":
        either = self.chance + other.chance * (1 - self.chance)
        return Moments(self.mean + other.mean, self.variance + other.variance, either)

    def or_else(self, other: "Moments", chance: float) -> "Moments":
        def mixed(mine: float, theirs: float) -> float:
            return (1 - chance) * mine + chance * theirs

        between = chance * (1 - chance) * (other.mean - self.mean) ** 2
        return Moments(
            mixed(self.mean, other.mean),
            mixed(self.variance, other.variance) + between,
            mixed(self.chance, other.chance),
        )


@dataclass(frozen=True, eq=False)
class Atoms:
    """Every possible loss, rising, with its probability."""

    losses: Floats
    probabilities: Floats

    @classmethod
    def fixed(cls, loss: float) -> "Atoms":
        return cls(np.array([loss]), np.ones(1))

    def plus(self, other: "Atoms") -> "Atoms":
        if len(self.losses) * len(other.losses) > _MOST_ATOMS:
            raise TooLargeError
        return merged_atoms(
            np.add.outer(self.losses, other.losses).ravel(),
            np.outer(self.probabilities, other.probabilities).ravel(),
        )

    def or_else(self, other: "Atoms", chance: float) -> "Atoms":
        return merged_atoms(
            np.concatenate([self.losses, other.losses]),
            np.concatenate([(1 - chance) * self.probabilities, chance * other.probabilities]),
        )


def merged_atoms(losses: Floats, probabilities: Floats) -> Atoms:
    possible = probabilities > 0
    distinct, slot = np.unique(losses[possible], return_inverse=True)
    return Atoms(distinct, np.bincount(slot, probabilities[possible]).astype(float))


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The Fourier transform of the probabilities of 0, 1, 2... steps. Sums become products."""

    waves: NDArray[np.complex128]

    @classmethod
    def on_grid(cls, least_points: int) -> Callable[[float], "Spectrum"]:
        """The maker of fixed losses on a grid of at least so many points."""
        half = fft.next_fast_len(least_points // 2 + 1, real=True)
        frequency = np.arange(half + 1)
        roots = np.exp(-1j * np.pi * np.arange(2 * half) / half)
        nothing = cls(np.ones(half + 1, dtype=complex))

        def fixed(steps: float) -> "Spectrum":
            return cls(roots[frequency * int(steps) % (2 * half)]) if steps else nothing

        return fixed

    def plus(self, other: "Spectrum") -> "Spectrum":
        return Spectrum(self.waves * other.waves)

    def or_else(self, other: "Spectrum", chance: float) -> "Spectrum":
        return Spectrum((1 - chance) * self.waves + chance * other.waves)

    def probabilities(self) -> Floats:
        return fft.irfft(self.waves)
