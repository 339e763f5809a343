"""What layouts cost: the best routes through each, and the design that they make.

A layout is costed in two steps, so that most never need the second. The first ignores capacities:
each zone then chooses for itself. The second keeps to them, in normal service and for detours.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.recommended.layouts import SiteLayout, SiteLayouts
from optimizer.advice.recommended.tuning import SEARCH
from optimizer.loss import net_loss
from optimizer.loss.detours import DetourTable
from optimizer.loss.exposure import chain_keys
from optimizer.loss.rerouting import losses_with_detours
from optimizer.loss.situations import Situations, has_limits
from optimizer.model.arrays import NONE, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost, route_operating_cost
from optimizer.model.routes import Routes
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import SearchTimeout
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT, solve_routes

_SAME = 1e-12


class Floor(NamedTuple):
    """A layout's cost with no capacities. If `exact`, no design with that layout costs less."""

    cost: float
    exact: bool
    routes: Routes | None  # None if it cannot serve all the demand


class Costed(NamedTuple):
    design: Design
    cost: float
    exact: bool


class Costing:
    """Costs layouts and remembers them. The net loss counts `weight` times."""

    def __init__(self, layouts: SiteLayouts, clock: Clock, weight: float = 1.0) -> None:
        self.layouts, self.network = layouts, layouts.network
        self.clock, self.weight = clock, weight
        self.limited = has_limits(self.network)
        self.quick = True  # else the formula is worked out in full, as a proof needs
        self.floors: dict[SiteLayout, Floor] = {}
        self.found: dict[SiteLayout, Costed] = {}
        self.solved: set[SiteLayout] = set()

    @property
    def least(self) -> float:
        return min((costed.cost for costed in self.found.values()), default=math.inf)

    def ranked(self) -> list[SiteLayout]:
        """The layouts that have a design, the cheapest first."""
        return sorted(self.found, key=lambda layout: self.found[layout].cost * _tie(layout))

    def floor(self, layout: SiteLayout) -> Floor:
        if layout not in self.floors:
            allowed = self.layouts.allows(layout)
            self.floors[layout] = self._floor(layout) if allowed else Floor(math.inf, True, None)
        return self.floors[layout]

    def cost(self, layout: SiteLayout) -> float:
        """That of the best design found for it; inf if there is none."""
        if layout not in self.solved:
            self.solved.add(layout)
            if (costed := self._within_capacities(layout)) is not None:
                self._keep(layout, costed)
        return self.found[layout].cost if layout in self.found else math.inf

    def offer(self, design: Design, layout: SiteLayout | None = None) -> bool:
        """Keep a feasible design if it is the best of its layout so far."""
        return self._keep(layout or self.layouts.of(design), self.costed(design))

    def _keep(self, layout: SiteLayout, costed: Costed) -> bool:
        known = self.found.get(layout)
        if better := known is None or costed.cost < known.cost * (1 - _SAME):
            self.found[layout] = costed
        return better

    def costed(self, design: Design, *, in_full: bool = False) -> Costed:
        loss = net_loss(self.network, design, quick=self.quick and not in_full)
        cost = operating_cost(self.network, design).total + self.weight * loss.total
        return Costed(design, cost, loss.exact)

    def finalists(self, most: int = SEARCH.finalists) -> list[Costed]:
        """The best few designs, costed in full."""
        by_key: dict[object, tuple[float, Costed]] = {}
        for layout in self.ranked():
            costed = self.found[layout]
            if len(by_key) < most and costed.design.key not in by_key:
                costed = costed if costed.exact else self.costed(costed.design, in_full=True)
                by_key[costed.design.key] = (costed.cost * _tie(layout), costed)
        return [costed for _, costed in sorted(by_key.values(), key=lambda pair: pair[0])]

    def choices(self, layout: SiteLayout) -> tuple[Routes, Floats]:
        """The layout's chains, and [flow, chain]: the yearly operating cost of each choice."""
        layouts, usable = self.layouts, self.layouts.usable(layout.on)
        return layouts.chains[usable], layouts.normal_cost[:, usable] * layouts.units[:, None]

    def routes(self, chains: Routes, flow: Ints, chain: Ints) -> Routes:
        layouts = self.layouts
        return Routes.of(
            layouts.zone[flow], chains.plant[chain], chains.dcs[chain], layouts.product[flow]
        )

    def _floor(self, layout: SiteLayout) -> Floor:
        chains, operating = self.choices(layout)
        if not len(chains):
            return Floor(math.inf, True, None)
        flows, sourcing = np.arange(len(operating)), _Sourcing(self.layouts, chains)
        cheapest = sourcing.best(operating)
        if not np.isfinite(operating[flows, cheapest]).all():
            return Floor(math.inf, True, None)
        cost, exact = np.full(operating.shape, np.inf), self.layouts.complete

        def work_out(flow: Ints, chain: Ints) -> bool:
            detours = DetourTable.of(self.network, self.routes(chains, flow, chain), chains)
            losses = losses_with_detours(detours, quick=self.quick)
            cost[flow, chain] = operating[flow, chain] + self.weight * losses.total
            return losses.exact

        wanted = np.isfinite(operating)
        if operating.size > SEARCH.few_choices:
            exact &= work_out(flows, cheapest)
            wanted = np.isinf(cost) & sourcing.could_beat(operating, cost[flows, cheapest])
        if wanted.any():
            exact &= work_out(*np.nonzero(wanted))
        chain = sourcing.best(cost)
        fixed = self.layouts.fixed(layout.on) + self.layouts.paid
        # Under `always`, a capacity can save money by barring a detour that does not pay.
        exact &= not (self.limited and self.network.assumptions.reroute == "always")
        return Floor(fixed + cost[flows, chain].sum(), exact, self.routes(chains, flows, chain))

    def _within_capacities(self, layout: SiteLayout) -> Costed | None:
        floor = self.floor(layout)
        if floor.routes is None:
            return None
        design = self.layouts.design(layout, floor.routes)
        if not self.limited:
            return Costed(design, floor.cost, floor.exact)
        chains = self.choices(layout)[0]
        limits = Situations.of(DetourTable.of(self.network, floor.routes, chains), design)
        if (limits.spare >= 0).all() and not self._could_shrink(layout, design):
            return self.costed(design)
        routes = self._solve(layout)
        return None if routes is None else self.costed(self.layouts.design(layout, routes))

    def _could_shrink(self, layout: SiteLayout, design: Design) -> bool:
        """Whether other routes might let a site have a cheaper size."""
        return design.sizes != self.layouts.design(layout, Routes.none()).sizes

    def route_costs(self, layout: SiteLayout, routes: Routes) -> tuple[Floats, bool]:
        """[route]: its cost with unlimited detours, or inf outside the layout; and if exactly."""
        network, chains = self.network, self.choices(layout)[0]
        cost = np.full(len(routes), np.inf)
        usable = np.flatnonzero(np.isin(chain_keys(network, routes), chain_keys(network, chains)))
        usable = usable[routes[usable].usable(network)]
        if not usable.size:
            return cost, True
        losses = losses_with_detours(
            DetourTable.of(network, routes[usable], chains), quick=self.quick
        )
        cost[usable] = route_operating_cost(network, routes[usable]) + self.weight * losses.total
        return cost, losses.exact

    def _solve(self, layout: SiteLayout) -> Routes | None:
        """The best routes within capacities, each at its loss with unlimited detours."""
        network, exact = self.network, [self.floor(layout).exact]

        def route_cost(routes: Routes) -> Floats:
            cost, sure = self.route_costs(layout, routes)
            exact.append(sure)
            return cost

        floor = self.floors[layout]
        try:
            found = solve_routes(
                paid_for(self.layouts, layout),
                route_cost,
                time_limit=float(np.clip(self.clock.left / 8, 0.05, DEFAULT_TIME_LIMIT)),
                gap=SEARCH.routing_gap if self.quick else None,
            )
        except SearchTimeout:
            self.clock.note_stop()
            return None
        except InfeasibleError:
            self.floors[layout] = floor._replace(cost=math.inf, exact=self.layouts.complete)
            return None
        if all(exact) and not layout.sizes:
            fixed = self.layouts.fixed(layout.on)
            bound = fixed + self.layouts.paid - network.standing_cost + found.bound
            self.floors[layout] = floor._replace(cost=max(floor.cost, bound))
        return found.design.routes


def _tie(layout: SiteLayout) -> float:
    """Of layouts that cost the same, the one with fewer sites is preferred."""
    return 1 + _SAME * (len(layout.on) + len(layout.sizes))


def paid_for(layouts: SiteLayouts, layout: SiteLayout) -> Network:
    """The network in which only a size beyond the layout's own costs anything."""
    tables = {}
    for name, first, table in zip(
        ("plants", "dcs"), (0, layouts.first_dc), layouts.tables, strict=True
    ):
        sizes, sites = table.sizes, range(first, first + len(table.ids))
        paid = np.full(len(sites), np.inf)
        np.minimum.at(paid, sizes.site, sizes.fixed_cost)
        for site, row in layout.sizes:
            if site in sites:
                paid[site - first] = sizes.fixed_cost[row]
        tables[name] = replace(
            table,
            fixed_cost=np.zeros(len(sites)),
            status=tuple("candidate" if site in layout.on else "excluded" for site in sites),
            sizes=replace(sizes, fixed_cost=np.maximum(sizes.fixed_cost - paid[sizes.site], 0.0)),
        )
    unlimited = replace(layouts.network.assumptions, max_dcs=None)
    return replace(layouts.network, assumptions=unlimited, **tables)  # type: ignore[arg-type]


class _Sourcing:
    """The sourcing rule: a zone's flows share their last site, unless they may split."""

    def __init__(self, layouts: SiteLayouts, chains: Routes) -> None:
        last = np.where(chains.dc == NONE, -1 - chains.plant, chains.dc)
        self.gate = np.unique(last, return_inverse=True)[1]
        apart = layouts.network.sourcing == "split"
        owner = np.arange(len(layouts.zone)) if apart else layouts.zone
        _, self.starts, self.block = np.unique(owner, return_index=True, return_inverse=True)

    def _by_gate(self, cost: Floats) -> tuple[Floats, Floats]:
        """[flow, gate]: its least cost there, and that of all the flows that go with it."""
        gates = range(self.gate.max() + 1)
        least = np.column_stack([cost[:, self.gate == gate].min(axis=1) for gate in gates])
        return least, np.add.reduceat(least, self.starts)[self.block]

    def best(self, cost: Floats) -> Ints:
        """[flow]: its chain."""
        chosen = self._by_gate(cost)[1].argmin(axis=1)
        there = self.gate == chosen[:, None]
        return np.where(there, np.minimum(cost, np.finfo(float).max), np.inf).argmin(axis=1)

    def could_beat(self, cost: Floats, known: Floats) -> np.ndarray:
        """[flow, chain]: whether that choice can leave its zone below the flows' `known` costs."""
        least, together = (each[:, self.gate] for each in self._by_gate(cost))
        with np.errstate(invalid="ignore"):
            return together - least + cost < np.add.reduceat(known, self.starts)[self.block, None]
