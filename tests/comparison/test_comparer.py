"""The one comparison: exact where it can be, paired where it cannot, and never a mix of the two."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import scsim
from optimizer.model.alternative import Alternative
from optimizer.model.progress import Cancelled, watching
from scsim.comparison.comparer import Comparer
from scsim.comparison.length import years_to_compare
from scsim.interrupts import CutShort
from scsim.simulation import models
from scsim.simulation.losses import YearlyResults
from scsim.simulation.outages.history import OutageHistory
from tests.support.networks import hand_network
from tests.support.simulation import chain, design_of, with_stock
from validation.sample import YearlySample


def stocked(days):
    """A unit a day behind a DC that is down a tenth of the time, for 30 days on average."""
    network, design = chain(dc_probability=[0.1])
    network = with_stock(network.adjust(outage_days=30), zones=days)
    return Alternative(f"{days} days", network, design)


def inexact(days):
    """With the plant failing too, and stock that refills slowly, the formula is an estimate."""
    network, design = chain(dc_probability=[0.1], plant_probability=[0.1])
    network = with_stock(network.adjust(outage_days=30, refill_days=50), zones=days)
    return Alternative(f"{days} days", network, design)


def test_halving_beijing_saves_exactly_its_share_of_the_margin():
    network = scsim.load("china").adjust(risk="dc")
    design = scsim.evaluate(network, "efficient").designs[0]
    halved = network.sources.probability[network.sources.index("dc:BJ")] / 2
    safer = network.adjust(probabilities={"dc:BJ": halved})
    alternatives = [Alternative("today", network, design), Alternative("halved", safer, design)]
    comparison = Comparer(years=100).compare(alternatives)
    row = comparison.table().iloc[1]
    assert comparison.exact and comparison.best.name == "halved"
    assert row["saving_low"] == row["saving"] == row["saving_high"] == approx(440_440, abs=0.5)
    assert comparison.saving_parts()["part"].tolist() == ["lost_margin"]


def test_exact_figures_by_hand_need_no_simulation():
    network = hand_network()
    alternatives = [Alternative(f"DC {dc}", network, design_of(network, [dc] * 3)) for dc in (0, 1)]
    comparison = Comparer(level=0.95).compare(alternatives, simulate="for-tails")
    table = comparison.table()
    assert comparison.years == 0
    assert table["operating_cost"].tolist() == approx([2050, 1380])
    assert table["net_loss"].tolist() == approx([600, 120])
    assert table["net_cvar"].tolist() == approx([6000, 6000 * 0.02 / 0.05])
    assert table["fill_rate"].tolist() == approx([0.9, 0.98])
    parts = comparison.saving_parts().set_index("part")["saving"].to_dict()
    assert parts == approx({"fixed": -30, "outbound_freight": 700, "lost_margin": 480})


@pytest.mark.parametrize("estimator", ["plain", "controlled"])
def test_an_alternative_that_changes_nothing_saves_exactly_nothing(estimator):
    today, copy = inexact(10), inexact(10)
    comparison = Comparer(years=300, estimator=estimator).compare([today, copy])
    assert not comparison.exact and comparison.baseline.net_loss.value > 0
    assert comparison.table().iloc[1][["saving", "saving_low", "saving_high"]].tolist() == [0] * 3
    assert comparison.saving_parts().empty


def test_years_that_happen_to_be_alike_do_not_prove_a_tie():
    alternatives = [inexact(days) for days in (900, 1000)]
    first, second = Comparer(years=50).compare(alternatives, simulate="only").figures
    saving = second.saving_over(first)
    assert saving.value == 0 and saving.ci_high > 0


@pytest.mark.parametrize("estimator", ["plain", "controlled"])
def test_a_paired_interval_covers_the_closed_form_and_is_narrower_than_either_mean(estimator):
    comparer = Comparer(years=5000, estimator=estimator)
    before, after = comparer.compare([stocked(10), stocked(12)], simulate="only").figures
    saving = after.saving_over(before)
    assert saving.value == approx(
        36.5 * (math.exp(-10 / 30) - math.exp(-12 / 30)), abs=4 * saving.std_error
    )
    assert saving.value == approx(before.total_cost - after.total_cost, rel=1e-12)
    assert estimator == "controlled" or saving.std_error < before.net_loss.std_error / 5
    assert after.clearly_beats(before) and not before.clearly_beats(after)


def test_one_inexact_formula_makes_every_figure_simulated():
    comparer = Comparer(years=200)
    bare, slow = stocked(0), inexact(10)
    assert comparer.formula(bare).exact and not comparer.formula(slow).exact
    comparison = comparer.compare([bare, slow])
    simulated = scsim.simulate(bare.network, bare.design, years=200).results.iloc[0]
    assert comparison.baseline.net_loss.value == approx(simulated["net_loss"], rel=1e-12)
    assert comparison.baseline.net_cvar.value == approx(simulated["net_cvar"], rel=1e-12)
    assert comparison.saving_parts()["saving"].sum() == approx(comparison.table()["saving"][1])
    with pytest.raises(ValueError, match="formula"):
        comparer.compare([bare]).baseline.saving_over(comparison.figures[1])


def test_a_users_process_turns_off_formulas_and_control_variates():
    def yearly_strike(env, world):
        while True:
            yield env.timeout(365)
            world.outage(f"dc:{network.dcs.ids[0]}", days=10)

    network, design = chain()
    custom = OutageHistory(1).customised([network], [yearly_strike])
    comparer = Comparer(years=50, estimator="controlled", custom=custom)
    comparison = comparer.compare([Alternative("today", network, design)])
    assert (comparison.exact, comparison.estimator) == (False, "plain")
    assert comparison.baseline.net_loss.value == approx(10)


def test_a_cancelled_comparison_keeps_the_alternatives_that_are_finished():
    runs = []

    def cancel_the_third(task, done, total, note):
        runs.extend([task] * (done == 0))
        if len(runs) == 3:
            raise Cancelled

    with watching(cancel_the_third), pytest.raises(CutShort) as stop:
        Comparer(years=200).compare([stocked(days) for days in (0, 5, 10, 15)])
    assert [each.name for each in stop.value.result.figures] == ["0 days", "5 days"]
    assert stop.value.result.unfinished == ("10 days", "15 days")


def test_the_length_is_that_of_the_slowest_alternative_alone():
    quick, slow = stocked(0), stocked(0)
    slow = replace(slow, network=slow.network.adjust(outage_days=0.1))
    lengths = [years_to_compare([each], 0.99) for each in (quick, slow)]
    assert lengths[1] < lengths[0]
    assert years_to_compare([quick, slow], 0.99) == lengths[1]


def test_another_models_holding_takes_the_place_of_the_formulas(monkeypatch):
    class FixedCosts(models.FlowModel):
        def play(self, alternatives, history, workers):
            def every_year(money):
                return YearlySample(history.years, np.arange(history.years), np.full(40, money))

            for each in alternatives:
                days = each.network.zones.stock_days[0]
                yield YearlyResults(
                    lost_margin=every_year(100 - 2 * days),
                    reroute_cost=every_year(0.0),
                    backorder_cost=every_year(30 - days),
                    holding_cost=every_year(days),
                    order_cost=every_year(7.0),
                    demanded_units=np.array([10.0]),
                    on_time_units=np.array([8.0]),
                    served_units=np.array([9.0]),
                )

    monkeypatch.setitem(models._MODELS, "flow", FixedCosts())
    comparison = Comparer(years=40).compare([stocked(10), stocked(20)], simulate="only")
    table = comparison.table()
    assert table["total_cost"].tolist() == approx([80 + 20 + 10 + 7, 60 + 10 + 20 + 7])
    assert table["fill_rate"].tolist() == [0.8, 0.8]
    assert np.isfinite(table.drop(columns="alternative").to_numpy()).all()
    parts = comparison.saving_parts().set_index("part")["saving"].to_dict()
    assert parts == approx({"holding": -10, "lost_margin": 20, "backorder_cost": 10})
