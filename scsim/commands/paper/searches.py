"""Both presets of the firefly algorithm, on the five test functions and the two studies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from optimizer.model.arrays import Floats
from optimizer.model.network import Network
from optimizer.solvers.firefly import firefly_front, minimise
from optimizer.solvers.firefly.problems import TEST_PROBLEMS
from optimizer.solvers.firefly.quality import exact_points, hypervolume_ratio, igd, points_of
from scsim.commands.paper.cases import Case
from scsim.interrupts import Interruption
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
class _SearchJob:
    networks: Mapping[str, Network]  # by risk
    seed: int
    evaluations: int


def run_searches(
    cases: Sequence[Case],
    seed: int,
    evaluations: int,
    workers: Workers,
    interruption: Interruption | None = None,
) -> tuple[Search, ...]:
    """Both presets on every problem; after an interrupt, on those for which both were done."""
    job = _SearchJob({case.risk: case.network for case in cases}, seed, evaluations)
    runs = [(problem, preset) for problem in (*_FUNCTIONS, *job.networks) for preset in PRESETS]
    outcomes = run_tasks(_search, job, runs, workers, "Firefly searches")
    found = interruption.finished(outcomes) if interruption else list(outcomes)
    del found[len(found) - len(found) % len(PRESETS) :]
    true_fronts = {name: function.true_front for name, function in _FUNCTIONS.items()}
    true_fronts |= {case.risk: points_of(case.front) for case in cases}
    return tuple(
        Search(problem, preset, points, true_fronts[problem])
        for (problem, preset), points in zip(runs, found, strict=False)
    )


def _search(job: _SearchJob, run: tuple[str, str]) -> Floats:
    problem, preset = run
    if problem in _FUNCTIONS:
        found = minimise(_FUNCTIONS[problem], preset, job.seed, evaluations=job.evaluations)
        points, stopped = found.objectives, found.stopped
    else:
        network = job.networks[problem]
        front = firefly_front(network, preset=preset, seed=job.seed, evaluations=job.evaluations)
        points, stopped = points_of(front), front.stopped
    if stopped == "interrupt":  # half a search would misrepresent the preset
        raise KeyboardInterrupt
    return points


def function_table(searches: Sequence[Search]) -> pd.DataFrame:
    """How near each preset came to each test function's true front."""
    rows = [
        (s.problem, s.preset, len(s.found), igd(s.found, s.true_front), s.hypervolume)
        for s in searches
        if s.on_function
    ]
    return pd.DataFrame(rows, columns=["function", "preset", "points", "igd", "hypervolume"])


def case_table(searches: Sequence[Search]) -> pd.DataFrame:
    """How near each preset came to each study's complete front."""
    columns: dict[str, Callable[[Search], object]] = {
        "risk": lambda search: search.problem,
        "preset": lambda search: search.preset,
        "points": lambda search: len(search.found),
        "exact_points": lambda search: exact_points(search.found, search.true_front),
        "front_points": lambda search: len(search.true_front),
        "hypervolume": lambda search: search.hypervolume,
        "least_operating_cost": lambda search: search.found[:, 0].min(),
    }
    of_cases = [search for search in searches if not search.on_function]
    return pd.DataFrame({name: list(map(figure, of_cases)) for name, figure in columns.items()})
