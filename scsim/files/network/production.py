"""Which plant makes what, from the production table or a product column in plants."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optimizer.model.arrays import ALL, Bools, Floats
from scsim.files.network.row_groups import agreed, row_products
from scsim.files.tables.ids import UNKNOWN, Ids, refer
from scsim.files.tables.schema import NETWORK
from scsim.files.tables.table import Table, first_rows, unrepeated


@dataclass(frozen=True, eq=False)
class Production:
    """Arrays by [plant, product]."""

    makes: Bools
    cost: Floats  # NaN leaves it to the plant or the product
    capacity: Floats
    stated: bool


def split_off_production(plants: Table, production: Table) -> tuple[Table, Table]:
    """The plants without any product column, and the production table that it amounts to.

    Capacities that differ between a plant's rows are those of its products.
    """
    if plants.blank("product").all():
        return plants, production
    if len(production):
        plants.messages.error(
            f"{plants.label} has a product column and {production.label} says who makes what "
            "too; keep one of them"
        )
    plant = pd.factorize(np.array(plants.texts("plant"), dtype=object))[0]
    first, capacity = first_rows(plant), plants.numbers("capacity")
    stated = pd.Series(capacity).groupby(plant)
    by_product = bool((stated.nunique() > 1).any())
    if not by_product:
        plants.warn(
            stated.transform("count").to_numpy() > 1,
            "the capacity is read as the plant's, over all its products; for one by product, "
            "use a production table",
        )
    moved = {"product", "production_cost", *(["capacity"] if by_product else [])}
    production = replace(_columns(plants, moved | {"plant"}), layout=NETWORK["production"])
    rest = set(plants.cells) - moved
    plants = agreed(_columns(plants, rest), plant, sorted(rest - {"plant"}), "a plant")
    return plants.keep(first == np.arange(len(plants))), production


def _columns(table: Table, names: set[str]) -> Table:
    return replace(
        table,
        cells={name: cells for name, cells in table.cells.items() if name in names},
        values={name: values for name, values in table.values.items() if name in names},
        units={name: units for name, units in table.units.items() if name in names},
    )


def read_production(table: Table, plant_table: Table, plants: Ids, products: Ids) -> Production:
    """With no rows, every plant makes everything. A row with no product holds for all."""
    shape = len(plants), len(products)
    stated = len(table) > 0
    makes, cost, capacity = (
        np.full(shape, not stated),
        np.full(shape, np.nan),
        np.full(shape, np.inf),
    )
    plant, (product, known) = refer(table, "plant", plants), row_products(table, products)
    known &= plant != UNKNOWN
    table, plant, product = table.keep(known), plant[known], product[known]
    once = unrepeated(table, plant * (len(products) + 1) + product + 1)
    columns = (
        (makes, np.ones(len(table), dtype=bool)),
        (cost, table.numbers("production_cost")),
        (capacity, table.numbers("capacity", np.inf)),
    )
    general, own = once & (product == ALL), once & (product != ALL)
    for array, given in columns:
        array[plant[general]] = given[general, None]
        array[plant[own], product[own]] = given[own]
    if stated and known.all():
        plant_table.warn(~np.any(makes, axis=1), f"{table.label} lists no product for this plant")
    return Production(makes, cost, capacity, stated)
