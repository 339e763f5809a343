"""Who supplies whom, for one product: the needs of each site, and all that lies upstream of it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from optimizer.model.arrays import ALL, Ints
from optimizer.model.network import Network


class SupplyTree:
    """Sets of sources are the bits of an int: the suppliers first, and then the hazards."""

    def __init__(self, network: Network, product: int) -> None:
        self.parts = parts = network.parts
        self.hits = network.hazards.hits_supplier
        self.suppliers = len(network.suppliers.ids)
        span = network.sources.span
        #: The source that each bit stands for.
        self.sources: Ints = np.r_[span["supplier"], span["hazard"]]
        applies = np.flatnonzero(np.isin(parts.product, (ALL, product)))
        #: The needs for the product, each after all those upstream of it.
        self.needs: list[int] = applies[
            np.argsort(parts.need_tier[applies], kind="stable")
        ].tolist()
        self.of_plant: dict[int, list[int]] = defaultdict(list)
        self.of_supplier: dict[int, list[int]] = defaultdict(list)
        for need in self.needs:
            table = self.of_plant if parts.at_plant[need] else self.of_supplier
            table[int(parts.site[need])].append(need)
        #: For each need, its suppliers with the most of it that each can meet.
        self.links: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for need, supplier, most in zip(
            parts.need.tolist(), parts.supplier.tolist(), parts.max_share.tolist(), strict=True
        ):
            if most > 0:
                self.links[need].append((supplier, most))

    @cached_property
    def own(self) -> list[int]:
        """[supplier]: itself and the hazards that hit it."""
        own = [1 << supplier for supplier in range(self.suppliers)]
        for hazard, supplier in np.argwhere(self.hits).tolist():
            own[supplier] |= 1 << (self.suppliers + hazard)
        return own

    @cached_property
    def upstream(self) -> list[int]:
        """[supplier]: its own sources, and those of everyone whom it depends on."""
        upstream = list(self.own)
        for need in self.needs:
            if not self.parts.at_plant[need]:
                for supplier, _ in self.links[need]:
                    upstream[self.parts.site[need]] |= upstream[supplier]
        return upstream

    def behind(self, plant: int) -> int:
        """All the sources that a plant depends on for its parts."""
        found = 0
        for need in self.of_plant[plant]:
            for supplier, _ in self.links[need]:
                found |= self.upstream[supplier]
        return found

    def shared(self, need: int) -> int:
        """The sources that two or more of a need's suppliers depend on."""
        once = twice = 0
        for supplier, _ in self.links[need]:
            twice |= once & self.upstream[supplier]
            once |= self.upstream[supplier]
        return twice


def like_products(network: Network) -> Ints:
    """[product]: itself if any need names it, else ALL, since those share one tree."""
    products = np.arange(len(network.products.ids))
    return np.where(np.isin(products, network.parts.product), products, ALL)


def members(bits: int) -> Iterator[int]:
    """The positions of the bits that are set, rising."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
