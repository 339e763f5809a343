"""The search for the least c(O) + net loss, against every design and against known optima."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks import instances
from benchmarks.networks import build_network, generated_network
from benchmarks.recommend import WITH_BACKUPS, protected, with_backups
from benchmarks.route_networks import company_network, with_sizes
from optimizer.advice.recommended import solve_net, total_cost
from optimizer.advice.recommended.backup_value import BackupValue
from optimizer.advice.recommended.costing import Costing
from optimizer.advice.recommended.layouts import SiteLayouts
from optimizer.advice.recommended.tuning import SEARCH
from optimizer.model.design import Design
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.solve import solve_named
from tests.support.net_loss import case, designs_with_standbys, tiny_network
from tests.support.tuning import retune
from validation.audit import audit_design


@pytest.fixture
def unlisted(monkeypatch):
    """Search as on a network with too many layouts to cost them all."""
    return lambda: retune(monkeypatch, SEARCH, most_listed=0)


@pytest.mark.parametrize(
    ("seed", "arrays", "assumed", "proven"),
    [
        (0, {}, {"reroute": "profitable"}, True),
        (1, {"plants": 1}, {"reroute": "always", "max_dcs": 2}, True),
        (
            2,
            {"plants": 1, "status": ["required", "existing", "candidate"]},
            {"reroute": "profitable"},
            True,
        ),
        (3, {"zone_stock_days": 10}, {"outage_days": 30}, True),
        (4, {"plants": 1, "dc_capacity": 170}, {"reroute": "profitable"}, None),
        (5, {"dcs": 2, "dc_stock_days": 9}, {"outage_days": 30, "reroute": "after-stock"}, False),
    ],
)
def test_it_finds_the_best_of_every_set_of_sites(seed, arrays, assumed, proven, unlisted):
    network = tiny_network(seed, **arrays).adjust(**assumed)
    least = min(total_cost(network, design) for design in designs_with_standbys(network))
    listed = solve_net(network)
    unlisted()
    for found in (listed, solve_net(network)):
        assert found.cost == approx(least) == total_cost(network, found.design)
        assert not audit_design(network, found.design, strict=True)
        assert found.bound is None or found.bound <= least * (1 + 1e-9)
        assert proven is None or found.proven == proven
        assert found.exact or found.gap is None


@pytest.mark.parametrize("sourcing", ["single", "single-zone", "split"])
def test_cuts_never_pass_a_layouts_true_cost(sourcing):
    network = tiny_network(7, zones=3).adjust(reroute="profitable", sourcing=sourcing)
    layouts = SiteLayouts(network)
    costing, value = Costing(layouts, Clock()), BackupValue(layouts)
    every = layouts.every(100)
    used = np.array([layouts.usable(layout.on) for layout in every])
    true = np.array([costing.floor(each).cost - layouts.fixed(each.on) for each in every])
    for ways in used:
        cost, saved = (each.sum(axis=0) for each in value.of(ways))
        cut = cost + (ways * 1.0 - used) @ saved
        assert (cut <= true * (1 + 1e-9)).all()
    assert min(true / [value.of(ways)[0].sum() for ways in used]) < 1.01


@pytest.mark.parametrize("sourcing", ["single", "split"])
def test_hubs_sizes_and_direct_lanes_give_a_feasible_design_that_beats_min_total(sourcing):
    network = company_network(
        2, 4, 5, 2, sourcing=sourcing, hubs=1, direct=0.4, sizes=True, capacitated=False
    )
    network = network.adjust(reroute="profitable", risk="dc")
    found = solve_net(network)
    assert not audit_design(network, found.design, strict=True)
    assert found.cost <= total_cost(network, solve_named(network, "min-total").design)


def backup_network(**changes):
    """D0 serves a margin of 10,000 and is down one year in ten. D1 costs 5 more a unit."""
    arrays = {"outbound_freight": [[0], [5]], "dc_probability": [0.1, 0.1], "fixed_cost": [10, 20]}
    network = build_network(demand=[[100]], margin=100, **(arrays | changes))
    return network.adjust(reroute="profitable")


def test_a_site_that_serves_nobody_is_kept_as_a_standby():
    found = solve_net(backup_network())
    assert found.proven and found.cost == approx(30 + 0.1 * (0.9 * 500 + 0.1 * 10_000))
    assert found.design.open_dcs == ("D0", "D1") and list(found.design.standby.dc) == [1]
    assert solve_net(backup_network().adjust(max_dcs=1)).cost == approx(1010)


def test_a_larger_size_is_bought_for_the_room_that_it_gives():
    found = solve_net(with_sizes(backup_network(), "dcs", [(1, 5, 10), (1, 20, 100), (1, 90, 900)]))
    assert found.design.sizes == {("dc", "D1"): "S1"} and found.cost == approx(175)


def test_a_plant_is_opened_as_a_standby():
    network = build_network(
        plants=2,
        demand=[[100]],
        margin=100,
        fixed_cost=[0],
        production_cost=[0, 5],
        plant_probability=0.1,
    )
    network = replace(network, plants=replace(network.plants, fixed_cost=np.array([10.0, 20.0])))
    found = solve_net(network.adjust(reroute="profitable", sourcing="single-zone"))
    assert found.proven and found.cost == approx(175)


@pytest.mark.parametrize(
    ("name", "assumed", "total", "dcs"),
    [
        ("backup-off-front", {"reroute": "profitable", "reroute_days": 2}, 1_383_177, 2),
        ("stock-wrong-advice", {}, 5_411_109, 1),
        ("tutorial-with-rerouting", {"reroute": "profitable"}, 10_534_351, 3),
    ],
)
def test_the_cases_where_min_total_misleads(name, assumed, total, dcs):
    found = solve_net(case(name, **assumed))
    assert found.proven and found.cost == approx(total, abs=1)
    assert len(found.design.open_dcs) == dcs


@pytest.mark.skipif(not instances.FOLDER.is_dir(), reason=instances.ABSENT)
@pytest.mark.parametrize(("nodes", "chance"), WITH_BACKUPS)
def test_daskins_optima_with_backups_are_proven(nodes, chance):
    optimum, dcs = WITH_BACKUPS[nodes, chance]
    found = solve_net(with_backups(nodes, chance))
    assert found.proven and found.cost == approx(optimum, rel=2e-5)
    assert found.design.open_dcs == tuple(f"D{node - 1}" for node in dcs)


def test_a_short_time_limit_still_gives_a_feasible_design_and_no_proof():
    network = protected(generated_network(2, 12, 30), 0).adjust(reroute="profitable")
    crowded = Design.from_indices(network, [0] * 30, [0] * 12)
    found = solve_net(network.adjust(max_dcs=3), starts=[crowded], time_limit=1e-6)
    assert found.stopped and not found.proven and len(found.design.open_dcs) <= 3
