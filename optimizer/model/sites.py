"""The plants and DCs that a design has open: their sizes, costs, loads and feeders."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import ALL, NONE, Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS, Routes
from optimizer.model.tables import Facilities


@dataclass(frozen=True, eq=False)
class SiteUse:
    """What a design does with each plant, or with each DC."""

    open: Bools  # it may carry a route or a detour
    load: Floats  # units a year in normal service
    size: Ints  # its row in the table's `sizes`, or NONE
    capacity: Floats  # at that size
    fixed_cost: Floats  # what is paid for it: 0 unless it is open or existing


class OpenSites(NamedTuple):
    plants: SiteUse
    dcs: SiteUse


def open_sites(network: Network, design: Design) -> OpenSites:
    """A site is open if it is on a route, a standby or required.

    So is a plant that costs nothing to keep, or is paid for anyway. An unused `existing` DC is
    paid for but closed, since an open one would count toward `max_dcs`.
    """
    design = design.on(network)
    plants, dcs = network.plants, network.dcs
    kept_plants, kept_dcs = design.kept_open
    free = ((plants.fixed_cost == 0) & ~plants.sized & ~plants.excluded) | plants.existing
    plant_load, dc_load = design.routes.loads(network)
    return OpenSites(
        _use(design, "plant", plants, kept_plants | plants.required | free, plant_load),
        _use(design, "dc", dcs, kept_dcs | dcs.required, dc_load),
    )


def _use(design: Design, kind: str, table: Facilities, is_open: Bools, load: Floats) -> SiteUse:
    capacity, fixed_cost, sizes = table.capacity, table.fixed_cost, table.sizes
    size: Ints = np.full(len(load), NONE)
    if sizes:
        size = sizes.cheapest(load)
        for site in np.flatnonzero(table.sized):
            if (name := design.sizes.get((kind, table.ids[site]))) is None:
                continue
            rows = {sizes.names[row]: row for row in np.flatnonzero(sizes.site == site)}
            if name not in rows:
                raise InputError(
                    f"design {design.name}: {table.ids[site]!r} has no size {name!r}"
                    + suggest(name, rows)
                )
            size[site] = rows[name]
        capacity = np.where(table.sized, sizes.capacity[size], capacity)
        fixed_cost = np.where(table.sized, sizes.fixed_cost[size], fixed_cost)
    return SiteUse(is_open, load, size, capacity, fixed_cost * (is_open | table.existing))


def feeders(network: Network, design: Design) -> Routes:
    """The ways by which the open DCs are fed, as stubs: under `single` a detour keeps to these.

    A DC whose feeder the design does not give is fed the cheapest way, by the products' total
    demand: straight from an open plant, or through a DC that is already fed.
    """
    design = design.on(network)
    given = Routes.join([design.routes, design.standby])
    given = given[(given.plant != NONE) & (given.dc != NONE)]
    fed: set[tuple[int, tuple[int, ...]]] = set()
    for plant, *stops in np.unique(np.column_stack([given.plant, given.dcs]), axis=0).tolist():
        chain = tuple(dc for dc in stops if dc != NONE)
        fed.update((plant, chain[: end + 1]) for end in range(len(chain)))
    sites = open_sites(network, design)
    starts = [*((plant, ()) for plant in np.flatnonzero(sites.plants.open).tolist()), *sorted(fed)]
    unfed = set(np.flatnonzero(sites.dcs.open).tolist()) - {chain[-1] for _, chain in fed}
    weight = network.zones.demand.sum(axis=0)
    for dc in sorted(unfed):
        ways = [(plant, (*chain, dc)) for plant, chain in starts if len(chain) < MOST_DCS]
        stubs = _stubs(ways)
        allowed = stubs.can_carry(network, detour=True)
        if allowed.any():  # the way that can bring the most, and of those the cheapest
            cost = (stubs.unit_costs(network) * allowed) @ weight
            fed.add(ways[np.lexsort((cost, -(allowed @ weight)))[0]])
    return _stubs(sorted(fed))


def _stubs(ways: list[tuple[int, tuple[int, ...]]]) -> Routes:
    return Routes.from_rows((NONE, ALL, plant, chain, 1.0) for plant, chain in ways)
