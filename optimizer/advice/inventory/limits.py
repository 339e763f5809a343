"""Levels that keep a fill rate, a limit on CVaR or a budget, by Lagrangian relaxation.

A shadow price is raised until the levels that suit it keep the limit. The last plans on each side
of the limit are then blended, so that it is only just kept. Limits are judged in the years for
checking, which the levels were not fitted to, and on service with a standard error to spare.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.inventory.flows import sums_by
from optimizer.advice.inventory.plan import StockPlan
from optimizer.advice.inventory.played import PlayedPlan
from optimizer.advice.inventory.prices import PlanLimits, ShadowPrices
from optimizer.advice.inventory.workbench import StockWorkbench
from optimizer.model.arrays import Bools, Floats
from optimizer.model.assumptions import DAYS_A_YEAR

# These trade runs of the simulator against how near to the best a blend lies. Chosen by judgement.
_MOST_STEPS = 9  # of one shadow price
_MONEY_PRICES = (1.7, 3.0, 10.0, 40.0, 2000.0)  # at the last, next to no stock is held
_FIRST_TAIL_PRICE, _TAIL_FACTOR = 0.02, 3.5
_LEAST_RAISE, _MOST_RAISE = 1.6, 6.0  # of the price of a late unit, in a step
_FULLER_PLANS = 2  # on the curve of cost against fill rate
_BLENDS = 4  # tried in a run; each further run narrows the range five times
#: More stock is not worth buying for a target out of reach once a step closes less than this share
#: of what is missing, twice running.
_STALLED = 0.02
_ROUNDING = 1e-9


class PricedPlan(NamedTuple):
    """A plan in the years for checking, and the shadow prices that its levels suit."""

    checked: PlayedPlan
    prices: ShadowPrices

    @property
    def plan(self) -> StockPlan:
        return self.checked.plan


def missed_fill(played: PlayedPlan, target: float | None) -> Floats:
    """[product]: by how much its fill rate misses the target."""
    if target is None:
        return np.zeros(len(played.demanded))
    return np.maximum(played.shortfall + played.shortfall_error - (1 - target) - _ROUNDING, 0.0)


def missed_cvar(played: PlayedPlan, limit: float | None) -> float:
    if limit is None:
        return 0.0
    return max(played.cvar + played.cvar_error - limit * (1 + _ROUNDING) - _ROUNDING, 0.0)


def serves(played: PlayedPlan, limits: PlanLimits) -> bool:
    """Whether it keeps the limits on service."""
    fills = not missed_fill(played, limits.min_fill_rate).any()
    return fills and not missed_cvar(played, limits.max_cvar)


@dataclass(eq=False)
class LimitSearch:
    """Changes only levels. Every plan that it is given has levels that suit its prices."""

    bench: StockWorkbench
    _repriced: dict[object, PricedPlan] = field(default_factory=dict)

    def within(self, start: PricedPlan, limits: PlanLimits, most_cost: float) -> PricedPlan:
        """The best levels within the limits. The budget comes first, if they cannot all be kept.

        Args:
            most_cost: The operating cost that the budget allows, or inf.
        """
        if not self.bench.system(start.plan).free.any():
            return start
        served = self._serving(start, limits)
        if served.checked.operating_cost <= most_cost:
            return served
        if limits.on_service:
            frugal = self._serving(self.repriced(start, ShadowPrices(_MONEY_PRICES[3])), limits)
            if frugal.checked.operating_cost > most_cost:
                return self._affordable(frugal, most_cost)

            def keeps_both(played: PlayedPlan) -> bool:
                return played.operating_cost <= most_cost and serves(played, limits)

            return self._blend(served, frugal, keeps_both)
        return self._affordable(served, most_cost)

    def repriced(self, start: PricedPlan, prices: ShadowPrices) -> PricedPlan:
        key = start.plan.key, prices
        if key not in self._repriced:
            plan = self.bench.retune(start.plan, prices, start.prices).plan
            self._repriced[key] = PricedPlan(self.bench.check(plan)[0], prices)
        return self._repriced[key]

    def fuller(self, start: PricedPlan, factor: Floats | float) -> PricedPlan:
        """With a late unit of each product this many times as dear, all costs counted.

        A newsvendor's shortfall falls in about the same proportion.
        """
        played, rules = start.checked, self.bench.rules
        late = start.prices.late_by_product(rules.today)

        def by_product(by_point: Floats) -> Floats:
            return sums_by(played.product, by_point, len(late))

        own = by_product(played.loss) / np.maximum(by_product(played.late), 1e-300)
        free = self.bench.system(start.plan).free
        stocks = np.maximum(np.bincount(rules.product, free), 1)
        # Where a late unit costs nothing, the price starts from a few days' holding.
        least = 3 * np.bincount(rules.product, rules.holding_cost * free) / stocks / DAYS_A_YEAR
        now = np.maximum(own + late, np.maximum(least * start.prices.money, 1e-9))
        raised = np.where(np.asarray(factor) > 1, now * factor - own, late)
        return self.repriced(start, replace(start.prices, late=tuple(raised.tolist())))

    def service_range(self, best: PricedPlan) -> Iterator[StockPlan]:
        """Plans with less stock than the best and with more, each the cheapest for its service."""
        if not self.bench.system(best.plan).free.any() or self.bench.clock.expired():
            return
        yield self.repriced(best, ShadowPrices(_MONEY_PRICES[1])).plan
        fuller = best
        for _ in range(_FULLER_PLANS):
            if not self.bench.clock.expired() and fuller.checked.shortfall.max() > _ROUNDING:
                fuller = self.fuller(fuller, _MOST_RAISE)
                yield fuller.plan

    def _serving(self, start: PricedPlan, limits: PlanLimits) -> PricedPlan:
        found = start
        if limits.min_fill_rate is not None:
            found = self._filling(found, limits.min_fill_rate)
        if limits.max_cvar is not None:
            found = self._mild(found, limits)
        return found

    def _filling(self, start: PricedPlan, target: float) -> PricedPlan:
        """Each product has a price of its own, and all of them move in the same runs."""
        product, below, above = self.bench.rules.product, start.plan, start
        missed = missed_fill(start.checked, target)
        stalls = np.zeros(len(missed), dtype=int)
        for _ in range(_MOST_STEPS):
            raising = (missed > 0) & (stalls < 2)
            if not raising.any() or self.bench.clock.expired():
                break
            needed = 1.2 * (1 + missed / max(1 - target, _ROUNDING))
            factor = np.where(raising, np.clip(needed, _LEAST_RAISE, _MOST_RAISE), 1.0)
            found = self.fuller(above, np.where(raising & (stalls > 0), _MOST_RAISE**2, factor))
            below = below.with_stock_of(above.plan, raising[product])
            now = missed_fill(found.checked, target)
            closed = missed - now > np.maximum(_STALLED * missed, 1e-5) * (now > 0)
            stalls = np.where(closed, 0, stalls + raising)
            plan = above.plan.with_stock_of(found.plan, (raising & closed)[product])
            above = PricedPlan(self.bench.check(plan)[0], found.prices)
            missed = missed_fill(above.checked, target)

        def fills(played: PlayedPlan) -> Bools:
            return missed_fill(played, target) <= missed

        return self._blend(PricedPlan(self.bench.check(below)[0], start.prices), above, fills)

    def _mild(self, start: PricedPlan, limits: PlanLimits) -> PricedPlan:
        below = above = start
        missed, stalls, price = missed_cvar(start.checked, limits.max_cvar), 0, _FIRST_TAIL_PRICE
        for _ in range(_MOST_STEPS):
            if not missed or self.bench.clock.expired() or (stalls >= 2 and price > 1):
                break
            found = self.repriced(above, replace(start.prices, tail=price * start.prices.money))
            now, price = missed_cvar(found.checked, limits.max_cvar), price * _TAIL_FACTOR
            if missed - now > _STALLED * missed:
                below, above, missed, stalls = above, found, now, 0
            else:
                stalls += 1
        filled = missed_fill(start.checked, limits.min_fill_rate)

        def keeps(played: PlayedPlan) -> bool:
            fills = (missed_fill(played, limits.min_fill_rate) <= filled).all()
            return bool(fills) and missed_cvar(played, limits.max_cvar) <= missed

        return self._blend(below, above, keeps)

    def _affordable(self, start: PricedPlan, most_cost: float) -> PricedPlan:
        """Money is made dearer until the plan fits the budget."""
        above = start
        for price in _MONEY_PRICES:
            below = self.repriced(above, replace(start.prices, money=start.prices.money * price))
            if below.checked.operating_cost <= most_cost:
                return self._blend(above, below, lambda p: p.operating_cost <= most_cost)
            above = below
        return above

    def _blend(
        self, wanted: PricedPlan, safe: PricedPlan, keeps: Callable[[PlayedPlan], Bools | bool]
    ) -> PricedPlan:
        """The plan nearest to `wanted`, on the way from `safe`, that keeps a limit.

        If `keeps` answers for each product, each goes its own share of the way.
        """
        bench, system = self.bench, self.bench.system(safe.plan)
        products, way = len(bench.rules.today.products.ids), wanted.plan.levels - safe.plan.levels
        if not (way * system.free).any():
            return safe

        def at(share: Floats) -> StockPlan:
            levels = safe.plan.levels + share[bench.rules.product] * way
            return replace(safe.plan, levels=system.allowed(levels))

        reached, width = np.zeros(products), 1.0
        for _ in range(bench.effort.blend_runs):
            width /= _BLENDS + 1
            shares = reached + width * np.arange(1, _BLENDS + 1)[:, None]
            kept = [np.broadcast_to(keeps(p), products) for p in bench.check(*map(at, shares))]
            reached = np.where(kept, shares, reached).max(axis=0)
        blended = bench.check(at(reached))[0]
        if not np.all(keeps(blended)):  # products that share a plant can hold each other up
            return safe
        return PricedPlan(blended, _between(safe.prices, wanted.prices, reached))


def _between(first: ShadowPrices, second: ShadowPrices, share: Floats) -> ShadowPrices:
    """Prices this share of the way to the second, for each product."""
    mean = float(share.mean())
    late = (1 - share) * np.array(first.late or 0.0) + share * np.array(second.late or 0.0)
    return ShadowPrices(
        money=math.pow(first.money, 1 - mean) * math.pow(second.money, mean),
        tail=(1 - mean) * first.tail + mean * second.tail,
        late=tuple(late.tolist()) if late.any() else (),
    )
