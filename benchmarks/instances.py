"""The `efficient` design of public location instances, against their published optima.

python -m benchmarks.instances [NAME ...]

The files are read from ../shared/benchmarks, beside the checkout.
"""

import csv
import sys
import time
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.networks import build_network
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.solvers.solve import solve_named

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "benchmarks"
ABSENT = "the public instances are not in ../shared/benchmarks"
_DASKIN_49 = 857_128  # Cui, Ouyang and Shen 2010
_EARTH_RADIUS, _SMALLER_RADIUS = 3959, 3956  # miles


def published_optima() -> dict[str, tuple[float, float]]:
    """Each instance's optimum, and one unit of the last digit that it is known to."""
    optima = {"daskin49": (float(_DASKIN_49), 1.0)}
    for family in ("orlib", "holmberg"):
        with (FOLDER / family / "optima.csv").open() as file:
            optima |= {r["instance"]: (float(r["optimum"]), 1e-3) for r in csv.DictReader(file)}
    return optima


def instance(name: str) -> Network:
    if name == "daskin49":
        return daskin(49)
    capacitated = not name.startswith("cap")
    path = FOLDER / "holmberg" / name if capacitated else FOLDER / "orlib" / f"{name}.txt"
    numbers = np.array(path.read_text().replace("\0", " ").split(), dtype=float)
    dcs, zones = int(numbers[0]), int(numbers[1])
    capacity, fixed_cost = numbers[2 : 2 + 2 * dcs].reshape(dcs, 2).T
    rest = numbers[2 + 2 * dcs :][: (dcs + 1) * zones]
    table = rest.reshape(dcs + 1, zones) if capacitated else rest.reshape(zones, dcs + 1).T
    demand = table[0] if capacitated else np.ones(zones)
    return build_network(
        demand=demand[:, None],
        fixed_cost=fixed_cost,
        outbound_freight=table[1:] / demand,
        dc_capacity=capacity if capacitated else np.inf,
    )


def daskin(nodes: int, dc_probability: ArrayLike = 0, *, whole_miles: bool = True) -> Network:
    """Every node is a zone and a candidate DC. A lost unit costs the file's emergency cost.

    The optima with backups are for unrounded miles on a smaller Earth.
    """
    table = np.genfromtxt(FOLDER / "daskin" / f"nodes{nodes}.csv", delimiter=",", names=True)
    north, east = np.radians(table["lat"]), np.radians(table["lon"])
    haversine = np.sin((north[:, None] - north) / 2) ** 2
    haversine += np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    angle = 2 * np.arcsin(np.sqrt(haversine))
    return build_network(
        demand=table["demand"][:, None],
        margin=table["emergency_cost"][0],
        fixed_cost=table["fixed_cost"],
        outbound_freight=np.round(_EARTH_RADIUS * angle)
        if whole_miles
        else _SMALLER_RADIUS * angle,
        dc_probability=dc_probability,
    )


def main(names: list[str]) -> int:
    if not FOLDER.is_dir():
        print(f"skipped: {ABSENT}")
        return 0
    optima, missed = published_optima(), 0
    for name in names or optima:
        network, (optimum, digit) = instance(name), optima[name]
        start = time.perf_counter()
        solution = solve_named(network, "efficient")
        seconds = time.perf_counter() - start
        cost = operating_cost(network, solution.design).total
        equal = abs(cost - optimum) <= digit
        missed += not equal
        print(
            f"{name:9} {cost:15,.3f}  published {optimum:15,.3f}  "
            f"{'equal' if equal else 'DIFFERS'}, {'proven' if solution.proven else 'unproven'}, "
            f"{seconds:.2f} s"
        )
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
