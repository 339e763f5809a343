"""A total cost that no plan is below, where there is no rerouting and there are no suppliers.

Each route may choose its own stock, and hold it at the zone for the price of its cheapest site.
Where the sets of measures are too many to list, all are in force and cost nothing.
"""

import math
from dataclasses import replace

import numpy as np

from optimizer.advice.protection.redesign import (
    candidate_count,
    own_stock_costs,
    solve_with_own_stock,
)
from optimizer.advice.protection.search import Search, subsets
from optimizer.advice.protection.stock_levels import StockProblem
from optimizer.model.arrays import Floats
from optimizer.model.operating import operating_cost, route_operating_cost
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import SearchTimeout

_CELLS, _ROUNDS = 16, 3  # a range is cut into so many cells, so many times over
_EFFORT, _SOLVE_OVERHEAD, _OVERHEAD = 150_000, 4_000, 500


def least_total(search: Search) -> float | None:
    """None where no bound is known."""
    today, start, offer = search.today, search.start, search.offer
    if start.reroute != "off" or today.parts or today.assumptions.refill_days:
        return None
    if search.redesign:
        names, effort = list(offer.measures), candidate_count(today) + _SOLVE_OVERHEAD
    else:
        names, effort = search.useful_measures(start.design), len(start.design.routes) + _OVERHEAD
    listed = not names or 2 ** len(names) * effort <= _EFFORT
    if not (listed or _only_help(search, names)):
        return None
    least = math.inf
    for measures in subsets(names) if listed else [frozenset(names)]:
        plan, clock = replace(start, measures=measures), search.clock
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
        least = min(least, cost - (0 if listed else sum(offer.measures[name] for name in names)))
    return least if least > 0 else None


def _only_help(search: Search, names: list[str]) -> bool:
    """Whether none of the measures makes any source worse in any way."""
    measures, sources = search.today.measures, search.today.sources
    rows = np.flatnonzero(np.isin(measures.names, names))
    source = [sources.index(measures.sources[row]) for row in rows]
    days = np.nan_to_num(sources.outage_days[source], nan=0.0)
    return not (
        (measures.probability[rows] > sources.probability[source]).any()
        or (measures.outage_days[rows] > days).any()
        or (measures.severity[rows] > sources.severity[source]).any()
    )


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
