"""A lower bound on every plan's total cost, where there is no rerouting and there are no suppliers.

It is the optimum of a relaxation. Each route may choose its own stock, and hold it at the zone for
the price of its cheapest site. Where the sets of measures are too many to list, all are in force
and cost nothing.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from optimizer.advice.protection.plan import Purchase
from optimizer.advice.protection.redesign import (
    candidate_count,
    own_stock_costs,
    solve_with_own_stock,
)
from optimizer.advice.protection.search import ProtectionSearch, subsets
from optimizer.advice.protection.stock_levels import StockProblem
from optimizer.loss import covers
from optimizer.model.arrays import Floats
from optimizer.model.operating import operating_cost, route_operating_cost
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import SearchTimeout

_CELLS, _ROUNDS = 16, 3  # a range is cut into so many cells, so many times over
_EFFORT, _SOLVE_OVERHEAD, _OVERHEAD = 150_000, 4_000, 500


def least_total(search: ProtectionSearch) -> float | None:
    """None where no bound is known."""
    today, start, offer = search.today, search.start, search.offer
    if start.reroute != "off" or today.parts or today.assumptions.refill_days or not covers(today):
        return None
    if search.redesign:
        purchases, effort = list(offer.prices), candidate_count(today) + _SOLVE_OVERHEAD
    else:
        purchases, effort = (
            search.useful_purchases(start.design),
            len(start.design.routes) + _OVERHEAD,
        )
    listed = not purchases or 2 ** len(purchases) * effort <= _EFFORT
    if not (listed or _only_help(search, purchases)):
        return None
    least = math.inf
    for bought in subsets(purchases) if listed else [frozenset(purchases)]:
        plan, clock = replace(start, bought=bought), search.clock
        if clock.left == 0:
            return None
        if search.redesign:
            try:
                cost = solve_with_own_stock(today, offer, plan, _least, Clock(clock.left / 2)).bound
            except SearchTimeout:
                return None
        else:
            network, routes = plan.applied(today), plan.design.routes
            change = own_stock_costs(network, offer, routes, _least)
            change -= route_operating_cost(network, routes)
            cost = operating_cost(network, plan.design).total + change.sum()
        least = min(least, cost - (0 if listed else sum(offer.prices[each] for each in purchases)))
    return least if least > 0 else None


def _only_help(search: ProtectionSearch, purchases: list[Purchase]) -> bool:
    """Whether all of them together leave every source at least as safe as any one of them does.

    A source is no less safe if its share of time down, its severity and its mean outage are no
    greater. Whole years beside days do not compare.
    """

    def risks(bought: Iterable[Purchase]) -> Floats:
        sources = replace(search.start, bought=frozenset(bought)).applied(search.today).sources
        return np.array([sources.share, sources.severity, sources.outage_days])

    together = risks(purchases)
    for some in ([], *([each] for each in purchases)):
        own = risks(some)
        if not ((together <= own * (1 + 1e-12)) | (np.isnan(together) & np.isnan(own))).all():
            return False
    return True


def _least(problem: StockProblem, _: Floats) -> Floats:
    """[route]: no days of stock have a lower holding cost plus loss.

    Between a and b days, at least a are paid for and at most b protect. The cells in which that
    is no dearer than some level that was tried are cut again.
    """
    holding, curves = problem.curves.holding, problem.curves
    least, most = (np.append(days, 0.0)[problem.site] for days in (problem.least, problem.most))
    free = least < most
    price = np.where(free.any(axis=0), np.where(free, holding, np.inf).min(axis=0), 0.0)

    def loss(added: Floats) -> Floats:
        days = np.repeat(least[None], len(added), axis=0)
        days[:, -1] += added
        return curves.losses(days)

    low = np.zeros(len(price))
    with np.errstate(divide="ignore", invalid="ignore"):
        high = np.fmin((most - least).sum(axis=0), loss(low[None])[0] / price)
    high, every = np.where(np.isfinite(high), high, 0.0), np.arange(len(price))
    cells = _CELLS * max(1, 300 // len(price))
    for _round in range(_ROUNDS if high.any() else 1):
        edges = np.expm1(np.linspace(np.log1p(low), np.log1p(high), cells + 1))
        lost = loss(edges)
        floors = price * edges[:-1] + lost[1:]
        open_ = floors <= (price * edges + lost).min(axis=0) * (1 + 1e-12)
        low, high = (
            edges[open_.argmax(axis=0), every],
            edges[cells - open_[::-1].argmax(axis=0), every],
        )
    return (holding * least).sum(axis=0) + floors.min(axis=0)
