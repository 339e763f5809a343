"""Sets of designs within which a year's loss is a sum over routes, so that one program covers each.

Without rerouting that is all designs. With it, it is those of one layout, capacities apart.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from optimizer.advice.recommended.costing import Costing, paid_for
from optimizer.advice.recommended.layout_search import search_layouts
from optimizer.advice.recommended.layouts import SiteLayout, SiteLayouts
from optimizer.advice.tail.cvar_program import CvarGoal, CvarProgram, CvarSolution
from optimizer.advice.tail.tuning import TAIL_SEARCH
from optimizer.advice.tail.years import ListedYears, Years
from optimizer.loss import route_losses
from optimizer.loss.exposure import chain_keys
from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import route_operating_cost
from optimizer.model.routes import Routes
from optimizer.solvers.general.program import Program
from optimizer.solvers.general.routes import candidate_routes, costs_of
from optimizer.solvers.shared.clock import Clock


@dataclass(eq=False)
class DesignRegion:
    years: Years
    level: float
    network: Network  # as the program sees it
    route_cost: Callable[[Routes], Floats]
    known: Sequence[Design]
    exact: bool  # its costs and losses are, and with the other regions it holds every design
    least_cost: float = -math.inf
    chains: Routes | None = None  # for detours
    finished: Callable[[Design], Design] = lambda design: design
    _out_of_reach: float = -math.inf  # a limit that none of its designs can meet

    @cached_property
    def _narrowed(self) -> tuple[Program, bool]:
        """The program, on fewer routes if there are too many; and whether it has them all."""
        network, routes = self.network, candidate_routes(self.network)
        cost = costs_of(network, routes, self.route_cost)
        most = (
            TAIL_SEARCH.most_routes_if_listed
            if isinstance(self.years, ListedYears)
            else TAIL_SEARCH.most_routes_if_sampled
        )
        if whole := np.isfinite(cost).sum() <= most:
            return Program(network, self.route_cost), bool(whole)
        kept = _keys(network, routes)[_likeliest(network, routes, cost, self.known, most)]

        def narrowed(routes: Routes) -> Floats:
            cost, wanted = np.full(len(routes), np.inf), np.isin(_keys(network, routes), kept)
            cost[wanted] = self.route_cost(routes[wanted])
            return cost

        return Program(network, narrowed), False

    @property
    def complete(self) -> bool:
        return self.exact and (self.chains is not None or self._narrowed[1])

    @cached_property
    def _program(self) -> CvarProgram:
        return CvarProgram(
            self._narrowed[0], partial(self.years.losses, chains=self.chains), self.level
        )

    def solve(self, goal: CvarGoal, clock: Clock) -> CvarSolution:
        program, whole = self._narrowed
        hopeless = goal.price is None and goal.limit <= self._out_of_reach
        if hopeless or not (len(program.routes) and program.serves_all):
            return CvarSolution(None, whole)
        design, proven = self._program.solve(goal, clock)
        if design is None and proven:
            self._out_of_reach = goal.limit
        return CvarSolution(design and self.finished(design), proven and whole)


def regions(
    years: Years, level: float, known: Sequence[Design], clock: Clock, brief: bool
) -> tuple[list[DesignRegion], list[Design]]:
    """The regions to search, and good designs that were met in choosing them."""
    network, listed = years.network, isinstance(years, ListedYears)
    if network.assumptions.reroute == "off":

        def route_cost(routes: Routes) -> Floats:
            return route_operating_cost(network, routes) + route_losses(network, routes, quick=True)

        return [DesignRegion(years, level, network, route_cost, known, listed)], []

    costing = Costing(SiteLayouts(network), clock)
    costing.quick = not listed
    chosen = costing.layouts.every(TAIL_SEARCH.most_listed_layouts) if listed else None
    exact, met = chosen is not None and not costing.limited, list(known)
    if chosen is None:
        for weight in TAIL_SEARCH.loss_weights[: 1 if brief else None]:
            if not clock.expired():
                found = search_layouts(network, met[-1:], clock.part(0.25), weight)[0]
                met += [
                    found.found[layout].design
                    for layout in found.ranked()[: TAIL_SEARCH.layouts_of_each_weight]
                ]
        leaders = [*known[: TAIL_SEARCH.layouts_of_each_weight], *met[len(known) :]]
        chosen = list(dict.fromkeys(map(costing.layouts.of, leaders[:: 2 if brief else 1])))
    within = [_of_layout(years, level, costing, layout, met, exact) for layout in chosen]
    possible = (region for region in within if region.least_cost < math.inf)
    return sorted(possible, key=lambda region: region.least_cost), met


def _of_layout(
    years: Years,
    level: float,
    costing: Costing,
    layout: SiteLayout,
    known: list[Design],
    exact: bool,
) -> DesignRegion:
    floor = costing.floor(layout)
    return DesignRegion(
        years,
        level,
        paid_for(costing.layouts, layout),
        lambda routes: costing.route_costs(layout, routes)[0],
        known,
        exact and floor.exact,
        floor.cost,
        costing.choices(layout)[0],
        lambda design: costing.layouts.design(layout, design.routes),
    )


def _keys(network: Network, routes: Routes) -> Ints:
    return chain_keys(network, routes) * len(network.zones.ids) + routes.zone


def _likeliest(
    network: Network, routes: Routes, cost: Floats, known: Sequence[Design], most: int
) -> np.ndarray:
    """[route]: those of the known designs, and each zone's cheapest by their chains and by any."""
    theirs = Routes.join([design.routes for design in known])
    demand = routes.zone * (len(network.products.ids) + 1) + routes.product
    count = max(2, most // len(np.unique(demand)) // 2)
    kept = np.isin(_keys(network, routes), _keys(network, theirs))
    by_their_chains = np.isin(chain_keys(network, routes), chain_keys(network, theirs))
    for ranked in (cost, np.where(by_their_chains, cost, np.inf)):
        order = np.lexsort((ranked, demand))
        rank = np.arange(len(order)) - np.searchsorted(demand[order], demand[order])
        kept[order[(rank < count) & np.isfinite(ranked[order])]] = True
    return kept
