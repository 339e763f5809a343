"""`validate` from end to end: its verdicts, its power and its words."""

import math
from dataclasses import replace

import numpy as np
import pytest

import scsim
from scsim.commands.output.catalogue import charts
from scsim.commands.validate import study
from scsim.comparison import run_plan
from scsim.simulation import simulate_years
from tests.support.commands import scsim as command
from tests.support.commands import scsim_json
from tests.support.networks import hand_network
from tests.support.report import drawn
from tests.support.validation import split_design
from validation.published import STUDIES
from validation.risk import Estimate
from validation.verdict import judge


def validated(network, **options):
    return scsim.validate(network, split_design(network), **options)


def only_row(result):
    (row,) = result.verdicts.itertuples()
    return row


@pytest.fixture(scope="module", params=STUDIES, ids=lambda printed: printed.risk)
def china(request):
    line = f"validate china --risk {request.param.risk} --design efficient --design robust"
    return request.param, scsim_json(f"{line} --workers 1")


def test_both_ends_of_the_china_front_are_confirmed(china):
    _, printed = china
    assert (printed["verdict"], printed["warnings"]) == ("confirmed", [])
    for row, exact in zip(printed["results"], [904_133.80, 44_737.80], strict=True):
        assert (row["verdict"], row["analytic"]) == ("confirmed", pytest.approx(exact))
        assert 0.98 * exact < row["ci_low"] < row["mean_loss"] < row["ci_high"] < 1.02 * exact
    for checks in ("distribution", "source_frequencies", "closed_forms"):
        assert {row["agrees"] for row in printed[checks]} == {True}


def test_wrong_formulas_are_refuted(china):
    paper, printed = china
    row = printed["results"][0]
    simulated = Estimate(row["mean_loss"], row["std_error"], row["ci_low"], row["ci_high"])
    network = scsim.load("china").adjust(risk=paper.risk)
    wrong = [904_133.80 * 1.05, 904_133.80 * 0.95, paper.value("c(E)max")]
    for kept in np.eye(2):  # a product left out
        products = replace(network.products, margin=network.products.margin * kept)
        costs = scsim.evaluate(replace(network, products=products), "efficient").to_frame()
        wrong.append(costs["expected_disruption_cost"][0])
    assert [judge(value, simulated, 0.02).verdict for value in wrong] == ["refuted"] * 5


def test_the_papers_cut_off_for_links_is_refuted_with_exit_status_1():
    outcome = command("validate china --risk inbound --max-failures 2 --workers 1", status=1)
    assert "refuted for efficient: it is 859,992 RMB" in outcome.stdout
    assert "leaves out scenarios with more than 2 sources down" in outcome.stdout


def test_a_fault_in_the_formula_is_refuted_with_durations_too(monkeypatch):
    right = study.expected_disruption_cost
    monkeypatch.setattr(study, "expected_disruption_cost", lambda *given: 1.05 * right(*given))
    result = validated(hand_network().adjust(outage_days=200, scale={"dc": 4}))
    assert result.refuted
    assert only_row(result).reason == "the formula overstates the loss"


def test_a_faulty_simulator_with_the_right_mean_is_caught_by_the_further_checks(monkeypatch):
    def faulty(network, *arguments, **options):
        return simulate_years(hand_network(dc_probability=[0.06, 0.06]), *arguments, **options)

    monkeypatch.setattr(study, "simulate_years", faulty)
    result = validated(hand_network(), tolerance=0.05)
    assert result.verdict == "confirmed"
    warnings = " ".join(result.warnings)
    assert "The time down of DC D0 and DC D1 disagrees" in warnings
    assert "The yearly loss of split disagrees with its exact distribution" in warnings
    assert "agrees" not in " ".join(result.findings())


def test_the_length_is_fixed_beforehand_whatever_the_seed_or_the_cut_off():
    network = hand_network()
    rows = [
        only_row(validated(case, tolerance=0.1, seed=seed))
        for case, seed in ((network, 0), (network, 0), (network, 1))
    ]
    cut = only_row(validated(network.adjust(max_failures=1), tolerance=0.1))
    # The variance 986,400 times ((2.576 + 3.291) / 36)² is 26,193.
    assert {row.years for row in (*rows, cut)} == {27_000}
    assert rows[0].mean_loss == rows[1].mean_loss == cut.mean_loss != rows[2].mean_loss


def test_a_capped_run_says_so(monkeypatch):
    monkeypatch.setattr(run_plan, "MOST_OUTAGES", 1_096)  # Σ p(1 − p) = 0.1096 begin each year
    result = validated(hand_network(), estimator="plain")
    assert (only_row(result).years, result.verdict) == (pytest.approx(10_000, 1e-3), "inconclusive")
    assert "stopped at its cap of 10,000 years" in result.warnings[0]
    assert "about 660,000 years" in result.warnings[0]


@pytest.mark.parametrize("years", [1, 100])
def test_too_few_losses_are_inconclusive_however_wide_the_tolerance(years):
    result = validated(hand_network(), years=years, tolerance=0.99)
    assert only_row(result).reason == "too few losses were seen"
    assert result.findings()[0] == "The test is inconclusive for split."
    assert "agrees" not in " ".join(result.findings())


def test_a_run_with_no_loss_has_not_shown_that_the_loss_is_0():
    line = "validate china --risk dc --design robust --scale dc=0.001 --years 1000"
    (row,) = scsim_json(line)["results"]
    assert (row["mean_loss"], row["verdict"]) == (0, "inconclusive")
    assert row["ci_high"] > row["analytic"] > 0
    assert "Warning: Inconclusive for robust: too few losses" in command(line).stderr


def test_a_large_loss_too_rare_to_be_seen_does_not_refute_a_right_formula():
    network = hand_network(demand=[[1], [1], [1e6]], dc_probability=[0.1, 1e-7])
    row = only_row(validated(network, years=50_000))
    assert row.ci_high < 0.98 * row.analytic  # the common losses alone look decisive
    assert row.verdict == "inconclusive"


@pytest.mark.parametrize(
    ("changes", "loss"),
    [({"dc_probability": 0}, 0), ({"margin": 0}, 0), ({"dc_probability": [1, 0]}, 3000)],
)
def test_a_design_whose_loss_is_certain_is_confirmed(changes, loss):
    result = validated(hand_network(**changes))
    row = only_row(result)
    assert (row.ci_low, row.ci_high, row.analytic) == pytest.approx((loss, loss, loss))
    assert (row.verdict, result.warnings) == ("confirmed", ())
    assert ("nothing can be lost" in result.findings()[0]) == (loss == 0)


def test_a_formula_of_0_for_a_design_that_loses_is_refuted():
    result = validated(hand_network().adjust(max_failures=0), years=5_000)
    assert (only_row(result).analytic, result.verdict) == (0, "refuted")
    ax = drawn(charts(result)["analytic_against_simulated"].draw)
    assert [text.get_text() for text in ax.texts] == ["off the scale"]


def test_stock_is_left_out_of_the_verdict_and_checked_against_its_own_closed_form():
    network = hand_network().adjust(outage_days=30, stock_days=10)
    result = validated(network, tolerance=0.1)
    assert (only_row(result).analytic, result.verdict) == (pytest.approx(360), "confirmed")
    (form,) = result.closed_forms.query("protected and quantity == 'mean_loss'").itertuples()
    assert (form.exact, form.agrees) == (pytest.approx(360 * math.exp(-10 / 30)), True)


def test_one_history_checks_the_whole_china_front():
    result = scsim.validate(scsim.load("china").adjust(risk="dc"), "front", tolerance=0.02)
    assert list(result.verdicts["verdict"]) == ["confirmed"] * 462
    assert result.verdicts["years"].nunique() == 1
    assert result.interval_confidence == pytest.approx(1 - 0.01 / 462 / 3)  # up to three looks
    assert "all 462 designs on one shared history" in result.findings()[0]
    figures = {name: drawn(chart.draw) for name, chart in charts(result).items()}
    dots = figures["analytic_against_simulated"].collections[-1].get_offsets()
    assert np.asarray(dots)[:, 1] == pytest.approx(result.verdicts["relative_difference"])
    legend = [text.get_text() for text in figures["distribution"].get_legend().texts]
    assert legend == ["design 1", "design 462"]


def test_an_id_reads_as_a_design():
    result = scsim.validate(hand_network(), [1, "robust"], years=10)
    assert result.findings()[0] == "The test is inconclusive for design 1 and robust."


@pytest.mark.parametrize(
    "option",
    [{"years": 0}, {"years": 1.5}, {"tolerance": 0}, {"tolerance": 2}, {"seed": -1}],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(scsim.InputError, match=next(iter(option))):
        validated(hand_network(), **option)


@pytest.mark.filterwarnings("error")
def test_an_endless_outage_is_refused_before_anything_overflows():
    with pytest.raises(scsim.InputError, match="outage_days"):
        scsim.validate(hand_network().adjust(outage_days=1e300), years=10)
