"""What one SimPy model simulates: the flows of some designs, in groups that behave alike.

A flow is a zone's demand along one path. Designs share the flows that they have in common, so a
whole front costs little more than one design. Rerouting ties a design's zones together and
treats products apart: then each design has a layout of its own, with a flow for each product.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network

NO_SOURCE = -1
#: A group's state has a bit for each slot. This one is the flow's own outbound lane, and the
#: group's shared sources follow.
LANE = 1


@dataclass(frozen=True)
class GroupSpec:
    """Flows with the same stock and the same sources, apart from their outbound lanes."""

    sources: tuple[int, ...]
    blocks_dc_stock: int  # the slots that put the DC's stock out of reach
    dc_stock_days: float
    zone_stock_days: float
    first_flow: int
    size: int


class _Trunk(NamedTuple):
    """A path up to the door of its DC. The names come first, to give an order to sort by."""

    names: tuple[str, ...]
    closes_dc: tuple[bool, ...]
    stock_days: float
    sources: tuple[int, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout:
    """Flows in the order of their groups, and groups in an order that no row order changes.

    Lost days are booked in columns: one for each group, which holds for all its flows, and then
    one for each flow, which says how it differed from its group.
    """

    groups: tuple[GroupSpec, ...]
    group_of_flow: Ints
    lane_of_flow: Ints  # its outbound source, or NO_SOURCE if that cannot fail
    flow_at: Ints  # [design, zone, product]; the last axis has length 1 if products go together
    margin: Floats  # [flow], a year
    refill_days: float

    @property
    def columns(self) -> int:
        return len(self.groups) + len(self.margin)

    @cached_property
    def slots(self) -> int:
        return 1 + max(len(group.sources) for group in self.groups)

    @cached_property
    def shared_hits(self) -> dict[int, list[tuple[int, int]]]:
        """For each shared source, the groups that it cuts off and its bit in their state."""
        hits = defaultdict(list)
        for number, group in enumerate(self.groups):
            for slot, source in enumerate(group.sources, start=1):
                hits[source].append((number, 1 << slot))
        return dict(hits)

    @cached_property
    def lane_hits(self) -> dict[int, dict[int, int]]:
        """For each outbound lane, the groups that it touches and which flows of each."""
        hits: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for flow in np.flatnonzero(self.lane_of_flow != NO_SOURCE).tolist():
            group = int(self.group_of_flow[flow])
            hits[int(self.lane_of_flow[flow])][group] |= 1 << (flow - self.groups[group].first_flow)
        return {lane: dict(flows) for lane, flows in hits.items()}

    def column_margins(self, design: int) -> Floats:
        """The yearly margin that each column holds in one design."""
        flows = self.flow_at[design].ravel()
        margin = np.zeros(len(self.margin))
        margin[flows] = self.margin[flows]
        return self.column_sums(margin)

    def column_sums(self, by_flow: Floats) -> Floats:
        """What each column holds of a figure given for each flow."""
        return np.concatenate([np.bincount(self.group_of_flow, by_flow), by_flow])

    def flow_sums(self, by_zone: Floats) -> Floats:
        """What each flow of the first design holds of a figure given by [zone, product]."""
        flows = np.broadcast_to(self.flow_at[0], by_zone.shape)
        return np.bincount(flows.ravel(), by_zone.ravel(), len(self.margin)).astype(float)

    def by_flow(self, by_column: Floats) -> Floats:
        """Each flow's part of figures that were booked in columns."""
        of_group, own = by_column[self.group_of_flow], by_column[len(self.groups) :]
        total = of_group + own
        return np.where(total > 1e-12 * of_group, total, 0.0)  # the two may cancel

    def slot_sources(self, flows: Ints) -> Ints:
        """[flow, slot]: the source in each slot of these flows, or NO_SOURCE."""
        shared = np.full((len(self.groups), self.slots), NO_SOURCE)
        for row, group in zip(shared, self.groups, strict=True):
            row[1 : 1 + len(group.sources)] = group.sources
        sources = shared[self.group_of_flow[flows]]
        sources[:, 0] = self.lane_of_flow[flows]
        return sources


def lay_out(network: Network, designs: Sequence[Design], can_fail: Bools) -> Layout:
    """The layout of these designs, with only the sources that `can_fail`."""
    dcs, zones = len(network.dcs.ids), len(network.zones.ids)
    routes = np.array([design.plant_of_zone * dcs + design.dc_of_zone for design in designs])
    paths, path_at = _distinct(routes * zones + np.arange(zones))
    margin = network.zones.demand * network.products.margin
    product_rank = id_ranks(network.products.ids)
    if network.assumptions.reroute == "off":
        margin = margin[:, np.argsort(product_rank)].sum(axis=1, keepdims=True)
    products = margin.shape[1]
    route, zone = np.divmod(np.repeat(paths, products), zones)
    product = np.tile(np.arange(products), len(paths))

    groups, group = _form_groups(network, route, zone, can_fail)
    order = np.lexsort([product_rank[product], id_ranks(network.zones.ids)[zone], group])
    lane = network.sources.span["outbound"].start + route % dcs * zones + zone
    return Layout(
        groups=groups,
        group_of_flow=group[order],
        lane_of_flow=np.where(can_fail[lane], lane, NO_SOURCE)[order],
        flow_at=np.argsort(order).astype(np.int32).reshape(-1, products)[path_at],
        margin=margin[zone, product][order],
        refill_days=network.assumptions.refill_days,
    )


def id_ranks(ids: Sequence[str]) -> Ints:
    """The place of each id in alphabetical order."""
    return np.argsort(sorted(range(len(ids)), key=ids.__getitem__))


def trunk_sources(network: Network, plant: int, dc: int, can_fail: Bools) -> list[int]:
    """The sources that stop a DC from shipping what its plant makes."""
    lane = network.sources.at("outbound", dc, 0)
    return [s for s in network.sources.on_path(plant, dc, 0) if s != lane and can_fail[s]]


def _distinct(numbers: Ints) -> tuple[Ints, Ints]:
    """What `np.unique` gives with its inverse, without sorting every zone of every design."""
    used = np.bincount(numbers.ravel()) > 0
    return np.flatnonzero(used), (np.cumsum(used) - 1)[numbers]


def _form_groups(
    network: Network, route: Ints, zone: Ints, can_fail: Bools
) -> tuple[tuple[GroupSpec, ...], Ints]:
    """The groups of flows with these routes (plant and DC) and zones, and each flow's group."""
    routes, route_of_flow = _distinct(route)
    dcs = len(network.dcs.ids)
    trunk_of_route = [_trunk(network, r // dcs, r % dcs, can_fail) for r in routes.tolist()]
    trunks = sorted(set(trunk_of_route))
    numbers = {trunk: number for number, trunk in enumerate(trunks)}
    trunk_of_flow = np.array([numbers[trunk] for trunk in trunk_of_route])[route_of_flow]
    stocks, stock_of_zone = np.unique(network.zones.stock_days, return_inverse=True)
    kinds, group_of_flow = _distinct(trunk_of_flow * len(stocks) + stock_of_zone[zone])

    groups, first_flow = [], 0
    for kind, size in zip(kinds.tolist(), np.bincount(group_of_flow).tolist(), strict=True):
        trunk = trunks[kind // len(stocks)]
        closing = sum(closes << slot for slot, closes in enumerate(trunk.closes_dc, start=1))
        zone_days = float(stocks[kind % len(stocks)])
        groups.append(
            GroupSpec(trunk.sources, LANE | closing, trunk.stock_days, zone_days, first_flow, size)
        )
        first_flow += size
    return tuple(groups), group_of_flow


def _trunk(network: Network, plant: int, dc: int, can_fail: Bools) -> _Trunk:
    table = network.sources
    sources = sorted(trunk_sources(network, plant, dc, can_fail), key=table.name)
    hazards = table.span["hazard"].start + np.flatnonzero(network.hazards.hits_dc[:, dc])
    closing = {table.at("dc", dc), *hazards.tolist()}
    return _Trunk(
        names=tuple(map(table.name, sources)),
        closes_dc=tuple(source in closing for source in sources),
        stock_days=float(network.dcs.stock_days[dc]),
        sources=tuple(sources),
    )
