"""A design as flows of single products, and the echelons that its stocks make of them.

A *place* is a site and a product: somewhere that stock could be held. Places are numbered
`site * products + product`, with the DCs before the zones, so their numbers are the same in every
design. A *point* is a zone and a product with some demand.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.model.routes import Routes


def sums_by(group: Ints, values: Floats | Bools, groups: int = 0) -> Floats:
    """[group]: the sum of its values."""
    return np.bincount(group, values, groups).astype(float, copy=False)


def place_count(network: Network) -> int:
    return (len(network.dcs.ids) + len(network.zones.ids)) * len(network.products.ids)


def locate(network: Network, place: int) -> tuple[str, int, int]:
    """The kind of site ("dc" or "zone"), its position among those, and the product."""
    site, product = divmod(int(place), len(network.products.ids))
    dcs = len(network.dcs.ids)
    return ("dc", site, product) if site < dcs else ("zone", site - dcs, product)


def demand_points(network: Network) -> Ints:
    """`zone * products + product` for every point, in order."""
    return np.flatnonzero(network.zones.demand.ravel() > 0)


@dataclass(frozen=True, eq=False)
class ProductFlows:
    """A row for each route and product. Its *stops* are its DCs, upstream first, then its zone."""

    network: Network
    routes: Routes
    route: Ints
    product: Ints
    daily: Floats  # units a day
    places: Ints  # [flow, stop], padded with NONE on the left
    lead_days: Floats  # [flow, stop]: of the lane into the stop

    @classmethod
    def of(cls, network: Network, routes: Routes) -> "ProductFlows":
        units, products = routes.units(network), len(network.products.ids)
        route, product = np.nonzero(units > 0)
        dcs, plant, zone = routes.dcs[route], routes.plant[route], routes.zone[route]
        sites = np.column_stack([dcs, len(network.dcs.ids) + zone])
        lead_days, before = np.zeros(sites.shape), np.full(len(route), NONE)
        for stop, end in enumerate(np.column_stack([dcs, zone]).T):
            kinds = ("inbound", "transfer") if stop < dcs.shape[1] else ("direct", "outbound")
            for kind, start, on in zip(
                kinds, (plant, before), (before == NONE, before != NONE), strict=True
            ):
                on = on & (end != NONE)
                lead_days[on, stop] = network.lanes(kind).lead_days[start[on], end[on], product[on]]
            before = end
        places = np.where(sites != NONE, sites * products + product[:, None], NONE)
        daily = units[route, product] / DAYS_A_YEAR
        return cls(network, routes, route, product, daily, places, lead_days)

    @cached_property
    def zone(self) -> Ints:
        return self.routes.zone[self.route]

    @cached_property
    def point(self) -> Ints:
        """[flow]: its position among `demand_points`."""
        flat = self.zone * len(self.network.products.ids) + self.product
        return np.searchsorted(demand_points(self.network), flat)

    def at_stops(self, by_place: np.ndarray) -> np.ndarray:
        """[flow, stop]: a value of each stop's place, and 0 or False in the padding."""
        return np.append(by_place, by_place.dtype.type(0))[self.places]

    def total(self, by_stop: Floats | Bools) -> Floats:
        """[place]: the sum of a value over the flows that stop there."""
        stops, values = self.places != NONE, np.broadcast_to(by_stop, self.places.shape)
        return sums_by(self.places[stops], values[stops], place_count(self.network))

    def mean(self, by_stop: Floats | Bools) -> Floats:
        """[place]: the mean of a value over the units that stop there."""
        return self.total(by_stop * self.daily[:, None]) / np.maximum(self.through, 1e-300)

    @cached_property
    def through(self) -> Floats:
        """[place]: units a day."""
        return self.total(self.daily[:, None])

    @cached_property
    def shares(self) -> csr_array:
        """[place, point]: the share of the place's units that go to the point."""
        flow, stop = np.nonzero(self.places != NONE)
        place = self.places[flow, stop]
        shape = (place_count(self.network), len(demand_points(self.network)))
        return csr_array((self.daily[flow] / self.through[place], (place, self.point[flow])), shape)

    def selling_stop(self, held: Bools) -> Ints:
        """[flow]: the stop that sells it, or NONE if its plant makes it to order.

        That is the zone if it holds stock, or else the last DC that holds stock or is some days
        from its feeder. The latter keeps no safety stock.
        """
        sells = self.at_stops(held)
        sells[:, :-1] |= self.lead_days[:, :-1] > 0
        last = sells.shape[1] - 1 - np.argmax(sells[:, ::-1], axis=1)
        return np.where(sells.any(axis=1), last, NONE)

    def sellers(self, held: Bools) -> Bools:
        """[place]: whether it sells to customers."""
        return self.total(self.selling_stop(held)[:, None] == np.arange(self.places.shape[1])) > 0

    def delivery_days(self, held: Bools) -> Floats:
        """[flow]: the days from a sale until the customer has the goods."""
        return np.where(held[self.places[:, -1]], 0.0, self.lead_days[:, -1])


@dataclass(frozen=True, eq=False)
class Echelons:
    """Who orders from whom, once it is settled which places hold stock."""

    flows: ProductFlows
    stocked: Bools  # [flow, stop]
    sells: Bools  # [flow, stop]
    feeder_stop: Ints  # [flow, stop]: the nearest stock upstream, or NONE for the plant
    lead_days: Floats  # [flow, stop]: from that feeder

    @classmethod
    def of(cls, flows: ProductFlows, held: Bools) -> "Echelons":
        stops = np.arange(flows.places.shape[1])
        sells = flows.selling_stop(held)[:, None] == stops
        stocked = flows.at_stops(held) | sells
        feeder_stop, lead_days = np.full(stocked.shape, NONE), flows.lead_days.copy()
        for stop in stops[1:]:
            fed = stocked[:, stop - 1]
            feeder_stop[:, stop] = np.where(fed, stop - 1, feeder_stop[:, stop - 1])
            lead_days[:, stop] += ~fed * lead_days[:, stop - 1]
        return cls(flows, stocked, sells, feeder_stop, lead_days)

    @cached_property
    def links(self) -> tuple[Ints, Ints, Floats]:
        """For each pair of stocks of which one feeds the other: both, and the units a day."""
        flows, count = self.flows, place_count(self.flows.network)
        flow, stop = np.nonzero(self.stocked & (self.feeder_stop != NONE))
        feeder, fed = flows.places[flow, self.feeder_stop[flow, stop]], flows.places[flow, stop]
        pairs, pair = np.unique(feeder * count + fed, return_inverse=True)
        return *np.divmod(pairs, count), sums_by(pair, flows.daily[flow], len(pairs))

    def cycle_days(self, review_days: Ints) -> Floats:
        """[place]: the days of demand that a level covers before any safety stock."""
        return self.flows.mean(self.lead_days + self.sells) + review_days - 1
