"""Who gets the spare capacity: cases worked by hand, and what more of it can never do."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from benchmarks.networks import build_network, generated_network
from optimizer.model.arrays import ALL, NONE
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.routes import Routes
from optimizer.model.tables import Sizes
from scsim.simulation import Outage, play_outages, simulate_years
from scsim.simulation.flow import blueprint, dual_simplex, planner
from scsim.simulation.flow.dual_simplex import AllocationProblem, DualSimplex
from tests.support.simulation import (
    assert_mean,
    chain,
    dense,
    design_of,
    lanes,
    random_outages,
    rich_case,
)

A_YEAR = [Outage("dc:D0", 0, 365)]


def test_a_zone_gives_way_to_one_that_has_no_other_detour():
    network = build_network(
        demand=[[1000]] * 4,
        margin=100,
        fixed_cost=[0, 0, 0],
        dc_capacity=2000,
        outbound_freight=[[1, 1, 0, 0], [2, 3, 1, 0], [3, 0, 0, 1]],
        outbound_listed=[[1, 1, 0, 0], [1, 1, 1, 0], [1, 0, 0, 1]],
    ).adjust(reroute="profitable")
    timeline = play_outages(network, design_of(network, [0, 0, 1, 2]), A_YEAR)
    assert (timeline.lost_profit, timeline.reroute_cost) == approx((0, 4000))


def test_a_saving_that_is_not_credited_wins_no_capacity():
    network = build_network(
        plants=2,
        demand=[[1000, 1000], [1000, 0]],
        margin=[10, 30],
        fixed_cost=[0, 0],
        dc_capacity=2000,
        production_cost=[[50, 50], [25, 52]],
    ).adjust(reroute="profitable")
    assert play_outages(network, design_of(network, [0, 1], [0, 1]), A_YEAR).net_loss == approx(
        12_000
    )


@pytest.mark.parametrize(("rule", "lost", "cost"), [("profitable", 10, 0), ("always", 9, 8)])
def test_always_saves_the_most_margin_and_profitable_the_most_money(rule, lost, cost):
    network, _ = chain(
        demand=[[1, 1], [1, 0]],
        margin=[9, 10],
        fixed_cost=[0, 0],
        dc_capacity=2,
        handling_cost=[[0, 0], [0, 8]],
    )
    timeline = play_outages(network.adjust(reroute=rule), design_of(network, [0, 1]), A_YEAR)
    assert (timeline.lost_profit, timeline.reroute_cost) == approx((lost, cost))


def test_after_stock_pays_only_once_the_stock_is_gone():
    network = build_network(
        demand=[[10_000]] * 2,
        margin=100,
        fixed_cost=[0, 0],
        outbound_freight=[[1, 31], [31, 1]],
        dc_probability=0.05,
        zone_stock_days=20,
    ).adjust(outage_days=5)
    design, late = design_of(network, [0, 1]), network.adjust(reroute="after-stock")
    timeline = play_outages(late, design, [Outage("dc:D0", 0, 93)])
    assert (timeline.lost_profit, timeline.reroute_cost) == approx((0, 2000 * 30))
    delayed = play_outages(late.adjust(reroute_days=56.5), design, [Outage("dc:D0", 0, 93)])
    assert (delayed.lost_profit, delayed.reroute_cost) == approx((1000 * 100, 1000 * 30))

    plain, rerouted = (simulate_years(n, [design], 1000).net_loss(0) for n in (network, late))
    unserved = 2 * 10_000 * 0.05 * np.exp(-20 / 5)
    assert_mean(plain, 100 * unserved)
    assert_mean(rerouted, (0.95 * 30 + 0.05 * 100) * unserved)
    assert (dense(rerouted) <= dense(plain) + 1e-6).all()


@pytest.mark.parametrize(
    ("sourcing", "size", "lost"), [("single", "L", 365), ("split", "L", 0), ("split", "S", 265)]
)
def test_a_standby_keeps_to_its_size_and_under_single_to_its_feeder(sourcing, size, lost):
    network, _ = chain(plants=2, fixed_cost=[0, 0, 0], inbound_listed=[[1, 1, 1], [0, 1, 1]])
    sizes = Sizes(
        site=np.array([1, 1]),
        names=("S", "L"),
        fixed_cost=np.ones(2),
        capacity=np.array([100, 400.0]),
    )
    network = replace(network, dcs=replace(network.dcs, sizes=sizes))
    design = Design.of(
        network,
        Routes.from_rows([(0, ALL, 0, [0], 1)]),
        standby=Routes.from_rows([(NONE, ALL, 0, [1], 1)]),
        sizes={("dc", "D1"): size},
    )
    network = network.adjust(reroute="always", sourcing=sourcing)
    assert play_outages(network, design, [Outage("plant:P0", 0, 365)]).lost_profit == approx(lost)


@pytest.mark.parametrize("seed", range(10))
def test_one_more_lane_or_more_capacity_never_raises_the_net_loss(seed):
    network, design = rich_case(seed, rules=["profitable"], stock=False)
    outages, rng = random_outages(network, seed, partial=True), np.random.default_rng(seed)
    richer = []
    for name in ("plants", "dcs", "inbound", "transfer", "outbound", "direct"):
        table = getattr(network, name)
        richer.append({name: replace(table, capacity=table.capacity + 400)})
        if name in ("inbound", "outbound", "direct"):
            listed = table.listed | (rng.random(table.listed.shape) < 0.5)
            richer.append({name: replace(table, listed=listed)})
    before = play_outages(network, design, outages).net_loss
    for tables in richer:
        assert play_outages(replace(network, **tables), design, outages).net_loss <= before + 1e-7


@pytest.mark.parametrize("seed", range(10))
def test_the_dual_simplex_matches_highs_from_one_problem_to_the_next(seed):
    rng, flows, options, resources = np.random.default_rng(seed), 30, 7, 6
    # Whole costs make many ties, and any pattern of use makes fractional corners.
    cost = np.where(
        rng.random((flows, options)) < 0.2, np.inf, rng.integers(0, 8, (flows, options))
    )
    cost[:, 0], kind = rng.choice([6, 1e6], flows), rng.integers(2, size=flows)
    uses = (rng.random((2, options, resources)) < 0.35) * (np.arange(options) > 0)[:, None] * 1.0
    simplex, need = DualSimplex(resources, flows), rng.integers(1, 9, flows) * 1.0
    for _ in range(4):
        some, room = np.flatnonzero(rng.random(flows) < 0.8), rng.integers(0, 40, resources) * 1.0
        row, option, units = simplex.solve(
            AllocationProblem(
                flows=some, need=need[some], cost=cost[some], kind=kind[some], uses=uses, spare=room
            )
        )
        assert units.min() > -1e-8
        assert np.bincount(row, units) == approx(need[some])
        assert (units @ uses[kind[some[row]], option] <= room + 1e-8).all()
        flow, open_option = np.isfinite(cost[some]).nonzero()
        best = linprog(
            cost[some[flow], open_option],
            uses[kind[some[flow]], open_option].T,
            room,
            np.eye(len(some))[flow].T,
            need[some],
        )
        assert units @ cost[some[row], option] == approx(best.fun, abs=1e-4)


@pytest.mark.parametrize("rule", ["always", "profitable"])
def test_every_way_to_a_plan_gives_the_same_net_loss(monkeypatch, rule):
    """From scratch, from the last prices, and by HiGHS when the dual simplex gives up."""
    network = generated_network(2, 6, 12, capacitated=True).adjust(reroute=rule, outage_days=200)
    design = design_of(network, np.arange(12) % 3, np.arange(6) % 2)
    found = [dense(simulate_years(network, [design], 40).net_loss(0))]
    for module, name in ((planner, "_FEW_FLOWS"), (dual_simplex, "_MOST_STEPS_A_RESOURCE")):
        monkeypatch.setattr(module, name, 0)
        found.append(dense(simulate_years(network, [design], 40).net_loss(0)))
    assert found[0].any()
    assert found[1] == approx(found[0]) == found[2]


def test_too_many_detours_are_refused(monkeypatch):
    network, _ = chain(demand=[[1]] * 5, fixed_cost=[0] * 5)
    network = replace(network, transfer=lanes(1 - np.eye(5))).adjust(
        reroute="always", sourcing="split"
    )
    monkeypatch.setattr("scsim.simulation.line_hauls.MOST_DETOURS", 10_000)
    with pytest.raises(InputError, match=r"ways from a plant to an open DC.*fewer transfer lanes"):
        play_outages(network, design_of(network, range(5)), A_YEAR)
    monkeypatch.setattr(blueprint, "MOST_DETOURS", 25)  # each design has 5 flows of 2 options
    with pytest.raises(InputError, match="4 designs of this size are too many; choose at most 2"):
        simulate_years(network, [design_of(network, [0] * 5)] * 4, 1)
