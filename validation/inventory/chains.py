"""A design as independent chains of stocks, which is what the exact results describe.

This reads the network by the order model's published rules, with none of the simulator's code.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.dependence import dependent_routes
from optimizer.model.design import Design
from optimizer.model.holding import holding_prices
from optimizer.model.network import Network
from optimizer.model.stock import STOCK_KINDS, StockPolicy
from validation.inventory.demand import LARGEST_NORMAL_CV, StationaryDemand

_LANE_KINDS = {
    ("plant", "dc"): "inbound",
    ("dc", "dc"): "transfer",
    ("dc", "zone"): "outbound",
    ("plant", "zone"): "direct",
}
Site = tuple[str, int]  # a kind, and a position in its table


class NoExactResult(Exception):
    """Theory does not cover the design. The message is a clause that says why."""


class ChainStock(NamedTuple):
    """One stock of a chain."""

    path: tuple[Site, ...]  # from its feeder to itself
    lead_days: int
    policy: StockPolicy
    holding_cost: float  # money a unit and year


@dataclass(frozen=True, kw_only=True)
class StockChain:
    """Stocks of one product in series. A plant feeds the first, and the last sells."""

    stocks: tuple[ChainStock, ...]
    demand: StationaryDemand
    backorder_share: float
    backorder_cost: float  # money a unit and day
    margin: float
    #: The share of time down and the mean days of each source that can stop the plant's dispatch.
    outages: tuple[tuple[float, float], ...]


def stock_chains(network: Network, design: Design) -> list[StockChain]:
    """The chains that make up the whole design.

    Raises:
        NoExactResult: If it is anything else, such as a warehouse that rations among stores.
    """
    routes = design.routes
    if network.demand.seasonal:
        raise NoExactResult("demand has seasons")
    plants = network.plants
    if np.isfinite(plants.product_capacity[routes.plant]).any() or (
        (np.isfinite(plants.capacity) | plants.sized)[routes.plant].any()
    ):
        raise NoExactResult("a plant has a limited capacity")

    policies = {kind: network.stock_policies(kind) for kind in STOCK_KINDS}
    prices = {
        kind: np.nan_to_num(holding_prices(network, getattr(network, f"{kind}s")))
        for kind in STOCK_KINDS
    }
    served: dict[tuple[int, tuple[tuple[Site, ...], ...]], list[int]] = {}
    chain_of: dict[tuple[int, Site], object] = {}
    for route, product in np.argwhere(routes.units(network) > 0).tolist():
        if routes.share[route] != 1:
            raise NoExactResult("a zone's demand is split among routes")
        sites = [
            ("plant", int(routes.plant[route])),
            *(("dc", dc) for dc in routes.chain(route)),
            ("zone", int(routes.zone[route])),
        ]
        held = [kind != "plant" and policies[kind].held[at, product] for kind, at in sites]
        paths = _paths(network, sites, held, product)
        for path in paths:
            if chain_of.setdefault((product, path[-1]), paths) != paths:
                raise NoExactResult("a stock has several feeders, or is shared among other stocks")
        served.setdefault((product, paths), []).append(route)

    behind = {
        s: r for s, r in dependent_routes(network, routes).items() if network.sources.share[s]
    }
    chains = []
    for (product, paths), own in served.items():
        stocks = []
        for path in paths:
            kind, site = path[-1]
            policy = policies[kind].at(site, product) or StockPolicy(safety_days=0.0)
            price = float(prices[kind][site, product])
            stocks.append(ChainStock(path, _lead_days(network, path, product), policy, price))
        zones = routes.zone[own]
        chains.append(
            StockChain(
                stocks=tuple(stocks),
                demand=_demand(network, zones, product),
                backorder_share=_common(network.demand.backorder_share[zones, product]),
                backorder_cost=_common(network.demand.backorder_cost[zones, product]),
                margin=float(network.products.margin[product]),
                outages=tuple(
                    _dispatch_outage(network, source, routes[np.array(own)].visits()[1])
                    for source, hit in behind.items()
                    if np.isin(own, hit).any()
                ),
            )
        )
    return chains


def _paths(
    network: Network, sites: list[Site], held: list[bool], product: int
) -> tuple[tuple[Site, ...], ...]:
    """For each stock on a route, the sites from its feeder to it."""
    stops = [0, *np.flatnonzero(held).tolist()]
    # A last DC that holds nothing, but is some days from its feeder, keeps 0 days of safety stock.
    if not held[-1] and _lead_days(network, tuple(sites[stops[-1] : -1]), product):
        stops.append(len(sites) - 2)
    if len(stops) == 1:
        raise NoExactResult("some sales come straight from a plant")
    return tuple(tuple(sites[start : end + 1]) for start, end in pairwise(stops))


def _lead_days(network: Network, path: tuple[Site, ...], product: int) -> int:
    return sum(
        int(network.lanes(_LANE_KINDS[start, end]).lead_days[origin, destination, product])
        for (start, origin), (end, destination) in pairwise(path)
    )


def _demand(network: Network, zones: np.ndarray, product: int) -> StationaryDemand:
    daily = network.demand
    family, spreads = _common(daily.distribution[zones, product]), daily.cv[zones, product]
    if family == "normal" and spreads.max() > LARGEST_NORMAL_CV:
        raise NoExactResult("normal demand is so spread that its cut at 0 matters")
    if family != "poisson" and not _common(spreads > 0):
        family = "steady"
    means = network.zones.demand[zones, product] / DAYS_A_YEAR
    period = _common(daily.cv_days[zones, product])
    return StationaryDemand(family, tuple(means.tolist()), tuple(spreads.tolist()), period)


def _common(values: np.ndarray) -> Any:
    if (values != values[0]).any():
        raise NoExactResult("the zones of one stock differ in their kind of demand, or in waiting")
    return values[0].item()


def _dispatch_outage(network: Network, source: int, dcs: np.ndarray) -> tuple[float, float]:
    """A source's share of time down and mean days, if all that it does is stop the plant."""
    sources = network.sources
    kind, place = sources.locate(source)
    at_plant = kind in ("plant", "inbound", "direct") or (
        kind == "hazard" and not network.parts and not network.hazards.hits_dc[place[0], dcs].any()
    )
    if not at_plant:
        raise NoExactResult("something other than a plant or its own lane can fail")
    if network.assumptions.reroute != "off":
        raise NoExactResult("orders may be rerouted")
    days = float(sources.outage_days[source])
    if (
        sources.severity[source] < 1
        or np.isnan(days)
        or sources.outage_shape[source] != "exponential"
    ):
        raise NoExactResult("an outage is partial, or its length is not exponential")
    return float(sources.share[source]), days
