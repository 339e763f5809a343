"""What is said of the `recommended` design: how sure it is, and what it saves."""

import math
from collections.abc import Sequence

import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.commands.optimize.text import proven_gap, says_something
from scsim.formats import counted, design_label, exact_money, listing, money, percent
from scsim.report.words import headings
from scsim.report.words.differences import change
from scsim.report.words.ranges import range_cell
from scsim.report.words.table import ShortTable
from validation.run_length import years_for_level

CUT_SHORT = (
    "The search for the recommended design reached its time limit, so it need not repeat. A longer "
    "time limit can improve it."
)
FILL_RATE_NEEDS_ORDERS = (
    "min_fill_rate is met with safety stock against lead times and demand noise, which the flow "
    "model does not have. Give the lanes lead_days and the products a demand_cv, or give "
    "`--model orders`"
)
FILL_RATE_UNUSED = "The least fill rate applies to the recommended design, which was not asked for."
LIMIT_UNUSED = "The limit on CVaR applies to the recommended design, which was not asked for."


def proof_sentence(gap: float | None, exact: bool, max_cvar: float | None = None) -> str:
    """What is known of the recommended design beside all others."""
    among = "all designs" if max_cvar is None else "all designs within the limit on CVaR"
    if gap == 0:
        return f"The recommended design is proven to have the least total cost of {among}."
    if gap is not None and says_something(gap):
        return f"The recommended design is proven within {proven_gap(gap)} of the least total cost."
    if exact:
        return f"The recommended design is the best found of {among}, not proven optimal."
    return (
        "The recommended design is the best found. The formula for its net loss is an estimate, so "
        "nothing is proven, and simulation judged the finalists."
    )


def side_by_side(network: Network, table: pd.DataFrame, level: float) -> ShortTable:
    """Rows of a recommendation's table, each with what it costs beyond the recommended design."""
    columns = {
        "design": ("Design", "text"),
        "operating_cost": (headings.OPERATING_COST, "money"),
        "net_loss": (headings.NET_LOSS, "money"),
        "net_cvar": (headings.bad_year(level), "money"),
        **({"fill_rate": (headings.FILL_RATE, "percent")} if "fill_rate" in table else {}),
        "total_cost": (headings.TOTAL_COST, "money"),
        "extra_cost": ("Dearer by", "money"),
        "range": (headings.RANGE, "money"),
    }
    ranges = list(map(range_cell, table["extra_ci_low"], table["extra_ci_high"]))
    stocked = ", each with stock that suits it" if network.model == "orders" else ""
    title = headings.titled(f"The designs{stocked}", network.about.currency)
    return ShortTable(title, table.assign(range=["", *ranges[1:]]), columns)


def tie_sentence(
    network: Network, design: Design, tied: Sequence[str], close_second: Design | None, years: int
) -> str | None:
    """The designs that cannot be told apart from the recommended one, if there are any."""
    alike = [*map(design_label, tied)]
    if close_second is not None:
        alike.append(f"a design that {change(network, design, close_second)}")
    if not alike:
        return None
    if not years:
        return f"The recommended design ties in total cost with {listing(alike)}."
    return (
        f"In {counted(years, 'simulated year')}, the total cost of the recommended design cannot "
        f"be told apart from that of {listing(alike)}."
    )


def warnings(
    network: Network,
    table: pd.DataFrame,
    years: int,
    level: float,
    max_cvar: float | None,
    off_rule: Sequence[str],
    stopped: bool,
) -> tuple[str, ...]:
    """`table` starts with the recommended design. Those `off_rule` break the sourcing rule."""
    said, first, currency = [CUT_SHORT] if stopped else [], table.iloc[0], network.about.currency
    if max_cvar is not None and first["net_cvar"] > max_cvar * (1 + 1e-9):
        said.append(
            f"In fresh years the recommended design's {cvar_name(level)} is "
            f"{money(first['net_cvar'], currency)} ({money(first['net_cvar_ci_low'])} to "
            f"{money(first['net_cvar_ci_high'])}), above the limit that it met when it was chosen. "
            "A lower limit leaves room for chance."
        )
    if max_cvar is not None:
        said += few_years_warnings(network, level, years)
    cheaper = table[table["design"].isin(off_rule) & (table["extra_ci_high"] < 0)]
    for row in cheaper.itertuples():
        said.append(
            f"Design {row.design} costs {money(-row.extra_cost, currency)} a year less than the "
            f"recommended one, which must keep to {network.sourcing} sourcing. Search with "
            "`--sourcing split` to allow designs like it."
        )
    return tuple(said)


def few_years_warnings(network: Network, level: float, years: int) -> list[str]:
    if not 0 < years < years_for_level(network, level):
        return []
    return [
        f"The {cvar_name(level)} rests on only {counted(years, 'simulated year')}, and is rough. "
        "A lower level needs fewer, and `simulate --years` can check a design for longer."
    ]


def limit_unmet(
    network: Network, level: float, max_cvar: float, least: float, extra_cost: float, proven: bool
) -> str:
    """The least is rounded up, so that it can be typed as the next limit."""
    currency, reachable = network.about.currency, math.ceil(least - 1e-9 * least)
    price = f", for {money(extra_cost, currency)} a year more in total" if extra_cost > 0 else ""
    return (
        f"no design {'keeps' if proven else 'was found that keeps'} the {cvar_name(level)} of the "
        f"yearly net loss within {exact_money(max_cvar, currency)}; the least that can be reached "
        f"is {exact_money(reachable, currency)}{price}. Raise max_cvar, lower the level, or add "
        "stock or rerouting"
    )


def limit_cut_short(
    network: Network, level: float, max_cvar: float, least: float, what: str
) -> str:
    """`what` is the kind of thing that was sought, such as "design"."""
    currency = network.about.currency
    return (
        f"the time limit cut the search short before it found a {what} that keeps the "
        f"{cvar_name(level)} of the yearly net loss within {exact_money(max_cvar, currency)}. One "
        f"may exist; the mildest so far has {money(least, currency)}. Give a longer time limit"
    )


def off_rule_warning(network: Network, name: str, violation: object) -> str:
    return (
        f"Design {name} breaks the {network.sourcing} sourcing rule, which binds only the search, "
        f"and is studied as it is: {violation}."
    )


def cvar_name(level: float) -> str:
    return f"CVaR {percent(level)}"
