"""The order model with its features taken away one by one, down to the world of c(E).

With no stock, no lead times, ample capacity and nobody waiting, the mean loss is c(E) under any
demand. Each copy here stays under the order model, and meets the same outages and demand draws.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.model.changes import assume, without_stock
from optimizer.model.demand import ObservedDemand, StatedDemand
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS


def without_rerouting(network: Network) -> Network:
    return assume(network, {"reroute": "off", "reroute_days": 0.0})


def without_waiting(network: Network) -> Network:
    return _with_demand(network, backorder_share=np.zeros(()))


def with_steady_demand(network: Network) -> Network:
    """Demand equal to its forecast, which keeps its seasons."""
    return _with_demand(network, distribution=np.array("steady"), cv=np.array(np.nan))


def without_seasons(network: Network) -> Network:
    return _with_demand(network, seasons=np.ones(()))


def with_ample_capacity(network: Network) -> Network:
    """Plants with no limit. Other capacities do not bind a normal day."""
    plants = network.plants
    ample = replace(
        plants,
        capacity=np.full_like(plants.capacity, np.inf),
        product_capacity=np.full(plants.product_capacity.shape, np.inf),
        sizes=replace(plants.sizes, capacity=np.full_like(plants.sizes.capacity, np.inf)),
    )
    return replace(network, plants=ample)


def without_lead_times(network: Network) -> Network:
    lanes: dict[str, Any] = {
        kind: replace(own, lead_days=np.broadcast_to(0, own.lead_days.shape))
        for kind in LANE_ENDS
        if (own := network.lanes(kind)).timed
    }
    return replace(network, **lanes)


def _with_demand(network: Network, **changes: Any) -> Network:
    daily = network.demand  # all of it is stated, so that nothing is estimated in its place
    names = ("distribution", "cv", "cv_days", "backorder_share", "backorder_cost", "seasons")
    stated = StatedDemand(**({name: getattr(daily, name) for name in names} | changes))
    return replace(network, stated_demand=stated, observed_demand=ObservedDemand())


def _has_stock(network: Network) -> bool:
    days = (network.zones.stock_days, network.dcs.stock_days, network.parts.stock_days)
    return bool(len(network.stock) or any(each.any() for each in days))


def _has_plant_limits(network: Network) -> bool:
    plants = network.plants
    limits = (plants.capacity, plants.product_capacity, plants.sizes.capacity)
    return any(np.isfinite(each).any() for each in limits)


#: What the order model adds to c(E), in the order of the bridge: whether a network has each
#: feature, and the network without it.
FEATURES: dict[str, tuple[Callable[[Network], bool], Callable[[Network], Network]]] = {
    "lead_times": (
        lambda network: any(network.lanes(kind).lead_days.any() for kind in LANE_ENDS),
        without_lead_times,
    ),
    "stock": (_has_stock, without_stock),
    "seasons": (lambda network: network.demand.seasonal, without_seasons),
    "random_demand": (lambda network: network.demand.random, with_steady_demand),
    "capacity": (_has_plant_limits, with_ample_capacity),
    "waiting": (lambda network: bool(network.demand.backorder_share.any()), without_waiting),
    "rerouting": (lambda network: network.assumptions.reroute != "off", without_rerouting),
}
#: Those that leave the mean loss at c(E) when they are all that a network has.
_HARMLESS = ("seasons", "random_demand")


def features_of(network: Network) -> list[str]:
    return [name for name, (present, _) in FEATURES.items() if present(network)]


def stages(network: Network) -> dict[str, Network]:
    """The network with no feature, under the key "", and then after each feature is added."""
    network, found = assume(network, {"model": "orders"}), {}
    for name in reversed(features_of(network)):
        found[name], network = network, FEATURES[name][1](network)
    return dict(reversed((found | {"": network}).items()))


def reduced_to_formula(network: Network) -> Network:
    """The network whose mean loss must be c(E). It keeps its seasons and its random demand."""
    network = assume(network, {"model": "orders"})
    for name in features_of(network):
        if name not in _HARMLESS:
            network = FEATURES[name][1](network)
    return network


def loses_the_formula(network: Network) -> bool:
    """Whether the mean loss of every design is c(E), as the network stands."""
    return all(name in _HARMLESS for name in features_of(network))
