"""The random steps on a design, which take the place of the noise in Eq. 27 and 31.

Each changes the designs of the given fireflies. It keeps to usable lanes, but ignores capacities
and `max_dcs`: repair follows.
"""

import numpy as np

from optimizer.model.arrays import Bools, Ints
from optimizer.solvers.firefly.placement import MovingDesigns
from optimizer.solvers.firefly.tuning import NETWORK, ODDS


def take_random_steps(designs: MovingDesigns, progress: float, rng: np.random.Generator) -> None:
    """Give each firefly one step, drawn by the odds in `_STEPS` at this stage of the search."""
    odds = np.array(list(_STEPS.values())) @ [1 - progress, progress]
    drawn = rng.choice(len(odds), len(designs.positions), p=odds / odds.sum())
    for number, step in enumerate(_STEPS):
        fireflies = np.flatnonzero(drawn == number)
        if len(fireflies):
            step(designs, fireflies, rng)


def nudge(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Take from a random other firefly the DC of one zone that it serves differently."""
    other = rng.integers(len(designs.positions), size=len(fireflies))
    zone = _pick(designs.dc_of_zone[fireflies] != designs.dc_of_zone[other], rng)
    dc = designs.dc_of_zone[other, zone]
    opens = ~designs.zones_of(fireflies, dc).any(axis=1)
    designs.plant_of_dc[fireflies[opens], dc[opens]] = designs.plant_of_dc[other[opens], dc[opens]]
    designs.dc_of_zone[fireflies, zone] = dc


def _redraw(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Draw one variable afresh, blind to costs, so that every design can be reached."""
    encoding = designs.encoding
    variable = rng.integers(len(encoding.choices), size=len(fireflies))
    choice = rng.integers(encoding.choice_count[variable])
    designs.positions[fireflies, variable] = encoding.choices[variable, choice]


def _shift_zone(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Move one zone to another DC even at a loss: usually the next cheapest that is open."""
    zone = rng.integers(designs.zone_count, size=len(fireflies))
    allowed = designs.open_dcs(fireflies)
    allowed &= _chance(NETWORK.open_dcs_tried, allowed, rng)
    allowed[np.arange(len(fireflies)), designs.dc_of_zone[fireflies, zone]] = False
    designs.reassign(fireflies, zone[:, None] == np.arange(designs.zone_count), allowed)


def _reassign_zones(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Move some of the zones, from a fifteenth to all, to their cheapest open DCs."""
    share = 2 * 30 ** -rng.random((len(fireflies), 1))
    chosen = rng.random((len(fireflies), designs.zone_count)) < share
    designs.reassign(fireflies, chosen, designs.open_dcs(fireflies))


def _open_dc(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Open a DC, and move to it the zones that it serves more cheaply."""
    dc = _pick(~designs.open_dcs(fireflies) & designs.encoding.usable_dcs, rng)
    _choose_plant(designs, fireflies, dc, _pick(designs.encoding.serves.T[dc], rng), rng)
    designs.draw_zones(fireflies, dc)


def _open_for_one_zone(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Open a DC for a random zone alone, even at a loss."""
    zone = rng.integers(designs.zone_count, size=len(fireflies))
    dc = _closed_dc_for(designs, fireflies, zone, rng)
    has_lane = designs.encoding.serves[zone, dc]
    designs.dc_of_zone[fireflies[has_lane], zone[has_lane]] = dc[has_lane]


def _close_dc(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Close a DC, and move its zones to their cheapest remaining ones."""
    allowed = designs.open_dcs(fireflies)
    dc = _pick(allowed, rng)
    allowed[np.arange(len(fireflies)), dc] = False
    designs.reassign(fireflies, designs.zones_of(fireflies, dc), allowed)


def _swap_dc(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Close the DC of a random zone, and open another that would suit that zone."""
    rows, allowed = np.arange(len(fireflies)), designs.open_dcs(fireflies)
    zone = rng.integers(designs.zone_count, size=len(fireflies))
    old = designs.dc_of_zone[fireflies, zone]
    new = _closed_dc_for(designs, fireflies, zone, rng)
    designs.draw_zones(fireflies, new)
    allowed[rows, old], allowed[rows, new] = False, True
    designs.reassign(fireflies, designs.zones_of(fireflies, old), allowed)


def _change_plant(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Supply a DC from a random plant, and let zones leave or join it."""
    allowed = designs.open_dcs(fireflies)
    dc = _pick(allowed, rng)
    designs.plant_of_dc[fireflies, dc] = _pick(designs.encoding.supplies[dc], rng)
    some = rng.random(len(fireflies)) < NETWORK.zones_follow_plant
    fireflies, dc, allowed = fireflies[some], dc[some], allowed[some]
    designs.reassign(fireflies, designs.zones_of(fireflies, dc), allowed)
    designs.draw_zones(fireflies, dc)


def _stay(designs: MovingDesigns, fireflies: Ints, rng: np.random.Generator) -> None:
    """Leave the firefly where attraction put it."""


def _closed_dc_for(
    designs: MovingDesigns, fireflies: Ints, zone: Ints, rng: np.random.Generator
) -> Ints:
    """Each zone's cheapest DC out of a random part of the closed ones, given a plant."""
    cost = designs.path_cost(fireflies[:, None], np.arange(designs.dc_count), zone[:, None])
    considered = ~designs.open_dcs(fireflies) & _chance(NETWORK.closed_dcs_tried, cost, rng)
    dc = np.where(considered, cost, np.inf).argmin(axis=1)
    _choose_plant(designs, fireflies, dc, zone, rng)
    return dc


def _choose_plant(
    designs: MovingDesigns, fireflies: Ints, dc: Ints, zone: Ints, rng: np.random.Generator
) -> None:
    """Give each DC the cheapest plant for `zone` out of a random part of them, if any can serve."""
    plants = np.arange(len(designs.encoding.network.plants.ids))
    cost = designs.path_cost_from(fireflies[:, None], plants, dc[:, None], zone[:, None])
    cost[~_chance(NETWORK.plants_tried, cost, rng)] = np.inf
    found = np.isfinite(cost).any(axis=1)
    designs.plant_of_dc[fireflies[found], dc[found]] = cost[found].argmin(axis=1)


def _pick(allowed: Bools, rng: np.random.Generator) -> Ints:
    """A random allowed column of each row; any column of a row that allows none."""
    return np.argmax(rng.random(allowed.shape) + allowed, axis=1)


def _chance(probability: float, like: np.ndarray, rng: np.random.Generator) -> Bools:
    return rng.random(like.shape) < probability


_STEPS = {
    _shift_zone: ODDS.shift_zone,
    _redraw: ODDS.redraw,
    _reassign_zones: ODDS.reassign_zones,
    _open_dc: ODDS.open_dc,
    _open_for_one_zone: ODDS.open_for_one_zone,
    _close_dc: ODDS.close_dc,
    _swap_dc: ODDS.swap_dc,
    _change_plant: ODDS.change_plant,
    _stay: ODDS.stay,
}
