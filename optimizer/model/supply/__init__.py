"""What a plant loses for lack of parts, with no stock of them: the suppliers' part of c(E)."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from optimizer.model.arrays import Bools
from optimizer.model.network import Network
from optimizer.model.supply.exact import ExactShortages, TooEntangled
from optimizer.model.supply.sampled import SampledShortages
from optimizer.model.supply.shortage import Shortage
from optimizer.model.supply.tree import SupplyTree, members

__all__ = ["Shortage", "Supply", "supply_of"]


class Supply:
    """The plants' shortages of one product, each worked out when it is first asked for."""

    def __init__(self, network: Network, product: int) -> None:
        self.tree = SupplyTree(network, product)
        self._sources, self._plants = network.sources, len(network.plants.ids)
        self._risk = (
            self._sources.share[self.tree.sources],
            self._sources.severity[self.tree.sources],
        )
        self._exact = ExactShortages(self.tree, *self._risk)
        self._found: dict[tuple[int, int], Shortage] = {}

    def hazards_behind(self, plant: int) -> Bools:
        """[hazard]: whether it hits a supplier that the plant depends on."""
        behind = np.zeros(len(self.tree.hits), dtype=bool)
        behind[list(members(self.tree.behind(plant) >> self.tree.suppliers))] = True
        return behind

    def shortage(self, plant: int, hazards: Iterable[int] = ()) -> Shortage:
        """The plant's shortage, together with what these hazards cut off on its route.

        A hazard that hits both a supplier and the route must be counted here and not on the route,
        since the two would not be independent.
        """
        also = sum(1 << (self.tree.suppliers + int(hazard)) for hazard in hazards)
        if (plant, also) not in self._found:
            try:
                entangled = also and self.shortage(plant).error
                found = (self._sampled if entangled else self._exact).at(plant, also)
            except TooEntangled:
                found = self._sampled.at(plant, also)
            self._found[plant, also] = found
        return self._found[plant, also]

    @cached_property
    def _sampled(self) -> SampledShortages:
        names = [self._sources.name(source) for source in self.tree.sources]
        return SampledShortages(self.tree, *self._risk, names, self._plants)


# Studies cost many copies of a network that differ elsewhere than in their suppliers' risks, so
# the latest supplies are kept. Each holds its `Parts`, whose arrays' ids cannot then be reused.
_recent: dict[tuple[object, ...], Supply] = {}
_MOST_KEPT = 32
_LINKS = ("at_plant", "site", "product", "need", "supplier", "max_share")  # stock plays no part


def supply_of(network: Network, product: int) -> Supply:
    """The supply of a product, or with ALL that of the products that no need names."""
    sources = network.sources
    upstream = np.r_[sources.span["supplier"], sources.span["hazard"]]
    arrays = (sources.share[upstream], sources.severity[upstream], network.hazards.hits_supplier)
    links = (id(array) for name, array in vars(network.parts).items() if name in _LINKS)
    key = (*links, product, b"".join(array.tobytes() for array in arrays))
    supply = _recent.pop(key, None) or Supply(network, product)
    _recent[key] = supply
    for old in list(_recent)[:-_MOST_KEPT]:
        _recent.pop(old, None)
    return supply
