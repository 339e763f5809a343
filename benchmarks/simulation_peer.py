"""A design as a SupplyNetPy model, which ships discrete orders, put through given outages."""

import numpy as np
import simpy
import SupplyNetPy.Components as scm

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network


def lost_units(network: Network, design: Design, years: int, outages: dict[str, Floats]) -> float:
    """The units that SupplyNetPy loses in these outages: [outage, (first day, days)] by source.

    Each zone orders a day's demand, of all products together, from its DC every day. A DC reorders
    each night up to its stock_days and a day's sales, from a plant with no limit or lead time.
    """
    env, end = simpy.Environment(), years * DAYS_A_YEAR

    def site(kind: str, id_: str) -> dict:
        starts, days = outages.get(f"{kind}:{id_}", np.empty((0, 2))).T
        working = np.maximum(starts - np.append(0, starts + days)[:-1], 1e-9)
        # SupplyNetPy calls each function once to check it, before it uses the answers.
        up, down = iter([1.0, *working.tolist(), end + 1]), iter([1.0, *days.tolist()])
        return {
            "env": env,
            "ID": f"{kind}:{id_}",
            "name": id_,
            "logging": False,
            "node_disrupt_time": lambda: next(up),
            "node_recovery_time": lambda: next(down),
        }

    plants = {
        plant: scm.Supplier(
            **site("plant", network.plants.ids[plant]), node_type="infinite_supplier"
        )
        for plant in set(design.routes.plant.tolist())
    }
    daily, dcs = network.zone_units / DAYS_A_YEAR, []
    for dc in np.unique(design.routes.dc):
        own = design.routes[design.routes.dc == dc]
        zones = own.zone[daily[own.zone] > 0]
        full = float(daily[zones].sum() * (network.dcs.stock_days[dc] + 1))
        node = scm.InventoryNode(
            **site("dc", network.dcs.ids[dc]),
            node_type="distributor",
            capacity=2 * full,
            initial_level=full,
            inventory_holding_cost=0,
            replenishment_policy=scm.SSReplenishment,
            policy_param={"s": full, "S": full, "period": 1, "first_review_delay": 0.99},
            product_sell_price=0,
            product_buy_price=0,
        )
        scm.Link(env, f"inbound:{dc}", plants[own.plant[0]], node, 0, lambda: 0)
        for zone in zones:
            id_, units = f"zone:{zone}", float(daily[zone])
            scm.Demand(env, id_, id_, lambda: 1, lambda units=units: units, node, logging=False)
        dcs.append(node)
    scm.global_logger.disable_logging()
    env.run(until=end)
    return sum(dc.stats.lost_sales[1] + dc.stats.disruption_lost_sales[1] for dc in dcs)
