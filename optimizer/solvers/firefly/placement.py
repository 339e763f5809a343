"""Choosing paths for zones: all that the network moves know about costs.

They compare single paths under a firefly's weights, and pay for each. An evaluation prices one path
for every zone, so one path costs 1 / zones of an evaluation.
"""

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.firefly.budget import Budget
from optimizer.solvers.firefly.encoding import Encoding

_PATHS_AT_ONCE = 1 << 15  # keeps the working arrays in the processor's cache


class MovingDesigns:
    """A swarm's designs while they are being moved. It changes `positions` in place.

    Methods take some `fireflies`, as rows of `positions`, and arrays with a row for each of those.
    """

    def __init__(
        self, encoding: Encoding, budget: Budget, positions: Ints, weights: Floats
    ) -> None:
        self.encoding, self.budget = encoding, budget
        self.positions, self.weights = positions, weights
        self.dc_of_zone, self.plant_of_dc = encoding.split(positions)
        self.zone_count, self.dc_count = encoding.serves.shape

    def open_dcs(self, fireflies: Ints) -> Bools:
        """[firefly, dc]: whether it serves a zone."""
        return self.encoding.zone_counts(self.positions[fireflies]) > 0

    def zones_of(self, fireflies: Ints, dc: Ints) -> Bools:
        """[firefly, zone]: whether that firefly's `dc` serves it."""
        return self.dc_of_zone[fireflies] == dc[:, None]

    def path_cost(self, firefly: Ints, dc: Ints, zone: Ints) -> Floats:
        """The weighted cost of each path, or inf if it is unusable. The indices broadcast."""
        return self.path_cost_from(firefly, self.plant_of_dc[firefly, dc], dc, zone)

    def path_cost_from(self, firefly: Ints, plant: Ints, dc: Ints, zone: Ints) -> Floats:
        """`path_cost`, were the DC supplied by `plant`."""
        path = self._first_path(plant, dc) + zone
        self.budget.spend(path.size / self.zone_count)
        return self._weighted(firefly, path)

    def option_costs(self, fireflies: Ints, options: Ints, row: Ints, zone: Ints) -> Floats:
        """[pair, option]: `path_cost` of each (row, zone) pair through the DCs `options[row]`."""
        distinct = 1 + (options != options[:, :1]).sum(
            axis=1
        )  # the padding of `shortlists` is free
        self.budget.spend(distinct[row].sum() / self.zone_count)
        first_path = self._first_path(self.plant_of_dc[fireflies[:, None], options], options)
        cost = np.empty((len(row), options.shape[1]))
        step = max(1, _PATHS_AT_ONCE // options.shape[1])
        for start in range(0, len(row), step):
            part = slice(start, start + step)
            path = first_path.take(row[part], axis=0) + zone[part, None]
            cost[part] = self._weighted(fireflies[row[part], None], path)
        return cost

    def draw_zones(self, fireflies: Ints, dc: Ints) -> None:
        """Move to each firefly's `dc` the zones that it serves more cheaply."""
        firefly, zone = fireflies[:, None], np.arange(self.zone_count)
        old, new = self.dc_of_zone[fireflies], dc[:, None]
        cheaper = self.path_cost(firefly, new, zone) < self.path_cost(firefly, old, zone)
        self.dc_of_zone[fireflies] = np.where(cheaper, new, old)

    def reassign(self, fireflies: Ints, chosen: Bools, allowed: Bools) -> None:
        """Move the `chosen` [firefly, zone] to their cheapest `allowed` [firefly, dc], if any."""
        options = shortlists(allowed)
        row, zone = np.divmod(
            np.flatnonzero(chosen & allowed.any(axis=1, keepdims=True)), self.zone_count
        )
        best = options[row, self.option_costs(fireflies, options, row, zone).argmin(axis=1)]
        has_lane = self.encoding.serves[zone, best]
        self.dc_of_zone[fireflies[row[has_lane]], zone[has_lane]] = best[has_lane]

    def _first_path(self, plant: Ints, dc: Ints) -> Ints:
        """Where the paths from each plant through its DC begin, in the flattened cost tables."""
        return (plant.astype(np.intp) * self.dc_count + dc) * self.zone_count

    def _weighted(self, firefly: Ints, path: Ints) -> Floats:
        cost = self.encoding.costs.operating.take(path) * self.weights[firefly, 0]
        cost += self.encoding.costs.disruption.take(path) * self.weights[firefly, 1]
        return cost


def shortlists(allowed: Bools) -> Ints:
    """Each row's allowed columns. Shorter lists are padded with repeats of their first."""
    width = int(allowed.sum(axis=1).max(initial=1))
    columns = np.argsort(~allowed, axis=1, kind="stable")[:, :width]
    return np.where(np.take_along_axis(allowed, columns, axis=1), columns, columns[:, :1])
