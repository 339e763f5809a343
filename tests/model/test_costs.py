from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.model.assignments import PathCosts
from optimizer.model.changes import with_risk
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.operating import OperatingCost, operating_cost
from tests.support.networks import as_arrays, hand_network, networks_with_design, small_networks

SPLIT = [("Z0", "D0", "P0"), ("Z1", "D0", "P0"), ("Z2", "D1", "P0")]


def test_costs_worked_by_hand():
    network = hand_network(
        production_cost=7, variable_cost=[1, 2], handling_cost=0.5, inbound_freight=[[3, 4]]
    )
    design = Design.from_rows(network, SPLIT)
    assert operating_cost(network, design) == OperatingCost(130, 900, 4200, 300, 2100, 800)
    assert expected_disruption_cost(network, design) == pytest.approx(3000 * 0.1 + 3000 * 0.02)


def test_an_idle_existing_dc_is_paid_for():
    network = hand_network(status=["candidate", "existing"])
    design = Design.from_indices(network, np.zeros(3, int), np.zeros(2, int))
    assert operating_cost(network, design).fixed == 130
    assert design.open_dcs == ("D0",)


def test_a_hazard_on_both_ends_of_a_path_counts_once():
    network = hand_network(dc_probability=0, hazard_probability=[0.2], hits_plant=1, hits_dc=1)
    assert expected_disruption_cost(network, Design.from_rows(network, SPLIT)) == pytest.approx(
        1200
    )


def test_tiny_probabilities_keep_their_digits():
    network = hand_network(dc_probability=[1e-15, 1e-15])
    design = Design.from_rows(network, SPLIT)
    for assumed in (network, network.adjust(max_failures=1)):
        assert expected_disruption_cost(assumed, design) == pytest.approx(6e-12, rel=1e-12, abs=0)


def loss_over_listed_scenarios(network, design, most_down):
    """Eq. 23 as the paper states it, going by the sources' names."""
    share = {network.sources.name(s): network.sources.share[s] for s in network.sources.live}
    paths, margins = [], []
    for zone, dc, plant in design.rows():
        margins.append(network.zone_margin[network.zones.ids.index(zone)])
        hit = (
            network.hazards.hits_plant[:, int(plant[1:])] | network.hazards.hits_dc[:, int(dc[1:])]
        )
        paths.append(
            {f"plant:{plant}", f"inbound:{plant}:{dc}", f"dc:{dc}", f"outbound:{dc}:{zone}"}
            | {f"hazard:H{h}" for h in np.flatnonzero(hit)}
        )
    total = 0.0
    for count in range(1, min(most_down, len(share)) + 1):
        for down in map(set, combinations(share, count)):
            chance = np.prod([p if name in down else 1 - p for name, p in share.items()])
            total += chance * np.dot(margins, [bool(path & down) for path in paths])
    return total


@given(
    networks_with_design(small_networks(most_dcs=2, most_zones=2)),
    st.sampled_from([None, 0, 1, 2, 3]),
    st.sampled_from([1, 4]),  # 4 takes some probabilities to exactly 1
)
def test_closed_forms_equal_the_sum_over_scenarios(case, max_failures, factor):
    network, design = case
    network = network.adjust(max_failures=max_failures, scale={"probabilities": factor})
    listed = loss_over_listed_scenarios(
        network, design, 99 if max_failures is None else max_failures
    )
    assert expected_disruption_cost(network, design) == pytest.approx(listed, rel=1e-10)


@given(networks_with_design(), st.integers(0, 1000))
def test_exact_cost_never_falls_when_a_probability_rises(case, pick):
    network, design = case
    probability = network.sources.probability.copy()
    probability[pick % len(probability)] += 0.3
    riskier = with_risk(network, probability=probability)
    assert expected_disruption_cost(riskier, design) >= expected_disruption_cost(network, design)


@given(networks_with_design(), st.sampled_from([None, 1]))
def test_populations_cost_the_same_as_single_designs(case, max_failures):
    network, design = case
    network = network.adjust(max_failures=max_failures)
    operating, disruption = PathCosts.of(network).evaluate(
        *(array[None] for array in as_arrays(design))
    )
    assert operating[0] == pytest.approx(operating_cost(network, design).total)
    assert disruption[0] == pytest.approx(expected_disruption_cost(network, design))
