"""Limits on CVaR and the tail front, against every design of tiny networks."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.networks import build_network
from optimizer.advice.recommended import solve_net, total_cost
from optimizer.advice.tail import ListedYears, SimulatedYears, TailSearch, cvar_program, design_cvar
from optimizer.advice.tail.tuning import TailTuning
from optimizer.model.design import Design
from optimizer.solvers.shared.clock import Clock
from tests.support.net_loss import (
    cvar_by_definition,
    designs_with_standbys,
    tiny_network,
    yearly_losses,
)
from tests.support.networks import every_design
from validation.audit import audit_design

LEVEL = 0.9


def search_of(network):
    return TailSearch(ListedYears(network), LEVEL, [solve_net(network).design], Clock())


@pytest.mark.parametrize("rule", ["off", "profitable"])
def test_listed_states_give_the_cvar_of_the_definition(rule):
    network = tiny_network(2, plants=1, dcs=2, dc_capacity=190).adjust(reroute=rule)
    design = Design.from_indices(network, [0, 1], [0, 0])
    expected = cvar_by_definition(*yearly_losses(network, design), LEVEL)
    assert design_cvar(ListedYears(network), design, LEVEL) == approx(expected)


@pytest.mark.parametrize(("seed", "rule", "zones"), [(0, "off", 3), (4, "profitable", 2)])
def test_limits_and_the_front_match_every_design(seed, rule, zones):
    network = tiny_network(seed, plants=1, zones=zones, fixed_cost=[900, 1100, 1300])
    network = network.adjust(reroute=rule)
    designs = every_design(network) if rule == "off" else designs_with_standbys(network)
    years = ListedYears(network)
    points = sorted((total_cost(network, d), design_cvar(years, d, LEVEL)) for d in designs)
    front = [p for place, p in enumerate(points) if all(p[1] < q[1] - 1e-6 for q in points[:place])]
    assert len(front) > 1
    search = search_of(network)
    for cost, tail in front[::-1]:
        assert search.within(tail * (1 + 1e-7)).cost == approx(cost) and search.proven
    assert search.within(front[-1][1] * 0.999) is None and search.proven
    assert search_of(network).mildest()[1:] == approx(front[-1])
    assert np.array([point[1:] for point in search_of(network).front()]) == approx(np.array(front))


def test_a_dive_gives_feasible_designs_near_the_proven_ones(monkeypatch):
    network = tiny_network(1, plants=1, zones=6, dc_capacity=600, fixed_cost=[3000] * 3)
    search = search_of(network)
    limit = (search.within(np.inf).cvar + search.mildest().cvar) / 2
    best = search.within(limit)
    monkeypatch.setattr(cvar_program, "TAIL_SEARCH", TailTuning(few_routes=0))
    dived = search_of(network).within(limit, nodes=0)
    assert dived.cvar <= limit and best.cost - 1e-6 <= dived.cost < 1.1 * best.cost
    assert not audit_design(network, dived.design, strict=True)


def test_handed_outages_are_split_at_new_year_and_met_by_stock_and_detours():
    arrays = {"dc_probability": [0.1, 0], "zone_stock_days": 10, "outbound_freight": [[0], [4]]}
    network = build_network(
        demand=[[365]], margin=10, fixed_cost=[1, 1], status=["candidate", "required"], **arrays
    )
    design = Design.from_indices(network, [0], [0, 0])

    def worst_two_years(**assumed):
        outage = np.array([network.sources.index("dc:D0")]), np.array([335.0]), np.array([415.0])
        years = SimulatedYears(network.adjust(**assumed), 10, lambda *_: outage)
        return design_cvar(years, design, 0.9), 2 * design_cvar(years, design, 0.8)

    assert worst_two_years() == approx((500, 700))
    assert worst_two_years(reroute="profitable", reroute_days=15) == approx((200, 200 + 50 + 60))
    assert worst_two_years(reroute="after-stock") == approx((200, 280))
