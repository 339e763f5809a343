"""What a shopping list saves, how sure that is, and what else nearly paid."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from optimizer.model.network import Network
from scsim.commands.optimize.text import proven_gap, says_something
from scsim.commands.recommend.text import cvar_name
from scsim.formats import capitalised, counted, money, percent

_ENOUGH_BAD_YEARS = 50
_INTERVAL = ("saving_ci_low", "saving_ci_high")
NO_PRICES = (
    "Nothing is on offer. Give --holding-rate 20% or a holding_cost column to choose stock, and a "
    "measures table or candidate suppliers to weigh things such as a flood wall or a second source."
)


class Outcome(NamedTuple):
    network: Network
    actions: pd.DataFrame
    comparison: pd.DataFrame
    near_misses: pd.DataFrame
    saving: Mapping[str, Any]
    options: Mapping[str, Any]
    on_offer: bool
    reroute: str | None = None  # the rule under the list

    def money(self, amount: float) -> str:
        return money(amount, self.network.about.currency)


def findings(outcome: Outcome) -> tuple[str, ...]:
    if outcome.actions.empty:
        said = [nothing_pays(outcome), overruled(outcome), limits(outcome), next_thing(outcome)]
    else:
        said = [saving(outcome), simulated(outcome), bad_year(outcome), limits(outcome)]
        said += [overruled(outcome), overlap(outcome), rerouting(outcome)]
        said += [next_thing(outcome), proof(outcome)]
    return tuple(filter(None, [*said, baseline(outcome)]))


def nothing_pays(outcome: Outcome) -> str:
    if not outcome.on_offer and outcome.near_misses.empty:
        return NO_PRICES
    if outcome.saving["unlimited_saving"] > 0 and outcome.options["budget"] is not None:
        return "Nothing that pays fits the budget."
    if outcome.near_misses.empty:
        return "No change pays, and nothing left to buy would lower the loss even if it were free."
    return "Nothing pays at today's prices: no change that was tried lowers the total cost."


def saving(outcome: Outcome) -> str:
    spending, saved = outcome.saving["spending"], outcome.saving["saving"]
    before, after = outcome.comparison["net_loss"]
    cost = f"{'adds' if spending >= 0 else 'takes'} {outcome.money(abs(spending))} a year"
    cost += f" {'to' if spending >= 0 else 'off'} the operating cost"
    loss = f"{'cuts' if after <= before else 'raises'} the mean net loss"
    total = f"saves {outcome.money(saved)}" if saved >= 0 else f"costs {outcome.money(-saved)} more"
    return (
        f"The list {cost}, and {loss} from {money(before)} to {money(after)}. In all it {total} "
        f"a year{saving_range(outcome)}{counts_on_cuts(outcome)}."
    )


def saving_range(outcome: Outcome) -> str:
    """Empty if the saving is exact. It is that of the extra cost if the list costs more."""
    found = outcome.saving
    if is_exact(outcome):
        return ""
    ends = sorted(found[end] * math.copysign(1, found["saving"]) for end in _INTERVAL)
    return f" (95% interval {money(ends[0])} to {money(ends[1])})"


def counts_on_cuts(outcome: Outcome) -> str:
    if not any(outcome.actions.get("cuts_stock", [])):
        return ""
    return ", but that counts on cuts of stock, which ignore lead times and demand noise"


def is_exact(outcome: Outcome) -> bool:
    return bool(outcome.comparison["net_exact"].all())


def simulated(outcome: Outcome) -> str:
    """Where the one saving comes from."""
    found = outcome.saving
    years = counted(found["years"], "fresh year")
    if not is_exact(outcome):
        return f"Before and after were simulated on the same {years}."
    low, high = (money(found[end]) for end in _INTERVAL)
    return (
        f"The formula for these figures is exact here. As a check, {years} were simulated, and "
        f"their 95% interval for the saving is {low} to {high}."
    )


def overruled(outcome: Outcome) -> str | None:
    if not outcome.saving["overruled"]:
        return None
    return (
        "In trial years the simulator clearly preferred this plan to the formula's best. The "
        "figures of single actions are still the formula's, so they are rough."
    )


def bad_year(outcome: Outcome) -> str:
    level, (before, after) = outcome.options["level"], outcome.comparison["net_cvar"]
    moves = "falls" if after < before else "rises"
    change = f"{moves} from {outcome.money(before)} to {money(after)}"
    if money(before) == money(after):
        change = f"stays at {outcome.money(after)}"
    worst = percent(1 - level)
    said = f"The mean net loss of the worst {worst} of years, {cvar_name(level)}, {change}."
    if after > 1.02 * before > 0 and outcome.options["max_cvar"] is None:
        said += f" To keep it from rising, give --max-cvar {before:.0f}."
    return said


def limits(outcome: Outcome) -> str | None:
    """What a budget or a limit on CVaR costs."""
    found, options = outcome.saving, outcome.options
    given = [
        name
        for name, key in (("budget", "budget"), ("limit on CVaR", "max_cvar"))
        if options[key] is not None
    ]
    if not given:
        return None
    forgone = found["unlimited_saving"] - found["expected_saving"]
    same = abs(found["unlimited_spending"] - found["spending"]) <= 1e-6 * abs(found["spending"])
    if same or forgone <= 0:
        return f"The {' and the '.join(given)} make{'s' * (len(given) == 1)} no difference."
    spending = found["unlimited_spending"]
    return (
        f"With no {' and no '.join(given)}, the best list would spend "
        f"{outcome.money(abs(spending))} a year {'more' if spending >= 0 else 'less'} than today, "
        f"and {'by the formula' if outcome.network.model == 'flow' else 'by estimate'} save "
        f"{money(found['unlimited_saving'])}."
    )


def overlap(outcome: Outcome) -> str | None:
    if len(outcome.actions) < 2:
        return None
    years = outcome.saving["action_years"]
    few = years * (1 - outcome.options["level"]) < _ENOUGH_BAD_YEARS
    rough = f" Their effects on a bad year are rough: they rest on {counted(years, 'year')}."
    formula = outcome.network.model == "flow"
    return (
        f"Each action's saving{', by the formula,' * formula} is net of its cost, and is what "
        "dropping it alone from the list would forgo. Actions overlap, so their savings need not "
        "add up to the list's."
    ) + (rough if few else "")


def rerouting(outcome: Outcome) -> str | None:
    if outcome.reroute in (None, outcome.network.assumptions.reroute):
        return None
    return f"To simulate the saved network, give --reroute {outcome.reroute}."


def next_thing(outcome: Outcome) -> str | None:
    """The thing that comes nearest to paying."""
    misses = outcome.near_misses
    misses = misses[misses["break_even_price"] < misses["price"]]
    if (outcome.actions["kind"] == "stock").any():  # of many sites, one is always on the verge
        misses = misses[misses["kind"] != "stock"]
    if misses.empty:
        return None
    first = misses.iloc[0]
    unit = "a unit and year" if first["kind"] == "stock" else "a year"
    turn = "first" if outcome.actions.empty else "next"
    return (
        f"{capitalised(first['thing'])} would be the {turn} "
        f"thing to pay, at a price of {outcome.money(first['break_even_price'])} {unit} in place "
        f"of {money(first['price'])}."
    )


def proof(outcome: Outcome) -> str:
    gap = outcome.saving["gap"]
    if gap is None or not says_something(gap):
        return "The list is the best found, not proven optimal."
    after = outcome.comparison.iloc[-1]
    most = outcome.money(gap * after["total_cost"])
    if after["net_exact"]:
        if gap == 0:
            return "No other list has a lower total cost: this is proven."
        within = f"is proven within {proven_gap(gap)} of the least"
        return f"Its total cost {within}, so no list saves over {most} more."
    if gap == 0:
        return "Its estimated total cost reaches a proven bound, so no list should save more."
    within = f"is within {proven_gap(gap)} of a proven bound"
    return f"Its estimated total cost {within}, so no list should save over {most} more."


def baseline(outcome: Outcome) -> str | None:
    if outcome.options["design"] is not None:
        return None
    return (
        "Today's design is taken to be the recommended one. Give --design to start from your own, "
        "and keep its routes."
    )
