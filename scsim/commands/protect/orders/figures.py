"""The figures that only the order model's `protect` has: cost against fill rate, and its stock."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from scsim.commands.protect.orders.result import StockProtectResult
from scsim.report.chart import Chart
from scsim.report.maps import Shading, shaded_map
from scsim.report.style import INK, MUTED, PALETTE, legend_below, money_axis, percent_axis


def stock_charts(result: StockProtectResult) -> dict[str, Chart]:
    figures = {
        "service_curve": Chart(
            "Total cost against fill rate",
            "Each dot is a plan with less stock or with more, and the levels that suit it. All "
            "were played in the same fresh years. Bars are the 95% ranges of the differences "
            "from today.",
            partial(plot_service, result),
            (6.4, 4.4),
            ("service_curve",),
        )
    }
    if (result.safety_stock["days_after"] > 0).any():
        figures["stock_map"] = _stock_map(result)
    return figures


def plot_service(result: StockProtectResult, ax: Axes) -> Axes:
    curve = result.service_curve
    plans, today = curve[~curve["today"]], curve[curve["today"]]
    x, y = plans["least_fill_rate"], plans["total_cost"]
    bars = [plans["saving_high"] - plans["saving"], plans["saving"] - plans["saving_low"]]
    ax.errorbar(x, y, np.maximum(bars, 0), fmt="none", ecolor=PALETTE[0], alpha=0.4, lw=1.2)
    ax.plot(x, y, "o-", color=PALETTE[0], ms=4.5, lw=1.8, label="plans")
    chosen = plans["chosen"]
    ax.scatter(x[chosen], y[chosen], s=130, fc="none", ec=INK, lw=1.4, label="the chosen list")
    ax.scatter(today["least_fill_rate"], today["total_cost"], 45, INK, marker="D", label="today")
    if (target := result.options["min_fill_rate"]) is not None:
        ax.axvline(target, color=MUTED, lw=1, ls="--", label="target")
    ax.margins(x=0.08, y=0.12)
    ax.set_xlim(right=min(ax.get_xlim()[1], 1 + (1 - ax.get_xlim()[0]) / 50))
    several = len(result.fill_rates) > 1
    percent_axis(ax.xaxis, "Fill rate of the worst-served product" if several else "Fill rate")
    money_axis(ax.yaxis, "Total cost", result.network.about.currency)
    legend_below(ax, columns=4)
    return ax


def _stock_map(result: StockProtectResult) -> Chart:
    assert result.changed_network is not None
    network, stock = result.changed_network, result.safety_stock
    units = stock.assign(units=stock["daily_units"] * stock["days_after"].clip(lower=0))
    sums = units.groupby("site")[["units", "daily_units"]].sum()
    days = sums["units"] / sums["daily_units"]
    dcs, zones = (
        days.reindex([f"{kind}:{site}" for site in sites.ids], fill_value=0.0).to_numpy()
        for kind, sites in (("dc", network.dcs), ("zone", network.zones))
    )
    caption = "Darker DCs and zones hold more days of safety stock, once the list is carried out."
    shading = Shading("Days of safety stock", dcs, zones)
    chart = shaded_map(network, result.designs[1], shading, "Safety stock under the list", caption)
    return replace(chart, tables=("safety_stock",))
