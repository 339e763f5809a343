"""The model beside a plain one with a SimPy process for each stock, on the same draws."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from scsim.simulation import sample_outages
from scsim.simulation.orders import OrderScript, lay_out, play_scripts, play_years, scripted
from scsim.simulation.orders.demand import DemandStreams
from scsim.simulation.orders.downtime import Memory
from scsim.simulation.outages.clock import blocks_of
from scsim.simulation.outages.history import OutageHistory
from tests.support.orders import daily_case
from tests.support.plain_orders import PlainOrders
from tests.support.simulation import random_outages

WARM_UP = 12  # both models start alike, so a short one will do


@pytest.fixture(autouse=True)
def short_warm_up(monkeypatch):
    monkeypatch.setattr(scripted, "warm_up_days", lambda layout: WARM_UP)
    monkeypatch.setattr(Memory, "warm_up_for", lambda *_: WARM_UP)
    monkeypatch.setattr("scsim.simulation.orders.years.warm_up_days", lambda layout: WARM_UP)


def demand_of(layout, seed, date=0):
    years = range(-1, 2)
    drawn = layout.demands.by_zone(DemandStreams(layout, seed, 0).years(years))
    return lambda day: drawn[date + day - 365 * years[0]]


def levels_of(outages):
    """From (source, start, end, severity)."""

    def level(source, day):
        down = (hit for own, start, end, hit in outages if own == source and start <= day < end)
        return 1 - max(down, default=0)

    return level


@pytest.mark.parametrize("seed", range(10))
def test_every_day_of_a_script_is_as_in_the_plain_model(seed):
    case = daily_case(seed, suppliers=False)
    network, layout, date = case.network, lay_out(case.network, case.design), 37 * seed % 365
    outages = random_outages(network, seed, partial=True)
    (run,) = play_scripts(case, [OrderScript(outages, start=date)], seed=seed, days=60)

    timed = [
        (network.sources.index(o.source), o.start_day, o.start_day + o.days, o.severity or 1)
        for o in outages
    ]
    draws = demand_of(layout, seed, date), levels_of(timed)
    plain = PlainOrders(network, case.design, *draws, -WARM_UP, date)
    plain.env.run(until=60)

    assert plain.at_first + plain.made == pytest.approx(plain.units_inside() + plain.sold)
    series = vars(run.by_day) | run.stock._asdict()
    flows = ("demanded", "on_time", "lost", "waiting")
    for name in (*flows, "on_hand", "in_transit", "holding_cost", "order_cost"):
        expected = [plain.by_day[day][name] for day in range(60)]
        assert_allclose(series[name][:, 0], expected, atol=1e-6, err_msg=name)
    for name in flows:
        assert_allclose(getattr(run.by_zone, name), plain.totals[name], atol=1e-6, err_msg=name)


@pytest.mark.parametrize("seed", [21])
def test_a_random_year_is_as_in_the_plain_model_on_the_flow_models_outages(seed):
    case = daily_case(seed, suppliers=False)
    network = case.network.adjust(outage_days=3)
    case = type(case)(case.name, network, case.design)
    run = play_years(case, OutageHistory(1, seed))

    # The log begins with the year, so the days before it come from the sampler itself.

    drawn = run.history.sampler(network, network.sources.live).draw(next(blocks_of(1)))
    down = {
        (each.source, day)
        for each in drawn
        for start, end in zip(each.starts, each.ends, strict=True)
        if end > -1000 and start < 365
        for day in range(math.ceil(start), math.ceil(end))
    }
    logged = zip(*sample_outages(network, 1, seed=seed), strict=True)
    in_log = {(s, day) for s, a, b in logged for day in range(math.ceil(a), math.ceil(b))}
    assert in_log == {(source, day) for source, day in down if 0 <= day < 365}

    draws = demand_of(run.layout, seed), lambda source, day: float((source, day) not in down)
    plain = PlainOrders(network, case.design, *draws, -WARM_UP)
    plain.env.run(until=365)
    days = [plain.by_day[day] for day in range(365)]
    for name in ("demanded", "on_time", "lost", "waiting"):
        assert_allclose(getattr(run.by_zone, name), plain.totals[name], atol=1e-5, err_msg=name)
    for name in ("holding_cost", "order_cost"):
        assert getattr(run.by_year, name) == pytest.approx([sum(day[name] for day in days)])
    assert run.zone_stock.on_hand.sum() == pytest.approx(np.mean([d["on_hand"] for d in days]))
    stocks = run.layout.stocks
    for number, (kind, site) in enumerate(zip(stocks.kind, stocks.site, strict=True)):
        orders = [day["ordered", ((kind, site), stocks.product[number])] for day in days]
        assert run.stocks.order_variance[number] == pytest.approx(np.var(orders), abs=1e-6)
