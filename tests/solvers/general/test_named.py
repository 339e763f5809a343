"""Named designs of networks with every feature, against a plain listing of routes."""

from functools import cache, partial

import numpy as np
import pytest

import scsim
from benchmarks import instances
from benchmarks.route_networks import company_network, with_lanes, with_sizes
from optimizer.model.assumptions import SOURCING_RULES
from optimizer.model.errors import InfeasibleError
from optimizer.model.operating import route_operating_cost
from optimizer.solvers.general.tuning import DUAL, NAMED
from optimizer.solvers.shared.archive import GOALS, tie_weight
from optimizer.solvers.solve import solve_named, solve_routes
from tests.support.general import least_cost, linear_pieces, point_of, tiny_network
from tests.support.networks import hand_network
from tests.support.tuning import retune
from validation.audit import audit_design


@pytest.mark.parametrize("seed", range(18))
def test_optima_and_ties_equal_the_listing_and_fall_as_the_rule_loosens(seed, monkeypatch):
    if seed % 2:  # as if it were large
        retune(monkeypatch, NAMED, small_milp=0)
        retune(monkeypatch, DUAL, many_blocks=10 * (seed % 4 == 1))
        retune(monkeypatch, NAMED, dual_steps=20)
    name, weight = list(GOALS.items())[seed % 3]
    optima = []
    for rule in SOURCING_RULES:
        network = tiny_network(seed, dcs=0 if seed % 9 == 8 else 2).adjust(sourcing=rule)
        listing = linear_pieces(network)
        if (least := least_cost(listing, weight)) == np.inf:
            with pytest.raises(InfeasibleError):
                solve_named(network, name)
            assert not optima
            continue
        solution, other = solve_named(network, name), tie_weight(weight)
        point = point_of(network, solution.design)
        assert (solution.proven, solution.gap) == (True, 0)
        assert audit_design(network, solution.design, strict=True) == []
        assert [point @ weight, solution.cost] == pytest.approx([least, least])
        assert point @ other == pytest.approx(least_cost(listing, other, (weight, least + 1e-9)))
        optima.append(solution.cost)
    assert (np.diff(optima) <= 1e-9).all()


@pytest.mark.parametrize("rule", SOURCING_RULES)
def test_branch_and_bound_agrees_with_highs_on_the_whole_model(rule, monkeypatch):
    network = company_network(2, 5, 7, 2, sourcing=rule, hubs=1, direct=0.3, sizes=True, seed=3)
    whole = solve_named(network, "min-total")
    retune(monkeypatch, NAMED, small_milp=0)
    retune(monkeypatch, DUAL, many_blocks=0)
    solution = solve_named(network, "min-total")
    assert solution.proven and whole.proven
    assert solution.cost == pytest.approx(whole.cost, rel=1e-9)
    assert audit_design(network, solution.design, strict=True) == []


@pytest.mark.skipif(not instances.FOLDER.is_dir(), reason=instances.ABSENT)
@pytest.mark.parametrize(
    ("name", "least"), [("distribution", 198_500), ("computer-plants", 228_100)]
)
def test_textbook_optima(name, least):
    network = scsim.load(instances.FOLDER / "textbook" / name)
    solution = solve_named(network, "efficient")
    assert solution.proven and point_of(network, solution.design)[0] == pytest.approx(least)


def line_of_dcs(count):
    """A plant reaches the zone for 100 a unit, or along a line of DCs for nothing."""
    first, last = np.eye(count)[[0, -1]]
    network = hand_network(
        demand=[[1]],
        fixed_cost=[0] * count,
        inbound_listed=[first],
        outbound_listed=last,
        outbound_freight=0,
        dc_probability=0,
    )
    network = with_lanes(network, "transfer", listed=np.eye(count, k=1) + np.eye(count, k=-1))
    return with_lanes(network, "direct", freight=100)


def test_a_route_passes_four_dcs_at_most():
    assert solve_named(line_of_dcs(4), "efficient").design.routes.chain(0) == (0, 1, 2, 3)
    assert solve_named(line_of_dcs(5), "efficient").cost == 100


def test_a_load_that_fills_a_size_exactly_pays_for_no_larger_one():
    network = hand_network(demand=[[0.1], [0.2], [0.4]], status=["candidate", "excluded"])
    network = with_sizes(network, "dcs", [(0, 10, 0.7), (0, 99, 5)])
    assert solve_named(network, "efficient").design.sizes == {("dc", "D0"): "S0"}


@cache
def tight_network(rule):
    return company_network(2, 5, 8, 2, sourcing=rule)


@pytest.mark.parametrize("rule", ["single", "split"])
def test_a_callers_costs_may_be_negative_or_bar_routes(rule):
    network = tight_network(rule)
    own, efficient = partial(route_operating_cost, network), solve_named(network, "efficient")
    rebate = solve_routes(network, lambda r: own(r) - 500 * r.units(network).sum(axis=1), name="x")
    assert rebate.proven and rebate.design.name == "x"
    assert rebate.cost == pytest.approx(efficient.cost - 500 * network.zone_units.sum())
    assert rebate.cost == rebate.bound < 0
    dc = efficient.design.routes.dc[0]
    barred = solve_routes(network, lambda routes: np.where(routes.dc == dc, np.inf, own(routes)))
    assert dc not in barred.design.routes.dc
    assert barred.cost == pytest.approx(point_of(network, barred.design)[0])
    assert barred.cost > efficient.cost


def test_a_start_is_never_made_worse_and_a_known_bound_proves_it():
    network = tight_network("single-zone")
    best, own = solve_named(network, "efficient"), partial(route_operating_cost, network)
    hasty = solve_routes(network, own, time_limit=1e-9, start=best.design)
    assert hasty.cost == pytest.approx(best.cost) and hasty.bound < best.cost and not hasty.proven
    assert solve_routes(network, own, time_limit=1e-9, start=best.design, bound=best.cost).proven


@pytest.mark.parametrize("rule", ["single", "split"])
def test_a_zone_with_no_demand_needs_no_lane_and_opens_no_dc(rule):
    network = hand_network(demand=[[100], [0], [0]], outbound_listed=[[1, 0, 0], [0, 1, 0]])
    assert solve_named(network.adjust(sourcing=rule), "robust").design.rows() == [
        ("Z0", "D0", "P0")
    ]
