"""The paper's Figures 2–18 redrawn, and the simulator's verdict on its formula."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import zip_longest

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from optimizer.model.arrays import Floats
from optimizer.model.front import Front
from scsim.commands.paper.cases import Case, Simulation
from scsim.commands.paper.result import PaperResult
from scsim.commands.paper.searches import Search
from scsim.commands.validate.figures import plot_verdicts
from scsim.formats import counted, listing, percent
from scsim.report.chart import Chart
from scsim.report.labels import label_points
from scsim.report.maps import map_charts
from scsim.report.style import INK, PALETTE, legend_below, percent_axis
from validation.published import TEST_FUNCTION_FIGURES
from validation.verdict import CONFIDENCE

#: A colour and a shape for each preset.
_MARKS = {"paper": (PALETTE[3], "X"), "default": (PALETTE[0], "o")}
_TRUE_COLOUR = "#b9c1ca"


def charts(result: PaperResult) -> dict[str, Chart]:
    searches: dict[str, dict[str, Search]] = {}
    for search in result.searches:
        searches.setdefault(search.problem, {})[search.preset] = search
    figures: dict[str, Chart] = {}
    for case, simulation in zip_longest(result.cases, result.simulations):  # Ctrl-C leaves fewer
        own = {
            **(_front_charts(case, searches[case.risk]) if case.risk in searches else {}),
            **_map_charts(case),
            **({"verdicts": _verdict_chart(case, simulation)} if simulation else {}),
        }
        figures |= {f"{case.risk}-{name}": chart for name, chart in own.items()}
    for function, number in TEST_FUNCTION_FIGURES.items():
        stem = function.lower().removeprefix("function ")
        for preset, search in searches.get(function, {}).items():
            figures[f"function-{stem}-{preset}"] = Chart(
                f"{function}, {preset} preset",
                f"Figures {number}–{number + 1}: {counted(len(search.found), 'point')} found, with "
                f"{percent(search.hypervolume)} of the true front's hypervolume.",
                partial(plot_function, searches[function], preset),
                size=(5.6, 3.7),
            )
    return figures


def _front_charts(case: Case, searches: Mapping[str, Search]) -> dict[str, Chart]:
    printed = case.printed
    return {
        "front": Chart(
            f"Efficiency against robustness, {printed.noun} risk",
            f"Figure {printed.front_figure}: the {len(case.front)} designs of the complete front "
            f"with {printed.scenarios} scenarios, and those that the default preset found.",
            partial(plot_scores, case.front, {"default": searches["default"].found}),
            size=(6.4, 4.8),
        ),
        "presets": Chart(
            f"Both firefly presets, {printed.noun} risk",
            "The same scores from further back. Below 0%, a design is worse than both ends of the "
            "exact front.",
            partial(plot_scores, case.front, {key: s.found for key, s in searches.items()}),
            size=(6.4, 4.8),
        ),
    }


def _map_charts(case: Case) -> dict[str, Chart]:
    """A design that the paper draws twice, under two names, is drawn once."""
    numbers, figures = case.printed.map_figures, {}
    for name, chart in map_charts(case.network, case.designs).items():
        drawn = case.front.design(name.removeprefix("map-"))
        twins = [design.name for design in case.designs if design.same_as(drawn)]
        cited = [str(numbers[twin]) for twin in twins if twin in numbers]
        source = f" It redoes Figure{'s' * (len(cited) > 1)} {listing(cited)}." if cited else ""
        figures[name] = replace(
            chart,
            title=f"{chart.title}, {case.printed.noun} risk",
            caption=chart.caption + source,
            tables=(f"designs/{case.risk}-{drawn.name}",),
        )
    return figures


def _verdict_chart(case: Case, simulation: Simulation) -> Chart:
    rows, printed = simulation.verdicts, case.printed
    rows = rows.assign(design=rows["design"] + ", " + rows["formula"])
    return Chart(
        f"Both formulas against the simulation, {printed.noun} risk",
        f"The simulated mean loss and its {percent(CONFIDENCE)} interval, relative to the exact "
        f"c(E) and to the one cut off at {printed.max_failures} {printed.noun}s down.",
        partial(plot_verdicts, rows, simulation.tolerance, case.network.about.currency),
        size=(6.4, 4.0),
    )


def plot_scores(front: Front, found: Mapping[str, Floats], ax: Axes) -> Axes:
    """Draw efficiency against robustness for the exact front, and for what presets found."""
    exact = np.column_stack([front.efficiency, front.robustness])
    scores = {
        preset: np.column_stack([front.efficiency_of(costs.T[0]), front.robustness_of(costs.T[1])])
        for preset, costs in found.items()
    }
    _draw_points(ax, exact, "exact front", scores)
    names = ("efficient", "balanced", "robust")
    x, y = exact[[front.id_of(name) - 1 for name in names]].T
    ax.scatter(x, y, s=80, fc="none", ec=INK, lw=1.2, zorder=5)
    ax.margins(0.08)
    percent_axis(ax.xaxis, "Efficiency")
    percent_axis(ax.yaxis, "Robustness")
    label_points(ax, x, y, names, avoid=np.vstack([exact, *scores.values()]), bold=True, gap=9)
    return ax


def plot_function(searches: Mapping[str, Search], preset: str, ax: Axes) -> Axes:
    """Draw what one preset found over a true front, on axes that suit every preset."""
    search = searches[preset]
    _draw_points(ax, search.true_front, "true front", {preset: search.found})
    for other in searches.values():
        ax.update_datalim(other.found)
    ax.autoscale_view()
    ax.set(xlabel="f1", ylabel="f2")
    return ax


def _draw_points(ax: Axes, true: Floats, label: str, found: Mapping[str, Floats]) -> None:
    sns.scatterplot(x=true[:, 0], y=true[:, 1], color=_TRUE_COLOUR, s=55, lw=0, ax=ax)
    keys = [Line2D([], [], color=_TRUE_COLOUR, marker="o", ms=8, lw=0, label=label)]
    for preset, points in found.items():
        colour, marker = _MARKS[preset]
        size = float(np.clip(1500 / len(points), 6, 45)) * (1.8 if marker == "X" else 1)
        x, y = points.T
        sns.scatterplot(x=x, y=y, color=colour, marker=marker, s=size, lw=0, ax=ax)
        keys.append(Line2D([], [], color=colour, marker=marker, lw=0, label=f"{preset} preset"))
    ax.set_xlabel(" ")  # so that the legend leaves room for the label to come
    legend_below(ax, keys)
