"""Scripted outages, worked by hand. The chain sells a unit a day at a margin of 1."""

import math

import numpy as np
import pytest
from pytest import approx

from benchmarks.networks import build_network
from optimizer.model.errors import InputError
from scsim.simulation import Outage, exposed_sources, play_outages, play_scenarios
from tests.support.simulation import chain, design_of

PLANT, INBOUND, DC, OUTBOUND = "plant:P0", "inbound:P0:D0", "dc:D0", "outbound:D0:Z0"
HAZARDS = {"hazard_probability": [0, 0], "hits_plant": [[1], [0]], "hits_dc": [[0], [1]]}


def play(outages, adjust=None, **changes):
    network, design = chain(**changes)
    return play_outages(network.adjust(**adjust or {}), design, [Outage(*o) for o in outages])


@pytest.mark.parametrize("source", [PLANT, INBOUND, DC, OUTBOUND, "hazard:H0", "hazard:H1"])
def test_a_five_day_outage_of_any_kind_loses_five_days(source):
    timeline = play([(source, 3, 5)], {"risk": "dc"}, **HAZARDS)
    assert timeline.lost_profit == 5
    assert (timeline.first_loss_day, timeline.last_loss_day) == (3, 8)
    assert timeline.loss_by_source == approx({source: 5})


def test_overlapping_outages_count_once_and_share_the_blame():
    timeline = play([(PLANT, 0, 10), (DC, 6, 10), (DC, 8, 2)])
    assert timeline.lost_profit == approx(16)
    assert timeline.loss_by_source == approx({PLANT: 6 + 2, DC: 2 + 6})


@pytest.mark.parametrize(
    ("source", "covered"),
    [(PLANT, 10), (INBOUND, 10), ("hazard:H0", 10), (DC, 3), (OUTBOUND, 3), ("hazard:H1", 3)],
)
def test_a_dcs_stock_covers_only_what_is_upstream_of_it(source, covered):
    timeline = play([(source, 0, 30)], dc_stock_days=7, zone_stock_days=3, **HAZARDS)
    assert timeline.first_loss_day == approx(covered)
    assert timeline.lost_profit == approx(30 - covered)


def test_a_dcs_stock_waits_until_the_dc_is_back():
    timeline = play([(PLANT, 0, 20), (DC, 2, 5)], dc_stock_days=6)
    steps = timeline.steps()
    assert steps.day[steps.service == 0].tolist() == approx([2, 7, 11, 20])
    assert timeline.lost_profit == approx(14)


@pytest.mark.parametrize("first", [PLANT, DC])
@pytest.mark.parametrize("second", [PLANT, DC])
def test_nothing_refills_between_back_to_back_outages(first, second):
    # 0.7 + 0.1 falls just short of 0.8 in floating point.
    for outages in ([(first, 0.7, 0.1), (second, 0.8, 1)], [(second, 0.8, 1), (first, 0.7, 0.1)]):
        assert play(outages, zone_stock_days=0.5).lost_profit == approx(0.6)


def test_stock_that_just_covers_outages_loses_nothing():
    timeline = play([(PLANT, 0, 0.1), (DC, 0.1, 0.2)], zone_stock_days=0.3)
    assert timeline.lost_profit == 0
    assert timeline.first_loss_day is None


@pytest.mark.parametrize(("refill_days", "lost"), [(0, 0), (5, 0), (20, 7.5)])
def test_stock_refills_at_a_steady_rate(refill_days, lost):
    outages = [(DC, 0, 10), (DC, 15, 10)]
    timeline = play(outages, {"refill_days": refill_days}, zone_stock_days=10)
    assert timeline.lost_profit == approx(lost)
    assert timeline.steps().iloc[-1][["day", "zone_stock"]].tolist() == [25 + refill_days, 10]


def three_dcs(reroute="always", reroute_days=0, **changes):
    """Zone 0 sells a unit a day of each product. Its detours cost 2 (D1) and 5 (D2) more."""
    arrays = {
        "demand": [[365, 365], [365, 0], [365, 0]],
        "margin": [4, 10],
        "fixed_cost": [0, 0, 0, 0],
        "outbound_freight": [[1, 9, 9], [3, 1, 9], [6, 9, 1], [0, 0, 0]],
    }
    network = build_network(**(arrays | changes))
    return network.adjust(reroute=reroute, reroute_days=reroute_days), design_of(network, [0, 1, 2])


@pytest.mark.parametrize(
    ("case", "others_down", "lost", "cost"),
    [
        ({}, [], 0, 20 * 2),  # the free D3 is not open
        ({}, ["outbound:D1:Z0"], 0, 20 * 5),
        ({}, ["outbound:D1:Z0", "outbound:D2:Z0"], 140, 0),
        ({"outbound_listed": [[1, 1, 1], [0, 1, 1], [1, 1, 1], [1, 1, 1]]}, [], 0, 20 * 5),
        ({"reroute": "profitable"}, ["outbound:D1:Z0"], 40, 10 * 5),
        ({"reroute_days": 3}, [], 3 * 14, 14 * 2),
        ({"reroute_days": 10}, [], 140, 0),
        ({"reroute_days": 3, "zone_stock_days": 2}, [], 14, 14 * 2),
        # Half a unit a day is spare at each DC, and the dearer product gets both halves.
        ({"dc_capacity": [730, 547.5, 547.5, 0]}, [], 40, 5 * 2 + 5 * 5),
        ({"dc_capacity": [730, 547.5, 365, 0], "zone_stock_days": 4}, [], 6 * 4 + 10, 5 * 2),
        ({"plant_capacity": 4 * 365}, [], 0, 20 * 2),  # the cut-off zone frees its own share
        ({"handling_cost": [9, 0, 0, 0]}, [], 0, 0),  # a cheaper detour earns nothing
    ],
)
def test_rerouting(case, others_down, lost, cost):
    outages = [Outage(source, 0, 10) for source in [DC, *others_down]]
    timeline = play_outages(*three_dcs(**case), outages)
    assert (timeline.lost_profit, timeline.reroute_cost) == approx((lost, cost))
    assert timeline.net_loss == approx(lost + cost)


def test_a_full_plant_takes_no_rerouted_flow():
    network, _ = three_dcs(plants=2, plant_capacity=[730, 730 + 365])
    timeline = play_outages(
        network, design_of(network, [0, 1, 2], [0, 1, 1, 1]), [Outage(DC, 0, 10)]
    )
    assert timeline.rerouting().to_numpy().tolist() == [[0, 10, "Z0", "N1", "D1", "P1", 1]]
    assert timeline.lost_units[0] == approx([10, 0])


def test_the_delay_runs_from_the_break_and_is_not_paid_twice():
    outages = [Outage(DC, 0, 2), Outage(OUTBOUND, 2, 8), Outage("outbound:D1:Z0", 6, 4)]
    timeline = play_outages(*three_dcs(reroute_days=3), outages)
    assert timeline.lost_profit == approx(3 * 14)
    assert timeline.reroute_cost == approx(3 * 2 * 2 + 4 * 2 * 5)


def test_steps_of_one_zone():
    timeline = play_outages(*three_dcs("off"), [Outage(DC, 1, 2)])
    assert timeline.steps("Z0").service.tolist() == [1, 1, 0, 0, 1]
    assert timeline.steps().service.tolist() == [1, 1, 0.5, 0.5, 1]
    assert (timeline.steps("Z1").service == 1).all()
    assert timeline.zone_first_loss_day == approx([1, math.nan, math.nan], nan_ok=True)
    with pytest.raises(InputError, match="no zone 'z0'; did you mean 'Z0'"):
        timeline.steps("z0")


def test_scenarios_do_not_affect_each_other():
    network, design = chain(zone_stock_days=4)
    scenarios = [[Outage(DC, 0, 10)], [], [Outage(DC, 0, 0)], [Outage(PLANT, 0, 5)]]
    timelines = play_scenarios(network.adjust(refill_days=100), design, scenarios)
    assert [timeline.lost_profit for timeline in timelines] == approx([6, 0, 0, 1])


def test_only_sources_on_the_paths_are_exposed():
    network, design = three_dcs()
    names = {network.sources.name(source) for source in exposed_sources(network, design)}
    on_paths = [[f"inbound:P0:D{n}", f"dc:D{n}", f"outbound:D{n}:Z{n}"] for n in range(3)]
    assert names == {PLANT, *np.ravel(on_paths)}
    assert play_outages(network, design, [Outage("dc:D3", 0, 9)]).net_loss == 0


@pytest.mark.parametrize(
    ("outage", "message"),
    [
        ((DC, 0, -1), "days that dc:D0 is down is -1"),
        ((DC, -1, 1), "start_day of dc:D0 is -1"),
        ((DC, 0, math.nan), "is nan"),
        ((DC, 0, 1e300), "recovers is 1e"),
        (("dc:d0", 0, 1), "no risk source 'dc:d0'; did you mean 'dc:D0'"),
    ],
)
def test_bad_outages_are_refused(outage, message):
    with pytest.raises(InputError, match=message):
        play([outage])
