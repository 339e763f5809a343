"""A two-echelon design of base stocks, as stockpyl and SupplyNetPy simulate it.

Both get the same stocks, levels, lead times and normal demand, with one network for each product.
They get no outages, no warm-up and no checks, all of which favours them. Each function returns the
CPU seconds of the run alone, and the units that were demanded.
"""

import time

import numpy as np
import simpy

from optimizer.model.arrays import NONE
from scsim.simulation.orders import SupplyLayout
from scsim.simulation.orders.policies import targets

SPREAD = 0.3


def run_stockpyl(layout: SupplyLayout, days: int) -> tuple[float, float]:
    from stockpyl.sim import simulation
    from stockpyl.supply_chain_network import network_from_edges

    stocks, links, levels = layout.stocks, layout.links, targets(layout, layout.levels)[0, 0]
    seconds = demanded = 0.0
    for product in np.unique(stocks.product):
        own = np.flatnonzero(stocks.product == product).tolist()
        sales = {stock: stocks.daily_sales.item(stock) for stock in own}
        fed = [stock for stock in own if links.feeder[stock] != NONE]
        network = network_from_edges(
            edges=[(links.feeder.item(stock), stock) for stock in fed],
            shipment_lead_time={s: links.lead_days.item(s) + (sales[s] > 0) for s in own},
            local_holding_cost=1,
            stockout_cost={stock: float(sales[stock] > 0) for stock in own},
            demand_type={stock: "N" if sales[stock] else None for stock in own},
            mean={stock: sales[stock] or None for stock in own},
            standard_deviation={stock: SPREAD * sales[stock] or None for stock in own},
            policy_type="BS",
            base_stock_level={stock: levels.item(stock) for stock in own},
        )
        start = time.process_time()
        simulation(network, days, rand_seed=1, progress_bar=False, consistency_checks="N")
        seconds += time.process_time() - start
        demanded += sum(node.state_vars[days - 1].get_demand_cumul() for node in network.sink_nodes)
    return seconds, demanded


def run_supplynetpy(layout: SupplyLayout, days: int) -> tuple[float, float]:
    import SupplyNetPy.Components as scm

    stocks, links, levels = layout.stocks, layout.links, targets(layout, layout.levels)[0, 0]
    env, rng, demanded = simpy.Environment(), np.random.default_rng(1), [0.0]

    def draw(mean: float) -> float:
        units = max(rng.normal(mean, SPREAD * mean), 1e-9)
        demanded[0] += units
        return units

    plant = scm.Supplier(env=env, ID="P", name="P", node_type="infinite_supplier", logging=False)
    nodes = []
    for stock, level in enumerate(levels.tolist()):
        node = scm.InventoryNode(
            env=env,
            ID=f"S{stock}",
            name=f"S{stock}",
            logging=False,
            node_type="retailer" if stocks.daily_sales[stock] else "distributor",
            capacity=2 * level,
            initial_level=level,
            inventory_holding_cost=1,
            replenishment_policy=scm.SSReplenishment,
            policy_param={"s": level, "S": level, "period": 1, "first_review_delay": 0.99},
            product_sell_price=0,
            product_buy_price=0,
        )
        nodes.append(node)
        feeder = plant if links.feeder[stock] == NONE else nodes[links.feeder[stock]]
        lead_days = links.lead_days.item(stock)
        scm.Link(env, f"L{stock}", feeder, node, 0, lambda days=lead_days: days)
        if mean := stocks.daily_sales.item(stock):
            name = f"Z{stock}"
            scm.Demand(
                env, name, name, lambda: 1, lambda mean=mean: draw(mean), node, logging=False
            )
    scm.global_logger.disable_logging()
    demanded[0], start = 0.0, time.process_time()
    env.run(until=days)
    return time.process_time() - start, demanded[0]
