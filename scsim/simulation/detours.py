"""Where a cut-off flow can go instead, what that costs, and what limits it.

A detour is a trunk, from a plant through any DCs, and then a last lane to the zone. A resource is
what can be full or down: a site or a lane, either as a whole or for one product.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.model.arrays import ALL, NONE, Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from optimizer.model.routes import MOST_DCS, Routes
from optimizer.model.sites import OpenSites, feeders, open_sites
from scsim.simulation.flows import DesignFlows
from scsim.simulation.places import hazards_at, id_ranks, lanes, places_along

MOST_TRUNKS = 200_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Detours:
    """One design's ways round an outage. An exit is a site at which trunks end."""

    rule: str
    delay_days: float
    # [flow]
    zone: Ints
    product: Ints
    units: Floats  # a year
    margin: Floats  # a unit
    own_places: Ints  # [flow, step]
    leg_cost: Floats  # [flow, exit]: the last lane's freight less all of the flow's own route; inf
    leg_place: Ints  # [flow, exit]
    # [trunk], the shortest first and then in the order of their ids
    trunks: Routes
    exit: Ints
    trunk_cost: Floats  # [product, trunk], a unit; inf where it cannot carry the product
    trunk_places: Ints  # [trunk, step]

    places: int  # resource number = place + places * (product + 1), where the whole is ALL
    by_product: bool  # whether any resource of one product can run short
    capacity: dict[int, float]  # of the resources that have one
    sites_hit: dict[int, list[int]]  # by source: the open sites that it takes down
    spare_lanes: Ints  # those that can fail, and are on a detour but on none of the routes

    @cached_property
    def load(self) -> dict[int, float]:
        """The units a year on each resource in normal service."""
        return self.usage(self.own_places, self.product, self.units)

    def usage(self, places: Ints, product: Ints, units: Floats) -> dict[int, float]:
        """The units on each resource, if so many of each product pass each row of places."""
        row, step = np.nonzero(places != NONE)
        resources, units = places[row, step], units[row]
        if self.by_product:
            resources = np.append(resources, resources + self.places * (product[row] + 1))
            units = np.tile(units, 2)
        used, at = np.unique(resources, return_inverse=True)
        return dict(zip(used.tolist(), np.bincount(at, units).tolist(), strict=True))


def find_detours(network: Network, design: Design, own: DesignFlows, can_fail: Bools) -> Detours:
    """The detours of the one design in a layout, whose flows each have one product."""
    flows = own.routes[np.unique(own.flow, return_index=True)[1]]
    sites = open_sites(network, design)
    trunks = _in_order(network, _trunks(network, design, sites))
    _, first, exit_of_trunk = np.unique(
        np.where(trunks.dc == NONE, NONE - trunks.plant, trunks.dc), True, True
    )
    exits = trunks[first]
    carried = trunks.can_carry(network, detour=True)
    own_cost = flows.unit_costs(network)[np.arange(len(flows)), flows.product]
    leg_cost = _last_legs(network, exits)[:, flows.zone, flows.product].T - own_cost[:, None]
    leg_place = lanes(network, exits.plant, exits.dc, flows.zone[:, None], ("direct", "outbound"))
    trunk_places = _trimmed(places_along(network, trunks))
    own_places = _trimmed(places_along(network, flows))

    on_detours = np.zeros(len(network.sources) + 1, dtype=bool)  # the last takes NONE
    on_detours[trunk_places] = on_detours[leg_place[np.isfinite(leg_cost)]] = True
    capacity = _capacities(network, sites, on_detours)
    spare = on_detours.copy()
    spare[own_places] = False
    sites_hit: dict[int, list[int]] = {}
    hazards = hazards_at(network)
    for kind in ("plant", "dc"):
        span = network.sources.span[kind]
        spare[span] = False
        for site in (span.start + np.flatnonzero(on_detours[span])).tolist():
            for source in (site, *hazards.get(site, ())):
                if can_fail[source]:
                    sites_hit.setdefault(source, []).append(site)
    return Detours(
        rule=network.assumptions.reroute,
        delay_days=network.assumptions.reroute_days,
        zone=flows.zone,
        product=flows.product,
        units=own.flow_sums(own.routes.units(network).sum(axis=1)),
        margin=network.products.margin[flows.product],
        own_places=own_places,
        leg_cost=np.ascontiguousarray(leg_cost),
        leg_place=leg_place,
        trunks=trunks,
        exit=exit_of_trunk,
        trunk_cost=np.where(carried, trunks.unit_costs(network), np.inf).T.copy(),
        trunk_places=trunk_places,
        places=len(network.sources),
        by_product=bool(network.parts) or max(capacity, default=0) >= len(network.sources),
        capacity=capacity,
        sites_hit=sites_hit,
        spare_lanes=np.flatnonzero(spare[:-1] & can_fail),
    )


def _trunks(network: Network, design: Design, sites: OpenSites) -> Routes:
    """Every way from an open plant to an open DC, and the plants that can ship direct."""
    plants = np.flatnonzero(sites.plants.open)
    direct = plants[network.direct.listed[plants].any(axis=1)]
    found = [_stubs(direct, np.full(len(direct), NONE))]
    if network.sourcing == "single":
        return Routes.join([*found, feeders(network, design)])
    plant, dc = np.nonzero(network.inbound.listed & sites.plants.open[:, None] & sites.dcs.open)
    found.append(_stubs(plant, dc))
    onward = network.transfer.listed & sites.dcs.open
    for _ in range(MOST_DCS - 1):
        last = found[-1]
        if sum(map(len, found)) + onward.sum(axis=1)[last.dc].sum() > MOST_TRUNKS:
            raise InputError(
                f"design {design.name}: the transfer lanes between its open DCs make over "
                f"{MOST_TRUNKS:,} ways from a plant to a DC, which is too many to reroute over; "
                "list fewer transfer lanes, or set sourcing to single or reroute to off"
            )
        trunk, dc = np.nonzero(onward[last.dc])
        is_new = (last.dcs[trunk] != dc[:, None]).all(axis=1)
        found.append(_stubs(last.plant[trunk], np.column_stack([last.dcs[trunk], dc]))[is_new])
    return Routes.join(found)


def _stubs(plant: Ints, dcs: Ints) -> Routes:
    return Routes.of(np.full(len(plant), NONE), plant, dcs, ALL)


def _in_order(network: Network, trunks: Routes) -> Routes:
    plant, dcs = id_ranks(network.plants.ids)[trunks.plant], id_ranks(network.dcs.ids)[trunks.dcs]
    return trunks[np.lexsort([plant, *dcs.T, (trunks.dcs != NONE).sum(axis=1)])]


def _trimmed(places: Ints) -> Ints:
    return places[:, (places != NONE).any(axis=0)]


def _last_legs(network: Network, exits: Routes) -> Floats:
    """[exit, zone, product]: the freight of a unit, or inf where no lane carries it."""
    freight = np.empty((len(exits), *network.zones.demand.shape))
    direct = exits.dc == NONE
    for table, rows, origin in (
        (network.direct, direct, exits.plant[direct]),
        (network.outbound, ~direct, exits.dc[~direct]),
    ):
        carried = table.listed[origin, :, None] & table.carries[origin]
        freight[rows] = np.where(carried, table.freight[origin], np.inf)
    return freight


def _capacities(network: Network, sites: OpenSites, on_detours: Bools) -> dict[int, float]:
    table, products = network.sources, len(network.products.ids)
    limits = {
        "plant": (sites.plants.capacity, network.plants.product_capacity),
        "dc": (sites.dcs.capacity, np.full((len(network.dcs.ids), products), np.inf)),
    }
    for kind in LANE_ENDS.keys() & table.kinds:
        limits[kind] = network.lanes(kind).capacity, network.lanes(kind).product_capacity
    capacity: dict[int, float] = {}
    for kind, (whole, of_product) in limits.items():
        used = np.flatnonzero(on_detours[table.span[kind]])
        at = np.unravel_index(used, whole.shape) if used.size else (used,) * whole.ndim
        most = np.column_stack([whole[at], of_product[at]])
        row, column = np.nonzero(np.isfinite(most))
        resources = table.span[kind].start + used[row] + len(table) * column
        capacity.update(zip(resources.tolist(), most[row, column].tolist(), strict=True))
    return capacity
