"""The general minimiser: its quality, its budget and the ways that it stops."""

from dataclasses import replace

import numpy as np
import pytest

from optimizer.model.errors import InputError
from optimizer.model.progress import watching
from optimizer.solvers.firefly import PRESETS, ContinuousProblem, minimise
from optimizer.solvers.firefly.problems import TEST_PROBLEMS
from optimizer.solvers.firefly.quality import igd

PROBLEMS = {problem.name: problem for problem in TEST_PROBLEMS}
PARABOLAS = PROBLEMS["Function 1"]
both_presets = pytest.mark.parametrize("preset", PRESETS)


def miss(problem, found):
    """IGD as a share of the true front's diagonal."""
    diagonal = np.linalg.norm(np.ptp(problem.true_front, axis=0))
    return igd(found.objectives, problem.true_front) / diagonal


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_default_comes_within_half_a_percent_of_each_true_front(name):
    assert miss(PROBLEMS[name], minimise(PROBLEMS[name], evaluations=30_000)) < 0.005


def test_the_papers_rules_solve_one_variable_but_not_thirty():
    assert miss(PARABOLAS, minimise(PARABOLAS, "paper", evaluations=5_000)) < 0.005
    assert miss(PROBLEMS["ZDT3"], minimise(PROBLEMS["ZDT3"], "paper", evaluations=30_000)) > 0.1


def test_the_default_does_not_depend_on_the_variables_units():
    fon = PROBLEMS["FON"]
    stretched = ContinuousProblem(
        objectives=lambda x: fon.objectives(x / 1e6), low=[-4e6] * 3, high=[4e6] * 3
    )
    assert miss(fon, minimise(stretched, evaluations=10_000)) < 0.005


@both_presets
def test_a_seed_repeats_and_another_differs(preset):
    first, again, other = (minimise(PARABOLAS, preset, s, evaluations=1_500) for s in (1, 1, 2))
    assert np.array_equal(first.positions, again.positions)
    assert not np.array_equal(first.positions, other.positions)


@both_presets
@pytest.mark.parametrize("evaluations", [1, 199, 1_234])
def test_exactly_the_budget_is_evaluated(preset, evaluations):
    calls = []

    def objectives(x):
        calls.append(len(x))
        return PARABOLAS.objectives(x)

    found = minimise(replace(PARABOLAS, objectives=objectives), preset, evaluations=evaluations)
    assert sum(calls) == found.evaluations == evaluations
    assert found.stopped is None


@both_presets
def test_a_constraint_cuts_the_front(preset):
    found = minimise(replace(PARABOLAS, violation=lambda x: 1 - x[:, 0]), preset, evaluations=5_000)
    assert 1 <= found.positions.min() < 1.02
    assert found.positions.max() == pytest.approx(2, abs=0.02)
    assert np.array_equal(found.objectives, PARABOLAS.objectives(found.positions))


def test_the_default_follows_the_violation_into_a_tiny_feasible_region():
    needle = replace(PROBLEMS["FON"], violation=lambda x: np.abs(x - 3).max(axis=1) - 0.01)
    positions = minimise(needle, evaluations=10_000).positions
    assert len(positions) and np.abs(positions - 3).max() <= 0.01


@both_presets
def test_nothing_feasible_gives_no_points(preset):
    hopeless = replace(PARABOLAS, violation=lambda x: np.ones(len(x)))
    assert minimise(hopeless, preset, evaluations=1_500).objectives.shape == (0, 2)


@both_presets
def test_points_where_an_objective_is_undefined_are_left_out(preset):
    holed = replace(
        PARABOLAS, objectives=lambda x: np.where(x < 1, np.nan, PARABOLAS.objectives(x))
    )
    assert 1 <= minimise(holed, preset, evaluations=2_000).positions.min() < 1.1


def test_three_objectives_give_the_triangle_between_their_minima():
    corners = np.array([[0, 0], [1, 0], [0, 1]])
    problem = ContinuousProblem(
        objectives=lambda x: ((x[:, None] - corners) ** 2).sum(axis=2), low=(-3, -3), high=(3, 3)
    )
    found = minimise(problem, evaluations=6_000)
    assert found.objectives.min(axis=0).max() < 1e-3
    assert found.positions.min() > -0.15 and found.positions.sum(axis=1).max() < 1.15


@both_presets
def test_the_time_limit_keeps_the_first_swarm(preset):
    found = minimise(PARABOLAS, preset, time_limit=0)
    assert found.stopped == "time limit"
    assert len(found.objectives) and found.evaluations <= 500


def test_progress_rises_to_its_total():
    reports = []
    with watching(lambda task, done, total, note: reports.append(done / total)):
        minimise(PARABOLAS, evaluations=1_000)
    assert reports == [0.2, 0.4, 0.6, 0.8, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: minimise(PARABOLAS, "papr"), "did you mean 'paper'"),
        (lambda: minimise(PARABOLAS, seed=-1), "seed is -1"),
        (lambda: minimise(PARABOLAS, evaluations=0), "evaluations is 0"),
        (lambda: minimise(PARABOLAS, time_limit=np.nan), "time_limit is nan"),
        (lambda: minimise(replace(PARABOLAS, objectives=lambda x: x[:, 0])), "two or more columns"),
        (lambda: replace(PARABOLAS, low=(0, 0)), "one bound for every variable"),
        (lambda: replace(PARABOLAS, high=(np.inf,)), "must be finite"),
        (lambda: replace(PARABOLAS, low=(8,)), "low below high"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
