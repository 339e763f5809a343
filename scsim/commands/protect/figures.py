"""The figures of `protect`: loss against spending, and where the stock goes."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from scsim.commands.protect.orders.figures import stock_charts
from scsim.commands.protect.orders.result import StockProtectResult
from scsim.commands.protect.result import ProtectResult
from scsim.commands.recommend.text import cvar_name
from scsim.report.chart import Chart
from scsim.report.maps import Shading, shaded_map
from scsim.report.style import INK, MUTED, PALETTE, legend_below, money_axis

_LOSS, _SAVING, _TAIL = PALETTE[0], PALETTE[2], PALETTE[3]
_CURVE = ("spending_curve",)


def charts(result: ProtectResult) -> dict[str, Chart]:
    assert result.changed_network is not None
    network, level = result.changed_network, result.options["level"]
    how = "in fresh years" if isinstance(result, StockProtectResult) else "by the formula"
    figures = {
        "spending_curve": Chart(
            "Mean loss against spending",
            f"Each dot is the best list found for that much added spending, {how}. More "
            "spending pays for as long as the saving, which is net of it, goes on rising.",
            partial(plot_mean_loss, result),
            (6.4, 4.4),
            _CURVE,
        ),
        "spending_tail": Chart(
            "A bad year against spending",
            f"The {cvar_name(level)} of the net loss under the same lists, in the same years.",
            partial(plot_bad_year, result),
            (6.4, 4.4),
            _CURVE,
        ),
    }
    if isinstance(result, StockProtectResult):
        return stock_charts(result) | figures
    if result.stock["days_after"][result.stock["part"] == ""].any():
        shading = Shading("Days of stock", network.dcs.stock_days, network.zones.stock_days)
        caption = "Darker DCs and zones hold more days of stock, once the list is carried out."
        title = "Days of stock under the list"
        stock = shaded_map(network, result.designs[1], shading, title, caption)
        figures["stock_map"] = replace(stock, tables=("stock",))
    return figures


def plot_mean_loss(result: ProtectResult, ax: Axes) -> Axes:
    saving, loss = (result.curve[n].to_numpy() for n in ("expected_saving", "expected_net_loss"))
    _line(ax, result, saving, _SAVING, "saving")
    _line(ax, result, loss, _LOSS, "mean net loss")
    _finish(ax, result, result.comparison["expected_net_loss"].iloc[0])
    money_axis(ax.yaxis, "Net loss and saving", result.network.about.currency)
    legend_below(ax, columns=2)
    return ax


def plot_bad_year(result: ProtectResult, ax: Axes) -> Axes:
    name = cvar_name(result.options["level"])
    _line(ax, result, result.curve["net_cvar"].to_numpy(), _TAIL, name)
    if (limit := result.options["max_cvar"]) is not None:
        ax.axhline(limit, color=_TAIL, lw=1, ls=":", label="limit")
    _finish(ax, result, result.comparison["net_cvar"].iloc[0])
    money_axis(ax.yaxis, "Net loss in a bad year", result.network.about.currency, per="")
    legend_below(ax, columns=3)
    return ax


def _line(ax: Axes, result: ProtectResult, values: np.ndarray, colour: str, label: str) -> None:
    """With no stock to vary, a list holds until the next one can be afforded."""
    spending, chosen = result.curve["spending"].to_numpy(), result.curve["chosen"].to_numpy()
    steps = "default" if result.comparison["holding_cost"].any() else "steps-post"
    ax.plot(spending, values, "o-", color=colour, ms=4.5, lw=1.8, ds=steps, label=label)
    ax.scatter(spending[chosen], values[chosen], s=130, fc="none", ec=INK, lw=1.4, zorder=4)


def _finish(ax: Axes, result: ProtectResult, today: float) -> None:
    ax.scatter([0], [today], marker="D", s=45, color=INK, zorder=5, label="with no list")
    ax.scatter([], [], s=90, fc="none", ec=INK, lw=1.4, label="the chosen list")
    budget = result.options["budget"]
    if budget is not None and budget <= result.curve["spending"].max():
        ax.axvline(budget, color=MUTED, lw=1, ls="--", label="budget")
    ax.margins(x=0.08, y=0.12)
    ax.set_ylim(bottom=min(0.0, ax.dataLim.y0 * 1.1))
    money_axis(ax.xaxis, "Added spending", result.network.about.currency)
