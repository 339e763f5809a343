"""The tables and columns that only the order model reads: daily demand, seasons and stock."""

from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.arrays import Ints
from optimizer.model.network import Network
from optimizer.model.stock import StockPolicy
from scsim.files.network.daily_demand import DAILY_COLUMNS
from scsim.files.network.fingerprint import demand_as_stated

_Columns = dict[str, Any]


def daily_columns(network: Network, zone: Ints, product: Ints) -> tuple[_Columns, _Columns]:
    """The columns for products, and for these rows of demand, that say how demand behaves.

    A value goes with its product where all the product's rows have it.
    """
    stated, of_products, of_demand = demand_as_stated(network), {}, {}
    for name, column in DAILY_COLUMNS.items():
        values = pd.Series(getattr(stated, name)[zone, product])
        rows = values.groupby(product)
        alike = rows.nunique(dropna=False) == 1
        of_products[column] = rows.first().where(alike).to_numpy()
        of_demand[column] = values.mask(alike.to_numpy()[product]).to_numpy()
    return of_products, of_demand


def seasons_table(network: Network) -> _Columns:
    """Twelve rows for each product that has seasons, or twelve in all if they are the same."""
    factors = demand_as_stated(network).seasons
    shared = bool((factors == factors[0]).all())
    product, month = np.nonzero(~np.isnan(factors[:1] if shared else factors))
    return {
        "month": month + 1,
        "factor": factors[product, month],
        "product": ["" if shared else network.products.ids[each] for each in product],
    }


def stock_table(network: Network) -> _Columns:
    """The rows of the stock table, by ids and with NaN for a number that a policy does not use."""
    stock, products = network.stock, (*network.products.ids, "")  # ALL is the last
    sites = {"dc": network.dcs.ids, "zone": network.zones.ids}
    places = zip(stock.kind.tolist(), stock.site.tolist(), strict=True)
    return {
        "site": [f"{kind}:{sites[kind][site]}" for kind, site in places],
        "product": [products[product] for product in stock.product],
        **{name: getattr(stock, name) for name in StockPolicy._fields},
    }
