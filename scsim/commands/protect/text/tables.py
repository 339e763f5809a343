"""The short tables of `protect`."""

import pandas as pd

from scsim.commands.protect.text.actions import shortened
from scsim.formats import capitalised, counted
from scsim.report.words import headings
from scsim.report.words.table import ShortTable

_MOST_IN_BRIEF, _MOST_IN_A_TERMINAL = 8, 20


def for_the_terminal(
    actions: pd.DataFrame, comparison: pd.DataFrame, level: float, currency: str
) -> tuple[ShortTable, ...]:
    if actions.empty:
        return (before_and_after(comparison[:1], level, currency),)
    return (
        shopping_list(actions, currency, _MOST_IN_A_TERMINAL),
        before_and_after(comparison, level, currency),
    )


def in_brief(
    actions: pd.DataFrame, comparison: pd.DataFrame, level: float, currency: str
) -> ShortTable:
    if actions.empty:
        return before_and_after(comparison[:1], level, currency)
    short = actions.assign(action=actions["action"].map(shortened))
    return shopping_list(short, currency, _MOST_IN_BRIEF)


def shopping_list(actions: pd.DataFrame, currency: str, most: int | None = None) -> ShortTable:
    title = headings.titled("What to do", currency)
    if most is not None and len(actions) > most:
        title += f": the first {most} of {counted(len(actions), 'action')}"
    columns = {
        "action": ("Action", "text"),
        "yearly_cost": ("Cost", "money"),
        "saving": ("Net saving", "money"),
    }
    if "cvar_avoided" in actions:
        columns["cvar_avoided"] = ("Saved in a bad year", "money")
    return ShortTable(title, actions[:most], columns)


def before_and_after(comparison: pd.DataFrame, level: float, currency: str) -> ShortTable:
    columns = {
        "plan": ("Plan", "text"),
        "operating_cost": ("Operating cost", "money"),
        "holding_cost": ("of it, holding", "money"),
        "net_loss": (headings.NET_LOSS, "money"),
        "total_cost": ("Total cost", "money"),
        "net_cvar": (headings.bad_year(level), "money"),
    }
    if comparison["fill_rate"].notna().all():
        columns["fill_rate"] = (headings.FILL_RATE, "percent")
    if not comparison["holding_cost"].any():
        del columns["holding_cost"]
    if len(comparison) == 1:
        return ShortTable(headings.titled("As it stands", currency), comparison, columns)
    return ShortTable(headings.titled("Before and after", currency), comparison, columns)


def smaller_budgets(curve: pd.DataFrame, currency: str) -> ShortTable | None:
    """The lists of the spending curve but for the chosen one, which has its own table."""
    others = curve[~curve["chosen"]]
    if others.empty or "actions" not in others:
        return None
    columns = {
        "budget": ("Budget", "money"),
        "actions": ("The list that --budget gives", "text"),
        "spending": ("Spends", "money"),
        "expected_saving": ("Saves, estimated", "money"),
    }
    return ShortTable(headings.titled("Other budgets", currency), others, columns)


def near_misses(misses: pd.DataFrame, most: int = 8) -> ShortTable:
    rows = misses[:most].assign(
        thing=misses["thing"][:most].map(capitalised),
        unit=["unit and year" if kind == "stock" else "year" for kind in misses["kind"][:most]],
    )
    columns = {
        "thing": ("Not on the list", "text"),
        "price": ("Price", "money"),
        "break_even_price": ("Pays below", "money"),
        "unit": ("Per", "text"),
    }
    barred = (rows["break_even_price"] > rows["price"]).any()
    title = "The nearest to paying first" + (". A limit bars those that pay" if barred else "")
    return ShortTable(title, rows, columns)
