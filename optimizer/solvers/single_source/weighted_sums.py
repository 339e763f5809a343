"""A first pass over the whole front: bounds and designs at a range of weights."""

from collections.abc import Iterator

import numpy as np

from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.lagrangian import Cut, Prices
from optimizer.solvers.single_source.region import Region
from optimizer.solvers.single_source.rounding import Rounding
from optimizer.solvers.single_source.subgradient import ascend, first_prices

# The share of the weight on c(E), coarse to fine. Those near the ends bound the front's range.
_SHARES = (0, 1, 0.5, 0.9, 0.1, 0.98, 0.02, 0.7, 0.3, 0.995, 0.005, 0.8, 0.2, 0.6, 0.4, 0.95, 0.999)
_STEPS = 120
_ESSENTIAL_WEIGHTS = 7


def weighted_cuts(rounding: Rounding, clock: Clock) -> Iterator[Cut]:
    """Yield a cut for each weight, adding the designs met on the way to the archive."""
    problem, span = rounding.problem, rounding.archive.span
    region = Region.whole(problem)
    done: dict[float, Prices] = {}
    for share in _SHARES:
        if len(done) >= _ESSENTIAL_WEIGHTS and clock.expired():
            return
        if share in (0, 1):
            start = first_prices(problem, np.array([1 - share, share]) / span)
        else:
            low, high = max(s for s in done if s < share), min(s for s in done if s > share)
            start = done[low].toward(done[high], (share - low) / (high - low))
        relaxation = ascend(problem, region, start, _STEPS, clock)
        done[share] = relaxation.cut.prices
        rounding.take(relaxation, region)
        yield relaxation.cut
