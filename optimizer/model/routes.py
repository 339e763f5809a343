"""Routes: the ways by which shares of the zones' demand arrive."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import ALL, NONE, Bools, Floats, Ints, ReadOnlyArrays
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS

MOST_DCS = 4  # on one route
_SAME_SHARE = 1e-12


class Legs(NamedTuple):
    """The lanes of one kind on some routes. A route may have several transfers."""

    kind: str
    route: Ints
    origin: Ints
    destination: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Routes(ReadOnlyArrays):
    """A row a route: a plant, then any DCs, then a zone, all by their positions in a network.

    A route with no zone is a stub, which only says how a DC is fed. It may have no plant either.
    """

    zone: Ints
    product: Ints  # or ALL
    plant: Ints
    dcs: Ints  # [route, stop], upstream first and padded with NONE on the left
    share: Floats  # of the zone's demand for the product

    @classmethod
    def of(
        cls,
        zone: Ints,
        plant: Ints,
        dcs: Ints,
        product: Ints | int = ALL,
        share: Floats | float = 1.0,
    ) -> "Routes":
        """Routes from arrays. `dcs` may also be flat: one DC, or NONE, a route."""
        dcs = np.array(dcs, dtype=np.intp)
        count = len(zone)
        return cls(
            zone=np.array(zone, dtype=np.intp),
            product=np.full(count, product, dtype=np.intp),
            plant=np.array(plant, dtype=np.intp),
            dcs=dcs[:, None] if dcs.ndim == 1 else dcs,
            share=np.full(count, share, dtype=float),
        )

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, int, int, Sequence[int], float]]) -> "Routes":
        """Routes from (zone, product, plant, DCs in order, share)."""
        rows = list(rows)
        depth = max([1, *(len(row[3]) for row in rows)])
        dcs = [[NONE] * (depth - len(row[3])) + list(row[3]) for row in rows]
        zone, product, plant, share = (np.array([row[i] for row in rows]) for i in (0, 1, 2, 4))
        return cls.of(zone, plant, np.reshape(dcs, (len(rows), depth)), product, share)

    @classmethod
    def none(cls) -> "Routes":
        return cls.from_rows([])

    @classmethod
    def join(cls, parts: Sequence["Routes"]) -> "Routes":
        """The routes of several sets, one set after another."""
        depth = max(part.dcs.shape[1] for part in parts)
        dcs = [
            np.pad(p.dcs, ((0, 0), (depth - p.dcs.shape[1], 0)), constant_values=NONE)
            for p in parts
        ]
        return cls(
            zone=np.concatenate([part.zone for part in parts]),
            product=np.concatenate([part.product for part in parts]),
            plant=np.concatenate([part.plant for part in parts]),
            dcs=np.concatenate(dcs),
            share=np.concatenate([part.share for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.zone)

    def __getitem__(self, which: Ints | Bools | slice) -> "Routes":
        return Routes(
            zone=self.zone[which],
            product=self.product[which],
            plant=self.plant[which],
            dcs=self.dcs[which],
            share=self.share[which],
        )

    @property
    def dc(self) -> Ints:
        """The last DC of each route; NONE on a direct one."""
        return self.dcs[:, -1]

    def chain(self, route: int) -> tuple[int, ...]:
        """The DCs of one route, upstream first."""
        return tuple(dc for dc in self.dcs[route].tolist() if dc != NONE)

    @cached_property
    def one_dc_each(self) -> bool:
        """Whether every route passes exactly one DC, as the paper's do."""
        return bool((self.dc != NONE).all() and (self.dcs[:, :-1] == NONE).all())

    def visits(self) -> tuple[Ints, Ints]:
        """The route and the DC of every stop at a DC, route by route and upstream first."""
        route, stop = np.nonzero(self.dcs != NONE)
        return route, self.dcs[route, stop]

    def legs(self) -> list[Legs]:
        """The lanes that the routes use, for each kind that they use, upstream first."""
        has_dc, has_plant, has_zone = self.dc != NONE, self.plant != NONE, self.zone != NONE
        first = self.dcs[np.arange(len(self)), np.argmax(self.dcs != NONE, axis=1)]
        inbound = np.flatnonzero(has_dc & has_plant)
        moved, stop = np.nonzero(self.dcs[:, :-1] != NONE)
        outbound = np.flatnonzero(has_dc & has_zone)
        direct = np.flatnonzero(~has_dc & has_zone)
        legs = [
            Legs("inbound", inbound, self.plant[inbound], first[inbound]),
            Legs("transfer", moved, self.dcs[moved, stop], self.dcs[moved, stop + 1]),
            Legs("outbound", outbound, self.dc[outbound], self.zone[outbound]),
            Legs("direct", direct, self.plant[direct], self.zone[direct]),
        ]
        return [leg for leg in legs if leg.route.size]

    def shares(self, products: int) -> Floats:
        """[route, product]: the share of the zone's demand that it carries."""
        product = self.product[:, None]
        return self.share[:, None] * ((product == ALL) | (product == np.arange(products)))

    def units(self, network: Network) -> Floats:
        """[route, product]: units a year."""
        return network.zones.demand[self.zone] * self.shares(len(network.products.ids))

    def margin(self, network: Network) -> Floats:
        """[route]: money a year."""
        return self.units(network) @ network.products.margin

    def loads(self, network: Network) -> tuple[Floats, Floats]:
        """The units a year that each plant makes, and that pass each DC."""
        units = self.units(network).sum(axis=1)
        route, dc = self.visits()
        return (
            np.bincount(self.plant, units, len(network.plants.ids)).astype(float),
            np.bincount(dc, units[route], len(network.dcs.ids)).astype(float),
        )

    def unit_costs(self, network: Network) -> Floats:
        """[route, product]: the production, variable, handling and freight cost of a unit."""
        cost = network.plants.production_cost[self.plant].astype(float)
        at_dc = network.dcs.variable_cost + network.dcs.handling_cost
        for dc in self.dcs.T:
            cost[dc != NONE] += at_dc[dc[dc != NONE]]
        for kind, route, origin, destination in self.legs():
            freight = network.lanes(kind).freight[origin, destination]
            if kind == "transfer":  # the only kind that a route can have twice
                np.add.at(cost, route, freight)
            else:
                cost[route] += freight
        return cost

    def lead_days(self, network: Network) -> Ints:
        """[route, product]: the lead times of its lanes together."""
        days = np.zeros((len(self), len(network.products.ids)), dtype=np.intp)
        if any(network.lanes(kind).timed for kind in LANE_ENDS):
            for kind, route, origin, destination in self.legs():
                np.add.at(days, route, network.lanes(kind).lead_days[origin, destination])
        return days

    def can_carry(self, network: Network, *, detour: bool = False) -> Bools:
        """[route, product]: whether its sites and lanes allow the product, capacities apart.

        `max_distance` and `promise_days` bar a last leg from normal service, but not from a detour.
        """
        allowed = network.plants.makes[self.plant] & ~network.plants.excluded[self.plant, None]
        route, dc = self.visits()
        allowed[route[network.dcs.excluded[dc]]] = False
        farthest = network.assumptions.max_distance
        for kind, route, origin, destination in self.legs():
            lanes = network.lanes(kind)
            usable = lanes.listed[origin, destination]
            carries = lanes.carries[origin, destination]
            if not detour and kind in ("outbound", "direct"):
                carries = carries & ~network.too_slow(kind)[origin, destination]
                if farthest is not None:
                    usable = usable & (lanes.distance[origin, destination] <= farthest)
            leg, product = np.nonzero(~(usable[:, None] & carries))
            allowed[route[leg], product] = False
        return allowed

    def usable(self, network: Network) -> Bools:
        """[route]: whether it may carry all that it is given, in normal service."""
        return np.all(self.can_carry(network) | (self.units(network) == 0), axis=1)

    def hazards(self, network: Network) -> Bools:
        """[route, hazard]: whether the hazard takes down the route's plant or any of its DCs."""
        hit = network.hazards.hits_plant.T[self.plant] & (self.plant != NONE)[:, None]
        for dc in self.dcs.T:
            hit[dc != NONE] |= network.hazards.hits_dc.T[dc[dc != NONE]]
        return hit

    def sources(self, network: Network) -> tuple[Ints, Ints]:
        """The route and the source of every distinct source on a route, route by route.

        These are its sites, its lanes and their hazards. Suppliers act through the plant, and
        are not among them.
        """
        table = network.sources
        made = np.flatnonzero(self.plant != NONE)
        visiting, dc = self.visits()
        hit, hazard = np.nonzero(self.hazards(network))
        found = [
            (made, table.all_at("plant", self.plant[made])),
            (visiting, table.all_at("dc", dc)),
            *(
                (route, table.all_at(kind, origin, destination))
                for kind, route, origin, destination in self.legs()
                if kind in table.kinds
            ),
            (hit, table.all_at("hazard", hazard)),
        ]
        route, source = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(route, kind="stable")
        return route[order], source[order]

    def merged(self, network: Network) -> "Routes":
        """The same flows in the fewest routes, zone by zone.

        Equal routes are added up, and a zone whose products all travel alike has routes for ALL.
        """
        routes = self[self.share > 0]
        depth = max(1, int((routes.dcs != NONE).any(axis=0).sum()))
        keys = np.column_stack([routes.zone, routes.plant, routes.dcs[:, -depth:]])
        paths, path_of = np.unique(keys, axis=0, return_inverse=True)
        shares = np.zeros((len(paths), len(network.products.ids)))
        np.add.at(shares, path_of.ravel(), routes.shares(shares.shape[1]))
        zone = paths[:, 0]
        wanted = network.zones.demand[zone] > 0
        wanted[~wanted.any(axis=1)] = True
        most = np.where(wanted, shares, 0.0).max(axis=1)
        uneven = (wanted & (shares < most[:, None] - _SAME_SHARE)).any(axis=1)
        by_product = np.isin(zone, zone[uneven])
        columns = np.column_stack([most * ~by_product, shares * wanted * by_product[:, None]])
        path, column = np.nonzero(columns)  # column 0 is ALL, and the products follow
        order = np.lexsort((path, column, zone[path]))
        path, column = path[order], column[order]
        return Routes.of(
            zone[path], paths[path, 1], paths[path, 2:], column - 1, columns[path, column]
        )
