"""A design on a map, or as a layered diagram: flows by width and risk by colour."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from optimizer.model.arrays import Floats
from optimizer.model.design import CLOSED, Design
from optimizer.model.disruption import break_probability
from optimizer.model.network import Network, Sites
from scsim.files import file_stem
from scsim.formats import counted, design_label, listing, money
from scsim.report.chart import Chart
from scsim.report.fonts import can_draw
from scsim.report.labels import label_points
from scsim.report.layout import LAYER_HEIGHT, Layout, site_layout
from scsim.report.style import INK, MUTED, RISK_COLOURS, legend_below, percent_axis, shorten
from scsim.words.run.answers import idle_sentence

THINNEST_FLOW, WIDEST_FLOW = 0.4, 7.0  # points
_MOST_LABELLED_ZONES = 40


def map_charts(network: Network, designs: Sequence[Design]) -> dict[str, Chart]:
    """A map of each distinct design, named "map-" and its name, all on one scale of risk."""
    worst = worst_zone_risk(network, designs)
    figures = {}
    for design, *twins in _grouped(designs):
        layout = site_layout(network, design)
        also = (
            f" (also {listing([shorten(design_label(twin.name)) for twin in twins])})"
            if twins
            else ""
        )
        figures[f"map-{file_stem(design.name)}"] = Chart(
            title=f"Flows of {shorten(design_label(design.name))}{also}",
            caption=_caption(network, design, layout),
            draw=partial(plot_design, network, design, worst_risk=worst),
            size=_size(layout),
        )
    return figures


def _grouped(designs: Sequence[Design]) -> list[list[Design]]:
    """The designs in groups that serve every zone alike, in their first order."""
    groups: dict[frozenset[tuple[str, str, str]], list[Design]] = {}
    for design in designs:
        groups.setdefault(frozenset(design.rows()), []).append(design)
    return list(groups.values())


def worst_zone_risk(network: Network, designs: Sequence[Design]) -> float:
    """The end of a colour scale that suits all these designs."""
    return max((float(_zone_risk(network, design).max()) for design in designs), default=0.0)


def _zone_risk(network: Network, design: Design) -> Floats:
    """The share of time for which each zone's path is broken."""
    design = design.on(network)
    zones = np.arange(len(network.zones.ids))
    return break_probability(network, design.plant_of_zone, design.dc_of_zone, zones)


def plot_design(
    network: Network, design: Design, ax: Axes, *, worst_risk: float | None = None
) -> Axes:
    """Draw a design's sites and flows. `worst_risk` ends the colour scale, to compare designs."""
    design = design.on(network)
    layout, risk = site_layout(network, design), _zone_risk(network, design)
    worst = float(risk.max()) if worst_risk is None else worst_risk
    scale = ScalarMappable(Normalize(0, worst or 1), RISK_COLOURS)
    _draw_flows(ax, network, design, layout, risk, scale)
    _draw_sites(ax, network, design, layout, scale.to_rgba(risk))
    _frame(ax, layout)
    _label_sites(ax, network, design, layout)
    _draw_key(ax, network, design)
    if worst > 0:
        bar = ax.figure.colorbar(scale, ax=ax, shrink=0.7, aspect=28, fraction=0.04, pad=0.02)
        bar.ax.spines[:].set_visible(False)
        percent_axis(bar.ax.yaxis, "Share of time cut off")
    return ax


def _caption(network: Network, design: Design, layout: Layout) -> str:
    name_of = dict(zip(network.dcs.ids, network.dcs.names, strict=True))
    names = [shorten(name_of[dc], 40) for dc in design.open_dcs]
    where = "" if layout.geographic else " Sites stand in layers, as some have no coordinates."
    sentences = (
        f"{counted(len(names), 'open DC')}: {listing(names, most=8)}.",
        idle_sentence(network, design),
        f"A wider line carries more units, and a darker one is more often cut off.{where}",
    )
    return " ".join(filter(None, sentences))


def _size(layout: Layout) -> tuple[float, float]:
    if not layout.geographic:
        return 6.4, float(np.clip(2.5 + 0.16 * len(layout.zones), 4.0, 7.0))
    width, height = np.ptp(layout.points, axis=0)
    return 6.4, float(np.clip(1.4 + 5.0 * height / max(width, 1e-9), 3.8, 6.0))


def _flow_width(units: np.ndarray, network: Network) -> Floats:
    """Width grows with the square root, or a zone's flow would vanish beside a plant's."""
    return np.maximum(THINNEST_FLOW, WIDEST_FLOW * np.sqrt(units / (network.zone_units.sum() or 1)))


def _draw_flows(
    ax: Axes, network: Network, design: Design, layout: Layout, risk: Floats, scale: ScalarMappable
) -> None:
    """A plant's flow to a DC takes the mean risk of the units that it carries."""
    dc, units = design.dc_of_zone, network.zone_units
    used = np.flatnonzero(design.plant_of_dc != CLOSED)
    dc_units = np.bincount(dc, units)[used]
    dc_risk = np.bincount(dc, units * risk)[used] / np.where(dc_units > 0, dc_units, 1)
    legs = (
        (layout.dcs[dc], layout.zones, units, risk),
        (layout.plants[design.plant_of_dc[used]], layout.dcs[used], dc_units, dc_risk),
    )
    for origins, destinations, flow, chance in legs:
        lines = LineCollection(
            list(np.stack([origins, destinations], axis=1)),
            linewidths=_flow_width(flow, network).tolist(),
            colors=scale.to_rgba(chance),
            capstyle="round",
            alpha=0.8,
        )
        ax.add_collection(lines)


def _draw_sites(
    ax: Axes, network: Network, design: Design, layout: Layout, zone_colours: np.ndarray
) -> None:
    units, is_open = network.zone_units, design.plant_of_dc != CLOSED
    largest = np.clip(4000 / len(units), 10, 70)
    sizes = largest * (0.2 + 0.8 * units / (units.max() or 1))
    x, y = layout.zones.T
    ax.scatter(x, y, s=sizes, c=zone_colours, ec="white", lw=0.4, zorder=3)
    # A plant is drawn larger than a DC and under it, since the two often share a city.
    supplies = np.isin(np.arange(len(layout.plants)), design.plant_of_dc)
    edges, widths = np.where(supplies, INK, MUTED).tolist(), np.where(supplies, 1.5, 0.7)
    x, y = layout.plants.T
    ax.scatter(x, y, s=150, marker="D", fc="white", ec=edges, lw=widths, zorder=4)
    x, y = layout.dcs[~is_open].T
    ax.scatter(x, y, s=42, marker="s", fc="none", ec=MUTED, lw=0.9, zorder=5)
    x, y = layout.dcs[is_open].T
    ax.scatter(x, y, s=56, marker="s", fc=INK, ec="white", lw=0.7, zorder=6)


def _frame(ax: Axes, layout: Layout) -> None:
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    if layout.geographic:
        ax.set_facecolor("#f6f7f9")
        margin = 0.06 * np.ptp(layout.points, axis=0).max()
        ax.update_datalim([layout.points.min(axis=0) - margin, layout.points.max(axis=0) + margin])
        ax.margins(0)
        ax.set_aspect("equal", adjustable="datalim")
        return
    ax.set(xlim=(-0.45, 2.6), ylim=(-0.03, LAYER_HEIGHT * 1.09))
    for layer, heading in enumerate(("Plants", "DCs", "Zones")):
        ax.text(layer, LAYER_HEIGHT * 1.04, heading, ha="center", color=MUTED)


def _site_name(sites: Sites, place: int, kind: str) -> str:
    """The name, or what can be drawn in its place when no font has its characters."""
    choices = (sites.names[place], sites.ids[place], f"{kind} {place + 1}")
    return shorten(next(filter(can_draw, choices)), 22)


def _label_sites(ax: Axes, network: Network, design: Design, layout: Layout) -> None:
    """Name the open DCs and the plants, then as many zones as fit, the largest first."""
    throughput = np.bincount(design.dc_of_zone, network.zone_units, len(layout.dcs))
    dcs = [dc for dc in np.argsort(-throughput) if design.plant_of_dc[dc] != CLOSED]
    named: dict[tuple[float, ...], str] = {}
    for dc in dcs:
        named.setdefault(tuple(layout.dcs[dc]), _site_name(network.dcs, dc, "DC"))
    for plant, point in enumerate(layout.plants):
        named.setdefault(tuple(point), _site_name(network.plants, plant, "Plant"))
    x, y = np.transpose(list(named))
    zone_names = [] if layout.geographic else [layout.zones + np.array([0.15, 0])]
    avoid = np.vstack([layout.points, *zone_names])
    label_points(ax, x, y, list(named.values()), avoid=avoid, size=9.5, bold=True, gap=11)

    if len(layout.zones) > _MOST_LABELLED_ZONES:
        return
    zones = [
        zone for zone in np.argsort(-network.zone_units) if tuple(layout.zones[zone]) not in named
    ]
    names = [_site_name(network.zones, zone, "Zone") for zone in zones]
    if layout.geographic:
        x, y = layout.zones[zones].T
        label_points(ax, x, y, names, colours=[MUTED] * len(zones), size=8, gap=4, optional=True)
    else:
        for (x, y), name in zip(layout.zones[zones], names, strict=True):
            ax.text(x + 0.06, y, shorten(name, 14), va="center", size=8, color=MUTED)


def _draw_key(ax: Axes, network: Network, design: Design) -> None:
    def mark(label: str, marker: str, face: str, edge: str, size: float) -> Line2D:
        return Line2D([], [], ls="", marker=marker, mfc=face, mec=edge, ms=size, label=label)

    handles = [mark("Plant", "D", "white", INK, 8), mark("Open DC", "s", INK, INK, 7)]
    if (design.plant_of_dc == CLOSED).any():
        handles.append(mark("Unused DC", "s", "none", MUTED, 6))
    handles.append(mark("Zone", "o", MUTED, MUTED, 5))
    if (total := network.zone_units.sum()) >= 1:
        largest = 10 ** np.floor(np.log10(total))
        for units in filter(lambda units: units >= 1, (largest / 10, largest)):
            label = f"{money(units).replace('.00', '')} units a year"
            width = float(_flow_width(units, network))
            handles.append(Line2D([], [], color=MUTED, lw=width, label=label))
    legend_below(ax, handles)
