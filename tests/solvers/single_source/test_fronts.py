"""Complete fronts, against the paper's case and against brute force."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import scsim
from benchmarks.networks import build_network, generated_network
from optimizer.model.errors import InfeasibleError
from optimizer.model.front import DESIGN_NAMES
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.epsilon_constraint import complete_by_milp
from optimizer.solvers.single_source import fronts
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.milp import AssignmentMilp
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.tuning import FRONT, WorkLimit
from optimizer.solvers.solve import solve_front
from tests.support.exact import (
    check_claims,
    points_of,
    tangled_network,
    true_front,
    varied_networks,
)
from tests.support.networks import hand_network
from tests.support.tuning import retune
from validation.audit import audit_design

FRONTS = Path(__file__).parents[2] / "fronts"


def in_other_money(network, factor):
    def scaled(table, *columns):
        return replace(table, **{name: getattr(table, name) * factor for name in columns})

    return replace(
        network,
        products=scaled(network.products, "margin"),
        plants=scaled(network.plants, "production_cost"),
        dcs=scaled(network.dcs, "fixed_cost", "variable_cost", "handling_cost"),
        inbound=scaled(network.inbound, "freight"),
        outbound=scaled(network.outbound, "freight"),
    )


def rows_of(front):
    return [sorted(design.rows()) for design in front.designs()]


@pytest.mark.parametrize(("risk", "size"), [("dc", 462), ("inbound", 292)])
def test_the_china_fronts_are_the_reference_ones(risk, size):
    front = solve_front(scsim.load("china").adjust(risk=risk))
    assert (len(front), front.complete, front.gap, front.stopped) == (size, True, 0, None)
    assert front.proven == set(DESIGN_NAMES)
    reference = np.loadtxt(FRONTS / f"{risk}.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(points_of(front), reference, rtol=0, atol=0.006)
    assert not any(audit_design(front.network, design) for design in front.designs())


def test_a_front_worked_by_hand():
    # Moving Z1 to the safer D1 costs 200 and saves 160; moving Z0 too closes D0.
    front = solve_front(hand_network())
    np.testing.assert_allclose(points_of(front), [[930, 360], [1130, 200], [1380, 120]])


@settings(max_examples=80)
@given(varied_networks())
def test_small_fronts_equal_brute_force(network):
    truth = true_front(network)
    if len(truth) == 0:
        with pytest.raises(InfeasibleError):
            solve_front(network)
    else:
        front = solve_front(network)
        assert front.complete
        check_claims(front, truth)


@pytest.mark.parametrize("capacitated", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_tangled_fronts_equal_brute_force(seed, capacitated):
    network = tangled_network(seed, capacitated)
    front = solve_front(network, method="exact")
    assert front.complete
    check_claims(front, true_front(network))


@pytest.mark.parametrize("seed", range(4))
def test_the_second_try_with_lagrangian_multipliers_equals_brute_force(seed, monkeypatch):
    retune(monkeypatch, FRONT, quick=WorkLimit(points=0, work=0))
    network = tangled_network(seed, capacitated=False, dcs=5, zones=5)
    front = solve_front(network)
    assert front.complete
    check_claims(front, true_front(network))


@pytest.mark.parametrize("seed", range(4))
def test_packing_with_dual_prices_and_small_blocks_equals_brute_force(seed, monkeypatch):
    retune(monkeypatch, FRONT, quick=WorkLimit(points=0, work=0))
    retune(monkeypatch, FRONT, packing_block=3)
    monkeypatch.setattr(fronts, "complete_by_milp", None)
    network = tangled_network(seed, capacitated=True)
    front = solve_front(network)
    assert front.complete
    check_claims(front, true_front(network))


def test_the_milp_fills_in_where_capacities_spoil_the_front(monkeypatch):
    retune(monkeypatch, FRONT, few_zones=0)
    network = tangled_network(1, capacitated=True, zones=5)
    front = solve_front(network)
    assert front.complete
    check_claims(front, true_front(network))


def test_a_capacitated_network_of_twenty_zones_is_completed_by_default():
    front = solve_front(generated_network(2, 6, 20, seed=6, capacitated=True))
    assert front.complete and len(front) > 100
    assert not any(audit_design(front.network, design) for design in front.designs())


def test_the_dynamic_program_and_the_milp_agree():
    network = generated_network(2, 4, 9, seed=1)
    front, archive = solve_front(network), AssignmentArchive(SingleSourceProblem.of(network))
    assert front.complete and len(front) > 10
    assert complete_by_milp(AssignmentMilp(archive), Clock())
    np.testing.assert_allclose(archive.points, points_of(front), rtol=1e-12)


@pytest.mark.parametrize("factor", [1e-3, 1e6])
def test_the_unit_of_money_changes_no_design(factor):
    for network in (scsim.load("china").adjust(risk="dc"), tangled_network(4, True, zones=5)):
        scaled = solve_front(in_other_money(network, factor))
        assert scaled.complete
        assert rows_of(scaled) == rows_of(solve_front(network))


def test_the_order_of_rows_changes_no_design(tmp_path):
    scsim.init(tmp_path / "china", example="china")
    for table in (tmp_path / "china").glob("*.csv"):
        heading, *rows = table.read_text(encoding="utf-8").splitlines()
        table.write_text("\n".join([heading, *reversed(rows)]), encoding="utf-8")
    networks = [scsim.load(source).adjust(risk="dc") for source in ("china", tmp_path / "china")]
    assert networks[0].dcs.ids != networks[1].dcs.ids
    assert rows_of(solve_front(networks[0])) == rows_of(solve_front(networks[1]))


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("changes", "point"),
    [
        ({"dc_probability": 0}, [930, 0]),
        ({"dc_probability": 0.1}, [930, 600]),
        ({"dc_probability": 1}, [930, 6000]),
        ({"status": ["candidate", "excluded"]}, [2050, 600]),
        ({"demand": [[0], [0], [0]]}, [0, 0]),
        ({"fixed_cost": [0, 0], "outbound_freight": 0}, [0, 120]),
        ({"dc_probability": 0, "dc_capacity": [200, 400]}, [1230, 0]),
    ],
)
def test_one_point_fronts(changes, point, method):
    front = solve_front(hand_network(**changes), method=method)
    assert front.complete
    np.testing.assert_allclose(points_of(front), [point])


def test_a_large_network_with_equal_risks_has_one_proven_point():
    rng = np.random.default_rng(0)
    network = build_network(
        demand=rng.integers(1, 99, (120, 1)),
        fixed_cost=rng.integers(500, 900, 25),
        outbound_freight=abs(rng.uniform(0, 9, (25, 1)) - rng.uniform(0, 9, 120)),
        dc_probability=0.05,
    )
    front = solve_front(network)
    assert front.complete
    assert front.expected_disruption_cost == pytest.approx([0.05 * network.zone_margin.sum()])


def test_a_load_may_fill_a_capacity_exactly_but_not_pass_it():
    def cost(capacity):
        network = hand_network(
            demand=[[0.1], [0.2], [0.3]],
            fixed_cost=[0, 0],
            outbound_freight=[[0, 0, 1000], [10, 10, 10]],
            dc_capacity=[capacity, 0.55],
        )
        return solve_front(network).operating_cost[0]

    assert cost(0.3) == pytest.approx(3)  # though 0.1 + 0.2 > 0.3 in floats
    assert cost(0.3 - 1e-9) == pytest.approx(4)
