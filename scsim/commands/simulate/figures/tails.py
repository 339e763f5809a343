"""The distribution of the yearly loss: its tail, by design and along a front, and its mean."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from scsim.commands.simulate.figures.losses import design_legend
from scsim.commands.simulate.result import SimulateResult
from scsim.formats import design_label, percent
from scsim.report.labels import label_points
from scsim.report.style import (
    MUTED,
    PALETTE,
    design_colours,
    legend_below,
    money_axis,
    number_axis,
    percent_axis,
    say_empty,
)

_EXACT_BAND = {"lw": 6, "alpha": 0.22, "solid_capstyle": "butt"}


def followed_loss(result: SimulateResult) -> tuple[str, str]:
    """The column and the name of the loss that a result's curves and bars follow."""
    if result.network.model == "orders":
        return "net_loss", "Net loss"
    return "mean_loss", "Lost margin"


def plot_exceedance(result: SimulateResult, designs: Sequence[str], ax: Axes) -> Axes:
    """Draw the chance that a year loses more than each amount, on a log scale."""
    curves = result.exceedance[result.exceedance["design"].isin(designs)]
    if not curves["chance"].any():
        return say_empty(ax, "No year had a loss.")
    colours, floor = design_colours(designs), 0.5 / result.years
    for (design, kind), curve in curves.groupby(["design", "curve"], sort=False):
        look = _EXACT_BAND if kind == "exact" else {"lw": 1.6}
        sns.lineplot(
            x=curve["loss"].to_numpy(),
            y=np.maximum(curve["chance"].to_numpy(), floor / 10),
            drawstyle="steps-post",
            estimator=None,
            color=colours[design],
            ax=ax,
            **look,
        )
    ax.axhline(1 - result.level, color=MUTED, lw=1, ls=":")
    handles = []
    if (curves["curve"] == "exact").any():
        handles.append(Line2D([], [], color=MUTED, lw=6, alpha=0.3, label="exact"))
    level = f"level of VaR {percent(result.level)}"
    handles.append(Line2D([], [], color=MUTED, lw=1, ls=":", label=level))

    ax.set_yscale("log")
    lowest = max(floor, 0.3 * min(curves["chance"][curves["chance"] > 0].min(), 1 - result.level))
    ax.set_ylim(lowest, min(1.2, 3 * max(curves["chance"].max(), 1 - result.level, lowest)))
    ax.set_xlim(left=0)
    money_axis(ax.xaxis, followed_loss(result)[1], result.network.about.currency, "in a year")
    percent_axis(ax.yaxis, "Years that lose more")
    design_legend(ax, designs, handles)
    return ax


def plot_convergence(result: SimulateResult, designs: Sequence[str], ax: Axes) -> Axes:
    """Draw each design's running mean with its interval, and its exact mean if that is known."""
    final = result.results[result.results["design"].isin(designs)]
    loss, label = followed_loss(result)
    if not final[loss].any():
        return say_empty(ax, "No year had a loss.")
    colours = design_colours(designs)
    forms = result.closed_forms
    exact = forms[
        forms["quantity"].isin(["mean_loss", "backorder_cost"]) & forms["design"].isin(designs)
    ]
    exact = exact.groupby("design", as_index=False)[["exact"]].sum()
    for design in designs:
        steps = result.convergence[result.convergence["design"] == design]
        colour = colours[design]
        ax.fill_between(steps["years"], steps["ci_low"], steps["ci_high"], fc=colour, alpha=0.15)
        sns.lineplot(steps, x="years", y=loss, color=colour, lw=1.6, ax=ax)
    for row in exact.itertuples():
        ax.axhline(row.exact, color=colours[row.design], lw=1, ls="--")
    handles = []
    if len(exact):
        handles.append(Line2D([], [], color=MUTED, lw=1, ls="--", label="exact"))

    ax.set_xscale("log")
    ax.margins(x=0)
    ax.set_ylim(0, 1.6 * max([*final[loss], *exact["exact"]]))
    number_axis(ax.xaxis, "Years simulated", whole=True)
    money_axis(ax.yaxis, f"Mean {label.lower()}", result.network.about.currency)
    design_legend(ax, designs, handles)
    return ax


def plot_front_tail(result: SimulateResult, ax: Axes) -> Axes:
    """Draw each design's CVaR and mean against its operating cost, and mark the mildest tail."""
    rows = result.results.sort_values("operating_cost", kind="stable", ignore_index=True)
    if not rows["net_cvar"].any():
        return say_empty(ax, "No year had a loss.")
    cost, top = rows["operating_cost"], 1.2 * rows["net_cvar"].max()
    band = rows["net_cvar_ci_low"], rows["net_cvar_ci_high"].clip(upper=top)
    ax.fill_between(cost, *band, fc=PALETTE[3], alpha=0.15)
    lines = {
        "net_cvar": (f"Worst {percent(1 - result.level)} of years", PALETTE[3]),
        "net_loss": ("All years", PALETTE[0]),
    }
    size = float(np.clip(1500 / len(rows), 6, 30))
    for column, (label, colour) in lines.items():
        sns.scatterplot(x=cost, y=rows[column], s=size, color=colour, lw=0, ax=ax, label=label)

    ax.margins(x=0.05)
    ax.set_ylim(0, top)
    money_axis(ax.xaxis, "Operating cost", result.network.about.currency)
    money_axis(ax.yaxis, "Mean net loss", result.network.about.currency)
    legend_below(
        ax, [Line2D([], [], marker="o", ls="", color=c, label=t) for t, c in lines.values()]
    )
    _mark_mildest(rows, ax)
    return ax


def _mark_mildest(rows: pd.DataFrame, ax: Axes) -> None:
    mildest = rows.loc[rows["net_cvar"].idxmin()]
    point = mildest["operating_cost"], mildest["net_cvar"]
    ax.scatter(*point, s=90, fc="none", ec="black", lw=1.3, zorder=5)
    others = np.vstack([rows[["operating_cost", column]] for column in ("net_cvar", "net_loss")])
    label_points(
        ax, *point, [f"mildest tail: {design_label(mildest['design'])}"], avoid=others, gap=9
    )
