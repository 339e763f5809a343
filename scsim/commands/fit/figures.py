"""The figures of a fit: the estimates with their ranges, and the log as a timeline."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from scsim.commands.fit.study import FitResult
from scsim.commands.fit.text import ranked
from scsim.formats import percent
from scsim.report.chart import Chart
from scsim.report.style import INK, MUTED, PALETTE, legend_below, name_rows, percent_axis, shorten
from scsim.report.words.names import source_name
from validation.fitting.estimates import LEVEL

_MOST_ROWS = 24
_FITTED, _MARKED = PALETTE[0], PALETTE[3]


def charts(result: FitResult) -> dict[str, Chart]:
    def sized(rows: int) -> tuple[str, tuple[float, float]]:
        part = f" {_MOST_ROWS} of {rows:,} sources are shown." if rows > _MOST_ROWS else ""
        return part, (7.5, 2.0 + 0.26 * min(max(rows, 2), _MOST_ROWS))

    part, size = sized(len(result.sources))
    estimates = Chart(
        "Share of time down, fitted to the log",
        f"Each dot is a source's estimate, with its {percent(LEVEL)} range. A ring is its own "
        f"record before pooling, and a diamond is what the network stated.{part}",
        partial(plot_estimates, result),
        size,
    )
    part, size = sized(result.outages["source"].nunique())
    timeline = Chart(
        "The logged outages",
        f"Each bar is an outage, and a thinner one stopped only part of the flow.{part}",
        partial(plot_timeline, result),
        size,
    )
    return {"estimates": estimates, "timeline": timeline}


def plot_estimates(result: FitResult, ax: Axes) -> Axes:
    """Each source's share of time down: fitted, in its own record, and as stated."""
    rows = ranked(result.sources, _MOST_ROWS)
    places, wrong = np.arange(len(rows)), rows["contradicted"].to_numpy()
    ax.hlines(places, rows["low"], rows["high"], _FITTED, linewidth=5, alpha=0.3)
    ax.scatter(rows["share_of_time"], places, 40, _FITTED, label="Fitted", zorder=3, clip_on=False)
    marks = [
        ("Own record", "own_share", rows["borrowed"].to_numpy() > 0, "o", "none", INK),
        ("Stated", "stated_share", ~wrong & rows["stated_share"].any(), "d", MUTED, "white"),
        ("Stated, and contradicted", "stated_share", wrong, "d", _MARKED, "white"),
    ]
    for label, column, shown, marker, fill, edge in marks:
        if shown.any():
            look: dict[str, Any] = {
                "marker": marker,
                "facecolors": fill,
                "edgecolors": edge,
                "clip_on": False,
            }
            ax.scatter(rows[column][shown], places[shown], 46, label=label, zorder=4, **look)
    # One outage leaves a very wide range, which must not squeeze all the marks to the left.
    furthest = np.nanmax(rows[["share_of_time", "own_share", "stated_share"]].to_numpy())
    ax.set_xlim(0, 1.04 * max(furthest, min(rows["high"].max(), 4 * furthest)))
    name_rows(ax, [shorten(source_name(result.network, name), 36) for name in rows["source"]])
    percent_axis(ax.xaxis, "Share of time down")
    legend_below(ax, columns=4)
    return ax


def plot_timeline(result: FitResult, ax: Axes) -> Axes:
    """The outages of the sources that were down longest. Sites that fail together are adjacent."""
    outages, period = result.outages, result.period
    longest = outages.groupby("source")["days"].sum().sort_values(ascending=False, kind="stable")
    together = [site for own in result.proposed_hazards["sites"] for site in own.split("|")]
    names = list(dict.fromkeys([*together, *longest.index]))[:_MOST_ROWS]
    for place, name in enumerate(names):
        own = outages[outages["source"] == name]
        start = dates.date2num(own["start"].to_numpy(dtype="datetime64[m]"))
        end = start + np.maximum(own["days"], period.days / 500)  # or a day would not show
        colour = _MARKED if name in together else _FITTED
        width = 2 + 8 * own["severity"].to_numpy()
        ax.hlines(np.full(len(own), place), start, end, colour, linewidths=width, capstyle="butt")
    first = dates.date2num(period.first)
    ax.set_xlim(first, first + period.days)
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    name_rows(ax, [shorten(source_name(result.network, name), 36) for name in names])
    if together:
        legend_below(ax, [Patch(color=_MARKED, label="Sites that fail together")])
    return ax
