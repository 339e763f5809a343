"""Step 6 of a day: count. A tally adds the days up, and turns the sums into figures."""

from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Floats, Ints, summed_at
from scsim.simulation.orders.figures import OrderFigures, StockFigures, ZoneStock, ratio
from scsim.simulation.orders.groups import summed_by
from scsim.simulation.orders.model import DayRecord, OrderModel
from scsim.simulation.orders.replications import YEAR
from scsim.simulation.orders.structure import SupplyLayout


class Tally:
    """Sums over the days since it was made, with a column for each replication."""

    def __init__(self, model: OrderModel) -> None:
        self._model, self._layout = model, model.layout
        self.demand, self.unmet, self.waiting = np.zeros((3, *model.inventory.backlog.shape))
        self.on_hand, self.ordered, self._order_days = np.zeros((3, *model.inventory.on_hand.shape))
        self._before = self._detour_totals()

    def count(self, model: OrderModel, today: DayRecord) -> None:
        self.demand += today.demand
        self.unmet += today.unmet
        self.waiting += model.inventory.backlog
        self.on_hand += model.inventory.on_hand
        self.ordered += today.orders
        self._order_days += today.orders > model.policies.rounding

    def _detour_totals(self) -> Floats:
        rerouting = self._model.rerouting
        return np.array([rerouting.traffic.units, rerouting.traffic.cost] if rerouting else 0.0)

    def orders(self) -> Floats:
        """[stock, column]: the orders placed, or for `r-Q` the batches."""
        policies = self._model.policies
        batches = np.rint(self.ordered / policies.batch)
        return np.where(policies.in_batches, batches, self._order_days)[self._layout.stocks.node]

    def stock_costs(self) -> tuple[Floats, Floats]:
        """[stock, column]: the holding costs, and the order costs."""
        stocks = self._layout.stocks
        holding = self.on_hand[stocks.node] * (stocks.holding_cost / YEAR)[:, None]
        return holding, self.orders() * stocks.order_cost[:, None]

    def figures(self) -> OrderFigures:
        """[demand point, column]"""
        layout, points = self._layout, self._layout.demands
        demand, unmet, waiting = (
            summed_by(layout.outlets.point, sums, len(points)).copy()
            for sums in (self.demand, self.unmet, self.waiting)
        )
        lost = unmet * (1 - points.backorder_share)[:, None]
        holding_cost, order_cost = (stocks_by_point(layout, cost) for cost in self.stock_costs())
        rerouted = reroute_cost = np.zeros(demand.shape)
        if layout.detours:
            since = self._detour_totals() - self._before
            rerouted, reroute_cost = (supplies_by_point(layout, each) for each in since)
        return OrderFigures(
            demanded=demand,
            on_time=demand - unmet,
            lost=lost,
            waiting=waiting,
            rerouted=rerouted,
            lost_margin=lost * points.margin[:, None],
            backorder_cost=waiting * points.backorder_cost[:, None],
            reroute_cost=reroute_cost,
            holding_cost=holding_cost,
            order_cost=order_cost,
        )


class StockSums(NamedTuple):
    """Sums over days, from which `StockFigures` and `ZoneStock` follow."""

    by_stock: Floats  # [sum, stock]: on hand, orders; then units ordered and asked, and squares
    in_transit: Floats  # [link, and then outlet]

    def plus(self, other: "StockSums") -> "StockSums":
        return StockSums(self.by_stock + other.by_stock, self.in_transit + other.in_transit)


class StockTally:
    """What a tally leaves out, since only a report needs it: goods in transit, and variances."""

    def __init__(self, model: OrderModel) -> None:
        self._layout = layout = model.layout
        self._asked, self._asked_squared, self._ordered_squared = np.zeros(
            (3, *model.inventory.on_hand.shape)
        )
        self._on_legs = np.zeros(model.inventory.owed.shape)
        supplies = len(layout.links.stock) + len(layout.outlets.seller)
        self._on_detours = np.zeros((supplies, len(model.columns)))

    def count(self, model: OrderModel, today: DayRecord) -> None:
        asked = model.claims_on_nodes(today.placed, today.demand)
        self._asked += asked
        self._asked_squared += np.square(asked, out=asked)
        self._ordered_squared += np.square(today.orders)
        self._on_legs += model.inventory.on_order
        self._on_legs -= model.inventory.owed
        if model.rerouting:
            self._on_detours += model.rerouting.traffic.under_way

    def sums(self, tally: Tally, columns: Ints) -> StockSums:
        """The sums of these columns, over the same days as this tally."""
        layout, legs, node = self._layout, self._layout.legs, self._layout.stocks.node
        moments = (tally.ordered, self._ordered_squared, self._asked, self._asked_squared)
        by_stock = [tally.on_hand[node], tally.orders(), *(each[node] for each in moments)]
        at_docks = tally.on_hand.copy()
        at_docks[node] = 0.0
        on_legs = self._on_legs + at_docks[legs.destination]
        on_links = summed_by(legs.link, on_legs, len(layout.links.stock))
        waits = layout.demands.backorder_share[layout.outlets.point, None]
        sold = tally.demand - tally.unmet * (1 - waits)
        moving = np.vstack([on_links, sold * layout.outlets.lead_days[:, None]]) + self._on_detours
        return StockSums(np.array(by_stock)[..., columns].sum(-1), moving[:, columns].sum(-1))


def stock_figures(
    layout: SupplyLayout, sums: StockSums, years: int
) -> tuple[StockFigures, ZoneStock]:
    """The means of a run of so many years."""
    on_hand, orders, ordered, ordered_squared, asked, asked_squared = sums.by_stock / (years * YEAR)
    in_transit = np.maximum(sums.in_transit, 0.0) / (years * YEAR)
    links, points = layout.links, layout.demands

    def variance(mean: Floats, mean_square: Floats) -> Floats:
        spread = mean_square - mean * mean
        return np.where(spread > 1e-10 * mean_square, spread, 0.0)  # less is rounding

    stocks = StockFigures(
        on_hand=on_hand,
        in_transit=summed_at(links.stock, in_transit[: len(links.stock)], len(on_hand)) + 0.0,
        orders=orders * YEAR,
        order_variance=variance(ordered, ordered_squared),
        demand_variance=variance(asked, asked_squared),
    )
    zones = ZoneStock(
        on_hand=points.by_zone(stocks_by_point(layout, on_hand[:, None])[:, 0]),
        in_transit=points.by_zone(supplies_by_point(layout, in_transit[:, None])[:, 0]),
        bullwhip=points.by_zone(_bullwhip_by_point(layout, stocks.bullwhip), np.nan),
    )
    return stocks, zones


def _bullwhip_by_point(layout: SupplyLayout, of_stock: Floats) -> Floats:
    passages, points = layout.passages, layout.demands
    chains, first = np.unique(passages.chain, return_index=True)
    of_chain = np.ones(chains.max(initial=-1) + 1)
    np.multiply.at(of_chain, passages.chain, of_stock[layout.links.stock[passages.link]])
    added = (of_chain[chains] - 1) * passages.daily_flow[first]
    return 1 + ratio(summed_at(passages.point[first], added, len(points)), points.daily, 0.0)


def stocks_by_point(layout: SupplyLayout, of_stocks: Floats) -> Floats:
    """[demand point, column], from [stock, column]: each point's part, by its normal flow."""
    links = layout.links
    return _links_by_point(layout, of_stocks[links.stock] * links.share[:, None])


def supplies_by_point(layout: SupplyLayout, of_supplies: Floats) -> Floats:
    """The same, from figures for the links and then the outlets."""
    of_links, of_outlets = np.split(of_supplies, [len(layout.links.stock)])
    of_outlets = summed_by(layout.outlets.point, of_outlets, len(layout.demands))
    return _links_by_point(layout, of_links) + of_outlets


def _links_by_point(layout: SupplyLayout, of_links: Floats) -> Floats:
    passages = layout.passages
    parts = of_links[passages.link] * passages.share[:, None]
    return summed_by(passages.point, parts, len(layout.demands))
