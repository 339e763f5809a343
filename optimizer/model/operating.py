"""The operating cost c(O), Eq. 17–22."""

from dataclasses import astuple, dataclass

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.design import CLOSED, Design
from optimizer.model.network import Network


@dataclass(frozen=True)
class OperatingCost:
    """The parts of c(O), in money a year."""

    fixed: float
    variable: float
    production: float
    handling: float
    inbound_freight: float
    outbound_freight: float

    @property
    def total(self) -> float:
        return float(sum(astuple(self)))


def operating_cost(network: Network, design: Design) -> OperatingCost:
    """The c(O) of a design. An existing DC's fixed cost is paid even if it serves no zone."""
    design = design.on(network)
    plant, dc = design.plant_of_zone, design.dc_of_zone

    def yearly(unit_cost: Floats) -> float:
        return float((network.zones.demand * unit_cost).sum())

    paid = (design.plant_of_dc != CLOSED) | network.dcs.existing
    return OperatingCost(
        fixed=float(network.dcs.fixed_cost[paid].sum()),
        variable=yearly(network.dcs.variable_cost[dc]),
        production=yearly(network.plants.production_cost[plant]),
        handling=yearly(network.dcs.handling_cost[dc]),
        inbound_freight=yearly(network.inbound.freight[plant, dc]),
        outbound_freight=yearly(network.outbound.freight[dc, np.arange(len(dc))]),
    )


def path_operating_cost(network: Network) -> Floats:
    """[plant, dc, zone]: the yearly cost of serving a zone along a path; inf if it is unusable."""
    demand = network.zones.demand
    to_dc_door = (
        network.plants.production_cost[:, None]
        + network.inbound.freight
        + network.dcs.variable_cost
        + network.dcs.handling_cost
    )
    cost = to_dc_door @ demand.T + (network.outbound.freight * demand).sum(axis=-1)
    supplied = network.inbound.listed & ~network.dcs.excluded
    return np.where(supplied[:, :, None] & network.outbound.listed, cost, np.inf)
