"""Generated networks for the order model, with a design each."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.networks import build_network, spread
from optimizer.model.alternative import Alternative
from optimizer.model.demand import StatedDemand
from optimizer.model.design import Design
from optimizer.model.network import Network


def with_lead_days(network: Network, **days: ArrayLike) -> Network:
    """A copy with lead times for some kinds of lane. Values spread as in `build_network`."""
    tables = {}
    for kind, values in days.items():
        lanes = network.lanes(kind)
        lead_days = spread(values, *lanes.freight.shape) * lanes.listed[..., None]
        tables[kind] = replace(lanes, lead_days=lead_days.astype(np.intp))
    return replace(network, **tables)


def stocked_network(
    plants: int, dcs: int, zones: int, products: int, distribution: str = "normal", seed: int = 0
) -> Alternative:
    """Every DC and zone keeps a base stock of every product, and every site and lane can fail.

    Lanes take 7 to 21 days inbound and 1 to 3 outbound. Outages last 14 days on average. Demand
    has a spread of 0.3 a day, or is Poisson, and all customers wait.
    """
    rng = np.random.default_rng(seed)
    network = build_network(
        plants=plants,
        demand=365 * rng.lognormal(2.5, 0.6, (zones, products)),
        margin=rng.uniform(20, 80, products),
        fixed_cost=np.zeros(dcs),
        outbound_freight=rng.uniform(1, 9, (dcs, zones)),
        dc_stock_days=7,
        zone_stock_days=3,
        plant_probability=rng.uniform(0.002, 0.03, plants),
        inbound_probability=rng.uniform(0, 0.01, (plants, dcs)),
        dc_probability=rng.uniform(0.002, 0.03, dcs),
        outbound_probability=rng.uniform(0, 0.005, (dcs, zones)),
    ).adjust(outage_days=14)
    network = with_lead_days(
        network,
        inbound=rng.integers(7, 22, (plants, dcs)),
        outbound=rng.integers(1, 4, (dcs, zones)),
    )
    demand = StatedDemand(
        distribution=np.array(distribution),
        cv=np.array(0.3),
        cv_days=np.array(1.0),
        backorder_share=np.array(1.0),
        backorder_cost=np.array(1.0),
    )
    products_held = replace(network.products, holding_cost=np.full(products, 10.0))
    network = replace(network, stated_demand=demand, products=products_held)
    design = Design.from_indices(network, np.arange(zones) % dcs, np.arange(dcs) % plants)
    return Alternative(f"{plants} × {dcs} × {zones:,} × {products}", network, design)
