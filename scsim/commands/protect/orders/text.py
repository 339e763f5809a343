"""What only the order model's `protect` says: changes of policy, and its own warnings."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from optimizer.model.network import Network
from optimizer.model.stock import StockPolicy
from scsim.commands.protect.text import warnings
from scsim.commands.protect.text.actions import range_of_days
from scsim.formats import counted, exact_money, listing, money
from scsim.report.words.names import NOUNS, site_label, site_name

if TYPE_CHECKING:
    from optimizer.advice.inventory.plan import StockRules
    from optimizer.advice.inventory.prices import PlanLimits
    from optimizer.advice.inventory.system import InventorySystem

_MOST_NAMED = 3  # sites, products, or policies in units, in one clause


class Restock(NamedTuple):
    """One stock, before and after. A policy is None where none is held."""

    site: str  # such as "dc:Port"
    product: str
    daily: float  # units
    days_before: float  # of safety stock
    days_after: float
    before: StockPolicy | None
    after: StockPolicy | None


def clauses(network: Network, stocks: Sequence[Restock]) -> list[str]:
    """Changes of stock, with like ones in one clause. Policies in days come first."""
    alike: dict[tuple[str, str], list[Restock]] = defaultdict(list)
    for stock in stocks:
        alike[_verb(stock), stock.site.split(":")[0]].append(stock)
    said = []
    for verb in ("raise", "hold", "cut", "stop", "set"):
        for group in (alike[verb, kind] for kind in ("dc", "zone") if (verb, kind) in alike):
            said += (
                _set_clauses(network, group) if verb == "set" else [_clause(network, verb, group)]
            )
    return said


def _verb(stock: Restock) -> str:
    if stock.after is None:
        return "stop"
    if stock.after.policy != "base-stock" or math.isnan(stock.after.safety_days):
        return "set"
    if stock.before is None:
        return "hold"
    return "raise" if stock.after.safety_days > stock.before.safety_days else "cut"


def _clause(network: Network, verb: str, stocks: Sequence[Restock]) -> str:
    what = _which(network, stocks)
    before, after = [s.days_before for s in stocks], [s.days_after for s in stocks]
    if verb == "stop":
        return f"stop holding stock {what} (now {range_of_days(before)} of safety stock)"
    if verb == "hold":
        if not any(after):
            return f"keep stock {what}, with no safety stock"
        return f"hold {range_of_days(after)} of safety stock {what}"
    now, new = range_of_days(before), range_of_days(after)
    if new == now:  # the stocks differ, and the ends of their range stay
        new = range_of_days([abs(s.days_after - s.days_before) for s in stocks])
        return f"{verb} the safety stock {what} by {new} (now {now})"
    return f"{verb} the safety stock {what} to {new} (now {now})"


def _set_clauses(network: Network, stocks: Sequence[Restock]) -> list[str]:
    if len(stocks) > _MOST_NAMED:
        return [f"set the levels {_which(network, stocks)} as in the stock table"]
    said = []
    for stock in stocks:
        assert stock.before and stock.after
        old, new = _levels(stock.before), _levels(stock.after)
        changed = [
            f"{name} {new[name]} (now {old[name]})" for name in new if new[name] != old[name]
        ]
        said.append(f"give the stock {_which(network, [stock])} {listing(changed)}")
    return said


def _levels(policy: StockPolicy) -> dict[str, str]:
    names = {
        "a reorder point of": (policy.reorder_point, "unit"),
        "a level of": (policy.level, "unit"),
        "a safety stock of": (policy.safety_days, "day"),
        "a batch of": (policy.order_quantity, "unit"),
    }
    return {
        name: f"{value:,.10g} {unit}{'s' * (value != 1)}"
        for name, (value, unit) in names.items()
        if not math.isnan(value)
    }


def _which(network: Network, stocks: Sequence[Restock]) -> str:
    """Such as "of kettle and fan at DC Ontario". A network's only product is not named."""
    kind = stocks[0].site.split(":")[0]
    sites = list(dict.fromkeys(stock.site.split(":", 1)[1] for stock in stocks))
    products = list(dict.fromkeys(stock.product for stock in stocks))
    where = counted(len(sites), NOUNS[kind])
    if len(sites) == 1:
        where = site_label(network, kind, sites[0])
    elif len(sites) <= _MOST_NAMED:
        where = f"{NOUNS[kind]}s {listing([site_name(network, kind, site) for site in sites])}"
    if len(stocks) == len(sites) * len(network.products.ids):
        return f"at {where}"
    which = listing(products) if len(products) <= _MOST_NAMED else counted(len(products), "product")
    return f"of {which} at {where}"


def in_brief(purchases: str, restocked: int) -> str:
    """A whole list in a line, given its purchases in one."""
    if not restocked:
        return purchases or "No change"
    levels = f"ew levels for {counted(restocked, 'stock')}"
    return f"{purchases}; n{levels}" if purchases else f"N{levels}"


def stock_left_alone(rules: "StockRules", system: "InventorySystem", stock_at: str) -> list[str]:
    """Only stock that is held is spoken of: a site with no holding cost may just pass goods on."""
    unpriced = rules.unpriced & (system.flows.through > 0)
    if rules.changeable.any():
        unpriced &= rules.held
    by_site = unpriced.reshape(-1, len(rules.today.products.ids)).sum(axis=1) > 0
    return warnings.stock_left_alone(rules.today, by_site, stock_at)


def of_ctrl_c(during_the_search: bool, limits: "PlanLimits") -> list[str]:
    if not during_the_search:
        return []
    limited = limits.on_service or limits.budget is not None
    unmet = " It does not yet allow for your limits." * limited
    return [f"The list is the best that was found before the interrupt.{unmet}"]


def remedy(limits: "PlanLimits") -> str:
    """What might bring a limit on service within reach."""
    more = "a higher max_stock_days, stock nearer the customers, measures or rerouting"
    return f"To do better, {'raise the budget, or ' * (limits.budget is not None)}offer {more}."


def over_budget(network: Network, spending: float, budget: float | None) -> list[str]:
    if budget is None or spending <= budget + 1e-6 * max(budget, 1.0):
        return []
    currency = network.about.currency
    return [
        f"In fresh years the list spends {money(spending - budget, currency)} a year more than the "
        f"budget of {exact_money(budget, currency)}, since the stock on hand varies with demand "
        "and outages."
    ]


def no_clear_saving(saving: Mapping[str, Any], limits: "PlanLimits", *, acts: bool) -> list[str]:
    if not acts or limits.on_service or saving["saving_ci_low"] > 0:
        return []
    return [
        f"In {counted(saving['years'], 'fresh year')} the list's saving cannot be told from zero. "
        "Give more --years to settle it."
    ]
