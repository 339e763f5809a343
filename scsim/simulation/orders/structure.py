"""A design as the order model plays it, in arrays. `lay_out` builds it.

A *node* is a place where one product is made, kept or passed on: a plant, a stock, or a *dock*. A
dock is a DC with no stock, on the way to one stock. It acts as a base stock with a level of 0: it
passes every order upstream at once, and goods wait there only while they cannot go on.

A *link* joins a stock to one of its feeders. It has a *leg* for each lane, with a dock between each
two. An *outlet* is a route's last part, from its selling site to its zone.

A *signal* is something with a level: a risk source, by its index in `Network.sources`, or after
those what a plant's parts allow. Rows of signals are padded with NONE.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.model.arrays import Bools, Floats, Ints, ReadOnlyArrays
from scsim.simulation.orders.chains import Path
from scsim.simulation.outages.supply_tree import SimulatedSupplyTree


class StockLevels(NamedTuple):
    """The numbers of each stock's policy, as in `StockPolicy`: NaN where one is not used.

    Each is [stock], or [variant, stock] to play several variants in one run.
    """

    safety_days: Floats
    level: Floats
    reorder_point: Floats
    order_quantity: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Stocks(ReadOnlyArrays):
    """Every stock of a product at a site, upstream first. All arrays are [stock]."""

    kind: NDArray[np.str_]  # "dc" or "zone"
    site: Ints  # its position among the DCs or the zones
    product: Ints
    policy: NDArray[np.str_]
    review_days: Ints
    order_cost: Floats
    holding_cost: Floats  # money a unit and year
    daily_flow: Floats  # the units that pass through it on a mean day
    daily_sales: Floats  # the part of that which it sells itself
    lead_days: Floats  # the mean over its links
    implicit: Bools  # no table asks for it: it sells, and is some days from its feeder
    tree: Ints  # what happens in one tree does not depend on the stock levels in any other
    node: Ints

    def __len__(self) -> int:
        return len(self.site)


@dataclass(frozen=True, eq=False, kw_only=True)
class Links:
    """Whom each stock orders from, in the order of the stocks. All arrays are [link]."""

    stock: Ints
    feeder: Ints  # a stock, or NONE for a plant
    plant: Ints  # that plant, or NONE
    share: Floats  # of the stock's orders
    lead_days: Ints
    legs: Ints  # [link, step]: upstream first, and padded with NONE on the right
    paths: list[Path]


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeLegs:
    """The lanes between nodes, in the order of the nodes that they reach. All arrays are [leg]."""

    origin: Ints
    destination: Ints
    link: Ints
    product: Ints
    share: Floats  # of the destination's orders
    daily_flow: Floats
    lead_days: Ints
    days_before: Ints  # the lead time of the link's earlier legs
    signals: Ints  # [leg, any]: of its origin and its lane


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlets:
    """Where customers are served from. All arrays are [outlet]."""

    seller: Ints  # a node
    point: Ints  # the demand point
    share: Floats  # of that point's demand
    lead_days: Ints  # from the selling site to the zone, which does not delay the sale
    signals: Ints  # [outlet, any]: of the selling site and all that follows it
    paths: list[Path]


@dataclass(frozen=True, eq=False, kw_only=True)
class DemandPoints:
    """Each zone and product that has any demand, in the order of their ids. Arrays are [point]."""

    zone: Ints
    product: Ints
    names: list[str]  # which key the random streams
    daily: Floats  # units on a mean day
    distribution: NDArray[np.str_]
    cv: Floats
    cv_days: Ints
    margin: Floats
    backorder_share: Floats
    backorder_cost: Floats
    tree: Ints
    shape: tuple[int, ...]  # the zones and the products of the network

    def __len__(self) -> int:
        return len(self.zone)

    def by_zone(self, values: Floats, blank: float = 0.0) -> Floats:
        """[..., zone, product], from values that are [..., point]."""
        table = np.full((*values.shape[:-1], *self.shape), blank)
        table[..., self.zone, self.product] = values
        return table


@dataclass(frozen=True, eq=False, kw_only=True)
class PlantNodes:
    """The first nodes: each plant's output of each product. Capacities are units a day."""

    plant: Ints  # [node]
    product_capacity: Floats  # [node]
    capacity: Floats  # [plant]
    peak_load: float  # the fullest plant's mean flow, as a share of its capacity

    def __len__(self) -> int:
        return len(self.plant)


class Passages(NamedTuple):
    """Each passage of a chain over a link. They say which zones a stock is held for."""

    chain: Ints
    link: Ints
    point: Ints
    daily_flow: Floats
    share: Floats  # of the link's flow


class Tier(NamedTuple):
    """Nodes that are fed only by earlier tiers, and the legs that reach them."""

    nodes: slice
    legs: slice


@dataclass(frozen=True, eq=False, kw_only=True)
class DetourOptions:
    """The detours open to each *supply*: the links, and after them the outlets."""

    rule: str
    delay_days: float
    # [supply]
    product: Ints
    daily_flow: Floats
    unit_value: Floats  # [supply, 2]: what an unserved unit costs at once, and for each day
    feeder: Ints  # the node that ships it in normal service
    own_signals: Ints  # [supply, any]: of its normal path
    signals: Ints  # [supply, any]: those, and the signals of everything upstream
    upstream_days: Ints  # the longest lead time from a plant to its feeder or seller
    own_limits: Ints  # [supply, any]: the capacities that its normal path uses
    # [supply, option]
    origin: Ints  # the node that ships
    lead_days: Ints
    extra_cost: Floats  # a unit; inf where there is no such option
    path_signals: Ints  # [supply, option, any]: all of them must work in full
    limits: Ints  # [supply, option, any]
    #: [limit]: what normal service leaves of a DC's or lane's capacity, in units a day.
    spare: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class SupplyLayout:
    """One design on one network, as the order model plays it."""

    stocks: Stocks
    levels: StockLevels  # those that the network gives
    links: Links
    demands: DemandPoints
    plants: PlantNodes
    legs: NodeLegs
    outlets: Outlets
    passages: Passages
    tiers: list[Tier]  # upstream first, after the plants. The zones' stocks come last.
    nodes: int
    day_factors: Floats  # [product, day of the year]: the seasons
    seasonal: bool
    detours: DetourOptions | None
    supply_tree: SimulatedSupplyTree
    refill_days: float  # for stocks of parts
    #: The first signal that is no risk source. Each maker of the supply tree has two from here on:
    #: the level that its parts allow, and one that is 0 while any part is short.
    first_maker_signal: int
    sources: Ints  # the risk sources on its own routes and among their suppliers
    played_sources: Ints  # those, and the ones on detours
    #: The days from the end of an outage until its effects have passed, given ample capacity.
    settling_days: int

    @property
    def rows(self) -> int:
        """About how many numbers a day's widest arrays hold for each replication."""
        return max(self.nodes, len(self.legs.origin), len(self.outlets.seller), 1)
