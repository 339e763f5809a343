"""The design that suits a plan's measures, when every route may have the stock that suits it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimizer.advice.protection.loss_curves import LossCurves
from optimizer.advice.protection.offer import Offer, stocked_sites
from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.advice.protection.stock_levels import FAIR, ROUGH, StockProblem
from optimizer.advice.recommended import solve_net
from optimizer.model.arrays import NONE, Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import route_operating_cost
from optimizer.model.routes import Routes
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import SearchTimeout
from optimizer.solvers.solve import Solution, beyond_the_paper, solve_routes

_AT_ONCE = 2_000  # routes, so that the arrays stay in the processor's cache
_FEW_ROUTES, _MANY_ROUTES = 200, 20_000
_GAP_OF_MANY = 1e-4


def candidate_count(network: Network) -> int:
    """About how many routes a search for a design looks at."""
    chains = len(network.plants.ids) * (len(network.dcs.ids) + 1)
    if not beyond_the_paper(network):
        return chains * len(network.zones.ids)
    hubs = 3 if network.transfer.present else 1
    return hubs * chains * int(np.count_nonzero(network.zones.demand))


def designs_for(
    today: Network, offer: Offer, plan: ProtectionPlan, weight: float, clock: Clock
) -> list[Design]:
    """Good designs for c(O) + weight × loss. None is found if time runs out."""
    precision = FAIR if candidate_count(today) <= _FEW_ROUTES else ROUGH

    def stock_and_loss(problem: StockProblem, start: Floats) -> Floats:
        days = problem.best(start * problem.useful, weight, precision)
        held = problem.curves.holding * np.append(days, 0.0)[problem.site]
        return held.sum(axis=0) + weight * problem.losses(days)

    try:
        found = [solve_with_own_stock(today, offer, plan, stock_and_loss, clock).design]
        if plan.reroute != "off" and weight == 1:
            network = stocked_alike(today, offer, plan).applied(today)
            best = solve_net(network, starts=[plan.design, *found], time_limit=clock.left + 1e-3)
            found = list(best.finalists[:2])
            if best.stopped:
                clock.note_stop()
    except SearchTimeout:
        clock.note_stop()
        return []
    return found


def solve_with_own_stock(
    today: Network,
    offer: Offer,
    plan: ProtectionPlan,
    stock_and_loss: Callable[[StockProblem, Floats], Floats],
    clock: Clock,
) -> Solution:
    """The cheapest design with no rerouting, if each route's stock were chosen for it alone."""
    network = plan.applied(today)
    many = candidate_count(today) > _MANY_ROUTES
    found = solve_routes(
        network,
        lambda routes: own_stock_costs(network, offer, routes, stock_and_loss),
        time_limit=clock.left + 1e-3,
        start=plan.design,
        gap=_GAP_OF_MANY if many else None,
    )
    if not found.proven:
        clock.expired()
    return found


def own_stock_costs(
    network: Network,
    offer: Offer,
    routes: Routes,
    stock_and_loss: Callable[[StockProblem, Floats], Floats],
) -> Floats:
    """[route]: its c(O) with no stock at DCs and zones, plus what the function gives for it."""
    now = np.concatenate([network.dcs.stock_days, network.zones.stock_days, [0.0]])
    costs = [np.zeros(0)]
    for first in range(0, len(routes), _AT_ONCE):
        some = routes[first : first + _AT_ONCE]
        site = np.vstack([some.dcs.T, len(network.dcs.ids) + some.zone])
        own = np.where(site == NONE, NONE, np.arange(site.size).reshape(site.shape))
        least, most = (np.append(days, 0.0)[site].ravel() for days in (offer.least, offer.most))
        problem = StockProblem(LossCurves.of(network, some), own, least, most)
        bare = route_operating_cost(network, some) - (problem.curves.holding * now[site]).sum(
            axis=0
        )
        costs.append(bare + stock_and_loss(problem, now[site].ravel()))
    return np.concatenate(costs)


def stocked_alike(today: Network, offer: Offer, plan: ProtectionPlan) -> ProtectionPlan:
    """The DCs that it does not use get the stock of those that it does, to be judged fairly."""
    dcs, used = len(today.dcs.ids), stocked_sites(today, plan.design)
    usual = plan.days[:dcs][used[:dcs]].mean() if used[:dcs].any() else 0.0
    return replace(plan, days=np.where(used, plan.days, np.clip(usual, offer.least, offer.most)))
