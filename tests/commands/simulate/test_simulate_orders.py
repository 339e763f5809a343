"""`simulate`, `validate` and the sweep under the order model."""

import threading

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import scsim
from optimizer.model.progress import cancellable, watching
from scsim.commands.output.catalogue import charts, png_bytes
from scsim.commands.simulate.orders import bridge, study
from scsim.interrupts import CutShort
from scsim.simulation.orders import demand
from tests.support.commands import scsim_json
from tests.support.order_cases import CASES, case

NOISY = {"distribution": "gamma", "demand_cv": 0.5, "cv_days": 7}
RISK = {"frequency": 2, "outage_days": 12}
KEYS = "holding_cost order_cost backorder_cost transit_cost served_share outage_loss net_total_cost"


@pytest.fixture(scope="module")
def noisy():
    products = NOISY | {"holding_cost": 2}
    network = case("port-closure", plants=RISK | {"capacity": 50_000}, products=products)
    return scsim.simulate(network, years=60, event_log=True)


@pytest.mark.parametrize(("name", "cost"), [("r-Q", 107.923581), ("serial", 42.046741)])
def test_theory_stands_beside_the_run(name, cost, monkeypatch):
    monkeypatch.chdir(CASES)
    printed = scsim_json(f"simulate {name} --years 100 --workers 1")
    (row,), checks = printed["results"], {c["quantity"]: c for c in printed["closed_forms"]}
    whole = checks["inventory_cost"]
    assert whole["exact"] == approx(365 * cost) and all(c["agrees"] for c in checks.values())
    parts = row["holding_cost"] + row["order_cost"] + row["backorder_cost"] + row["mean_loss"]
    assert parts == approx(365 * cost, abs=4 * whole["std_error"])
    assert (printed["model"], row["outage_loss"], row["served_share"]) == ("orders", 0, 1)


def test_a_faulty_model_is_caught(monkeypatch):
    draw = demand.DemandStreams._draw
    monkeypatch.setattr(demand.DemandStreams, "_draw", lambda *given: 1.05 * draw(*given))
    result = scsim.simulate(case("poisson-base-stock"), years=60)
    assert any("disagrees with the closed form" in warning for warning in result.warnings)


def test_the_flow_model_has_the_same_keys():
    (row,) = scsim.simulate(case("detour").adjust(model="flow"), years=50).to_dict()["results"]
    assert set(KEYS.split()) <= set(row)
    assert row["net_total_cost"] == approx(row["operating_cost"] + row["outage_loss"])


def test_outages_are_kept_apart_from_noise(noisy):
    (row,) = noisy.results.itertuples()
    calm = scsim.simulate(noisy.network.adjust(scale={"probabilities": 0}), years=60).results
    assert row.ordinary_loss == approx(calm["net_loss"].item(), rel=0.05) and row.ordinary_loss > 0
    assert row.outage_loss == approx(row.net_loss - row.ordinary_loss)
    assert row.net_loss == approx(row.mean_loss + row.backorder_cost)
    causes = noisy.loss_by_source.set_index("source")["net_loss"]
    assert causes.to_dict() == approx({"plant:P": row.outage_loss, "demand": row.ordinary_loss})


def test_the_planners_measures(noisy):
    (row,), (cell,) = noisy.results.itertuples(), noisy.service.itertuples()
    assert 1 - row.served_share == approx((1 - row.fill_rate) / 2)  # half of them wait
    assert cell.mean_wait == approx(row.backorder_cost / cell.served_units)  # at 1 a unit and day
    assert row.in_transit == approx(35 * cell.served_units / 365, rel=0.02)  # Little's law
    assert (row.holding_cost, row.transit_cost) == approx((2 * row.on_hand, 2 * 3500))
    costs = row.holding_cost + row.transit_cost + row.net_loss
    assert row.net_total_cost == approx(36_500 + costs)


def test_the_ledger_has_every_year(noisy):
    ledger, (row,) = noisy.ledger("efficient"), noisy.results.itertuples()
    assert ledger["year"].tolist() == list(range(60))
    assert ledger["on_time_units"].sum() / ledger["demand"].sum() == approx(row.fill_rate)
    assert ledger["net_loss"].to_numpy() == approx(noisy.loss_by_year["net_loss"].to_numpy())


def test_both_models_meet_the_same_outages(noisy):
    flows = scsim.simulate(noisy.network.adjust(model="flow"), years=60, event_log=True)
    assert len(noisy.events) > 60 and noisy.events.equals(flows.events)


def test_the_bridge_adds_each_feature(noisy):
    steps = noisy.bridge.set_index("step")["change"]
    added = ["lead_times", "stock", "random_demand", "capacity", "waiting", "backorder_cost"]
    assert list(steps.index[2:]) == added
    assert steps["expected_disruption_cost"] == approx(36_500 * 2 * 12 / 365)
    assert steps.sum() == approx(noisy.results["net_loss"].item())
    assert steps["stock"] < 0 < steps["random_demand"] and steps["waiting"] < 0
    assert all(png_bytes(charts(noisy)[name]) for name in ("bridge", "service"))


def test_a_bridge_that_is_short_of_time_still_arrives(noisy, monkeypatch):
    monkeypatch.setattr(bridge, "_FEWEST_YEARS", 61)
    monkeypatch.setattr(study.simulate_orders, "__defaults__", ((), 1e-3))
    result = scsim.simulate(noisy.network, years=60)
    assert result.bridge["step"].tolist() == ["expected_disruption_cost", "order_model"]
    assert result.bridge["running_total"].iloc[-1] == approx(noisy.results["net_loss"].item())
    assert result.loss_by_source.empty and result.findings()


def test_its_figures_are_those_of_compare(noisy):
    compared = scsim.compare(
        [noisy.network, noisy.network.adjust(stock_days=1)], "efficient", years=60
    )
    first, (row,) = compared.to_dict()["results"][0], noisy.results.itertuples()
    assert (first["net_loss"], first["total_cost"]) == approx((row.net_loss, row.net_total_cost))


def test_a_cancelled_run_keeps_its_years():
    flag = threading.Event()

    def cancel_once(task, done, total, note):
        if task.startswith("Simulating") and done == 2 and not cancelled:
            cancelled.append(flag.set())

    cancelled = []
    with watching(cancel_once), cancellable(flag), pytest.raises(CutShort) as stop:
        scsim.simulate(case("outages-steady"), years=1_000_000)
    result = stop.value.result
    assert result.cut_short and 0 < result.years < 1_000_000
    assert result.results["backorder_cost"].item() > 0 and result.findings()


@pytest.mark.parametrize("model", ["flow", "orders"])
def test_a_users_processes_and_durations(model):
    def each_year(env, world):
        while True:
            yield env.timeout(100)
            world.outage("dc:D", days=5)
            yield env.timeout(265)

    network = case("port-closure", products={"backorder_share": 0}).adjust(model=model)
    result = scsim.simulate(network, years=40, processes=[each_year], estimator="controlled")
    assert result.results["mean_loss"].item() == approx(500)
    assert result.closed_forms.empty and "do not apply" in " ".join(result.warnings)

    risky = case("port-closure", plants=RISK).adjust(model=model)
    given = {"plant:P": stats.uniform(3, 1)}
    days = scsim.simulate(risky, years=10, durations=given, event_log=True).events["days"]
    assert np.median(days) == approx(3.5, abs=0.3)


def test_validate_confirms_the_reduction_and_refutes_a_faulty_model(monkeypatch):
    network = case("peak-month", plants=RISK, products=NOISY)
    options = {"years": 300, "estimator": "controlled", "tolerance": 0.15}
    (row,) = scsim.validate(network, **options).verdicts.itertuples()
    assert (row.verdict, row.analytic) == ("confirmed", approx(42_700 * 2 * 12 / 365))

    draw = demand.DemandStreams._draw
    monkeypatch.setattr(demand.DemandStreams, "_draw", lambda *given: 1.5 * draw(*given))
    assert scsim.validate(network, **options).refuted


def test_a_sweep_plays_the_order_model(noisy):
    result = scsim.whatif("sweep", noisy.network, "efficient", vary="probabilities=0,1", years=60)
    (row,) = noisy.results.itertuples()
    assert result.results["net_loss"][1] == approx(row.net_loss)
    assert result.results["fill_rate"][0] > result.results["fill_rate"][1] == approx(row.fill_rate)
    assert "flow formula" in result.findings()[-1] and result.exhibits()


@pytest.mark.parametrize("study", ["optimize", "evaluate", "tornado", "breakeven", "uncertainty"])
def test_a_study_by_the_flow_formula_says_so(study):
    for model in ("orders", "flow"):
        network = case("detour").adjust(model=model)
        if hasattr(scsim, study):
            result = getattr(scsim, study)(network)
        else:
            result = scsim.whatif(study, network, samples=8 if study == "uncertainty" else None)
        assert ("by the flow formula" in " ".join(result.findings())) == (model == "orders")
