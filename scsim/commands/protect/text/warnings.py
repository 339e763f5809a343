"""What a reader must know before acting on a shopping list, and why there may be none."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools
from optimizer.model.network import Network
from scsim.commands.recommend.text import cvar_name, few_years_warnings
from scsim.formats import counted, exact_money, listing, money

_CUT_SHORT = (
    "The time limit cut the search for what to buy short, so a better list may exist, and the "
    "spending curve may lack points. Give a longer --time-limit."
)


def stock_left_alone(network: Network, unpriced: Bools, stock_at: str) -> list[str]:
    """`unpriced` marks the DCs, then the zones, whose stock would cost nothing."""
    said, dcs, products = [], len(network.dcs.ids), network.products
    counts = {"DC": unpriced[:dcs].sum(), "zone": unpriced[dcs:].sum()}
    if where := listing([counted(int(count), noun) for noun, count in counts.items() if count]):
        prices = (products.holding_cost, network.dcs.holding_cost, network.zones.holding_cost)
        free = np.isnan(products.holding_cost) & (products.production_cost == 0)
        if network.assumptions.holding_rate is None and all(np.isnan(p).all() for p in prices):
            said.append(
                "No holding cost is given, so the stock at DCs and zones is left as it is. To "
                "choose it, give --holding-rate 20% (a yearly share of production_cost), or a "
                "holding_cost column in products."
            )
        elif network.assumptions.holding_rate and free.any():
            names = listing([products.ids[product] for product in np.flatnonzero(free)], 3)
            said.append(
                f"The stock at {where} is left as it is: the holding rate is a share of "
                f"production_cost in products, and there is none for {names}. Give that, or a "
                "holding_cost."
            )
        else:
            said.append(
                f"The stock at {where} is left as it is, since some of it would cost nothing to "
                "hold. Give every product a holding_cost, or for free stock a max_stock_days."
            )
    if stock_at in ("both", "parts") and not (network.parts.holding_cost > 0).all():
        said.append("The stock of parts with no holding_cost in the parts table is left as it is.")
    elif stock_at == "parts" and not network.parts:
        said.append("Stock may change only for parts, but the network has none.")
    return said


def of_ctrl_c(during_the_search: bool, max_cvar: float | None) -> list[str]:
    if not during_the_search:
        return []
    limit = "" if max_cvar is None else " It does not yet allow for the limit on CVaR."
    return [f"The list is the best that was found before the interrupt.{limit}"]


def of_the_search(
    network: Network,
    saving: Mapping[str, Any],
    comparison: pd.DataFrame,
    level: float,
    max_cvar: float | None,
    stopped: bool,
) -> list[str]:
    said, after, currency = (
        [_CUT_SHORT] if stopped else [],
        comparison.iloc[-1],
        network.about.currency,
    )
    if any(
        (sites.stock_days > sites.max_stock_days).any() for sites in (network.dcs, network.zones)
    ):
        said.append("Some sites hold more than their max_stock_days today.")
    if max(saving["saving"], saving["saving_ci_high"]) < 0 < saving["expected_saving"]:
        said.append(
            "The simulation contradicts the formula, which is only an estimate here: in the "
            "simulated years the list costs more than it saves. Do not act on it as it stands."
        )
    if max_cvar is not None and after["net_cvar"] > max_cvar * (1 + 1e-9):
        said.append(
            f"In fresh years the {cvar_name(level)} is {money(after['net_cvar'], currency)} "
            f"({money(after['net_cvar_ci_low'])} to {money(after['net_cvar_ci_high'])}), above the "
            "limit that the list met when it was chosen. A lower limit leaves room for chance."
        )
    if after["net_cvar_ci_low"] < after["net_cvar_ci_high"]:
        said += few_years_warnings(network, level, saving["years"])
    return said


def limit_unmet(
    network: Network,
    level: float,
    max_cvar: float,
    budget: float | None,
    least: float,
    spending: float,
) -> str:
    """The least is rounded up, so that it can be typed as the next limit."""
    currency, reachable = network.about.currency, math.ceil(least - 1e-9 * least)
    within = "" if budget is None else f" within a budget of {exact_money(budget, currency)}"
    price = f", for {money(spending, currency)} a year more spending" if spending > 0 else ""
    return (
        f"nothing was found{within} that keeps the {cvar_name(level)} of the yearly net loss "
        f"within {exact_money(max_cvar, currency)}; the least that can be reached is "
        f"{exact_money(reachable, currency)}{price}. Raise max_cvar"
        f"{'' if budget is None else ' or the budget'}, lower the level, or offer more: a holding "
        "cost, measures or rerouting"
    )
