"""The multi-objective firefly algorithm of Shu et al. 2016, Section 3.3, on any search space.

It is a population metaheuristic for min (f1(x), f2(x), …), and proves nothing. A dominated firefly
x moves toward a brighter one y, at the distance r, by

    x ← x + β0 · exp(−γ r²) · (y − x) + α · (rand − ½)

The others take a random step from a leader, and an archive keeps the non-dominated. See also Yang,
"Multiobjective firefly algorithm for continuous optimization", Engineering with Computers 29, 2013.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.errors import require_whole
from optimizer.model.progress import STOPS, report_progress
from optimizer.solvers.firefly import guides
from optimizer.solvers.firefly.budget import Budget, Exhausted
from optimizer.solvers.firefly.swarm import Swarm, archive_of
from optimizer.solvers.firefly.tuning import SWARM

PRESETS = ("default", "paper")

_TASK = "Firefly search"


class Space(Protocol):
    """Where fireflies fly. Every method takes a whole swarm's [firefly, variable] positions."""

    def scatter(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """New fireflies, at random."""

    def attract(self, own: np.ndarray, other: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Eq. 26, and Eq. 27 without its noise: each firefly after its move toward another."""

    def wander(
        self, positions: np.ndarray, weights: Floats, progress: float, rng: np.random.Generator
    ) -> np.ndarray:
        """The random step of Eq. 27 and 31. `progress` runs from 0 to 1 over the search."""

    def evaluate(self, positions: np.ndarray) -> Swarm:
        """The objectives and the violation of each position, at one evaluation each."""


@dataclass(frozen=True, kw_only=True)
class SwarmSettings:
    fireflies: int
    archive_size: int
    as_published: bool  # whether fireflies choose whom to follow as in the paper


PAPER = SwarmSettings(fireflies=500, archive_size=500, as_published=True)


@dataclass(frozen=True, eq=False)
class Found:
    """The feasible, non-dominated points of a search, by rising first objective. May be none."""

    positions: np.ndarray  # [point, variable]
    objectives: Floats  # [point, objective]
    evaluations: int
    stopped: str | None  # "time limit" or "interrupt", if the evaluations were not all spent


def search(space: Space, settings: SwarmSettings, budget: Budget, seed: int) -> Found:
    """Steps 1 to 4 of Section 3.3. Ctrl-C or cancelling keeps whatever is feasible.

    Args:
        space: Makes, moves and evaluates positions.
        settings: The sizes of the swarm and the archive, and whose rules the fireflies follow.
        budget: The evaluations and the time that may be spent.
        seed: Of the random numbers. The same seed and evaluations give the same result.
    """
    rng = np.random.default_rng(require_whole("seed", seed))
    move = _move_as_published if settings.as_published else _move

    def evaluate(positions: np.ndarray) -> Swarm:
        positions = positions[: budget.left]
        if not len(positions):
            raise Exhausted
        budget.spend(len(positions))
        return space.evaluate(positions)

    swarm = evaluate(space.scatter(settings.fireflies, rng))  # Step 1
    archive = archive_of(swarm, settings.archive_size)
    stopped = None
    try:
        while budget.left and not budget.out_of_time:  # Step 4
            report_progress(_TASK, budget.spent, budget.evaluations)
            progress = budget.spent / budget.evaluations
            swarm = evaluate(move(space, swarm, archive, progress, rng))  # Step 2
            # Step 3. The newcomers go first, so that they win ties and can cross a plateau.
            archive = archive_of(swarm.join(archive), settings.archive_size)
        stopped = "time limit" if budget.left else None
    except Exhausted:
        pass
    except STOPS:
        if not archive.feasible.any():
            raise
        stopped = "interrupt"
    if stopped is None:
        report_progress(_TASK, budget.evaluations, budget.evaluations)
    best = archive.take(archive.feasible)
    return Found(best.positions, best.objectives, math.ceil(budget.spent), stopped)


def _move_as_published(
    space: Space, swarm: Swarm, archive: Swarm, progress: float, rng: np.random.Generator
) -> np.ndarray:
    """Step 2, as written."""
    lights = swarm.join(archive)
    lights = lights.take(lights.feasible)
    brighter = guides.pick_brighter(swarm, lights, rng)
    dominated = brighter != guides.NOBODY

    positions = archive.positions[guides.weighted_leaders(archive, len(swarm), rng)]  # Eq. 30–31
    toward = lights.positions[brighter[dominated]]
    positions[dominated] = space.attract(swarm.positions[dominated], toward, rng)  # Eq. 26–27
    positions = space.wander(positions, np.ones_like(swarm.objectives), progress, rng)
    positions[~swarm.feasible] = space.scatter(int((~swarm.feasible).sum()), rng)
    return positions


def _move(
    space: Space, swarm: Swarm, archive: Swarm, progress: float, rng: np.random.Generator
) -> np.ndarray:
    """Step 2, with the archive as the lights to follow and leaders from all along it."""
    brighter = guides.pick_brighter(swarm, archive, rng)
    follows = (
        (brighter != guides.NOBODY)
        & swarm.feasible
        & (rng.random(len(swarm)) < SWARM.follow_chance)
    )
    guide = np.where(follows, brighter, guides.spread_leaders(archive, len(swarm), rng))

    start = np.where(rng.random(len(swarm)) < 0.5, *guides.neighbours(archive, guide, rng))
    own = archive.positions[np.where(rng.random(len(swarm)) < SWARM.neighbour_chance, start, guide)]
    own[follows] = swarm.positions[follows]
    positions = space.attract(own, archive.positions[guide], rng)
    return space.wander(positions, guides.local_weights(archive, guide, rng), progress, rng)
