"""The last step of `protect` under the order model: fresh years, and the result."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from optimizer.advice.inventory.actions import whole_action
from optimizer.advice.inventory.plan import StockPlan
from scsim.commands.designs import Chosen
from scsim.commands.protect import tables as shared_tables
from scsim.commands.protect.orders import tables
from scsim.commands.protect.orders import text as words
from scsim.commands.protect.orders.planning import StockPlanning
from scsim.commands.protect.orders.result import StockProtectResult
from scsim.commands.protect.text import warnings
from scsim.commands.recommend.orders.judge import CustomerWait, StockJudge
from scsim.commands.recommend.orders.study import limit_warnings
from scsim.commands.recommend.orders.text import longer_waits
from scsim.comparison.figures import Figures
from scsim.files.network.writing_daily import stock_table

_YEARS_AFTER_CTRL_C = 30


def account_for(
    planning: StockPlanning,
    judge: StockJudge,
    options: Mapping[str, Any],
    todays: Chosen,
    from_memory: bool,
    *,
    cut_short: bool = False,
) -> StockProtectResult:
    """The result. If it is `cut_short`, only before and after are simulated, briefly."""
    search, network = planning.search, judge.rules.today
    before, after, best = search.today, planning.after, planning.best or planning.after
    years = judge.comparer.years_for([judge.alternative(before), judge.alternative(after)])
    years = min(years, _YEARS_AFTER_CTRL_C) if cut_short else years
    reported = judge.compare({"before": before, "after": after}, years)
    was, now = reported.figures
    comparison, saving = shared_tables.before_and_after(reported), shared_tables.saving_of(reported)

    by_budget = {} if cut_short else dict(planning.by_budget)
    by_service = [] if cut_short else [*planning.by_service, best]
    if not cut_short and all(plan.key != best.key for plan in by_budget.values()):
        by_budget[max(planning.spending(best), 0.0)] = best
    points = _distinct(by_budget)
    if all(plan.key != after.key for _, plan in points):
        budget = options["budget"]
        points.append((max(saving["spending"], 0.0) if budget is None else budget, after))
    plans = {plan.key: plan for plan in [after, *by_service, *(plan for _, plan in points)]}
    compared = judge.compare({f"plan {n}": plan for n, plan in enumerate(plans.values())}, years)
    fresh: dict[object, Figures] = dict(zip(plans, compared.figures, strict=True))

    lists = {
        plan.key: whole_action(search.bench, before, plan) if cut_short else planning.actions(plan)
        for _, plan in points
    }
    listed = {key: tables.action_table(planning, plans[key], each) for key, each in lists.items()}
    for key, table in listed.items():
        tables.take_whole_list_figures(table, was, fresh[key])
    actions, unlimited = listed[after.key], fresh.get(best.key, now)
    misses = [] if cut_short else search.near_misses(after)

    said = words.stock_left_alone(judge.rules, search.bench.system(after), options["stock_at"])
    said += words.of_ctrl_c(planning.chosen is None, planning.limits)
    stopped = search.bench.clock.cut_short and planning.chosen is not None
    said += warnings.of_the_search(network, saving, comparison, options["level"], None, stopped)
    if planning.chosen is not None:
        checked = search.bench.check(after)[0]
        said += limit_warnings(now, checked, planning.limits, words.remedy(planning.limits))
        said += words.over_budget(network, saving["spending"], options["budget"])
    said += words.no_clear_saving(saving, planning.limits, acts=len(actions) > 0)
    said += longer_waits(network, "Under the list", CustomerWait.of(was), CustomerWait.of(now))
    return StockProtectResult(
        network=network,
        options=options,
        designs=(was.design, now.design),
        inputs=todays.inputs,
        changed_network=now.network,
        cut_short=cut_short,
        warnings=(*todays.warnings, *said),
        actions=actions,
        changes=tables.change_table(planning, after, actions, lists[after.key]),
        comparison=comparison,
        saving=saving
        | tables.first_step(actions)
        | {
            "unlimited_spending": unlimited.operating_cost - was.operating_cost,
            "unlimited_saving": was.total_cost - unlimited.total_cost,
            "gap": None,
            "action_years": len(search.bench.checking.sample.years),
            "overruled": False,
        },
        stock=pd.DataFrame(stock_table(now.network)),
        safety_stock=tables.safety_stock_table(planning, after),
        fill_rates=tables.fill_rate_table(was, now),
        service_curve=tables.service_table(
            was, now, [fresh[plan.key] for plan in [*by_service, after]]
        ),
        curve=tables.curve_table(was, now, [(b, fresh[p.key], lists[p.key]) for b, p in points]),
        curve_actions=tables.curve_actions([(budget, listed[p.key]) for budget, p in points]),
        near_misses=shared_tables.near_miss_table(network, misses),
        on_offer=bool(search.offer) or bool(judge.rules.changeable.any()),
        from_memory=from_memory,
    )


def _distinct(by_budget: Mapping[float, StockPlan]) -> list[tuple[float, StockPlan]]:
    """Each plan under the least budget that gives it."""
    points: dict[object, tuple[float, StockPlan]] = {}
    for budget in sorted(by_budget):
        points.setdefault(by_budget[budget].key, (budget, by_budget[budget]))
    return list(points.values())
