"""The paper's case as its solvers see it: a DC for each zone, and a plant for each DC."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.model.arrays import NONE, Floats, Ints, ReadOnlyArrays
from optimizer.model.design import Design
from optimizer.model.disruption import break_probability
from optimizer.model.holding import lane_holding, parts_holding, site_holding
from optimizer.model.network import Network

_PATHS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Assignments(ReadOnlyArrays, Sequence[Design]):
    """Many designs in two arrays. Each becomes routes only when it is asked for."""

    network: Network
    dc_of_zone: Ints  # [design, zone]; NONE for a zone with no demand and no route
    plant_of_dc: Ints  # [design, dc]; meaningless for a DC not in use

    def __len__(self) -> int:
        return len(self.dc_of_zone)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return Assignments(self.network, self.dc_of_zone[row], self.plant_of_dc[row])
        return Design.from_indices(self.network, self.dc_of_zone[row], self.plant_of_dc[row])


@dataclass(frozen=True, eq=False)
class PathCosts(ReadOnlyArrays):
    """Both objectives as the solvers see them: a sum over zones' paths, plus the DCs in use."""

    operating: Floats  # [plant, dc, zone]; inf where the path cannot be used
    disruption: Floats  # [plant, dc, zone]; always finite
    opening: Floats  # [dc]: what using it adds to c(O), so 0 if it is paid for anyway
    constant: float  # what every design pays

    @classmethod
    def of(cls, network: Network) -> "PathCosts":
        operating = path_operating_cost(network)
        plant, dc, zone = np.ix_(*map(np.arange, operating.shape))
        paid = network.dcs.existing | network.dcs.required
        plants = network.plants.fixed_cost[network.plants.existing | network.plants.required]
        return cls(
            operating=operating,
            disruption=break_probability(network, plant, dc, zone) * network.zone_margin,
            opening=np.where(paid, 0.0, network.dcs.fixed_cost),
            constant=float(network.dcs.fixed_cost[paid].sum() + plants.sum())
            + network.standing_cost,
        )

    def evaluate(self, dc_of_zone: Ints, plant_of_dc: Ints) -> tuple[Floats, Floats]:
        """c(O) and c(E) of designs given as [design, zone] and [design, dc] arrays."""
        _, dcs, zones = self.operating.shape
        served = np.flatnonzero((dc_of_zone != NONE).all(axis=0))  # the others have no demand
        operating, disruption = np.empty((2, len(dc_of_zone)))
        step = max(1, _PATHS_AT_ONCE // zones)
        for start in range(0, len(dc_of_zone), step):
            part = slice(start, start + step)
            dc = dc_of_zone[part].take(served, axis=1).astype(np.intp)
            slot = dc + np.arange(len(dc))[:, None] * dcs
            plant = plant_of_dc[part].astype(np.intp).take(slot)
            path = (plant * dcs + dc) * zones + served
            in_use = np.zeros(len(dc) * dcs)
            in_use[slot] = 1.0
            fixed = in_use.reshape(-1, dcs) @ self.opening + self.constant
            operating[part] = self.operating.take(path).sum(axis=1) + fixed
            disruption[part] = self.disruption.take(path).sum(axis=1)
        return operating, disruption


def path_operating_cost(network: Network) -> Floats:
    """[plant, dc, zone]: the yearly cost of serving a zone along a path; inf if it is unusable."""
    plants, dcs, inbound, outbound = network.plants, network.dcs, network.inbound, network.outbound
    demand = network.zones.demand
    to_dc_door = (
        (plants.production_cost + parts_holding(network))[:, None]
        + (inbound.freight + lane_holding(network, "inbound"))
        + dcs.variable_cost
        + (dcs.handling_cost + site_holding(network, dcs))
    )
    at_zone = (site_holding(network, network.zones) * demand).sum(axis=-1)
    last_leg = outbound.freight + lane_holding(network, "outbound")
    cost = to_dc_door @ demand.T + ((last_leg * demand).sum(axis=-1) + at_zone)

    wanted = demand > 0
    supplied = (inbound.listed & ~dcs.excluded & ~plants.excluded[:, None])[:, :, None]
    missing = ~(plants.makes[:, None] & inbound.carries)
    if missing.any():
        supplied = supplied & ~(missing @ wanted.T)
    barred = ~outbound.carries | network.too_slow("outbound")
    delivered = outbound.listed & ~(wanted & barred).any(axis=-1)
    if network.assumptions.max_distance is not None:
        delivered &= outbound.distance <= network.assumptions.max_distance
    return np.where(supplied & delivered, cost, np.inf)
