"""What past years would have lost, in words."""

import pandas as pd

from optimizer.model.network import Network
from scsim.commands.stress.text.scenarios import loss_headings
from scsim.formats import counted, design_label, money
from scsim.report.words.table import ShortTable

_MOST_DESCRIBED, _MOST_YEARS = 4, 25


def span(first: object, last: object) -> str:
    return str(first) if first == last else f"{first} to {last}"


def assumed(results: pd.DataFrame) -> str:
    first = results["year"].min()
    return f"Day 0 is 1 January {first}, with full stock, and every year has today's demand."


def findings(network: Network, results: pd.DataFrame) -> tuple[str, ...]:
    currency, totals = (
        network.about.currency,
        results.groupby("design", sort=False)["net_loss"].sum(),
    )
    years = span(results["year"].min(), results["year"].max())
    net = "" if network.assumptions.reroute == "off" else ", rerouting included"
    if results["backorder_cost"].any():
        net = ", backorders and rerouting included" if net else ", backorders included"
    sentences = []
    for design, total in totals.head(_MOST_DESCRIBED).items():
        rows, name = results[results["design"] == design], design_label(design)
        worst = rows.loc[rows["net_loss"].idxmax()]
        amount = money(total, currency) + net if total else "nothing"
        sentence = f"In {years}, {name} would have lost {amount}"
        if total and len(rows) > 1:
            sentence += (
                f". Its worst year is {worst['year']}, with {money(worst['net_loss'], currency)}"
            )
            if clean := int((rows["net_loss"] == 0).sum()):
                sentence += f", and it loses nothing in {clean:,} of {counted(len(rows), 'year')}"
        sentences.append(sentence + ".")
    ranked = totals.sort_values(kind="stable")
    if len(ranked) > 1 and ranked.iloc[0] < ranked.iloc[1] * (1 - 1e-9):
        sentences.append(f"Design {ranked.index[0]} would have lost the least.")
    return tuple(sentences)


def short_tables(network: Network, results: pd.DataFrame) -> tuple[ShortTable, ...]:
    columns = {
        "scenario": ("Year", "text"),
        "outages": ("Logged outages", "count"),
        **loss_headings(network),
        "lowest_service": ("Lowest service", "percent"),
    }
    tables = []
    for design, rows in list(results.groupby("design", sort=False))[:_MOST_DESCRIBED]:
        title = f"What each year would have cost {design_label(design)}"
        if len(rows) > _MOST_YEARS:
            title += f" (the worst {_MOST_YEARS} of {len(rows):,})"
        tables.append(
            ShortTable(title, rows.nlargest(_MOST_YEARS, "net_loss").sort_index(), columns)
        )
    return tuple(tables)
