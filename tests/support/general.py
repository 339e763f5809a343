"""Tiny networks with every feature, and their optima from a plain listing of routes.

The listing shares no code with the solver's. It tries every set of sites, sizes and feeders, and
leaves only the shares to a linear program.
"""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
from scipy.optimize import linprog

from benchmarks.networks import build_network
from benchmarks.route_networks import with_lanes, with_sizes
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.disruption import route_disruption_cost
from optimizer.model.operating import operating_cost, route_operating_cost
from optimizer.model.routes import Routes


def point_of(network, design):
    return np.array(
        [operating_cost(network, design).total, expected_disruption_cost(network, design)]
    )


def tiny_network(seed, plants=2, dcs=2, zones=2, products=2):
    """Whole numbers make ties common. Each feature is there in some of the seeds."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(0, 8, (zones, products))

    def sometimes(chance, value, otherwise):
        return value if rng.random() < chance else otherwise

    def capacities(chance, *shape):
        held = rng.integers(demand.sum() // 2, demand.sum() + 1, shape)
        return sometimes(chance, np.where(rng.random(shape) < 0.7, held, np.inf), np.inf)

    def statuses(count):
        words = rng.choice(
            ["candidate", "existing", "required", "excluded"], count, p=[0.7, 0.15, 0.1, 0.05]
        )
        return tuple(map(str, words))

    network = build_network(
        plants=plants,
        demand=demand,
        margin=rng.choice([20, 300], products),
        fixed_cost=rng.integers(0, 40, dcs),
        status=statuses(dcs),
        production_cost=rng.integers(0, 4, (plants, products)),
        handling_cost=rng.integers(0, 2, dcs),
        plant_capacity=capacities(0.4, plants),
        dc_capacity=capacities(0.5, dcs),
        dc_stock_days=rng.choice([0, 73], dcs),
        plant_probability=rng.integers(0, 5, plants) / 100,
        dc_probability=rng.integers(0, 10, dcs) / 100,
        hazard_probability=[0.02],
        hits_plant=[rng.random(plants) < 0.4],
        hits_dc=[rng.random(dcs) < 0.4],
    )
    shape = (plants, products)
    made = replace(
        network.plants,
        fixed_cost=rng.integers(0, 30, plants) * sometimes(0.4, 1.0, 0.0),
        status=statuses(plants),
        makes=rng.random(shape) < sometimes(0.4, 0.75, 1),
        product_capacity=np.full(shape, capacities(0.3, *shape)) / 2,
    )
    held = replace(network.products, holding_cost=np.full(products, sometimes(0.3, 5.0, np.nan)))
    network = replace(network, plants=made, products=held)
    for kind, chance in (
        ("inbound", 1),
        ("outbound", 1),
        ("transfer", 0.6),
        ("direct", 0.4 if dcs else 1),
    ):
        pairs = tuple(len(end.ids) for end in network.ends(kind))
        network = with_lanes(
            network,
            kind,
            listed=rng.random(pairs)
            < sometimes(chance, 0.5 if kind == "direct" and dcs else 0.9, 0),
            freight=rng.integers(0, {"transfer": 2, "direct": 20}.get(kind, 10), pairs),
            distance=rng.integers(1, 10, pairs),
            probability=rng.integers(0, 3, pairs) / 100,
            carries=rng.random((*pairs, products)) < sometimes(0.25, 0.85, 1),
            capacity=capacities(0.15, *pairs),
            product_capacity=capacities(0.1, *pairs, products) / 2,
        )
    for table in ("plants", "dcs"):
        if len(getattr(network, table).ids) and rng.random() < 0.25:
            rows = [
                (0, rng.integers(0, 15), demand.sum() // 3),
                (0, 25, sometimes(0.5, 15, np.inf)),
            ]
            network = with_sizes(network, table, rows)
    return network.adjust(max_dcs=sometimes(0.25, 1, None), max_distance=sometimes(0.2, 8, None))


def listed_routes(network):
    """(zone, product, plant, DCs) of every route, and the lanes (kind, from, to) that it takes."""
    farthest = network.assumptions.max_distance or np.inf
    dcs = np.flatnonzero(~network.dcs.excluded).tolist()
    chains = [chain for length in range(5) for chain in permutations(dcs, length)]
    for zone, item in np.argwhere(network.zones.demand > 0).tolist():
        for plant, chain in product(range(len(network.plants.ids)), chains):
            kinds = (
                ["inbound", *["transfer"] * (len(chain) - 1), "outbound"] if chain else ["direct"]
            )
            legs = list(zip(kinds, (plant, *chain), (*chain, zone), strict=True))
            if (
                network.plants.makes[plant, item]
                and not network.plants.excluded[plant]
                and all(network.lanes(kind).listed[a, b] for kind, a, b in legs)
                and all(network.lanes(kind).carries[a, b, item] for kind, a, b in legs)
                and network.lanes(kinds[-1]).distance[legs[-1][1:]] <= farthest
            ):
                yield (zone, item, plant, chain), legs


def _states(table, site):
    """Each (open, fixed cost, capacity) that a site may have."""
    rows = np.flatnonzero(table.sizes.site == site)
    sizes = [(table.sizes.fixed_cost[row], table.sizes.capacity[row]) for row in rows]
    sizes = sizes or [(table.fixed_cost[site], table.capacity[site])]
    closed = [(False, min(sizes)[0] * table.existing[site], 0)] * (not table.required[site])
    return closed + [(True, *size) for size in sizes] * (not table.excluded[site])


def _feeder_choices(network, legs):
    """For each way to give zones, and perhaps DCs, one feeder: which routes keep to it."""
    ends = {"split": (), "single-zone": ("zone",), "single": ("zone", "dc")}[network.sourcing]

    def end(leg):
        return "zone" if leg[0] in ("outbound", "direct") else "dc", leg[2]

    ruled = [{leg for leg in route if end(leg)[0] in ends} for route in legs]
    lanes = sorted(set().union(*ruled))
    into = [[lane for lane in lanes if end(lane) == at] for at in sorted(set(map(end, lanes)))]
    return {tuple(route <= set(choice) for route in ruled) for choice in product(*into)}


def linear_pieces(network):
    """The routes' costs, and (fixed cost, linprog's constraints) for every yes-or-no choice."""
    found = list(listed_routes(network))
    rows, legs = [row for row, _ in found], [route for _, route in found]
    routes = Routes.from_rows((*row, 1.0) for row in rows)
    costs = np.array(
        [cost(network, routes) for cost in (route_operating_cost, route_disruption_cost)]
    )
    wanted = np.argwhere(network.zones.demand > 0).tolist()
    serves = np.array([[list(row[:2]) == pair for row in rows] for pair in wanted], dtype=float)
    units, item = network.zones.demand[routes.zone, routes.product], routes.product
    at_plant = [units * (routes.plant == plant) for plant in range(len(network.plants.ids))]
    at_dc = [units * (routes.dcs == dc).any(axis=1) for dc in range(len(network.dcs.ids))]
    limits = [
        (at_plant[plant] * (item == k), most)
        for (plant, k), most in np.ndenumerate(network.plants.product_capacity)
    ]
    for kind, a, b in set().union(*legs):
        lanes, load = network.lanes(kind), units * [(kind, a, b) in route for route in legs]
        limits.append((load, lanes.capacity[a, b]))
        limits += [
            (load * (item == k), most) for k, most in enumerate(lanes.product_capacity[a, b])
        ]
    tables = (network.plants, network.dcs)
    states = [_states(table, site) for table in tables for site in range(len(table.ids))]
    pieces, choices = [], _feeder_choices(network, legs)
    for state in product(*states):
        is_open, fixed, capacity = np.array(state, dtype=float).T
        if is_open[len(at_plant) :].sum() > (network.assumptions.max_dcs or np.inf):
            continue
        loads, most = map(
            np.array, zip(*limits, *zip(at_plant + at_dc, capacity, strict=True), strict=True)
        )
        possible = (1 - is_open) @ np.array(at_plant + at_dc) == 0
        for allowed in {tuple(possible & np.array(choice, bool)) for choice in choices}:
            if (serves @ allowed).all():
                bounds = [(0, int(flag)) for flag in allowed]
                finite = np.isfinite(most)
                pieces.append((fixed.sum(), loads[finite], most[finite], serves, bounds))
    return costs, pieces


def least_cost(listing, weight, within=None):
    """The least cost at a weight, inf if nothing is feasible. `within` is a (weight, limit)."""
    costs, pieces = listing
    least, prices = np.inf, weight @ costs
    for fixed, loads, most, serves, bounds in pieces:
        allowed = serves * np.array(bounds)[:, 1] > 0
        floors = [np.where(allowed, cost, np.inf).min(axis=1).sum() for cost in costs]
        floor = np.add(floors, [fixed, 0])
        if weight @ floor >= least or (within and within[0] @ floor > within[1]):
            continue
        if within:
            loads = np.vstack([loads, within[0] @ costs])
            most = np.append(most, within[1] - within[0][0] * fixed)
        result = linprog(prices, loads, most, serves, np.ones(len(serves)), bounds)
        if result.status == 0:
            least = min(least, result.fun + weight[0] * fixed)
    return least
