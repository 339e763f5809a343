"""What lead times and suppliers add to c(O), and the lanes that a promise bars, in each solver."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks import build_network
from benchmarks.supply_networks import with_suppliers
from optimizer.advice.recommended import solve_net
from optimizer.model.errors import InfeasibleError
from optimizer.solvers.solve import solve_named


def slow_or_dear(sourcing, promise_days=None):
    """D0 costs 1 a unit and takes 2 + 5 days, D1 costs 3 and takes 2 + 2. A day is 0.1 a unit."""
    network = build_network(
        demand=[[100]], margin=10, fixed_cost=[5, 5], outbound_freight=[[1], [3]]
    )
    network = with_suppliers(network, {"S": 0.0}, [("A", "P0", {"S": (1, 1)})])
    return replace(
        network,
        suppliers=replace(network.suppliers, fixed_cost=np.array([7.0])),
        products=replace(network.products, holding_cost=np.array([36.5])),
        inbound=replace(network.inbound, lead_days=np.full((1, 2, 1), 2)),
        outbound=replace(network.outbound, lead_days=np.array([5, 2]).reshape(2, 1, 1)),
        assumptions=replace(network.assumptions, promise_days=promise_days, sourcing=sourcing),
    )


@pytest.mark.parametrize("sourcing", ["single", "split"])
@pytest.mark.parametrize(("promise_days", "cost"), [(None, 12 + 170), (2, 12 + 340)])
def test_goods_in_transit_and_suppliers_are_paid_for_and_a_promise_is_kept(
    sourcing, promise_days, cost
):
    network = slow_or_dear(sourcing, promise_days)
    assert solve_named(network, "efficient").cost == pytest.approx(cost)
    found = solve_net(network.adjust(reroute="profitable", model="flow"))
    assert [found.cost, found.bound] == pytest.approx([cost, cost])


@pytest.mark.parametrize("sourcing", ["single", "split"])
def test_a_promise_that_no_lane_keeps_is_named(sourcing):
    with pytest.raises(InfeasibleError, match=r"waits 2 days .*'D1'.* promise_days is 1;"):
        solve_named(slow_or_dear(sourcing, 1), "efficient")
