"""Brute force for the exact solvers, and the true gap of a front."""

from itertools import product

import numpy as np
from hypothesis import strategies as st

from benchmarks.networks import build_network
from optimizer.model.assignments import PathCosts
from tests.support.networks import small_networks
from validation.audit import audit_design


def every_point(network):
    """(c(O), c(E)) of every feasible design, some more than once."""
    plants, dcs, zones = (len(t.ids) for t in (network.plants, network.dcs, network.zones))
    dc = np.indices((dcs,) * zones).reshape(zones, -1).T
    dc[:, network.zone_units == 0] = -1  # no route
    serves = dc[:, :, None] == np.arange(dcs)
    load = np.einsum("nzd,z->nd", serves, network.zone_units)
    allowed = serves.any(axis=1).sum(axis=1) <= (network.assumptions.max_dcs or dcs)
    allowed &= (load <= network.dcs.capacity).all(axis=1)
    dc, load, costs = dc[allowed], load[allowed], PathCosts.of(network)
    points = []
    for plant in map(np.array, product(range(plants), repeat=dcs)):
        made = load @ (plant[:, None] == np.arange(plants))
        fitting = dc[(made <= network.plants.capacity).all(axis=1)]
        points.append(np.column_stack(costs.evaluate(fitting, np.tile(plant, (len(fitting), 1)))))
    points = np.vstack(points)
    return points[np.isfinite(points[:, 0])]


def true_front(network):
    """The non-dominated points by rising c(O), as [point, objective]; empty if none is feasible."""
    points, front = every_point(network), []
    while len(points):
        cheapest = points[points[:, 0] <= points[:, 0].min() * (1 + 1e-12)]
        front.append(cheapest[cheapest[:, 1].argmin()])
        points = points[points[:, 1] < front[-1][1] * (1 - 1e-12)]
    return np.reshape(front, (-1, 2))


def points_of(front):
    return np.column_stack([front.operating_cost, front.expected_disruption_cost])


def named_point(points, name):
    """The point of a complete front that bears this name."""
    if name == "balanced" and len(points) > 1:
        return points[((points.max(axis=0) - points) / np.ptp(points, axis=0)).min(axis=1).argmax()]
    total = points.sum(axis=1)
    row = np.flatnonzero(total <= total.min() * (1 + 1e-12))[0]
    return points[{"efficient": 0, "robust": -1}.get(name, row)]


def true_gap(found, truth):
    """The gap by its definition, on the narrower of the true range and the found one."""
    span = np.minimum(np.ptp(found, axis=0), np.ptp(truth, axis=0))
    return ((found[None] - truth[:, None]) / span).max(axis=2).min(axis=1).max()


def check_claims(front, truth):
    """Everything that a front says of itself holds against the true front."""
    found = points_of(front)
    for row in np.unique(np.linspace(1, len(front), 25).astype(int)):
        assert audit_design(front.network, front.design(int(row))) == []
    if front.complete:
        assert front.gap == 0
        np.testing.assert_allclose(found, truth, rtol=1e-11)
    elif front.gap is not None:
        assert front.gap >= true_gap(found, truth) - 1e-9
    for name in front.proven:
        claimed = found[front.id_of(name) - 1]
        np.testing.assert_allclose(claimed, named_point(truth, name), rtol=1e-11, err_msg=name)


@st.composite
def varied_networks(draw, **sizes):
    """Small networks, with or without capacities, a limit on DCs and a scenario cut-off."""
    network = draw(small_networks(capacities=draw(st.booleans()), **sizes))
    return network.adjust(
        max_dcs=draw(st.sampled_from([None, None, 1, 2])),
        max_failures=draw(st.sampled_from([None, None, 1, 2])),
    )


def tangled_network(seed, capacitated, plants=2, dcs=4, zones=6):
    """Costs with no geography, so that bounds are loose and fronts have many unsupported points."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(0, 12, (zones, 1))
    share = rng.uniform(0.3, 0.7, dcs), rng.uniform(1.1, 1.7, plants) / plants
    listed = rng.random((dcs, zones)) < 0.85
    listed[rng.integers(0, dcs, zones), np.arange(zones)] = True
    network = build_network(
        plants=plants,
        demand=demand,
        margin=rng.choice([20, 300]),
        fixed_cost=rng.integers(0, 120, dcs),
        status=[str(word) for word in rng.choice(["candidate"] * 5 + ["existing"], dcs)],
        inbound_freight=rng.integers(0, 8, (plants, dcs)),
        outbound_freight=rng.integers(0, 20, (dcs, zones)),
        outbound_listed=listed,
        dc_capacity=np.ceil(demand.sum() * share[0]) if capacitated else np.inf,
        plant_capacity=np.ceil(demand.sum() * share[1]) if capacitated else np.inf,
        plant_probability=rng.integers(0, 5, plants) / 100,
        inbound_probability=rng.integers(0, 3, (plants, dcs)) / 100,
        dc_probability=rng.integers(0, 10, dcs) / 100,
        outbound_probability=rng.integers(0, 8, (dcs, zones)) / 100,
    )
    return network.adjust(max_dcs=[None, None, dcs - 1][seed % 3])
