"""A plain model to check the event engine against. It shares no code with it.

It goes through every day, route and product by name, and works out every rate afresh. A day is cut
short wherever a stock runs out or a delay ends.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, permutations

import numpy as np
from pytest import approx
from scipy.optimize import linprog

TINY = 1e-9


@dataclass(eq=False)
class Flow:
    zone: int
    product: int
    way: tuple  # the plant, and then the DCs
    units: float  # a day
    full: dict  # units of stock, by its step along the route
    stock: dict
    days_cut: float = 0.0


class DayByDay:
    def __init__(self, network, design):
        self.network, self.design, self.assumed = network, design, network.assumptions
        self.lost, self.rerouted = np.zeros((2, *network.zones.demand.shape))
        self.loss_by_source = defaultdict(float)
        self.days = []  # each step: its start, length, units lost by [zone, product] and extra cost
        self.stock_by_day = []  # units at DCs and in zones, as each day ends
        self.parts_by_day = []  # days of stock, by site and part
        self.has_ties = False  # whether rerouting could have left other routes short instead
        self.flows = []
        routes = design.routes
        for (route, product), units in np.ndenumerate(routes.units(network) / 365):
            if units:
                zone, chain = int(routes.zone[route]), routes.chain(route)
                days = {2 + 2 * stop: network.dcs.stock_days[dc] for stop, dc in enumerate(chain)}
                days[2 + 2 * len(chain)] = network.zones.stock_days[zone]
                full = {step: units * cover for step, cover in days.items()}
                way = (int(routes.plant[route]), *chain)
                self.flows.append(Flow(zone, product, way, units, full, dict(full)))
        parts = network.parts
        self.needs = defaultdict(list)  # by site: (part, product, {supplier: max_share})
        self.parts_full = {}
        for need, part in enumerate(parts.names):
            site = f"{'plant:P' if parts.at_plant[need] else 'supplier:S'}{parts.site[need]}"
            links = np.flatnonzero(parts.need == need)
            offers = {f"supplier:S{parts.supplier[link]}": parts.max_share[link] for link in links}
            self.needs[site].append((part, parts.product[need], offers))
            self.parts_full[site, part] = parts.stock_days[need]
        self.parts = dict(self.parts_full)
        self._plans = {}

    def play(self, outages, days, moves=None):
        """`moves` are the engine's detours. They must be as good as the best, and settle ties."""
        table = self.network.sources
        for day in range(days):
            self.down = defaultdict(float)  # severities
            for o in outages:
                if o.start_day <= day < o.start_day + o.days:
                    own = table.severity[table.index(o.source)]
                    stopped = own if o.severity is None else o.severity
                    self.down[o.source] = max(self.down[o.source], stopped)
            now = float(day)
            while now < day + 1 - TINY:
                now += self.step(now, day + 1 - now, moves)
            held = [
                (step == max(f.stock), units) for f in self.flows for step, units in f.stock.items()
            ]
            self.stock_by_day.append([sum(u for z, u in held if z == end) for end in (False, True)])
            self.parts_by_day.append(dict(self.parts))
        return self

    def step(self, now, days, moves):
        self._outputs = {}
        levels = {flow: self.levels(flow) for flow in self.flows}
        detoured, cost = defaultdict(float), 0.0
        if self.assumed.reroute != "off":
            detoured, cost = self.reroute(levels, moves, now + 2e-5)
        draws = {flow: self.draws(flow, levels[flow], detoured[flow]) for flow in self.flows}
        part_draws = self.part_draws()

        ends = [self.parts[key] / rate for key, rate in part_draws.items() if rate > TINY]
        for flow, (rates, _) in draws.items():
            ends += [flow.stock[step] / rate for step, rate in rates.items() if rate > TINY]
            if min(levels[flow]) < 1 and flow.days_cut < self.assumed.reroute_days - TINY:
                ends.append(self.assumed.reroute_days - flow.days_cut)
        days = min([days, *ends])

        refill = days / self.assumed.refill_days if self.assumed.refill_days else 1
        lost = np.zeros(self.lost.shape)
        for flow, (rates, short) in draws.items():
            flow.days_cut = flow.days_cut + days if min(levels[flow]) < 1 else 0.0
            for step, full in flow.full.items():
                flow.stock[step] -= rates[step] * days
                if min(levels[flow][: step + 1]) == 1:
                    flow.stock[step] = min(full, flow.stock[step] + refill * full)
            lost[flow.zone, flow.product] += short * days
            self.rerouted[flow.zone, flow.product] += detoured[flow] * days
            if short > TINY:
                self.blame(flow, short * days * self.network.products.margin[flow.product])
        for key, full in self.parts_full.items():
            if key in part_draws:
                self.parts[key] -= part_draws[key] * days
            elif self.level(key[0]) == 1:
                self.parts[key] = min(full, self.parts[key] + refill * full)
        self.lost += lost
        self.days.append((now, days, lost, cost * days))
        return days

    # Routes

    def places(self, way, zone):
        plant, *dcs = way
        stops = [("P", plant), *(("D", dc) for dc in dcs), ("Z", zone)]
        kinds = {"PD": "inbound", "DD": "transfer", "DZ": "outbound", "PZ": "direct"}
        names = [f"plant:P{plant}"]
        for (a, i), (b, j) in pairwise(stops):
            names += [f"{kinds[a + b]}:{a}{i}:{b}{j}", f"dc:D{j}"]
        return names[:-1]

    def causes(self, place):
        """The sources that are down at a site or lane, and their severities."""
        kind, _, id_ = place.partition(":")
        hits = getattr(self.network.hazards, f"hits_{kind}", None)
        hazards = [] if hits is None else np.flatnonzero(hits[:, int(id_[1:])])
        names = [place, *(f"hazard:H{h}" for h in hazards)]
        return {name: self.down[name] for name in names if self.down.get(name)}

    def level(self, place):
        return 1 - max(self.causes(place).values(), default=0) if self.down else 1

    def levels(self, flow):
        plant, *others = self.places(flow.way, flow.zone)
        return [self.output(plant, flow.product)[0], *map(self.level, others)]

    def draws(self, flow, levels, detoured):
        """The units a day from each stock, the farthest first, and those that go unserved."""
        passing, rates = min(levels) * flow.units, {}
        for step, stock in flow.stock.items():
            most = min(flow.units - detoured, min(levels[step:], default=1) * flow.units)
            rates[step] = max(0, most - passing) if stock > TINY else 0
            passing += rates[step]
        return rates, max(0, flow.units - detoured - passing)

    def blame(self, flow, money):
        weights = {}
        for place in self.places(flow.way, flow.zone):
            weights |= self.causes(place)
        level, behind = self.parts_allow(f"plant:P{flow.way[0]}", flow.product)
        for source in behind:
            weights[source] = max(weights.get(source, 0), (1 - level) / len(behind))
        for source, weight in weights.items():
            self.loss_by_source[source] += money * weight / sum(weights.values())

    # Suppliers. A level comes with the sources that hold it down.

    def output(self, site, product):
        if (site, product) not in self._outputs:
            own = [(1 - severity, {source}) for source, severity in self.causes(site).items()]
            self._outputs[site, product] = least([*own, self.parts_allow(site, product)])
        return self._outputs[site, product]

    def supplies(self, site, product):
        for part, only, offers in self.needs.get(site, ()):
            if only in (-1, product):
                outputs = [(most, *self.output(s, product)) for s, most in offers.items()]
                level = sum(most * level for most, level, _ in outputs)
                behind = set().union(*(who for *_, who in outputs))
                yield (part, 1, set()) if level > 1 - TINY else (part, level, behind)

    def parts_allow(self, site, product):
        supplies = self.supplies(site, product)
        return least(
            [(level, who) for part, level, who in supplies if self.parts[site, part] < TINY]
        )

    def part_draws(self):
        """For each part that is short: what its site uses, less what arrives, in days a day."""
        short, use, drawn = set(), defaultdict(float), defaultdict(float)
        for site in self.needs:
            for product, volume in enumerate(self.network.zones.demand.sum(axis=0)):
                if site.startswith("plant"):
                    own = [f for f in self.flows if f"plant:P{f.way[0]}" == site]
                    volume = sum(flow.units for flow in own if flow.product == product)
                for part, level, _ in self.supplies(site, product):
                    use[site, part] += volume
                    drawn[site, part] += volume * max(0, self.output(site, product)[0] - level)
                    if level < 1:
                        short.add((site, part))
        return {key: drawn[key] / (use[key] or 1) for key in short}

    # Rerouting

    def reroute(self, levels, moves, day):
        wanted = {}
        for flow, own in levels.items():
            if min(own) < 1 and flow.days_cut > self.assumed.reroute_days - TINY:
                wanted[flow] = (1 - min(own)) * flow.units
                if self.assumed.reroute == "after-stock":
                    wanted[flow] = self.draws(flow, own, 0)[1]
        totals = defaultdict(float)
        for move in moves:
            if move.start_day <= day < move.start_day + move.days:
                totals[int(move.zone[1:]), int(move.product[1:])] += move.units_a_day
        if not any(wanted.values()):
            assert not totals
            return defaultdict(float), 0.0
        key = repr((self.down, self._outputs, list(levels.values()), totals)), *wanted.items()
        if key not in self._plans:
            self._plans[key] = self.best_plan(wanted, levels, totals)
        return self._plans[key]

    def best_plan(self, wanted, levels, totals):
        margin = self.network.products.margin
        options = [
            (flow, way, max(0, cost - self.unit_cost(flow.way, flow)))
            for flow in wanted
            for way in self.ways()
            if (cost := self.unit_cost(way, flow)) is not None
        ]
        uses = [self.resources(way, flow) for flow, way, _ in options]
        rows = [([o[0] is flow for o in options], units) for flow, units in wanted.items()]
        for resource in sorted(set().union(*uses), key=repr):
            if (room := self.room(resource, levels)) < np.inf:
                rows.append(([resource in used for used in uses], room))
        gain = np.array([margin[flow.product] for flow, *_ in options])
        extra = np.array([cost for *_, cost in options])

        def best(cost, more=(), equal=()):
            limits = [*zip(*rows, *more, strict=True), *zip(*equal, strict=True)]
            solution = linprog(cost, *limits)
            assert solution.success, "the engine's detours do not fit"
            return solution.x

        cells = {(flow.zone, flow.product) for flow in wanted} | set(totals)
        as_engine = [([(o[0].zone, o[0].product) == c for o in options], totals[c]) for c in cells]
        units = best(extra, equal=as_engine)
        if self.assumed.reroute == "always":
            most = gain @ best(-gain)
            assert gain @ units == approx(most, abs=1e-6)
            assert extra @ units == approx(extra @ best(extra, [(-gain, TINY - most)]), abs=1e-5)
        else:
            assert (gain - extra) @ units == approx((gain - extra) @ best(extra - gain), abs=1e-6)
        detoured = defaultdict(float)
        for (flow, *_), moved in zip(options, units, strict=True):
            detoured[flow] += moved
        for cell in cells:
            rivals = [flow for flow in wanted if (flow.zone, flow.product) == cell and wanted[flow]]
            free = {flow for flow, _, cost in options if flow in rivals and not cost}
            self.has_ties |= (
                len(free) > 1 and TINY < totals[cell] < sum(map(wanted.get, rivals)) - TINY
            )
        return detoured, extra @ units

    def ways(self):
        """From the plants, which all cost nothing to keep, through the DCs that are open."""
        plants, design = range(len(self.network.plants.ids)), self.design
        given = [
            (r.plant[n], *r.chain(n))
            for r in (design.routes, design.standby)
            for n in range(len(r))
        ]
        if self.network.sourcing == "single":
            fed = {way[: stops + 1] for way in given for stops in range(len(way))}
            return sorted(fed | {(plant,) for plant in plants})
        dcs = sorted({dc for way in given for dc in way[1:]})
        return [(p, *chain) for p in plants for n in range(5) for chain in permutations(dcs, n)]

    def lane(self, place):
        kind, origin, destination = place.split(":")
        return self.network.lanes(kind), (int(origin[1:]), int(destination[1:]))

    def unit_cost(self, way, flow):
        """None if the product cannot go that way."""
        network, product = self.network, flow.product
        cost = network.plants.production_cost[way[0], product]
        cost += (network.dcs.variable_cost + network.dcs.handling_cost)[
            list(way[1:]), product
        ].sum()
        for lanes, at in map(self.lane, self.places(way, flow.zone)[1::2]):
            if not (lanes.listed[at] and lanes.carries[at][product]):
                return None
            cost += lanes.freight[at][product]
        return cost if network.plants.makes[way[0], product] else None

    def resources(self, way, flow):
        return {(place, of) for place in self.places(way, flow.zone) for of in (None, flow.product)}

    def room(self, resource, levels):
        place, product = resource
        kind, _, id_ = place.partition(":")
        if kind in ("plant", "dc"):
            table, at = getattr(self.network, f"{kind}s"), int(id_[1:])
        else:
            table, at = self.lane(place)
        most = table.capacity[at] / 365
        if product is not None:
            most = np.inf if kind == "dc" else table.product_capacity[at][product] / 365
        on_it = [flow for flow in self.flows if resource in self.resources(flow.way, flow)]
        normal = sum(flow.units for flow in on_it)
        if product is None and self.level(place) < 1:
            most = min(most, self.level(place) * normal)
        if product is not None and any(level < 1 for _, level, _ in self.supplies(place, product)):
            most = min(most, self.parts_allow(place, product)[0] * normal)
        return max(0, most - sum(flow.units * min(levels[flow]) for flow in on_it))


def least(levels):
    lowest = min((level for level, _ in levels), default=1)
    return lowest, set().union(*(who for level, who in levels if level == lowest))
