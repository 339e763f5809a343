"""The design of least c(O) + expected net loss, by the formula alone.

With stock alone the loss is a sum over routes, and the usual solvers apply. With rerouting a site
is also worth what it saves as a backup, so the search is over layouts: sets of open sites.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from optimizer.advice.recommended.layout_search import search_layouts
from optimizer.advice.recommended.tuning import SEARCH
from optimizer.loss import is_plain, net_loss
from optimizer.loss.stock import losses_with_stock
from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost, route_operating_cost
from optimizer.model.routes import Routes
from optimizer.solvers.shared.clock import time_limit_clock
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT, solve_named, solve_routes

__all__ = ["NetSolution", "solve_net", "total_cost"]

_PROVEN = 1e-9  # a gap that is only rounding


@dataclass(frozen=True)
class NetSolution:
    """`gap` and `bound` are None, and nothing is proven, unless the formula is exact."""

    design: Design
    cost: float  # c(O) + expected net loss
    exact: bool
    bound: float | None  # no design costs less
    finalists: tuple[Design, ...]  # the best few, from `design` on
    stopped: bool = False  # by the time limit

    @property
    def gap(self) -> float | None:
        """The share of its cost by which it may miss the optimum."""
        if self.bound is None:
            return None
        gap = 1 - self.bound / self.cost if self.cost > 0 else 0.0
        return gap if gap > _PROVEN else 0.0

    @property
    def proven(self) -> bool:
        return self.gap == 0


def total_cost(network: Network, design: Design) -> float:
    """c(O) + the expected net loss, in money a year."""
    return operating_cost(network, design).total + net_loss(network, design).total


def solve_net(
    network: Network, *, starts: Sequence[Design] = (), time_limit: float | None = None
) -> NetSolution:
    """The design of least c(O) + expected net loss, with a bound where the formula is exact.

    Args:
        network: Gives the stock and the rule for rerouting.
        starts: Designs that are likely to be good, feasible or not.
        time_limit: Seconds; `DEFAULT_TIME_LIMIT` if None.

    Raises:
        InfeasibleError: There is no feasible design, or none was found in time.
    """
    if network.assumptions.reroute == "off":
        return _with_stock_alone(network, starts[0] if starts else None, time_limit)
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    costing, bound = search_layouts(network, starts, clock)
    finalists = costing.finalists()
    design, cost, exact = finalists[0]
    known = exact and bound > -math.inf
    designs = tuple(finalist.design for finalist in finalists)
    least = min(max(bound, 0.0), cost) if known else None
    return NetSolution(design, cost, exact, least, designs, clock.cut_short)


def _with_stock_alone(
    network: Network, start: Design | None, time_limit: float | None
) -> NetSolution:
    exact: list[bool] = []
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)

    def route_cost(routes: Routes) -> Floats:
        losses = losses_with_stock(network, routes, quick=len(routes) > SEARCH.most_routes_in_full)
        exact.append(losses.exact)
        return route_operating_cost(network, routes) + losses.lost

    if is_plain(network):
        found = solve_named(network, "min-total", time_limit=time_limit, start=start)
        exact.append(network.assumptions.max_failures is None)
    else:
        found = solve_routes(network, route_cost, time_limit=time_limit, start=start)
    stopped = not found.proven and clock.expired()
    loss = net_loss(network, found.design)
    cost = operating_cost(network, found.design).total + loss.total
    bound = None
    if all(exact) and loss.exact and found.gap is not None:
        bound = cost * (1 - found.gap)
    return NetSolution(found.design, cost, loss.exact, bound, (found.design,), stopped)
