"""The directions in which the search for levels probes.

A direction has many *owners*: stocks that share no demand point. Each moves by a step of its own
and is judged by the costs of its own points, so one variant of the levels probes them all, and the
number of variants does not grow with the network.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.advice.inventory.flows import ProductFlows, demand_points, sums_by
from optimizer.advice.inventory.plan import StockRules
from optimizer.advice.inventory.system import InventorySystem
from optimizer.model.arrays import NONE, Bools, Floats, Ints

#: With rerouting, up to this many DCs of a product are probed one by one, so that each is credited
#: with the help that it gives to the others' zones. More would take too many variants.
_MOST_HELPERS_APART = 3
#: A stock that feeds up to this many is also probed against each of them alone. That matters where
#: levels are small whole numbers, which cannot all move by a share of a unit.
_MOST_FED_APART = 4


@dataclass(frozen=True, eq=False)
class ProbeDirection:
    """Steps are in units of product, and are given by the place of their owner."""

    owner: Ints  # [place]: whose step moves it, or NONE
    vector: Floats  # [main or second, place]: how far, for a step of one unit
    judged_by: Ints  # [point]: the owner that answers for it, or NONE
    least_step: Floats  # [place]: the least that changes a level
    on_batches: bool = False

    def moved(self, steps: Floats) -> Floats:
        """[main or second, place]: the change of the levels."""
        return self.vector * np.append(steps, 0.0)[self.owner]

    def by_owner(self, by_point: Floats) -> Floats:
        """[place]: the sum over each owner's points."""
        judged = self.judged_by != NONE
        return sums_by(self.judged_by[judged], by_point[judged], len(self.owner))


def probe_directions(system: InventorySystem, *, pairs: bool = False) -> list[ProbeDirection]:
    """More stock, larger batches, and stock moved between echelons, for each layer of stocks.

    Args:
        pairs: Also move stock between a feeder and single stocks that it feeds.
    """
    rules, found = system.rules, []
    batches, two_levels = rules.policy == "r-Q", rules.policy == "s-S"
    ones, per_unit = np.ones(len(batches)), 1 / system.units_a_level
    more = np.array([ones, two_levels]) * per_unit
    larger_upward = np.array([two_levels, batches]) * per_unit
    larger_downward = np.array([-1.0 * batches, 1.0 * batches - two_levels]) * per_unit
    least = (system.grid * system.units_a_level)[0]
    places = np.arange(len(ones))
    feeder, fed, daily = system.echelons.links
    share = daily / system.flows.through[feeder]

    for owners, judged_by in disjoint_layers(rules, system.flows, system.free):
        owner = np.where(owners, places, NONE)
        found.append(ProbeDirection(owner, more, judged_by, least))
        if (batched := owners & (batches | two_levels)).any():
            for vector in (larger_upward, larger_downward):
                found.append(ProbeDirection(owner, vector * batched, judged_by, least, True))

        links = np.flatnonzero(owners[feeder] & system.free[fed])
        moves = [(links, share[links])] if links.size else []
        rank = np.arange(len(links)) - np.searchsorted(feeder[links], feeder[links])
        if pairs and 0 < rank.max(initial=0) < _MOST_FED_APART:
            moves += [(links[rank == n], np.ones(1)) for n in range(rank.max() + 1)]
        for moving, taken in moves:
            weight, with_fed = np.zeros(len(ones)), owner.copy()
            weight[feeder[moving]], weight[fed[moving]] = 1.0, -taken
            with_fed[fed[moving]] = feeder[moving]
            found.append(ProbeDirection(with_fed, more * weight, judged_by, least))
    return found


def disjoint_layers(
    rules: StockRules, flows: ProductFlows, places: Bools
) -> Iterator[tuple[Bools, Ints]]:
    """These places in groups that share no demand point, downstream first, by greedy colouring.

    With each group comes, for each point, the place in it that serves the point, or NONE.
    """
    shares, point_product = flows.shares, demand_points(rules.today) % len(rules.today.products.ids)
    stop = flows.mean(np.arange(flows.places.shape[1]) * np.ones((len(flows.daily), 1)))
    helps = places & ~rules.is_zone & (flows.network.assumptions.reroute != "off")
    helps &= np.bincount(rules.product, helps)[rules.product] <= _MOST_HELPERS_APART
    layers: list[tuple[Bools, Ints]] = []
    for place in np.flatnonzero(places)[np.argsort(-stop[places], kind="stable")].tolist():
        points = shares.indices[shares.indptr[place] : shares.indptr[place + 1]]
        if helps[place]:
            points = np.flatnonzero(point_product == rules.product[place])
        layer = next((each for each in layers if (each[1][points] == NONE).all()), None)
        if layer is None:
            layer = np.zeros(len(places), dtype=bool), np.full(shares.shape[1], NONE)
            layers.append(layer)
        layer[0][place], layer[1][points] = True, place
    yield from layers
