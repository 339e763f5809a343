"""The detours open to each link and outlet: a line haul, and to a zone also a last lane."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import NONE, Floats, Ints
from optimizer.model.network import Network
from optimizer.model.sites import OpenSites
from scsim.simulation.orders.chains import Path, Site
from scsim.simulation.orders.detour_paths import HaulPaths, PathCosting
from scsim.simulation.orders.graph import Node, ProductPath, SupplyGraph
from scsim.simulation.orders.signals import Signals, padded
from scsim.simulation.orders.structure import DetourOptions, SupplyLayout

#: The detours kept for each supply. More would find one in rarer overlaps of outages, and slow
#: every day of a large network. Chosen by judgement.
MOST_OPTIONS = 16


class _Options(NamedTuple):
    """The detours of some supplies. Each array is [supply, option], or [supply, option, any]."""

    supplies: list[int]
    origin: Ints
    lead_days: Ints
    cost: Floats
    signals: Ints
    limits: Ints


def find_detour_options(
    network: Network,
    layout: SupplyLayout,
    graph: SupplyGraph,
    nodes: dict[Node, int],
    hauls: dict[int, HaulPaths],
    sites: OpenSites,
    signals: Signals,
) -> DetourOptions:
    """The best few detours of every link and outlet."""
    links, outlets, points = layout.links, layout.outlets, layout.demands
    product = np.append(layout.stocks.product[links.stock], points.product[outlets.point])
    supplies = list(map(ProductPath, product.tolist(), links.paths + outlets.paths))
    costing = PathCosting(network, graph, sites, signals)
    own = [costing.terms(path, item) for item, path in supplies]

    alike: dict[tuple[int, Site | None], list[int]] = defaultdict(list)
    for number, (item, path) in enumerate(supplies):
        if len(path) > 1:  # a zone that sells from its own stock needs no detour
            alike[item, path[-1] if path[-1][0] == "dc" else None].append(number)
    found = []
    for (item, dc), members in alike.items():
        paths = [p for p in hauls[item].to_stocks if p[-1] == dc] if dc else hauls[item].to_zones
        if paths:
            options = _along(paths, item, members, costing, signals, nodes)
            if dc:  # detours ship after the DCs have, so they reach one on the next day at best
                found.append(options._replace(lead_days=np.maximum(options.lead_days, 1)))
            else:
                zones = np.array([supplies[member].path[-1][1] for member in members])
                is_link = np.array(members) < len(links.stock)
                found.append(_to_zones(network, options, paths, item, zones, is_link, costing))

    def table(name: str, blank: float) -> np.ndarray:
        parts = [getattr(options, name) for options in found]
        least = [1] * (2 if name in ("signals", "limits") else 1)
        shape = np.max([least, *(part.shape[1:] for part in parts)], axis=0)
        whole = np.full((len(supplies), *shape), blank)
        for options, part in zip(found, parts, strict=True):
            corner = whole[(slice(None), *map(slice, part.shape[1:]))]
            corner[options.supplies] = part
        return whole

    own_signals = [signals.along(path, item) for item, path in supplies]
    all_signals = [
        each.upstream_signals.union(found) if found else []
        for found, each in zip(own_signals, own, strict=True)
    ]
    own_cost = np.array([each.cost for each in own])
    return DetourOptions(
        rule=network.assumptions.reroute,
        delay_days=network.assumptions.reroute_days,
        product=product,
        daily_flow=np.append(
            layout.legs.daily_flow[links.legs[:, 0]], points.daily[outlets.point] * outlets.share
        ),
        unit_value=_value_of_a_unit(layout),
        feeder=np.append(layout.legs.origin[links.legs[:, 0]], outlets.seller),
        own_signals=padded(own_signals),
        signals=padded(all_signals),
        upstream_days=np.array([each.upstream_days for each in own]),
        own_limits=padded([each.limits for each in own]),
        origin=table("origin", 0),
        lead_days=table("lead_days", 0),
        # An outage earns nothing, even by a cheaper path.
        extra_cost=np.maximum(table("cost", np.inf) - own_cost[:, None], 0.0),
        path_signals=table("signals", NONE),
        limits=table("limits", NONE),
        spare=np.maximum(costing.spare, 0.0),
    )


def _along(
    paths: list[Path],
    product: int,
    supplies: list[int],
    costing: PathCosting,
    signals: Signals,
    nodes: dict[Node, int],
) -> _Options:
    """These paths, as options that are alike for all these supplies."""
    terms = [costing.terms(path, product) for path in paths]
    columns = (
        np.array([nodes[Node(path[0], product)] for path in paths]),
        np.array([each.lead_days for each in terms]),
        np.array([each.cost for each in terms]),
        padded(
            [
                signals.along(path, product, extra=True)
                + signals.of_site(path[-1], product, extra=True)
                for path in paths
            ]
        ),
        padded([each.limits for each in terms]),
    )
    return _Options(supplies, *(np.broadcast_to(a, (len(supplies), *a.shape)) for a in columns))


def _to_zones(
    network: Network,
    hauls: _Options,
    paths: list[Path],
    product: int,
    zones: Ints,
    is_link: np.ndarray,
    costing: PathCosting,
) -> _Options:
    """The best of some line hauls for each zone, each with its last lane."""
    exits = list(dict.fromkeys(path[-1] for path in paths))
    exit_of = np.array([exits.index(path[-1]) for path in paths])
    freight, days, lane, limited = np.zeros((4, len(zones), len(exits)))
    for number, (kind, site) in enumerate(exits):
        name = "direct" if kind == "plant" else "outbound"
        lanes, own = network.lanes(name), (site, zones, product)
        usable = lanes.listed[site, zones] & lanes.carries[own]
        freight[:, number] = np.where(usable, lanes.freight[own], np.inf)
        days[:, number] = lanes.lead_days[own] * is_link  # a sale counts on the day that it leaves
        first = network.sources.at(name, site, 0)
        lane[:, number] = np.where(usable, first + zones, NONE)
        most = np.minimum(lanes.capacity[site, zones], lanes.product_capacity[own])
        limited[:, number] = (most < np.inf) | (kind == "dc" and costing.has_capacity(site))
    cost, lead_days = hauls.cost + freight[:, exit_of], hauls.lead_days + days[:, exit_of]
    best = _shortlist(cost, lead_days, exit_of, hauls.origin[0])
    at = (np.arange(len(zones))[:, None], best)

    last_limits = np.full((*best.shape, 3), NONE)
    for row, option in np.argwhere((limited[at[0], exit_of[best]] > 0) & np.isfinite(cost[at])):
        last_lane = (paths[best[row, option]][-1], ("zone", zones.item(row)))
        limits = costing.limits(last_lane, product)
        last_limits[row, option, : len(limits)] = limits
    limits_of_all = np.dstack([hauls.limits[at], last_limits])
    signals = np.dstack([hauls.signals[at], lane[at[0], exit_of[best]].astype(np.intp)])
    return _Options(
        supplies=hauls.supplies,
        origin=hauls.origin[at],
        lead_days=lead_days[at].astype(np.intp),
        cost=cost[at],
        signals=np.where(np.isfinite(cost[at])[..., None], signals, NONE),
        limits=limits_of_all[..., (limits_of_all != NONE).any(axis=(0, 1))],
    )


def _shortlist(cost: Floats, lead_days: Floats, exit_of: Ints, origin_of: Ints) -> Ints:
    """[supply, option]: the cheapest paths, with the fastest and those from and by other sites.

    The very cheapest paths tend to share a plant or a DC, and so to fail together.
    """

    def rank(values: Floats) -> Floats:
        ranks = values.argsort(axis=1, kind="stable").argsort(axis=1, kind="stable")
        return np.where(np.isfinite(values), ranks, np.inf)

    merit = rank(cost)
    if cost.shape[1] > MOST_OPTIONS:
        cheapest = merit.copy()
        fastest = np.where(np.isfinite(cost), lead_days * cost.shape[1] + cheapest, np.inf)
        merit = np.minimum(merit, 3 * rank(fastest))
        for group_of in (exit_of, origin_of):
            leaders = np.full(cost.shape, np.inf)
            for group in np.unique(group_of):
                own = cheapest[:, group_of == group]
                leaders[:, group_of == group] = np.where(own == own.min(1)[:, None], own, np.inf)
            merit = np.minimum(merit, 2 * rank(leaders))
    return np.sort(merit.argsort(axis=1, kind="stable")[:, :MOST_OPTIONS], axis=1)


def _value_of_a_unit(layout: SupplyLayout) -> Floats:
    """[supply, 2]: what an unserved unit costs at once, and for each day that it stays so."""
    points, passages = layout.demands, layout.passages
    waits = points.backorder_share
    value = np.column_stack([points.margin * (1 - waits), points.backorder_cost * waits])
    of_links = np.zeros((len(layout.links.stock), 2))
    np.add.at(of_links, passages.link, value[passages.point] * passages.share[:, None])
    return np.vstack([of_links, value[layout.outlets.point]])
