"""A best-first search over sets of open supplies, for networks whose capacities bind.

A set is rated by the least that it could cost if zones might be split, which tolls on its
capacities bound from below. The best set not yet visited has its zones assigned by tabu search, and
its neighbours, which differ in up to two supplies each way, are rated next. Where plants'
capacities bind, a set is rated again, more closely, before it is visited.
"""

import heapq
import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.lagrangian import Multipliers
from optimizer.solvers.single_source.set_tolls import set_tolls
from optimizer.solvers.single_source.tabu_search import tabu_assignment
from optimizer.solvers.single_source.tuning import SITES, TABU
from optimizer.solvers.single_source.zone_heuristics import place


@dataclass(order=True)
class _Rated:
    bound: float
    supplies: Ints = field(compare=False)
    tolls: Floats = field(compare=False)  # [DCs' or plants', one of `supplies`]
    settled: bool = field(default=False, compare=False)  # whether the tolls are the set's best


class SiteSearch:
    """Adds to an archive that holds a design. The supply -1 pads a set, and serves no zone."""

    def __init__(self, archive: AssignmentArchive, prices: Multipliers) -> None:
        self.archive, self.weight = archive, prices.weight
        self.problem = problem = archive.problem
        self._prices, self._plants_bind = prices, bool(np.isfinite(problem.plant_capacity).any())
        cost = problem.weighted(self.weight)
        self._offset = float(cost.min(axis=0).sum() + self.weight[0] * problem.constant)
        self._cost = cost - cost.min(axis=0)
        self._unserved = 2 * float(problem.ceiling @ self.weight) + 1
        padded = np.vstack([self._cost, np.full(len(problem.zones), np.inf)])
        self._padded = np.minimum(padded, self._unserved).astype(np.float32)
        self._opening = np.append(self.weight[0] * problem.opening[problem.dc], 0)
        self._room = np.append(problem.room, 0)
        self._dc, self._plant = np.append(problem.dc, -1), np.append(problem.plant, -1)
        self._first_tolls = np.zeros((2, len(self._room)))
        self._first_tolls[:, :-1] = prices.dc[problem.dc], prices.plant[problem.plant]
        self._stride = (
            float((self.weight @ problem.spread).sum() / problem.units.sum()) * SITES.first_stride
        )
        self._lines = [self._line(prices.zone - cost.min(axis=0), prices.plant)]
        self._seen: set[bytes] = set()
        self._queue: list[_Rated] = []
        self._packed: list[tuple[float, _Rated]] = []

    def run(self, patience: int, clock: Clock) -> None:
        """Visit sets until so many in a row bring no better design. It can be run again."""
        archive = self.archive
        start = np.unique(archive.member(archive.best(self.weight)))
        self._rate(self._unseen(start[None], 1), self._first_tolls)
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
        """Its rating by the best tolls. The quick ones fall far short where plants are full."""
        problem, supplies = self.problem, rated.supplies
        dc, plant = problem.dc[supplies], problem.plant[supplies]
        if not problem.usable[supplies].any(axis=0).all():
            return replace(rated, settled=True)
        start = replace(self._prices, dc=0 * self._prices.dc, plant=0 * self._prices.plant)
        start.dc[dc], start.plant[plant] = rated.tolls
        tolled = set_tolls(problem, supplies, start)
        prices = tolled.cut.prices
        if tolled.cut.value < self.archive.least(self.weight) and (
            placement := place(problem, supplies, problem.usable[supplies], prices, tolled.served)
        ):
            self.archive.add(placement.assignment[None])
        tolls = np.stack([prices.dc[dc], prices.plant[plant]])
        return _Rated(max(rated.bound, tolled.cut.value), supplies, tolls, settled=True)

    def _pack(self, rated: _Rated, steps: int, clock: Clock) -> float:
        problem, tolls = self.problem, rated.tolls.sum(axis=0)
        if (
            rated.settled and len(problem.zones) > SITES.many_zones
        ):  # it has been placed well enough
            return self.archive.least(self.weight)
        found = tabu_assignment(problem, rated.supplies, self.weight, tolls, steps, clock)
        if found is None:
            return self.archive.least(self.weight)
        self.archive.add(found[None])
        return float(problem.point(found) @ self.weight)

    def _line(self, zone_prices: Floats, plant_tolls: Floats) -> tuple[float, Floats]:
        """A bound on the cost of any set: a constant, and a term for each supply in it."""
        problem = self.problem
        units = np.maximum(problem.units, 1e-300)
        rate = np.minimum((self._cost - zone_prices) / units + plant_tolls[problem.plant, None], 0)
        order = rate.argsort(axis=1)
        taken = np.diff(np.minimum(units[order].cumsum(axis=1), problem.room[:, None]), prepend=0)
        gain = (np.take_along_axis(rate, order, axis=1) * taken).sum(axis=1)
        constant = self._offset + zone_prices.sum() - plant_tolls @ problem.plant_room
        return float(constant), self._opening + np.append(gain, 0)

    def _expand(self, rated: _Rated) -> None:
        """Rate the neighbours of a set that the prices seen so far make likeliest."""
        problem, supplies = self.problem, rated.supplies
        plant_tolls = np.zeros(len(problem.plant_room))
        plant_tolls[problem.plant[supplies]] = rated.tolls[1]
        tolled = self._padded[supplies] + np.outer(rated.tolls.sum(axis=0), problem.units)
        best, second = np.sort(np.vstack([tolled, self._padded[-1]]), axis=0)[:2]
        second = np.minimum(second, best + SITES.widest_regret * (self.weight @ problem.spread))
        self._lines += [self._line((best + second) / 2, plant_tolls)]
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
        room = self._room[supplies].sum() - self._room[leaving].sum(axis=1)
        possible = room[:, None] + self._room[entering].sum(axis=1) >= problem.units.sum()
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
                SITES.fewest_rated, SITES.rated_cells // tolled.size // (1 + 2 * self._plants_bind)
            ),
        )
        order = np.argsort(bounds.max(axis=0), kind="stable")[: SITES.shortlist_factor * count]
        stays = (leaving[out[order], :, None] != supplies).all(axis=1)
        sets = np.hstack([np.where(stays, supplies, -1), entering[into[order]]])
        tolls = self._first_tolls.copy()
        tolls[0] = np.maximum(tolls[0] + (rated.tolls[0] - tolls[0, supplies]).mean(), 0)
        tolls[0, supplies], tolls[1, :-1] = rated.tolls[0], plant_tolls[problem.plant]
        self._rate(self._unseen(sets, count), tolls)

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

    def _rate(self, sets: Ints, first_tolls: Floats) -> None:
        """Seek tolls for all sets at once. Each toll has its own stride, which halves on a turn."""
        if len(sets) == 0:
            return
        problem = self.problem
        units = problem.units.astype(np.float32)
        tolls, plant = first_tolls[:, sets], self._plant[sets]
        tolls[:, sets < 0] = 0
        room = np.stack([self._room[sets], np.append(problem.plant_room, 0)[plant]])
        sharing = (plant[:, :, None] == plant[:, None]).astype(float)
        stride, last = np.full(tolls.shape, self._stride), np.zeros(tolls.shape)
        best_tolls, bound = tolls.copy(), np.full(len(sets), -np.inf)
        for steps in SITES.rating_steps:
            cost, fixed = self._padded[sets], self._offset + self._opening[sets].sum(axis=1)
            share = 1 / sharing.sum(axis=2)  # a plant's toll is counted once, not for each DC
            for _ in range(steps):
                tolled = cost + tolls.sum(axis=0).astype(np.float32)[..., None] * units
                least = tolled.min(axis=1)
                loads = (tolled == least[:, None]) @ units
                value = fixed + least.sum(axis=1, dtype=float)
                value -= (tolls[0] * room[0] + tolls[1] * room[1] * share).sum(axis=1)
                better = value > bound
                bound[better], best_tolls[:, better] = value[better], tolls[:, better]
                turn = np.sign(np.stack([loads, (sharing @ loads[..., None])[..., 0]]) - room)
                stride *= np.where(turn * last < 0, 0.5, np.where(tolls > 0, 1.2, 1))
                tolls, last = np.maximum(tolls + turn * stride, 0), turn
                tolls -= np.where(sets >= 0, tolls, np.inf).min(axis=2, keepdims=True)
                tolls[:, sets < 0] = 0
            going = np.argsort(bound, kind="stable")[: max(10, len(sets) // 3)]
            sets, sharing, bound = sets[going], sharing[going], bound[going]
            tolls, best_tolls, room, stride, last = (
                part[:, going] for part in (tolls, best_tolls, room, stride, last)
            )
        for row, real in enumerate(sets >= 0):
            rated = _Rated(float(bound[row]), sets[row, real], best_tolls[:, row, real])
            heapq.heappush(self._queue, rated)


def _up_to_two(singles: Ints, paired: Ints) -> Ints:
    """[choice, 2]: none, each of `singles` and each pair of `paired`, padded with -1."""
    alone = [(-1, one) for one in (-1, *singles.tolist())]
    return np.array([*alone, *itertools.combinations(paired.tolist(), 2)])
