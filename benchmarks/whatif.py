"""The four what-if studies at their defaults, beside one solve for `min-total`.

Run as `python -m benchmarks.whatif [us] [large] [capacitated]`.
"""

import time
from functools import partial

from benchmarks.networks import generated_network
from benchmarks.parts import run_parts
from optimizer.solvers.solve import solve_named
from scsim import load, whatif

NETWORKS = {
    "us": lambda: load("us"),
    "large": lambda: generated_network(5, 50, 1000),
    "capacitated": lambda: generated_network(5, 50, 1000, capacitated=True),
}
PROVEN = {
    "tornado": lambda found: f"{len(found['results']):,} sources",
    "sweep": lambda found: (
        f"{sum(row['proven'] for row in found['best_designs'])} of {len(found['best_designs'])} "
        f"points proven, {found['years']:,} years each"
    ),
    "breakeven": lambda found: (
        f"{sum(row['proven'] for row in found['breakpoints'])} of {len(found['breakpoints'])} "
        f"break-evens proven, complete: {found['complete']}"
    ),
    "uncertainty": lambda found: f"{found['samples']} draws, all proven: {found['proven']}",
}


def measure(name: str) -> None:
    network = NETWORKS[name]()
    start = time.perf_counter()
    solution = solve_named(network, "min-total")
    one_solve = time.perf_counter() - start
    print(f"{name}: one solve {one_solve:.2f} s, proven: {solution.proven}")
    for study, describe in PROVEN.items():
        start, cpu = time.perf_counter(), time.process_time()
        result = whatif(study, network)
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
        print(
            f"  {study}: {seconds:.1f} s ({cpu:.1f} s of CPU), {seconds / one_solve:,.1f} solves; "
            f"{describe(result.to_dict())}",
            flush=True,
        )


if __name__ == "__main__":
    run_parts({name: partial(measure, name) for name in NETWORKS}, __doc__)
