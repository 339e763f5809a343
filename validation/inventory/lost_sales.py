"""One base stock whose customers do not wait, under Poisson demand, as a Markov chain.

With lost sales the position no longer tells what is on hand, so the state is the whole pipeline:
the sales of each of the last L days, which are on order (Zipkin 2008).
"""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln, pdtrc

from validation.inventory.demand import StationaryDemand
from validation.inventory.performance import StockPerformance

MOST_MOVES = 300_000  # between states; about half a second of work
_MOST_SWEEPS = 20_000
_SETTLED = 1e-13


def moves(level: int, lead_days: int) -> int:
    """The size of the chain: the ways in which L + 1 days can sell at most the level."""
    return math.comb(level + lead_days + 1, lead_days + 1)


def with_lost_sales(
    level: int, demand: StationaryDemand, lead_days: int
) -> StockPerformance | None:
    """The long-run means under daily review; None if the chain mixes too slowly to tell."""
    pipelines: list[tuple[int, ...]] = [()]
    for _ in range(lead_days):
        pipelines = [(*own, sold) for own in pipelines for sold in range(level - sum(own) + 1)]
    number = {pipeline: state for state, pipeline in enumerate(pipelines)}
    state, following, available, sold = np.array(
        [
            (state, number[(*pipeline, sold)[1:]], level - sum(pipeline), sold)
            for pipeline, state in number.items()
            for sold in range(level - sum(pipeline) + 1)
        ]
    ).T
    mean = demand.mean
    exactly = np.exp(sold * math.log(mean) - mean - gammaln(sold + 1))
    at_least = np.where(sold > 0, pdtrc(np.maximum(sold - 1, 0), mean), 1.0)
    chance = np.where(sold < available, exactly, at_least)

    step = csr_array((chance, (following, state)), shape=(len(number), len(number)))
    steady = np.full(len(number), 1 / len(number))
    for _ in range(_MOST_SWEEPS):
        # Half of the chance stays put, since a stock that always sells out is nearly periodic.
        before, steady = steady, (steady + step @ steady) / 2
        if np.abs(steady - before).sum() < _SETTLED:
            weight = steady[state] * chance
            lost = mean - float(weight @ sold)
            return StockPerformance(
                on_hand=(float(weight @ (available - sold)),),
                orders=(float(weight @ (sold > 0)),),
                short=lost,
                lost=lost,
            )
    return None


def newsvendor(level: float, demand: StationaryDemand) -> StockPerformance:
    """With no lead time every day opens at the level, under any demand."""
    lost = float(demand.loss(1, np.array([level]))[0])
    return StockPerformance(
        on_hand=(level - demand.mean + lost,),
        orders=(demand.chance_of_any(1) if level else 0.0,),
        short=lost,
        lost=lost,
    )
