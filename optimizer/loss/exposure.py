"""The sources that can break each route, and the days of stock in reach when they do."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.loss.durations import lognormal_cvs, older_than
from optimizer.loss.part_supply import supply_risk
from optimizer.model.arrays import NONE, Bools, Floats, Ints, any_along
from optimizer.model.network import Network
from optimizer.model.routes import Routes


@dataclass(frozen=True, eq=False)
class SourceExposure:
    """Rows of sources, padded with NONE. Past the network's own come the plants' supplies."""

    network: Network
    source: Ints
    share: Floats
    mean_days: Floats
    lognormal_cv: Floats  # see `lognormal_cvs`
    severity: Floats
    stock_days: Floats

    @classmethod
    def of_sources(
        cls, network: Network, source: Ints, product: int | None = None
    ) -> "SourceExposure":
        """With no stock. A plant's supply is that for `product`, or else for its usual mix."""
        table = network.sources
        own = (table.share, table.outage_days, lognormal_cvs(network), table.severity)
        blanks = (0.0, np.nan, np.nan, 1.0)
        columns = zip(own, supply_risk(network, product)[:4], blanks, strict=True)
        share, days, cv, severity = (
            np.concatenate([of_sources, of_supply, [blank]])[source]
            for of_sources, of_supply, blank in columns
        )
        live = share * severity > 0
        return cls(
            network,
            np.where(live, source, NONE),
            np.where(live, share, 0.0),
            np.where(live, days, np.nan),
            np.where(live, cv, np.nan),
            np.where(live, severity, 1.0),
            np.zeros(source.shape),
        )

    @classmethod
    def of_chains(
        cls, network: Network, chains: Routes, product: int | None = None, added: float = 0.0
    ) -> "SourceExposure":
        """A row a chain, with its sources short of the last leg and the DCs' stock."""
        source, days, severity = _chain_sources(network, chains, product, added)
        exposure = cls.of_sources(network, source, product)
        live = exposure.source != NONE
        kept = np.argsort(~live, axis=1, kind="stable")[:, : live.sum(axis=1).max(initial=0)]
        severity = np.where(live & (severity > 0), severity, exposure.severity)
        exposure = replace(exposure, severity=severity, stock_days=days * live)
        return exposure[np.arange(len(chains))[:, None], kept]

    @classmethod
    def of_routes(
        cls, network: Network, routes: Routes, product: int | None = None, added: float = 0.0
    ) -> "SourceExposure":
        """A row a route. Its last leg comes first. Every DC has `added` more days of stock."""
        _, first, chain = np.unique(
            chain_keys(network, routes), return_index=True, return_inverse=True
        )
        upstream = cls.of_chains(network, routes[first], product, added)[chain]
        last = cls.of_sources(network, last_legs(network, routes, routes.zone)[:, None])
        source, *risk, days = map(np.hstack, zip(last._arrays, upstream._arrays, strict=True))
        days += network.zones.stock_days[routes.zone, None] * (source != NONE)
        return cls(network, source, *risk, days)  # type: ignore[call-arg]

    @property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        return (
            self.source,
            self.share,
            self.mean_days,
            self.lognormal_cv,
            self.severity,
            self.stock_days,
        )

    def __getitem__(self, rows: Ints | tuple[Ints, Ints]) -> "SourceExposure":
        return SourceExposure(self.network, *(array[rows] for array in self._arrays))

    @cached_property
    def count(self) -> Ints:
        """[row]: how many of its sources can fail."""
        return (self.source != NONE).sum(axis=-1)

    @cached_property
    def cover(self) -> Floats:
        """The days that the stock lasts. A partial outage drains it more slowly."""
        return self.stock_days / self.severity

    @cached_property
    def exponential(self) -> Bools:
        """[row]: whether its sources that have a duration all have exponential ones."""
        return ~any_along(~np.isnan(self.lognormal_cv) & ~np.isnan(self.mean_days), 1)

    def older_than(self, days: Floats) -> Floats:
        """For each source, the part of its time down that comes after `days` of an outage."""
        return older_than(self.share, self.mean_days, self.lognormal_cv, days)


def chain_keys(network: Network, routes: Routes) -> Ints:
    """[route]: a number for its chain, which is its plant and its DCs."""
    key = np.zeros(len(routes), dtype=np.int64)
    for dc in routes.dcs.T:
        key = key * (len(network.dcs.ids) + 1) + dc + 1
    return key * len(network.plants.ids) + routes.plant


def last_legs(network: Network, chains: Routes, zone: Ints) -> Ints:
    """The source that is the lane from the end of each chain to a zone. The two broadcast."""
    span, zones = network.sources.span, len(network.zones.ids)
    outbound = span["outbound"].start + chains.dc * zones + zone
    direct = span["direct"].start + chains.plant * zones + zone if network.direct.present else NONE
    return np.where(chains.dc != NONE, outbound, direct)


def _chain_sources(
    network: Network, chains: Routes, product: int | None, added: float
) -> tuple[Ints, Floats, Floats]:
    """[chain, place]: a source or NONE, the stock downstream, and any severity not its own."""
    table, hazards, dcs = network.sources, network.hazards, len(network.dcs.ids)
    supply = supply_risk(network, product)
    stock = np.append(network.dcs.stock_days + added, 0.0)[chains.dcs]
    from_here = np.cumsum(stock[:, ::-1], axis=1)[:, ::-1]
    past_here = np.column_stack([from_here[:, 1:], np.zeros(len(chains))])
    found = [(table.span["plant"].start + chains.plant, from_here[:, 0])]
    for slot, stops in enumerate(supply.hits):
        found.append((np.where(stops[chains.plant], len(table) + slot, NONE), from_here[:, 0]))
    past_hazard = np.where(hazards.hits_plant.T[chains.plant], from_here[:, :1], np.inf)
    before = np.full(len(chains), NONE)
    for stop, dc in enumerate(chains.dcs.T):
        stops = dc != NONE
        inbound = table.span["inbound"].start + chains.plant * dcs + dc
        lane = np.where(before == NONE, inbound, table.span["transfer"].start + before * dcs + dc)
        found.append((np.where(stops, lane, NONE), from_here[:, stop]))
        found.append((np.where(stops, table.span["dc"].start + dc, NONE), past_here[:, stop]))
        chain, hazard = np.nonzero(hazards.hits_dc.T[dc[stops]])
        past_hazard[np.flatnonzero(stops)[chain], hazard] = past_here[stops, stop][chain]
        before = dc

    weaker = np.zeros(past_hazard.shape)
    if network.parts:  # a hazard that reaches the chain only through its plant's suppliers
        weaker = supply.hazard_cut[chains.plant] * np.isinf(past_hazard)
        past_parts = from_here[:, :1] + supply.hazard_stock[chains.plant]
        past_hazard = np.where(weaker > 0, past_parts, past_hazard)
    hit = np.isfinite(past_hazard)
    hazard = np.where(hit, table.span["hazard"].start + np.arange(hit.shape[1]), NONE)
    found.append((hazard, np.where(hit, past_hazard, 0.0)))
    source, days = (np.column_stack(column) for column in zip(*found, strict=True))
    return source, days, np.hstack([np.zeros((len(chains), len(found) - 1)), weaker])
