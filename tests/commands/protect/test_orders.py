"""`protect` and `recommended` under the order model, beside the results of inventory theory."""

import json

import numpy as np
import pytest
from scipy.stats import poisson

import scsim
from benchmarks.stock import excess_over_best, started_poorly
from scsim.commands.recommend.study import recommend
from tests.support.order_cases import case


@pytest.mark.parametrize(
    ("name", "factor"), [("s-S", 2.5), ("r-Q", 0.4), ("outages-steady", 0.4), ("serial", 2.5)]
)
def test_from_a_poor_start_the_plan_costs_what_the_best_policy_does(name, factor):
    assert abs(excess_over_best(name, factor, years=300)) < 0.005


@pytest.fixture(scope="module")
def protected():
    return scsim.protect(started_poorly("poisson-base-stock", 0.4), "efficient", years=200)


def test_a_stock_keeps_its_unit_and_gets_the_newsvendor_level(protected):
    (row,) = protected.to_dict()["stock"]
    assert (row["policy"], row["level"], row["safety_days"]) == ("base-stock", 20, None)


def test_the_saved_plan_gives_the_same_figures_under_simulate(protected, tmp_path):
    page = scsim.save(protected, tmp_path)
    after = json.loads((tmp_path / "result.json").read_text())["after"]
    again = scsim.simulate(tmp_path / "network", tmp_path / "designs" / "after.csv", years=200)
    row = again.to_dict()["results"][0]
    assert row["net_total_cost"] == pytest.approx(after["total_cost"], rel=1e-9)
    assert row["fill_rate"] == pytest.approx(after["fill_rate"], rel=1e-9)
    assert "Total cost against fill rate" in page.read_text(encoding="utf-8")


def test_the_best_policy_is_left_as_it_is():
    assert scsim.protect(case("poisson-base-stock"), "efficient", years=20).actions.empty


def base_stock_fill_rate(network, level):
    """One less the share of a day's demand that finds no stock, by the Poisson loss function."""
    daily = network.zones.demand.sum() / 365
    lead = network.inbound.lead_days.max()
    units = np.arange(200)

    def short(days):
        return (np.maximum(units - level, 0) * poisson.pmf(units, daily * days)).sum()

    return 1 - (short(lead + 1) - short(lead)) / daily


def test_a_fill_rate_gets_the_least_level_that_meets_it():
    network = case("poisson-base-stock")
    assert base_stock_fill_rate(network, 20) == pytest.approx(0.958096, abs=1e-6)
    least = next(level for level in range(99) if base_stock_fill_rate(network, level) >= 0.99)
    found = scsim.protect(network, "efficient", min_fill_rate=0.99, years=200)
    assert list(found.stock["level"]) == [least]
    assert "needed for the fill rate" in found.actions["action"][0]


def test_a_fill_rate_that_cannot_be_met_gets_the_best_that_can():
    """Nothing is sold while the DC itself is down, whatever it holds."""
    network = case("poisson-base-stock", dcs={"frequency": 7.3, "outage_days": 5})
    found = scsim.protect(network, "efficient", min_fill_rate=0.99, years=200)
    assert any("cannot be met" in warning for warning in found.all_warnings())
    assert found.to_dict()["after"]["fill_rate"] == pytest.approx(0.9, abs=0.01)


def test_a_budget_binds_the_holding_cost():
    network = started_poorly("normal-base-stock", 0.8)
    free = scsim.protect(network, "efficient", years=100).saving
    bound = scsim.protect(network, "efficient", budget=free["spending"] / 3, years=100).saving
    assert 0.25 < bound["spending"] / free["spending"] < 0.35
    assert 0 < bound["saving"] < free["saving"]


def test_a_limit_on_bad_years_buys_more_stock_than_pays():
    network = case("outages-steady")
    free = scsim.protect(network, "efficient", level=0.9, years=300).to_dict()["after"]
    limit = 0.6 * free["net_cvar"]
    bound = scsim.protect(network, "efficient", level=0.9, max_cvar=limit, years=300).to_dict()
    assert bound["after"]["net_cvar"] == pytest.approx(limit, rel=0.25)
    assert bound["stock"][0]["level"] > 8_000


@pytest.mark.parametrize(
    ("name", "open_dcs", "total"),
    [("pooling-pays", 1, 472_694), ("pooling-does-not-pay", 4, 507_387)],
)
def test_safety_stock_is_pooled_only_where_that_pays(name, open_dcs, total):
    advice = recommend(case(name), years=300)
    assert len(advice.design.open_dcs) == open_dcs
    assert advice.table["total_cost"][0] == pytest.approx(total, rel=0.01)
    parts = advice.table[["design_saving", "stock_saving"]].sum(axis=1)
    assert list(parts) == pytest.approx(list(advice.table["saving"]), abs=1e-6 * total)


def test_simulate_and_compare_play_the_recommended_design_with_the_stock_that_suits_it():
    network = started_poorly("poisson-base-stock", 0.4)
    simulated = scsim.simulate(network, ["recommended", "efficient"], years=100).to_frame()
    assert simulated["fill_rate"][0] == pytest.approx(0.958096, abs=0.005)
    assert simulated["fill_rate"][1] < 0.5
    compared = scsim.compare(network, years=100, min_fill_rate=0.99).to_frame()
    assert 0.99 <= compared["fill_rate"][0] < 0.997
    assert any("network's own stock" in w for w in scsim.evaluate(network, "recommended").warnings)


def test_a_comparison_of_stock_keeps_the_stock_that_it_is_given():
    """A level of 19 costs 7.370812 a day, and one of 20 costs 7.123."""
    lower = {"lower": {"stock:D:x.level": 19}}
    found = scsim.compare(case("poisson-base-stock"), alternatives=lower, years=200).to_frame()
    assert found["saving"][1] == pytest.approx(-365 * 0.247812, rel=0.25)


def test_a_fill_rate_is_refused_under_the_flow_model():
    with pytest.raises(scsim.InputError, match="--model orders"):
        scsim.protect("china", "efficient", min_fill_rate=0.99)
