"""The paths by which a detour can come, and what each costs, takes and uses.

They are the flow model's line hauls. Goods need not come from the plant itself, though. They
leave from the last stock on the line haul, which then reorders as usual.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import ALL
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.sites import OpenSites
from scsim.simulation.line_hauls import line_hauls
from scsim.simulation.orders.chains import Path, lane_between, lane_kind, last_stock
from scsim.simulation.orders.graph import Node, SupplyGraph
from scsim.simulation.orders.signals import Signals


class HaulPaths(NamedTuple):
    """One product's line hauls, each from the site that would ship."""

    to_zones: list[Path]  # each ends at the site that a last lane leaves
    to_stocks: list[Path]  # each ends at a DC that holds the product


def haul_paths(
    network: Network, design: Design, sites: OpenSites, graph: SupplyGraph
) -> dict[int, HaulPaths]:
    """By product, in the order of the products' ids."""
    hauls = line_hauls(network, design, sites, len(graph.chains))
    carries = hauls.can_carry(network, detour=True)
    paths = [
        (("plant", hauls.plant.item(haul)), *(("dc", dc) for dc in hauls.chain(haul)))
        for haul in range(len(hauls))
    ]
    by_product = {}
    for product in dict.fromkeys(chain.product for chain in graph.chains):
        own = [paths[haul] for haul in np.flatnonzero(carries[:, product])]
        to_zones = (path[last_stock(path, product, graph.stocked) :] for path in own)
        to_stocks = (
            path[last_stock(path[:-1], product, graph.stocked) :]
            for path in own
            if (path[-1], product) in graph.stocked
        )
        by_product[product] = HaulPaths(
            list(dict.fromkeys(to_zones)), list(dict.fromkeys(to_stocks))
        )
    return by_product


def helping_nodes(by_product: dict[int, HaulPaths]) -> Iterator[Node]:
    """The plants' outputs that a detour may start from, whether or not the design uses them."""
    for product, own in by_product.items():
        for path in (*own.to_zones, *own.to_stocks):
            if path[0][0] == "plant":
                yield Node(path[0], product)


class PathTerms(NamedTuple):
    """A path, with all that lies upstream of its first site."""

    cost: float  # of a unit, from the plant
    lead_days: int  # on the path itself
    upstream_days: int
    limits: list[int]
    upstream_signals: frozenset[int]


class PathCosting:
    """Works out the cost, time and limits of paths, given how the design feeds its stocks."""

    def __init__(
        self, network: Network, graph: SupplyGraph, sites: OpenSites, signals: Signals
    ) -> None:
        self._network, self._graph, self._signals = network, graph, signals
        self._dc_capacity = sites.dcs.capacity
        self._links_into = defaultdict(list)
        for link in graph.link_flow:
            self._links_into[Node(link.path[-1], link.product)].append(link)
        self._at_node: dict[Node, PathTerms] = {}
        self._limit_of: dict[tuple[Path, int], int] = {}
        #: [limit]: units a day, of the whole capacity until the loads are taken off.
        self.spare: list[float] = []
        for chain in graph.chains:
            for limit in self.limits(chain.path, chain.product):
                self.spare[limit] -= chain.daily_flow

    def limits(self, path: Path, product: int) -> list[int]:
        """The capacities of a path's lanes, and of the DCs that it leaves."""
        found = []
        for origin, destination in pairwise(path):
            lanes, at = (
                self._network.lanes(lane_kind(origin, destination)),
                (origin[1], destination[1]),
            )
            capacities = {
                ((origin, destination), ALL): lanes.capacity.item(at),
                ((origin, destination), product): lanes.product_capacity.item(*at, product),
                ((origin,), ALL): self._dc_capacity.item(at[0]) if origin[0] == "dc" else np.inf,
            }
            found += [self._limit(key, most) for key, most in capacities.items() if most < np.inf]
        return found

    def has_capacity(self, dc: int) -> bool:
        return self._dc_capacity.item(dc) < np.inf

    def _limit(self, key: tuple[Path, int], capacity: float) -> int:
        if key not in self._limit_of:
            self._limit_of[key] = len(self.spare)
            self.spare.append(capacity / DAYS_A_YEAR)
        return self._limit_of[key]

    def terms(self, path: Path, product: int) -> PathTerms:
        start = self._start(Node(path[0], product))
        lanes = [lane_between(self._network, *ends, product) for ends in pairwise(path)]
        return start._replace(
            cost=start.cost + sum(lane.unit_cost for lane in lanes),
            lead_days=sum(lane.lead_days for lane in lanes),
            limits=start.limits + self.limits(path, product),
        )

    def _start(self, node: Node) -> PathTerms:
        """A stock's goods cost the mean of its links, and use the capacities of the largest."""
        if node.site[0] == "plant":
            cost = self._network.plants.production_cost.item(node.site[1], node.product)
            return PathTerms(cost, 0, 0, [], frozenset())
        if node not in self._at_node:
            links = self._links_into[node]
            flows = [self._graph.link_flow[link] for link in links]
            terms = [self.terms(path, product) for product, path in links]
            own = [self._signals.along(path, product) for product, path in links]
            self._at_node[node] = PathTerms(
                cost=float(np.average([each.cost for each in terms], weights=flows)),
                lead_days=0,
                upstream_days=max(each.upstream_days + each.lead_days for each in terms),
                limits=terms[int(np.argmax(flows))].limits,
                upstream_signals=frozenset().union(
                    *own, *(each.upstream_signals for each in terms)
                ),
            )
        return self._at_node[node]
