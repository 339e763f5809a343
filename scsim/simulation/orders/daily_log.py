"""Each day's totals over the whole network, for the series that a scripted run shows."""

import numpy as np

from optimizer.model.arrays import Floats
from scsim.simulation.orders.figures import OrderFigures
from scsim.simulation.orders.groups import RowGroups
from scsim.simulation.orders.model import DayRecord, OrderModel
from scsim.simulation.orders.replications import YEAR
from scsim.simulation.orders.scripts import StockSeries


class DailyLog:
    """A row a day, with a column for each replication. Without `detail`, only the shortage."""

    def __init__(self, model: OrderModel, replications: int, *, detail: bool) -> None:
        layout, points = model.layout, model.layout.demands
        self._replications, self._detail = replications, detail
        #: By day: [group of replications], and with `detail` [zone, group]. Both are means.
        self.shortage: list[Floats] = []
        self.zone_shortage: list[Floats] = []
        self._rows: list[Floats] = []
        point = layout.outlets.point
        self._by_zone = RowGroups(points.zone[point], points.shape[0], len(model.columns))
        self._lost_share = 1 - points.backorder_share[point]
        self._lost_margin = self._lost_share * points.margin[point]
        self._backorder_cost = points.backorder_cost[point]
        self._detours_before = self._detour_totals(model)

        # Goods that are sold stay in transit for the days of their last lanes.
        leads, lead = np.unique(layout.outlets.lead_days, return_inverse=True)
        self._last_leads, self._by_lead = leads, RowGroups(lead, len(leads), len(model.columns))
        self._to_deliver = np.zeros((leads.max(initial=0) + 1, len(model.columns)))
        self._backlog = model.inventory.backlog.copy()

    def follow_deliveries(self, model: OrderModel, today: DayRecord) -> None:
        """Note what is sold. This must be told of the warm-up too."""
        if self._detail and len(self._to_deliver) > 1:
            backlog, ring, day = model.inventory.backlog, self._to_deliver, int(model.env.now)
            sold = today.demand - today.unmet * self._lost_share[:, None] + self._backlog - backlog
            self._backlog = backlog.copy()
            ring[(day + self._last_leads) % len(ring)] += self._by_lead.sum(sold)
            ring[day % len(ring)] = 0.0

    def count(self, model: OrderModel, today: DayRecord) -> None:
        self.shortage.append(self._means(today.unmet.sum(axis=0)))
        if not self._detail:
            return
        self.follow_deliveries(model, today)
        self.zone_shortage.append(self._means(self._by_zone.sum(today.unmet)))
        inventory, policies, stocks = model.inventory, model.policies, model.layout.stocks
        on_hand = inventory.on_hand[stocks.node]
        batches = np.rint(today.orders / policies.batch)
        orders = np.where(policies.in_batches, batches, today.orders > policies.rounding)
        detours = self._detour_totals(model)
        rerouted, reroute_cost = detours - self._detours_before
        self._detours_before = detours
        at_docks = inventory.on_hand.sum(axis=0) - on_hand.sum(axis=0)
        moving = (inventory.on_order - inventory.owed).sum(axis=0) + self._to_deliver.sum(axis=0)
        if model.rerouting:
            moving += model.rerouting.traffic.under_way.sum(axis=0)
        row = [
            today.demand.sum(axis=0),
            (today.demand - today.unmet).sum(axis=0),
            _weighted(self._lost_share, today.unmet),
            inventory.backlog.sum(axis=0),
            rerouted,
            _weighted(self._lost_margin, today.unmet),
            _weighted(self._backorder_cost, inventory.backlog),
            reroute_cost,
            _weighted(stocks.holding_cost / YEAR, on_hand),
            _weighted(stocks.order_cost, orders[stocks.node]),
            on_hand.sum(axis=0),
            np.maximum(moving + at_docks, 0.0),
        ]
        self._rows.append(np.array(row))

    def series(self, columns: slice, days: int) -> tuple[OrderFigures, StockSeries]:
        """[day, replication], for some columns."""
        table = np.stack([row[:, columns] for row in self._rows[:days]], axis=1)
        names = OrderFigures.__dataclass_fields__  # in the order of a row
        return OrderFigures(**dict(zip(names, table, strict=False))), StockSeries(*table[-2:])

    def _means(self, values: Floats) -> Floats:
        return values.reshape(*values.shape[:-1], -1, self._replications).mean(axis=-1)

    @staticmethod
    def _detour_totals(model: OrderModel) -> Floats:
        if not model.rerouting:
            return np.zeros((2, len(model.columns)))
        traffic = model.rerouting.traffic
        return np.array([traffic.units.sum(axis=0), traffic.cost.sum(axis=0)])


def _weighted(weights: Floats, values: Floats) -> Floats:
    return np.einsum("i,ij->j", weights, values)
