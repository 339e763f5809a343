"""Repair and local search (shifts and swaps) that assign zones to given supplies within capacities.

Each pass ranks all moves at once with numpy, then takes in turn those that still make sense.
"""

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.single_source.convex_front import MoveSequence
from optimizer.solvers.single_source.lagrangian import Multipliers
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.tuning import ROUNDING


class ZonePlacement:
    """An assignment under change. `at` holds each zone's position in `supplies`."""

    def __init__(
        self, problem: SingleSourceProblem, supplies: Ints, usable: Bools, at: Ints
    ) -> None:
        self.problem, self.supplies, self.usable, self.at = problem, supplies, usable, at
        self.units, self.plant = problem.units, problem.plant[supplies]
        loads = np.bincount(at, self.units, len(supplies))
        self.dc_left = problem.dc_capacity[problem.dc[supplies]] - loads
        made = np.bincount(self.plant, loads, len(problem.plant_capacity))
        self.plant_left = problem.plant_capacity - made

    @property
    def assignment(self) -> Ints:
        return self.supplies[self.at]

    @property
    def overload(self) -> float:
        return -float(np.minimum(self.dc_left, 0).sum() + np.minimum(self.plant_left, 0).sum())

    def repair(self, cost: Floats) -> bool:
        """Take load off whatever is overloaded, at the least regret a unit. True if all fits."""
        for _ in range(3 * ROUNDING.local_passes):
            before = self.overload
            if before == 0:
                return True
            excess = -np.minimum(self.dc_left, self.plant_left[self.plant])[self.at]
            relief = np.minimum(excess, self.units)
            wanted = self._open_moves() & (relief > 0)
            regret = self._regret(cost) / np.where(relief > 0, relief, 1)
            for zone, target in _ranked(regret, wanted):
                if self._relieves(zone, target) and self._has_capacity(zone, target):
                    self._move(zone, target)
            if self.overload >= before and not self._swap_to_fit(cost):
                return False
        return self.overload == 0

    def improve(self, cost: Floats, priced_cost: Floats) -> None:
        """Shift and swap zones while that lowers the cost. `priced_cost` picks those to pair."""
        noise = 1e-12 * float(cost[self.at, self.problem.zones].sum())
        for _ in range(ROUNDING.local_passes):
            regret = self._regret(cost)
            shifts = _ranked(regret, self._open_moves() & (regret < -noise))
            for zone, target in shifts:
                if self._has_capacity(zone, target):
                    self._move(zone, target)
            if not shifts and not self._swap_for_gain(cost, priced_cost, noise):
                break

    def trade_off(self, lowering: int, steps: int) -> MoveSequence:
        """The designs passed while one objective is lowered at the least rise in the other."""
        problem = self.problem
        moving = ZonePlacement(problem, self.supplies, self.usable, self.at.copy())
        change = np.stack([self._regret(cost) for cost in problem.costs[:, self.supplies]])
        falls = change[lowering] < 0
        ratio = change[1 - lowering] / np.where(falls, -change[lowering], 1)
        moves = []
        for zone, target in _ranked(ratio, self._open_moves() & falls)[:steps]:
            if moving._has_capacity(zone, target):
                moving._move(zone, target)
                moves.append((zone, target))
        zones, targets = np.array(moves, dtype=np.intp).reshape(-1, 2).T
        start = self.assignment
        points = np.vstack([problem.point(start), change[:, targets, zones].T]).cumsum(axis=0)
        return MoveSequence(start, zones, start[zones], self.supplies[targets], points)

    def _regret(self, cost: Floats) -> Floats:
        return cost - cost[self.at, self.problem.zones]

    def _open_moves(self) -> Bools:
        """[supply, zone]: the moves for which there is spare capacity now."""
        same_plant = self.plant[:, None] == self.plant[self.at]
        plant_spare = same_plant | (self.plant_left[self.plant][:, None] >= self.units)
        moves = self.usable & (self.dc_left[:, None] >= self.units) & plant_spare
        moves[self.at, self.problem.zones] = False
        return moves

    def _has_capacity(self, zone: int, target: int) -> bool:
        units, plant = self.units[zone], self.plant[target]
        return self.dc_left[target] >= units and (
            self.plant_left[plant] >= units or plant == self.plant[self.at[zone]]
        )

    def _relieves(self, zone: int, target: int) -> bool:
        origin = self.at[zone]
        plant = self.plant[origin]
        return self.dc_left[origin] < 0 or (
            self.plant_left[plant] < 0 and plant != self.plant[target]
        )

    def _move(self, zone: int, target: int) -> None:
        units, origin = self.units[zone], self.at[zone]
        self.dc_left[origin] += units
        self.dc_left[target] -= units
        self.plant_left[self.plant[origin]] += units
        self.plant_left[self.plant[target]] -= units
        self.at[zone] = target

    def _swap(self, first: int, second: int) -> None:
        here, there = self.at[first], self.at[second]
        self._move(first, there)
        self._move(second, here)

    def _swaps(self, cost: Floats, guide: Floats) -> tuple[Ints, Floats, Floats]:
        """The zones nearest to moving and, by pair, what a swap adds to cost and to overload."""
        regret = self._regret(guide)
        regret[self.at, self.problem.zones] = np.inf
        zones = np.argsort(regret.min(axis=0), kind="stable")[: ROUNDING.swapping_zones]
        at, units = self.at[zones], self.units[zones]
        one_move = cost[at[:, None], zones] - cost[at, zones]
        gained = units - units[:, None]  # by the site of the row's zone

        def added_overload(site: Ints, left: Floats) -> Floats:
            spare = left[site][:, None]
            added = np.maximum(gained - spare, 0) - np.maximum(-spare, 0)
            return np.where(site[:, None] == site, 0, added + added.T)

        overload = added_overload(at, self.dc_left)
        overload += added_overload(self.plant[at], self.plant_left)
        return zones, one_move + one_move.T, overload

    def _swap_to_fit(self, cost: Floats) -> bool:
        zones, added, overload = self._swaps(cost, cost)
        helps = (overload < 0) & np.isfinite(added)
        for first, second in _ranked(added / np.where(helps, -overload, 1), helps)[:1]:
            self._swap(zones[first], zones[second])
        return bool(helps.any())

    def _swap_for_gain(self, cost: Floats, priced_cost: Floats, noise: float) -> bool:
        zones, added, overload = self._swaps(cost, priced_cost)
        swapped: set[int] = set()
        for pair in _ranked(added, (overload <= 0) & (added < -noise)):
            if swapped.isdisjoint(pair):
                first, second = zones[list(pair)]
                self._swap(first, second)
                if self.overload > 0:  # an earlier swap took the spare capacity
                    self._swap(first, second)
                else:
                    swapped.update(pair)
        return bool(swapped)


def place(
    problem: SingleSourceProblem,
    supplies: Ints,
    usable: Bools,
    multipliers: Multipliers,
    served: Floats,
) -> ZonePlacement | None:
    """A feasible assignment that is cheap at the multipliers' weight, or None if none was found.

    Args:
        problem: Gives the costs and capacities.
        supplies: The open ones.
        usable: [one of `supplies`, zone]: the paths that may be taken.
        multipliers: Give the weight, and the dual prices that steer zones away from full sites.
        served: [one of `supplies`, zone]: a relaxation's shares, which are rounded for a start.
    """
    if not usable.any(axis=0).all():
        return None
    cost = np.where(usable, problem.weighted(multipliers.weight, supplies), np.inf)
    priced_cost = cost + np.outer(multipliers.dual_prices(problem)[supplies], problem.units)
    at = np.where(served.max(axis=0) > 0.5, served.argmax(axis=0), priced_cost.argmin(axis=0))
    placement = ZonePlacement(problem, supplies, usable, at)
    if not placement.repair(priced_cost):
        return None
    placement.improve(cost, priced_cost)
    return placement if problem.feasible(placement.assignment) else None


def _ranked(score: Floats, wanted: Bools) -> list[tuple[int, int]]:
    """The (column, row) of each column's best wanted entry, best first."""
    score = np.where(wanted, score, np.inf)
    columns = np.flatnonzero(wanted.any(axis=0))
    rows = score[:, columns].argmin(axis=0)
    order = np.argsort(score[rows, columns], kind="stable")
    return list(zip(columns[order].tolist(), rows[order].tolist(), strict=True))
