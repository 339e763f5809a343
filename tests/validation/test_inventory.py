"""The exact results of inventory theory, against published values and plain calculation."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from scipy.linalg import expm

from scsim.commands.designs import choose_designs
from tests.support.order_cases import case
from validation.inventory import NoExactResult, exact_inventory
from validation.inventory.delays import delay_chances
from validation.inventory.demand import StationaryDemand
from validation.inventory.serial import in_series
from validation.inventory.single_stock import base_stock, fixed_batches, with_backorders

NO_DELAY = np.ones(1)


def exact(network):
    return exact_inventory(network, choose_designs(network, "efficient").designs[0])


@pytest.mark.parametrize(
    ("name", "level", "cost", "fill_rate"),
    [
        ("normal-base-stock", None, 4.466781, 0.958894),
        ("poisson-base-stock", None, 7.123000, 0.958096),
        ("poisson-base-stock", 19, 7.370812, None),
        ("poisson-base-stock", 21, 7.293291, None),
        ("s-S", None, 35.021555, None),
        ("s-S-lead-time", None, 37.920374, None),
        ("r-Q", None, 107.923581, None),
        ("lost-sales", None, 6.316261, 0.961396),
        ("lost-sales", 18, 6.331530, None),
        ("lost-sales", 20, 6.553972, None),
        ("outages-steady", None, 2737.068966, None),
        ("outages-poisson", None, 140.280598, None),
        ("outages-poisson", 140, 140.292161, None),
        ("serial", None, 42.046741, None),
    ],
)
def test_the_known_costs(name, level, cost, fill_rate):
    found = exact(case(name, stock={"level": level}) if level else case(name))
    assert found.cost_a_day == approx(cost, rel=2e-7)
    assert fill_rate is None or found.fill_rate == approx(fill_rate, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("warehouse-and-stores", {}, "shared among"),
        ("peak-month", {}, "seasons"),
        ("catch-up", {}, "capacity"),
        ("port-closure", {}, "some customers wait"),
        ("poisson-base-stock", {"dcs": {"frequency": 1, "outage_days": 3}}, "other than a plant"),
        ("outages-steady", {"plants": {"severity": 0.5}}, "partial"),
        ("outages-steady", {"plants": {"outage_shape": "fixed"}}, "not exponential"),
        ("normal-base-stock", {"products": {"demand_cv": 0.6}}, "cut at 0"),
        ("lost-sales", {"inbound": {"lead_days": 30}}, "too long"),
        ("serial", {"stock": {"review_days": 2}}, "reviewed daily"),
        ("r-Q", {"stock": {"order_quantity": 4.5}}, "whole number"),
    ],
)
def test_theory_says_where_it_does_not_apply(name, changes, reason):
    with pytest.raises(NoExactResult, match=reason):
        exact(case(name, **changes))


def test_gamma_demand_drawn_every_other_day():
    # Three days always span one whole period and half of another: 2 A + B.
    multiplier = stats.gamma(4, scale=1 / 4)
    demand = StationaryDemand("gamma", (10.0,), (0.5,), period=2)

    def shortage(a):
        left = (40 - 20 * a) / 10
        return 10 * (stats.gamma.sf(left, 5, scale=1 / 4) - left * multiplier.sf(left))

    expected = integrate.quad(lambda a: shortage(a) * multiplier.pdf(a), 0, 12, points=[2])[0]
    assert demand.loss(3, np.array([40.0]))[0] == approx(expected, rel=1e-4)


def test_a_review_period_averages_over_its_days():
    # 10 a day from a level of 25, with no lead time, closes at 15, 5 and −5.
    steady = StationaryDemand("steady", (10.0,), (0.0,))
    found = with_backorders(base_stock(25, steady, 3), steady, 0, 3, NO_DELAY)
    assert (*found.on_hand, found.backlog, found.short) == approx((20 / 3, 5 / 3, 5 / 3))


def test_batches_under_normal_demand_follow_the_second_order_loss_function():
    def second_order(level):
        z = (level - 100) / 10
        return 100 * ((z**2 + 1) * stats.norm.sf(z) - z * stats.norm.pdf(z)) / 2

    demand = StationaryDemand("normal", (25.0,), (0.2,))
    found = with_backorders(fixed_batches(95, 60, demand), demand, 3, 1, NO_DELAY)
    assert found.backlog == approx((second_order(95) - second_order(155)) / 60)


def test_a_stage_with_no_stock_only_adds_its_lead_time():
    demand = StationaryDemand("gamma", (10.0,), (0.8,))
    delays = delay_chances([(0.1, 1.0)], 100)
    alone = with_backorders(base_stock(70, demand, 1), demand, 4, 1, delays)
    series = in_series([0, 70], [3, 1], demand, delays)
    assert series.on_hand == approx((0, *alone.on_hand), rel=1e-4, abs=1e-6)
    assert (series.backlog, series.short) == approx((alone.backlog, alone.short), rel=1e-3)


def test_the_delay_of_two_sources_by_listing_their_paths():
    sources = [(0.2, 3.0), (0.1, 1.5)]

    def chance(path, share, days):
        failing = share / (1 - share) / days
        move = expm(np.array([[-failing, failing], [1 / days, -1 / days]]))
        return [1 - share, share][path[0]] * move[path[0], path[1]] * move[path[1], path[2]]

    paths = list(product((0, 1), repeat=3))
    two_days = sum(
        chance(first, *sources[0]) * chance(second, *sources[1])
        for first, second in product(paths, paths)
        if np.maximum(first, second).tolist() == [0, 1, 1]
    )
    assert delay_chances(sources, 1000)[2] == approx(two_days)
