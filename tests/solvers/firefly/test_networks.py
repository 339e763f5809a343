"""The firefly's fronts: feasible by the audit, as good as brute force, and honest about it."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scsim
from benchmarks.networks import build_network, generated_network
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.errors import InfeasibleError
from optimizer.model.front import non_dominated
from optimizer.model.operating import operating_cost
from optimizer.model.progress import watching
from optimizer.solvers.firefly import PRESETS, firefly_front
from optimizer.solvers.firefly.quality import exact_points, hypervolume_ratio, points_of
from tests.support.networks import every_design, hand_network, small_networks
from validation.audit import audit_design

FRONTS = Path(__file__).parents[2] / "fronts"
both_presets = pytest.mark.parametrize("preset", PRESETS)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def costs_of(network, designs):
    costs = [
        (operating_cost(network, d).total, expected_disruption_cost(network, d)) for d in designs
    ]
    return np.array(costs)


def violations(front):
    return [v for design in front.designs() for v in audit_design(front.network, design)]


def interrupt_after(evaluations):
    def watcher(task, done, total, note):
        if done > evaluations:
            raise KeyboardInterrupt

    return watching(watcher)


@both_presets
@settings(max_examples=30)
@given(
    network=small_networks() | small_networks(capacities=True),
    max_dcs=st.sampled_from([None, None, 1, 2]),
    max_failures=st.sampled_from([None, 1, 2]),
)
def test_small_fronts_equal_brute_force(preset, network, max_dcs, max_failures):
    network = network.adjust(max_dcs=max_dcs, max_failures=max_failures)
    costs = costs_of(network, every_design(network))
    if not len(costs):
        with pytest.raises(InfeasibleError, match="found no design"):
            firefly_front(network, preset=preset, evaluations=4_000)
        return
    front = firefly_front(network, preset=preset, evaluations=4_000)
    assert violations(front) == []
    assert points_of(front) == pytest.approx(costs[non_dominated(*costs.T)])


@both_presets
def test_a_front_worked_by_hand_is_found_but_not_called_complete(preset):
    front = firefly_front(hand_network(), preset=preset, evaluations=2_000)
    # D1 takes the last zone, the last two, or all three and D0 closes.
    assert points_of(front) == pytest.approx(np.array([[930, 360], [1130, 200], [1380, 120]]))
    assert (front.complete, front.gap, front.proven, front.stopped) == (False, None, set(), None)


@pytest.mark.parametrize(
    ("changes", "max_dcs", "expected"),
    [
        ({"dc_capacity": [np.inf, 300]}, None, [[930, 360]]),  # D1 exactly full
        ({"status": ["candidate", "excluded"]}, None, [[2050, 600]]),
        ({"status": ["existing", "candidate"]}, 1, [[1430, 120]]),  # D0 is paid for, and idle
        ({"outbound_listed": [[1, 1, 1], [1, 1, 0]]}, 1, [[2050, 600]]),
        ({"dc_probability": 0}, None, [[930, 0]]),
    ],
)
def test_one_point_fronts_by_hand(changes, max_dcs, expected):
    front = firefly_front(hand_network(**changes).adjust(max_dcs=max_dcs), evaluations=2_000)
    assert points_of(front) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("risk", ["dc", "inbound"])
def test_the_default_finds_nearly_all_of_a_china_front(risk):
    known = np.loadtxt(FRONTS / f"{risk}.csv", delimiter=",", skiprows=1)
    points = points_of(firefly_front(scsim.load("china").adjust(risk=risk)))
    assert exact_points(points, known) >= 0.98 * len(known)
    assert hypervolume_ratio(points, known) > 0.9999


@pytest.mark.parametrize("max_dcs", [None, 4])
def test_designs_keep_to_capacities_that_bind(max_dcs):
    free = firefly_front(generated_network(3, 12, 40), evaluations=5_000)
    network = generated_network(3, 12, 40, capacitated=True).adjust(max_dcs=max_dcs)
    assert audit_design(network, free.design("robust")) != []
    assert violations(firefly_front(network, evaluations=20_000)) == []


def test_designs_keep_to_sparse_lanes_and_statuses():
    rng = np.random.default_rng(0)
    outbound = rng.random((10, 30)) < 0.3
    outbound[rng.integers(3, 10, 30), np.arange(30)] = True
    network = build_network(
        plants=3,
        demand=rng.integers(0, 50, (30, 1)),
        fixed_cost=rng.integers(0, 99, 10),
        status=["excluded", "candidate", "existing"] + ["candidate"] * 7,
        outbound_freight=rng.uniform(1, 9, (10, 30)),
        outbound_listed=outbound,
        inbound_listed=(np.arange(10) % 3 == np.arange(3)[:, None]) & (np.arange(10) != 1),
        dc_capacity=250,
        dc_probability=rng.uniform(0, 0.1, 10),
    )
    front = firefly_front(network, evaluations=10_000)
    assert len(front) > 5 and violations(front) == []


@both_presets
def test_a_seed_repeats_and_another_differs(preset):
    network = generated_network(2, 6, 30)
    first, again, other = (
        firefly_front(network, preset=preset, seed=seed, evaluations=2_000) for seed in (1, 1, 2)
    )
    assert np.array_equal(first.members.dc_of_zone, again.members.dc_of_zone)
    assert not np.array_equal(first.members.dc_of_zone, other.members.dc_of_zone)


@both_presets
def test_finding_none_is_not_called_a_proof(preset):
    network = hand_network(dc_capacity=[350, 250])  # enough in all, but no split fits
    with pytest.raises(InfeasibleError, match="does not prove that there is none"):
        firefly_front(network, preset=preset, evaluations=2_000)
    with pytest.raises(InfeasibleError, match="allow more time"):
        firefly_front(network, preset=preset, time_limit=0)


def test_a_zone_with_no_path_is_named():
    with pytest.raises(InfeasibleError, match="zone 'Z2' cannot be served"):
        firefly_front(hand_network(outbound_listed=[[1, 1, 0], [1, 1, 0]]))


@both_presets
def test_the_time_limit_and_ctrl_c_keep_what_was_found(preset):
    network = generated_network(2, 6, 30)
    timed = firefly_front(network, preset=preset, time_limit=0)
    with interrupt_after(2_000):
        interrupted = firefly_front(network, preset=preset)
    assert (timed.stopped, interrupted.stopped) == ("time limit", "interrupt")
    assert violations(timed) == violations(interrupted) == []
    assert interrupted.operating_cost[0] <= timed.operating_cost[0]


def test_ctrl_c_with_nothing_found_stays_an_interrupt():
    with interrupt_after(0), pytest.raises(KeyboardInterrupt):
        firefly_front(hand_network(dc_capacity=[350, 250]))
