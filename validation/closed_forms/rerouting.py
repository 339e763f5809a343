"""The mean loss and rerouting cost, when rerouting is instant and never short of capacity."""

from itertools import product

import numpy as np

from optimizer.model.arrays import ALL, Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.sites import feeders, open_sites
from validation.distribution import is_stocked

_MOST_CELLS = 50_000_000  # cases × zones × products × DCs: about a second


def can_reroute(network: Network, design: Design) -> bool:
    """Whether rerouting is on, and the design may have a second way to some zone."""
    if network.assumptions.reroute == "off":
        return False
    sites = open_sites(network, design)
    plants, dcs = int(sites.plants.open.sum()), int(sites.dcs.open.sum())
    through_dcs = len(feeders(network, design)) if network.sourcing == "single" else plants * dcs
    return through_dcs + plants * network.direct.present > 1


def mean_loss_and_cost(network: Network, design: Design) -> tuple[float, float] | None:
    """A unit takes the first working path in its order of preference, and is lost if none works.

    Paths through different DCs are independent once it is known which of the plants and hazards
    that they share are down, so those cases are listed. None unless each DC has one plant and each
    zone one DC, and None with stock, a delay, partial outages, suppliers, a capacity that could
    bind, or too many cases.
    """
    routes, fed, sources = design.on(network).routes, feeders(network, design), network.sources
    if not _is_simple(network, routes, fed) or is_stocked(network, design):
        return None
    cuts = np.zeros((len(fed), len(sources)), dtype=bool)
    cuts[fed.sources(network)] = True
    live = cuts.any(axis=0) & (sources.share > 0)
    cuts, share = cuts[:, live], sources.share[live]
    shared, demand = cuts.sum(axis=0) > 1, network.zones.demand[routes.zone]
    if 2 ** int(shared.sum()) * demand.size * len(fed) > _MOST_CELLS:
        return None
    extra = extra_costs(network, routes, fed)
    if not _has_room(network, design, fed, demand[..., None] * np.isfinite(extra)):
        return None

    margin = network.products.margin[:, None]
    usable = extra < (
        np.where(margin > 0, np.inf, 0) if network.assumptions.reroute == "always" else margin
    )
    usual = (fed.dc == routes.dc[:, None])[:, None]
    order = np.argsort(np.where(usual, -1.0, extra), axis=-1)
    unshared_work = np.prod(1 - cuts[:, ~shared] * share[~shared], axis=1)
    lane_works = 1 - sources.of_kind("outbound", sources.share)[fed.dc].T[routes.zone, None]
    works = np.take_along_axis((usable | usual) * lane_works * unshared_work, order, axis=-1)
    extra = np.take_along_axis(np.where(usable, extra, 0.0), order, axis=-1)

    lost, cost = np.zeros((2, *demand.shape))
    for case in product([False, True], repeat=int(shared.sum())):
        down = np.array(case, dtype=bool)
        chance = np.prod(np.where(down, share[shared], 1 - share[shared]))
        spared = ~(cuts[:, shared] & down).any(axis=1)
        open_path = works * spared[order]
        all_broken = np.cumprod(1 - open_path, axis=-1)
        lost += chance * all_broken[..., -1]
        cost += chance * (all_broken[..., :-1] * open_path[..., 1:] * extra[..., 1:]).sum(axis=-1)
    return float((demand * lost).sum(axis=0) @ margin[:, 0]), float((demand * cost).sum())


def _is_simple(network: Network, routes: Routes, fed: Routes) -> bool:
    return (
        network.sourcing == "single"
        and not (network.direct.present or network.parts or network.sources.partial)
        and not network.assumptions.reroute_days
        and fed.one_dc_each
        and len(set(fed.dc.tolist())) == len(fed)
        and bool(((routes.share == 1) & (routes.product == ALL)).all())
    )


def extra_costs(network: Network, routes: Routes, fed: Routes) -> Floats:
    """[route, product, DC]: a unit's cost that way over its usual cost; inf if it cannot go."""
    count = len(routes)
    ways = Routes.of(
        routes.zone.repeat(len(fed)), np.tile(fed.plant, count), np.tile(fed.dc, count)
    )
    cost = np.where(ways.can_carry(network, detour=True), ways.unit_costs(network), np.inf)
    extra = cost.reshape(count, len(fed), -1) - routes.unit_costs(network)[:, None]
    return np.maximum(extra, 0.0).transpose(0, 2, 1)


def _has_room(network: Network, design: Design, fed: Routes, units: Floats) -> bool:
    """Whether each site and lane could carry all the [route, product, DC] units in reach."""
    sites, zone = open_sites(network, design), design.on(network).routes.zone
    made = np.array([units[..., fed.plant == plant].max(axis=2).sum(axis=0) for plant in fed.plant])
    handled, sent = units.sum(axis=0).T, units.transpose(2, 0, 1)
    inbound, outbound, ends = network.inbound, network.outbound, np.ix_(fed.dc, zone)
    # Each is a load by product, its limits, and the limit on their sum.
    limits: list[tuple[Floats, Floats | float, Floats]] = [
        (made, network.plants.product_capacity[fed.plant], sites.plants.capacity[fed.plant]),
        (handled, np.inf, sites.dcs.capacity[fed.dc]),
        (handled, inbound.product_capacity[fed.plant, fed.dc], inbound.capacity[fed.plant, fed.dc]),
        (sent, outbound.product_capacity[ends], outbound.capacity[ends]),
    ]
    return all(
        (load <= each).all() and (load.sum(axis=-1) <= total).all() for load, each, total in limits
    )
