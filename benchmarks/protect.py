"""`scsim protect`: what it saves, its time and memory, and whether simulation finds a better plan.

python -m benchmarks.protect [us] [europe] [large] [rerouting] [quality]

Times are CPU seconds of one process, from its start until the page is saved.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import scsim
from benchmarks.networks import generated_network
from benchmarks.parts import run_parts
from benchmarks.random_cases import FEATURES, random_features, routed_case
from benchmarks.recommend import protected
from benchmarks.release import TODAY, run_script
from optimizer.advice.protection.offer import part_stocks
from optimizer.advice.protection.plan import ProtectionPlan, Purchase
from optimizer.model.arrays import Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.model.tables import Measures
from scsim.comparison.estimation import design_samples
from scsim.simulation import simulate_years

MOST_GB = 2
#: The network, and the most seconds that it may take.
CASES = {
    "us": ("scsim.load('us').adjust(holding_rate=0.2)", 30),
    "europe": ("'europe'", None),
    "large": ("large_network()", 120),
    "rerouting": ("scsim.load('us').adjust(holding_rate=0.2, reroute='profitable')", None),
}
SCRIPT = """
import json, resource, tempfile, time
import scsim
from benchmarks.protect import large_network

result = scsim.protect({network})
with tempfile.TemporaryDirectory() as folder:
    scsim.save(result, folder)
print(json.dumps(dict(
    result.saving,
    seconds=time.process_time(),
    gb=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
    actions=len(result.actions),
    stopped=any("time limit" in warning for warning in result.warnings),
)))
"""
LINE = (
    "  {seconds:.0f} s and {gb:.2f} GB; {actions} actions save {saving:,.0f} ({saving_ci_low:,.0f} "
    "to {saving_ci_high:,.0f}; formula {expected_saving:,.0f}); gap {gap}, cut short {stopped}"
)
_SEEDS, _RACE_YEARS, _LAST_YEARS = range(100, 120), 500, 4_000
_MOST_MEAN_EXCESS = 0.01


def with_offers(network: Network, sources: Ints, price: float, seed: int = 0) -> Network:
    """With a holding cost of `price` times the margin, and a measure for each of these sources.

    A measure halves a probability, a duration or a severity. It costs about what it would save if
    its source stood before a tenth of the margin, or in a tiny network before a third.
    """
    rng, table, count = np.random.default_rng([seed, 3]), network.sources, len(sources)
    halved = np.array([table.probability, table.outage_days, table.severity])[:, sources] / 2
    kind = rng.integers(3, size=count)
    kind[np.isnan(halved[kind, np.arange(count)])] = 0
    margin = network.products.margin
    at_stake = (network.zones.demand @ margin).sum() / min(len(network.dcs.ids), 10)
    probability, days, severity = np.where(kind == np.arange(3)[:, None], halved, np.nan)
    measures = Measures(
        names=tuple(f"M{number}" for number in range(count)),
        sources=tuple(map(table.name, sources)),
        cost=at_stake * table.share[sources] * rng.uniform(0.02, 0.4, count),
        status=("candidate",) * count,
        probability=probability,
        outage_days=days,
        severity=severity,
    )
    parts = np.full(len(network.parts), 0.3 * price * margin.mean())
    return replace(
        network,
        products=replace(network.products, holding_cost=price * margin),
        parts=replace(network.parts, holding_cost=parts),
        measures=measures,
    )


def large_network(seed: int = 0) -> Network:
    """5 plants, 50 DCs and 1,000 zones, with 100 measures at plants, hazards and DCs."""
    network = protected(generated_network(5, 50, 1000, seed=seed), seed)
    span = network.sources.span
    sources = np.resize(np.r_[span["plant"], span["hazard"], span["dc"]], 100)
    return with_offers(network, sources, 0.25, seed)


def measure(name: str) -> bool:
    network, seconds = CASES[name]
    found = run_script(TODAY, SCRIPT.format(network=network))
    print(LINE.format(**found))
    in_time = seconds is None or found["seconds"] <= seconds
    return in_time and found["gb"] < MOST_GB


def small_case(seed: int) -> tuple[Network, Design]:
    """Six sources that are each down for 2% to 15% of the time, so that outages often overlap."""
    features = random_features(seed, FEATURES) | {"durations"}
    network, design = routed_case(seed, features, live=6)
    rng = np.random.default_rng([seed, 4])
    network = network.adjust(
        refill_days=float(rng.choice([0, 0, 20])),
        outage_shape=str(rng.choice(["exponential", "exponential", "lognormal", "fixed"])),
    )
    sources = rng.choice(network.sources.live, 3, replace=False)
    return with_offers(network, sources, float(rng.uniform(0.05, 0.4)), seed), design


def quality() -> bool:
    excess = []
    for seed in _SEEDS:
        network, design = small_case(seed)
        excess.append(excess_of(network, scsim.protect(network, design, years=_LAST_YEARS)))
        print(f"  {seed}: {excess[-1]:.2%}", end="\r", flush=True)
    print(
        f"  {len(excess)} networks: of holding, measures and net loss, the best rival saves "
        f"{np.mean(excess):.2%} on average (target: {_MOST_MEAN_EXCESS:.0%}), {max(excess):.2%} "
        "at most"
    )
    return bool(np.mean(excess) < _MOST_MEAN_EXCESS)


def excess_of(network: Network, result: scsim.Result) -> float:
    """By how much the rival that simulation finds best beats the plan, in years of its own."""
    changed, design = result.changed_network, result.designs[1]
    assert changed is not None
    bought = np.array(network.measures.names)[changed.measures.existing]
    plan = replace(
        ProtectionPlan.today(changed, design),
        bought=frozenset(Purchase("measure", name) for name in bought.tolist()),
    )
    rival = min(_rivals(network, plan), key=partial(_total, network, _RACE_YEARS, 1))
    ours, theirs = (_total(network, _LAST_YEARS, 2, each) for each in (plan, rival))
    cost = operating_cost(changed, design)
    return max(ours - theirs, 0.0) / (ours - cost.total + cost.holding + cost.measures or 1.0)


def _rivals(network: Network, plan: ProtectionPlan) -> Iterator[ProtectionPlan]:
    """With one measure more or less, or more or less stock at the zones, the DCs or of a part."""
    for name in network.measures.names:
        yield replace(plan, bought=plan.bought ^ {Purchase("measure", name)})
    at_zone = np.arange(len(plan.days)) >= len(network.dcs.ids)
    for sign in (-1, 1):
        for where in (at_zone, ~at_zone):
            days = plan.days + sign * where * (0.25 * plan.days + 2)
            yield replace(plan, days=days.clip(0))
        for needs in part_stocks(network):
            days = plan.part_days.copy()
            days[needs] += sign * (0.25 * days[needs] + 2)
            yield replace(plan, part_days=days.clip(0))


def _total(today: Network, years: int, stream: int, plan: ProtectionPlan) -> float:
    network = plan.applied(today)
    history = simulate_years(network, [plan.design], years, seed=1, stream=stream)
    sample = next(design_samples(history, "controlled"))
    return operating_cost(network, plan.design).total + sample.mean_net_loss().value


if __name__ == "__main__":
    run_parts({case: partial(measure, case) for case in CASES} | {"quality": quality}, __doc__)
