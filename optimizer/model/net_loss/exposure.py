"""The sources that can break each route, and the days of stock in reach when they do."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.model.arrays import NONE, Floats, Ints
from optimizer.model.net_loss.durations import older_than
from optimizer.model.net_loss.part_supply import supply_risk
from optimizer.model.network import Network
from optimizer.model.routes import Routes


@dataclass(frozen=True, eq=False)
class Exposure:
    """Rows of sources, padded with NONE. Past the network's own come the plants' supplies."""

    network: Network
    source: Ints
    share: Floats
    mean_days: Floats
    severity: Floats
    stock_days: Floats

    @classmethod
    def of_sources(cls, network: Network, source: Ints, product: int | None = None) -> "Exposure":
        """With no stock. A plant's supply is that for `product`, or else for its usual mix."""
        table = network.sources
        own = (table.share, table.outage_days, table.severity)
        columns = zip(own, supply_risk(network, product)[:3], (0.0, np.nan, 1.0), strict=True)
        share, days, severity = (
            np.concatenate([of_sources, of_supply, [blank]])[source]
            for of_sources, of_supply, blank in columns
        )
        live = share * severity > 0
        return cls(
            network,
            np.where(live, source, NONE),
            np.where(live, share, 0.0),
            np.where(live, days, np.nan),
            np.where(live, severity, 1.0),
            np.zeros(source.shape),
        )

    @classmethod
    def of_routes(cls, network: Network, routes: Routes, product: int | None = None) -> "Exposure":
        """A row a route. Its last leg comes first."""
        _, first, way = np.unique(way_keys(network, routes), return_index=True, return_inverse=True)
        upstream, at_dcs = way_sources(network, routes[first], product)
        source = np.column_stack([last_legs(network, routes, routes.zone), upstream[way]])
        days = np.pad(at_dcs, ((0, 0), (1, 0)))[way] + network.zones.stock_days[routes.zone, None]
        exposure = cls.of_sources(network, source, product)
        return replace(exposure, stock_days=days * (exposure.source != NONE))

    def __getitem__(self, rows: Ints) -> "Exposure":
        arrays = (self.source, self.share, self.mean_days, self.severity, self.stock_days)
        return Exposure(self.network, *(array[rows] for array in arrays))  # type: ignore[arg-type]

    @cached_property
    def count(self) -> Ints:
        """[row]: how many of its sources can fail."""
        return (self.source != NONE).sum(axis=-1)

    @cached_property
    def cover(self) -> Floats:
        """The days that the stock lasts. A partial outage drains it more slowly."""
        return self.stock_days / self.severity

    def older_than(self, days: Floats) -> Floats:
        """For each source, the part of its time down that comes after `days` of an outage."""
        return older_than(self.network.assumptions, self.share, self.mean_days, days)


def way_keys(network: Network, routes: Routes) -> Ints:
    """[route]: a number for its way, which is its plant and its DCs."""
    key = np.zeros(len(routes), dtype=np.int64)
    for dc in routes.dcs.T:
        key = key * (len(network.dcs.ids) + 1) + dc + 1
    return key * len(network.plants.ids) + routes.plant


def last_legs(network: Network, ways: Routes, zone: Ints) -> Ints:
    """The source that is the lane from the end of each way to a zone. The two broadcast."""
    span, zones = network.sources.span, len(network.zones.ids)
    outbound = span["outbound"].start + ways.dc * zones + zone
    direct = span["direct"].start + ways.plant * zones + zone if network.direct.present else NONE
    return np.where(ways.dc != NONE, outbound, direct)


def way_sources(network: Network, ways: Routes, product: int | None = None) -> tuple[Ints, Floats]:
    """[way, place]: its sources short of the last leg, and the DCs' stock downstream of each."""
    table, hazards, dcs = network.sources, network.hazards, len(network.dcs.ids)
    stock = np.append(network.dcs.stock_days, 0.0)[ways.dcs]
    from_here = np.cumsum(stock[:, ::-1], axis=1)[:, ::-1]
    past_here = np.pad(from_here[:, 1:], ((0, 0), (0, 1)))
    found = [(table.span["plant"].start + ways.plant, from_here[:, 0])]
    for slot, stops in enumerate(supply_risk(network).hits):
        found.append((np.where(stops[ways.plant], len(table) + slot, NONE), from_here[:, 0]))
    past_hazard = np.where(hazards.hits_plant.T[ways.plant], from_here[:, :1], np.inf)
    hits_dc = np.pad(hazards.hits_dc.T, ((0, 1), (0, 0)))
    before = np.full(len(ways), NONE)
    for stop, dc in enumerate(ways.dcs.T):
        inbound = table.span["inbound"].start + ways.plant * dcs + dc
        lane = np.where(before == NONE, inbound, table.span["transfer"].start + before * dcs + dc)
        found.append((np.where(dc == NONE, NONE, lane), from_here[:, stop]))
        found.append((np.where(dc == NONE, NONE, table.span["dc"].start + dc), past_here[:, stop]))
        past_hazard = np.where(hits_dc[dc], past_here[:, stop, None], past_hazard)
        before = dc
    hit = np.isfinite(past_hazard)
    hazard = np.where(hit, table.span["hazard"].start + np.arange(hit.shape[1]), NONE)
    found.append((hazard, np.where(hit, past_hazard, 0.0)))
    source, days = (np.column_stack(column) for column in zip(*found, strict=True))

    source = Exposure.of_sources(network, source, product).source
    live = source != NONE
    kept = np.argsort(~live, axis=1, kind="stable")[:, : live.sum(axis=1).max(initial=0)]
    return np.take_along_axis(source, kept, 1), np.take_along_axis(days, kept, 1)
