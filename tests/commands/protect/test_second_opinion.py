"""The simulator overrules the formula. Here it is made to play a plant that fails far more."""

import pytest

import scsim
from optimizer.model.alternative import Alternative
from scsim.simulation.models import FlowModel
from tests.support.protect import best_days, one_source

#: A second source with its own cover, too rare to matter, leaves the formula an estimate.
DCS = "dc,fixed_cost,disruption_probability,outage_days,stock_days\nD,1000,0.0001,1,0.01\n"


def zone_days(result):
    return result.stock.set_index("place").loc["zone", "days_after"]


@pytest.fixture
def network(tmp_path):
    return one_source(tmp_path, dcs=DCS)


@pytest.fixture
def riskier_in_the_simulator(monkeypatch):
    play = FlowModel.play

    def riskier(self, alternatives, *others):
        changed = [
            Alternative(
                each.name, each.network.adjust(probabilities={"plant:P": 0.15}), each.design
            )
            for each in alternatives
        ]
        return play(self, changed, *others)

    monkeypatch.setattr(FlowModel, "play", riskier)


def test_a_formula_that_is_right_keeps_its_plan(network):
    found = scsim.protect(network, "efficient", stock_at="zones", years=1_000)
    assert not found.saving["overruled"]
    assert zone_days(found) == pytest.approx(best_days(), abs=0.1)


@pytest.mark.usefixtures("riskier_in_the_simulator")
@pytest.mark.parametrize("budget", [None, 70_000])
def test_the_simulator_overrules_a_formula_that_errs(network, budget):
    """The formula asks for 54 days, and three times the risk for 87. A day costs 1,000."""
    found = scsim.protect(network, "efficient", stock_at="zones", years=1_000, budget=budget)
    assert found.saving["overruled"] and "simulator clearly preferred" in " ".join(found.findings())
    assert best_days() + 5 < zone_days(found) <= (70.001 if budget else best_days(share=0.15) + 25)
