"""The event engine against the day-by-day model, and properties that hold on any outages."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from scsim.simulation import Outage, play_outages, simulate_years
from tests.support.day_by_day import DayByDay
from tests.support.simulation import random_case, random_outages, rich_case, with_stock

DAYS = 50


def close(values):
    return approx(values, abs=1e-5)


def both(network, design, outages, days=DAYS):
    """The engine's timeline, and the plain model, which checks each plan by its own program."""
    timeline = play_outages(network, design, outages)
    moves = list(timeline.rerouting().itertuples())
    return timeline, DayByDay(network, design).play(outages, days, moves)


def assert_alike(network, timeline, plain):
    assert timeline.rerouted_units == close(plain.rerouted)
    assert timeline.reroute_cost == close(sum(cost for *_, cost in plain.days))
    if plain.has_ties:
        return
    assert timeline.lost_units == close(plain.lost)
    assert timeline.lost_profit == close((plain.lost @ network.products.margin).sum())
    blamed = {source: loss for source, loss in plain.loss_by_source.items() if loss > 1e-7}
    assert timeline.loss_by_source == close(blamed)

    start, days, lost, cost = map(np.array, zip(*plain.days, strict=True))
    short = lost.sum(axis=2) > 1e-7
    first_days = [start[zone].min(initial=np.inf) for zone in short.T]
    assert np.nan_to_num(timeline.zone_first_loss_day, nan=np.inf) == close(first_days)
    if short.any():
        assert timeline.first_loss_day == close(min(first_days))
        assert timeline.last_loss_day == close((start + days)[short.any(axis=1)].max())
    net_loss = np.cumsum(lost.sum(axis=1) @ network.products.margin + cost)
    assert np.interp(start + days, *timeline.loss_curve()) == close(net_loss)

    steps, last_day = timeline.steps(), len(plain.stock_by_day)
    just_before_midnight = np.arange(1, last_day + 1) - 1e-8
    for column, units in zip(
        ("dc_stock", "zone_stock"), np.transpose(plain.stock_by_day), strict=True
    ):
        assert np.interp(just_before_midnight, steps.day, steps[column]) == close(units)
    # Units are conserved: the service over time and the ledger are separate accounts.
    unserved = np.trapezoid(1 - steps.service, steps.day) * network.zones.demand.sum() / 365
    assert unserved == close(timeline.lost_units.sum())
    assert steps.lost_profit.iloc[-1] == close(timeline.lost_profit)


@pytest.mark.parametrize("seed", range(6))
def test_the_papers_designs_match_the_day_by_day_model(seed):
    network, design = random_case(seed)
    assert_alike(network, *both(network, design, random_outages(network, seed)))


@pytest.mark.parametrize("seed", range(20))
def test_any_routes_suppliers_and_severities_match_the_day_by_day_model(seed):
    network, design = rich_case(seed, rules=["off"])
    timeline, plain = both(network, design, random_outages(network, seed, partial=True))
    assert_alike(network, timeline, plain)
    # Parts are conserved: the plain model's stock is what arrived, less what its site used.
    for (site, part), rows in timeline.parts().groupby(["site", "part"]):
        if site[0] == "S" or int(site[1:]) in design.routes.plant:
            days = np.arange(np.ceil(rows.day.min() + 1e-9), rows.day.max() + 1e-9).astype(int)
            key = f"{'plant' if site[0] == 'P' else 'supplier'}:{site}", part
            held = [plain.parts_by_day[day - 1][key] for day in days]
            assert np.interp(days - 1e-8, rows.day, rows.stock_days) == close(held)


@pytest.mark.parametrize("seed", range(12))
def test_rerouting_on_any_network_is_as_good_as_a_linear_program(seed):
    network, design = rich_case(seed, rules=[("always", "profitable", "after-stock")[seed % 3]])
    outages = random_outages(network, seed, 8, partial=True)
    assert_alike(network, *both(network, design, outages))


@pytest.mark.parametrize("seed", range(2))
def test_failing_spare_lanes_match_the_day_by_day_model(seed):
    network, design = random_case(seed, rules=["always"])
    rng, lanes = np.random.default_rng(seed), network.sources.span["outbound"]
    listed = lanes.start + np.flatnonzero(network.outbound.listed)
    # One change a day at most, so that no other event brings about the new plan.
    days = np.sort(rng.permutation(np.arange(6, DAYS)).reshape(-1, 2))
    outages = [Outage(f"dc:D{design.routes.dc[0]}", 0, DAYS)]
    for lane, (start, end) in zip(rng.permutation(listed), days.tolist(), strict=False):
        outages.append(Outage(network.sources.name(lane), start, end - start))
    assert_alike(network, *both(network, design, outages))


@pytest.mark.parametrize("seed", range(10))
def test_fractions_of_days_are_accounted_exactly(seed):
    network, design = rich_case(seed)
    outages, assumed, unit = random_outages(network, seed, partial=True), network.assumptions, 0.1
    quicker = with_stock(
        replace(network, parts=replace(network.parts, stock_days=network.parts.stock_days * unit)),
        dcs=network.dcs.stock_days * unit,
        zones=network.zones.stock_days * unit,
    ).adjust(refill_days=assumed.refill_days * unit, reroute_days=assumed.reroute_days * unit)
    shorter = [replace(o, start_day=0.7 + o.start_day * unit, days=o.days * unit) for o in outages]
    whole, scaled = play_outages(network, design, outages), play_outages(quicker, design, shorter)
    assert scaled.lost_units == close(whole.lost_units * unit)
    assert scaled.reroute_cost == close(whole.reroute_cost * unit)


@pytest.mark.parametrize("seed", range(4))
def test_random_years_are_their_event_log_played_as_a_script(seed):
    """A script plays every spare lane, and random years only those that they need."""
    network, design = rich_case(seed)
    history = simulate_years(network.adjust(outage_days=150), [design], 6, event_log=True)
    outages = [Outage(o.source, o.start_day, o.days) for o in history.event_log().itertuples()]
    by_new_year = np.interp(
        np.arange(7) * 365, *play_outages(network, design, outages).loss_curve()
    )
    net_loss = history.net_loss(0)
    assert net_loss.mean > 0
    # The log does not reach back into the warm-up, so only the later years are compared.
    assert np.bincount(net_loss.index, net_loss.values, 6)[1:] == close(np.diff(by_new_year)[1:])
