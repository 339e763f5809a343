"""Named designs, solved with no front."""

import os
import signal
import threading
import time

import highspy
import numpy as np
import pytest
from hypothesis import assume, given, settings

from benchmarks import instances
from benchmarks.networks import build_network, generated_network
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.operating import operating_cost
from optimizer.solvers.shared.archive import GOALS
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source import named
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.milp import AssignmentMilp
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.site_search import SiteSearch
from optimizer.solvers.single_source.subgradient import first_multipliers, solve_dual
from optimizer.solvers.single_source.tuning import NAMED
from optimizer.solvers.solve import solve_named
from tests.support.exact import named_point, tangled_network, true_front, varied_networks
from tests.support.tuning import retune
from validation.audit import audit_design


def point_of(network, design):
    return [operating_cost(network, design).total, expected_disruption_cost(network, design)]


def check_named(network, truth):
    for name in GOALS:
        solution = solve_named(network, name)
        assert (solution.proven, solution.gap) == (True, 0)
        assert audit_design(network, solution.design) == []
        assert point_of(network, solution.design) == pytest.approx(named_point(truth, name), 1e-11)


@pytest.mark.parametrize("by_milp", [False, True])
@settings(max_examples=20)
@given(varied_networks(most_dcs=4, most_zones=5))
def test_named_designs_equal_brute_force_ties_included(by_milp, network):
    truth = true_front(network)
    assume(len(truth))
    with pytest.MonkeyPatch.context() as patch:
        if by_milp:
            patch.setattr(named, "best_of_few", lambda *_: None)
        check_named(network, truth)


@pytest.mark.parametrize("seed", range(4))
def test_paths_left_out_of_the_first_milp_are_not_forgotten(seed, monkeypatch):
    retune(monkeypatch, NAMED, core_paths=0)
    retune(monkeypatch, NAMED, core_paths_a_zone=2)
    network = tangled_network(seed, capacitated=True)
    check_named(network, true_front(network))


@pytest.mark.skipif(not instances.FOLDER.is_dir(), reason=instances.ABSENT)
@pytest.mark.parametrize(
    "name", ["cap71", "cap74", "cap101", "cap131", "cap132", "p1", "p2", "p13", "daskin49"]
)
def test_efficient_is_the_published_optimum(name):
    network, (optimum, digit) = instances.instance(name), instances.published_optima()[name]
    solution = solve_named(network, "efficient")
    assert solution.proven
    assert operating_cost(network, solution.design).total == pytest.approx(optimum, abs=digit)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_design_cut_short_is_unproven_and_within_its_gap(seed):
    network = tangled_network(seed, capacitated=True)
    solution = solve_named(network, "min-total", time_limit=1e-9)
    assert not solution.proven
    cost, optimum = sum(point_of(network, solution.design)), true_front(network).sum(axis=1).min()
    assert 0 < cost * (1 - solution.gap) <= optimum * (1 + 1e-12)


def test_a_start_is_never_made_worse_and_an_infeasible_one_is_ignored():
    network = tangled_network(1, capacitated=True)
    best = solve_named(network, "min-total").design
    again = solve_named(network, "min-total", time_limit=1e-9, start=best).design
    assert sum(point_of(network, again)) == pytest.approx(sum(point_of(network, best)))
    crowded = Design.from_indices(network, np.zeros(6), np.zeros(4))
    assert audit_design(network, crowded)
    assert solve_named(network, "min-total", start=crowded).design.same_as(best)


@pytest.mark.parametrize("seed", [29, 33])
def test_a_near_tie_under_tight_capacities_is_settled_rightly(seed):
    rng = np.random.default_rng(seed)
    hair, demand = 10.0 ** -rng.integers(6, 10), rng.integers(50, 150, (7, 1))

    def near(value, *shape):
        return value * (1 + hair * rng.random(shape))

    network = build_network(
        plants=2,
        demand=demand,
        margin=100,
        fixed_cost=near(500, 4),
        outbound_freight=near(rng.integers(1, 3, (4, 7)), 4, 7),
        dc_capacity=np.ceil(demand.sum() * rng.uniform(0.27, 0.4, 4)),
        plant_capacity=demand.sum() * 0.7,
        dc_probability=near(rng.integers(1, 4, 4) / 50, 4),
        plant_probability=near(0.01, 2),
        outbound_probability=near(rng.integers(1, 3, (4, 7)) / 100, 4, 7),
    )
    solution = solve_named(network, "robust")
    assert solution.proven
    assert solution.cost == pytest.approx(true_front(network)[-1, 1], rel=2e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_over_sites_alone_finds_the_optimum_of_a_small_network(seed):
    network = tangled_network(seed, capacitated=True)
    archive, weight = AssignmentArchive(SingleSourceProblem.of(network)), GOALS["min-total"]
    cut = solve_dual(
        archive.problem,
        SupplyRegion.whole(archive.problem),
        first_multipliers(archive.problem, weight),
        50,
        Clock(),
    ).cut
    AssignmentMilp(archive).minimise(GOALS["robust"], Clock())
    SiteSearch(archive, cut.multipliers).run(10, Clock())
    assert archive.least(weight) == pytest.approx(true_front(network).sum(axis=1).min())
    assert all(map(archive.problem.feasible, archive.assignments))


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_highs_and_keeps_its_design():
    problem = SingleSourceProblem.of(generated_network(2, 10, 60, capacitated=True))
    start = problem.assignment(solve_named(problem.network, "robust", time_limit=1e-9).design)
    archive = AssignmentArchive(problem)
    milp, pressed = AssignmentMilp(archive), threading.Event()

    def press_ctrl_c(nodes, best, bound):
        if not pressed.is_set():
            pressed.set()
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.2 * pressed.is_set())  # lets the main thread take the signal
        return False

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            milp.minimise(GOALS["efficient"], Clock(), start, press_ctrl_c)
    finally:
        signal.signal(signal.SIGINT, before)
    assert milp._solver.getModelStatus() == highspy.HighsModelStatus.kInterrupt
    assert len(archive) == 1
