"""The judges on hubs, direct lanes, split flows, partial outages and suppliers."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx

from benchmarks.random_cases import random_features, routed_case
from benchmarks.supply_networks import with_suppliers
from optimizer.model.arrays import ALL
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from optimizer.model.sources import Risk
from optimizer.model.tables import Lanes
from tests.support.networks import hand_network
from tests.support.stress import design_of
from validation.closed_forms import closed_forms, margin_at_risk, outage_loss
from validation.distribution import exact_loss_distribution
from validation.exposure import Downtime, Exposure


def values(network, design):
    return {form.quantity: form.value for form in closed_forms(network, design, 0.9)}


def loss_rate(network, design, down):
    """The margin lost a year, unit by unit, while the sources with these names are down."""
    sources, parts = network.sources, network.parts

    def level(*names):
        return min([1 - sources.severity[sources.index(n)] for n in names if n in down] + [1])

    def site_level(kind, site):
        ids, hits = getattr(network, f"{kind}s").ids, getattr(network.hazards, f"hits_{kind}")
        hazards = [
            f"hazard:{h}" for h, hit in zip(network.hazards.ids, hits[:, site], strict=True) if hit
        ]
        return level(f"{kind}:{ids[site]}", *hazards)

    def output(kind, site, item):
        levels = [site_level(kind, site)]
        for need in np.flatnonzero((parts.site == site) & (parts.at_plant == (kind == "plant"))):
            if parts.product[need] in (ALL, item):
                links = np.flatnonzero(parts.need == need)
                levels.append(
                    sum(
                        parts.max_share[k] * output("supplier", parts.supplier[k], item)
                        for k in links
                    )
                )
        return min(levels)

    total, routes = 0.0, design.routes
    for route, margins in enumerate(routes.units(network) * network.products.margin):
        dcs = routes.chain(route)
        stops = [f"P{routes.plant[route]}", *(f"D{dc}" for dc in dcs), f"Z{routes.zone[route]}"]
        kinds = ["inbound", *["transfer"] * (len(dcs) - 1), "outbound"] if dcs else ["direct"]
        way = level(*map(":".join, zip(kinds, stops, stops[1:], strict=False)))
        way = min([way, *(site_level("dc", dc) for dc in dcs)])
        for item, margin in enumerate(margins):
            total += margin * (1 - min(way, output("plant", routes.plant[route], item)))
    return total


@pytest.mark.parametrize("seed", range(24))
def test_every_figure_equals_a_sum_over_scenarios(seed):
    features = random_features(seed, ("hubs", "split", "severity", "suppliers"))
    network, design = routed_case(seed, features, live=5)
    sources = network.sources
    names, share = [*map(sources.name, sources.live)], sources.share[sources.live]
    cases = np.array(list(product([False, True], repeat=len(names))))
    chance = np.where(cases, share, 1 - share).prod(axis=1)
    loss = np.array([loss_rate(network, design, set(np.compress(case, names))) for case in cases])
    mean, found = loss @ chance, values(network, design)
    assert found["mean_loss"] == approx(mean)
    assert found["std_loss"] == approx(math.sqrt((loss - mean) ** 2 @ chance))
    assert found["chance_of_loss"] == approx(chance[loss > 1e-9].sum())
    assert found["cvar"] == approx(min(t + np.maximum(loss - t, 0) @ chance / 0.1 for t in loss))
    assert margin_at_risk(network, design) >= loss.max() - 1e-9

    alone = {name: loss_rate(network, design, {name}) for name in names}
    assert {name: outage_loss(network, design, name, 365) for name in names} == approx(alone)
    exposure = Exposure.of(network, design, Downtime.of(network))
    assert exposure.margin == approx([alone[sources.name(s)] for s in exposure.sources])
    assert abs(mean - share @ [*alone.values()]) <= exposure.overlap.sum() + 1e-9


@pytest.mark.parametrize(
    ("most", "shared", "expected"),
    [((0.6, 0.4), False, 0.226), ((1, 1), False, 0.109), ((1, 1), True, 0.13573)],
)
def test_the_worked_cases_of_suppliers(most, shared, expected):
    needs = [("A", "P0", {"S1": (1, 1)}), ("B", "P0", {"S2": (0.6, most[0]), "S3": (0.4, most[1])})]
    needs += [("C", site, {"T": (1, 1)}) for site in ("S2", "S3") if shared]
    chances = {"S1": 0.1, "S2": 0.2, "S3": 0.05, "T": 0.03}
    network = with_suppliers(hand_network(dc_probability=0), chances, needs, outage_days=20)
    assert values(network, design_of(network, [0, 0, 0])) == {"mean_loss": approx(6000 * expected)}


def hub_network(**options):
    """Everything goes P0, D0, D1. The hub holds 10 days, D1 holds 4 and the zones 2."""
    network = hand_network(dc_probability=0, dc_stock_days=[10, 4], zone_stock_days=2, **options)
    none = Lanes.none(2, 2, 1)
    network = replace(
        network, transfer=replace(none, listed=np.array([[False, True], [False, False]]))
    )
    return network, Design.of(network, Routes.of(np.arange(3), np.zeros(3), [[0, 1]] * 3))


def test_an_outage_reaches_only_the_stock_downstream_of_it():
    network, design = hub_network(hazard_probability=[0.01], hits_plant=True, hits_dc=[[1, 0]])
    covers = {
        "plant:P0": 16,
        "inbound:P0:D0": 16,
        "hazard:H0": 6,
        "dc:D0": 6,
        "transfer:D0:D1": 6,
        "dc:D1": 2,
    }
    for source, cover in covers.items():
        assert outage_loss(network, design, source, 40) == approx(6000 * (40 - cover) / 365)


def test_a_partial_outage_draws_stock_more_slowly():
    network, design = hub_network()
    risk = Risk(np.array([0.1]), np.array([40.0]), np.array([0.5]))
    network = replace(network, plants=replace(network.plants, risk=risk))
    assert values(network, design) == {"mean_loss": approx(6000 * 0.1 * 0.5 * math.exp(-32 / 40))}
    assert outage_loss(network, design, "plant:P0", 40) == approx(6000 * 4 / 365)
    assert (
        values(network.adjust(probabilities={"inbound:P0:D0": 0.1}, outage_days=40), design) == {}
    )


def test_nothing_is_claimed_with_a_stock_of_parts_or_detours_through_hubs():
    network, design = hub_network()
    stocked = with_suppliers(network, {"S": 0.1}, [("A", "P0", {"S": (1, 1)})], stock_days=5)
    assert values(stocked, design) == {}
    assert math.isnan(outage_loss(stocked, design, "supplier:S", 40))
    assert exact_loss_distribution(stocked, design) is None
    assert values(*routed_case(0, {"hubs", "reroute"})) == {}


def test_a_standby_dc_is_a_second_way():
    network = hand_network().adjust(reroute="profitable")
    routes = design_of(network, [0, 0, 0]).routes
    design = Design.of(network, routes, standby=Routes.of([-1], [0], [1]))
    # Both are down 0.2% of the time. D1 costs 3 more for Z0, 1 more for Z1, and less for Z2.
    assert values(network, design) == approx({"mean_loss": 12, "reroute_cost": 0.098 * 500})
