"""Small cases for the simulator: a single chain, and random networks with designs and outages."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st
from pytest import approx

from benchmarks.networks import build_network
from benchmarks.supply_networks import with_suppliers
from optimizer.model.arrays import ALL, NONE
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from optimizer.model.sources import Risk
from optimizer.model.tables import Lanes
from scsim.simulation import Outage

RULES = ("off", "always", "profitable", "after-stock")


def dense(sample):
    return np.bincount(sample.index, sample.values, sample.years)


def assert_mean(sample, expected):
    assert_expectation(dense(sample), expected)


def assert_expectation(yearly, expected):
    """Within four standard errors, which come from batches since years may be correlated."""
    means = yearly.reshape(50, -1).mean(axis=1)
    assert yearly.mean() == approx(expected, abs=4 * means.std(ddof=1) / math.sqrt(50))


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


def lanes(listed, freight=0.0, products=1, probability=0.0, **more):
    listed = np.array(listed, dtype=bool)
    freight = np.atleast_3d(freight) * np.ones((*listed.shape, products)) * listed[..., None]
    risk = Risk(probability * listed, np.full(listed.shape, np.nan))
    return Lanes(listed=listed, distance=np.zeros(listed.shape), freight=freight, risk=risk, **more)


def rich_case(seed, *, rules=RULES, stock=True, suppliers=True):
    """A case with hubs, direct and split routes, a standby DC, every capacity and severities."""
    rng = np.random.default_rng(seed)
    plants, dcs, zones, products = 2, 4, 3, 2
    rows = []
    for zone in range(zones):
        for product in [ALL] if rng.random() < 0.6 else range(products):
            for share in [1] if rng.random() < 0.6 else [0.25, 0.75]:
                chain = rng.permutation(dcs - 1)[: rng.choice([0, 1, 1, 1, 2, 2, 3])]
                rows.append((zone, product, rng.integers(plants), chain.tolist(), share))
    routes = Routes.from_rows(rows)
    standby = Routes.from_rows([(NONE, ALL, rng.integers(plants), [dcs - 1], 1)][: rng.integers(2)])
    network = build_network(
        plants=plants,
        demand=rng.integers(1, 5, (zones, products)) * 365,
        margin=rng.uniform(1, 12, products),
        fixed_cost=np.zeros(dcs),
        production_cost=rng.uniform(0, 2, (plants, products)),
        handling_cost=rng.uniform(0, 1, (dcs, products)),
        dc_stock_days=rng.choice([0, 0, 2.5, 6], dcs) * stock,
        zone_stock_days=rng.choice([0, 0, 1.5, 4], zones) * stock,
        plant_probability=0.1,
        dc_probability=0.1,
        hazard_probability=[0.05, 0.1],
        hits_plant=rng.random((2, plants)) < 0.3,
        hits_dc=rng.random((2, dcs)) < 0.3,
    )
    units = routes.units(network)

    def limit(load, unlimited):
        spare = rng.choice([0, 200, 700, 1500], load.shape)
        return np.where(rng.random(load.shape) < unlimited, np.inf, load + spare)

    ends = {"inbound": (plants, dcs), "transfer": (dcs, dcs), "outbound": (dcs, zones)}
    loads = {kind: np.zeros((*shape, products)) for kind, shape in ends.items()}
    loads["direct"] = np.zeros((plants, zones, products))
    for kind, route, origin, destination in routes.legs():
        np.add.at(loads[kind], (origin, destination), units[route])
    tables = {}
    for kind, load in loads.items():
        listed = load.any(axis=2) | (rng.random(load.shape[:2]) < (0.7 if "bound" in kind else 0.3))
        if kind == "transfer":
            np.fill_diagonal(listed, False)
        tables[kind] = lanes(
            listed,
            rng.uniform(0, 4, load.shape),
            products,
            probability=0.05,
            carries=(load > 0) | (rng.random(load.shape) < 0.9),
            capacity=limit(load.sum(axis=2), 0.8),
            product_capacity=limit(load, 0.9),
        )
    made = np.zeros((plants, products))
    np.add.at(made, routes.plant, units)
    tables["plants"] = replace(
        network.plants,
        capacity=limit(made.sum(axis=1), 0.5),
        product_capacity=limit(made, 0.7),
        makes=(made > 0) | (rng.random(made.shape) < 0.7),
    )
    tables["dcs"] = replace(network.dcs, capacity=limit(routes.loads(network)[1], 0.4))
    network = replace(network, **tables)
    if suppliers and rng.random() < 0.7:
        network = _with_random_suppliers(network, rng, stock)
    network = network.adjust(
        refill_days=rng.choice([0, 4, 25]),
        reroute=str(rng.choice(rules)),
        reroute_days=rng.choice([0, 0, 2, 5]),
        sourcing=str(rng.choice(["single", "split", "split"])),
    )
    return network, Design.of(network, routes, standby=standby)


def _with_random_suppliers(network, rng, stock):
    """Five suppliers, each of which may need parts from later ones."""
    ids, needs = [f"S{number}" for number in range(5)], []
    buyers = [("P0", ids), ("P1", ids), *((ids[n], ids[n + 1 :]) for n in range(3))]
    for site, upstream in buyers:
        for part in "AB"[: rng.integers(site in ("P1", "S1", "S2"), 3) or 1]:
            first, second = map(str, rng.permutation(upstream)[:2])
            most = rng.choice([0.6, 0.8, 1])
            offers = [{first: (1, 1)}, {first: (0.6, most), second: (0.4, most - 0.2)}]
            needs.append((part, site, offers[rng.integers(2)], rng.choice([ALL] * 6 + [0, 1])))
    return with_suppliers(
        network,
        dict.fromkeys(ids, 0.1),
        needs,
        severity=rng.choice([0.3, 0.75, 1, 1], len(ids)),
        stock_days=rng.choice([0, 1.5, 5], len(needs)) * stock,
        hits=rng.random((2, len(ids))) < 0.2,
    )


def random_outages(network, seed, count=14, *, partial=False):
    """Outages of whole days within the first 50, crowded enough to overlap and to abut."""
    rng, sources = np.random.default_rng(seed), network.sources
    listed = np.flatnonzero(sources.exists)
    is_lane = np.array([sources.name(source).count(":") == 2 for source in listed])
    chance = np.where(is_lane, 1, 3) / np.where(is_lane, 1, 3).sum()
    return [
        Outage(
            sources.name(source),
            int(rng.integers(35)),
            int(rng.integers(15)),
            [None, None, 0.25, 0.6, 1][rng.integers(5)] if partial else None,
        )
        for source in rng.choice(listed, count, p=chance)
    ]


seeds = st.integers(0, 2**32)
