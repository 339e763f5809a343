"""The outages that were seen in a period, with the overlapping rows of a source made one."""

from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints

_TOUCHING = 1e-6  # days


@dataclass(frozen=True, eq=False)
class OutageLog:
    """By source and then by start, in days from the start of the period, and cut to it."""

    days: float  # the length of the period
    source: Ints
    start: Floats
    end: Floats
    severity: Floats  # the mean over the outage of its worst row at each moment
    began_before: Bools
    still_going: Bools

    @classmethod
    def of(
        cls, days: float, source: Ints, start: Floats, end: Floats, severity: Floats
    ) -> "OutageLog":
        """From rows in any order, each of which reaches into the period. `end` may be inf."""
        order = np.lexsort((start, source))
        source, start, end, severity = source[order], start[order], end[order], severity[order]
        before, going = start < 0, end > days
        start, end = np.maximum(start, 0.0), np.minimum(end, days)
        # Moving each source's rows past those of the last lets one running maximum serve them all.
        shift = np.cumsum(np.diff(source, prepend=source[:1]) != 0) * (days + 1)
        reach = np.maximum.accumulate(end + shift)
        first = np.flatnonzero(start + shift > np.append(-np.inf, reach[:-1]) + _TOUCHING)
        worst = np.maximum.reduceat(severity, first)
        bounds = np.append(first, len(source))
        for outage in np.flatnonzero(np.minimum.reduceat(severity, first) < worst):
            rows = slice(bounds[outage], bounds[outage + 1])
            worst[outage] = _mean_worst(start[rows], end[rows], severity[rows])
        before, going = (np.logical_or.reduceat(each, first) for each in (before, going))
        end = np.maximum.reduceat(end, first)
        return cls(days, source[first], start[first], end, worst, before, going)

    @cached_property
    def length(self) -> Floats:
        return self.end - self.start

    @cached_property
    def whole(self) -> Bools:
        """Whether an outage was seen from its start to its end."""
        return ~(self.began_before | self.still_going)

    def total(self, sources: Ints, values: Floats | Bools | float = 1.0) -> Floats:
        """The sum of a value of its outages, for each of these sources."""
        weights = np.broadcast_to(values, self.source.shape).astype(float)
        return np.bincount(self.source, weights, sources.max(initial=0) + 1)[sources].astype(float)


def _mean_worst(start: Floats, end: Floats, severity: Floats) -> float:
    """The mean over time of the highest severity in force, for overlapping rows by rising start."""
    times = np.unique([start, end]).tolist()
    waiting = list(zip(start.tolist(), (-severity).tolist(), end.tolist(), strict=True))[::-1]
    in_force: list[tuple[float, float]] = []
    total = 0.0
    for now, then in pairwise(times):
        while waiting and waiting[-1][0] <= now:
            heappush(in_force, waiting.pop()[1:])
        while in_force and in_force[0][1] <= now:
            heappop(in_force)
        total -= in_force[0][0] * (then - now) if in_force else 0.0
    return total / (times[-1] - times[0])
