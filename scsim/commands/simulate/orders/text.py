"""What a run of the order model found, in sentences and short tables."""

from typing import Any

import pandas as pd

from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from scsim.commands.simulate.text import warnings as shared
from scsim.commands.simulate.text.findings import survey
from scsim.commands.simulate.text.tables import (
    STEP_NAMES,
    Tables,
    detailed,
    intervals,
    spread_designs,
)
from scsim.formats import cell, counted, design_label, exact_money, listing, money, percent
from scsim.report.words import headings
from scsim.report.words.names import site_name, source_name
from scsim.report.words.ranges import with_range
from scsim.report.words.table import ShortTable

_MOST_DESCRIBED, _MOST_CAUSES, _MOST_CELLS = 3, 3, 5
_NOTICEABLE = 0.005  # as a share of the loss; a smaller part of it is not spoken of
_DECIMALS = {"bullwhip": 2, "mean_wait": 2}
_QUANTITIES = {
    "holding_cost": "Holding cost",
    "order_cost": "Order cost",
    "backorder_cost": "Backorder cost",
    "mean_loss": "Lost margin",
    "inventory_cost": "These together",
    "fill_rate": "Fill rate",
}


def findings(
    network: Network, tables: Tables, level: float, front_size: int | None
) -> tuple[str, ...]:
    results, named, currency = tables["results"], detailed(tables), network.about.currency
    if len(named) < len(results):
        best = results.loc[results["net_total_cost"].idxmin()]
        total = money(best["net_total_cost"], currency)
        least = (
            f"The least total cost is that of {design_label(best['design'])}, at {total} a year."
        )
        return survey(results, level, front_size, currency), least
    sentences = [
        *(design_sentences(row, currency) for row in results[:_MOST_DESCRIBED].itertuples()),
        _cheapest(tables["savings"], currency),
        causes_sentence(network, tables["loss_by_source"], named[0]),
        bridge_sentence(network, tables["bridge"], named[0]),
        _theory(tables["closed_forms"], currency),
    ]
    return tuple(filter(None, sentences))


def design_sentences(row: Any, currency: str) -> str:
    """Service, and the net loss with the part that outages cause. `row` is one of `results`."""
    said = f"Design {row.design} serves {percent(row.fill_rate)} of demand on the day asked"
    if percent(row.served_share) != percent(row.fill_rate):
        said += f", and {percent(row.served_share)} in the end"
    if not row.net_loss:
        return f"{said}. It lost nothing in {counted(row.years, 'year')}."
    loss = with_range(row.net_loss, row.net_ci_low, row.net_ci_high, currency, "a year")
    if abs(row.outage_loss) < _NOTICEABLE * row.net_loss:
        return f"{said}. Its net loss is {loss}, with next to none from outages."
    if row.ordinary_loss < _NOTICEABLE * row.net_loss:
        return f"{said}. Its net loss is {loss}, with next to none in ordinary times."
    return (
        f"{said}. Its net loss is {loss}: {money(row.outage_loss)} from outages, and "
        f"{money(row.ordinary_loss)} that it would lose without any."
    )


def _cheapest(savings: pd.DataFrame, currency: str) -> str:
    differing = savings[savings["ci_high"] > savings["ci_low"].clip(upper=0)]
    if differing.empty:
        return ""
    row = differing.iloc[0]
    best, rival = design_label(row["design"]), design_label(row["baseline"])
    if row["ci_low"] <= 0:
        return f"In total cost, this run cannot tell {best} from {rival}."
    saving = with_range(row["saving"], row["ci_low"], row["ci_high"], currency, "a year")
    return f"In total cost {best} is the cheapest: {saving} below {rival}."


def causes_sentence(network: Network, table: pd.DataFrame, design: str) -> str:
    causes = table[(table["design"] == design) & (table["source"] != "demand")]
    causes = causes[causes["share"] >= _NOTICEABLE][:_MOST_CAUSES]
    if causes.empty or causes["share"].iloc[0] > 1 - _NOTICEABLE:
        return ""
    named = [
        f"{source_name(network, row.source)} (about {100 * row.share:.0f}% of the net loss)"
        if not place
        else f"{source_name(network, row.source)} ({100 * row.share:.0f}%)"
        for place, row in enumerate(causes.itertuples())
    ]
    return f"The outages that cost {design_label(design)} most are those of {listing(named)}."


def bridge_sentence(network: Network, table: pd.DataFrame, design: str) -> str:
    rows, currency = table[table["design"] == design].set_index("step"), network.about.currency
    formula = rows["change"]["expected_disruption_cost"]
    features = rows.drop(["expected_disruption_cost", "sampling", "more_years"], errors="ignore")
    if not formula or not features["change"].any():
        return ""
    said = (
        f"The paper's formula c(E) gives {design_label(design)} {money(formula, currency)} a year"
    )
    if "order_model" in rows.index:
        return f"{said}. The steps from there to the net loss were not played apart."
    largest = features["change"].loc[features["change"].abs().nlargest(2).index]
    steps = [
        f"{STEP_NAMES[str(step)].lower()} ({'+' if change > 0 else '−'}{money(abs(change))})"
        for step, change in largest[largest != 0].items()
    ]
    return f"{said}. What moves the net loss furthest from it is {listing(steps)}."


def _theory(checks: pd.DataFrame, currency: str) -> str:
    if checks.empty or not checks["agrees"].fillna(False).all():
        return ""
    first = checks[checks["design"] == checks["design"].iloc[0]].set_index("quantity")
    said = f"The run agrees with the exact result for {first['basis'].iloc[0]}"
    if "inventory_cost" not in first.index:
        return f"{said}."
    a_day = cell(first["exact"]["inventory_cost"] / DAYS_A_YEAR, "number")
    whose = (
        "" if checks["design"].nunique() == 1 else f" for {design_label(first['design'].iloc[0])}"
    )
    return (
        f"{said}, by which stock and shortages cost {f'{a_day} {currency}'.strip()} a day{whose}."
    )


def warnings(
    network: Network, results: pd.DataFrame, checks: pd.DataFrame, level: float, estimator: str
) -> list[str]:
    # The flow model's warnings of a short run look at lost margin. Here it is the net loss.
    net = results.assign(
        ci_high=results["net_ci_high"], chance_of_loss=results["chance_of_net_loss"]
    )
    return [
        *shared.unused_estimator(estimator, "plain", "the order model"),
        *shared.short_run(network, net, level),
        *filter(None, [shared.disagreement(checks)]),
    ]


def short_tables(network: Network, tables: Tables, level: float) -> tuple[ShortTable, ...]:
    results, named = tables["results"], detailed(tables)
    if len(named) < len(results):
        return (
            cost_table(spread_designs(results, named), level),
            service_table(results[results["design"].isin(named)]),
        )
    found = [
        cost_table(results, level),
        service_table(results),
        weakest_table(network, tables["service"], named[0]),
        _theory_table(tables["closed_forms"]),
    ]
    return tuple(table for table in found if len(table.frame))


def cost_table(results: pd.DataFrame, level: float) -> ShortTable:
    columns = {
        "design": ("Design", "text"),
        "operating_cost": ("Operating cost", "money"),
        "net_loss": ("Net loss", "money"),
        "interval": ("95% interval", "money"),
        "outage_loss": ("From outages", "money"),
        "net_total_cost": ("Total cost", "money"),
        "net_cvar": (headings.bad_year(level), "money"),
    }
    title = f"Costs a year, over {counted(results['years'].iloc[0], 'year')} played day by day"
    return ShortTable(title, results.assign(interval=intervals(results, "net_")), columns)


def service_table(results: pd.DataFrame) -> ShortTable:
    columns = {"design": ("Design", "text"), **_measures(results)}
    return ShortTable("Service and stock", results.round(_DECIMALS), columns)


def weakest_table(network: Network, service: pd.DataFrame, design: str) -> ShortTable:
    """The zones and products with the lowest fill rates; empty if there is but one."""
    own = service[service["design"] == design]
    shown = own[own["fill_rate"] < 1][: _MOST_CELLS if len(own) > 1 else 0]
    shown = shown.assign(zone=[site_name(network, "zone", zone) for zone in shown["zone"]])
    columns = {"zone": ("Zone", "text"), "product": ("Product", "text"), **_measures(shown)}
    title = f"The lowest fill rates of {design_label(design)}"
    return ShortTable(title, shown.round(_DECIMALS), columns)


def _measures(rows: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """The planners' measures, without those that say nothing here."""
    columns = {"fill_rate": ("Fill rate", "percent")}
    if rows["mean_wait"].any():
        columns |= {
            "served_share": ("Share served", "percent"),
            "mean_wait": ("Mean wait, days", "days"),
        }
    columns |= {"on_hand": ("Units on hand", "count"), "in_transit": ("Units in transit", "count")}
    if rows["bullwhip"].notna().any():
        columns["bullwhip"] = ("Bullwhip ratio", "number")
    return columns


def _theory_table(checks: pd.DataFrame) -> ShortTable:
    rows = []
    for row in checks.to_dict("records"):
        write = "{:.3%}".format if row["quantity"] == "fill_rate" else exact_money
        figures = (write(row[name]) for name in ("exact", "simulated"))
        agrees = "too short" if row["agrees"] is None else row["agrees"]
        interval = f"{write(row['ci_low'])} to {write(row['ci_high'])}"
        rows.append((row["design"], _QUANTITIES[row["quantity"]], *figures, interval, agrees))
    columns = {
        "design": ("Design", "text"),
        "quantity": ("A year", "text"),
        "exact": ("Exact", "money"),
        "simulated": ("Simulated", "money"),
        "interval": ("95% interval", "money"),
        "agrees": ("Agrees", "text"),
    }
    return ShortTable("Theory beside the run", pd.DataFrame(rows, columns=[*columns]), columns)
