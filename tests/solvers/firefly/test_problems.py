"""The functions of Table 1, their true fronts, and the measures of quality."""

from pathlib import Path

import numpy as np
import pytest

from optimizer.solvers.firefly.problems import TEST_PROBLEMS
from optimizer.solvers.firefly.quality import exact_points, hypervolume_ratio, igd

PROBLEMS = {problem.name: problem for problem in TEST_PROBLEMS}
PUBLISHED = Path(__file__).parents[4] / "shared" / "benchmarks" / "fronts"
FRONT = np.array([[0.0, 20], [1, 10], [2, 0]])


@pytest.mark.parametrize(
    ("name", "position", "expected"),
    [
        ("Function 1", [3], [9, 1]),
        ("Function 2", [0.5, 4.5], [20.5**0.125, 2]),
        ("FON", [3**-0.5] * 3, [0, 1 - np.exp(-4)]),
        ("KUR", [0, 1, 0], [-20 * np.exp(-0.2), 1 + 5 * np.sin(1)]),
        ("ZDT3", [0.25] + [1 / 3] * 29, [0.25, 2.75]),  # g = 4, and sin(2.5π) = 1
    ],
)
def test_each_function_by_hand(name, position, expected):
    values = PROBLEMS[name].objectives(np.array([position], dtype=float))
    assert values[0] == pytest.approx(expected)


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_random_point_is_beyond_a_true_front(name):
    problem, rng = PROBLEMS[name], np.random.default_rng(0)
    near = rng.permutation(problem.optimal_positions())[:500]
    near = np.clip(near + rng.normal(0, 0.02, near.shape), problem.low, problem.high)
    anywhere = rng.uniform(problem.low, problem.high, near.shape)
    points = problem.objectives(np.vstack([near, anywhere]))
    assert not (points[:, None] < problem.true_front - 1e-3).all(axis=2).any()


@pytest.mark.skipif(not PUBLISHED.is_dir(), reason="../shared/benchmarks is absent")
@pytest.mark.parametrize(
    ("name", "file"), [("FON", "Fonseca"), ("KUR", "Kursawe"), ("ZDT3", "ZDT3")]
)
def test_true_fronts_match_the_published_ones(name, file):
    ours, published = PROBLEMS[name].true_front, np.loadtxt(PUBLISHED / f"{file}.pf")
    size = np.linalg.norm(np.ptp(published, axis=0))
    assert max(igd(ours, published), igd(published, ours)) < 0.003 * size


def test_igd_averages_over_the_reference():
    assert igd(np.array([[3.0, 4]]), np.array([[0.0, 0], [3, 5]])) == pytest.approx((5 + 1) / 2)


def test_hypervolume_is_a_share_of_the_references():
    # Scaled, the front is (0, 1), (0.5, 0.5), (1, 0), and the corner (1.1, 1.1).
    whole = 0.5 * 0.1 + 0.5 * 0.6 + 0.1 * 1.1
    assert hypervolume_ratio(FRONT[1:2], FRONT) == pytest.approx(0.6 * 0.6 / whole)
    assert hypervolume_ratio(FRONT[:1], FRONT[:1]) == 1


def test_exact_points_count_each_once_and_need_both_objectives():
    assert exact_points(np.array([[1, 10], [1 + 1e-12, 10], [0, 20.001], [2, 0]]), FRONT) == 2


@pytest.mark.parametrize("points", [np.empty((0, 2)), np.array([[np.nan, 0]])])
def test_finding_nothing_scores_worst(points):
    scores = igd(points, FRONT), hypervolume_ratio(points, FRONT), exact_points(points, FRONT)
    assert scores == (np.inf, 0, 0)
