"""What a plan leaves unbought, and the price at which each thing would pay."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.protection.actions import Stock, design_actions, parts_stocks, site_stocks
from optimizer.advice.protection.choice import Chooser
from optimizer.advice.protection.offer import part_stocks
from optimizer.advice.protection.plan import Plan, Point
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
    stock: Stock | None = None


def near_misses(chooser: Chooser, plan: Plan) -> list[NearMiss]:
    """The nearest to paying first. What would save nothing even if it were free is left out."""
    point = chooser.costed(plan)
    found = [*_measures(chooser, point), *_sites(chooser, point), *_first_stock(chooser, point)]
    found = [miss for miss in found if miss.price > 0 and miss.break_even_price > 1e-9 * miss.price]
    return sorted(found, key=lambda miss: -miss.break_even_price / miss.price)


def _measures(chooser: Chooser, point: Point) -> Iterator[NearMiss]:
    """Each in the best plan that was tried with it, which may hold less stock for it."""
    search, plan, costs = chooser.search, point.plan, chooser.search.offer.measures
    best: dict[str, Point] = {}
    for known in search.tried.values():
        if 1.0 in known and len(added := known[1.0].plan.measures - plan.measures) == 1:
            (name,) = added
            best[name] = min(best.get(name, known[1.0]), known[1.0], key=lambda each: each.total)
    without = search.point(plan)
    nearest = sorted(best, key=lambda name: (best[name].total - without.total) / (costs[name] or 1))
    total = min(point.total, chooser.costed(without.plan).total)
    for name in nearest[:_MOST_COSTED]:
        dearer = chooser.costed(best[name].plan).total - total
        yield NearMiss("measure", name, 1, costs[name], costs[name] - dearer)


def _sites(chooser: Chooser, point: Point) -> Iterator[NearMiss]:
    plan, search = point.plan, chooser.search
    near = [replace(plan, design=design) for design in search.layouts_near(plan.design)]
    for other in sorted(near, key=lambda each: search.point(each).total)[:_MOST_COSTED]:
        found = chooser.costed(other)
        price, saved = found.operating_cost - point.operating_cost, point.loss - found.loss
        for action in design_actions(chooser.today, search.offer, plan.design, other)[:1]:
            yield NearMiss(action.kind, action.target, action.value, price, saved)


def _first_stock(chooser: Chooser, point: Point) -> Iterator[NearMiss]:
    """For each kind of place that holds none somewhere, the site where a first day saves most."""
    plan, today, dcs = point.plan, chooser.today, len(chooser.today.dcs.ids)
    problem, stocks = chooser.option(plan).problem, site_stocks(today, plan, plan)
    empty = (plan.days == 0) & (problem.least < problem.most) & (problem.holding > 0)

    def miss(stock: Stock, price: float, saved: float, paid: float) -> NearMiss:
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
