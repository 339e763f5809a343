"""Simulated years: against closed forms, and what must make no difference to them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import simpy
from pytest import approx

import scsim.parallel
from optimizer.model.errors import InputError
from optimizer.solvers.solve import solve_named
from scsim.files import load
from scsim.simulation import Outage, play_outages, run_size, simulate_years
from scsim.simulation.flow import limits
from tests.support.networks import hand_network
from tests.support.processes import ROOT
from tests.support.simulation import (
    assert_expectation,
    assert_mean,
    chain,
    dense,
    design_of,
    random_case,
)

LOGNORMAL = {"outage_days": 30, "outage_shape": "lognormal"}


@pytest.fixture(scope="module")
def china():
    network = load("china").adjust(risk="dc")
    return network, solve_named(network, "efficient").design


@pytest.mark.parametrize(
    ("assumed", "years", "mean"),
    [
        ({}, 500_000, 904_133.80),
        ({"outage_days": 30}, 40_000, 904_133.80),
        ({"outage_days": 30, "stock_days": 15}, 40_000, 548_384.87),
        ({"outage_days": 30, "stock_days": 15, "outage_shape": "fixed"}, 40_000, 904_133.80 / 2),
        ({"outage_days": 30, "probability_means": "yearly-chance"}, 200_000, 75_585.75),
        ({"risk": "all"}, 200_000, 2_605_464.07),
    ],
)
def test_china_loses_what_the_closed_forms_say(china, assumed, years, mean):
    network, design = china
    assert_mean(simulate_years(network.adjust(**assumed), [design], years).loss(0), mean)


@pytest.mark.parametrize(
    ("assumed", "years", "std"),
    [({}, 500_000, 4_323_175), ({"outage_days": 30}, 40_000, 1_648_358)],
)
def test_chinas_years_vary_as_the_closed_forms_say(china, assumed, years, std):
    network, design = china
    yearly = dense(simulate_years(network.adjust(**assumed), [design], years).loss(0))
    assert_expectation((yearly - 904_133.80) ** 2, std**2)


def test_chinas_tail_is_the_exact_one(china):
    network, design = china
    history = simulate_years(network, [design, solve_named(network, "robust").design], 1_000_000)
    efficient, robust = dense(history.loss(0)), dense(history.loss(1))
    assert_expectation(efficient > 0, 0.041959)
    assert np.quantile(efficient, 0.99, method="inverted_cdf") == approx(21_484_900)
    # CVaR is VaR plus the mean excess over it, divided by the share of years in the tail.
    assert_expectation(21_484_900 + np.maximum(efficient - 21_484_900, 0) / 0.01, 21_749_788)
    assert_expectation(23_252_900 + np.maximum(efficient - 23_252_900, 0) / 0.001, 24_133_781)
    assert_expectation(robust / 0.001, 44_737_800)
    assert robust[robust > 0] == approx(44_737_800)


@pytest.mark.parametrize(("stock_days", "lost"), [(0, 3_531_764.38), (15, 2_648_823.29)])
def test_china_without_beijing_for_sixty_days(china, stock_days, lost):
    network, design = china
    outage = Outage("dc:BJ", 0, 60)
    timeline = play_outages(network.adjust(stock_days=stock_days), design, [outage])
    assert timeline.lost_profit == approx(lost, abs=0.005)


@pytest.mark.parametrize("probability", [0.1, 0.001])
@pytest.mark.parametrize("zones", [1, 300])
def test_simpy_steps_from_outage_to_outage(monkeypatch, probability, zones):
    steps, step = [], simpy.Environment.step
    monkeypatch.setattr(simpy.Environment, "step", lambda env: (steps.append(env.now), step(env)))
    network, _ = chain(demand=np.ones((zones, 1)), dc_probability=probability)
    history = simulate_years(network, [design_of(network, [0] * zones)], round(2000 / probability))
    # A failure and a recovery for each, and a few more to warm up, start and stop each block.
    assert 2 <= len(steps) / history.outage_counts[0] < 2.5


def test_rerouting_loses_only_when_both_dcs_are_down():
    network = hand_network(dc_probability=[0.3, 0.2]).adjust(reroute="always")
    ledger = simulate_years(network, [design_of(network, [0, 0, 1])], 10_000).ledger(0)
    assert set(ledger.loss.values) == {6000}
    assert_mean(ledger.loss, 0.3 * 0.2 * 6000)
    cost = 0.3 * 0.8 * (100 * 3 + 200 * 1) + 0.2 * 0.7 * 300 * 4
    assert_mean(ledger.reroute_cost, cost)
    assert_mean(ledger.net_loss, 360 + cost)


@pytest.mark.parametrize("kind", ["plant", "inbound", "dc", "outbound", "hazard"])
def test_a_source_that_is_always_down_loses_exactly_every_year(kind):
    chance = {f"{kind}_probability": [1]}
    network, design = chain(**chance, **({"hits_dc": True} if kind == "hazard" else {}))
    history = simulate_years(network.adjust(stock_days=30), [design], 600)
    ledger = history.ledger(0)
    assert dense(ledger.loss).tolist() == [365] * 600
    assert (ledger.fill_rate, ledger.served_units.sum(), history.down_share[0]) == (0, 0, 1)
    other = "dc" if kind == "plant" else "plant"
    assert simulate_years(network.adjust(risk=other), [design], 600).ledger(0).fill_rate == 1


def test_a_hazard_takes_its_sites_down_together():
    network = hand_network(dc_probability=0, hazard_probability=[0.1], hits_dc=True)
    loss = simulate_years(network, [design_of(network, [0, 0, 1])], 10_000).loss(0)
    assert set(loss.values) == {6000}
    assert_mean(loss, 600)


def test_outages_cross_new_year():
    network, design = chain(dc_probability=0.5)
    yearly = dense(simulate_years(network.adjust(outage_days=730), [design], 40_000).loss(0))
    # A two-state Markov chain that forgets at a rate of 1 a year, averaged over each year.
    expected = (1 - math.exp(-1)) ** 2 / (2 * math.exp(-1))
    by_batch = [np.corrcoef(part[1:], part[:-1])[0, 1] for part in yearly.reshape(20, -1)]
    assert np.mean(by_batch) == approx(expected, abs=4 * np.std(by_batch) / math.sqrt(20))
    assert yearly.max() == approx(365)


def test_the_first_year_is_unbiased_though_stock_refills_slowly():
    zones = 400
    network, _ = chain(demand=np.full((zones, 1), 365), outbound_probability=0.5)
    network = network.adjust(outage_days=365, stock_days=300, refill_days=600)
    history = simulate_years(network, [design_of(network, [0] * zones)], 1)
    first_year = history.ledger(0).lost_units.ravel()
    # A buffer of size S that a Markov source drains at rate 1 and fills at rate r = 1/2 is empty
    # a share (1 − r) / (2 − 2r·exp(−S(1/r − 1)/365)) of the time (Anick, Mitra and Sondhi's model).
    expected = 365 * 0.5 / (2 - math.exp(-300 / 365))
    assert first_year.mean() == approx(expected, abs=4 * first_year.std() / math.sqrt(zones))


@pytest.mark.parametrize("seed", range(6))
def test_the_ledger_adds_up_every_way(seed):
    network, design = random_case(seed)
    history = simulate_years(network.adjust(outage_days=90), [design], 40, event_log=True)
    ledger, mean = history.ledger(0), history.loss(0).mean
    assert mean > 0
    assert sum(ledger.loss_by_source.values()) == approx(mean)
    assert ledger.lost_margin.sum() == approx(mean)
    assert history.mean_losses[0] == approx(mean)
    assert history.batch_means(4)[0] == approx(dense(ledger.loss).reshape(4, 10).mean(axis=1))
    rows = ledger.by_year()
    assert np.bincount(rows.year, rows.lost_margin, 40) == approx(dense(ledger.loss))
    assert ledger.fill_rate == approx(1 - rows.lost_units.sum() / 40 / network.zones.demand.sum())
    log = history.event_log().groupby("source").days
    names = [network.sources.name(source) for source in history.sources]
    assert log.sum().reindex(names, fill_value=0).tolist() == approx(history.down_share * 40 * 365)
    assert log.size().reindex(names, fill_value=0).tolist() == history.outage_counts.tolist()


@pytest.mark.parametrize("rule", ["off", "always"])
@pytest.mark.parametrize("count", [3, 12])
def test_other_designs_change_nothing(rule, count):
    network, _ = random_case(3, rules=[rule])
    network = replace(network, outbound=replace(network.outbound, listed=np.ones((3, 5), bool)))
    network, rng = network.adjust(outage_days=200), np.random.default_rng(count)
    designs = [
        design_of(network, rng.integers(3, size=5), rng.integers(2, size=3)) for _ in range(count)
    ]
    together = simulate_years(network, designs, 30)
    for number, design in enumerate(designs[:3]):
        alone, beside = simulate_years(network, [design], 30).ledger(0), together.ledger(number)
        assert beside.loss.index.tolist() == alone.loss.index.tolist()
        assert dense(beside.net_loss) == approx(dense(alone.net_loss), rel=1e-10)
        assert beside.lost_units == approx(alone.lost_units, rel=1e-10)
        assert beside.loss_by_source == approx(alone.loss_by_source, rel=1e-10)
        assert together.loss_year_counts[number] == len(alone.loss.index)
        assert together.batch_means(3)[number] == approx(dense(alone.loss).reshape(3, 10).mean(1))
        pd.testing.assert_frame_equal(beside.by_year(), alone.by_year())


@pytest.mark.parametrize("rule", ["off", "always"])
def test_row_order_changes_nothing(rule):
    tables = {path.stem: pd.read_csv(path) for path in (ROOT / "data" / "us").glob("*.csv")}
    shuffled = {name: rows.sample(frac=1, random_state=1) for name, rows in tables.items()}
    networks = [
        load(t).adjust(reroute=rule, reroute_days=4, stock_days=1) for t in (tables, shuffled)
    ]
    design = solve_named(networks[0], "efficient").design
    first, second = (simulate_years(network, [design], 100).ledger(0) for network in networks)
    assert first.loss.mean > 0
    assert dense(first.net_loss) == approx(dense(second.net_loss), rel=1e-10)
    assert first.loss_by_source == approx(second.loss_by_source, rel=1e-10)


def test_workers_change_no_bit(monkeypatch):
    monkeypatch.setattr(scsim.parallel, "TRIAL_SECONDS", 0)
    monkeypatch.setattr(scsim.parallel, "SECONDS_A_WORKER", 1e-9)
    network, design = random_case(3, rules=["always"])
    network = network.adjust(outage_days=900)
    one, two = (simulate_years(network, [design], 1000, workers=n).ledger(0) for n in (1, 2))
    assert dense(one.net_loss).tolist() == dense(two.net_loss).tolist()
    assert one.loss_by_source == two.loss_by_source
    assert one.rerouted_units.tolist() == two.rerouted_units.tolist()


def test_summing_the_journal_more_often_changes_nothing(monkeypatch):
    network, design = random_case(3, rules=["always"])
    network = network.adjust(outage_days=200)
    at_once = simulate_years(network, [design], 40).ledger(0)
    monkeypatch.setattr(limits, "_SECONDS_A_PAGE", 0)
    yearly = simulate_years(network, [design], 40).ledger(0)
    assert yearly.loss.index.tolist() == at_once.loss.index.tolist()
    assert dense(yearly.net_loss) == approx(dense(at_once.net_loss))
    assert yearly.rerouted_units == approx(at_once.rerouted_units)


@pytest.mark.parametrize("designs", [1, 9])
def test_a_network_without_risk_loses_nothing(designs):
    network, design = chain()
    history = simulate_years(network, [design] * designs, 1000, event_log=True)
    ledger = history.ledger(0)
    assert (ledger.net_loss.mean, ledger.fill_rate, ledger.loss_by_source) == (0, 1, {})
    assert history.event_log().empty
    assert ledger.by_year().empty
    assert not history.batch_means().any()
    assert not history.loss_year_counts.any()


def test_a_rare_risk_is_simulated_over_a_billion_years():
    network, design = chain(dc_probability=1e-6)
    losses = len(simulate_years(network, [design], 10**9).loss(0).index)
    assert losses == approx(1000, abs=4 * math.sqrt(1000))


def test_the_size_of_a_run_is_known_beforehand(china):
    network, design = china
    size = run_size(network.adjust(outage_days=10), [design])
    assert size.outages_a_year == approx((0.041 + 0.001) * 36.5)
    assert 1 == size.years_within(0) < size.years_within(1) < size.years_within(10)
    assert size.years_within(1e30) == size.most_years


def test_a_run_of_more_than_a_day_is_refused():
    network, design = random_case(3, rules=["always"])
    with pytest.raises(InputError, match=r"hours of one core.*Use at most"):
        simulate_years(network.adjust(outage_days=1), [design], 100_000_000)


def test_outages_too_short_for_the_clock_are_refused():
    network, design = chain(dc_probability=1e-6)
    with pytest.raises(InputError, match=r"outage_days of dc:D0 is 1e-06.*use from 0.001"):
        simulate_years(network.adjust(outage_days=1e-6), [design], 10)
    history = simulate_years(network.adjust(outage_days=0.001), [design], 10_000)
    assert_mean(history.loss(0), 365e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "assumed",
    [
        {"outage_days": 1e9},
        {"outage_days": 1e9, "outage_shape": "lognormal", "outage_cv": 3},
        LOGNORMAL | {"outage_cv": 1e-200},
        LOGNORMAL | {"outage_cv": 100},
        {"stock_days": 1e308, "refill_days": 1e308},
        {"reroute": "always", "reroute_days": 1e308},
    ],
)
@pytest.mark.parametrize("share", [1e-320, 0.5, 0.99])
def test_extreme_assumptions_give_possible_losses(assumed, share):
    network = hand_network(dc_probability=share).adjust(**assumed)
    history = simulate_years(network, [design_of(network, [0, 0, 1])], 50)
    assert 0 <= history.mean_losses[0] <= 6000 * (1 + 1e-12)
    assert 0 <= history.ledger(0).fill_rate <= 1


@pytest.mark.parametrize(
    ("assumed", "options", "message"),
    [
        ({}, {"years": 0}, "years is 0"),
        ({}, {"years": 2.5}, "years is 2.5"),
        ({}, {"years": 9, "seed": -1}, "seed is -1"),
        ({}, {"years": 10**11}, "years are too many.*Use at most"),
        ({"outage_days": 1e-6}, {"years": 1}, "too often to simulate"),
        ({"outage_days": 1e-320}, {"years": 1}, "too often to simulate"),
        ({"outage_days": 1e11}, {"years": 1}, "outage_days of dc:BJ is 1e.11"),
        ({"outage_days": 1e308}, {"years": 1}, "outage_days is 1e.308"),
        (LOGNORMAL | {"outage_cv": 1e200}, {"years": 1}, "outage_cv is 1e.200.*at most 100"),
        ({"outage_days": 1}, {"years": 10**7, "event_log": True}, "or no event log"),
    ],
)
def test_an_absurd_run_is_refused(china, assumed, options, message):
    network, design = china
    with pytest.raises(InputError, match=message):
        simulate_years(network.adjust(**assumed), [design], **options)
