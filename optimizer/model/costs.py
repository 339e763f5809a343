"""The one evaluator of both objectives, for a design or for a whole population of them."""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats, Ints, ReadOnlyArrays
from optimizer.model.design import Design
from optimizer.model.disruption import break_probability
from optimizer.model.network import Network
from optimizer.model.operating import path_operating_cost

_PATHS_AT_ONCE = 1 << 20


def zone_disruption_cost(network: Network, design: Design) -> Floats:
    """Each zone's part of c(E): its yearly margin times the chance that its path is broken."""
    design = design.on(network)
    zones = np.arange(len(network.zones.ids))
    broken = break_probability(network, design.plant_of_zone, design.dc_of_zone, zones)
    return network.zone_margin * broken


def expected_disruption_cost(network: Network, design: Design) -> float:
    """The c(E) of a design, in money a year."""
    return float(zone_disruption_cost(network, design).sum())


@dataclass(frozen=True, eq=False)
class PathCosts(ReadOnlyArrays):
    """Both objectives as the solvers see them: a sum over zones' paths, plus the DCs in use."""

    operating: Floats  # [plant, dc, zone]; inf where the path cannot be used
    disruption: Floats  # [plant, dc, zone]; always finite
    opening: Floats  # [dc]: what using it adds to c(O), so 0 for an existing DC
    constant: float  # the fixed cost of the existing DCs

    @classmethod
    def of(cls, network: Network) -> "PathCosts":
        operating = path_operating_cost(network)
        plant, dc, zone = np.ix_(*map(np.arange, operating.shape))
        return cls(
            operating=operating,
            disruption=break_probability(network, plant, dc, zone) * network.zone_margin,
            opening=np.where(network.dcs.existing, 0.0, network.dcs.fixed_cost),
            constant=float(network.dcs.fixed_cost[network.dcs.existing].sum()),
        )

    def evaluate(self, dc_of_zone: Ints, plant_of_dc: Ints) -> tuple[Floats, Floats]:
        """c(O) and c(E) of designs given as [design, zone] and [design, dc] arrays."""
        _, dcs, zones = self.operating.shape
        operating, disruption = np.empty((2, len(dc_of_zone)))
        step = max(1, _PATHS_AT_ONCE // zones)
        for start in range(0, len(dc_of_zone), step):
            part = slice(start, start + step)
            dc = dc_of_zone[part].astype(np.intp)
            slot = dc + np.arange(len(dc))[:, None] * dcs
            plant = plant_of_dc[part].astype(np.intp).take(slot)
            path = (plant * dcs + dc) * zones + np.arange(zones)
            in_use = np.zeros(len(dc) * dcs)
            in_use[slot] = 1.0
            fixed = in_use.reshape(-1, dcs) @ self.opening + self.constant
            operating[part] = self.operating.take(path).sum(axis=1) + fixed
            disruption[part] = self.disruption.take(path).sum(axis=1)
        return operating, disruption
