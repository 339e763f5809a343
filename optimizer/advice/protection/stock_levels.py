"""The best days of stock on given routes, by block coordinate descent.

The cost is convex in the days, so each site's best level is found by a line search on a grid that
is refined. Sites that share no zone do not affect each other, and are searched in one array
operation: all the zones, then each set of such DCs. Stock at a DC and at its zones are substitutes,
so a DC is also searched in the direction in which its zones give up what it gains.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.advice.protection.loss_curves import LossCurves
from optimizer.model.arrays import NONE, Bools, Floats, Ints

_EVEN_BELOW = 5.0  # days: trials are evenly spaced below about this, and in proportion above it
_SIDES = np.array([[0.0], [-1.0], [1.0]])
_FEW_ROUTES = 40  # up to here a trial costs less than a call does


class LineSearchPrecision(NamedTuple):
    cells: float  # into which a line search cuts its range
    rounds: int  # over all sites
    gain: float  # a round that saves a smaller share of the cost is the last


ROUGH, FAIR, FINE = (
    LineSearchPrecision(30, 1, 0.0),
    LineSearchPrecision(500, 4, 1e-4),
    LineSearchPrecision(1e6, 30, 1e-9),
)


@dataclass(frozen=True, eq=False)
class StockProblem:
    """The least of holding cost + weight × loss. A weight below 1 relaxes a budget."""

    curves: LossCurves
    site: Ints  # [stop, route]: whose stock is there; NONE where a route has fewer DCs
    least: Floats  # [site], days
    most: Floats
    rerouted: Floats | float = 1.0  # see `LossCurves.losses`

    def losses(self, days: Floats) -> Floats:
        """[route]"""
        return self.curves.losses(np.append(days, 0.0)[None, self.site], self.rerouted)[0]

    @cached_property
    def holding(self) -> Floats:
        """[site]: the yearly cost of a day of stock."""
        there = self.site != NONE
        total = np.bincount(self.site[there], self.curves.holding[there], len(self.least))
        return total.astype(float)

    def allowed(self, days: Floats) -> Floats:
        return np.clip(days, self.least, self.most)

    def best(
        self, start: Floats, weight: Floats | float, precision: LineSearchPrecision = FAIR
    ) -> Floats:
        """[site]: the days. `weight` may be given by route. Of equals, `start` is kept."""
        days, zones = self.allowed(start), np.unique(self.site[-1])
        zones = zones[self.least[zones] < self.most[zones]]
        days, cost = self._moved_to_zones(days), np.inf
        days = self._search(days, zones, weight, precision)
        for _ in range(precision.rounds):
            earlier = days
            for dcs in self._dcs_apart:
                days = self._search(days, dcs, weight, precision, instead_of=zones)
                days = self._search(days, dcs, weight, precision)
            if days is earlier:
                break
            days = self._search(days, zones, weight, precision)
            before, cost = cost, float(self.holding @ days + np.sum(weight * self.losses(days)))
            if cost >= before * (1 - precision.gain):
                break
        return days

    @cached_property
    def useful(self) -> Bools:
        """[site]: False for a DC whose zones could all hold its stock for no more money.

        There it would cover all that it does now, and the DC and its lanes too.
        """
        zone, holding = self.site[-1], self.curves.holding
        pairs = self.site * len(self.least) + zone
        _, pair, through = np.unique(pairs, return_inverse=True, return_counts=True)
        on_all = through[pair.reshape(pairs.shape)] == np.bincount(zone)[zone]
        takes_over = np.isinf(self.most[zone]) & on_all & (holding[-1] <= holding * (1 + 1e-12))
        needed = ~takes_over & (self.site != NONE)
        return np.bincount(self.site[needed], minlength=len(self.least)) > 0

    def _moved_to_zones(self, days: Floats) -> Floats:
        """Without the stock of the DCs that are not `useful`, which their zones take over."""
        at_dcs, zone = self.site[:-1], self.site[-1]
        spare = np.append((days - self.least) * ~self.useful, 0.0)
        spare[zone] = 0.0
        moved = np.zeros(len(spare))
        moved[zone] = spare[at_dcs].sum(axis=0)
        moved[at_dcs] = -spare[at_dcs]
        return self.allowed(days + moved[:-1])

    @cached_property
    def _dcs_apart(self) -> list[Ints]:
        return list(self._colour())

    def _colour(self) -> Iterator[Ints]:
        """The DCs that may hold stock, in groups within which no two serve the same zone."""
        stop, route = np.nonzero(self.site[:-1] != NONE)
        dc, zone = self.site[stop, route], self.site[-1, route]
        left = ((self.least < self.most) & self.useful)[dc]
        while left.any():
            first = np.full(len(self.least), len(self.least))
            np.minimum.at(first, zone[left], dc[left])
            group = np.setdiff1d(dc[left], dc[left & (first[zone] != dc)])
            yield group
            left &= ~np.isin(dc, group)

    def _search(
        self,
        days: Floats,
        sites: Ints,
        weight: Floats | float,
        precision: LineSearchPrecision,
        instead_of: Ints | None = None,
    ) -> Floats:
        """Each of `sites` on its own. Zones in `instead_of` give up the days that a DC gains."""
        count, zone = len(sites), self.site[-1]
        if not count or (instead_of is not None and not instead_of.size):
            return days
        # Whose trial a zone's cost counts toward; `count` stands for nobody's.
        number = np.full(len(days) + 1, count)
        number[sites] = np.arange(count)
        owner = np.full(len(days), count)
        np.minimum.at(owner, zone, number[self.site].min(axis=0))
        following = None if instead_of is None else instead_of[owner[instead_of] < count]

        def varied(trials: Floats) -> Floats:
            every = np.tile(np.append(days, 0.0), (len(trials), 1))
            every[:, sites] = trials
            if following is not None:
                moved = days[following] - (trials - days[sites])[:, owner[following]]
                every[:, following] = np.clip(moved, 0.0, self.most[following])
            return every

        def cost(trials: Floats) -> Floats:
            stock = varied(trials)[:, self.site]
            by_route = weight * self.curves.losses(stock, self.rerouted)
            by_route += np.einsum("tsr,sr->tr", stock, self.curves.holding)
            bins = owner[zone] + (count + 1) * np.arange(len(trials))[:, None]
            sums = np.bincount(bins.ravel(), by_route.ravel(), (count + 1) * len(trials))
            return sums.reshape(len(trials), -1)[:, :count].astype(float)

        nudge = (days[sites] + _EVEN_BELOW) * min(3 / precision.cells, 0.02) * _SIDES
        now, *near = cost(np.clip(days[sites] + nudge, 0.0, self.most[sites]))
        if (np.minimum(*near) >= now - 1e-13 * np.abs(now)).all():  # the costs are convex
            return days
        with np.errstate(divide="ignore", invalid="ignore"):  # no stock can cost more than all does
            most = np.fmin(self.most[sites], np.abs(now) / self.holding[sites])
        most = np.where(np.isfinite(most), most, days[sites])
        steps = np.linspace(0, 1, 33 if len(zone) <= _FEW_ROUTES else 7)[:, None]
        low, high = np.zeros(count), np.log1p(most / _EVEN_BELOW)
        every, cells = np.arange(count), 2.0
        while cells < 2 * precision.cells:
            scale = low + steps * (high - low)
            trials = np.minimum(_EVEN_BELOW * np.expm1(scale), most)
            trials[-1] = np.where(trials[-1] > most * (1 - 1e-12), most, trials[-1])
            costs = cost(trials)
            best = costs.argmin(axis=0)
            low, high = (scale[np.clip(best + side, 0, len(steps) - 1), every] for side in (-1, 1))
            cells *= (len(steps) - 1) / 2
        better = costs[best, every] < now - 1e-12 * np.abs(now)
        if not better.any():
            return days
        return varied(np.where(better, trials[best, every], days[sites])[None])[0, :-1]
