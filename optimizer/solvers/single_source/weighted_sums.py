"""The weighted-sum method, as a first pass over the whole front.

At each of a range of weights the Lagrangian dual gives a line below the front, and rounding gives
designs. Each run starts from a mix of the multipliers at the nearest weights on either side.
"""

from collections.abc import Iterator

import numpy as np

from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.lagrangian import LagrangianCut, Multipliers
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.rounding import Rounding
from optimizer.solvers.single_source.subgradient import first_multipliers, solve_dual
from optimizer.solvers.single_source.tuning import DUAL


def weighted_cuts(rounding: Rounding, clock: Clock) -> Iterator[LagrangianCut]:
    """Yield a cut for each weight, adding the designs met on the way to the archive."""
    problem, span = rounding.problem, rounding.archive.span
    region = SupplyRegion.whole(problem)
    done: dict[float, Multipliers] = {}
    for share in DUAL.sweep_shares:
        if len(done) >= DUAL.essential_weights and clock.expired():
            return
        if share in (0, 1):
            start = first_multipliers(problem, np.array([1 - share, share]) / span)
        else:
            low, high = max(s for s in done if s < share), min(s for s in done if s > share)
            start = done[low].toward(done[high], (share - low) / (high - low))
        relaxation = solve_dual(problem, region, start, DUAL.sweep_steps, clock)
        done[share] = relaxation.cut.multipliers
        rounding.take(relaxation, region)
        yield relaxation.cut
