"""Layouts, demand, batches, workers, stopping, limits, and the draws that a search reuses."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from benchmarks.networks import build_network
from benchmarks.order_networks import stocked_network, with_lead_days
from benchmarks.route_networks import with_lanes
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import ALL
from optimizer.model.changes import with_zone_cover
from optimizer.model.demand import StatedDemand
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.routes import Routes
from scsim import parallel
from scsim.simulation import Outage
from scsim.simulation.orders import (
    FixedDraws,
    OrderScript,
    Surge,
    lay_out,
    order_run_size,
    play_scripts,
    play_years,
    size,
)
from scsim.simulation.orders.demand import DemandStreams
from scsim.simulation.outages.history import OutageHistory
from tests.support.orders import stored_case
from tests.support.processes import interrupted
from tests.support.simulation import assert_expectation, chain


def two_hubs(*paths, stock_days=0, **lead_days):
    network = build_network(demand=[[365]] * 2, fixed_cost=[0, 0], dc_stock_days=stock_days)
    network = with_lead_days(with_lanes(network, "transfer"), **lead_days)
    rows = [(zone, ALL, 0, path, 1) for zone, path in enumerate(paths)]
    return network, Design.of(network, Routes.from_rows(rows), name="hubs")


@pytest.mark.parametrize(
    ("lead_days", "stocked"),
    [
        ({"outbound": 9}, []),  # both hand their sales to the plant
        ({"inbound": 3}, [0]),  # the second is no days from the first, which sells too
        ({"transfer": 3}, [1]),
        ({"inbound": 3, "transfer": 3}, [0, 1]),
    ],
)
def test_a_dc_that_sells_keeps_stock_if_it_is_some_days_from_its_feeder(lead_days, stocked):
    layout = lay_out(*two_hubs([0], [0, 1], **lead_days))
    assert layout.stocks.site.tolist() == stocked
    assert layout.stocks.implicit.all() and not layout.levels.safety_days.any()


def test_stocks_that_feed_each_other_are_refused():
    with pytest.raises(InputError, match="hubs: the stocks of N0 at D0 and D1 feed each other"):
        lay_out(*two_hubs([0, 1], [1, 0], stock_days=5))
    assert len(lay_out(*two_hubs([0, 1], [1, 0], stock_days=[5, 0])).stocks) == 1


def test_trees_are_joined_by_stocks_capacities_and_detours():
    case = stocked_network(1, 2, 4, 3)
    limited = replace(case.network, plants=replace(case.network.plants, capacity=np.array([1e9])))
    networks = [case.network, case.network.adjust(reroute="always"), limited]
    layouts = [lay_out(network, case.design) for network in networks]
    assert [len(set(layout.stocks.tree)) for layout in layouts] == [6, 3, 1]
    assert set(layouts[0].demands.tree) == set(layouts[0].stocks.tree)


@pytest.mark.parametrize(("distribution", "cv"), [("gamma", 0.8), ("normal", 0.2), ("normal", 1.5)])
def test_a_multiplier_has_a_mean_of_1_and_holds_for_its_period_across_new_year(distribution, cv):
    network, design = chain()
    stated = StatedDemand(distribution=np.array(distribution), cv=np.array(cv), cv_days=np.array(7))
    streams = DemandStreams(lay_out(replace(network, stated_demand=stated), design), 0, 0)
    weeks = streams.years(range(-350, 350)).reshape(-1, 7)
    assert (weeks == weeks[:, :1]).all() and (weeks >= 0).all()
    assert_expectation(weeks[:, 0], 1)
    if cv < 1:  # cutting a wide normal at 0 narrows it
        assert_expectation((weeks[:, 0] - 1) ** 2, cv**2)
    else:
        assert_expectation(weeks[:, 0] == 0, math.erfc(1 / cv / math.sqrt(2)) / 2)


@pytest.fixture
def small_batches(monkeypatch):
    """Two stretches of two years in each."""
    monkeypatch.setattr(size, "_MOST_COLUMNS", 2)
    monkeypatch.setattr(size, "_YEARS_A_BATCH", 4)


def test_workers_and_stretches_change_nothing_and_ctrl_c_keeps_the_years_done(monkeypatch, request):
    case, history = stocked_network(1, 2, 2, 1), OutageHistory(7, seed=4)
    side_by_side = play_years(case, history)
    request.getfixturevalue("small_batches")
    alone = play_years(case, history, ledger=True)
    assert alone.first_years.tolist() == [0, 2, 4, 6]
    assert alone.by_year.backorder_cost.any()
    for name, values in vars(alone.by_year).items():  # base stocks forget where they began
        assert_allclose(getattr(side_by_side.by_year, name), values, atol=1e-6)
        assert_allclose(getattr(alone.ledger, name).sum(axis=(1, 2)), values)
    assert_allclose(alone.stocks.on_hand, side_by_side.stocks.on_hand)

    part = interrupted(lambda: play_years(case, history), "Simulating 7", after=2)
    assert part.years == 4 and part.first_years.tolist() == [0, 2]
    assert_array_equal(part.by_year.holding_cost, alone.by_year.holding_cost[:4])

    monkeypatch.setattr(parallel, "TRIAL_SECONDS", 0)
    monkeypatch.setattr(parallel, "SECONDS_A_WORKER", 1e-9)
    shared = play_years(case, history, workers=2)
    for name, values in vars(alone.by_year).items():
        assert_array_equal(getattr(shared.by_year, name), values)


def test_a_backlog_remembers_an_outage_that_began_long_before_the_usual_warm_up():
    """A unit a day waits, so on the nth day of a run of bad years n units are waiting."""
    network, design = chain(plant_probability=0.6)
    network = replace(network, stated_demand=StatedDemand(backorder_share=np.array(1.0)))
    years = play_years(Alternative("", network, design), OutageHistory(40)).by_year
    down, expected, age = years.on_time == 0, [], 0
    for is_down in down:
        expected.append(is_down * (365 * age + 365 * 366 / 2))
        age = is_down * (age + 365)
    first_good = int(down.argmin())
    assert years.waiting[first_good:] == approx(expected[first_good:])
    assert max(expected[first_good:]) > 2 * 365 * 365


def test_fixed_draws_give_each_variant_what_a_run_of_it_alone_would():
    case, history, years = stocked_network(1, 2, 3, 2), OutageHistory(300, 2), [290, 3, 290, 0]
    draws = FixedDraws(history, np.array(years))
    layout = draws.layout(case)
    at_zone = layout.stocks.kind == "zone"
    days = np.array([np.where(at_zone, cover, 7) for cover in (3, 0.5)])
    variants = draws.play(case, layout.levels._replace(safety_days=days))
    lean = Alternative("", with_zone_cover(case.network, 0.5), case.design)
    assert_allclose(draws.play(lean).net_loss[0], variants.net_loss[1], atol=1e-6)

    ledger = play_years(lean, history, ledger=True).ledger.map(lambda each: each[years])
    at = (slice(None), layout.demands.zone, layout.demands.product)
    assert_allclose(variants.demanded, ledger.demanded[at])
    assert_allclose(variants.on_time[1], ledger.on_time[at])
    assert_allclose(variants.net_loss[1], ledger.net_loss[at], atol=1e-6)
    assert_allclose(variants.holding_cost[1].sum(axis=1), ledger.holding_cost.sum(axis=(1, 2)))
    assert (variants.holding_cost[0] > variants.holding_cost[1])[:, at_zone].all()


def test_a_script_meets_the_same_demand_whatever_is_played_beside_it():
    case = stored_case("s-S-lead-time")
    scripts = [OrderScript([Outage("plant:P", 2, days)], start=days) for days in (9, 200)]
    (alone,) = play_scripts(case, scripts[:1], replications=3, detail=False)
    beside = play_scripts(case, scripts, replications=3)[0]
    assert_array_equal(alone.added_shortage, beside.added_shortage)
    assert_array_equal(alone.total.net_loss, beside.total.net_loss)
    assert len(set(alone.total.demanded)) == 3 and alone.by_day is None


def test_the_nominal_size_gives_the_years_that_fit_in_a_time():
    run = order_run_size(stocked_network(2, 5, 50, 5))
    for seconds in (1, 30):
        years = run.years_within(seconds)
        assert 0.8 * seconds < run.seconds(years) <= 1.02 * seconds


def test_a_run_that_is_too_large_or_names_nothing_is_refused_before_any_work():
    case = stocked_network(2, 5, 50, 5)
    endless = replace(case, network=with_lead_days(case.network, inbound=10**6))
    refused = {
        "years are too many": lambda: play_years(case, OutageHistory(10**9)),
        "a ledger of 200,000 years": lambda: play_years(case, OutageHistory(200_000), ledger=True),
        "lead times of up to 1,000,000 days": lambda: play_years(endless, OutageHistory(9)),
        "use fewer replications": lambda: play_scripts(case, [OrderScript()], replications=10**7),
        "shorten it": lambda: play_scripts(case, [OrderScript([Outage("dc:D0", 0, 1e8)])]),
        "no zone 'Z99'": lambda: play_scripts(case, [OrderScript(surges=[Surge(0, 1, 2, "Z99")])]),
        "factor of a surge": lambda: Surge(0, 1, -2),
    }
    for words, run in refused.items():
        with pytest.raises(InputError, match=words):
            run()
