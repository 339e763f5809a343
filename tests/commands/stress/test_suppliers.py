"""Suppliers, partial outages and outages of any length in `stress`, against hand work."""

import math

import pandas as pd
import pytest
from pytest import approx

import scsim
from benchmarks.networks import build_network
from benchmarks.supply_networks import tiered_suppliers, with_suppliers
from optimizer.model.changes import with_risk
from scsim.commands.stress.figures import charts
from tests.support.commands import scsim_json
from tests.support.networks import hand_network
from tests.support.report import drawn, overlapping
from tests.support.stress import design_of, every_pair, split

ONLY = (1, 1)
CHANCES = {"S1": 0.1, "S2": 0.2, "S3": 0.05, "T": 0.03}


def line(**changes):
    """One plant, DC and zone, with a margin of 1 a day."""
    return build_network(**({"demand": [[365]], "fixed_cost": [0]} | changes))


def stressed(network, **options):
    return scsim.stress(network, design_of(network, [0]), **options)


def test_stock_that_equals_the_mean_outage_is_no_all_clear():
    network = line(demand=[[20_000]], margin=100, plant_probability=0.05, zone_stock_days=30)
    result = stressed(network.adjust(risk="plant", outage_days=30))
    (row,) = result.exposure.itertuples()
    assert (row.net_loss, row.chance_outlasts_cover) == approx((0, math.exp(-1)))
    assert row.expected_loss == approx(60_474, abs=1)
    assert row.expected_yearly_loss == approx(2e6 * 0.05 * math.exp(-1))
    assert "37% of the outages" in result.findings()[0]
    assert "loses no margin" not in result.findings()[0]


@pytest.mark.parametrize(
    ("shape", "chance", "days"),
    # With cv 1, ln D has σ = 0.8326: P(D > mean) = Φ(−σ/2), and E(D − mean)⁺ = 30·(2Φ(σ/2) − 1).
    [("fixed", 0, 0), ("lognormal", 0.33860, 9.6838)],
)
def test_other_shapes_of_duration(shape, chance, days):
    network = line(plant_probability=0.05, zone_stock_days=30)
    (row,) = stressed(
        network.adjust(risk="plant", outage_days=30, outage_shape=shape)
    ).exposure.itertuples()
    assert (row.chance_outlasts_cover, row.expected_loss) == approx((chance, days), abs=1e-3)


def test_the_expected_loss_counts_the_wait_for_rerouting_and_its_cost():
    network = hand_network().adjust(risk="dc", outage_days=20, reroute="always", reroute_days=5)
    row = scsim.stress(network, split()).exposure.set_index("source").loc["dc:D0"]
    rerouted = 20 * math.exp(-5 / 20)  # mean days; the two zones then cost 500 a year more
    assert row["expected_loss"] == approx((3000 * (20 - rerouted) + 500 * rerouted) / 365)


def test_a_supplier_is_outlasted_by_parts_and_then_by_finished_stock():
    needs = [("A", "P0", {"S1": ONLY}), ("B", "P0", {"S2": (0.6, 0.6), "S3": (0.4, 0.4)})]
    network = line(dc_stock_days=5, zone_stock_days=3)
    network = with_suppliers(network, CHANCES, needs, outage_days=50, stock_days=[0, 12])
    result = stressed(network)
    row = result.exposure.set_index("source").loc["supplier:S2"]
    assert list(row[["time_to_survive", "time_to_recover", "lost_profit"]]) == approx(
        [100 / 3, 50, 10]
    )
    assert "supplier:T" not in set(result.exposure["source"])
    assert result.shared_sources.empty


def behind_both():
    needs = [
        ("B", "P0", {"S2": (0.6, 1), "S3": (0.4, 1)}),
        ("C", "S2", {"T": ONLY}),
        ("C", "S3", {"T": ONLY}),
    ]
    return with_suppliers(line(), CHANCES, needs, outage_days=40).adjust(risk="supplier")


def test_the_sub_supplier_that_two_sources_share_is_found():
    result = stressed(behind_both())
    assert list(result.exposure["time_to_survive"]) == [0, math.inf, math.inf]
    (shared,) = result.to_dict()["shared_sources"]
    assert (shared["source"], shared["part"], shared["suppliers"]) == ("supplier:T", "B", "S2|S3")
    assert "S2 and S3 both depend on supplier T" in result.findings()[0]
    (pair,) = result.pairs.itertuples()
    assert {pair.source, pair.second_source} == {"supplier:S2", "supplier:S3"}
    assert (pair.net_loss, pair.net_loss_apart) == approx((40, 0))


@pytest.mark.parametrize("rule", ["off", "always"])
def test_the_worst_pairs_with_suppliers_equal_brute_force(rule):
    network = tiered_suppliers(hand_network(zone_stock_days=4), 8, tiers=2)
    network = network.adjust(risk="supplier,dc", reroute=rule)
    result = scsim.stress(network, split(network))
    assert result.pairs_complete
    assert list(result.pairs["net_loss"]) == approx(
        every_pair(network, split(network), result.exposure)
    )


@pytest.mark.parametrize(("suppliers", "boxes"), [(20, 21), (120, 31)])
def test_the_supply_tree_is_whole_when_small_and_summarised_when_large(suppliers, boxes):
    network = tiered_suppliers(line(), suppliers, tiers=3 if suppliers == 20 else 5)
    chart = charts(stressed(network.adjust(risk="supplier", outage_shape="fixed")))["supply_tree"]
    ax = drawn(chart.draw, chart.size)
    assert len(ax.texts) == boxes
    assert overlapping(ax.texts) == []


def test_an_outage_at_a_severity():
    command = "stress china --risk dc --outage dc:BJ=60@50% --stock-days 15 --workers 1"
    (row,) = scsim_json(command)["results"]
    # Half the flow is missing, so the stock lasts 30 days, and 30 half days are lost.
    assert (row["lost_profit"], row["exact_lost_profit"]) == approx([21_484_900 * 15 / 365] * 2)
    assert (row["scenario"], row["first_loss_day"]) == ("dc:BJ=60@50%", approx(30))


def test_a_scenario_takes_its_own_severity_or_else_the_source_s():
    network = line()
    network = with_risk(network, severity=0.4 * network.sources.severity)
    table = pd.DataFrame(
        {"source": "dc:D0", "start_day": [0, 50], "days": 10, "severity": [None, 0.7]}
    )
    result = stressed(network, scenario=table)
    assert result.results["lost_profit"].item() == approx(4 + 7)
    assert list(result.outages["severity"]) == [0.4, 0.7]
    with pytest.raises(scsim.InputError, match="severity"):
        stressed(network, outages={"dc:D0": (10, 1.5)})
