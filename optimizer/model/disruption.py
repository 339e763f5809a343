"""The formula behind c(E): the mean share of a route's flow that is cut off."""

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.network import Network
from optimizer.model.paths import path_break_probability
from optimizer.model.routes import Routes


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
    if routes.one_dc_each and not (network.sources.partial or network.parts):
        cut = path_break_probability(network, routes.plant, routes.dc, routes.zone)
    else:
        cut = mean_worst(*_sources_of(network, routes))
    return np.broadcast_to(cut[:, None], (len(routes), len(network.products.ids)))


def break_probability(network: Network, plant: Ints, dc: Ints, zone: Ints) -> Floats:
    """`cut_share` of paths through one DC. The indices broadcast."""
    if not (network.sources.partial or network.parts):
        return path_break_probability(network, plant, dc, zone)
    plant, dc, zone = np.broadcast_arrays(plant, dc, zone)
    routes = Routes.of(zone.ravel(), plant.ravel(), dc.ravel())
    return cut_share(network, routes).reshape(zone.shape)


def mean_worst(share: Floats, severity: Floats) -> Floats:
    """The mean of the highest severity that is down, of independent sources on the last axis."""
    order = np.argsort(-severity, axis=-1, kind="stable")
    share, severity = (np.take_along_axis(each, order, axis=-1) for each in (share, severity))
    worst = share.copy()  # the chance that it is down, and every worse one is up
    worst[..., 1:] *= np.cumprod(1 - share[..., :-1], axis=-1)
    return (worst * severity).sum(axis=-1)


def _sources_of(network: Network, routes: Routes) -> tuple[Floats, Floats]:
    """[route, place]: the share of time down and the severity of its sources that can fail."""
    route, source = routes.sources(network)
    live = network.sources.share[source] > 0
    route, source = route[live], source[live]
    place = np.arange(len(route)) - np.searchsorted(route, route)
    share, severity = np.zeros((2, len(routes), place.max(initial=0) + 1))
    share[route, place] = network.sources.share[source]
    severity[route, place] = network.sources.severity[source]
    return share, severity
