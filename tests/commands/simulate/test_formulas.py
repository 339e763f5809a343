"""The formulas and the simulator, which share no code, on networks with every feature."""

import math
from dataclasses import replace

import pytest
from pytest import approx

import scsim
from benchmarks.random_cases import random_features, routed_case
from optimizer.loss import net_loss
from scsim.comparison.estimation import design_samples
from scsim.simulation import simulate_years
from scsim.simulation.outages import sampling as outages
from tests.support.networks import hand_network
from tests.support.stress import row_of, split
from validation import sample_tables
from validation.closed_forms import closed_forms
from validation.risk import Estimate
from validation.verdict import judge_mean


@pytest.mark.parametrize(
    "features",
    [
        "hubs",
        "split durations",
        "severity split",
        "suppliers",
        "hubs split severity suppliers durations stock",
    ],
)
def test_validate_confirms_the_formula(features):
    network, design = routed_case(2, features.split(), live=6)
    result = scsim.validate(network, design, tolerance=0.05, seed=1, estimator="controlled")
    assert (result.verdict, result.warnings) == ("confirmed", ())


def test_the_stated_error_of_a_formula_refutes_nothing():
    simulated = Estimate(104, 0.1, 103.8, 104.2)
    verdicts = [judge_mean(100, error, simulated, 0.02, True).verdict for error in (0, 1, 2)]
    assert verdicts == ["refuted", "refuted", "inconclusive"]


def test_exact_net_losses_and_closed_forms_agree_with_the_simulator():
    checked = 0
    for seed in range(20):
        network, design = routed_case(seed, random_features(seed) - {"durations"}, live=5)
        formula = net_loss(network, design)
        forms = {form.quantity: form.value for form in closed_forms(network, design)}
        known = [formula.total] if formula.exact else []
        known += [forms["mean_loss"] + forms.get("reroute_cost", 0)] if forms else []
        if known:
            history = simulate_years(network, [design], 1000, seed=seed)
            found = next(design_samples(history, "controlled")).mean_net_loss()
            assert known == approx([found.value] * len(known), abs=4 * found.std_error), seed
            assert known == approx([known[0]] * len(known)), seed
            checked += 1
    assert checked >= 7


def stocked(**options):
    network = hand_network().adjust(outage_days=60, stock_days=30)
    return scsim.simulate(network, split(network), estimator="controlled", **options)


def test_the_net_loss_formula_stands_beside_the_simulation():
    result = stocked(years=8000)
    row = row_of(result)
    assert (row.expected_net_loss, row.net_exact) == (approx(360 * math.exp(-0.5)), True)
    assert (row.net_verdict, result.warnings) == ("confirmed", ())
    (shown,) = [table.frame for table in result.exhibits() if "by formula" in table.title]
    assert shown["verdict"].item() == "confirmed to 2%"
    assert row_of(stocked(years=50)).net_verdict == "inconclusive"


@pytest.mark.parametrize(("exact", "verdict"), [(True, "refuted"), (False, None)])
def test_a_wrong_net_loss_is_refuted_if_it_claims_to_be_exact(monkeypatch, exact, verdict):
    def wrong(*given):
        right = net_loss(*given)
        return replace(right, lost_margin=0.9 * right.lost_margin, exact=exact)

    monkeypatch.setattr(sample_tables, "net_loss", wrong)
    result = stocked(years=2000)
    assert row_of(result).net_verdict == verdict
    assert ("refutes the net-loss formula" in " ".join(result.warnings)) == exact


def test_a_controlled_simulation_warns_of_too_many_outages(monkeypatch):
    shocks = outages._shocks
    monkeypatch.setattr(outages, "_shocks", lambda rng, count: shocks(rng, 1.05 * count))
    assert "more than their probabilities say" in " ".join(stocked(years=300).warnings)
