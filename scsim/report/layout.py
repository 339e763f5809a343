"""Where a network's sites go in a picture: on a map, or in layers when coordinates are missing."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optimizer.model.arrays import NONE, Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.tables import Sites
from scsim.report.flows import Flows, site_spans
from scsim.report.land import Outlines, outlines_within

LAYER_HEIGHT = 1.6  # of the layered diagram, whose layers stand at 0, 1, 2...
_LEAST_DEGREES = 0.5  # on a smaller map the coasts would be too coarse to trust
_LAND_REACH = 1.6  # from the middle, in the sites' extents: enough for a picture of any shape


@dataclass(frozen=True, eq=False)
class MapLayout:
    """A row of (x, y) for each site, y upward and both on one scale; NaN if it is left off."""

    points: Floats
    layers: tuple[str, ...] = ()  # their headings; none on a map
    west: float = 0.0  # the longitude at which x is 0
    squeeze: float = 1.0  # x for each degree of longitude

    @property
    def geographic(self) -> bool:
        return not self.layers

    @property
    def corner(self) -> Floats:
        return np.nanmin(self.points, axis=0)

    @property
    def extent(self) -> Floats:
        return np.nanmax(self.points, axis=0) - self.corner

    def place(self, sites: Sites) -> Floats:
        """Where other sites, such as suppliers, lie on this map. NaN in a layered diagram."""
        if self.layers:
            return np.full((len(sites.ids), 2), np.nan)
        middle = self.extent[0] / self.squeeze / 2  # each goes to its nearer side of the map
        east = (sites.longitude - self.west - middle + 180) % 360 - 180 + middle
        return np.column_stack([east * self.squeeze, sites.latitude])

    def land(self) -> Outlines:
        """The coasts and borders around the sites, on the same scale."""
        if self.layers or self.extent.max() < _LEAST_DEGREES:
            return Outlines([], [])
        x, y = self.corner + self.extent / 2
        return _land(x, y, _LAND_REACH * self.extent.max(), self.west, self.squeeze)


def site_layout(network: Network, design: Design) -> MapLayout:
    """A map if the sites have coordinates, or else layers in which the design's flows are apart.

    An only plant may lack them, as when the network has no plants table. It is then left off.
    """
    tables = (network.plants, network.dcs, network.zones)
    places = np.hstack([[table.longitude, table.latitude] for table in tables]).T
    placed = np.isfinite(places).all(axis=1)
    lone_plant = len(network.plants.ids) == 1 and len(network.dcs.ids) > 0
    if placed[int(lone_plant) :].all() and np.ptp(places[placed] % 360, axis=0).any():
        return _projected(np.where(placed[:, None], places, np.nan))
    return _layered(network, design.on(network))


def _projected(places: Floats) -> MapLayout:
    """An equirectangular map in degrees of latitude, true to scale halfway up."""
    longitude, latitude = places[:, 0] % 360, places[:, 1]
    around = np.sort(longitude[np.isfinite(longitude)])
    # Cut the globe at the widest gap, so that a network across the Pacific stays in one piece.
    west = around[np.argmax(np.diff(around, prepend=around[-1] - 360))]
    squeeze = max(np.cos(np.radians((np.nanmin(latitude) + np.nanmax(latitude)) / 2)), 0.1)
    points = np.column_stack([(longitude - west) % 360 * squeeze, latitude])
    return MapLayout(points, west=west, squeeze=squeeze)


@lru_cache(maxsize=4)  # the maps of a report all show the same land
def _land(x: float, y: float, reach: float, west: float, squeeze: float) -> Outlines:
    scale, origin = np.array([squeeze, 1]), np.array([west, 0])
    low, high = ((np.array([x, y]) + side * reach) / scale + origin for side in (-1, 1))
    found = outlines_within(low, high)
    return Outlines(*([(line - origin) * scale for line in lines] for lines in found))


def _layered(network: Network, design: Design) -> MapLayout:
    """Each site stands level with those that feed it, and a hub left of the DCs that it feeds."""
    spans, flows = site_spans(network), Flows.of(network, design)
    route, stop = np.nonzero(design.routes.dcs != NONE)
    before = np.ones(spans["zone"].stop, dtype=np.intp)  # how many layers before the zones
    dcs = design.routes.dcs[route, stop] + spans["dc"].start
    np.maximum.at(before, dcs, design.routes.dcs.shape[1] - stop)
    tiers = int(before[spans["dc"]].max(initial=0))
    before[spans["plant"]], before[spans["zone"]] = tiers + 1, 0
    layer, depth = tiers + 1 - before, np.zeros(len(before))
    origin, destination = flows.ends.T
    fed = np.bincount(destination, minlength=len(layer))
    for sites in (np.flatnonzero(layer == number) for number in range(tiers + 2)):
        feeders = np.bincount(destination, depth[origin], len(layer))[sites]
        level = np.where(fed[sites] > 0, feeders / np.maximum(fed[sites], 1), np.inf)
        depth[sites[np.argsort(level, kind="stable")]] = (np.arange(len(sites)) + 0.5) / len(sites)
    headings = ("Plants", *["Hubs"] * (tiers - 1), *["DCs"] * min(tiers, 1), "Zones")
    return MapLayout(np.column_stack([layer, LAYER_HEIGHT * (1 - depth)]), headings)
