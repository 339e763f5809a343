"""Small random networks for the order model, of every kind that the search for stock meets."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import scsim
from optimizer.model.alternative import Alternative
from optimizer.solvers.solve import solve_named


def random_inventory_case(seed: int) -> Alternative:
    """A plant, perhaps a hub, one to three DCs and up to nine zones, with one or two products.

    Demand is Poisson, normal or gamma, and may have a season. All, some or no customers wait.
    Outages are frequent and short, or rare and long. Stocks are in days or in units, under any
    policy, at levels that are drawn with no regard to their costs.
    """
    rng = np.random.default_rng(seed)
    products = [f"x{n}" for n in range(rng.integers(1, 3))]
    dcs = [f"D{n}" for n in range(rng.integers(1, 4))]
    zones = {f"Z{dc}{n}": dc for dc in dcs for n in range(rng.integers(1, 4))}
    hub, zones_hold, counted = rng.random(3) < (0.3, 0.5, 0.3)
    daily = {pair: rng.uniform(1, 8) * (1 if counted else 12) for pair in product(zones, products)}

    def risk(chance: float) -> dict[str, float]:
        if rng.random() >= chance:
            return {}
        often, days = (rng.uniform(0.03, 0.2), 35) if rng.random() < 0.5 else (rng.uniform(1, 3), 5)
        return {"frequency": often, "outage_days": days * rng.uniform(0.6, 1.4)}

    def lane(start: str, end: str, names: tuple[str, str], most_days: int) -> dict[str, Any]:
        days = rng.integers(most_days // 4, most_days + 1)
        return dict(zip(names, (start, end), strict=True), unit_cost=1, lead_days=days)

    def stock(site: str, item: str, flow: float, may_batch: bool) -> dict[str, Any]:
        row: dict[str, Any] = {"site": site, "product": item}
        kind = rng.choice(["days", "units", "s-S", "r-Q"][: 4 if may_batch else 2])
        low, batch = np.round(flow * rng.uniform(2, 40, 2))
        if kind == "days":
            return row | {"safety_days": rng.integers(1, 30), "review_days": rng.choice([1, 1, 7])}
        if kind == "units":
            return row | {"level": low}
        row |= {"policy": kind, "reorder_point": low, "order_cost": flow * rng.uniform(0.5, 5)}
        return row | ({"level": low + batch} if kind == "s-S" else {"order_quantity": batch})

    spread = {"distribution": rng.choice(["normal", "gamma"]), "cv_days": rng.choice([1, 7])}
    demand = (
        {"distribution": "poisson"} if counted else spread | {"demand_cv": rng.uniform(0.15, 0.4)}
    )
    stocks = [
        stock(f"dc:{dc}", item, sum(daily[z, item] for z in zones if zones[z] == dc), True)
        for dc, item in product(dcs, products)
    ]
    stocks += [
        stock(f"zone:{z}", item, flow, False) for (z, item), flow in daily.items() if zones_hold
    ]
    tables = {
        "products": [
            {
                "product": item,
                "margin": rng.uniform(10, 60),
                "holding_cost": rng.uniform(4, 12),
                "backorder_share": rng.choice([0, 0.6, 1]),
                "backorder_cost": rng.uniform(0.2, 1.5),
                **demand,
            }
            for item in products
        ],
        "plants": [{"plant": "P", **risk(0.8)}],
        "dcs": [{"dc": dc, "fixed_cost": 0, **risk(0.4)} for dc in [*dcs, *["H"] * int(hub)]],
        "zones": [{"zone": zone, "holding_cost": rng.uniform(10, 20)} for zone in zones],
        "demand": [{"zone": z, "product": x, "quantity": 365 * n} for (z, x), n in daily.items()],
        "inbound": [lane("P", dc, ("plant", "dc"), 24) for dc in (["H"] if hub else dcs)],
        "transfer": [lane("H", dc, ("from_dc", "to_dc"), 6) for dc in dcs if hub],
        "outbound": [lane(dc, zone, ("dc", "zone"), 3) for zone, dc in zones.items()],
        "stock": stocks,
        "settings": [{"key": "format", "value": 3}],
    }
    if rng.random() < 0.3:
        tables["seasons"] = [{"month": m, "factor": 1 + 1.5 * (m > 10)} for m in range(1, 13)]
    network = scsim.load({name: pd.DataFrame(rows) for name, rows in tables.items() if rows})
    return Alternative(f"seed {seed}", network, solve_named(network, "efficient").design)
