"""Carrying a design over to a changed network."""

from dataclasses import replace

import numpy as np
import pytest

import scsim
from benchmarks.networks import build_network
from optimizer.advice.repair import repair_design
from optimizer.model.errors import InfeasibleError
from optimizer.model.routes import Routes
from tests.support.processes import ROOT
from tests.support.simulation import design_of
from validation.audit import audit_design

#: [dc, zone]. Zone 3 is served badly today, from D1, and no repair may mend that.
FREIGHT = [[1, 1, 9, 0], [5, 2, 1, 9], [2, 5, 9, 9]]


def network_with(**changes):
    given = {"demand": [[10], [20], [30], [40]], "fixed_cost": [0, 0, 25]}
    return build_network(**(given | {"outbound_freight": FREIGHT} | changes))


def repaired(network):
    repair = repair_design(network, design_of(network_with(), [0, 0, 1, 1]))
    assert audit_design(network, repair.design, strict=True) == []
    return [dc for _, dc, _ in repair.design.rows()], sorted(repair.new_routes.zone.tolist())


def test_only_the_zones_of_a_closed_dc_move_each_to_its_cheapest():
    # Zone 0 saves 30 at D2, which pays for opening it; zone 1 is cheaper at D1.
    closed = network_with(status=["excluded", "candidate", "candidate"])
    assert repaired(closed) == (["D2", "D1", "D1", "D1"], [0, 1])
    dearer = replace(closed, dcs=replace(closed.dcs, fixed_cost=np.array([0, 0, 35.0])))
    assert repaired(dearer) == (["D1", "D1", "D1", "D1"], [0, 1])


def test_new_routes_keep_to_the_capacity_that_is_left():
    closed = network_with(status=["excluded", "candidate", "candidate"], dc_capacity=[99, 85, 99])
    assert repaired(closed) == (["D2", "D2", "D1", "D1"], [0, 1])


def test_an_overloaded_dc_sheds_the_fewest_units():
    assert repaired(network_with(dc_capacity=[99, 45, 99])) == (["D0", "D0", "D0", "D1"], [2])


def test_a_new_zone_gets_a_route_and_a_lost_one_is_forgotten():
    more = network_with(demand=[[10]] * 5, outbound_freight=np.c_[FREIGHT, [3, 2, 1]])
    assert repaired(more) == (["D0", "D0", "D1", "D1", "D1"], [4])
    fewer = network_with(demand=[[10]] * 3, outbound_freight=np.array(FREIGHT)[:, :3])
    assert repaired(fewer) == (["D0", "D0", "D1"], [])


def test_sound_routes_move_only_when_nothing_else_is_feasible():
    assert repaired(network_with().adjust(max_dcs=1)) == (["D1"] * 4, [0, 1])
    with pytest.raises(InfeasibleError):
        repaired(network_with(dc_capacity=10))


def test_with_hubs_sizes_and_products_every_other_route_stays():
    site, network = "COV", scsim.load("europe").adjust(sourcing="split")
    (today,) = scsim.evaluate(network, ROOT / "data/europe/shipments.csv").designs
    status = np.where(np.array(network.dcs.ids) == site, "excluded", network.dcs.status)
    closed = replace(network, dcs=replace(network.dcs, status=tuple(status.tolist())))
    design = repair_design(closed, today).design
    assert audit_design(closed, design) == []

    def units(routes: Routes):
        cells = zip(routes.zone, routes.plant, map(routes.chain, range(len(routes))), strict=True)
        found = {}
        for cell, carried in zip(cells, routes.units(network), strict=True):
            found[cell] = found.get(cell, 0) + carried
        return found

    after, gone = units(design.routes), network.dcs.ids.index(site)
    for cell, before in units(today.routes).items():
        assert gone in cell[2] or (after[cell] >= before - 1e-6).all()
