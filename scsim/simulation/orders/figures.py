"""The figures that a run of the order model gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class OrderFigures:
    """Service and costs, as arrays of one shape: by year, by day, or by zone and product.

    By zone, a DC's holding and order costs are shared by the normal flows that pass through it.
    """

    demanded: Floats  # units
    on_time: Floats  # served on the day that they were asked for
    lost: Floats
    waiting: Floats  # unit-days of closing backlog
    rerouted: Floats  # units sent by a detour
    lost_margin: Floats
    backorder_cost: Floats
    reroute_cost: Floats
    #: On closing stock at DCs and zones. That of parts and of goods in transit is a part of c(O).
    holding_cost: Floats
    order_cost: Floats

    @property
    def served(self) -> Floats:
        """The units that are served at all: on the day, or after a wait."""
        return self.demanded - self.lost

    @property
    def net_loss(self) -> Floats:
        return self.lost_margin + self.backorder_cost + self.reroute_cost

    @property
    def fill_rate(self) -> Floats:
        """The share served on the day, which is 1 where nothing is demanded."""
        return ratio(self.on_time, self.demanded, 1.0)

    @property
    def served_share(self) -> Floats:
        return ratio(self.served, self.demanded, 1.0)

    @property
    def mean_wait(self) -> Floats:
        """Days, over all the units served, those that did not wait included (Little's law)."""
        return ratio(self.waiting, self.served, 0.0)

    def map(self, change: Callable[[Floats], Floats]) -> "OrderFigures":
        """The same change to every array, such as `figures.map(np.sum)` for the totals."""
        return OrderFigures.combine([self], lambda each: change(each[0]))

    @staticmethod
    def combine(
        parts: Sequence["OrderFigures"], join: Callable[[list[Floats]], Floats]
    ) -> "OrderFigures":
        """Several sets of figures as one, such as by `np.concatenate`."""
        names = [field.name for field in fields(OrderFigures)]
        return OrderFigures(**{name: join([getattr(p, name) for p in parts]) for name in names})


@dataclass(frozen=True, eq=False, kw_only=True)
class StockFigures:
    """How each stock fared over a run. Arrays are [stock], as in `SupplyLayout.stocks`."""

    on_hand: Floats  # mean closing stock
    in_transit: Floats  # mean units on their way to it, those that wait at a closed DC included
    orders: Floats  # a year; for `r-Q`, batches
    order_variance: Floats  # of its daily orders
    demand_variance: Floats  # of the daily orders and customer demand that it is given

    @property
    def bullwhip(self) -> Floats:
        """The variance of its orders over that of its demand; NaN where demand never varies."""
        return ratio(self.order_variance, self.demand_variance, np.nan)


class ZoneStock(NamedTuple):
    """[zone, product]: each zone's part of the stock along its routes, by normal flow."""

    on_hand: Floats
    in_transit: Floats  # on every lane, the last one included
    #: The ratios of the stocks along a route, multiplied, and averaged over the zone's routes. It
    #: is 1 with no stock, and NaN where there is no demand, or demand that never varies.
    bullwhip: Floats


def ratio(part: Floats, whole: Floats, blank: float) -> Floats:
    return np.divide(part, whole, out=np.full(np.shape(whole), blank), where=whole > 0)
