"""From a lane table, or from coordinates alone, to one kind of lane."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.arrays import ALL, NONE, Bools, Floats, Ints
from optimizer.model.sources import Risk
from optimizer.model.tables import DC_STATUSES, Lanes, Sites
from scsim.files.network.lane_kinds import rate_of
from scsim.files.network.risks import HOW_OFTEN, OF_AN_OUTAGE, read_risk
from scsim.files.network.row_groups import agreed, row_products, taken_from
from scsim.files.network.settings import Settings
from scsim.files.network.sites import unit_costs
from scsim.files.tables.ids import UNKNOWN, Ids, refer
from scsim.files.tables.messages import quoted
from scsim.files.tables.schema import NETWORK
from scsim.files.tables.statuses import read_statuses
from scsim.files.tables.table import Table, first_rows, unrepeated

_OF_THE_LANE = ("distance", *HOW_OFTEN, *OF_AN_OUTAGE)  # and not of a product on it
_ROUNDING = 1e-9  # of a lead time that was converted from other units
_EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}  # the mean radius


@dataclass(frozen=True)
class End:
    """The sites at one end of a leg."""

    table: Table
    ids: Ids
    sites: Sites


@dataclass(frozen=True, eq=False)
class _Rows:
    """A lane table, and the places of its rows' ids."""

    table: Table
    origin: Ints
    destination: Ints
    product: Ints  # or ALL

    def keep(self, wanted: Bools) -> "_Rows":
        if wanted.all():
            return self
        columns = (self.origin, self.destination, self.product)
        return _Rows(self.table.keep(wanted), *(column[wanted] for column in columns))


def read_lanes(
    table: Table, start: End, end: End, products: Table, product_ids: Ids, settings: Settings
) -> Lanes:
    """One kind of lane. With no table, every pair is a lane.

    A row with a product overrides, for that product, any row of its lane that has none.
    """
    shape = len(start.ids), len(end.ids), len(product_ids)
    if table.cells or table.lost:
        rows = _listed_rows(table, start.ids, end.ids, product_ids)
    else:
        origin, destination = np.indices(shape[:2]).reshape(2, -1)
        table = replace(table, rows=np.zeros(len(origin), dtype=int))
        rows = _Rows(table, origin, destination, np.full(len(origin), ALL))
    allowed = np.ones(len(rows.table), dtype=bool)
    if "status" in table.cells:
        allowed = np.array(read_statuses(rows.table, DC_STATUSES), dtype=str) != "excluded"
    carries = _by_product(rows, shape, allowed[:, None], False)
    limit = rows.table.numbers("capacity", np.inf)
    general = rows.product == ALL
    capacity = _by_lane(rows.keep(general), shape, limit[general], np.inf)
    product_capacity = _by_product(rows.keep(~general), shape, limit[~general, None], np.inf)

    rows = rows.keep(allowed)
    table, origin, destination = rows.table, rows.origin, rows.destination
    _refuse_shared_names(table, start.ids, end.ids, origin, destination)
    used = carries[origin, destination]
    used &= (rows.product[:, None] == ALL) | (rows.product[:, None] == np.arange(shape[2]))
    rate = unit_costs(table, rate_of(table.layout.name), products, used)
    rated = rate.sum(axis=1) > 0
    distance = _distances(table, (start, origin), (end, destination), rated, settings)
    freight = distance[:, None] * rate + unit_costs(table, "unit_cost", products, used)
    risk = read_risk(table)
    listed = carries.any(axis=2)
    lead_days: dict[str, Any] = {}
    if (lead := _lead_days(table, product_ids, used, distance, settings.speed)) is not None:
        lead_days["lead_days"] = _by_product(rows, shape, lead[0], 0)
        lead_days["lead_stated"] = _by_product(rows, shape, lead[1], False)
    return Lanes(
        listed=listed,
        distance=_by_lane(rows, shape, distance, 0.0),
        freight=_by_product(rows, shape, freight, 0.0),
        risk=Risk(
            _by_lane(rows, shape, risk.probability, 0.0),
            _by_lane(rows, shape, risk.outage_days, np.nan),
            _by_lane(rows, shape, risk.severity, 1.0),
            _by_lane(rows, shape, risk.by_frequency, False),
            _by_lane(rows, shape, risk.outage_shape, NONE),
            _by_lane(rows, shape, risk.outage_cv, np.nan),
        ),
        carries=np.broadcast_to(True, shape) if general.all() else carries | ~listed[..., None],
        capacity=capacity,
        product_capacity=product_capacity,
        **lead_days,
    )


def _lead_days(
    table: Table, products: Ids, used: Bools, distance: Floats, speed: float | None
) -> tuple[Ints, Bools] | None:
    """[row, product]: whole days on the lane, and whether the table states them. None if none."""
    if speed is None and not any(name.startswith("lead_days") for name in table.values):
        return None
    general = table.numbers("lead_days")
    if not products.ids:  # their table is at fault, and has said so
        return None
    own = np.column_stack([table.numbers(f"lead_days:{product}") for product in products.ids])
    days = np.where(used, np.where(np.isnan(own), general[:, None], own), np.nan)
    stated = ~np.isnan(days)
    whole = np.ceil(np.where(stated, days, distance[:, None] / (speed or np.inf)) - _ROUNDING)
    table.warn(
        np.any(whole - days > _ROUNDING, axis=1),
        "lead_days is rounded up to whole days, in which the order model runs",
    )
    if stated.any() or speed:
        unknown = np.any(used & ~stated & (whole == 0), axis=1)
        lacks = "lead_days is blank" + " and the lane has no distance" * bool(speed)
        table.warn(unknown, f"{lacks}, so goods arrive on the day that they are sent")
    longest = NETWORK["lanes"].column("lead_days").high
    table.refuse(
        np.any(whole > longest, axis=1),
        lambda i: f"at a speed of {speed:g} a day the lane takes over {longest:g} days; raise it",
    )
    return (np.minimum(whole, longest) * used).astype(np.intp), stated


def _by_lane(rows: _Rows, shape: tuple[int, ...], values: np.ndarray, elsewhere: float) -> Any:
    """[origin, destination] from a value a row. One value throughout takes no memory."""
    if ((values == elsewhere) | (np.isnan(values) & np.isnan(elsewhere))).all():
        return np.broadcast_to(elsewhere, shape[:2])
    full = np.full(shape[:2], elsewhere)
    full[rows.origin, rows.destination] = values
    return full


def _by_product(rows: _Rows, shape: tuple[int, ...], values: np.ndarray, elsewhere: float) -> Any:
    """[origin, destination, product] from values by [row, product], or by [row, 1]."""
    if not len(values):
        return np.broadcast_to(elsewhere, shape)
    full, values = np.full(shape, elsewhere), np.broadcast_to(values, (len(values), shape[2]))
    general, own = rows.product == ALL, np.flatnonzero(rows.product != ALL)
    full[rows.origin[general], rows.destination[general]] = values[general] if len(own) else values
    product = rows.product[own]
    full[rows.origin[own], rows.destination[own], product] = values[own, product]
    return full


def _listed_rows(table: Table, starts: Ids, ends: Ids, products: Ids) -> _Rows:
    first, second = table.layout.keys
    origin, destination = refer(table, first, starts), refer(table, second, ends)
    product, known = row_products(table, products)
    known &= (origin != UNKNOWN) & (destination != UNKNOWN)
    if starts is ends:
        to_itself = known & (origin == destination)
        table.warn(to_itself & (not table.across), "from a DC to itself, so it is left out")
        known &= ~to_itself
    rows = _Rows(table, origin, destination, product).keep(known)
    lane = rows.origin * len(ends) + rows.destination
    once = unrepeated(rows.table, lane * (len(products) + 1) + rows.product + 1)
    rows, lane = rows.keep(once), lane[once]
    if (rows.product == ALL).all():
        return rows
    table = agreed(rows.table, lane, _OF_THE_LANE, "a lane")
    return replace(rows, table=_with_general_costs(table, lane, rows.product == ALL))


def _with_general_costs(table: Table, lane: Ints, general: Bools) -> Table:
    """The table with a cost that a product's row leaves blank taken from its lane's row."""
    own = np.arange(len(table))
    fallback = pd.Series(own[general], lane[general]).reindex(lane).to_numpy()
    blank = {name: table.blank(name) for name in table.values}
    for name in blank:
        if table.layout.column(name).by_product:
            unset = blank[name] & blank.get(name.partition(":")[0], True) & ~np.isnan(fallback)
            table = taken_from(table, name, np.where(unset, fallback, own).astype(np.intp))
    return table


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

    clashes = np.flatnonzero(origin != origin[first]).tolist()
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
        if not blank.all():
            table.warn(blank & placed, "distance is blank, so it is taken from the coordinates")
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
            f"{rate_of(leg)} applies, but the {leg} lanes have no distances and the "
            f"{side.table.layout.name} have no coordinates; {remedy}"
        )
        return
    side.table.refuse(
        unplaced & (side.table.blank("latitude") | side.table.blank("longitude")),
        lambda i: (
            f"{side.ids.noun} {quoted(side.ids.ids[i])} has no coordinates, so its {leg} lanes "
            f"have no distance for {rate_of(leg)}; {remedy}"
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
