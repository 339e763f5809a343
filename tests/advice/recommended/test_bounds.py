"""Each bound on the recommended design against brute force, with no good design to hide it."""

import math
from functools import cache

import pytest

from optimizer.advice.recommended import layout_search, solve_net, total_cost
from optimizer.advice.recommended.costing import Costing
from optimizer.advice.recommended.cutting_planes import least_cost_bound
from optimizer.advice.recommended.layouts import SiteLayouts
from optimizer.advice.recommended.tuning import BENDERS, SEARCH
from optimizer.model.operating import operating_cost
from optimizer.solvers.shared.clock import Clock
from tests.support.net_loss import designs_with_standbys, tiny_network
from tests.support.tuning import retune


@cache
def with_every_design(seed, **changes):
    network = tiny_network(seed, plants=1, **changes).adjust(reroute="profitable")
    return network, {
        design: total_cost(network, design) for design in designs_with_standbys(network)
    }


def exact_costing(network):
    costing = Costing(SiteLayouts(network), Clock())
    costing.quick = False
    return costing


@pytest.mark.parametrize("integer_solves", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_the_benders_bound_is_just_below_the_optimum(seed, integer_solves, monkeypatch):
    network, costs = with_every_design(seed)
    costing = exact_costing(network)
    costing.offer(max(costs, key=costs.get))
    monkeypatch.setattr(costing, "cost", lambda _: math.inf)  # it keeps only that worst design
    if not integer_solves:
        retune(monkeypatch, BENDERS, budget=0, budget_if_tight=0)
    least = min(costs.values())
    assert costing.least > 1.02 * least
    assert 0.98 * least < least_cost_bound(costing) <= least * (1 + 1e-9)


def test_a_layouts_bound_within_capacities_is_below_each_of_its_designs():
    # With DCs that seldom fail, the bound's unlimited detours are worth little, so it is tight.
    network, costs = with_every_design(
        4,
        zones=3,
        demand=((40, 10),) * 3,
        dc_capacity=100,
        outbound_freight=(1, 4, 6),
        dc_probability=0.001,
        plant_probability=0,
        hits_dc=False,
        outbound_probability=0,
    )
    costing, unlimited, shares = exact_costing(network), exact_costing(network), []
    for design, cost in costs.items():
        layout = costing.layouts.of(design)
        costing.cost(layout)
        if costing.floor(layout).cost > unlimited.floor(layout).cost * (1 + 1e-6):
            shares.append(costing.floor(layout).cost / cost)
    assert 0.997 < max(shares) <= 1 + 1e-9


def test_without_cuts_the_bound_is_the_least_operating_cost(monkeypatch):
    network, costs = with_every_design(0)
    retune(monkeypatch, SEARCH, most_listed=0)
    monkeypatch.setattr(layout_search, "_has_cuts", lambda *_: False)
    cheapest = min(operating_cost(network, design).total for design in costs)
    found = solve_net(network)
    assert not found.proven and found.bound == pytest.approx(cheapest)
