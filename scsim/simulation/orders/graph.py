"""The nodes, links and outlets that a design's chains make, before they are put in arrays."""

from collections import defaultdict
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from scsim.simulation.orders.chains import Chain, Path, Site, last_stock


class Node(NamedTuple):
    site: Site
    product: int
    on_link: Path = ()  # for a dock, the link that it lies on


class ProductPath(NamedTuple):
    """One product's path between two sites: a link, or an outlet."""

    product: int
    path: Path

    def nodes(self) -> list[Node]:
        """Along a link: its feeder, its docks and its stock."""
        docks = [Node(site, self.product, self.path) for site in self.path[1:-1]]
        return [self.start, *docks, Node(self.path[-1], self.product)]

    @property
    def start(self) -> Node:
        return Node(self.path[0], self.product)


class SupplyGraph:
    """Who orders from whom. Everything is in the order of the chains, so of the ids."""

    def __init__(self, chains: list[Chain], stocked: set[tuple[Site, int]]) -> None:
        self.chains, self.stocked = chains, stocked
        self.link_flow: dict[ProductPath, float] = defaultdict(float)  # units a day
        self.outlet_share: dict[ProductPath, float] = defaultdict(float)  # of its zone's demand
        self.node_flow: dict[Node, float] = defaultdict(float)
        self.sales: dict[Node, float] = defaultdict(float)
        self.links_of_chain: list[list[ProductPath]] = []
        for product, path, share, flow in chains:
            stops = [0, *(at for at in range(1, len(path)) if (path[at], product) in stocked)]
            links = [ProductPath(product, path[start : end + 1]) for start, end in pairwise(stops)]
            self.links_of_chain.append(links)
            self.node_flow[Node(path[0], product)] += flow
            for link in links:
                self.link_flow[link] += flow
                for node in link.nodes()[1:]:
                    self.node_flow[node] += flow
            outlet = ProductPath(product, path[last_stock(path, product, stocked) :])
            self.outlet_share[outlet] += share
            self.sales[outlet.start] += flow

    def depths(self) -> dict[Node, int]:
        """Each node's tier: 0 for a plant, and else more than that of any node that feeds it.

        The zones' stocks share the last tier, so that every plant and DC has shipped before it.
        """
        feeders = defaultdict(list)
        for link in self.link_flow:
            for origin, destination in pairwise(link.nodes()):
                feeders[destination].append(origin)

        @cache
        def depth(node: Node) -> int:
            return 1 + max(map(depth, feeders[node]), default=-1)

        inner = {node: depth(node) for node in self.node_flow if node.site[0] != "zone"}
        last = max(inner.values(), default=0) + 1
        return {node: inner.get(node, last) for node in self.node_flow}
