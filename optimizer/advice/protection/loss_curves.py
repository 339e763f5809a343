"""Each route's loss as a function of the stock along it, quick enough to search on.

It is the net-loss formula for outages that come one at a time and meet full stock. With stock
alone, that is never above the true loss.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.loss.detours import DetourTable
from optimizer.loss.durations import older_than
from optimizer.loss.exposure import SourceExposure
from optimizer.loss.stock import slow_refill
from optimizer.model.arrays import NONE, Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.holding import holding_prices
from optimizer.model.network import Network
from optimizer.model.routes import Routes


@dataclass(frozen=True, eq=False)
class LossCurves:
    """A route's stops are its DCs, then its zone. Its places are its sources, the severest first.

    Days of stock are given as [trial, stop, route], and losses come back as [trial, route].
    """

    network: Network
    margin: Floats  # [route]
    holding: Floats  # [stop, route]: the yearly cost of a day of stock
    # [place, route]
    share: Floats
    mean_days: Floats
    lognormal_cv: Floats
    severity: Floats
    parts: Floats  # days of parts between a hazard at a supplier and the plant
    reach: Floats  # [stop, place, route]: 1 where that stock is downstream of that source
    saved: Floats | None = None  # the margin that has a detour while that source alone is down
    paid: Floats | None = None  # what those detours add to the cost, for a whole year

    @classmethod
    def of(cls, network: Network, routes: Routes, chains: Routes | None = None) -> "LossCurves":
        """`chains` are those that detours may take, if there is rerouting."""
        own = SourceExposure.of_routes(network, routes)
        dcs_in_reach = (
            SourceExposure.of_routes(network, routes, added=1.0).stock_days - own.stock_days
        )
        order = np.argsort(-own.severity * (own.source != NONE), axis=1, kind="stable")

        def by_place(values: np.ndarray) -> Floats:
            return np.ascontiguousarray(np.take_along_axis(values, order, axis=1).T)

        from_the_zone = np.arange(routes.dcs.shape[1], -1, -1)
        reach = by_place(dcs_in_reach).round() >= from_the_zone[:, None, None]
        at_dcs = np.append(network.dcs.stock_days, 0.0)[routes.dcs.T]
        held = np.vstack([at_dcs, network.zones.stock_days[routes.zone]])
        parts = np.maximum(by_place(own.stock_days) - (reach * held[:, None]).sum(axis=0), 0.0)
        severity = own.severity * (own.source != NONE)
        columns = map(by_place, (own.share, own.mean_days, own.lognormal_cv, severity))
        detours = () if chains is None else map(by_place, _first_detours(network, routes, chains))
        margin, holding = routes.margin(network), _holding(network, routes)
        return cls(network, margin, holding, *columns, parts, reach.astype(float), *detours)  # type: ignore[call-arg]

    def losses(self, days: Floats, rerouted: Floats | float = 1.0) -> Floats:
        """`rerouted` [route] is the share of what detours could save that they do."""
        assumed = self.network.assumptions
        cover = days[:, -1, None] + self.parts
        for stop in np.flatnonzero(days[:, :-1].any(axis=(0, 2))):
            cover += days[:, stop, None] * self.reach[stop]
        cover /= np.maximum(self.severity, 1e-9)
        short = self._later_than(cover)
        whole, lost = np.ones(short[:, 0].shape), np.zeros(short[:, 0].shape)
        for place, step in enumerate(self._steps):
            whole *= 1 - short[:, place]
            if step is not None:
                lost += step * (1 - whole)
        if assumed.refill_days:
            lost *= self._refill(cover)
        if self.saved is None or self.paid is None:
            return self.margin * lost

        late = short
        if assumed.reroute_days:
            late = self._later_than(np.maximum(cover, assumed.reroute_days))
        late = late * (lost / np.maximum((self.severity * short).sum(axis=1), 1e-300))[:, None]
        ready = late
        if assumed.reroute != "after-stock":
            ready = self._later_than(np.full(1, float(assumed.reroute_days)))
        relief = (self.severity * (self.saved * late - self.paid * ready)).sum(axis=1)
        return self.margin * lost - rerouted * relief

    @cached_property
    def _steps(self) -> list[Floats | None]:
        """By how much each place is severer than the next. A route runs at its worst-hit level."""
        steps = -np.diff(self.severity, axis=0, append=0.0)
        return [step if step.any() else None for step in steps]

    def _later_than(self, days: Floats) -> Floats:
        return self.share * older_than(self.share, self.mean_days, self.lognormal_cv, days)

    def _refill(self, cover: Floats) -> Floats:
        """[trial, route]: how many times more is lost because stock refills slowly."""
        trials, places, routes = cover.shape
        columns = self.share, self.mean_days, self.lognormal_cv
        share, mean_days, cv = (np.tile(each.T, (trials, 1)) for each in columns)
        days = cover.transpose(0, 2, 1).reshape(-1, places)
        source = np.where(share > 0, 0, NONE)
        rows = SourceExposure(self.network, source, share, mean_days, cv, np.ones_like(share), days)
        return slow_refill(rows, days)[0].reshape(trials, routes)


def _holding(network: Network, routes: Routes) -> Floats:
    a_day = routes.units(network) / DAYS_A_YEAR
    at_dcs = np.pad(np.nan_to_num(holding_prices(network, network.dcs)), ((0, 1), (0, 0)))
    at_zones = np.nan_to_num(holding_prices(network, network.zones))
    return (a_day * np.concatenate([at_dcs[routes.dcs.T], at_zones[None, routes.zone]])).sum(axis=2)


def _first_detours(network: Network, routes: Routes, chains: Routes) -> tuple[Floats, Floats]:
    """[route, place]: the margin that has a detour despite that source, and its extra cost."""
    detours = DetourTable.of(network, routes, chains)
    works = detours.despite_own_sources()
    flow, place, rank = np.nonzero(works & (works.cumsum(axis=2) == 1))
    saved, paid = np.zeros((2, *detours.of_routes.source.shape))
    np.add.at(saved, (detours.route[flow], place), (detours.units * detours.margin)[flow])
    np.add.at(paid, (detours.route[flow], place), detours.units[flow] * detours.extra[flow, rank])
    return saved, paid
