"""The way in to the optimizers: a whole front, or one named design."""

from dataclasses import dataclass, replace

import numpy as np

from optimizer.exact.archive import Archive
from optimizer.exact.clock import Clock
from optimizer.exact.dynamic import Allowance, complete_by_zones
from optimizer.exact.few_dcs import best_of_few
from optimizer.exact.milp import Milp
from optimizer.exact.problem import Problem
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError, require_choice, require_number, require_whole
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.network import Network

METHODS = ("auto", "exact", "firefly")
DEFAULT_TIME_LIMIT = 60.0
_GOALS = {"efficient": ((1, 0), (0, 1)), "robust": ((0, 1), (1, 0)), "min-total": ((1, 1), (1, 0))}


@dataclass(frozen=True)
class Solution:
    """A named design. `gap` is the share of its objective by which it may miss the optimum."""

    design: Design
    proven: bool
    gap: float | None


def solve_front(
    network: Network, *, method: str = "auto", time_limit: float | None = None, seed: int = 0
) -> Front:
    """The Pareto front between c(O) and c(E)."""
    require_choice("method", method, METHODS)
    require_whole("seed", seed)
    if time_limit is not None:
        require_number("time_limit", time_limit, strict=True)
    if method == "firefly":
        from optimizer.firefly import firefly_front

        return firefly_front(network, seed=seed, time_limit=time_limit)
    problem, clock = Problem.of(network), Clock(time_limit or DEFAULT_TIME_LIMIT)
    archive = Archive(problem)
    for name in _GOALS:
        archive.add(_best(problem, name, clock.part(0.3))[0][None])
    complete = not problem.capacitated and complete_by_zones(archive, Allowance(10_000, 3e7), clock)
    front = Front.from_candidates(network, *problem.in_network_order(archive.assignments), "exact")
    if complete:
        return replace(front, complete=True, gap=0.0, proven=frozenset(DESIGN_NAMES))
    return front


def solve_named(
    network: Network, name: str, *, time_limit: float | None = None, start: Design | None = None
) -> Solution:
    """The `efficient`, `robust` or `min-total` design, with no front."""
    require_choice("design", name, tuple(_GOALS))
    problem = Problem.of(network)
    assignment, proven = _best(problem, name, Clock(time_limit or 10))
    return Solution(problem.design(assignment, name), proven, 0.0 if proven else None)


def _best(problem: Problem, name: str, clock: Clock) -> tuple[np.ndarray, bool]:
    weight, tie_weight = np.array(_GOALS[name], dtype=float)
    if not problem.usable.any(axis=0).all():
        raise InfeasibleError("a zone cannot be served")
    found = best_of_few(problem, weight, tie_weight)
    if found is not None and problem.feasible(found):
        return found, True
    milp = Milp(problem)
    first = milp.minimise(weight, clock)
    if first.assignment is None:
        raise InfeasibleError("no feasible design was found")
    milp.limit(weight, float(problem.point(first.assignment) @ weight))
    second = milp.minimise(tie_weight, clock, first.assignment)
    if second.assignment is None:
        return first.assignment, False
    return second.assignment, first.settled and second.settled
