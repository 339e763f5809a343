"""The simulation against the formula: means, convergence, distributions and sources."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scsim.commands.validate.result import ValidateResult
from scsim.formats import design_label, money, percent
from scsim.report.chart import Chart
from scsim.report.style import (
    FAINT,
    INK,
    MUTED,
    PALETTE,
    design_colours,
    legend_below,
    money_axis,
    number_axis,
    percent_axis,
    say_empty,
    shorten,
)
from scsim.report.words.names import source_name
from validation.distribution import LossDistribution
from validation.verdict import CONFIDENCE, CONFIRMED, INCONCLUSIVE, REFUTED

#: A colour and a shape, so that a verdict reads without colour too.
VERDICT_MARKS = {
    CONFIRMED: (PALETTE[2], "o"),
    INCONCLUSIVE: (MUTED, "s"),
    REFUTED: (PALETTE[3], "X"),
}
_SIZE = (6.4, 4.2)
_MOST_ROWS = 12
_AGAINST_FORMULA = "Simulated mean loss, above or below c(E)"


def charts(result: ValidateResult) -> dict[str, Chart]:
    verdicts, tolerance, currency = result.verdicts, result.tolerance, result.network.about.currency
    many = len(verdicts) > _MOST_ROWS
    judged = "The length of the run was fixed beforehand, and only its end is judged."
    if "controlled" in set(verdicts["estimator"]):
        judged = "The verdict rests on the controlled mean of the same years, drawn beside."
    figures = {
        "analytic_against_simulated": Chart(
            "The formula against the simulation",
            f"Each design's simulated mean loss with its {percent(CONFIDENCE)} interval, relative "
            "to c(E). An interval inside the band confirms the formula; one wholly outside "
            "refutes it.",
            partial(plot_many_verdicts if many else plot_verdicts, verdicts, tolerance, currency),
            size=_SIZE if many else (6.4, max(3.0, 1.9 + 0.52 * len(verdicts))),
        ),
        "convergence": Chart(
            "The simulated mean settles as years are added",
            f"The plain mean loss so far, with its interval, relative to c(E). {judged}",
            partial(plot_convergence, result.convergence, verdicts, tolerance),
            size=_SIZE,
        ),
    }
    if result.exact_distributions:
        figures["distribution"] = Chart(
            "Simulated years against the exact distribution",
            "Lines give the exact chance that a year loses more than each amount. Dots give the "
            "share of simulated years that did, with its interval.",
            partial(plot_distribution, result.exact_distributions, result.distribution, currency),
            size=_SIZE,
        )
    if len(result.sources):
        names = [source_name(result.network, source) for source in result.sources["source"]]
        figures["source_frequencies"] = Chart(
            "How often each source was down",
            "Each source's simulated share of time down, relative to its probability. Its "
            "interval should cross the line.",
            partial(plot_sources, result.sources.assign(source=names)),
            size=(6.4, min(4.6, max(3.0, 1.9 + 0.35 * len(result.sources)))),
        )
    return figures


def plot_verdicts(verdicts: pd.DataFrame, tolerance: float, currency: str, ax: Axes) -> Axes:
    """Draw a row for each design: its interval against the band around c(E)."""
    # With a c(E) of 0 the difference has no scale: no loss agrees, and any loss is off the chart.
    rows = _relative(verdicts, "mean_loss", verdicts["analytic"]).assign(row=range(len(verdicts)))
    edge = 1.15 * max(1.3 * tolerance, rows[["low", "high"]].abs().max(axis=None, skipna=True))
    off_chart = np.where(verdicts["mean_loss"] > 0, 0.95 * edge, 0.0)
    rows = rows.fillna(
        {column: pd.Series(off_chart, rows.index) for column in ("low", "mid", "high")}
    )
    ax.axvspan(-tolerance, tolerance, color=FAINT, alpha=0.7, lw=0, zorder=0)
    ax.axvline(0, color=INK, lw=0.9)
    for verdict, found in rows.groupby("verdict"):
        colour, marker = VERDICT_MARKS[verdict]
        ax.hlines(found["row"], found["low"], found["high"], color=colour, lw=2.5)
        sns.scatterplot(found, x="mid", y="row", color=colour, marker=marker, s=90, zorder=3, ax=ax)
    for row in rows.loc[(rows["analytic"] == 0) & (rows["mean_loss"] > 0), "row"]:
        ax.text(0.95 * edge, row - 0.15, "off the scale", ha="right", color=MUTED)
    labels = [
        f"{shorten(design_label(row.design), 22)}\nc(E) {money(row.analytic, currency)}"
        for row in rows.itertuples()
    ]
    ax.set_yticks(rows["row"], labels)
    ax.set(ylabel="", ylim=(len(rows) - 0.5, -0.5), xlim=(-min(edge, 1.05), edge))
    ax.grid(False, axis="y")
    percent_axis(ax.xaxis, _AGAINST_FORMULA)
    _verdict_legend(ax, verdicts, tolerance)
    return ax


def plot_many_verdicts(verdicts: pd.DataFrame, tolerance: float, currency: str, ax: Axes) -> Axes:
    """Draw every design's interval against the band, along c(E)."""
    rows = _relative(verdicts, "mean_loss", verdicts["analytic"]).dropna(subset="mid")
    if rows.empty:
        return say_empty(ax, "c(E) is 0 for every design.")
    _band(ax, tolerance)
    for verdict, found in rows.groupby("verdict"):
        colour, marker = VERDICT_MARKS[verdict]
        ax.vlines(found["analytic"], found["low"], found["high"], color=colour, lw=0.8, alpha=0.35)
        sns.scatterplot(
            found, x="analytic", y="mid", color=colour, marker=marker, s=14, lw=0, zorder=3, ax=ax
        )
    ax.set_ylim(min(ax.get_ylim()[0], -1.3 * tolerance), max(ax.get_ylim()[1], 1.3 * tolerance))
    money_axis(ax.xaxis, "c(E) of each design", currency)
    percent_axis(ax.yaxis, "Simulated, above or below c(E)")
    _verdict_legend(ax, verdicts, tolerance)
    return ax


def plot_convergence(
    convergence: pd.DataFrame, verdicts: pd.DataFrame, tolerance: float, ax: Axes
) -> Axes:
    """Draw each design's running mean and its interval against the band around c(E)."""
    analytic = convergence["design"].map(verdicts.set_index("design")["analytic"])
    rows = _relative(convergence, "mean_loss", analytic).dropna(subset="mid")
    if rows.empty:
        return say_empty(ax, "c(E) is 0, so there is nothing to settle on.")
    colours = design_colours(list(rows["design"].unique()))
    _band(ax, tolerance)
    veil = min(0.16, 0.25 / len(colours))  # the intervals of designs that share years lie as one
    for name, steps in rows.groupby("design", sort=False):
        colour = colours[name]
        ax.fill_between(steps["years"], steps["low"], steps["high"], color=colour, alpha=veil, lw=0)
        sns.lineplot(steps, x="years", y="mid", color=colour, lw=1.6, errorbar=None, ax=ax)
        ax.scatter(steps["years"].iloc[-1], steps["mid"].iloc[-1], color=colour, s=30, zorder=3)
    judged = verdicts[verdicts["design"].isin(colours) & (verdicts["estimator"] == "controlled")]
    for place, row in enumerate(_relative(judged, "mean_loss", judged["analytic"]).itertuples()):
        beside, colour = row.years * 1.25 ** (1 + place), colours[row.design]
        ax.vlines(beside, row.low, row.high, color=colour, lw=2)
        ax.scatter(beside, row.mid, color=colour, marker="D", s=22, zorder=3)
    diamond = Line2D([], [], color=INK, marker="D", ms=5, lw=0, label="controlled mean")
    # The first years swing far wider than the last, which are the ones to see.
    last = rows.groupby("design").tail(1)[["low", "mid", "high"]].abs().max()
    edge = max(6 * tolerance, 1.8 * last["mid"], min(1.8 * last.max(), 2.0))
    ax.set(xscale="log", ylim=(-min(edge, 1.05), edge))
    number_axis(ax.xaxis, "Years simulated", whole=True)
    percent_axis(ax.yaxis, "Mean so far, above or below c(E)")
    controlled = [diamond] if len(judged) else []
    legend_below(ax, [*_design_keys(colours), *controlled, _band_key(tolerance)])
    return ax


def plot_distribution(
    exact: Mapping[str, LossDistribution], compared: pd.DataFrame, currency: str, ax: Axes
) -> Axes:
    """Draw each design's exact exceedance curve, with the simulated shares on it."""
    seen = compared[compared["simulated"] > 0]
    if seen.empty:
        return say_empty(ax, "No simulated year had a loss.")
    colours = design_colours(list(exact))
    chances = [found.chance_of_loss for found in exact.values() if found.chance_of_loss]
    floor = min([float(seen["simulated"].min()), *chances]) / 8
    for name, distribution in exact.items():
        losses = np.union1d([0.0], distribution.losses)
        chance = np.maximum(distribution.exceedance(losses), floor / 10)
        ax.step(losses, chance, where="post", color=colours[name], lw=1.4)
        dots = seen[seen["design"] == name]
        ax.vlines(dots["loss"], dots["ci_low"], dots["ci_high"], color=colours[name], lw=1.2)
        sns.scatterplot(dots, x="loss", y="simulated", color=colours[name], s=42, zorder=3, ax=ax)
    ax.set(yscale="log", ylim=(floor, min(1.3, 3 * seen["ci_high"].max())))
    money_axis(ax.xaxis, "Loss in one year", currency, per="")
    percent_axis(ax.yaxis, "Years that lose more")
    legend_below(ax, _design_keys(colours), columns=4)
    return ax


def plot_sources(sources: pd.DataFrame, ax: Axes) -> Axes:
    """Draw each source's time down relative to its probability: by name if there are few."""
    rows = _relative(sources, "simulated", sources["exact"]).sort_values("exact")
    rows["colour"] = np.where(rows["agrees"].fillna(True), PALETTE[0], PALETTE[3])
    label = "Time down, above or below its probability"
    if len(rows) <= _MOST_ROWS:
        rows["row"] = range(len(rows))
        ax.axvline(0, color=INK, lw=0.9)
        ax.hlines(rows["row"], rows["low"], rows["high"], color=rows["colour"], lw=2.5)
        sns.scatterplot(rows, x="mid", y="row", color=list(rows["colour"]), s=70, zorder=3, ax=ax)
        names = [f"{shorten(r.source, 24)} ({percent(r.exact)})" for r in rows.itertuples()]
        ax.set_yticks(rows["row"], names)
        ax.set(ylabel="", ylim=(-0.5, len(rows) - 0.5))
        percent_axis(ax.xaxis, label)
        return ax
    ax.axhline(0, color=INK, lw=0.9)
    ax.vlines(rows["exact"], rows["low"], rows["high"], color="#c3c8ce", lw=0.8, zorder=1)
    sns.scatterplot(rows, x="exact", y="mid", color=list(rows["colour"]), s=14, lw=0, ax=ax)
    # The rarest sources have intervals many times their probability.
    edge = max(2 * float(rows["high"].fillna(rows["mid"]).abs().quantile(0.8)), 1e-3)
    ax.set(xscale="log", ylim=(-min(edge, 1.05), edge))
    percent_axis(ax.xaxis, "Probability of each source")
    percent_axis(ax.yaxis, label)
    return ax


def _relative(rows: pd.DataFrame, column: str, exact: pd.Series) -> pd.DataFrame:
    """The rows with `low`, `mid` and `high`: an estimate as a share above or below `exact`."""
    scale = exact.where(exact > 0)
    ends = {"low": "ci_low", "mid": column, "high": "ci_high"}
    return rows.assign(**{end: rows[source] / scale - 1 for end, source in ends.items()})


def _band(ax: Axes, tolerance: float) -> None:
    ax.axhspan(-tolerance, tolerance, color=FAINT, alpha=0.7, lw=0, zorder=0)
    ax.axhline(0, color=INK, lw=0.9)


def _design_keys(colours: Mapping[str, str]) -> list[Line2D]:
    return [Line2D([], [], color=c, label=design_label(name)) for name, c in colours.items()]


def _band_key(tolerance: float) -> Patch:
    return Patch(color=FAINT, label=f"within {percent(tolerance)} of c(E)")


def _verdict_legend(ax: Axes, verdicts: pd.DataFrame, tolerance: float) -> None:
    keys = [
        Line2D([], [], color=colour, marker=marker, lw=0, label=verdict)
        for verdict, (colour, marker) in VERDICT_MARKS.items()
        if (verdicts["verdict"] == verdict).any()
    ]
    legend_below(ax, [*keys, _band_key(tolerance)], columns=3 if len(keys) < 3 else 2)
