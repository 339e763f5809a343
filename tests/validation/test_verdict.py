"""The equivalence test, the length of a run, and the checks beyond the mean, with no simulator."""

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from optimizer.model.costs import expected_disruption_cost
from tests.support.networks import hand_network, networks_with_design
from tests.support.validation import split_design, tossed_years
from validation.agreement import compare_distribution, compare_downtime
from validation.distribution import exact_loss_distribution
from validation.exposure import Downtime, Exposure
from validation.risk import Estimate
from validation.run_length import loss_profile, round_up
from validation.verdict import each_confidence, judge


@pytest.mark.parametrize(
    ("low", "high", "verdict", "reason"),
    [
        (99, 101, "confirmed", "within"),
        (98, 102, "confirmed", "within"),
        (101, 101.9, "confirmed", "within"),  # it misses the formula, by less than the tolerance
        (102.1, 110, "refuted", "understates"),
        (90, 97.9, "refuted", "overstates"),
        (101, 103, "inconclusive", "crosses the edge"),
        (97, 99, "inconclusive", "crosses the edge"),
        (95, 105, "inconclusive", "wider"),
        (np.nan, np.nan, "inconclusive", ""),
    ],
)
def test_an_interval_against_100_plus_or_minus_2(low, high, verdict, reason):
    judgement = judge(100, Estimate((low + high) / 2, 1, low, high), 0.02)
    assert judgement.verdict == verdict
    assert reason in judgement.reason


@pytest.mark.parametrize("mean", [100, 200])
def test_too_few_losses_neither_confirm_nor_refute(mean):
    assert judge(100, Estimate(mean, 0, mean, mean), 0.02, enough=False).verdict == "inconclusive"


def test_comparisons_share_the_chance_of_a_false_alarm():
    assert [each_confidence(count) for count in (0, 1, 10)] == pytest.approx([0.99, 0.99, 0.999])


def profile_of(network):
    design = split_design(network)
    mean = expected_disruption_cost(network, design)
    return loss_profile(network, design, Downtime.of(network), mean, 0.02)


def test_the_length_of_a_run_worked_by_hand():
    variance = 3000**2 * (0.1 * 0.9 + 0.02 * 0.98)
    reach = 2.5758 + 3.2905  # the normal quantiles for 99% and 99.9%
    years = profile_of(hand_network()).years_to_decide(0.02, 0.99)
    assert years == pytest.approx(variance * (reach / (0.02 * 360)) ** 2, rel=1e-4)


def test_the_variance_of_exponential_outages_is_that_of_a_two_state_chain():
    fail, recover = 10 * 0.1 / 0.9, 10  # a year, for outages of 36.5 days
    network = hand_network(dc_probability=[0.1, 0]).adjust(outage_days=36.5)
    variance = Downtime.of(network).variance[network.sources.index("dc:D0")]
    assert variance == pytest.approx(2 * fail * recover / (fail + recover) ** 3)


def test_a_rare_large_loss_sets_the_shortest_run_unless_it_is_nothing_in_the_mean():
    def fewest_years(chance):
        arrays = {"demand": [[1], [1], [1e6]], "dc_probability": [0.1, chance]}
        return profile_of(hand_network(**arrays)).fewest_years

    assert fewest_years(1e-6) == pytest.approx(50 / 1e-6, rel=0.01)
    assert fewest_years(1e-13) == pytest.approx(50 / 0.09)


@given(networks_with_design())
def test_the_planned_variance_is_never_below_the_true_one(case):
    network, design = case
    exposure = Exposure.of(network, design, Downtime.of(network))
    planned = Downtime.of(network).variance[exposure.sources] @ exposure.margin**2
    assert planned >= exact_loss_distribution(network, design).std ** 2 * (1 - 1e-9)


def test_years_round_up_to_two_digits():
    years = (0, 7.2, 99, 101, 2_140_001)
    assert [round_up(count) for count in years] == [1, 8, 99, 110, 2_200_000]


def agreement(margins, chances, seed):
    network = hand_network()
    exact = exact_loss_distribution(network, split_design(network))
    compared = compare_distribution(exact, tossed_years(margins, chances, 100_000, seed), 0.9)
    return {loss: comparison.agrees for loss, comparison in compared.items()}


def test_the_right_distribution_passes_at_least_as_often_as_stated():
    alarms = sum(not all(agreement([3000] * 2, [0.1, 0.02], seed).values()) for seed in range(100))
    assert alarms <= stats.binom.ppf(0.999, 100, 0.1)


def test_a_wrong_distribution_with_the_right_mean_fails():
    assert agreement([3000, 3000], [0.06, 0.06], 0)[3000] is False  # both down: 0.36%, not 0.2%
    assert agreement([9000], [0.04], 0)[6000] is False  # a loss that cannot happen


@pytest.mark.parametrize(
    ("days", "years", "share", "agrees"),
    [
        (None, 10_000, 0.105, True),  # the standard error is 0.003
        (None, 10_000, 0.115, False),
        (None, 10_000, 0.085, False),
        (36.5, 10_000, 0.102, True),  # here it is 0.00127
        (36.5, 10_000, 0.105, False),
        (36.5, 10_000, 0.095, False),
        (36.5, 10, 0.1, None),
    ],
)
def test_time_down_against_a_probability_of_a_tenth(days, years, share, agrees):
    network = hand_network().adjust(outage_days=days)
    source = network.sources.index("dc:D0")
    found = compare_downtime(network, Downtime.of(network), source, share, years, 0.999)
    assert found.agrees is agrees
