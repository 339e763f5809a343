"""A network's constraints as rows over the shares of routes and over switches.

A *switch* is a yes-or-no decision: a site is open, a site has a size or, under `single` sourcing,
a lane is a DC's feeder. Plants' switches come first, in the order of their table, then the DCs'.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from optimizer.model.arrays import ALL, NONE, Bools, Floats, Ints
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.tables import Facilities

_INDEX = np.int32


@dataclass(frozen=True, eq=False)
class Limit:
    """Capacities of one kind, which have consecutive rows."""

    kind: str  # "plant", "dc" or a kind of lane
    first_row: int
    places: Ints  # each row's position in the flattened table
    product: int = ALL


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraints:
    """`shares @ by_route + by_switch @ switches <= most`, each row scaled to about 1.

    A *link* is a row that lets one zone's demand for one product pass only a switch that is on.
    Links are many, and few of them bind.
    """

    by_route: sparse.csr_array  # [route, row]
    by_switch: sparse.csr_array  # [row, switch]
    most: Floats  # [row]
    linked: Ints  # [row]: the switch of a link; NONE for any other row
    limits: tuple[Limit, ...]
    cost: Floats  # [switch]: what it adds to c(O)
    constant: float  # the part of c(O) that every design pays
    lower: Floats  # [switch]: 1 if it is on in every design
    upper: Floats  # [switch]: 0 if it is off in every design
    site: Ints  # [switch]: the switch of the site that it belongs to

    @classmethod
    def of(cls, network: Network, routes: Routes, demand: Ints, leads: Bools) -> "Constraints":
        """`demand` numbers each route's zone and product. Where a zone's products share their last
        DC, only the routes that `leads` marks are linked to it."""
        rows = _Builder(network, routes, demand)
        plants = rows.sites("plant", network.plants, np.arange(len(routes)), routes.plant, False)
        rows.link(np.arange(len(routes)), plants[routes.plant])
        route, dc = routes.visits()
        most_dcs = network.assumptions.max_dcs or len(network.dcs.ids)
        counted = most_dcs < len(network.dcs.ids)
        dcs = rows.sites("dc", network.dcs, route, dc, counted)
        if counted:
            rows.on_switches(rows.add(1, most_dcs), dcs, 1)
        needed = leads[route] | (dc != routes.dc[route])
        if network.sourcing == "single":
            needed &= ~rows.feeders(dcs)[dc]
        rows.link(route[needed], dcs[dc[needed]])
        rows.other_capacities()
        return rows.finished()


class _Builder:
    """Gathers rows, switches and entries."""

    def __init__(self, network: Network, routes: Routes, demand: Ints) -> None:
        self.network, self.routes, self.demand = network, routes, demand
        by_product = network.zones.demand[routes.zone, routes.product]
        self.units = np.where(routes.product == ALL, network.zone_units[routes.zone], by_product)
        self.total = float(network.zone_units.sum())
        self.constant = network.standing_cost
        self.limits: list[Limit] = []
        self.most, self.linked = np.zeros(0), np.zeros(0, dtype=np.intp)
        sites = len(network.plants.ids) + len(network.dcs.ids)
        self.cost, self.lower, self.upper = np.zeros(sites), np.zeros(sites), np.ones(sites)
        self.site = np.arange(sites)
        self.route_entries: list[tuple[np.ndarray, ...]] = []
        self.switch_entries: list[tuple[np.ndarray, ...]] = []

    def add(self, count: int, most: ArrayLike = 0, linked: ArrayLike = NONE) -> Ints:
        self.most = np.append(self.most, np.full(count, most))
        self.linked = np.append(self.linked, np.full(count, linked))
        return np.arange(len(self.most) - count, len(self.most))

    def add_switches(self, site: Ints, cost: ArrayLike) -> Ints:
        self.cost = np.append(self.cost, np.full(len(site), cost))
        self.lower = np.append(self.lower, np.zeros(len(site)))
        self.upper = np.append(self.upper, self.upper[site])
        self.site = np.append(self.site, site)
        return np.arange(len(self.site) - len(site), len(self.site))

    def on_routes(self, row: Ints, route: Ints, value: ArrayLike) -> None:
        entries = np.full(len(row), value, dtype=float)
        self.route_entries.append((entries, route.astype(_INDEX), row.astype(_INDEX)))

    def on_switches(self, row: Ints, switch: Ints, value: ArrayLike) -> None:
        self.switch_entries.append(
            tuple(np.broadcast_arrays(np.asarray(value, float), row, switch))
        )

    def link(self, route: Ints, switch: Ints) -> None:
        undecided = self.lower[switch] == 0
        route, switch, count = route[undecided], switch[undecided], len(self.site)
        pairs, row = np.unique(self.demand[route] * count + switch, return_inverse=True)
        rows = self.add(len(pairs), linked=pairs % count)
        self.on_routes(rows[row], route, 1)
        self.on_switches(rows, pairs % count, -1)

    def loads(self, capacity: Floats, route: Ints, place: Ints, units: Floats) -> tuple[Ints, ...]:
        """A row of load over capacity for each place where that is finite: the rows, the places."""
        limited = np.isfinite(capacity[place])
        places, row = np.unique(place[limited], return_inverse=True)
        rows, held = self.add(len(places)), capacity[place[limited]]
        # Against a capacity of 0, a route's own units stand in for the scale.
        load = np.divide(units[limited], held, out=np.sign(units[limited]), where=held > 0)
        self.on_routes(rows[row], route[limited], load)
        return rows, places

    def sites(self, kind: str, table: Facilities, route: Ints, site: Ints, counted: bool) -> Ints:
        """Open and size the plants or the DCs, within their capacities. Returns their switches."""
        sizes, sized = table.sizes, table.sized
        switch = np.arange(len(table.ids)) + (len(self.network.plants.ids) if kind == "dc" else 0)
        self.constant += table.fixed_cost[table.existing & ~sized].sum()
        self.cost[switch] = np.where(table.existing | sized, 0, table.fixed_cost)
        free = (table.existing | ((table.fixed_cost == 0) & ~sized)) & ~table.excluded
        self.lower[switch] = table.required | (free & (not counted))
        self.upper[switch] = table.required | (np.bincount(site, minlength=len(switch)) > 0)
        self.upper[switch] = np.maximum(self.upper[switch], self.lower[switch])

        # An existing site has a size, and pays for it, even while it is closed.
        size = self.add_switches(switch[sizes.site], sizes.fixed_cost)
        self.upper[size[table.existing[sizes.site]]] = 1
        self.site[size] = np.where(table.existing[sizes.site], size, self.site[size])
        for sign in (1, -1):
            rows = self.add(int(sized.sum()), sign * table.existing[sized])
            self.on_switches(rows[sized.cumsum()[sizes.site] - 1], size, sign)
            self.on_switches(rows, switch[sized], -sign * ~table.existing[sized])

        capacity = np.where(table.capacity < self.total, table.capacity, np.inf)
        holds = np.minimum(sizes.capacity, self.total)
        capacity[sized] = 0
        np.maximum.at(capacity, sizes.site, holds)
        rows, places = self.loads(capacity, route, site, self.units[route])
        self.limits.append(Limit(kind, len(self.most) - len(rows), places))
        offered = np.append(np.where(sized, 0, np.minimum(capacity, self.total)), holds)
        offers, owner = np.append(switch, size), np.append(np.arange(len(switch)), sizes.site)
        listed = np.isin(owner, places) & (offered > 0)
        row = rows[np.searchsorted(places, owner[listed])]
        self.on_switches(row, offers[listed], -offered[listed] / capacity[owner[listed]])
        if len(rows) and (kind == "plant" or (self.routes.dc != NONE).all()):
            # Other rows imply this one, but HiGHS finds its strongest cuts only if it is stated.
            self.on_switches(self.add(1, 1e-9 - 1), offers, -offered / self.total)
        return switch

    def feeders(self, dcs: Ints) -> Bools:
        """Let one lane feed each DC. Returns which DCs had a choice."""
        plants, count = len(self.network.plants.ids), len(dcs)
        legs = [leg for leg in self.routes.legs() if leg.kind in ("inbound", "transfer")]
        if not legs:
            return np.zeros(count, dtype=bool)
        route = np.concatenate([leg.route for leg in legs])
        into = [
            (leg.origin + plants * (leg.kind == "transfer")) * count + leg.destination
            for leg in legs
        ]
        lanes, lane = np.unique(np.concatenate(into), return_inverse=True)
        dc = lanes % count
        has_choice = np.bincount(dc, minlength=count) > 1
        chosen = has_choice[dc]
        route, lane = route[chosen[lane]], (chosen.cumsum() - 1)[lane[chosen[lane]]]
        dc = dc[chosen]
        switch = self.add_switches(dcs[dc], 0)
        rows = self.add(int(has_choice.sum()))
        self.on_switches(rows[has_choice.cumsum()[dc] - 1], switch, 1)
        self.on_switches(rows, dcs[has_choice], -1)
        self.link(route, switch[lane])
        # A lane that is half chosen may bring only half of what its DC can hold.
        table = self.network.dcs
        binding = (table.capacity > 0) & (table.capacity < self.total) & ~table.sized
        capacity = np.where(binding, table.capacity, np.inf)[dc]
        rows, places = self.loads(capacity, route, lane, self.units[route])
        self.on_switches(rows, switch[places], -1)
        return has_choice

    def other_capacities(self) -> None:
        """Those of the plants by product, and those of the lanes."""
        network, routes = self.network, self.routes
        made = network.plants.product_capacity
        self._by_product("plant", made, np.arange(len(routes)), routes.plant)
        for kind, route, origin, destination in routes.legs():
            lanes = network.lanes(kind)
            lane = origin * lanes.listed.shape[1] + destination
            self._limit(kind, ALL, lanes.capacity, route, lane, self.units[route])
            self._by_product(kind, lanes.product_capacity, route, lane)

    def _by_product(self, kind: str, capacity: Floats, route: Ints, place: Ints) -> None:
        demand = self.network.zones.demand
        for product in np.flatnonzero(demand.sum(axis=0) > 0).tolist():
            if np.isfinite(capacity[..., product]).any():
                on = np.isin(self.routes.product[route], (product, ALL))
                units = demand[self.routes.zone[route[on]], product]
                self._limit(kind, product, capacity[..., product], route[on], place[on], units)

    def _limit(
        self, kind: str, product: int, capacity: Floats, route: Ints, place: Ints, units: Floats
    ) -> None:
        capacity = np.where(capacity < self.total, capacity, np.inf).ravel()
        rows, places = self.loads(capacity, route, place, units)
        self.most[rows] = capacity[places] > 0
        self.limits.append(Limit(kind, len(self.most) - len(rows), places, product))

    def finished(self) -> Constraints:
        def matrix(entries: list[tuple[np.ndarray, ...]], *shape: int) -> sparse.csr_array:
            values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
            entries.clear()
            return sparse.csr_array((values, (rows, columns)), shape)

        return Constraints(
            by_route=matrix(self.route_entries, len(self.routes), len(self.most)),
            by_switch=matrix(self.switch_entries, len(self.most), len(self.site)),
            most=self.most,
            linked=self.linked,
            limits=tuple(self.limits),
            cost=self.cost,
            constant=float(self.constant),
            lower=self.lower,
            upper=self.upper,
            site=self.site,
        )
