"""Net losses by listing every state and every detour, and designs by listing every choice."""

from itertools import permutations, product
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

import scsim
from benchmarks.networks import build_network
from optimizer.model.arrays import ALL, NONE
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from optimizer.model.sites import feeders, open_sites
from validation.audit import audit_design

CASES = Path(__file__).parents[1] / "advice" / "recommended" / "cases"


def case(name, **assumptions):
    return scsim.load(CASES / name).adjust(**assumptions)


def tiny_network(seed, *, plants=2, dcs=3, zones=2, products=2, **changes):
    """Seven sources can fail at most, among them a hazard and a lane to a zone."""
    rng = np.random.default_rng(seed)
    lane = np.zeros((dcs, zones))
    lane[0, 0] = 0.1
    arrays = {
        "plants": plants,
        "demand": rng.integers(10, 100, (zones, products)),
        "margin": rng.uniform(10, 80, products),
        "fixed_cost": rng.uniform(30, 600, dcs),
        "production_cost": rng.uniform(0, 3, (plants, products)),
        "inbound_freight": rng.uniform(0, 3, (plants, dcs)),
        "outbound_freight": rng.uniform(0, 15, (dcs, zones, products)),
        "plant_probability": rng.uniform(0, 0.1, plants),
        "dc_probability": rng.uniform(0, 0.2, dcs),
        "outbound_probability": lane,
        "hazard_probability": [0.05],
        "hits_plant": rng.random((1, plants)) < 0.3,
        "hits_dc": rng.random((1, dcs)) < 0.5,
    }
    return build_network(**(arrays | changes))


def yearly_losses(network, design):
    """The chance and the net loss of every state, where outages last whole years."""
    live, share = network.sources.live, network.sources.share
    flows = [
        _path(
            network,
            design.routes.zone[row],
            item,
            design.routes.plant[row],
            design.routes.chain(row),
        )
        | {"units": units}
        for (row, item), units in np.ndenumerate(design.routes.units(network))
        if units
    ]
    for flow in flows:
        flow["detours"] = list(_detours(network, design, flow["zone"], flow["item"]))
    chances, losses = [], []
    for state in product([False, True], repeat=len(live)):
        chances.append(np.where(state, share[live], 1 - share[live]).prod())
        losses.append(_loss(network, design, flows, set(live[list(state)].tolist())))
    return np.array(chances), np.array(losses)


def _path(network, zone, item, plant, dcs):
    route = Routes.from_rows([(zone, item, plant, dcs, 1.0)])
    return {
        "zone": zone,
        "item": item,
        "sites": [plant, *(len(network.plants.ids) + dc for dc in dcs)],
        "cost": route.unit_costs(network)[0, item],
        "sources": set(route.sources(network)[1].tolist()),
        "listed": route.can_carry(network, detour=True)[0, item],
    }


def _detours(network, design, zone, item):
    sites, fed = open_sites(network, design), feeders(network, design)
    plants, dcs = np.flatnonzero(sites.plants.open), np.flatnonzero(sites.dcs.open).tolist()
    longest = len(dcs) if network.transfer.present else 1
    chains = [chain for count in range(1, longest + 1) for chain in permutations(dcs, count)]
    ways = list(product(plants, chains))
    if network.sourcing == "single":
        ways = [(fed.plant[way], fed.chain(way)) for way in range(len(fed))]
    if network.direct.present:
        ways += [(plant, ()) for plant in plants]
    if network.assumptions.reroute != "off":
        paths = (_path(network, zone, item, plant, chain) for plant, chain in ways)
        yield from (path for path in paths if path["listed"])


def _loss(network, design, flows, down):
    cut = [flow for flow in flows if flow["sources"] & down]
    margin, always = network.products.margin, network.assumptions.reroute == "always"
    at_stake = sum(flow["units"] * margin[flow["item"]] for flow in cut)
    options = [
        (place, detour, margin[flow["item"]], max(detour["cost"] - flow["cost"], 0))
        for place, flow in enumerate(cut)
        for detour in flow["detours"]
        if not detour["sources"] & down
    ]
    if not options:
        return at_stake
    room = np.minimum(np.concatenate([use.capacity for use in open_sites(network, design)]), 1e9)
    for flow in flows:
        if not flow["sources"] & down:
            room[flow["sites"]] -= flow["units"]
    rows = np.zeros((len(cut) + len(room), len(options)))
    for column, (place, detour, _, _) in enumerate(options):
        rows[[place, *(len(cut) + site for site in detour["sites"])], column] = 1
    saved, paid = np.array([option[2:] for option in options]).T
    most = [*(flow["units"] for flow in cut), *room]
    sent = linprog(paid - saved * (1e5 if always else 1), A_ub=rows, b_ub=most).x
    return at_stake - sent @ (saved - paid)


def cvar_by_definition(chances, losses, level):
    return min(t + chances @ np.maximum(losses - t, 0) / (1 - level) for t in set(losses))


def designs_with_standbys(network):
    """Every feasible design of single sourcing, for every set of open DCs and their plants."""
    plants, dcs, zones = (len(t.ids) for t in (network.plants, network.dcs, network.zones))
    for plant_of_dc in map(np.array, product(range(NONE, plants), repeat=dcs)):
        opened = np.flatnonzero(plant_of_dc != NONE)
        standby = Routes.of(np.full(len(opened), NONE), plant_of_dc[opened], opened, ALL)
        for dc in map(np.array, product(opened, repeat=zones)):
            routes = Routes.of(np.arange(zones), plant_of_dc[dc], dc)
            design = Design.of(network, routes, standby=standby)
            if not audit_design(network, design, strict=True):
                yield design
