"""The way in to the optimizers: a whole front, or one named design."""

import math
from dataclasses import dataclass

from optimizer.exact.archive import Archive
from optimizer.exact.feasibility import find_feasible, require_enough_room
from optimizer.exact.fronts import FrontSearch
from optimizer.exact.named import estimate_best, prove_best
from optimizer.exact.problem import Problem
from optimizer.firefly import firefly_front
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.errors import require_choice, require_whole
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.search.archive import GOALS
from optimizer.search.clock import time_limit_clock
from optimizer.search.infeasible import SearchTimeout

__all__ = [
    "DEFAULT_TIME_LIMIT",
    "METHODS",
    "SearchTimeout",
    "Solution",
    "solve_costs",
    "solve_front",
    "solve_named",
]

METHODS = ("auto", "exact", "firefly")
DEFAULT_TIME_LIMIT = 60.0
# With no time limit given, a named design this near its bound is enough after so many nodes.
_NEAR_ENOUGH, _PATIENT_NODES = 1e-4, 2_000


@dataclass(frozen=True)
class Solution:
    """A named design. `gap` is the share of its objective by which it may miss the optimum."""

    design: Design
    proven: bool
    gap: float | None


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
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT if method == "auto" else math.inf)
    problem = Problem.of(network)
    require_enough_room(problem)
    if method == "firefly":
        return firefly_front(network, seed=seed, time_limit=time_limit)
    search = FrontSearch(problem, clock)
    try:
        search.run(insist=method == "exact", patient=time_limit is not None)
    except KeyboardInterrupt:
        if len(search.archive) == 0:
            raise
        return search.front(interrupted=True)
    return search.front()


def solve_named(
    network: Network, name: str, *, time_limit: float | None = None, start: Design | None = None
) -> Solution:
    """The `efficient`, `robust` or `min-total` design, with no front.

    `start` is a design that is likely to be good. It is ignored if it is infeasible.
    """
    require_choice("design", name, tuple(GOALS))
    return _solve(Problem.of(network), name, time_limit, start)


def solve_costs(
    network: Network,
    costs: PathCosts,
    *,
    time_limit: float | None = None,
    start: Design | None = None,
) -> Solution:
    """The `min-total` design under other costs than the network's own. None may be negative."""
    return _solve(Problem.of(network, costs), "min-total", time_limit, start)


def _solve(problem: Problem, name: str, time_limit: float | None, start: Design | None) -> Solution:
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    require_enough_room(problem)
    archive = Archive(problem)
    best = estimate_best(archive, GOALS[name], clock)
    if not best.proven and start is not None and (known := problem.assignment(start)) is not None:
        archive.add(known[None])
    if len(archive) == 0:
        find_feasible(archive, clock)
    best = prove_best(archive, best, clock, _near_enough if time_limit is None else None)
    cost = archive.least(best.weight)
    return Solution(
        design=problem.design(archive.member(archive.best(best.weight)), name),
        proven=best.proven,
        gap=0.0 if best.proven or cost == 0 else min(1.0, max(0.0, 1 - best.bound / cost)),
    )


def _near_enough(nodes: int, cost: float, bound: float) -> bool:
    return nodes > _PATIENT_NODES and cost - bound <= _NEAR_ENOUGH * bound
