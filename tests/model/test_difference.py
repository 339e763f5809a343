from dataclasses import replace

import pytest

from benchmarks.networks import build_network
from benchmarks.route_networks import with_sizes
from optimizer.model.arrays import ALL, NONE
from optimizer.model.design import Design
from optimizer.model.difference import Difference, site_key
from optimizer.model.routes import Routes
from scsim.report.words.differences import change

NETWORK = build_network(plants=2, demand=[[1, 1]] * 2, fixed_cost=[0] * 3)
NETWORK = with_sizes(
    replace(NETWORK, dcs=replace(NETWORK.dcs, names=("Reno", "Waco", "7"))),
    "dcs",
    [(0, 1, 9), (0, 2, 99)],
)
FIRST = (0, ALL, 0, [0], 1)


def design(*second, standby=(), sizes=None):
    """Zone 0 is served from plant 0 and DC 0, and zone 1 by these (product, plant, DCs, share)."""
    routes = Routes.from_rows([FIRST, *((1, *route) for route in second)])
    stubs = Routes.from_rows((NONE, ALL, NONE, [dc], 1) for dc in standby)
    return Design.of(NETWORK, routes, standby=stubs, sizes=sizes)


TODAY = design((ALL, 0, [1], 1))


@pytest.mark.parametrize(
    ("after", "words"),
    [
        (design((0, 0, [1], 1), (1, 0, [1], 1)), "changes nothing"),
        (design((ALL, 0, [2], 1)), "opens DC 7, stops using Waco and moves zone Z1"),
        (design((ALL, 0, [1], 1), standby=[2]), "opens DC 7 as a standby"),
        (design((ALL, 0, [0], 1), standby=[1]), "keeps Waco only as a standby and moves zone Z1"),
        (design((ALL, 0, [1], 1), sizes={("dc", "D0"): "S1"}), "gives Reno the size S1"),
        (design((ALL, 1, [1], 1)), "supplies Waco from plant P1"),
        (design((0, 0, [1], 1), (1, 1, [1], 1)), "starts using plant P1"),
        (design((ALL, 0, [0], 0.5), (ALL, 0, [1], 0.5)), "moves zone Z1"),
        (design((ALL, 0, [0, 1], 1)), "changes the routes behind zone Z1"),
        (design((ALL, 1, [], 1)), "stops using Waco, starts using plant P1 and moves zone Z1"),
    ],
)
def test_each_kind_of_change_is_told(after, words):
    assert change(NETWORK, TODAY, after) == words
    difference = Difference.between(TODAY, after)
    assert bool(difference) != TODAY.same_as(after)
    assert difference.changes_sites == (site_key(TODAY) != site_key(after))
