"""The distribution of the share of a plant's output that a lack of parts cuts off."""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Shortage:
    """A step function: the chance that more than a given share is cut off."""

    steps: Floats  # rising shares, from 0 to 1
    above: Floats  # the chance of a cut above each step but the last
    error: float = 0.0  # how far `mean` may be off, at 99.9% confidence; 0 where it is exact

    @classmethod
    def of(cls, cuts: Floats, chances: Floats) -> "Shortage":
        """From the shares that can be cut off, each with its chance."""
        steps, step_of = np.unique(np.append(cuts, [0.0, 1.0]), return_inverse=True)
        chance = np.bincount(step_of[:-2], chances, len(steps)).astype(float)
        return cls(steps, np.cumsum(chance[::-1])[::-1][1:])

    @property
    def mean(self) -> float:
        return float(np.diff(self.steps) @ self.above)

    def beyond(self, cut: Floats) -> Floats:
        """The mean of what it cuts off on top of a share that is cut off anyway."""
        areas = np.append(np.cumsum((np.diff(self.steps) * self.above)[::-1])[::-1], 0.0)
        return np.interp(cut, self.steps, areas)


def worst_down(share: Floats, severity: Floats) -> tuple[Floats, Floats]:
    """The distribution of the highest severity that is down, among independent sources.

    The sources lie along the last axis. Returns the severities, falling to a last one of 0 for
    none being down, and the chance of each.
    """
    order = np.argsort(-severity, axis=-1, kind="stable")
    ones = np.ones((*share.shape[:-1], 1))
    share = np.concatenate([np.take_along_axis(share, order, axis=-1), ones], axis=-1)
    severity = np.concatenate([np.take_along_axis(severity, order, axis=-1), 0 * ones], axis=-1)
    worse_are_up = np.cumprod(np.concatenate([ones, 1 - share[..., :-1]], axis=-1), axis=-1)
    return severity, share * worse_are_up
