"""The front between total cost and the loss of a bad year."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from scsim.commands.optimize.tail import TailResult
from scsim.commands.recommend.text import cvar_name
from scsim.report.chart import Chart
from scsim.report.labels import label_points
from scsim.report.style import MUTED, legend_below, money_axis

_PAYS, _OTHER = "#1b7f5c", "#8d99a6"


def tail_chart(result: TailResult) -> Chart:
    caption = (
        "Each dot is a design. Moving right pays more in an average year and loses less in a bad "
        "one. A thick green step removes more from a bad year than it costs a year."
    )
    if len(result.points) == 1:
        caption = "There is no trade-off: no design was found with a milder bad year."
    elif result.years:
        caption += " Bars are 95% intervals."
    draw = partial(plot_tail_front, result)
    return Chart("Total cost against a bad year", caption, draw, (6.4, 4.8), ("tail_front",))


def plot_tail_front(result: TailResult, ax: Axes) -> Axes:
    points, currency = result.points, result.network.about.currency
    cost, tail, pays = (
        points[name].to_numpy() for name in ("net_total_cost", "net_cvar", "step_pays")
    )
    for step in range(1, len(points)):
        colour, width = (_PAYS, 3.0) if pays[step] else (_OTHER, 1.0)
        ax.plot(cost[step - 1 : step + 1], tail[step - 1 : step + 1], color=colour, lw=width)
    ax.vlines(cost, points["net_cvar_ci_low"], points["net_cvar_ci_high"], color=_OTHER, lw=0.8)
    ax.scatter(cost, tail, s=36, color=np.where(pays, _PAYS, MUTED), ec="white", lw=0.8, zorder=3)
    ax.margins(0.08)
    ax.set_ylim(0, 1.12 * points["net_cvar_ci_high"].clip(upper=2 * tail.max()).max() or 1)
    money_axis(ax.xaxis, "Total cost", currency)
    money_axis(ax.yaxis, f"Net loss in a bad year, {cvar_name(result.level)}", currency, per="")
    named = np.unique([0, np.argmin(cost + tail), len(points) - 1])
    everywhere = np.column_stack([cost, tail])
    label_points(
        ax,
        cost[named],
        tail[named],
        list(points["design"][named]),
        avoid=everywhere,
        bold=True,
        gap=8,
    )
    if len(points) > 1:
        keys = [
            Line2D([], [], color=_PAYS, lw=3, label="removes more than it costs"),
            Line2D([], [], color=_OTHER, lw=1, label="costs more than it removes"),
        ]
        legend_below(ax, keys, 2)
    return ax
