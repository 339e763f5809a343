"""Lagrangian relaxation: lower bounds on the weighted cost of every design in a region.

The assignment constraints of `problem` are relaxed with a multiplier u[z] for each zone, and the
capacities with multipliers v ≥ 0, their dual prices. The subproblem then falls apart by DC:

    reduced_cost[s,z] = cost[s,z] − u[z] + (v[dc] + v[plant]) · units[z]
    net_cost[s]       = opening[s] − v[dc] · max_load[s] + Σ_z min(reduced_cost[s,z], 0)
    bound             = constant + Σ u − Σ v[plant] · plant_max_load + Σ net_cost[open supplies]

Each DC opens with its best plant if that net cost is negative, up to `max_dcs` of them. The bound
holds for any multipliers, so no proof rests on the search for good ones, which is in `subgradient`.

See Fisher, "The Lagrangian relaxation method for solving integer programming problems", Management
Science 27, 1981, and Beasley, "Lagrangean heuristics for location problems", European Journal of
Operational Research 65, 1993.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.region import SupplyRegion


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Lagrange multipliers, with the weight on the objectives that they belong to."""

    weight: Floats
    zone: Floats
    dc: Floats  # a dual price on each unit, never negative; 0 where there is no capacity
    plant: Floats

    def dual_prices(self, problem: SingleSourceProblem) -> Floats:
        """[supply]: the dual price on a unit."""
        return self.dc[problem.dc] + self.plant[problem.plant]

    def toward(self, other: "Multipliers", share: float) -> "Multipliers":
        """A mix of two sets of multipliers, whose bound is at least the same mix of theirs."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Multipliers(*((1 - share) * mine + share * theirs for mine, theirs in pairs))

    def per(self, span: Floats) -> "Multipliers":
        """The same multipliers in the unit that makes `span` cost 1."""
        return Multipliers(*(part / (self.weight @ span) for part in vars(self).values()))


@dataclass(frozen=True, eq=False)
class LagrangianCut:
    """No design in the region costs less than `value` at the weight of these multipliers."""

    multipliers: Multipliers
    value: float

    @property
    def weight(self) -> Floats:
        return self.multipliers.weight


def cut_at(
    problem: SingleSourceProblem, region: SupplyRegion, paths: Bools, multipliers: Multipliers
) -> LagrangianCut:
    """The Lagrangian bound at some multipliers, in double precision.

    Args:
        problem: What is relaxed.
        region: The branching decisions in force.
        paths: `region.paths(problem)`, which the caller has at hand.
        multipliers: Any, as long as those of the capacities are not negative.
    """
    _, net_cost, rest = _subproblem(problem, region, paths, multipliers)
    chosen = Openings(problem, region).best(net_cost)
    return LagrangianCut(multipliers, rest + float(net_cost[chosen].sum()))


def bounds_by_path(problem: SingleSourceProblem, multipliers: Multipliers) -> Floats:
    """[supply, zone]: a lower bound on the weighted cost of any design that takes each path.

    This is reduced-cost fixing: a path whose bound is above a known design's cost can be left out.
    """
    region = SupplyRegion.whole(problem)
    reduced_cost, net_cost, rest = _subproblem(problem, region, problem.usable, multipliers)
    chosen = Openings(problem, region).best(net_cost)
    # Opening a supply displaces its own DC's choice or, if no more DCs may open, the weakest.
    displaced = np.zeros(len(problem.opening))
    if len(chosen) == problem.max_dcs:
        displaced[:] = net_cost[chosen].max()
    displaced[problem.dc[chosen]] = net_cost[chosen]
    opened = rest + net_cost[chosen].sum() + net_cost - displaced[problem.dc]
    return opened[:, None] + np.maximum(reduced_cost, 0)


class Openings:
    """Solves the subproblem's choice of supplies, given the net cost of opening each.

    Supplies are counted by their position among those that the region allows.
    """

    def __init__(self, problem: SingleSourceProblem, region: SupplyRegion) -> None:
        self.dc, self._most = problem.dc[region.allowed], problem.max_dcs
        self._firsts = np.flatnonzero(np.diff(self.dc, prepend=-1))
        self._forced = region.forced[self.dc[self._firsts]]

    def best(self, net_cost: Floats) -> Ints:
        """Each DC's supply of least net cost, where the DC must open or gains by it."""
        best = np.lexsort((net_cost, self.dc))[self._firsts]
        priority = np.where(self._forced, -np.inf, net_cost[best])
        best, priority = best[priority < 0], priority[priority < 0]
        if len(best) > self._most:
            best = best[np.argsort(priority, kind="stable")[: self._most]]
        return best


def _subproblem(
    problem: SingleSourceProblem, region: SupplyRegion, paths: Bools, multipliers: Multipliers
) -> tuple[Floats, Floats, float]:
    """Each allowed path's reduced cost, each supply's net cost, and the rest of the bound."""
    rows = slice(None) if region.allowed.all() else np.flatnonzero(region.allowed)
    reduced_cost = problem.weighted(multipliers.weight, rows)
    reduced_cost -= multipliers.zone
    if problem.capacitated:
        reduced_cost += np.outer(multipliers.dual_prices(problem)[rows], problem.units)
    if region.zone_rules:
        reduced_cost[~paths[rows]] = np.inf
    dc = problem.dc[rows]
    opening = (
        multipliers.weight[0] * problem.opening[dc] - multipliers.dc[dc] * problem.max_load[rows]
    )
    rest = (
        multipliers.weight[0] * problem.constant
        + multipliers.zone.sum()
        - multipliers.plant @ problem.plant_max_load
    )
    return reduced_cost, opening + np.minimum(reduced_cost, 0).sum(axis=1), float(rest)
