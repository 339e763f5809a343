"""The general solver on networks whose plants make only some products, beside a plain MILP.

python -m benchmarks.general [named front large features]
"""

import resource
import sys
import time

from benchmarks.parts import run_parts
from benchmarks.plain_milp import flow_milp
from benchmarks.route_networks import company_network
from optimizer.model.network import Network
from optimizer.solvers.solve import solve_front, solve_named
from validation.audit import audit_design

RULES = ("single-zone", "split")
MEDIUM, LARGE = (5, 25, 200, 10), (5, 50, 1000, 10)


def named() -> bool:
    met = []
    for rule, seconds in zip(RULES, (10, 30), strict=True):
        for seed in (0, 1):
            network = company_network(*MEDIUM, sourcing=rule, seed=seed)
            met.append(_min_total(f"{rule}, seed {seed}", network, seconds, 0.001))
            start = time.perf_counter()
            cost, bound = flow_milp(network, seconds)
            print(
                f"  plain: {cost:,.0f}, gap {1 - bound / cost:.3%} in {_since(start)}", flush=True
            )
    return all(met)


def front() -> bool:
    gaps = []
    for rule in RULES:
        start = time.perf_counter()
        found = solve_front(company_network(*MEDIUM, sourcing=rule), time_limit=60)
        gaps.append(float("inf") if found.gap is None else found.gap)
        print(f"{rule}: {len(found)} designs, gap {gaps[-1]:.2%} (target 3%) in {_since(start)}")
    return max(gaps) <= 0.03


def large() -> bool:
    met = [_min_total(rule, company_network(*LARGE, sourcing=rule), 120, 0.01) for rule in RULES]
    unit = 2**20 if sys.platform == "darwin" else 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    print(f"peak memory {peak:,.0f} MB (target 2,000)")
    return all(met) and peak <= 2000


def features() -> bool:
    """Hubs, direct lanes, sizes and plants that open at a cost, all at once."""
    extras = {"hubs": 3, "direct": 0.2, "sizes": True}
    networks = {
        rule: company_network(*MEDIUM, sourcing=rule, **extras) for rule in ("single", *RULES)
    }
    return all([_min_total(rule, network, 30, 0.01) for rule, network in networks.items()])  # noqa: C419


def _min_total(label: str, network: Network, seconds: float, target: float) -> bool:
    start = time.perf_counter()
    solution = solve_named(network, "min-total", time_limit=seconds)
    proof = "proven" if solution.proven else f"gap {solution.gap:.3%}"
    print(f"{label}: {solution.cost:,.0f}, {proof} in {_since(start)}", end=" ")
    print(f"(target {target:.1%} in {seconds} s)", flush=True)
    return solution.gap <= target and not audit_design(network, solution.design, strict=True)


def _since(start: float) -> str:
    return f"{time.perf_counter() - start:.1f} s"


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (named, front, large, features)}, __doc__)
