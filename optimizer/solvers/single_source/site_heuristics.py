"""Heuristics that choose which supplies to open: rounding, and add-drop-swap local search.

For the local search see Kuehn and Hamburger, "A heuristic program for locating warehouses",
Management Science 9, 1963.
"""

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.subgradient import LagrangianSolution


def rounded_supplies(
    problem: SingleSourceProblem, relaxation: LagrangianSolution, threshold: float = 0.5
) -> Ints:
    """The DCs that a relaxation opens more than `threshold`, and the next ones if those are short.

    Busy DCs choose their plants first, among those that still have spare capacity.
    """
    dcs = len(problem.opening)
    volume = relaxation.served @ problem.units
    opened = np.bincount(problem.dc, relaxation.opened, dcs)
    dc_volume = np.bincount(problem.dc, volume, dcs)
    groups = {int(problem.dc[group[0]]): group for group in problem.supplies_by_dc}
    expected, offered = np.zeros((2, len(problem.plant_max_load)))
    chosen: list[int] = []
    for dc in sorted(groups, key=lambda dc: (-opened[dc].round(1), -dc_volume[dc])):
        enough = np.minimum(offered, problem.plant_max_load).sum() >= problem.units.sum()
        if len(chosen) == problem.max_dcs or (enough and chosen and opened[dc] <= threshold):
            break
        group = groups[dc]
        plant = problem.plant[group]
        has_capacity = expected[plant] + dc_volume[dc] / 2 <= problem.plant_max_load[plant]
        has_capacity &= (offered[plant] < problem.plant_max_load[plant]) | (opened[dc] > threshold)
        supply = int(group[np.argmax(relaxation.opened[group] + 2 * has_capacity)])
        expected[problem.plant[supply]] += dc_volume[dc]
        offered[problem.plant[supply]] += problem.max_load[supply]
        chosen.append(supply)
    return np.sort(chosen)


def improved_supplies(
    problem: SingleSourceProblem, supplies: Ints, weight: Floats, clock: Clock
) -> Ints:
    """Add, drop or swap one supply at a time while that lowers the cost, ignoring capacities."""
    opening = weight[0] * problem.opening[problem.dc]
    unserved = 2 * float(problem.ceiling @ weight) + 1
    cost = np.minimum(problem.weighted(weight), unserved)
    for _ in range(2 * len(problem.opening)):
        offers = np.vstack([cost[supplies], np.full(len(problem.zones), unserved)])
        best, second = np.partition(offers, 1, axis=0)[:2]
        serves = offers.argmin(axis=0)[:, None] == np.arange(len(supplies))
        add = opening + np.minimum(cost - best, 0).sum(axis=1)
        drop = (second - best) @ serves - opening[supplies]
        swap = add[:, None] + (np.clip(cost, best, second) - best) @ serves - opening[supplies]
        same_dc = problem.dc[:, None] == problem.dc[supplies]
        add[same_dc.any(axis=1) | (len(supplies) >= problem.max_dcs)] = np.inf
        swap[same_dc.any(axis=1, keepdims=True) & ~same_dc] = np.inf
        if len(supplies) == 1:
            drop[:] = np.inf
        gain = min(add.min(), drop.min(), swap.min())
        if gain >= -1e-12 * best.sum():
            break
        if gain == drop.min():
            supplies = np.delete(supplies, drop.argmin())
        elif gain == add.min():
            supplies = np.append(supplies, add.argmin())
        else:
            entering, leaving = np.unravel_index(swap.argmin(), swap.shape)
            supplies = np.append(np.delete(supplies, leaving), entering)
        if best.max() < unserved and clock.expired():
            break
    return np.sort(supplies)
