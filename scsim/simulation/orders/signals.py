"""Which levels hold back a plant, a DC or a lane: its own, its hazards', and its parts'."""

from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from optimizer.model.arrays import NONE, Bools, Ints
from optimizer.model.network import Network
from scsim.simulation.orders.chains import Chain, Path, Site, lane_kind
from scsim.simulation.outages.places import hazards_at
from scsim.simulation.outages.supply_tree import supply_tree


class Signals:
    """Finds the signals along paths. `structure` says what a signal is."""

    def __init__(self, network: Network, chains: list[Chain], helping_plants: Bools) -> None:
        """`helping_plants` is [plant]: whether it may make goods for a detour."""
        self._sources, self._hazards = network.sources, hazards_at(network)
        output = np.full(network.plants.makes.shape, np.nan)
        if network.parts:
            output[helping_plants] = output[[chain.path[0][1] for chain in chains]] = 0.0
            for chain in chains:
                output[chain.path[0][1], chain.product] += chain.daily_flow
        self.supply_tree = supply_tree(network, output, network.sources.exists)
        self.first_maker_signal = len(network.sources)

    def of_site(self, site: Site, product: int, *, extra: bool = False) -> list[int]:
        """With `extra`, for goods beyond the normal flow, which a plant short of a part has not."""
        if site[0] == "zone":
            return []
        source = self._sources.at(*site)
        found = [source, *self._hazards.get(source, ())]
        maker = self.supply_tree.maker_of.item(site[1], product) if site[0] == "plant" else NONE
        if maker != NONE:
            found.append(self.first_maker_signal + 2 * maker + extra)
        return found

    def along(self, path: Path, product: int, *, extra: bool = False) -> list[int]:
        """Those of every site and lane on a path, but for its last site."""
        found = []
        for origin, destination in pairwise(path):
            found += self.of_site(origin, product, extra=extra)
            found.append(
                self._sources.at(lane_kind(origin, destination), origin[1], destination[1])
            )
        return found

    def sources_behind(self, *tables: Ints) -> Ints:
        """The risk sources that can move any signal in these tables."""
        signals = np.unique(np.concatenate([table.ravel() for table in tables]))
        tree = self.supply_tree
        makers = (signals[signals >= self.first_maker_signal] - self.first_maker_signal) // 2
        bits = sum(tree.plant_bit[maker] for maker in set(makers.tolist()))
        suppliers = [source for source in tree.sites_hit if tree.plants_behind(source) & bits]
        own = signals[(signals != NONE) & (signals < self.first_maker_signal)]
        return np.union1d(own, suppliers).astype(np.intp)


def padded(rows: Sequence[Collection[int]]) -> Ints:
    """Rows of any lengths as one table, at least one wide, with NONE on the right."""
    width = max(1, max(map(len, rows), default=0))
    table = [[*row, *[NONE] * (width - len(row))] for row in rows]
    return np.array(table, dtype=np.intp).reshape(len(rows), width)
