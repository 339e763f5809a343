"""From the products, demand and seasons tables to how demand behaves from day to day."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizer.model.arrays import ALL, Bools, Floats
from optimizer.model.demand import DISTRIBUTIONS, WITH_SPREAD, ObservedDemand, StatedDemand
from scsim.files.network.choices import read_choices, read_spread
from scsim.files.network.row_groups import agreed, row_products
from scsim.files.tables.dates import month_named
from scsim.files.tables.grid import Cell, distinct, text_of
from scsim.files.tables.ids import UNKNOWN, Ids, refer
from scsim.files.tables.periods import read_period
from scsim.files.tables.table import Table, unrepeated
from scsim.formats import counted

#: The columns of products that a row of demand overrides, by the fields of `StatedDemand`.
DAILY_COLUMNS = {
    "distribution": "distribution",
    "cv": "demand_cv",
    "cv_days": "cv_days",
    "backorder_share": "backorder_share",
    "backorder_cost": "backorder_cost",
}
_OTHER_NAMES = {"constant": "steady", "deterministic": "steady", "gaussian": "normal"}


def read_stated_demand(
    tables: Mapping[str, Table], ids: Mapping[str, Ids], observed: ObservedDemand
) -> StatedDemand:
    """What the tables state for each zone and product: its row of demand, else its product's."""
    products, demand = tables["products"], tables["demand"]
    seasons = read_seasons(tables["seasons"], ids["product"])
    if not {*products.cells, *demand.cells} & set(DAILY_COLUMNS.values()):
        return StatedDemand(seasons=seasons)
    zone, product = refer(demand, "zone", ids["zone"]), refer(demand, "product", ids["product"])
    known = (zone != UNKNOWN) & (product != UNKNOWN)
    demand, zone, product = demand.keep(known), zone[known], product[known]
    pair = zone * len(ids["product"]) + product
    demand = agreed(demand, pair, DAILY_COLUMNS.values(), "a zone's demand for a product")

    general, own, stated = _columns(products), _columns(demand), {}
    for name, column in DAILY_COLUMNS.items():
        stated[name] = np.tile(general[name], (len(ids["zone"]), 1))
        given = ~demand.blank(column)
        stated[name][zone[given], product[given]] = own[name][given]

    def rows_of(column: str, chosen: Bools) -> list[tuple[Table, Bools]]:
        """The rows that state this column for the chosen of the rows of demand."""
        inherited = np.isin(np.arange(len(products)), product[chosen & demand.blank(column)])
        return [(demand, chosen & ~demand.blank(column)), (products, inherited)]

    named, cv, period = (stated[name][zone, product] for name in ("distribution", "cv", "cv_days"))
    spreads = (cv > 0) & np.isin(named, ("", *WITH_SPREAD))
    unread = ~demand.blank("cv_days") | ~products.blank("cv_days")[product]
    for table, rows in rows_of("demand_cv", spreads & np.isnan(period) & ~unread):
        remedy = "say in cv_days which period it refers to: 1 for a day, 7 a week or 30 a month"
        table.refuse_cells("demand_cv", rows, remedy)
    unused = (cv > 0) & ~spreads & (demand.blank("distribution") | ~demand.blank("demand_cv"))
    for table, rows in rows_of("demand_cv", unused):
        table.warn(rows, "demand_cv is not used, since the distribution is steady or poisson")
    seen = np.broadcast_to(observed.cv, stated["cv"].shape)[zone, product] > 0
    for table, rows in rows_of("distribution", np.isin(named, WITH_SPREAD) & np.isnan(cv) & ~seen):
        table.warn(rows, "the distribution has no demand_cv, so demand is steady")
    return StatedDemand(**stated, seasons=seasons)


def _columns(table: Table) -> dict[str, Any]:
    """The fields of `StatedDemand`, by row."""
    period = table.numbers("cv_days")
    table.refuse_cells("cv_days", period < 1, "write a period of at least 1 day")
    table.warn((period > 1) & (period % 1 > 0), "cv_days is rounded to whole days")
    named = read_choices(table, "distribution", DISTRIBUTIONS, _OTHER_NAMES)
    return {
        "distribution": named.astype(np.array(DISTRIBUTIONS).dtype),
        "cv": read_spread(table, "demand_cv"),
        "cv_days": np.round(period),
        "backorder_share": table.numbers("backorder_share"),
        "backorder_cost": table.numbers("backorder_cost"),
    }


def read_seasons(table: Table, products: Ids) -> Floats:
    """[product, month]: its own row's factor, else that of all products; NaN with no rows."""
    factors = np.full((len(products), 12), np.nan)
    if not len(table):
        return factors
    codes, cells = distinct(table.column("month"))
    month = np.array([_month(cell) for cell in cells])[codes] - 1
    table.refuse_cells("month", month < 0, "write 1 to 12, or a month's name")
    product, known = row_products(table, products)
    known &= month >= 0
    rows = table.keep(known)
    once = unrepeated(rows, (product * 12 + month)[known])
    month, product, given = month[known], product[known], rows.numbers("factor")
    general, own = once & (product == ALL), once & (product != ALL)
    factors[:, month[general]] = given[general]
    factors[product[own], month[own]] = given[own]

    listed = ~np.isnan(factors).all(axis=1, keepdims=True)
    if (missing := (listed & np.isnan(factors)).any(axis=0)).any() and known.all():
        table.messages.warn(
            f"{table.label} has no row for {counted(int(missing.sum()), 'month')}, whose factor "
            "is read as 1."
        )
    factors = np.where(listed & np.isnan(factors), 1.0, factors)
    if (factors == 0).all(axis=1).any():
        table.messages.error(f"{table.label}: every month's factor is 0; give one above 0")
    return factors


def _month(cell: Cell) -> int:
    """From 1 to 12, or 0 for what is no month."""
    period = read_period(cell, "month")
    return period.number if period and period.kind == "month" else month_named(text_of(cell)) or 0
