"""Where a cut-off flow can go instead, what that costs, and what limits it.

A detour is a trunk, from a plant through any DCs, and then a last lane to the zone. A resource is
what can be full or down: a site or a lane, either as a whole or for one product.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from optimizer.model.routes import Routes
from optimizer.model.sites import OpenSites, open_sites
from optimizer.model.tables import LOAD_SLACK
from scsim.simulation.flow.flows import DesignFlows
from scsim.simulation.line_hauls import MOST_DETOURS as MOST_DETOURS
from scsim.simulation.line_hauls import line_hauls
from scsim.simulation.outages.places import hazards_at, lanes, places_along

#: Option 0 of every flow is to go unserved. Option n is the detour over trunk n − 1.
UNSERVED = 0
_MARGIN_FIRST = 1e6  # under `always`, the best margin outweighs the dearest detour so many times
_Numbers = TypeVar("_Numbers", int, Ints)


@dataclass(frozen=True, eq=False, kw_only=True)
class Detours:
    """One design's ways round an outage. An exit is a site at which trunks end."""

    rule: str
    delay_days: float
    products: int
    places: int  # resource number = place + places * (product + 1), where the whole is ALL
    # [flow]
    zone: Ints
    product: Ints
    units: Floats  # a year
    own_places: Ints  # [flow, step]
    cost: Floats  # [flow, option]: the extra cost of a unit, or the loss of one; inf if barred
    leg_place: Ints  # [flow, exit]: the last lane
    trunks: Routes  # the shortest first, and then in the order of their ids
    # [option]
    exit: Ints
    trunk_places: Ints  # [option, step]

    by_product: bool  # whether any resource of one product can run short
    capacity: dict[int, float]  # of the resources that have one
    sites_hit: dict[int, list[int]]  # by source: the open sites that it takes down
    spare_lanes: Ints  # those that can fail, and are on a detour but on none of the routes

    @cached_property
    def load(self) -> dict[int, float]:
        """The units a year on each resource in normal service."""
        return self.usage(self.own_places, self.product, self.units)

    @cached_property
    def spare(self) -> dict[int, float]:
        """What that leaves of each capacity."""
        return {r: most - self.load.get(r, 0.0) for r, most in self.capacity.items()}

    @cached_property
    def full(self) -> set[int]:
        return {r for r, room in self.spare.items() if room <= LOAD_SLACK * self.load.get(r, 0.0)}

    @cached_property
    def limited_trunks(self) -> frozenset[int]:
        """The resources with a capacity, other than last lanes."""
        return frozenset(r for r in self.capacity if self.on_trunks(r))

    @cached_property
    def zone_of_lane(self) -> dict[int, int]:
        """The zone of each last lane."""
        zones, flows = np.unique(self.zone, return_index=True)
        lanes = self.leg_place[flows, 1:]
        return dict(zip(lanes.ravel().tolist(), zones.repeat(lanes.shape[1]).tolist(), strict=True))

    @cached_property
    def _flows_of_zone(self) -> dict[int, int]:
        flows: dict[int, int] = defaultdict(int)
        for flow, zone in enumerate(self.zone.tolist()):
            flows[zone] |= 1 << flow
        return flows

    @cached_property
    def limits_lanes(self) -> bool:
        return len(self.limited_trunks) < len(self.capacity)

    def on_trunks(self, resource: int) -> bool:
        """Whether a resource is anything but a last lane."""
        return resource % self.places not in self.zone_of_lane

    def on_way(self, resource: int, flows: int) -> bool:
        """Whether a resource can be on a detour of any of these flows, which are bits."""
        zone = self.zone_of_lane.get(resource % self.places)
        return zone is None or bool(self._flows_of_zone[zone] & flows)

    def product_and_place(self, resource: _Numbers) -> tuple[_Numbers, _Numbers]:
        return resource // self.places - 1, resource % self.places

    def last_lanes(self, flows: Ints, options: Ints) -> Ints:
        return self.leg_place[flows, self.exit[options]]

    def places_of(self, flows: Ints, options: Ints) -> Ints:
        """[move, step]: the places that these flows pass by these options."""
        return np.column_stack([self.trunk_places[options], self.last_lanes(flows, options)])

    def usage(self, places: Ints, product: Ints, units: Floats) -> dict[int, float]:
        """The units on each resource, if so many of each product pass each row of places."""
        used: dict[int, float] = defaultdict(float)
        for steps, item, amount in zip(
            places.tolist(), product.tolist(), units.tolist(), strict=True
        ):
            for place in steps:
                if place != NONE:
                    used[place] += amount
                    if self.by_product:
                        used[place + self.places * (item + 1)] += amount
        return dict(used)


def find_detours(network: Network, design: Design, own: DesignFlows, can_fail: Bools) -> Detours:
    """The detours of the one design in a layout, whose flows each have one product."""
    flows = own.routes[np.unique(own.flow, return_index=True)[1]]
    sites = open_sites(network, design)
    trunks = line_hauls(network, design, sites, len(flows))
    ends = np.where(trunks.dc == NONE, NONE - trunks.plant, trunks.dc)
    _, first, exit_of_trunk = np.unique(ends, return_index=True, return_inverse=True)
    exits = trunks[first]
    leg_cost = _last_legs(network, exits)[:, flows.zone, flows.product].T
    leg_place = lanes(network, exits.plant, exits.dc, flows.zone[:, None], ("direct", "outbound"))
    trunk_cost = np.where(
        trunks.can_carry(network, detour=True), trunks.unit_costs(network), np.inf
    )
    extra = trunk_cost.T[flows.product] + leg_cost[:, exit_of_trunk]
    extra -= flows.unit_costs(network)[np.arange(len(flows)), flows.product, None]
    np.maximum(extra, 0, out=extra)  # an outage earns nothing, even by a cheaper way
    trunk_places, own_places = (_trimmed(places_along(network, r)) for r in (trunks, flows))

    on_detours = np.zeros(len(network.sources) + 1, dtype=bool)  # the last takes NONE
    on_detours[trunk_places] = on_detours[leg_place[np.isfinite(leg_cost)]] = True
    spare = on_detours.copy()
    spare[own_places] = spare[network.sources.span["plant"]] = False
    spare[network.sources.span["dc"]] = False
    capacity = _capacities(network, sites, on_detours)
    return Detours(
        rule=network.assumptions.reroute,
        delay_days=network.assumptions.reroute_days,
        products=len(network.products.ids),
        places=len(network.sources),
        zone=flows.zone,
        product=flows.product,
        units=own.flow_sums(own.routes.units(network).sum(axis=1)),
        own_places=own_places,
        cost=np.column_stack([_cost_of_a_lost_unit(network, extra)[flows.product], extra]),
        leg_place=np.insert(leg_place, 0, NONE, axis=1),
        trunks=trunks,
        exit=np.append(0, exit_of_trunk + 1),
        trunk_places=np.insert(trunk_places, UNSERVED, NONE, axis=0),
        by_product=bool(network.parts) or max(capacity, default=0) >= len(network.sources),
        capacity=capacity,
        sites_hit=_sites_hit(network, on_detours, can_fail),
        spare_lanes=np.flatnonzero(spare[:-1] & can_fail),
    )


def _cost_of_a_lost_unit(network: Network, extra: Floats) -> Floats:
    """[product]: what a plan weighs against the extra cost of a detour."""
    margin = network.products.margin
    if network.assumptions.reroute != "always":
        return margin
    dearest = float(extra.max(initial=0.0, where=np.isfinite(extra))) or 1.0
    earning = margin[margin > 0] if margin.any() else np.ones(1)
    weight = dearest * max(_MARGIN_FIRST / earning.max(), 2 / earning.min())
    return margin * weight + 1e-12 * dearest  # a free detour is taken even at no margin


def _sites_hit(network: Network, on_detours: Bools, can_fail: Bools) -> dict[int, list[int]]:
    hit, hazards = defaultdict(list), hazards_at(network)
    for span in (network.sources.span["plant"], network.sources.span["dc"]):
        for site in (span.start + np.flatnonzero(on_detours[span])).tolist():
            for source in (site, *hazards.get(site, ())):
                if can_fail[source]:
                    hit[source].append(site)
    return dict(hit)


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
