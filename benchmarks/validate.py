"""Verdicts beside the first release, the coverage of intervals, and the formulas on any network.

    python -m benchmarks.validate [us] [cutoff] [coverage] [formulas]

Times are CPU seconds with one worker. `us` needs git, for the release.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import stats

import scsim
from benchmarks.networks import build_network
from benchmarks.parts import run_parts
from benchmarks.random_cases import random_features, routed_case
from benchmarks.release import TODAY, run_script, unpacked_release
from optimizer.loss import net_loss
from optimizer.model.changes import unprotected
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.solvers.solve import solve_named
from scsim.comparison.estimation import design_samples
from scsim.simulation import simulate_years
from validation.design_sample import DesignSample

_TIMED = """
import json, time
from scsim import validate
start = time.process_time()
result = validate("us", ["efficient", "min-total", "robust"], tolerance={})
seconds = time.process_time() - start
print(json.dumps([seconds, result.verdict, int(result.verdicts["years"].max())]))
"""


def us() -> bool:
    with unpacked_release() as release:
        before, verdict, years = run_script(release, _TIMED.format(0.02))
    print(f"  release, to 2%: {before:.1f} s, {verdict} in {years:,} years")
    met = True
    for tolerance, target in ((0.02, 10), (0.002, 1)):
        seconds, verdict, years = run_script(TODAY, _TIMED.format(tolerance))
        print(
            f"  today, to {tolerance:.1%}: {seconds:.1f} s, {verdict} in {years:,} years; "
            f"{before / seconds:.1f} times as fast (target: {target})"
        )
        met &= before / seconds >= target and verdict == "confirmed"
    return met


def cutoff() -> bool:
    network = scsim.load("china").adjust(risk="inbound", max_failures=3)
    row = scsim.validate(network, tolerance=0.001).verdicts.iloc[0]
    print(f"  {row.verdict} in {row.years:,} years: the mean is {row.relative_difference:+.2%}")
    return row.verdict == "refuted"


def _sample(network: Network, design: Design, years: int, seed: int) -> DesignSample:
    return next(design_samples(simulate_years(network, [design], years, seed=seed), "controlled"))


def _known_means() -> Iterator[tuple[str, Network, Design, int]]:
    network = scsim.load("us")
    yield "us, bare", unprotected(network), solve_named(network, "efficient").design, 500
    yield (
        "hubs, split, severity, suppliers",
        *routed_case(1, {"hubs", "split", "severity", "suppliers"}),
        1000,
    )
    network = build_network(
        demand=[[100], [200], [300]], margin=10, fixed_cost=[1, 1], dc_probability=[0.1, 0.02],
        outbound_freight=[[1, 2, 5], [4, 3, 1]],
    )  # fmt: skip
    design = Design.from_indices(network, np.array([0, 0, 1]), np.array([0, 0]))
    shaky = network.adjust(probabilities={"plant:P0": 0.03})
    lognormal = {"outage_shape": "lognormal", "outage_cv": 1.5}
    yield "whole years", shaky, design, 1000
    yield "lognormal outages of two years", shaky.adjust(outage_days=730, **lognormal), design, 4000
    yield "stock", network.adjust(outage_days=60, stock_days=30), design, 1000
    yield (
        "stock that is seldom outlasted",
        network.adjust(outage_days=60, stock_days=240),
        design,
        1000,
    )
    yield "rerouting", network.adjust(reroute="always"), design, 1000
    rare = replace(network, zones=replace(network.zones, demand=np.array([[1], [1], [1e4]])))
    yield (
        "a rare source",
        rare.adjust(probabilities={"dc:D1": 1e-4, "plant:P0": 0.01}),
        design,
        1000,
    )
    # These played no part in choosing the allowance for unseen events.
    for seed in range(20, 24):
        network, design = routed_case(seed, random_features(seed), live=6)
        yield f"random network {seed}, bare", unprotected(network), design, 500
    network = scsim.load("china").adjust(risk="plant,dc", outage_days=20, stock_days=10)
    yield "china with stock", network, solve_named(network, "efficient").design, 1000


def coverage(seeds: int = 400) -> bool:
    """How often 95% intervals hold a mean that is known exactly, and how much variance is saved."""
    met = True
    for name, network, design, years in _known_means():
        exact = net_loss(network, design)
        assert exact.exact
        samples = [_sample(network, design, years, seed) for seed in range(seeds)]
        held, errors = {}, {}
        for estimator, own in (
            ("controlled", samples),
            ("plain", [replace(s, controlled=None) for s in samples]),
        ):
            found = [sample.mean_net_loss() for sample in own]
            held[estimator] = sum(each.ci_low <= exact.total <= each.ci_high for each in found)
            errors[estimator] = np.mean([(each.value - exact.total) ** 2 for each in found])
        print(
            f"  {name}, {years:,} years: controlled {held['controlled'] / seeds:.1%}, plain "
            f"{held['plain'] / seeds:.1%}; squared error "
            f"{errors['plain'] / errors['controlled']:,.3g} times less",
            flush=True,
        )
        met &= held["controlled"] >= stats.binom.ppf(0.001, seeds, 0.95)
    return met


def formulas(cases: int = 150) -> bool:
    """c(E) and the net loss against the simulator, on random networks with every feature."""
    worst, errors = {"c(E)": [0.0], "exact net loss": [0.0]}, []
    for seed in range(cases):
        network, design = routed_case(seed, random_features(seed), live=6)
        bare = _sample(unprotected(network), design, 500, seed).mean_loss()
        if bare.std_error:
            worst["c(E)"].append(
                abs(bare.value - expected_disruption_cost(network, design)) / bare.std_error
            )
        formula, found = (
            net_loss(network, design),
            _sample(network, design, 500, seed).mean_net_loss(),
        )
        if formula.exact and found.std_error:
            worst["exact net loss"].append(abs(found.value - formula.total) / found.std_error)
        elif found.value:
            errors.append(
                max(abs(formula.total - found.value) - 2 * found.std_error, 0) / found.value
            )
    for name, gaps in worst.items():
        print(f"  {name}: {len(gaps) - 1} networks, the worst {max(gaps):.1f} standard errors off")
    median, most, largest = np.quantile(errors, [0.5, 0.9, 1])
    print(
        f"  estimated net loss: {len(errors)} networks, off beyond two standard errors by "
        f"{median:.1%} in the median, {most:.1%} at the 90th percentile and "
        f"{largest:.1%} at worst"
    )
    return max(map(max, worst.values())) < math.sqrt(2 * math.log(2000 * cases))


if __name__ == "__main__":
    run_parts({"us": us, "cutoff": cutoff, "coverage": coverage, "formulas": formulas}, __doc__)
