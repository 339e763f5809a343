"""Groups of sites whose outages begin together more often than chance allows."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, stats

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from validation.fitting.outage_log import OutageLog

_FALSE_ALARM = 0.02  # the most that a log of independent sites may raise one
_WINDOW = 3  # days: the same day, or one on either side
# Logs are often kept by the month or the year: (days in it, days by which a start may miss).
_COARSE_STEPS = ((30.44, 2.5), (365.125, 15.0))


@dataclass(frozen=True)
class CommonCause:
    sources: tuple[int, ...]
    events: int  # the times that two or more of them failed together
    frequency: float  # such events a year
    outage_days: float
    chance: float  # that independent sites would show a pair as close as the closest here


def common_causes(log: OutageLog, sites: Ints) -> list[CommonCause]:
    """Test every pair of these sources, and join the pairs that pass. The surest come first."""
    seen = np.isin(log.source, sites) & ~log.began_before
    seen &= np.bincount(log.source, seen)[log.source] > 1
    if not seen.any():
        return []
    start, length = log.start[seen], log.length[seen]
    sources, site = np.unique(log.source[seen], return_inverse=True)
    first, second, chance = _close_pairs(site, start, log.days)
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(len(sources),) * 2)
    _, group = sparse.csgraph.connected_components(links, directed=False)
    found, free = [], ~np.isin(group, group[first])
    for own in np.unique(group[first]):
        members = group == own
        rows = members[site]
        joining = free & _follows(
            site, start, start[rows][_events(site[rows], start[rows])[1]], log.days
        )
        members, free = members | joining, free & ~joining
        rows = members[site]
        events, joint = _events(site[rows], start[rows])
        least = float(chance[group[first] == own].min())
        frequency, days = events * DAYS_A_YEAR / log.days, float(length[rows][joint].mean())
        found.append(CommonCause(tuple(sources[members].tolist()), events, frequency, days, least))
    return sorted(found, key=lambda cause: cause.chance)


def _close_pairs(site: Ints, start: Floats, days: float) -> tuple[Ints, Ints, Floats]:
    """The pairs that pass, with their chances after Bonferroni's correction for all pairs."""
    day, sites = start.astype(np.intp) + 1, site.max() + 1

    def calendar(*shifts: int) -> sparse.csr_array:
        at = (np.tile(site, len(shifts)), np.concatenate([day + shift for shift in shifts]))
        return sparse.csr_array((np.ones(len(at[0]), np.int32), at), (sites, int(days) + 3)).sign()

    starts, near = calendar(0), calendar(-1, 0, 1)
    together = sparse.triu(starts @ near.T, k=1)
    several = together.data > 1
    first, second, times = together.row[several], together.col[several], together.data[several]
    count, step = starts.sum(axis=1), _steps(site, start)
    covered = np.maximum(
        near.sum(axis=1)[second], count[second] * np.minimum(step[first], step[second])
    )
    hit = np.minimum(covered / days, 1.0)
    likely = times < 1 + count[first] * hit + 2 * np.sqrt(count[first] * hit * (1 - hit))
    first, second, times, hit = (each[~likely] for each in (first, second, times, hit))
    chance = stats.binom.sf(times - 1, count[first], hit) * (sites * (sites - 1.0) / 2)
    passes = chance <= _FALSE_ALARM
    return first[passes], second[passes], chance[passes]


def _steps(site: Ints, start: Floats) -> Floats:
    """For each site, the days between the dates on which its outages could have been logged."""
    steps = np.full(site.max() + 1, float(_WINDOW))
    for step, slack in _COARSE_STEPS:
        misses = np.abs(start - step * np.round(start / step)) > slack
        steps[np.bincount(site, misses) == 0] = step
    return steps


def _events(site: Ints, start: Floats) -> tuple[int, Bools]:
    """How often two or more of these sites failed together, and which outages those were."""
    days, day = np.unique(np.floor(start), return_inverse=True)
    event = (np.cumsum(np.diff(days, prepend=-np.inf) > 1) - 1)[day]
    joint = np.bincount(np.unique(np.column_stack([event, site]), axis=0)[:, 0]) > 1
    return int(joint.sum()), joint[event]


def _follows(site: Ints, start: Floats, events: Floats, days: float) -> Bools:
    """[site]: whether it failed at a group's events too often, though no one pair showed it."""
    near = np.unique(np.floor(events)[:, None] + [-1, 0, 1])
    times, count = np.bincount(site, np.isin(np.floor(start), near)), np.bincount(site)
    hit = np.minimum(len(near) / _WINDOW * _steps(site, start) / days, 1.0)
    return (times > 1) & (stats.binom.sf(times - 1, count, hit) * len(count) <= _FALSE_ALARM)
