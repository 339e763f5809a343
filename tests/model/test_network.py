import numpy as np
import pytest

from optimizer.model.changes import unprotected
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.routes import Routes
from tests.support.networks import hand_network


def share(network, name):
    return network.sources.share[network.sources.index(name)]


def test_sources_are_named_by_kind_and_ids():
    network = hand_network(hazard_probability=[0.1], hits_dc=[[0, 1]])
    route, source = Routes.of(zone=[2, 2], plant=[0, 0], dcs=[1, 0]).sources(network)
    names = [network.sources.name(each) for each in source[route == 0]]
    assert names == ["plant:P0", "dc:D1", "inbound:P0:D1", "outbound:D1:Z2", "hazard:H0"]
    assert len(source[route == 1]) == 4


def test_only_the_chosen_kinds_count():
    network = hand_network(plant_probability=0.3).adjust(risk="plant")
    assert (share(network, "plant:P0"), share(network, "dc:D0")) == (0.3, 0)
    assert share(network.adjust(risk="dc, plant"), "dc:D0") == 0.1


def test_a_set_probability_is_not_scaled():
    network = hand_network().adjust(scale={"dc": 2}, probabilities={"dc:D0": 0.15})
    assert (share(network, "dc:D0"), share(network, "dc:D1")) == (0.15, 0.04)


def test_scaling_past_certainty_is_capped_with_a_warning():
    network = hand_network().adjust(scale={"probabilities": 20})
    assert share(network, "dc:D0") == 1
    assert "dc:D0" in network.warnings[0]
    assert "dc:D1" not in network.warnings[0]


def test_a_yearly_chance_becomes_a_share_of_time():
    # One failure a year of working, each lasting a quarter: down 0.25 of every 1.25 years.
    network = hand_network(dc_probability=[1 - np.exp(-1), 0])
    timed = network.adjust(outage_days=365 / 4, probability_means="yearly-chance")
    assert share(timed, "dc:D0") == pytest.approx(0.2)
    assert share(timed, "dc:D1") == 0
    assert share(network.adjust(probability_means="yearly-chance"), "dc:D0") == 1 - np.exp(-1)


def test_adjusting_leaves_the_original_alone():
    network = hand_network(dc_stock_days=5)
    changed = network.adjust(scale={"demand": 2, "freight": 3}, stock_days=7, reroute="always")
    assert (changed.zone_margin.sum(), network.zone_margin.sum()) == (12_000, 6000)
    assert (changed.outbound.freight.sum(), network.outbound.freight.sum()) == (48, 16)
    bare = unprotected(changed)
    assert (bare.zones.stock_days.sum(), bare.dcs.stock_days.sum()) == (0, 0)
    assert (bare.assumptions.reroute, changed.zones.stock_days.sum()) == ("off", 21)
    with pytest.raises(ValueError, match="read-only"):
        network.zones.demand[0] = 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"risk": "dcs"}, "did you mean 'dc'"),
        ({"probabilities": {"dc:D7": 0.1}}, "did you mean 'dc:D"),
        ({"probabilities": {"dc:D0": 1.5}}, "from 0 to 1"),
        ({"probabilities": {"dc:D0": float("nan")}}, "from 0 to 1"),
        ({"probabilities": {"dc:D0": 1}, "outage_days": 10}, "dc:D0: the source would never work"),
        ({"scale": {"frieght": 2}}, "did you mean 'freight'"),
        ({"scale": {"margin": -1}}, "factor for margin"),
        ({"outage_days": 0}, "above 0"),
        ({"stock_days": -1}, "0 or more"),
        ({"max_failures": 1.5}, "whole number"),
        ({"max_dcs": 0}, "1 or more"),
        ({"outage_cv": 2}, "lognormal"),
        ({"reroute": "sometimes"}, "off, always, profitable"),
    ],
)
def test_bad_assumptions_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        hand_network().adjust(**changes)


def test_a_design_follows_ids_and_not_row_order():
    network = hand_network()
    reversed_rows = Design(
        name="mine",
        plant_ids=("P0",),
        dc_ids=("D1", "D0"),
        zone_ids=("Z2", "Z1", "Z0"),
        routes=Routes.of(zone=[0, 1, 2], plant=[0, 0, 0], dcs=[0, 1, 1]),
    )
    assert reversed_rows.on(network).routes.dc.tolist() == [0, 0, 1]
    with pytest.raises(InputError, match="'Z3' has no DC"):
        reversed_rows.on(hand_network(demand=[[1]] * 4, outbound_freight=1))
