"""What is said of the front between total cost and the loss of a bad year."""

from collections.abc import Sequence

import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.commands.recommend.text import cvar_name, few_years_warnings
from scsim.formats import counted, listing, money, percent
from scsim.report.words import headings
from scsim.report.words.differences import change
from scsim.report.words.table import ShortTable

DAY_BY_DAY = (
    "These figures were simulated day by day. The safer designs were found by formulas that know "
    "no lead times or seasons, so better ones may exist."
)


def findings(
    network: Network, points: pd.DataFrame, designs: Sequence[Design], level: float, years: int
) -> tuple[str, ...]:
    first, last, currency = points.iloc[0], points.iloc[-1], network.about.currency
    source = (
        f"from {counted(years, 'simulated year')} that the search never saw" if years else "exact"
    )
    sentences = [
        f"A bad year here is the {cvar_name(level)}: the mean net loss of the worst "
        f"{percent(1 - level)} of years. The figures for it are {source}.",
        f"The least total cost is {money(first['net_total_cost'], currency)} a year, with a bad "
        f"year of {money(first['net_cvar'], currency)}.",
    ]
    if len(points) == 1:
        return (*sentences, "No design was found with a milder bad year, at any cost.")
    sentences.append(
        f"The mildest bad year found is {money(last['net_cvar'], currency)}, for "
        f"{money(last['net_total_cost'] - first['net_total_cost'], currency)} a year more."
    )
    return (*sentences, steps_sentence(network, points, designs))


def steps_sentence(network: Network, points: pd.DataFrame, designs: Sequence[Design]) -> str:
    """Which steps along the front remove more from a bad year than they cost a year."""
    paying, currency = list(points["design"][points["step_pays"]]), network.about.currency
    if not paying:
        return "No step along the front removes more from a bad year than it costs a year."
    sentence = (
        f"The step to {paying[0]} removes more from a bad year than it costs a year."
        if len(paying) == 1
        else f"The steps to {listing(paying)} each remove more from a bad year than they cost "
        "a year."
    )
    best = int((points["net_total_cost"] + points["net_cvar"]).argmin())
    if best == 0:
        return f"{sentence} But that does not make up for the steps before."
    first, there = points.iloc[0], points.iloc[best]
    return (
        f"{sentence} Going as far as {there['design']}, which "
        f"{change(network, designs[0], designs[best])}, costs "
        f"{money(there['net_total_cost'] - first['net_total_cost'], currency)} a year and removes "
        f"{money(first['net_cvar'] - there['net_cvar'], currency)}."
    )


def warnings(network: Network, level: float, years: int, stopped: bool) -> tuple[str, ...]:
    cut_short = (
        "The time limit cut the search short: milder designs may exist, and these need not repeat."
    )
    return (*([cut_short] if stopped else []), *few_years_warnings(network, level, years))


def short_table(points: pd.DataFrame, designs: Sequence[Design], level: float) -> ShortTable:
    shown = points.assign(open_dcs=[len(design.open_dcs) for design in designs])
    steps = ["step_cost", "step_relief", "step_pays"]
    shown = shown.astype(dict.fromkeys(steps, object))
    shown.loc[0, steps] = ""
    columns = {
        "design": ("Design", "text"),
        "net_total_cost": (headings.TOTAL_COST, "money"),
        "net_cvar": (headings.bad_year(level), "money"),
        "step_cost": ("Step costs", "money"),
        "step_relief": ("Step removes", "money"),
        "step_pays": ("Removes more", "text"),
        "open_dcs": ("DCs", "count"),
    }
    return ShortTable("The front between total cost and a bad year", shown, columns)
