"""Suppliers and their parts. The chain sells a unit a day at a margin of 1."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.supply_networks import tiered_suppliers, with_suppliers
from optimizer.model.arrays import ALL
from scsim.simulation import Outage, exposed_sources, play_outages, play_scenarios, simulate_years
from scsim.simulation.outages.suppliers import SupplierState
from tests.support.simulation import (
    assert_mean,
    chain,
    design_of,
    random_outages,
    rich_case,
    with_stock,
)

RISKS = {"S1": 0.1, "S2": 0.2, "S3": 0.05, "T": 0.03}
A = ("A", "P0", {"S1": (1, 1)})
B = ("B", "P0", {"S2": (0.6, 0.6), "S3": (0.4, 0.4)})
B_FROM_EITHER = ("B", "P0", {"S2": (0.6, 1), "S3": (0.4, 1)})
BOTH_NEED_T = [("C", "S2", {"T": (1, 1)}), ("C", "S3", {"T": (1, 1)})]


def supplied(needs, days=0, **changes):
    network, design = chain(**changes)
    return with_suppliers(network, RISKS, needs, stock_days=days), design


def play(case, *outages):
    return play_outages(*case, [Outage(*outage) for outage in outages])


@pytest.mark.parametrize(
    ("needs", "share_lost"),
    [([A, B], 0.226), ([A, B_FROM_EITHER], 0.109), ([A, B_FROM_EITHER, *BOTH_NEED_T], 0.13573)],
)
def test_the_share_of_the_margin_lost(needs, share_lost):
    network, design = supplied(needs)
    assert_mean(simulate_years(network, [design], 15_000).loss(0), 365 * share_lost)


def test_two_partial_sources_on_a_route():
    network, design = chain(plant_probability=0.1, dc_probability=0.2)
    tables = {
        name: replace(table, risk=replace(table.risk, severity=np.array([severity])))
        for name, table, severity in (("plants", network.plants, 0.4), ("dcs", network.dcs, 0.7))
    }
    assert_mean(simulate_years(replace(network, **tables), [design], 30_000).loss(0), 365 * 0.172)


def test_the_stock_of_parts_and_of_goods_holds_out_in_turn():
    case = supplied([A, B], [0, 12], dc_stock_days=5, zone_stock_days=3)
    timeline = play(case, ("supplier:S2", 0, 50))
    assert (timeline.time_to_survive, timeline.lost_profit) == approx((100 / 3, 10))
    assert timeline.loss_by_source == approx({"supplier:S2": 10})
    assert timeline.parts()[["day", "stock_days"]].to_numpy() == approx(
        np.array([[0, 12], [20, 0], [50, 0]])
    )


@pytest.mark.parametrize(
    ("other", "lost"),
    [
        (("plant:P0", 0, 10), 10 + 10),  # B is not used meanwhile, and then lasts 10 days
        (("supplier:S1", 0, 10), 10 + 10),  # nor while A is missing
        (("supplier:S1", 0, 10, 0.5), 5 + 15),  # 5 days of it are used
    ],
)
def test_a_site_uses_parts_only_as_fast_as_it_works(other, lost):
    case = supplied([A, ("B", "P0", {"S2": (1, 1)})], [0, 10])
    assert play(case, ("supplier:S2", 0, 30), other).lost_profit == approx(lost)


def test_products_share_the_stock_of_a_part_by_their_volumes():
    needs = [("A", "P0", {"S1": (1, 1)}, 0), ("B", "P0", {"S2": (1, 1)}, ALL)]
    case = supplied(needs, [0, 6], demand=[[365, 3 * 365]])
    assert play(case, ("supplier:S1", 0, 20)).lost_units[0] == approx([20, 0])
    # With the first product stopped, the 24 units of B last the second 8 days.
    both = play(case, ("supplier:S1", 0, 20), ("supplier:S2", 0, 20))
    assert both.lost_units[0] == approx([20, 3 * 12])


def test_a_hazard_takes_both_sources_down():
    network, design = chain(hazard_probability=[0])
    network = with_suppliers(network, RISKS, [B_FROM_EITHER], hits=[False, True, True, False])
    assert play((network, design), ("supplier:S2", 0, 9)).time_to_survive == np.inf
    assert play((network, design), ("hazard:H0", 0, 9)).loss_by_source == approx({"hazard:H0": 9})
    names = {network.sources.name(source) for source in exposed_sources(network, design)}
    assert {"supplier:S2", "supplier:S3", "hazard:H0"} <= names
    assert "supplier:S1" not in names


@pytest.mark.parametrize(
    ("supplier_down", "lost"),
    [(None, 0), (("supplier:S1", 0, 10), 10 + 6), (("supplier:S1", 0, 10, 0.4), 10)],
)
def test_a_plant_that_is_short_of_parts_makes_nothing_for_others(supplier_down, lost):
    network, _ = chain(plants=2, demand=[[365], [365]], fixed_cost=[0, 0])
    network = with_suppliers(network, RISKS, [("A", "P1", {"S1": (1, 1)})], stock_days=4)
    case = network.adjust(reroute="always"), design_of(network, [0, 1], [0, 1])
    outages = filter(None, [("plant:P0", 0, 10), supplier_down])
    assert play(case, *outages).lost_profit == approx(lost)


@pytest.mark.parametrize("seed", range(12))
def test_a_second_source_or_more_stock_never_loses_more(seed):
    network, design = rich_case(seed, rules=["off"])
    parts, outages = network.parts, random_outages(network, seed, 20, partial=True)
    richer = [
        replace(network, parts=replace(parts, stock_days=parts.stock_days + 4)),
        replace(network, parts=replace(parts, max_share=np.ones(len(parts.need)))),
        with_stock(network, dcs=network.dcs.stock_days + 3),
        with_stock(network, zones=network.zones.stock_days + 1),
    ]
    lost = play_outages(network, design, outages).lost_units
    for other in richer:
        assert (play_outages(other, design, outages).lost_units <= lost + 1e-9).all()


def test_one_outage_is_followed_only_as_far_as_it_matters(monkeypatch):
    network, design = chain()
    network = tiered_suppliers(network, 60)
    alone = [[Outage(f"supplier:{id_}", 0, 90)] for id_ in network.suppliers.ids]
    visits, visit = [], SupplierState._set_output
    monkeypatch.setattr(SupplierState, "_set_output", lambda *a: visits.append(1) or visit(*a))
    quick = [timeline.lost_profit for timeline in play_scenarios(network, design, alone)]
    few = len(visits)
    # A second outage, long afterwards and of no account, makes it follow the whole tree.
    with_another = [[*outages, Outage("dc:D0", 100, 1e-9)] for outages in alone]
    assert quick == approx(
        [each.lost_profit for each in play_scenarios(network, design, with_another)]
    )
    assert sum(quick) > 0
    assert few < len(visits) - few
