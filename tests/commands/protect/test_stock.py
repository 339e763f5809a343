"""Days of stock against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import scsim
from benchmarks.networks import generated_network
from scsim.formats import money
from tests.support.protect import best_days, one_source

QUICK = {"years": 40}


def days_at(result, place):
    return result.stock.loc[result.stock["place"] == place, "days_after"].tolist()


def test_one_source_gives_the_closed_form_and_simulation_agrees(tmp_path):
    found = scsim.protect(one_source(tmp_path), years=4000).to_dict()
    (action,) = found["actions"]
    assert (action["kind"], action["target"]) == ("stock", "zone:Z")
    assert action["action"] == "Raise stock at Zurich zone to 54.2 days (now none)"
    assert action["value"] == pytest.approx(54.17, abs=0.005)
    assert action["yearly_cost"] == pytest.approx(54_167, abs=1)
    assert action["saving"] == pytest.approx(182_500 - 54_167 - 30_000, abs=1)
    assert found["before"]["total_cost"] == pytest.approx(1000 + 182_500)
    assert found["after"]["net_loss"] == pytest.approx(30_000, abs=1)
    assert found["saving_ci_low"] < 98_333 < found["saving_ci_high"]
    assert action["cvar_avoided"] == found["before"]["net_cvar"] - found["after"]["net_cvar"] > 0
    assert found["gap"] < 1e-4
    for point in found["curve"]:
        assert point["expected_net_loss"] == pytest.approx(
            182_500 * math.exp(-point["spending"] / 30_000)
        )
    assert len(found["curve"]) >= 5


@pytest.mark.parametrize(
    ("tables", "options", "dc", "zone"),
    [
        ({"zones": "zone,stock_days\nZ,200\n"}, {}, 0, best_days()),
        ({"zones": "zone,max_stock_days\nZ,20\n"}, {"stock_at": "zones"}, 0, 20),
        ({"zones": "zone,max_stock_days\nZ,20\n"}, {}, best_days() - 20, 20),
        ({"zones": "zone,stock_days\nZ,4\n"}, {"stock_at": "dcs"}, best_days() - 4, 4),
        ({"dcs": "dc,fixed_cost,holding_cost\nD,1,5\n"}, {}, best_days(holding=5), 0),
        ({}, {"budget": 25_000}, 0, 25),
        # A partial outage drains stock more slowly, and loses less once it is gone.
        (
            {"plants": "plant,disruption_probability,outage_days,severity\nP,0.05,30,0.4\n"},
            {},
            0,
            0.4 * best_days(),
        ),
    ],
)
def test_stock_goes_where_it_may_and_is_cheapest(tmp_path, tables, options, dc, zone):
    result = scsim.protect(one_source(tmp_path, **tables), **QUICK, **options)
    assert days_at(result, "dc") + days_at(result, "zone") == pytest.approx([dc, zone], abs=0.01)


def test_outages_of_fixed_length_are_covered_in_full(tmp_path):
    result = scsim.protect(one_source(tmp_path).adjust(outage_shape="fixed"), **QUICK)
    assert days_at(result, "zone") == pytest.approx([30], abs=0.01)


def test_cheap_stock_at_the_dc_covers_the_plant_and_the_zone_covers_the_dc(tmp_path):
    network = one_source(
        tmp_path,
        products="product,margin,holding_cost\nkettle,2000,10\n",
        plants="plant,disruption_probability,outage_days\nP,0.002,60\n",
        dcs="dc,fixed_cost,holding_cost,disruption_probability,outage_days\nD,1,6,0.001,5\n",
    )

    def by_hand(days):
        dc, zone = days
        short = 0.002 * math.exp(-(dc + zone) / 60) + 0.001 * math.exp(-zone / 5)
        return 600 * dc + 1000 * zone + 2000 * 36_500 * short

    result = scsim.protect(network, **QUICK)
    expected = minimize(by_hand, [10, 10], method="Nelder-Mead").x
    assert days_at(result, "dc") + days_at(result, "zone") == pytest.approx(expected, rel=0.02)


def test_a_cheap_part_is_held_in_place_of_the_product(tmp_path):
    network = one_source(
        tmp_path,
        plants="plant,production_cost\nP,1\nIdle,900\n",
        suppliers="supplier,disruption_probability,outage_days\nS,0.05,30\n",
        parts="part,supplier,site,stock_days,holding_cost\nlid,S,P,5,2\nlid,S,Idle,5,2\n",
    )
    result = scsim.protect(network, **QUICK)
    (action,) = result.actions.to_dict("records")
    assert action["target"] == "plant:P:lid"
    assert action["value"] == pytest.approx(best_days(holding=2), rel=2e-3)
    assert days_at(result, "zone") == [0]
    short_of_money = scsim.protect(network, budget=4000, **QUICK)
    assert short_of_money.actions["value"].tolist() == pytest.approx([5 + 4000 / 200])


def test_where_nothing_pays_the_break_even_price_is_given(tmp_path):
    network = one_source(tmp_path, products="product,margin,holding_cost\nkettle,100,70\n")
    result = scsim.protect(network, **QUICK)
    assert result.actions.empty
    assert result.near_misses["break_even_price"][0] == pytest.approx(365 * 5 / 30, rel=1e-4)
    assert result.findings()[0].startswith("Nothing pays")
    assert "at a price of 60.83 a unit and year in place of 70" in result.findings()[1]


def test_with_no_holding_cost_stock_is_left_as_it_is(tmp_path):
    network = one_source(
        tmp_path, products="product,margin\nkettle,100\n", zones="zone,stock_days\nZ,7\n"
    )
    result = scsim.protect(network, **QUICK)
    assert result.actions.empty and days_at(result, "zone") == [7]
    assert any("--holding-rate" in warning for warning in result.warnings)


def test_many_zones_make_few_lines():
    network = generated_network(2, 5, 300).adjust(outage_days=30)
    products = replace(network.products, holding_cost=np.array([3.0, 12.0]))
    result = scsim.protect(replace(network, products=products), "efficient", years=10)
    targets = [site for each in result.actions["target"] for site in each.split("|")]
    assert sorted(targets) == sorted(f"zone:{zone}" for zone in network.zones.ids)
    assert len(result.actions) <= 5
    assert result.actions["yearly_cost"].sum() == pytest.approx(result.saving["spending"])


def test_us_states_one_saving():
    result = scsim.protect(scsim.load("us").adjust(holding_rate=0.2), years=200)
    found, (before, after) = result.saving, result.comparison["total_cost"]
    assert found["saving"] == pytest.approx(before - after) == found["simulated_saving"]
    assert found["saving_ci_low"] < found["saving"] < found["saving_ci_high"]
    said = " ".join(result.findings())
    assert said.count(money(found["saving"])) == 1 and money(found["expected_saving"]) not in said
    assert found["gap"] < 1e-3
