"""The exposure table against hand work, and its pairs against playing them all."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import scsim
from benchmarks.networks import generated_network
from scsim.simulation.flow import worst_pairs as pairs
from tests.support.commands import scsim_json
from tests.support.networks import hand_network, networks_with_design
from tests.support.stress import design_of, every_pair, split
from tests.support.validation import nearest_design

A_DAY = 3000 / 365  # of the margin through each DC


def exposure(network):
    return scsim.stress(network, split(network)).exposure.set_index("source")


def test_times_and_losses_by_hand():
    network = hand_network(dc_stock_days=[10, 50], zone_stock_days=[2, 2, 4])
    table = exposure(network.adjust(outage_days=30))
    expected = {  # days to survive, and days of one DC's margin lost
        "dc:D0": (2, 28),
        "dc:D1": (4, 26),
        "outbound:D1:Z2": (4, 26),
        "outbound:D0:Z1": (2, 28 * 2 / 3),
        "inbound:P0:D0": (12, 18),
        "plant:P0": (12, 18),
        "outbound:D0:Z0": (2, 28 / 3),
        "inbound:P0:D1": (54, 0),
    }
    assert list(table.index) == list(expected)
    assert list(table["rank"]) == list(range(1, 9))
    assert set(table["time_to_recover"]) == {30}
    for source, (survives, days) in expected.items():
        found = table.loc[source, ["time_to_survive", "lost_profit"]]
        assert list(found) == approx([survives, days * A_DAY])


def test_china_counts_the_kinds_asked_for_and_takes_each_down_for_a_year():
    found = scsim_json("stress china --risk dc --workers 1")
    rows = [(r["source"], r["time_to_recover"], r["lost_profit"]) for r in found["exposure"]]
    assert rows == [("dc:SH", 365, approx(23_252_900)), ("dc:BJ", 365, approx(21_484_900))]
    assert [pair["lost_profit"] for pair in found["pairs"]] == approx([44_737_800])
    assert found["results"][0]["source"] == "dc:SH"


@pytest.mark.parametrize(("delay", "survives"), [(3, math.inf), (8, 5)])
def test_stock_must_outlast_the_wait_for_rerouting(delay, survives):
    network = hand_network().adjust(stock_days=5, reroute="always", reroute_days=delay)
    assert exposure(network).loc["dc:D0", "time_to_survive"] == approx(survives)


def test_a_pair_that_takes_away_the_backup_costs_more_than_the_two_apart():
    network = hand_network().adjust(risk="dc", reroute="always")
    result = scsim.stress(network, split(network))
    (pair,) = result.pairs.itertuples()
    assert (pair.net_loss, pair.net_loss_apart) == approx((6000, 500 + 1200))
    assert result.to_dict()["exposure"][0]["time_to_survive"] is None


@settings(max_examples=25)
@given(networks_with_design(), st.sampled_from(["off", "always", "profitable"]))
def test_the_worst_pairs_equal_brute_force(case, rule):
    network, design = case
    network = network.adjust(outage_days=20, stock_days=3, reroute=rule, reroute_days=5)
    result = scsim.stress(network, design)
    assert result.pairs_complete
    assert list(result.pairs["net_loss"]) == approx(every_pair(network, design, result.exposure))


@pytest.mark.parametrize("rule", ["off", "profitable"])
def test_the_worst_pairs_of_us_equal_brute_force(rule):
    network = scsim.load("us").adjust(risk="plant,inbound,dc,hazard", reroute=rule, reroute_days=4)
    result = scsim.stress(network)
    expected = every_pair(network, result.designs[0], result.exposure)
    assert result.pairs_complete
    assert list(result.pairs["net_loss"]) == approx(expected)


def test_a_search_of_pairs_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(pairs, "_FEWEST_PLAYED", 10)
    monkeypatch.setattr(pairs, "_MOST_PLAYED", 10)
    network = generated_network(2, 4, 12).adjust(reroute="profitable")
    result = scsim.stress(network, nearest_design(network))
    assert not result.pairs_complete
    assert "too many pairs" in result.warnings[0]


def test_many_designs_are_compared_by_their_worst_source():
    network = hand_network().adjust(risk="dc")
    choices = [[0, 0, 0], [0, 0, 1], [0, 1, 0], [1, 0, 0], [0, 1, 1]]
    result = scsim.stress(network, [design_of(network, dcs, str(dcs)) for dcs in choices])
    assert list(result.results["net_loss"]) == approx([6000, 3000, 4000, 5000, 5000])
    assert "mildest for [0, 0, 1] and harshest for [0, 0, 0]" in result.findings()[0]
    (exhibit,) = result.exhibits()
    assert exhibit.frame["design"].iloc[0] == "[0, 0, 1]"


def test_no_source_of_the_kinds_counted():
    result = scsim.stress(hand_network().adjust(risk="hazard"))
    assert result.exhibits() == ()
    assert "No source of the kinds counted (hazard)" in result.findings()[0]


def test_a_worst_source_that_cannot_fail_is_said_to_be_so():
    # The plant carries all 6,000 of margin, and D0 half of it.
    (finding,) = scsim.stress(hand_network(), split()).findings()
    assert "most exposed to plant P0" in finding
    assert "probability of 0; the worst that can fail is DC D0, at 3,000 for 365 days." in finding


def test_lanes_with_no_stated_risk_do_not_crowd_out_the_rest():
    network = hand_network().adjust(risk="dc,outbound", probabilities={"outbound:D0:Z0": 0.01})
    result = scsim.stress(network, split())
    table = result.exposure.set_index("source")
    # D1's only lane loses as much as D1 does, yet follows the smallest lane that can fail.
    assert list(table.index[2:]) == ["outbound:D0:Z0", "outbound:D1:Z2", "outbound:D0:Z1"]
    assert [row["rank"] for row in result.to_dict()["exposure"]] == [1, 2, 3, None, None]
    assert "outbound:D1:Z2" not in {*result.pairs["source"], *result.pairs["second_source"]}
    assert "leaves out 2 lanes with no stated risk" in result.findings()[0]
    assert list(exposure(hand_network().adjust(risk="outbound"))["rank"]) == [1, 2, 3]
