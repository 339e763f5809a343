"""Minimising functions of bounded real variables, under either preset."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.errors import InputError, require_choice
from optimizer.solvers.firefly.budget import EVALUATIONS, Budget
from optimizer.solvers.firefly.search import PAPER, PRESETS, Found, SwarmSettings, search
from optimizer.solvers.firefly.swarm import Swarm
from optimizer.solvers.firefly.tuning import REAL

ALPHA, BETA_0, GAMMA = 1.5, 1.0, 1.0  # the paper's Section 4

_DEFAULT = SwarmSettings(
    fireflies=REAL.fireflies, archive_size=PAPER.archive_size, as_published=False
)


@dataclass(frozen=True, kw_only=True)
class ContinuousProblem:
    """Two or more objectives to minimise between bounds. Functions take [point, variable]."""

    objectives: Callable[[Floats], Floats]  # returns [point, objective]
    low: Sequence[float]
    high: Sequence[float]
    violation: Callable[[Floats], Floats] | None = None  # returns [point]: 0 where feasible

    def __post_init__(self) -> None:
        if not 0 < len(self.low) == len(self.high):
            raise InputError("low and high must each hold one bound for every variable")
        width = np.subtract(self.high, self.low)
        if not (np.isfinite(width) & (width > 0)).all():
            raise InputError("every bound must be finite, with low below high")


def minimise(
    problem: ContinuousProblem,
    preset: str = "default",
    seed: int = 0,
    *,
    evaluations: int = EVALUATIONS,
    time_limit: float | None = None,
) -> Found:
    """Approximate the Pareto front of `problem` with at most 500 points."""
    budget = Budget(evaluations, time_limit)
    if require_choice("preset", preset, PRESETS) == "paper":
        return search(PaperSpace(problem), PAPER, budget, seed)
    return search(ScaledSpace(problem), _DEFAULT, budget, seed)


class PaperSpace:
    """Eq. 26, 27 and 31 as written: distances and steps are in the variables' own units."""

    def __init__(self, problem: ContinuousProblem) -> None:
        self.problem = problem
        self.low, self.high = np.array([problem.low, problem.high], dtype=float)

    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.uniform(self.low, self.high, (count, len(self.low)))

    def attract(self, own: Floats, other: Floats, rng: np.random.Generator) -> Floats:
        squared_distance = ((other - own) ** 2).sum(axis=1, keepdims=True)
        return own + BETA_0 * np.exp(-GAMMA * squared_distance) * (other - own)

    def wander(
        self, positions: Floats, weights: Floats, progress: float, rng: np.random.Generator
    ) -> Floats:
        return np.clip(positions + ALPHA * (rng.random(positions.shape) - 0.5), self.low, self.high)

    def evaluate(self, positions: Floats) -> Swarm:
        objectives = np.asarray(self.problem.objectives(positions), dtype=float)
        if objectives.ndim != 2 or len(objectives) != len(positions) or objectives.shape[1] < 2:
            raise InputError(
                f"objectives returned the shape {objectives.shape} for {len(positions)} points; "
                "it must return a row for each point, with two or more columns"
            )
        violation = np.zeros(len(positions))
        if self.problem.violation is not None:
            violation = np.maximum(self.problem.violation(positions), 0.0)
        undefined = ~np.isfinite(objectives).all(axis=1) | np.isnan(violation)
        objectives = np.where(undefined[:, None], 0.0, objectives)
        return Swarm(positions, objectives, np.where(undefined, np.inf, violation))


class ScaledSpace(PaperSpace):
    """The default's moves: the same equations, measured in shares of each variable's range."""

    def attract(self, own: Floats, other: Floats, rng: np.random.Generator) -> Floats:
        # A mean, not a sum, or the attraction would vanish in many dimensions.
        squared_distance = (((other - own) / (self.high - self.low)) ** 2).mean(1, keepdims=True)
        beta = (
            rng.uniform(*REAL.attraction_range, (len(own), 1))
            * BETA_0
            * np.exp(-GAMMA * squared_distance)
        )
        return own + beta * (other - own)

    def wander(
        self, positions: Floats, weights: Floats, progress: float, rng: np.random.Generator
    ) -> Floats:
        count, variables = positions.shape
        alpha = (
            ALPHA * REAL.last_step**progress * 10 ** -rng.exponential(REAL.mean_decades, (count, 1))
        )
        alpha[rng.random(count) < REAL.long_share] = ALPHA
        moves = rng.random(positions.shape) < 1 / variables
        moves[np.arange(count), rng.integers(variables, size=count)] = True
        step = alpha * (rng.random(positions.shape) - 0.5) * (self.high - self.low)
        return np.clip(positions + moves * step, self.low, self.high)
