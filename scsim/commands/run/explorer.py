"""What the page's script needs to walk along a front: its designs, their maps and their files."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from optimizer.model.arrays import NONE, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.disruption import cut_share
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from scsim.files import table_bytes
from scsim.formats import exact_money, money, percent
from scsim.report.basemap import BORDER, COAST, LAND, SEA
from scsim.report.flows import SITE_KINDS, kept_open, route_stops, site_spans
from scsim.report.land import CREDIT
from scsim.report.layout import site_layout
from scsim.report.maps import THINNEST_FLOW, WIDEST_FLOW
from scsim.report.picture import Frame
from scsim.report.style import RISK_COLOURS, shorten

MOST_DESIGNS, MOST_ROUTES = 2_000, 120_000  # the routes of all the designs together
_MOST_DISTINCT_ROUTES = 10_000  # each takes about 60 bytes of the page
_COLOUR_STEPS = 24
_MAP_STEPS = 1_000  # across the sites: land is drawn in whole steps


@dataclass(frozen=True, eq=False, kw_only=True)
class Walk:
    """A front as its slider offers it. A design's id is its row, from 1."""

    designs: Sequence[Design]
    points: tuple[Floats, Floats]  # where each stands in the front's figure
    costs: Mapping[str, Floats]  # by heading
    named: Mapping[str, int]  # rows by name
    start: str  # the name of the design that is shown first, and that the others are compared with
    ends: tuple[str, str]  # what lies each way along the slider
    prefix: str = ""  # before an id, in a design's name


def map_data(network: Network, design: Design) -> dict[str, Any]:
    """What all the sliders of a page share: the sites and the land. Layers suit `design`."""
    layout, tables = site_layout(network, design), (network.plants, network.dcs, network.zones)

    def on_map(points: Floats) -> Floats:
        return (points - layout.corner) / layout.extent.max() * _MAP_STEPS

    coasts, borders = (_svg_path([on_map(line) for line in lines]) for lines in layout.land())
    paid = np.concatenate([network.plants.existing, network.dcs.existing])
    return {
        "kinds": {kind: span.stop for kind, span in site_spans(network).items()},
        "names": [shorten(name, 40) for table in tables for name in table.names],
        "at": [None if np.isnan(x) else [x, y] for x, y in on_map(layout.points).round(1).tolist()],
        "existing": np.flatnonzero(paid).tolist(),
        "extent": on_map(layout.corner + layout.extent).tolist(),
        "geographic": layout.geographic,
        "land": {"coasts": coasts, "borders": borders, "credit": CREDIT},
        "paints": {"sea": SEA, "land": LAND, "coast": COAST, "border": BORDER},
        "units": network.zone_units.tolist(),
        "widths": [THINNEST_FLOW, WIDEST_FLOW],
        "colours": [to_hex(RISK_COLOURS(step)) for step in np.linspace(0, 1, _COLOUR_STEPS)],
    }


def slider_data(network: Network, walk: Walk, frame: Frame, worst_risk: float) -> dict[str, Any]:
    """One slider's designs. Each lists the routes that it adds to, or drops from, the one before.

    Args:
        frame: That of the front's picture, on which the script marks the chosen design.
        worst_risk: Where the scale of risk ends on the page's other maps.
    """
    most = min(MOST_DESIGNS, MOST_ROUTES // max(len(walk.designs[0].routes), 1))
    while True:
        rows = offered_rows(walk, most)
        designs = [walk.designs[row].on(network) for row in rows]
        headings, routes, chosen = _pooled_routes(network, designs)
        if len(routes) <= _MOST_DISTINCT_ROUTES or len(rows) <= len(walk.named):
            break
        most = len(rows) // 2
    pixels = frame.locate(*(axis[rows] for axis in walk.points)).round(1).tolist()
    beyond = any(risk > worst_risk * 1.001 for _, _, _, risk in routes)
    return {
        "designs": [
            {"id": row + 1, "at": at, "swaps": np.setxor1d(before, after).tolist()}
            | _costs(walk, row)
            | _open_sites(network, design)
            for row, at, design, before, after in zip(
                rows.tolist(), pixels, designs, [chosen[0][:0], *chosen], chosen, strict=False
            )
        ],
        "headings": headings,
        "routes": routes,
        "named": {name: row + 1 for name, row in walk.named.items()},
        "start": walk.start,
        "ends": walk.ends,
        "prefix": walk.prefix,
        "size": len(walk.designs),
        "costs": list(walk.costs),
        "worst_risk": worst_risk,
        "worst_risk_text": percent(worst_risk) + (" or more" if beyond else ""),
    }


def offered_rows(walk: Walk, most: int) -> Ints:
    """The rows of the front that the slider offers: all, or the named and an even spread."""
    if len(walk.designs) <= most:
        return np.arange(len(walk.designs))
    along = sum(np.abs(axis - axis[0]) / (np.ptp(axis) or 1) for axis in walk.points)
    assert isinstance(along, np.ndarray)
    spread = np.searchsorted(along, np.linspace(0, along[-1], max(most - len(walk.named), 0)))
    return np.union1d(spread, list(walk.named.values()))


def _pooled_routes(
    network: Network, designs: Sequence[Design]
) -> tuple[list[str], list[tuple[list[str], list[int], float, float]], list[Ints]]:
    """The rows of the designs' files, each once: the headings, the rows, and each design's rows.

    A row is its cells, as a saved file holds them, then its route's sites, units and risk.
    """
    frames = [design.to_frame() for design in designs]
    table = pd.concat(frames, ignore_index=True)
    sizes = [len(frame) for frame in frames]
    # A design's routes come first in its file. The other rows, with no zone, draw nothing.
    is_route = (table["zone"] != "").to_numpy()
    routes = Routes.join([design.routes for design in designs])
    zone = np.full(len(table), len(network.zones.ids))
    zone[is_route] = routes.zone
    group = table.groupby(list(table), dropna=False, sort=False).ngroup().to_numpy()
    _, firsts, pooled = np.unique(zone * len(table) + group, return_index=True, return_inverse=True)
    text = table_bytes(table.iloc[firsts]).decode("utf-8-sig")
    headings, *cells = csv.reader(io.StringIO(text, newline=""))
    routes = routes[np.cumsum(is_route)[firsts[is_route[firsts]]] - 1]
    stops, units = route_stops(network, routes).tolist(), routes.units(network).sum(axis=1)
    rows = [
        (row, [site for site in sites if site != NONE], float(f"{load:.6g}"), float(f"{risk:.4g}"))
        for row, sites, load, risk in zip(
            cells, stops, units, cut_share(network, routes), strict=False
        )
    ]
    rows += [(row, [], 0.0, 0.0) for row in cells[len(rows) :]]
    return headings, rows, np.split(pooled, np.cumsum(sizes)[:-1])


def _costs(walk: Walk, row: int) -> dict[str, list[str]]:
    """A design's costs as text, so that the script need not know how money is written."""
    costs, start = walk.costs.values(), walk.named[walk.start]
    changes = [cost[row] - cost[start] for cost in costs]
    return {
        "costs": [exact_money(cost[row]) for cost in costs],
        "changes": [
            ("+" if change > 0 else "−") + money(abs(change)) if change else f"as {walk.start}"
            for change in changes
        ],
    }


def _open_sites(network: Network, design: Design) -> dict[str, Any]:
    """The sites that are kept open, each with the name of its size or an empty one."""
    sites = [(kind, id_) for kind in SITE_KINDS[:2] for id_ in getattr(network, f"{kind}s").ids]
    kept = np.flatnonzero(kept_open(network, design)).tolist()
    return {"open": {site: design.sizes.get(sites[site], "") for site in kept}}


def _svg_path(lines: Sequence[Floats]) -> str:
    moves = (np.diff(line.round().astype(int), axis=0, prepend=0).tolist() for line in lines)
    return "".join(
        f"M{x} {y}l" + " ".join(f"{across} {up}" for across, up in steps).replace(" -", "-")
        for (x, y), *steps in moves
    )
