"""A plan under the order model as tables: its actions, its stock, and its two curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from optimizer.advice.inventory.actions import StockAction
from optimizer.advice.inventory.flows import locate
from optimizer.advice.inventory.plan import StockPlan
from optimizer.advice.inventory.search import shortcomings
from optimizer.model.arrays import Ints
from scsim.commands.protect.orders import text as words
from scsim.commands.protect.orders.planning import StockPlanning
from scsim.commands.protect.orders.text import Restock
from scsim.commands.protect.tables import single_changes
from scsim.commands.protect.text.actions import action_line, list_in_brief
from scsim.comparison.figures import Figures

_ACTION_COLUMNS = [
    *("action", "kind", "target", "value", "yearly_cost", "loss_avoided", "saving"),
    *("cvar_avoided", "saving_alone", "spending_alone", "cuts_stock", "reason"),
]


def action_table(
    planning: StockPlanning, after: StockPlan, actions: Sequence[StockAction]
) -> pd.DataFrame:
    """Each action against the plan without it in the years for checking, by falling saving."""
    bench, rows = planning.search.bench, []
    today, with_it = bench.check(planning.search.today, after)
    for action in actions:
        without, alone = bench.check(action.without, action.alone)
        cost = with_it.operating_cost - without.operating_cost
        saving = without.total_cost - with_it.total_cost
        stocks = _restocks(planning, after, action.places)
        why = _reason(planning, after, action, cost) if saving < 0 else ""
        designs = action.without.purchases.design, after.purchases.design
        network = bench.rules.today
        said = action_line(network, action.changes, designs, why, words.clauses(network, stocks))
        if action.changes:
            main = action.changes[0]
            alike = [change.target for change in action.changes if change.kind == main.kind]
            what = main.kind, "|".join(alike), main.value
        else:
            days = np.average(
                [s.days_after for s in stocks], weights=[s.daily + 1e-9 for s in stocks]
            )
            what = "stock", "|".join(dict.fromkeys(s.site for s in stocks)), round(float(days), 2)
        figures = cost, saving + cost, saving, without.cvar - with_it.cvar
        by_itself = today.total_cost - alone.total_cost, alone.operating_cost - today.operating_cost
        # `cuts_stock` marks a cut that ignores lead times and noise, which none does here.
        rows.append((said, *what, *figures, *by_itself, False, why))
    table = pd.DataFrame(rows, columns=_ACTION_COLUMNS)
    return table.sort_values("saving", ascending=False, kind="stable", ignore_index=True)


def _reason(planning: StockPlanning, after: StockPlan, action: StockAction, cost: float) -> str:
    """Why an action that loses money is on the list: a key of `REASONS`."""
    bench = planning.search.bench
    if bench.above_limit(action.without)[action.places].any():
        return "max_stock_days"
    missed, unmet = (
        shortcomings(each, planning.limits) for each in bench.check(action.without, after)
    )
    if missed[1] > unmet[1]:
        return "min_fill_rate"
    return "max_cvar" if missed[2] > unmet[2] else "budget" if cost < 0 else "together"


def take_whole_list_figures(table: pd.DataFrame, before: Figures, after: Figures) -> None:
    """An action that is the whole list has the list's figures, which are from fresh years."""
    if len(table) == 1:
        table["yearly_cost"] = table["spending_alone"] = (
            after.operating_cost - before.operating_cost
        )
        table["loss_avoided"] = before.net_loss.value - after.net_loss.value
        table["saving"] = table["saving_alone"] = before.total_cost - after.total_cost
        table["cvar_avoided"] = before.net_cvar.value - after.net_cvar.value


def first_step(actions: pd.DataFrame) -> dict[str, Any]:
    """The action that saves most by itself. Its sentence is None if none saves anything."""
    paying = actions[actions["saving_alone"] > 0]
    if paying.empty:
        return {"first_step": None, "first_step_saving": 0.0, "first_step_spending": 0.0}
    first = paying.iloc[int(paying["saving_alone"].argmax())]
    return {
        "first_step": first["action"],
        "first_step_saving": first["saving_alone"],
        "first_step_spending": first["spending_alone"],
    }


def change_table(
    planning: StockPlanning, after: StockPlan, table: pd.DataFrame, actions: Sequence[StockAction]
) -> pd.DataFrame:
    """What each row of the table of actions is made of: a row for each purchase and each stock."""
    rows = []
    for action in actions:
        own = action_table(planning, after, [action])["action"].iloc[0]
        number = table["action"].tolist().index(own) + 1
        for change in action.changes:
            rows += [(number, change.kind, *each) for each in single_changes(change)]
        for stock in _restocks(planning, after, action.places):
            rows.append((number, "stock", f"{stock.site}:{stock.product}", stock.days_after))
    changes = pd.DataFrame(rows, columns=["action_number", "kind", "target", "value"])
    return changes.sort_values("action_number", kind="stable", ignore_index=True)


def safety_stock_table(planning: StockPlanning, after: StockPlan) -> pd.DataFrame:
    """Every stock that the routes pass, before or after."""
    held = planning.search.today.held | after.held
    places = np.flatnonzero(held & (planning.search.bench.system(after).flows.through > 0))
    rows = [stock[:5] for stock in _restocks(planning, after, places)]
    return pd.DataFrame(
        rows, columns=["site", "product", "daily_units", "days_before", "days_after"]
    )


def _restocks(planning: StockPlanning, after: StockPlan, places: Ints) -> list[Restock]:
    bench, plans = planning.search.bench, (planning.search.today, after)
    network, daily = bench.rules.today, bench.system(after).flows.through
    days = [bench.system(plan).days_of_stock(plan.levels).round(2) for plan in plans]
    policies = [bench.rules.policies(plan, places) for plan in plans]
    found = []
    for number, place in enumerate(places.tolist()):
        kind, site, product = locate(network, place)
        old, new = (
            own[number] if plan.held[place] else None
            for plan, own in zip(plans, policies, strict=True)
        )
        name = f"{kind}:{getattr(network, f'{kind}s').ids[site]}"
        amounts = float(daily[place]), float(days[0][place]), float(days[1][place])
        found.append(Restock(name, network.products.ids[product], *amounts, old, new))
    return found


def fill_rate_table(before: Figures, after: Figures) -> pd.DataFrame:
    assert before.played and after.played
    columns = {"before": before.played.fill_rates, "after": after.played.fill_rates}
    table = pd.DataFrame({"product": before.network.products.ids, **columns})
    return table[before.played.demanded_units > 0].reset_index(drop=True)


def service_table(before: Figures, after: Figures, plans: Sequence[Figures]) -> pd.DataFrame:
    """A row for today and one for each plan, all from the same fresh years."""
    rows = []
    distinct = {each.network: each for each in plans}.values()
    for each in (before, *distinct):
        assert each.played
        saving = each.saving_over(before)
        rows.append(
            {
                "fill_rate": each.fill_rate,
                "least_fill_rate": float(each.played.fill_rates.min()),
                "holding_cost": each.operating_parts["holding"],
                "net_loss": each.net_loss.value,
                "total_cost": each.total_cost,
                "saving": saving.value,
                "saving_low": saving.ci_low,
                "saving_high": saving.ci_high,
                "today": each is before,
                "chosen": each is not before and each.network is after.network,
            }
        )
    return pd.DataFrame(rows).sort_values("least_fill_rate", kind="stable", ignore_index=True)


def curve_table(
    before: Figures, after: Figures, points: Sequence[tuple[float, Figures, Sequence[StockAction]]]
) -> pd.DataFrame:
    """The plan at each of several budgets, in the same fresh years."""
    rows = []
    for budget, plan, actions in points:
        changes = [change for action in actions for change in action.changes]
        said = list_in_brief(before.network, changes) if changes else ""
        rows.append(
            {
                "spending": plan.operating_cost - before.operating_cost,
                "expected_net_loss": plan.net_loss.value,
                "net_cvar": plan.net_cvar.value,
                "expected_saving": before.total_cost - plan.total_cost,
                "measures": sum(change.kind == "measure" for change in changes),
                "chosen": plan.network is after.network,
                "budget": budget,
                "actions": words.in_brief(said, sum(len(action.places) for action in actions)),
            }
        )
    return pd.DataFrame(rows).sort_values("spending", ignore_index=True)


def curve_actions(points: Sequence[tuple[float, pd.DataFrame]]) -> pd.DataFrame:
    found = []
    for budget, actions in sorted(points, key=lambda point: point[0]):
        found.append(actions.copy())
        found[-1].insert(0, "budget", budget)
    return pd.concat([each for each in found if len(each)] or found[:1], ignore_index=True)
