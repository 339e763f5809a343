"""Where a design's operating cost goes, and which zones carry its expected disruption cost."""

from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from scsim.commands.evaluate.study import EvaluateResult
from scsim.commands.evaluate.text import shown_parts
from scsim.formats import design_label
from scsim.report.chart import Chart
from scsim.report.maps import map_charts
from scsim.report.style import design_colours, legend_below, money_axis, say_empty, shorten

_MOST_DESIGNS = 4
_MOST_ZONES = 12


def charts(result: EvaluateResult) -> dict[str, Chart]:
    places = np.linspace(0, len(result.designs) - 1, _MOST_DESIGNS).round().astype(int)
    shown = [result.designs[place] for place in np.unique(places)]
    names = [design.name for design in shown]
    some = f" Only {len(shown)} designs are drawn." if len(shown) < len(result.designs) else ""
    costs = result.costs[result.costs["design"].isin(names)]
    zones = result.zones[result.zones["design"].isin(names)]
    currency = result.network.about.currency
    return {
        "cost_parts": Chart(
            "What the operating cost is made of",
            "A design's bars add up to its operating cost." + some,
            partial(plot_cost_parts, costs, currency),
            size=(6.4, 4.2),
        ),
        "zone_costs": Chart(
            "The zones that expect to lose most",
            "Each zone's yearly margin times the chance that its path is broken." + some,
            partial(plot_zone_costs, zones, currency),
            size=(6.4, 4.8),
        ),
        **map_charts(result.network, shown),
    }


def plot_cost_parts(costs: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw the parts of c(O), a bar for each design."""
    shown = shown_parts(costs)
    parts = costs.melt("design", list(shown), var_name="part", value_name="cost")
    _bars(parts, "part", "cost", shown, ax)
    money_axis(ax.xaxis, "Operating cost", currency)
    _legend(costs, ax)
    return ax


def plot_zone_costs(zones: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw c(E) for the zones where it is largest in any design."""
    zones = zones.groupby(["design", "zone"], as_index=False, sort=False).sum(numeric_only=True)
    worst = zones.groupby("zone")["expected_disruption_cost"].max().nlargest(_MOST_ZONES)
    if not worst.any():
        return say_empty(ax, "No zone expects a loss.")
    labels = {zone: shorten(zone) for zone in worst[worst > 0].index}
    _bars(zones, "zone", "expected_disruption_cost", labels, ax)
    money_axis(ax.xaxis, "Expected disruption cost", currency)
    _legend(zones, ax)
    return ax


def _bars(rows: pd.DataFrame, category: str, value: str, labels: dict[str, str], ax: Axes) -> None:
    sns.barplot(
        rows,
        x=value,
        y=category,
        hue="design",
        order=list(labels),
        palette=design_colours(list(rows["design"].unique())),
        saturation=1,
        errorbar=None,
        legend=False,
        ax=ax,
    )
    ax.set_yticks(range(len(labels)), list(labels.values()))
    ax.set_ylabel("")


def _legend(rows: pd.DataFrame, ax: Axes) -> None:
    colours = design_colours(list(rows["design"].unique()))
    keys = [Patch(color=colour, label=design_label(name)) for name, colour in colours.items()]
    legend_below(ax, keys, 4)
