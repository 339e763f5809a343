"""The controlled estimator: sharp, right, and no cover for a faulty simulator."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import scsim
from scsim.commands.validate import study
from scsim.comparison import estimation
from scsim.comparison.estimation import choose_estimator, design_samples
from scsim.simulation import simulate_years
from scsim.simulation.outages import sampling as outages
from tests.support.commands import scsim as command
from tests.support.commands import scsim_json
from tests.support.networks import hand_network
from tests.support.stress import CHINA_C_E, china, design_of, row_of, split

# The plant cuts off 6,000 of margin, and each DC 3,000 while the plant works.
TRUE_MEAN = 6000 * 0.03 + 0.97 * 3000 * (0.1 + 0.02)


def timed(**options):
    return hand_network(plant_probability=0.03).adjust(outage_days=60, **options)


def validated(network, **options):
    return scsim.validate(network, split(network), estimator="controlled", **options)


def sample_of(network, design, years, seed=0, estimator="controlled"):
    return next(design_samples(simulate_years(network, [design], years, seed=seed), estimator))


def test_it_confirms_in_a_small_part_of_the_years():
    result = validated(timed())
    row, plain = result.verdicts.iloc[0], scsim.validate(timed(), split(), years=1).verdicts.iloc[0]
    assert (row.verdict, row.estimator, result.warnings) == ("confirmed", "controlled", ())
    assert row.ci_low < TRUE_MEAN < row.ci_high
    assert row.years < plain.years_to_decide / 10
    same_years = scsim.validate(timed(), split(), years=int(row.years)).verdicts.iloc[0]
    assert row.plain_mean_loss == approx(same_years.mean_loss) == same_years.plain_mean_loss


def test_an_undecided_run_is_made_longer_unless_its_years_are_given(monkeypatch):
    # At the edge of the tolerance no run can decide.
    monkeypatch.setattr(study, "expected_disruption_cost", lambda *_: TRUE_MEAN / 1.3)
    network = hand_network(plant_probability=0.03)
    result = validated(network, tolerance=0.3)
    assert (result.verdict, result.verdicts["years"].item()) == ("inconclusive", 16_000)
    assert result.interval_confidence == approx(1 - 0.01 / 3)
    assert result.convergence["years"].is_monotonic_increasing
    assert validated(network, tolerance=0.3, years=1000).verdicts["years"].item() == 1000


def test_a_formula_half_a_percent_low_is_refuted():
    line = "validate china --risk inbound --max-failures 3 --tolerance 0.1% --workers 1"
    printed = command(line, status=1).stdout
    assert "refuted for efficient: it is 899,889 RMB" in printed
    assert "Plain mean" in printed


def test_auto_stays_plain_where_years_are_given_or_a_plain_run_is_quick():
    network, *designs = china()
    assert choose_estimator("auto", network, designs) == "plain"
    slow = timed(outage_cv=9, outage_shape="lognormal")
    assert choose_estimator("auto", slow, [split()]) == "controlled"
    assert choose_estimator("auto", slow, [split()], years=100) == "plain"
    with pytest.raises(scsim.InputError, match="estimator is 'control'"):
        scsim.validate(network, estimator="control")


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_fault_in_the_formula_is_refuted(monkeypatch, factor):
    monkeypatch.setattr(study, "expected_disruption_cost", lambda *_: factor * TRUE_MEAN)
    assert validated(timed()).refuted


@pytest.mark.parametrize("fault", ["too many", "too few", "too long"])
def test_a_fault_in_the_outages_is_refuted(monkeypatch, fault):
    shocks, durations = outages._shocks, outages.OutageLaw.durations
    if fault == "too long":
        monkeypatch.setattr(outages.OutageLaw, "durations", lambda *given: 1.05 * durations(*given))
    else:
        factor = 1.05 if fault == "too many" else 0.95
        monkeypatch.setattr(outages, "_shocks", lambda rng, count: shocks(rng, factor * count))
    result = validated(timed())
    assert result.refuted
    assert (
        f"{'less' if fault == 'too few' else 'more'} than their probabilities" in result.warnings[0]
    )


@pytest.mark.parametrize(
    "simulated",
    [
        timed(scale={"margin": 1.05}),
        timed(stock_days=3),  # the first days of each outage are not counted
        timed(probabilities={"dc:D1": 0}),  # an outage has no effect
    ],
)
def test_a_fault_in_the_accounting_is_refuted(monkeypatch, simulated):
    def faulty(network, *arguments, **options):
        return replace(simulate_years(simulated, *arguments, **options), network=network)

    monkeypatch.setattr(study, "simulate_years", faulty)
    assert validated(timed()).refuted


def rare():
    """A source that no run meets holds five sixths of the mean."""
    return hand_network(demand=[[1], [1], [1e7]], dc_probability=[0.1, 1e-7])


def test_a_source_too_rare_to_be_met_stays_in_the_estimate():
    row = validated(rare(), years=2000).verdicts.iloc[0]
    assert row.plain_mean_loss < 3
    assert (row.mean_loss, row.verdict) == (approx(12), "confirmed")


def test_the_simulator_says_what_a_rare_source_costs(monkeypatch):
    play = estimation.play_scenarios
    monkeypatch.setattr(
        estimation,
        "play_scenarios",
        lambda network, *rest: play(network.adjust(stock_days=73), *rest),
    )
    row = validated(rare(), years=2000).verdicts.iloc[0]
    assert (row.mean_loss, row.verdict) == (approx(10), "refuted")


def test_with_stock_a_rare_source_stays_in_the_interval():
    network = rare().adjust(outage_days=30, stock_days=15)
    found = sample_of(network, split(network), 2000).mean_loss()
    assert found.ci_low < 12 * math.exp(-0.5) < found.ci_high
    assert found.value > 6


@pytest.mark.parametrize(
    ("network", "mean"),
    [
        (timed(), TRUE_MEAN),
        (hand_network().adjust(outage_days=60, stock_days=30), 360 * math.exp(-0.5)),
    ],
    ids=["bare", "stock"],
)
def test_intervals_cover_and_are_far_narrower(network, mean):
    seeds, misses, gain = 40, 0, 0.0
    for seed in range(seeds):
        sample = sample_of(network, split(network), 768, seed)
        found = sample.mean_loss()
        misses += not found.ci_low <= mean <= found.ci_high
        gain += (replace(sample, controlled=None).mean_loss().std_error / found.std_error) ** 2
    assert misses <= stats.binom.ppf(0.999, seeds, 0.05)
    assert gain / seeds > 4


def test_a_difference_is_paired_across_networks():
    less, more = (hand_network().adjust(outage_days=60, stock_days=days) for days in (30, 33))
    saving = sample_of(less, split(), 2000).excess_over(sample_of(more, split(), 2000))
    exact = 360 * (math.exp(-30 / 60) - math.exp(-33 / 60))
    assert saving.value == approx(exact, abs=4 * saving.std_error)
    assert saving.std_error < 0.03 * exact


def test_the_tables_of_a_controlled_simulation_add_up():
    network = timed(stock_days=10, reroute="always", reroute_days=5)
    designs = [split(network), design_of(network, [1, 1, 1], "single")]
    result = scsim.simulate(network, designs, years=1000, level=0.9, estimator="controlled")
    row, other = row_of(result), row_of(result, 1)
    assert row.plain_mean_loss != approx(row.mean_loss)
    assert row.net_loss == approx(row.mean_loss + row.reroute_cost)
    for table in (result.loss_by_source, result.loss_by_zone, result.loss_by_product):
        assert table.query("design == 'split'")["mean_loss"].sum() == approx(row.mean_loss)
    assert result.bridge.query("design == 'split'")["change"].sum() == approx(row.net_loss)
    assert result.differences["difference"].item() == approx(abs(row.net_loss - other.net_loss))


@pytest.mark.parametrize("years", [1, 2, 30, 2000])
@pytest.mark.parametrize("name", ["simulate", "validate"])
def test_any_length_of_run_gives_an_interval_that_holds_the_mean(name, years):
    line = f"{name} china --risk dc --years {years} --estimator controlled --workers 1"
    (row,) = scsim_json(line)["results"]
    assert row["ci_low"] <= CHINA_C_E <= row["ci_high"]
    assert row["estimator"] == ("controlled" if years > 1 else "plain")
    assert row["plain_mean_loss"] >= 0


def test_a_run_that_met_no_overlap_of_outages_allows_for_one():
    """Both DCs are down together in one year of 500. Only then is anything lost."""
    network = hand_network().adjust(reroute="always")
    samples = (sample_of(network, split(network), 500, seed) for seed in range(10))
    unlucky = next(sample for sample in samples if not sample.loss.mean)
    assert unlucky.mean_loss().ci_high > 6000 * 0.1 * 0.02


def test_a_run_in_which_the_plant_never_hid_a_dc_outage_allows_for_that():
    """Without an overlap the fit is perfect, and 0.36 too high: the plant hides 0.1% of 360."""
    network, exact = hand_network(plant_probability=0.001), 6000 * 0.001 + 0.999 * 360
    for seed in range(20):
        sample = sample_of(network, split(network), 4000, seed)
        if np.ptp(sample.controlled.loss.series) < 1e-6 and not sample.controlled.loss.unmet.any():
            break
    found = sample.mean_loss()
    assert found.value == approx(366) and found.ci_low < exact
