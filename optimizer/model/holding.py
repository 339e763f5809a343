"""What it costs to hold stock. It is charged on the full stock, as a part of c(O)."""

import numpy as np

from optimizer.model.arrays import ALL, NONE, Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.tables import Dcs, Stocked


def product_holding_prices(network: Network) -> Floats:
    """[product]: its own holding cost, in money a unit and year; NaN where none is given."""
    products, rate = network.products, network.assumptions.holding_rate
    if rate is None:
        return products.holding_cost
    price = products.holding_cost
    return np.where(np.isnan(price), rate * products.production_cost, price)


def holding_prices(network: Network, sites: Stocked) -> Floats:
    """[site, product]: money a unit and year, at DCs or at zones; NaN where none is given."""
    own = sites.holding_cost[:, None]
    return np.where(np.isnan(own), product_holding_prices(network), own)


def site_holding(network: Network, sites: Stocked) -> Floats:
    """[site, product]: the cost of its stock for each unit a year that it handles.

    In the order model this is the safety stock. A level in units does not grow with the flow, so
    it counts as 0 here, and only the simulator can say what it costs.
    """
    days = sites.stock_days[:, None]
    if len(network.stock) and network.model == "orders":
        kind = "dc" if isinstance(sites, Dcs) else "zone"
        days = np.nan_to_num(network.stock_policies(kind).safety_days)
    return np.nan_to_num(holding_prices(network, sites)) * days / DAYS_A_YEAR


def lane_holding(network: Network, kind: str) -> Floats:
    """[origin, destination, product]: the cost of holding a unit while it is on a lane."""
    lanes = network.lanes(kind)
    if not lanes.timed:
        return np.broadcast_to(0.0, lanes.freight.shape)
    return lanes.lead_days * (np.nan_to_num(product_holding_prices(network)) / DAYS_A_YEAR)


def transit_holding(network: Network, routes: Routes) -> Floats:
    """[route, product]: the cost of holding a unit while it is in transit along a route."""
    return routes.lead_days(network) * np.nan_to_num(product_holding_prices(network)) / DAYS_A_YEAR


def parts_holding(network: Network) -> Floats:
    """[plant, product]: the cost of the parts held for each unit made, at suppliers too."""
    parts, products = network.parts, np.arange(len(network.products.ids))
    at_plant = np.zeros((len(network.plants.ids), len(products)))
    own = np.nan_to_num(parts.holding_cost) * parts.stock_days / DAYS_A_YEAR
    if not own.any():
        return at_plant
    at_supplier = np.zeros((len(network.suppliers.ids), len(products)))
    applies = (parts.product[:, None] == ALL) | (parts.product[:, None] == products)
    for tier in range(parts.need_tier.max() + 1):
        cost = np.repeat(own[:, None], len(products), axis=1)
        np.add.at(cost, parts.need, parts.share[:, None] * at_supplier[parts.supplier])
        for table, here in ((at_plant, parts.at_plant), (at_supplier, ~parts.at_plant)):
            needs = here & (parts.need_tier == tier)
            np.add.at(table, parts.site[needs], (cost * applies)[needs])
    return at_plant


def unit_holding(network: Network, routes: Routes) -> Floats:
    """[route, product]: the cost of the stock at the sites of a route, for each unit a year."""
    cost = parts_holding(network)[routes.plant] + site_holding(network, network.zones)[routes.zone]
    at_dc = site_holding(network, network.dcs)
    for dc in routes.dcs.T:
        cost[dc != NONE] += at_dc[dc[dc != NONE]]
    return cost
