"""`run` under the order model."""

import pytest
from pytest import approx

import scsim
from scsim.commands.run import daily_steps
from scsim.interrupts import CutShort
from tests.support.order_cases import case
from tests.support.report import page_without_figures

RISK = {"frequency": 2, "outage_days": 21, "outage_shape": "fixed"}


@pytest.fixture(scope="module")
def network():
    return case("port-closure", plants=RISK)


@pytest.fixture(scope="module")
def result(network):
    return scsim.run(network, years=40)


def test_every_step_gives_the_recommended_design_one_loss(result):
    (study,) = result.studies
    summary = study.summary.set_index("design").loc["recommended"]
    (simulated,) = study.simulate.results.itertuples()
    assert simulated.design == "recommended" and simulated.backorder_cost > 0
    for name in ("net_loss", "net_cvar", "fill_rate", "chance_of_loss", "net_total_cost"):
        assert summary[name] == approx(getattr(simulated, name))
    assert summary["expected_disruption_cost"] == approx(36_500 * 2 * 21 / 365)


def test_it_says_which_model_gave_what(result):
    printed, page = result.to_dict(), page_without_figures(result)
    assert printed["model"] == "orders" and printed["studies"][0]["first_breakeven"] is None
    assert "the flow model tests it" in page and "by the flow formula" in page
    assert "interrupted" not in page and "--model orders" not in " ".join(printed["warnings"])
    assert {"simulate/service", "stress/exposure_by_month"} <= set(result.tables())


def test_an_interrupt_keeps_a_whole_summary(network, monkeypatch):
    def interrupted_once(*given):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(daily_steps, "simulate_orders", interrupted_once)
    with pytest.raises(CutShort) as stop:
        scsim.run(network, years=40)
    kept = stop.value.result
    assert kept.cut_short and kept.to_frame()["net_loss"].notna().all() and kept.findings()
