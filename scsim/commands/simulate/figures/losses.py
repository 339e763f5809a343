"""Where the mean loss comes from, how designs differ in it, and what stock and rerouting change."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from scsim.commands.simulate.text.tables import STEP_NAMES
from scsim.formats import design_label, money
from scsim.report.style import (
    INK,
    MUTED,
    PALETTE,
    design_colours,
    legend_below,
    money_axis,
    name_rows,
    say_empty,
    shorten,
)
from scsim.report.words.headings import LOST_MARGIN, NET_LOSS

MOST_BARS = 10
_LEGEND_LETTERS = 58  # in a row, counting five for each mark


def design_legend(ax: Axes, designs: Sequence[str], others: Sequence[Artist] = ()) -> None:
    """A legend of the designs' colours and any other marks, in as many columns as fit."""
    swatches = [
        Patch(color=colour, label=shorten(design_label(name), 24))
        for name, colour in design_colours(designs).items()
    ]
    handles = [*swatches, *others]
    letters = sorted((len(str(handle.get_label())) + 5 for handle in handles), reverse=True)
    legend_below(ax, handles, int((np.cumsum(letters) <= _LEGEND_LETTERS).sum()))


def plot_by_design(amounts: pd.DataFrame, label: str, currency: str, per: str, ax: Axes) -> Axes:
    """Draw a group of bars for each row of `amounts`, which has a column for each design."""
    if not amounts.to_numpy().any():
        return say_empty(ax, "Nothing was lost.")
    designs = list(amounts.columns)
    sns.barplot(
        x=amounts.to_numpy().ravel(),
        y=np.repeat(range(len(amounts)), len(designs)),
        hue=designs * len(amounts),
        palette=design_colours(designs),
        errorbar=None,
        orient="h",
        saturation=1,
        lw=0,
        legend=False,
        ax=ax,
    )
    ax.set_yticks(range(len(amounts)), [shorten(name) for name in amounts.index])
    money_axis(ax.xaxis, label, currency, per)
    design_legend(ax, designs)
    return ax


def by_design_size(amounts: pd.DataFrame) -> tuple[float, float]:
    """The size in inches that gives each bar of `plot_by_design` enough height."""
    rows, designs = amounts.shape
    return 6.4, 1.8 + 0.25 * (designs > 2) + rows * (0.14 + 0.09 * designs)


def plot_differences(differences: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw each paired difference as a dot on its interval."""
    pairs = differences[:MOST_BARS]
    places = np.arange(len(pairs))
    ends = pairs[["ci_low", "ci_high"]].replace([-np.inf, np.inf], np.nan)
    ax.axvline(0, color=INK, lw=1)
    ax.hlines(places, ends["ci_low"], ends["ci_high"], color=PALETTE[0], lw=2.5, alpha=0.55)
    sns.scatterplot(x=pairs["difference"].to_numpy(), y=places, color=PALETTE[0], s=30, lw=0, ax=ax)
    for place, amount in zip(places, pairs["difference"], strict=True):
        at = (amount, place)
        ax.annotate(money(amount), at, (0, 6), textcoords="offset points", ha="center", size=9)
    names = pairs[["design", "baseline"]].map(lambda name: shorten(design_label(name), 20))
    ax.set_yticks(places, [f"{worse}\nminus {better}" for worse, better in names.to_numpy()])
    ax.margins(x=0.1)
    ax.set_ylim(len(pairs) - 0.5, -0.6)
    money_axis(ax.xaxis, "Extra net loss", currency)
    return ax


def plot_bridge(steps: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw one design's steps as a waterfall, from c(E) to the net loss."""
    if not steps["change"].any():
        return say_empty(ax, "This design has nothing to lose to the risks counted.")
    bars = _waterfall(steps, with_lost_margin=True)
    places, heights = np.arange(len(bars)), bars["end"] - bars["start"]
    ax.bar(places, heights, 0.62, bottom=bars["start"], color=bars["colour"], lw=0)
    ax.hlines(bars["end"][:-1], places[:-1] - 0.31, places[1:] + 0.31, color=MUTED, lw=0.8)
    tops = bars[["start", "end"]].max(axis=1)
    for place, top, text in zip(places, tops, bars["text"], strict=True):
        ax.annotate(text, (place, top), (0, 4), textcoords="offset points", ha="center", size=9.5)
    ax.set_xticks(places, [textwrap.fill(name, 10) for name in bars["name"]], size=9.5)
    ax.grid(axis="x", visible=False)
    ax.set_ylim(0, 1.12 * tops.max())
    money_axis(ax.yaxis, "Loss", currency)
    return ax


def plot_bridge_rows(steps: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw the same waterfall from top to bottom, which has room for the order model's steps."""
    if not steps["change"].any():
        return say_empty(ax, "This design has nothing to lose.")
    bars = _waterfall(steps)
    places, ends = np.arange(len(bars)), bars[["start", "end"]].max(axis=1)
    ax.barh(
        places, bars["end"] - bars["start"], 0.62, left=bars["start"], color=bars["colour"], lw=0
    )
    ax.vlines(bars["end"][:-1], places[:-1] - 0.31, places[1:] + 0.31, color=MUTED, lw=0.8)
    for place, end, text in zip(places, ends, bars["text"], strict=True):
        ax.annotate(text, (end, place), (5, 0), textcoords="offset points", va="center", size=9.5)
    name_rows(ax, list(bars["name"]))
    ax.set_xlim(0, 1.22 * ends.max())
    money_axis(ax.xaxis, "Loss", currency)
    return ax


def _waterfall(steps: pd.DataFrame, with_lost_margin: bool = False) -> pd.DataFrame:
    """A bar for c(E), for each step that changes anything, and for the totals that they reach."""

    def total(name: str, amount: float) -> tuple[str, float, float, str, str]:
        return name, 0.0, amount, money(amount), PALETTE[0]

    first, *others = steps.itertuples()
    bars = [total(STEP_NAMES[first.step], first.change)]
    for step in (step for step in others if step.change):
        start = step.running_total - step.change
        if step.step == "reroute_cost" and with_lost_margin:
            bars.append(total(LOST_MARGIN, start))
        colour = (
            MUTED
            if step.step in ("sampling", "more_years")
            else PALETTE[2 if step.change < 0 else 3]
        )
        text = ("−" if step.change < 0 else "+") + money(abs(step.change))
        bars.append((STEP_NAMES[step.step], start, step.running_total, text, colour))
    bars.append(total(NET_LOSS, others[-1].running_total))
    return pd.DataFrame(bars, columns=["name", "start", "end", "text", "colour"])
