"""Suppliers and the stock of parts: how an outage travels down the supply tree to the plants."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import simpy

from scsim.simulation.clock import INSTANT
from scsim.simulation.supply_tree import SupplyTree

_ROUNDING = 1e-9  # shares that add up to within this of 1 are a full supply


class Level(NamedTuple):
    """A share of the normal flow, and the sources that hold it down there."""

    share: float
    blamed: frozenset[int]

    def least(self, other: "Level") -> "Level":
        if self.share == other.share:
            return Level(self.share, self.blamed | other.blamed)
        return self if self.share < other.share else other


FULL = Level(1.0, frozenset())
#: Told what parts allow a plant to make, and whether any falls short: (maker, level, short, now).
PlantWatcher = Callable[[int, Level, bool, float], None]


class PartStock:
    """The stock of one part at one site, in days of its normal use."""

    __slots__ = ("days", "draw", "full", "refilling", "since")

    def __init__(self, full: float, now: float) -> None:
        self.full = self.days = full
        self.since = now
        self.draw = 0.0  # as a share of the normal use
        self.refilling = False

    def advance(self, now: float, refill_days: float) -> None:
        days, self.since = now - self.since, now
        if self.draw:
            self.days -= self.draw * days
            if self.days <= self.draw * INSTANT:
                self.days = 0.0
        elif self.refilling and days > INSTANT:
            gain = self.full if days >= refill_days else self.full * days / refill_days
            self.days = min(self.full, self.days + gain)


class Suppliers:
    """The state of a supply tree. It holds only what differs from normal, so that an outage takes
    time for the sites that it reaches and for no others."""

    def __init__(
        self, env: simpy.Environment, tree: SupplyTree, refill_days: float, tell: PlantWatcher
    ) -> None:
        self.env, self.tree, self.refill_days, self._tell = env, tree, refill_days, tell
        self.stocks: dict[int, dict[str, PartStock]] = defaultdict(dict)  # by site and part
        self._outages: dict[int, set[tuple[float, int]]] = defaultdict(set)  # by site
        self._short: dict[int, dict[int, Level]] = defaultdict(dict)  # by site and need
        self._output: dict[int, Level] = {}  # by maker
        self._run_out_on: dict[int, float] = {}  # by site: the day for which an alarm is set

    def switch(self, outage: tuple[float, int], now: float) -> None:
        """An outage, given as its level and source, has begun or ended."""
        sites = self.tree.sites_hit[outage[1]]
        for site in sites:
            self._outages[site] ^= {outage}
        self._spread(sites, now)

    def _stock_runs_out(self, alarm: simpy.Event) -> None:
        site, day = alarm.value  # type: ignore[misc]
        if self._run_out_on.get(site) == day:
            del self._run_out_on[site]
            self._spread([site], self.env.now)

    def _spread(self, sites: list[int], now: float) -> None:
        """Bring these sites up to date, then their customers, for as long as anything changes."""
        needs, customers = self.tree.needs, self.tree.customers
        queue = sorted(sites)
        stale: dict[int, set[int]] = {site: set() for site in sites}
        while queue:
            site = heapq.heappop(queue)
            for maker in self._update(site, stale.pop(site), now):
                for need in customers[maker]:
                    if (customer := needs[need].site) not in stale:
                        stale[customer] = set()
                        heapq.heappush(queue, customer)
                    stale[customer].add(need)

    def _update(self, site: int, stale: set[int], now: float) -> list[int]:
        """Work out a site's output after a change. Return its makers whose output has changed."""
        needs, short, stocks = self.tree.needs, self._short[site], self.stocks[site]
        for stock in stocks.values():
            stock.advance(now, self.refill_days)
        for number in sorted(stale):
            need = needs[number]
            if (supply := self._supply(need.offers)) is FULL:
                short.pop(number, None)
                continue
            short[number] = supply
            if need.stock_days and need.part not in stocks:
                stocks[need.part] = PartStock(need.stock_days, now)
        own = FULL
        for share, source in self._outages.get(site, ()):
            own = own.least(Level(share, frozenset([source])))

        changed = []
        for maker in self.tree.makers_at[site]:
            allowed, any_short = FULL, False
            for number, supply in short.items():
                if (need := needs[number]).maker == maker:
                    any_short = True
                    if not (need.stock_days and stocks[need.part].days):
                        allowed = allowed.least(supply)
            if not self.tree.customers[maker]:
                self._tell(maker, allowed, any_short, now)
            output = allowed if own is FULL else allowed.least(own)
            if output != self._output.get(maker, FULL):
                self._output[maker] = output
                changed.append(maker)
        if stocks:
            self._draw_stock(site, works=own is FULL, now=now)
        return changed

    def _supply(self, offers: list[tuple[int, float]]) -> Level:
        share, blamed = 0.0, FULL.blamed
        for maker, max_share in offers:
            output = self._output.get(maker, FULL)
            share += max_share * output.share
            if output.blamed and max_share:
                blamed = blamed | output.blamed
        return Level(share, blamed) if blamed and share < 1 - _ROUNDING else FULL

    def _draw_stock(self, site: int, *, works: bool, now: float) -> None:
        """A site uses parts at its output level, and stock gives what the suppliers do not."""
        stocks = self.stocks[site]
        for stock in stocks.values():
            stock.draw, stock.refilling = 0.0, works
        for number, supply in self._short[site].items():
            if (need := self.tree.needs[number]).stock_days:
                stock = stocks[need.part]
                stock.refilling = False
                used = self._output.get(need.maker, FULL).share
                stock.draw += need.weight * max(0.0, used - supply.share)
        days = min([s.days / s.draw for s in stocks.values() if s.draw], default=math.inf)
        if now + days < self._run_out_on.get(site, math.inf):
            self._run_out_on[site] = now + days
            self.env.timeout(days, (site, now + days)).callbacks.append(self._stock_runs_out)
