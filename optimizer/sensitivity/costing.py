"""Costs, ties and capacities of designs that are carried from one variant to another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.loss import route_losses
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.disruption import route_disruption_cost
from optimizer.model.front import SAME_POINT
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from optimizer.model.operating import operating_cost, route_operating_cost
from optimizer.model.routes import MOST_DCS, Routes
from optimizer.model.sites import open_sites
from optimizer.model.tables import LOAD_SLACK
from optimizer.sensitivity.objective import Objective, recovering


class DesignCosts:
    """Costs many designs in variants of one network. A route that they share is costed once."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._routes = Routes.none()
        self._place_of: dict[bytes, int] = {}
        self._known: dict[Design, tuple[Ints, float]] = {}  # its routes' places, its fixed cost
        self._operating: tuple[object, Floats] = (
            None,
            np.zeros(0),
        )  # of the routes, and on what basis

    def add(self, designs: Sequence[Design]) -> None:
        for design in designs:
            if design in self._known:
                continue
            routes, first_new = design.routes, len(self._place_of)
            dcs = np.pad(routes.dcs + 1, ((0, 0), (MOST_DCS - routes.dcs.shape[1], 0)))
            keys = map(bytes, np.column_stack([routes.zone, routes.product, routes.plant, dcs]))
            places = [self._place_of.setdefault(key, len(self._place_of)) for key in keys]
            distinct, first = np.unique(places, return_index=True)
            new = routes[first[distinct >= first_new]]
            self._routes = Routes.join([self._routes, replace(new, share=np.ones(len(new)))])
            fixed = operating_cost(self._network, design).fixed
            self._known[design] = np.array(places, dtype=np.intp), fixed

    def at(self, variant: Network, designs: Sequence[Design], objective: Objective) -> Floats:
        """[c(O) or loss, design] in a variant."""
        if variant.assumptions.changes != self._network.assumptions.changes:
            return _costs_one_by_one(variant, designs, objective)  # any cost may differ
        self.add(designs)

        def summed(by_route: Floats) -> Floats:
            return np.array([by_route[self._known[d][0]] @ d.routes.share for d in designs])

        fixed = np.array([self._known[d][1] for d in designs]) * self.factor(variant, "fixed_cost")
        basis = (
            *(self.factor(variant, name) for name in ("freight", "demand")),
            variant.assumptions.stock_days,
            len(self._routes),
        )
        if basis != self._operating[0]:  # most variants differ in their risks alone
            self._operating = basis, route_operating_cost(variant, self._routes)
        operating = summed(self._operating[1]) + fixed
        if objective.is_formula(variant):
            loss = summed(route_disruption_cost(variant, self._routes))
        elif objective.reroutes(variant):
            loss = np.array([objective.loss_by_zone(variant, design).sum() for design in designs])
        else:
            loss = summed(route_losses(recovering(variant), self._routes))
        return np.array([operating + variant.standing_cost, loss])

    def factor(self, variant: Network, name: str) -> float:
        """By how much a variant has scaled something."""
        base, new = (dict(n.assumptions.scaled).get(name, 1.0) for n in (self._network, variant))
        return new / base if base else 0.0


def _costs_one_by_one(variant: Network, designs: Sequence[Design], objective: Objective) -> Floats:
    costs = np.full((2, len(designs)), np.inf)
    for place, design in enumerate(designs):
        if is_feasible(variant, design):
            loss = objective.loss_by_zone(variant, design).sum()
            costs[:, place] = operating_cost(variant, design).total, loss
    return costs


def is_feasible(variant: Network, design: Design) -> bool:
    """Whether a design of one network is still feasible in a variant with the same sites."""
    routes, demand = design.routes, variant.zones.demand
    served = np.zeros(demand.shape)
    np.add.at(served, routes.zone, routes.units(variant))
    plants, dcs = design.kept_open
    return bool(
        np.allclose(served, demand)
        and routes.usable(variant).all()
        and not (variant.plants.excluded[plants].any() or variant.dcs.excluded[dcs].any())
        and (dcs | variant.dcs.required).sum() <= (variant.assumptions.max_dcs or np.inf)
        and fits(demand_limit(variant, design), 1.0)
    )


def cheapest(totals: Floats) -> Bools:
    """Which total costs tie for the least, along the last axis. An infeasible design's is inf."""
    least = totals.min(axis=-1, keepdims=True)
    return np.isfinite(totals) & (totals <= least + np.abs(least) * SAME_POINT)


def demand_limit(network: Network, design: Design) -> float:
    """The greatest factor on demand at which a design stays within every capacity."""
    routes, units = design.routes, design.routes.units(network)
    limits = [(sites.capacity, sites.load) for sites in open_sites(network, design)]
    made = np.zeros(network.plants.product_capacity.shape)
    np.add.at(made, routes.plant, units)
    limits.append((network.plants.product_capacity, made))
    for kind, route, *ends in routes.legs():
        lanes = network.lanes(kind)
        (origin, destination), lane = np.unique(ends, axis=1, return_inverse=True)
        carried = np.zeros((len(origin), units.shape[1]))
        np.add.at(carried, lane.ravel(), units[route])
        limits.append((lanes.product_capacity[origin, destination], carried))
        limits.append((lanes.capacity[origin, destination], carried.sum(axis=1)))
    return min(
        float(np.min(capacity[load > 0] / load[load > 0], initial=np.inf))
        for capacity, load in limits
    )


def fits(limit: Floats | float, factor: float) -> Bools:
    """Whether designs with these demand limits hold a factor on demand."""
    return np.greater_equal(limit * (1 + LOAD_SLACK), factor)


def shrink_capacities(network: Network, factor: float) -> Network:
    """A copy with every capacity divided by a factor: the limits that so much more demand meets."""

    def shrunk(table: Any, *columns: str) -> Any:
        new = {column: np.array(getattr(table, column), dtype=float) for column in columns}
        for capacity in new.values():
            with np.errstate(divide="ignore"):
                capacity[np.isfinite(capacity) & (capacity > 0)] /= factor
        return replace(table, **new)

    plants, dcs = (
        replace(t, sizes=shrunk(t.sizes, "capacity")) for t in (network.plants, network.dcs)
    )
    lanes = {
        kind: shrunk(network.lanes(kind), "capacity", "product_capacity")
        for kind in LANE_ENDS
        if network.lanes(kind).present
    }
    plants = shrunk(plants, "capacity", "product_capacity")
    return replace(network, plants=plants, dcs=shrunk(dcs, "capacity"), **lanes)


def has_capacities(network: Network) -> bool:
    plants, dcs = network.plants, network.dcs
    capacities = [plants.capacity, plants.product_capacity, dcs.capacity]
    capacities += [plants.sizes.capacity, dcs.sizes.capacity]
    for lanes in map(network.lanes, LANE_ENDS):
        capacities += [lanes.capacity, lanes.product_capacity]
    return any(np.isfinite(capacity).any() for capacity in capacities)
