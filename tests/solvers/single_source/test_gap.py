"""A front that is not complete claims no more than is true, wherever its search ends."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import scsim
from benchmarks.networks import generated_network
from optimizer.model.progress import watching
from optimizer.solvers.shared import clock, gap_tree
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source import fronts, named
from optimizer.solvers.single_source.lagrangian import bounds_by_path
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.subgradient import first_multipliers, solve_dual
from optimizer.solvers.single_source.tuning import FRONT, WorkLimit
from optimizer.solvers.solve import SearchTimeout, solve_front
from tests.support.exact import (
    check_claims,
    every_point,
    points_of,
    tangled_network,
    true_front,
    true_gap,
    varied_networks,
)
from tests.support.tuning import retune


def treat_as_large(patch):
    """Turn off the short cuts that only small networks can take."""
    for work_limit in ("quick", "affordable", "packing"):
        retune(patch, FRONT, **{work_limit: WorkLimit(points=0, work=0)})
    patch.setattr(named, "best_of_few", lambda *_: None)


def interrupted_at(network, task, count=1, **options):
    reports = itertools.count(1)

    def press_ctrl_c(reported, *_):
        if reported.startswith(task) and next(reports) == count:
            raise KeyboardInterrupt

    with watching(press_ctrl_c):
        return solve_front(network, **options)


@pytest.fixture(scope="module")
def china():
    network = scsim.load("china").adjust(risk="dc")
    return network, points_of(solve_front(network))


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.booleans(), st.integers(1, 8))
def test_the_claimed_gap_is_never_below_the_true_one(seed, capacitated, nodes):
    network = tangled_network(seed, capacitated, zones=5)
    truth = true_front(network)
    assume(len(truth))
    with pytest.MonkeyPatch.context() as patch:
        treat_as_large(patch)
        check_claims(interrupted_at(network, "Narrowing", nodes), truth)


@pytest.mark.parametrize("seed", range(5))
def test_the_gap_holds_at_every_node_and_only_falls(seed, monkeypatch):
    treat_as_large(monkeypatch)
    network = tangled_network(seed, capacitated=seed % 2)
    truth, search = (
        true_front(network),
        fronts.SingleSourceFrontSearch(SingleSourceProblem.of(network), Clock()),
    )
    gaps = []

    def enough(nodes, _):
        gaps.append(search.tree.gap)
        assert gaps[-1] >= true_gap(search.archive.points, truth) - 1e-9
        return nodes == 25

    search.find_ends()
    search.bound(search.clock)
    search.narrow_gap(search.clock, enough)
    assert np.diff(gaps).max() <= 1e-12
    assert gaps[-1] < gaps[0]


def test_the_gap_of_china_is_true_and_near_the_truth(china, monkeypatch):
    treat_as_large(monkeypatch)
    network, truth = china
    front = interrupted_at(network, "Narrowing", 120)
    check_claims(front, truth)
    assert 0 < true_gap(points_of(front), truth) <= front.gap < 0.02


@settings(max_examples=25)
@given(varied_networks(most_dcs=4, most_zones=5))
def test_lagrangian_bounds_never_pass_the_optimum(network):
    points = every_point(network)
    assume(len(points) and network.zone_units.any())
    problem, weight = SingleSourceProblem.of(network), np.array([1.0, 3.0])
    cut = solve_dual(
        problem, SupplyRegion.whole(problem), first_multipliers(problem, weight), 40, Clock()
    ).cut
    optimum = (points @ weight).min() * (1 + 1e-10) + 1e-9
    assert cut.value <= optimum
    assert (bounds_by_path(problem, cut.multipliers).min(axis=0) <= optimum).all()


@pytest.mark.parametrize("ticks", [1, 20, 60, 200])
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_claims_hold_wherever_the_time_runs_out(china, monkeypatch, method, ticks):
    tangled = tangled_network(1, capacitated=True)
    for network, truth in (china, (tangled, true_front(tangled))):
        # Each look at the clock takes a second, so the cut-off does not depend on the machine.
        monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=itertools.count().__next__))
        front = solve_front(network, method=method, time_limit=ticks)
        assert front.complete or front.stopped == "time limit"
        check_claims(front, truth)


def test_a_large_capacitated_front_has_a_gap_with_no_time_at_all():
    network = generated_network(3, 12, 80, capacitated=True)
    front = solve_front(network, time_limit=1e-6)
    assert (front.complete, front.stopped, front.proven) == (False, "time limit", set())
    assert 0 < front.gap < 1
    check_claims(replace(front, gap=None), None)


def test_no_design_in_time_is_not_called_infeasible(monkeypatch):
    treat_as_large(monkeypatch)
    monkeypatch.setattr(named, "place", lambda *_: None)
    network = tangled_network(1, capacitated=True)
    assert len(true_front(network))
    with pytest.raises(SearchTimeout, match="though one may exist"):
        solve_front(network, time_limit=1e-9)


@pytest.mark.parametrize("task", ["Completing", "Bounding", "Proving the robust", "Narrowing"])
def test_ctrl_c_keeps_what_was_found(china, monkeypatch, task):
    if task != "Completing":
        treat_as_large(monkeypatch)
    network, truth = china
    front = interrupted_at(network, task)
    assert (front.complete, front.stopped) == (False, "interrupt")
    assert len(front) >= 2
    check_claims(front, truth)


def test_ctrl_c_before_any_design_goes_on(china):
    with pytest.raises(KeyboardInterrupt):
        interrupted_at(china[0], "Finding")


def test_progress_shows_the_gap(china, monkeypatch):
    treat_as_large(monkeypatch)
    monkeypatch.setattr(gap_tree, "_NEGLIGIBLE_GAP", 0.05)
    notes = []
    with watching(lambda task, done, total, note: notes.append(note)):
        front = solve_front(china[0])
    assert front.stopped is None
    assert front.gap <= 0.05 < float(notes[-1][len("(gap ") : -len("%)")]) / 100
