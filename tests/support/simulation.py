"""A plain day-by-day model to check the event engine against, and cases for both to play."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import product as pairs

import numpy as np
from hypothesis import strategies as st

from benchmarks.networks import build_network
from optimizer.model.design import Design
from scsim.simulation import Outage
from tests.support.networks import unit_cost


def design_of(network, dc_of_zone, plant_of_dc=0):
    plant_of_dc = np.broadcast_to(plant_of_dc, len(network.dcs.ids))
    return Design.from_indices(network, np.array(dc_of_zone), plant_of_dc)


def chain(**changes):
    """One plant, DC and zone, which sells a unit a day at a margin of 1. Returns its design too."""
    network = build_network(**({"demand": [[365]], "fixed_cost": [0]} | changes))
    return network, design_of(network, [0])


def with_stock(network, *, dcs=None, zones=None):
    for table, days in (("dcs", dcs), ("zones", zones)):
        if days is not None:
            sites = getattr(network, table)
            stock_days = np.broadcast_to(days, len(sites.ids)).astype(float)
            network = replace(network, **{table: replace(sites, stock_days=stock_days)})
    return network


def random_case(seed, *, rules=("off", "always", "profitable"), zones=5):
    """A network with stock, tight capacities, hazards and missing lanes, and a design for it."""
    rng = np.random.default_rng(seed)
    plants, dcs, products = 2, 3, 2
    dc_of_zone, plant_of_dc = rng.integers(dcs, size=zones), rng.integers(plants, size=dcs)
    demand = rng.integers(0, 5, (zones, products)) * 365
    dc_load = np.bincount(dc_of_zone, demand.sum(axis=1), dcs)
    listed = rng.random((dcs, zones)) < 0.85
    listed[dc_of_zone, np.arange(zones)] = True
    spare = [0, 365, 1000, 2500, np.inf]
    network = build_network(
        plants=plants,
        demand=demand,
        margin=rng.integers(0, 12, products),
        fixed_cost=np.zeros(dcs),
        production_cost=rng.integers(0, 3, (plants, products)),
        variable_cost=rng.integers(0, 3, (dcs, products)),
        handling_cost=rng.integers(0, 3, (dcs, products)),
        inbound_freight=rng.integers(0, 3, (plants, dcs, products)),
        outbound_freight=rng.integers(0, 9, (dcs, zones, products)),
        outbound_listed=listed,
        dc_capacity=dc_load + rng.choice(spare, dcs),
        plant_capacity=np.bincount(plant_of_dc, dc_load, plants) + rng.choice(spare, plants),
        dc_stock_days=rng.choice([0, 0, 2.5, 6], dcs),
        zone_stock_days=rng.choice([0, 3] if seed % 2 else [0, 1.5, 4], zones) * (seed % 5 > 0),
        plant_probability=rng.uniform(0, 0.2, plants),
        inbound_probability=rng.uniform(0, 0.1, (plants, dcs)),
        dc_probability=rng.uniform(0, 0.2, dcs),
        outbound_probability=rng.choice([0, 0.05, 0.2], (dcs, zones)),
        hazard_probability=[0.05, 0.1],
        hits_plant=rng.random((2, plants)) < 0.3,
        hits_dc=rng.random((2, dcs)) < 0.4,
    ).adjust(
        refill_days=rng.choice([0, 4, 25]),
        reroute=str(rng.choice(rules)),
        reroute_days=rng.choice([0, 2, 5]),
    )
    return network, design_of(network, dc_of_zone, plant_of_dc)


def random_outages(network, seed, count=14):
    """Outages of whole days within the first 50, crowded enough to overlap and to abut."""
    rng, sources = np.random.default_rng(seed), network.sources
    chosen = rng.choice(np.flatnonzero(sources.exists), count)
    return [Outage(sources.name(s), int(rng.integers(35)), int(rng.integers(15))) for s in chosen]


seeds = st.integers(0, 2**32)


@dataclass
class DayByDay:
    """Steps through every day, zone and product, in units. It shares no code with the engine."""

    network: object
    design: object
    served: dict = field(default_factory=lambda: defaultdict(float))  # by (day, zone, product)
    lost: dict = field(default_factory=lambda: defaultdict(float))
    rerouted: dict = field(default_factory=lambda: defaultdict(float))
    loss_by_source: dict = field(default_factory=lambda: defaultdict(float))
    cost_by_day: dict = field(default_factory=lambda: defaultdict(float))
    stock_by_day: list = field(default_factory=list)  # units at DCs and in zones, as each day ends

    def play(self, outages, days):
        network = self.network
        self.demand = network.zones.demand / 365
        self.dc_full = self.demand * network.dcs.stock_days[self.design.dc_of_zone, None]
        self.zone_full = self.demand * network.zones.stock_days[:, None]
        self.dc_stock, self.zone_stock = self.dc_full.copy(), self.zone_full.copy()
        days_cut = [0] * len(self.demand)
        for day in range(days):
            down = {o.source for o in outages if o.start_day <= day < o.start_day + o.days}
            broken = [self.path(dc, z) & down for z, dc in enumerate(self.design.dc_of_zone)]
            days_cut = [n + 1 if cut else 0 for n, cut in zip(days_cut, broken, strict=True)]
            if network.assumptions.reroute != "off":
                self.reroute(day, down, days_cut)
            for zone, product in np.ndindex(self.demand.shape):
                self.serve(day, zone, product, broken[zone])
            self.stock_by_day.append((self.dc_stock.sum(), self.zone_stock.sum()))
        return self

    def total(self, figures):
        totals = np.zeros(self.demand.shape)
        for (_, zone, product), units in figures.items():
            totals[zone, product] += units
        return totals

    def path(self, dc, zone):
        plant, hazards = self.design.plant_of_dc[dc], self.network.hazards
        names = {f"plant:P{plant}", f"inbound:P{plant}:D{dc}", f"outbound:D{dc}:Z{zone}"}
        at_plant = {f"hazard:H{h}" for h in np.flatnonzero(hazards.hits_plant[:, plant])}
        return names | at_plant | self.closers(dc)

    def closers(self, dc):
        hazards = np.flatnonzero(self.network.hazards.hits_dc[:, dc])
        return {f"dc:D{dc}", *(f"hazard:H{h}" for h in hazards)}

    def unit_cost(self, dc, zone, product):
        return unit_cost(self.network, self.design.plant_of_dc[dc], dc, zone, product)

    def reroute(self, day, down, days_cut):
        network, design = self.network, self.design
        dc_room, plant_room = network.dcs.capacity / 365, network.plants.capacity / 365
        for zone, dc in enumerate(design.dc_of_zone):
            if not days_cut[zone]:
                dc_room[dc] -= self.demand[zone].sum()
                plant_room[design.plant_of_dc[dc]] -= self.demand[zone].sum()
        offers = []
        for (zone, product), dc in pairs(np.ndindex(self.demand.shape), set(design.dc_of_zone)):
            waited = days_cut[zone] > network.assumptions.reroute_days
            if waited and network.outbound.listed[dc, zone] and not self.path(dc, zone) & down:
                usual = self.unit_cost(design.dc_of_zone[zone], zone, product)
                extra = self.unit_cost(dc, zone, product) - usual
                margin = network.products.margin[product]
                if network.assumptions.reroute == "always" or margin > max(extra, 0):
                    offers.append((extra - margin, zone, product, dc, max(extra, 0)))
        for _, zone, product, dc, extra in sorted(offers):
            plant = design.plant_of_dc[dc]
            wanted = self.demand[zone, product] - self.rerouted[day, zone, product]
            units = max(0, min(wanted, dc_room[dc], plant_room[plant]))
            dc_room[dc] -= units
            plant_room[plant] -= units
            self.rerouted[day, zone, product] += units
            self.cost_by_day[day] += units * extra

    def serve(self, day, zone, product, broken):
        dc, at = self.design.dc_of_zone[zone], (zone, product)
        lane, refill_days = f"outbound:D{dc}:Z{zone}", self.network.assumptions.refill_days
        refill = 1 / refill_days if refill_days else 1
        if broken <= {lane}:
            self.dc_stock[at] = min(self.dc_full[at], self.dc_stock[at] + refill * self.dc_full[at])
        if not broken:
            self.zone_stock[at] += refill * self.zone_full[at]
            self.zone_stock[at] = min(self.zone_stock[at], self.zone_full[at])
            self.served[day, zone, product] = self.demand[at]
            return
        served = self.rerouted[day, zone, product]
        in_reach = [] if broken & {lane, *self.closers(dc)} else [self.dc_stock]
        for stock in (*in_reach, self.zone_stock):
            taken = min(stock[at], self.demand[at] - served)
            stock[at] -= taken
            served += taken
        self.served[day, zone, product] = served
        self.lost[day, zone, product] = lost = self.demand[at] - served
        for source in broken:
            self.loss_by_source[source] += (
                lost * self.network.products.margin[product] / len(broken)
            )
