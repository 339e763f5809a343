"""The speed, proven gap and memory of fronts, each beside its target.

python -m benchmarks.fronts [china medium large capacitated rivals scaling daskin named
                             enumeration limit]
"""

import multiprocessing
import resource
import sys
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import moocore
import numpy as np

import scsim
from benchmarks import instances
from benchmarks.epsilon import epsilon_grid, epsilon_loop
from benchmarks.networks import generated_network
from benchmarks.parts import run_parts
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.progress import watching
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT, solve_front, solve_named

SEEDS = (0, 1, 2)
SAME_GAP = 0.005


def china() -> None:
    for risk in ("dc", "inbound"):
        network = scsim.load("china").adjust(risk=risk)
        runs = [_timed(solve_front, network) for _ in range(5)]
        front, ours = runs[0][0], float(np.median([seconds for _, seconds in runs]))
        points, theirs = _timed(epsilon_loop, network)
        same = len(points) == len(front) and np.allclose(points, _points(front), rtol=1e-12, atol=0)
        print(
            f"china, {risk}: {len(front)} points in {ours:.3f} s, complete: {front.complete}; "
            f"ε-constraint loop {len(points)} points in {theirs:.1f} s, the same: {same}; "
            f"{theirs / ours:.0f} times faster (target 100)"
        )


def medium() -> None:
    for capacitated, target in ((False, 0.01), (True, 0.03)):
        for seed in SEEDS:
            network = generated_network(3, 25, 200, seed=seed, capacitated=capacitated)
            label = f"3 × 25 × 200{' with capacities' * capacitated}, seed {seed}"
            print(f"{label}: {_summary(*_timed(solve_front, network))} (target {target:.0%})")


def large() -> None:
    for seed in SEEDS:
        summary, _, peak, _ = _in_fresh_process(1000, seed)
        print(f"5 × 50 × 1,000, seed {seed}: {summary} (target 2%), {peak:,.0f} MB (target 2,000)")


def capacitated() -> bool:
    met = []
    for size, seconds, target in (((3, 8, 30), 20, 0.003), ((5, 50, 1000), 60, 0.005)):
        for seed in SEEDS[:2]:
            network = generated_network(*size, seed=seed, capacitated=True)
            front, taken = _timed(solve_front, network, time_limit=seconds)
            label = " × ".join(f"{count:,}" for count in size)
            print(f"{label}, seed {seed}: {_summary(front, taken)} (target {target:.1%})")
            met.append(front.gap is not None and front.gap <= target)
    return all(met)


def rivals() -> None:
    """The rivals get the whole default limit, even if our search ends before it."""
    from benchmarks.nsga import nsga_front

    network = generated_network(5, 50, 1000)
    runs = {
        "scsim": _timed(lambda: _points(solve_front(network))),
        "NSGA-II": _timed(lambda: _points(nsga_front(network, seed=0, seconds=DEFAULT_TIME_LIMIT))),
        "ε-grid": _timed(epsilon_grid, network, DEFAULT_TIME_LIMIT),
    }
    together = np.vstack([points for points, _ in runs.values()])
    low, span = together.min(axis=0), np.ptp(together, axis=0)
    print("5 × 50 × 1,000, hypervolume up to 1.1 times the range of all points (target: the most)")
    for name, (found, seconds) in runs.items():
        volume = moocore.hypervolume((found - low) / span, ref=[1.1, 1.1]) if len(found) else 0
        print(f"  {name}: {volume:.4f}, {len(found):,} points in {seconds:.1f} s")


def scaling() -> None:
    for seed in SEEDS:
        small, big = (_in_fresh_process(zones, seed, SAME_GAP)[1:] for zones in (200, 2000))
        print(
            f"5 × 50, 200 to 2,000 zones, to a gap of {SAME_GAP:.1%}, seed {seed}: "
            f"{small[0]:.1f} to {big[0]:.1f} s, {big[0] / small[0]:.1f} times (target 20); "
            f"peak {small[1]:.0f} to {big[1]:.0f} MB, {big[1] / small[1]:.1f} times (target 10), "
            f"or {big[2] / small[2]:.1f} times without the imports"
        )


def daskin() -> None:
    if not instances.FOLDER.is_dir():
        print(f"Daskin 88 skipped: {instances.ABSENT}")
        return
    for seed in SEEDS:
        network = instances.daskin(88, np.random.default_rng(seed).uniform(0.01, 0.1, 88))
        print(f"Daskin 88, seed {seed}: {_summary(*_timed(solve_front, network))} (target 1%)")


def named() -> None:
    """What-if studies solve for `min-total` again and again."""
    networks = {
        "china": scsim.load("china"),
        "us": scsim.load("us"),
        "3 × 25 × 200": generated_network(3, 25, 200),
        "5 × 50 × 1,000": generated_network(5, 50, 1000),
    }
    for label, network in networks.items():
        variants = [network.adjust(scale={"probabilities": f}) for f in np.linspace(0.25, 3, 12)]
        runs = [_timed(solve_named, variant, "min-total") for variant in variants]
        print(
            f"{label}: min-total in {np.mean([seconds for _, seconds in runs]) * 1e3:.0f} ms, "
            f"{sum(solution.proven for solution, _ in runs)} of {len(runs)} proven"
        )


def enumeration() -> None:
    """Whether enumerating the sets of supplies pays, in CPU seconds with it and without."""
    network = scsim.load("china").adjust(risk="dc")
    jobs = {
        "min-total": lambda: solve_named(network, "min-total"),
        "the front": lambda: solve_front(network),
    }
    for label, job in jobs.items():
        with_it = min(timeit.repeat(job, timer=time.process_time, number=5)) / 5
        with mock.patch("optimizer.solvers.single_source.named.best_of_few", return_value=None):
            without = min(timeit.repeat(job, timer=time.process_time, number=5)) / 5
        print(f"china, {label}: {with_it * 1e3:.1f} ms; {without / with_it:.1f} times that without")


def limit() -> None:
    for size, capacitated in (((5, 50, 1000), True), ((10, 100, 5000), False)):
        network = generated_network(*size, capacitated=capacitated)
        label = " × ".join(f"{count:,}" for count in size) + " with capacities" * capacitated
        for seconds in (2, 20):
            run = _timed(solve_front, network, time_limit=seconds)
            print(f"{label}, limit {seconds} s: {_summary(*run)}")


def _timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def _points(front: Front) -> np.ndarray:
    return np.column_stack([front.operating_cost, front.expected_disruption_cost])


def _summary(front: Front, seconds: float) -> str:
    gap = "none" if front.gap is None else f"{front.gap:.2%}"
    proven = ", ".join(sorted(front.proven)) or "none"
    return f"{len(front):,} designs in {seconds:.1f} s, proven: {proven}; gap {gap}"


def _in_fresh_process(zones: int, seed: int, gap: float = 0.0) -> tuple[str, float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measure, zones, seed, gap).result()


def _measure(zones: int, seed: int, gap: float) -> tuple[str, float, float, float]:
    """A summary, the seconds, the process's peak MB and the rise in it, for 5 plants and 50 DCs."""
    before = _peak_megabytes()
    front, seconds = _timed(_solve_to, generated_network(5, 50, zones, seed=seed), gap)
    return _summary(front, seconds), seconds, _peak_megabytes(), _peak_megabytes() - before


def _solve_to(network: Network, gap: float) -> Front:
    def stop_at_gap(task: str, done: float, total: float | None, note: str) -> None:
        if note.startswith("(gap") and float(note[5:-2]) < 100 * gap:
            raise KeyboardInterrupt

    with watching(stop_at_gap):
        front = solve_front(network)
    assert not gap or (front.gap is not None and front.gap <= gap), "the gap was not reached"
    return front


def _peak_megabytes() -> float:
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


if __name__ == "__main__":
    parts = (china, medium, large, capacitated, rivals, scaling, daskin, named, enumeration, limit)
    run_parts({part.__name__: part for part in parts}, __doc__)
