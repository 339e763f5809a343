"""A map of what differs between two alternatives: lanes and sites dropped and added."""

from collections.abc import Collection
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats
from scsim.report.basemap import draw_basemap, map_size
from scsim.report.chart import Chart
from scsim.report.flows import SAME_SHARE, SITE_KINDS, Site, SitesInUse, all_sites
from scsim.report.fonts import can_draw
from scsim.report.labels import label_points
from scsim.report.layout import site_layout
from scsim.report.maps import flow_width
from scsim.report.style import INK, MUTED, PALETTE, legend_below, shorten

_ADDED, _DROPPED, _KEPT, _EDITED = PALETTE[0], PALETTE[3], "#c4cad1", PALETTE[4]
_MARKERS = {"plant": ("D", 90), "dc": ("s", 60), "zone": ("o", 22)}  # and their areas
_MOST_NAMED_ZONES = 25


def change_map(
    before: Alternative, after: Alternative, title: str, edited: Collection[Site] = ()
) -> Chart:
    """The flows of `after` against those of `before`.

    Args:
        edited: Sites whose own figures differ, such as a cost or a probability. They get a ring.
    """
    # One network may lack a site that the other has, so the map is that of the fuller one.
    uses = SitesInUse.of(before), SitesInUse.of(after)
    needed = uses[0].open | uses[1].open
    base = max((after, before), key=lambda each: len(needed.intersection(all_sites(each.network))))
    caption = (
        "Solid blue lanes are new or carry a larger share, dashed orange ones are dropped or carry "
        "a smaller share, and grey ones stay. A wider line carries more units."
    )
    if off_map := needed.difference(all_sites(base.network)):
        caption += f" Sites that only one of the networks has are left off: {len(off_map)}."
    size = map_size(base.network, site_layout(base.network, base.design))
    return Chart(title, caption, partial(_draw, base, *uses, set(edited)), size)


def _draw(
    base: Alternative, before: SitesInUse, after: SitesInUse, edited: set[Site], ax: Axes
) -> Axes:
    layout = site_layout(base.network, base.design)
    points = {
        site: point
        for site, point in zip(all_sites(base.network), layout.points, strict=True)
        if np.isfinite(point).all()
    }
    draw_basemap(ax, layout)
    gain = {
        lane: after.shares.get(lane, 0.0) - before.shares.get(lane, 0.0)
        for lane in before.lanes | after.lanes
    }
    key = []
    for label, sign, use, colour, dashes in (
        ("Stays", 0, after, _KEPT, "solid"),
        ("Dropped, or less", -1, before, _DROPPED, (0, (2, 1.5))),
        ("New, or more", 1, after, _ADDED, "solid"),
    ):
        lanes = [
            lane
            for lane, more in gain.items()
            if np.sign(more) * (abs(more) > SAME_SHARE) == sign and set(lane) <= points.keys()
        ]
        if lanes:
            units = np.array([use.lanes.get(lane, 0.0) for lane in lanes])
            widths = np.maximum(flow_width(units, base.network), 1.0 if sign else 0.0)
            segments = [[points[origin], points[destination]] for origin, destination in lanes]
            look = {"colors": colour, "linestyles": [dashes], "linewidths": widths.tolist()}
            ax.add_collection(LineCollection(segments, zorder=2, **look), autolim=False)  # type: ignore[arg-type]
            key.append(Line2D([], [], color=colour, ls=dashes, lw=2, label=label))  # type: ignore[arg-type]
    moved = {lane[1] for lane, more in gain.items() if abs(more) > SAME_SHARE}
    moved = {site for site in moved if site[0] == "zone"}
    key += _draw_sites(ax, points, before.open, after.open, moved, edited)
    _name_sites(ax, base, points, before.open ^ after.open, after.open, moved | edited)
    legend_below(ax, key)
    return ax


def _draw_sites(
    ax: Axes,
    points: dict[Site, Floats],
    before: set[Site],
    after: set[Site],
    moved: set[Site],
    edited: set[Site],
) -> list[Line2D]:
    """Draw the sites that either alternative uses, and return the key to their marks."""
    key = []
    for label, kind, chosen, colour in (
        ("Zone", "zone", after - moved, MUTED),
        ("Zone that moves", "zone", moved, _ADDED),
        ("Plant", "plant", before & after, "white"),
        ("Plant no longer used", "plant", before - after, _DROPPED),
        ("Plant newly used", "plant", after - before, _ADDED),
        ("DC", "dc", before & after, INK),
        ("DC no longer used", "dc", before - after, _DROPPED),
        ("DC newly used", "dc", after - before, _ADDED),
    ):
        if shown := [points[site] for site in points if site in chosen and site[0] == kind]:
            (marker, area), edge = _MARKERS[kind], "white" if kind == "zone" else INK
            x, y = np.transpose(shown)
            ax.scatter(x, y, s=area, marker=marker, fc=colour, ec=edge, lw=0.8, zorder=4)
            key.append(Line2D([], [], ls="", marker=marker, mfc=colour, mec=edge, label=label))
    if shown := [points[site] for site in points if site in edited]:
        x, y = np.transpose(shown)
        ax.scatter(x, y, s=300, fc="none", ec=_EDITED, lw=1.8, zorder=5)
        ring = {"marker": "o", "mfc": "none", "mec": _EDITED, "mew": 1.8, "ms": 10}
        key.append(Line2D([], [], ls="", label="Its figures change", **ring))  # type: ignore[arg-type]
    return key


def _name_sites(
    ax: Axes,
    base: Alternative,
    points: dict[Site, Floats],
    opened_or_closed: set[Site],
    in_use: set[Site],
    changed: set[Site],
) -> None:
    """Name the plants and DCs, those that change first, and then the zones that change."""
    network = base.network
    names = [name for kind in SITE_KINDS for name in getattr(network, f"{kind}s").names]
    name_of = {
        site: shorten(name if can_draw(name) else site[1], 22)
        for site, name in zip(all_sites(base.network), names, strict=True)
    }
    facilities = [s for s in points if s[0] != "zone" and s in opened_or_closed | in_use | changed]
    facilities.sort(key=lambda site: site not in opened_or_closed | changed)
    zones = [site for site in points if site[0] == "zone" and site in changed]
    taken: set[tuple[float, ...]] = set()
    for sites, look in (
        (facilities, {"size": 9.5, "bold": True, "gap": 11, "avoid": list(points.values())}),
        (zones if len(zones) <= _MOST_NAMED_ZONES else [], {"size": 9, "gap": 4}),
    ):
        apart = {tuple(points[site]): site for site in reversed(sites)}
        shown = [site for site in sites if apart[tuple(points[site])] == site]
        shown = [site for site in shown if tuple(points[site]) not in taken]
        taken.update(apart)
        x, y = np.reshape([points[site] for site in shown], (-1, 2)).T
        label_points(ax, x, y, [name_of[site] for site in shown], **look)  # type: ignore[arg-type]
