"""Lagrangian lower bounds on the weighted cost of every design in a region.

Each zone offers a price for being served, and each capacity charges a toll on every unit. The
DCs then decide alone: one opens, with its best plant, if the zones that it would gladly serve
pay for it. The cost of that market is a lower bound whatever the prices are, so no proof here
rests on the search for good prices, which is in `subgradient`.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.region import SupplyRegion


@dataclass(frozen=True, eq=False)
class Multipliers:
    weight: Floats
    zone: Floats
    dc: Floats  # a toll on each unit, never negative; 0 where there is no capacity
    plant: Floats

    def tolls(self, problem: SingleSourceProblem) -> Floats:
        """[supply]: the toll on a unit."""
        return self.dc[problem.dc] + self.plant[problem.plant]

    def toward(self, other: "Multipliers", share: float) -> "Multipliers":
        """A mix of two sets of prices, whose bound is at least the same mix of theirs."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Multipliers(*((1 - share) * mine + share * theirs for mine, theirs in pairs))

    def per(self, span: Floats) -> "Multipliers":
        """The same prices in the unit that makes `span` cost 1."""
        return Multipliers(*(part / (self.weight @ span) for part in vars(self).values()))


@dataclass(frozen=True, eq=False)
class LagrangianCut:
    """No design in the region costs less than `value` at the weight of these prices."""

    prices: Multipliers
    value: float

    @property
    def weight(self) -> Floats:
        return self.prices.weight


def cut_at(
    problem: SingleSourceProblem, region: SupplyRegion, paths: Bools, prices: Multipliers
) -> LagrangianCut:
    _, balance, rest = _market(problem, region, paths, prices)
    chosen = Openings(problem, region).best(balance)
    return LagrangianCut(prices, rest + float(balance[chosen].sum()))


def least_through(problem: SingleSourceProblem, prices: Multipliers) -> Floats:
    """[supply, zone]: a lower bound on the weighted cost of any design that takes each path."""
    region = SupplyRegion.whole(problem)
    surplus, balance, rest = _market(problem, region, problem.usable, prices)
    chosen = Openings(problem, region).best(balance)
    # Opening a supply displaces its own DC's choice or, if no more DCs may open, the weakest.
    displaced = np.zeros(len(problem.opening))
    if len(chosen) == problem.max_dcs:
        displaced[:] = balance[chosen].max()
    displaced[problem.dc[chosen]] = balance[chosen]
    opened = rest + balance[chosen].sum() + balance - displaced[problem.dc]
    return opened[:, None] + np.maximum(surplus, 0)


class Openings:
    """Chooses which of a region's supplies open, given the balance of each.

    Supplies are counted by their position among those that the region allows.
    """

    def __init__(self, problem: SingleSourceProblem, region: SupplyRegion) -> None:
        self.dc, self._most = problem.dc[region.allowed], problem.max_dcs
        self._firsts = np.flatnonzero(np.diff(self.dc, prepend=-1))
        self._forced = region.forced[self.dc[self._firsts]]

    def best(self, balance: Floats) -> Ints:
        """Each DC's supply of least balance, where the DC must open or gains by it."""
        best = np.lexsort((balance, self.dc))[self._firsts]
        urge = np.where(self._forced, -np.inf, balance[best])
        best, urge = best[urge < 0], urge[urge < 0]
        if len(best) > self._most:
            best = best[np.argsort(urge, kind="stable")[: self._most]]
        return best


def _market(
    problem: SingleSourceProblem, region: SupplyRegion, paths: Bools, prices: Multipliers
) -> tuple[Floats, Floats, float]:
    """Each allowed path's cost over its price, each supply's balance, and the rest of the bound."""
    rows = slice(None) if region.allowed.all() else np.flatnonzero(region.allowed)
    surplus = problem.weighted(prices.weight, rows)
    surplus -= prices.zone
    if problem.capacitated:
        surplus += np.outer(prices.tolls(problem)[rows], problem.units)
    if region.zone_rules:
        surplus[~paths[rows]] = np.inf
    dc = problem.dc[rows]
    opening = prices.weight[0] * problem.opening[dc] - prices.dc[dc] * problem.room[rows]
    rest = (
        prices.weight[0] * problem.constant + prices.zone.sum() - prices.plant @ problem.plant_room
    )
    return surplus, opening + np.minimum(surplus, 0).sum(axis=1), float(rest)
