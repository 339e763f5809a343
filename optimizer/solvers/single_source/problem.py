"""The single-source facility location problem, as its solvers see a network.

A *supply* s is a DC together with the plant that feeds it, and a *path* is a supply with a zone z.
With y[s] = 1 if a supply is open and x[s,z] = 1 if it serves a zone, the problem at a weight w is

    minimise    w0 · (constant + Σ opening[s] y[s]) + Σ (w · costs[s,z]) x[s,z]
    subject to  Σ_s x[s,z] = 1                   each zone is served (assignment)
                x[s,z] ≤ y[s]                    only by an open supply (linking)
                Σ y[s] ≤ 1 at each DC            a DC has one plant
                Σ y[s] ≤ max_dcs
                Σ units[z] x[s,z] ≤ capacity     at each DC and at each plant

An *assignment* gives each zone a supply, and so is a whole design in one array. A *point* is the
pair (c(O), c(E)), and a *weight* is a pair of factors on those two. For the family of models see
Klose and Drexl, "Facility location models for distribution system design", European Journal of
Operational Research 162, 2005.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.assignments import PathCosts
from optimizer.model.design import Design
from optimizer.model.network import Network

_LOAD_SLACK = 1e-12  # a load that exceeds a capacity only by the rounding of its sum still fits


@dataclass(frozen=True, eq=False, kw_only=True)
class SingleSourceProblem:
    """Sites stand in the order of their ids, so that the order of a file's rows decides no tie."""

    network: Network
    costs: Floats  # [objective, supply, zone]; 0 where the path is not usable
    usable: Bools  # [supply, zone]
    linked: Bools  # [dc, plant, zone]: whether lanes and products allow the path, fit or not
    dc: Ints  # [supply], rising
    plant: Ints  # [supply]
    opening: Floats  # [dc]
    constant: float  # the part of c(O) that every design pays
    units: Floats  # [zone]
    dc_capacity: Floats  # inf where it cannot bind
    plant_capacity: Floats
    max_dcs: int
    # Where each plant, DC and zone stands in the network's tables.
    plant_rows: Ints
    dc_rows: Ints
    zone_rows: Ints

    @classmethod
    def of(cls, network: Network, paths: PathCosts | None = None) -> "SingleSourceProblem":
        """The problem of a network, without the supplies that another plant dominates.

        Args:
            network: One in the paper's case.
            paths: Costs to use in place of the network's own c(O) and c(E).
        """
        plants, dcs, zones = (
            np.array(sorted(range(len(table.ids)), key=table.ids.__getitem__))
            for table in (network.plants, network.dcs, network.zones)
        )
        zones = zones[network.zone_units[zones] > 0]  # the others need no route
        paths = paths or PathCosts.of(network)
        costs = np.stack([paths.operating, paths.disruption]).transpose(0, 2, 1, 3)
        costs = costs[:, dcs][:, :, plants][..., zones]
        units = network.zone_units[zones]
        dc_capacity = _binding(network.dcs.capacity[dcs], units)
        plant_capacity = _binding(network.plants.capacity[plants], units)
        max_load = np.minimum.outer(dc_capacity, plant_capacity)
        linked = np.isfinite(costs[0])
        usable = linked & (units <= max_load[..., None])
        costs[:, ~usable] = np.inf
        dc, plant = np.nonzero(usable.any(axis=2) & ~_outdone(costs, np.isinf(plant_capacity)))
        costs[:, ~usable] = 0.0
        return cls(
            network=network,
            costs=np.ascontiguousarray(costs[:, dc, plant]),
            usable=usable[dc, plant],
            linked=linked,
            dc=dc,
            plant=plant,
            opening=paths.opening[dcs],
            constant=paths.constant,
            units=units,
            dc_capacity=dc_capacity,
            plant_capacity=plant_capacity,
            max_dcs=min(network.assumptions.max_dcs or len(dcs), len(dcs)),
            plant_rows=plants,
            dc_rows=dcs,
            zone_rows=zones,
        )

    @cached_property
    def zones(self) -> Ints:
        return np.arange(len(self.units))

    @cached_property
    def capacitated(self) -> bool:
        limits = np.append(self.dc_capacity[self.dc], self.plant_capacity[self.plant])
        return bool(np.isfinite(limits).any())

    @cached_property
    def plant_max_load(self) -> Floats:
        """[plant]: the most units that it can come to make."""
        return np.minimum(self.plant_capacity, self.units.sum() * (1 + _LOAD_SLACK))

    @cached_property
    def max_load(self) -> Floats:
        """[supply]: the most units that it can come to carry."""
        return np.minimum(self.dc_capacity[self.dc], self.plant_max_load[self.plant])

    @cached_property
    def spread(self) -> Floats:
        """[objective, zone]: a middling path's cost over the best, with its share of a DC."""
        ranked = np.sort(np.where(self.usable, self.costs, np.inf), axis=1)
        spread = ranked[:, self.usable.sum(axis=0) // 3, self.zones] - ranked[:, 0]
        spread[0] += np.median(self.opening[self.dc]) / len(self.zones)
        return spread

    @cached_property
    def ceiling(self) -> Floats:
        """A point that no design exceeds in either objective."""
        return self.costs.max(axis=1).sum(axis=1) + np.array(
            [self.constant + self.opening.sum(), 0]
        )

    @cached_property
    def supplies_by_dc(self) -> list[Ints]:
        """The supplies of each DC that has any."""
        return np.split(np.arange(len(self.dc)), np.flatnonzero(np.diff(self.dc)) + 1)

    def without_capacities(self) -> "SingleSourceProblem":
        return replace(
            self,
            dc_capacity=np.full_like(self.dc_capacity, np.inf),
            plant_capacity=np.full_like(self.plant_capacity, np.inf),
        )

    def weighted(self, weight: Floats, supplies: Ints | slice = slice(None)) -> Floats:
        """[supply, zone]: the cost of each path at this weight; inf where it is not usable."""
        cost = weight[0] * self.costs[0, supplies] + weight[1] * self.costs[1, supplies]
        cost[~self.usable[supplies]] = np.inf
        return cost

    def fixed_cost(self, supplies: Ints) -> float:
        """The part of c(O) that is paid for having these distinct supplies open."""
        return self.constant + float(self.opening[self.dc[supplies]].sum())

    def can_hold(self, sets: Ints) -> Bools:
        """[set]: whether its DCs and their plants can carry all demand. -1 pads a set."""
        plants = np.append(self.plant, -1)[sets, None] == np.arange(len(self.plant_max_load))
        offered = (plants * np.append(self.max_load, 0)[sets, None]).sum(axis=-2)
        return np.minimum(offered, self.plant_max_load).sum(axis=-1) >= self.units.sum()

    def points(self, assignments: Ints) -> Floats:
        """[design, objective] for assignments given as [design, zone]."""
        paths = assignments.astype(np.intp) * len(self.zones) + self.zones
        points = np.stack([cost.take(paths).sum(axis=1) for cost in self.costs], axis=1)
        in_use = np.zeros((len(assignments), len(self.dc)))
        in_use[np.arange(len(assignments))[:, None], assignments] = 1.0
        points[:, 0] += in_use @ self.opening[self.dc] + self.constant
        return points

    def point(self, assignment: Ints) -> Floats:
        return self.points(assignment[None])[0]

    def feasible(self, assignment: Ints) -> bool:
        return bool(self.are_feasible(assignment[None])[0])

    def are_feasible(self, assignments: Ints) -> Bools:
        """[design]: whether each assignment, given as [design, zone], meets every constraint."""
        count, supplies = len(assignments), len(self.dc)
        cells = assignments + supplies * np.arange(count)[:, None]
        loads = np.bincount(cells.ravel(), np.tile(self.units, count), count * supplies)
        loads = loads.reshape(count, supplies)
        in_use = loads > 0
        # Supplies are in the order of their DCs, so a DC with two plants shows as a repeat.
        design, supply = np.nonzero(in_use)
        repeats = (np.diff(design) == 0) & (np.diff(self.dc[supply]) == 0)
        made = loads @ (self.plant[:, None] == np.arange(len(self.plant_capacity)))
        return (
            self.usable[assignments, self.zones].all(axis=1)
            & (loads <= self.dc_capacity[self.dc]).all(axis=1)
            & (made <= self.plant_capacity).all(axis=1)
            & (np.bincount(design[1:][repeats], minlength=count) == 0)
            & (in_use.sum(axis=1) <= self.max_dcs)
        )

    def in_network_order(self, assignments: Ints) -> tuple[Ints, Ints]:
        """The `dc_of_zone` and `plant_of_dc` of assignments given as [design, zone]."""
        dc_row, plant_row = self.dc_rows[self.dc], self.plant_rows[self.plant]
        dc_of_zone = np.full((len(assignments), len(self.network.zones.ids)), NONE, dtype=np.int32)
        plant_of_dc = np.full((len(assignments), len(self.opening)), NONE, dtype=np.int32)
        for row, assignment in enumerate(assignments):
            dc_of_zone[row, self.zone_rows] = dc_row[assignment]
            plant_of_dc[row, dc_row[assignment]] = plant_row[assignment]
        return dc_of_zone, plant_of_dc

    def design(self, assignment: Ints, name: str) -> Design:
        dc_of_zone, plant_of_dc = self.in_network_order(assignment[None])
        return Design.from_indices(self.network, dc_of_zone[0], plant_of_dc[0], name)

    def assignment(self, design: Design) -> Ints | None:
        """A design as an assignment, or None if it is infeasible or uses a needless supply."""
        routes = design.on(self.network).routes
        supply = np.full((len(self.dc_rows), len(self.plant_rows)), -1)
        supply[self.dc_rows[self.dc], self.plant_rows[self.plant]] = np.arange(len(self.dc))
        assignment = np.full(len(self.network.zones.ids), -1)
        assignment[routes.zone] = supply[routes.dc, routes.plant]
        assignment = assignment[self.zone_rows]
        return assignment if assignment.min() >= 0 and self.feasible(assignment) else None


def _binding(capacity: Floats, units: Floats) -> Floats:
    capacity = capacity * (1 + _LOAD_SLACK)
    return np.where(capacity >= units.sum(), np.inf, capacity)


def _outdone(costs: Floats, unlimited: Bools) -> Bools:
    """[dc, plant]: whether a plant with no capacity serves each of the DC's zones as well."""
    outdone = np.zeros(costs.shape[1:3], dtype=bool)
    for plant in np.flatnonzero(unlimited):
        no_better = (costs[:, :, plant, None] <= costs).all(axis=(0, 3))
        others = np.arange(len(unlimited)) != plant
        outdone |= no_better & others & ~outdone[:, plant, None]
    return outdone
