"""From the tables of products, sites, demand and hazards to the model's arrays."""

from typing import Any

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.errors import suggest
from optimizer.model.network import DC_STATUSES, Dcs, Hazards, Plants, Zones
from optimizer.model.sources import Risk
from scsim.files.tables.ids import UNKNOWN, Ids, refer
from scsim.files.tables.messages import quoted
from scsim.files.tables.schema import spelling
from scsim.files.tables.table import Table, first_rows
from scsim.formats import listing

_SHORTEST_OUTAGE = 0.001  # days; ever shorter outages would take the simulator ever longer


def read_plants(table: Table, products: Table) -> Plants:
    return Plants(
        **_place(table),
        capacity=table.numbers("capacity", np.inf),
        production_cost=unit_costs(table, "production_cost", products),
        risk=read_risk(table),
    )


def read_dcs(table: Table, products: Table) -> Dcs:
    return Dcs(
        **_place(table),
        fixed_cost=table.numbers("fixed_cost", 0),
        capacity=table.numbers("capacity", np.inf),
        status=_statuses(table),
        stock_days=table.numbers("stock_days", 0),
        variable_cost=unit_costs(table, "variable_cost", products),
        handling_cost=unit_costs(table, "handling_cost", products),
        risk=read_risk(table),
    )


def read_zones(table: Table, demand: Table, zones: Ids, products: Ids) -> Zones:
    zone, product = refer(demand, "zone", zones), refer(demand, "product", products)
    known = (zone != UNKNOWN) & (product != UNKNOWN)
    demand, zone, product = demand.keep(known), zone[known], product[known]
    repeated = first_rows(zone * len(products) + product) != np.arange(len(demand))
    demand.warn(repeated, "the zone and product repeat an earlier row, so the quantities are added")
    units = np.zeros((len(zones), len(products)))
    np.add.at(units, (zone, product), demand.numbers("quantity", 0))
    for ids, places in ((zones, zone), (products, product)):
        absent = [quoted(ids.ids[i]) for i in np.setdiff1d(np.arange(len(ids)), places)]
        if absent:
            text = f"{demand.label} has no row for {ids.noun} {listing(absent)}"
            demand.messages.warn(f"{text}, so that demand is 0.")
    return Zones(**_place(table), stock_days=table.numbers("stock_days", 0), demand=units)


def read_hazards(table: Table, hazards: Ids, plants: Table, dcs: Table) -> Hazards:
    barred = np.array(["|" in id_ for id_ in hazards.ids], dtype=bool)
    table.refuse_cells("hazard", barred, "write it without |, which separates a site's hazards")
    hits_plant, hits_dc = _hits(plants, hazards), _hits(dcs, hazards)
    table.warn(
        hits_plant.sum(axis=1) + hits_dc.sum(axis=1) == 0,
        "no plant or DC names this hazard in its hazards column, so it takes nothing down",
    )
    return Hazards(ids=hazards.ids, hits_plant=hits_plant, hits_dc=hits_dc, risk=read_risk(table))


def read_risk(table: Table) -> Risk:
    name = "disruption_probability"
    if not table.blank(name).all():
        table.warn(table.blank(name), f"{name} is blank, so it is read as 0: this never fails")
    probability, days = table.numbers(name, 0), table.numbers("outage_days")
    brief = days < _SHORTEST_OUTAGE
    table.refuse_cells(
        "outage_days",
        brief & (probability > 0),
        f"write at least {_SHORTEST_OUTAGE}, or leave it blank for outages of a whole year",
    )
    table.refuse_cells(
        name,
        (probability == 1) & (days >= _SHORTEST_OUTAGE),
        "with outage_days it must be below 1, or the outage could never end",
    )
    return Risk(probability, np.where(brief, np.nan, days))


def unit_costs(table: Table, name: str, products: Table) -> Floats:
    """[row, product]: from `name:product`, else from `name`, else from the products table."""
    costs = np.tile(products.numbers(name), (len(table), 1))
    if name in table.values:
        _override(costs, table.values[name][:, None])
    for place, product in enumerate(products.texts("product")):
        if f"{name}:{product}" in table.values:
            _override(costs[:, place], table.values[f"{name}:{product}"])
    unset, blank = np.isnan(costs), f"{name} is blank, so it is read as 0"
    if any(column.partition(":")[0] == name for column in table.values):
        table.warn((unset & ~unset.all(axis=0)).sum(axis=1) > 0, blank)
    if not products.blank(name).all():
        products.warn(products.blank(name) & unset.all(axis=0), blank)
    costs[unset] = 0
    return costs


def _override(costs: Floats, given: Floats) -> None:
    np.copyto(costs, given, where=~np.isnan(given))


def _place(table: Table) -> dict[str, Any]:
    ids = tuple(table.texts(table.layout.keys[0]))
    for name, other in (("latitude", "longitude"), ("longitude", "latitude")):
        alone = table.blank(name) & ~table.blank(other)
        table.warn(alone, f"{other} is given without {name}, so the place is unknown")
    latitude, longitude = table.numbers("latitude"), table.numbers("longitude")
    unknown = np.isnan(latitude + longitude)
    return {
        "ids": ids,
        "names": tuple(name or id_ for name, id_ in zip(table.texts("name"), ids, strict=True)),
        "latitude": np.where(unknown, np.nan, latitude),
        "longitude": np.where(unknown, np.nan, longitude - 360 * (longitude > 180)),
    }


def _statuses(table: Table) -> tuple[str, ...]:
    typed = table.texts("status")
    words = [spelling(text) if text else DC_STATUSES[0] for text in typed]
    table.refuse(
        np.array([word not in DC_STATUSES for word in words], dtype=bool),
        lambda i: (
            f"status is {quoted(typed[i])}, but must be candidate, existing or excluded"
            + suggest(typed[i][:50], DC_STATUSES)
        ),
    )
    return tuple(words)


def _hits(sites: Table, hazards: Ids) -> Bools:
    """[hazard, site]: whether the site names the hazard."""
    hits = np.zeros((len(hazards), len(sites)), dtype=bool)
    unknown = []
    for site, text in enumerate(sites.texts("hazards")):
        for name in filter(None, map(str.strip, text.split("|"))):
            if (hazard := hazards.find(name)) != UNKNOWN:
                hits[hazard, site] = True
            elif hazards.complete:
                unknown.append((site, name))

    def problem(found: tuple[int, str]) -> str:
        site, name = found
        hint = " (separate hazards with |)" if set(name) & set(",;") else ""
        return f"{sites.where(site)}: {hazards.unknown(name)}{hint}"

    sites.messages.error_each(sites.label, unknown, problem)
    return hits
