"""The search for one design's plan, from today's stock to the best within some limits."""

import math
from dataclasses import dataclass, field

import numpy as np

from optimizer.advice.inventory.actions import stock_actions
from optimizer.advice.inventory.limits import LimitSearch, PricedPlan, missed_cvar, missed_fill
from optimizer.advice.inventory.placement import (
    place_stock,
    without_empty_stocks,
    without_idle_changes,
)
from optimizer.advice.inventory.plan import StockPlan
from optimizer.advice.inventory.played import PlayedPlan
from optimizer.advice.inventory.prices import AT_COST, PlanLimits, ShadowPrices
from optimizer.advice.inventory.purchases import PurchaseSearch
from optimizer.advice.inventory.workbench import StockWorkbench
from optimizer.advice.protection.changes import changes_between
from optimizer.advice.protection.near_misses import NearMiss
from optimizer.advice.protection.offer import Offer
from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.model.design import Design

_RIVALS = 2  # other purchases that are brought within the limits in a pass; chosen by judgement
_ROUNDING = 1e-12


@dataclass(eq=False)
class InventorySearch:
    """Each step leaves its plan in `best`, so that an interrupted search still has an answer."""

    bench: StockWorkbench
    design: Design
    offer: Offer | None  # None leaves all but stock, standby sites and sizes as it is
    best: StockPlan = field(init=False)
    _tuned: dict[object, PlayedPlan] = field(default_factory=dict)  # at cost, by their purchases

    def __post_init__(self) -> None:
        self.best = self.today = self.bench.rules.as_today(self.design)
        self.purchases = PurchaseSearch(self.bench, self.offer)
        self.limits = LimitSearch(self.bench)

    def find_best(self, *, with_purchases: bool = True) -> PricedPlan:
        """The plan of least total cost, with no limits."""
        bench = self.bench
        found = stock_alone = self._find_stock()
        if with_purchases:
            self.purchases.allow()
            bought = self.purchases.improve(found, self._keep)
            if bought is not found:
                new, old = bench.check(bought.plan, stock_alone.plan)
                found = bought if bench.gains(new, old, AT_COST) else found
        self._keep(found)
        self.best = bench.refine(found.plan, AT_COST)
        return PricedPlan(bench.check(self.best)[0], AT_COST)

    def _find_stock(self) -> PlayedPlan:
        """Place the stock and set its levels roughly, with today's purchases."""
        bench, plan = self.bench, self.bench.with_sellers(self.today)
        if plan.purchases.key not in self._tuned:
            found = self._keep(bench.tune(plan, AT_COST, bench.starts(plan, AT_COST, None)))
            self._keep(place_stock(bench, found, AT_COST))
        return self._tuned[plan.purchases.key]

    def within(
        self, free: PricedPlan, limits: PlanLimits, *, time_share: float = 1.0
    ) -> PricedPlan:
        """The best plan within the limits, or else the one that comes nearest to them.

        It keeps today's stock wherever a change would gain next to nothing.

        Args:
            free: The best plan with no limits.
            time_share: The share of the effort's time that may go into trying other purchases.
        """
        today = PricedPlan(self.bench.check(self.today)[0], AT_COST)
        most_cost = self._most_cost(limits)

        def rank(found: PricedPlan) -> tuple[float, ...]:
            return shortcomings(found.checked, limits, most_cost)

        found = {free.plan.purchases.key: free}
        if any(rank(free)[:-1]):
            found = {free.plan.purchases.key: self.limits.within(free, limits, most_cost)}
            self.purchases.allow(time_share)
            for number in range(self.bench.effort.purchase_passes if time_share else 0):
                leader = min(found.values(), key=rank)
                if number and not self.purchases.has_time:
                    break
                rivals = [p for p in self._rivals(leader, limits, most_cost) if p.key not in found]
                for purchases in rivals[:_RIVALS]:
                    start = self._at_cost(purchases, leader)
                    found[purchases.key] = self.limits.within(start, limits, most_cost)
                if min(found.values(), key=rank) is leader:
                    break
        best = min(found.values(), key=rank)
        if rank(today)[:-1] < rank(best)[:-1]:
            return today
        tidy = without_idle_changes(self.bench, best.plan, best.prices)
        tidier = PricedPlan(self.bench.check(tidy)[0], best.prices)
        if rank(tidier)[:-1] <= rank(best)[:-1]:
            best = tidier
        if limits != PlanLimits() and rank(today) <= rank(best):
            return today
        plan = without_empty_stocks(self.bench, best.plan)
        return PricedPlan(self.bench.check(plan)[0], best.prices)

    def advise(self, free: PricedPlan, limits: PlanLimits) -> StockPlan:
        """The plan of `within`, less any action that loses money and that no limit needs."""
        bench, plan = self.bench, self.within(free, limits).plan
        most_cost = self._most_cost(limits)

        def rank(each: StockPlan) -> tuple[float, ...]:
            return bench.above_limit(each).sum(), *shortcomings(
                bench.check(each)[0], limits, most_cost
            )

        while True:
            shorter = [action.without for action in stock_actions(bench, self.today, plan)]
            better = min(shorter, key=rank, default=plan)
            if rank(better) > rank(plan) or better is plan:
                return plan
            plan = better

    def near_misses(self, plan: StockPlan) -> list[NearMiss]:
        """What the plan leaves unbought and the price at which it would pay, the nearest first."""
        base, near = self.purchases.screened(
            self._tuned.get(plan.purchases.key) or self.bench.played(plan)
        )
        found = []
        for each in near:
            changes = changes_between(self.bench.rules.today, plan.purchases, each.plan.purchases)
            price, worth = (
                each.fixed_cost - base.fixed_cost,
                base.variable_cost - each.variable_cost,
            )
            if len(changes) == 1 and not changes[0].stocks and min(price, worth) > 1e-6 * price > 0:
                found.append(NearMiss(*changes[0][:3], price, worth))
        return sorted(found, key=lambda miss: -miss.break_even_price / miss.price)

    def _most_cost(self, limits: PlanLimits) -> float:
        """The operating cost that the budget allows."""
        budget = math.inf if limits.budget is None else limits.budget
        return (self.bench.check(self.today)[0].operating_cost + budget) * (1 + _ROUNDING)

    def _rivals(
        self, leader: PricedPlan, limits: PlanLimits, most_cost: float
    ) -> list[ProtectionPlan]:
        """Other purchases that may do better within the limits, the likeliest first."""
        base, prices = self._tuned[leader.plan.purchases.key], leader.prices
        over_budget, unfilled, too_bad, _ = shortcomings(leader.checked, limits, most_cost)
        # Stock that can be cut could pay for purchases, and the rest could not.
        free_to_cut = self.bench.system(base.plan).free.any()
        most_fixed_cost = most_cost - (0.0 if free_to_cut else leader.checked.stock_cost.sum())
        if over_budget:
            within = self.purchases.promising(base, AT_COST, most_fixed_cost)
            return [*within[:1], self.today.purchases, *within[1:]]
        if unfilled or too_bad:  # whatever helps is wanted, at almost any price
            dear = 1e3 * max(base.total_cost, 1.0)
            late = dear * (missed_fill(leader.checked, limits.min_fill_rate) > 0)
            late = late / np.maximum(base.demanded * base.shortfall, 1e-300)
            tail = dear / max(base.cvar, 1e-300) * bool(too_bad)
            prices = ShadowPrices(1.0, tail, tuple((late * bool(unfilled)).tolist()))
        return self.purchases.promising(base, prices, most_fixed_cost)

    def _at_cost(self, purchases: ProtectionPlan, near: PricedPlan) -> PricedPlan:
        """These purchases, with the levels that suit them when there are no limits."""
        if purchases.key not in self._tuned:
            base = self._tuned[near.plan.purchases.key]
            self._tuned[purchases.key] = self.purchases.tuned(base, purchases)
        return self._checked(self._tuned[purchases.key])

    def _checked(self, found: PlayedPlan) -> PricedPlan:
        return PricedPlan(self.bench.check(found.plan)[0], AT_COST)

    def _keep(self, found: PlayedPlan) -> PlayedPlan:
        self.best, self._tuned[found.plan.purchases.key] = found.plan, found
        return found


def shortcomings(
    played: PlayedPlan, limits: PlanLimits, most_cost: float = math.inf
) -> tuple[float, ...]:
    """What ranks plans: the excess over the budget, the fill rate and the CVaR that are missed,
    and then the total cost. What is missed is rounded, so that no fortune is paid for a trifle."""
    fill = missed_fill(played, limits.min_fill_rate).sum()
    return (
        max(played.operating_cost - most_cost, 0.0),
        math.ceil(fill * 1e4) / 1e4,
        float(f"{missed_cvar(played, limits.max_cvar):.2g}"),
        played.total_cost,
    )
