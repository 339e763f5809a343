"""Outages of one source that overlap, as spells that do not: at any moment the worst holds."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from scsim.simulation.outages.sampling import Spells

#: An outage as its first day, the day on which it ends, and its severity.
TimedOutage = tuple[float, float, float]


def spells_by_severity(outages: Sequence[TimedOutage]) -> dict[float, Spells]:
    """For each severity, the spells in which it is the worst among the outages under way."""
    spells: dict[float, list[list[float]]] = defaultdict(list)
    coming, under_way = sorted(outages, reverse=True), []
    for start, end in pairwise(sorted({day for outage in outages for day in outage[:2]})):
        while coming and coming[-1][0] <= start:
            under_way.append(coming.pop())
        under_way = [outage for outage in under_way if outage[1] > start]
        if worst := max((outage[2] for outage in under_way), default=0):
            earlier = spells[worst]
            if earlier and earlier[-1][1] == start:
                earlier[-1][1] = end
            else:
                earlier.append([start, end])
    days = {severity: np.array(pairs, dtype=float) for severity, pairs in spells.items()}
    return {severity: (pairs[:, 0], pairs[:, 1]) for severity, pairs in days.items()}
