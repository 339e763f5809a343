"""Over many seeds, the intervals of `validate` hold the true mean as often as they say."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from scsim.commands.validate.verdicts import judge_run
from scsim.comparison.run_plan import plan_runs
from scsim.simulation import simulate_years
from tests.support.networks import every_design, hand_network
from tests.support.validation import split_design


def trials(network, designs, means, seeds, confidences, years=None, tolerance=0.02):
    """[confidence][seed]: each design's trial. None is the confidence that `validate` chooses."""
    plan = plan_runs(network, designs, years=years, tolerance=tolerance, one_run=True)
    plans = [replace(plan, confidence=level or plan.confidence) for level in confidences]
    exact = [(mean, 0.0) for mean in means]
    (run,) = plan.runs
    histories = (simulate_years(network, designs, run.years, seed=seed) for seed in range(seeds))
    by_seed = [
        [list(judge_run(each, run, history, exact, tolerance, {}).values()) for each in plans]
        for history in histories
    ]
    return list(zip(*by_seed, strict=True))


def misses(by_seed):
    """In how many seeds any interval missed its true mean."""
    return sum(
        any(not t.simulated.ci_low <= t.analytic <= t.simulated.ci_high for t in seed)
        for seed in by_seed
    )


@pytest.mark.parametrize(
    ("durations", "years"),
    [
        ({}, 2_000),
        # Nearly every outage crosses New Year. Errors that ignored it would be half the size.
        ({"outage_days": 730}, 3_000),
        ({"outage_days": 730, "outage_shape": "lognormal", "outage_cv": 1.5}, 4_000),
    ],
    ids=["whole years", "exponential", "lognormal"],
)
def test_intervals_cover_at_their_stated_rate(durations, years):
    network, seeds, levels = hand_network().adjust(**durations), 120, (0.5, 0.9, 0.99)
    found = trials(network, [split_design(network)], np.array([360.0]), seeds, levels, years)
    for level, by_seed in zip(levels, found, strict=True):
        fewest, most = stats.binom.interval(0.999, seeds, 1 - level)
        assert fewest <= misses(by_seed) <= most


def test_a_run_of_the_planned_length_confirms_a_right_formula():
    network = hand_network()
    (by_seed,) = trials(network, [split_design(network)], [360.0], 50, [None], tolerance=0.2)
    undecided = sum(trial.judgement.verdict != "confirmed" for (trial,) in by_seed)
    assert undecided <= stats.binom.ppf(0.999, 50, 0.001)


def test_many_designs_on_one_history_raise_no_false_alarms():
    chances = np.linspace(0.04, 0.06, 30)
    arrays = {"demand": [[100]], "fixed_cost": [1] * 30, "outbound_freight": 1}
    network = hand_network(**arrays, dc_probability=chances)
    # Each design rests on a source of its own, which is the worst case for false alarms.
    together, apart = trials(
        network, list(every_design(network)), 1000 * chances, 30, [None, 0.99], 1_500, 1e-6
    )
    refuted = [any(t.judgement.verdict == "refuted" for t in seed) for seed in together]
    assert sum(refuted) == misses(together) <= stats.binom.ppf(0.99, 30, 0.01) < misses(apart)
