from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from optimizer.model.arrays import NONE
from optimizer.model.design import Design
from tests.support.networks import every_design, hand_network, networks_with_design, small_networks
from validation.audit import CONSTRAINTS, audit_design, audit_rows, audit_variables
from validation.audit.variables import Variables

ROWS = [("Z0", "D0", "P0"), ("Z1", "D0", "P0"), ("Z2", "D1", "P0")]


def variables_of(network, design):
    return Variables.from_routes(network, design.routes)


def array_of(variables, name):
    """One of the paper's five arrays."""
    links = {"supplies": variables.links["inbound"], "serves": variables.links["outbound"]}
    return {**links, **variables.flows, "production": variables.production}[name]


def places(violations):
    return [(v.constraint, v.plant, v.dc, v.zone) for v in violations]


def test_flows_worked_by_hand():
    network = hand_network()
    flows = variables_of(network, Design.from_rows(network, ROWS))
    assert flows.production.tolist() == [[600]]
    assert flows.flows["inbound"][..., 0].tolist() == [[300, 300]]
    assert flows.flows["outbound"][..., 0].tolist() == [[100, 200, 0], [0, 0, 300]]


# Each case changes the variables of ROWS, on a network with a spare plant and a spare DC, so
# that one constraint breaks and every other holds.
BREAKS = {
    "1": ([("supplies", (1, 2), True)], ("P1", "D2", None)),
    "3": (
        [("inbound", (0, 1), 0), ("inbound", (1, 1), 300), ("production", (), [[300], [300]])],
        ("P1", "D1", None),
    ),
    "4": (
        [
            ("outbound", (0, 0), 0),
            ("outbound", (1, 0), 100),
            ("inbound", (0,), [[200], [400], [0]]),
        ],
        (None, "D1", "Z0"),
    ),
    "5": ([("supplies", (1, 0), True)], (None, "D0", None)),
    "6": ([("serves", (1, 1), True)], (None, None, "Z1")),
    "7": ([("production", (1,), 5)], ("P1", None, None)),
    "8": ([("inbound", (0, 1), 301), ("production", (0,), 601)], (None, "D1", None)),
    "9": (
        [("outbound", (1, 2), 299), ("inbound", (0, 1), 299), ("production", (0,), 599)],
        (None, None, "Z2"),
    ),
    "11": (
        [
            ("supplies", (0, 0), False),
            ("supplies", (1, 0), True),
            ("inbound", (1, 0), 305),
            ("inbound", (0, 0), -5),
            ("production", (), [[295], [305]]),
        ],
        ("P0", "D0", None),
    ),
    "12": (
        [
            ("outbound", (1, 0), -5),
            ("outbound", (0, 0), 105),
            ("inbound", (0,), [[305], [295], [0]]),
        ],
        (None, "D1", "Z0"),
    ),
}


def audit_after(changes):
    network = hand_network(plants=2, fixed_cost=[50, 80, 9], outbound_freight=1, dc_probability=0)
    flows = variables_of(network, Design.from_rows(network, ROWS))
    for name, position, value in changes:
        array_of(flows, name)[position] = value
    return audit_variables(network, flows)


@pytest.mark.parametrize("constraint", BREAKS)
def test_a_constraint_broken_alone_is_named_alone_with_its_place(constraint):
    changes, place = BREAKS[constraint]
    (violation,) = audit_after(changes)
    assert places([violation]) == [(constraint, *place)]
    assert str(violation).endswith(f" (constraint {constraint})")
    assert all(repr(id_) in str(violation) for id_ in place if id_)


def test_constraints_2_and_10_cannot_break_alone_and_are_named_with_what_they_imply():
    assert places(audit_after([("supplies", (0, 1), False)])) == [
        ("2", None, "D1", "Z2"),
        ("3", "P0", "D1", None),
    ]
    assert places(audit_after([("production", (1,), -1)])) == [
        ("7", "P1", None, None),
        ("10", "P1", None, None),
    ]


def test_a_flow_that_is_not_a_number_breaks_the_balance():
    assert [v.constraint for v in audit_after([("outbound", (0, 0), np.nan)])] == ["8", "9"]


@pytest.mark.parametrize(
    ("changes", "expected", "words"),
    [
        ({"dc_capacity": [299, 300]}, ("capacity", None, "D0", None), "300 units a year, 1 unit"),
        ({"plant_capacity": 550}, ("capacity", "P0", None, None), "50 units over"),
        ({"status": ["existing", "excluded"]}, ("status", None, "D1", None), "excluded"),
        ({"inbound_listed": [[True, False]]}, ("lanes", "P0", "D1", None), "not listed"),
        ({"outbound_listed": [[1, 0, 1], [1, 1, 1]]}, ("lanes", None, "D0", "Z1"), "not listed"),
    ],
)
def test_the_limits_of_a_network_are_audited(changes, expected, words):
    network = hand_network(**changes)
    for found in audit_rows(network, ROWS), audit_design(network, Design.from_rows(network, ROWS)):
        assert places(found) == [expected]
        assert words in str(found[0])


def test_max_dcs_counts_only_dcs_that_serve_a_zone():
    network = hand_network(status=["candidate", "existing"]).adjust(max_dcs=1)
    assert audit_rows(network, [(zone, "D0", "P0") for zone in network.zones.ids]) == []
    assert [v.constraint for v in audit_rows(network, ROWS)] == ["max_dcs"]


def test_a_load_equal_to_the_capacity_passes_despite_rounding():
    network = hand_network(demand=[[0.1], [0.2], [1]], dc_capacity=[0.3, 1])
    assert audit_rows(network, ROWS) == []


def test_rows_name_the_cause_and_not_its_echoes():
    network = hand_network(plants=2)
    assert audit_rows(network, ROWS + ROWS) == []
    assert places(audit_rows(network, ROWS[1:])) == [("6", None, None, "Z0")]
    assert places(audit_rows(network, [*ROWS, ("Z0", "D1", "P0")])) == [("6", None, None, "Z0")]
    assert places(audit_rows(network, [("Z0", "D0", "P1"), *ROWS[1:]])) == [("5", None, "D0", None)]
    assert [v.zone for v in audit_rows(network, [])] == ["Z0", "Z1", "Z2"]
    (unknown,) = audit_rows(network, [("Z0", "d0", "P0"), *ROWS[1:]])
    assert "no DC 'd0'; did you mean 'D0'" in str(unknown)


def test_a_design_with_a_loose_end_is_caught():
    network = hand_network()
    design = Design.from_rows(network, ROWS)
    unsupplied = replace(design, routes=replace(design.routes, plant=np.array([0, 0, NONE])))
    assert [v.constraint for v in audit_design(network, unsupplied)] == ["2", "8"]


def test_a_design_is_audited_by_its_ids_on_another_network():
    design = Design.from_rows(hand_network(), ROWS)
    larger = hand_network(demand=[[1]] * 4, outbound_freight=1)
    assert places(audit_design(larger, design)) == [("6", None, None, "Z3")]


def test_braces_in_an_id_stay_text():
    network = hand_network(status=["candidate", "excluded"])
    network = replace(network, dcs=replace(network.dcs, ids=("D0", "{zone}")))
    (violation,) = audit_rows(network, [*ROWS[:2], ("Z2", "{zone}", "P0")])
    assert "DC '{zone}' is excluded" in str(violation)


@given(small_networks(capacities=True, most_zones=3), st.sampled_from([None, 1, 2]))
def test_exactly_the_designs_that_brute_force_finds_feasible_pass(network, max_dcs):
    network = network.adjust(max_dcs=max_dcs)
    plants, dcs = len(network.plants.ids), len(network.dcs.ids)
    feasible = {tuple(design.rows()) for design in every_design(network)}
    for dc_of_zone in product(*(range(dcs) if units else [NONE] for units in network.zone_units)):
        design = Design.from_indices(network, np.array(dc_of_zone), np.arange(dcs) % plants)
        found = audit_design(network, design)
        assert (not found) == (tuple(design.rows()) in feasible)
        assert found == audit_rows(network, design.rows())
        assert {violation.constraint for violation in found} <= set(CONSTRAINTS)


@given(networks_with_design(), st.integers(0, 10**6), st.sampled_from([-0.5, 0.5]))
def test_a_change_to_any_one_variable_is_caught(case, pick, step):
    network, design = case
    assume(network.zone_units.all())  # a zone with no demand may have a link or none
    for name in ("supplies", "serves", "production", "inbound", "outbound"):
        flows = variables_of(network, design)
        values = array_of(flows, name).reshape(-1)
        place = pick % values.size
        values[place] = not values[place] if values.dtype == bool else values[place] + step
        assert audit_variables(network, flows), name
