"""What a simulation found, in words."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from scsim.formats import counted, design_label, listing, money, percent

if TYPE_CHECKING:
    from scsim.studies.simulate.result import SimulateResult

_MOST_DESCRIBED = 4
_MOST_CAUSES = 3


def findings(result: "SimulateResult") -> tuple[str, ...]:
    if result.is_survey:
        found = [_survey(result)]
    else:
        first = result.detailed[0]
        found = [_design(result, row) for row in result.results[:_MOST_DESCRIBED].itertuples()]
        found += [_least_loss(result), _least_total(result), _causes(result, first)]
        found.append(bridge(result, first))
    return tuple(filter(None, [*found, result.tail_finding]))


def bridge(result: "SimulateResult", design: str) -> str:
    rows = result.bridge[result.bridge["design"] == design].set_index("step")
    steps, name = rows["change"], design_label(design)
    parts = [f"Stock saves {_money(result, -steps['stock'])}."] if steps["stock"] else []
    if steps["rerouting"] or steps["reroute_cost"]:
        saved, cost = -steps["rerouting"], steps["reroute_cost"]
        verdict = ", which is more than it saves" if cost > saved else ""
        parts.append(
            f"Rerouting saves {_money(result, saved)} at an extra cost of "
            f"{_money(result, cost)}{verdict}."
        )
    if not parts:
        return f"Rerouting served nothing for {name}." if result.reroutes else ""
    return (
        f"With no stock or rerouting {name} would lose "
        f"{_money(result, rows['running_total']['sampling'])} a year in this run, where c(E) is "
        f"{_money(result, steps['expected_disruption_cost'])}. {' '.join(parts)}"
    )


def _money(result: "SimulateResult", amount: float) -> str:
    return money(amount, result.network.about.currency)


def _design(result: "SimulateResult", row: Any) -> str:
    subject = f"Design {row.design}"
    if not row.ci_high:
        return f"{subject} cannot lose anything to the risks counted."
    if not row.mean_loss:
        paid = f", but paid {_money(result, row.reroute_cost)} a year for rerouting"
        unseen = f"{subject} lost no margin in {counted(result.years, 'year')}"
        return f"{unseen}{paid if row.reroute_cost else ''}."
    sentence = (
        f"{subject} loses {_money(result, row.mean_loss)} a year on average, and "
        f"{_money(result, row.cvar)} a year in its worst {percent(1 - result.level)} of years."
    )
    if row.reroute_cost:
        sentence += f" With the cost of rerouting the average is {_money(result, row.net_loss)}."
    return sentence


def _best_two(result: "SimulateResult", amounts: pd.Series) -> tuple[str, str, float, bool] | None:
    """The design with the least amount and the next that differs, their gap, and if it is sure.

    An amount is the net loss plus something certain, so the gap is as sure as the paired one.
    """
    ranked = amounts.set_axis(result.results["design"]).sort_values(kind="stable")
    best, pairs = ranked.index[0], result.differences.set_index(["design", "baseline"])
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


def _least_loss(result: "SimulateResult") -> str:
    if (found := _best_two(result, result.results["net_loss"])) is None:
        return ""
    best, rival, gap, is_sure = found
    names = design_label(best), design_label(rival)
    if not is_sure:
        return f"This run cannot tell whether {names[0]} or {names[1]} loses less."
    cost = result.results.set_index("design")["operating_cost"]
    dearer = cost[best] - cost[rival]
    price = f"{_money(result, abs(dearer))} {'more' if dearer > 0 else 'less'}"
    return (
        f"On the same outages {names[0]} loses {_money(result, gap)} a year less than {names[1]}, "
        f"and costs {price if dearer else 'the same'} to run."
    )


def _least_total(result: "SimulateResult") -> str:
    totals = result.results["operating_cost"] + result.results["net_loss"]
    if (found := _best_two(result, totals)) is None:
        return ""
    best, rival, gap, is_sure = found
    names = design_label(best), design_label(rival)
    if not is_sure:
        return f"Adding operating cost and loss, this run cannot tell {names[0]} from {names[1]}."
    return (
        f"Adding operating cost and loss, {names[0]} is the cheapest: "
        f"{_money(result, gap)} a year below {names[1]}."
    )


def _causes(result: "SimulateResult", design: str) -> str:
    causes = result.loss_by_source[result.loss_by_source["design"] == design]
    if causes.empty:
        return ""
    named = [f"{row.source} ({percent(row.share)})" for row in causes[:_MOST_CAUSES].itertuples()]
    which = "largest sources" if len(causes) > _MOST_CAUSES else "sources"
    if len(causes) == 1:
        return f"All the loss of {design_label(design)} comes from {causes['source'].iloc[0]}."
    return f"The {which} of loss for {design_label(design)} are {listing(named)}."


def _survey(result: "SimulateResult") -> str:
    rows = result.results
    mildest, cheapest = (rows.loc[rows[key].idxmin()] for key in ("net_cvar", "operating_cost"))
    among = f"{len(rows):,} designs"
    if result.front_size not in (None, len(rows)):
        among = f"{len(rows):,} of the front's {result.front_size:,} designs"
    extra = mildest["operating_cost"] - cheapest["operating_cost"]
    price = f"costs {_money(result, extra)} more to run than" if extra else "is also"
    too_close = extra and mildest["net_cvar_ci_high"] >= cheapest["net_cvar_ci_low"]
    return (
        f"Across {among}, the worst {percent(1 - result.level)} of years lose from "
        f"{_money(result, mildest['net_cvar'])} to {_money(result, rows['net_cvar'].max())} on "
        f"average. The mildest tail is that of {design_label(mildest['design'])}, which {price} "
        f"the cheapest{'; the intervals of their tails overlap' if too_close else ''}."
    )
