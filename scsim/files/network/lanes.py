"""From a lane table, or from coordinates alone, to one leg of the network."""

from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.network import Lanes, Sites
from optimizer.model.sources import Risk
from scsim.files.network.settings import Settings
from scsim.files.network.sites import read_risk, unit_costs
from scsim.files.tables.ids import UNKNOWN, Ids, refer
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import Table, first_rows, unrepeated

_EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}  # the mean radius


@dataclass(frozen=True)
class End:
    """The sites at one end of a leg."""

    table: Table
    ids: Ids
    sites: Sites


def read_lanes(table: Table, start: End, end: End, products: Table, settings: Settings) -> Lanes:
    """One leg. With no table, every pair is a lane."""
    shape = len(start.ids), len(end.ids)
    if table.cells or table.lost:
        table, origin, destination = _listed_pairs(table, start.ids, end.ids)
    else:
        origin, destination = np.indices(shape).reshape(2, -1)
        table = replace(table, rows=np.zeros(len(origin), dtype=int))
    _refuse_shared_names(table, start.ids, end.ids, origin, destination)
    rate = unit_costs(table, f"{table.layout.name}_rate", products)
    rated = rate.sum(axis=1) > 0
    distance = _distances(table, (start, origin), (end, destination), rated, settings)
    freight = distance[:, None] * rate + unit_costs(table, "unit_cost", products)
    risk = read_risk(table)

    def spread(values: np.ndarray, elsewhere: float = 0) -> np.ndarray:
        full = np.full(shape + values.shape[1:], elsewhere, dtype=values.dtype)
        full[origin, destination] = values
        return full

    return Lanes(
        listed=spread(np.ones(len(table), dtype=bool)),
        distance=spread(distance),
        freight=spread(freight),
        risk=Risk(spread(risk.probability), spread(risk.outage_days, np.nan)),
    )


def _listed_pairs(table: Table, starts: Ids, ends: Ids) -> tuple[Table, Ints, Ints]:
    first, second = table.layout.keys
    origin, destination = refer(table, first, starts), refer(table, second, ends)
    known = (origin != UNKNOWN) & (destination != UNKNOWN)
    table, origin, destination = table.keep(known), origin[known], destination[known]
    once = unrepeated(table, origin * len(ends) + destination)
    return table.keep(once), origin[once], destination[once]


def _refuse_shared_names(
    table: Table, starts: Ids, ends: Ids, origin: Ints, destination: Ints
) -> None:
    """The lanes from a:b to c and from a to b:c would both be the source outbound:a:b:c."""
    if not all(any(":" in id_ for id_ in ids.ids) for ids in (starts, ends)):
        return
    pairs = [(starts.ids[i], ends.ids[j]) for i, j in zip(origin, destination, strict=True)]
    first = first_rows(np.array([":".join(pair) for pair in pairs], dtype=object))

    def problem(place: int) -> str:
        lanes = (" to ".join(map(quoted, pairs[i])) for i in (first[place], place))
        name = quoted(":".join([table.layout.name, *pairs[place]]))
        return (
            f"{table.where(place) if table.cells else table.label}: the lanes from "
            f"{' and from '.join(lanes)} would share the source name {name}; "
            "take the colon out of one of these ids"
        )

    clashes = np.flatnonzero(first != np.arange(len(pairs))).tolist()
    table.messages.error_each(table.label, clashes, problem)


def _distances(
    table: Table, start: tuple[End, Ints], end: tuple[End, Ints], rated: Bools, settings: Settings
) -> Floats:
    """Each lane's distance: as given, else from coordinates, else 0 if no rate applies."""
    distance, blank = table.numbers("distance", 0), table.blank("distance")
    if not blank.any():
        return distance
    here, there = ((side.sites.latitude[at], side.sites.longitude[at]) for side, at in (start, end))
    direct = great_circle(here, there, settings.distance_unit) * settings.circuity
    placed = ~np.isnan(direct)
    needed = blank & ~placed & rated
    if "distance" in table.cells:
        remedy = "a rate applies, so write the distance, or give both ends coordinates"
        table.refuse_cells("distance", needed, remedy)
        table.warn(blank & placed, "distance is blank, so it is taken from the coordinates")
        if not blank.all():
            table.warn(blank & ~placed & ~rated, "distance is blank, so it is read as 0")
    else:
        for side, at in (start, end):
            _refuse_unplaced(table, side, np.unique(at[needed]))
    return np.where(blank & placed, direct, distance)


def _refuse_unplaced(lanes: Table, side: End, sites: Ints) -> None:
    if side.table.lost:
        return
    leg = lanes.layout.name
    unplaced = np.isin(np.arange(len(side.ids)), sites) & np.isnan(side.sites.latitude)
    remedy = f"give latitude and longitude, or a distance column in the {leg} table"
    if unplaced.any() and side.table.blank("latitude").all():
        lanes.messages.error(
            f"{leg}_rate applies, but the {leg} lanes have no distances and the "
            f"{side.table.layout.name} have no coordinates; {remedy}"
        )
        return
    side.table.refuse(
        unplaced & (side.table.blank("latitude") | side.table.blank("longitude")),
        lambda i: (
            f"{side.ids.noun} {quoted(side.ids.ids[i])} has no coordinates, so its {leg} lanes "
            f"have no distance for {leg}_rate; {remedy}"
        ),
    )


def great_circle(start: tuple[Floats, Floats], end: tuple[Floats, Floats], unit: str) -> Floats:
    """The haversine distance between (latitude, longitude) points in degrees."""
    (north, east), (to_north, to_east) = np.radians(start), np.radians(end)
    haversine = (
        np.sin((to_north - north) / 2) ** 2
        + np.cos(north) * np.cos(to_north) * np.sin((to_east - east) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS[unit] * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
