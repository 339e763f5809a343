"""Measures, suppliers, standby sites, sizes, stocks of parts and the rule for rerouting.

A local search. Each single change is played with the stock that the formulas expect to suit it.
The best single change, and the best set of them if their effects simply added up, then get their
levels tuned, and the better one is kept if it pays.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, product

import numpy as np

from optimizer.advice.inventory.played import PlayedPlan
from optimizer.advice.inventory.prices import AT_COST, ShadowPrices
from optimizer.advice.inventory.workbench import StockWorkbench
from optimizer.advice.protection.moves import (
    fewer_standbys,
    more_standbys,
    other_rules,
    other_sizes,
    useful_purchases,
)
from optimizer.advice.protection.offer import Offer, stocked_parts
from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network

# These trade the plans that are seen against runs of the simulator. Chosen by judgement.
_ALL_SETS_UP_TO = 3  # measures and suppliers: with so few, every set of them is tried
_MOST_STANDBYS = 4  # of the most promising, in a pass
_MOST_PART_GROUPS = 4  # more stocks of parts than this move together, part by part
_PART_FACTORS = (0.0, 0.55, 0.8, 1.25, 1.8)  # on the days held
_FIRST_PART_FACTORS = (0.4, 1.0, 2.0)  # on the suppliers' mean outage, where none are held
_MOST_COMBINED = 4096  # sets of changes whose effects are added up


@dataclass(eq=False)
class PurchaseSearch:
    """`offer` is None if only standby sites and sizes may change, as for a design."""

    bench: StockWorkbench
    offer: Offer | None
    #: The seconds of the workbench at which no more is started.
    deadline: float = math.inf
    #: By the purchases around which they were tried: that plan, and those one change away.
    _screened: dict[object, tuple[PlayedPlan, list[PlayedPlan]]] = field(default_factory=dict)

    @property
    def has_time(self) -> bool:
        return self.bench.nominal_seconds < self.deadline and not self.bench.clock.expired()

    def allow(self, share: float = 1.0) -> None:
        """Grant this share of the effort's time for purchases, from now."""
        self.deadline = self.bench.nominal_seconds + share * self.bench.effort.purchase_seconds

    def improve(self, best: PlayedPlan, keep: Callable[[PlayedPlan], PlayedPlan]) -> PlayedPlan:
        """Change the purchases for as long as that pays. `keep` is shown each better plan."""
        bench, prices = self.bench, AT_COST
        for number in range(bench.effort.purchase_passes):
            if number and not self.has_time:
                break
            rivals = [self.tuned(best, each) for each in self.promising(best, prices)[:2]]
            better = [each for each in rivals if bench.gains(each, best, prices)]
            if not better:
                break
            best = keep(min(better, key=lambda each: each.value(prices)))
        return best

    def tuned(self, near: PlayedPlan, purchases: ProtectionPlan) -> PlayedPlan:
        """A plan with other purchases, and levels that suit them."""
        plan, prices = replace(near.plan, purchases=purchases), AT_COST
        starts = self.bench.starts(plan, prices, (near.plan, prices))
        return self.bench.tune(plan, prices, starts)

    def screened(self, base: PlayedPlan) -> tuple[PlayedPlan, list[PlayedPlan]]:
        """A plan with these purchases, and those one change away, each with rough levels."""
        key, bench, prices = base.plan.purchases.key, self.bench, AT_COST
        if key not in self._screened:
            near = []
            for purchases in self.neighbours(base.plan.purchases):
                if bench.clock.expired():
                    break
                plan = replace(base.plan, purchases=purchases)
                starts = bench.starts(plan, prices, (base.plan, prices))
                played = bench.play(bench.system(plan), starts[:2])
                near.append(min(played, key=lambda each: each.value(prices)))
            self._screened[key] = base, near
        return self._screened[key]

    def promising(
        self, base: PlayedPlan, prices: ShadowPrices, most_fixed_cost: float = math.inf
    ) -> list[ProtectionPlan]:
        """The other purchases that may be better at these prices, the likeliest first.

        Rough levels understate what a change can gain. So one that loses no more than a part of
        what it costs is still listed.
        """
        base, near = self.screened(base)
        gains = [base.value(prices) - each.value(prices) for each in near]
        hopeful = [
            (gain, each.plan.purchases)
            for gain, each in zip(gains, near, strict=True)
            if each.fixed_cost <= most_fixed_cost
            and gain > -0.25 * prices.money * abs(each.fixed_cost - base.fixed_cost)
            and abs(gain) > 1e-9 * base.variable_cost
        ]
        hopeful += _best_set(base, near, gains, most_fixed_cost)
        ranked = {each.key: each for _, each in sorted(hopeful, key=lambda pair: -pair[0])}
        return [each for key, each in ranked.items() if key != base.plan.purchases.key]

    def neighbours(self, plan: ProtectionPlan) -> list[ProtectionPlan]:
        today = self.bench.rules.today
        network, design, found = plan.applied(today), plan.design, []
        if plan.reroute != "off":
            more = list(more_standbys(network, design))[:_MOST_STANDBYS]
            found += [replace(plan, design=each) for each in more]
        for each in (*fewer_standbys(network, design), *other_sizes(network, design)):
            found.append(replace(plan, design=each))
        if self.offer is not None:
            found += [replace(plan, reroute=rule) for rule in other_rules(today, plan.reroute)]
            found += _other_contracts(today, self.offer, plan)
            found += _other_part_stocks(network, self.offer, plan)
        return [each for key, each in {e.key: e for e in found}.items() if key != plan.key]


def _other_contracts(
    today: Network, offer: Offer, plan: ProtectionPlan
) -> Iterator[ProtectionPlan]:
    """With one measure or supplier more or less, and with all, since some only work together."""
    suppliers = frozenset(each for each in offer.prices if each.kind == "supplier")
    with_all = replace(plan, bought=suppliers).applied(today)
    items = sorted({*plan.bought, *useful_purchases(with_all, offer, plan.design)})
    sets = [{item} for item in items]
    if len(items) <= _ALL_SETS_UP_TO:
        sets += [set(each) for n in range(2, len(items) + 1) for each in combinations(items, n)]
    else:
        sets.append(set(items) - plan.bought)
    for changed in sets:
        yield replace(plan, bought=plan.bought ^ changed)


def _other_part_stocks(
    network: Network, offer: Offer, plan: ProtectionPlan
) -> Iterator[ProtectionPlan]:
    parts, used = network.parts, stocked_parts(network, plan.design) if offer.parts else None
    groups = [needs for needs in offer.parts if used is not None and used[needs].any()]
    if len(groups) > _MOST_PART_GROUPS:
        names = dict.fromkeys(parts.names[needs[0]] for needs in groups)
        groups = [
            np.concatenate([n for n in groups if parts.names[n[0]] == name]) for name in names
        ]
    outage_days = network.sources.of_kind("supplier", network.sources.outage_days)
    for needs in groups:
        held = parts.stock_days[needs]
        lengths = outage_days[parts.supplier[np.isin(parts.need, needs)]]
        usual = np.nan_to_num(lengths, nan=DAYS_A_YEAR / 2).mean()
        for factor in _PART_FACTORS if held.any() else _FIRST_PART_FACTORS:
            days = parts.stock_days.astype(float)
            days[needs] = np.round(factor * (held if held.any() else usual))
            yield replace(plan, part_days=days)


def _best_set(
    base: PlayedPlan, near: Sequence[PlayedPlan], gains: Sequence[float], most_fixed_cost: float
) -> list[tuple[float, ProtectionPlan]]:
    """The best set of single changes if their effects added up: a small knapsack, by listing."""
    plan, choices = base.plan.purchases, dict[object, list[int]]()
    for number in np.argsort(gains, kind="stable")[::-1].tolist():
        frees_money = math.isfinite(most_fixed_cost) and near[number].fixed_cost < base.fixed_cost
        touched = _touched(plan, near[number].plan.purchases)
        if len(touched) == 1 and (gains[number] > 0 or frees_money):
            sets = math.prod(len(each) + 1 for each in choices.values())
            if 2 * sets <= _MOST_COMBINED:
                choices.setdefault(touched[0], []).append(number)
    extra = [each.fixed_cost - base.fixed_cost for each in near]
    affordable = (
        chosen
        for picks in product(*([None, *each] for each in choices.values()))
        if (chosen := [number for number in picks if number is not None])
        and base.fixed_cost + sum(extra[number] for number in chosen) <= most_fixed_cost
    )
    best = max(affordable, key=lambda chosen: sum(gains[number] for number in chosen), default=[])
    if not best:
        return []
    together = plan
    for number in best:
        together = combined(together, plan, near[number].plan.purchases)
    return [(sum(gains[number] for number in best), together)]


def _touched(old: ProtectionPlan, new: ProtectionPlan) -> list[object]:
    """What differs. Two changes that touch the same thing cannot be made together."""
    parts = tuple(np.flatnonzero(np.not_equal(old.part_days, new.part_days)).tolist())
    return [
        *(old.bought ^ new.bought),
        *[parts] * bool(parts),
        *["design"] * (not old.design.same_as(new.design)),
        *["reroute"] * (old.reroute != new.reroute),
    ]


def combined(purchases: ProtectionPlan, old: ProtectionPlan, new: ProtectionPlan) -> ProtectionPlan:
    """These purchases, with the change from `old` to `new` made to them too."""
    days = np.where(np.not_equal(old.part_days, new.part_days), new.part_days, purchases.part_days)
    return replace(
        purchases,
        design=purchases.design if old.design.same_as(new.design) else new.design,
        reroute=purchases.reroute if old.reroute == new.reroute else new.reroute,
        part_days=days,
        bought=purchases.bought ^ old.bought ^ new.bought,
    )
