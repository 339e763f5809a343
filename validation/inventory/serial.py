"""Base stocks in series, whose customers all wait: the model of Clark and Scarf (1960).

What a stage owes the next is B = (B′ + D − S)⁺, where B′ is what the stage before owed it a lead
time ago, D is the demand since, and S is its own level. B′ and D are independent, so the
distributions follow by convolution, from the plant down.
"""

from collections.abc import Sequence

import numpy as np

from optimizer.model.arrays import Floats
from validation.inventory.demand import StationaryDemand
from validation.inventory.lattice import mixture
from validation.inventory.performance import StockPerformance


def in_series(
    levels: Sequence[float], lead_days: Sequence[int], demand: StationaryDemand, delays: Floats
) -> StockPerformance:
    """The long-run means under daily review, for demand that is independent from day to day.

    Args:
        levels: Each stage's own base-stock level, upstream first. The last stage sells.
        lead_days: The lead time into each stage.
        demand: What the last stage sells.
        delays: The chance that outages have held up the plant for 0, 1, 2, ... days.
    """
    step = demand.step(1)
    owed = mixture([demand.on_lattice(days, step) for days in range(len(delays))], delays)
    on_hand = []
    for stage, (level, lead) in enumerate(zip(levels, lead_days, strict=True), start=1):
        opening = closing = owed.plus(demand.on_lattice(lead, step))
        if stage == len(levels):  # only customers take goods on the day that they ask
            closing = opening.plus(demand.on_lattice(1, step))
        owed = closing.excess_over(level)
        on_hand.append(level - closing.mean + owed.mean)
    return StockPerformance(
        on_hand=tuple(on_hand),
        orders=(demand.chance_of_any(1),) * len(levels),
        backlog=owed.mean,
        short=owed.mean - float(opening.loss(np.array([levels[-1]]))[0]),
    )
