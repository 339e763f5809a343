"""Listing every route that a search may use, within limits on their number.

A *chain* is a plant and the DCs after it: a route that lacks its zone. A *feeder* is the site
that delivers to a zone, counted as the DCs and then the plants.
"""

from collections.abc import Callable

import numpy as np

from optimizer.model.arrays import ALL, NONE, Bools, Floats, Ints
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS, Routes

RouteCost = Callable[[Routes], Floats]

# At either limit a solve needs about 2 GB.
MOST_ROUTES = 5_000_000
MOST_PATHS = 30_000_000  # plants × DCs × zones, in the paper's case
_CELLS_AT_ONCE = 1_000_000  # routes × products


def beyond_the_paper(network: Network) -> list[str]:
    """What a network has that the solvers for the paper's case know nothing of."""
    plants, dcs, total = network.plants, network.dcs, network.zone_units.sum()
    demand = network.zones.demand.sum(axis=0)
    lanes = (network.inbound, network.outbound)
    decided = plants.existing | plants.required | plants.excluded
    most = network.assumptions.max_dcs or len(dcs.ids)
    has = {
        f"{network.sourcing} sourcing": network.sourcing != "single",
        "direct lanes": network.direct.present,
        "transfers between DCs": network.transfer.present,
        "no DCs": not dcs.ids,
        "no demand": total == 0,
        "sizes": bool(plants.sizes or dcs.sizes),
        "plants that open at a cost": plants.fixed_cost[~decided].any(),
        "capacities by product": (plants.product_capacity < demand).any(),
        "lane capacities": any(
            (
                lane.listed & ((lane.capacity < total) | (lane.product_capacity < demand).any(2))
            ).any()
            for lane in lanes
        ),
        "required DCs under max_dcs": dcs.required.any() and most < len(dcs.ids),
    }
    return [what for what, present in has.items() if present]


def require_solvable_size(network: Network) -> None:
    """Raise InputError if a search would need too much memory. This itself needs little."""
    if beyond_the_paper(network):
        _counted_chains(network)
        return
    counts = [len(table.ids) for table in (network.plants, network.dcs, network.zones)]
    if (paths := int(np.prod(counts))) > MOST_PATHS:
        raise InputError(
            "{:,} plants, {:,} DCs and {:,} zones".format(*counts)
            + f" make {paths:,} routes, and the search can hold {MOST_PATHS:,}. Merge nearby zones "
            "or delete unlikely DCs; a design of your own can still be evaluated and simulated"
        )


def candidate_routes(network: Network) -> Routes:
    """Every route that the search may use, zone by zone and each with a share of 1.

    Under `single` sourcing a route is for ALL products, and otherwise for one.
    """
    chains, carries, delivers = _counted_chains(network)
    wanted, feeder = network.zones.demand > 0, feeder_of(network, chains)
    found = [np.empty((3, 0), dtype=np.int32)]
    for site in np.unique(feeder):
        own = np.flatnonzero(feeder == site)
        zones = np.flatnonzero(delivers[site].any(axis=1))
        if network.sourcing == "single":
            zones = zones[(delivers[site, zones] == wanted[zones]).all(axis=1)]
            zone, chain = np.nonzero(~(wanted[zones] @ ~carries[own].T))
            product = np.full(len(zone), ALL)
        else:
            zone, product, chain = np.nonzero(delivers[site, zones, :, None] & carries[own].T)
        found.append(np.array([zones[zone], product, own[chain]], dtype=np.int32))
    columns = np.hstack(found)
    zone, product, chain = columns[:, np.argsort(columns[0], kind="stable")]
    return Routes.of(zone, chains.plant[chain], chains.dcs[chain], product)


def feeder_of(network: Network, routes: Routes) -> Ints:
    return np.where(routes.dc == NONE, len(network.dcs.ids) + routes.plant, routes.dc)


def costs_of(network: Network, routes: Routes, route_cost: RouteCost) -> Floats:
    """The cost of very many routes, a part at a time to spare memory."""
    step = max(1, _CELLS_AT_ONCE // len(network.products.ids))
    parts = [route_cost(routes[start : start + step]) for start in range(0, len(routes), step)]
    return np.concatenate([np.zeros(0), *parts])


def all_chains(network: Network) -> tuple[Routes, Bools]:
    """Every chain that can carry a product, and [chain, product]: which of them."""
    plants, usable = network.plants, ~network.dcs.excluded
    plant = np.flatnonzero(~plants.excluded)
    stops, carries = np.full((len(plant), 1), NONE), plants.makes[plant]
    levels, count = [(plant, stops, carries)], 0
    for depth in range(MOST_DCS):
        lanes, origin = (network.transfer, stops[:, -1]) if depth else (network.inbound, plant)
        starts, ends = np.nonzero(lanes.listed & usable)
        first = np.searchsorted(starts, origin)
        onward = np.searchsorted(starts, origin, side="right") - first
        if (count := count + int(onward.sum())) * carries.shape[1] > 10 * MOST_ROUTES or (
            count > MOST_ROUTES
        ):
            raise _too_many(network, count)
        chain = np.repeat(np.arange(len(plant)), onward)
        dc = ends[np.arange(len(chain)) + (first - onward.cumsum() + onward)[chain]]
        carries = carries[chain] & lanes.carries[origin[chain], dc]
        kept = carries.any(axis=1) & (stops[chain] != dc[:, None]).all(axis=1)
        if not kept.any():
            break
        plant, carries = plant[chain[kept]], carries[kept]
        stops = np.column_stack([stops[chain[kept], :depth], dc[kept]])
        levels.append((plant, stops, carries))
    chains = [Routes.of(np.full(len(plant), NONE), plant, stops) for plant, stops, _ in levels]
    return Routes.join(chains), np.vstack([level[2] for level in levels])


def last_legs(
    network: Network, *, any_distance: bool = False, any_lead_time: bool = False
) -> Bools:
    """[feeder, zone, product]: whether a lane may deliver a product that the zone needs.

    `any_distance` leaves `max_distance` aside, and `any_lead_time` does so with `promise_days`.
    """
    farthest = None if any_distance else network.assumptions.max_distance
    legs = []
    for kind in ("outbound", "direct"):
        lanes = network.lanes(kind)
        near = lanes.listed if farthest is None else lanes.listed & (lanes.distance <= farthest)
        carries = lanes.carries if any_lead_time else lanes.carries & ~network.too_slow(kind)
        legs.append(near[..., None] & carries & (network.zones.demand > 0))
    return np.concatenate(legs)


def _counted_chains(network: Network) -> tuple[Routes, Bools, Bools]:
    """`all_chains` and `last_legs`, if the routes that they make are not too many."""
    (chains, carries), delivers = all_chains(network), last_legs(network)
    feeder = feeder_of(network, chains)
    if network.sourcing == "single":
        count = delivers.any(axis=2).sum(axis=1)[feeder].sum()
    else:
        count = delivers.sum(axis=1)[feeder][carries].sum()
    if count > MOST_ROUTES:
        raise _too_many(network, int(count))
    return chains, carries, delivers


def _too_many(network: Network, count: int) -> InputError:
    remedies = ["Merge nearby zones", "set max_distance", "list fewer lanes"]
    if network.transfer.present:
        remedies[-1] += " (between DCs above all)"
    if network.sourcing != "single" and len(network.products.ids) > 1:
        remedies.insert(1, "merge like products")
    return InputError(
        f"the lanes make some {count:,} routes or more, and the search can hold {MOST_ROUTES:,}. "
        f"{', '.join(remedies[:-1])} or {remedies[-1]}; a design of your own can still be "
        "evaluated and simulated"
    )
