"""The causes given for infeasible and for oversized networks. Zones need 100, 200 and 300 units."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks import build_network
from benchmarks.route_networks import with_lanes, with_sizes
from optimizer.model.errors import InfeasibleError, InputError
from optimizer.solvers.general.routes import candidate_routes, require_solvable_size
from optimizer.solvers.solve import solve_named
from tests.support.general import listed_routes, tiny_network
from tests.support.networks import hand_network

TWO_PRODUCTS = {"demand": [[50, 50], [100, 100], [150, 150]]}


def with_plants(network, **changes):
    return replace(network, plants=replace(network.plants, **changes))


def makers(makes, **changes):
    network = hand_network(plants=2, **TWO_PRODUCTS)
    return with_plants(network, makes=np.array(makes, dtype=bool), **changes)


def split(network):
    return network.adjust(sourcing="split")


CASES = {
    "capacity of 600 units .* enough for the demand of 600 .* may not be split; --sourcing split": (
        hand_network(dc_capacity=[550, 50])
    ),
    "'N0', 'N1', and no one DC reaches it(?s:.*)--sourcing split would be feasible": with_lanes(
        hand_network(**TWO_PRODUCTS), "outbound", carries=np.eye(2)[:, None]
    ),
    "no one plant can send it them all(?s:.*)--sourcing single-zone would be feasible": makers(
        np.eye(2)
    ).adjust(sourcing="single"),
    "needs 'N1', which no plant makes": makers([[1, 0], [1, 0]]),
    r"'N1', which only excluded plants make \('P1'\)": makers(
        np.eye(2), status=("candidate", "excluded")
    ),
    "plants that make 'N1' can make at most 250 units a year, 50 units short": makers(
        np.eye(2), product_capacity=np.array([[np.inf, np.inf], [np.inf, 250]])
    ),
    "needs 'N1', which none of its lanes carries": with_lanes(
        hand_network(**TWO_PRODUCTS), "outbound", carries=[[[1, 0]]]
    ),
    r"zone 'Z2' is 70 km from the nearest .*\('D1'\), and max_distance is 50": with_lanes(
        hand_network(), "outbound", distance=[[10, 20, 90], [60, 60, 70]]
    ).adjust(max_distance=50),
    "DCs that can be used handle at most 550 units": with_sizes(
        hand_network(dc_capacity=[900, 250]), "dcs", [(0, 1, 100), (0, 2, 300)]
    ),
    "at most 550 units .* 50 units short .* zone 'Z2' can get no more past the lane from 'D0' to "
    "'Z2', the lane from 'D1' to 'Z2'": split(
        with_lanes(hand_network(), "outbound", capacity=[[900, 900, 100], [900, 900, 150]])
    ),
    "max_dcs is 1, but 2 DCs are required": hand_network(status=["required"] * 2).adjust(max_dcs=1),
    "max_dcs is 1, required DCs included, .* allow at least 2": hand_network(
        status=["required", "candidate"], outbound_listed=[[1, 1, 0], [1, 1, 1]]
    ).adjust(max_dcs=1),
}


@pytest.mark.parametrize("reason", CASES, ids=lambda reason: reason[:30])
def test_the_true_cause_is_named(reason):
    with pytest.raises(InfeasibleError, match=reason) as error:
        solve_named(CASES[reason], "efficient")
    assert ("would be feasible" in str(error.value)) == ("--sourcing" in reason)


@pytest.mark.parametrize("seed", range(12))
def test_the_routes_are_those_of_a_plain_listing(seed):
    network = split(tiny_network(seed, dcs=5))
    routes = candidate_routes(network)
    found = [
        (routes.zone[r], routes.product[r], routes.plant[r], routes.chain(r))
        for r in range(len(routes))
    ]
    assert sorted(found) == sorted(row for row, _ in listed_routes(network))


def flat_network(plants, dcs, zones):
    return build_network(plants=plants, demand=np.ones((zones, 1)), fixed_cost=np.ones(dcs))


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: flat_network(200, 200, 1000), "200 DCs and 1,000 zones make 40,000,000 routes"),
        (lambda: split(flat_network(100, 100, 600)), "6,000,000 routes .* set max_distance"),
        (lambda: with_lanes(flat_network(2, 60, 2), "transfer"), "between DCs above all"),
    ],
)
def test_too_many_routes_are_refused_before_memory_is_spent(build, reason):
    network = build()
    tracemalloc.start()
    try:
        for refuse in (require_solvable_size, lambda network: solve_named(network, "robust")):
            with pytest.raises(InputError, match=reason):
                refuse(network)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
