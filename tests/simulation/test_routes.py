"""Hubs, direct and split routes and partial outages, worked by hand on a unit a day at margin 1."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.networks import build_network
from optimizer.model.arrays import ALL
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.routes import Routes
from scsim.simulation import Outage, exposed_sources, play_outages, sample_outages, simulate_years
from tests.support.simulation import chain, lanes, random_outages, rich_case

PLANT, HUB, TRANSFER, DC = "plant:P0", "dc:D0", "transfer:D0:D1", "dc:D1"


def through_a_hub(**changes):
    """The hub holds 7 days, the DC 5 and the zone 3."""
    arrays = {
        "demand": [[365]],
        "fixed_cost": [0, 0],
        "dc_stock_days": [7, 5],
        "zone_stock_days": 3,
    }
    network = replace(build_network(**arrays | changes), transfer=lanes([[0, 1], [0, 0]]))
    return network, Design.of(network, Routes.from_rows([(0, ALL, 0, [0, 1], 1)]))


def play(case, *outages):
    return play_outages(*case, [Outage(*outage) for outage in outages])


@pytest.mark.parametrize(
    ("source", "covered"),
    [(PLANT, 15), ("inbound:P0:D0", 15), (HUB, 8), (TRANSFER, 8), (DC, 3), ("outbound:D1:Z0", 3)],
)
def test_only_the_stock_downstream_of_a_break_serves(source, covered):
    timeline = play(through_a_hub(), (source, 0, 30))
    assert (timeline.time_to_survive, timeline.lost_profit) == approx((covered, 30 - covered))
    assert play(through_a_hub(), (source, 0, 1)).time_to_survive == approx(covered)


def test_the_farthest_stock_is_drawn_first():
    # The hub's stock serves the first 7 days, so the other 8 are still there when the hub fails.
    timeline = play(through_a_hub(), (PLANT, 0, 20), (HUB, 7, 13))
    assert timeline.first_loss_day == approx(15)


def test_a_hazard_that_hits_a_route_twice_counts_once():
    case = through_a_hub(hazard_probability=[0], hits_plant=True, hits_dc=[[1, 0]])
    assert play(case, ("hazard:H0", 0, 30)).loss_by_source == approx({"hazard:H0": 22})


def test_stock_passes_a_partly_working_site_at_its_level():
    # The hub's 7 days leave at 0.25 a day, and the next 8 give the other 0.75 while they last.
    timeline = play(through_a_hub(), (PLANT, 0, 40), (HUB, 0, 40, 0.75))
    assert timeline.first_loss_day == approx(8 / 0.75)
    assert timeline.lost_profit == approx(40 - 15)
    assert np.interp(28, *timeline.loss_curve()) == approx(28 - 15)


def test_a_route_runs_at_the_level_of_its_worst_source():
    timeline = play(chain(), (PLANT, 0, 10, 0.4), (HUB, 5, 10, 0.6), (HUB, 12, 1, 0.1))
    assert timeline.lost_profit == approx(5 * 0.4 + 10 * 0.6)
    # While both are down they share the 0.6 as 4 to 6.
    assert timeline.loss_by_source == approx({PLANT: 2 + 3 * 0.4, HUB: 3 + 3 * 0.6})


@pytest.mark.parametrize("severity", [-0.1, 1.5, np.nan])
def test_a_severity_outside_0_to_1_is_refused(severity):
    with pytest.raises(InputError, match="the severity of plant:P0 is"):
        Outage(PLANT, 0, 1, severity)


def test_each_share_of_a_split_zone_has_its_own_stock():
    network = build_network(demand=[[365, 730]], fixed_cost=[0, 0], zone_stock_days=4)
    rows = [(0, 0, 0, [0], 0.25), (0, 0, 0, [1], 0.75), (0, 1, 0, [1], 1)]
    timeline = play((network, Design.of(network, Routes.from_rows(rows))), (HUB, 0, 10))
    assert timeline.lost_units[0] == approx([0.25 * 6, 0])


@pytest.mark.parametrize("rule", ["off", "always"])
def test_a_network_with_no_dcs_and_a_zone_with_no_route(rule):
    network = build_network(plants=2, demand=[[365], [0]], fixed_cost=[], plant_probability=[1, 0])
    network = replace(network, direct=lanes(np.ones((2, 2)), [[1, 1], [4, 4]])).adjust(reroute=rule)
    design = Design.of(network, Routes.from_rows([(0, ALL, 0, [], 1)]))
    names = {network.sources.name(source) for source in exposed_sources(network, design)}
    assert names == {PLANT, "direct:P0:Z0"}
    timeline = play((network, design), ("direct:P0:Z0", 0, 10))
    assert (timeline.lost_profit, timeline.reroute_cost) == approx(
        (10, 0) if rule == "off" else (0, 30)
    )
    assert timeline.rerouting().dc.tolist() == ([] if rule == "off" else [""])
    assert np.isnan(timeline.zone_first_loss_day[1])
    ledger = simulate_years(network, [design], 3).ledger(0)
    assert ledger.net_loss.mean == approx(365 if rule == "off" else 3 * 365)


@pytest.mark.parametrize("rule", ["off", "always"])
def test_a_design_with_nothing_to_ship_loses_nothing(rule):
    network = build_network(demand=[[0]], fixed_cost=[0], dc_probability=0.5).adjust(reroute=rule)
    design = Design.of(network, Routes.none())
    assert simulate_years(network, [design], 10).ledger(0).net_loss.mean == 0
    assert play((network, design), (HUB, 0, 10)).steps().service.min() == 1


@pytest.mark.parametrize("seed", range(6))
def test_a_timeline_cut_short_is_that_of_shorter_outages(seed):
    network, design = rich_case(seed)
    outages = random_outages(network, seed, partial=True)
    shorter = [replace(o, days=min(o.days, 20 - o.start_day)) for o in outages if o.start_day < 20]
    cut, played = (
        play_outages(network, design, outages).until(20),
        play_outages(network, design, shorter),
    )
    assert (cut.lost_profit, cut.reroute_cost) == approx((played.lost_profit, played.reroute_cost))
    assert cut.last_loss_day == approx(played.last_loss_day)
    assert cut.lost_units == approx(played.lost_units)


def test_sampled_outages_are_those_that_a_run_meets():
    network, design = through_a_hub(dc_probability=[0.1, 0], dc_stock_days=0, zone_stock_days=0)
    network = network.adjust(outage_days=20)
    source, start, end = sample_outages(network, 600, seed=3, stream=2)
    assert set(source) == {network.sources.index(HUB)}
    assert (np.diff(start) > 0).all()
    history = simulate_years(network, [design], 600, seed=3, stream=2)
    assert history.loss(0).mean == approx((end - start).sum() / 600)
    assert not len(sample_outages(network, 600, sources=np.array([0]))[0])
