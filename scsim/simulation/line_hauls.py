"""Line hauls: the ways from an open plant through open DCs, from which both models build detours.

A detour is a line haul and then a last lane to the zone.
"""

import numpy as np

from optimizer.model.arrays import ALL, NONE, Ints
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS, Routes
from optimizer.model.sites import OpenSites, feeders
from scsim.simulation.outages.places import id_ranks

MOST_DETOURS = 5e7  # flows × line hauls, each of which has a cost in memory


def line_hauls(network: Network, design: Design, sites: OpenSites, flows: int) -> Routes:
    """A design's line hauls, as stubs: the shortest first, and then in the order of their ids.

    Args:
        network: Its listed lanes can be used. Under `single` sourcing a DC keeps its own feeder.
        design: The design, on that network.
        sites: Those that the design has open.
        flows: How many flows may be rerouted. Too many for the line hauls is an InputError.
    """
    return _in_order(network, _every_line_haul(network, design, sites, flows))


def _every_line_haul(network: Network, design: Design, sites: OpenSites, flows: int) -> Routes:
    """Every way from an open plant to an open DC, and the plants that can ship direct."""
    plants = np.flatnonzero(sites.plants.open)
    direct = plants[network.direct.listed[plants].any(axis=1)]
    found = [_stubs(direct, np.full(len(direct), NONE))]
    if network.sourcing == "single":
        return Routes.join([*found, feeders(network, design)])
    plant, dc = np.nonzero(network.inbound.listed & sites.plants.open[:, None] & sites.dcs.open)
    found.append(_stubs(plant, dc))
    onward = network.transfer.listed & sites.dcs.open
    for _ in range(MOST_DCS - 1):
        last = found[-1]
        ways = sum(map(len, found)) + int(onward.sum(axis=1)[last.dc].sum())
        if ways * max(flows, 100) > MOST_DETOURS:
            raise InputError(
                f"design {design.name}: there are about {ways:,} ways from a plant to an open DC, "
                f"which is too many to reroute its {flows:,} flows over; list fewer transfer "
                "lanes, or set sourcing to single or reroute to off"
            )
        haul, dc = np.nonzero(onward[last.dc])
        is_new = (last.dcs[haul] != dc[:, None]).all(axis=1)
        found.append(_stubs(last.plant[haul], np.column_stack([last.dcs[haul], dc]))[is_new])
    return Routes.join(found)


def _stubs(plant: Ints, dcs: Ints) -> Routes:
    return Routes.of(np.full(len(plant), NONE), plant, dcs, ALL)


def _in_order(network: Network, hauls: Routes) -> Routes:
    plant, dcs = id_ranks(network.plants.ids)[hauls.plant], id_ranks(network.dcs.ids)[hauls.dcs]
    return hauls[np.lexsort([plant, *dcs.T, (hauls.dcs != NONE).sum(axis=1)])]
