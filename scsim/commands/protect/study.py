"""The steps of `protect`: search by the formula, then simulate before and after."""

from os import PathLike
from typing import Any

import pandas as pd

from optimizer.advice.inventory.prices import PlanLimits
from optimizer.advice.protection.actions import actions_of
from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.offer import STOCK_PLACES, Offer
from optimizer.advice.protection.search import ProtectionSearch
from optimizer.model.design import Design
from optimizer.model.errors import InputError, require_choice, require_number
from optimizer.model.network import Network
from optimizer.model.progress import STOPS
from optimizer.solvers.shared.clock import Clock, time_limit_clock
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT
from scsim.commands.designs import Chosen, DesignLike, FrontLike, choose_designs, listed
from scsim.commands.protect import tables
from scsim.commands.protect.account import ChosenPlans, account_for
from scsim.commands.protect.budgets import SpendingCurve
from scsim.commands.protect.judge import PlanJudge
from scsim.commands.protect.limit import within_limit
from scsim.commands.protect.orders.study import first_stock_actions, protect_orders
from scsim.commands.protect.result import ProtectResult
from scsim.commands.protect.second_opinion import SecondOpinion
from scsim.commands.recommend.orders.study import best_design
from scsim.commands.recommend.study import (
    checked_fill_rate,
    checked_level,
    recommend_with,
    with_min_total,
)
from scsim.comparison.comparer import Comparer
from scsim.files import NetworkLike, load
from scsim.interrupts import CutShort
from scsim.parallel import Workers

_SHARE_FOR_TODAYS_DESIGN = 0.4  # of the time limit


def protect(
    network: NetworkLike,
    design: "DesignLike | None" = None,
    *,
    budget: float | None = None,
    max_cvar: float | None = None,
    min_fill_rate: float | None = None,
    stock_at: str = "both",
    level: float = 0.99,
    years: int | None = None,
    seed: int = 0,
    estimator: str = "auto",
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
) -> ProtectResult:
    """Choose the stock, measures, suppliers and standby sites of least total cost, and check it.

    Args:
        network: A `Network`, or anything that `load` reads.
        design: The design that runs today, whose routes then stay. By default today's is taken to
            be "recommended", and under the flow model it is chosen anew with the rest.
        budget: The most that the operating cost may rise, in money a year.
        max_cvar: The most CVaR of the yearly net loss, at `level`.
        min_fill_rate: The least share of each product served on the day, under the order model.
        stock_at: Where stock may change: "dcs", "zones", "parts", or "both" for all three.
        level: For CVaR: 0.99 looks at the worst year in a hundred.
        years: To simulate before and after. By default as many as take a few seconds.
        seed: The same seed gives the same outages.
        estimator: For the simulated means, as in `simulate`.
        front: A front to take `design` from, in place of solving.
        time_limit: Seconds for all the searches together.
        workers: A number of processes, a Dask scheduler's address or a Dask client.

    Raises:
        CutShort: On Ctrl-C, with the best plan that was found by then, briefly simulated.
    """
    budget = None if budget is None else require_number("budget", budget)
    comparer = Comparer(checked_level(level, max_cvar), seed, years, estimator, workers)
    require_choice("stock_at", stock_at, STOCK_PLACES)
    network = load(network)
    min_fill_rate = checked_fill_rate(network, min_fill_rate)
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    limits, part = PlanLimits(min_fill_rate, max_cvar), clock.part(_SHARE_FOR_TODAYS_DESIGN)
    chosen = _todays_design(network, design, front, comparer, limits, part)

    described: dict[str, Any] = {
        "options": {
            "design": None if design is None else _as_typed(design, chosen),
            "budget": budget,
            "max_cvar": max_cvar,
            "min_fill_rate": min_fill_rate,
            "stock_at": stock_at,
            "level": comparer.level,
            "years": comparer.years,
            "seed": comparer.seed,
            "estimator": estimator,
            "front": front if isinstance(front, str | PathLike) else None,
            "time_limit": time_limit,
        },
        "todays": chosen,
        "from_memory": not all(
            isinstance(each, str | int | PathLike | None) for each in (design, front)
        ),
    }
    if network.model == "orders":
        return protect_orders(network, comparer, clock, **described)

    offer = Offer.of(network, stock_at)
    search = ProtectionSearch(network, offer, chosen.designs[0], clock, redesign=design is None)
    judge = PlanJudge(comparer, network, search.start)
    plans = None
    try:
        search.find_best()
        search.find_cheaper()
        plans = _choose(search, judge, budget, max_cvar)
        return account_for(plans, judge, **described)
    except STOPS:
        if plans is None:
            search.wind_up()
            plans = _choose(search, judge, budget, None)._replace(finished=False)
        raise CutShort(account_for(plans, judge, **described, cut_short=True)) from None


def _choose(
    search: ProtectionSearch, judge: PlanJudge, budget: float | None, max_cvar: float | None
) -> ChosenPlans:
    """The best plan, those for smaller budgets, and then the one within the user's own limits."""
    chooser = PlanChooser(search)
    opinion = SecondOpinion(chooser, judge)
    curve = SpendingCurve(chooser, opinion)
    curve.plan_all()
    points = list(curve.points())
    without_limit = opinion.best if budget is None else curve.plan_for(budget)
    after = without_limit
    if max_cvar is not None:
        after = within_limit(chooser, judge, without_limit, max_cvar, budget)
    return ChosenPlans(
        chooser=chooser,
        after=after,
        best=opinion.best,
        curve=points,
        overruled=frozenset(opinion.overruled),
        bound_by_cvar=after.key != without_limit.key,
    )


def first_actions(
    network: Network,
    design: Design,
    *,
    time_limit: float | None = None,
    limits: PlanLimits | None = None,
) -> pd.DataFrame | None:
    """The shopping list for a design's routes, with no fresh years. None if nothing has a price.

    Its `attrs` hold the `saving` and the `spending` of the whole list, and `tables.first_step`.
    The order model keeps to `limits`, since the network's stock was set to meet them.
    """
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    if network.model == "orders":
        return first_stock_actions(network, design, limits or PlanLimits(), clock)
    if not (offer := Offer.of(network)):
        return None
    search = ProtectionSearch(network, offer, design, clock, redesign=False, thorough=False)
    search.find_best()
    chooser = PlanChooser(search)
    before, after = chooser.costed(search.start), chooser.best()
    actions = actions_of(chooser, after.plan)
    table = tables.action_table(chooser, after.plan, actions)
    table.attrs["saving"] = before.total - after.total
    table.attrs["spending"] = after.operating_cost - before.operating_cost
    table.attrs |= tables.first_step(chooser, after.plan, actions)
    return table


def _todays_design(
    network: Network,
    design: "DesignLike | None",
    front: "FrontLike | None",
    comparer: Comparer,
    limits: PlanLimits,
    clock: Clock,
) -> Chosen:
    if design is None and network.model == "orders":
        known = with_min_total(network, (), clock)[0]
        return Chosen((best_design(comparer, network, known, limits, clock),), (), None, {}, ())
    if design is None:
        advice = recommend_with(comparer.for_choosing, network, (), clock, tails=False)
        return Chosen((advice.design.on(network),), (), None, {}, ())
    if len(listed(design)) != 1 or (isinstance(design, str) and design == "front"):
        raise InputError("protect takes one design, the one that runs today")
    return choose_designs(
        network,
        design,
        front=front,
        time_limit=clock.left,
        level=comparer.level,
        seed=comparer.seed,
        several=False,
        workers=comparer.workers,
    )


def _as_typed(design: "DesignLike", chosen: Chosen) -> str:
    """A name or a path. A design held in memory goes by its own name."""
    return chosen.designs[0].name if isinstance(design, pd.DataFrame | Design) else str(design)
