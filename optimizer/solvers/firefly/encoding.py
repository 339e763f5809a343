"""A design as a firefly's position: a DC for each zone, then a plant for each DC."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.model.arrays import NONE, Bools, Floats, Ints, any_along
from optimizer.model.assignments import PathCosts
from optimizer.model.errors import InfeasibleError, InputError
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.solvers.firefly.continuous import ContinuousProblem
from optimizer.solvers.firefly.swarm import Swarm

_ROUNDING = 1e-12  # a load may pass its capacity by this share, as 0.1 + 0.2 passes 0.3


@dataclass(frozen=True, eq=False)
class Encoding:
    """Every position keeps to usable lanes, so only capacities and `max_dcs` can be broken."""

    network: Network
    zones: Ints  # those with demand, to which the other arrays are confined
    costs: PathCosts
    serves: Bools  # [zone, dc]: there is a lane, and the DC is supplied and not excluded
    supplies: Bools  # [dc, plant]: there is a lane, and neither end is excluded
    choices: Ints  # [variable, choice]: the DCs that a zone may take, or the plants that a DC may
    choice_count: Ints  # [variable]: how many of those are real

    @classmethod
    def of(cls, network: Network) -> "Encoding":
        zones = np.flatnonzero(network.zone_units > 0)
        costs = PathCosts.of(network)
        costs = replace(
            costs,
            operating=costs.operating.take(zones, 2),
            disruption=costs.disruption.take(zones, 2),
        )
        usable = np.isfinite(costs.operating)
        serves, supplies = np.array(usable.any(axis=0).T, order="C"), any_along(usable, 2).T
        if not serves.any(axis=1).all():
            zone = network.zones.ids[zones[np.argmin(serves.any(axis=1))]]
            raise InfeasibleError(
                f"zone {zone!r} cannot be served: give it a lane from a DC that is not excluded "
                "and has a lane from a plant"
            )
        if (usable != (supplies.T[..., None] & serves.T)).any():
            raise cannot_apply(["plants or inbound lanes for only some of the products"])
        plants, dcs, count = costs.operating.shape
        allowed = np.zeros((count + dcs, max(plants, dcs)), dtype=bool)
        allowed[:count, :dcs], allowed[count:, :plants] = serves, supplies
        choices = np.argsort(~allowed, axis=1, kind="stable")
        return cls(
            network, zones, costs, serves, supplies, choices, np.maximum(allowed.sum(axis=1), 1)
        )

    @cached_property
    def units(self) -> Floats:
        return self.network.zone_units[self.zones]

    @cached_property
    def usable_dcs(self) -> Bools:
        return self.serves.sum(axis=0) > 0

    @cached_property
    def limits(self) -> Floats:
        """[site]: the capacities of the DCs, then of the plants."""
        return np.append(self.network.dcs.capacity, self.network.plants.capacity) * (1 + _ROUNDING)

    @cached_property
    def capacitated(self) -> bool:
        """Whether any design could pass a capacity."""
        return bool(self.limits.min() < self.units.sum())

    @property
    def max_dcs(self) -> int:
        dcs = len(self.network.dcs.ids)
        return min(self.network.assumptions.max_dcs or dcs, dcs)

    def split(self, positions: Ints) -> tuple[Ints, Ints]:
        """Views of the [design, zone] DCs and the [design, dc] plants."""
        zones = len(self.serves)
        return positions[:, :zones], positions[:, zones:]

    def decode(self, keys: Floats) -> Ints:
        """Positions from numbers whose whole part picks one of each variable's choices."""
        picked = np.minimum(keys.astype(np.intp), self.choice_count - 1)
        return self.choices[np.arange(len(self.choices)), picked]

    def zone_counts(self, positions: Ints) -> Floats:
        """[design, dc]: how many zones each DC serves."""
        return _totals(self.split(positions)[0], None, self.serves.shape[1])

    def spare(self, positions: Ints) -> Floats:
        """[design, site]: the units left before each of `limits`; negative where overloaded."""
        dc_of_zone, plant_of_dc = self.split(positions)
        dc_load = _totals(dc_of_zone, self.units, len(self.network.dcs.ids))
        plant_load = _totals(plant_of_dc, dc_load, len(self.network.plants.ids))
        return self.limits - np.hstack([dc_load, plant_load])

    def objectives(self, positions: Ints) -> Floats:
        return np.column_stack(self.costs.evaluate(*self.split(positions)))

    def violation(self, positions: Ints) -> Floats:
        """The share of demand past a capacity, plus the share of zones at DCs past `max_dcs`."""
        violation = np.zeros(len(positions))
        if self.capacitated:
            overload = np.maximum(-self.spare(positions), 0).sum(axis=1)
            violation += overload / self.units.sum()
        if self.max_dcs < len(self.network.dcs.ids):
            smallest_first = np.sort(self.zone_counts(positions), axis=1)
            violation += smallest_first[:, : -self.max_dcs].sum(axis=1) / len(self.serves)
        return violation

    def evaluate(self, positions: Ints) -> Swarm:
        return Swarm(positions, self.objectives(positions), self.violation(positions))

    def as_problem(self) -> ContinuousProblem:
        """The network as a function of real keys, which the paper's equations can move."""
        return ContinuousProblem(
            objectives=lambda keys: self.objectives(self.decode(keys)),
            violation=lambda keys: self.violation(self.decode(keys)),
            low=[0] * len(self.choices),
            high=self.choice_count.tolist(),
        )

    def front(self, positions: Ints, method: str) -> Front:
        """The front of these feasible positions."""
        dc_of_zone = np.full((len(positions), len(self.network.zones.ids)), NONE)
        dc_of_zone[:, self.zones], plant_of_dc = self.split(positions.astype(np.intp))
        return Front.from_candidates(self.network, dc_of_zone, plant_of_dc, method)


def cannot_apply(features: list[str]) -> InputError:
    return InputError(
        "the firefly method is for the paper's case, where each zone has one DC and each DC any "
        f"one plant, but this network has {', '.join(features)}. Use the method auto or exact"
    )


def _totals(groups: Ints, values: Floats | None, group_count: int) -> Floats:
    """[row, group]: the sum of each row's values by group, or the count of its members."""
    slots = groups + group_count * np.arange(len(groups))[:, None]
    weights = None if values is None else np.broadcast_to(values, slots.shape).ravel()
    totals = np.bincount(slots.ravel(), weights, minlength=len(groups) * group_count)
    return totals.reshape(-1, group_count).astype(float, copy=False)
