import numpy as np
import pytest

from validation.fitting.outage_log import OutageLog


@pytest.mark.parametrize("seed", range(20))
def test_merged_outages_cover_the_days_that_a_calendar_shows(seed):
    rng = np.random.default_rng(seed)
    source, start = rng.integers(0, 3, 25), rng.integers(-5, 100, 25)
    end, severity = np.maximum(start + rng.integers(1, 15, 25), 1), rng.choice([0.2, 0.5, 1], 25)
    calendar = np.zeros((3, 100))
    for row in range(25):
        days = calendar[source[row], max(start[row], 0) : end[row]]
        np.maximum(days, severity[row], out=days)
    log = OutageLog.of(100, source, start.astype(float), end.astype(float), severity)
    sources, down = np.arange(3), calendar > 0
    assert log.total(sources, log.length).tolist() == down.sum(axis=1).tolist()
    assert log.total(sources, log.length * log.severity) == pytest.approx(calendar.sum(axis=1))
    starts = np.diff(down.astype(int), prepend=0) == 1
    assert log.total(sources).tolist() == starts.sum(axis=1).tolist()
    assert set(log.source[log.began_before]) == set(source[start < 0])
    assert set(log.source[log.still_going]) == set(source[end > 100])
