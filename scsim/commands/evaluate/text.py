"""What `evaluate` says about the costs of designs, and about their audit."""

from collections.abc import Mapping, Sequence

import pandas as pd

from optimizer.loss import has_stock, is_plain
from optimizer.model.design import Design
from optimizer.model.front import SAME_POINT
from optimizer.model.network import Network
from scsim.commands.recommend.text import proof_sentence
from scsim.formats import design_label, listing, money, percent
from scsim.report.words import headings
from scsim.report.words.names import source_name
from scsim.report.words.sites import sites_in_words
from scsim.report.words.table import ShortTable

#: The columns that add up to c(O), with their labels.
COST_PARTS = {
    "fixed_cost": "Fixed site cost",
    "variable_cost": "Variable DC cost",
    "production_cost": "Production",
    "handling_cost": "Handling",
    "inbound_freight": "Inbound freight",
    "outbound_freight": "Outbound freight",
    "transfer_freight": "Freight between DCs",
    "direct_freight": "Direct freight",
    "holding_cost": "Holding stock",
    "measures_cost": "Measures",
    "transit_cost": "Holding goods in transit",
    "supplier_cost": "Suppliers' fixed cost",
}
_ALWAYS_SHOWN = 6
UNPROVEN_ENDS = "Efficiency and robustness are scaled between the best ends found, not proven ones."
MOST_DESCRIBED = 4


def findings(
    network: Network,
    results: pd.DataFrame,
    designs: Sequence[Design],
    causes: Mapping[str, tuple[str, float]],
    max_cvar: float | None,
) -> tuple[str, ...]:
    """`results` has each design's costs and violations, and `causes` its largest cause of c(E)."""
    sentences = []
    if len(results) <= MOST_DESCRIBED:
        sentences += [
            _describe(network, design, row, causes.get(design.name))
            for design, (_, row) in zip(designs, results.iterrows(), strict=True)
        ]
    if len(results) > 1:
        sentences.append(_least_total(network, results))
    if (results["proven"].eq(True) & (results["design"] == "recommended")).any():
        sentences.append(proof_sentence(0.0, True, max_cvar))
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


def error_warnings(network: Network, errors: Mapping[str, float]) -> tuple[str, ...]:
    """For designs whose c(E) is not exact, from how far each may be off."""
    if not any(errors.values()):
        return ()
    return (
        "The suppliers are too entangled for an exact c(E). It is sampled, and may be off by "
        f"{money(max(errors.values()), network.about.currency)} a year (99.9% confidence).",
    )


def shown_parts(costs: pd.DataFrame) -> dict[str, str]:
    """The paper's parts of c(O), and the others that any of these designs has."""
    return {
        part: label
        for place, (part, label) in enumerate(COST_PARTS.items())
        if place < _ALWAYS_SHOWN or costs[part].any()
    }


def short_tables(network: Network, costs: pd.DataFrame) -> tuple[ShortTable, ...]:
    columns = {
        "design": ("Design", "text"),
        "operating_cost": (headings.OPERATING_COST, "money"),
        "expected_disruption_cost": (headings.DISRUPTION_COST, "money"),
        "total_cost": (headings.paper_total(network), "money"),
        "efficiency": ("Efficiency", "percent"),
        "robustness": ("Robustness", "percent"),
    }
    tables = [ShortTable(headings.titled("Costs", network.about.currency), costs, columns)]
    if not is_plain(network):
        columns = {
            "design": ("Design", "text"),
            "expected_net_loss": (headings.NET_LOSS_BY_FORMULA, "money"),
            "expected_reroute_cost": ("Of it, rerouting", "money"),
            "net_total_cost": (headings.TOTAL_COST_BY_FORMULA, "money"),
            "net_exact": ("Exact", "text"),
        }
        if network.assumptions.reroute == "off":
            del columns["expected_reroute_cost"]
        tables.append(ShortTable(f"With {protection(network)}", costs, columns))
    if len(costs) <= MOST_DESCRIBED:
        tables.append(_parts_table(costs))
    return tuple(tables)


def protection(network: Network) -> str:
    """What the net loss counts and c(E) does not."""
    if network.assumptions.reroute == "off":
        return "stock"
    return "stock and rerouting" if has_stock(network) else "rerouting"


def _parts_table(costs: pd.DataFrame) -> ShortTable:
    shown = shown_parts(costs)
    parts = pd.DataFrame({"part": list(shown.values())})
    columns = {"part": ("Part", "text")}
    for place, name in enumerate(costs["design"]):
        parts[f"design_{place}"] = costs[list(shown)].iloc[place].to_numpy()
        columns[f"design_{place}"] = (design_label(name), "money")
    return ShortTable("Parts of the operating cost", parts, columns)


def _least_total(network: Network, costs: pd.DataFrame) -> str:
    totals = costs["total_cost" if is_plain(network) else "net_total_cost"]
    counting = "" if is_plain(network) else f" with {protection(network)}"
    if not (is_plain(network) or costs["net_exact"].all()):
        counting += ", by an estimate that `simulate` can check"
    best = costs["design"][totals <= totals.min() * (1 + SAME_POINT)]
    return (
        f"Of these, {listing([*map(design_label, best)])} "
        f"{'has' if len(best) == 1 else 'tie for'} the least total cost{counting}: "
        f"{money(totals.min(), network.about.currency)} a year."
    )


def _describe(
    network: Network, design: Design, row: pd.Series, cause: tuple[str, float] | None
) -> str:
    name, currency = row["design"], network.about.currency
    sites = f"opens {sites_in_words(network, design)}"
    sentence = (
        f"Design {name} {sites}, costs "
        f"{money(row['operating_cost'], currency)} a year to run, and expects to lose "
        f"{money(row['expected_disruption_cost'], currency)}"
    )
    if cause and row["expected_disruption_cost"] > 0:
        share = percent(cause[1] / row["expected_disruption_cost"])
        sentence += (
            f", which would be {share} less if {source_name(network, cause[0])} never failed"
        )
    if is_plain(network):
        return sentence + "."
    return (
        f"{sentence}. With {protection(network)} its net loss is "
        f"{'' if row['net_exact'] else 'about '}{money(row['expected_net_loss'], currency)}."
    )
