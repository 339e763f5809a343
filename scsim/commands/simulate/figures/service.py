"""The order model's fill rates, by zone and product together."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scsim.commands.simulate.orders.result import OrderSimulateResult
from scsim.formats import design_label
from scsim.report.chart import Chart
from scsim.report.style import PALETTE, legend_below, name_rows, percent_axis, say_empty, shorten
from scsim.report.words.names import site_name

_MOST_ZONES = 15
_MARKERS = "osD^vP"  # one for each product that is drawn, so that they read without colour


def service_chart(result: OrderSimulateResult, design: str) -> Chart:
    rows = result.service[result.service["design"] == design]  # the lowest fill rate comes first
    zones, products = rows["zone"].unique(), rows["product"].unique()
    rates = rows.pivot(index="zone", columns="product", values="fill_rate")
    rates = rates.loc[zones[:_MOST_ZONES], products[: len(_MARKERS)]]
    is_whole = rates.shape == (len(zones), len(products))
    return Chart(
        f"Fill rate by zone and product: {design_label(design)}",
        "The share of demand that is served on the day asked, over all the years."
        + ("" if is_whole else " These are the zones and products that fare worst."),
        partial(plot_fill_rates, rates.rename(partial(site_name, result.network, "zone"))),
        (6.4, 2.0 + 0.24 * max(len(rates), 3)),
        ("service",),
    )


def plot_fill_rates(rates: pd.DataFrame, ax: Axes) -> Axes:
    """Draw a row for each zone, with a mark for each product."""
    if not (rates < 1).any(axis=None):
        return say_empty(ax, "All demand was served on the day.")
    offsets = np.linspace(-0.2, 0.2, len(rates.columns) + 2)[1:-1]
    for product, marker, colour, offset in zip(rates, _MARKERS, PALETTE, offsets, strict=False):
        places = np.arange(len(rates)) + offset
        ax.plot(rates[product], places, marker, color=colour, ms=6, label=shorten(str(product), 20))
    name_rows(ax, [shorten(name) for name in rates.index])
    ax.grid(axis="y", visible=True)
    gap = 1 - rates.min().min()
    ax.set_xlim(1 - 1.1 * gap, 1 + 0.03 * gap)
    percent_axis(ax.xaxis, "Served on the day")
    legend_below(ax)
    return ax
