"""Carry a design over to a changed network, choosing anew only the routes that the change broke.

A route is broken if the network no longer has one of its sites or lanes, or no longer allows it,
and demand that had no route counts as broken too. The sound routes are fixed, and the rest is a
smaller design problem: the unserved demand, on the capacity that the fixed routes leave. Routes
through a site or lane that is now overloaded are part of that problem, at a penalty for moving,
so as few units move as will make it fit.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from optimizer.model.arrays import ALL, NONE, Bools, Floats
from optimizer.model.design import Design, RouteRow
from optimizer.model.disruption import route_disruption_cost
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from optimizer.model.operating import route_operating_cost
from optimizer.model.routes import Routes
from optimizer.model.tables import LOAD_SLACK, Facilities, Sizes
from optimizer.solvers.solve import solve_routes

AnySites = TypeVar("AnySites", bound=Facilities)

# Moving a sound unit costs this many times what a unit costs and earns. It was chosen by judgement:
# high enough that no saving pays for a move, and low enough to leave the solver's sums accurate.
_PENALTY_FACTOR = 100.0
_NO_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class Repair:
    """A design that is feasible on the changed network, and the routes of it that are new."""

    design: Design
    new_routes: Routes  # one for each zone, product and path


def repair_design(network: Network, design: Design, time_limit: float | None = None) -> Repair:
    """The design nearest to this one that the network allows. New routes are those of least
    c(O) + c(E).

    Raises:
        InfeasibleError: If the network has no feasible design at all.
    """
    rows = design.route_rows()
    sound = _sound_routes(network, _placed(network, (row for row in rows if row.zone)))
    standby = _sound_standby(network, _placed(network, (row for row in rows if not row.zone)))
    fixed = sound[~_free_to_move(network, sound)]
    try:
        routes = _completed(network, fixed, sound, standby, time_limit)
    except InfeasibleError:  # others must make room, or a standby must go
        standby = Routes.none()
        routes = _completed(network, Routes.none(), sound, standby, time_limit)
    sizes = _sizes_that_still_fit(network, design, routes)
    repaired = Design.of(network, routes, standby=standby, sizes=sizes, name=design.name)
    routes = _by_product(network, repaired.routes)
    added = routes.share - _shares_in(routes, sound)
    return Repair(repaired, replace(routes, share=added)[added > _NO_SHARE])


def _placed(network: Network, rows: Iterable[RouteRow]) -> Routes:
    """The rows whose ids the network has."""
    zone, product, plant, dc = (
        {"": NONE} | {id_: place for place, id_ in enumerate(table.ids)}
        for table in (network.zones, network.products, network.plants, network.dcs)
    )
    placed = []
    for row in rows:
        stops = [dc.get(stop) for stop in (*row.via, row.dc) if stop]
        if row.zone in zone and row.product in product and row.plant in plant and None not in stops:
            goods = product[row.product] if row.product else ALL
            chain = [stop for stop in stops if stop is not None]
            placed.append((zone[row.zone], goods, plant[row.plant], chain, row.share))
    return Routes.from_rows(placed)


def _by_product(network: Network, routes: Routes) -> Routes:
    route, product = np.nonzero(routes.units(network))
    return replace(routes[route], product=product)


def _sound_routes(network: Network, routes: Routes) -> Routes:
    routes = _by_product(network, routes)
    return routes[routes.usable(network)]


def _sound_standby(network: Network, stubs: Routes) -> Routes:
    barred = np.zeros(len(stubs), dtype=bool)
    barred |= np.append(network.plants.excluded, False)[stubs.plant]
    barred[np.append(network.dcs.excluded, False)[stubs.dcs].any(axis=1)] = True
    for kind, route, origin, destination in stubs.legs():
        barred[route[~network.lanes(kind).listed[origin, destination]]] = True
    return stubs[~barred]


def _free_to_move(network: Network, sound: Routes) -> Bools:
    """[route]: whether it passes something overloaded, or must follow its zone's broken routes."""
    left, free = _left_by(network, sound), np.zeros(len(sound), dtype=bool)
    rounding = -LOAD_SLACK * network.zone_units.sum()
    plant_full, dc_full = (_largest_capacity(table) < rounding for table in (left.plants, left.dcs))
    free[plant_full[sound.plant] | np.append(dc_full, False)[sound.dcs].any(axis=1)] = True
    free |= left.plants.product_capacity[sound.plant, sound.product] < rounding
    for kind, route, origin, destination in sound.legs():
        lanes = left.lanes(kind)
        own = lanes.product_capacity[origin, destination, sound.product[route]]
        free[route[np.minimum(lanes.capacity[origin, destination], own) < rounding]] = True
    if network.sourcing != "split":  # a zone that has one feeder is to keep to one
        feeder = np.where(sound.dc == NONE, -2 - sound.plant, sound.dc)
        feeders = np.bincount(np.unique([sound.zone, feeder], axis=1)[0])
        unsettled = left.zones.demand.sum(axis=1) > 0
        unsettled[sound.zone[free]] = True
        free |= unsettled[sound.zone] & (feeders[sound.zone] == 1)
    return free


def _largest_capacity(sites: Facilities) -> Floats:
    largest = np.where(sites.sized, -np.inf, sites.capacity)
    np.maximum.at(largest, sites.sizes.site, sites.sizes.capacity)
    return largest


def _left_by(network: Network, routes: Routes) -> Network:
    """The demand that these routes leave unserved, and the capacities less their loads."""
    units, served = routes.units(network), np.zeros(network.zones.demand.shape)
    np.add.at(served, (routes.zone, routes.product), routes.share)
    demand = network.zones.demand * np.where(served > 1 - _NO_SHARE, 0.0, 1 - served)
    plant_load, dc_load = routes.loads(network)
    by_product = network.plants.product_capacity.copy()
    np.subtract.at(by_product, routes.plant, units)
    lanes = {}
    for kind, route, origin, destination in routes.legs():
        own = network.lanes(kind)
        capacity, of_product = own.capacity.copy(), own.product_capacity.copy()
        np.subtract.at(capacity, (origin, destination), units[route].sum(axis=1))
        np.subtract.at(of_product, (origin, destination), units[route])
        lanes[kind] = replace(own, capacity=capacity, product_capacity=of_product)
    return replace(
        network,
        zones=replace(network.zones, demand=demand),
        plants=replace(_less(network.plants, plant_load), product_capacity=by_product),
        dcs=_less(network.dcs, dc_load),
        **lanes,  # type: ignore[arg-type]
    )


def _less(sites: AnySites, load: Floats) -> AnySites:
    sizes = replace(sites.sizes, capacity=sites.sizes.capacity - load[sites.sizes.site])
    return replace(sites, capacity=sites.capacity - load, sizes=sizes)


def _completed(
    network: Network, fixed: Routes, sound: Routes, standby: Routes, time_limit: float | None
) -> Routes:
    """The fixed routes, with the best ones for the demand that they leave."""
    left = _left_by(network, fixed)
    open_plants, open_dcs = Design.of(network, fixed, standby=standby).kept_open
    if (open_dcs | network.dcs.required).sum() > (network.assumptions.max_dcs or np.inf):
        raise InfeasibleError("the design has more DCs than max_dcs allows")
    if not left.zones.demand.any():
        return fixed
    rounding = LOAD_SLACK * network.zone_units.sum()
    plants = replace(left.plants, product_capacity=left.plants.product_capacity.clip(0))
    lanes = {
        kind: replace(
            own, capacity=own.capacity.clip(0), product_capacity=own.product_capacity.clip(0)
        )
        for kind in LANE_ENDS
        if (own := left.lanes(kind)).present
    }
    left = replace(
        left,
        plants=_kept_open(plants, open_plants, rounding),
        dcs=_kept_open(left.dcs, open_dcs, rounding),
        **lanes,  # type: ignore[arg-type]
    )
    penalty = _PENALTY_FACTOR * _worth_of_a_unit(network, sound)

    def route_cost(routes: Routes) -> Floats:
        route, product = np.nonzero(units := routes.units(left))
        moves = _shares_in(replace(routes[route], product=product), sound) == 0
        penalties = moves * penalty
        if network.sourcing == "single":  # a DC that stays open keeps its one plant, if it can
            penalties += 2 * penalty * _feeds_anew(routes, fixed)[route]
        extra = np.bincount(route, units[route, product] * penalties, len(routes))
        return route_operating_cost(left, routes) + route_disruption_cost(left, routes) + extra

    found = _by_product(left, solve_routes(left, route_cost, time_limit=time_limit).design.routes)
    cell = found.zone, found.product
    share = found.share * left.zones.demand[cell] / network.zones.demand[cell]
    return Routes.join([fixed, replace(found, share=share)])


def _kept_open(sites: AnySites, is_open: Bools, rounding: float) -> AnySites:
    """With the open sites required, and without the sizes that are too small for their loads."""
    rows, fits = sites.sizes, sites.sizes.capacity > -rounding
    sizes = Sizes(
        site=rows.site[fits],
        names=tuple(name for name, kept in zip(rows.names, fits, strict=True) if kept),
        fixed_cost=rows.fixed_cost[fits],
        capacity=rows.capacity[fits].clip(0),
    )
    status = tuple(np.where(is_open, "required", sites.status).tolist())
    return replace(sites, capacity=sites.capacity.clip(0), sizes=sizes, status=status)


def _worth_of_a_unit(network: Network, sound: Routes) -> float:
    fixed_costs = sum(
        table.fixed_cost.sum() + table.sizes.fixed_cost.sum()
        for table in (network.plants, network.dcs)
    )
    dearest = sound.unit_costs(network).max(initial=1.0)
    return float(network.products.margin.max() + dearest + fixed_costs / network.zone_units.sum())


def _shares_in(routes: Routes, known: Routes) -> Floats:
    """[route]: the share that the same zone, product and path have among `known`, or 0."""
    both = Routes.join([routes, known])
    keys = np.column_stack([both.zone, both.product, both.plant, both.dcs])
    same = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    shares = np.bincount(same[len(routes) :], known.share, len(keys)).astype(float)
    return shares[same[: len(routes)]]


def _feeds_anew(routes: Routes, fixed: Routes) -> Bools:
    """[route]: whether it brings goods to a DC of the fixed routes from another plant."""
    most = max(routes.dcs.max(initial=0), fixed.dcs.max(initial=0))
    plant_of_dc = np.full(most + 2, NONE)  # the last is for NONE
    route, dc = fixed.visits()
    plant_of_dc[dc] = fixed.plant[route]
    plants = plant_of_dc[routes.dcs]
    return ((plants != NONE) & (plants != routes.plant[:, None])).any(axis=1)


def _sizes_that_still_fit(
    network: Network, design: Design, routes: Routes
) -> dict[tuple[str, str], str]:
    kept = {}
    tables = {"plant": network.plants, "dc": network.dcs}
    for (kind, table), load in zip(tables.items(), routes.loads(network), strict=True):
        sizes = table.sizes
        for site, name, capacity in zip(sizes.site, sizes.names, sizes.capacity, strict=True):
            key = kind, table.ids[site]
            if design.sizes.get(key) == name and load[site] <= capacity * (1 + LOAD_SLACK):
                kept[key] = name
    return kept
