"""The event engine against the day-by-day model, and properties that hold on any outages."""

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

from scsim.simulation import Outage, play_outages, simulate_years
from tests.support.simulation import DayByDay, random_case, random_outages, seeds, with_stock

DAYS = 50


def close(values):
    return approx(values, abs=1e-7)


@given(seeds)
@settings(max_examples=80)
def test_scripted_outages_match_the_day_by_day_model(seed):
    network, design = random_case(seed)
    outages = random_outages(network, seed)
    plain = DayByDay(network, design).play(outages, DAYS)
    timeline = play_outages(network, design, outages)

    assert timeline.lost_units == close(plain.total(plain.lost))
    assert timeline.rerouted_units == close(plain.total(plain.rerouted))
    assert timeline.lost_profit == close((plain.total(plain.lost) @ network.products.margin).sum())
    assert timeline.reroute_cost == close(sum(plain.cost_by_day.values()))
    blamed = {source: loss for source, loss in plain.loss_by_source.items() if loss > 1e-9}
    assert timeline.loss_by_source == close(blamed)
    short = [(day, zone) for (day, zone, _), units in plain.lost.items() if units > 1e-9]
    for zone, first_day in enumerate(timeline.zone_first_loss_day):
        expected = min((day for day, where in short if where == zone), default=np.nan)
        assert np.floor(first_day + 1e-9) == approx(expected, nan_ok=True)
    if short:
        assert timeline.first_loss_day == np.nanmin(timeline.zone_first_loss_day)
        assert np.ceil(timeline.last_loss_day - 1e-9) == max(short)[0] + 1


@pytest.mark.parametrize("seed", range(8))
def test_failing_spare_lanes_match_the_day_by_day_model(seed):
    network, design = random_case(seed, rules=["always"], zones=9)
    rng, lanes = np.random.default_rng(seed), network.sources.span["outbound"]
    listed = lanes.start + np.flatnonzero(network.outbound.listed)
    # One change a day at most, so that no other event brings about the new plan.
    days = np.sort(rng.permutation(np.arange(6, 106)).reshape(-1, 2))
    outages = [Outage(f"dc:D{design.dc_of_zone[0]}", 0, 106)]
    for lane, (start, end) in zip(rng.permutation(listed), days.tolist(), strict=False):
        outages.append(Outage(network.sources.name(lane), start, end - start))
    plain = DayByDay(network, design).play(outages, 106)
    timeline = play_outages(network, design, outages)
    assert timeline.lost_units == close(plain.total(plain.lost))
    assert timeline.reroute_cost == close(sum(plain.cost_by_day.values()))


@given(seeds)
def test_fractions_of_days_are_accounted_exactly(seed):
    network, design = random_case(seed)
    outages, assumed, unit = random_outages(network, seed), network.assumptions, 0.1
    quicker = with_stock(
        network, dcs=network.dcs.stock_days * unit, zones=network.zones.stock_days * unit
    ).adjust(refill_days=assumed.refill_days * unit, reroute_days=assumed.reroute_days * unit)
    shorter = [Outage(o.source, 0.7 + o.start_day * unit, o.days * unit) for o in outages]
    whole, scaled = play_outages(network, design, outages), play_outages(quicker, design, shorter)
    assert scaled.lost_units == close(whole.lost_units * unit)
    assert scaled.reroute_cost == close(whole.reroute_cost * unit)


@given(seeds)
def test_the_steps_show_the_stock_and_service_of_the_day_by_day_model(seed):
    network, design = random_case(seed)
    outages = random_outages(network, seed)
    plain = DayByDay(network, design).play(outages, DAYS + 25)
    timeline = play_outages(network, design, outages)
    steps = timeline.steps()

    just_before_midnight = np.arange(1, DAYS + 26) - 1e-10
    for column, expected in zip(("dc_stock", "zone_stock"), zip(*plain.stock_by_day), strict=True):  # noqa: B905
        assert np.interp(just_before_midnight, steps.day, steps[column]) == close(expected)
    daily_demand = network.zones.demand.sum() / 365
    served = np.trapezoid(steps.service, steps.day) + DAYS + 25 - steps.day.max()
    assert served * daily_demand == close(sum(plain.served.values()))
    # Units are conserved: the service over time and the ledger are separate accounts.
    assert served * daily_demand + timeline.lost_units.sum() == close((DAYS + 25) * daily_demand)
    assert steps.lost_profit.iloc[-1] == close(timeline.lost_profit)


@given(seeds)
def test_capacity_is_never_exceeded(seed):
    network, design = random_case(seed, rules=["always"])
    outages = random_outages(network, seed)
    timeline, plain = play_outages(network, design, outages), DayByDay(network, design)
    moves = list(timeline.rerouting().itertuples())
    assert sum(move.days * move.units_a_day for move in moves) == close(
        timeline.rerouted_units.sum()
    )

    for day in range(DAYS):
        down = {o.source for o in outages if o.start_day <= day < o.start_day + o.days}
        dc_load = np.zeros(len(network.dcs.ids))
        for zone, dc in enumerate(design.dc_of_zone):
            dc_load[dc] += 0 if plain.path(dc, zone) & down else network.zone_units[zone]
        for move in moves:
            if move.start_day <= day + 0.5 < move.start_day + move.days:
                dc, zone = network.dcs.ids.index(move.dc), network.zones.ids.index(move.zone)
                assert not plain.path(dc, zone) & down
                dc_load[dc] += move.units_a_day * 365
        assert (dc_load <= network.dcs.capacity + 1e-6).all()
        for plant, capacity in enumerate(network.plants.capacity):
            assert dc_load[design.plant_of_dc == plant].sum() <= capacity + 1e-6


@given(seeds)
@settings(max_examples=12)
def test_more_stock_never_loses_more_on_the_same_history(seed):
    network, design = random_case(seed)
    network, rng = network.adjust(outage_days=40), np.random.default_rng(seed)
    richer = with_stock(
        network,
        dcs=network.dcs.stock_days + rng.choice([0, 20], 3),
        zones=network.zones.stock_days + rng.choice([0, 1, 30], 5),
    )
    less, more = (simulate_years(n, [design], 20, seed=seed).ledger(0) for n in (network, richer))
    assert (more.lost_units <= less.lost_units + 1e-9).all()
    assert (more.loss.plus(less.loss, -1).values <= 1e-7).all()


@pytest.mark.parametrize("seed", range(6))
def test_random_years_match_the_day_by_day_model_on_their_event_log(seed):
    network, design = random_case(seed, zones=3)
    # The log does not reach back into the warm-up, so only the later years are compared.
    history = simulate_years(network, [design], 4, seed=seed, event_log=True)
    outages = [Outage(o.source, o.start_day, o.days) for o in history.event_log().itertuples()]
    plain = DayByDay(network, design).play(outages, 4 * 365)
    ledger = history.ledger(0)

    lost, cost = np.zeros((4, 3, 2)), np.zeros(4)
    for (day, zone, product), units in plain.lost.items():
        lost[day // 365, zone, product] += units
    for day, money in plain.cost_by_day.items():
        cost[day // 365] += money
    by_year = np.zeros((4, 3, 2))
    for row in ledger.by_year().itertuples():
        by_year[row.year, int(row.zone[1:]), int(row.product[1:])] = row.lost_units
    assert by_year[1:] == close(lost[1:])
    loss = (lost @ network.products.margin).sum(axis=1)
    assert np.bincount(ledger.loss.index, ledger.loss.values, 4)[1:] == close(loss[1:])
    extra = ledger.reroute_cost
    assert np.bincount(extra.index, extra.values, 4)[1:] == close(cost[1:])
