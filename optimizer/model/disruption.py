"""The formula behind c(E): the mean share of a route's flow that is cut off."""

from collections.abc import Iterator

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.network import Network
from optimizer.model.paths import path_break_probability
from optimizer.model.routes import Routes
from optimizer.model.supply import Shortage, supply_of
from optimizer.model.supply.shortage import worst_down
from optimizer.model.supply.tree import like_products


def route_disruption_cost(network: Network, routes: Routes) -> Floats:
    """[route]: its part of c(E), in money a year."""
    return (routes.units(network) * cut_share_by_product(network, routes)) @ network.products.margin


def cut_share(network: Network, routes: Routes) -> Floats:
    """[route]: the mean share of its margin that is cut off. With no margin, of its products."""
    cut = cut_share_by_product(network, routes)
    if not network.parts:
        return cut[:, 0]
    weight = routes.units(network) * network.products.margin
    weight = np.where(weight.any(axis=1, keepdims=True), weight, routes.shares(cut.shape[1]))
    return np.average(cut, axis=1, weights=weight)


def cut_share_by_product(network: Network, routes: Routes) -> Floats:
    """[route, product]: the mean share cut off. A route runs at its worst-hit source's level."""
    shape = (len(routes), len(network.products.ids))
    if network.parts:
        cut = np.empty(shape)
        for group, products, hazards, shortage in _by_supply(network, routes):
            own, chance = worst_down(*_sources_of(network, routes[group], without=hazards))
            cut[np.ix_(group, products)] = (chance * (own + shortage.beyond(own))).sum(axis=1)[
                :, None
            ]
        return cut
    if routes.one_dc_each and not network.sources.partial:
        cut = path_break_probability(network, routes.plant, routes.dc, routes.zone)
    else:
        cut = mean_worst(*_sources_of(network, routes))
    return np.broadcast_to(cut[:, None], shape)


def route_disruption_error(network: Network, routes: Routes) -> Floats:
    """[route]: how far its part of c(E) may be off. It is 0 but for entangled suppliers."""
    error = np.zeros((len(routes), len(network.products.ids)))
    if network.parts:
        for group, products, _, shortage in _by_supply(network, routes):
            error[np.ix_(group, products)] = shortage.error
    return (routes.units(network) * error) @ network.products.margin


def break_probability(network: Network, plant: Ints, dc: Ints, zone: Ints) -> Floats:
    """`cut_share` of paths through one DC. The indices broadcast."""
    if not (network.sources.partial or network.parts):
        return path_break_probability(network, plant, dc, zone)
    plant, dc, zone = np.broadcast_arrays(plant, dc, zone)
    routes = Routes.of(zone.ravel(), plant.ravel(), dc.ravel())
    return cut_share(network, routes).reshape(zone.shape)


def mean_worst(share: Floats, severity: Floats) -> Floats:
    """The mean of the highest severity that is down, of independent sources on the last axis."""
    cut, chance = worst_down(share, severity)
    return (cut * chance).sum(axis=-1)


def _by_supply(network: Network, routes: Routes) -> Iterator[tuple[Ints, Bools, Ints, Shortage]]:
    """Routes and products with one shortage, and the hazards of those routes that it counts."""
    like, hit = like_products(network), routes.hazards(network)
    for product in np.unique(like).tolist():
        supply = supply_of(network, product)
        for plant in np.unique(routes.plant).tolist():
            own = np.flatnonzero(routes.plant == plant)
            behind = np.flatnonzero(supply.hazards_behind(plant))
            sets, set_of = np.unique(hit[np.ix_(own, behind)], axis=0, return_inverse=True)
            for place, shared in enumerate(sets):
                hazards = behind[shared]
                yield (
                    own[set_of.ravel() == place],
                    like == product,
                    hazards,
                    supply.shortage(plant, hazards),
                )


def _sources_of(
    network: Network, routes: Routes, without: Ints | None = None
) -> tuple[Floats, Floats]:
    """[route, place]: the share of time down and the severity of its sources that can fail.

    `without` are hazards to leave out.
    """
    route, source = routes.sources(network)
    live = network.sources.share[source] > 0
    if without is not None:
        live &= ~np.isin(source, network.sources.all_at("hazard", without))
    route, source = route[live], source[live]
    place = np.arange(len(route)) - np.searchsorted(route, route)
    share, severity = np.zeros((2, len(routes), place.max(initial=0) + 1))
    share[route, place] = network.sources.share[source]
    severity[route, place] = network.sources.severity[source]
    return share, severity
