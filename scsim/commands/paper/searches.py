"""Both presets of the firefly algorithm, on the five test functions and the two studies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from optimizer.model.arrays import Floats
from optimizer.model.network import Network
from optimizer.solvers.firefly import firefly_front, minimise
from optimizer.solvers.firefly.problems import TEST_PROBLEMS
from optimizer.solvers.firefly.quality import exact_points, hypervolume_ratio, igd, points_of
from scsim.commands.paper.cases import Case
from scsim.parallel import Workers, run_tasks

PRESETS = ("paper", "default")
_FUNCTIONS = {problem.name: problem for problem in TEST_PROBLEMS}


@dataclass(frozen=True, eq=False)
class Search:
    """What one preset found, beside the true front. Both are [point, objective]."""

    problem: str  # a test function's name, or a study's risk
    preset: str
    found: Floats
    true_front: Floats

    @property
    def on_function(self) -> bool:
        return self.problem in _FUNCTIONS

    @property
    def hypervolume(self) -> float:
        """As a share of the true front's."""
        return hypervolume_ratio(self.found, self.true_front)


@dataclass(frozen=True)
class _Job:
    networks: Mapping[str, Network]  # by risk
    seed: int
    evaluations: int


def run_searches(
    cases: Sequence[Case], seed: int, evaluations: int, workers: Workers
) -> tuple[Search, ...]:
    job = _Job({case.risk: case.network for case in cases}, seed, evaluations)
    runs = [(problem, preset) for problem in (*_FUNCTIONS, *job.networks) for preset in PRESETS]
    found = list(run_tasks(_search, job, runs, workers, "Firefly searches"))
    true_fronts = {name: function.true_front for name, function in _FUNCTIONS.items()}
    true_fronts |= {case.risk: points_of(case.front) for case in cases}
    return tuple(
        Search(problem, preset, points, true_fronts[problem])
        for (problem, preset), points in zip(runs, found, strict=True)
    )


def _search(job: _Job, run: tuple[str, str]) -> Floats:
    problem, preset = run
    if problem in _FUNCTIONS:
        function = _FUNCTIONS[problem]
        return minimise(function, preset, job.seed, evaluations=job.evaluations).objectives
    network = job.networks[problem]
    return points_of(
        firefly_front(network, preset=preset, seed=job.seed, evaluations=job.evaluations)
    )


def function_table(searches: Sequence[Search]) -> pd.DataFrame:
    """How near each preset came to each test function's true front."""
    return pd.DataFrame(
        {
            "function": search.problem,
            "preset": search.preset,
            "points": len(search.found),
            "igd": igd(search.found, search.true_front),
            "hypervolume": search.hypervolume,
        }
        for search in searches
        if search.on_function
    )


def case_table(searches: Sequence[Search]) -> pd.DataFrame:
    """How near each preset came to each study's complete front."""
    return pd.DataFrame(
        {
            "risk": search.problem,
            "preset": search.preset,
            "points": len(search.found),
            "exact_points": exact_points(search.found, search.true_front),
            "front_points": len(search.true_front),
            "hypervolume": search.hypervolume,
            "least_operating_cost": search.found[:, 0].min(),
        }
        for search in searches
        if not search.on_function
    )
