"""The paper's equations and the choice of guides, on numbers worked by hand."""

import numpy as np
import pytest

from optimizer.solvers.firefly import ContinuousProblem, guides
from optimizer.solvers.firefly.budget import Budget
from optimizer.solvers.firefly.continuous import PaperSpace
from optimizer.solvers.firefly.search import PAPER, SwarmSettings, search
from optimizer.solvers.firefly.swarm import Swarm, archive_of, crowding_distance

SQUARE = ContinuousProblem(objectives=lambda x: x, low=(-10, -10), high=(10, 10))


class Draws:
    """A generator whose every draw in 0..1 is known."""

    def __init__(self, values):
        self.values = values

    def random(self, shape):
        return np.broadcast_to(self.values, shape).astype(float)


def swarm_at(points, violation=0):
    points = np.array(points, dtype=float)
    return Swarm(points, points, np.broadcast_to(violation, len(points)).astype(float))


def test_attraction_is_eq_26():
    own, other = np.array([[0.0, 0], [1, 1], [0, 0]]), np.array([[1.0, 0], [0.7, 1.4], [6, 8]])
    moved = PaperSpace(SQUARE).attract(own, other, None)
    # r² is 1, 0.25 and 100, so β is 0.367879, 0.778801 and next to nothing.
    assert moved == pytest.approx(np.array([[0.367879, 0], [0.766360, 1.311520], [0, 0]]), abs=1e-6)


@pytest.mark.parametrize("progress", [0.0, 0.99])
def test_the_noise_of_eq_27_never_shrinks_and_stops_at_the_bounds(progress):
    start = np.array([[1, 1], [9.9, -9.9]])
    moved = PaperSpace(SQUARE).wander(start, None, progress, Draws([0.9, 0.3]))
    assert moved == pytest.approx(np.array([[1 + 1.5 * 0.4, 1 - 1.5 * 0.2], [10, -10]]))


def test_the_leader_is_the_least_weighted_sum_of_eq_30():
    archive = swarm_at([[0, 10], [3, 3], [6, 2.9], [10, 0]])
    # Scaled to a sum of 1 the weights are (0.9, 0.1), (0.5, 0.5) and (0.2, 0.8).
    leaders = guides.weighted_leaders(archive, 3, Draws([[0.45, 0.05], [0.2, 0.2], [0.2, 0.8]]))
    assert leaders.tolist() == [0, 1, 3]


def test_the_defaults_leaders_include_those_that_no_weighted_sum_picks():
    archive, rng = swarm_at([[0, 10], [7, 7], [10, 0]]), np.random.default_rng(0)
    assert set(guides.weighted_leaders(archive, 200, rng)) == {0, 2}
    assert set(guides.spread_leaders(archive, 200, rng)) == {0, 1, 2}


def test_a_firefly_follows_any_one_that_dominates_it_and_no_other():
    lights, rng = swarm_at([[1, 4], [2, 2], [4, 1]]), np.random.default_rng(0)
    swarm = swarm_at([[2, 2], [2, 3], [3, 5], [0, 9]])
    drawn = np.array([guides.pick_brighter(swarm, lights, rng) for _ in range(50)])
    assert [set(column) for column in drawn.T] == [{guides.NOBODY}, {1}, {0, 1}, {guides.NOBODY}]


def test_one_iteration_as_published():
    class Staged(PaperSpace):
        starts = iter([[[0, 0], [1, 0], [-1, -1]], [[7, 7]]])
        evaluated = None

        def scatter(self, count, rng):
            return np.array(next(self.starts), dtype=float)

        def wander(self, positions, weights, progress, rng):
            return super().wander(positions, weights, progress, Draws(0.7))

        def evaluate(self, positions):
            self.evaluated = positions
            return swarm_at(positions, violation=positions[:, 0] < 0)

    space = Staged(SQUARE)
    search(space, SwarmSettings(fireflies=3, archive_size=3, as_published=True), Budget(6), seed=0)
    # The first is g* (Eq. 31), the second moves toward it (Eq. 27), the third is replaced.
    expected = [[0.3, 0.3], [1 - 0.367879 + 0.3, 0.3], [7, 7]]
    assert space.evaluated == pytest.approx(np.array(expected), abs=1e-6)


def test_the_papers_swarm_flies_for_200_iterations():
    assert (PAPER.fireflies, Budget().evaluations / PAPER.fireflies) == (500, 200)


def test_the_archive_holds_distinct_feasible_non_dominated_points_in_order():
    swarm = swarm_at([[3, 1], [1, 3], [3, 3], [1, 3], [0, 0], [1, 4]], [0, 0, 0, 0, 1, 0])
    assert archive_of(swarm, 10).objectives.tolist() == [[1, 3], [3, 1]]


def test_a_full_archive_thins_a_crowd_and_keeps_the_ends():
    swarm = swarm_at([[x, 10 - x] for x in (0, 4.9, 5, 5.1, 5.3, 8, 10)])
    kept = archive_of(swarm, 4).objectives[:, 0]
    assert kept[[0, 2, 3]].tolist() == [0, 8, 10]


def test_elbow_spare_is_the_scaled_distance_between_neighbours():
    spare = crowding_distance(np.array([[0, 100], [1, 50], [3, 20], [5, 0]], dtype=float))
    assert spare == pytest.approx([np.inf, np.hypot(0.6, 0.8), np.hypot(0.8, 0.5), np.inf])
