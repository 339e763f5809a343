"""The paper's decision variables (Section 2.1), and how a design's paths give them values."""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class Variables:
    """A solution as the paper states it. Unlike a `Design`, it can break any constraint."""

    supplies: Bools  # V(a,b), [plant, dc]
    serves: Bools  # V(b,c), [dc, zone]
    production: Floats  # R(N,a), [plant, product]
    inbound: Floats  # Q(N,a,b), [plant, dc, product]
    outbound: Floats  # Q(N,b,c), [dc, zone, product]

    @classmethod
    def from_paths(cls, network: Network, plant: Ints, dc: Ints, zone: Ints) -> "Variables":
        """Send each zone's demand along its path, or evenly along its paths if it has several."""
        demand = network.zones.demand
        units = demand[zone] / np.bincount(zone)[zone, None]
        supplies = np.zeros_like(network.inbound.listed)
        serves = np.zeros_like(network.outbound.listed)
        supplies[plant, dc] = serves[dc, zone] = True
        inbound = np.zeros((*supplies.shape, demand.shape[1]))
        outbound = np.zeros((*serves.shape, demand.shape[1]))
        np.add.at(inbound, (plant, dc), units)
        np.add.at(outbound, (dc, zone), units)
        return cls(
            supplies=supplies,
            serves=serves,
            production=inbound.sum(axis=1),
            inbound=inbound,
            outbound=outbound,
        )
