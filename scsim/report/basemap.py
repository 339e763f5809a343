"""What lies under and over a map's flows: the land or the layers, and the sites' names."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.report.flows import Flows, site_spans
from scsim.report.fonts import can_draw
from scsim.report.labels import label_points
from scsim.report.land import CREDIT
from scsim.report.layout import LAYER_HEIGHT, MapLayout
from scsim.report.style import MUTED, shorten
from scsim.report.words.names import NOUNS

SEA, LAND, COAST, BORDER = "#e3edf4", "#fbfaf6", "#b5c3cd", "#cfcbc2"
_MOST_LABELLED_ZONES = 40


def map_size(network: Network, layout: MapLayout) -> tuple[float, float]:
    """In inches."""
    if not layout.geographic:
        return 6.4, float(np.clip(2.5 + 0.16 * len(network.zones.ids), 4.0, 7.0))
    width, height = layout.extent
    return 6.4, float(np.clip(1.4 + 5.0 * height / max(width, 1e-9), 3.8, 6.0))


def draw_basemap(ax: Axes, layout: MapLayout) -> None:
    """Frame the sites, with land under them or a heading over each layer."""
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    if not layout.geographic:
        last = len(layout.layers) - 1
        ax.set(xlim=(-0.23 * last, 1.3 * last), ylim=(-0.03, LAYER_HEIGHT * 1.09))
        for layer, heading in enumerate(layout.layers):
            ax.text(layer, LAYER_HEIGHT * 1.04, heading, ha="center", color=MUTED)
        return
    margin = 0.07 * layout.extent.max()
    ax.update_datalim([layout.corner - margin, layout.corner + layout.extent + margin])
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    coasts, borders = layout.land()
    ax.set_facecolor(SEA if coasts else "#f6f7f9")
    if coasts:
        land = Path.make_compound_path(*map(Path, coasts))
        ax.add_artist(PathPatch(land, fc=LAND, ec=COAST, lw=0.5, zorder=0, in_layout=False))
        lines = LineCollection(borders, colors=BORDER, linewidths=0.5, zorder=1, in_layout=False)
        ax.add_collection(lines, autolim=False)
        ax.text(0.995, 0.008, CREDIT, ha="right", size=6.5, color=MUTED, transform=ax.transAxes)


def label_sites(
    ax: Axes, network: Network, design: Design, layout: MapLayout, flows: Flows
) -> None:
    """Name the open DCs and the plants, then as many zones as fit, the largest first."""
    spans, points = site_spans(network), layout.points
    named: dict[tuple[float, ...], str] = {}

    def unnamed(kind: str) -> list[int]:
        first = spans[kind].start
        sites = first + np.argsort(-flows.site_units[spans[kind]], kind="stable")
        return [s for s in sites if tuple(points[s]) not in named and np.isfinite(points[s, 0])]

    def name(kind: str, site: int) -> str:
        """The name, or what can be drawn in its place when no font has its characters."""
        table, row = getattr(network, f"{kind}s"), site - spans[kind].start
        choices = (table.names[row], table.ids[row], f"{NOUNS[kind]} {row + 1}")
        size = design.sizes.get((kind, table.ids[row]))
        return shorten(next(filter(can_draw, choices)), 22) + (f" ({size})" if size else "")

    for kind in ("dc", "plant"):
        for site in unnamed(kind):
            if kind == "plant" or flows.used[site] or flows.standby[site]:
                named.setdefault(tuple(points[site]), name(kind, site))
    beside = np.array([0.03 * (len(layout.layers) - 1), 0])  # where a layered zone's name starts
    zone_names = [] if layout.geographic else [points[spans["zone"]] + 2.5 * beside]
    avoid = np.vstack([points[np.isfinite(points[:, 0])], *zone_names])
    x, y = np.reshape(list(named), (-1, 2)).T
    label_points(ax, x, y, list(named.values()), avoid=avoid, size=9.5, bold=True, gap=11)

    zones = unnamed("zone") if len(network.zones.ids) <= _MOST_LABELLED_ZONES else []
    names = [name("zone", zone) for zone in zones]
    if layout.geographic:
        x, y = points[zones].T
        label_points(ax, x, y, names, colours=[MUTED] * len(zones), size=8, gap=4, optional=True)
    else:
        for (x, y), text in zip(points[zones] + beside, names, strict=True):
            ax.text(x, y, shorten(text, 14), va="center", size=8, color=MUTED)
