"""What chosen outages cost, in words."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from optimizer.model.network import Network
from scsim.formats import counted, design_label, listing, money, percent
from scsim.report.words.assumptions import assumption_sentences
from scsim.report.words.names import scenario_name, source_names
from scsim.report.words.table import ShortTable

_MOST_ROWS = 20
_MOST_DESCRIBED = 4


def assumed(network: Network) -> list[str]:
    _risks_counted, *rest = assumption_sentences(network)
    return ["The outages were played as given, whatever their kind or probability.", *rest]


def unused_options(network: Network, start: bool, replications: bool) -> list[str]:
    """A warning for each of these options that was given, but can change nothing here."""
    if network.model == "orders":
        idle = replications and not network.demand.random
        return ["Demand is steady, so one replication was played."] if idle else []
    given = [
        name for name, is_given in (("start", start), ("replications", replications)) if is_given
    ]
    said = "The flow model has no calendar and no random demand, so it does not use"
    return [f"{said} {listing(given)}; add --model orders."] if given else []


def unused_sources(
    network: Network, designs: Sequence[str], sources: Sequence[str]
) -> tuple[str, ...]:
    """A warning of sources that no design uses, since their zero could be taken for safety."""
    if not sources:
        return ()
    named = source_names(network, sources)
    whose = design_label(designs[0]) if len(designs) == 1 else "these designs"
    return (f"No route of {whose} depends on {named}, so no zone is cut off there.",)


def findings(network: Network, results: pd.DataFrame) -> tuple[str, ...]:
    ranked = results.sort_values("net_loss", ascending=False, kind="stable")
    worst = ranked.drop_duplicates("design")
    described = worst if len(worst) <= _MOST_DESCRIBED else worst.iloc[[0, -1]]
    several = results["scenario"].nunique() > 1
    sentences = [_sentence(network, row, several) for row in described.itertuples()]
    return (*sentences, *least_loss(worst, len(ranked)))


def least_loss(worst: pd.DataFrame, cases: int) -> list[str]:
    """Which design loses least. `worst` has each one's worst case, by falling net loss."""
    if len(worst) < 2 or worst["net_loss"].iloc[-1] >= worst["net_loss"].iloc[-2] * (1 - 1e-9):
        return []
    case = "" if len(worst) == cases else " in its worst scenario"
    return [f"Design {worst['design'].iloc[-1]} has the least net loss{case}."]


def _sentence(network: Network, row: Any, several: bool) -> str:
    currency = network.about.currency
    scenario = scenario_name(network, row.scenario)
    subject = f"In its worst scenario, {scenario}, design" if several else "Design"
    sentence = f"{subject} {row.design} serves all demand throughout."
    if row.zones_short:
        first, last = (f"day {round(d, 1):,g}" for d in (row.first_loss_day, row.last_loss_day))
        when = f"on {first}" if first == last else f"between {first} and {last}"
        sentence = (
            f"{subject} {row.design} loses {money(row.lost_profit, currency)}: "
            f"{counted(row.zones_short, 'zone goes', 'zones go')} short {when}, and "
            f"service falls to {percent(row.lowest_service)} of demand."
        )
    if row.reroute_cost:
        sentence += f" Rerouting costs {money(row.reroute_cost, currency)}"
        sentence += " on top." if row.zones_short else "."
    return sentence


def short_tables(network: Network, results: pd.DataFrame) -> tuple[ShortTable, ...]:
    columns = {
        "design": ("Design", "text"),
        "scenario": ("Scenario", "text"),
        **loss_headings(network),
        "first_loss_day": ("First loss on day", "days"),
        "lowest_service": ("Lowest service", "percent"),
    }
    if results["exact_lost_profit"].notna().any():
        columns["exact_lost_profit"] = ("By formula", "money")
    shown, title = results.round({"first_loss_day": 1}), "What the outages cost"
    shown["scenario"] = [scenario_name(network, name) for name in shown["scenario"]]
    if shown["scenario"].nunique() == 1:  # a name that lists outages would stretch the table
        title += f": {shown['scenario'].iloc[0]}"
        del columns["scenario"]
    if len(shown) > _MOST_ROWS:
        title += f" (the worst {_MOST_ROWS} of {len(shown):,})"
        shown = shown.nlargest(_MOST_ROWS, "net_loss")
    return (ShortTable(title, shown, columns),)


def loss_headings(network: Network) -> dict[str, tuple[str, str]]:
    """The columns of a table that show the loss: its parts and their sum, where they can differ."""
    headings = {"lost_profit": ("Lost margin", "money")}
    if network.model == "orders" and network.demand.backorder_cost.any():
        headings["backorder_cost"] = ("Backorder cost", "money")
    if network.assumptions.reroute != "off":
        headings["reroute_cost"] = ("Rerouting cost", "money")
    return headings | ({"net_loss": ("Net loss", "money")} if len(headings) > 1 else {})
