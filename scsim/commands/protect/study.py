"""The steps of `protect`: search by the formula, then simulate before and after."""

import math
from os import PathLike

import pandas as pd

from optimizer.advice.protection.actions import actions
from optimizer.advice.protection.bound import least_total
from optimizer.advice.protection.choice import Chooser
from optimizer.advice.protection.near_misses import near_misses
from optimizer.advice.protection.offer import Offer, with_free_stock
from optimizer.advice.protection.search import Search
from optimizer.model.design import Design
from optimizer.model.errors import InputError, require_choice, require_number, require_whole
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import time_limit_clock
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT, solve_named
from scsim.commands.designs import Chosen, DesignLike, FrontLike, choose_designs, listed
from scsim.commands.protect import tables
from scsim.commands.protect.limit import within_limit
from scsim.commands.protect.result import ProtectResult
from scsim.commands.protect.second_opinion import second_opinion
from scsim.commands.protect.text import warnings
from scsim.commands.protect.trials import PlanTrials
from scsim.commands.recommend.study import Trials, checked_level
from scsim.comparison.estimation import ESTIMATORS
from scsim.files import NetworkLike, load
from scsim.parallel import Workers


def protect(
    network: NetworkLike,
    design: "DesignLike | None" = None,
    *,
    budget: float | None = None,
    max_cvar: float | None = None,
    stock_at: str = "both",
    level: float = 0.99,
    years: int | None = None,
    seed: int = 0,
    estimator: str = "auto",
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
) -> ProtectResult:
    """Choose the stock, measures and standby sites of least total cost, and check the saving.

    Args:
        network: A `Network`, or anything that `load` reads.
        design: The design that runs today, whose routes then stay. By default today's is taken to
            be "min-total", holding costs aside, and the design is chosen anew with the rest.
        budget: The most that the operating cost may rise, in money a year.
        max_cvar: The most CVaR of the yearly net loss, at `level`.
        stock_at: Where stock may change: "dcs", "zones", "parts", or "both" for all three.
        level: For CVaR: 0.99 looks at the worst year in a hundred.
        years: To simulate before and after. By default as many as take a few seconds.
        seed: The same seed gives the same outages.
        estimator: For the simulated means, as in `simulate`.
        front: A front to take `design` from, in place of solving.
        time_limit: Seconds to search.
        workers: A number of processes, a Dask scheduler's address or a Dask client.
    """
    budget = None if budget is None else require_number("budget", budget)
    level, seed = checked_level(level, max_cvar), require_whole("seed", seed)
    years = None if years is None else require_whole("years", years, 1)
    require_choice("estimator", estimator, ESTIMATORS)
    network = load(network)
    offer = Offer.of(network, stock_at)
    trials = Trials(network, level, seed, workers, years)
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    chosen = _todays_design(design, front, trials, 0.3 * clock.left)

    search = Search(network, offer, chosen.designs[0], clock, redesign=design is None)
    search.find_best()
    search.find_cheaper()
    chooser, before = Chooser(search), search.start
    most_cost = chooser.costed(before).operating_cost + (math.inf if budget is None else budget)
    after = by_formula = chooser.best(most_cost).plan
    if max_cvar is not None:
        after = within_limit(chooser, trials, most_cost, max_cvar, budget)
    elif budget is None:  # within a budget the formula decides, so that more is never worse
        after = second_opinion(chooser, trials, after)
    overruled = max_cvar is None and after is not by_formula

    judge = PlanTrials.of(trials, before, after, estimator)
    comparison, saving = judge.compare()
    steps, curve = actions(network, offer, before, after), chooser.curve(after)
    tails, tail_years = judge.bad_years([*(step.without for step in steps), *curve])
    gap = _gap(search, comparison) if budget is None and max_cvar is None else None
    return ProtectResult(
        network=network,
        options={
            "design": None if design is None else _as_typed(design, chosen),
            "budget": budget,
            "max_cvar": max_cvar,
            "stock_at": stock_at,
            "level": level,
            "years": years,
            "seed": seed,
            "estimator": estimator,
            "front": front if isinstance(front, str | PathLike) else None,
            "time_limit": time_limit,
        },
        designs=(before.design.renamed("before"), after.design.renamed("after")),
        inputs=chosen.inputs,
        changed_network=after.applied(network),
        warnings=(
            *chosen.warnings,
            *warnings.stock_left_alone(network, offer.unpriced, stock_at),
            *warnings.of_the_search(network, saving, comparison, level, max_cvar, clock.cut_short),
        ),
        actions=tables.action_table(chooser, after, steps, tails),
        comparison=comparison,
        saving=saving
        | tables.beyond_the_limits(chooser, before)
        | {"gap": gap, "action_years": tail_years, "overruled": overruled},
        stock=tables.stock_table(network, before, after),
        curve=tables.curve_table(chooser, before, after, curve, tails),
        near_misses=tables.near_miss_table(network, near_misses(chooser, after)),
        on_offer=bool(offer),
        from_memory=not all(
            isinstance(each, str | int | PathLike | None) for each in (design, front)
        ),
    )


def first_actions(
    network: Network, design: Design, *, time_limit: float | None = None
) -> pd.DataFrame | None:
    """The shopping list for a design's routes, by the formula alone. None if nothing has a price.

    Its `attrs` hold the `saving` and the `spending` of the whole list.
    """
    if not (offer := Offer.of(network)):
        return None
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    search = Search(network, offer, design, clock, redesign=False, thorough=False)
    search.find_best()
    chooser = Chooser(search)
    before, after = chooser.costed(search.start), chooser.best()
    table = tables.action_table(
        chooser, after.plan, actions(network, offer, before.plan, after.plan)
    )
    table.attrs["saving"] = before.total - after.total
    table.attrs["spending"] = after.operating_cost - before.operating_cost
    return table


def _todays_design(
    design: "DesignLike | None", front: "FrontLike | None", trials: Trials, seconds: float
) -> Chosen:
    """By default it is not bent to the cost of today's stock, which is about to be chosen anew."""
    network = trials.network
    if design is None:
        found = solve_named(with_free_stock(network), "min-total", time_limit=seconds)
        return Chosen((found.design.on(network),), (), None, {}, ())
    if len(listed(design)) != 1 or (isinstance(design, str) and design == "front"):
        raise InputError("protect takes one design, the one that runs today")
    return choose_designs(
        network,
        design,
        front=front,
        time_limit=seconds,
        level=trials.level,
        seed=trials.seed,
        workers=trials.workers,
    )


def _as_typed(design: "DesignLike", chosen: Chosen) -> str:
    """A name or a path. A design held in memory goes by its own name."""
    return chosen.designs[0].name if isinstance(design, pd.DataFrame | Design) else str(design)


def _gap(search: Search, comparison: pd.DataFrame) -> float | None:
    """The share of its total cost by which the plan may miss the best, if a bound is proven."""
    if (least := least_total(search)) is None:
        return None
    after = comparison.iloc[-1]
    gap = 1 - least / max(after["total_cost"], after["operating_cost"] + after["expected_net_loss"])
    return gap if gap > 1e-9 else 0.0
