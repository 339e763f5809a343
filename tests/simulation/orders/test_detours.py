"""Rerouting in the order model, on cases that can be worked by hand. Demand is 100 a day."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx

from benchmarks.networks import build_network
from benchmarks.order_networks import with_lead_days
from benchmarks.route_networks import with_lanes
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import ALL
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from scsim.simulation import Outage
from scsim.simulation.orders import OrderScript, play_scripts
from tests.support.orders import daily_case, stored_case, stressed
from tests.support.simulation import RULES, design_of, random_outages


@pytest.mark.parametrize(
    ("rule", "delay", "lost", "rerouted"),
    [
        ("off", 0, 3000, 0),
        # 15 days of goods last until day 15, and the first from Q land on day 20. The 40 days'
        # orders go that way, less the 5 that are lost, and 15 more that fill the longer pipeline.
        ("always", 0, 500, 5000),
        ("profitable", 0, 500, 5000),
        ("always", 3, 800, 4700),
    ],
)
def test_a_detour_takes_its_own_lead_time_and_levels_allow_for_it(rule, delay, lost, rerouted):
    total = stressed(stored_case("detour", reroute=rule, reroute_days=delay), "plant:P", 40).total
    assert (total.lost, total.rerouted) == (approx([lost]), approx([rerouted]))
    assert total.reroute_cost == approx([2 * rerouted])


@pytest.mark.parametrize("rule", ["profitable", "after-stock"])
def test_no_detour_is_taken_that_is_too_slow_to_pay(rule):
    total = stressed(stored_case("slow-detour", reroute=rule), "plant:P", 40).total
    assert (total.net_loss, total.rerouted) == (approx([30_000]), [0])


def test_goods_on_a_slow_detour_do_not_hold_back_orders_once_the_outage_is_over():
    total = stressed(stored_case("detour", reroute="always"), "plant:P", 3).total
    assert total.lost == [0] and total.rerouted > 1500


def port_and_air(**assumptions):
    """D1 holds 10 days, fed through the port D0 in 30 and 5 days. Air takes 3, for 4 more."""
    network = build_network(
        demand=[[36_500]],
        margin=10,
        fixed_cost=[0, 0],
        dc_stock_days=[0, 10],
        inbound_freight=[[0, 4]],
        outbound_listed=[[False], [True]],
    )
    network = with_lanes(network, "transfer", listed=[[False, True], [False, False]])
    network = with_lead_days(network, inbound=[[30, 3]], transfer=5)
    network = network.adjust(sourcing="split", **assumptions)
    return Alternative("", network, Design.of(network, Routes.from_rows([(0, ALL, 0, [0, 1], 1)])))


@pytest.mark.parametrize(("rule", "flown"), [("profitable", 2100), ("after-stock", 1100)])
def test_air_bridges_a_closed_port(rule, flown):
    """Stock falls short by 11 days. `after-stock` flies only those, and `profitable` all 21."""
    result = stressed(port_and_air(reroute=rule), "dc:D0", 21)
    assert (result.total.lost, result.total.reroute_cost) == (approx([0]), approx([4 * flown]))
    assert result.stock.on_hand[-1] == approx([1000])


def test_a_lane_binds_a_detour_and_what_it_cannot_take_still_sails():
    case = port_and_air(reroute="always")
    inbound = replace(case.network.inbound, capacity=np.array([[np.inf, 20.0 * 365]]))
    case = replace(case, network=replace(case.network, inbound=inbound))
    result = stressed(case, "dc:D0", 21)
    assert result.by_day.rerouted.max() == approx(20)
    assert result.total.lost == approx([1100 - 21 * 20])


def two_dcs(**changes):
    """Each DC has its own zone and plant, 4 days away. The other zone costs it 2 more."""
    arrays = {"dc_stock_days": 3, "outbound_freight": [[0, 2], [2, 0]], "margin": 10} | changes
    network = build_network(demand=[[36_500]] * 2, fixed_cost=[0, 0], plants=2, **arrays)
    network = with_lead_days(network, inbound=4).adjust(reroute="profitable")
    return Alternative("", network, design_of(network, [0, 1], [0, 1]))


def test_a_dc_that_helps_serves_its_own_zone_first_and_stocks_up_for_the_other():
    """It spares its 3 days at once. What it orders on day 0 leaves on day 1 and lands on day 5."""
    result = stressed(two_dcs(), "dc:D0", 20)
    assert result.by_zone.lost[:, 0] == approx([200, 0])
    assert np.flatnonzero(result.added_shortage).tolist() == [3, 4]
    assert result.by_zone.reroute_cost[:, 0] == approx([2 * 1800, 0])


def test_zones_turn_to_another_dc_once_their_own_runs_dry_though_the_plant_is_back():
    """Under single sourcing a DC keeps its plant. The gap reaches the zone on days 7 to 9."""
    result = stressed(two_dcs(), "plant:P0", 6)
    assert result.total.lost == approx([0])
    assert np.flatnonzero(result.by_day.rerouted).tolist() == [7, 8, 9]


@pytest.mark.parametrize("limit", ["dc_capacity", "plant_capacity"])
def test_help_is_limited_to_the_spare_capacity(limit):
    result = stressed(two_dcs(**{limit: [np.inf, 130 * 365]}), "dc:D0", 40)
    assert result.by_day.rerouted[20:40] == approx(30)
    assert result.by_zone.lost[1, 0] == 0


def test_a_detour_that_costs_more_than_the_margin_is_taken_only_by_always():
    case = two_dcs(margin=1.5)
    assert stressed(case, "dc:D0", 20).total.rerouted == [0]
    always = replace(case, network=case.network.adjust(reroute="always"))
    assert stressed(always, "dc:D0", 20).total.rerouted == approx([1800])


@pytest.mark.parametrize("seed", range(3))
def test_the_rule_does_not_know_when_an_outage_will_end(seed):
    case = daily_case(seed, RULES[1 + seed :][:1])
    begun = [replace(o, start_day=o.start_day // 3) for o in random_outages(case.network, seed, 5)]
    scripts = [
        OrderScript([Outage(o.source, o.start_day, end - o.start_day) for o in begun])
        for end in (25, 300)
    ]
    short, long = play_scripts(case, scripts, days=25)
    for name, values in vars(short.by_day).items():
        assert_array_equal(getattr(long.by_day, name), values)
    assert short.undisturbed_total.rerouted == [0]
