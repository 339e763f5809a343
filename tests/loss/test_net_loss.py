"""The formula for the net loss, against hand work, listed states and the simulator."""

from dataclasses import replace
from math import exp

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import scsim
from benchmarks.networks import build_network
from benchmarks.random_cases import routed_case
from benchmarks.route_networks import with_lanes
from benchmarks.supply_networks import with_suppliers
from optimizer.advice.recommended import solve_net
from optimizer.loss import covers, net_loss
from optimizer.loss.states import likely_states
from optimizer.model.assumptions import OUTAGE_SHAPES
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from scsim.simulation import simulate_years
from tests.support.net_loss import case, tiny_network, yearly_losses
from validation.design_sample import DesignSample


def one_route(**changes):
    """A margin of 1,000 a year."""
    network = build_network(demand=[[100]], margin=10, fixed_cost=[0], **changes)
    return network, Design.from_indices(network, [0], [0])


def own_dcs(network):
    return Design.from_indices(network, [0, 1], [0, 0])


def test_without_stock_or_rerouting_it_is_the_disruption_cost():
    for seed in range(4):
        network, design = routed_case(seed, {"hubs", "split", "severity", "suppliers"})
        loss = net_loss(network, design)
        assert loss.exact and loss.total == approx(expected_disruption_cost(network, design))


def test_the_cut_off_plays_no_part():
    network, design = one_route(plant_probability=0.1, dc_probability=0.2)
    assert net_loss(network.adjust(max_failures=1), design).total == approx(280)


@pytest.mark.parametrize(
    ("shape", "cv", "law"),
    [
        ("exponential", None, stats.expon(scale=30)),
        ("fixed", None, stats.uniform(30, 1e-9)),
        ("lognormal", 2.0, stats.lognorm(np.log(5) ** 0.5, scale=30 / 5**0.5)),
    ],
)
def test_stock_behind_one_source_leaves_what_outlasts_it(shape, cv, law):
    network, design = one_route(plant_probability=0.05, dc_stock_days=8, zone_stock_days=4)
    loss = net_loss(network.adjust(outage_days=30, outage_shape=shape, outage_cv=cv), design)
    covered = integrate.quad(law.sf, 0, 12)[0]
    assert loss.exact and loss.total == approx(50 * (1 - covered / 30))


def with_shapes(network, table, shapes, cvs):
    sites, places = getattr(network, table), [OUTAGE_SHAPES.index(shape) for shape in shapes]
    risk = replace(sites.risk, outage_shape=np.array(places), outage_cv=np.array(cvs, dtype=float))
    return replace(network, **{table: replace(sites, risk=risk)})


def test_each_source_has_its_own_shape_of_outage():
    network = build_network(
        demand=[[100]] * 3, margin=10, fixed_cost=[0] * 3, dc_probability=0.05, zone_stock_days=12
    ).adjust(outage_days=30)
    network = with_shapes(network, "dcs", ["fixed", "exponential", "lognormal"], [None, None, 2])
    loss = net_loss(network, Design.from_indices(network, [0, 1, 2], [0] * 3))
    covered = integrate.quad(stats.lognorm(np.log(5) ** 0.5, scale=30 / 5**0.5).sf, 0, 12)[0]
    assert loss.exact and loss.by_zone == approx([30, 50 * exp(-0.4), 50 * (1 - covered / 30)])


def test_one_fixed_length_among_a_routes_sources_makes_it_an_estimate():
    network, design = one_route(plant_probability=0.1, dc_probability=0.1, zone_stock_days=9)
    network = network.adjust(outage_days=30)
    assert net_loss(network, design).exact
    assert not net_loss(with_shapes(network, "dcs", ["fixed"], [None]), design).exact


def test_a_supplier_has_its_own_shape_of_outage():
    network, design = one_route(zone_stock_days=5)
    needs = [("A", "P0", {"S": (1, 1)})]
    network = with_suppliers(network, {"S": 0.1}, needs, outage_days=30, stock_days=10)
    network = with_shapes(network, "suppliers", ["fixed"], [None])
    assert net_loss(network, design).total == approx(50, rel=1e-3)


@pytest.mark.parametrize("rule", ["off", "profitable"])
def test_the_order_model_is_not_covered(rule):
    network, design = one_route(dc_probability=0.1)
    flow, orders = (network.adjust(reroute=rule, model=model) for model in ("flow", "orders"))
    assert covers(flow) and net_loss(flow, design).exact
    assert not covers(orders) and not net_loss(orders, design).exact
    assert solve_net(flow).proven and solve_net(orders).bound is None


@pytest.mark.parametrize("stock_days", [0, 6])
def test_two_suppliers_that_back_each_other_up_stop_a_plant_when_both_are_down(stock_days):
    # Both are down 0.1 × 0.2 of the time, and the first of the two mends after 15 days on average.
    network, design = one_route(zone_stock_days=2)
    needs = [("A", "P0", {"S": (0.5, 1), "T": (0.5, 1)})]
    suppliers = {"S": 0.1, "T": 0.2}
    network = with_suppliers(network, suppliers, needs, outage_days=30, stock_days=stock_days)
    assert net_loss(network, design).total == approx(20 * exp(-(2 + stock_days) / 15), rel=1e-3)


def test_whole_years_draw_on_stock_only_after_a_working_year():
    network, design = one_route(plant_probability=0.1, dc_probability=0.2, zone_stock_days=73)
    loss = net_loss(network, design)
    assert loss.exact and loss.total == approx(280 * (1 - 0.72 * 0.2))


def test_a_route_has_only_the_stock_downstream_of_the_break():
    network = build_network(
        demand=[[100]], margin=10, fixed_cost=[0, 0], dc_stock_days=[20, 6], zone_stock_days=3
    )
    network = with_lanes(network, "transfer").adjust(outage_days=30)
    design = Design.of(network, Routes.from_rows([(0, -1, 0, [0, 1], 1.0)]))
    cover = {"plant:P0": 29, "dc:D0": 9, "transfer:D0:D1": 9, "dc:D1": 3, "outbound:D1:Z0": 3}
    for source, days in cover.items():
        loss = net_loss(network.adjust(probabilities={source: 0.1}), design)
        assert loss.exact and loss.total == approx(100 * exp(-days / 30))


def test_a_partial_outage_drains_stock_more_slowly():
    network, design = one_route(dc_probability=0.1, zone_stock_days=6)
    dcs = replace(network.dcs, risk=replace(network.dcs.risk, severity=np.array([0.4])))
    loss = net_loss(replace(network, dcs=dcs).adjust(outage_days=30), design)
    assert loss.exact and loss.total == approx(40 * exp(-15 / 30))


def test_stock_of_parts_adds_to_the_cover_as_an_estimate():
    network, design = one_route(zone_stock_days=5)
    needs = [("A", "P0", {"S": (1, 1)})]
    network = with_suppliers(network, {"S": 0.1}, needs, outage_days=30, stock_days=10)
    loss = net_loss(network, design)
    assert not loss.exact and loss.total == approx(100 * exp(-15 / 30), rel=1e-3)


@pytest.mark.parametrize(("shared", "lost"), [(True, 100), (False, 10)])
def test_a_plant_with_the_same_supplier_is_no_backup(shared, lost):
    network = build_network(plants=2, demand=[[100]], margin=10, fixed_cost=[0])
    needs = [("A", "P0", {"S": (1, 1)}), ("A", "P1", {"S" if shared else "T": (1, 1)})]
    network = with_suppliers(network, {"S": 0.1, "T": 0.1}, needs)
    network = network.adjust(sourcing="split", reroute="profitable")
    assert net_loss(network, Design.from_indices(network, [0], [0])).total == approx(lost)


def test_a_hazard_can_cut_a_route_and_the_supply_of_its_backup():
    arrays = {"hazard_probability": [0.1], "hits_plant": [[True, False]]}
    network = build_network(plants=2, demand=[[100]], margin=10, fixed_cost=[0], **arrays)
    network = with_suppliers(network, {"S": 0.0}, [("A", "P1", {"S": (1, 1)})], hits=True)
    network = network.adjust(sourcing="split", reroute="profitable")
    assert net_loss(network, Design.from_indices(network, [0], [0])).total == approx(100)


def test_the_delay_is_lost_and_then_the_backup_is_paid_for():
    network = case("backup-off-front", reroute="profitable", reroute_days=2)
    loss, past_delay = net_loss(network, own_dcs(network)), exp(-2 / 60)
    assert loss.exact
    assert loss.lost_margin == approx(800_000 * (1 - past_delay * 0.96))
    assert loss.reroute_cost == approx(4_000 * past_delay * 0.96 * 7)


def test_rerouting_after_stock_pays_only_for_what_stock_leaves():
    alone = 100_000 * exp(-4)
    for rule, expected in (("off", alone), ("after-stock", alone * (0.05 + 0.95 * 0.3))):
        network = case("profitable-loses-money", reroute=rule)
        loss = net_loss(network, own_dcs(network))
        assert loss.exact and loss.total == approx(expected)


@pytest.mark.parametrize("rule", ["profitable", "always"])
@pytest.mark.parametrize("features", [(), ("capacity",), ("hubs", "split"), ("split", "capacity")])
def test_rerouting_equals_a_linear_program_in_every_state(rule, features):
    network, design = routed_case(len(rule) + len(features), features, live=4)
    network = network.adjust(reroute=rule)
    chances, losses = yearly_losses(network, design)
    loss = net_loss(network, design)
    assert loss.exact and loss.total == approx(chances @ losses, rel=1e-6)
    assert loss.by_zone.sum() == approx(loss.total)


@pytest.mark.parametrize("seed", range(4))
def test_a_spare_lane_or_more_capacity_never_raises_the_net_loss(seed):
    def loss(**changes):
        network = tiny_network(seed, zones=3, **changes).adjust(reroute="profitable")
        return net_loss(network, Design.from_indices(network, [0, 1, 2], [0, 1, 0])).total

    rng = np.random.default_rng(seed)
    room = tiny_network(seed, zones=3).zone_units + rng.uniform(0, 80, 3)
    lanes, usual = np.ones((3, 3), dtype=bool), loss(dc_capacity=room)
    lanes[seed % 3, (seed + 1) % 3] = False
    assert loss(dc_capacity=room, outbound_listed=lanes) >= usual - 1e-6
    assert usual >= loss(dc_capacity=room + 40 * np.eye(3)[seed % 3]) - 1e-6


def agrees_with_simulation(network, design, years, within):
    loss, history = net_loss(network, design), simulate_years(network, [design], years)
    mean = DesignSample(network, design, history.loss(0), history.reroute_cost(0)).mean_net_loss()
    assert mean.std_error < 0.03 * mean.value
    assert loss.total == approx(mean.value, abs=3.5 * mean.std_error + within * mean.value)
    return loss


@pytest.mark.parametrize(
    ("arrays", "assumed", "exact"),
    [
        ({"plant_probability": 0.3, "zone_stock_days": 20}, {}, True),
        ({"zone_stock_days": 20}, {"refill_days": 120}, True),
        ({"plant_probability": 0.1, "zone_stock_days": 10, "dc_stock_days": 15}, {}, False),
    ],
)
def test_overlaps_and_slow_refilling_agree_with_simulation(arrays, assumed, exact):
    network, design = one_route(dc_probability=0.3, **arrays)
    network = network.adjust(outage_days=20, **assumed)
    assert agrees_with_simulation(network, design, 3000, 0 if exact else 0.02).exact == exact


def test_stock_delay_and_capacities_together_are_near_simulation():
    network = tiny_network(1, zones=3, dc_capacity=200, dc_stock_days=6, zone_stock_days=3)
    network = network.adjust(outage_days=30, reroute="profitable", reroute_days=5)
    design = Design.from_indices(network, [0, 1, 2], [0, 1, 0])
    assert not agrees_with_simulation(network, design, 1500, 0.03).exact


def test_china_by_its_known_figures():
    network = scsim.load("china").adjust(risk="dc", reroute="always")
    row = scsim.evaluate(network, "efficient").costs.iloc[0]
    assert row["net_exact"] and row["expected_reroute_cost"] == approx(73_690_698, abs=1)
    assert row["expected_net_loss"] == approx(73_690_698 + 1_834.25, abs=1)


def test_too_many_states_are_thinned_but_keep_each_sources_share():
    share = np.random.default_rng(0).uniform(0.005, 0.05, 20)
    down, weight, complete = likely_states(share, 256)
    assert not complete and len(weight) == 256 and weight.sum() == approx(1)
    assert weight @ down == approx(share, rel=0.1)
