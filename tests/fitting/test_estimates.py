"""The estimators, on the simulator's own outages."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from benchmarks.fit import many_dcs
from tests.support.outage_logs import simulated_logs
from validation.fitting.durations import duration_shape
from validation.fitting.estimates import Record, contradicted, estimate
from validation.fitting.outage_log import OutageLog
from validation.fitting.pooling import pooled_rates
from validation.fitting.together import common_causes

DCS = np.arange(13)
UNLIKE = 0.03 * np.exp(0.6 * stats.norm.ppf((DCS + 0.5) / 13))


def logs(shares, years, count, hazard=None, **assumed):
    changes = {"hazard_probability": [hazard], "hits_dc": [DCS < 3]} if hazard else {}
    network, design = many_dcs(shares, **changes)
    return simulated_logs(network.adjust(**{"outage_days": 20} | assumed), design, years, count)


def record(log):
    return Record.of(log, DCS, np.ones(13, dtype=bool), duration_shape(log).spread)


@pytest.mark.parametrize(
    ("pool", "assumed"),
    [
        (False, {}),
        (False, {"outage_shape": "fixed"}),
        (False, {"outage_shape": "lognormal", "outage_cv": 2}),
        (True, {}),
    ],
)
def test_nine_ranges_in_ten_cover_the_truth(pool, assumed):
    found = [estimate(record(log), pool=pool) for log in logs(UNLIKE, 10, 30, **assumed)]
    covered = np.mean([(own.low <= UNLIKE) & (own.high >= UNLIKE) for own in found])
    # Three standard errors, doubled in variance as the ranges of one log share their spread.
    assert covered == pytest.approx(0.9, abs=3 * np.sqrt(2 * 0.9 * 0.1 / (30 * 13)))


def test_pooling_lowers_the_error_on_like_sources():
    records = [record(log) for log in logs(np.full(13, 0.03), 3, 10)]
    alone, pooled = (
        np.mean([(estimate(own, pool=pool).share_of_time - 0.03) ** 2 for own in records])
        for pool in (False, True)
    )
    assert pooled < alone / 3


def test_a_source_that_is_clearly_unlike_the_rest_is_hardly_pulled():
    (log,) = logs(np.append(0.3, np.full(12, 0.01)), 20, 1)
    alone, pooled = (estimate(record(log), pool=pool) for pool in (False, True))
    assert pooled.frequency[0] == pytest.approx(alone.frequency[0], rel=0.05)
    assert pooled.borrowed[0] < 0.1


def test_pooled_rates_agree_with_plain_integration():
    events, time = np.array([0.0, 2, 3, 9]), np.array([4.0, 4, 5, 3])
    variation, mean = np.meshgrid(np.geomspace(0.02, 8, 200), np.geomspace(0.01, 1e3, 200))
    alpha = variation[..., None] ** -2
    beta = alpha / mean[..., None]
    weight = stats.nbinom.pmf(events, alpha, beta / (beta + time)).prod(axis=-1)
    weight *= stats.halfcauchy.pdf(variation, scale=0.7) * variation
    expected = np.tensordot(weight, (alpha + events) / (beta + time), 2) / weight.sum()
    assert pooled_rates(events, time, 0.7, 8).mean == pytest.approx(expected, rel=0.01)


def test_a_true_probability_is_seldom_contradicted_and_a_wrong_one_is():
    wrong = UNLIKE * np.append(np.ones(12), 0.05)
    found = np.array(
        [contradicted(record(log), wrong, np.full(13, 20.0)) for log in logs(UNLIKE, 10, 40)]
    )
    assert found[:, :12].mean() < 0.02
    assert found[:, 12].mean() > 0.9


@pytest.mark.parametrize(
    ("shape", "cv"), [("exponential", None), ("fixed", None), ("lognormal", 0.5), ("lognormal", 2)]
)
def test_the_shape_of_the_durations_is_found(shape, cv):
    found = [duration_shape(log) for log in logs(UNLIKE, 40, 10, outage_shape=shape, outage_cv=cv)]
    assert Counter(own.best for own in found)[shape] >= 9
    if cv:
        assert np.median([own.cv for own in found]) == pytest.approx(cv, rel=0.15)


def test_a_short_log_does_not_name_a_shape():
    assert {duration_shape(log).best for log in logs(UNLIKE / 4, 2, 10)} == {None}


def test_a_planted_hazard_is_found():
    found = [common_causes(log, DCS) for log in logs(UNLIKE, 10, 20, hazard=0.03)]
    right = [own[0] for own in found if own and own[0].sources == (0, 1, 2)]
    assert len(right) >= 16
    # It strikes 0.03 × 365 / 20 times a year, so about 100 times in these logs.
    assert np.mean([own.frequency for own in right]) == pytest.approx(0.5475, rel=0.3)
    assert np.mean([own.outage_days for own in right]) == pytest.approx(20, rel=0.3)


def test_a_site_that_was_already_down_at_some_events_joins_the_group():
    events = [200.0, 700, 1300, 1650]
    starts = [
        events,
        events,
        [30, 200, 400, 700, 900, 1290, 1640],
        *([99.0 * n, 131.0 * n] for n in range(5, 12)),
    ]
    source, start = np.repeat(range(10), [*map(len, starts)]), np.concatenate(starts)
    (cause,) = common_causes(
        OutageLog.of(1826, source, start, start + 20, np.ones(len(start))), DCS
    )
    assert (cause.sources, cause.events) == ((0, 1, 2), 4)


@pytest.mark.parametrize("outage_days", [20, 2, None])
def test_independent_sites_seldom_raise_a_hazard(outage_days):
    """With no duration, every outage starts at New Year, which is no sign of a common cause."""
    shares = UNLIKE * (1 if outage_days else 5)
    raised = [
        bool(common_causes(log, DCS)) for log in logs(shares, 15, 30, outage_days=outage_days)
    ]
    assert sum(raised) <= 2
