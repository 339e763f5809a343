"""The search for the recommended design: its proofs, its speed, and how near it comes to the best.

python -m benchmarks.recommend [daskin] [stock] [rerouting] [quality]

Times are CPU seconds. `daskin` reads ../shared/benchmarks, and skips if that is absent.
"""

import resource
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from benchmarks import instances
from benchmarks.networks import generated_network
from benchmarks.parts import run_parts
from optimizer.advice.recommended import solve_net
from optimizer.advice.recommended.costing import Costing
from optimizer.advice.recommended.layouts import SiteLayouts
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.solve import solve_named
from scsim.commands.recommend.study import recommend
from scsim.comparison.estimation import design_samples
from scsim.simulation import simulate_years
from validation.audit import audit_design

#: Nodes and the chance of failure, with the least fixed and expected transport cost and its DCs.
WITH_BACKUPS = {
    (49, 0.05): (919_100.7, [1, 3, 5, 8, 22, 30]),
    (49, 0.2): (1_081_605.7, [1, 3, 5, 7, 22, 29, 30]),
    (88, 0.05): (1_272_944.0, [4, 5, 7, 17, 30, 33, 46, 59, 67]),
    (88, 0.2): (1_474_874.3, [4, 5, 7, 9, 17, 30, 46, 55, 67, 75]),
}
_LEVELS = 5
_NETWORKS = 100
_RACE_YEARS = (150, 1500)  # all rivals run the first, and those still in the race the second
_LAST_YEARS = 10_000
T = TypeVar("T")


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def with_backups(nodes: int, chance: float) -> Network:
    return instances.daskin(nodes, chance, whole_miles=False).adjust(reroute="profitable")


def daskin() -> bool | None:
    if not instances.FOLDER.is_dir():
        print(f"  skipped: {instances.ABSENT}")
        return None
    met = True
    for (nodes, chance), (optimum, _) in WITH_BACKUPS.items():
        network = with_backups(nodes, chance)
        found, ours = _timed(lambda network=network: solve_net(network))
        textbook, theirs = _timed(lambda network=network: _textbook(network))
        print(
            f"  {nodes} nodes, q {chance}: {found.cost:,.1f} against {optimum:,.1f}, proven "
            f"{found.proven}, in {ours:.2f} s; textbook MILP {textbook:,.1f} in {theirs:.2f} s"
        )
        met &= found.proven and abs(found.cost / optimum - 1) < 2e-5
        met &= nodes < 88 or ours <= theirs
    return met


def _textbook(network: Network) -> float:
    """Snyder and Daskin's model: a zone has a DC, or the emergency source, at each level."""
    count, fails = len(network.dcs.ids), network.dcs.risk.probability[0]
    demand, reached = network.zone_units[:, None, None], fails ** np.arange(_LEVELS)
    by_dc = demand * network.outbound.freight[:, :, 0].T[:, :, None] * reached * (1 - fails)
    emergency = demand[:, 0] * network.products.margin[0] * reached
    each, levels = sparse.eye_array(count), sparse.eye_array(_LEVELS)
    served = [
        sparse.csr_array((count * _LEVELS, count)),
        sparse.kron(each, sparse.kron(np.ones((1, count)), levels)),
        sparse.kron(each, np.tri(_LEVELS)),
    ]
    only_if_open = [
        -sparse.kron(np.ones((count, 1)), each),
        sparse.kron(sparse.eye_array(count**2), np.ones((1, _LEVELS))),
        sparse.csr_array((count**2, count * _LEVELS)),
    ]
    cost = np.concatenate([network.dcs.fixed_cost, by_dc.ravel(), emergency.ravel()])
    rows = [
        LinearConstraint(sparse.hstack(served), 1, 1),
        LinearConstraint(sparse.hstack(only_if_open), ub=0),
    ]
    whole, exactly = np.arange(len(cost)) < count, {"mip_rel_gap": 0}
    return milp(cost, constraints=rows, integrality=whole, bounds=(0, 1), options=exactly).fun


def protected(network: Network, seed: int) -> Network:
    """With outages of a few weeks, and stock at its DCs and zones."""
    rng = np.random.default_rng([seed, 1])
    network = network.adjust(outage_days=float(rng.uniform(20, 60)))
    dcs, zones = (
        replace(table, stock_days=rng.integers(0, most, len(table.ids)).astype(float))
        for table, most in ((network.dcs, 15), (network.zones, 8))
    )
    return replace(network, dcs=dcs, zones=zones)


def stock() -> bool:
    met = True
    for seed in range(3):
        network = protected(generated_network(5, 50, 1000, seed=seed), seed)
        plain = min(_timed(lambda n=network: solve_named(n, "min-total"))[1] for _ in range(3))
        ours = min(_timed(lambda n=network: solve_net(n))[1] for _ in range(3))
        print(f"  seed {seed}: {ours:.2f} s, {ours / plain:.1f} times min-total (target: 10)")
        met &= ours <= 10 * plain
    return met


def rerouting() -> bool:
    bare, met = generated_network(5, 50, 1000), True
    cases = {
        "whole years": bare.adjust(reroute="profitable"),
        "stock and delay": protected(bare, 0).adjust(reroute="profitable", reroute_days=3),
    }
    for name, network in cases.items():
        found, seconds = _timed(lambda network=network: solve_net(network))
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        first = Costing(SiteLayouts(network), Clock()).costed(
            solve_named(network, "min-total").design
        )
        print(
            f"  {name}: {seconds:.0f} s and {memory:.2f} GB (target: 60 s and 2 GB), "
            f"{1 - found.cost / first.cost:.2%} below min-total, gap {found.gap}, "
            f"cut short {found.stopped}"
        )
        met &= seconds <= 60 and memory <= 2 and not found.stopped
    return met


def small_network(seed: int) -> Network:
    """Two plants, four DCs and six zones, with stock, a delay and capacities that bind."""
    rng = np.random.default_rng([seed, 2])
    network = protected(generated_network(2, 4, 6, seed=seed), seed)
    units = network.zone_units.sum()
    return replace(
        network,
        dcs=replace(network.dcs, capacity=units * rng.uniform(0.45, 1.0, 4)),
        plants=replace(network.plants, capacity=units * rng.uniform(0.6, 1.1, 2)),
    ).adjust(
        scale={"margin": rng.uniform(1, 5)},
        reroute=str(rng.choice(["profitable", "after-stock"])),
        reroute_days=float(rng.integers(1, 8)),
    )


def quality() -> bool:
    excess, plain = [], []
    for seed in range(_NETWORKS):
        network = small_network(seed)
        try:
            advice = recommend(network, tails=False, years=300)
        except InfeasibleError:
            continue
        excess.append(_excess(network, advice.design, advice.table["total_cost"][0]))
        plain.append(advice.table["extra_cost"][1] / advice.table["total_cost"][0])
        print(f"  {seed}: {excess[-1]:.4%}", end="\r", flush=True)
    print(
        f"  {len(excess)} networks: mean excess {np.mean(excess):.4%} (target: under 0.1%), most "
        f"{max(excess):.3%}; min-total costs {np.mean(plain):.2%} more on average"
    )
    return bool(np.mean(excess) < 1e-3)


def _excess(network: Network, design: Design, total: float) -> float:
    """By how much the rival that simulation finds best beats the design, in years of its own."""
    rivals = [each for each in _rivals(network, design) if _operating(network, each) < total]
    for stream, years in enumerate(_RACE_YEARS, 1):
        extra = _extra_costs(network, design, rivals, years, stream)
        ranked = sorted(zip(extra, range(len(rivals)), strict=True))
        rivals = [rivals[place] for (_, least), place in ranked if least < 0][:4]
    last = _extra_costs(network, design, rivals[:1], _LAST_YEARS, 0)
    return max([0.0, *(-value / total for value, _ in last)])


def _rivals(network: Network, design: Design) -> list[Design]:
    """A design for every set of DCs and feeders, and the design with any one zone moved."""
    layouts = SiteLayouts(network)
    costing = Costing(layouts, Clock())
    for layout in layouts.every(1000) or ():
        costing.cost(layout)
    rivals = [costed.design for costed in costing.found.values()]
    own, routes = layouts.of(design), design.routes
    ways = layouts.chains[layouts.usable(own.on)]
    for zone in range(len(routes)):
        for plant, dc in zip(ways.plant, ways.dc, strict=True):
            plants, dcs = routes.plant.copy(), routes.dcs.copy()
            plants[zone], dcs[zone] = plant, dc
            rivals.append(layouts.design(own, replace(routes, plant=plants, dcs=dcs)))
    distinct = {each.key: each for each in rivals if not each.same_as(design)}
    return [each for each in distinct.values() if not audit_design(network, each)]


def _operating(network: Network, design: Design) -> float:
    return operating_cost(network, design).total


def _extra_costs(
    network: Network, design: Design, rivals: list[Design], years: int, stream: int
) -> list[tuple[float, float]]:
    """How much more each rival costs in total, and the least that that may be."""
    if not rivals:
        return []
    history = simulate_years(network, [design, *rivals], years, seed=1, stream=stream)
    first, *others = design_samples(history, "controlled")
    more = [_operating(network, each) - _operating(network, design) for each in rivals]
    losses = [sample.excess_over(first) for sample in others]
    return [(a + b.value, a + b.value - 2 * b.std_error) for a, b in zip(more, losses, strict=True)]


if __name__ == "__main__":
    parts = {"daskin": daskin, "stock": stock, "rerouting": rerouting, "quality": quality}
    run_parts(parts, __doc__)
