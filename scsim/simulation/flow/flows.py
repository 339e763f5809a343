"""What one SimPy model simulates: the flows of some designs, in groups that behave alike.

A flow is a zone's demand along one route. Stock is in days of a flow's own demand, so its size does
not matter, and designs share the flows that they have in common: a whole front costs little more
than one design. Products are flows of their own only where they can fare differently.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import ALL, NONE, Bools, Floats, Ints
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from scsim.simulation.flow.faults import OWN_LANE, Condition, Fault
from scsim.simulation.outages.places import hazards_at, id_ranks, places_along


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupSpec:
    """Flows with the same stock and the same sources, apart from their last lanes."""

    trunk: int  # the same in groups that differ only in the stock of their zones
    faults: tuple[Fault, ...]  # one for each shared source
    stock_days: tuple[float, ...]  # of the sites that have any, farthest from the zone first
    stocks_at_dcs: int
    maker: int  # its plant and product in the supply tree, or NONE if it needs no parts
    working: Condition
    first_flow: int
    size: int


class _Trunk(NamedTuple):
    """A route up to its last lane. The names come first, to give an order to sort by."""

    names: tuple[str, ...]
    stocks: tuple[tuple[int, int], ...]  # for each source, those behind it and those supplied
    stock_days: tuple[float, ...]
    maker: int
    sources: tuple[int, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class FlowTable:
    """Flows in the order of their groups, and groups in an order that no row order changes.

    Lost days are booked in columns: one for each group, which holds for all its flows, and then
    one for each flow, which says how it differed from its group.
    """

    groups: tuple[GroupSpec, ...]
    group_of_flow: Ints
    lane_of_flow: Ints  # its last lane, or NONE if that cannot fail
    refill_days: float

    @property
    def columns(self) -> int:
        return len(self.groups) + len(self.group_of_flow)

    @cached_property
    def shared_hits(self) -> dict[int, list[tuple[int, Fault]]]:
        """For each shared source, the groups that it cuts off and how."""
        hits = defaultdict(list)
        for number, group in enumerate(self.groups):
            for fault in group.faults:
                hits[fault.sources[0]].append((number, fault))
        return dict(hits)

    @cached_property
    def lane_hits(self) -> dict[int, dict[int, int]]:
        """For each last lane, the groups that it touches and which flows of each."""
        hits: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for flow in np.flatnonzero(self.lane_of_flow != NONE).tolist():
            group = int(self.group_of_flow[flow])
            hits[int(self.lane_of_flow[flow])][group] |= 1 << (flow - self.groups[group].first_flow)
        return {lane: dict(flows) for lane, flows in hits.items()}

    @cached_property
    def lane_faults(self) -> list[Fault]:
        """For each group, what an outage of a last lane does to its flows."""
        return [Fault((OWN_LANE,), 0.0, g.stocks_at_dcs, g.stocks_at_dcs) for g in self.groups]

    @cached_property
    def groups_of_maker(self) -> dict[int, list[int]]:
        groups = defaultdict(list)
        for number, group in enumerate(self.groups):
            groups[group.maker].append(number)
        return dict(groups)

    def column_sums(self, by_flow: Floats) -> Floats:
        """What each column holds of a figure given for each flow."""
        by_group = np.bincount(self.group_of_flow, by_flow, len(self.groups))
        return np.concatenate([by_group, by_flow], dtype=float)

    def by_flow(self, by_column: Floats) -> Floats:
        """Each flow's part of figures that were booked in columns."""
        of_group, own = by_column[self.group_of_flow], by_column[len(self.groups) :]
        total = of_group + own
        return np.where(total > 1e-12 * of_group, total, 0.0)  # the two may cancel


@dataclass(frozen=True, eq=False)
class DesignFlows:
    """Where one design's routes are among the flows of a table."""

    network: Network
    flow_table: FlowTable
    routes: Routes
    flow: Ints  # [route]
    margin: Floats  # [route], a year

    def column_margins(self) -> Floats:
        """The yearly margin that each column holds in this design."""
        return self.flow_table.column_sums(self.flow_sums(self.margin))

    def flow_sums(self, by_route: Floats) -> Floats:
        return np.bincount(self.flow, by_route, len(self.flow_table.group_of_flow)).astype(float)

    def zone_units(self, years_by_flow: Floats) -> Floats:
        """[zone, product]: the units in so many years of each flow's demand."""
        units = np.zeros(self.network.zones.demand.shape)
        by_route = self.routes.units(self.network) * years_by_flow[self.flow, None]
        np.add.at(units, self.routes.zone, by_route)
        return units


def by_product(network: Network, routes: Routes) -> Routes:
    """The same routes, with a row for each product that they carry."""
    route, product = np.nonzero(routes.units(network))
    rows = routes[route]
    return Routes.of(rows.zone, rows.plant, rows.dcs, product, rows.share)


def tabulate_flows(
    network: Network, designs: Sequence[Routes], can_fail: Bools, makers: Ints
) -> list[DesignFlows]:
    """One table of flows for the routes of some designs, with only the sources that `can_fail`.

    Args:
        makers: [plant, product]: its place in the supply tree, or NONE.
    """
    routes = Routes.join(designs)
    path: Ints = routes.plant
    for dc in routes.dcs.T:
        path = _distinct(path * (len(network.dcs.ids) + 1) + dc + 1)[1]
    path = _distinct(path * (len(network.products.ids) + 1) + routes.product + 1)[1]
    first_route, flow_of_route = _distinct(path * len(network.zones.ids) + routes.zone)
    flows = routes[first_route]

    places = places_along(network, flows)
    first_flow, path_of_flow = _distinct(path[first_route])
    trunks = _trunks(network, flows[first_flow], places[first_flow], can_fail, makers)
    groups, group = _form_groups(network, trunks, path_of_flow, flows.zone)
    ranks = [
        *id_ranks(network.dcs.ids)[flows.dcs.T],
        id_ranks(network.plants.ids)[flows.plant],
        id_ranks(network.products.ids)[flows.product],
        id_ranks(network.zones.ids)[flows.zone],
    ]
    order = np.lexsort([*ranks, group])
    lane = places[order, -1]
    flow_table = FlowTable(
        groups=groups,
        group_of_flow=group[order],
        lane_of_flow=np.where(can_fail[lane], lane, NONE),
        refill_days=network.assumptions.refill_days,
    )
    edges = np.cumsum([len(design) for design in designs])[:-1]
    flow = np.split(np.argsort(order).astype(np.int32)[flow_of_route], edges)
    margin = np.split(_whole_margin(network, flows)[flow_of_route] * routes.share, edges)
    return [
        DesignFlows(network, flow_table, *own) for own in zip(designs, flow, margin, strict=True)
    ]


def _whole_margin(network: Network, flows: Routes) -> Floats:
    """What each flow earns a year at a share of 1, summed in an order that no row order changes."""
    margin = network.zones.demand * network.products.margin
    in_all = margin[:, np.argsort(id_ranks(network.products.ids)[:-1])].sum(axis=1)
    return np.where(flows.product == ALL, in_all[flows.zone], margin[flows.zone, flows.product])


def _distinct(numbers: Ints) -> tuple[Ints, Ints]:
    """Where each distinct number is found, rising, and each number's place among them."""
    if numbers.max(initial=0) > 8 * len(numbers):
        return np.unique(numbers, return_index=True, return_inverse=True)[1:]
    found = np.full(numbers.max(initial=0) + 1, NONE)  # to sort every route of a front is slow
    found[numbers] = np.arange(len(numbers))
    return found[found != NONE], (np.cumsum(found != NONE) - 1)[numbers]


def _trunks(
    network: Network, paths: Routes, places: Ints, can_fail: Bools, makers: Ints
) -> list[_Trunk]:
    table, hazards = network.sources, hazards_at(network)
    stocked = np.flatnonzero(network.dcs.stock_days).tolist()
    stock_at = {table.at("dc", dc): float(network.dcs.stock_days[dc]) for dc in stocked}
    trunks = []
    for steps, maker in zip(
        places[:, :-1].tolist(), makers[paths.plant, paths.product].tolist(), strict=True
    ):
        days: list[float] = []
        stocks: dict[int, tuple[int, int]] = {}
        for place in steps:
            upstream = len(days)
            if place in stock_at:
                days.append(stock_at[place])
            for source in (place, *hazards.get(place, ())):
                if source != NONE and can_fail[source]:  # a hazard may strike several steps
                    stocks[source] = len(days), stocks.get(source, (0, upstream))[1]
        named = sorted((table.name(source), stocks[source], source) for source in stocks)
        names, effects, sources = zip(*named, strict=True) if named else ((), (), ())
        trunks.append(_Trunk(names, effects, tuple(days), maker, sources))
    return trunks


def _form_groups(
    network: Network, trunk_of_path: list[_Trunk], path: Ints, zone: Ints
) -> tuple[tuple[GroupSpec, ...], Ints]:
    """The groups of the flows with these paths and zones, and each flow's group."""
    trunks = sorted(set(trunk_of_path))
    numbers = {trunk: number for number, trunk in enumerate(trunks)}
    trunk_of_flow = np.array([numbers[trunk] for trunk in trunk_of_path], dtype=int)[path]
    stocks, stock_of_zone = np.unique(network.zones.stock_days, return_inverse=True)
    members, group_of_flow = _distinct(trunk_of_flow * len(stocks) + stock_of_zone[zone])

    groups, first_flow = [], 0
    for member, size in zip(members.tolist(), np.bincount(group_of_flow).tolist(), strict=True):
        trunk, zone_days = trunks[trunk_of_flow[member]], network.zones.stock_days[zone[member]]
        stock_days = (*trunk.stock_days, float(zone_days)) if zone_days else trunk.stock_days
        effects = zip(trunk.sources, trunk.stocks, strict=True)
        spec = GroupSpec(
            trunk=numbers[trunk],
            faults=tuple(Fault((source,), 0.0, *effect) for source, effect in effects),
            stock_days=stock_days,
            stocks_at_dcs=len(trunk.stock_days),
            maker=trunk.maker,
            working=Condition(len(stock_days)),
            first_flow=first_flow,
            size=size,
        )
        groups.append(spec)
        first_flow += size
    return tuple(groups), group_of_flow
