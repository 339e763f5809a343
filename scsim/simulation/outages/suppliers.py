"""Suppliers and the stock of parts: how an outage travels down the supply tree to the plants."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from functools import reduce
from typing import NamedTuple

import simpy

from scsim.simulation.outages.clock import INSTANT
from scsim.simulation.outages.supply_tree import SimulatedSupplyTree

_ROUNDING = 1e-9  # shares that add up to within this of 1 are a full supply
_EVERY_PLANT = -1  # as bits


class Level(NamedTuple):
    """A share of the normal flow, and the sources that hold it down there."""

    share: float
    blamed: frozenset[int]

    def least(self, other: "Level") -> "Level":
        if self.share == other.share and self.blamed != other.blamed:
            return Level(self.share, self.blamed | other.blamed)
        return self if self.share < other.share else other


FULL = Level(1.0, frozenset())
#: Told what parts allow a plant to make, and whether any falls short: (maker, level, short, now).
PlantWatcher = Callable[[int, Level, bool, float], None]


class PartStock:
    """The stock of one part at one site, in days of its normal use."""

    __slots__ = ("days", "draw", "full", "needs", "refilling", "runs_out_on", "since")

    def __init__(self, full: float, now: float) -> None:
        self.full = self.days = full
        self.since = now
        self.draw = 0.0  # as a share of the normal use
        self.refilling = False
        self.runs_out_on = math.inf
        self.needs: list[int] = []  # those that have drawn on it

    def advance(self, now: float, refill_days: float) -> None:
        days, self.since = now - self.since, now
        if self.draw:
            self.days -= self.draw * days
            if self.days <= self.draw * INSTANT:
                self.days = 0.0
        elif self.refilling and days > INSTANT:
            gain = self.full if days >= refill_days else self.full * days / refill_days
            self.days = min(self.full, self.days + gain)


class SupplierState:
    """The state of a supply tree. It holds only what differs from normal, so that an outage takes
    time for the sites that it reaches and for no others."""

    def __init__(
        self,
        env: simpy.Environment,
        tree: SimulatedSupplyTree,
        refill_days: float,
        tell: PlantWatcher,
    ) -> None:
        self.env, self.tree, self.refill_days, self._tell = env, tree, refill_days, tell
        self.stocks: dict[int, dict[str, PartStock]] = defaultdict(dict)  # by site and part
        self._outages: dict[int, set[tuple[float, int]]] = defaultdict(set)  # by site
        self._own: dict[int, Level] = {}  # by site: what those leave
        self._short: dict[int, dict[int, Level]] = defaultdict(dict)  # by site and need: the supply
        self._lacking: dict[int, dict[int, Level]] = defaultdict(dict)  # of those, with no stock
        self._output: dict[int, Level] = {}  # by maker
        self._running_out: dict[float, list[tuple[int, PartStock]]] = {}  # by day, with its site
        self._floor, self._above_floor = 0.0, _EVERY_PLANT

    def follow_plants_only(self, outage: tuple[float, int]) -> None:
        """This is the only outage. Then levels only fall, and not below its own. So once all the
        plants that it reaches are down to that, the rest of the tree is of no further interest."""
        self._floor, self._above_floor = outage[0] + _ROUNDING, self.tree.plants_behind(outage[1])

    def switch(self, outage: tuple[float, int], now: float) -> None:
        """An outage, given as its level and source, has begun or ended."""
        sites = self.tree.sites_hit[outage[1]]
        for site in sites:
            self._outages[site] ^= {outage}
            levels = [Level(share, frozenset([source])) for share, source in self._outages[site]]
            self._own[site] = reduce(Level.least, levels, FULL)
        self._spread({site: set() for site in sites}, now, hit=sites)

    def _stock_runs_out(self, alarm: simpy.Event) -> None:
        stale: dict[int, set[int]] = {}
        for site, stock in self._running_out.pop(alarm.value):  # type: ignore[arg-type]
            if stock.runs_out_on == alarm.value:  # else its rate has changed since
                stock.runs_out_on = math.inf
                stale.setdefault(site, set()).update(stock.needs)
        self._spread(stale, self.env.now)

    def _spread(self, stale: dict[int, set[int]], now: float, hit: Container[int] = ()) -> None:
        """Bring some needs of some sites up to date, and then their customers' as far as needed."""
        needs, customers = self.tree.needs, self.tree.customers
        queue = sorted(stale)
        while queue and self._above_floor:
            site = heapq.heappop(queue)
            own, makers = stale.pop(site), self.tree.makers_at[site]
            stocks = self._take_deliveries(site, own, now)
            if len(makers) > 1 and site not in hit:
                makers = sorted({needs[need].maker for need in own})
            changed = self._set_output(site, makers, now)
            if changed or site in hit:
                stocks = self.stocks[site].values()
            for stock in stocks:
                self._draw(site, stock, now)
            for maker in changed:
                for need in customers[maker]:
                    if (customer := needs[need].site) not in stale:
                        stale[customer] = set()
                        heapq.heappush(queue, customer)
                    stale[customer].add(need)

    def _take_deliveries(self, site: int, needs: set[int], now: float) -> Iterable[PartStock]:
        """Note what the suppliers now give for these needs. Return the stocks behind them."""
        short, lacking, stocks = self._short[site], self._lacking[site], []
        for number in sorted(needs):
            need = self.tree.needs[number]
            supply = self._supply(need.offers)
            if supply is not FULL:
                short[number] = lacking[number] = supply
            elif short.pop(number, None):
                lacking.pop(number, None)
            else:
                continue
            if need.stock_days:
                if not (stock := self.stocks[site].get(need.part)):
                    stock = self.stocks[site][need.part] = PartStock(need.stock_days, now)
                if number not in stock.needs:
                    stock.needs.append(number)
                stock.advance(now, self.refill_days)
                stocks.append(stock)
                if stock.days:
                    lacking.pop(number, None)
        return stocks

    def _supply(self, offers: list[tuple[int, float]]) -> Level:
        share, blamed = 0.0, FULL.blamed
        for maker, max_share in offers:
            output = self._output.get(maker, FULL)
            share += max_share * output.share
            if output.blamed and max_share:
                blamed = blamed | output.blamed if blamed else output.blamed
        return Level(share, blamed) if blamed and share < 1 - _ROUNDING else FULL

    def _set_output(self, site: int, makers: list[int], now: float) -> list[int]:
        """A site makes the least that it and its parts allow. Return the makers that changed."""
        needs, changed = self.tree.needs, []
        allowed: dict[int, Level] = {}  # by maker
        for need, supply in self._lacking[site].items():
            maker = needs[need].maker
            allowed[maker] = allowed[maker].least(supply) if maker in allowed else supply
        short = {needs[need].maker for need in self._short[site]}
        for maker in makers:
            output = allowed.get(maker, FULL)
            if maker in self.tree.plant_bit:
                self._tell(maker, output, maker in short, now)
                if output.share < self._floor:
                    self._above_floor &= ~self.tree.plant_bit[maker]
            if site in self._own:
                output = output.least(self._own[site])
            if output != self._output.get(maker, FULL):
                self._output[maker] = output
                changed.append(maker)
        return changed

    def _draw(self, site: int, stock: PartStock, now: float) -> None:
        """A site uses parts at its output level, and stock gives what the suppliers do not."""
        stock.advance(now, self.refill_days)
        stock.draw, stock.refilling = 0.0, self._own.get(site, FULL) is FULL
        day = math.inf
        for number in stock.needs:
            if supply := self._short[site].get(number):
                need = self.tree.needs[number]
                used = self._output.get(need.maker, FULL).share
                stock.draw += need.weight * max(0.0, used - supply.share)
                stock.refilling = False
                if not stock.days and number not in self._lacking[site]:
                    day = now  # it has run out at this very moment
        if stock.draw:
            day = now + stock.days / stock.draw
        if day != stock.runs_out_on and day < math.inf:
            if day not in self._running_out:
                self._running_out[day] = []
                self.env.timeout(day - now, day).callbacks.append(self._stock_runs_out)
            self._running_out[day].append((site, stock))
        stock.runs_out_on = day
