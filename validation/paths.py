"""A design's routes with the sources that can cut them, as the judges need them.

A trunk is a route up to its last lane. Many zones share one, so the tables stay small.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from validation.supply_levels import (
    lone_supply_cuts,
    product_groups,
    supplier_sources,
    supply_cuts,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Paths:
    """A path is a trunk and then a lane to one zone, for all the products that go that way."""

    network: Network
    trunks: Routes  # with no zone; the product is one of `product_groups`
    sources: Ints  # those that can cut a trunk
    on_trunk: Bools  # [trunk, source]: one of its sites or lanes, or a hazard at one
    alone: Floats  # [trunk, source]: the share that is cut when it alone is down
    reach: Floats  # [trunk, source]: the same, were there no second sources of parts
    trunk: Ints  # [path]
    zone: Ints  # [path]
    margin: Floats  # [path], a year. Paths with none are left out.
    lanes: Ints  # [path]: its last lane, as a source

    @classmethod
    def of(cls, network: Network, design: Design, can_fail: Bools | None = None) -> "Paths":
        """The paths of a design. Unless told, the sources are those that count and can fail."""
        routes, table = design.on(network).routes, network.sources
        can_fail = table.share > 0 if can_fail is None else can_fail
        groups, group_of = np.unique(product_groups(network), return_inverse=True)
        in_group = group_of[:, None] == np.arange(len(groups))
        earned = (routes.units(network) * network.products.margin) @ in_group
        route, group = np.nonzero(earned)
        keys = np.column_stack([routes.dcs[route, ::-1], routes.plant[route], groups[group]])
        first, trunk = _distinct(keys)
        kept, path = _distinct(np.column_stack([routes.zone[route], trunk]))
        heads, last = routes[route[first]], routes[route[kept]]
        trunks = Routes.of(np.full(len(first), NONE), heads.plant, heads.dcs, groups[group[first]])

        hit, source = trunks.sources(network)
        hit, source = hit[can_fail[source]], source[can_fail[source]]
        upstream = supplier_sources(network)
        upstream = upstream[can_fail[upstream]]
        sources = np.union1d(source, upstream)
        on_trunk = np.zeros((len(trunks), len(sources)), dtype=bool)
        on_trunk[hit, np.searchsorted(sources, source)] = True
        alone, reach = (on_trunk * table.severity[sources] for _ in range(2))
        for product in groups.tolist() if upstream.size else []:
            rows = np.flatnonzero(trunks.product == product)
            at = np.ix_(rows, np.searchsorted(sources, upstream))
            for cuts, of_plant in zip(
                (alone, reach), lone_supply_cuts(network, product, upstream), strict=True
            ):
                cuts[at] = np.maximum(cuts[at], of_plant[trunks.plant[rows]])
        used = reach.any(axis=0)

        direct = last.dc == NONE
        lanes = np.empty(len(last), dtype=np.intp)
        lanes[direct] = table.all_at("direct", last.plant[direct], last.zone[direct])
        lanes[~direct] = table.all_at("outbound", last.dc[~direct], last.zone[~direct])
        return cls(
            network=network,
            trunks=trunks,
            sources=sources[used],
            on_trunk=on_trunk[:, used],
            alone=alone[:, used],
            reach=reach[:, used],
            trunk=trunk[kept],
            zone=last.zone,
            margin=np.bincount(path, earned[route, group], len(kept)).astype(float),
            lanes=lanes,
        )

    @cached_property
    def cuts(self) -> Bools:
        """[trunk, source]: whether it can take any of the flow."""
        return self.reach > 0

    @cached_property
    def lane_share(self) -> Floats:
        """[path]: the share of time in which its last lane is down to any effect."""
        table = self.network.sources
        return table.share[self.lanes] * (table.severity[self.lanes] > 0)

    @cached_property
    def costly(self) -> Ints:
        """All the sources that can cost something, rising."""
        return np.union1d(self.sources, self.lanes[self.lane_share > 0])

    @property
    def in_series(self) -> bool:
        """Whether a path always runs at the level of its worst-hit source: no second sources."""
        return bool(np.allclose(self.alone, self.reach, rtol=1e-12, atol=0))

    @property
    def all_or_nothing(self) -> bool:
        """Whether any one source that is down stops a whole path."""
        return self.in_series and bool((self.network.sources.severity[self.costly] == 1).all())

    def of_path(self, path: int) -> Ints:
        """The sources that can cut a path."""
        upstream = self.sources[self.cuts[self.trunk[path]]]
        return np.append(upstream, self.lanes[path]) if self.lane_share[path] else upstream

    def by_trunk(self, values: Floats) -> Floats:
        """The sums of a figure given for each path."""
        return np.bincount(self.trunk, values, len(self.trunks)).astype(float)

    def log_working(self, worse_than: float = 0.0) -> Floats:
        """[path]: the log of the chance that no source is down that cuts more than some share."""
        table = self.network.sources
        lanes = np.where(table.severity[self.lanes] > worse_than, self.lane_share, 0.0)
        with np.errstate(divide="ignore"):
            each = np.where(self.reach > worse_than, np.log1p(-table.share[self.sources]), 0.0)
            return each.sum(axis=1)[self.trunk] + np.log1p(-lanes)

    def losses(self, down: Bools) -> Floats:
        """[case]: the margin lost a year. `down` is [source, case], for the `costly` sources."""
        network, trunks = self.network, self.trunks
        severity = down * network.sources.severity[self.costly, None]
        upstream = severity[np.searchsorted(self.costly, self.sources)]
        cut = np.array([upstream[own].max(axis=0, initial=0) for own in self.on_trunk])
        for product in np.unique(trunks.product).tolist() if network.parts else []:
            rows = trunks.product == product
            short = supply_cuts(network, product, self.sources, upstream)
            cut[rows] = np.maximum(cut[rows], short[trunks.plant[rows]])
        risky = self.lane_share > 0
        on_lane = severity[np.searchsorted(self.costly, self.lanes[risky])]
        beyond = np.maximum(on_lane - cut[self.trunk[risky]], 0.0)
        return self.by_trunk(self.margin) @ cut + self.margin[risky] @ beyond

    @cached_property
    def stock_in_reach(self) -> Floats:
        """[trunk, source]: the days of stock at the DCs past the last place that it takes down."""
        network, table = self.network, self.network.sources
        days = np.zeros(self.reach.shape)
        for trunk in range(len(self.trunks)):
            chain, broken = self.trunks.chain(trunk), np.zeros(len(self.sources), dtype=bool)
            for stop, dc in reversed(list(enumerate(chain))):
                hazards = table.all_at("hazard", np.flatnonzero(network.hazards.hits_dc[:, dc]))
                broken |= np.isin(self.sources, [table.at("dc", dc), *hazards])
                days[trunk, ~broken] += network.dcs.stock_days[dc]
                if stop:
                    broken |= self.sources == table.at("transfer", chain[stop - 1], dc)
        return days


def _distinct(rows: Ints) -> tuple[Ints, Ints]:
    """The first of each distinct row, in their order, and each row's place among those."""
    code = np.zeros(len(rows), dtype=np.int64)
    for column in rows.T:
        code = code * (column.max(initial=0) + 2) + column + 1
    _, first, place = np.unique(code, return_index=True, return_inverse=True)
    return first, place
