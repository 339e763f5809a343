"""Cases for the order model: the stored ones, and random networks that use every feature."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.order_networks import with_lead_days
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import ALL
from optimizer.model.changes import with_stock
from optimizer.model.demand import StatedDemand
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network_data import LANE_ENDS
from optimizer.model.routes import Routes
from optimizer.model.stock import StockPolicy, StockRow
from scsim.simulation import Outage
from scsim.simulation.orders import OrderScript, lay_out, play_scripts
from tests.support.simulation import rich_case
from tests.support.tables import quiet_load

CASES = Path(__file__).parents[1] / "cases" / "orders"


def stored_case(name, **assumptions):
    """Each zone is served from the first plant, through every DC in turn."""
    network = quiet_load(CASES / name).adjust(**assumptions)
    dcs = range(len(network.dcs.ids))
    routes = Routes.from_rows((zone, ALL, 0, dcs, 1.0) for zone in range(len(network.zones.ids)))
    return Alternative(name, network, Design.of(network, routes))


def stressed(alternative, source, days, severity=None, start=0, **options):
    """The result of one outage from day 0."""
    script = OrderScript([Outage(source, 0, days, severity)], start=start)
    return play_scripts(alternative, [script], **options)[0]


def random_demand(network, rng, *, waiting=True):
    shape = network.zones.demand.shape
    seasons = rng.uniform(0.3, 2, (shape[1], 12)) if rng.random() < 0.5 else np.array(np.nan)
    return StatedDemand(
        distribution=rng.choice(["steady", "poisson", "normal", "gamma"], shape),
        cv=rng.uniform(0.1, 1, shape),
        cv_days=rng.choice([1.0, 7.0, 30.0], shape),
        backorder_share=rng.choice([0, 0.4, 1], shape) * waiting,
        backorder_cost=rng.uniform(0, 1, shape),
        seasons=seasons,
    )


def _random_policy(rng):
    days, units = float(rng.choice([0, 1.5, 4])), float(rng.integers(5, 30))
    usual = {"review_days": int(rng.choice([1, 1, 3, 7])), "order_cost": float(rng.integers(9))}
    return [
        StockPolicy(safety_days=days, **usual),
        StockPolicy(level=units, **usual),
        StockPolicy("s-S", reorder_point=units - 6, level=units + 9, **usual),
        StockPolicy("s-S", days, reorder_point=2.0, **usual),
        StockPolicy("r-Q", reorder_point=units, order_quantity=7.0, **usual),
        StockPolicy("r-Q", days, order_quantity=2.5, **usual),
    ][rng.integers(6)]


def daily_case(seed, rules=("off",), suppliers=True):
    """`rich_case` with lead times, all policies and any demand, and no stocks in a loop."""
    rng = np.random.default_rng(seed)
    while True:
        network, design = rich_case(rng.integers(2**32), rules=rules, suppliers=suppliers)
        shapes = {kind: network.lanes(kind).freight.shape for kind in LANE_ENDS}
        leads = {kind: rng.choice([0, 0, 1, 2, 5], shape) for kind, shape in shapes.items()}
        network = replace(
            with_lead_days(network, **leads),
            stated_demand=random_demand(network, rng),
            products=replace(network.products, holding_cost=np.array([365.0, 100.0])),
        )
        rows = [
            StockRow(kind, site, int(rng.choice([ALL, 0, 1])), _random_policy(rng))
            for kind in ("dc", "zone")
            for site in range(3)
            if rng.random() < 0.4
        ]
        network = with_stock(network, rows)
        try:
            lay_out(network, design)
        except InputError:
            continue
        return Alternative(f"case {seed}", network, design)
