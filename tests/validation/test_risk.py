import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.support.networks import hand_network
from validation import risk
from validation.risk import Sampling
from validation.sample import YearlySample

INDEPENDENT = Sampling(batch_years=1)
yearly_values = st.lists(
    st.sampled_from([0, 0, 0, -3, -1, 1, 2, 2, 7, 50]), min_size=2, max_size=60
)


def sample_of(values):
    values = np.asarray(values, dtype=float)
    return YearlySample(len(values), np.flatnonzero(values), values[values != 0])


@given(yearly_values)
def test_independent_years_give_the_textbook_figures(values):
    sample = sample_of(values)
    assert risk.standard_deviation(sample) == pytest.approx(np.std(values, ddof=1))
    assert risk.chance_above(sample, INDEPENDENT).value == np.mean(np.array(values) > 0)
    if len(set(values)) > 1:
        assert risk.estimate_mean(sample, INDEPENDENT).std_error == pytest.approx(stats.sem(values))


def test_batches_give_the_standard_error_of_their_means():
    values = [0, 0, 0, 1, 2, 3, 0, 0, 0, 9, 0, 0]
    found = risk.estimate_mean(sample_of(values), Sampling(batch_years=3))
    assert found.std_error == pytest.approx(stats.sem([0, 2, 0, 3]))


@given(yearly_values, st.sampled_from([0.1, 0.5, 0.75, 0.9, 0.99]))
def test_var_and_cvar_match_their_definitions(values, level):
    var, cvar = risk.estimate_tail(sample_of(values), level, INDEPENDENT)
    hundredths = np.sort(np.repeat(values, 100))  # so that the level never splits a year
    below = round(level * len(hundredths))
    assert var.value == hundredths[below - 1]
    assert cvar.value == pytest.approx(hundredths[below:].mean())
    assert var.ci_low <= var.value <= var.ci_high
    assert cvar.ci_low - 1e-9 <= cvar.value <= cvar.ci_high + 1e-9


def test_a_level_met_exactly_takes_the_lower_quantile():
    sample = sample_of([0] * 7 + [5] * 93)
    assert 100 * 0.07 > 7  # in floats
    assert risk.estimate_var(sample, 0.07, INDEPENDENT).value == 0


def test_a_run_with_no_loss_is_not_zero_plus_or_minus_zero():
    sampling = Sampling.of_losses(hand_network(), 100)
    mean = risk.estimate_mean(sample_of([0] * 100), sampling)
    assert (mean.value, mean.ci_low) == (0, 0)
    assert mean.std_error > 0
    assert mean.ci_high == pytest.approx(6000 * (1 - 0.025 ** (1 / 100)))
    _, cvar = risk.estimate_tail(sample_of([0] * 100), 0.99, sampling)
    assert cvar.ci_high == 6000


def test_a_network_that_cannot_fail_is_exactly_zero():
    sampling = Sampling.of_losses(hand_network(dc_probability=0), 100)
    sample, nothing = sample_of([0] * 100), risk.Estimate(0, 0, 0, 0)
    assert risk.estimate_mean(sample, sampling) == nothing
    assert risk.chance_above(sample, sampling) == nothing
    assert risk.estimate_tail(sample, 0.99, sampling) == (nothing, nothing)


def test_one_year_bounds_nothing_but_does_not_fail():
    sampling = Sampling.of_losses(hand_network(), 1)
    mean = risk.estimate_mean(sample_of([3000]), sampling)
    assert mean.ci_low < 100 and mean.ci_high > 5900
    assert math.isnan(risk.standard_deviation(sample_of([3000])))


def test_pairing_cancels_what_two_designs_share():
    rng = np.random.default_rng(0)
    shared, own = rng.exponential(100, 500), rng.normal(1, 1, 500)
    found = risk.estimate_mean(sample_of(shared + own).plus(sample_of(shared), -1), INDEPENDENT)
    assert (found.value, found.std_error) == pytest.approx((own.mean(), stats.sem(own)))


def test_running_mean_and_exceedance():
    values = [0, 4, 0, 0, 2, 0, 0, 2, 0, 0] * 3
    steps = risk.running_mean(sample_of(values), INDEPENDENT)
    assert [found.value for _, found in steps] == [np.mean(values[:years]) for years, _ in steps]
    assert steps[-1][0] == 30
    losses, above = risk.exceedance(sample_of(values))
    assert (losses.tolist(), above.tolist()) == ([0, 2, 4], [0.3, 0.1, 0])


def test_whatever_links_one_year_to_the_next_lengthens_the_batches():
    def batch(**options):
        return Sampling.of_losses(hand_network().adjust(**options), 100_000).batch_years

    assert batch() == 1
    assert 1 < batch(outage_days=30) < batch(outage_days=700)
    assert batch(stock_days=100) > 1
    assert batch(reroute="always", reroute_days=100) > 1


def spells(rng, years, share, mean_years):
    """0 or 1 each year, in geometric spells; the first is drawn from the steady state."""
    leave = np.array([share / (1 - share), 1]) / mean_years
    state = (int(rng.random() < share) + np.arange(years)) % 2
    return np.repeat(state, rng.geometric(leave[state]))[:years]


def rare_exponential(rng, years):
    return (rng.random(years) < 0.05) * rng.exponential(1, years)


def lasting_exponential(rng, years):
    """The same yearly distribution, but a bad spell keeps its loss for 4 years on average."""
    bad = spells(rng, years, 0.05, 4)
    return bad * rng.exponential(1, years)[np.cumsum(np.diff(bad, prepend=bad[0]) != 0)]


def rare_atoms(rng, years):
    return rng.choice([0, 1, 3], years, p=[0.95, 0.045, 0.005])


EXPONENTIAL = {"mean": 0.05, "chance": 0.05, "var": math.log(5), "cvar": math.log(5) + 1}
ATOMS = {"mean": 0.06, "chance": 0.05, "var": 1, "cvar": 2}


def coverage(draw, years, truth, sampling, runs):
    hits = dict.fromkeys(truth, 0)
    for seed in range(runs):
        sample = sample_of(draw(np.random.default_rng(seed), years))
        var, cvar = risk.estimate_tail(sample, 0.99, sampling)
        mean, chance = risk.estimate_mean(sample, sampling), risk.chance_above(sample, sampling)
        for name, found in {"mean": mean, "chance": chance, "var": var, "cvar": cvar}.items():
            hits[name] += found.ci_low <= truth[name] <= found.ci_high
    return {name: count / runs for name, count in hits.items()}


@pytest.mark.parametrize(
    ("draw", "years", "truth", "batch_years"),
    [
        (rare_exponential, 400, EXPONENTIAL, 1),
        (rare_exponential, 4_000, EXPONENTIAL, 1),
        (rare_atoms, 4_000, ATOMS, 1),
        (lasting_exponential, 40_000, EXPONENTIAL, 200),
    ],
)
def test_intervals_cover_at_their_stated_rate(draw, years, truth, batch_years):
    runs = 400
    margin = 3 * math.sqrt(0.95 * 0.05 / runs)
    covered = coverage(draw, years, truth, Sampling(batch_years=batch_years, least=0), runs)
    assert min(covered.values()) >= 0.95 - margin, covered
    assert covered["mean"] <= 0.95 + margin


def test_treating_correlated_years_as_independent_would_not_cover():
    covered = coverage(lasting_exponential, 10_000, EXPONENTIAL, INDEPENDENT, 60)
    assert max(covered.values()) < 0.8
