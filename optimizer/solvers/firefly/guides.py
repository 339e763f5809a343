"""Whom each firefly follows: a brighter one if it is dominated, otherwise a leader g*."""

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.solvers.firefly.swarm import Swarm, crowding_distance
from optimizer.solvers.firefly.tuning import SWARM

NOBODY = -1


def pick_brighter(swarm: Swarm, lights: Swarm, rng: np.random.Generator) -> Ints:
    """For each firefly, a random one of the `lights` that dominate it, or NOBODY."""
    no_worse = np.ones((len(swarm), len(lights)), dtype=bool)
    better = np.zeros_like(no_worse)
    for own, theirs in zip(swarm.objectives.T, lights.objectives.T.copy(), strict=True):
        no_worse &= theirs <= own[:, None]
        better |= theirs < own[:, None]
    pairs = np.flatnonzero(no_worse & better)
    bounds = np.searchsorted(pairs, np.arange(len(swarm) + 1) * len(lights))
    dominated = bounds[1:] > bounds[:-1]
    brighter = np.full(len(swarm), NOBODY)
    drawn = rng.integers(bounds[:-1][dominated], bounds[1:][dominated])
    brighter[dominated] = pairs[drawn] % len(lights)
    return brighter


def weighted_leaders(archive: Swarm, count: int, rng: np.random.Generator) -> Ints:
    """Eq. 30: the least ψ = Σ w_k f_k, under fresh random weights for each firefly."""
    weights = rng.random((count, archive.objectives.shape[1]))
    weights /= weights.sum(axis=1, keepdims=True)
    return np.argmin(weights @ archive.objectives.T, axis=1)


def spread_leaders(archive: Swarm, count: int, rng: np.random.Generator) -> Ints:
    """Leaders from all along the archive: a weighted sum only ever picks its convex corners.

    Half the chance is shared evenly and half by crowding distance, so that gaps fill. The
    ends get extra.
    """
    crowding = crowding_distance(archive.objectives)
    inner = np.isfinite(crowding)
    crowding[~inner] = crowding[inner].max(initial=1e-9)
    chance = (1 - SWARM.share_at_ends) * (crowding / crowding.sum() + 1 / len(crowding)) / 2
    ends = archive.objectives.argmin(axis=0)
    np.add.at(chance, ends, SWARM.share_at_ends / len(ends))
    return rng.choice(len(crowding), count, p=chance)


def neighbours(archive: Swarm, rows: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """An archived firefly on either side of each row: usually near, now and then far."""
    reach = (len(archive) ** rng.random(len(rows))).astype(np.intp)
    return np.maximum(rows - reach, 0), np.minimum(rows + reach, len(archive) - 1)


def local_weights(archive: Swarm, rows: Ints, rng: np.random.Generator) -> Floats:
    """The weights of Eq. 30 that suit each row's stretch of the front, blurred at random."""
    before, after = neighbours(archive, rows, rng)
    here = archive.objectives[rows]
    # Weights inverse to a chord's extent in each objective make its two ends equally bright.
    extent = np.abs(archive.objectives[after] - archive.objectives[before])
    extent = np.where(extent > 0, extent, np.where(here == 0, 1.0, np.abs(here)))
    blur = SWARM.widest_blur * SWARM.blur_range ** -rng.random((len(rows), 1))
    weights = np.exp(blur * rng.standard_normal(extent.shape)) / extent
    pushes_the_end = (here == archive.objectives.min(axis=0)) & (rng.random(here.shape) < 0.5)
    weights[pushes_the_end] *= 1e6
    return weights / weights.sum(axis=1, keepdims=True)
