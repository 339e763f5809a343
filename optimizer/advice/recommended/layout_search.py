"""The search over layouts: reliable facility location, in which an open site is also a backup.

It starts from the best design without rerouting. Few layouts are all costed. Many are bounded by
Benders decomposition (`cutting_planes`) where that is valid. Unless a design is then proven,
`local_search` improves the best few.
"""

import math
from collections.abc import Sequence

from optimizer.advice.recommended.backup_value import BackupValue
from optimizer.advice.recommended.costing import Costing
from optimizer.advice.recommended.cutting_planes import least_cost_bound
from optimizer.advice.recommended.layouts import SiteLayout, SiteLayouts
from optimizer.advice.recommended.local_search import descend, move_zones
from optimizer.advice.recommended.tuning import SEARCH
from optimizer.loss import has_stock, route_losses
from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import route_operating_cost
from optimizer.model.progress import report_progress
from optimizer.model.routes import Routes
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import SearchTimeout
from optimizer.solvers.solve import Solution, solve_routes

_STEP = "Choosing sites and backups"


def search_layouts(
    network: Network, starts: Sequence[Design], clock: Clock, weight: float = 1.0
) -> tuple[Costing, float]:
    """The layouts that were costed, and a cost that no design is below (-inf if none is known).

    Args:
        network: One with rerouting.
        starts: Designs that are likely to be good, feasible or not.
        clock: The time limit.
        weight: The factor on the net loss. The Benders bound is sought only at 1.
    """
    report_progress(_STEP, 0, 3)
    layouts = SiteLayouts(network)
    costing = Costing(layouts, clock, weight)
    unprotected = _ignoring_detours(network, weight, clock.part(0.3))
    costing.offer(unprotected.design)
    costing.quick = weight != 1 or not _could_prove(costing)
    if not len(layouts.units):
        return costing, costing.least
    if (every := layouts.every(SEARCH.most_listed)) is not None:
        bound = _cost_all(costing, every)
    else:
        bound = -math.inf
        if not costing.quick and _has_cuts(network, layouts):
            bound = least_cost_bound(costing)
    report_progress(_STEP, 1, 3)
    if bound < costing.least * (1 - 1e-9):
        costing.quick = True
        bound = max(bound, _improve(costing, starts, listed=every is not None))
    report_progress(_STEP, 3, 3)
    return costing, bound


def _ignoring_detours(network: Network, weight: float, clock: Clock) -> Solution:
    """The best design if a route's loss were `weight` times that with stock alone."""

    def route_cost(routes: Routes) -> Floats:
        cost = route_operating_cost(network, routes)
        return cost + weight * route_losses(network, routes, quick=True) if weight else cost

    try:
        return solve_routes(
            network, route_cost, time_limit=max(clock.left, 1e-3), gap=SEARCH.start_gap
        )
    except SearchTimeout:
        if clock.whole is None or clock.whole.expired():
            raise
        return _ignoring_detours(network, weight, clock.whole)


def _could_prove(costing: Costing) -> bool:
    """Whether the formula is exact for the first design, and so perhaps for all."""
    costed = costing.found[costing.ranked()[0]]
    return costed.exact or costing.costed(costed.design, in_full=True).exact


def _has_cuts(network: Network, layouts: SiteLayouts) -> bool:
    return layouts.complete and not (has_stock(network) or network.parts or network.sources.partial)


def _cost_all(costing: Costing, every: list[SiteLayout]) -> float:
    for layout in every:
        if costing.clock.expired():
            return -math.inf
        costing.floor(layout)
    for layout in sorted(every, key=lambda layout: costing.floor(layout).cost):
        # Those that are a little dearer are costed too, as rivals for the simulator to judge.
        if (
            costing.floor(layout).cost <= costing.least * SEARCH.rival_factor
            and not costing.clock.expired()
        ):
            costing.cost(layout)
    floors = [costing.floor(layout) for layout in every]
    if not all(floor.exact for floor in floors):
        return -math.inf
    return min((floor.cost for floor in floors), default=-math.inf)


def _improve(costing: Costing, starts: Sequence[Design], *, listed: bool) -> float:
    """Local search from several starts. Returns a bound from the operating cost alone."""
    layouts, network, bound = costing.layouts, costing.network, -math.inf
    first = costing.ranked()[:2]
    if not listed and not costing.clock.expired():
        try:
            cheapest = _ignoring_detours(network, 0.0, Clock(costing.clock.left / 4 + 1e-3))
            costing.offer(cheapest.design)
            bound = cheapest.bound
            first.append(layouts.of(cheapest.design))
        except SearchTimeout:
            costing.clock.note_stop()
    first = sorted(
        {*first, *map(layouts.of, starts)}, key=lambda each: (costing.cost(each), sorted(each.on))
    )
    report_progress(_STEP, 2, 3)
    if not listed or network.plants.sizes or network.dcs.sizes:
        value = BackupValue(layouts, for_ranking=True, weight=costing.weight)
        for layout in first[: 3 if layouts.normal_cost.size <= SEARCH.small_network else 1]:
            descend(costing, value, layout)
    if costing.limited:
        for layout in costing.ranked()[:2]:
            move_zones(costing, layout)
    return bound
