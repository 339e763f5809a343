"""The figure of a break-even study: what keeping today's design costs along the parameter."""

from functools import partial

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from scsim.commands.whatif.breakeven import BreakevenResult
from scsim.commands.whatif.text import common as words
from scsim.report.chart import Chart
from scsim.report.labels import label_points
from scsim.report.style import FAINT, MUTED, PALETTE, legend_below, money_axis, number_axis, shorten
from scsim.report.words.differences import headline

_LINE, _DOTS = PALETTE[0], PALETTE[3]
_SIDES = ("above", "below")
_CROWDED = 1 / 30  # a nearest break-even within this share of the range calls for a log scale


def breakeven_charts(result: BreakevenResult) -> dict[str, Chart]:
    caption = "The extra yearly cost of keeping today's least-total-cost design instead of "
    if result.envelope.first_only:
        caption += "the best one, until other sites take over. Dots mark the break-evens."
    else:
        caption += "the best one at each value. Dots mark the break-evens, where that changes."
    draw = partial(plot_breakeven, result)
    return {"breakeven": Chart("When another design becomes cheaper", caption, draw)}


def plot_breakeven(result: BreakevenResult, ax: Axes) -> Axes:
    """The regret of keeping today's design along the parameter, with each break-even marked."""
    curve, envelope, today = result.curve, result.envelope, result.envelope.parameter.today
    nearest = [found.value for found in map(envelope.nearest, _SIDES) if found]
    if nearest and not envelope.first_only and 0 < min(nearest) < _CROWDED * curve["value"].max():
        curve = curve[curve["value"] > 0]
        ax.set_xscale("log")
    kept = curve.dropna()
    sns.lineplot(kept, x="value", y="regret", color=_LINE, linewidth=2, ax=ax)
    if today in curve["value"].to_numpy():
        ax.axvline(today, color=MUTED, linestyle="--", linewidth=1.2, label="Today")
    if len(kept) < len(curve):
        span = (kept["value"].max(), curve["value"].max())
        ax.axvspan(*span, color=FAINT, zorder=0, label="Over capacity")
    if result.breakpoints.empty:
        note = "The best design never changes" if envelope.complete else "No change was found"
        if envelope.first_only and envelope.complete:
            note = "The best design stays the same"
        ax.text(0.55, 0.5, note, ha="center", color=MUTED, transform=ax.transAxes)
    else:
        # Where today's design is over capacity there is no regret, so the dots lie on the axis.
        height = result.curve.set_index("value")["regret"].fillna(0.0)
        _mark_breakevens(result.breakpoints, height, ax)
        _label_breakevens(result, height, ax)
    money_axis(ax.yaxis, "Extra cost", result.network.about.currency)
    if not kept["regret"].any():
        ax.set(ylim=(-0.05, 1), yticks=[0])
    number_axis(ax.xaxis, shorten(words.label(result.network, envelope.parameter), 60))
    legend_below(ax, columns=4)
    return ax


def _mark_breakevens(points: pd.DataFrame, height: pd.Series, ax: Axes) -> None:
    size = 36 if len(points) < 40 else 12
    for proven, fill, label in ((True, _DOTS, "Break-even"), (False, "white", "Not proven")):
        values = points.loc[points["proven"] == proven, "value"]
        if not values.empty:
            ax.scatter(values, height[values], size, fill, edgecolors=_DOTS, zorder=3, label=label)


def _label_breakevens(result: BreakevenResult, height: pd.Series, ax: Axes) -> None:
    """On each side, the first break-even that opens or closes a site, or else the nearest."""
    envelope, values, texts = result.envelope, [], []
    for side in _SIDES:
        if found := envelope.nearest_of_sites(side) or envelope.nearest(side):
            values.append(found.value)
            texts.append(
                f"{found.value:.4g}\n{headline(result.network, envelope.today, found.beyond)}"
            )
    label_points(ax, values, height[values], texts, avoid=height.reset_index())
