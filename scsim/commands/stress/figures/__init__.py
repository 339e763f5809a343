"""The figures of `stress`: the exposure ranking, and service and stock through a scenario."""

from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from optimizer.model.network import Network
from scsim.commands.simulate.figures.losses import by_design_size, design_legend, plot_by_design
from scsim.commands.stress.figures import daily
from scsim.commands.stress.figures.supply_tree import SupplyPicture
from scsim.commands.stress.orders.result import OrderScenarioResult
from scsim.commands.stress.result import ExposureResult, ReplayResult, ScenarioResult
from scsim.files import file_stem
from scsim.formats import design_label
from scsim.report.chart import Chart
from scsim.report.style import (
    INK,
    MUTED,
    PALETTE,
    design_colours,
    legend_below,
    money_axis,
    number_axis,
    percent_axis,
    say_empty,
    shorten,
)
from scsim.report.words.names import scenario_name, source_name

_MOST_BARS, _MOST_YEARS = 12, 20
_MOST_DRAWN = 6  # designs, and scenarios
_MOST_OUTAGES_DRAWN = 6
_STRIP = 0.09  # the height of an outage's strip, on the scale of service


def charts(result: ExposureResult | ScenarioResult | ReplayResult) -> dict[str, Chart]:
    if isinstance(result, ExposureResult):
        return _exposure_charts(result) | daily.month_charts(result)
    if isinstance(result, ReplayResult):
        return {"years": _years_chart(result), **_scenario_charts(result.whole)}
    return _scenario_charts(result)


def _years_chart(result: ReplayResult) -> Chart:
    amounts = result.results.pivot(index="scenario", columns="design", values="net_loss")
    amounts = amounts[[design.name for design in result.designs[:_MOST_DRAWN]]]
    worst = amounts.loc[amounts.max(axis=1).nlargest(_MOST_YEARS).index].sort_index()
    return Chart(
        "What each past year would have cost",
        "The net loss, had the logged outages met today's demand."
        + (f" These are the worst {len(worst)} years." if len(worst) < len(amounts) else ""),
        partial(plot_by_design, worst, "Net loss", result.network.about.currency, ""),
        by_design_size(worst),
    )


def _exposure_charts(result: ExposureResult) -> dict[str, Chart]:
    figures, currency = {}, result.network.about.currency
    for place, design in enumerate(each.name for each in result.designs[:_MOST_DRAWN]):
        suffix = f"_{file_stem(design)}" if place else ""
        singles = _named(result.network, result.ranked(design))
        figures[f"exposure{suffix}"] = Chart(
            f"What each outage would cost: {design_label(design)}",
            "Each source down for its time to recover, however unlikely that is. The design "
            "holds for as many of those days as all demand is still served."
            + (" Each starts in its worst month." if singles["start"].nunique() > 1 else ""),
            partial(plot_exposure, singles, currency),
            _bar_size(singles),
        )
        if len(pairs := result.pairs[result.pairs["design"] == design]):
            figures[f"pairs{suffix}"] = Chart(
                f"The worst pairs: {design_label(design)}",
                "Two sources that fail on the same day. A bar that passes its mark costs more "
                "than the two outages apart, because one takes away the other's backup.",
                partial(plot_pairs, _named(result.network, pairs), currency),
                (6.4, 1.9 + 0.42 * len(pairs)),
            )
        if len(links := result.supply_links[result.supply_links["design"] == design]):
            shared = result.shared_sources[result.shared_sources["design"] == design]
            tree = SupplyPicture(result.network, links, result.ranked(design), shared["source"])
            figures[f"supply_tree{suffix}"] = Chart(
                f"The suppliers behind {design_label(design)}",
                "Parts flow from left to right. Each box says for how many days of an average "
                "outage there all demand is still served. A crowded tier shows its most exposed "
                "suppliers, and the rest as one box in the colour of the worst of them.",
                tree.draw,
                tree.size,
            )
    return figures


def _named(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    columns = [column for column in ("source", "second_source") if column in rows]
    return rows.assign(**{each: rows[each].map(partial(source_name, network)) for each in columns})


def _scenario_charts(result: ScenarioResult) -> dict[str, Chart]:
    if isinstance(result, OrderScenarioResult):
        return daily.scenario_charts(result) | _ranking_chart(result, result.worst_starts)
    figures = {}
    designs = [design.name for design in result.designs[:_MOST_DRAWN]]
    worst = result.results.sort_values("net_loss", ascending=False, kind="stable")
    for place, scenario in enumerate(worst["scenario"].unique()[:_MOST_DRAWN]):
        suffix = f"_{file_stem(scenario)}" if place else ""
        title = shorten(scenario_name(result.network, scenario), 80)
        steps = result.timeline[
            (result.timeline["scenario"] == scenario) & result.timeline["design"].isin(designs)
        ]
        outages = _named(result.network, result.outages[result.outages["scenario"] == scenario])
        figures[f"timeline{suffix}"] = Chart(
            f"Service: {title}",
            "The share of all demand that is served, from stock and by rerouting too. The grey "
            "strips show when each source is down.",
            partial(plot_service, steps, outages),
            (6.4, 4.2),
        )
        if steps[["dc_stock", "zone_stock"]].to_numpy().any():
            figures[f"stock{suffix}"] = Chart(
                f"Stock: {title}",
                "Units in stock over the whole network, so a line levels off above zero when the "
                "cut-off zones run out. A DC's stock is out of reach while the DC is down.",
                partial(plot_stock, steps),
                (6.4, 4.2),
            )
    return figures | _ranking_chart(result, result.results)


def _ranking_chart(result: ScenarioResult, rows: pd.DataFrame) -> dict[str, Chart]:
    figures, designs = {}, [design.name for design in result.designs[:_MOST_DRAWN]]
    worst = rows.sort_values("net_loss", ascending=False, kind="stable")
    if len(scenarios := worst["scenario"].unique()[:_MOST_BARS]) > 1:
        amounts = worst.pivot(index="scenario", columns="design", values="net_loss")
        amounts = amounts.loc[scenarios, designs].rename(partial(scenario_name, result.network))
        figures["scenarios"] = Chart(
            "What each scenario would cost",
            "Lost margin with any cost of rerouting or backorders, the worst scenario first.",
            partial(plot_by_design, amounts, "Net loss", result.network.about.currency, ""),
            by_design_size(amounts),
        )
    return figures


def plot_exposure(singles: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw one design's worst sources, each with its times to survive and to recover."""
    shown = _costly(singles)
    if shown.empty:
        return say_empty(ax, "No single outage costs anything.")
    handles = _loss_bars(shown, [shorten(name, 36) for name in shown["source"]], currency, ax)
    if (shown["expected_loss"] != shown["net_loss"]).any():
        mean, label = shown["expected_loss"], "Mean over all lengths"
        handles += ax.plot(mean, range(len(mean)), "D", ms=6, color=INK, mec="white", label=label)
    ends = shown[["net_loss", "expected_loss"]].max(axis=1).to_numpy()
    for place, row in enumerate(shown.itertuples()):
        survives = min(row.time_to_survive, row.time_to_recover)
        text = f"holds {round(survives, 1):,g} of {round(row.time_to_recover, 1):,g} days"
        ax.annotate(
            text, (ends[place], place), (7, 0), textcoords="offset points", va="center", size=9
        )
    ax.set_xlim(0, 1.6 * ends.max())
    legend_below(ax, handles)
    return ax


def plot_pairs(pairs: pd.DataFrame, currency: str, ax: Axes) -> Axes:
    """Draw one design's worst pairs, with a mark at what the two outages cost apart."""
    labels = [
        f"{shorten(row.source)}\n+ {shorten(row.second_source)}" for row in pairs.itertuples()
    ]
    handles = _loss_bars(pairs, labels, currency, ax)
    ax.tick_params(axis="y", labelsize=9)
    apart, places = pairs["net_loss_apart"], range(len(pairs))
    handles += ax.plot(apart, places, "D", ms=6, color=INK, mec="white", label="If apart")
    ax.set_xlim(0, 1.05 * pairs[["net_loss", "net_loss_apart"]].to_numpy().max())
    legend_below(ax, handles)
    return ax


def plot_service(steps: pd.DataFrame, outages: pd.DataFrame, ax: Axes) -> Axes:
    """Draw the share of demand served and rerouted, under a strip for each source that is down."""
    lines = {"service": ("-", "Served"), "rerouted": ("--", "Of which rerouted")}
    _day_lines(steps, lines, ax)
    sources = list(outages["source"].unique())
    for place, source in enumerate(sources[:_MOST_OUTAGES_DRAWN]):
        together = place == _MOST_OUTAGES_DRAWN - 1 and len(sources) > _MOST_OUTAGES_DRAWN
        own = outages[outages["source"].isin(sources[place:] if together else [source])]
        bottom = 1.05 + _STRIP * place
        spells = list(zip(own["start_day"], own["days"], strict=True))
        ax.broken_barh(spells, (bottom, 0.85 * _STRIP), color=MUTED, alpha=0.25, lw=0)
        start, label = own["start_day"].min(), shorten(source)
        late = start > np.mean(ax.get_xlim())
        ax.annotate(
            f"{len(sources) - place} others" if together else label,
            (start, bottom + 0.4 * _STRIP),
            (-3 if late else 3, 0),
            textcoords="offset points",
            ha="right" if late else "left",
            va="center",
            size=9,
        )
    ax.set_ylim(-0.03, 1.06 + _STRIP * min(len(sources), _MOST_OUTAGES_DRAWN))
    percent_axis(ax.yaxis, "Share of demand served")
    ax.set_yticks(np.linspace(0, 1, 5))
    return ax


def plot_stock(steps: pd.DataFrame, ax: Axes) -> Axes:
    """Draw the units in stock at the zones and at the DCs."""
    _day_lines(steps, {"zone_stock": ("-", "At zones"), "dc_stock": ("--", "At DCs")}, ax)
    ax.set_ylim(0, 1.08 * steps[["zone_stock", "dc_stock"]].to_numpy().max())
    places = {"zone_stock": "zones", "dc_stock": "DCs"}
    where = " and ".join(place for column, place in places.items() if steps[column].any())
    number_axis(ax.yaxis, f"Stock at {where} (units)")
    return ax


def _day_lines(steps: pd.DataFrame, lines: dict[str, tuple[str, str]], ax: Axes) -> None:
    """A line for each design and each column that is ever above 0, a little past both ends."""
    lines = {column: look for column, look in lines.items() if steps[column].any()}
    designs = list(steps["design"].unique())
    colours, last_day = design_colours(designs), max(steps["day"].to_numpy().max(initial=0), 1)
    first, last = -0.04 * last_day, 1.08 * last_day
    # Each design is drawn thinner than the last, so that lines which coincide all show.
    widths = np.linspace(min(1.0 + 0.9 * len(designs), 4.5), 1.4, len(designs))
    for design, width in zip(designs, widths, strict=True):
        own = steps[steps["design"] == design]
        days = np.concatenate([[first], own["day"], [last]])
        for column, (dashes, _) in lines.items():
            values = np.pad(own[column].to_numpy(), 1, mode="edge")
            sns.lineplot(
                x=days,
                y=values,
                estimator=None,
                sort=False,
                color=colours[design],
                ls=dashes,
                lw=width if dashes == "-" else 1.4,
                ax=ax,
            )
    ax.set_xlim(first, last)
    number_axis(ax.xaxis, "Day")
    kinds = [Line2D([], [], color=INK, ls=dashes, label=label) for dashes, label in lines.values()]
    design_legend(ax, designs, kinds if len(kinds) > 1 else [])


def _loss_bars(rows: pd.DataFrame, labels: list[str], currency: str, ax: Axes) -> list[Artist]:
    """Bars of lost profit, lengthened by the other costs. Returns their legend, if needed."""
    extras = {"reroute_cost": "rerouting", "backorder_cost": "backorders"}
    paid = [name for column, name in extras.items() if column in rows and rows[column].any()]
    parts = {
        "net_loss": (" and ".join(paid).capitalize(), PALETTE[1]),
        "lost_profit": ("Lost margin", PALETTE[0]),
    }
    places = np.arange(len(rows))
    for column, (_, colour) in parts.items():
        widths = rows[column].to_numpy()
        sns.barplot(x=widths, y=places, orient="h", color=colour, saturation=1, lw=0, ax=ax)
    ax.set_yticks(places, labels)
    money_axis(ax.xaxis, "Cost of the outage", currency, per="")
    if not paid:
        return []
    return [Patch(color=colour, label=label) for label, colour in reversed(parts.values())]


def _bar_size(singles: pd.DataFrame) -> tuple[float, float]:
    return 6.4, 2.1 + 0.24 * len(_costly(singles))


def _costly(singles: pd.DataFrame) -> pd.DataFrame:
    return singles[(singles["net_loss"] > 0) | (singles["expected_loss"] > 0)][:_MOST_BARS]
