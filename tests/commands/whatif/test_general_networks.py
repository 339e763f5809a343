"""The four studies with hubs, direct lanes, sizes, split flows, suppliers and partial outages."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.networks import build_network
from benchmarks.route_networks import with_lanes, with_sizes
from benchmarks.supply_networks import with_suppliers
from optimizer.model.changes import with_risk
from optimizer.model.errors import InfeasibleError
from optimizer.sensitivity.costing import demand_limit
from optimizer.solvers.solve import solve_named
from scsim.commands.whatif.study import whatif
from tests.support.general import least_cost, linear_pieces, tiny_network
from tests.support.whatif import probes, total_cost, varied, winner_at
from validation.audit import audit_design


def tiny(seed):
    """A network with a design, some partial outages and one of the sourcing rules."""
    network = tiny_network(seed).adjust(sourcing=("single", "single-zone", "split")[seed % 3])
    severity = np.random.default_rng(seed).choice([0.3, 0.6, 1], len(network.sources))
    network = with_risk(network, severity=severity)
    try:
        return network, solve_named(network, "min-total").design
    except InfeasibleError:
        return tiny(seed + 999)


def least_total(network):
    return least_cost(linear_pieces(network), np.ones(2))


@pytest.mark.parametrize("seed", range(8))
def test_break_evens_match_a_plain_listing_of_routes(seed):
    network, _ = tiny(seed)
    name = ("probabilities", "freight", "fixed_cost", "margin")[seed % 4]
    result = whatif("breakeven", network, vary=name)
    assert result.envelope.complete or network.sourcing == "split"
    for value in probes(result, steps=1)[:5]:
        there = varied(network, name, value)
        assert total_cost(there, winner_at(result, value)) == pytest.approx(least_total(there))


@pytest.mark.parametrize("seed", range(4))
def test_sweeps_and_tornadoes_match_the_evaluator(seed):
    network, design = tiny(seed)
    vary = ["demand=0.5,1.4", "fixed_cost=3"]
    for row in whatif("sweep", network, design, vary=vary, years=2).results.itertuples():
        there = network.adjust(scale={"demand": row.value, "fixed_cost": 3})
        assert row.feasible == (not audit_design(there, design))
        assert np.nan_to_num(row.best_total_cost, nan=np.inf) == pytest.approx(least_total(there))
    for row in whatif("tornado", network, design).effects.itertuples():
        moved = total_cost(varied(network, row.parameter, row.high), design)
        assert row.change_high == pytest.approx(moved - total_cost(network, design), abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_demand_limit_is_where_the_audit_starts_to_object(seed):
    network, design = tiny(seed)
    limit = min(demand_limit(network, design), 1e6)
    assert not audit_design(varied(network, "demand", limit), design)
    assert bool(audit_design(varied(network, "demand", limit * 1.001), design)) == (limit < 1e6)


def one_zone(**changes):
    return build_network(**{"demand": [[1]], "margin": 1000, "fixed_cost": [0]} | changes)


def test_a_direct_lane_gives_way_as_its_risk_rises():
    network = with_lanes(one_zone(outbound_freight=60), "direct", freight=10, probability=0.01)
    result = whatif("breakeven", network, vary="direct")
    assert result.breakpoints["value"].tolist() == pytest.approx([5])
    assert (
        "direct probabilities × 5, to one that opens D0 and moves zone Z0" in result.findings()[0]
    )


def test_with_partial_outages_a_design_wins_on_an_inner_interval():
    # D0 loses 150 t and costs 10 more. D1 and its lane stop half at 0.2 t each: 200 t − 20 t².
    network = one_zone(
        fixed_cost=[10, 0], dc_probability=[0.15, 0.2], outbound_probability=[0, 0.2]
    )
    severity = np.where(network.sources.probability == 0.2, 0.5, 1.0)
    result = whatif("breakeven", with_risk(network, severity=severity))
    roots = [(5 - math.sqrt(17)) / 4, (5 + math.sqrt(17)) / 4]
    assert result.breakpoints["value"].tolist() == pytest.approx(roots)
    assert result.envelope.complete


def two_plants():
    """P0 is free, and short only when both its suppliers are down. P1 costs 40 and is safe."""
    needs = [("chip", "P0", {"A": (0.5, 1), "B": (0.5, 1)})]
    return with_suppliers(one_zone(plants=2, production_cost=[0, 40]), {"A": 0.1, "B": 0.1}, needs)


@pytest.mark.parametrize(("vary", "value"), [("supplier", 2), ("supplier:A", 0.4)])
def test_shaky_suppliers_move_production(vary, value):
    result = whatif("breakeven", two_plants(), vary=vary)
    assert result.breakpoints["value"].tolist() == pytest.approx([value])
    assert result.envelope.complete
    assert "supplies D0 from plant P1 and stops using plant P0" in result.findings()[0]


def test_suppliers_in_the_tornado_and_among_the_uncertain():
    effects = whatif("tornado", two_plants()).effects.set_index("parameter")
    assert effects["halving_worth"].to_dict() == pytest.approx({"supplier:A": 5, "supplier:B": 5})
    # The loss is 1000 a b. Their main effects have variances as (0.2 × 0.1)² to (0.1 × 0.1)².
    ranges = pd.DataFrame(
        {"source": ["supplier:A", "supplier:B"], "low": [0, 0.05], "high": [0.2, 0.15]}
    )
    result = whatif("uncertainty", two_plants(), ranges=ranges, samples=4)
    assert result.sobol["first_order"].tolist() == pytest.approx([0.8, 0.2], abs=1 / 64)
    assert any("leave out interactions" in warning for warning in result.warnings)


def test_growing_demand_takes_the_next_size():
    network = with_sizes(one_zone(), "dcs", [(0, 10, 2), (0, 30, 5)])
    result = whatif("breakeven", network, vary="demand")
    assert result.breakpoints[["value", "change"]].to_numpy().tolist() == [
        [2, "gives D0 the size S1"]
    ]
    assert (result.envelope.high, result.envelope.complete) == (5, True)


def test_split_flows_have_break_evens_of_demand_only_where_sites_change():
    network = one_zone(fixed_cost=[1, 9], dc_capacity=[3, 4], outbound_freight=[1, 5])
    result = whatif("breakeven", network.adjust(sourcing="split"), vary="demand")
    # D0 is full at 3, and sharing with D1 is then cheaper than D1 alone. Both are full at 7.
    assert result.breakpoints["value"].tolist() == pytest.approx([3], rel=1e-3)
    assert result.envelope.high == pytest.approx(7, rel=1e-3)
    assert not result.envelope.complete and "None is proven" in result.warnings[-1]


def test_no_proof_is_claimed_where_a_zone_is_split_between_unlike_routes():
    network = one_zone(
        fixed_cost=[0, 0], dc_capacity=0.6, dc_probability=[0.1, 0.2], plant_probability=0.1
    )
    result = whatif("breakeven", network.adjust(sourcing="split"))
    assert result.breakpoints.empty and not result.envelope.complete
    assert "no bound rules them out" in result.warnings[-1]


def test_a_sweep_of_stock_pays_for_holding_it():
    network = one_zone(demand=[[365]])
    network = replace(network, products=replace(network.products, holding_cost=np.array([2.0])))
    rows = whatif("sweep", network, vary="stock_days=0,10", years=2).results
    assert rows["operating_cost"].tolist() == pytest.approx([0, 20])
