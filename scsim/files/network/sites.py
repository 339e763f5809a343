"""From the tables of products, sites, demand and hazards to the model's arrays."""

from typing import Any

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.tables import (
    DC_STATUSES,
    SUPPLIER_STATUSES,
    Dcs,
    Hazards,
    Plants,
    Products,
    Sizes,
    Suppliers,
    Zones,
)
from scsim.files.network.production import Production
from scsim.files.network.risks import HOW_OFTEN, PROBABILITY, read_risk
from scsim.files.tables.ids import UNKNOWN, Ids, refer
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.statuses import read_statuses
from scsim.files.tables.table import Table, first_rows
from scsim.formats import listing


def read_products(table: Table, ids: Ids) -> Products:
    return Products(
        ids=ids.ids,
        margin=table.numbers("margin", 0),
        holding_cost=table.numbers("holding_cost"),
        production_cost=table.numbers("production_cost", 0),
    )


def read_plants(table: Table, products: Table, production: Production, sizes: Sizes) -> Plants:
    costs = unit_costs(table, "production_cost", products, production.makes, production.cost)
    return Plants(
        **_facility(table, sizes),
        production_cost=costs,
        makes=production.makes,
        product_capacity=production.capacity,
        by_product=production.stated,
    )


def read_dcs(table: Table, products: Table, sizes: Sizes) -> Dcs:
    if not table.layout.column("fixed_cost").required:  # since a sizes table may give it
        unsized = ~np.isin(np.arange(len(table)), sizes.site)
        remedy = "write it, or give this DC sizes"
        table.refuse_cells("fixed_cost", unsized & table.blank("fixed_cost"), remedy)
    return Dcs(
        **_facility(table, sizes),
        **_stock(table),
        variable_cost=unit_costs(table, "variable_cost", products),
        handling_cost=unit_costs(table, "handling_cost", products),
    )


def read_suppliers(table: Table) -> Suppliers:
    return Suppliers(
        **_place(table),
        risk=read_risk(table),
        status=read_statuses(table, SUPPLIER_STATUSES),
        fixed_cost=table.numbers("fixed_cost", 0),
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
    return Zones(**_place(table), **_stock(table), demand=units)


def read_hazards(
    table: Table, hazards: Ids, plants: Table, dcs: Table, suppliers: Table
) -> Hazards:
    barred = np.array(["|" in id_ for id_ in hazards.ids], dtype=bool)
    table.refuse_cells("hazard", barred, "write it without |, which separates a site's hazards")
    unstated = np.logical_and.reduce([table.blank(name) for name in HOW_OFTEN])
    table.refuse_cells(PROBABILITY, unstated, "write it, or a frequency or a return_period")
    plant, dc, supplier = (_hits(sites, hazards) for sites in (plants, dcs, suppliers))
    table.warn(
        ~np.any(np.hstack([plant, dc, supplier]), axis=1),
        "no plant or DC names this hazard in its hazards column, so it takes nothing down",
    )
    return Hazards(
        ids=hazards.ids, hits_plant=plant, hits_dc=dc, hits_supplier=supplier, risk=read_risk(table)
    )


def unit_costs(
    table: Table, name: str, products: Table, used: Bools | bool = True, own: Floats | None = None
) -> Floats:
    """[row, product]: from `own`, else `name:product`, else `name`, else the products table.

    It is 0 where it is not `used`.
    """
    costs = np.tile(products.numbers(name), (len(table), 1))
    if name in table.values:
        _override(costs, table.values[name][:, None])
    for place, product in enumerate(products.texts("product")):
        if f"{name}:{product}" in table.values:
            _override(costs[:, place], table.values[f"{name}:{product}"])
    if own is not None:
        _override(costs, own)
    unset, blank = np.isnan(costs), f"{name} is blank, so it is read as 0"
    if own is not None or any(column.partition(":")[0] == name for column in table.values):
        table.warn(np.any(unset & used & ~unset.all(axis=0), axis=1), blank)
    if not products.blank(name).all():
        products.warn(products.blank(name) & unset.all(axis=0), blank)
    costs[unset | np.logical_not(used)] = 0
    return costs


def _override(costs: Floats, given: Floats) -> None:
    np.copyto(costs, given, where=~np.isnan(given))


def _facility(table: Table, sizes: Sizes) -> dict[str, Any]:
    return {
        **_place(table),
        "fixed_cost": table.numbers("fixed_cost", 0),
        "capacity": table.numbers("capacity", np.inf),
        "status": read_statuses(table, DC_STATUSES),
        "sizes": sizes,
        "risk": read_risk(table),
    }


def _stock(table: Table) -> dict[str, Any]:
    days, most = table.numbers("stock_days", 0), table.numbers("max_stock_days", np.inf)
    table.warn(days > most, "stock_days is above max_stock_days")
    return {
        "stock_days": days,
        "max_stock_days": most,
        "holding_cost": table.numbers("holding_cost"),
    }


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


def _hits(sites: Table, hazards: Ids) -> Bools:
    """[hazard, site]: whether the site names the hazard."""
    hits = np.zeros((len(hazards), len(sites)), dtype=bool)
    unknown = []
    for site, text in enumerate(sites.texts("hazards")):
        for name in filter(None, map(str.strip, text.split("|"))):
            if (hazard := hazards.find(name)) != UNKNOWN:
                hits[hazard, site] = True
            elif hazards.complete and not means_nothing(name):
                unknown.append((site, name))

    def problem(found: tuple[int, str]) -> str:
        site, name = found
        hint = " (separate hazards with |)" if set(name) & set(",;") else ""
        return f"{sites.where(site)}: {hazards.unknown(name)}{hint}"

    sites.messages.error_each(sites.label, unknown, problem)
    return hits
