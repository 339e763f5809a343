"""Groups of sites whose outages begin together more often than chance allows."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, stats

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from validation.fitting.outage_log import OutageLog

_FALSE_ALARM = 0.02  # the most that a log of independent sites may raise one
_WINDOW = 3  # days: the same day, or one on either side
# The share of a group's events that a member must be down at, and of its members that an event
# must find down. Below 1 it allows for gaps in the log, and near 1/2 two causes would pass for
# one. Chosen by judgement.
_MOST = 0.7
# Logs are often kept by the month or the year: (days in it, days by which a start may miss).
_COARSE_STEPS = ((30.44, 2.5), (365.125, 15.0))


@dataclass(frozen=True)
class CommonCause:
    sources: tuple[int, ...]
    events: int  # the times that they failed together
    frequency: float  # such events a year
    outage_days: float
    chance: float  # that independent sites would show a pair as close as the closest here


def common_causes(log: OutageLog, sites: Ints) -> list[CommonCause]:
    """Groups of these sources that fail all together. The surest come first.

    Every pair is tested. A pair that passes is joined by the sites that fail at most of its joint
    events, so a chain of pairs with different events stays a chain of pairs.
    """
    seen = np.isin(log.source, sites) & ~log.began_before
    seen &= np.bincount(log.source, seen)[log.source] > 1
    if not seen.any():
        return []
    start, length = log.start[seen], log.length[seen]
    sources, site = np.unique(log.source[seen], return_inverse=True)
    first, second, chance = _close_pairs(site, start, log.days)
    outages = _SiteOutages(site, start, length, log.days)
    groups: dict[tuple[int, ...], float] = {}
    for pair in np.argsort(chance, kind="stable"):
        two = int(first[pair]), int(second[pair])
        if not any(set(two) <= set(group) for group in groups):
            groups.setdefault(outages.joined(two), float(chance[pair]))
    found, free = [], np.ones(len(site), dtype=bool)
    for group in sorted(groups, key=len, reverse=True):  # an outage has one cause: the widest
        events, joint = outages.events(group, free)
        if events > 1:
            free &= ~joint
            frequency, days = events * DAYS_A_YEAR / log.days, float(length[joint].mean())
            members = tuple(sources[list(group)].tolist())
            found.append(CommonCause(members, events, frequency, days, groups[group]))
    return sorted(found, key=lambda cause: cause.chance)


@dataclass(frozen=True, eq=False)
class _SiteOutages:
    """The outages that are tested, with the sites numbered from 0."""

    site: Ints
    start: Floats
    length: Floats
    days: float

    def events(self, group: tuple[int, ...], free: Bools | bool = True) -> tuple[int, Bools]:
        """How often most of these sites failed together, and which of the `free` outages did."""
        rows = np.flatnonzero(np.isin(self.site, group) & free)
        joint = np.zeros(len(self.site), dtype=bool)
        if not len(rows):
            return 0, joint
        days, day = np.unique(np.floor(self.start[rows]), return_inverse=True)
        event = (np.cumsum(np.diff(days, prepend=-np.inf) > 1) - 1)[day]
        failing = np.bincount(np.unique(np.column_stack([event, self.site[rows]]), axis=0)[:, 0])
        began = days[np.diff(days, prepend=-np.inf) > 1]
        down = self._down_at(began)[list(group)].sum(axis=0)
        wide = (failing > 1) & (down >= _MOST * len(group))
        joint[rows] = wide[event]
        return int(wide.sum()), joint

    def joined(self, pair: tuple[int, int]) -> tuple[int, ...]:
        """The pair, and each site that is down at most of its events, more often than by chance."""
        _, joint = self.events(pair)
        times = np.unique(np.floor(self.start[joint & (self.site == pair[0])]))
        if not len(times):
            return pair
        near = np.unique(times[:, None] + [-1, 0, 1])
        began = np.bincount(self.site, np.isin(np.floor(self.start), near))
        count = np.bincount(self.site)
        hit = np.minimum(len(near) / _WINDOW * _steps(self.site, self.start) / self.days, 1.0)
        unlikely = stats.binom.sf(began - 1, count, hit) * len(count) <= _FALSE_ALARM
        follows = (began > 1) & unlikely & (self._down_at(times).mean(axis=1) >= _MOST)
        return tuple(sorted({*pair, *np.flatnonzero(follows).tolist()}))

    def _down_at(self, days: Floats) -> Bools:
        """[site, day]: whether it failed within a day of that one, or was already down."""
        first = np.searchsorted(days, np.floor(self.start) - 1)
        after = np.searchsorted(
            days, np.maximum(self.start + self.length, self.start // 1 + 1), "right"
        )
        changes = np.zeros((self.site.max() + 1, len(days) + 1), dtype=np.int32)
        np.add.at(changes, (self.site, first), 1)
        np.add.at(changes, (self.site, after), -1)
        return changes.cumsum(axis=1)[:, :-1] > 0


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
