"""The `efficient` design of hard public instances with tight capacities, beside plain HiGHS.

python -m benchmarks.capacitated [NAME ...]

The files are read from ../shared/benchmarks/capacitated, beside the checkout.
"""

import csv
import time
from functools import partial

import numpy as np

from benchmarks import instances
from benchmarks.networks import build_network
from benchmarks.parts import run_parts
from benchmarks.plain_milp import location_milp
from optimizer.model.network import Network
from optimizer.solvers.solve import solve_named

FOLDER = instances.FOLDER / "capacitated"
SECONDS = 20


def instance(name: str) -> Network:
    numbers = np.array((FOLDER / name).read_text().split(), dtype=float)
    dcs, zones = int(numbers[0]), int(numbers[1])
    capacity, fixed_cost, demand, cost = np.split(numbers[2:], np.cumsum([dcs, dcs, zones]))
    return build_network(
        demand=demand[:, None],
        fixed_cost=fixed_cost,
        outbound_freight=cost.reshape(zones, dcs).T / demand,
        dc_capacity=capacity,
    )


def compare(name: str, optimum: float) -> bool:
    network, target = instance(name), 0.01 if name.startswith("yang") else 0.003
    start = time.perf_counter()
    solution = solve_named(network, "efficient", time_limit=SECONDS)
    middle = time.perf_counter()
    ours, theirs = solution.cost / optimum - 1, location_milp(network, SECONDS).cost / optimum - 1
    print(
        f"  {abs(ours):.2%} above the optimum in {middle - start:.1f} s"
        f"{', proven' * solution.proven} (target {target:.1%}); "
        f"plain HiGHS {abs(theirs):.2%} in {time.perf_counter() - middle:.1f} s"
    )
    return ours <= min(target, theirs + 1e-9)


if __name__ == "__main__":
    if not FOLDER.is_dir():
        print(f"skipped: {instances.ABSENT}")
        raise SystemExit
    with (FOLDER / "optima.csv").open() as file:
        optima = {row["instance"]: float(row["optimum"]) for row in csv.DictReader(file)}
    run_parts({name: partial(compare, name, cost) for name, cost in optima.items()}, __doc__)
