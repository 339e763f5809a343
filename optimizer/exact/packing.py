"""The complete front of a network with capacities and few zones.

For each set of open supplies, zones are packed one at a time, largest first, in every way that
fits. A partial design is dropped unless the other zones, placed with no regard to capacity, could
bring it below the archive's staircase.
"""

import numpy as np

from optimizer.exact.archive import Archive, first_non_dominated
from optimizer.exact.bounds import Cut
from optimizer.exact.clock import Clock
from optimizer.exact.sets import Allowance, SetSearch, TooLarge
from optimizer.model.arrays import Floats, Ints
from optimizer.model.front import SAME_POINT

_BLOCK = 2_000  # partial designs grown at once; going deep early brings the staircase down


def complete_by_packing(
    archive: Archive, cuts: list[Cut], allowance: Allowance, clock: Clock
) -> bool:
    """Add every non-dominated point to an archive that holds some. False if that was given up.

    The tolls of `cuts` rule out the sets that look good only while capacities are ignored.
    """
    problem = archive.problem
    weights = np.empty((len(cuts), 2))
    dc_tolls = np.empty((len(cuts), len(problem.opening)))
    plant_tolls = np.empty((len(cuts), len(problem.plant_room)))
    tolled = np.empty((len(problem.dc), len(cuts), len(problem.zones)))
    for row, prices in enumerate(cut.prices for cut in cuts):
        weights[row], dc_tolls[row], plant_tolls[row] = prices.weight, prices.dc, prices.plant
        tolls = np.outer(prices.tolls(problem), problem.units)
        tolled[:, row] = problem.weighted(prices.weight) + tolls
    try:
        search = SetSearch(archive, allowance, clock)
        for supplies, _ in search:
            room = problem.room[supplies]
            offered = np.bincount(problem.plant[supplies], room, len(problem.plant_room))
            offered = np.minimum(offered, problem.plant_room)
            if offered.sum() < problem.units.sum() or len(supplies) > len(problem.zones):
                continue
            least = tolled[supplies].min(axis=0).sum(axis=1)
            least += weights[:, 0] * problem.fixed_cost(supplies)
            least -= dc_tolls[:, problem.dc[supplies]] @ room + plant_tolls @ offered
            _Packing(search, supplies, weights, least).run()
    except TooLarge:
        return False
    return True


class _Packing:
    """Zones are counted in the order of packing, and supplies by their position in the set."""

    def __init__(self, search: SetSearch, supplies: Ints, weights: Floats, least: Floats) -> None:
        """No design of this set costs less than `least` at `weights`."""
        self.search, self.supplies, self.weights, self.least = search, supplies, weights, least
        problem = search.problem
        self.order = order = np.argsort(-problem.units, kind="stable")
        self.units, self.usable = problem.units[order], problem.usable[supplies][:, order]
        self.costs = problem.costs[:, supplies][..., order]
        self.start = np.array([problem.fixed_cost(supplies), 0.0])
        # [zones packed, weight]: the least that a partial design can cost
        cheapest = search.cost[supplies].min(axis=0).T[order]
        self.floors = np.vstack([search.weights @ self.start, cheapest]).cumsum(axis=0)
        # Room is held as [site], with the DCs first and then the plants.
        self.plant = len(supplies) + problem.plant[supplies]
        self.room = np.append(problem.dc_capacity[problem.dc[supplies]], problem.plant_capacity)

    def run(self) -> None:
        search, archive = self.search, self.search.archive
        stack = [(self.start[:, None], self.room[None], np.empty((1, 0), dtype=np.int16))]
        limits = self._limits()
        while stack and limits:
            sums, room, chosen = stack.pop()
            zone = chosen.shape[1]
            search.spend(len(chosen) * len(self.supplies))
            fits = (
                np.minimum(room[:, : len(self.supplies)], room[:, self.plant]) >= self.units[zone]
            )
            parent, choice = np.nonzero(fits & self.usable[:, zone])
            sums = sums[:, parent] + self.costs[:, choice, zone]
            cost, loss = limits[zone]
            alive = sums[1] < np.append(loss, -np.inf)[cost.searchsorted(sums[0], "right")]
            sums, parent, choice = sums[:, alive], parent[alive], choice[alive]
            if len(parent) == 0:
                continue
            chosen = np.column_stack([chosen[parent], choice.astype(np.int16)])
            if zone + 1 == len(self.units):
                best = chosen[first_non_dominated(sums[0], sums[1])]
                archive.add(self.supplies[best][:, self.order.argsort()])
                limits = self._limits()
                continue
            room, rows = room[parent], np.arange(len(parent))
            room[rows, choice] -= self.units[zone]
            room[rows, self.plant[choice]] -= self.units[zone]
            for first in range(0, len(rows), _BLOCK):
                block = slice(first, first + _BLOCK)
                stack.append((sums[:, block], room[block], chosen[block]))

    def _limits(self) -> list[Floats]:
        """For each zone, the corners below one of which the sums must lie once it is packed.

        They are the archive's corners, less what the later zones cost, as [objective, corner] by
        rising c(O). The list is empty if the set can add nothing.
        """
        search, limits = self.search, []
        corners = search.archive.corners().T * (1 - SAME_POINT / 2)
        corners = corners[:, (self.weights @ corners >= self.least[:, None]).all(axis=0)]
        for zone in reversed(range(len(self.units))):
            search.spend(corners.size * len(self.supplies))
            reached = search.weights @ corners >= self.floors[zone + 1, :, None]
            corners = _outermost(corners[:, reached.all(axis=0)])
            if corners.size == 0:
                return []
            limits.append(corners)
            steps = self.costs[:, self.usable[:, zone], zone, None]
            corners = (corners[:, None] - steps).reshape(2, -1)
        return limits[::-1]


def _outermost(corners: Floats) -> Floats:
    """The corners that lie below no other, by rising c(O)."""
    corners = corners[:, corners[0].argsort(kind="stable")]
    highest_after = np.maximum.accumulate(np.append(corners[1], -np.inf)[::-1])[::-1][1:]
    return corners[:, corners[1] > highest_after]
