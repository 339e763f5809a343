"""The path-based formulation of any network: routes, sorted into the choices among them.

With x[r] the share of a zone's demand for a product that takes route r, and y the binary switches
of `constraints`, the problem at a weight w is

    minimise    w · base + w0 · Σ cost[k] y[k] + Σ (w · costs[r]) x[r]
    subject to  Σ x[r] = 1 for each zone and product     (assignment)
                x @ by_route + by_switch @ y ≤ most      (capacities, sizes and linking)
                each block takes one option, unless flows may split

A *block* is demand that takes one feeder: a zone or, under `split`, a zone's demand for one
product, which may also mix them. An *option* is a block with one feeder. A *group* is an option's
routes for one product, whose shares add up to the option's. Each is a run of the next.

The model extends that of Geoffrion and Graves, "Multicommodity distribution system design by
Benders decomposition", Management Science 20, 1974.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.disruption import route_disruption_cost
from optimizer.model.network import Network
from optimizer.model.operating import route_operating_cost
from optimizer.model.routes import Routes
from optimizer.model.sites import open_sites
from optimizer.model.tables import LOAD_SLACK
from optimizer.solvers.general.constraints import Constraints
from optimizer.solvers.general.routes import RouteCost, candidate_routes, costs_of, feeder_of

_DUST = 1e-11  # a share that is only the rounding of a solver's sums
_OVERLOAD = LOAD_SLACK / 4


@dataclass(frozen=True, eq=False)
class Runs:
    """A sorted array's runs of equal keys."""

    of: Ints  # [item]: its run
    starts: Ints  # [run]: its first item

    @classmethod
    def by(cls, *keys: Ints) -> "Runs":
        new = np.zeros(len(keys[0]), dtype=bool)
        new[:1] = True
        for key in keys:
            new[1:] |= key[1:] != key[:-1]
        return cls((new.cumsum() - 1).astype(np.int32), np.flatnonzero(new))

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.starts, append=len(self.of))

    def least(self, values: Floats) -> Floats:
        return values if len(self) == len(values) else np.minimum.reduceat(values, self.starts)

    def total(self, values: Floats) -> Floats:
        return values if len(self) == len(values) else np.add.reduceat(values, self.starts)

    def items(self, runs: Ints) -> tuple[Ints, "Runs"]:
        """The items of some runs, one run after another, and their runs among themselves."""
        lengths = self.lengths[runs]
        inner = Runs(np.repeat(np.arange(len(runs)), lengths), lengths.cumsum() - lengths)
        return np.arange(len(inner.of)) + (self.starts[runs] - inner.starts)[inner.of], inner

    def first_least(self, values: Floats) -> Ints:
        """[run]: its first item of least value."""
        least = np.flatnonzero(values == self.least(values)[self.of])
        return least[Runs.by(self.of[least]).starts]


@dataclass(frozen=True, eq=False)
class FlowPlan:
    """A design as the program's variables."""

    routes: Ints
    shares: Floats
    switches: Floats


class Program:
    """`costs` are for c(O) and c(E), or a caller's own objective and none. None is negative."""

    def __init__(self, network: Network, route_cost: RouteCost | None = None) -> None:
        self.network = network
        routes = candidate_routes(network)
        own = partial(route_operating_cost, network), partial(route_disruption_cost, network)
        objectives: Sequence[RouteCost] = own if route_cost is None else [route_cost]
        costs = np.zeros((2, len(routes)))
        for row, objective in enumerate(objectives):
            costs[row] = costs_of(network, routes, objective)
        order = self._usable_in_order(routes, np.isfinite(costs[0]))
        self.routes, self.costs = routes, costs = routes[order], costs.take(order, axis=1)

        zone, product, feeder = routes.zone, routes.product, feeder_of(network, routes)
        self.splits = network.sourcing == "split"
        self.groups = Runs.by(zone, product, feeder)
        block = [zone, product] if self.splits else [zone]
        self.options = Runs.by(*(key[self.groups.starts] for key in (*block, feeder)))
        self.option_of = self.options.of[self.groups.of]  # [route]
        self.blocks = Runs.by(*(key[self.groups.starts[self.options.starts]] for key in block))
        self.block_of = self.blocks.of[self.option_of]  # [route]
        key = zone * (len(network.products.ids) + 1) + product
        self.demand_of = np.unique(key, return_inverse=True)[1]  # [route]: its zone and product
        leads = self.groups.of == self.options.starts[self.option_of]
        self.rows = Constraints.of(network, routes, self.demand_of, leads)

        self.floors = np.full(
            (2, self.demand_of.max(initial=-1) + 1), np.inf
        )  # [objective, demand]
        for floor, cost in zip(self.floors, costs, strict=True):
            np.minimum.at(floor, self.demand_of, cost)
            cost -= floor[self.demand_of]
        #: What `costs` leave out: each demand's cheapest route, and the sites that are always paid.
        self.base = np.maximum(self.floors, 0).sum(axis=1) + np.array([self.rows.constant, 0])
        #: What a caller's negative costs are raised by, so that no point is negative.
        self.raised = -float(np.minimum(self.floors[0], 0).sum())

    def _usable_in_order(self, routes: Routes, usable: Bools) -> Ints:
        """The routes of the options that can bring all of their block's products."""
        network, kept = self.network, np.flatnonzero(usable)
        zone, product = routes.zone[kept], routes.product[kept]
        if network.sourcing == "split":
            return kept[np.argsort(zone * len(network.products.ids) + product, kind="stable")]
        if network.sourcing == "single":
            return kept
        feeder = feeder_of(network, routes)[kept]
        options, groups = Runs.by(zone, feeder), Runs.by(zone, feeder, product)
        wanted = np.count_nonzero(network.zones.demand, axis=1)[zone[options.starts]]
        brought = np.bincount(options.of[groups.starts], minlength=len(options))
        return kept[(brought == wanted)[options.of]]

    @cached_property
    def serves_all(self) -> bool:
        """Whether every block has an option."""
        wanted = self.network.zones.demand if self.splits else self.network.zone_units
        return len(self.blocks) == np.count_nonzero(wanted)

    @cached_property
    def discrete(self) -> bool:
        """Whether every share is 0 or 1, so that designs are finitely many."""
        one_route = not self.splits and len(self.groups) == len(self.routes)
        return one_route or self.network.sourcing == "single"

    @cached_property
    def ceiling(self) -> Floats:
        """A point that no design exceeds in either objective."""
        dearest = [
            -self.blocks.least(self.options.total(self.groups.least(-c))) for c in self.costs
        ]
        return self.base + np.sum(dearest, axis=1) + np.array([self.rows.cost.sum(), 0])

    def cheapest_columns(self, options: Ints, cost: Floats) -> sparse.csr_array:
        """[one of `options`, route]: 1 for the cheapest route of each of its groups."""
        groups, by_column = self.options.items(options)
        routes, by_group = self.groups.items(groups)
        routes = routes[by_group.first_least(cost[routes])]
        entries = np.ones(len(routes)), routes, np.append(by_column.starts, len(routes))
        return sparse.csr_array(entries, (len(options), len(cost)))

    def plan(self, routes: Ints, shares: Floats, switches: Floats) -> FlowPlan:
        """A solver's values without their rounding errors. `feasible` has yet to judge them."""
        on = np.append(np.round(switches), 1)
        passes_off = self.rows.by_route[routes] @ (1 - on[self.rows.linked]) > 0
        kept = (shares > (0.5 if self.discrete else _DUST)) & ~passes_off
        if not self.splits:
            option = np.bincount(self.option_of[routes], shares, len(self.options))
            kept &= (option > self.options.lengths / 2)[self.option_of[routes]]
        routes, shares = routes[kept], shares[kept]
        demand = self.demand_of[routes]
        return FlowPlan(routes, shares / np.bincount(demand, shares)[demand], on[:-1])

    def feasible(self, plan: FlowPlan) -> bool:
        rows = self.rows
        used = plan.shares @ rows.by_route[plan.routes] + rows.by_switch @ plan.switches
        # A row is scaled by the largest size, but a load is allowed for by the chosen one.
        capacity = np.clip(rows.most + rows.by_switch.minimum(0) @ -plan.switches, 0, 1)
        served = np.unique(self.demand_of[plan.routes])
        return len(served) == self.floors.shape[1] and bool(
            (used - rows.most <= _OVERLOAD * capacity).all()
        )

    def design(self, plan: FlowPlan, name: str = "design") -> Design:
        taken = self.routes[plan.routes]
        routes = Routes.of(taken.zone, taken.plant, taken.dcs, taken.product, plan.shares)
        return Design.of(self.network, routes, name=name)

    def point(self, plan: FlowPlan) -> Floats:
        """Its two objectives. Sites are paid for as the evaluator opens and sizes them."""
        fixed = sum(use.fixed_cost.sum() for use in open_sites(self.network, self.design(plan)))
        fixed += self.network.standing_cost - self.rows.constant
        return self.base + self.costs[:, plan.routes] @ plan.shares + np.array([fixed, 0])

    def routes_of(self, design: Design) -> Bools:
        """[route]: whether a design sends anything along the same route."""
        network, routes = self.network, self.routes
        given = design.on(network).routes
        width = len(network.dcs.ids) + len(network.plants.ids)
        ours, theirs = (each.zone * width + feeder_of(network, each) for each in (routes, given))
        found = np.isin(ours, theirs)

        def key(each: Routes, row: int) -> tuple[int, ...]:
            return each.zone[row], each.plant[row], *each.chain(row)

        keys = {key(given, row) for row in range(len(given))}
        found[found] = [key(routes, row) in keys for row in np.flatnonzero(found).tolist()]
        return found
