"""The audit of routes: each limit of format 2, broken alone."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.random_cases import FEATURES, routed_case
from optimizer.model.arrays import ALL, NONE
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from optimizer.model.tables import Lanes, Sizes
from tests.support.networks import hand_network
from validation.audit import audit_design, sourcing_violations

# Z0 comes through the hub D0, Z1 straight from P1, and Z2 half from each of D0 and D1.
ROUTES = [(0, ALL, 0, [0, 1], 1), (1, ALL, 1, [], 1), (2, ALL, 0, [0], 0.5), (2, ALL, 1, [1], 0.5)]
SIZES = Sizes(
    site=np.array([0, 0]),
    names=("small", "large"),
    fixed_cost=np.ones(2),
    capacity=np.array([200.0, 275]),
)


def network_with(table=None, **changes):
    arrays = {
        "demand": [[100, 10], [200, 0], [300, 30]],
        "fixed_cost": [1] * 3,
        "outbound_freight": 1,
    }
    network = hand_network(plants=2, dc_probability=0, **arrays)
    far = {"listed": np.ones((2, 3), dtype=bool), "distance": np.full((2, 3), 900.0)}
    network = replace(
        network,
        direct=replace(Lanes.none(2, 3, 2), **far),
        transfer=replace(Lanes.none(3, 3, 2), listed=~np.eye(3, dtype=bool)),
    )
    if table is None:
        return network.adjust(**changes)
    own = getattr(network, table)
    for name, value in changes.items():
        if isinstance(value, list):
            changes[name] = np.full(getattr(own, name).shape, value)
    return replace(network, **{table: replace(own, **changes)})


def audited(network, rows=ROUTES, strict=False, **fields):
    design = replace(
        Design.of(network, Routes.from_rows(ROUTES)), routes=Routes.from_rows(rows), **fields
    )
    return [str(violation) for violation in audit_design(network, design, strict=strict)]


@pytest.mark.parametrize(
    ("table", "changes", "words"),
    [
        ("plants", {"makes": [[True, False], [True, True]]}, "plant 'P0' does not make 'N1'"),
        (
            "plants",
            {"product_capacity": [[250, 25], [349, 15]]},
            "of 'N0', plant 'P1' makes 350 units a year, 1 unit over",
        ),
        ("plants", {"capacity": [275, 364]}, "plant 'P1' makes 365 units"),
        ("plants", {"status": ("candidate", "excluded")}, "plant 'P1' is excluded"),
        ("dcs", {"capacity": [274, 275, 0]}, "DC 'D0' handles 275 units"),
        (
            "transfer",
            {"listed": [[0, 0, 1], [1, 0, 1], [1, 1, 0]]},
            "from DC 'D0' to DC 'D1' is not listed",
        ),
        ("transfer", {"carries": [True, False]}, "from DC 'D0' to DC 'D1' does not carry 'N1'"),
        ("transfer", {"capacity": [109]}, "to DC 'D1' carries 110 units a year, 1 unit over"),
        (
            "direct",
            {"product_capacity": [150, 0]},
            "of 'N0', the lane from plant 'P1' to zone 'Z1' carries 200",
        ),
        (None, {"max_distance": 500}, "to zone 'Z1' is 900 km long, but the most allowed is 500"),
        (None, {"max_dcs": 1}, "2 DCs serve zones ('D0', 'D1'), but only 1 may"),
    ],
)
def test_a_limit_broken_alone_is_named_alone(table, changes, words):
    if "listed" in changes:
        changes = {"listed": np.array(changes["listed"], dtype=bool)}
    (violation,) = audited(network_with(table, **changes))
    assert words in violation


def test_a_product_that_a_zone_does_not_want_needs_no_lane():
    assert audited(network_with("direct", carries=[True, False])) == []


@pytest.mark.parametrize(
    ("route", "words"),
    [
        ((0, ALL, 0, [0, 1], 0.9), "zone 'Z0' receives 90 units of 'N0', but needs 100 units"),
        ((0, 0, 0, [0, 1], 1), "zone 'Z0' receives 0 units of 'N1', but needs 10 units"),
        ((0, ALL, 0, [0, 1, 0], 1), "a route to zone 'Z0' visits a DC twice"),
    ],
)
def test_a_faulty_route_is_named(route, words):
    assert words in audited(network_with(), [route, *ROUTES[1:]])[0]


def test_shares_that_cancel_are_caught():
    found = audited(network_with(), [*ROUTES, (1, ALL, 1, [], 0.5), (1, ALL, 1, [], -0.5)])
    assert found == ["a route to zone 'Z1' has a negative share (constraint on routes)"]


def test_a_zone_with_no_demand_needs_no_route():
    assert audited(network_with("zones", demand=[[0, 0], [200, 0], [300, 30]]), ROUTES[1:]) == []
    assert audited(network_with(), ROUTES[1:]) == [
        "zone 'Z0' has no DC; give it one (constraint 6)"
    ]


def test_a_site_has_the_capacity_of_its_size():
    network = network_with("dcs", sizes=SIZES, capacity=[1, 999, 999])
    assert audited(network) == []
    assert "75 units over" in audited(network, sizes={("dc", "D0"): "small"})[0]
    assert (
        "no size 'larg'; did you mean 'large'" in audited(network, sizes={("dc", "D0"): "larg"})[0]
    )


def test_standby_and_required_dcs_count_toward_max_dcs():
    standby, too_many = Routes.of([NONE], [0], [2]), "3 DCs are open ('D0', 'D1', 'D2'), but only 2"
    assert audited(network_with(max_dcs=3), standby=standby) == []
    assert too_many in audited(network_with(max_dcs=2), standby=standby)[0]
    required = network_with("dcs", status=("candidate", "candidate", "required"))
    assert too_many in audited(required.adjust(max_dcs=2))[0]
    excluded = network_with("dcs", status=("candidate", "candidate", "excluded"))
    assert "DC 'D2' is excluded" in audited(excluded, standby=standby)[0]


@pytest.mark.parametrize(
    ("rule", "broken"), [("split", []), ("single-zone", ["6"]), ("single", ["5", "6"])]
)
def test_sourcing_binds_only_a_strict_audit(rule, broken):
    network = network_with(sourcing=rule)
    found = sourcing_violations(network, Design.of(network, Routes.from_rows(ROUTES)))
    assert [violation.constraint for violation in found] == broken
    assert audited(network, strict=True) == [*map(str, found)]
    assert audited(network) == []


def test_a_design_of_routes_is_audited_by_its_ids():
    network, design = routed_case(3, FEATURES)
    assert audit_design(network, design) == []
    renamed = replace(network, zones=replace(network.zones, ids=("Z0", "Z1", "Y")))
    assert [(v.constraint, v.zone) for v in audit_design(renamed, design)] == [
        ("ids", "Z2"),
        ("6", "Y"),
    ]
