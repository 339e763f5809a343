"""A first pass over the whole front: bounds and designs at a range of weights."""

from collections.abc import Iterator

import numpy as np

from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.lagrangian import LagrangianCut, Multipliers
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.rounding import Rounding
from optimizer.solvers.single_source.subgradient import first_multipliers, solve_dual

# The share of the weight on c(E), coarse to fine. Those near the ends bound the front's range.
_SHARES = (0, 1, 0.5, 0.9, 0.1, 0.98, 0.02, 0.7, 0.3, 0.995, 0.005, 0.8, 0.2, 0.6, 0.4, 0.95, 0.999)
_STEPS = 120
_ESSENTIAL_WEIGHTS = 7


def weighted_cuts(rounding: Rounding, clock: Clock) -> Iterator[LagrangianCut]:
    """Yield a cut for each weight, adding the designs met on the way to the archive."""
    problem, span = rounding.problem, rounding.archive.span
    region = SupplyRegion.whole(problem)
    done: dict[float, Multipliers] = {}
    for share in _SHARES:
        if len(done) >= _ESSENTIAL_WEIGHTS and clock.expired():
            return
        if share in (0, 1):
            start = first_multipliers(problem, np.array([1 - share, share]) / span)
        else:
            low, high = max(s for s in done if s < share), min(s for s in done if s > share)
            start = done[low].toward(done[high], (share - low) / (high - low))
        relaxation = solve_dual(problem, region, start, _STEPS, clock)
        done[share] = relaxation.cut.prices
        rounding.take(relaxation, region)
        yield relaxation.cut
