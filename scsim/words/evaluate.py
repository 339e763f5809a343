"""What `evaluate` says about the costs of designs, and about their audit."""

from collections.abc import Mapping, Sequence

import pandas as pd

from optimizer.model.front import SAME_POINT
from optimizer.model.network import Network
from scsim.formats import counted, design_label, listing, money, percent
from scsim.words.names import site_name, site_names
from scsim.words.table import ShortTable

#: The columns that add up to c(O), with their labels.
COST_PARTS = {
    "fixed_cost": "Fixed DC cost",
    "variable_cost": "Variable DC cost",
    "production_cost": "Production",
    "handling_cost": "Handling",
    "inbound_freight": "Inbound freight",
    "outbound_freight": "Outbound freight",
}
UNPROVEN_ENDS = "Efficiency and robustness are scaled between the best ends found, not proven ones."
_MOST_DESCRIBED = 4


def findings(network: Network, results: pd.DataFrame, dcs: pd.DataFrame) -> tuple[str, ...]:
    """`results` has each design's costs, open DCs and violations, and `dcs` each DC's load."""
    sentences = []
    if len(results) <= _MOST_DESCRIBED:
        sentences += [_describe(network, row, dcs) for _, row in results.iterrows()]
    if len(results) > 1:
        sentences.append(_least_total(network, results))
    off_scale = results[results[["efficiency", "robustness"]].min(axis=1) < 0]
    if len(off_scale):
        sentences.append(
            f"A score below 0 is worse than both ends of the front, which puts "
            f"{listing([*map(design_label, off_scale['design'])])} off it."
        )
    if results["efficiency"].isna().all():
        sentences.append(
            "One design is both the most efficient and the most robust, so efficiency and "
            "robustness have no scale."
        )
    if not results["violations"].map(len).any():
        sentences.append("The audit found no broken constraint.")
    return tuple(sentences)


def audit_warnings(violations: Mapping[str, Sequence[object]]) -> tuple[str, ...]:
    """A warning for each design that breaks a constraint."""
    return tuple(
        f"Design {name} fails its audit: {found[0]}." for name, found in violations.items() if found
    )


def short_tables(costs: pd.DataFrame) -> tuple[ShortTable, ...]:
    columns = {
        "design": ("Design", "text"),
        "operating_cost": ("Operating cost c(O)", "money"),
        "expected_disruption_cost": ("Disruption cost c(E)", "money"),
        "total_cost": ("Total cost", "money"),
        "efficiency": ("Efficiency", "percent"),
        "robustness": ("Robustness", "percent"),
    }
    tables = [ShortTable("Costs a year", costs, columns)]
    if len(costs) <= _MOST_DESCRIBED:
        tables.append(_parts_table(costs))
    return tuple(tables)


def _parts_table(costs: pd.DataFrame) -> ShortTable:
    parts = pd.DataFrame({"part": list(COST_PARTS.values())})
    headings = {"part": ("Part", "text")}
    for place, name in enumerate(costs["design"]):
        parts[f"design_{place}"] = costs[list(COST_PARTS)].iloc[place].to_numpy()
        headings[f"design_{place}"] = (design_label(name), "money")
    return ShortTable("Parts of the operating cost", parts, headings)


def _least_total(network: Network, costs: pd.DataFrame) -> str:
    totals = costs["total_cost"]
    best = costs["design"][totals <= totals.min() * (1 + SAME_POINT)]
    return (
        f"Of these, {listing([*map(design_label, best)])} "
        f"{'has' if len(best) == 1 else 'tie for'} the least total cost: "
        f"{money(totals.min(), network.about.currency)} a year."
    )


def _describe(network: Network, row: pd.Series, dcs: pd.DataFrame) -> str:
    name, currency = row["design"], network.about.currency
    sentence = (
        f"Design {name} opens {site_names(network, 'dc', row['open_dcs']) or 'no DC'}, costs "
        f"{money(row['operating_cost'], currency)} a year to run, and expects to lose "
        f"{money(row['expected_disruption_cost'], currency)}"
    )
    dcs = dcs[dcs["design"] == name]
    if len(dcs) > 1 and row["expected_disruption_cost"] > 0:
        worst = dcs.loc[dcs["expected_disruption_cost"].idxmax()]
        share = percent(worst["expected_disruption_cost"] / row["expected_disruption_cost"])
        zones = "one zone" if worst["zones"] == 1 else counted(worst["zones"], "zone")
        sentence += f", {share} of it in the {zones} of {site_name(network, 'dc', worst['dc'])}"
    return sentence + "."
