"""What a plan leaves unbought, and the price at which each thing would pay."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.protection.changes import StockDays, design_changes, parts_stocks, site_stocks
from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.offer import part_stocks
from optimizer.advice.protection.plan import CostedPlan, ProtectionPlan, Purchase
from optimizer.loss import net_loss
from optimizer.model.assumptions import DAYS_A_YEAR

_MOST_COSTED = 8  # of each kind
_FIRST_DAYS = 1e-3


class NearMiss(NamedTuple):
    """Prices are money a year, or for stock, money a unit and year."""

    kind: str
    target: str
    value: float | str
    price: float
    break_even_price: float  # above `price` if only the budget bars it
    stock: StockDays | None = None


def near_misses(chooser: PlanChooser, plan: ProtectionPlan) -> list[NearMiss]:
    """The nearest to paying first. What would save nothing even if it were free is left out."""
    point = chooser.costed(plan)
    found = [*_purchases(chooser, point), *_sites(chooser, point), *_first_stock(chooser, point)]
    found = [miss for miss in found if miss.price > 0 and miss.break_even_price > 1e-9 * miss.price]
    return sorted(found, key=lambda miss: -miss.break_even_price / miss.price)


def _purchases(chooser: PlanChooser, point: CostedPlan) -> Iterator[NearMiss]:
    """Each in the best plan that was tried with it, which may hold less stock for it."""
    search, plan, costs = chooser.search, point.plan, chooser.search.offer.prices
    best: dict[Purchase, CostedPlan] = {}
    for known in search.tried.values():
        if 1.0 in known and len(added := known[1.0].plan.bought - plan.bought) == 1:
            (purchase,) = added
            best[purchase] = min(
                best.get(purchase, known[1.0]), known[1.0], key=lambda each: each.total
            )
    without = search.point(plan)
    nearest = sorted(
        best, key=lambda purchase: (best[purchase].total - without.total) / (costs[purchase] or 1)
    )
    total = min(point.total, chooser.costed(without.plan).total)
    for purchase in nearest[:_MOST_COSTED]:
        dearer = chooser.costed(best[purchase].plan).total - total
        yield NearMiss(*purchase, 1, costs[purchase], costs[purchase] - dearer)


def _sites(chooser: PlanChooser, point: CostedPlan) -> Iterator[NearMiss]:
    plan, search = point.plan, chooser.search
    if search.clock.left == 0:
        return
    near = [replace(plan, design=design) for design in search.layouts_near(plan.design)]
    for other in sorted(near, key=lambda each: search.point(each).total)[:_MOST_COSTED]:
        found = chooser.costed(other)
        price, saved = found.operating_cost - point.operating_cost, point.loss - found.loss
        for change in design_changes(chooser.today, plan.design, other.design)[:1]:
            yield NearMiss(change.kind, change.target, change.value, price, saved)


def _first_stock(chooser: PlanChooser, point: CostedPlan) -> Iterator[NearMiss]:
    """For each kind of place that holds none somewhere, the site where a first day saves most."""
    plan, today, dcs = point.plan, chooser.today, len(chooser.today.dcs.ids)
    problem, stocks = chooser.option(plan).problem, site_stocks(today, plan, plan)
    empty = (plan.days == 0) & (problem.least < problem.most) & (problem.holding > 0)

    def miss(stock: StockDays, price: float, saved: float, paid: float) -> NearMiss:
        return NearMiss("stock", stock.target, 0.0, price, price * saved / (paid or np.inf), stock)

    def at_site(site: int, saved: float) -> NearMiss:
        price = problem.holding[site] * DAYS_A_YEAR / stocks[site].units
        return miss(stocks[site], price, saved, problem.holding[site] * _FIRST_DAYS)

    kinds: list[list[NearMiss]] = [[], [], []]
    if (zones := np.flatnonzero(empty[dcs:])).size:
        days = plan.days + _FIRST_DAYS * empty * (np.arange(len(empty)) >= dcs)
        now, then = (
            net_loss(each.applied(today), plan.design, quick=chooser.quick).by_zone
            for each in (plan, replace(plan, days=days))
        )
        kinds[0] = [at_site(dcs + zone, now[zone] - then[zone]) for zone in zones.tolist()]
    for dc in np.flatnonzero((empty & problem.useful)[:dcs])[:_MOST_COSTED].tolist():
        days = plan.days + _FIRST_DAYS * (np.arange(len(empty)) == dc)
        kinds[1].append(at_site(dc, point.loss - chooser.costed(replace(plan, days=days)).loss))
    used = chooser.search.used_parts(plan.design)
    offered = {int(needs[0]) for needs in chooser.search.offer.parts if used[needs].any()}
    for needs, stock in zip(part_stocks(today), parts_stocks(today, plan, plan), strict=True):
        if needs[0] in offered and not stock.after and len(kinds[2]) < _MOST_COSTED:
            days = plan.part_days + _FIRST_DAYS * np.isin(np.arange(len(today.parts)), needs)
            more = chooser.costed(replace(plan, part_days=days))
            paid, price = more.operating_cost - point.operating_cost, today.parts.holding_cost
            kinds[2].append(miss(stock, float(price[needs[0]]), point.loss - more.loss, paid))
    for found in filter(None, kinds):
        yield max(found, key=lambda each: each.break_even_price / each.price)
