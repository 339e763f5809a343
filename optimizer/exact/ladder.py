"""A first pass over the whole front: bounds and designs at a ladder of weights."""

from collections.abc import Iterator

import numpy as np

from optimizer.exact.ascent import ascend, first_prices
from optimizer.exact.bounds import Cut, Prices
from optimizer.exact.clock import Clock
from optimizer.exact.harvest import Harvest
from optimizer.exact.region import Region

# The share of the weight on c(E), coarse to fine. The rungs near the ends bound the front's range.
_SHARES = (0, 1, 0.5, 0.9, 0.1, 0.98, 0.02, 0.7, 0.3, 0.995, 0.005, 0.8, 0.2, 0.6, 0.4, 0.95, 0.999)
_STEPS = 120
_ESSENTIAL_RUNGS = 7


def climb(harvest: Harvest, clock: Clock) -> Iterator[Cut]:
    """Yield a cut for each rung, adding the designs met on the way to the archive."""
    problem, span = harvest.problem, harvest.archive.span
    region = Region.whole(problem)
    done: dict[float, Prices] = {}
    for share in _SHARES:
        if len(done) >= _ESSENTIAL_RUNGS and clock.expired():
            return
        if share in (0, 1):
            start = first_prices(problem, np.array([1 - share, share]) / span)
        else:
            low, high = max(s for s in done if s < share), min(s for s in done if s > share)
            start = done[low].toward(done[high], (share - low) / (high - low))
        relaxation = ascend(problem, region, start, _STEPS, clock)
        done[share] = relaxation.cut.prices
        harvest.take(relaxation, region)
        yield relaxation.cut
