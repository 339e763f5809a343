"""What is said of advice under the order model: its savings, its limits, and longer waits."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats
from optimizer.model.network import Network
from scsim.commands.recommend.text import cvar_name
from scsim.formats import counted, design_label, exact_money, listing, money, percent
from scsim.report.words.names import site_name
from scsim.report.words.ranges import with_range

if TYPE_CHECKING:
    from scsim.commands.recommend.orders.judge import CustomerWait

BEST_FOUND = (
    "The recommended design is the best found, not proven optimal: formulas proposed the "
    "finalists, each was given stock that suits it, and simulation judged them."
)
OWN_STOCK = (
    "The recommended design was chosen with stock that suits it, but these figures use the "
    "network's own stock. `run` saves a network that has its levels."
)
ITS_STOCK = (
    "The recommended design is played with the stock that suits it, and any other design with the "
    "network's own. `run` saves a network that has its levels."
)
_NOTICED_DAYS = 0.1  # a mean wait that grows by less is not mentioned


def savings(network: Network, table: pd.DataFrame) -> str | None:
    """Says what stock levels save and what the design saves, against the table's last design."""
    row, currency = table.iloc[-1], network.about.currency

    def amount(name: str) -> str:
        return with_range(row[name], row[f"{name}_low"], row[f"{name}_high"], currency, "a year")

    name = design_label(row["design"])
    stock = f"For {name}, stock that suits it saves {amount('stock_saving')}."
    if row["stock_saving"] < 0:
        cost = with_range(
            -row["stock_saving"], -row["stock_saving_high"], -row["stock_saving_low"], currency
        )
        stock = f"For {name}, stock that suits it and the limits costs {cost} a year more."
    said = [stock] if row["stock_saving"] else []
    if row["design_saving"]:
        said.append(
            f"With stock that suits each, the recommended design saves {amount('design_saving')} "
            f"against {name}."
        )
    return " ".join(said) or None


def longer_waits(
    network: Network, subject: str, before: "CustomerWait", after: "CustomerWait"
) -> list[str]:
    """A warning if customers would wait longer, for delivery or for goods that are short.

    Args:
        subject: Such as "Under the list".
    """
    said, later = [], after.delivery - before.delivery
    if slower := int((later >= _NOTICED_DAYS).sum()):
        zone = int(np.argmax(later))
        where = site_name(network, "zone", network.zones.ids[zone])
        if slower > 1:
            where = f"{counted(slower, 'zone')}, and most in {where}"
        said.append(
            f"{subject}, customers wait longer for delivery in {where}: "
            f"{_days(after.delivery[zone])} in place of {_days(before.delivery[zone])}. No cost "
            "is counted for that wait. To bar slow lanes, give promise_days in settings."
        )
    if after.mean_backlog - before.mean_backlog >= _NOTICED_DAYS:
        said.append(
            f"{subject}, customers wait longer for goods that are short: "
            f"{_days(after.mean_backlog)} on average over all units sold, in place of "
            f"{_days(before.mean_backlog)}. To keep service up, give --min-fill-rate."
        )
    return said


def fill_rate_missed(
    network: Network, fill_rates: Floats, target: float, reachable: bool, remedy: str
) -> list[str]:
    """A warning for the products whose fill rate in fresh years is below the target.

    Args:
        reachable: Whether the plan met the target in the years in which it was chosen.
        remedy: What else could be offered, if it did not.
    """
    short = [p for p in np.argsort(fill_rates).tolist() if fill_rates[p] < target - 1e-9]
    if not short:
        return []
    rates = listing(
        [f"{_share(fill_rates[p], target)} for {network.products.ids[p]}" for p in short], 3
    )
    if reachable:
        return [
            f"In fresh years the fill rate is {rates}, below the target of {percent(target)} that "
            "was met in the years of the search. A higher target leaves room for chance."
        ]
    return [
        f"The fill rate of {percent(target)} cannot be met. This is the best that was found: "
        f"{rates}. {remedy}"
    ]


def cvar_missed(
    network: Network, cvar: float, limit: float, level: float, reachable: bool, remedy: str
) -> list[str]:
    """Likewise for the limit on a bad year."""
    if cvar <= limit * (1 + 1e-9):
        return []
    currency, name = network.about.currency, cvar_name(level)
    if reachable:
        return [
            f"In fresh years the {name} is {money(cvar, currency)}, above the limit that was met "
            "in the years of the search. A lower limit leaves room for chance."
        ]
    return [
        f"The limit of {exact_money(limit, currency)} on the {name} cannot be met. This is the "
        f"best that was found: {money(cvar, currency)}. {remedy}"
    ]


def _share(share: float, beside: float) -> str:
    """With enough digits to tell it from the other."""
    return percent(share) if percent(share) != percent(beside) else f"{share:.3%}"


def _days(days: float) -> str:
    text = f"{days:,.1f}".removesuffix(".0")
    return "1 day" if text == "1" else f"{text} days"
