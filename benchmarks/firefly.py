"""Both firefly presets beside NSGA-II: 100,000 evaluations each, medians of 11 seeds.

    python -m benchmarks.firefly [functions] [china] [generated] [capacitated] [--keep DIR]

Times are CPU seconds. Set OMP_NUM_THREADS=1, or idle BLAS threads add to them.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import scsim
from benchmarks.networks import generated_network
from benchmarks.nsga import nsga_front, nsga_points
from optimizer.model.arrays import Floats
from optimizer.model.errors import InfeasibleError
from optimizer.model.front import non_dominated
from optimizer.model.network import Network
from optimizer.solvers.firefly import PRESETS, firefly_front, minimise
from optimizer.solvers.firefly.problems import TEST_PROBLEMS, KnownProblem
from optimizer.solvers.firefly.quality import exact_points, hypervolume_ratio, igd, points_of
from optimizer.solvers.solve import solve_front

SEEDS = range(11)
BASELINE = "NSGA-II"
METHODS = (BASELINE, *PRESETS)


@dataclass(frozen=True)
class Run:
    points: Floats
    seconds: float


def run_seeds(
    case: str, method: str, solve: Callable[[str, int], Floats], keep: Path | None
) -> list[Run]:
    """One run a seed. NSGA-II's are saved in `keep`, and read from there if they exist."""
    runs = []
    for seed in SEEDS:
        saved = keep / f"{case} {seed}.npz" if keep and method == BASELINE else None
        if saved and saved.exists():
            with np.load(saved) as run:
                runs.append(Run(run["points"], float(run["seconds"])))
            continue
        start = time.process_time()
        runs.append(Run(solve(method, seed), time.process_time() - start))
        if saved:
            np.savez(saved, points=runs[-1].points, seconds=runs[-1].seconds)
    return runs


def function_solver(problem: KnownProblem) -> Callable[[str, int], Floats]:
    def solve(method: str, seed: int) -> Floats:
        if method == BASELINE:
            return nsga_points(problem, seed=seed)
        return minimise(problem, method, seed).objectives

    return solve


def network_solver(network: Network) -> Callable[[str, int], Floats]:
    def solve(method: str, seed: int) -> Floats:
        try:
            if method == BASELINE:
                return points_of(nsga_front(network, seed=seed))
            return points_of(firefly_front(network, preset=method, seed=seed))
        except InfeasibleError:
            return np.empty((0, 2))

    return solve


def functions(keep: Path | None) -> None:
    for problem in TEST_PROBLEMS:
        print(f"{problem.name}: median IGD (least to greatest), median CPU seconds")
        median = {}
        for method in METHODS:
            runs = run_seeds(problem.name, method, function_solver(problem), keep)
            distances = [igd(run.points, problem.true_front) for run in runs]
            median[method] = np.median(distances)
            seconds = np.median([run.seconds for run in runs])
            print(f"  {method:8} {_spread(distances, '.3g')}  {seconds:.1f} s")
        ratio = median["default"] / median[BASELINE]
        _verdict(f"IGD {ratio:.2f} times NSGA-II's", "at most 1", ratio <= 1)


def china(keep: Path | None) -> None:
    for risk in ("dc", "inbound"):
        _compare(f"china {risk}", scsim.load("china").adjust(risk=risk), keep)


def generated(keep: Path | None) -> None:
    _compare("3x25x200", generated_network(3, 25, 200), keep)


def capacitated(keep: Path | None) -> None:
    _compare("3x25x200 capacitated", generated_network(3, 25, 200, capacitated=True), keep)


def _compare(case: str, network: Network, keep: Path | None) -> None:
    runs = {method: run_seeds(case, method, network_solver(network), keep) for method in METHODS}
    solved = solve_front(network)
    reference, kind = points_of(solved), "exact"
    if not solved.complete:
        pool = np.vstack([reference, *(run.points for each in runs.values() for run in each)])
        reference, kind = pool[non_dominated(*pool.T)], "best-known"
    gap = "none" if solved.gap is None else f"{solved.gap:.2%}"
    print(f"{case}: {len(reference):,} {kind} points, proven gap {gap}")

    median = {}
    for method, each in runs.items():
        volumes = [hypervolume_ratio(run.points, reference) for run in each]
        hits = [exact_points(run.points, reference) for run in each]
        seconds = [run.seconds for run in each]
        median[method] = np.median([volumes, hits, seconds], axis=1)
        print(
            f"  {method:8} hypervolume {_spread(volumes, '.6f')}  "
            f"{kind} points {_spread(hits, '.0f')}  {np.median(seconds):.1f} s"
        )
    (volume, found, spent), (to_match, to_pass, to_halve) = median["default"], median[BASELINE]
    _verdict(f"hypervolume {volume:.6f}", f"at least {to_match:.6f}", volume >= to_match)
    _verdict(f"{found:.0f} {kind} points", f"more than {to_pass:.0f}", found > to_pass)
    _verdict(f"time {spent / to_halve:.2f} times NSGA-II's", "at most 0.5", spent <= to_halve / 2)


def _spread(values: list[float] | list[int], spec: str) -> str:
    return f"{np.median(values):{spec}} ({min(values):{spec}} to {max(values):{spec}})"


def _verdict(figure: str, target: str, met: bool) -> None:
    print(f"  default: {figure} (target {target}): {'met' if met else 'MISSED'}", flush=True)


PARTS = {part.__name__: part for part in (functions, china, generated, capacitated)}


def main() -> None:
    parser = argparse.ArgumentParser(description="The firefly algorithm beside NSGA-II.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--keep", type=Path, help="a folder to save and reuse NSGA-II's runs in")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    for name in arguments.parts or PARTS:
        PARTS[name](arguments.keep)


if __name__ == "__main__":
    main()
