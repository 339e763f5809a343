"""The Lagrangian dual of the single-source problem: the multipliers that give the highest bound.

It maximises the bound of `lagrangian` by the volume algorithm (see `shared.volume`). The average of
the subproblem's solutions approaches a solution of the linear relaxation, which shows where to
branch and which DCs to try. For a front the weight can be a variable too, so that one run finds the
line that cuts deepest at a given point.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.volume import volume_iterates
from optimizer.solvers.single_source.lagrangian import LagrangianCut, Multipliers, Openings, cut_at
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.tuning import DUAL

_UNUSABLE = 1e30  # the cost of a barred path: finite, as single precision must not meet inf - inf
_CAN_BIND = 0.99999  # a capacity above this share of all demand is one only by rounding


@dataclass(frozen=True, eq=False)
class TargetPoint:
    """Lets the weight move too, so as to cut as far as possible past one point.

    The weight stays on the segment from (1, 0) / span to (0, 1) / span.
    """

    point: Floats
    span: Floats
    enough: float  # stop once the point is no further than this above the cut


@dataclass(frozen=True, eq=False)
class LagrangianSolution:
    cut: LagrangianCut
    opened: Floats  # [supply]: how far each is open in the averaged decisions
    served: np.ndarray  # [supply, zone]: likewise, in single precision
    chosen: Ints  # the supplies that open at the best multipliers


def first_multipliers(problem: SingleSourceProblem, weight: Floats) -> Multipliers:
    """Multipliers to start from: a zone's cheapest path plus its share of one DC's fixed cost."""
    scale = _zone_scale(problem, weight)
    share = weight[0] * np.median(problem.opening[problem.dc]) * scale / scale.sum()
    zone = problem.weighted(weight).min(axis=0) + share
    return Multipliers(
        weight, zone, np.zeros(len(problem.opening)), np.zeros(len(problem.plant_max_load))
    )


def solve_dual(
    problem: SingleSourceProblem,
    region: SupplyRegion,
    start: Multipliers,
    steps: int,
    clock: Clock,
    target: TargetPoint | None = None,
) -> LagrangianSolution:
    """Raise the Lagrangian bound of a region, and return it with the averaged solution.

    Args:
        problem: What is relaxed.
        region: The branching decisions in force. It must not be empty.
        start: The multipliers to start from, which also give the weight.
        steps: The most iterations.
        clock: Ends the iterations early, after a short grace.
        target: If given, the weight moves too, so as to cut as far as possible past this point.
    """
    paths = region.paths(problem)
    dual = _Dual(problem, region, paths, start, target)
    opened, served = np.zeros(len(dual.rows)), np.zeros(dual.cost.shape, dtype=np.float32)
    iterates = volume_iterates(
        dual.evaluate,
        dual.origin,
        DUAL.volume,
        bounds=(dual.lowest, dual.highest),
        step_scale=dual.metric,
    )
    count = 0
    for last in islice(iterates, 1, steps + 1):
        late = last.number * dual.cost.size > DUAL.grace_cells and clock.expired()
        done = last.value >= dual.enough or late
        if done or last.number > steps / 2:  # the early solutions would only blur the average
            chosen, taken = last.latest
            opened[chosen] += 1
            served[chosen] += taken
            count += 1
        if done:
            break
    all_opened, all_served = np.zeros(len(paths)), np.zeros(paths.shape, dtype=np.float32)
    all_opened[dual.rows], all_served[dual.rows] = opened / count, served / count
    cut = cut_at(problem, region, paths, dual.multipliers(last.multipliers))
    return LagrangianSolution(cut, all_opened, all_served, dual.rows[last.at_best[0]])


def _zone_scale(problem: SingleSourceProblem, weight: Floats) -> Floats:
    scale = weight @ problem.spread
    return scale + 0.01 * scale.mean() if scale.any() else np.ones(len(scale))


class _Dual:
    """The bound as a function of one vector: the zones', DCs' and plants' multipliers, and a tilt.

    It works in single precision, on differences from the starting multipliers and in units of a
    typical zone's regret. The tilt moves the weight toward c(E).
    """

    def __init__(
        self,
        problem: SingleSourceProblem,
        region: SupplyRegion,
        paths: Bools,
        start: Multipliers,
        target: TargetPoint | None,
    ) -> None:
        self.problem, self.openings, self.start = problem, Openings(problem, region), start
        scale = _zone_scale(problem, start.weight)
        self.money = money = float(scale.mean())
        self.load = load = float(problem.units.mean()) or 1.0
        self.rows = rows = np.flatnonzero(region.allowed)
        self.dc, self.plant = problem.dc[rows], problem.plant[rows]
        self.units = (problem.units / load).astype(np.float32)
        self.max_load, self.plant_max_load = (
            problem.max_load[rows] / load,
            problem.plant_max_load / load,
        )
        cost = (problem.weighted(start.weight, rows) - start.zone) / money
        cost[~paths[rows]] = np.inf
        self.cost = np.minimum(cost, _UNUSABLE).astype(np.float32)
        self.opening = problem.opening[self.dc] / money
        zones, dcs = len(scale), len(problem.opening)
        self.parts = slice(zones), slice(zones, zones + dcs), slice(zones + dcs, -1)
        self.origin = np.concatenate([0 * scale, start.dc, start.plant, [0]]) * load / money
        self.lowest = np.concatenate([np.full(zones, -np.inf), 0 * self.origin[zones:]])
        self.highest = np.append(np.full(len(self.origin) - 1, np.inf), 0)
        dc_max_load = np.zeros(dcs)
        dc_max_load[self.dc] = np.where(
            self.max_load < self.units.sum() * _CAN_BIND, self.max_load, 0
        )
        limited = np.where(np.isfinite(problem.plant_capacity), self.plant_max_load, 0)
        self.metric = np.concatenate(
            [
                scale / money,
                DUAL.capacity_step * _inverse(dc_max_load),
                DUAL.capacity_step * _inverse(limited),
                [0],
            ]
        )
        self.enough = np.inf
        self.turn, self.centre, self.pull = np.zeros(2), 0 * scale, 0.0
        self.tilt: np.ndarray | None = None
        if target is not None:
            self._free_the_weight(target, cost, scale / money)
        self._work = np.empty_like(self.cost)
        self._ones = np.ones(zones, dtype=np.float32)
        self.home = self._home_plants() if problem.capacitated else None

    def _home_plants(self) -> Ints:
        """The plant that each zone is likely to use.

        The zone's assignment multiplier follows that plant's dual price. Otherwise a dual price
        could rise only as fast as every zone's multiplier caught up with it.
        """
        dual_price = self.start.dual_prices(self.problem)[self.rows] * self.load / self.money
        priced_cost = self.cost + np.outer(dual_price, self.units)
        net_cost = self.start.weight[0] * self.opening + np.minimum(priced_cost, 0).sum(axis=1)
        closed = net_cost > self.origin[self.parts[1]][self.dc] * self.max_load
        return self.plant[(priced_cost + closed[:, None]).argmin(axis=0)]

    def _unpack(self, vector: Floats) -> tuple[Floats, Floats, Floats]:
        """The assignment multipliers, and the DCs' and the plants' dual prices."""
        zone, dc_dual_price, plant_dual_price = (vector[part] for part in self.parts)
        if self.home is not None:
            zone = zone + (plant_dual_price - self.origin[self.parts[2]])[self.home] * self.units
        return zone, dc_dual_price, plant_dual_price

    def _free_the_weight(self, target: TargetPoint, cost: Floats, scale: Floats) -> None:
        problem, start = self.problem, self.start
        self.turn = turn = np.array([-1, 1]) / target.span
        tilt = turn[0] * problem.costs[0, self.rows] + turn[1] * problem.costs[1, self.rows]
        # A zone's multiplier follows its likely paths, or every tilt would upset it.
        priced_cost = cost + np.outer(
            start.dual_prices(problem)[self.rows], problem.units / self.money
        )
        likely = priced_cost <= np.maximum(priced_cost.min(axis=0), 0)
        counts = likely.sum(axis=0)
        self.centre = (tilt * likely).sum(axis=0) / counts
        tilt = (tilt - self.centre) / self.money
        self.tilt = np.clip(tilt, -1e15, 1e15).astype(np.float32)
        variance = (tilt * tilt * likely).sum(axis=0) / counts
        self.metric[-1] = DUAL.weight_step / ((variance / scale).sum() + 1e-3 * len(scale))
        self.pull = (
            self.centre.sum() + turn[0] * problem.constant - turn @ target.point
        ) / self.money
        self.lowest[-1], self.highest[-1] = (
            -start.weight[1] * target.span[1],
            start.weight[0] * target.span[0],
        )
        wanted = start.weight @ target.point - target.enough
        self.enough = (wanted - start.zone.sum() - start.weight[0] * problem.constant) / self.money

    def evaluate(self, vector: Floats) -> tuple[float, Floats, tuple[Ints, np.ndarray]]:
        """The bound, a subgradient, the supplies that open and the zones that each serves."""
        zone, dc_dual_price, plant_dual_price = self._unpack(vector)
        work, tilt = self._work, float(vector[-1])
        net_cost = (self.start.weight[0] + tilt * self.turn[0]) * self.opening
        np.subtract(self.cost, zone.astype(np.float32), out=work)
        if self.tilt is not None:
            work += tilt * self.tilt
        if self.problem.capacitated:
            dual_price = (dc_dual_price[self.dc] + plant_dual_price[self.plant]).astype(np.float32)
            work += dual_price[:, None] * self.units
            net_cost -= dc_dual_price[self.dc] * self.max_load
        np.minimum(work, 0, out=work)
        net_cost += work @ self._ones
        chosen = self.openings.best(net_cost)
        taken = (work[chosen] < 0).astype(np.float32)
        value = zone.sum() + net_cost[chosen].sum() + tilt * self.pull
        gradient = np.zeros(len(vector))
        gradient[self.parts[0]] = 1 - taken.sum(axis=0)
        if self.home is not None:
            value -= plant_dual_price @ self.plant_max_load
            loads = taken @ self.units
            gradient[self.parts[1]][self.dc[chosen]] = loads - self.max_load[chosen]
            made = np.bincount(self.plant[chosen], loads, len(plant_dual_price))
            unserved = np.bincount(self.home, gradient[self.parts[0]] * self.units, len(made))
            gradient[self.parts[2]] = made + unserved - self.plant_max_load
        if self.tilt is not None:
            fixed = self.turn[0] * self.opening[chosen].sum()
            gradient[-1] = self.pull + fixed + np.vdot(taken, self.tilt[chosen])
        return float(value), gradient, (chosen, taken)

    def multipliers(self, vector: Floats) -> Multipliers:
        zone, dc_dual_price, plant_dual_price = (part * self.money for part in self._unpack(vector))
        return Multipliers(
            weight=np.maximum(self.start.weight + vector[-1] * self.turn, 0),
            zone=self.start.zone + zone + vector[-1] * self.centre,
            dc=dc_dual_price / self.load,
            plant=plant_dual_price / self.load,
        )


def _inverse(values: Floats) -> Floats:
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
