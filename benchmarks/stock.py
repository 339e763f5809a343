"""The search for stock under the order model: its plans and its time.

Run as `python -m benchmarks.stock [exact] [scale] [nearby] [importer]`.

exact     From a poor start, beside the ten policies that are known to be the best.
scale     275 stocks and ten times as many, beside a textbook rule and the flow model's advice.
nearby    On 30 generated networks that played no part in tuning, against nearby plans.
importer  `scsim run importer`, by the clock.
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import scsim
from benchmarks.order_networks import stocked_network
from benchmarks.parts import run_parts
from benchmarks.stock_nearby import excess_over_nearby
from benchmarks.stock_networks import random_inventory_case
from optimizer.model.alternative import Alternative
from optimizer.model.network import Network
from scsim.comparison.comparer import Comparer

CASES = Path(__file__).parents[1] / "tests" / "cases" / "orders"
#: The least cost a day. The cases hold the policies that reach it.
EXACT = {
    "normal-base-stock": 4.466781,
    "poisson-base-stock": 7.123000,
    "s-S": 35.021555,
    "s-S-lead-time": 37.920374,
    "r-Q": 107.923581,
    "lost-sales": 6.316261,
    "outages-steady": 2737.068966,
    "outages-poisson": 140.280598,
    "serial": 42.046741,
    "warehouse-and-stores": 33.451,
}
POOR_STARTS = (0.4, 2.5)  # factors on every level
UNSEEN_SEEDS = range(100, 130)
_JUDGING = 9  # a stream of years that no search or report uses
_NO_HURRY = 3_600.0


def started_poorly(name: str, factor: float) -> Network:
    tables = {path.stem: pd.read_csv(path) for path in (CASES / name).glob("*.csv")}
    for column in {"level", "reorder_point", "order_quantity"} & set(tables["stock"]):
        tables["stock"][column] = (tables["stock"][column] * factor).round()
    return scsim.load(tables)


def excess_over_best(name: str, factor: float, years: int) -> float:
    """What the plan costs beyond the best policy in the same years, as a share of the least."""
    found = scsim.protect(started_poorly(name, factor), "efficient", years=20)
    best = Alternative("best", started_poorly(name, 1), found.designs[0])
    plan = Alternative("plan", found.changed_network, found.designs[-1])
    theirs, ours = Comparer(years=years).compare([best, plan], stream=_JUDGING).figures
    return theirs.saving_over(ours).value / 365 / EXACT[name]


def exact() -> bool:
    worst = 0.0
    for name in EXACT:
        excess = [excess_over_best(name, factor, 3_000) for factor in POOR_STARTS]
        print(f"  {name}: " + " and ".join(f"{each:+.2%}" for each in excess), flush=True)
        worst = max(worst, *excess)
    print(f"  at worst {worst:.2%} (target 0.5%)")
    return worst <= 0.005


def textbook_rule(case: Alternative) -> Network:
    """Safety stock of z · sigma · sqrt(L + 1) at each site alone; z is the critical ratio's."""
    network, routes = case.network, case.design.routes
    z, cv = norm.ppf(1 / (1 + 10 / 365)), 0.3  # the costs and the spread of `stocked_network`
    dc, demand = routes.dcs[:, 0], network.zones.demand[routes.zone]
    last_leg = network.outbound.lead_days[dc, routes.zone, 0]
    zone_days, dc_days = np.zeros(len(network.zones.ids)), np.zeros(len(network.dcs.ids))
    zone_days[routes.zone] = z * cv * np.sqrt(last_leg + 1)
    for site in np.unique(dc):
        own, lead = demand[dc == site], network.inbound.lead_days[routes.plant[dc == site][0], site]
        pooled = np.sqrt((own**2).sum(axis=0)) / own.sum(axis=0)
        dc_days[site] = z * cv * (pooled * np.sqrt(lead + 1)).mean()
    return replace(
        network,
        dcs=replace(network.dcs, stock_days=dc_days),
        zones=replace(network.zones, stock_days=zone_days),
    )


def scale() -> bool:
    taken = []
    for shape in ((2, 5, 50, 5), (2, 50, 500, 5)):
        case, start = stocked_network(*shape), time.process_time()
        found = scsim.protect(case.network, case.design, time_limit=_NO_HURRY)
        taken.append(time.process_time() - start)
        print(f"  {case.name}: {taken[-1]:.1f} CPU s", flush=True)
        if len(taken) > 1:
            continue
        by_flow = scsim.protect(case.network.adjust(model="flow"), case.design, years=20)
        networks = {
            "the start": case.network,
            "textbook rule": textbook_rule(case),
            "flow model's advice": by_flow.changed_network.adjust(model="orders"),
            "protect": found.changed_network,
        }
        plans = [Alternative(name, each, case.design) for name, each in networks.items()]
        for each in Comparer(years=1_000).compare(plans, stream=_JUDGING).figures:
            cost = each.operating_parts["holding"] + each.net_loss.value
            print(f"    {each.name}: {cost:,.0f} a year, fill rate {each.fill_rate:.2%}")
    print(f"  {taken[1] / taken[0]:.1f} times (targets: 30 s, and 12 times)")
    return taken[0] <= 30 and taken[1] <= 12 * taken[0]


def nearby() -> bool:
    excess = []
    for seed in UNSEEN_SEEDS:
        case = random_inventory_case(seed)
        found = scsim.protect(case.network, case.design, years=20, time_limit=_NO_HURRY)
        plan = Alternative(case.name, found.changed_network, found.designs[-1])
        excess.append(excess_over_nearby(plan, 300))
        print(f"  seed {seed}: {excess[-1]:.2%}", flush=True)
    print(f"  mean {np.mean(excess):.2%} (target 1%), at worst {max(excess):.2%}")
    return np.mean(excess) <= 0.01


def importer() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        start = time.monotonic()
        command = [sys.executable, "-m", "scsim", "run", "importer", "--workers", "2"]
        subprocess.run([*command, "--out", folder], check=True, capture_output=True)
        seconds = time.monotonic() - start
    print(f"  {seconds:.0f} s (target 60)")
    return seconds < 60


if __name__ == "__main__":
    run_parts({each.__name__: each for each in (exact, scale, nearby, importer)}, __doc__)
