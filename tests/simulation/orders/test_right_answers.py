"""Exact costs from inventory theory, and outages that can be worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from optimizer.model.alternative import Alternative
from scsim.simulation import Outage
from scsim.simulation.orders import OrderScript, Surge, play_scripts, play_years
from scsim.simulation.outages.history import OutageHistory
from tests.support.orders import stored_case, stressed
from tests.support.simulation import assert_expectation

#: The cost a day, and the fill rate where it is known. Snyder and Shen have the first, `r-Q`,
#: `outages-steady` and `serial`; Zheng and Federgruen (1991) `s-S`; Zipkin (2008) `lost-sales`.
EXACT = {
    "normal-base-stock": (4.466781, 0.958894),
    "poisson-base-stock": (7.123000, 0.958096),
    "s-S": (35.021555, None),
    "s-S-lead-time": (37.920374, None),
    "r-Q": (107.923581, None),
    "lost-sales": (6.316261, 0.961396),
    "outages-steady": (2737.068966, None),
    "outages-poisson": (140.280598, None),
    "serial": (42.046741, None),
    "warehouse-and-stores": (33.451, None),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_cost_a_day_is_the_exact_one(name):
    cost, fill_rate = EXACT[name]
    years = play_years(stored_case(name), OutageHistory(1000)).by_year
    assert_expectation((years.net_loss + years.holding_cost + years.order_cost) / 365, cost)
    if fill_rate:
        assert_expectation(years.on_time - fill_rate * years.demanded, 0)


def test_stock_in_transit_waits_and_bullwhip_follow_from_theory():
    """Little's law gives the first two. A base stock with backorders orders just what it sells."""
    run = play_years(stored_case("warehouse-and-stores"), OutageHistory(200))
    assert run.stocks.in_transit == approx([10 * 1, 2 * 1, 3 * 1, 5 * 2], rel=0.01)
    assert run.zone_stock.in_transit[:, 0] == approx([2 * 2, 3 * 2, 5 * 3], rel=0.01)
    assert run.zone_stock.on_hand.sum() == approx(run.stocks.on_hand.sum())
    assert run.stocks.bullwhip == approx(1) and run.zone_stock.bullwhip == approx(1)
    assert run.stocks.demand_variance == approx([10, 2, 3, 5], rel=0.03)  # Poisson

    # Steady sales of 100 a day, ordered weekly: 700 on one day in seven.
    weekly = stored_case("catch-up")
    stock = replace(weekly.network.stock, review_days=np.array([7]))
    weekly = replace(weekly, network=replace(weekly.network, stock=stock))
    stocks = play_years(weekly, OutageHistory(7)).stocks
    assert (stocks.orders, stocks.order_variance) == (approx([365 / 7]), approx([60_000]))
    assert np.isnan(stocks.bullwhip).all()


@pytest.mark.parametrize(("source", "first_day"), [("dc:Port", 15), ("plant:P", 45)])
def test_goods_in_transit_put_off_the_day_that_customers_feel_an_outage(source, first_day):
    result = stressed(stored_case("port-closure"), source, 21)
    assert np.flatnonzero(result.added_shortage).tolist() == list(range(first_day, first_day + 11))
    assert (result.total.lost, result.total.backorder_cost) == (approx([550]), approx([3300]))
    assert result.total.mean_wait == approx([3300 / (100 * result.days - 550)])
    assert result.undisturbed_total.net_loss == [0]
    assert result.undisturbed_stock.on_hand == approx(1000)
    assert result.undisturbed_stock.in_transit == approx(3500)


def test_the_peak_is_shipped_a_month_before_it_is_sold():
    starts = {100: 1000, 304: 3000, 334: 1000}  # 11 April, 1 November and 1 December
    scripts = [OrderScript([Outage("plant:P", 0, 20)], start=start) for start in starts]
    results = play_scripts(stored_case("peak-month"), scripts)
    assert [each.total.lost.item() for each in results] == approx(list(starts.values()))
    assert [each.undisturbed_total.lost.item() for each in results] == [0, 0, 0]


@pytest.mark.parametrize(("waiting", "lost", "cost"), [(0.5, 812.5, 4187.5), (1.0, 0, 25_000)])
def test_a_plant_catches_up_within_its_capacity(waiting, lost, cost):
    case = stored_case("catch-up")
    demand = replace(case.network.stated_demand, backorder_share=np.array(waiting))
    network = replace(case.network, stated_demand=demand)
    result = stressed(Alternative("", network, case.design), "plant:P", 15)
    assert (result.total.lost, result.total.backorder_cost) == (approx([lost]), approx([cost]))
    assert result.recovered and result.by_day.waiting[-1] == 0


def test_a_plant_with_nothing_to_spare_never_catches_up(monkeypatch):
    monkeypatch.setattr("scsim.simulation.orders.scripted._LONGEST_RECOVERY", 50)
    case = stored_case("catch-up")
    plants = replace(case.network.plants, capacity=np.array([36_500.0]))
    result = stressed(replace(case, network=replace(case.network, plants=plants)), "plant:P", 3)
    assert not result.recovered and result.stock.on_hand[-1] == approx(200)


@pytest.mark.parametrize(("severity", "lost"), [(1, [450, 300]), (0.5, [150, 100])])
def test_a_short_stock_meets_the_same_share_of_every_claim(severity, lost):
    result = stressed(stored_case("rationing"), "plant:P", 10, severity)
    assert result.by_zone.lost[:, 0] == approx(lost)
    assert result.zone_shortage.sum(axis=0) == approx(lost)


def test_a_surge_is_met_from_stock_as_far_as_that_goes():
    """The level is 350 and nothing is in transit, so 350 can be sold in a day."""
    surges = [Surge(2, 3, 5, zone="Z1"), Surge(4, 1, 2)]
    (result,) = play_scripts(stored_case("rationing"), [OrderScript(surges=surges)])
    assert result.by_day.demanded[:6, 0] == approx([100, 100, 340, 340, 680, 100])
    assert result.by_day.lost[:6, 0] == approx([0, 0, 0, 0, 330, 0])
    assert result.undisturbed_by_day.demanded == approx(100)
