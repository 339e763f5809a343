"""Coordinates with compass points, in degrees and minutes, or both in one cell."""

import re
import unicodedata

import numpy as np

from scsim.files.tables.grid import Cell, distinct, text_of
from scsim.files.tables.headings import names
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.schema import spelling
from scsim.files.tables.table import Columns

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_POINT = r"(?:north|south|east|west|[nsew])"
_ANGLE = re.compile(
    rf"({_POINT}|[+-])?\s*({_NUMBER})\s*(?:°|deg|d|:|\s)?\s*"
    rf"(?:(?<![\d.,])({_NUMBER})\s*(?:'|:|\s)?\s*(?:(?<![\d.,])({_NUMBER})\s*(?:\"|'')?)?)?\s*({_POINT})?"
)
_SAME_SIGNS = str.maketrans("º˚′’‘´″”“−–", "°°''''\"\"\"--")
_POINTS = {"latitude": "ns", "longitude": "ew"}
_NORTH_FIRST = names(
    "coordinates, coords, coordinate, location, position, gps, gps coordinates, geo, geometry, "
    "geolocation, wkt, lat lon, lat long, lat lng, latitude longitude, koordinaten"
)
_EAST_FIRST = names("lon lat, long lat, lng lat, longitude latitude")


def read_angle(cell: Cell, name: str) -> float | None:
    """A latitude or longitude such as 75.49° W, N 40 36.6 or 40°36'36"N, in degrees."""
    found = _ANGLE.fullmatch(_plain(cell))
    if not found or (found[1] and found[5]):
        return None
    side = (found[1] or found[5] or "+")[0]
    parts = [float(part.replace(",", ".")) for part in found.groups()[1:4] if part]
    whole = all(part.is_integer() for part in parts[:-1])
    if side not in _POINTS[name] + "+-" or not whole or any(part >= 60 for part in parts[1:]):
        return None
    degrees = sum(part / 60**power for power, part in enumerate(parts))
    return -degrees if side in "sw-" else degrees


def _plain(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", text_of(cell)[:100].translate(_SAME_SIGNS)).casefold()


def take_coordinates(columns: Columns) -> None:
    """Split a column that holds both coordinates, in a table that has neither."""
    wanted = columns.table.layout.has("latitude")
    for place, (heading, cells) in list(columns.spare.items()):
        name = spelling(text_of(heading))
        name = next((known for known in _EAST_FIRST if name.endswith(known)), name)
        name = next((known for known in _NORTH_FIRST if name.startswith(known)), name)
        if not wanted or _POINTS.keys() & columns.cells or name not in _NORTH_FIRST + _EAST_FIRST:
            continue
        codes, different = distinct(cells)
        pairs = [_pair(cell, name in _EAST_FIRST) for cell in different]
        if any(pairs):
            rest = ["" if means_nothing(cell) else cell for cell in different]  # errors, if filled
            both = [pair or (cell, cell) for pair, cell in zip(pairs, rest, strict=True)]
            columns.cells["latitude"], columns.cells["longitude"] = np.array(both, object)[codes].T
            columns.take(place, "latitude and longitude")


def _pair(cell: Cell, east_first: bool) -> tuple[float, float] | None:
    text = _plain(cell)
    east_first = east_first or text.startswith("point")  # as maps and databases export it
    text = text.removeprefix("point").strip(" ()[]")
    for separator in (r"\s*[;/|]\s*", r",\s+", r"\s+", ",", r"(?<=[nsew])\s*|\s*(?=[nsew])"):
        found = set()
        for cut in re.finditer(separator, text):
            halves = text[: cut.start()], text[cut.end() :]
            for north, east in (halves[::-1], halves) if east_first else (halves, halves[::-1]):
                latitude, longitude = read_angle(north, "latitude"), read_angle(east, "longitude")
                if latitude is not None and longitude is not None:
                    found.add((latitude, longitude))
                    break
        if len(found) == 1:
            return found.pop()
    return None
