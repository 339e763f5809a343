"""Chosen outages, against hand work. On the hand network each DC carries 3,000 of margin a year."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scsim
from tests.support import commands
from tests.support.networks import hand_network
from tests.support.stress import design_of, row_of, split

A_DAY = 3000 / 365


def table(*rows):
    return pd.DataFrame(rows, columns=["scenario", "source", "start_day", "days"])


@pytest.mark.parametrize(
    ("options", "loss"),
    [("--risk dc", 3_531_764.38), ("--risk dc --stock-days 15", 2_648_823.29)],
)
def test_sixty_days_without_beijing(options, loss):
    line = f"stress china --design efficient --outage dc:BJ=60 {options} --workers 1"
    (row,) = commands.scsim_json(line)["results"]
    assert (row["design"], row["reroute_cost"]) == ("efficient", 0)
    for key in ("lost_profit", "net_loss", "exact_lost_profit"):
        assert row[key] == approx(loss, abs=0.005)


def test_an_outage_is_played_whatever_risks_are_counted():
    network = hand_network().adjust(risk="dc")
    result = scsim.stress(network, split(network), outages={"plant:P0": 5})
    assert row_of(result).lost_profit == approx(10 * A_DAY)


def test_overlapping_outages_count_once_and_the_parts_sum_to_the_whole():
    scenarios = table(
        ("storm", "dc:D0", 0, 30),
        ("storm", "dc:D0", 20, 20),
        ("storm", "plant:P0", 35, 15),
        ("late", "dc:D1", 360, 10),
    )
    result = scsim.stress(hand_network(), split(), scenario=scenarios, outages={"dc:D1": 1})
    expected = {"storm": 65 * A_DAY, "late": 10 * A_DAY, "dc:D1=1": A_DAY}
    for part in (result.results, result.loss_by_zone, result.loss_by_source):
        assert part.groupby("scenario")["lost_profit"].sum().to_dict() == approx(expected)
    storm = row_of(result)
    assert (storm.first_loss_day, storm.last_loss_day, storm.lowest_service) == (0, 50, 0)
    assert "In its worst scenario, storm," in result.findings()[0]


def test_a_scenario_file_through_the_command_line(tmp_path):
    path = tmp_path / "flood.csv"
    path.write_text("source,start_day,days\ndc:BJ,0,20\ndc:BJ,100,40\n")
    found = commands.scsim_json(f"stress china --risk dc --scenario {path} --workers 1")
    (row,) = found["results"]
    assert (row["scenario"], row["lost_profit"]) == ("flood", approx(3_531_764.38))


def test_the_timeline_of_service_and_stock():
    network = hand_network().adjust(stock_days=10, refill_days=20)
    steps = scsim.stress(network, split(network), outages={"dc:D0": 30}).timeline

    def on(column, *days):
        return list(np.interp(days, steps["day"], steps[column]))

    assert on("service", 5, 20, 40) == approx([1, 0.5, 1])
    full = 600 / 365 * 10
    assert on("zone_stock", 5, 20, 40, 50) == approx([0.75 * full, full / 2, 0.75 * full, full])
    assert on("lost_profit", 10, 20, 50) == approx([0, 10 * A_DAY, 20 * A_DAY])


@pytest.mark.parametrize(
    ("arrays", "rule", "lost", "cost"),
    [
        # Through D1, each of Z0's 100 units costs 3 more, and each of Z1's 200 costs 1 more.
        ({}, "always", 0, 500),
        ({"margin": 2}, "always", 0, 500),
        ({"margin": 2}, "profitable", 200, 200),
        ({"dc_capacity": [600, 450]}, "always", 1500, 150),
    ],
)
def test_a_year_of_rerouting_by_hand(arrays, rule, lost, cost):
    network = hand_network(**arrays).adjust(reroute=rule)
    result = scsim.stress(network, split(network), outages={"dc:D0": 365})
    row = row_of(result)
    assert (row.lost_profit, row.reroute_cost, row.net_loss) == approx((lost, cost, lost + cost))
    assert set(result.rerouting["dc"]) == {"D1"}


def test_an_event_log_replayed_loses_what_the_simulation_lost():
    network = hand_network(plant_probability=0.05).adjust(outage_days=50)
    run = scsim.simulate(network, split(network), years=40, event_log=True)
    log = run.events[["source", "start_day", "days"]]
    replay = scsim.stress(network, split(network), scenario=log)
    assert row_of(replay).lost_profit == approx(40 * row_of(run).mean_loss)


def test_designs_are_ranked_by_net_loss():
    network = hand_network()
    designs = [design_of(network, [0, 0, 0], "single"), split(network)]
    result = scsim.stress(network, designs, outages={"dc:D0": 10})
    assert result.findings()[-1] == "Design split has the least net loss."
    assert result.warnings == ()


def test_a_source_that_no_design_uses_is_pointed_out():
    result = scsim.stress(hand_network(), split(), outages={"outbound:D1:Z0": 10})
    assert row_of(result).lost_profit == 0
    assert "No route of split depends on lane DC D1 → Z0" in result.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"outages": {"dc:D0": -5}}, "dc:D0 is down is -5"),
        ({"outages": {"dc:D0": "long"}}, "must be a number"),
        ({"outages": {"dc:D9": 5}}, "no risk source 'dc:D9'"),
        ({"outages": ["dc:D0=5"]}, "days by source"),
        ({"scenario": table(("a", "dc:D0", -1, 5))}, "start_day"),
        ({"scenario": table(("a", "dc:D0", 0, -5))}, "days"),
        ({"scenario": table(("a", "dc:D9", 0, 5))}, "dc:D9"),
        ({"scenario": table()}, "no rows"),
    ],
)
def test_bad_outages_are_named(arguments, message):
    with pytest.raises(scsim.InputError, match=message):
        scsim.stress(hand_network(), **arguments)


def test_one_brief_scenario_is_named_in_the_title_and_falls_on_one_day():
    result = scsim.stress(hand_network(), split(), outages={"dc:D0": 0.01})
    (exhibit,) = result.exhibits()
    assert exhibit.title.endswith("DC D0 down for 0.01 days")
    assert "scenario" not in exhibit.columns
    assert "2 zones go short on day 0," in result.findings()[0]
