"""Bringing moved designs back within `max_dcs` and the capacities, where that is easy."""

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.solvers.firefly.placement import MovingDesigns, shortlists
from optimizer.solvers.firefly.tuning import NETWORK


def repair(designs: MovingDesigns, rng: np.random.Generator) -> None:
    """Mend what can be mended. The rest stay infeasible, and never reach the front.

    Each time that a design is found to break a limit costs an evaluation, besides the paths priced.
    """
    if designs.encoding.max_dcs < designs.dc_count:
        _close_surplus(designs, rng)
    if not designs.encoding.capacitated:
        return
    fireflies: Ints = np.arange(len(designs.positions))
    for _ in range(NETWORK.repair_rounds):
        spare = designs.encoding.spare(designs.positions[fireflies])
        overloaded = (spare < 0).any(axis=1)
        fireflies = fireflies[overloaded]
        if not len(fireflies):
            break
        designs.budget.spend(len(fireflies))
        _shed_overload(designs, fireflies, spare[overloaded], rng)


def _close_surplus(designs: MovingDesigns, rng: np.random.Generator) -> None:
    """Keep `max_dcs` DCs, the busiest being the likeliest, and move the others' zones to them."""
    counts = designs.encoding.zone_counts(designs.positions)
    fireflies = np.flatnonzero((counts > 0).sum(axis=1) > designs.encoding.max_dcs)
    designs.budget.spend(len(fireflies))
    claim = counts[fireflies] * rng.uniform(0.1, 1, counts[fireflies].shape)
    kept = (-claim).argsort().argsort() < designs.encoding.max_dcs
    homeless = ~np.take_along_axis(kept, designs.dc_of_zone[fireflies], axis=1)
    designs.reassign(fireflies, homeless, kept)


def _shed_overload(
    designs: MovingDesigns, fireflies: Ints, spare: Floats, rng: np.random.Generator
) -> None:
    """Move just enough zones off each overloaded site, those that cost least to move first."""
    # The site that a DC's zones would relieve: the DC itself if it is overloaded, else its plant.
    dcs = designs.dc_count
    site = np.where(spare[:, :dcs] < 0, np.arange(dcs), dcs + designs.plant_of_dc[fireflies])
    row, zone = _sample_zones(designs, fireflies, spare, site, rng)
    target, extra_cost = _next_best(designs, fireflies, spare, row, zone, rng)

    source = site[row, designs.dc_of_zone[fireflies[row], zone]]
    units, overload = designs.encoding.units[zone], -spare[row, source]
    group = row * spare.shape[1] + source
    order = np.lexsort((extra_cost / np.minimum(units, overload), group))
    order = order[np.isfinite(extra_cost[order])]
    shed = order[_sum_before(group[order], units[order]) < overload[order]]
    designs.dc_of_zone[fireflies[row[shed]], zone[shed]] = target[shed]


def _sample_zones(
    designs: MovingDesigns, fireflies: Ints, spare: Floats, site: Ints, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """(row, zone) pairs at overloaded sites: a sample, since a plant may serve hundreds."""
    units = designs.encoding.units
    overload = np.maximum(-spare, 0)
    wanted = NETWORK.repair_sample * (overload + NETWORK.repair_spare_zones * units.mean())
    load = designs.encoding.limits + overload
    chance = np.divide(wanted, load, out=np.zeros_like(spare), where=overload > 0)
    rows = np.arange(len(fireflies))[:, None]
    chance = chance[rows, site].take(designs.dc_of_zone[fireflies] + rows * designs.dc_count)
    return np.divmod(np.flatnonzero(rng.random(chance.shape) < chance), len(units))


def _next_best(
    designs: MovingDesigns,
    fireflies: Ints,
    spare: Floats,
    row: Ints,
    zone: Ints,
    rng: np.random.Generator,
) -> tuple[Ints, Floats]:
    """Each zone's cheapest DC at which it fits, and what the move adds; inf if there is none."""
    encoding, dcs = designs.encoding, designs.dc_count
    rows, firefly = np.arange(len(fireflies))[:, None], fireflies[:, None]
    is_open = designs.open_dcs(fireflies)
    open_count = is_open.sum(axis=1, keepdims=True)
    tried = rng.random(is_open.shape) * (dcs - open_count) < NETWORK.repair_closed_dcs
    options = shortlists(
        (is_open | (tried & (open_count < encoding.max_dcs))) & (spare[:, :dcs] > 0)
    )
    opening = (
        ~is_open[rows, options] * encoding.costs.opening[options] * designs.weights[firefly, 0]
    )
    plant = designs.plant_of_dc[firefly, options]
    dc_spare, plant_spare = spare[rows, options], spare[rows, dcs + plant]

    now, units = designs.dc_of_zone[fireflies[row], zone], encoding.units[zone, None]
    # A move between two DCs of one plant neither loads that plant nor relieves it.
    own_plant = np.where(spare[row, now] < 0, designs.plant_of_dc[fireflies[row], now], -1)
    fits = (plant_spare[row] >= units) | (plant[row] == own_plant[:, None])
    fits &= dc_spare[row] >= units
    cost = np.where(
        fits, designs.option_costs(fireflies, options, row, zone) + opening[row], np.inf
    )
    best = cost.argmin(axis=1)
    extra_cost = cost[np.arange(len(row)), best] - designs.path_cost(fireflies[row], now, zone)
    return options[row, best], extra_cost


def _sum_before(group: Ints, values: Floats) -> Floats:
    """For each value, the sum of those before it in its group. The groups are in order."""
    before = np.cumsum(values) - values
    return before - before[np.searchsorted(group, group)]
