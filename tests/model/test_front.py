from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.model.errors import InputError
from optimizer.model.front import DESIGN_NAMES, Front, non_dominated
from tests.support.networks import hand_network


def front_of(network):
    """Of a network with one plant, where any DC may serve any zone."""
    dcs = len(network.dcs.ids)
    dc_of_zone = np.array(list(product(range(dcs), repeat=len(network.zones.ids))))
    plant_of_dc = np.zeros((len(dc_of_zone), dcs), dtype=int)
    return Front.from_candidates(network, dc_of_zone, plant_of_dc, "brute force")


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=20))
def test_the_filter_follows_the_definition(points):
    beaten = {p for p in points for q in points if q != p and q[0] <= p[0] and q[1] <= p[1]}
    kept = non_dominated(*np.array(points, dtype=float).T)
    assert [points[i] for i in kept] == sorted(set(points) - beaten)


def test_points_that_differ_by_rounding_are_one():
    operating = np.array([1e9, 1e9 * (1 + 1e-14), 2e9, 3e9])
    disruption = np.array([9.0, 8.0, 5.0, 5.0 * (1 - 1e-14)])
    assert non_dominated(operating, disruption).tolist() == [1, 2]


def test_named_designs_worked_by_hand():
    # Z2 alone on D1, then Z1 too, then all three, which closes D0.
    front = front_of(hand_network(margin=20))
    assert front.operating_cost.tolist() == [930, 1130, 1380]
    assert front.expected_disruption_cost == pytest.approx([720, 400, 240])
    assert front.efficiency == pytest.approx([1, 250 / 450, 0])
    assert front.robustness == pytest.approx([0, 320 / 480, 1])
    assert [front.id_of(name) for name in DESIGN_NAMES] == [1, 2, 2, 3]
    assert front.design("robust").open_dcs == front.design(3).open_dcs == ("D1",)
    with pytest.raises(InputError, match="id from 1 to 3"):
        front.design(0)


def test_a_one_point_front_has_no_scale():
    front = front_of(hand_network(dc_probability=0))
    assert {front.id_of(name) for name in DESIGN_NAMES} == {1}
    assert np.isnan([*front.efficiency, *front.robustness]).all()
