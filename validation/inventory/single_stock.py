"""One stock whose customers all wait, under base-stock, (s, S) and (r, Q) policies.

All three rest on one identity. What was ordered by a review has arrived a lead time after it
shipped, and nothing ordered since has. So net stock is the inventory position after that review,
less the demand since. The policies differ only in the long-run distribution of that position.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from optimizer.model.arrays import Floats
from validation.inventory.demand import StationaryDemand
from validation.inventory.performance import StockPerformance

_QUADRATURE_POINTS = 200


class Positions(NamedTuple):
    """The inventory position just after a review, in the long run, and the orders a day."""

    values: Floats
    chances: Floats
    orders: float


def base_stock(level: float, demand: StationaryDemand, review_days: int) -> Positions:
    """Every review restores the level, with an order if anything was sold."""
    orders = demand.chance_of_any(review_days) / review_days
    return Positions(np.array([level]), np.ones(1), orders)


def order_up_to(
    reorder_point: float, level: float, demand: StationaryDemand, review_days: int
) -> Positions:
    """The (s, S) policy under Poisson demand, by the renewal argument of Zheng and Federgruen.

    m(j), the mean number of reviews in an order cycle that find the position at S − j, follows
    m(j) = [j = 0] + Σ p(i) m(j − i), where p is the distribution of demand between reviews.
    """
    counts = np.arange(max(math.ceil(level - reorder_point), 1))
    mean = demand.mean * review_days
    chances = np.exp(counts * math.log(mean) - mean - gammaln(counts + 1))
    visits = np.zeros(len(counts))
    for fallen in counts:
        from_above = chances[fallen:0:-1] @ visits[:fallen]
        visits[fallen] = ((fallen == 0) + from_above) / (1 - chances[0])
    cycle = float(visits.sum())
    return Positions(level - counts.astype(np.float64), visits / cycle, 1 / (cycle * review_days))


def fixed_batches(reorder_point: float, quantity: float, demand: StationaryDemand) -> Positions:
    """The (r, Q) policy, whose position is uniform above r up to r + Q (Hadley and Whitin)."""
    if demand.family == "poisson":
        above = np.arange(1.0, quantity + 1)
        chances = np.full(len(above), 1 / len(above))
    else:
        nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
        above, chances = quantity * (nodes + 1) / 2, weights / 2
    return Positions(reorder_point + above, chances, demand.mean / quantity)


def with_backorders(
    positions: Positions, demand: StationaryDemand, lead_days: int, review_days: int, delays: Floats
) -> StockPerformance:
    """The long-run means of a stock whose customers all wait.

    Args:
        positions: The distribution of the position under the policy.
        demand: What the stock sells.
        lead_days: From dispatch until usable. An order ships on the day after it is placed.
        review_days: The days between reviews.
        delays: The chance that outages have held dispatch up for 0, 1, 2, ... days.
    """
    # The days of demand, before today's, that the last order to arrive did not know of.
    chances = np.convolve(delays, np.full(review_days, 1 / review_days))
    days = lead_days + np.arange(len(chances) + 1)
    losses = np.array([demand.loss(int(n), positions.values) @ positions.chances for n in days])
    opening, closing = float(chances @ losses[:-1]), float(chances @ losses[1:])
    net_stock = positions.values @ positions.chances - demand.mean * (chances @ days[1:])
    return StockPerformance(
        on_hand=(max(float(net_stock) + closing, 0.0),),
        orders=(positions.orders,),
        backlog=closing,
        short=closing - opening,
    )
