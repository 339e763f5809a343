"""When no design is feasible, the error says why. The zones need 100, 200 and 300 units."""

import pytest

from optimizer.model.errors import InfeasibleError, InputError
from optimizer.solvers.solve import SearchTimeout, solve_front, solve_named
from tests.support.networks import hand_network

THREE_DCS = {"fixed_cost": [1, 1, 1], "outbound_freight": 1, "dc_probability": [0.1, 0.2, 0.3]}


@pytest.mark.parametrize(
    ("changes", "max_dcs", "reason"),
    [
        ({"outbound_listed": [[1, 0, 1], [1, 0, 1]]}, None, "zone 'Z1' has no outbound lane"),
        (
            {"outbound_listed": [[1, 1, 0], [1, 1, 1]], "status": ["candidate", "excluded"]},
            None,
            "zone 'Z2' can be reached only from DCs that are excluded .*'D1'",
        ),
        ({"dc_capacity": [250, 290]}, None, "zone 'Z2' fits nowhere.* 10 units short at DC 'D1'"),
        ({"plant_capacity": 299}, None, "zone 'Z2' fits nowhere.* 1 unit short at plant 'P0'"),
        ({"plant_capacity": 450}, None, "plants .* at most 450 units a year, 150 units short"),
        ({"dc_capacity": [300, 250]}, None, "DCs .* at most 550 units a year, 50 units short"),
        ({"dc_capacity": 400}, 1, "max_dcs at 1.* 200 units short.* allow at least 2 DCs"),
        (
            {"dc_capacity": [450, 400], "outbound_listed": [[1, 1, 1], [1, 0, 0]]},
            None,
            "zones 'Z1', 'Z2' can be served only through DC 'D0', .* 50 units a year short",
        ),
        ({"outbound_listed": [[1, 1, 0], [0, 1, 1]]}, 1, "max_dcs is 1, .* allow at least 2"),
        (
            {"dc_capacity": [350, 250]},
            None,
            r"no design fits .* leaves out 100 units a year \(zone 'Z0'\)",
        ),
        (
            THREE_DCS | {"plants": 2, "plant_capacity": [350, 250]},
            None,
            r"no design fits .* leaves out 100 units a year \(zone 'Z0'\)",
        ),
    ],
)
def test_the_reason_is_in_the_users_terms(changes, max_dcs, reason):
    network = hand_network(**changes).adjust(max_dcs=max_dcs)
    for solve in (solve_front, lambda network: solve_named(network, "robust")):
        with pytest.raises(InfeasibleError, match=reason) as error:
            solve(network)
        assert not isinstance(error.value, SearchTimeout)


def test_many_stranded_zones_are_counted():
    network = hand_network(demand=[[1]] * 9, outbound_freight=1, outbound_listed=False)
    with pytest.raises(InfeasibleError, match="4 more of the zones") as error:
        solve_front(network)
    assert len(error.value.problems) == 6


@pytest.mark.parametrize(
    "options", [{"method": "best"}, {"time_limit": 0}, {"time_limit": float("nan")}, {"seed": -1}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve_front(hand_network(), **options)
