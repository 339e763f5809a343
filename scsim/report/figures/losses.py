"""Where the mean loss comes from, how designs differ in it, and what stock and rerouting change."""

import textwrap

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from scsim.formats import money
from scsim.report.style import (
    INK,
    MUTED,
    PALETTE,
    design_colours,
    legend_below,
    money_axis,
    say_empty,
    shorten,
)
from scsim.studies.by_design import called
from scsim.studies.simulate.result import STEP_NAMES

MOST_BARS = 10


def plot_breakdown(table: pd.DataFrame, key: str, currency: str, ax: Axes) -> Axes:
    """Draw the mean loss of each design for the largest values of `key`, then all the rest."""
    designs = list(table["design"].unique())
    table = table[table["mean_loss"] > 0]
    if table.empty:
        return say_empty(ax, "No year had a loss.")
    ranked = table.groupby(key)["mean_loss"].max().sort_values(ascending=False, kind="stable").index
    labels = [shorten(name) for name in ranked]
    if len(ranked) > MOST_BARS + 1:
        labels = [*labels[:MOST_BARS], f"{len(ranked) - MOST_BARS:,} others"]
    place = np.minimum(ranked.get_indexer(table[key]), len(labels) - 1)
    colours = design_colours(designs)
    sns.barplot(
        table.assign(place=place),
        x="mean_loss",
        y="place",
        hue="design",
        hue_order=designs,
        palette=colours,
        estimator="sum",
        errorbar=None,
        orient="h",
        saturation=1,
        lw=0,
        legend=False,
        ax=ax,
    )
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylabel("")
    money_axis(ax.xaxis, "Mean loss", currency)
    legend_below(ax, [Patch(color=colours[name], label=called(name)) for name in designs], 4)
    return ax


def plot_differences(differences: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw each paired difference as a dot on its interval."""
    pairs = differences[:MOST_BARS]
    places = np.arange(len(pairs))
    ends = pairs[["ci_low", "ci_high"]].replace([-np.inf, np.inf], np.nan)
    ax.axvline(0, color=INK, lw=1)
    ax.hlines(places, ends["ci_low"], ends["ci_high"], color=PALETTE[0], lw=2.5, alpha=0.55)
    sns.scatterplot(x=pairs["difference"].to_numpy(), y=places, color=PALETTE[0], s=45, lw=0, ax=ax)
    names = pairs[["design", "baseline"]].map(lambda name: shorten(called(name), 20))
    ax.set_yticks(places, [f"{worse} − {better}" for worse, better in names.to_numpy()])
    ax.set_ylim(len(pairs) - 0.5, -0.5)
    money_axis(ax.xaxis, "Difference in net loss", currency)
    return ax


def plot_bridge(steps: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw one design's steps as a waterfall, from c(E) to the net loss."""
    if not steps["change"].any():
        return say_empty(ax, "This design has nothing to lose to the risks counted.")
    bars = _waterfall(steps)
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


def _waterfall(steps: pd.DataFrame) -> pd.DataFrame:
    """A bar for c(E), for each step that changes anything, and for the totals that they reach."""

    def total(name: str, amount: float) -> tuple[str, float, float, str, str]:
        return name, 0.0, amount, money(amount), PALETTE[0]

    first, *others = steps.itertuples()
    bars = [total(STEP_NAMES[first.step], first.change)]
    last_total = "Simulated loss"
    for step in (step for step in others if step.change):
        start = step.running_total - step.change
        if step.step == "reroute_cost":
            bars.append(total(last_total, start))
            last_total = "Net loss"
        colour = MUTED if step.step == "sampling" else PALETTE[2 if step.change < 0 else 3]
        text = ("−" if step.change < 0 else "+") + money(abs(step.change))
        bars.append((STEP_NAMES[step.step], start, step.running_total, text, colour))
    bars.append(total(last_total, others[-1].running_total))
    return pd.DataFrame(bars, columns=["name", "start", "end", "text", "colour"])
