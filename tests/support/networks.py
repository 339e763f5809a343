"""Small networks for tests: built from arrays, worked by hand, or drawn by Hypothesis."""

from itertools import product

import numpy as np
from hypothesis import strategies as st

from benchmarks.networks import build_network
from optimizer.model.design import Design


def hand_network(**changes):
    """One plant, two DCs and three zones, whose margins are 1,000, 2,000 and 3,000 a year."""
    arrays = {
        "demand": [[100], [200], [300]],
        "margin": 10,
        "fixed_cost": [50, 80],
        "outbound_freight": [[1, 2, 5], [4, 3, 1]],
        "dc_probability": [0.1, 0.02],
    }
    return build_network(**(arrays | changes))


def every_design(network):
    """All feasible designs, by brute force. A zone with no demand has no route."""
    plants, dcs = len(network.plants.ids), len(network.dcs.ids)
    for dc_of_zone in product(*(range(dcs) if units else [-1] for units in network.zone_units)):
        used = sorted(set(dc_of_zone) - {-1})
        for chosen in product(range(plants), repeat=len(used)):
            plant_of_dc = np.full(dcs, -1)
            plant_of_dc[used] = chosen
            design = Design.from_indices(network, np.array(dc_of_zone), plant_of_dc)
            if _feasible(network, design, used):
                yield design


def _feasible(network, design, used):
    zone, dc, plant = design.routes.zone, design.routes.dc, design.routes.plant
    units = network.zone_units[zone]
    return (
        network.outbound.listed[dc, zone].all()
        and network.inbound.listed[plant, dc].all()
        and not network.dcs.excluded[dc].any()
        and len(used) <= (network.assumptions.max_dcs or len(used))
        and all(units[dc == d].sum() <= cap for d, cap in enumerate(network.dcs.capacity))
        and all(units[plant == p].sum() <= cap for p, cap in enumerate(network.plants.capacity))
    )


@st.composite
def small_networks(draw, capacities=False, most_plants=2, most_dcs=3, most_zones=4):
    """Networks with every kind of risk, ties and missing lanes. Feasible unless capacitated."""
    plants, dcs = draw(st.integers(1, most_plants)), draw(st.integers(1, most_dcs))
    zones, products = draw(st.integers(1, most_zones)), draw(st.integers(1, 2))
    hazards = draw(st.integers(0, 2))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    dearest = draw(st.sampled_from([3, 40]))

    def cost(*shape):
        return rng.integers(0, dearest, shape)

    def chance(*shape):
        return rng.choice([0, 0, 0.01, 0.05, 0.1, 0.25], shape)

    inbound_listed, outbound_listed = (
        rng.random((plants, dcs)) < 0.85,
        rng.random((dcs, zones)) < 0.85,
    )
    inbound_listed[0, 0] = outbound_listed[0] = True
    status = ["candidate", *rng.choice(["candidate"] * 5 + ["existing", "excluded"], dcs - 1)]
    demand = rng.integers(0, 10, (zones, products))
    limits = {
        "dc_capacity": np.ceil(demand.sum() * rng.uniform(0.4, 1.1, dcs)),
        "plant_capacity": np.ceil(demand.sum() * rng.uniform(0.6, 1.5, plants)),
    }
    return build_network(
        plants=plants,
        demand=demand,
        margin=rng.integers(1, 200, products),
        fixed_cost=5 * cost(dcs),
        status=[str(word) for word in status],
        production_cost=cost(plants, products),
        variable_cost=cost(dcs, products),
        handling_cost=cost(dcs, products),
        inbound_freight=cost(plants, dcs, products),
        outbound_freight=cost(dcs, zones, products),
        inbound_listed=inbound_listed,
        outbound_listed=outbound_listed,
        plant_probability=chance(plants),
        inbound_probability=chance(plants, dcs),
        dc_probability=chance(dcs),
        outbound_probability=chance(dcs, zones),
        hazard_probability=chance(hazards),
        hits_plant=rng.random((hazards, plants)) < 0.5,
        hits_dc=rng.random((hazards, dcs)) < 0.5,
        **(limits if capacities else {}),
    )


@st.composite
def networks_with_design(draw, networks=None):
    network = draw(small_networks() if networks is None else networks)
    designs = list(every_design(network))
    return network, designs[draw(st.integers(0, len(designs) - 1))]


def unit_cost(network, plant, dc, zone, item):
    return (
        network.plants.production_cost[plant, item]
        + network.inbound.freight[plant, dc, item]
        + network.dcs.variable_cost[dc, item]
        + network.dcs.handling_cost[dc, item]
        + network.outbound.freight[dc, zone, item]
    )


def sources_on(network, plant, dc, zone):
    """The distinct sources on a path through one DC, read off the tables."""
    hazards, at = network.hazards, network.sources.at
    hit = np.flatnonzero(hazards.hits_plant[:, plant] | hazards.hits_dc[:, dc])
    own = {at("plant", plant), at("inbound", plant, dc), at("dc", dc), at("outbound", dc, zone)}
    return own | {at("hazard", hazard) for hazard in hit}


def as_arrays(design):
    """A plain design's DC for each zone and plant for each DC, with -1 for none."""
    dc_of_zone, plant_of_dc = np.full(len(design.zone_ids), -1), np.full(len(design.dc_ids), -1)
    dc_of_zone[design.routes.zone] = design.routes.dc
    plant_of_dc[design.routes.dc] = design.routes.plant
    return dc_of_zone, plant_of_dc
