"""A design's routes as chains of sites, one for each product, and where along them stock is kept.

A site is its kind and its position in that kind's table, such as ("dc", 3).
"""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network

Site = tuple[str, int]
Path = tuple[Site, ...]  # upstream first

_LANE_KINDS = {
    ("plant", "dc"): "inbound",
    ("dc", "dc"): "transfer",
    ("dc", "zone"): "outbound",
    ("plant", "zone"): "direct",
}


class Chain(NamedTuple):
    """One route's flow of one product, from its plant to its zone."""

    product: int
    path: Path
    share: float  # of the zone's demand for the product
    daily_flow: float  # units a day, on average over the year


class Lane(NamedTuple):
    """A lane, as one product meets it."""

    source: int  # its index in `Network.sources`
    lead_days: int
    unit_cost: float  # freight, and the costs of the DC that it reaches


def lane_kind(origin: Site, destination: Site) -> str:
    return _LANE_KINDS[origin[0], destination[0]]


def lane_between(network: Network, origin: Site, destination: Site, product: int) -> Lane:
    kind = lane_kind(origin, destination)
    lanes, at = network.lanes(kind), (origin[1], destination[1], product)
    cost = lanes.freight.item(at)
    if destination[0] == "dc":
        cost += network.dcs.variable_cost.item(at[1:]) + network.dcs.handling_cost.item(at[1:])
    return Lane(network.sources.at(kind, *at[:2]), int(lanes.lead_days.item(at)), cost)


def lead_days_along(network: Network, path: Path, product: int) -> int:
    return sum(lane_between(network, *ends, product).lead_days for ends in pairwise(path))


def site_id(network: Network, site: Site) -> str:
    return {"plant": network.plants, "dc": network.dcs, "zone": network.zones}[site[0]].ids[site[1]]


def chains_of(network: Network, design: Design) -> list[Chain]:
    """The chains that carry anything, in the order of their ids, which no row order changes."""
    routes = design.on(network).routes
    shares, units = routes.shares(len(network.products.ids)), routes.units(network)
    chains = []
    for route in range(len(routes)):
        path = (
            ("plant", routes.plant.item(route)),
            *(("dc", dc) for dc in routes.chain(route)),
            ("zone", routes.zone.item(route)),
        )
        ids = tuple(site_id(network, site) for site in reversed(path))
        for product in np.flatnonzero(units[route]).tolist():
            flow = units.item(route, product) / DAYS_A_YEAR
            chain = Chain(product, path, shares.item(route, product), flow)
            chains.append(((network.products.ids[product], ids), chain))
    return [chain for _, chain in sorted(chains)]


def stocked_sites(network: Network, design: Design, chains: list[Chain]) -> set[tuple[Site, int]]:
    """The site and product of every stock.

    Beside the stocks that the tables give, a DC that sells keeps one if it is some days from its
    feeder. Raises an InputError if stocks of one product feed each other.
    """
    held = {kind: network.stock_policies(kind).held for kind in ("dc", "zone")}
    stocked = {
        (site, chain.product)
        for chain in chains
        for site in chain.path[1:]
        if held[site[0]][site[1], chain.product]
    }
    sold_at: dict[tuple[Site, int], set[Path]] = defaultdict(set)
    for product, path, _, _ in chains:
        if not {(path[-1], product), (path[-2], product)} & stocked and path[-2][0] == "dc":
            sold_at[path[-2], product].add(path[:-1])

    def is_far(seller: tuple[Site, int]) -> bool:
        product = seller[1]
        links = (path[last_stock(path[:-1], product, stocked) :] for path in sold_at[seller])
        return any(lead_days_along(network, link, product) for link in links)

    # Upstream first, since a stock that a seller keeps is the feeder of those behind it.
    for seller in sorted(
        sold_at, key=lambda key: (max(map(len, sold_at[key])), site_id(network, key[0]))
    ):
        if is_far(seller):
            stocked.add(seller)
    _refuse_loops(network, design, chains, stocked)
    return stocked


def last_stock(path: Path, product: int, stocked: set[tuple[Site, int]]) -> int:
    """The place on a path of its last stock of the product, or 0 for its plant if it has none."""
    return next((at for at in range(len(path) - 1, 0, -1) if (path[at], product) in stocked), 0)


def _refuse_loops(
    network: Network, design: Design, chains: list[Chain], stocked: set[tuple[Site, int]]
) -> None:
    feeders: TopologicalSorter[tuple[Site, int]] = TopologicalSorter()
    for product, path, _, _ in chains:
        stocks = [(site, product) for site in path[1:-1] if (site, product) in stocked]
        for feeder, stock in pairwise(stocks):
            feeders.add(stock, feeder)
    try:
        feeders.prepare()
    except CycleError as error:
        loop = error.args[1]
        names = " and ".join(sorted({site_id(network, site) for site, _ in loop}))
        raise InputError(
            f"design {design.name}: the stocks of {network.products.ids[loop[0][1]]} at {names} "
            "feed each other, so none can order first. A DC keeps stock if it has stock_days or a "
            "row in the stock table, or sells and is some days from its feeder. Send the product "
            "one way between them, or hold it at only one"
        ) from None
