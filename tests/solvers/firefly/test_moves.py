"""The default's moves on a design, and what they pay for."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks import generated_network
from optimizer.solvers.firefly.budget import Budget, Exhausted
from optimizer.solvers.firefly.design_space import DesignSpace
from optimizer.solvers.firefly.encoding import Encoding
from optimizer.solvers.firefly.placement import MovingDesigns
from optimizer.solvers.firefly.repair import repair
from optimizer.solvers.firefly.search import SwarmSettings, search
from tests.support.networks import hand_network

FIRST, EVERY = np.array([0]), np.ones((1, 3), dtype=bool)


def design(network, dc_of_zone, weights=(1, 1e-9), evaluations=100):
    positions = np.array([[*dc_of_zone, 0, 0]])
    return MovingDesigns(Encoding.of(network), Budget(evaluations), positions, np.array([weights]))


@pytest.mark.parametrize(("weights", "expected"), [((1, 1), [0, 0, 1]), ((1, 2), [0, 1, 1])])
def test_reassigning_takes_the_cheapest_paths_and_pays_for_each(weights, expected):
    # Z1 costs (400, 200) through D0 and (600, 40) through D1.
    designs = design(hand_network(), [1, 0, 0], weights)
    designs.reassign(FIRST, EVERY, EVERY[:, :2])
    assert designs.dc_of_zone.tolist() == [expected]
    assert designs.budget.spent == 2  # six paths, three to an evaluation


def test_a_move_that_cannot_be_paid_for_is_not_made():
    designs = design(hand_network(), [1, 0, 0], evaluations=1)
    with pytest.raises(Exhausted):
        designs.reassign(FIRST, EVERY, EVERY[:, :2])
    assert (designs.dc_of_zone.tolist(), designs.budget.spent) == ([[1, 0, 0]], 0)


def test_repair_moves_the_zone_that_costs_least_and_pays_for_it():
    designs = design(hand_network(dc_capacity=[np.inf, 500]), [1, 1, 1])
    repair(designs, np.random.default_rng(0))
    assert designs.dc_of_zone.tolist() == [[0, 1, 1]]
    assert designs.budget.spent == 3  # the overloaded design, and each zone through both DCs


def test_repair_closes_dcs_past_max_dcs():
    designs = design(hand_network().adjust(max_dcs=1), [0, 1, 1])
    repair(designs, np.random.default_rng(0))
    assert len(set(designs.dc_of_zone[0])) == 1
    assert designs.budget.spent > 1


@pytest.mark.parametrize(("differing", "beta"), [(10, 0.7 * np.exp(-0.01)), (100, 0.7 / np.e)])
def test_discrete_attraction_fades_with_distance_as_in_eq_26(differing, beta):
    space = DesignSpace(Encoding.of(hand_network()), Budget())
    own = np.zeros((2_000, 100), dtype=int)
    moved = space.attract(own, own + (np.arange(100) < differing), np.random.default_rng(0))
    copied = moved[:, :differing]
    assert not moved[:, differing:].any()
    assert copied.mean() == pytest.approx(beta, abs=4 * np.sqrt(beta * (1 - beta) / copied.size))


@pytest.mark.parametrize("capacitated", [False, True])
@pytest.mark.parametrize("evaluations", [1, 51, 3_000])
def test_every_path_read_from_the_cost_table_is_paid_for(capacitated, evaluations):
    paths_read = []

    class Watched(np.ndarray):
        def take(self, paths):
            # A row of options repeats its first as padding, which tells nothing new.
            rows = paths.reshape(len(paths), -1) if paths.ndim > 1 and paths.size else [paths]
            paths_read.append(sum(len(row) if paths.ndim < 2 else len(set(row)) for row in rows))
            return np.asarray(self).take(paths)

    encoding = Encoding.of(generated_network(3, 12, 40, capacitated=capacitated))
    costs = replace(encoding.costs, operating=encoding.costs.operating.view(Watched))
    budget = Budget(evaluations)
    space = DesignSpace(replace(encoding, costs=costs), budget)
    found = search(
        space, SwarmSettings(fireflies=50, archive_size=50, as_published=False), budget, 0
    )

    assert 0 < sum(paths_read) / 40 <= found.evaluations <= evaluations
    if not capacitated:  # or else repair pays for overloaded designs too
        assert found.evaluations == np.ceil(sum(paths_read) / 40)
