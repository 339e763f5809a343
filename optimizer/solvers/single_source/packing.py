"""The complete front of a network with capacities and few zones, by depth-first branch and bound.

For each set of open supplies (see `supply_sets`), zones are assigned one at a time, largest first,
in every way that fits. A partial design is pruned unless the other zones could bring it below the
archive's staircase, by two bounds: one that ignores capacities, and a Lagrangian one that relaxes
them at dual prices.
"""

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.front import SAME_POINT
from optimizer.solvers.shared.archive import first_non_dominated
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.supply_sets import SetSearch, TooLarge
from optimizer.solvers.single_source.tuning import FRONT, WorkLimit


def complete_by_packing(archive: AssignmentArchive, work_limit: WorkLimit, clock: Clock) -> bool:
    """Add every non-dominated point to an archive that holds some. False if that was given up."""
    problem = archive.problem
    try:
        search = SetSearch(archive, work_limit, clock)
        # Small sets are quick, and their designs rule out most ways to pack the large ones.
        for supplies in sorted((supplies for supplies, _ in search), key=len):
            search.report()
            if problem.can_hold(supplies[None])[0]:
                _Packing(search, supplies).run()
    except TooLarge:
        return False
    return True


class _Packing:
    """Zones are counted in the order of packing. The *sites* are the set's DCs, then the plants."""

    def __init__(self, search: SetSearch, supplies: Ints) -> None:
        self.search, self.supplies = search, supplies
        problem = search.problem
        self.order = order = np.argsort(-problem.units, kind="stable")
        self.units, self.usable = problem.units[order], problem.usable[supplies][:, order]
        self.costs = problem.costs[:, supplies][..., order]
        self.start = np.array([problem.fixed_cost(supplies), 0.0])
        self.plant = len(supplies) + problem.plant[supplies]
        self.max_load = np.append(problem.max_load[supplies], problem.plant_max_load)
        cost = search.cost[supplies][..., order]
        # [zones packed, weight]: the least that a partial design costs
        self.floors = np.vstack([search.weights @ self.start, cost.min(axis=0).T]).cumsum(axis=0)
        sites = np.arange(len(self.max_load))[:, None]
        members = (sites == np.arange(len(supplies))) | (sites == self.plant)
        search.spend(cost.size * len(sites))
        self.dual_prices = _dual_prices(cost, members, self.units, self.max_load)
        priced_cost = (cost + (members.T @ self.dual_prices)[..., None] * self.units).min(axis=0)
        # [zones packed, weight]: the least that the other zones cost, with dual prices
        self.rest = np.vstack([0 * self.floors[0], priced_cost.T[::-1]]).cumsum(axis=0)[::-1]

    def run(self) -> None:
        search, count = self.search, len(self.supplies)
        stack = [(self.start[:, None], self.max_load[None], np.empty((1, 0), dtype=np.int16))]
        corners, limits = self._targets()
        while stack and limits:
            sums, spare, chosen = stack.pop()
            zone, units = chosen.shape[1], self.units[chosen.shape[1]]
            fits = np.minimum(spare[:, :count], spare[:, self.plant]) >= units
            parent, choice = np.nonzero(fits & self.usable[:, zone])
            sums = sums[:, parent] + self.costs[:, choice, zone]
            cost, loss = limits[zone]
            alive = sums[1] < np.append(loss, -np.inf)[cost.searchsorted(sums[0], "right")]
            sums, parent, choice = sums[:, alive], parent[alive], choice[alive]
            search.spend(fits.size + len(parent) * (2 + corners.shape[1] / 8))
            spare, rows = spare[parent], np.arange(len(parent))
            spare[rows, choice] -= units
            spare[rows, self.plant[choice]] -= units
            rows = rows[self._reaches(corners, sums, spare, zone + 1).any(axis=0)]
            sums, spare = sums[:, rows], spare[rows]
            chosen = np.column_stack([chosen[parent[rows]], choice[rows].astype(np.int16)])
            if zone + 1 < len(self.units):
                for first in range(0, len(rows), FRONT.packing_block):
                    block = slice(first, first + FRONT.packing_block)
                    stack.append((sums[:, block], spare[block], chosen[block]))
            elif len(rows):
                best = chosen[first_non_dominated(sums[0], sums[1])]
                search.archive.add(self.supplies[best][:, self.order.argsort()])
                corners, limits = self._targets()

    def _reaches(self, corners: Floats, sums: Floats, spare: Floats, packed: int) -> Bools:
        """[corner, partial design]: whether the Lagrangian bounds let it end below the corner."""
        weights = self.search.weights
        least = weights @ sums - self.dual_prices.T @ spare.T + self.rest[packed, :, None]
        return ((weights @ corners)[..., None] >= least[:, None]).all(axis=0)

    def _targets(self) -> tuple[Floats, list[Floats]]:
        """The archive's corners within this set's reach, and the limits on the way to them.

        Once a zone is packed, the sums must lie below one of its limits: the corners, less what
        the later zones cost. Both are [objective, corner]. There are none if nothing is in reach.
        """
        search, limits = self.search, []
        corners = search.archive.corners().T * (1 - SAME_POINT / 2)
        corners = corners[
            :, self._reaches(corners, self.start[:, None], self.max_load[None], 0)[:, 0]
        ]
        limit = corners
        for zone in reversed(range(len(self.units))):
            search.spend(limit.size * len(self.supplies))
            reached = search.weights @ limit >= self.floors[zone + 1, :, None]
            limit = _outermost(limit[:, reached.all(axis=0)])
            if limit.size == 0:
                return corners, []
            limits.append(limit)
            limit = (limit[:, None] - self.costs[:, self.usable[:, zone], zone, None]).reshape(
                2, -1
            )
        return corners, limits[::-1]


def _dual_prices(cost: Floats, members: Bools, units: Floats, spare: Floats) -> Floats:
    """[site, weight]: for each site in turn, the dual price that drives off its excess demand.

    `cost` is [supply, weight, zone], and `members` is [site, supply]. Any dual prices of 0 or more
    give a valid bound.
    """
    cost, dual_prices = cost.copy(), np.zeros((len(spare), cost.shape[1]))
    for site in np.flatnonzero(members.any(axis=1) & (spare < units.sum()))[::-1]:
        inside, outside = (
            cost[m].min(axis=0, initial=np.inf) for m in (members[site], ~members[site])
        )
        gain = (outside - inside) / np.where(units > 0, units, 1)
        keenest = np.argsort(-gain, axis=1)
        over = units[keenest].cumsum(axis=1) > spare[site]
        dual_price = (
            np.where(over, np.take_along_axis(gain, keenest, axis=1), 0).max(axis=1).clip(0)
        )
        dual_prices[site] = np.where(np.isfinite(dual_price), dual_price, 0)
        cost[members[site]] += np.outer(dual_prices[site], units)
    return dual_prices


def _outermost(corners: Floats) -> Floats:
    """The corners that lie below no other, by rising c(O)."""
    corners = corners[:, corners[0].argsort(kind="stable")]
    highest_after = np.maximum.accumulate(np.append(corners[1], -np.inf)[::-1])[::-1][1:]
    return corners[:, corners[1] > highest_after]
