"""The way in to the optimizers: a whole front, or one best design.

The paper's case has fast solvers of its own, and any other network goes to the general one.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.assignments import PathCosts
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError, require_choice, require_whole
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.progress import STOPS
from optimizer.model.routes import Routes
from optimizer.solvers.firefly import firefly_front
from optimizer.solvers.firefly.encoding import cannot_apply
from optimizer.solvers.general.archive import PlanArchive
from optimizer.solvers.general.feasibility import explain, require_design, require_routes
from optimizer.solvers.general.fronts import GeneralFrontSearch
from optimizer.solvers.general.named import NamedSearch
from optimizer.solvers.general.program import Program
from optimizer.solvers.general.routes import (
    RouteCost,
    beyond_the_paper,
    costs_of,
    require_solvable_size,
)
from optimizer.solvers.shared.archive import GOALS
from optimizer.solvers.shared.clock import time_limit_clock
from optimizer.solvers.shared.gap import NEAR_ENOUGH
from optimizer.solvers.shared.infeasible import SearchTimeout
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.feasibility import require_enough_capacity
from optimizer.solvers.single_source.fronts import SingleSourceFrontSearch
from optimizer.solvers.single_source.named import solve_best
from optimizer.solvers.single_source.problem import SingleSourceProblem

__all__ = [
    "DEFAULT_TIME_LIMIT",
    "METHODS",
    "SearchTimeout",
    "Solution",
    "solve_front",
    "solve_named",
    "solve_routes",
]

METHODS = ("auto", "exact", "firefly")
DEFAULT_TIME_LIMIT = 60.0
_PATIENT_NODES = 2_000  # with no time limit given, near enough is enough after so many


@dataclass(frozen=True)
class Solution:
    """A best design. `gap` is the share of its objective by which it may miss the optimum."""

    design: Design
    proven: bool
    gap: float | None
    cost: float  # its objective
    bound: float  # no design costs less


def solve_front(
    network: Network, *, method: str = "auto", time_limit: float | None = None, seed: int = 0
) -> Front:
    """The Pareto front between c(O) and c(E). Ctrl-C returns what has been found so far.

    Args:
        method: "auto" gives the complete front where that is affordable, and otherwise one with
            a proven gap. "exact" goes on to seek the complete front. "firefly" proves nothing.
        time_limit: Seconds. If None, "auto" takes at most `DEFAULT_TIME_LIMIT`, and the others
            run to their end.
        seed: For the firefly algorithm; the other methods draw no random numbers.

    Raises:
        InfeasibleError: There is no feasible design, or (`SearchTimeout`) none was found in time.
    """
    require_choice("method", method, METHODS)
    seed = require_whole("seed", seed)
    beyond = beyond_the_paper(network)
    if method == "firefly" and beyond and network.zone_units.any():
        raise cannot_apply(beyond)
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT if method == "auto" else math.inf)
    search: SingleSourceFrontSearch | GeneralFrontSearch
    with _explained(network):
        if beyond:
            search = GeneralFrontSearch(_program(network), clock)
        else:
            search = SingleSourceFrontSearch(_problem(network), clock)
        if method != "firefly":
            try:
                search.run(insist=method == "exact", patient=time_limit is not None)
            except STOPS:
                if len(search.archive) == 0:
                    raise
                return search.front(interrupted=True)
            return search.front()
    return firefly_front(network, seed=seed, time_limit=time_limit)


def solve_named(
    network: Network, name: str, *, time_limit: float | None = None, start: Design | None = None
) -> Solution:
    """The `efficient`, `robust` or `min-total` design, with no front.

    Args:
        network: Any network.
        name: Which of the three.
        time_limit: Seconds. If None it is `DEFAULT_TIME_LIMIT`, and a long search may stop within
            0.01% of its bound.
        start: A design that is likely to be good. It is ignored if it is infeasible.

    Raises:
        InfeasibleError: There is no feasible design, or (`SearchTimeout`) none was found in time.
    """
    require_choice("design", name, tuple(GOALS))
    return _solve(network, None, GOALS[name], name, time_limit, start)


def solve_routes(
    network: Network,
    route_cost: RouteCost,
    *,
    name: str = "design",
    time_limit: float | None = None,
    start: Design | None = None,
    bound: float = -math.inf,
    gap: float | None = None,
) -> Solution:
    """The feasible design with the least fixed costs plus the caller's own costs of its routes.

    Args:
        route_cost: Money a year for each of some routes, whose shares are 1. It must be linear in
            the share and add up over products. It may be negative, and inf bars a route.
        start: A design that is likely to be good.
        bound: A cost that no design is known to be below.
        gap: Stop once a design is proven to be within this share of the optimum.
    """
    return _solve(network, route_cost, GOALS["efficient"], name, time_limit, start, bound, gap or 0)


def _solve(
    network: Network,
    costs: RouteCost | None,
    weight: Floats,
    name: str,
    time_limit: float | None,
    start: Design | None,
    bound: float = -math.inf,
    gap: float = 0.0,
) -> Solution:
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    enough = _near_enough if time_limit is None else None
    with _explained(network):
        if beyond_the_paper(network):
            program = _program(network, costs)
            plans, raised = PlanArchive(program), program.raised
            search = NamedSearch(plans, weight, bound + raised)
            if start is not None:
                search.start_from(start)
            search.run(clock, gap, enough)
            require_design(search)
            best, row = search.best, plans.best(search.weight)
            design, point = program.design(plans.member(row), name), plans.points[row]
        else:
            paths, raised = (None, 0.0) if costs is None else _path_costs(network, costs)
            archive = AssignmentArchive(problem := _problem(network, paths))
            best = solve_best(archive, weight, clock, enough, start, bound + raised, gap)
            row = archive.best(best.weight)
            design, point = problem.design(archive.member(row), name), archive.points[row]
    cost = float(point @ weight) - raised
    least = cost if best.proven else min(cost, best.bound - raised)
    return Solution(design, best.proven, min(1.0, (cost - least) / abs(cost or 1)), cost, least)


def _program(network: Network, route_cost: RouteCost | None = None) -> Program:
    program = Program(network, route_cost)
    require_routes(program)
    return program


def _problem(network: Network, paths: PathCosts | None = None) -> SingleSourceProblem:
    problem = SingleSourceProblem.of(network, paths)
    require_enough_capacity(problem)
    return problem


def _path_costs(network: Network, route_cost: RouteCost) -> tuple[PathCosts, float]:
    """A caller's costs for the paper's solvers, and how far they were raised to be 0 or more."""
    paths = PathCosts.of(network)
    usable = np.isfinite(paths.operating) & (network.zone_units > 0)
    plant, dc, zone = np.nonzero(usable)
    cost = np.full(usable.shape, np.inf)
    cost[usable] = costs_of(network, Routes.of(zone, plant, dc), route_cost)
    raised = -np.minimum(cost.min(axis=(0, 1)), 0)
    return replace(paths, operating=cost + raised, disruption=0 * paths.disruption), raised.sum()


@contextmanager
def _explained(network: Network) -> Iterator[None]:
    """Refuse a network that is too large, and give the causes of one that proves infeasible."""
    require_solvable_size(network)
    try:
        yield
    except SearchTimeout:
        raise
    except InfeasibleError as error:
        raise explain(network, error.problems) from None


def _near_enough(nodes: int, cost: float, bound: float) -> bool:
    return nodes > _PATIENT_NODES and cost - bound <= NEAR_ENOUGH * bound
