"""The detours that each flow may take, cheapest first.

A *chain* is a route without its last leg: a plant and then any DCs. A *flow* is one product on one
route. A *detour* is another open chain, with its own last leg to the flow's zone.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.loss.exposure import SourceExposure, chain_keys, last_legs
from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.holding import lane_holding, transit_holding
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS, Routes
from optimizer.model.sites import feeders, open_sites

_MOST_CHAINS = 600  # of one length; a mesh of transfer lanes has far more, and few of them matter


def open_chains(network: Network, design: Design) -> tuple[Routes, bool]:
    """The chains that a design's detours may take, its own included, and whether that is all."""
    sites = open_sites(network, design)
    if network.sourcing == "single":
        direct, complete = chains_through(network, sites.plants.open, np.zeros_like(sites.dcs.open))
        chains = Routes.join([direct, feeders(network, design)])
    else:
        chains, complete = chains_through(network, sites.plants.open, sites.dcs.open)
    both = Routes.join([chains, design.routes])
    both = both[np.unique(chain_keys(network, both), return_index=True)[1]]
    return as_chains(both.plant, both.dcs), complete


def as_chains(plant: Ints, dcs: Ints) -> Routes:
    return Routes.of(np.full(len(plant), NONE), plant, dcs)


def chains_through(network: Network, plants: Bools, dcs: Bools) -> tuple[Routes, bool]:
    """The chains over listed lanes through the given sites, and whether none was left out."""
    starts = np.flatnonzero(plants if network.direct.present else np.zeros_like(plants))
    found, complete = [as_chains(starts, np.full(len(starts), NONE))], True
    chains = as_chains(*np.nonzero(network.inbound.listed & plants[:, None] & dcs))
    for _ in range(MOST_DCS - 1):
        if not (network.transfer.present and len(chains)):
            break
        found.append(chains)
        onward = network.transfer.listed[chains.dc] & dcs
        onward[np.arange(len(chains))[:, None], chains.dcs] = False
        chain, dc = np.nonzero(onward)
        chains = as_chains(chains.plant[chain], np.column_stack([chains.dcs[chain], dc]))
        if len(chains) > _MOST_CHAINS:
            chains, complete = _cheapest_to_each_dc(network, chains), False
    return Routes.join([*found, chains]), complete


def _cheapest_to_each_dc(network: Network, chains: Routes) -> Routes:
    order = np.lexsort((chains.unit_costs(network) @ network.zones.demand.sum(axis=0), chains.dc))
    dc = chains.dc[order]
    rank = np.arange(len(dc)) - np.searchsorted(dc, dc)
    return chains[order[np.argsort(rank, kind="stable")[:_MOST_CHAINS]]]


def delivered_costs(
    network: Network, chains: Routes, zone: Ints, product: Ints, *, detour: bool = True
) -> Floats:
    """[flow, chain]: the cost of a unit that reaches the zone by that chain; inf if it cannot.

    Unless it is a `detour`, the last leg must keep to `max_distance` and `promise_days`, and the
    cost includes holding the unit in transit, as c(O) does.
    """
    cost = np.where(chains.can_carry(network), chains.unit_costs(network), np.inf).T[product]
    if not detour:
        cost += transit_holding(network, chains).T[product]
    farthest = None if detour else network.assumptions.max_distance
    for kind, ends, which in (
        ("outbound", chains.dc, chains.dc != NONE),
        ("direct", chains.plant, chains.dc == NONE),
    ):
        origins, place = np.unique(ends[which], return_inverse=True)
        lanes, lane = network.lanes(kind), (origins, zone[:, None])
        usable = lanes.listed[lane] & lanes.carries[*lane, product[:, None]]
        if farthest is not None:
            usable &= lanes.distance[lane] <= farthest
        a_unit = lanes.freight[*lane, product[:, None]]
        if not detour:
            usable &= ~network.too_slow(kind)[*lane, product[:, None]]
            a_unit = a_unit + lane_holding(network, kind)[*lane, product[:, None]]
        cost[:, which] += np.where(usable, a_unit, np.inf)[:, place]
    return cost


@dataclass(frozen=True, eq=False)
class DetourTable:
    """The flows of some routes, and for each the detours that the rule for rerouting allows."""

    network: Network
    routes: Routes
    chains: Routes
    # [flow]
    route: Ints
    product: Ints
    units: Floats
    own_chain: Ints
    # [flow, rank]
    allowed: Bools
    chain: Ints
    extra: Floats  # money a unit; 0 where there is no detour
    last_leg: Ints

    @classmethod
    def of(cls, network: Network, routes: Routes, chains: Routes) -> "DetourTable":
        """`chains` must hold the routes' own."""
        units = routes.units(network)
        route, product = np.nonzero(units)
        zone, margin = routes.zone[route], network.products.margin[product, None]
        keys = chain_keys(network, chains)
        by_key = np.argsort(keys)
        own = by_key[np.searchsorted(keys, chain_keys(network, routes), sorter=by_key)][route]
        cost = delivered_costs(network, chains, zone, product)
        extra = np.maximum(cost - routes.unit_costs(network)[route, product, None], 0.0)
        at_any_cost = network.assumptions.reroute == "always"
        allowed = extra < (np.where(margin > 0, np.inf, 0.0) if at_any_cost else margin)
        allowed[np.arange(len(route)), own] = False
        chain = np.argsort(np.where(allowed, cost, np.inf), axis=1, kind="stable")
        chain = chain[:, : allowed.sum(axis=1).max(initial=0)]
        allowed, extra = np.take_along_axis(allowed, chain, 1), np.take_along_axis(extra, chain, 1)
        last_leg = np.take_along_axis(last_legs(network, chains, zone[:, None]), chain, 1)
        flows = (route, product, units[route, product], own)
        return cls(
            network, routes, chains, *flows, allowed, chain, np.where(allowed, extra, 0), last_leg
        )

    @cached_property
    def margin(self) -> Floats:
        """[flow]: money a unit."""
        return self.network.products.margin[self.product]

    @cached_property
    def of_routes(self) -> SourceExposure:
        return SourceExposure.of_routes(self.network, self.routes)

    @cached_property
    def of_chains(self) -> SourceExposure:
        return SourceExposure.of_chains(self.network, self.chains)

    @cached_property
    def sources(self) -> Ints:
        """The distinct sources on the chains, in order."""
        return np.unique(self.of_chains.source[self.of_chains.source != NONE])

    @cached_property
    def hits(self) -> Bools:
        """[source, chain]: which chains each of `sources` breaks."""
        chain, place = np.nonzero(self.of_chains.source != NONE)
        hits = np.zeros((len(self.sources), len(self.chains)), dtype=bool)
        hits[np.searchsorted(self.sources, self.of_chains.source[chain, place]), chain] = True
        return hits

    @cached_property
    def waiting_days(self) -> Floats:
        """[route, place]: the days from a source's failure to the start of rerouting."""
        assumed, own = self.network.assumptions, self.of_routes
        delay = np.where(own.source != NONE, assumed.reroute_days, 0.0)
        return np.maximum(delay, own.cover) if assumed.reroute == "after-stock" else delay

    @cached_property
    def long_blockage(self) -> Floats:
        """[route]: the part of the time without a detour that comes after the stock is gone.

        That is for detours blocked by other sources than the route's own. It takes their outages
        to be like those of the chains' sources as a whole, and is an estimate.
        """
        own = self.of_routes
        left = np.maximum(own.cover - self.waiting_days, 0.0)
        days = (own.share * left).sum(axis=1) / np.maximum(own.share.sum(axis=1), 1e-300)
        others = SourceExposure.of_sources(
            self.network, self.sources if self.sources.size else own.source[:, 0]
        )
        if not (days.any() and others.share.any()):
            return np.ones(len(days))
        grid = np.linspace(0, days.max(), 33)
        return (
            np.interp(days, grid, others.older_than(grid[:, None]) @ others.share)
            / others.share.sum()
        )

    def despite_own_sources(self) -> Bools:
        """[flow, place, rank]: whether the detour works while that source alone is down."""
        source = self.of_routes.source[self.route]
        hits = np.pad(self.hits, ((0, 1), (0, 0)))
        blocked = hits[places_in(self.sources, source)[:, :, None], self.chain[:, None]]
        blocked[:, 0] = self.last_leg == source[:, :1]
        return self.allowed[:, None] & ~blocked

    def by_route(self, of_flows: Floats) -> Floats:
        return np.bincount(self.route, of_flows, len(self.routes)).astype(float)


def places_in(known: Ints, wanted: Ints) -> Ints:
    """Where each of `wanted` stands in the sorted `known`, or NONE."""
    place = np.searchsorted(known, wanted)
    return np.where(np.append(known, NONE - 1)[place] == wanted, place, NONE)
