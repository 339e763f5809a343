"""Layouts: which sites are open, how each DC is fed, and which sites are larger than they need be.

A layout is a set of switches: one for each plant, then each DC, and under `single` sourcing each
chain to a DC. A chain can be used when all the switches that it needs are on.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from optimizer.loss.detours import as_chains, chains_through, delivered_costs
from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.holding import site_holding, unit_holding
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.sites import feeders, open_sites


class SiteLayout(NamedTuple):
    on: frozenset[int]
    sizes: frozenset[tuple[int, int]] = frozenset()  # a site's switch, and its least size's row


class SiteLayouts:
    """All the layouts of a network, with what each flow would cost on each chain."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.tables = plants, dcs = network.plants, network.dcs
        self.chains, self.complete = chains_through(network, ~plants.excluded, ~dcs.excluded)
        self.first_dc, self.sites = len(plants.ids), len(plants.ids) + len(dcs.ids)
        self.one_feeder = network.sourcing == "single"
        self.needs = self._needs()

        def of_sites(field: str) -> np.ndarray:
            return np.concatenate([getattr(table, field) for table in self.tables])

        least, self.capacity = of_sites("fixed_cost"), of_sites("capacity")
        least[of_sites("sized")], self.capacity[of_sites("sized")] = np.inf, 0.0
        for first, table in zip((0, self.first_dc), self.tables, strict=True):
            np.minimum.at(least, first + table.sizes.site, table.sizes.fixed_cost)
            np.maximum.at(self.capacity, first + table.sizes.site, table.sizes.capacity)
        existing, required, usable = (
            of_sites("existing"),
            of_sites("required"),
            ~of_sites("excluded"),
        )
        #: What a site adds to c(O) by being open at its cheapest size, and what is paid anyway.
        self.fixed_cost: Floats = np.where(existing, 0.0, least)
        self.paid = float(least[existing].sum()) + network.standing_cost
        free = existing | ((least == 0) & ~of_sites("sized"))
        required[: self.first_dc] |= (free & usable)[: self.first_dc]
        required[self.first_dc :] &= np.isin(np.arange(len(dcs.ids)), self.chains.dc)
        self.always_on = frozenset(np.flatnonzero(required).tolist())
        self.zone, self.product = np.nonzero(network.zones.demand)
        self.units: Floats = network.zones.demand[self.zone, self.product]

    def _needs(self) -> list[frozenset[int]]:
        chains = self.chains
        self._place = {
            (int(chains.plant[row]), chains.chain(row)): row for row in range(len(chains))
        }
        needs = []
        for plant, dcs in self._place:
            switches = [plant, *(self.first_dc + dc for dc in dcs)]
            if self.one_feeder:
                ends = range(1, len(dcs) + 1)
                switches += [self.sites + self._place[plant, dcs[:end]] for end in ends]
            needs.append(frozenset(switches))
        return needs

    @cached_property
    def normal_cost(self) -> Floats:
        """[flow, chain]: what a unit adds to c(O) in normal service; inf where it is barred."""
        network = self.network
        at_zones = site_holding(network, network.zones)
        held = unit_holding(network, self.chains) - at_zones[NONE]  # a chain has no zone's stock
        cost = delivered_costs(network, self.chains, self.zone, self.product, detour=False)
        return cost + held.T[self.product] + at_zones[self.zone, self.product, None]

    def usable(self, on: frozenset[int]) -> Bools:
        """[chain]"""
        return np.array([needs <= on for needs in self.needs], dtype=bool)

    def open_sites(self, on: Iterable[int]) -> Ints:
        return np.array(sorted(switch for switch in on if switch < self.sites), dtype=np.intp)

    def fixed(self, on: Iterable[int]) -> float:
        return float(self.fixed_cost[self.open_sites(on)].sum())

    def tidy(self, on: Iterable[int], sizes: Iterable[tuple[int, int]] = ()) -> SiteLayout:
        """Without the switches that no usable chain needs."""
        on = frozenset(on) | self.always_on
        kept = self.always_on.union(*(needs for needs in self.needs if needs <= on))
        return SiteLayout(kept, frozenset(size for size in sizes if size[0] in kept))

    def allows(self, layout: SiteLayout) -> bool:
        """Whether it keeps to the limits on DCs and feeders, and can carry all the demand."""
        network, sites = self.network, self.open_sites(layout.on)
        plants, dcs = sites[sites < self.first_dc], sites[sites >= self.first_dc]
        if self.one_feeder and len(layout.on) - len(sites) != len(dcs):
            return False
        demand = self.units.sum() * (1 - 1e-9)
        return bool(
            len(dcs) <= (network.assumptions.max_dcs or len(dcs))
            and self.capacity[plants].sum() >= demand
            and (network.direct.present or self.capacity[dcs].sum() >= demand)
        )

    def with_chain(self, layout: SiteLayout, chain: int) -> SiteLayout:
        """It opens the chain's sites, and takes the place of their DCs' other feeders."""
        needs, on = self.needs[chain], layout.on
        if self.one_feeder:
            on = on - {s for s in on if self.feeds(s) in needs}
        return self.tidy(on | needs, layout.sizes)

    def feeds(self, switch: int) -> int:
        """The switch of the DC that a chain's switch feeds; NONE for a site's."""
        if switch < self.sites:
            return NONE
        return self.first_dc + int(self.chains.dc[switch - self.sites])

    def without(self, layout: SiteLayout, site: int) -> SiteLayout:
        """It closes the site or, if a DC must stay open, takes away its feeder."""
        return self.tidy({s for s in layout.on if site not in (s, self.feeds(s))}, layout.sizes)

    def resized(self, layout: SiteLayout) -> Iterator[SiteLayout]:
        """The layouts in which one open site has another least size, or none."""
        for first, table in zip((0, self.first_dc), self.tables, strict=True):
            for row, site in enumerate((first + table.sizes.site).tolist()):
                if site in layout.on:
                    others = frozenset(size for size in layout.sizes if size[0] != site)
                    taken = (site, row) in layout.sizes
                    yield SiteLayout(layout.on, others if taken else others | {(site, row)})

    def every(self, most: int) -> list[SiteLayout] | None:
        """All the layouts, sizes apart, unless there could be more than `most`."""
        needed = sorted(frozenset().union(*self.needs))
        choices: list[list[frozenset[int]]] = []
        for site in (switch for switch in needed if switch < self.sites):
            chains = [s for s in needed if self.feeds(s) == site]
            opened = [frozenset([site, chain]) for chain in chains] or [frozenset([site])]
            choices.append(opened if site in self.always_on else [frozenset(), *opened])
        if np.prod([len(each) for each in choices], dtype=float) > most:
            return None
        found = (self.tidy(frozenset().union(*chosen)) for chosen in product(*choices))
        return [layout for layout in dict.fromkeys(found) if self.allows(layout)]

    def of(self, design: Design) -> SiteLayout:
        """The layout nearest to a design, which need not keep to the network's rules."""
        sites = open_sites(self.network, design)
        on = np.flatnonzero(np.concatenate([sites.plants.open, sites.dcs.open])).tolist()
        layout = self.tidy(on)
        if self.one_feeder:
            fed = feeders(self.network, design)
            for row in range(len(fed)):
                if (key := (int(fed.plant[row]), fed.chain(row))) in self._place:
                    layout = self.with_chain(layout, self._place[key])
        return layout

    def design(self, layout: SiteLayout, routes: Routes) -> Design:
        """These routes, with the layout's idle sites as standbys and its sites at their sizes."""
        network, sites = self.network, self.open_sites(layout.on - self.always_on)
        plants, dcs = sites[sites < self.first_dc], sites[sites >= self.first_dc] - self.first_dc
        fed = self.chains[
            np.array(sorted(s - self.sites for s in layout.on if s >= self.sites), int)
        ]
        plants, dcs = np.setdiff1d(plants, fed.plant), np.setdiff1d(dcs, fed.dc)
        idle = [fed, as_chains(plants, np.full(len(plants), NONE))]
        standby = Routes.join([*idle, as_chains(np.full(len(dcs), NONE), dcs)])
        sizes, loads = {}, np.concatenate(routes.loads(network))
        for site, row in layout.sizes:
            kind, first = ("dc", self.first_dc) if site >= self.first_dc else ("plant", 0)
            table = self.tables[kind == "dc"]
            if loads[site] <= table.sizes.capacity[row]:
                sizes[kind, table.ids[site - first]] = table.sizes.names[row]
        return Design.of(network, routes, standby=standby, sizes=sizes)
