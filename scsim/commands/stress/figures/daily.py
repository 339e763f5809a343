"""The order model's figures: service, backlog and stock day by day, and the cost by month."""

from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scsim.commands.simulate.figures.losses import design_legend
from scsim.commands.stress.orders.dates import date_in_words
from scsim.commands.stress.orders.result import OrderExposureResult, OrderScenarioResult
from scsim.commands.stress.result import ExposureResult
from scsim.files import file_stem
from scsim.formats import design_label, money
from scsim.report.chart import Chart
from scsim.report.style import (
    MUTED,
    design_colours,
    money_axis,
    name_rows,
    number_axis,
    percent_axis,
    say_empty,
    shorten,
)
from scsim.report.words.models import MONTHS
from scsim.report.words.names import scenario_name, source_name

_MOST_DRAWN = 4  # designs in a figure, and scenarios
_MOST_SOURCES = 10
_PANELS = {
    "service": "Served on\nthe day",
    "backlog": "Backlog\n(units)",
    "on_hand": "On hand\n(units)",
    "in_transit": "In transit\n(units)",
}
_PANEL_GAP = 0.04  # as a share of the height of all the panels
_SHORT_MONTHS = [name[:3] for name in MONTHS]


def scenario_charts(result: OrderScenarioResult) -> dict[str, Chart]:
    figures, network = {}, result.network
    designs = [design.name for design in result.designs[:_MOST_DRAWN]]
    rows = result.results[result.results["design"].isin(designs)]
    worst = rows.sort_values("net_loss", ascending=False, kind="stable").drop_duplicates("scenario")
    for place, case in enumerate(worst[:_MOST_DRAWN].itertuples()):
        suffix = f"_{file_stem(case.scenario)}" if place else ""
        title = shorten(scenario_name(network, case.scenario), 70)
        own = rows[rows["scenario"] == case.scenario]
        days = result.timeline.merge(
            own[own["start"] == case.start][["design", "scenario", "start"]]
        )
        events = result.outages[result.outages["scenario"] == case.scenario]
        since = f", from {date_in_words(case.start)}" if network.demand.seasonal else ""
        band = " Each band holds 80% of the replications." if result.replications > 1 else ""
        figures[f"timeline{suffix}"] = Chart(
            f"Day by day: {title}{since}",
            "Service, backlog, stock and goods in transit over the whole network. Dashed lines are "
            f"the same demand with nothing down, and the grey days are the disruption's.{band}",
            partial(plot_days, days, events),
            (6.4, 6.4),
            ("timeline",),
        )
        if own["start"].nunique() > 1:
            figures[f"months{suffix}"] = Chart(
                f"By the month in which it starts: {title}",
                "The net loss that the same disruption adds from the first of each month"
                + (", with its 95% interval." if result.replications > 1 else "."),
                partial(plot_months, own, network.about.currency),
                (6.4, 3.8),
                ("results",),
            )
    return figures


def month_charts(result: ExposureResult) -> dict[str, Chart]:
    """For the first design under the order model, if it was played from several dates."""
    if not isinstance(result, OrderExposureResult):
        return {}
    design, months = result.designs[0].name, result.exposure_by_month
    losses = months[months["design"] == design].pivot(
        index="source", columns="start", values="net_loss"
    )
    if len(losses.columns) < len(MONTHS):
        return {}
    losses = losses.loc[result.ranked(design)["source"]].dropna().clip(lower=0)
    losses = losses[losses.max(axis=1) > 0][:_MOST_SOURCES].rename(
        partial(source_name, result.network)
    )
    chart = Chart(
        f"When an outage costs most: {design_label(design)}",
        "The net loss of each source's usual outage, by the month in which it starts. Darker costs "
        "more, and each row ends with its worst month's loss.",
        partial(plot_calendar, losses),
        (6.4, 1.3 + 0.32 * max(len(losses), 3)),
        ("exposure_by_month",),
    )
    return {"exposure_by_month": chart}


def plot_days(days: pd.DataFrame, events: pd.DataFrame, ax: Axes) -> Axes:
    """Draw a panel for each series that is ever above 0, within the axes given."""
    names = [name for name in _PANELS if name == "service" or days[name].any()]
    colours = design_colours(list(days["design"].unique()))
    height = (1 - _PANEL_GAP * (len(names) - 1)) / len(names)
    ax.set_axis_off()
    for place, name in enumerate(names):
        panel = ax.inset_axes((0, 1 - height - place * (height + _PANEL_GAP), 1, height))
        for start, length in events[["start_day", "days"]].to_numpy(float):
            panel.axvspan(start, start + length, color=MUTED, alpha=0.13, lw=0)
        for design, own in days.groupby("design", sort=False):
            _draw_series(own, name, colours[str(design)], panel)
        panel.set_xlim(0, days["day"].max() + 1)
        if name == "service":
            panel.set_ylim(max(-0.04, days["service_low"].min() - 0.1), 1.04)
            percent_axis(panel.yaxis, _PANELS[name])
        else:
            panel.set_ylim(bottom=0)
            number_axis(panel.yaxis, _PANELS[name])
        number_axis(panel.xaxis, "Day" if name == names[-1] else "", whole=True)
        panel.tick_params(labelbottom=name == names[-1])
        panel.yaxis.set_label_coords(-0.13, 0.5)
    marks: list[Artist] = [Line2D([], [], color=MUTED, ls="--", lw=1, label="undisturbed")]
    marks.append(Patch(color=MUTED, alpha=0.2, label="disruption"))
    design_legend(panel, list(colours), marks)
    return ax


def _draw_series(days: pd.DataFrame, name: str, colour: str, ax: Axes) -> None:
    day = days["day"].to_numpy() + 0.5
    band = days[f"{name}_low"], days[f"{name}_high"]
    ax.fill_between(day, *band, color=colour, alpha=0.2, lw=0)
    ax.plot(day, days[f"undisturbed_{name}"], color=colour, ls="--", lw=0.9)
    ax.plot(day, days[name], color=colour, lw=1.6)


def plot_months(rows: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw a bar for each month and design, with its interval."""
    if not (rows["net_loss"] > 0).any():
        return say_empty(ax, "Nothing is lost in any month.")
    colours = design_colours(list(rows["design"].unique()))
    width = 0.8 / len(colours)
    for place, (design, own) in enumerate(rows.groupby("design", sort=False)):
        at = np.arange(len(own)) - 0.4 + width * (place + 0.5)
        ax.bar(at, own["net_loss"], width, color=colours[str(design)], lw=0)
        ax.vlines(at, own["net_ci_low"], own["net_ci_high"], color="black", lw=1)
    ax.set_xticks(range(len(MONTHS)), _SHORT_MONTHS)
    ax.grid(axis="x", visible=False)
    money_axis(ax.yaxis, "Net loss", currency, per="")
    design_legend(ax, list(colours))
    return ax


def plot_calendar(losses: pd.DataFrame, ax: Axes) -> Axes:
    """Draw a row of months for each source."""
    if losses.empty:
        return say_empty(ax, "No single outage costs anything.")
    shades = sns.light_palette("#8f0f2b", as_cmap=True)
    edges = np.arange(len(MONTHS) + 1) - 0.5, np.arange(len(losses) + 1) - 0.5
    ax.pcolormesh(*edges, losses.to_numpy(), cmap=shades, vmin=0, edgecolors="white", lw=1.5)
    for place, worst in enumerate(losses.max(axis=1)):
        ax.text(len(MONTHS) - 0.3, place, money(worst), va="center", size=9)
    ax.set_xticks(range(len(MONTHS)), [name[0] for name in MONTHS])
    name_rows(ax, [shorten(name, 30) for name in losses.index])
    ax.set(xlim=(-0.5, len(MONTHS) + 1.6), xlabel="Month of the start")
    ax.grid(visible=False)
    sns.despine(ax=ax, left=True, bottom=True)
    return ax
