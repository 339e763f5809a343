"""The default's moves on a network: discrete attraction, and open, close and reassign steps."""

import numpy as np

from optimizer.firefly.encoding import Encoding
from optimizer.firefly.placement import Placement
from optimizer.firefly.repair import repair
from optimizer.firefly.swarm import Swarm
from optimizer.model.arrays import Bools, Floats, Ints

BETA_0, GAMMA = 0.7, 1.0


class DesignSpace:
    def __init__(self, encoding: Encoding) -> None:
        self.encoding = encoding

    def scatter(self, count: int, rng: np.random.Generator) -> Ints:
        """Designs with few to many DCs, each zone at its cheapest under random weights."""
        encoding = self.encoding
        keys = rng.random((count, len(encoding.choices))) * encoding.choice_count
        positions = encoding.decode(keys).astype(np.int32)
        costs = encoding.costs
        usable = np.isfinite(costs.operating)
        spread = np.array([costs.operating[usable].std(), costs.disruption[usable].std()])
        weights = np.exp(rng.normal(0, 2, (count, 2))) / np.where(spread > 0, spread, 1)
        designs, everyone = Placement(encoding, positions, weights), np.arange(count)
        size = rng.integers(1, encoding.max_dcs + 1, (count, 1))
        order = (rng.random(designs.plant_of_dc.shape) - encoding.serves.any(axis=0)).argsort(1)
        designs.reassign(everyone, np.ones(designs.dc_of_zone.shape, bool), order.argsort(1) < size)
        repair(designs, rng)
        return positions

    def attract(self, own: Ints, other: Ints, rng: np.random.Generator) -> Ints:
        """Copy each variable that differs with chance β, where r is the share that differ."""
        distance = (own != other).mean(axis=1, keepdims=True)
        beta = BETA_0 * np.exp(-GAMMA * distance**2)
        return np.where(rng.random(own.shape, dtype=np.float32) < beta, other, own)

    def wander(
        self, positions: Ints, weights: Floats, progress: float, rng: np.random.Generator
    ) -> Ints:
        """One random step for each firefly, then the repair of what it broke."""
        designs = Placement(self.encoding, positions.copy(), weights)
        drawn = rng.choice(len(STEPS), len(positions), p=list(STEPS.values()))
        for number, step in enumerate(STEPS):
            step(designs, np.flatnonzero(drawn == number), rng)
        repair(designs, rng)
        return designs.positions

    def evaluate(self, positions: Ints) -> Swarm:
        return self.encoding.evaluate(positions)


def pick(allowed: Bools, rng: np.random.Generator) -> Ints:
    """A random allowed column of each row; any column of a row that allows none."""
    return np.argmax(rng.random(allowed.shape) + allowed, axis=1)


def shift_zone(designs: Placement, fireflies: Ints, rng: np.random.Generator) -> None:
    """Move one zone to another open DC, whatever it costs."""
    zone = rng.integers(designs.dc_of_zone.shape[1], size=len(fireflies))
    allowed = designs.open_dcs(fireflies)
    allowed[np.arange(len(fireflies)), designs.dc_of_zone[fireflies, zone]] = False
    allowed &= rng.random(allowed.shape) < 0.8
    chosen = zone[:, None] == np.arange(designs.dc_of_zone.shape[1])
    designs.reassign(fireflies, chosen, allowed)


def reassign_zones(designs: Placement, fireflies: Ints, rng: np.random.Generator) -> None:
    """Move a random share of the zones to their cheapest open DCs."""
    zones = designs.dc_of_zone.shape[1]
    share = 2 * 30 ** -rng.random((len(fireflies), 1))
    chosen = rng.random((len(fireflies), zones)) < share
    designs.reassign(fireflies, chosen, designs.open_dcs(fireflies))


def open_dc(designs: Placement, fireflies: Ints, rng: np.random.Generator) -> None:
    """Open a DC, and move to it the zones that it serves more cheaply."""
    encoding = designs.encoding
    dc = pick(~designs.open_dcs(fireflies) & encoding.serves.any(axis=0), rng)
    _new_plant(designs, fireflies, dc, rng)
    _draw_zones(designs, fireflies, dc)


def close_dc(designs: Placement, fireflies: Ints, rng: np.random.Generator) -> None:
    """Close a DC, and move its zones to their cheapest remaining ones."""
    allowed = designs.open_dcs(fireflies)
    dc = pick(allowed, rng)
    allowed[np.arange(len(fireflies)), dc] = False
    designs.reassign(fireflies, designs.dc_of_zone[fireflies] == dc[:, None], allowed)


def swap_dc(designs: Placement, fireflies: Ints, rng: np.random.Generator) -> None:
    """Open a DC in place of another."""
    encoding = designs.encoding
    allowed = designs.open_dcs(fireflies)
    rows = np.arange(len(fireflies))
    old = pick(allowed, rng)
    new = pick(~allowed & encoding.serves.any(axis=0), rng)
    _new_plant(designs, fireflies, new, rng)
    allowed[rows, old], allowed[rows, new] = False, True
    _draw_zones(designs, fireflies, new)
    designs.reassign(fireflies, designs.dc_of_zone[fireflies] == old[:, None], allowed)


def change_plant(designs: Placement, fireflies: Ints, rng: np.random.Generator) -> None:
    allowed = designs.open_dcs(fireflies)
    dc = pick(allowed, rng)
    _new_plant(designs, fireflies, dc, rng)
    designs.reassign(fireflies, designs.dc_of_zone[fireflies] == dc[:, None], allowed)
    _draw_zones(designs, fireflies, dc)


def stay(designs: Placement, fireflies: Ints, rng: np.random.Generator) -> None:
    """Attraction alone."""


def _new_plant(designs: Placement, fireflies: Ints, dc: Ints, rng: np.random.Generator) -> None:
    supplies = designs.encoding.network.inbound.listed.T[dc]
    designs.plant_of_dc[fireflies, dc] = pick(supplies, rng)


def _draw_zones(designs: Placement, fireflies: Ints, dc: Ints) -> None:
    now = designs.dc_of_zone[fireflies]
    firefly, zone = fireflies[:, None], np.arange(now.shape[1])
    cheaper = designs.path_cost(firefly, dc[:, None], zone) < designs.path_cost(firefly, now, zone)
    designs.dc_of_zone[fireflies] = np.where(cheaper, dc[:, None], now)


STEPS = {
    shift_zone: 0.35,
    reassign_zones: 0.25,
    open_dc: 0.08,
    close_dc: 0.08,
    swap_dc: 0.08,
    change_plant: 0.06,
    stay: 0.1,
}
