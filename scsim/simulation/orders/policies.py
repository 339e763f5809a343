"""Inventory policies: each stock's level on each day, and what it orders from a given position."""

import math

import numpy as np

from optimizer.model.arrays import NONE, Floats, Ints
from scsim.simulation.orders.replications import YEAR, Replications
from scsim.simulation.orders.structure import StockLevels, SupplyLayout

#: Quantities within this share of each other are equal but for rounding.
ROUNDING = 1e-10


class Policies:
    """The policies of all nodes in one run. Arrays are [node, column], and 0 where no stock is."""

    def __init__(self, layout: SupplyLayout, levels: StockLevels, columns: Replications) -> None:
        stocks, self._columns = layout.stocks, columns
        levels = StockLevels(*map(np.atleast_2d, levels))

        def by_node(values: np.ndarray, blank: float) -> np.ndarray:
            """From values that are [stock], or [variant, stock]."""
            table = np.full((layout.nodes, len(columns)), blank)
            table[stocks.node] = values[columns.variant].T if values.ndim > 1 else values[:, None]
            return table

        self._targets = np.zeros((YEAR if layout.seasonal else 1, len(levels.level), layout.nodes))
        self._targets[..., stocks.node] = targets(layout, levels)
        #: Today's order-up-to level, or for `r-Q` today's reorder point.
        self.target: Floats = self._targets[0, columns.variant].T.copy()
        self.in_days = by_node(~np.isnan(levels.safety_days), False)
        self.in_batches = by_node(stocks.policy == "r-Q", False)
        self.batch = by_node(np.where(stocks.policy == "r-Q", levels.order_quantity, 1.0), 1.0)
        self._waits = by_node(stocks.policy == "s-S", False)
        self._reorder_point = by_node(
            np.where(stocks.policy == "s-S", levels.reorder_point, np.inf), np.inf
        )
        self.daily_flow = by_node(stocks.daily_flow, 0.0)
        #: A position this near a reorder point is at it, and an order this small is none.
        self.rounding = 10 * ROUNDING * (np.abs(self.target) + self.daily_flow + self.batch)
        self._trigger = self._reorder_point + self.rounding

        review_days = np.ones(layout.nodes, dtype=np.intp)
        review_days[stocks.node] = stocks.review_days
        self._periods, self._period_of = np.unique(review_days, return_inverse=True)
        self._reviews = np.ones((len(self._periods), len(columns)))
        self._tier_has = {
            tier.nodes.start: (
                bool(self._waits[tier.nodes].any()),
                bool(self.in_batches[tier.nodes].any()),
                bool((review_days[tier.nodes] > 1).any()),
            )
            for tier in layout.tiers
        }
        self._periodic = bool((review_days > 1).any())
        self._whole_units = bool((layout.demands.distribution == "poisson").any())

    def turn_to(self, day: int) -> None:
        """Bring the levels, and who reviews, to this day."""
        columns = self._columns
        if len(self._targets) > 1:
            self.target[...] = self._targets[columns.dates(day), columns.variant].T
        if self._periodic:
            self._reviews[...] = (columns.review_day + day) % self._periods[:, None] == 0

    def orders(self, nodes: slice, position: Floats) -> Floats:
        """What the nodes of one tier order today, from these inventory positions."""
        any_wait, any_batches, any_periodic = self._tier_has[nodes.start]
        below = self.target[nodes] - position
        orders = np.maximum(below, 0.0)
        if any_wait:
            orders *= position <= self._trigger[nodes]
        if any_batches:
            batch = self.batch[nodes]
            batches = np.maximum(np.floor((below + self.rounding[nodes]) / batch) + 1, 0.0)
            np.copyto(orders, batches * batch, where=self.in_batches[nodes])
        if any_periodic:
            orders *= self._reviews.take(self._period_of[nodes], axis=0)
        return orders

    def cycle(self) -> Floats:
        """The units in a usual order of an `s-S` or `r-Q` stock, and 0 for a base stock."""
        span = np.where(self._waits, np.maximum(self.target - self._reorder_point, 0.0), 0.0)
        return np.where(self.in_batches, self.batch, span)

    def starting_positions(self, day: int) -> Floats:
        """Each position on a run's first day: where it would be had demand been the mean so far.

        If all replications began an order cycle together, a year would see too many or too few.
        """
        cycle, flow = self.cycle(), self.daily_flow
        top = self.target + self.batch * self.in_batches
        days = np.ceil(cycle / np.where(flow > 0, flow, 1.0) - ROUNDING)
        period = np.where(self.in_batches, cycle, days * flow)  # an `s-S` cycle lasts whole days
        sold = flow * (self._columns.demand_day + day) + self.rounding
        used = np.where(period > 0, sold % np.where(period > 0, period, 1.0) - self.rounding, 0.0)
        # Batches and whole units of demand would keep a fraction in the position for ever.
        return top - (np.floor(used + self.rounding) if self._whole_units else used)


def targets(layout: SupplyLayout, levels: StockLevels) -> Floats:
    """[day of the year, variant, stock]: the level, or for `r-Q` the reorder point.

    With safety_days c it is the forecast of the next c + L + R − 1 days, and of one day more for
    what the site sells itself. A network with no seasons has one day.
    """
    stocks, links = layout.stocks, layout.links
    safety_days = np.atleast_2d(levels.safety_days)
    days = np.nan_to_num(safety_days + (stocks.review_days - 1))[:, links.stock] + links.lead_days
    product = np.broadcast_to(stocks.product[links.stock], days.shape)
    sales = links.share * stocks.daily_sales[links.stock]
    passed_on = links.share * stocks.daily_flow[links.stock] - sales
    by_link = passed_on * _days_of_demand(layout, product, days)
    by_link += sales * _days_of_demand(layout, product, days + 1)
    in_days = by_link
    if len(links.stock) > len(stocks):
        in_days = np.add.reduceat(by_link, np.searchsorted(links.stock, range(len(stocks))), axis=2)
    in_units = np.where(stocks.policy == "r-Q", levels.reorder_point, levels.level)
    return np.where(np.isnan(safety_days), in_units, in_days)


def _days_of_demand(layout: SupplyLayout, product: Ints, days: Floats) -> Floats:
    """[day of the year, ...]: the forecast of so many days from the next on, in mean days."""
    if not layout.seasonal:
        return days[None]
    cases, case = np.unique(product + 1j * days, return_inverse=True)
    factors = layout.day_factors[cases.real.astype(np.intp)]
    before = np.cumsum(np.tile(factors, 2), axis=1) - np.tile(factors, 2)  # [case, two years]
    years, rest = np.divmod(cases.imag[:, None], YEAR)
    first = np.arange(1, YEAR + 1)
    last = first + rest.astype(np.intp)
    whole_days = np.take_along_axis(before, last, axis=1) - before[:, first]
    fraction = rest % 1 * np.take_along_axis(factors, last % YEAR, axis=1)
    return (years * YEAR + whole_days + fraction).T.take(case.reshape(days.shape), axis=1)


def settling_days(layout: SupplyLayout, levels: StockLevels) -> int:
    """The longest that a disturbance takes to pass down a route, under any of these variants.

    At each stock it takes the lead time, a review period, and the days that the stock lasts. A
    stock that lasts over a year counts as a year: it starts in its order cycle, and hardly moves.
    """
    stocks, links = layout.stocks, layout.links
    levels = StockLevels(*map(np.atleast_2d, levels))
    batch = np.where(stocks.policy == "r-Q", levels.order_quantity, 0.0)
    in_units = np.where(stocks.policy == "r-Q", levels.reorder_point, levels.level)
    cover = np.maximum(in_units / stocks.daily_flow - stocks.lead_days, 0.0)
    cover = np.where(np.isnan(levels.safety_days), cover, levels.safety_days)
    own = np.minimum((cover + batch / stocks.daily_flow).max(axis=0), YEAR) + stocks.review_days
    days = longest_from_plants(layout, links.lead_days + own[links.stock]).max(initial=0.0)
    if detours := layout.detours:
        slowest = detours.lead_days.max(initial=0, where=np.isfinite(detours.extra_cost))
        days += slowest + min(detours.delay_days, YEAR)
    return math.ceil(days)


def longest_from_plants(layout: SupplyLayout, link_days: Floats) -> Floats:
    """[stock]: the most days along any run of links from a plant to it."""
    links = layout.links
    days = np.zeros(len(layout.stocks))
    for _ in layout.tiers:
        upstream = np.where(links.feeder == NONE, 0.0, days[links.feeder])
        np.maximum.at(days, links.stock, upstream + link_days)
    return days
