"""Figures of the tornado, break-even and uncertainty studies. Sweeps have a module of their own."""

from functools import partial

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from scsim.formats import percent
from scsim.report.chart import Chart
from scsim.report.figures.whatif_sweep import chart_stem, sweep_charts
from scsim.report.labels import label_points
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
from scsim.studies.whatif.breakeven import BreakevenResult
from scsim.studies.whatif.request import SHOWN_DESIGNS
from scsim.studies.whatif.sweep_result import SweepResult
from scsim.studies.whatif.tornado import TornadoResult
from scsim.studies.whatif.uncertainty import UncertaintyResult

_MOST_BARS = 12
_SIZE = (6.4, 4.2)


def charts(
    result: SweepResult | TornadoResult | BreakevenResult | UncertaintyResult,
) -> dict[str, Chart]:
    """The figures of any what-if result."""
    if isinstance(result, SweepResult):
        return sweep_charts(result)
    if isinstance(result, TornadoResult):
        return _tornado_charts(result)
    if isinstance(result, UncertaintyResult):
        return _uncertainty_charts(result)
    return {
        "breakeven": Chart(
            "When another design becomes cheaper",
            "The extra yearly cost of keeping today's least-total-cost design instead of the best "
            "one at each value. Dots mark the break-evens, at which the best design changes.",
            partial(plot_breakeven, result),
            _SIZE,
        )
    }


def _rows_high(rows: int) -> tuple[float, float]:
    """The size of a figure with this many horizontal bars."""
    return _SIZE[0], 2.0 + 0.26 * min(max(rows, 2), _MOST_BARS)


def _tornado_charts(result: TornadoResult) -> dict[str, Chart]:
    return {
        chart_stem("tornado", place): Chart(
            f"What moves the cost of {shorten(design.name)}",
            "Each pair of bars is the change in yearly total cost when one value alone goes to "
            "its low or its high end. The longest bars are the ones worth knowing better.",
            partial(plot_tornado, result, design.name),
            _rows_high(len(result.ranked(design.name))),
        )
        for place, design in enumerate(result.designs[:SHOWN_DESIGNS])
    }


def _uncertainty_charts(result: UncertaintyResult) -> dict[str, Chart]:
    size = _rows_high(len(result.shown()))
    figures = {
        "uncertainty": Chart(
            "Total cost when the probabilities are uncertain",
            "Each box holds the middle half of the draws and its whiskers hold 90%. Under each "
            "name is the share of draws in which that design has the least total cost.",
            partial(plot_cost_spread, result),
            (size[0], size[1] + 0.6),
        ),
        "uncertainty_regret": Chart(
            "The cost of having chosen wrongly",
            "Regret is a design's total cost less that of the best design for the same "
            "probabilities. The bars are its mean over all draws, and the worst draw.",
            partial(plot_regret, result),
            size,
        ),
    }
    chosen = result.results.loc[result.results["chosen"], "design"]
    for place, name in enumerate(chosen.head(SHOWN_DESIGNS)):
        figures[chart_stem("sobol", place)] = Chart(
            f"Where the uncertainty of {shorten(name)} comes from",
            "The share of the variance of total cost that each probability accounts for "
            "(Sobol' indices), alone and together with its interactions.",
            partial(plot_sobol, result, name),
            _rows_high(int((result.sobol["design"] == name).sum())),
        )
    return figures


def _name_rows(ax: Axes, labels: list[str]) -> None:
    """Label horizontal bars drawn at 0, 1, 2 and so on, the first on top."""
    ax.set_yticks(range(len(labels)), labels)
    ax.set(ylim=(len(labels) - 0.4, -0.6), ylabel="")
    ax.grid(axis="y", visible=False)


def _paired_bars(ax: Axes, bars: dict[str, np.ndarray], *, dodge: bool) -> None:
    """Two series of horizontal bars, each under its label in the legend."""
    rows = len(next(iter(bars.values())))
    sns.barplot(
        x=np.concatenate(list(bars.values())),
        y=np.tile(np.arange(rows), len(bars)),
        hue=np.repeat(list(bars), rows),
        palette=[PALETTE[0], PALETTE[3]],
        saturation=1,
        orient="y",
        dodge=dodge,
        width=0.72,
        errorbar=None,
        ax=ax,
    )


def plot_tornado(result: TornadoResult, design: str, ax: Axes) -> Axes:
    """The change in a design's total cost at each parameter's low and high end."""
    rows = result.ranked(design).head(_MOST_BARS)
    if rows.empty:
        return say_empty(ax, "Nothing that was varied changes the total cost.")
    bars = {"At the low end": rows["change_low"], "At the high end": rows["change_high"]}
    # A range that leaves out today's value puts both bars on one side, where one would be hidden.
    one_sided = bool((rows["change_low"] * rows["change_high"] > 0).any())
    _paired_bars(ax, {label: bar.to_numpy() for label, bar in bars.items()}, dodge=one_sided)
    ax.axvline(0, color=INK, linewidth=1)
    labels = [
        f"{shorten(row.parameter, 24)}  ({row.low:.3g} to {row.high:.3g})"
        for row in rows.itertuples()
    ]
    _name_rows(ax, labels)
    money_axis(ax.xaxis, "Change in total cost", result.network.about.currency)
    legend_below(ax)
    return ax


def plot_breakeven(result: BreakevenResult, ax: Axes) -> Axes:
    """The regret of keeping today's design along the parameter, with each break-even marked."""
    curve, today = result.curve, result.parameter.today
    positive = curve["value"][curve["value"] > 0]
    marks = [*result.breakpoints["value"], today or positive.max()]
    if min(marks) < positive.max() / 100 and not result.first_only:
        curve = curve[curve["value"] > 0]
        ax.set_xscale("log")
    kept = curve.dropna()
    sns.lineplot(kept, x="value", y="regret", color=PALETTE[0], linewidth=2, ax=ax)
    if len(kept) < len(curve):
        span = (kept["value"].max(), curve["value"].max())
        ax.axvspan(*span, color=FAINT, zorder=0, label="Today's design is over capacity")
    if today in curve["value"].to_numpy():
        ax.axvline(today, color=MUTED, linestyle="--", linewidth=1.2, label="Today")
    _mark_breakevens(result, ax)
    if not kept["regret"].any():
        ax.set_ylim(-0.05, 1)
    money_axis(ax.yaxis, "Extra cost", result.network.about.currency)
    if not kept["regret"].any():
        ax.set_yticks([0])
    number_axis(ax.xaxis, result.parameter.label)
    legend_below(ax)
    return ax


def _mark_breakevens(result: BreakevenResult, ax: Axes) -> None:
    points, curve = result.breakpoints, result.curve
    if points.empty:
        words = "The best design never changes" if result.complete else "No change was found"
        ax.text(0.55, 0.5, words, ha="center", color=MUTED, transform=ax.transAxes)
        return
    # Where today's design is over capacity there is no regret, so the dots lie on the axis.
    height = curve.set_index("value")["regret"].fillna(0.0)
    for proven, label in ((True, "Break-even"), (False, "Break-even, not proven")):
        values = points.loc[points["proven"] == proven, "value"]
        if not values.empty:
            fill, size = (PALETTE[3] if proven else "white"), 36 if len(points) < 40 else 12
            ax.scatter(
                values, height[values], size, fill, edgecolors=PALETTE[3], zorder=3, label=label
            )
    nearest = [row for side in ("above", "below") if (row := result.nearest(side)) is not None]
    values = [row["value"] for row in nearest]
    texts = [f"{row['value']:.4g}\n{result.difference(row).headline}" for row in nearest]
    label_points(ax, values, height[values], texts, avoid=curve[["value", "regret"]].dropna())


def plot_cost_spread(result: UncertaintyResult, ax: Axes) -> Axes:
    """Box plots of each design's total cost over the draws."""
    shown = result.shown()
    names = shown["design"].tolist()
    sns.boxplot(
        result.draws[result.draws["design"].isin(names)],
        x="total_cost",
        y="design",
        hue="design",
        order=names,
        palette=design_colours(names),
        saturation=1,
        whis=(5, 95),
        showfliers=False,
        width=0.55,
        linecolor=INK,
        legend=False,
        ax=ax,
    )
    shares = map(percent, shown["share_best"])
    _name_rows(ax, [f"{shorten(name)}\nbest in {next(shares)}" for name in names])
    money_axis(ax.xaxis, "Total cost", result.network.about.currency)
    return ax


def plot_regret(result: UncertaintyResult, ax: Axes) -> Axes:
    """Each design's expected and worst regret."""
    shown = result.shown()
    if not shown["worst_regret"].any():
        return say_empty(ax, "No other design is cheaper in any draw.")
    bars = {"Expected": shown["expected_regret"], "Worst draw": shown["worst_regret"]}
    _paired_bars(ax, {label: bar.to_numpy() for label, bar in bars.items()}, dodge=True)
    _name_rows(ax, [shorten(name) for name in shown["design"]])
    money_axis(ax.xaxis, "Regret", result.network.about.currency)
    legend_below(ax)
    return ax


def plot_sobol(result: UncertaintyResult, design: str, ax: Axes) -> Axes:
    """The first-order and total Sobol' indices of a design's cost."""
    rows = result.sobol[result.sobol["design"] == design].head(_MOST_BARS)
    if rows.empty:
        return say_empty(ax, "No uncertain source lies on this design's paths.")
    bars = {"Alone": rows["first_order"], "With interactions": rows["total_order"]}
    _paired_bars(ax, {label: bar.to_numpy() for label, bar in bars.items()}, dodge=True)
    _name_rows(ax, [shorten(name) for name in rows["source"]])
    percent_axis(ax.xaxis, "Share of the variance of total cost")
    legend_below(ax)
    return ax
