"""What a break-even study between given designs, or along a column, says."""

from collections.abc import Mapping

import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.sensitivity.parameters import Parameter
from scsim.commands.whatif.text.common import describe, in_own_terms, own_label
from scsim.formats import counted, design_label
from scsim.report.words.differences import change
from scsim.report.words.table import ShortTable


def overtakings(
    network: Network,
    parameter: Parameter,
    breakpoints: pd.DataFrame,
    found: Mapping[str, Design] | None,
) -> list[str]:
    """A sentence for each break-even, going outward. `found` has designs that need describing."""
    sentences = [] if len(breakpoints) else ["No design was seen to overtake another."]
    for side, rows in (("above", breakpoints), ("below", breakpoints[::-1])):
        for row in rows[rows["side"] == side].to_dict("records"):
            winner, loser = row["design"], row["previous_design"]
            if side == "below":
                winner, loser = loser, winner
            where = describe(network, parameter, row["value"])
            if row["value_low"] != row["value_high"]:
                low, high = (
                    in_own_terms(network, parameter, row[end])
                    for end in ("value_low", "value_high")
                )
                rounded = describe(network, parameter, float(f"{row['value']:.3g}"))
                where = f"about {rounded} (95% range: {low:,.3g} to {high:,.3g})"
            how = f" It {change(network, found[loser], found[winner])}." if found else ""
            sentences.append(
                f"{side.capitalize()} {where}, {design_label(winner)} overtakes "
                f"{design_label(loser)}.{how}"
            )
    return sentences


def extent(
    network: Network, parameter: Parameter, curve: pd.DataFrame, start: float, best: str
) -> str:
    """Which design is the cheapest at the start, and how far the search went."""
    low, high = (
        in_own_terms(network, parameter, value)
        for value in (curve["value"].min(), curve["value"].max())
    )
    when = "Today, at" if start == parameter.today else "At"
    return (
        f"{when} {describe(network, parameter, start)}, {design_label(best)} is the cheapest. "
        f"The search went from {low:,.4g} to {high:,.4g}."
    )


def method(years: int) -> list[str]:
    same = f"Every value and design met the same {counted(years, 'simulated year')}."
    return [same] if years else []


def short_tables(
    network: Network, parameter: Parameter, breakpoints: pd.DataFrame
) -> tuple[ShortTable, ...]:
    if breakpoints.empty:
        return ()
    columns = {
        "value": (own_label(network, parameter), "number"),
        "previous_design": ("Cheapest below", "text"),
        "design": ("Cheapest above", "text"),
        "total_cost": ("Yearly cost of either", "money"),
    }
    values = [in_own_terms(network, parameter, value) for value in breakpoints["value"]]
    return (
        ShortTable("Break-evens as the value rises", breakpoints.assign(value=values), columns),
    )
