"""Measures, designs, standbys and limits, against brute force and hand work."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

import scsim
from benchmarks.protect import small_case, with_offers
from optimizer.advice.protection.bound import least_total
from optimizer.model.operating import operating_cost
from tests.support.net_loss import CASES, case, cvar_by_definition, tiny_network, yearly_losses
from tests.support.networks import every_design
from tests.support.protect import best_days, chooser_for, one_source

MEASURES = "measure,source,cost,disruption_probability,outage_days\n"


def with_walls(seed):
    """Outages last whole years, and four measures each halve a probability."""
    network = tiny_network(seed, dcs=2, products=1)
    offers = with_offers(network, network.sources.live[:4], 0, seed).measures
    halved = [network.sources.probability[network.sources.index(s)] / 2 for s in offers.sources]
    walls = replace(offers, probability=np.array(halved), severity=np.full(4, np.nan))
    return replace(network, measures=walls)


def every_plan(network):
    """The c(O), total cost and CVaR 90% of every design with every subset of the measures."""
    walls, plans = network.measures, []
    for bought in (list(c) for size in range(5) for c in combinations(range(4), size)):
        changed = network.adjust(
            probabilities={walls.sources[m]: walls.probability[m] for m in bought}
        )
        for design in every_design(network):
            cost = operating_cost(network, design).total + walls.cost[bought].sum()
            chances, losses = yearly_losses(changed, design)
            plans.append((cost, cost + chances @ losses, cvar_by_definition(chances, losses, 0.9)))
    return np.array(plans).T


@pytest.mark.parametrize("seed", range(2))
def test_no_design_and_subset_of_measures_is_better_within_any_limit(seed):
    network = with_walls(seed)
    cost, total, cvar = every_plan(network)
    start = min(every_design(network), key=lambda each: operating_cost(network, each).total)
    chooser = chooser_for(network, start, redesign=True)
    for limit in [*np.quantile(cost, np.linspace(0, 0.6, 13)) + 1e-6, math.inf]:
        assert chooser.best(limit).total == pytest.approx(total[cost <= limit].min())
    assert 0.999 * total.min() <= least_total(chooser.search) <= total.min() * (1 + 1e-9)

    most = (cvar[total.argmin()] + cvar.min()) / 2 + 1e-6
    after = scsim.protect(network, max_cvar=most, level=0.9, years=10).to_dict()["after"]
    assert after["total_cost"] == pytest.approx(total[cvar <= most].min())
    assert after["net_cvar"] <= most


@pytest.mark.parametrize("seed", range(2))
def test_the_bound_for_many_measures_is_the_least_total_with_all_of_them_free(seed, monkeypatch):
    network = with_walls(seed)
    start = min(every_design(network), key=lambda each: operating_cost(network, each).total)
    search = chooser_for(network, start, redesign=True).search
    monkeypatch.setattr("optimizer.advice.protection.bound._EFFORT", 0)  # too many to list
    free = replace(network, measures=replace(network.measures, cost=np.zeros(4)))
    assert least_total(search) == pytest.approx(every_plan(free)[1].min(), rel=1e-3)
    assert least_total(search) <= every_plan(network)[1].min()


@pytest.mark.parametrize("seed", [0, 2])
def test_a_larger_budget_is_never_worse(seed):
    chooser = chooser_for(*small_case(seed))
    today, best = chooser.costed(chooser.search.start), chooser.best()
    limits = np.linspace(0.9, 1.02, 9) * max(today.operating_cost, best.operating_cost)
    points = {limit: chooser.best(limit) for limit in limits[limits >= today.operating_cost]}
    assert all(point.operating_cost <= limit * (1 + 1e-9) for limit, point in points.items())
    totals = [today.total, *(point.total for point in points.values()), best.total]
    assert all(later <= earlier * (1 + 1e-9) for earlier, later in pairwise(totals))
    assert best.total < today.total


def total_by_hand(share, days):
    held = best_days(share, days)
    return 1000 * held + 3_650_000 * share * math.exp(-held / days)


def test_a_measure_is_weighed_against_the_stock_that_it_replaces(tmp_path):
    rows = "Repairs,plant:P,40000,,10\nWall,plant:P,25000,0.01,\n"
    result = scsim.protect(one_source(tmp_path, measures=MEASURES + rows), years=40)
    totals = {
        (): total_by_hand(0.05, 30),
        ("Repairs",): 40_000 + total_by_hand(0.05 / 3, 10),
        ("Wall",): 25_000 + total_by_hand(0.01, 30),
        ("Repairs", "Wall"): 65_000 + total_by_hand(0.01 / 3, 10),
    }
    assert min(totals, key=totals.get) == ("Wall",)
    assert result.actions.query("kind == 'measure'")["target"].tolist() == ["Wall"]
    assert result.to_dict()["after"]["total_cost"] == pytest.approx(1000 + totals["Wall",])
    (miss,) = result.near_misses.query("kind == 'measure'").to_dict("records")
    dearer = min(totals["Repairs",], totals["Repairs", "Wall"]) - totals["Wall",]
    assert miss["break_even_price"] == pytest.approx(40_000 - dearer, rel=1e-3)


def test_a_limit_on_the_bad_year_buys_more_stock_than_pays(tmp_path):
    network = one_source(tmp_path)
    result = scsim.protect(network, max_cvar=150_000, level=0.95, years=5000)
    after = result.to_dict()["after"]
    assert result.actions["value"][0] > best_days() + 20
    assert after["net_cvar_ci_low"] < 150_000 < 2 * after["net_cvar_ci_high"]
    with pytest.raises(scsim.InputError, match=r"within a budget of 1,000 .* least that can be"):
        scsim.protect(network, max_cvar=150_000, budget=1000, level=0.95, years=200)


@pytest.mark.parametrize(
    ("name", "assumptions", "total"),
    [
        ("backup-off-front", {"reroute": "profitable", "reroute_days": 2}, 1_383_177),
        ("tutorial-with-rerouting", {"reroute": "profitable"}, 10_534_351),
    ],
)
def test_a_backup_is_bought_where_it_pays(name, assumptions, total):
    found = scsim.protect(case(name, **assumptions), years=20).to_dict()["after"]
    assert found["operating_cost"] + found["expected_net_loss"] == pytest.approx(total, rel=2e-3)


@pytest.mark.filterwarnings("ignore::scsim.InputWarning")
def test_by_default_today_is_the_recommended_design_and_claims_none_of_its_saving():
    result = scsim.protect(case("stock-wrong-advice"), years=20)
    today = scsim.evaluate(result.network, CASES / "stock-wrong-advice.today.csv").designs[0]
    assert all(design.same_as(today) for design in result.designs)
    assert result.actions.empty and result.saving["saving"] == 0


def test_rerouting_waits_for_the_stock_where_that_is_cheaper():
    result = scsim.protect(
        case("profitable-loses-money", reroute="profitable"), "efficient", years=20
    )
    assert result.actions.query("kind == 'reroute'")["value"].tolist() == ["after-stock"]
    assert result.comparison["expected_net_loss"][1] < 1832
    assert "after-stock" in result.simulate_options()


def test_a_standby_of_the_right_size_is_added_to_fixed_routes(tmp_path):
    network = one_source(
        tmp_path,
        products="product,margin\nkettle,100\n",
        plants="plant\nP\n",
        dcs="dc,fixed_cost,disruption_probability\nD,1000,0.1\nE,0,0\n",
        sizes="dc,size,fixed_cost,capacity\nE,shed,20000,10000\nE,hall,50000,40000\n"
        "E,campus,90000,90000\n",
    ).adjust(reroute="profitable")
    result = scsim.protect(network, "efficient", years=20)
    (action,) = result.actions.to_dict("records")
    assert (action["kind"], action["target"]) == ("standby", "dc:E")
    assert "hall" in action["action"]
    assert (action["yearly_cost"], action["saving"]) == pytest.approx((50_000, 315_000))
    assert scsim.protect(network, "efficient", budget=30_000, years=20).saving[
        "saving"
    ] == pytest.approx(100_000 - 20_000)
