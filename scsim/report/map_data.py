"""What templates/map.js draws from, in the reports and in the app: sites, land and routes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from optimizer.model.arrays import NONE, Floats
from optimizer.model.design import Design
from optimizer.model.disruption import cut_share
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from scsim.report.basemap import BORDER, COAST, LAND, SEA
from scsim.report.flows import SITE_KINDS, kept_open, route_stops, site_spans
from scsim.report.land import CREDIT
from scsim.report.layout import site_layout
from scsim.report.maps import THINNEST_FLOW, WIDEST_FLOW
from scsim.report.style import RISK_COLOURS, shorten

_COLOUR_STEPS = 24
_MAP_STEPS = 1_000  # across the sites: land is drawn in whole steps


def map_data(network: Network, design: Design) -> dict[str, Any]:
    """What all the maps of a network share: the sites and the land. Layers suit `design`."""
    layout, tables = site_layout(network, design), (network.plants, network.dcs, network.zones)

    def on_map(points: Floats) -> Floats:
        return (points - layout.corner) / layout.extent.max() * _MAP_STEPS

    def places(points: Floats) -> list[list[float] | None]:
        return [None if np.isnan(x + y) else [x, y] for x, y in on_map(points).round(1).tolist()]

    coasts, borders = (_svg_path([on_map(line) for line in lines]) for lines in layout.land())
    paid = np.concatenate([network.plants.existing, network.dcs.existing])
    return {
        "kinds": {kind: span.stop for kind, span in site_spans(network).items()},
        "names": [shorten(name, 40) for table in tables for name in table.names],
        "at": places(layout.points),
        "suppliers_at": places(layout.place(network.suppliers)),
        "existing": np.flatnonzero(paid).tolist(),
        "extent": on_map(layout.corner + layout.extent).tolist(),
        "geographic": layout.geographic,
        "layers": layout.layers,
        "land": {"coasts": coasts, "borders": borders, "credit": CREDIT},
        "paints": {"sea": SEA, "land": LAND, "coast": COAST, "border": BORDER},
        "units": network.zone_units.tolist(),
        "widths": [THINNEST_FLOW, WIDEST_FLOW],
        "colours": [to_hex(RISK_COLOURS(step)) for step in np.linspace(0, 1, _COLOUR_STEPS)],
    }


def map_routes(network: Network, routes: Routes) -> list[tuple[list[int], float, float]]:
    """Each route's sites in order, its units a year, and its share of time cut off."""
    stops, units = route_stops(network, routes).tolist(), routes.units(network).sum(axis=1)
    return [
        ([site for site in sites if site != NONE], float(f"{load:.6g}"), float(f"{risk:.4g}"))
        for sites, load, risk in zip(stops, units, cut_share(network, routes), strict=True)
    ]


def open_site_sizes(network: Network, design: Design) -> dict[int, str]:
    """The sites that are kept open, each with the name of its size or an empty one."""
    sites = [(kind, id_) for kind in SITE_KINDS[:2] for id_ in getattr(network, f"{kind}s").ids]
    kept = np.flatnonzero(kept_open(network, design)).tolist()
    return {site: design.sizes.get(sites[site], "") for site in kept}


def _svg_path(lines: Sequence[Floats]) -> str:
    moves = (np.diff(line.round().astype(int), axis=0, prepend=0).tolist() for line in lines)
    return "".join(
        f"M{x} {y}l" + " ".join(f"{across} {up}" for across, up in steps).replace(" -", "-")
        for (x, y), *steps in moves
    )
