"""Coasts and borders from Natural Earth, cut to what a map shows."""

import gzip
import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from optimizer.model.arrays import Floats

CREDIT = "Coasts and borders: Natural Earth"
_STEPS = 2_000  # across the box: finer detail would not show


class Outlines(NamedTuple):
    """Lines as rows of (x, y). A coast is a closed ring, and runs the other way around a sea."""

    coasts: list[Floats]
    borders: list[Floats]


def outlines_within(low: Floats, high: Floats) -> Outlines:
    """What lies between two corners of (longitude, latitude). Longitudes may run past ±180."""
    coasts, borders = (
        [cut for line, corners in lines for cut in _cut(line, corners, low, high)]
        for lines in _world()
    )
    return Outlines([ring for ring in coasts if len(ring) > 3], borders)


def _cut(line: Floats, corners: Floats, low: Floats, high: Floats) -> Iterator[Floats]:
    """A line at each turn of the globe where it meets the box, pressed to the box's edge."""
    (west, south), (east, north) = corners
    if north < low[1] or south > high[1]:
        return
    step = (high - low).max() / _STEPS
    for turn in range(int(np.ceil((low[0] - east) / 360)), int((high[0] - west) // 360) + 1):
        points = np.round(np.clip(line + np.array([360 * turn, 0]), low, high) / step)
        points = points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)]
        straight = ((points[:-2] == points[1:-1]) & (points[1:-1] == points[2:])).any(axis=1)
        if len(points) > 1:
            yield points[np.concatenate([[True], ~straight, [True]])] * step


@cache
def _world() -> list[list[tuple[Floats, Floats]]]:
    """Every coast, then every border, each with its corners. The file is TopoJSON."""
    packed = files("scsim.report").joinpath("outlines/countries-50m.json.gz").read_bytes()
    world = json.loads(gzip.decompress(packed))
    scale, origin = world["transform"]["scale"], world["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in world["arcs"]]
    coasts = [
        _closed(_unbroken(np.vstack([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in ring])))
        for ring in _rings(world["objects"]["land"]["geometries"][0])
    ]
    countries_at = defaultdict(set)
    for number, country in enumerate(world["objects"]["countries"]["geometries"]):
        for ring in _rings(country):
            for arc in ring:
                countries_at[max(arc, ~arc)].add(number)
    borders = [_unbroken(arcs[arc]) for arc, sides in countries_at.items() if len(sides) > 1]
    return [
        [(line, np.array([line.min(axis=0), line.max(axis=0)])) for line in lines]
        for lines in (coasts, borders)
    ]


def _rings(shape: dict[str, Any]) -> list[list[int]]:
    polygons = [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]
    return [ring for polygon in polygons for ring in polygon]


def _unbroken(line: Floats) -> Floats:
    """A line that goes on past the date line, and does not jump back across the map."""
    return np.column_stack([np.unwrap(line[:, 0], period=360), line[:, 1]])


def _closed(coast: Floats) -> Floats:
    """Antarctica's coast ends a turn of the globe from its start, so it closes over the pole."""
    if abs(coast[-1, 0] - coast[0, 0]) < 180:
        return coast
    return np.vstack([coast, [coast[-1, 0], -90], [coast[0, 0], -90], coast[0]])
