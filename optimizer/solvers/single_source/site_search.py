"""A best-first local search over sets of open supplies, for networks whose capacities bind.

A set is rated by a Lagrangian bound on its cost, with its capacities relaxed at dual prices. The
best set not yet visited has its zones assigned by `tabu_search`. Its neighbours, which close up to
two supplies and open up to two, are screened by linear bounds from earlier multipliers, and the
likeliest are rated next. Where plants' capacities bind, a set is rated again by `set_dual` before
it is visited. It is a heuristic: it finds designs, and proves nothing.
"""

import heapq
import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.lagrangian import Multipliers
from optimizer.solvers.single_source.set_dual import solve_set_dual
from optimizer.solvers.single_source.tabu_search import tabu_assignment
from optimizer.solvers.single_source.tuning import SITES, TABU
from optimizer.solvers.single_source.zone_heuristics import place


@dataclass(order=True)
class _Rated:
    bound: float
    supplies: Ints = field(compare=False)
    dual_prices: Floats = field(compare=False)  # [DCs' or plants', one of `supplies`]
    settled: bool = field(
        default=False, compare=False
    )  # whether the dual prices are the set's best


class SiteSearch:
    """Adds to an archive that holds a design. The supply -1 pads a set, and serves no zone."""

    def __init__(self, archive: AssignmentArchive, multipliers: Multipliers) -> None:
        self.archive, self.weight = archive, multipliers.weight
        self.problem = problem = archive.problem
        self._multipliers, self._plants_bind = (
            multipliers,
            bool(np.isfinite(problem.plant_capacity).any()),
        )
        cost = problem.weighted(self.weight)
        self._offset = float(cost.min(axis=0).sum() + self.weight[0] * problem.constant)
        self._cost = cost - cost.min(axis=0)
        self._unserved = 2 * float(problem.ceiling @ self.weight) + 1
        padded = np.vstack([self._cost, np.full(len(problem.zones), np.inf)])
        self._padded = np.minimum(padded, self._unserved).astype(np.float32)
        self._opening = np.append(self.weight[0] * problem.opening[problem.dc], 0)
        self._max_load = np.append(problem.max_load, 0)
        self._dc, self._plant = np.append(problem.dc, -1), np.append(problem.plant, -1)
        self._first_dual_prices = np.zeros((2, len(self._max_load)))
        self._first_dual_prices[:, :-1] = (
            multipliers.dc[problem.dc],
            multipliers.plant[problem.plant],
        )
        self._stride = (
            float((self.weight @ problem.spread).sum() / problem.units.sum()) * SITES.first_stride
        )
        self._lines = [self._line(multipliers.zone - cost.min(axis=0), multipliers.plant)]
        self._seen: set[bytes] = set()
        self._queue: list[_Rated] = []
        self._packed: list[tuple[float, _Rated]] = []

    def run(self, patience: int, clock: Clock) -> None:
        """Visit sets until so many in a row bring no better design. It can be run again."""
        archive = self.archive
        start = np.unique(archive.member(archive.best(self.weight)))
        self._rate(self._unseen(start[None], 1), self._first_dual_prices)
        idle = 0
        while self._queue and idle < patience and not clock.expired():
            least, rated = archive.least(self.weight), heapq.heappop(self._queue)
            if self._plants_bind and not rated.settled:
                heapq.heappush(self._queue, self._settled(rated))
                continue
            if rated.bound < least:
                self._packed.append((self._pack(rated, TABU.steps, clock), rated))
            self._expand(rated)
            idle = idle + 1 if archive.least(self.weight) >= least else 0

    def polish(self, count: int, clock: Clock) -> None:
        """Give ever longer tabu searches to ever fewer of the sets that did best."""
        packed, steps = self._packed, TABU.polish_steps
        while count:
            packed.sort(key=lambda pair: (pair[0] + pair[1].bound, pair[1].bound))
            packed = [
                (self._pack(rated, steps, clock), rated)
                for _, rated in packed[:count]
                if rated.bound < self.archive.least(self.weight) and not clock.expired()
            ]
            count, steps = count // SITES.polish_factor, steps * SITES.polish_factor

    def _settled(self, rated: _Rated) -> _Rated:
        """Its rating by the best dual prices. Quick ones fall far short where plants are full."""
        problem, supplies = self.problem, rated.supplies
        dc, plant = problem.dc[supplies], problem.plant[supplies]
        if not problem.usable[supplies].any(axis=0).all():
            return replace(rated, settled=True)
        start = replace(
            self._multipliers, dc=0 * self._multipliers.dc, plant=0 * self._multipliers.plant
        )
        start.dc[dc], start.plant[plant] = rated.dual_prices
        dual = solve_set_dual(problem, supplies, start)
        multipliers = dual.cut.multipliers
        if dual.cut.value < self.archive.least(self.weight) and (
            placement := place(
                problem, supplies, problem.usable[supplies], multipliers, dual.served
            )
        ):
            self.archive.add(placement.assignment[None])
        dual_prices = np.stack([multipliers.dc[dc], multipliers.plant[plant]])
        return _Rated(max(rated.bound, dual.cut.value), supplies, dual_prices, settled=True)

    def _pack(self, rated: _Rated, steps: int, clock: Clock) -> float:
        problem, dual_prices = self.problem, rated.dual_prices.sum(axis=0)
        if (
            rated.settled and len(problem.zones) > SITES.many_zones
        ):  # it has been placed well enough
            return self.archive.least(self.weight)
        found = tabu_assignment(problem, rated.supplies, self.weight, dual_prices, steps, clock)
        if found is None:
            return self.archive.least(self.weight)
        self.archive.add(found[None])
        return float(problem.point(found) @ self.weight)

    def _line(self, zone_multipliers: Floats, plant_dual_prices: Floats) -> tuple[float, Floats]:
        """A bound on the cost of any set: a constant, and a term for each supply in it."""
        problem = self.problem
        units = np.maximum(problem.units, 1e-300)
        rate = np.minimum(
            (self._cost - zone_multipliers) / units + plant_dual_prices[problem.plant, None], 0
        )
        order = rate.argsort(axis=1)
        taken = np.diff(
            np.minimum(units[order].cumsum(axis=1), problem.max_load[:, None]), prepend=0
        )
        gain = (np.take_along_axis(rate, order, axis=1) * taken).sum(axis=1)
        constant = (
            self._offset + zone_multipliers.sum() - plant_dual_prices @ problem.plant_max_load
        )
        return float(constant), self._opening + np.append(gain, 0)

    def _expand(self, rated: _Rated) -> None:
        """Rate the neighbours of a set that the multipliers seen so far make likeliest."""
        problem, supplies = self.problem, rated.supplies
        plant_dual_prices = np.zeros(len(problem.plant_max_load))
        plant_dual_prices[problem.plant[supplies]] = rated.dual_prices[1]
        priced_cost = self._padded[supplies] + np.outer(
            rated.dual_prices.sum(axis=0), problem.units
        )
        best, second = np.sort(np.vstack([priced_cost, self._padded[-1]]), axis=0)[:2]
        second = np.minimum(second, best + SITES.widest_regret * (self.weight @ problem.spread))
        self._lines += [self._line((best + second) / 2, plant_dual_prices)]
        del self._lines[1 : -SITES.remembered_bounds]
        constants, terms = map(np.array, zip(*self._lines, strict=True))

        closed = np.setdiff1d(np.arange(len(problem.dc)), supplies)
        likely = closed[
            np.argsort(terms[[0, -1]].sum(axis=0)[closed], kind="stable")[: SITES.paired_entrants]
        ]
        leaving, entering = (
            _up_to_two(supplies, supplies[: SITES.paired_entrants]),
            _up_to_two(closed, likely),
        )
        max_load = self._max_load[supplies].sum() - self._max_load[leaving].sum(axis=1)
        possible = max_load[:, None] + self._max_load[entering].sum(axis=1) >= problem.units.sum()
        # An open DC takes another plant only in place of its own.
        for dc in self._dc[entering].T:
            left = (self._dc[leaving][..., None] == dc).any(axis=1)
            possible &= left | ~np.isin(dc, self._dc[supplies])
        out, into = np.nonzero(possible)
        kept = (constants + terms[:, supplies].sum(axis=1))[:, None] - terms[:, leaving].sum(axis=2)
        bounds = kept[:, out] + terms[:, entering].sum(axis=2)[:, into]
        count = min(
            SITES.most_rated,
            max(
                SITES.fewest_rated,
                SITES.rated_cells // priced_cost.size // (1 + 2 * self._plants_bind),
            ),
        )
        order = np.argsort(bounds.max(axis=0), kind="stable")[: SITES.shortlist_factor * count]
        stays = (leaving[out[order], :, None] != supplies).all(axis=1)
        sets = np.hstack([np.where(stays, supplies, -1), entering[into[order]]])
        dual_prices = self._first_dual_prices.copy()
        dual_prices[0] = np.maximum(
            dual_prices[0] + (rated.dual_prices[0] - dual_prices[0, supplies]).mean(), 0
        )
        dual_prices[0, supplies], dual_prices[1, :-1] = (
            rated.dual_prices[0],
            plant_dual_prices[problem.plant],
        )
        self._rate(self._unseen(sets, count), dual_prices)

    def _unseen(self, sets: Ints, count: int) -> Ints:
        """The first sets that are new and allowed, in rising order and with the least padding."""
        sets = np.sort(sets, axis=1)
        dc, sizes = self._dc[sets], (sets >= 0).sum(axis=1)
        allowed = ((dc[:, 1:] != dc[:, :-1]) | (dc[:, 1:] < 0)).all(axis=1)
        allowed &= self.problem.can_hold(sets)
        rows: list[int] = []
        for row in np.flatnonzero(allowed & (sizes <= self.problem.max_dcs)).tolist():
            if (key := sets[row, -sizes[row] :].tobytes()) not in self._seen:
                self._seen.add(key)
                rows.append(row)
                if len(rows) == count:
                    break
        return sets[rows, -sizes[rows].max(initial=1) :]

    def _rate(self, sets: Ints, first_dual_prices: Floats) -> None:
        """Bound all sets at once by subgradient steps. Each dual price has its own step length,
        which halves when its subgradient changes sign.
        """
        if len(sets) == 0:
            return
        problem = self.problem
        units = problem.units.astype(np.float32)
        dual_prices, plant = first_dual_prices[:, sets], self._plant[sets]
        dual_prices[:, sets < 0] = 0
        max_load = np.stack([self._max_load[sets], np.append(problem.plant_max_load, 0)[plant]])
        sharing = (plant[:, :, None] == plant[:, None]).astype(float)
        stride, last = np.full(dual_prices.shape, self._stride), np.zeros(dual_prices.shape)
        best_dual_prices, bound = dual_prices.copy(), np.full(len(sets), -np.inf)
        for steps in SITES.rating_steps:
            cost, fixed = self._padded[sets], self._offset + self._opening[sets].sum(axis=1)
            share = 1 / sharing.sum(axis=2)  # a plant's dual price is counted once, not for each DC
            for _ in range(steps):
                priced_cost = cost + dual_prices.sum(axis=0).astype(np.float32)[..., None] * units
                least = priced_cost.min(axis=1)
                loads = (priced_cost == least[:, None]) @ units
                value = fixed + least.sum(axis=1, dtype=float)
                value -= (dual_prices[0] * max_load[0] + dual_prices[1] * max_load[1] * share).sum(
                    axis=1
                )
                better = value > bound
                bound[better], best_dual_prices[:, better] = value[better], dual_prices[:, better]
                turn = np.sign(np.stack([loads, (sharing @ loads[..., None])[..., 0]]) - max_load)
                stride *= np.where(turn * last < 0, 0.5, np.where(dual_prices > 0, 1.2, 1))
                dual_prices, last = np.maximum(dual_prices + turn * stride, 0), turn
                dual_prices -= np.where(sets >= 0, dual_prices, np.inf).min(axis=2, keepdims=True)
                dual_prices[:, sets < 0] = 0
            going = np.argsort(bound, kind="stable")[: max(10, len(sets) // 3)]
            sets, sharing, bound = sets[going], sharing[going], bound[going]
            dual_prices, best_dual_prices, max_load, stride, last = (
                part[:, going] for part in (dual_prices, best_dual_prices, max_load, stride, last)
            )
        for row, real in enumerate(sets >= 0):
            rated = _Rated(float(bound[row]), sets[row, real], best_dual_prices[:, row, real])
            heapq.heappush(self._queue, rated)


def _up_to_two(singles: Ints, paired: Ints) -> Ints:
    """[choice, 2]: none, each of `singles` and each pair of `paired`, padded with -1."""
    alone = [(-1, one) for one in (-1, *singles.tolist())]
    return np.array([*alone, *itertools.combinations(paired.tolist(), 2)])
