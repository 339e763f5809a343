"""Figures of a sweep: curves along one parameter, or heat maps over two."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from scsim.commands.whatif.sweep import SweepResult
from scsim.commands.whatif.text import common as words
from scsim.commands.whatif.text.common import SHOWN_DESIGNS
from scsim.commands.whatif.text.sweep import reroutes, tail_label
from scsim.formats import counted, design_label, money, percent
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
    say_empty,
    shorten,
)
from scsim.report.words.differences import headline

_MOST_TICKS = 9
_MOST_WRITTEN = (7, 12)  # cells across and down, for each to hold its value
_MOST_COLOURS = 7


def chart_stem(stem: str, place: int) -> str:
    """The file stem of a figure that is drawn for each design: tornado, tornado_2 and so on."""
    return f"{stem}_{place + 1}" if place else stem


def sweep_charts(result: SweepResult) -> dict[str, Chart]:
    if len(result.grid.parameters) == 2:
        return _heat_map_charts(result)
    level = percent(result.options["level"])
    dots_only = "" if result.objective.net else " Stock and rerouting act on the dots only."
    if result.network.model == "orders":
        dots_only = " Only the dots are the order model's, since the formula knows no calendar."
    figures = {
        "sweep": Chart(
            "Loss by the formula and by simulation",
            "Lines are the formula's loss. Dots are the simulated mean loss with 95% intervals, "
            f"all from one history.{dots_only}",
            partial(plot_losses, result),
        ),
        "sweep_tail": Chart(
            "How bad a bad year is",
            f"VaR is the loss that {level} of years stay within. CVaR is the mean loss of the "
            "other years, shown with its 95% interval.",
            partial(plot_tails, result),
        ),
    }
    if result.network.model == "orders":
        caption = "The mean net loss of the worst years (CVaR), with its 95% interval."
        figures["sweep_tail"] = replace(figures["sweep_tail"], caption=caption)
    # One figure a design, since a dear design's regret would flatten all the others'.
    for place, name in _beaten(result):
        figures[chart_stem("sweep_regret", place)] = Chart(
            f"The cost of keeping {shorten(design_label(name))}",
            "Regret is its total cost less that of the best design by formula at the same "
            "value. At zero, it is itself the best. Dots simulate both, with 95% intervals.",
            partial(plot_regrets, result, name),
        )
    return figures


def _beaten(result: SweepResult) -> list[tuple[int, str]]:
    """The place and name of each design that is drawn and is not the best at every point."""
    shown = enumerate(result.chosen[:SHOWN_DESIGNS])
    return [(place, name) for place, name in shown if result.of_design(name)["regret"].any()]


def _heat_map_charts(result: SweepResult) -> dict[str, Chart]:
    loss = (
        "Simulated net loss"
        if reroutes(result.network) or result.network.model == "orders"
        else "Simulated lost margin"
    )
    maps = (
        ("sweep", "net_loss", loss, "The mean a year, from one history for all cells."),
        (
            "sweep_tail",
            "net_cvar",
            tail_label(result.network, result.options["level"]),
            "The mean simulated loss of the worst years.",
        ),
        (
            "sweep_regret",
            "regret",
            "Regret",
            "Total cost by formula, less that of the best design.",
        ),
    )
    grey = "" if result.results["feasible"].all() else " Grey cells are over capacity."
    beaten = _beaten(result)
    figures = {
        chart_stem(stem, place): Chart(
            f"{label} of {shorten(design_label(name))}",
            f"{caption} Darker is worse.{grey}",
            partial(plot_heat_map, result, name, column, label),
        )
        for place, name in enumerate(result.chosen[:SHOWN_DESIGNS])
        for stem, column, label, caption in maps
        if column != "regret" or (place, name) in beaten
    }
    if result.best["design"].nunique() > 1:
        figures["sweep_best"] = Chart(
            "The design with the least total cost",
            "Each colour is one design, found by optimizing again for that cell. The legend gives "
            f"its greatest change from {design_label(result.chosen[0])}.",
            partial(plot_best_designs, result),
            (7.5, 5.2),
        )
    return figures


def _shown(result: SweepResult) -> list[tuple[pd.DataFrame, str]]:
    """The rows and the colour of each design that is drawn."""
    colours = design_colours(result.chosen[:SHOWN_DESIGNS])
    return [(result.of_design(name), colour) for name, colour in colours.items()]


def _line(ax: Axes, rows: pd.DataFrame, column: str, colour: str, dashes: str = "-") -> None:
    sns.lineplot(rows, x="value", y=column, color=colour, linestyle=dashes, linewidth=1.8, ax=ax)


def _dots(ax: Axes, rows: pd.DataFrame, columns: tuple[str, str, str], colour: str) -> None:
    """Estimates with their intervals, from the columns of the value and its two limits."""
    middle, low, high = (rows[column] for column in columns)
    ax.vlines(rows["value"], low, high, color=colour, linewidth=1.3)
    ax.plot(rows["value"], middle, "o", color=colour, markersize=7, markeredgecolor="white")


def _finish(
    result: SweepResult, ax: Axes, label: str, keys: dict[str, str], *, named: bool = True
) -> Axes:
    """Add today's value, the axes and a legend. `keys` gives each kind of mark, such as "-"."""
    if not result.results["feasible"].any():
        ax.clear()
        return say_empty(ax, "Every design is over capacity at every point.")
    parameter, values = result.grid.parameters[0], result.grid.values[0]
    colours = design_colours(result.chosen[:SHOWN_DESIGNS]) if named else {}
    handles: list[Artist] = [
        Patch(color=colour, label=shorten(design_label(name), 20))
        for name, colour in colours.items()
    ]
    for key, mark in keys.items():
        handles += ax.plot([], [], mark, color=INK, label=key)
    if values[0] <= parameter.today <= values[-1]:
        handles.append(
            ax.axvline(parameter.today, color=MUTED, linestyle="--", linewidth=1.2, label="Today")
        )
    if values[0] > 0 and np.median(values) < values[-1] / 8:
        ax.set_xscale("log")
    number_axis(ax.xaxis, shorten(words.label(result.network, parameter), 60))
    money_axis(ax.yaxis, label, result.network.about.currency)
    legend_below(ax, handles, columns=len(handles) if len(handles) <= 5 else 4)
    return ax


def plot_losses(result: SweepResult, ax: Axes) -> Axes:
    """Each design's c(E) and simulated mean loss along the parameter."""
    net = result.objective.net
    keys = {"By formula" if net else "c(E)": "-", "Simulated": "o"}
    net = net or result.network.model == "orders"
    simulated = (
        ("net_loss", "net_ci_low", "net_ci_high") if net else ("mean_loss", "ci_low", "ci_high")
    )
    for rows, colour in _shown(result):
        _line(ax, rows, words.loss_column(result.objective), colour)
        _dots(ax, rows, simulated, colour)
        if reroutes(result.network) and not net:
            _line(ax, rows, "net_loss", colour, ":")
            keys["With rerouting cost"] = ":"
    ax.update_datalim([(result.grid.values[0][0], 0)])
    ax.autoscale_view()
    return _finish(result, ax, "Mean net loss" if net else "Mean loss", keys)


def plot_tails(result: SweepResult, ax: Axes) -> Axes:
    """Each design's VaR and CVaR along the parameter."""
    level = percent(result.options["level"])
    if result.network.model == "orders":  # customers who wait lose no margin
        for rows, colour in _shown(result):
            _dots(ax, rows, ("net_cvar", "net_cvar_ci_low", "net_cvar_ci_high"), colour)
        return _finish(result, ax, "Net loss in a bad year", {f"CVaR {level}": "o"})
    keys = {f"CVaR {level}": "-", f"VaR {level}": ":"}
    for rows, colour in _shown(result):
        _line(ax, rows, "cvar", colour)
        _line(ax, rows, "var", colour, ":")
        ax.plot(rows["value"], rows["cvar"], "o", color=colour, markersize=4)
        band = (rows["value"], rows["cvar_ci_low"], rows["cvar_ci_high"])
        ax.fill_between(*band, color=colour, alpha=0.2, linewidth=0)
        if reroutes(result.network):
            _line(ax, rows, "net_cvar", colour, "-.")
            keys["CVaR with rerouting cost"] = "-."
    return _finish(result, ax, "Loss in a bad year", keys)


def plot_regrets(result: SweepResult, design: str, ax: Axes) -> Axes:
    """A design's regret along the parameter, by the formula and as simulated."""
    rows, colour = result.of_design(design), design_colours(result.chosen)[design]
    simulated = ("simulated_regret", "simulated_regret_ci_low", "simulated_regret_ci_high")
    ax.axhline(0, color=MUTED, linewidth=0.8)
    _line(ax, rows, "regret", colour)
    _dots(ax, rows, simulated, colour)
    return _finish(result, ax, "Regret", {"By formula": "-", "Simulated": "o"}, named=False)


def _cells(result: SweepResult, values: np.ndarray) -> np.ndarray:
    """One value a point as [second parameter, first parameter], so the first runs across."""
    return values.reshape([len(axis) for axis in result.grid.values]).T


def _label_cells(result: SweepResult, ax: Axes) -> Axes:
    grid = result.grid
    for axis, parameter, values in zip(
        (ax.xaxis, ax.yaxis), grid.parameters, grid.values, strict=True
    ):
        places = np.arange(0, len(values), -(-len(values) // _MOST_TICKS))
        axis.set_ticks(places + 0.5, [f"{values[place]:.4g}" for place in places], rotation=0)
        axis.set_label_text(shorten(words.label(result.network, parameter), 44))
    ax.set(ylim=(0, len(grid.values[1])), facecolor=FAINT)
    ax.grid(visible=False)
    return ax


def plot_heat_map(result: SweepResult, design: str, column: str, label: str, ax: Axes) -> Axes:
    """One column of a design's rows, over both parameters."""
    cells = _cells(result, result.of_design(design)[column].to_numpy(dtype=float))
    if np.isnan(cells).all():
        return say_empty(ax, "This design is over capacity at every point.")
    if not np.nanmax(cells):
        return say_empty(ax, f"{label} is zero at every point.")
    roomy = np.less_equal(cells.shape[::-1], _MOST_WRITTEN).all()
    sns.heatmap(
        cells,
        vmin=min(0, np.nanmin(cells)),
        cmap="rocket_r",
        annot=np.vectorize(money, [str])(cells) if roomy else None,
        fmt="",
        annot_kws={"size": 9},
        linewidths=0.5 if roomy else 0,
        ax=ax,
    )
    colour_bar = ax.collections[0].colorbar
    assert colour_bar is not None
    money_axis(colour_bar.ax.yaxis, label, result.network.about.currency)
    return _label_cells(result, ax)


def plot_best_designs(result: SweepResult, ax: Axes) -> Axes:
    """Which design is best in each cell. Of many designs, the rarer share one colour."""
    winners = result.best["design"]
    common = set(winners.value_counts().index[:_MOST_COLOURS])
    names = [name for name in winners.dropna().unique() if name in common]
    first, rivals = result.designs[0], result.designs[len(result.chosen) :]
    changes = {rival.name: f": {headline(result.network, first, rival)}" for rival in rivals}
    labels = [shorten(design_label(name) + changes.get(name, ""), 36) for name in names]
    colours = dict(zip(labels, PALETTE, strict=False))
    if others := winners.nunique() - len(names):
        colours[counted(others, "other design")] = INK
    code_of = {name: code for code, name in enumerate(names)}
    codes = winners.map(lambda name: code_of.get(name, len(names)), na_action="ignore")
    sns.heatmap(
        _cells(result, codes.to_numpy(dtype=float)),
        cmap=ListedColormap(list(colours.values())),
        vmin=-0.5,
        vmax=len(colours) - 0.5,
        linewidths=0.5,
        cbar=False,
        ax=ax,
    )
    _label_cells(result, ax)
    legend_below(ax, [Patch(color=colour, label=name) for name, colour in colours.items()], 2)
    return ax
