"""Who needs which parts from whom, upstream of some plants."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import or_

import numpy as np

from optimizer.model.arrays import ALL, NONE, Bools, Floats, Ints
from optimizer.model.network import Network
from scsim.simulation.outages.places import hazards_at, id_ranks


@dataclass(eq=False, slots=True)
class Need:
    """One part that one maker needs."""

    site: int
    maker: int
    part: str
    stock_days: float
    weight: float  # its share of the site's normal use of the part
    offers: list[tuple[int, float]] = field(default_factory=list)  # each maker, and its max_share


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulatedSupplyTree:
    """Sites are numbered so that each comes after its suppliers.

    A maker is a site's output of one product, or of all if no part upstream of it names one.
    """

    site_ids: list[str]
    makers_at: list[list[int]]  # [site]
    needs: list[Need]
    customers: list[list[int]]  # [maker]: the needs that it supplies
    sites_hit: dict[int, list[int]]  # by source
    maker_of: Ints  # [plant, product]: NONE where the plant needs no parts

    @cached_property
    def plant_bit(self) -> dict[int, int]:
        """A bit for each maker at a plant."""
        makers = np.unique(self.maker_of[self.maker_of != NONE]).tolist()
        return {maker: 1 << place for place, maker in enumerate(makers)}

    def plants_behind(self, source: int) -> int:
        """The bits of the makers at plants that depend on a source."""
        return self._joined(self._plants_behind, source)

    def sites_behind(self, source: int) -> int:
        """The number of sites at a source or downstream of it."""
        return self._joined(self._sites_behind, source).bit_count()

    def _joined(self, bits: list[int], source: int) -> int:
        makers = (maker for site in self.sites_hit[source] for maker in self.makers_at[site])
        return reduce(or_, [bits[maker] for maker in makers])

    @cached_property
    def _plants_behind(self) -> list[int]:
        return self._downstream([self.plant_bit.get(m, 0) for m in range(len(self.customers))])

    @cached_property
    def _sites_behind(self) -> list[int]:
        return self._downstream([1 << site for site, own in enumerate(self.makers_at) for _ in own])

    def _downstream(self, bits: list[int]) -> list[int]:
        """Each maker's bits, joined with those of all the makers that depend on it."""
        for maker in reversed(range(len(bits))):
            for need in self.customers[maker]:
                bits[maker] |= bits[self.needs[need].maker]
        return bits


def supply_tree(network: Network, output: Floats, can_fail: Bools) -> SimulatedSupplyTree:
    """The tree behind some plants. `output` is [plant, product]: units a year, or NaN if closed."""
    table, parts = network.sources, network.parts
    need_place = [
        table.at("plant" if at_plant else "supplier", site)
        for at_plant, site in zip(parts.at_plant.tolist(), parts.site.tolist(), strict=True)
    ]
    needs_at, offers = defaultdict(list), defaultdict(list)
    for need, place in enumerate(need_place):
        needs_at[place].append(need)
    first_supplier = table.span["supplier"].start
    for link in np.argsort(id_ranks(network.suppliers.ids)[parts.supplier]).tolist():
        supplier = first_supplier + int(parts.supplier[link])
        offers[int(parts.need[link])].append((supplier, float(parts.max_share[link])))

    is_open = np.flatnonzero(output[:, 0] >= 0).tolist()
    plants = {table.at("plant", plant): plant for plant in is_open}
    places = _upstream_first(network, [p for p in plants if p in needs_at], needs_at, offers)
    products = range(len(network.products.ids))
    makers: dict[int, list[int]] = {}  # by place: its maker of each product
    needs: list[Need] = []
    customers: list[list[int]] = []
    demand = network.zones.demand.sum(axis=0)
    for site, place in enumerate(places):
        own = needs_at[place]
        apart = any(parts.product[need] != ALL for need in own) or any(
            makers[supplier][0] != makers[supplier][-1] for n in own for supplier, _ in offers[n]
        )
        makers[place] = [len(customers) + product * apart for product in products]
        customers += [[] for _ in set(makers[place])]
        # A supplier's volumes are not known, so the demand for the products stands in for them.
        volume = output[plants[place]] if place in plants else demand
        wanted = [
            (need, product)
            for need in own
            for product in (products if apart else [0])
            if parts.product[need] in (ALL, product)
        ]
        use: dict[str, float] = defaultdict(float)
        for need, product in wanted:
            use[parts.names[need]] += volume[product] if apart else 1.0
        for need, product in wanted:
            name = parts.names[need]
            weight = float((volume[product] if apart else 1.0) / (use[name] or 1.0))
            needs.append(
                Need(site, makers[place][product], name, float(parts.stock_days[need]), weight)
            )
            for supplier, max_share in offers[need]:
                needs[-1].offers.append((makers[supplier][product], max_share))
                customers[makers[supplier][product]].append(len(needs) - 1)

    hazards, sites_hit = hazards_at(network), defaultdict(list)
    maker_of = np.full(output.shape, NONE)
    for site, place in enumerate(places):
        for source in (place, *hazards.get(place, ())):
            if can_fail[source]:
                sites_hit[source].append(site)
        if place in plants:
            maker_of[plants[place]] = makers[place]
    return SimulatedSupplyTree(
        site_ids=[table.name(place).partition(":")[2] for place in places],
        makers_at=[sorted(set(makers[place])) for place in places],
        needs=needs,
        customers=customers,
        sites_hit=dict(sites_hit),
        maker_of=maker_of,
    )


def _upstream_first(
    network: Network,
    plants: list[int],
    needs_at: dict[int, list[int]],
    offers: dict[int, list[tuple[int, float]]],
) -> list[int]:
    """These plants and all their suppliers, by tier and then by name."""
    found, waiting = set(plants), [*plants]
    while waiting:
        suppliers = {supplier for need in needs_at[waiting.pop()] for supplier, _ in offers[need]}
        waiting += suppliers - found
        found |= suppliers
    tier = network.parts.need_tier.tolist() if found else []

    def order(place: int) -> tuple[int, str]:
        highest = max((tier[need] for need in needs_at[place]), default=-1)
        return highest, network.sources.name(place)

    return sorted(found, key=order)
