"""A slow, plain order model with a SimPy process for each stock, written from the manual.

It shares no code with `scsim.simulation.orders`: it reads the network's tables, keeps plain
numbers and lists of parcels, and is given each day's demand and levels. It has no suppliers and no
detours, which are checked against the flow model.
"""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
import simpy

from optimizer.model.holding import holding_prices
from optimizer.model.sites import open_sites
from optimizer.model.stock import StockPolicy

# The steps of a day, as times within it. Ties are broken by a site's depth below the plants.
CLAIM, SHIP, SELL, ORDER, COUNT = 0.1, 0.2, 0.5, 0.7, 0.9
STEP, NEARLY = 0.01, 1e-7
LANE = {"pd": "inbound", "dd": "transfer", "dz": "outbound", "pz": "direct"}


class Pipe:
    """A stock's supply from one feeder, along a path of sites."""

    def __init__(self, path, product, leads):
        self.path, self.product, self.leads = path, product, leads
        self.flow = self.owed = self.claim = 0.0
        self.parcels = [defaultdict(float) for _ in leads]  # for each lane, by the day they land
        self.waiting = [0.0] * len(leads)  # at the far end of each lane

    @property
    def under_way(self):
        return sum(self.waiting) + sum(sum(lane.values()) for lane in self.parcels)


class Sale:
    """A route's last part."""

    def __init__(self, path, product, share):
        self.path, self.product, self.share = path, product, share
        self.backlog = self.claim = self.given = self.demand = 0.0


class PlainOrders:
    def __init__(self, network, design, demand, level, first_day, date=0):
        """`demand(day)` is [zone, product], and `level(source, day)` is that source's level."""
        self.network, self.demand, self.level, self.date = network, demand, level, date
        self.capacity = open_sites(network, design).plants.capacity
        self.env = simpy.Environment(first_day)
        self.totals = defaultdict(lambda: np.zeros(network.zones.demand.shape))
        self.by_day = defaultdict(lambda: defaultdict(float))
        self.made = self.sold = 0.0
        self._lay_out(design.routes)
        self.on_hand = {}
        for stock in self.stocks:
            self._start(stock, first_day)
        for stock in self.stocks:
            self.on_hand[stock] = max(0.0, self.on_hand[stock] + self._owes(stock))
            self.env.process(self._stock(stock))
        self.at_first = self.units_inside()
        for plant in range(len(network.plants.ids)):
            self.env.process(self._plant(("plant", plant)))
        for sale in self.sales:
            self.env.process(self._customers(sale))

    def units_inside(self):
        return sum(self.on_hand.values()) + sum(pipe.under_way for pipe in self.pipes)

    # Who holds stock, who feeds it and who sells.

    def _leads(self, path, product):
        return [
            int(self.network.lanes(LANE[a[0][0] + b[0][0]]).lead_days[a[1], b[1], product])
            for a, b in pairwise(path)
        ]

    def _lay_out(self, routes):
        network, flows = self.network, []
        for route, product in np.argwhere(routes.units(network) > 0):
            dcs = [("dc", dc) for dc in routes.chain(route)]
            path = (("plant", routes.plant[route]), *dcs, ("zone", routes.zone[route]))
            flows.append((path, product, routes.share[route]))
        self.stocks = {
            (site, product): network.stock_policies(site[0]).at(site[1], product)
            for path, product, _ in flows
            for site in path[1:]
            if network.stock_policies(site[0]).held[site[1], product]
        }

        def stops(path, product):
            return [0] + [at for at, site in enumerate(path) if (site, product) in self.stocks]

        def longest(flow):
            same = (p for p, item, _ in flows if (p[-2], item) == (flow[0][-2], flow[1]))
            return max(len(p) for p in same if (p[-1], flow[1]) not in self.stocks), flow[0][-2]

        sold_by_dcs = [flow for flow in flows if (flow[0][-1], flow[1]) not in self.stocks]
        for path, product, _ in sorted(sold_by_dcs, key=longest):
            if sum(self._leads(path[stops(path, product)[-1] : -1], product)):
                self.stocks[path[-2], product] = None  # 0 days of safety stock
        pipes, self.sales = {}, []
        for path, product, share in flows:
            for start, end in pairwise(stops(path, product)):
                key = path[start : end + 1], product
                pipe = pipes.setdefault(key, Pipe(*key, self._leads(*key)))
                pipe.flow += share * network.zones.demand[path[-1][1], product] / 365
            self.sales.append(Sale(path[stops(path, product)[-1] :], product, share))
        self.pipes = list(pipes.values())
        self.into, self.customers = defaultdict(list), defaultdict(list)
        for pipe in self.pipes:
            self.into[pipe.path[-1], pipe.product].append(pipe)
        for customer in self.pipes + self.sales:
            self.customers[customer.path[0], customer.product].append(customer)

    def _depth(self, stock):
        return max((1 + self._depth((p.path[0], p.product)) for p in self.into[stock]), default=0)

    def _owes(self, stock):
        return sum(c.owed if isinstance(c, Pipe) else c.backlog for c in self.customers[stock])

    # Levels, of stock and of outages.

    def _season(self, product, day):
        return self.network.demand.day_factors[product, (self.date + day) % 365]

    def _forecast(self, product, day, days):
        whole = math.floor(days)
        ahead = sum(self._season(product, day + 1 + later) for later in range(whole))
        return ahead + (days - whole) * self._season(product, day + 1 + whole)

    def _target(self, stock, day):
        policy, product = self.stocks[stock], stock[1]
        if policy and math.isnan(policy.safety_days):
            return policy.reorder_point if policy.policy == "r-Q" else policy.level
        days = policy.safety_days + policy.review_days - 1 if policy else 0
        flow = sum(pipe.flow for pipe in self.into[stock])
        sells = sum(
            sale.share * self.network.zones.demand[sale.path[-1][1], product] / 365
            for sale in self.customers[stock]
            if isinstance(sale, Sale)
        )
        return sum(
            pipe.flow / flow * (units * self._forecast(product, day, days + sum(pipe.leads) + more))
            for pipe in self.into[stock]
            for units, more in ((flow - sells, 0), (sells, 1))
        )

    def _way_level(self, path, day):
        network, levels = self.network, [1.0]
        for (kind, site), (next_kind, to) in pairwise(path):
            hits = network.hazards.hits_plant if kind == "plant" else network.hazards.hits_dc
            sources = [network.sources.at("hazard", h) for h in np.flatnonzero(hits[:, site])]
            sources += [network.sources.at(kind, site)]
            sources += [network.sources.at(LANE[kind[0] + next_kind[0]], site, to)]
            levels += [self.level(source, day) for source in sources]
        return min(levels)

    def _start(self, stock, day):
        """The same start as the real model's: in the order cycle, with the pipes full."""
        policy, pipes = self.stocks[stock], self.into[stock]
        flow, position = sum(pipe.flow for pipe in pipes), self._target(stock, day - 1)
        if policy and policy.policy != "base-stock":
            cycle = policy.order_quantity
            if policy.policy == "s-S":
                cycle = flow * math.ceil(max(position - policy.reorder_point, 0) / flow - 1e-10)
            used = (flow * (self.date + day) + 1e-9) % cycle - 1e-9 if cycle else 0
            whole = (self.network.demand.distribution == "poisson").any()
            position -= math.floor(used + 1e-9) if whole else used
            position += cycle * (policy.policy == "r-Q")
        self.on_hand[stock] = position
        for pipe in pipes:
            daily = min(pipe.flow, max(position, 0) * pipe.flow / flow / (sum(pipe.leads) + 1))
            pipe.owed = daily
            for lane, lead in zip(pipe.parcels, pipe.leads, strict=True):
                lane.update({day + later: daily for later in range(lead)})
            self.on_hand[stock] -= daily * (sum(pipe.leads) + 1)

    # The processes.

    def _at(self, day, time):
        return self.env.timeout(day + time - self.env.now)

    def _days(self):
        return range(round(self.env.now), 10**9)

    def _most(self, pipe, lane, day):
        level = self._way_level(pipe.path[lane : lane + 2], day)
        return level * pipe.flow * self._season(pipe.product, day) if level < 1 else math.inf

    def _give(self, customer, share, day):
        if isinstance(customer, Sale):
            customer.given = share * customer.claim
        else:
            customer.owed -= share * customer.claim
            customer.parcels[0][day + customer.leads[0]] += share * customer.claim

    def _plant(self, site):
        plants = self.network.plants
        customers = [self.customers[site, item] for item in range(plants.makes.shape[1])]
        for day in self._days():
            yield self._at(day, SHIP)
            claims = [sum(customer.claim for customer in own) for own in customers]
            allowed = np.minimum(claims, plants.product_capacity[site[1]] / 365)
            if allowed.sum() > self.capacity[site[1]] / 365:
                allowed *= self.capacity[site[1]] / 365 / allowed.sum()
            self.made += allowed.sum()
            for own, claimed, made in zip(customers, claims, allowed, strict=True):
                for customer in own:
                    self._give(customer, made / claimed if claimed else 0, day)

    def _stock(self, stock):
        pipes, customers, depth = self.into[stock], self.customers[stock], self._depth(stock)
        (kind, site), product = stock
        price = holding_prices(self.network, getattr(self.network, kind + "s"))[site, product]
        for day in self._days():
            yield self._at(day, CLAIM)
            for pipe in pipes:
                pipe.claim = min(pipe.owed, self._most(pipe, 0, day))

            yield self._at(day, SHIP + STEP * depth)
            for pipe in pipes:
                self.on_hand[stock] += self._receive(pipe, day)
            claims = sum(customer.claim for customer in customers)
            given = min(claims, self.on_hand[stock])
            self.on_hand[stock] -= given
            for customer in customers:
                self._give(customer, given / claims if claims else 0, day)

            yield self._at(day, ORDER - STEP * depth)
            coming = sum(pipe.owed + pipe.under_way for pipe in pipes)
            units, orders = self._order(
                stock, self.on_hand[stock] + coming - self._owes(stock), day
            )
            for pipe in pipes:
                pipe.owed += units * pipe.flow / sum(each.flow for each in pipes)

            yield self._at(day, COUNT)
            today = self.by_day[day]
            today["on_hand"] += self.on_hand[stock]
            today["in_transit"] += sum(pipe.under_way for pipe in pipes)
            today["holding_cost"] += self.on_hand[stock] * np.nan_to_num(price) / 365
            today["order_cost"] += orders * (self.stocks[stock] or StockPolicy()).order_cost
            today["ordered", stock] = units

    def _receive(self, pipe, day):
        """Goods pass each site on the way on the day they land, as far as it works."""
        for lane in range(len(pipe.leads)):
            if lane:
                passed = min(pipe.waiting[lane - 1], self._most(pipe, lane, day))
                pipe.waiting[lane - 1] -= passed
                pipe.parcels[lane][day + pipe.leads[lane]] += passed
            pipe.waiting[lane] += pipe.parcels[lane].pop(day, 0.0)
        arrived, pipe.waiting[-1] = pipe.waiting[-1], 0.0
        return arrived

    def _order(self, stock, position, day):
        """The units that a stock orders, and the orders that it pays for."""
        policy, target = self.stocks[stock], self._target(stock, day)
        if policy and day % policy.review_days:
            return 0.0, 0
        if policy and policy.policy == "r-Q":
            batches = 0
            while position + batches * policy.order_quantity <= target + NEARLY:
                batches += 1
            return batches * policy.order_quantity, batches
        if policy and policy.policy == "s-S" and position > policy.reorder_point + NEARLY:
            return 0.0, 0
        return max(0.0, target - position), int(target - position > NEARLY)

    def _customers(self, sale):
        at = sale.path[-1][1], sale.product
        waits, last_lead = (
            self.network.demand.backorder_share[at],
            sum(self._leads(sale.path, at[1])),
        )
        for day in self._days():
            yield self._at(day, CLAIM)
            demand = sale.share * self.demand(day)[at]
            level = self._way_level(sale.path, day)
            sale.claim = sale.backlog + demand if level == 1 else level * demand

            yield self._at(day, SELL)
            to_backlog = min(sale.backlog, sale.given)
            unmet = demand - (sale.given - to_backlog)
            sale.backlog += waits * unmet - to_backlog
            self.sold += sale.given
            for later in range(last_lead):
                self.by_day[day + later]["in_transit"] += sale.given
            figures = {"demanded": demand, "on_time": demand - unmet, "lost": (1 - waits) * unmet}
            for name, units in (figures | {"waiting": sale.backlog}).items():
                self.by_day[day][name] += units
                self.totals[name][at] += units * (day >= 0)
