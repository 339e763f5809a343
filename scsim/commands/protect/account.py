"""The last step of `protect`: simulate the chosen plan afresh, and account for what it saves."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from optimizer.advice.protection.actions import Action, actions_of
from optimizer.advice.protection.bound import least_total
from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.near_misses import near_misses
from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.advice.protection.search import ProtectionSearch
from scsim.commands.designs import Chosen
from scsim.commands.protect import tables
from scsim.commands.protect.budgets import BudgetPlan
from scsim.commands.protect.judge import PlanJudge
from scsim.commands.protect.result import ProtectResult
from scsim.commands.protect.text import warnings
from scsim.comparison.length import RunLength

_AFTER_CTRL_C = RunLength(seconds=0.1, seconds_for_the_tail=0.1)


class ChosenPlans(NamedTuple):
    chooser: PlanChooser
    after: ProtectionPlan  # within the user's limits
    best: ProtectionPlan  # with none
    curve: Sequence[BudgetPlan]
    overruled: frozenset[object]  # the keys of those that the simulator preferred to the formula's
    bound_by_cvar: bool  # whether the limit on CVaR changed the plan
    finished: bool = True  # False if Ctrl-C came before the searches had ended

    def reason(self, plan: ProtectionPlan, budget: float | None) -> str:
        """Why this plan may have an action that loses money by the formula."""
        if self.bound_by_cvar and plan is self.after:
            return "max_cvar" if budget is None else "budget and max_cvar"
        return "simulation" if plan.key == self.best.key else "budget"


def account_for(
    plans: ChosenPlans,
    judge: PlanJudge,
    *,
    options: Mapping[str, Any],
    todays: Chosen,
    from_memory: bool,
    cut_short: bool = False,
) -> ProtectResult:
    """The result. If it is `cut_short`, only before and after are simulated, briefly."""
    chooser, after, before, network = plans.chooser, plans.after, judge.before, judge.today
    search, budget, max_cvar = chooser.search, options["budget"], options["max_cvar"]
    reported, simulated = judge.before_and_after(after, _AFTER_CTRL_C if cut_short else None)
    comparison, saving = tables.before_and_after(reported), tables.saving_of(reported, simulated)

    curve = list(plans.curve)
    if all(point.plan.key != after.key for point in curve):
        curve.append(BudgetPlan(max(saving["spending"], 0.0) if budget is None else budget, after))
    lists: dict[object, list[Action]] = {
        point.plan.key: actions_of(chooser, point.plan) for point in curve
    }
    others = [*(action.without for action in lists[after.key]), *(point.plan for point in curve)]
    tails, tail_years = judge.bad_years(reported, after, [] if cut_short else others)
    tails = dict.fromkeys((plan.key for plan in others), math.nan) | tails
    actions = tables.action_table(
        chooser, after, lists[after.key], plans.reason(after, budget), tails
    )
    first_step = tables.first_step(chooser, after, lists[after.key])
    if len(actions) == 1:  # it is the whole list, and so has the list's figures
        actions["loss_avoided"] = saving["saving"] + saving["spending"]
        actions["saving"] = actions["saving_alone"] = saving["saving"]
        if not actions["cuts_stock"][0] and first_step["first_step"]:
            first_step["first_step_saving"] = saving["saving"]

    misses = near_misses(chooser, after)
    gap = _gap(search, comparison) if budget is None and max_cvar is None else None
    limit = max_cvar if plans.finished else None
    return ProtectResult(
        network=network,
        options=options,
        designs=(before.design.renamed("before"), after.design.renamed("after")),
        inputs=todays.inputs,
        changed_network=after.applied(network),
        cut_short=cut_short,
        warnings=(
            *todays.warnings,
            *warnings.stock_left_alone(network, search.offer.unpriced, options["stock_at"]),
            *warnings.of_ctrl_c(not plans.finished, max_cvar),
            *warnings.of_the_search(
                network,
                saving,
                comparison,
                options["level"],
                limit,
                search.clock.cut_short and plans.finished,
            ),
        ),
        actions=actions,
        changes=tables.change_table(actions, lists[after.key]),
        comparison=comparison,
        saving=saving
        | tables.beyond_the_limits(chooser, plans.best)
        | {"gap": gap, "action_years": tail_years, "overruled": after.key in plans.overruled}
        | first_step,
        stock=tables.stock_table(network, before, after),
        curve=tables.curve_table(chooser, after, curve, lists, tails),
        curve_actions=_curve_actions(plans, curve, lists, budget),
        near_misses=tables.near_miss_table(network, misses),
        on_offer=bool(search.offer),
        from_memory=from_memory,
    )


def _curve_actions(
    plans: ChosenPlans,
    curve: Sequence[BudgetPlan],
    lists: Mapping[object, Sequence[Action]],
    users_budget: float | None,
) -> pd.DataFrame:
    found = []
    for budget, plan in sorted(curve, key=lambda point: point.budget):
        reason = plans.reason(plan, users_budget)
        table = tables.action_table(plans.chooser, plan, lists[plan.key], reason)
        table.insert(0, "budget", budget)
        found.append(table)
    return pd.concat([each for each in found if len(each)] or found[:1], ignore_index=True)


def _gap(search: ProtectionSearch, comparison: pd.DataFrame) -> float | None:
    """The share of its total cost by which the plan may miss the best, if a bound is proven."""
    if (least := least_total(search)) is None:
        return None
    after = comparison.iloc[-1]
    gap = 1 - least / max(after["total_cost"], after["operating_cost"] + after["expected_net_loss"])
    return gap if gap > 1e-9 else 0.0
