"""Today's shipments as the routes of a design. Flows mix in proportion at each DC."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from optimizer.model.arrays import ALL, Floats
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS
from scsim.files.network.lane_kinds import ENDS, sort_by_kind
from scsim.files.network.row_groups import row_products
from scsim.files.tables.grid import Cell, distinct
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.limits import MOST_DESIGN_ROUTES
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import Table

Site = tuple[str, int]  # "plant", "dc" or "zone", and a place among those
Chain = tuple[int, ...]  # a plant, then any DCs

_ROUNDING, _MOST_ROUNDING, _UNNOTICED = 0.01, 0.05, 0.0011  # shares of a site's flow


class Route(NamedTuple):
    zone: int
    product: int
    plant: int
    dcs: tuple[int, ...]
    share: float


@dataclass
class _Flows:
    """One product's shipments: the units into each site by their origin, and the table's rows."""

    into: dict[Site, dict[Site, float]] = field(default_factory=lambda: defaultdict(dict))
    out_of: dict[Site, float] = field(default_factory=lambda: defaultdict(float))
    rows: dict[Site, list[int]] = field(default_factory=lambda: defaultdict(list))

    def add(self, origin: Site, destination: Site, units: float, row: int) -> None:
        self.into[destination][origin] = self.into[destination].get(origin, 0) + units
        self.out_of[origin] += units
        self.rows[origin].append(row)
        self.rows[destination].append(row)


def shipped_routes(table: Table, network: Network, ids: Mapping[str, Ids]) -> list[Route]:
    """The routes that the shipments amount to, or an `InputError` that lists their faults."""
    flows = _flows(table, network, ids)
    table.messages.finish()  # a row that cannot be read would only echo as an imbalance
    for product, own in flows.items():
        demand = network.zone_units if product == ALL else network.zones.demand[:, product]
        goods = "" if product == ALL else f" of {quoted(network.products.ids[product])}"
        _check_balances(table, own, demand, ids, goods)
        _check_loops(table, own, ids["dc"], goods)
    table.messages.finish()
    routes: list[Route] = []
    for product, own in flows.items():
        for route in _mixed(table, own, product, ids["dc"]):
            routes.append(route)
            _check_count(table, len(routes))
    return routes


def _flows(table: Table, network: Network, ids: Mapping[str, Ids]) -> dict[int, _Flows]:
    product, known = row_products(table, ids["product"])
    if len(ids["product"]) == 1:
        product[:] = ALL
    by_product = (product != ALL).any()
    if by_product:
        table.refuse_cells("product", table.blank("product"), "name it in every row, or in none")
    flows = {each: _Flows() for each in (range(len(ids["product"])) if by_product else [ALL])}
    table = _with_returns_reversed(table, ids)
    units = table.numbers("quantity", 0)
    for kind, (rows, origins, destinations) in sort_by_kind(table, ids).items():
        start, end = ENDS[kind]
        lanes = pd.Series(units[rows]).groupby([origins, destinations, product[rows]])
        net = lanes.transform("sum").to_numpy()
        gross = pd.Series(units[rows].clip(0)).groupby(lanes.ngroup()).transform("sum").to_numpy()
        kept = np.divide(net, gross, np.zeros(len(rows)), where=gross > 0)
        table.refuse(
            np.isin(np.arange(len(table)), rows[(net < 0) & (units[rows] < 0)]),
            lambda _: "more comes back on this lane than was shipped on it; correct a quantity",
        )
        shipped = (units[rows] * kept).tolist()
        for row, origin, destination, amount in zip(
            rows.tolist(), origins.tolist(), destinations.tolist(), shipped, strict=True
        ):
            if known[row] and units[row] > 0 and amount > 0 and product[row] in flows:
                flows[product[row]].add((start, origin), (end, destination), amount, row)
    table.warn(units < 0, "a return, so it is taken off what was shipped on its lane")
    if len(network.plants.ids) == 1:
        for own in flows.values():
            _supply_from_only_plant(own)
    return flows


def _with_returns_reversed(table: Table, ids: Mapping[str, Ids]) -> Table:
    """A row from a zone back to a site is a negative one from that site."""

    def is_only_a_zone(cell: Cell) -> bool:
        return [key for key in ("plant", "dc", "zone") if ids[key].find(cell) != UNKNOWN] == [
            "zone"
        ]

    start, end = table.column("from"), table.column("to")
    codes, cells = distinct(np.concatenate([start, end]))
    from_zone, to_zone = np.array(list(map(is_only_a_zone, cells)), bool)[codes].reshape(2, -1)
    back = (
        from_zone
        & ~to_zone
        & pd.MultiIndex.from_arrays([end, start]).isin(pd.MultiIndex.from_arrays([start, end]))
    )
    ends = {"from": np.where(back, end, start), "to": np.where(back, start, end)}
    units = np.where(back, -np.abs(table.numbers("quantity")), table.numbers("quantity"))
    return replace(table, cells=table.cells | ends, values=table.values | {"quantity": units})


def _supply_from_only_plant(flows: _Flows) -> None:
    """With one plant, a table may leave out all its shipments to DCs."""
    dcs = [site for site in flows.rows if site[0] == "dc"]
    if not any(("plant", 0) in flows.into[dc] for dc in dcs):
        for dc in dcs:
            if (lacking := flows.out_of[dc] - sum(flows.into[dc].values())) > 0:
                flows.add(("plant", 0), dc, lacking, flows.rows[dc][0])


def _check_balances(
    table: Table, flows: _Flows, demand: Floats, ids: Mapping[str, Ids], goods: str
) -> None:
    wanted = {site: flows.out_of[site] for site in sorted(flows.rows) if site[0] == "dc"}
    wanted |= {("zone", zone): units for zone, units in enumerate(demand.tolist())}
    problems, rounded = [], []
    for site, units in wanted.items():
        received, rows = sum(flows.into[site].values()), flows.rows[site]
        miss, larger = abs(received - units), max(received, units)
        whole_units = min(0.5 * len(rows), _MOST_ROUNDING * larger)
        if miss > max(_ROUNDING * larger, whole_units) * (1 + 1e-9):
            verb = "ships" if site[0] == "dc" else "has a demand of"
            problems.append(
                f"{_where(table, rows)}: {ids[site[0]].noun} {quoted(ids[site[0]].ids[site[1]])} "
                f"receives {received:,.10g} units{goods} but {verb} {units:,.10g}, a difference of "
                f"{miss:,.10g}; correct a quantity, or add the missing row"
            )
        elif miss > _UNNOTICED * larger:
            rounded += rows
    table.messages.error_each(table.label, problems, str)
    table.warn(
        np.isin(np.arange(len(table)), rounded),
        "the quantities balance only to within rounding, so they are scaled to meet demand",
    )


def _check_loops(table: Table, flows: _Flows, dcs: Ids, goods: str) -> None:
    try:
        TopologicalSorter(flows.into).prepare()
    except CycleError as error:
        loop = error.args[1]
        rows = [row for a, b in pairwise(loop) for row in {*flows.rows[a]} & {*flows.rows[b]}]
        units = min(flows.into[b][a] for a, b in pairwise(loop))
        table.messages.error(
            f"{_where(table, rows)}: {units:,.10g} units{goods} run in a loop, from DC "
            f"{' to '.join(quoted(dcs.ids[dc]) for _, dc in loop)}; take them off each of its legs"
        )


def _mixed(table: Table, flows: _Flows, product: int, dcs: Ids) -> Iterator[Route]:
    """Each site passes on the mix of chains that it receives."""
    mix: dict[Site, dict[Chain, float]] = {}
    for site in TopologicalSorter(flows.into).static_order():
        kind, place = site
        feeders = flows.into[site]
        _check_count(table, sum(len(mix[feeder]) for feeder in feeders))
        total = sum(feeders.values())
        received = {
            chain: share * units / total
            for feeder, units in feeders.items()
            for chain, share in mix[feeder].items()
        }
        if kind == "zone":
            for (plant, *stops), share in received.items():
                yield Route(place, product, plant, tuple(stops), share)
        elif kind == "plant":
            mix[site] = {(place,): 1.0}
        elif any(len(chain) > MOST_DCS for chain in received):
            raise InputError(
                f"{_where(table, flows.rows[site])}: units reach DC {quoted(dcs.ids[place])} "
                f"through {MOST_DCS} others, but a route has at most {MOST_DCS} DCs; merge two legs"
            )
        else:
            mix[site] = {(*chain, place): share for chain, share in received.items()}


def _check_count(table: Table, routes: int) -> None:
    if routes > MOST_DESIGN_ROUTES:
        raise InputError(
            f"{table.label}: mixed at the DCs, the shipments make over {MOST_DESIGN_ROUTES:,} "
            "routes, which is the limit; leave out small flows, or merge zones or products"
        )


def _where(table: Table, rows: list[int]) -> str:
    return table.where_all(np.isin(np.arange(len(table)), rows)) if rows else table.label
