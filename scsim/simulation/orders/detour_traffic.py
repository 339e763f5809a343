"""The goods on detours, and the sites and lanes that have something to spare for them."""

import numpy as np

from optimizer.model.arrays import NONE, Bools, Floats, Ints, summed_at
from scsim.simulation.orders.detour_choice import CutSupplies
from scsim.simulation.orders.groups import in_every_column
from scsim.simulation.orders.policies import ROUNDING, Policies
from scsim.simulation.orders.state import Inventory, PlantOutput, share_met
from scsim.simulation.orders.structure import SupplyLayout


class DetourTraffic:
    """What has been sent by detours. Arrays are [supply, column], with the links first."""

    def __init__(self, layout: SupplyLayout, inventory: Inventory, columns: int) -> None:
        assert layout.detours
        self._layout, self._options, self._inventory = layout, layout.detours, inventory
        self._links, self._node = len(layout.links.stock), layout.stocks.node[layout.links.stock]
        shape = (len(self._options.product), columns)
        #: Sent, and not yet in a stock or sold.
        self.under_way: Floats = np.zeros(shape)
        #: [link, column]: the part of that which will come later than a new order would.
        self.late: Floats = np.zeros((self._links, columns))
        #: The units sent since the run began, and their extra cost.
        self.units: Floats = np.zeros(shape)
        self.cost: Floats = np.zeros(shape)
        self._landed = np.zeros(inventory.backlog.shape)  # for an outlet, and not yet sold
        days = int(self._options.lead_days.max(initial=0)) + 1
        self._due = np.zeros((days, *shape))  # a ring of the coming days
        self._no_longer_late = np.zeros((days, *self.late.shape))

    def arrive(self, day: int, wanted: Floats) -> Floats:
        """Put today's arrivals in stock. Returns what goods that have landed give each outlet."""
        today, links = day % len(self._due), self._links
        due = self._due[today]
        if len((at := due[:links].nonzero())[0]):
            np.add.at(self._inventory.on_hand, (self._node[at[0]], at[1]), due[at])
            self.under_way[at] -= due[at]
        self._landed += due[links:]
        self.late -= self._no_longer_late[today]
        self._due[today] = self._no_longer_late[today] = 0.0
        served = np.minimum(self._landed, wanted)
        self._landed -= served
        self.under_way[links:] -= served
        return served

    def send(self, day: int, cut: CutSupplies, links: int, option: Ints, units: Floats) -> Floats:
        """Send units for each cut supply, of which the first few are `links`.

        Returns what each outlet among them has today.
        """
        inventory, days, at = self._inventory, len(self._due), (cut.supply, cut.column)
        lead_days = self._options.lead_days[cut.supply, option]
        cost = self._options.extra_cost[cut.supply, option]
        self.units[at] += units
        self.cost[at] += units * np.where(units > 0, cost, 0.0)
        today = units * (lead_days == 0)
        self.under_way[at] += units - today
        self._due[((day + lead_days) % days, *at)] += units - today

        link, column, units = cut.supply[:links], cut.column[:links], units[:links]
        np.add.at(inventory.on_hand, (self._node[link], column), today[:links])
        legs = self._layout.links.legs[link]
        row, step = np.nonzero(legs != NONE)
        normal_legs = legs[row, step], column[row]
        inventory.owed[normal_legs] = np.maximum(inventory.owed[normal_legs] - units[row], 0.0)
        inventory.on_order[normal_legs] -= units[row]
        days_late = lead_days[:links] - self._layout.links.lead_days[link] - 1
        self.late[link, column] += units * (days_late > 0)
        self._no_longer_late[(day + days_late) % days, link, column] += units * (days_late > 0)
        return today[links:]


class Helpers:
    """What plants, stocks, DCs and lanes can spare today, once their own customers are served."""

    def __init__(
        self, layout: SupplyLayout, inventory: Inventory, plants: PlantOutput, policies: Policies
    ) -> None:
        assert layout.detours
        self._options, self._inventory, self._plants = layout.detours, inventory, plants
        stocks, columns = layout.stocks, inventory.on_hand.shape[1]
        self._plant_nodes = slice(len(layout.plants))
        #: [node]: the days from a sale until the goods that replace it can be sold.
        self.refill_days: Floats = np.zeros(layout.nodes)
        self.refill_days[stocks.node] = stocks.lead_days + stocks.review_days
        # A stock that is not refilled daily keeps what its own customers need between deliveries.
        review_days = np.ones((layout.nodes, 1))
        review_days[stocks.node, 0] = stocks.review_days
        flow = policies.daily_flow
        between = np.maximum(policies.cycle(), review_days * flow)
        self._kept = np.minimum(between, self.refill_days[:, None] * flow) - flow
        self._dust = ROUNDING * flow
        # The last row stands for no limit, as NONE does.
        self._spare_each_day = in_every_column(np.append(self._options.spare, np.inf), columns)
        self._spare = self._spare_each_day
        self._limited = len(self._options.spare) > 0

    def start_day(self, cut: CutSupplies, missing: Floats) -> None:
        """What is missing from the cut supplies' normal paths leaves that much capacity free."""
        if self._limited:
            own = self._options.own_limits[cut.supply]
            self._spare = self._spare_each_day + self._on_limits(own, cut.column, missing)

    def _on_limits(self, limits: Ints, column: Ints, units: Floats) -> Floats:
        """[limit, column]: the sum of these units, each on a row of limits in one column."""
        rows, columns = self._spare.shape
        cells = (limits % rows * columns + column[:, None]).ravel()
        return summed_at(cells, units.repeat(limits.shape[1]), rows * columns).reshape(rows, -1)

    def _available(self) -> Floats:
        available = np.maximum(self._inventory.on_hand - self._kept, 0.0)
        available[self._plant_nodes] = self._plants.left()
        return available

    def can_help(self, cut: CutSupplies) -> Bools:
        """[cut supply, option]: whether it has both goods and capacity left."""
        column = cut.column[:, None]
        able = (self._available() > self._dust)[self._options.origin[cut.supply], column]
        if self._limited:
            spare = self._spare[self._options.limits[cut.supply], column[..., None]]
            able &= spare.min(axis=2) > ROUNDING * cut.flow[:, None]
        return able

    def give(self, cut: CutSupplies, option: Ints, asked: Floats) -> Floats:
        """What each gets of what it asks. Whatever is scarce meets one share of every request."""
        on_hand, plants = self._inventory.on_hand, self._plant_nodes
        if self._limited:
            limits = self._options.limits[cut.supply, option]
            load = self._on_limits(limits, cut.column, asked)
            share = share_met(np.minimum(self._spare, load), load)
            asked = asked * share[limits, cut.column[:, None]].min(axis=1)
        cell = self._options.origin[cut.supply, option] * on_hand.shape[1] + cut.column
        claims = summed_at(cell, asked, on_hand.size).reshape(on_hand.shape)
        taken = np.minimum(self._available(), claims)
        share = share_met(taken, claims)
        if self._plants.limited:
            share[plants] = self._plants.make(claims[plants])
        on_hand[plants.stop :] -= taken[plants.stop :]
        given = asked * share.take(cell)
        if self._limited:
            self._spare = np.maximum(self._spare - self._on_limits(limits, cut.column, given), 0.0)
        return given
