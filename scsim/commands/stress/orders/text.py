"""What outages and surges add to the order model's losses, in words."""

import math
from typing import Any

import pandas as pd

from optimizer.model.network import Network
from scsim.commands.stress.orders.dates import date_in_words
from scsim.commands.stress.text import exposure
from scsim.commands.stress.text.scenarios import least_loss, loss_headings
from scsim.formats import capitalised, counted, design_label, listing, money, percent
from scsim.report.words.names import scenario_name, source_name
from scsim.report.words.ranges import with_range
from scsim.report.words.table import ShortTable

_MOST_DESCRIBED, _MOST_ROWS, _MOST_SOURCES = 4, 20, 10


def assumed(network: Network, replications: int) -> str:
    said = "Losses are what is added to the same demand with nothing down"
    if not network.demand.random:
        return f"{said}."
    return f"{said}, as means of {counted(replications, 'replication')} with 95% intervals."


def unsettled(results: pd.DataFrame) -> list[str]:
    """A warning if any play ended with customers still short."""
    rows = results[~results["recovered"]]
    if rows.empty:
        return []
    names = listing([design_label(name) for name in rows["design"].unique()])
    return [
        f"For {names} the network had not recovered after {rows['days_played'].min():,} days, so "
        "the losses are those until then. A plant with no spare capacity never catches up."
    ]


def worst_starts(results: pd.DataFrame) -> pd.DataFrame:
    return results.loc[results.groupby(["design", "scenario"], sort=False)["net_loss"].idxmax()]


def scenario_findings(network: Network, results: pd.DataFrame) -> tuple[str, ...]:
    ranked = results.sort_values("net_loss", ascending=False, kind="stable")
    worst = ranked.drop_duplicates("design")
    described = worst if len(worst) <= _MOST_DESCRIBED else worst.iloc[[0, -1]]
    sentences = []
    for row in described.itertuples():
        months = ranked[(ranked["design"] == row.design) & (ranked["scenario"] == row.scenario)]
        subject = f"design {row.design}"
        if results["scenario"].nunique() > 1:
            subject = f"in its worst scenario, {scenario_name(network, row.scenario)}, {subject}"
        said = [_cost(network, row, subject, len(months) > 1), _timing(network, row)]
        sentences.append(" ".join(filter(None, [*said, _months(network, months)])))
    return (*sentences, *least_loss(worst, len(ranked)))


def _cost(network: Network, row: Any, subject: str, is_worst_month: bool) -> str:
    currency = network.about.currency
    if math.isnan(row.first_loss_day) and not row.net_ci_low > 0:
        when = ", in any month" if is_worst_month else ""
        return capitalised(f"{subject} serves its customers as well as without it{when}.")
    parts = {"lost margin": row.lost_profit, "backorders": row.backorder_cost}
    parts |= {"rerouting": row.reroute_cost}
    shown = [f"{money(amount)} in {name}" for name, amount in parts.items() if amount]
    loss = with_range(row.net_loss, row.net_ci_low, row.net_ci_high, currency)
    said = f"{subject} has a net loss of {loss}"
    if network.demand.seasonal:
        said += f" from {date_in_words(row.start)}" + (
            ", the worst month" if is_worst_month else ""
        )
    only_margin = len(shown) == 1 and row.lost_profit
    return capitalised(f"{said}." if only_margin or not shown else f"{said}: {listing(shown)}.")


def _timing(network: Network, row: Any) -> str:
    def on(day: float) -> str:
        dated = f" ({date_in_words(row.start, day)})" if network.demand.seasonal else ""
        return f"day {day:,.0f}{dated}"

    if math.isnan(row.first_loss_day):
        return ""
    back = f"is back on {on(row.service_back_day)}"
    if row.service_back_day >= row.days_played:
        back = f"is not back by day {row.days_played:,}"
    return (
        f"Customers first feel it on {on(row.first_loss_day)}, and "
        f"{counted(row.zones_short, 'zone goes', 'zones go')} short. Service falls to "
        f"{percent(row.lowest_service)} of demand, and {back}."
    )


def _months(network: Network, ranked: pd.DataFrame) -> str:
    worst, mildest = ranked.iloc[0], ranked.loc[ranked["net_loss"].idxmin()]
    if worst["net_loss"] <= max(mildest["net_loss"], 0):
        return ""
    loss = money(max(mildest["net_loss"], 0.0), network.about.currency)
    return f"From {date_in_words(mildest['start'])}, the mildest month, it would be {loss}."


def scenario_tables(network: Network, results: pd.DataFrame) -> tuple[ShortTable, ...]:
    shown, title = results, "What is added to the loss"
    if len(results) > _MOST_ROWS and len(worst_starts(results)) < len(results):
        shown, title = worst_starts(results), f"{title}, in the worst month"
    if len(shown) > _MOST_ROWS:
        title += f" (the worst {_MOST_ROWS} of {len(shown):,})"
        shown = shown.nlargest(_MOST_ROWS, "net_loss")
    shown = _dated(shown).assign(scenario=[scenario_name(network, n) for n in shown["scenario"]])
    columns = {"design": ("Design", "text"), "scenario": ("Scenario", "text")}
    if shown["scenario"].nunique() == 1:
        title += f": {shown['scenario'].iloc[0]}"
        del columns["scenario"]
    if network.demand.seasonal:
        columns["start"] = ("From", "text")
    columns |= loss_headings(network) | {
        "first_loss_day": ("First felt on day", "days"),
        "service_back_day": ("Service back on day", "days"),
        "lowest_service": ("Lowest service", "percent"),
    }
    return (ShortTable(title, shown, columns),)


def exposure_findings(network: Network, tables: exposure.ExposureTables) -> tuple[str, ...]:
    designs = list(tables.designs)
    if len(designs) > _MOST_DESCRIBED and len(tables.sources):
        worst = tables.sources[tables.sources["rank"] == 1].sort_values("net_loss", kind="stable")
        designs = worst["design"].iloc[[0, -1]].tolist()
    return tuple(" ".join(exposure_sentences(network, tables, name)) for name in designs)


def exposure_sentences(network: Network, tables: exposure.ExposureTables, design: str) -> list[str]:
    rows, currency = exposure.ranked(tables.sources, design), network.about.currency
    if rows.empty or not rows["net_loss"].iloc[0] > 0:
        return exposure.sentences_of(network, tables, design)
    worst = rows.iloc[0]
    loss = with_range(worst["net_loss"], worst["net_ci_low"], worst["net_ci_high"], currency)
    said = (
        f"Design {design} is most exposed to {source_name(network, worst['source'])}: an outage of "
        f"{exposure.in_days(worst['time_to_recover'])} costs {loss}"
    )
    if worst["mildest_net_loss"] < worst["net_loss"]:
        mildest = money(max(worst["mildest_net_loss"], 0.0))
        said += f" from {date_in_words(worst['start'])}, and {mildest} in the mildest month"
    sentences = [f"{said}."]
    if not math.isnan(worst["first_loss_day"]):
        survives = exposure.in_days(worst["time_to_survive"])
        sentences.append(
            f"Customers feel it from day {worst['first_loss_day']:,.0f}"
            + (
                f", and would not if it ended within {survives}."
                if worst["time_to_survive"]
                else "."
            )
        )
    return [*sentences, *exposure.further_sentences(network, tables, design)]


def exposure_tables(network: Network, tables: exposure.ExposureTables) -> tuple[ShortTable, ...]:
    if len(tables.designs) > _MOST_DESCRIBED:
        return exposure.short_tables(network, tables)
    return tuple(
        table
        for design in tables.designs
        if len((table := exposure_table(network, tables.sources, design)).frame)
    )


def exposure_table(network: Network, sources: pd.DataFrame, design: str) -> ShortTable:
    rows = exposure.ranked(sources, design)
    columns = {
        "source": ("Source", "text"),
        "time_to_recover": ("Days down", "days"),
        "time_to_survive": ("Days to survive", "days"),
        "first_loss_day": ("First felt on day", "days"),
        **({"start": ("Worst start", "text")} if network.demand.seasonal else {}),
        "net_loss": ("Net loss of that outage", "money"),
        "expected_yearly_loss": ("All its outages, a year", "money"),
    }
    title = f"Each source of {design_label(design)} down in turn"
    if len(rows) > _MOST_SOURCES:
        title += f" (the worst {_MOST_SOURCES} of {len(rows):,})"
    shown = _dated(rows[:_MOST_SOURCES])
    shown["source"] = [source_name(network, source) for source in shown["source"]]
    return ShortTable(title, shown, columns)


def _dated(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(start=[date_in_words(start) for start in rows["start"]])
