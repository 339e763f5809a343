"""Lay a design out for the order model: its stocks, who feeds them, and who sells."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from optimizer.model.arrays import NONE, Floats, Ints, summed_at
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.holding import holding_prices
from optimizer.model.network import Network
from optimizer.model.sites import SiteUse, open_sites
from scsim.simulation.orders.chains import chains_of, lead_days_along, stocked_sites
from scsim.simulation.orders.detour_paths import haul_paths, helping_nodes
from scsim.simulation.orders.detours import find_detour_options
from scsim.simulation.orders.graph import Node, SupplyGraph
from scsim.simulation.orders.policies import settling_days
from scsim.simulation.orders.signals import Signals, padded
from scsim.simulation.orders.structure import (
    DemandPoints,
    Links,
    NodeLegs,
    Outlets,
    Passages,
    PlantNodes,
    StockLevels,
    Stocks,
    SupplyLayout,
    Tier,
)
from scsim.simulation.orders.trees import with_trees

#: A study asks for one design's layout several times: to size a run, to play it, and to report it.
_LATEST: WeakKeyDictionary[Network, tuple[Design, SupplyLayout]] = WeakKeyDictionary()


def lay_out(network: Network, design: Design) -> SupplyLayout:
    """A design's stocks, links and demand points, in an order that no row order changes.

    Raises:
        InputError: If two stocks of one product feed each other.
    """
    latest = _LATEST.get(network)
    if latest is None or latest[0] is not design:
        latest = _LATEST[network] = design, _lay_out(network, design.on(network))
    return latest[1]


def _lay_out(network: Network, design: Design) -> SupplyLayout:
    chains = chains_of(network, design)
    graph = SupplyGraph(chains, stocked_sites(network, design, chains))
    sites = open_sites(network, design)
    rerouted = network.assumptions.reroute != "off" and bool(chains)
    hauls = haul_paths(network, design, sites, graph) if rerouted else {}
    signals = Signals(network, chains, sites.plants.open & rerouted)

    depth = dict.fromkeys(helping_nodes(hauls), 0) | graph.depths()
    nodes = {node: number for number, node in enumerate(sorted(depth, key=depth.__getitem__))}
    demands = _demand_points(network, graph)
    point_of = {
        at: point for point, at in enumerate(zip(demands.zone, demands.product, strict=True))
    }
    stocks, levels = _stocks(network, graph, nodes)
    links, legs = _links_and_legs(network, graph, nodes, stocks, signals)
    mean_lead = summed_at(links.stock, links.share * links.lead_days, len(stocks))
    outlets = _outlets(network, graph, nodes, point_of, signals)
    sources = signals.sources_behind(legs.signals, outlets.signals)
    layout = SupplyLayout(
        stocks=replace(stocks, lead_days=mean_lead.astype(float)),
        levels=levels,
        links=links,
        demands=demands,
        plants=_plants(network, graph, nodes, sites.plants),
        legs=legs,
        outlets=outlets,
        passages=_passages(graph, links, legs, point_of),
        tiers=_tiers(_ints(sorted(depth.values())), legs, rerouted and "zone" not in stocks.kind),
        nodes=len(nodes),
        day_factors=network.demand.day_factors,
        seasonal=network.demand.seasonal,
        detours=None,
        supply_tree=signals.supply_tree,
        refill_days=network.assumptions.refill_days,
        first_maker_signal=signals.first_maker_signal,
        sources=sources,
        played_sources=sources,
        settling_days=0,
    )
    if rerouted:
        detours = find_detour_options(network, layout, graph, nodes, hauls, sites, signals)
        played = np.union1d(sources, signals.sources_behind(detours.path_signals))
        layout = replace(layout, detours=detours, played_sources=played)
    return with_trees(replace(layout, settling_days=settling_days(layout, levels)))


def _ints(values: Any) -> Ints:
    return np.array(list(values), dtype=np.intp)


def _floats(values: Any) -> Floats:
    return np.array(list(values), dtype=float)


def _demand_points(network: Network, graph: SupplyGraph) -> DemandPoints:
    points = dict.fromkeys((chain.path[-1][1], chain.product) for chain in graph.chains)
    zone, product = _ints(points).reshape(-1, 2).T
    demand = network.demand
    return DemandPoints(
        zone=zone,
        product=product,
        names=[f"demand:{network.zones.ids[z]}:{network.products.ids[p]}" for z, p in points],
        daily=network.zones.demand[zone, product] / DAYS_A_YEAR,
        distribution=demand.distribution[zone, product],
        cv=demand.cv[zone, product],
        cv_days=demand.cv_days[zone, product],
        margin=network.products.margin[product].astype(float),
        backorder_share=demand.backorder_share[zone, product].astype(float),
        backorder_cost=demand.backorder_cost[zone, product].astype(float),
        tree=np.zeros_like(zone),
        shape=network.zones.demand.shape,
    )


def _stocks(
    network: Network, graph: SupplyGraph, nodes: dict[Node, int]
) -> tuple[Stocks, StockLevels]:
    kept = [node for node in nodes if node.site[0] != "plant" and not node.on_link]
    kind = np.array([node.site[0] for node in kept], dtype=str)
    site, product = _ints(node.site[1] for node in kept), _ints(node.product for node in kept)
    row = site + len(network.dcs.ids) * (kind == "zone")  # among the DCs and then the zones
    policies = [network.stock_policies("dc"), network.stock_policies("zone")]
    prices = [holding_prices(network, sites) for sites in (network.dcs, network.zones)]

    def column(name: str) -> Any:
        return np.concatenate([getattr(each, name) for each in policies])[row, product]

    stocks = Stocks(
        kind=kind,
        site=site,
        product=product,
        policy=column("policy"),
        review_days=column("review_days"),
        order_cost=column("order_cost"),
        holding_cost=np.nan_to_num(np.concatenate(prices)[row, product]),
        daily_flow=_floats(graph.node_flow[node] for node in kept),
        daily_sales=_floats(graph.sales.get(node, 0.0) for node in kept),
        lead_days=np.zeros(len(kept)),
        implicit=~column("held"),
        tree=np.zeros_like(site),
        node=_ints(nodes[node] for node in kept),
    )
    levels = np.array([column(name) for name in StockLevels._fields], dtype=float)
    levels.flags.writeable = False
    return stocks, StockLevels(*levels)


class _Leg(NamedTuple):
    destination: int
    origin: int
    link: int
    step: int  # its place on the link
    share: float
    lead_days: int
    days_before: int
    signals: list[int]


def _links_and_legs(
    network: Network, graph: SupplyGraph, nodes: dict[Node, int], stocks: Stocks, signals: Signals
) -> tuple[Links, NodeLegs]:
    ordered = sorted(graph.link_flow, key=lambda link: nodes[Node(link.path[-1], link.product)])
    rows = []
    for number, link in enumerate(ordered):
        flow, days_before = graph.link_flow[link], 0
        for step, (origin, destination) in enumerate(pairwise(link.nodes())):
            lane = (origin.site, destination.site)
            leg = _Leg(
                destination=nodes[destination],
                origin=nodes[origin],
                link=number,
                step=step,
                share=flow / graph.node_flow[destination],
                lead_days=lead_days_along(network, lane, link.product),
                days_before=days_before,
                signals=signals.along(lane, link.product),
            )
            rows.append(leg)
            days_before += leg.lead_days
    rows.sort()
    legs = NodeLegs(
        origin=_ints(leg.origin for leg in rows),
        destination=_ints(leg.destination for leg in rows),
        link=_ints(leg.link for leg in rows),
        product=_ints(ordered[leg.link].product for leg in rows),
        share=_floats(leg.share for leg in rows),
        daily_flow=_floats(graph.link_flow[ordered[leg.link]] for leg in rows),
        lead_days=_ints(leg.lead_days for leg in rows),
        days_before=_ints(leg.days_before for leg in rows),
        signals=padded([leg.signals for leg in rows]),
    )
    steps = _ints(leg.step for leg in rows)
    legs_of_link = np.full((len(ordered), steps.max(initial=0) + 1), NONE)
    legs_of_link[legs.link, steps] = np.arange(len(rows))
    last = legs_of_link.max(axis=1)
    stock_at = np.full(len(nodes), NONE)
    stock_at[stocks.node] = np.arange(len(stocks))
    links = Links(
        stock=stock_at[legs.destination[last]],
        feeder=stock_at[legs.origin[legs_of_link[:, 0]]],
        plant=_ints(link.path[0][1] if link.path[0][0] == "plant" else NONE for link in ordered),
        share=legs.share[last],
        lead_days=legs.days_before[last] + legs.lead_days[last],
        legs=legs_of_link,
        paths=[link.path for link in ordered],
    )
    return links, legs


def _outlets(
    network: Network,
    graph: SupplyGraph,
    nodes: dict[Node, int],
    point_of: dict[tuple[int, int], int],
    signals: Signals,
) -> Outlets:
    outlets = list(graph.outlet_share)
    return Outlets(
        seller=_ints(nodes[outlet.start] for outlet in outlets),
        point=_ints(point_of[path[-1][1], product] for product, path in outlets),
        share=_floats(graph.outlet_share.values()),
        lead_days=_ints(lead_days_along(network, path, product) for product, path in outlets),
        signals=padded([signals.along(path, product) for product, path in outlets]),
        paths=[outlet.path for outlet in outlets],
    )


def _plants(
    network: Network, graph: SupplyGraph, nodes: dict[Node, int], use: SiteUse
) -> PlantNodes:
    making = [node for node in nodes if node.site[0] == "plant"]
    plant, product = _ints(node.site[1] for node in making), _ints(node.product for node in making)
    flow = _floats(graph.node_flow.get(node, 0.0) for node in making)
    of_product = network.plants.product_capacity[plant, product] / DAYS_A_YEAR
    in_all = use.capacity / DAYS_A_YEAR
    loads = np.append(flow, summed_at(plant, flow, len(in_all)))
    most = np.maximum(np.append(of_product, in_all), loads)
    return PlantNodes(
        plant=plant,
        product_capacity=of_product,
        capacity=in_all,
        peak_load=float((loads[loads > 0] / most[loads > 0]).max(initial=0.0)),
    )


def _passages(
    graph: SupplyGraph, links: Links, legs: NodeLegs, point_of: dict[tuple[int, int], int]
) -> Passages:
    first_legs = links.legs[:, 0]
    keys = zip(legs.product[first_legs].tolist(), links.paths, strict=True)
    link_of = {key: number for number, key in enumerate(keys)}
    rows = [
        (number, link_of[link], point_of[chain.path[-1][1], chain.product])
        for number, (chain, own) in enumerate(zip(graph.chains, graph.links_of_chain, strict=True))
        for link in own
    ]
    chain, link, point = _ints(rows).reshape(-1, 3).T
    flow = _floats(each.daily_flow for each in graph.chains)[chain]
    return Passages(chain, link, point, flow, flow / legs.daily_flow[first_legs[link]])


def _tiers(depth: Ints, legs: NodeLegs, empty_last: bool) -> list[Tier]:
    """Detours ship in the zones' tier, so `empty_last` adds one that has no zone in it."""
    starts = np.searchsorted(depth, np.arange(1, depth.max(initial=0) + 2 + empty_last))
    first_legs = np.searchsorted(legs.destination, starts)
    return [
        Tier(slice(*nodes), slice(*own))
        for nodes, own in zip(pairwise(starts.tolist()), pairwise(first_legs.tolist()), strict=True)
    ]
