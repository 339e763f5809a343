"""A plan as tables: what it saves, its actions, its stock, the spending curve and near misses."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from optimizer.advice.protection.actions import Action, undone
from optimizer.advice.protection.changes import PlanChange, StockDays, parts_stocks, site_stocks
from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.near_misses import NearMiss
from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.model.network import Network
from scsim.commands.protect.budgets import BudgetPlan
from scsim.commands.protect.text import actions as words
from scsim.comparison.figures import Figures
from scsim.comparison.result import Comparison

_ACTION = ["action", "kind", "target", "value", "yearly_cost", "loss_avoided", "saving"]
_MORE = ["saving_alone", "cuts_stock", "reason"]


def before_and_after(comparison: Comparison) -> pd.DataFrame:
    """A row for each of the two alternatives of a comparison, under either model."""
    return pd.DataFrame([_row(each) for each in comparison.figures])


def _row(plan: Figures) -> dict[str, Any]:
    assert plan.played
    simulated, formula = plan.simulated_loss, plan.formula
    return {
        "plan": plan.name,
        "operating_cost": plan.operating_cost,
        "net_loss": plan.net_loss.value,
        "net_cvar": plan.net_cvar.value,
        "total_cost": plan.total_cost,
        "holding_cost": plan.operating_parts["holding"],
        "measures_cost": plan.costs.measures,
        "expected_net_loss": formula.total if formula else simulated.value,
        "net_exact": bool(formula and formula.exact),
        "simulated_net_loss": simulated.value,
        "net_ci_low": simulated.ci_low,
        "net_ci_high": simulated.ci_high,
        "plain_net_loss": plan.played.net_loss.mean,
        "net_cvar_ci_low": plan.net_cvar.ci_low,
        "net_cvar_ci_high": plan.net_cvar.ci_high,
        "fill_rate": plan.fill_rate,
    }


def saving_of(comparison: Comparison, simulated: Comparison | None = None) -> dict[str, Any]:
    """What the second alternative spends and saves beside the first.

    Args:
        simulated: The same comparison with no formula in it, if this one may have one. `saving`
            is the simulated saving unless both formulas are exact.
    """
    before, after = comparison.figures
    played = (simulated or comparison).figures
    paired = played[1].saving_over(played[0])
    spending = after.operating_cost - before.operating_cost
    by_formula = paired.value
    if before.formula and after.formula:
        by_formula = before.formula.total - after.formula.total - spending
    return {
        "spending": spending,
        "saving": after.saving_over(before).value,
        "expected_saving": by_formula,
        "simulated_saving": paired.value,
        "saving_ci_low": paired.ci_low,
        "saving_ci_high": paired.ci_high,
        "years": comparison.years,
        "estimator": comparison.estimator,
    }


def action_table(
    chooser: PlanChooser,
    after: ProtectionPlan,
    actions: Sequence[Action],
    reason: str = "",
    tails: Mapping[object, float] | None = None,
) -> pd.DataFrame:
    """Each action against the plan without it, by falling saving. Those that cut stock come last.

    Args:
        reason: Why this plan may have an action that loses money: a key of `words.REASONS`.
        tails: The CVaR of each plan, by its key.
    """
    before, with_it, rows = chooser.costed(chooser.search.start), chooser.costed(after), []
    for action in actions:
        without = chooser.costed(action.without)
        cost, avoided = with_it.operating_cost - without.operating_cost, without.loss - with_it.loss
        milder = tails[action.without.key] - tails[after.key] if tails else math.nan
        why = _reason(chooser, action, cost, reason) if avoided < cost else ""
        said = words.action_line(chooser.today, action.changes, _designs(action, after), why)
        alone = before.total - chooser.costed(action.alone).total
        figures = cost, avoided, avoided - cost, milder, alone, action.cuts_stock, why
        rows.append((said, action.kind, action.target, action.value, *figures))
    table = pd.DataFrame(rows, columns=[*_ACTION, "cvar_avoided", *_MORE])
    table = table.sort_values(
        ["cuts_stock", "saving"], ascending=[True, False], kind="stable", ignore_index=True
    )
    return table if tails else table.drop(columns="cvar_avoided")


def _reason(chooser: PlanChooser, action: Action, cost: float, of_the_plan: str) -> str:
    if (action.without.days > chooser.search.offer.most).any():
        return "max_stock_days"
    if of_the_plan == "budget and max_cvar":
        return "budget" if cost < 0 else "max_cvar"
    return "simulation" if of_the_plan == "budget" and cost >= 0 else of_the_plan


def _designs(action: Action, after: ProtectionPlan) -> words.WithoutAndWith:
    return action.without.design, after.design


def first_step(
    chooser: PlanChooser, after: ProtectionPlan, actions: Sequence[Action]
) -> dict[str, Any]:
    """What may head the answer: the action that saves most by itself, less any cut of stock in it.

    Its sentence is None if nothing pays without cutting stock.
    """
    before = chooser.costed(chooser.search.start)
    said, saving, spending = None, 0.0, 0.0
    for action in actions:
        cuts = [change for change in action.changes if change.cuts_stock]
        if rest := [change for change in action.changes if not change.cuts_stock]:
            alone = chooser.costed(undone(action.alone, cuts))
            if before.total - alone.total > saving:
                said = words.action_line(chooser.today, rest, _designs(action, after))
                saving = before.total - alone.total
                spending = alone.operating_cost - before.operating_cost
    return {"first_step": said, "first_step_saving": saving, "first_step_spending": spending}


def change_table(table: pd.DataFrame, actions: Sequence[Action]) -> pd.DataFrame:
    """What each row of the table of actions is made of: a row for each purchase and each stock."""
    number = {
        key: row + 1 for row, key in enumerate(zip(table["kind"], table["target"], strict=True))
    }
    rows = [
        (number[action.kind, action.target], change.kind, *row)
        for action in actions
        for change in action.changes
        for row in single_changes(change)
    ]
    changes = pd.DataFrame(rows, columns=["action_number", "kind", "target", "value"])
    return changes.sort_values("action_number", kind="stable", ignore_index=True)


def single_changes(change: PlanChange) -> list[tuple[str, float | str]]:
    stocks: list[tuple[str, float | str]] = [(s.target, s.after) for s in change.stocks]
    return stocks or [(change.target, change.value)]


def stock_table(network: Network, before: ProtectionPlan, after: ProtectionPlan) -> pd.DataFrame:
    """Every place that holds stock, before or after, or that the plan's routes pass."""
    stocks = [*site_stocks(network, before, after), *parts_stocks(network, before, after)]
    table = pd.DataFrame(stocks, columns=StockDays._fields)
    table = table.rename(columns={"before": "days_before", "after": "days_after"})
    return table[table["units"] > 0].drop(columns="units").reset_index(drop=True)


def curve_table(
    chooser: PlanChooser,
    after: ProtectionPlan,
    points: Sequence[BudgetPlan],
    actions: Mapping[object, Sequence[Action]],
    tails: Mapping[object, float],
) -> pd.DataFrame:
    """The plan at each of several budgets, with the loss by the formula. The maps go by key."""
    today, rows = chooser.costed(chooser.search.start), []
    for budget, plan in points:
        point = chooser.costed(plan)
        changes = [change for action in actions[plan.key] for change in action.changes]
        rows.append(
            {
                "spending": point.operating_cost - today.operating_cost,
                "expected_net_loss": point.loss,
                "net_cvar": tails.get(plan.key, math.nan),
                "expected_saving": today.total - point.total,
                "measures": len(plan.names_of("measure")),
                "chosen": plan.key == after.key,
                "budget": budget,
                "actions": words.list_in_brief(chooser.today, changes),
            }
        )
    return pd.DataFrame(rows).sort_values("spending", ignore_index=True)


def beyond_the_limits(chooser: PlanChooser, best: ProtectionPlan) -> dict[str, float]:
    """What the best plan would spend and save with no budget and no limit on CVaR."""
    today, unlimited = chooser.costed(chooser.search.start), chooser.costed(best)
    return {
        "unlimited_spending": unlimited.operating_cost - today.operating_cost,
        "unlimited_saving": today.total - unlimited.total,
    }


def near_miss_table(network: Network, misses: Sequence[NearMiss]) -> pd.DataFrame:
    rows = [(words.thing(network, *miss[:3], miss.stock), *miss[:5]) for miss in misses]
    return pd.DataFrame(rows, columns=["thing", *NearMiss._fields[:5]]).drop(columns="value")
