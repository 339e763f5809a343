"""What a simulation found, in words."""

from typing import Any

import pandas as pd

from optimizer.model.network import Network
from scsim.commands.simulate.text.tables import Tables, detailed
from scsim.formats import counted, design_label, listing, money, percent
from scsim.report.words.names import source_name
from scsim.report.words.ranges import with_range

_MOST_DESCRIBED = 4
_MOST_CAUSES = 3

OWN_OUTAGES = (
    "Your own processes or durations shaped the outages. No formula knows of them, so none is "
    "tested, and means are plain averages."
)


def findings(network: Network, tables: Tables, level: float, front_size: int | None) -> list[str]:
    results, named, currency = tables["results"], detailed(tables), network.about.currency
    if len(named) < len(results):
        return [survey(results, level, front_size, currency)]
    return [
        *(_design(row, level, currency) for row in _distinct(results).itertuples()),
        _least_loss(tables, currency),
        least_total(tables, currency),
        _causes(network, tables["loss_by_source"], named[0]),
        bridge(network, tables["bridge"], named[0]),
    ]


def bridge(network: Network, table: pd.DataFrame, design: str) -> str:
    rows, currency = table[table["design"] == design].set_index("step"), network.about.currency
    steps, name = rows["change"], design_label(design)
    if "stock" not in steps:  # the run was cut short before the years were played again
        return ""
    parts = [f"Stock saves {money(-steps['stock'], currency)}."] if steps["stock"] else []
    if steps["rerouting"] or steps["reroute_cost"]:
        saved, cost = -steps["rerouting"], steps["reroute_cost"]
        verdict = ", which is more than it saves" if cost > saved else ""
        parts.append(
            f"Rerouting saves {money(saved, currency)} at an extra cost of "
            f"{money(cost, currency)}{verdict}."
        )
    if not parts:
        return (
            f"Rerouting served nothing for {name}." if network.assumptions.reroute != "off" else ""
        )
    return (
        f"With no stock or rerouting {name} would lose "
        f"{money(rows['running_total']['sampling'], currency)} a year in this run, where c(E) is "
        f"{money(steps['expected_disruption_cost'], currency)}. {' '.join(parts)}"
    )


def _distinct(results: pd.DataFrame) -> pd.DataFrame:
    """The designs that get a sentence. The table joins those that fared alike."""
    return results.drop_duplicates(["operating_cost", "net_loss", "net_cvar"])[:_MOST_DESCRIBED]


def _design(row: Any, level: float, currency: str) -> str:
    subject = f"Design {row.design}"
    if not row.ci_high:
        return f"{subject} cannot lose anything to the risks counted."
    if not row.mean_loss:
        paid = f", but paid {money(row.reroute_cost, currency)} a year for rerouting"
        unseen = f"{subject} lost no margin in {counted(row.years, 'year')}"
        return f"{unseen}{paid if row.reroute_cost else ''}."
    mean = with_range(row.net_loss, row.net_ci_low, row.net_ci_high, currency, "a year")
    tail = with_range(row.net_cvar, row.net_cvar_ci_low, row.net_cvar_ci_high, currency)
    sentence = (
        f"{subject} loses {mean} on average, and {tail} in its worst {percent(1 - level)} of years."
    )
    if row.reroute_cost:
        sentence += f" The average counts {money(row.reroute_cost, currency)} paid for rerouting."
    return sentence


def _best_two(tables: Tables, amounts: pd.Series) -> tuple[str, str, float, bool] | None:
    """The design with the least amount and the next that differs, their gap, and if it is sure.

    An amount is the net loss plus something certain, so the gap is as sure as the paired one.
    """
    ranked = amounts.set_axis(tables["results"]["design"]).sort_values(kind="stable")
    best, pairs = ranked.index[0], tables["differences"].set_index(["design", "baseline"])
    for rival, gap in (ranked[1:] - ranked[best]).items():
        if (rival, best) in pairs.index:
            pair = pairs.loc[rival, best]
            doubt = pair["difference"] - pair["ci_low"]
        else:
            pair = pairs.loc[best, rival]
            doubt = pair["ci_high"] - pair["difference"]
        if gap or doubt:
            return best, rival, gap, gap > doubt
    return None


def _least_loss(tables: Tables, currency: str) -> str:
    if (found := _best_two(tables, tables["results"]["net_loss"])) is None:
        return ""
    best, rival, gap, is_sure = found
    names = design_label(best), design_label(rival)
    if not is_sure:
        return f"This run cannot tell whether {names[0]} or {names[1]} loses less."
    cost = tables["results"].set_index("design")["operating_cost"]
    dearer = cost[best] - cost[rival]
    price = f"{money(abs(dearer), currency)} {'more' if dearer > 0 else 'less'}"
    return (
        f"On the same outages {names[0]} loses {money(gap, currency)} a year less than {names[1]}, "
        f"and costs {price if dearer else 'the same'} to run."
    )


def least_total(tables: Tables, currency: str) -> str:
    totals = tables["results"]["operating_cost"] + tables["results"]["net_loss"]
    if (found := _best_two(tables, totals)) is None:
        return ""
    best, rival, gap, is_sure = found
    names = design_label(best), design_label(rival)
    if not is_sure:
        return f"In total cost, this run cannot tell {names[0]} from {names[1]}."
    return (
        f"In total cost, {names[0]} is the cheapest: "
        f"{money(gap, currency)} a year below {names[1]}."
    )


def _causes(network: Network, table: pd.DataFrame, design: str) -> str:
    causes = table[table["design"] == design]
    if causes.empty:
        return ""
    names = [source_name(network, source) for source in causes["source"][:_MOST_CAUSES]]
    if len(causes) == 1:
        return f"All the loss of {design_label(design)} comes from {names[0]}."
    named = [f"{n} ({percent(share)})" for n, share in zip(names, causes["share"], strict=False)]
    which = "largest sources" if len(causes) > _MOST_CAUSES else "sources"
    return f"The {which} of loss for {design_label(design)} are {listing(named)}."


def survey(rows: pd.DataFrame, level: float, front_size: int | None, currency: str) -> str:
    mildest, cheapest = (rows.loc[rows[key].idxmin()] for key in ("net_cvar", "operating_cost"))
    among = f"{len(rows):,} designs"
    if front_size not in (None, len(rows)):
        among = f"{len(rows):,} of the front's {front_size:,} designs"
    extra = mildest["operating_cost"] - cheapest["operating_cost"]
    price = f"costs {money(extra, currency)} more to run than" if extra else "is also"
    too_close = extra and mildest["net_cvar_ci_high"] >= cheapest["net_cvar_ci_low"]
    return (
        f"Across {among}, the worst {percent(1 - level)} of years have a net loss of "
        f"{money(mildest['net_cvar'], currency)} to {money(rows['net_cvar'].max(), currency)} on "
        f"average. The mildest tail is that of {design_label(mildest['design'])}, which {price} "
        f"the one with the least operating cost"
        f"{'; the intervals of their tails overlap' if too_close else ''}."
    )
