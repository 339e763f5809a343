"""The search for prices that give a high Lagrangian bound: the volume algorithm.

See Barahona and Anbil, Mathematical Programming 87, 2000. Prices move from the best ones so far
along a running average of subgradients. The same average of the DCs' decisions approaches the
solution of the linear relaxation, which shows where to branch and which DCs to try.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.exact.bounds import Cut, Prices, cut_at, open_supplies
from optimizer.exact.problem import Problem
from optimizer.exact.region import Region
from optimizer.model.arrays import Bools, Floats, Ints

T = dict(alpha=0.08, step=0.02, up=1.2, down=0.9, kt=0.4, kd=1.0, kp=1.0, keep=0.3, tail=0.5)


@dataclass(frozen=True, eq=False)
class Aim:
    """Lets the weight move too, so as to cut as far as possible past one point.

    The weight stays on the segment from (1, 0) / span to (0, 1) / span.
    """

    point: Floats
    span: Floats
    enough: float  # stop once the point is no further than this above the cut


@dataclass(frozen=True, eq=False)
class Relaxation:
    cut: Cut
    opened: Floats  # [supply]: how far each is open in the averaged decisions
    served: Floats  # [supply, zone]: likewise
    chosen: Ints  # the supplies that open at the best prices


def first_prices(problem: Problem, weight: Floats) -> Prices:
    """Prices to start from: each zone pays its cheapest path and its share of one DC."""
    scale = _zone_scale(problem, weight)
    share = weight[0] * np.median(problem.opening[problem.dc]) * scale / scale.sum()
    zone = problem.weighted(weight).min(axis=0) + share
    return Prices(weight, zone, np.zeros(len(problem.opening)), np.zeros(len(problem.plant_room)))


def ascend(
    problem: Problem,
    region: Region,
    start: Prices,
    steps: int,
    aim: Aim | None = None,
    stride: float = 1.0,
) -> Relaxation:
    """Improve prices for a region that is not empty. `stride` scales the first step."""
    paths = region.paths(problem)
    dual = _Dual(problem, region, paths, start, aim)
    best = dual.origin
    value, direction, chosen, taken = dual.evaluate(best)
    best_chosen = chosen
    opened, served = np.zeros(len(dual.rows)), np.zeros(dual.cost.shape, dtype=np.float32)
    step, count = T["step"] * stride, 0.0
    for number in range(1, steps + 1):
        trial = np.clip(best + step * dual.metric * direction, dual.lowest, dual.highest)
        reached, gradient, chosen, taken = dual.evaluate(trial)
        if reached > value:
            if (gradient * direction) @ dual.metric > 0:
                step *= T["up"]
            best, value, best_chosen = trial, reached, chosen
        else:
            step *= T["down"]
        direction += T["alpha"] * (gradient - direction)
        done = value >= dual.enough
        if done or number > steps * T["tail"]:
            opened[chosen] += 1
            served[chosen] += taken
            count += 1
        if done:
            break
    all_opened, all_served = np.zeros(len(paths)), np.zeros(paths.shape, dtype=np.float32)
    all_opened[dual.rows], all_served[dual.rows] = opened / count, served / count
    cut = cut_at(problem, region, paths, dual.prices(best))
    return Relaxation(cut, all_opened, all_served, dual.rows[best_chosen])


def _zone_scale(problem: Problem, weight: Floats) -> Floats:
    scale = weight @ problem.spread
    return scale + 0.01 * scale.mean() if scale.any() else np.ones(len(scale))


class _Dual:
    """The bound as a function of one vector: zone prices, DC tolls, plant tolls and a tilt.

    It works in single precision, on differences from the starting prices and in units of a
    typical zone's choice. The tilt moves the weight toward c(E).
    """

    def __init__(
        self, problem: Problem, region: Region, paths: Bools, start: Prices, aim: Aim | None
    ) -> None:
        self.problem, self.forced, self.start = problem, region.forced, start
        scale = _zone_scale(problem, start.weight)
        self.money = money = float(scale.mean())
        self.load = load = float(problem.units.mean()) or 1.0
        self.rows = rows = np.flatnonzero(region.allowed)
        self.dc, self.plant = problem.dc[rows], problem.plant[rows]
        self.units = (problem.units / load).astype(np.float32)
        self.room, self.plant_room = problem.room[rows] / load, problem.plant_room / load
        cost = (problem.weighted(start.weight, rows) - start.zone) / money
        cost[~paths[rows]] = np.inf
        self.cost = np.minimum(cost, 1e30).astype(np.float32)
        self.opening = problem.opening[self.dc] / money
        zones, dcs = len(scale), len(problem.opening)
        self.parts = slice(zones), slice(zones, zones + dcs), slice(zones + dcs, -1)
        self.origin = np.concatenate([0 * scale, start.dc, start.plant, [0]]) * load / money
        self.lowest = np.concatenate([np.full(zones, -np.inf), 0 * self.origin[zones:]])
        self.highest = np.append(np.full(len(self.origin) - 1, np.inf), 0)
        dc_room = np.zeros(dcs)
        dc_room[self.dc] = np.where(self.room < self.units.sum() * 0.99999, self.room, 0)
        limited = np.where(np.isfinite(problem.plant_capacity), self.plant_room, 0)
        self.metric = np.concatenate(
            [scale / money, T["kd"] * _inverse(dc_room), T["kp"] * _inverse(limited), [0]]
        )
        self.enough = np.inf
        self.turn, self.centre, self.tilt, self.pull = np.zeros(2), 0 * scale, None, 0.0
        if aim is not None:
            self._let_tilt(aim, cost, scale / money)
        self._work = np.empty_like(self.cost)
        self._ones = np.ones(zones, dtype=np.float32)

    def _let_tilt(self, aim: Aim, cost: Floats, scale: Floats) -> None:
        problem, start = self.problem, self.start
        self.turn = turn = np.array([-1, 1]) / aim.span
        tilt = turn[0] * problem.costs[0, self.rows] + turn[1] * problem.costs[1, self.rows]
        # A zone's price follows the paths that it is likely to take, or every tilt would upset it.
        tolled = cost + np.outer(start.tolls(problem)[self.rows], problem.units / self.money)
        likely = tolled <= np.maximum(tolled.min(axis=0), 0)
        counts = likely.sum(axis=0)
        self.centre = (tilt * likely).sum(axis=0) / counts
        tilt = (tilt - self.centre) / self.money
        self.tilt = np.clip(tilt, -1e15, 1e15).astype(np.float32)
        variance = (tilt * tilt * likely).sum(axis=0) / counts
        self.metric[-1] = T["kt"] / ((variance / scale).sum() + 1e-3 * len(scale))
        self.pull = (self.centre.sum() + turn[0] * problem.constant - turn @ aim.point) / self.money
        self.lowest[-1], self.highest[-1] = (
            -start.weight[1] * aim.span[1],
            start.weight[0] * aim.span[0],
        )
        wanted = start.weight @ aim.point - aim.enough
        self.enough = (wanted - start.zone.sum() - start.weight[0] * problem.constant) / self.money

    def evaluate(self, vector: Floats) -> tuple[float, Floats, Ints, Bools]:
        """The bound, a subgradient, the supplies that open and the zones that each serves."""
        zone, dc_toll, plant_toll = (vector[part] for part in self.parts)
        work, tilt = self._work, float(vector[-1])
        balance = (self.start.weight[0] + tilt * self.turn[0]) * self.opening
        np.subtract(self.cost, zone.astype(np.float32), out=work)
        if self.tilt is not None:
            work += tilt * self.tilt
        if self.problem.capacitated:
            toll = (dc_toll[self.dc] + plant_toll[self.plant]).astype(np.float32)
            work += toll[:, None] * self.units
            balance -= dc_toll[self.dc] * self.room
        np.minimum(work, 0, out=work)
        balance += work @ self._ones
        chosen = open_supplies(balance, self.dc, self.forced, self.problem.max_dcs)
        taken = (work[chosen] < 0).astype(np.float32)
        value = zone.sum() + balance[chosen].sum() + tilt * self.pull
        gradient = np.zeros(len(vector))
        gradient[self.parts[0]] = 1 - taken.sum(axis=0)
        if self.problem.capacitated:
            value -= plant_toll @ self.plant_room
            loads = taken @ self.units
            gradient[self.parts[1]][self.dc[chosen]] = loads - self.room[chosen]
            made = np.bincount(self.plant[chosen], loads, len(plant_toll))
            gradient[self.parts[2]] = made - self.plant_room
        if self.tilt is not None:
            fixed = self.turn[0] * self.opening[chosen].sum()
            gradient[-1] = self.pull + fixed + np.vdot(taken, self.tilt[chosen])
        return float(value), gradient, chosen, taken

    def prices(self, vector: Floats) -> Prices:
        zone, dc_toll, plant_toll = (vector[part] * self.money for part in self.parts)
        return Prices(
            weight=np.maximum(self.start.weight + vector[-1] * self.turn, 0),
            zone=self.start.zone + zone + vector[-1] * self.centre,
            dc=dc_toll / self.load,
            plant=plant_toll / self.load,
        )


def _inverse(values: Floats) -> Floats:
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
