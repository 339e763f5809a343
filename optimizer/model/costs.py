"""The expected disruption cost c(E) of a design, Eq. 23–25."""

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.disruption import route_disruption_cost, route_disruption_error
from optimizer.model.network import Network


def zone_disruption_cost(network: Network, design: Design) -> Floats:
    """Each zone's part of c(E): its routes' margins times the shares that are cut off."""
    routes = design.on(network).routes
    cost = route_disruption_cost(network, routes)
    return np.bincount(routes.zone, cost, len(network.zones.ids)).astype(float)


def expected_disruption_cost(network: Network, design: Design) -> float:
    """The c(E) of a design, in money a year."""
    return float(zone_disruption_cost(network, design).sum())


def disruption_error(network: Network, design: Design) -> float:
    """How far c(E) may be off, at 99.9% confidence. It is 0 unless suppliers had to be sampled."""
    return float(route_disruption_error(network, design.on(network).routes).sum())
