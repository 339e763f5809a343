"""Lagrangian lower bounds on the weighted cost of every design in a region.

Each zone offers a price for being served, and each capacity charges a toll on every unit. The
DCs then decide alone: one opens, with its best plant, if the zones that it would gladly serve
pay for it. The cost of that market is a lower bound whatever the prices are, so no proof here
rests on the search for good prices, which is in `ascent`.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.exact.problem import Problem
from optimizer.exact.region import Region
from optimizer.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Prices:
    weight: Floats
    zone: Floats
    dc: Floats  # a toll on each unit, never negative; 0 where there is no capacity
    plant: Floats

    def tolls(self, problem: Problem) -> Floats:
        """[supply]: the toll on a unit."""
        return self.dc[problem.dc] + self.plant[problem.plant]

    def toward(self, other: "Prices", share: float) -> "Prices":
        """A mix of two sets of prices, whose bound is at least the same mix of theirs."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Prices(*((1 - share) * mine + share * theirs for mine, theirs in pairs))

    def per(self, span: Floats) -> "Prices":
        """The same prices in the unit that makes `span` cost 1."""
        return Prices(*(part / (self.weight @ span) for part in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Cut:
    """No design in the region costs less than `value` at the weight of these prices."""

    prices: Prices
    value: float


def cut_at(problem: Problem, region: Region, paths: Bools, prices: Prices) -> Cut:
    return Cut(prices, _Market(problem, region, paths, prices).value)


def least_through(problem: Problem, prices: Prices) -> Floats:
    """[supply, zone]: a lower bound on the weighted cost of any design that takes each path."""
    market = _Market(problem, Region.whole(problem), problem.usable, prices)
    # Opening a supply displaces its own DC's choice or, if no more DCs may open, the weakest.
    displaced = np.zeros(len(problem.opening))
    if len(market.chosen) == problem.max_dcs:
        displaced[:] = market.balance[market.chosen].max()
    displaced[problem.dc[market.chosen]] = market.balance[market.chosen]
    opened = market.value + market.balance - displaced[problem.dc]
    return opened[:, None] + np.maximum(market.surplus, 0)


def open_supplies(balance: Floats, dc: Ints, forced: Bools, most: int) -> Ints:
    """Each DC's supply of least balance, where the DC must open or gains by it. `dc` rises."""
    order = np.lexsort((balance, dc))
    first = np.ones(len(dc), dtype=bool)
    first[1:] = dc[1:] != dc[:-1]
    best = order[first]
    urge = np.where(forced[dc[best]], -np.inf, balance[best])
    best, urge = best[urge < 0], urge[urge < 0]
    return best if len(best) <= most else best[np.argsort(urge, kind="stable")[:most]]


class _Market:
    """What the DCs do at given prices, in full precision."""

    def __init__(self, problem: Problem, region: Region, paths: Bools, prices: Prices) -> None:
        rows = np.flatnonzero(region.allowed)
        surplus = problem.weighted(prices.weight, slice(None) if region.allowed.all() else rows)
        surplus -= prices.zone
        if problem.capacitated:
            surplus += np.outer(prices.tolls(problem)[rows], problem.units)
        if region.zone_rules:
            surplus[~paths[rows]] = np.inf
        dc = problem.dc[rows]
        opening = prices.weight[0] * problem.opening[dc] - prices.dc[dc] * problem.room[rows]
        self.surplus = surplus
        self.balance = opening + np.minimum(surplus, 0).sum(axis=1)
        self.chosen = open_supplies(self.balance, dc, region.forced, problem.max_dcs)
        self.value = float(
            prices.weight[0] * problem.constant
            + prices.zone.sum()
            - prices.plant @ problem.plant_room
            + self.balance[self.chosen].sum()
        )
