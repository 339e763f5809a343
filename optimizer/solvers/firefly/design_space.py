"""How the default's fireflies fly among network designs."""

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.firefly.budget import Budget
from optimizer.solvers.firefly.encoding import Encoding
from optimizer.solvers.firefly.placement import MovingDesigns
from optimizer.solvers.firefly.repair import repair
from optimizer.solvers.firefly.steps import nudge, take_random_steps
from optimizer.solvers.firefly.swarm import Swarm
from optimizer.solvers.firefly.tuning import NETWORK


class DesignSpace:
    """The search space of one run: it remembers which designs it has evaluated."""

    def __init__(self, encoding: Encoding, budget: Budget) -> None:
        self.encoding, self.budget = encoding, budget
        self._visited: set[int] = set()
        self._salt = np.random.default_rng(0).integers(2**62, size=len(encoding.choices))

    def scatter(self, count: int, rng: np.random.Generator) -> Ints:
        """Designs with few to many DCs, blind to costs and capacities."""
        encoding = self.encoding
        keys = rng.random((count, len(encoding.choices))) * encoding.choice_count
        positions = encoding.decode(keys).astype(np.int32)
        dc_of_zone, plant_of_dc = encoding.split(positions)
        luck = rng.random(plant_of_dc.shape) - encoding.usable_dcs
        open_count = rng.integers(1, encoding.max_dcs + 1, (count, 1))
        drawn = rng.integers(open_count, size=dc_of_zone.shape)
        dc = np.take_along_axis(luck.argsort(), drawn, axis=1)
        np.copyto(dc_of_zone, dc, where=encoding.serves[np.arange(len(encoding.serves)), dc])
        return positions

    def attract(self, own: Ints, other: Ints, rng: np.random.Generator) -> Ints:
        """Copy each variable with the chance β of Eq. 26, where r is the share that differ."""
        distance = (own != other).mean(axis=1, keepdims=True)
        beta = NETWORK.beta_0 * np.exp(-NETWORK.gamma * distance**2)
        return np.where(rng.random(own.shape, dtype=np.float32) < beta, other, own)

    def wander(
        self, positions: Ints, weights: Floats, progress: float, rng: np.random.Generator
    ) -> Ints:
        """One random step for each firefly, and the repair of what it broke."""
        designs = MovingDesigns(self.encoding, self.budget, positions.copy(), weights)
        take_random_steps(designs, progress, rng)
        repeats: Ints = np.flatnonzero(self._was_visited(designs.positions))
        landed = designs.positions.copy()
        for _ in range(NETWORK.nudges):
            designs.positions[repeats] = landed[repeats]
            nudge(designs, repeats, rng)
            repeats = repeats[self._was_visited(designs.positions[repeats])]
        repair(designs, rng)
        return designs.positions

    def evaluate(self, positions: Ints) -> Swarm:
        self._visited.update(self._fingerprints(positions))
        return self.encoding.evaluate(positions)

    def _was_visited(self, positions: Ints) -> Bools:
        return np.array([key in self._visited for key in self._fingerprints(positions)], dtype=bool)

    def _fingerprints(self, positions: Ints) -> list[int]:
        """A hash of each design, to which the plant of a closed DC makes no difference."""
        dc_of_zone, plant_of_dc = self.encoding.split(positions)
        plants_in_use = plant_of_dc * (self.encoding.zone_counts(positions) > 0)
        return (np.hstack([dc_of_zone, plants_in_use]) @ self._salt).tolist()
