"""Closed forms against published values, hand work, brute force and the simulator."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from scsim.simulation import simulate_years
from tests.support.networks import (
    as_arrays,
    hand_network,
    networks_with_design,
    sources_on,
    unit_cost,
)
from tests.support.stress import CHINA_C_E, china, design_of, split
from validation.closed_forms import check_closed_forms, closed_forms, margin_at_risk, outage_loss
from validation.risk import Sampling


def values(network, design=None, level=0.99):
    forms = closed_forms(network, design or split(network), level)
    return {form.quantity: form.value for form in forms}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"std_loss": 4_323_175, "var": 21_484_900, "cvar": 21_749_788}),
        ({"outage_days": 30}, {"mean_loss": CHINA_C_E, "std_loss": 1_648_358}),
        ({"outage_days": 30, "stock_days": 15}, {"mean_loss": 548_384.87}),
        ({"outage_days": 30, "probability_means": "yearly-chance"}, {"mean_loss": 75_585.75}),
        ({"reroute": "always"}, {"mean_loss": 1_834.25}),
    ],
)
def test_the_known_values_of_china(options, expected):
    network, efficient, _ = china()
    found = values(network.adjust(**options), efficient)
    for quantity, value in expected.items():
        assert found[quantity] == approx(value, abs=0.005 if quantity == "mean_loss" else 0.5)


def test_the_robust_design_of_china_has_the_worse_far_tail():
    network, efficient, robust = china()
    assert values(network, efficient)["chance_of_loss"] == approx(0.041959)
    assert values(network, efficient, 0.999)["cvar"] == approx(24_133_781, abs=0.5)
    assert values(network, robust, 0.999)["cvar"] == approx(44_737_800)


def cases(network):
    """Every set of sources that can be down together, with its chance."""
    live = network.sources.live.tolist()
    share = network.sources.share[live]
    for down in product([False, True], repeat=len(live)):
        chance = np.where(down, share, 1 - share).prod()
        yield {source for source, is_down in zip(live, down, strict=True) if is_down}, chance


def with_few_sources(network, most=7):
    sources = network.sources
    dropped = np.random.default_rng(0).permutation(sources.live)[most:]
    return network.adjust(probabilities={sources.name(source): 0 for source in dropped})


def one_year(network, design, down):
    """The margin lost and the cost of rerouting, unit by unit, while these sources are down."""
    loss = cost = 0.0
    rule, (dc_of_zone, plant_of_dc) = network.assumptions.reroute, as_arrays(design)
    for (zone, item), units in np.ndenumerate(network.zones.demand):
        home, margin = dc_of_zone[zone], network.products.margin[item]
        working = {
            dc: unit_cost(network, plant, dc, zone, item)
            for dc, plant in enumerate(plant_of_dc)
            if plant >= 0
            and network.outbound.listed[dc, zone]
            and not down & sources_on(network, plant, dc, zone)
        }
        if home in working:
            continue
        usual = unit_cost(network, plant_of_dc[home], home, zone, item)
        extra = max(min(working.values(), default=math.inf) - usual, 0)
        if extra < {"off": 0, "always": math.inf, "profitable": margin}[rule]:
            cost += units * extra
        else:
            loss += units * margin
    return loss, cost


@given(networks_with_design(), st.sampled_from(["off", "always", "profitable"]))
def test_whole_years_equal_a_sum_over_every_scenario(case, rule):
    network, design = with_few_sources(case[0]).adjust(reroute=rule), case[1]
    years = [(*one_year(network, design, down), chance) for down, chance in cases(network)]
    loss, cost, chance = np.array(years).T
    found = values(network, design)
    assert found["mean_loss"] == approx(loss @ chance)
    assert found.get("reroute_cost", 0) == approx(cost @ chance)
    if rule == "off":
        assert found["std_loss"] == approx(((loss - loss @ chance) ** 2 @ chance) ** 0.5, abs=1e-6)
        assert found["chance_of_loss"] == approx(chance[loss > 0].sum())
        assert margin_at_risk(network, design) == approx(loss.max())


def one_source(**options):
    """All 6,000 of margin goes through D0, which is down a tenth of the time."""
    network = hand_network().adjust(**options)
    return values(network, design_of(network, [0, 0, 0]))


def test_one_exponential_source_by_hand():
    repair = 365 / 30
    failure = repair * 0.1 / 0.9
    k = failure + repair
    found = one_source(outage_days=30)
    assert found["std_loss"] == approx(6000 * math.sqrt(0.18 * (k - 1 + math.exp(-k))) / k)
    assert found["chance_of_loss"] == approx(1 - 0.9 * math.exp(-failure))


@pytest.mark.parametrize(
    ("options", "share_past_the_stock"),
    [
        ({"outage_days": 30}, math.exp(-1 / 3)),
        ({"outage_days": 30, "outage_shape": "fixed"}, 2 / 3),
        ({"outage_days": 8, "outage_shape": "fixed"}, 0),
        ({}, (355 + 10 * 0.1) / 365),  # the first ten days too, if last year was also bad
    ],
)
def test_ten_days_of_stock_by_hand(options, share_past_the_stock):
    assert one_source(stock_days=10, **options) == {"mean_loss": approx(600 * share_past_the_stock)}


def test_stock_against_lognormal_outages_by_integration():
    duration = stats.lognorm(math.sqrt(math.log(5)), scale=30 / math.sqrt(5))
    assert (duration.mean(), duration.std()) == approx((30, 60))
    found = one_source(stock_days=10, outage_days=30, outage_shape="lognormal", outage_cv=2)
    assert found["mean_loss"] == approx(600 * duration.expect(lambda d: d - 10, lb=10) / 30)


def test_one_outage_reaches_a_dcs_stock_only_from_upstream():
    network = hand_network(
        dc_stock_days=10,
        zone_stock_days=5,
        hazard_probability=[0.01],
        hits_plant=True,
        hits_dc=[[True, False]],
    )
    days_lost = {  # of the margin through D0, then D1, then of Z0 alone
        "plant:P0": (25, 25, 0),
        "inbound:P0:D1": (0, 25, 0),
        "dc:D0": (35, 0, 0),
        "hazard:H0": (35, 25, 0),
        "outbound:D0:Z0": (0, 0, 35),
        "outbound:D1:Z0": (0, 0, 0),
    }
    for source, days in days_lost.items():
        expected = np.dot(days, [3000, 3000, 1000]) / 365
        assert outage_loss(network, split(network), source, 40) == approx(expected)


SHARED = {"plant_probability": 0.05, "outbound_probability": 0.03}


@pytest.mark.parametrize(
    ("arrays", "options"),
    [
        ({"dc_stock_days": 5, **SHARED}, {"outage_days": 30}),
        (SHARED, {"outage_days": 30, "stock_days": 5, "refill_days": 20}),
        (SHARED, {"outage_days": 30, "stock_days": 5, "outage_shape": "fixed"}),
        ({}, {"stock_days": 5, "refill_days": 400}),
        ({}, {"reroute": "always", "reroute_days": 2}),
        ({}, {"reroute": "always", "stock_days": 2}),
        ({"dc_capacity": 400}, {"reroute": "always"}),
        ({"plant_capacity": 599}, {"reroute": "always"}),
    ],
)
def test_no_form_is_offered_where_none_holds(arrays, options):
    assert values(hand_network(**arrays).adjust(**options)) == {}


def checks(network, simulated=None, years=4000):
    design = split(network)
    history = simulate_years(simulated or network, [design], years)
    sampling = Sampling.of_losses(network, years, confidence=0.9999)
    forms = closed_forms(network, design, 0.9)
    return check_closed_forms(forms, history.loss(0), history.reroute_cost(0), sampling, 0.9)


@pytest.mark.parametrize(
    ("arrays", "options"),
    [
        (SHARED, {}),
        (SHARED, {"outage_days": 90}),
        (SHARED, {"outage_days": 90, "stock_days": 45}),
        (SHARED, {"stock_days": 500}),
        (SHARED, {"outage_days": 90, "reroute": "always"}),
        ({}, {"outage_days": 60, "stock_days": 60, "refill_days": 500}),
        (
            {"dc_probability": 0, "plant_probability": 0.2, "dc_stock_days": 30},
            {"outage_days": 60, "stock_days": 20},
        ),
    ],
)
def test_the_simulator_finds_each_form(arrays, options):
    found = checks(hand_network(**arrays).adjust(**options))
    assert found
    assert [check for check in found if not check.agrees] == []


def test_a_check_fails_on_a_simulator_that_refills_too_fast():
    network = hand_network().adjust(outage_days=60, stock_days=60, refill_days=500)
    (check,) = checks(network, simulated=network.adjust(refill_days=0), years=12_000)
    assert not check.agrees
    assert replace(check, form=replace(check.form, resolution=1000)).agrees
