"""Bringing moved designs back within `max_dcs` and the capacities, where that is easy."""

import numpy as np

from optimizer.firefly.placement import Placement
from optimizer.model.arrays import Floats, Ints

_ROUNDS = 6
_LOOKED_AT = 4  # times the overload, in units, and as many zones again


def repair(designs: Placement, rng: np.random.Generator) -> None:
    """Designs that it cannot mend stay infeasible, and never reach the front."""
    encoding = designs.encoding
    if encoding.max_dcs < len(encoding.dc_limit):
        _close_surplus(designs, rng)
    if encoding.capacitated:
        fireflies = np.arange(len(designs.positions))
        for _ in range(_ROUNDS):
            fireflies = _shed_overload(designs, fireflies, rng)
            if not len(fireflies):
                break


def _close_surplus(designs: Placement, rng: np.random.Generator) -> None:
    """Keep `max_dcs` DCs, the busiest being the likeliest, and move the others' zones to them."""
    counts = designs.encoding.zone_counts(designs.positions)
    fireflies = np.flatnonzero((counts > 0).sum(axis=1) > designs.encoding.max_dcs)
    claim = counts[fireflies] * rng.uniform(0.1, 1, counts[fireflies].shape)
    kept = (-claim).argsort(axis=1).argsort(axis=1) < designs.encoding.max_dcs
    homeless = ~np.take_along_axis(kept, designs.dc_of_zone[fireflies], axis=1)
    designs.reassign(fireflies, homeless, kept)


def _shed_overload(designs: Placement, fireflies: Ints, rng: np.random.Generator) -> Ints:
    """Move zones off overloaded sites, cheapest first. Return the fireflies that had any."""
    encoding = designs.encoding
    units = encoding.network.zone_units
    dc_load, plant_load = encoding.loads(designs.positions[fireflies])
    over = (dc_load > encoding.dc_limit).any(1) | (plant_load > encoding.plant_limit).any(1)
    fireflies, dc_load, plant_load = fireflies[over], dc_load[over], plant_load[over]
    dcs = dc_load.shape[1]
    plant_of_dc = designs.plant_of_dc[fireflies]
    dc_of_zone = designs.dc_of_zone[fireflies]

    # Sites are numbered DCs first, then plants. A DC answers for its own overload first.
    load = np.hstack([dc_load, plant_load])
    room = np.append(encoding.dc_limit, encoding.plant_limit) - load
    site = np.where(room[:, :dcs] < 0, np.arange(dcs), dcs + plant_of_dc)
    excess = -np.take_along_axis(room, site, 1)
    wanted = _LOOKED_AT * (excess + 2 * units.mean())
    chance = np.where(excess > 0, wanted / np.maximum(np.take_along_axis(load, site, 1), 1e-300), 0)
    looked_at = rng.random(dc_of_zone.shape) < np.take_along_axis(chance, dc_of_zone, 1)
    row, zone = np.nonzero(looked_at & (units > 0))
    now = dc_of_zone[row, zone]

    is_open = designs.open_dcs(fireflies)
    cost = designs.path_cost(fireflies[row, None], np.arange(dcs), zone[:, None])
    cost -= cost[np.arange(len(row)), now, None]
    plant_room = np.take_along_axis(room[:, dcs:], plant_of_dc, 1)
    same_plant = (plant_of_dc[row] == plant_of_dc[row, now, None]) & (site[row, now, None] < dcs)
    fits = (room[row, :dcs] >= units[zone, None]) & (
        same_plant | (plant_room[row] >= units[zone, None])
    )
    may_open = is_open.sum(axis=1, keepdims=True) < encoding.max_dcs
    opening = encoding.costs.opening * designs.weights[fireflies, :1]
    cost += np.where(is_open, 0, np.where(may_open, opening, np.inf))[row]
    cost[~fits] = np.inf
    target = cost.argmin(axis=1)
    relief = np.minimum(units[zone], excess[row, now])
    regret = cost[np.arange(len(row)), target] / relief

    can_move = np.flatnonzero(np.isfinite(regret))
    source = row * room.shape[1] + site[row, now]
    order = can_move[np.lexsort((regret[can_move], source[can_move]))]
    shed = order[_sum_before(source[order], units[zone[order]]) < excess[row[order], now[order]]]
    designs.dc_of_zone[fireflies[row[shed]], zone[shed]] = target[shed]
    return fireflies


def _sum_before(group: Ints, values: Floats) -> Floats:
    """For each value, the sum of those before it in its group. The groups are in order."""
    before = np.cumsum(values) - values
    return before - before[np.searchsorted(group, group)]
