"""Where a network's sites go in a picture: on a map, or in layers when coordinates are missing."""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.design import CLOSED, Design
from optimizer.model.network import Network, Sites

LAYER_HEIGHT = 1.6  # of the layered diagram, whose layers stand at 0, 1 and 2


@dataclass(frozen=True, eq=False)
class Layout:
    """Rows of (x, y) for each table of sites, with y upward and both on one scale."""

    plants: Floats
    dcs: Floats
    zones: Floats
    geographic: bool

    @property
    def points(self) -> Floats:
        return np.vstack([self.plants, self.dcs, self.zones])


def site_layout(network: Network, design: Design) -> Layout:
    """A map if every site has coordinates, or else layers in which the design's flows are apart."""
    tables = (network.plants, network.dcs, network.zones)
    if all(np.isfinite([table.latitude, table.longitude]).all() for table in tables):
        layout = _projected(tables)
        if np.ptp(layout.points, axis=0).max() > 0:
            return layout
    return _layered(design.on(network))


def _projected(tables: tuple[Sites, Sites, Sites]) -> Layout:
    """An equirectangular map in degrees of latitude, true to scale halfway up."""
    latitudes = np.concatenate([table.latitude for table in tables])
    longitudes = np.sort(np.concatenate([table.longitude for table in tables]) % 360)
    # Cut the globe at the widest gap, so that a network across the Pacific stays in one piece.
    west = longitudes[np.argmax(np.diff(longitudes, prepend=longitudes[-1] - 360))]
    squeeze = max(np.cos(np.radians((latitudes.min() + latitudes.max()) / 2)), 0.1)
    plants, dcs, zones = (
        np.column_stack([(table.longitude % 360 - west) % 360 * squeeze, table.latitude])
        for table in tables
    )
    return Layout(plants, dcs, zones, geographic=True)


def _layered(design: Design) -> Layout:
    plant_count = len(design.plant_ids)
    dc_rank = _rank(np.where(design.plant_of_dc == CLOSED, plant_count, design.plant_of_dc))
    ranks = (np.arange(plant_count), dc_rank, _rank(dc_rank[design.dc_of_zone]))
    plants, dcs, zones = (
        np.column_stack([np.full(len(rank), layer), LAYER_HEIGHT * (1 - (rank + 0.5) / len(rank))])
        for layer, rank in enumerate(ranks)
    )
    return Layout(plants, dcs, zones, geographic=False)


def _rank(keys: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(keys, kind="stable"))
