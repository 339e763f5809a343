"""What an uncertainty study says."""

from collections.abc import Sequence

import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.sensitivity.objective import Objective
from optimizer.sensitivity.ranges import Intervals
from optimizer.sensitivity.sobol import has_product_form
from scsim.commands.whatif.text.common import SHOWN_DESIGNS, loss_name
from scsim.formats import counted, design_label, money, percent
from scsim.report.words.differences import change
from scsim.report.words.names import source_name
from scsim.report.words.table import ShortTable

_SHOWN_ROWS, _SHOWN_INDICES = 12, 6


def shown(results: pd.DataFrame) -> pd.DataFrame:
    """The rows that a short table or figure has room for: the first chosen, and the rivals."""
    chosen = results["chosen"]
    return results[~chosen | (chosen.cumsum() <= _SHOWN_ROWS - (~chosen).sum())]


def findings(
    network: Network,
    objective: Objective,
    designs: Sequence[Design],
    results: pd.DataFrame,
    sobol: pd.DataFrame,
    intervals: Intervals,
    samples: int,
    proven: bool,
) -> tuple[str, ...]:
    sentences, currency = [], network.about.currency
    opening, draws = f"With {_spread(intervals)}", counted(samples, "draw")
    for _, row in results[results["chosen"]].head(SHOWN_DESIGNS).iterrows():
        sentences.append(f"{opening}, {_regret(row, draws, proven, currency)}")
        sentences.append(
            _variance(network, objective, row, sobol[sobol["design"] == row["design"]])
        )
        opening, draws = "In the same draws", "them"
    safest = results.loc[results["expected_regret"].idxmin()]
    if not safest["chosen"]:
        sentences.append(
            f"The least expected regret is {money(safest['expected_regret'], currency)} a year, "
            f"for {safest['design']}, which {change(network, designs[0], designs[safest.name])}, "
            f"compared with {design_label(results['design'][0])}."
        )
    return tuple(sentences)


def _spread(intervals: Intervals) -> str:
    if intervals.factor is None:
        return "probabilities anywhere in their ranges"
    if intervals.by_factor.all():
        return f"probabilities off by up to a factor of {intervals.factor:g}"
    return f"probabilities in their ranges, or else off by up to a factor of {intervals.factor:g}"


def _regret(row: pd.Series, draws: str, proven: bool, currency: str) -> str:
    wins = f"{design_label(row['design'])} has the least total cost{'' if proven else ' found'}"
    if row["share_best"] == 1:
        return f"{wins} in all {'of them' if draws == 'them' else draws}."
    share = percent(row["share_best"]) if row["share_best"] else "none"
    return (
        f"{wins} in {share} of {draws}; keeping it costs "
        f"{money(row['expected_regret'], currency)} a year more than the best on average, and "
        f"{money(row['worst_regret'], currency)} in the worst draw."
    )


def _variance(network: Network, objective: Objective, row: pd.Series, indices: pd.DataFrame) -> str:
    if indices.empty or not row["std_total_cost"]:
        return "No uncertain probability changes its cost."
    low, high = (
        money(row[end] - row["operating_cost"], network.about.currency)
        for end in ("total_cost_p5", "total_cost_p95")
    )
    top = indices.iloc[0]
    part = f"The largest part of the variance, {percent(round(top['total_order'], 3))},"
    return (
        f"In 90% of draws its {loss_name(objective)} lies between {low} and {high}. "
        f"{part if len(indices) > 1 else 'All the variance'} comes from "
        f"{source_name(network, top['source'])}."
    )


def warnings(
    network: Network,
    objective: Objective,
    intervals: Intervals,
    chosen: int,
    indexed: int,
    max_cvar: float | None,
) -> list[str]:
    """Of the `chosen` designs, the first `indexed` have Sobol' indices."""
    found = []
    if not intervals.sources.size:
        found.append("No probability is uncertain, so every draw is the same.")
    if indexed < chosen:
        found.append(f"Only the first {indexed} designs get Sobol' indices.")
    if network.assumptions.max_failures is not None:
        found.append("The Sobol' indices are those of c(E) with no cut-off.")
    if not has_product_form(network, objective):
        found.append(
            "With suppliers, stock or rerouting, the Sobol' indices leave out interactions."
        )
    if max_cvar is not None:
        found.append(
            "The limit on CVaR holds for today's recommended design, not for each draw's best."
        )
    return found


def short_tables(
    network: Network,
    designs: Sequence[Design],
    results: pd.DataFrame,
    sobol: pd.DataFrame,
    samples: int,
) -> tuple[ShortTable, ...]:
    costs = {
        "design": ("Design", "text"),
        "mean_total_cost": ("Mean total cost", "money"),
        "std_total_cost": ("Standard deviation", "money"),
        "share_best": ("Best in", "percent"),
        "share_best_of_chosen": ("Best of the chosen in", "percent"),
        "expected_regret": ("Expected regret", "money"),
        "worst_regret": ("Worst regret", "money"),
    }
    chosen = results["chosen"]
    if chosen.sum() == 1:
        del costs["share_best_of_chosen"]
    rivals = {"design": ("Design", "text"), "change": ("Change", "text")}
    indices = {
        "design": ("Design", "text"),
        "source": ("Source", "text"),
        "first_order": ("Alone", "percent"),
        "total_order": ("With interactions", "percent"),
    }
    names = [design.name for design in designs[:SHOWN_DESIGNS]]
    top = sobol[sobol["design"].isin(names)].groupby("design").head(_SHOWN_INDICES)
    sources = [source_name(network, source) for source in top["source"]]
    changes = [change(network, designs[0], design) for design in designs]
    title = f"Yearly cost over {counted(samples, 'draw')} of the probabilities"
    tables = (
        ShortTable(title, shown(results), costs),
        ShortTable(
            f"The rivals, compared with {design_label(names[0])}",
            results.assign(change=changes)[~chosen],
            rivals,
        ),
        ShortTable(
            "Share of the variance of cost (Sobol' indices)",
            top.round(3).assign(source=sources),
            indices,
        ),
    )
    return tuple(table for table in tables if not table.frame.empty)
