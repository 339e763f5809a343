"""The order model: one SimPy process that plays a day at a time, in all replications at once.

Every array has a row for each node, leg or outlet, and a column for each replication.
"""

import weakref
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from optimizer.model.arrays import Floats
from optimizer.model.progress import check_cancelled
from scsim.simulation.orders.availability import Availability
from scsim.simulation.orders.demand import DailyDraws
from scsim.simulation.orders.downtime import Downtimes
from scsim.simulation.orders.groups import RowGroups, in_every_column
from scsim.simulation.orders.policies import ROUNDING, Policies
from scsim.simulation.orders.replications import Replications
from scsim.simulation.orders.rerouting import Rerouting
from scsim.simulation.orders.state import Inventory, PlantOutput, share_met
from scsim.simulation.orders.structure import StockLevels, SupplyLayout


class DayRecord(NamedTuple):
    """What happened on one day. Its closing stock and backlog are in the model's `inventory`."""

    demand: Floats  # [outlet]
    unmet: Floats  # [outlet]: the part of it that was not served today
    orders: Floats  # [node]
    placed: Floats  # [leg]: the same orders, by the legs that are to bring them


#: Told of each day as it closes.
Counter = Callable[["OrderModel", DayRecord], None]


class OrderModel:
    """One run of a design, from the first day of its warm-up."""

    def __init__(
        self,
        layout: SupplyLayout,
        levels: StockLevels,
        columns: Replications,
        demand: DailyDraws,
        downtimes: Downtimes,
        warm_up_days: int,
        mean_outage_days: Floats,
    ) -> None:
        """Set a run up.

        Args:
            layout: The design.
            levels: Its stock levels, in one variant or several.
            columns: The replications.
            demand: The demand that they meet.
            downtimes: The outages that they meet.
            warm_up_days: The clock starts this long before day 0.
            mean_outage_days: [signal]: all that the rerouting rule knows of how outages end.
        """
        self.layout, self.columns, self._demand = layout, columns, demand
        legs, outlets, width = layout.legs, layout.outlets, len(columns)
        self.env = simpy.Environment(-warm_up_days)
        # The process must not keep the model alive: each holds a year of demand, and a cycle
        # through SimPy would leave those of finished batches to the garbage collector.
        self.env.process(OrderModel._days(weakref.proxy(self)))
        self._counters: Sequence[Counter] = ()

        self.availability = Availability(downtimes, width, -warm_up_days)
        self.leg_levels = self.availability.watch(legs.signals)
        self.outlet_levels = self.availability.watch(outlets.signals)
        self.policies = Policies(layout, levels, columns)
        self.policies.turn_to(-warm_up_days - 1)
        self.inventory = Inventory(layout, self.policies.starting_positions(-warm_up_days))
        self.plants = PlantOutput(layout, width)
        #: [node]: the share of today's claims on it that it meets.
        self.share_met: Floats = np.ones((layout.nodes, width))

        self.by_seller = RowGroups(outlets.seller, layout.nodes, width)
        self._by_point = RowGroups(outlets.point, len(layout.demands), width)
        self._tiers = [
            (
                nodes,
                own,
                RowGroups(legs.origin[own], nodes.start, width),
                RowGroups(legs.destination[own] - nodes.start, nodes.stop - nodes.start, width),
            )
            for nodes, own in layout.tiers
        ]
        self._leg_share = in_every_column(legs.share, width)
        self._outlet_share = in_every_column(outlets.share, width)
        self._waiting_share = in_every_column(layout.demands.backorder_share[outlets.point], width)
        self.rerouting: Rerouting | None = None
        if layout.detours:
            parts = (self.availability, self.inventory, self.plants, self.policies)
            self.rerouting = Rerouting(layout, columns, *parts, self.leg_levels, mean_outage_days)

    def run_until(self, day: int, *counters: Counter) -> None:
        """Play the days before `day`, and tell the counters of each."""
        self._counters = counters
        if day > self.env.now:
            self.env.run(until=day)
        self._counters = ()

    def _days(self) -> ProcessGenerator:
        while True:
            day = int(self.env.now)
            demand = self._read_levels_and_demand(day)
            leg_claims, outlet_claims = self._claim(day, demand)
            shipped = self._ship(day, leg_claims, outlet_claims)
            unmet = self._sell(demand, shipped)
            orders, placed = self._order()
            for count in self._counters:
                count(self, DayRecord(demand, unmet, orders, placed))
            check_cancelled()
            yield self.env.timeout(1)

    def _read_levels_and_demand(self, day: int) -> Floats:
        """Step 1. Returns each outlet's demand."""
        self.availability.turn_to(day)
        self.policies.turn_to(day)
        return self._by_point.spread(self._demand.on(day)) * self._outlet_share

    def _claim(self, day: int, demand: Floats) -> tuple[Floats, Floats]:
        """Step 2. A site claims what it is owed, and a route its backlog and today's demand.

        At a level below 1, a site claims at most that level times its normal flow, and a route
        only that level times today's demand.
        """
        leg_claims = self.inventory.owed.copy()
        cell, level = self.leg_levels.slowed
        if len(cell):
            most = level * self.normal_flow(day, *np.divmod(cell, len(self.columns)))
            leg_claims.put(cell, np.minimum(leg_claims.take(cell), most))

        outlet_claims = self.inventory.backlog + demand
        cell, level = self.outlet_levels.slowed
        if len(cell):
            outlet_claims.put(cell, level * demand.take(cell))
        if self.rerouting:
            self.rerouting.arrive(day, outlet_claims, demand)
            self.rerouting.plan(day, leg_claims, self.claims_on_nodes(leg_claims, outlet_claims))
        return leg_claims, outlet_claims

    def _ship(self, day: int, leg_claims: Floats, outlet_claims: Floats) -> Floats:
        """Step 3, upstream first. A site adds what arrives, and meets one share of every claim.

        Returns what each outlet is given.
        """
        on_hand, share = self.inventory.on_hand, self.share_met
        claims = self.claims_on_nodes(leg_claims, outlet_claims)
        if self.plants.limited:
            plants = slice(len(self.layout.plants))
            share[plants] = self.plants.start_day(claims[plants])

        for nodes, legs, by_origin, by_destination in self._tiers:
            sent = leg_claims[legs] * by_origin.spread(share[: nodes.start])
            on_hand[nodes] += by_destination.sum(self.inventory.send(day, legs, sent))
            if self.rerouting and nodes == self.layout.tiers[-1].nodes:  # all DCs have shipped
                self.rerouting.ship(day, outlet_claims * self.by_seller.spread(share))
            given = np.minimum(on_hand[nodes], claims[nodes])
            on_hand[nodes] -= given
            share[nodes] = share_met(given, claims[nodes])

        shipped = outlet_claims * self.by_seller.spread(share)
        return shipped + self.rerouting.served if self.rerouting else shipped

    def _sell(self, demand: Floats, shipped: Floats) -> Floats:
        """Step 4. Backlog is served first. Of today's unmet demand some waits; the rest is lost.

        Returns that unmet demand.
        """
        backlog = self.inventory.backlog
        short = np.maximum(backlog + demand - shipped, 0.0)
        if self.rerouting:  # sales that come in parts add up only to within rounding
            short *= short > ROUNDING * shipped
        unmet = np.minimum(short, demand)
        backlog[...] = (short - unmet) + self._waiting_share * unmet
        return unmet

    def _order(self) -> tuple[Floats, Floats]:
        """Step 5, downstream first, so that a site knows of today's orders on it.

        Position is stock, plus what is in transit or owed to the site, less what it owes to sites
        and customers. Returns each node's order, and each leg's part of it.
        """
        inventory = self.inventory
        position = inventory.on_hand - self.by_seller.sum(inventory.backlog)
        if self.rerouting:
            self.rerouting.correct(position)
        orders, placed = np.zeros(position.shape), np.empty(inventory.owed.shape)
        for nodes, legs, by_origin, by_destination in reversed(self._tiers):
            position[nodes] += by_destination.sum(inventory.on_order[legs])
            orders[nodes] = self.policies.orders(nodes, position[nodes])
            np.multiply(by_destination.spread(orders[nodes]), self._leg_share[legs], placed[legs])
            inventory.on_order[legs] += placed[legs]
            inventory.owed[legs] += placed[legs]
            position[: nodes.start] -= by_origin.sum(inventory.owed[legs])
        return orders, placed

    def claims_on_nodes(self, of_legs: Floats, of_outlets: Floats) -> Floats:
        """[node, column]: all that the legs and the outlets ask of each node."""
        claims = np.array(self.by_seller.sum(of_outlets))
        for nodes, legs, by_origin, _ in self._tiers:
            claims[: nodes.start] += by_origin.sum(of_legs[legs])
        return claims

    def normal_flow(self, day: int, leg: np.ndarray, column: np.ndarray) -> Floats:
        """The day's forecast of the demand that passes some legs, each in one column."""
        layout = self.layout
        flow = layout.legs.daily_flow[leg]
        if layout.seasonal:
            flow *= layout.day_factors[layout.legs.product[leg], self.columns.dates(day)[column]]
        return flow
