"""Designs for the tests of simulate, stress and the closed forms."""

from functools import cache
from itertools import combinations

import numpy as np

import scsim
from optimizer.model.design import Design
from scsim.commands.designs import choose_designs
from scsim.simulation import Outage, play_scenarios
from scsim.simulation.flow.worst_pairs import WORST_PAIRS
from tests.support.networks import hand_network

CHINA_C_E = 904_133.80  # of the efficient design under dc risk


@cache
def china():
    """China under dc risk, with its efficient and robust designs."""
    network = scsim.load("china").adjust(risk="dc")
    return network, *choose_designs(network, ["efficient", "robust"]).designs


def design_of(network, dc_of_zone, name="split"):
    """A design on a network with one plant. On the hand network `[0, 0, 1]` halves the margin."""
    plant_of_dc = np.where(np.isin(range(len(network.dcs.ids)), dc_of_zone), 0, -1)
    return Design.from_indices(network, np.array(dc_of_zone), plant_of_dc, name)


def split(network=None):
    """The design with Z0 and Z1 on D0, and Z2 on D1: 3,000 a year of margin through each."""
    return design_of(network or hand_network(), [0, 0, 1])


def row_of(result, design=0):
    return result.results.iloc[design]


def every_pair(network, design, singles):
    """The net losses of the worst pairs that cost more than either of their sources."""
    rows = list(combinations(singles.itertuples(), 2))
    scripts = [[Outage(row.source, 0, row.time_to_recover) for row in two] for two in rows]
    played = play_scenarios(network, design, scripts)
    losses = [
        both.net_loss
        for two, both in zip(rows, played, strict=True)
        if both.net_loss > max(row.net_loss for row in two) * (1 + 1e-9)
    ]
    return sorted(losses, reverse=True)[:WORST_PAIRS]
