"""What holds on any network, and the reductions to c(E) and to the flow model."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from benchmarks.order_networks import stocked_network, with_lead_days
from optimizer.model.alternative import Alternative
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.network_data import LANE_ENDS
from scsim.files.network.writing import network_tables
from scsim.simulation import Outage, exposed_sources, play_outages, play_scenarios, simulate_years
from scsim.simulation.orders import OrderScript, lay_out, play_scripts, play_years, scripted
from scsim.simulation.orders.downtime import Memory
from scsim.simulation.outages.history import OutageHistory
from tests.support.orders import daily_case, random_demand
from tests.support.simulation import (
    RULES,
    assert_expectation,
    dense,
    random_outages,
    rich_case,
)
from tests.support.tables import quiet_load


def with_ample_capacity(network):
    for name in ("plants", "dcs", *LANE_ENDS):
        table = getattr(network, name)
        limits = {key: own for key, own in vars(table).items() if key.endswith("capacity")}
        ample = {key: np.full(own.shape, np.inf) for key, own in limits.items()}
        network = replace(network, **{name: replace(table, **ample)})
    return network


class Audit:
    """Checks the model's books at the close of every day."""

    def __init__(self):
        self.days, self.before = 0, None

    def __call__(self, model, today):
        inventory, layout = model.inventory, model.layout
        held = [inventory.on_hand, inventory.owed, inventory.on_order - inventory.owed]
        detours = model.rerouting.traffic.under_way if model.rerouting else 0 * today.demand
        for units in (*held, detours, inventory.backlog, today.unmet, today.demand - today.unmet):
            assert (units > -1e-7).all()

        # What is in the network changes by what plants have made, less what customers have had.
        waits = layout.demands.backorder_share[layout.outlets.point, None]
        inside = held[0].sum(0) + held[2].sum(0) + detours.sum(0) - inventory.backlog.sum(0)
        if self.before is not None:
            taken = (today.demand - (1 - waits) * today.unmet).sum(0)
            assert_allclose(inside - self.before, self.made - taken, atol=1e-6)
        self.days, self.before, self.made = self.days + 1, inside, 0.0


@pytest.mark.parametrize("seed", range(8))
def test_units_are_conserved_none_are_negative_and_plants_keep_to_capacity(seed, monkeypatch):
    case = daily_case(seed, RULES[1:] if seed % 4 else RULES[:1])
    plants = case.network.plants  # a limit, however large, makes the model count what is made
    plants = replace(plants, capacity=np.minimum(plants.capacity, 1e9))
    case = replace(case, network=replace(case.network, plants=plants))
    audit, build = Audit(), scripted._model

    def audited(*arguments):
        model = build(*arguments)
        make, run_until, layout = model.plants.make, model.run_until, model.layout
        made = []

        def counting(claims):
            share = make(claims)
            made.append(claims * share)
            return share

        def close(model, today):
            output = sum(made)
            made.clear()
            assert (output <= layout.plants.product_capacity[:, None] + 1e-7).all()
            for plant, most in enumerate(layout.plants.capacity):
                assert (output[layout.plants.plant == plant].sum(0) <= most + 1e-7).all()
            audit.made = output.sum(0)
            audit(model, today)

        model.plants.make = counting
        model.run_until = lambda day, *counters: run_until(day, *counters, close)
        return model

    monkeypatch.setattr(scripted, "_model", audited)
    monkeypatch.setattr(scripted, "warm_up_days", lambda layout: 5)
    scripts = [
        OrderScript(random_outages(case.network, seed + n, 8, partial=True)) for n in range(9)
    ]
    results = play_scripts(case, scripts, days=70)
    assert audit.days == 75
    assert seed % 4 == 0 or sum(result.total.rerouted.sum() for result in results) > 0

    # Demand is served, lost or waiting: the backlog never grows by more than what chose to wait.
    for result in results:
        day = result.by_day
        served_late = (day.demanded - day.on_time - day.lost)[1:] - np.diff(day.waiting, axis=0)
        assert (served_late > -1e-7).all()
        for name, total in vars(result.total).items():
            assert getattr(day, name).sum() == approx(total.sum(), abs=1e-6), name
            assert getattr(result.by_zone, name).sum() == approx(total.sum(), abs=1e-6), name


def test_row_order_changes_nothing(monkeypatch):
    monkeypatch.setattr("scsim.simulation.orders.years.warm_up_days", lambda layout: 5)
    monkeypatch.setattr(Memory, "warm_up_for", lambda *_: 5)
    case = daily_case(1, RULES[1:])
    tables, runs = network_tables(case.network), []
    rules = {name: getattr(case.network.assumptions, name) for name in ("reroute", "sourcing")}
    script = OrderScript(random_outages(case.network, 1, partial=True))
    for step in (1, -1):
        network = quiet_load({name: table[::step] for name, table in tables.items()})
        assert network.dcs.ids == case.network.dcs.ids[::step]
        alternative = Alternative("", with_ample_capacity(network).adjust(**rules), case.design)
        years = play_years(replace(alternative, network=network), OutageHistory(3)).by_year
        runs.append([years, play_scripts(alternative, [script], days=50)[0].by_day])
    for forward, backward in zip(*runs, strict=True):
        for name, values in vars(forward).items():
            assert_array_equal(getattr(backward, name), values)
    assert runs[0][0].lost.any() and runs[0][1].rerouted.any()


def test_alternatives_meet_the_same_demand_whatever_their_designs_and_warm_ups():
    one = stocked_network(2, 2, 3, 2, "gamma")
    demand = replace(one.network.stated_demand, cv_days=np.array([[1.0], [7.0], [400.0]]))
    one = replace(one, network=replace(one.network, stated_demand=demand))
    slower = with_lead_days(one.network.adjust(stock_days=0), inbound=200)
    other = Alternative("other", slower, one.design.from_indices(slower, [1, 1, 0], [1, 0]))
    first, second, fresh = (
        play_years(case, history, ledger=True).ledger.demanded
        for case, history in [
            (one, OutageHistory(5)),
            (other, OutageHistory(3)),
            (one, OutageHistory(5, stream=1)),
        ]
    )
    assert_allclose(first[:3], second, rtol=1e-12)
    assert len(np.unique([first, fresh])) == 2 * first.size


@pytest.mark.parametrize("seed", range(3))
def test_with_no_stock_and_no_lead_times_the_mean_loss_is_the_papers(seed):
    network, design = rich_case(seed, rules=["off"], stock=False)
    demand = random_demand(network, np.random.default_rng(seed), waiting=False)
    network = replace(with_ample_capacity(network), stated_demand=demand).adjust(outage_days=90)
    run = play_years(Alternative("", network, design), OutageHistory(200), without_outages=True)
    assert_expectation(run.by_year.lost_margin, expected_disruption_cost(network, design))
    assert not run.undisturbed.by_year.net_loss.any()
    assert_array_equal(run.undisturbed.by_year.demanded, run.by_year.demanded)


def test_whole_year_outages_lose_what_they_do_in_the_flow_model_year_by_year():
    network, design = rich_case(4, rules=["off"], stock=False)
    network, years = with_ample_capacity(network), 260  # two blocks
    flow = dense(simulate_years(network, [design], years, seed=5).ledger(0).loss)
    daily = play_years(Alternative("", network, design), OutageHistory(years, 5)).by_year
    assert network.parts and flow.any()
    assert_allclose(daily.lost_margin, flow, atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_with_no_stock_and_no_lead_times_the_detours_are_the_flow_models(seed):
    network, design = rich_case(seed, rules=RULES[1:], stock=False, suppliers=False)
    network = with_ample_capacity(network).adjust(reroute_days=0)
    scenarios = [random_outages(network, seed + n, 4) for n in range(10)]
    daily = play_scripts(Alternative("", network, design), list(map(OrderScript, scenarios)))
    for flow, result in zip(play_scenarios(network, design, scenarios), daily, strict=True):
        assert result.total.lost_margin == approx([flow.lost_profit])
        assert result.total.reroute_cost == approx([flow.reroute_cost])


@pytest.mark.parametrize("seed", range(8))
def test_with_stock_one_full_outage_loses_what_it_does_in_the_flow_model(seed):
    rng = np.random.default_rng(seed)
    case = stocked_network(2, 3, 5, 2, "steady", seed)
    network = with_lead_days(case.network, inbound=0, outbound=0)
    demand = replace(network.stated_demand, backorder_share=np.array(0.0))
    network = replace(
        network,
        stated_demand=demand,
        dcs=replace(network.dcs, stock_days=rng.choice([0, 2.5, 6], 3)),
        zones=replace(network.zones, stock_days=rng.choice([0, 1.5, 4], 5)),
    )
    sources = exposed_sources(network, case.design)
    assert_array_equal(lay_out(network, case.design).sources, sources)
    outages = [Outage(network.sources.name(s), 0, int(rng.integers(1, 16))) for s in sources]
    daily = play_scripts(Alternative("", network, case.design), [OrderScript([o]) for o in outages])
    for outage, result in zip(outages, daily, strict=True):
        assert result.total.lost_margin == approx(
            [play_outages(network, case.design, [outage]).lost_profit]
        )
