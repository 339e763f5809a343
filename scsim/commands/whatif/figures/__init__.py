"""The figures of any what-if result. Sweeps and break-evens have modules of their own."""

from functools import partial

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from scsim.commands.whatif.breakeven import BreakevenResult
from scsim.commands.whatif.figures.breakeven import breakeven_charts
from scsim.commands.whatif.figures.overtaking import overtaking_charts
from scsim.commands.whatif.figures.sweep import chart_stem, sweep_charts
from scsim.commands.whatif.overtaking_result import OvertakingResult
from scsim.commands.whatif.sweep import SweepResult
from scsim.commands.whatif.text import uncertainty as words
from scsim.commands.whatif.text.common import SHOWN_DESIGNS
from scsim.commands.whatif.text.tornado import in_users_terms
from scsim.commands.whatif.tornado import TornadoResult
from scsim.commands.whatif.uncertainty import UncertaintyResult
from scsim.formats import design_label, money, percent
from scsim.report.chart import Chart
from scsim.report.style import (
    INK,
    MUTED,
    PALETTE,
    design_colours,
    legend_below,
    money_axis,
    name_rows,
    percent_axis,
    say_empty,
    shorten,
)
from scsim.report.words.differences import headline
from scsim.report.words.names import source_name

_MOST_BARS = 12
_WIDTH = 7.5


def charts(
    result: SweepResult | TornadoResult | BreakevenResult | OvertakingResult | UncertaintyResult,
) -> dict[str, Chart]:
    """The figures of any what-if result."""
    if isinstance(result, SweepResult):
        return sweep_charts(result)
    if isinstance(result, TornadoResult):
        return _tornado_charts(result)
    if isinstance(result, UncertaintyResult):
        return _uncertainty_charts(result)
    if isinstance(result, OvertakingResult):
        return overtaking_charts(result)
    return breakeven_charts(result)


def _rows_high(rows: int, each: float = 0.26) -> tuple[float, float]:
    """The size of a figure with this many horizontal bars."""
    return _WIDTH, 1.9 + each * min(max(rows, 2), _MOST_BARS)


def _tornado_charts(result: TornadoResult) -> dict[str, Chart]:
    return {
        chart_stem("tornado", place): Chart(
            f"What moves the cost of {shorten(design_label(design.name))}",
            "Each pair of bars is the change in yearly total cost when one value alone goes to "
            f"its low or its high end{_ends(result)}. Each label has the low end, today's value "
            "and the high end. On the right is what the high end costs a year.",
            partial(plot_tornado, result, design.name),
            _rows_high(len(result.ranked(design.name)), each=0.38),
        )
        for place, design in enumerate(result.designs[:SHOWN_DESIGNS])
    }


def _ends(result: TornadoResult) -> str:
    factor = result.options["factor"]
    if result.options.get("ranges") is not None or not factor:
        return ""
    return f": today's divided or multiplied by {factor:g}"


def _uncertainty_charts(result: UncertaintyResult) -> dict[str, Chart]:
    size = _rows_high(len(words.shown(result.results)), each=0.42)
    figures = {
        "uncertainty": Chart(
            "Total cost when the probabilities are uncertain",
            "Each dot is the median over the draws. The thick line holds the middle half of them "
            "and the thin line 90%. On the right is how often that design is the cheapest.",
            partial(plot_cost_spread, result),
            size,
        ),
        "uncertainty_regret": Chart(
            "The cost of having chosen wrongly",
            "Regret is a design's total cost less that of the best design for the same "
            "probabilities. The bars are its mean over all draws, and the worst draw.",
            partial(plot_regret, result),
            size,
        ),
    }
    for place, name in enumerate(result.sobol["design"].unique()[:SHOWN_DESIGNS]):
        figures[chart_stem("sobol", place)] = Chart(
            f"Where the uncertainty of {shorten(design_label(name))} comes from",
            "The share of the variance of total cost that each probability accounts for "
            "(Sobol' indices), alone and together with its interactions.",
            partial(plot_sobol, result, name),
            _rows_high(int((result.sobol["design"] == name).sum())),
        )
    return figures


def _note_rows(ax: Axes, heading: str, notes: list[str]) -> None:
    """A column of figures to the right of the rows."""
    beside = ax.secondary_yaxis("right")
    beside.set_yticks(range(len(notes)), notes)
    beside.tick_params(length=0)
    beside.spines["right"].set_visible(False)
    beside.set_ylabel(heading, color=MUTED, labelpad=10)


def _name_designs(result: UncertaintyResult, ax: Axes) -> None:
    """Label a row for each design shown. A rival's label says how it differs."""
    by_name = {design.name: design for design in result.designs}
    labels = []
    for row in words.shown(result.results).itertuples():
        change = headline(result.network, result.designs[0], by_name[row.design])
        labels.append(
            shorten(design_label(row.design)) + ("" if row.chosen else f"\n{shorten(change)}")
        )
    name_rows(ax, labels)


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
    reach = max(map(abs, ax.get_xlim()))
    ax.set_xlim(-reach, reach)
    labels = [
        f"{shorten(row.parameter, 36)}\n{row.low:.3g} ← {row.today:.3g} → {row.high:.3g}{row.unit}"
        for row in in_users_terms(result.network, rows).itertuples()
    ]
    name_rows(ax, labels)
    _note_rows(ax, "The high end costs", [money(cost) for cost in rows["change_high"]])
    money_axis(ax.xaxis, "Change in total cost", result.network.about.currency)
    legend_below(ax)
    return ax


def plot_cost_spread(result: UncertaintyResult, ax: Axes) -> Axes:
    """The median, the middle half and the middle 90% of each design's total cost."""
    shown = words.shown(result.results)
    colours = design_colours(shown.loc[shown["chosen"], "design"].tolist())
    for place, name in enumerate(shown["design"]):
        costs = result.draws.loc[result.draws["design"] == name, "total_cost"]
        low, lower, median, upper, high = costs.quantile([0.05, 0.25, 0.5, 0.75, 0.95])
        colour = colours.get(name, MUTED)
        ax.hlines([place, place], [low, lower], [high, upper], colour, linewidths=[1.6, 9])
        ax.plot(median, place, "o", color="white", markeredgecolor=INK, markersize=6.5)
    _name_designs(result, ax)
    _note_rows(ax, "Best in", [percent(share) for share in shown["share_best"]])
    money_axis(ax.xaxis, "Total cost", result.network.about.currency)
    return ax


def plot_regret(result: UncertaintyResult, ax: Axes) -> Axes:
    """Each design's expected and worst regret."""
    shown = words.shown(result.results)
    if not shown["worst_regret"].any():
        return say_empty(ax, "No other design is cheaper in any draw.")
    bars = {"Expected": shown["expected_regret"], "Worst draw": shown["worst_regret"]}
    _paired_bars(ax, {label: bar.to_numpy() for label, bar in bars.items()}, dodge=True)
    _name_designs(result, ax)
    money_axis(ax.xaxis, "Regret", result.network.about.currency)
    legend_below(ax)
    return ax


def plot_sobol(result: UncertaintyResult, design: str, ax: Axes) -> Axes:
    """The first-order and total Sobol' indices of a design's cost."""
    rows = result.sobol[result.sobol["design"] == design].head(_MOST_BARS)
    bars = {"Alone": rows["first_order"], "With interactions": rows["total_order"]}
    _paired_bars(ax, {label: bar.to_numpy() for label, bar in bars.items()}, dodge=True)
    name_rows(ax, [shorten(source_name(result.network, name), 36) for name in rows["source"]])
    percent_axis(ax.xaxis, "Share of the variance of total cost")
    legend_below(ax)
    return ax
