"""Fronts of networks beyond the paper's case: whatever one claims of itself is true."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.route_networks import company_network, with_lanes
from optimizer.model.errors import InputError
from optimizer.model.progress import watching
from optimizer.solvers.general import fronts
from optimizer.solvers.general.program import Program
from optimizer.solvers.general.tuning import DUAL, FRONT
from optimizer.solvers.shared import clock
from optimizer.solvers.shared.archive import GOALS
from optimizer.solvers.solve import solve_front
from tests.support.exact import check_claims, points_of, tangled_network, true_front
from tests.support.general import least_cost, linear_pieces, tiny_network
from tests.support.networks import hand_network
from tests.support.tuning import retune
from validation.audit import audit_design


def general_front(network, **options):
    search = fronts.GeneralFrontSearch(
        Program(network), clock.Clock(options.pop("seconds", np.inf))
    )
    search.run(patient=False, **options)
    return search.front()


@pytest.fixture
def coarse(monkeypatch):
    retune(monkeypatch, FRONT, good_gap=0.06)


@pytest.mark.parametrize("insist", [False, True])
@pytest.mark.parametrize("seed", [0, 2])
def test_on_the_papers_case_it_equals_brute_force(seed, insist, monkeypatch):
    retune(monkeypatch, FRONT, fewest_solves=np.inf)
    retune(monkeypatch, FRONT, nodes_before_completing=3)
    network = tangled_network(seed, capacitated=True, dcs=3, zones=4)
    front = general_front(network, insist=insist)
    assert front.complete if insist else front.gap <= 0.01
    check_claims(front, true_front(network))


@pytest.mark.parametrize(
    ("seed", "rule"), list(itertools.product([5, 13, 10], ["single-zone", "split"]))
)
def test_no_design_beats_the_front_by_more_than_its_gap(seed, rule, coarse, monkeypatch):
    retune(monkeypatch, DUAL, many_blocks=10 * (seed != 13))
    network = tiny_network(seed).adjust(sourcing=rule)
    front, listing = solve_front(network), linear_pieces(network)
    assert front.gap <= 0.06 and front.proven >= set(GOALS) and len(front) > 1
    assert not any(audit_design(network, design, strict=True) for design in front.designs())
    points = points_of(front)
    corners = np.column_stack([points[1:, 0], points[:-1, 1]])
    for cost, loss in corners - (front.gap + 1e-6) * np.ptp(points, axis=0):
        assert least_cost(listing, GOALS["efficient"], (GOALS["robust"], loss)) > cost


def test_split_flows_make_a_continuum_that_is_never_complete():
    # One zone, whose 100 units cost 1 each and lose 10% by D0, or cost 3 and lose 2% by D1.
    network = hand_network(demand=[[100]], fixed_cost=[0, 0], outbound_freight=[1, 3])
    front = solve_front(network.adjust(sourcing="split"))
    assert not front.complete and 0 < front.gap <= 0.01
    share = (front.operating_cost - 100) / 200
    assert (share[0], share[-1]) == (0, 1)
    assert front.expected_disruption_cost == pytest.approx(100 - 80 * share)
    one_point = solve_front(hand_network(dc_probability=0).adjust(sourcing="split"))
    assert (len(one_point), one_point.complete, one_point.gap) == (1, False, 0)


def test_finitely_many_designs_give_a_complete_front():
    front = solve_front(with_lanes(hand_network(), "direct", freight=1000, probability=0.5))
    assert front.complete
    assert points_of(front) == pytest.approx(np.array([[930, 360], [1130, 200], [1380, 120]]))


@pytest.mark.parametrize("factor", [1e-3, 1e6])
def test_the_unit_of_money_changes_no_named_design(factor, coarse):
    def front_in(unit):
        network = hand_network(
            fixed_cost=np.array([50, 80]) * unit,
            outbound_freight=np.array([[1, 2, 5], [4, 3, 1]]) * unit,
            margin=10 * unit,
            dc_capacity=[250, 500],
        )
        return solve_front(network.adjust(sourcing="split"))

    first, second = front_in(1), front_in(factor)
    assert all(first.design(name).same_as(second.design(name)) for name in GOALS)


@pytest.mark.parametrize("ticks", [1, 60, 400])
def test_claims_hold_wherever_the_time_runs_out(ticks, monkeypatch):
    network = tangled_network(0, capacitated=True, dcs=3, zones=4)
    retune(monkeypatch, FRONT, fewest_solves=np.inf)
    # Each look at the clock takes a tenth of a second, whatever the machine.
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=itertools.count(0, 0.1).__next__))
    check_claims(general_front(network, insist=False, seconds=ticks / 10), true_front(network))


def test_ctrl_c_returns_what_is_found():
    def watcher(task, *_):
        if task == "Narrowing the gap":
            raise KeyboardInterrupt

    with watching(watcher):
        front = solve_front(company_network(2, 3, 4, 2))
    assert front.stopped == "interrupt" and front.proven == set(GOALS) and front.gap > 0.01


def test_firefly_says_why_it_cannot_apply():
    with pytest.raises(
        InputError, match=r"firefly .* this network has split sourcing, direct lanes"
    ):
        solve_front(with_lanes(hand_network(), "direct").adjust(sourcing="split"), method="firefly")
    network = hand_network(plants=2, demand=[[1, 0], [0, 1], [1, 1]])
    network = replace(network, plants=replace(network.plants, makes=np.tri(2) > 0))
    with pytest.raises(InputError, match=r"firefly .* only some of the products"):
        solve_front(network.adjust(sourcing="single"), method="firefly")
