"""Choosing a DC for a zone: all that the network moves know about costs.

They compare single paths under a firefly's weights. They never total a design's costs: that is an
evaluation, and only `Encoding.evaluate` does it.
"""

import numpy as np

from optimizer.firefly.encoding import Encoding
from optimizer.model.arrays import Bools, Floats, Ints

_CHOICES_AT_ONCE = 1 << 16  # keeps the working arrays in the processor's cache


class Placement:
    """A swarm's designs while they are being moved. It changes `positions` in place.

    Methods take equally long lists of fireflies and zones, and treat each pair.
    """

    def __init__(self, encoding: Encoding, positions: Ints, weights: Floats) -> None:
        self.encoding, self.positions, self.weights = encoding, positions, weights
        self.dc_of_zone, self.plant_of_dc = encoding.split(positions)

    def path_cost(self, firefly: Ints, dc: Ints, zone: Ints) -> Floats:
        """The weighted cost of each path, or inf if it is unusable. The indices broadcast."""
        costs = self.encoding.costs
        _, dcs, zones = costs.operating.shape
        path = (self.plant_of_dc[firefly, dc].astype(np.intp) * dcs + dc) * zones + zone
        weighted = costs.operating.take(path) * self.weights[firefly, 0]
        weighted += costs.disruption.take(path) * self.weights[firefly, 1]
        return weighted

    def open_dcs(self, fireflies: Ints) -> Bools:
        """[firefly, dc]: whether it serves a zone."""
        return self.encoding.zone_counts(self.positions[fireflies]) > 0

    def reassign(self, fireflies: Ints, chosen: Bools, allowed: Bools) -> None:
        """Move the `chosen` [firefly, zone] to their cheapest `allowed` [firefly, dc], if any."""
        rows, zones = np.nonzero(chosen)
        width = max(1, int(allowed.sum(axis=1).max(initial=0)))
        options = np.argsort(~allowed, axis=1, kind="stable")[:, :width]
        # Short lists are padded with their first DC.
        options = np.where(np.take_along_axis(allowed, options, 1), options, options[:, :1])
        usable = allowed.any(axis=1)
        costs = self.encoding.costs
        _, dcs, zone_count = costs.operating.shape
        plant = self.plant_of_dc[fireflies[:, None], options].astype(np.intp)
        first_path = (plant * dcs + options) * zone_count
        step = max(1, _CHOICES_AT_ONCE // width)
        for start in range(0, len(rows), step):
            row, zone = rows[start : start + step], zones[start : start + step]
            path = first_path[row] + zone[:, None]
            weights = self.weights[fireflies[row]]
            cost = costs.operating.take(path) * weights[:, :1]
            cost += costs.disruption.take(path) * weights[:, 1:]
            best = options[row, cost.argmin(axis=1)]
            moves = self.encoding.serves[zone, best] & usable[row]
            self.dc_of_zone[fireflies[row[moves]], zone[moves]] = best[moves]
