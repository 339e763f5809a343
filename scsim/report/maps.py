"""A design on a map, or as a layered diagram: flows by width and risk by colour."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.files import file_stem
from scsim.formats import design_label, listing, money
from scsim.report.basemap import draw_basemap, label_sites, map_size
from scsim.report.chart import Chart
from scsim.report.flows import Flows, site_spans
from scsim.report.layout import MapLayout, site_layout
from scsim.report.style import (
    INK,
    MUTED,
    RISK_COLOURS,
    legend_below,
    number_axis,
    percent_axis,
    shorten,
)
from scsim.report.words.sites import idle_sentence, open_sites_sentence

THINNEST_FLOW, WIDEST_FLOW = 0.4, 7.0  # points
_PLAIN_FLOW = "#b4bbc3"
# A plant is drawn larger than a DC and under it, since the two often share a city.
_MARKS = {  # marker, area, face, edge and its width
    "Unused plant": ("D", 130, "white", MUTED, 0.7),
    "Standby plant": ("D", 150, "#f7d58b", INK, 1.2),
    "Plant": ("D", 150, "white", INK, 1.5),
    "Unused DC": ("s", 42, "none", MUTED, 0.9),
    "Standby DC": ("s", 52, "#f7d58b", INK, 1.2),
    "Open DC": ("s", 56, INK, "white", 0.7),
}


class Shading(NamedTuple):
    """A number for each DC and zone, such as its days of stock, to colour in place of risk."""

    label: str
    dcs: Floats
    zones: Floats


def map_charts(network: Network, designs: Sequence[Design]) -> dict[str, Chart]:
    """A map of each distinct design, named "map-" and its name, all on one scale of risk."""
    worst, figures = worst_zone_risk(network, designs), {}
    groups: dict[object, list[Design]] = {}
    for design in designs:
        groups.setdefault(design.key, []).append(design)
    for design, *twins in groups.values():
        layout = site_layout(network, design)
        name, *others = (shorten(design_label(each.name)) for each in (design, *twins))
        caption = (
            open_sites_sentence(network, design),
            idle_sentence(network, design),
            "A wider line carries more units, and a darker one is more often cut off.",
            "" if layout.geographic else "Sites stand in layers, as some have no coordinates.",
        )
        figures[f"map-{file_stem(design.name)}"] = Chart(
            title=f"Flows of {name}" + (f" (also {listing(others)})" if others else ""),
            caption=" ".join(filter(None, caption)),
            draw=partial(plot_design, network, design, worst_risk=worst),
            size=map_size(network, layout),
            tables=(f"designs/{file_stem(design.name)}",),
        )
    return figures


def shaded_map(
    network: Network, design: Design, shading: Shading, title: str, caption: str
) -> Chart:
    """A design's map with grey flows, and its DCs and zones coloured by `shading`."""
    draw = partial(plot_design, network, design, shading=shading)
    return Chart(title, caption, draw, map_size(network, site_layout(network, design)))


def worst_zone_risk(network: Network, designs: Sequence[Design]) -> float:
    """The end of a colour scale that suits all these designs."""
    return max((float(Flows.of(network, d).risk.max(initial=0)) for d in designs), default=0.0)


def plot_design(
    network: Network,
    design: Design,
    ax: Axes,
    *,
    worst_risk: float | None = None,
    shading: Shading | None = None,
) -> Axes:
    """Draw a design's sites and flows. `worst_risk` ends the colour scale, to compare designs."""
    layout, flows = site_layout(network, design), Flows.of(network, design)
    values, most = flows.site_risk, flows.risk.max(initial=0) if worst_risk is None else worst_risk
    if shading is not None:
        values = np.concatenate([np.zeros(len(network.plants.ids)), shading.dcs, shading.zones])
        most = values[flows.used | flows.standby].max(initial=0)
    scale = ScalarMappable(Normalize(0, most or 1), RISK_COLOURS)
    draw_basemap(ax, layout)
    lines = LineCollection(
        list(layout.points[flows.ends]),
        linewidths=flow_width(flows.units, network).tolist(),
        colors=_PLAIN_FLOW if shading else scale.to_rgba(flows.risk),
        capstyle="round",
        alpha=0.8,
        zorder=2,
    )
    ax.add_collection(lines, autolim=False)
    key = _draw_sites(ax, network, layout, flows, scale.to_rgba(values), shading is not None)
    label_sites(ax, network, design, layout, flows)
    legend_below(ax, key + _flow_key(network))
    if most > 0:
        bar = ax.figure.colorbar(scale, ax=ax, shrink=0.7, aspect=28, fraction=0.04, pad=0.02)
        bar.ax.spines[:].set_visible(False)
        if shading is None:
            percent_axis(bar.ax.yaxis, "Share of time cut off")
        else:
            number_axis(bar.ax.yaxis, shading.label)
    return ax


def flow_width(units: np.ndarray, network: Network) -> Floats:
    """Width grows with the square root, or a zone's flow would vanish beside a plant's."""
    return np.maximum(THINNEST_FLOW, WIDEST_FLOW * np.sqrt(units / (network.zone_units.sum() or 1)))


def _draw_sites(
    ax: Axes, network: Network, layout: MapLayout, flows: Flows, colours: Floats, shade_dcs: bool
) -> list[Line2D]:
    """Draw every site, and return the key to the kinds of mark that were needed."""
    spans, units = site_spans(network), network.zone_units
    sizes = np.clip(4000 / len(units), 10, 70) * (0.2 + 0.8 * units / (units.max() or 1))
    x, y = layout.points[spans["zone"]].T
    ax.scatter(x, y, s=sizes, c=colours[spans["zone"]], ec="white", lw=0.4, zorder=3)
    key = [Line2D([], [], ls="", marker="o", color=MUTED, ms=5, label="Zone")]
    mark_of = np.where(flows.used, 2, flows.standby).astype(int)  # its place in `_MARKS`
    mark_of[spans["dc"]] += 3
    mark_of[spans["zone"]] = mark_of[np.isnan(layout.points[:, 0])] = len(_MARKS)
    for number, (label, (marker, area, face, edge, width)) in enumerate(_MARKS.items()):
        if not (sites := mark_of == number).any():
            continue
        x, y = layout.points[sites].T
        if shade_dcs and label in ("Open DC", "Standby DC"):
            ax.scatter(x, y, s=80, marker=marker, c=colours[sites], ec=INK, lw=1, zorder=4 + number)
            face, edge = MUTED, INK
        else:
            ax.scatter(x, y, s=area, marker=marker, fc=face, ec=edge, lw=width, zorder=4 + number)
        look = {"marker": marker, "mfc": face, "mec": edge, "mew": width, "ms": 7}
        key.insert(0, Line2D([], [], ls="", label=label, **look))  # type: ignore[arg-type]
    return key


def _flow_key(network: Network) -> list[Line2D]:
    largest = 10 ** np.floor(np.log10(max(network.zone_units.sum(), 0.1)))
    return [
        Line2D(
            [],
            [],
            color=MUTED,
            lw=float(flow_width(units, network)),
            label=f"{money(units).replace('.00', '')} units a year",
        )
        for units in (largest / 10, largest)
        if units >= 1
    ]
