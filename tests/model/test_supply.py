"""c(E) with partial outages and suppliers, against hand work and a listing of every state."""

from itertools import product

import numpy as np
import pytest

from benchmarks.networks import build_network
from benchmarks.supply_networks import tiered_suppliers, with_suppliers
from optimizer.model.assignments import PathCosts
from optimizer.model.changes import with_risk
from optimizer.model.costs import disruption_error, expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.operating import operating_cost
from optimizer.model.supply import _recent, exact

ONLY = (1, 1)


def line(**changes):
    """One plant, DC and zone, with a margin of 1 a year."""
    return build_network(**({"demand": [[1]], "fixed_cost": [0]} | changes))


def lost(network):
    return expected_disruption_cost(network, Design.from_indices(network, [0], [0]))


def test_a_route_runs_at_the_level_of_its_worst_hit_source():
    network = line(plant_probability=0.1, dc_probability=0.2)
    network = with_risk(network, severity=np.array([0.4, 1, 0.7, 1]))
    assert lost(network) == pytest.approx(0.2 * 0.7 + 0.8 * 0.1 * 0.4)
    with pytest.raises(InputError, match="partial outages"):
        network.adjust(max_failures=2)


@pytest.mark.parametrize(
    ("most", "shared", "share_lost"),
    [((0.6, 0.4), False, 0.226), ((1, 1), False, 0.109), ((1, 1), True, 0.13573)],
)
def test_second_sources_worked_by_hand(most, shared, share_lost):
    needs = [("A", "P0", {"S1": ONLY}), ("B", "P0", {"S2": (0.6, most[0]), "S3": (0.4, most[1])})]
    if shared:
        needs += [("C", "S2", {"T": ONLY}), ("C", "S3", {"T": ONLY})]
    network = with_suppliers(line(), {"S1": 0.1, "S2": 0.2, "S3": 0.05, "T": 0.03}, needs)
    assert lost(network) == pytest.approx(share_lost)
    assert lost(network.adjust(risk="dc")) == 0


def random_supply(seed):
    rng = np.random.default_rng(seed)
    ids = [f"S{i}" for i in range(6)]
    needs = []
    for place, site in enumerate(["P0", "P0", *ids[:4]]):
        for part in range(rng.integers(place < 2, 3)):
            upstream = ids[max(0, place - 1) :]
            chosen = rng.choice(upstream, min(len(upstream), rng.integers(1, 4)), replace=False)
            shares = rng.dirichlet(np.ones(len(chosen)))
            links = {
                s: (x, rng.choice([x, 1, (1 + x) / 2])) for s, x in zip(chosen, shares, strict=True)
            }
            needs.append((f"{place}.{part}", site, links, rng.choice([-1, -1, 0, 1])))
    network = line(
        demand=[[1, 2]],
        plant_probability=0.05,
        hazard_probability=[0.1, 0.2],
        hits_plant=rng.random((2, 1)) < 0.3,
        hits_dc=rng.random((2, 1)) < 0.4,
    )
    chances = dict(zip(ids, rng.choice([0.01, 0.1, 0.3], 6), strict=True))
    network = with_suppliers(network, chances, needs, hits=rng.random((2, 6)) < 0.3)
    return with_risk(network, severity=rng.choice([0.3, 0.7, 1, 1], len(network.sources))), needs


def by_listing(network, needs):
    sources, hazards, total = network.sources, network.hazards, 0.0
    live = sources.live
    down = np.array(list(product([False, True], repeat=len(live))))
    chance = np.where(down, sources.share[live], 1 - sources.share[live]).prod(axis=1)
    own = {sources.name(s): 1 - down[:, i] * sources.severity[s] for i, s in enumerate(live)}

    def level(site, item):
        if site == "P0":
            levels, hit = [own["plant:P0"]], hazards.hits_plant[:, 0] | hazards.hits_dc[:, 0]
        else:
            levels, hit = [own[f"supplier:{site}"]], hazards.hits_supplier[:, int(site[1])]
        levels += [own[f"hazard:H{h}"] for h in np.flatnonzero(hit)]
        for _, at, links, for_item in needs:
            if at == site and for_item in (-1, item):
                levels.append(sum(most * level(s, item) for s, (_, most) in links.items()))
        return np.min(levels, axis=0)

    for item, units in enumerate([1, 2]):
        total += units * chance @ (1 - level("P0", item))
    return total


@pytest.mark.parametrize("seed", range(40))
def test_the_formula_equals_a_listing_of_every_state(seed):
    network, needs = random_supply(seed)
    assert lost(network) == pytest.approx(by_listing(network, needs), rel=1e-9)
    assert PathCosts.of(network).disruption.item() == pytest.approx(lost(network))
    assert disruption_error(network, Design.from_indices(network, [0], [0])) == 0


@pytest.mark.parametrize("seed", range(2))
def test_an_estimate_lies_within_its_stated_error(seed, monkeypatch):
    monkeypatch.setattr(exact, "_MOST_WORK", 0)
    network, needs = random_supply(seed)
    error = disruption_error(network, Design.from_indices(network, [0], [0]))
    assert 0 < error < 0.02 * lost(network)
    assert lost(network) == pytest.approx(by_listing(network, needs), abs=error)
    _recent.clear()


def test_single_suppliers_are_exact_at_any_size():
    network = tiered_suppliers(line(), 600, second_sources=0)
    network = with_risk(network, severity=np.ones(len(network.sources)))
    assert lost(network) == pytest.approx(1 - np.prod(1 - network.suppliers.risk.probability))
    assert disruption_error(network, Design.from_indices(network, [0], [0])) == 0


def test_parts_are_held_for_the_flow_that_passes_each_site():
    needs = [("B", "P0", {"S2": (0.6, 1), "S3": (0.4, 1)}), ("C", "S2", {"T": ONLY})]
    network = with_suppliers(
        line(demand=[[3650]]),
        dict.fromkeys(["S2", "S3", "T"], 0),
        needs,
        stock_days=[10, 5],
        holding_cost=[2, 3],
    )
    design = Design.from_indices(network, [0], [0])
    assert operating_cost(network, design).holding == pytest.approx(100 * 2 + 0.6 * 50 * 3)
    assert PathCosts.of(network).operating.item() == pytest.approx(290)
