"""The figure of a break-even study between designs: how much more each costs than the cheapest."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from scsim.commands.whatif.overtaking_result import OvertakingResult
from scsim.commands.whatif.text.common import in_own_terms, own_label
from scsim.formats import design_label
from scsim.report.chart import Chart
from scsim.report.labels import label_points
from scsim.report.style import (
    INK,
    MUTED,
    design_colours,
    legend_below,
    money_axis,
    number_axis,
    shorten,
)


def overtaking_charts(result: OvertakingResult) -> dict[str, Chart]:
    caption = (
        "What each design costs a year beyond the one that is cheapest today. The lowest line is "
        "the best design, and dots mark the break-evens. A line ends where it is infeasible."
    )
    draw = partial(_plot, result)
    return {"breakeven": Chart("Where one design overtakes another", caption, draw)}


def _plot(result: OvertakingResult, ax: Axes) -> Axes:
    network, parameter = result.network, result.parameter
    costs = result.curve.pivot(index="value", columns="design", values="total_cost")
    extra = costs.replace(np.inf, np.nan).sub(costs[result.best_at_start], axis=0)
    scale = in_own_terms(network, parameter, 1.0)
    for name, colour in design_colours([design.name for design in result.designs]).items():
        ax.plot(scale * extra.index, extra[name], color=colour, lw=2, label=design_label(name))
    if result.start == parameter.today:
        ax.axvline(scale * result.start, color=MUTED, ls="--", lw=1.2, label="Today")
    if not result.breakpoints.empty:
        values = result.breakpoints["value"].to_numpy()
        heights = np.interp(values, extra.index, extra.min(axis=1).fillna(0.0))
        ax.scatter(scale * values, heights, color=INK, zorder=3, label="Break-even")
        label_points(ax, scale * values, heights, [f"{scale * value:,.4g}" for value in values])
    number_axis(ax.xaxis, shorten(own_label(network, parameter), 60))
    money_axis(ax.yaxis, "Extra cost", network.about.currency)
    legend_below(ax, columns=4)
    return ax
