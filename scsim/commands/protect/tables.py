"""A plan as tables: its actions, its stock, the curve of spending, and what just failed to pay."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from optimizer.advice.protection.actions import Action, Stock, parts_stocks, site_stocks
from optimizer.advice.protection.choice import Chooser
from optimizer.advice.protection.near_misses import NearMiss
from optimizer.advice.protection.plan import Plan
from optimizer.model.network import Network
from scsim.commands.protect.text.actions import action_sentence, thing

_ACTION = ["action", "kind", "target", "value", "yearly_cost", "loss_avoided", "saving"]


def action_table(
    chooser: Chooser,
    after: Plan,
    actions: Sequence[Action],
    tails: Mapping[object, float] | None = None,
) -> pd.DataFrame:
    """Each action against the plan without it, by falling saving. `tails` are plans' CVaRs."""
    with_it, rows = chooser.costed(after), []
    for action in actions:
        without = chooser.costed(action.without)
        cost, avoided = with_it.operating_cost - without.operating_cost, without.loss - with_it.loss
        designs = (action.without.design, after.design)
        said = action_sentence(chooser.today, *action[:3], _frame(action.stocks), designs)
        milder = tails[action.without.key] - tails[after.key] if tails else math.nan
        rows.append((said, *action[:3], cost, avoided, avoided - cost, milder))
    table = pd.DataFrame(rows, columns=[*_ACTION, "cvar_avoided"])
    table = table.sort_values("saving", ascending=False, kind="stable", ignore_index=True)
    return table if tails else table[_ACTION]


def stock_table(network: Network, before: Plan, after: Plan) -> pd.DataFrame:
    """Every place that holds stock, before or after, or that the plan's routes pass."""
    table = _frame([*site_stocks(network, before, after), *parts_stocks(network, before, after)])
    return table[table["units"] > 0].drop(columns="units").reset_index(drop=True)


def _frame(stocks: Sequence[Stock]) -> pd.DataFrame:
    table = pd.DataFrame(stocks, columns=Stock._fields)
    return table.rename(columns={"before": "days_before", "after": "days_after"})


def curve_table(
    chooser: Chooser,
    before: Plan,
    after: Plan,
    plans: Sequence[Plan],
    tails: Mapping[object, float],
) -> pd.DataFrame:
    """The best plan at each of several levels of spending, with the loss by the formula."""
    today, rows = chooser.costed(before), []
    for point in map(chooser.costed, plans):
        rows.append(
            {
                "spending": point.operating_cost - today.operating_cost,
                "expected_net_loss": point.loss,
                "net_cvar": tails[point.plan.key],
                "expected_saving": today.total - point.total,
                "measures": len(point.plan.measures),
                "chosen": point.plan.key == after.key,
            }
        )
    return pd.DataFrame(rows).sort_values("spending", ignore_index=True)


def beyond_the_limits(chooser: Chooser, before: Plan) -> dict[str, float]:
    """What the best plan would spend and save with no budget and no limit on CVaR."""
    today, best = chooser.costed(before), chooser.best()
    return {
        "unlimited_spending": best.operating_cost - today.operating_cost,
        "unlimited_saving": today.total - best.total,
    }


def near_miss_table(network: Network, misses: Sequence[NearMiss]) -> pd.DataFrame:
    rows = [
        (thing(network, *miss[:3], _frame([miss.stock] if miss.stock else [])), *miss[:5])
        for miss in misses
    ]
    return pd.DataFrame(rows, columns=["thing", *NearMiss._fields[:5]]).drop(columns="value")
