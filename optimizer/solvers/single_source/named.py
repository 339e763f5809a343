"""The best design at one weight, with ties broken by the other objective (lexicographically).

The Lagrangian dual gives a bound, and rounding its solution a design. Together they rule out most
paths by reduced-cost fixing (see `lagrangian`). A MILP on the *core*, the paths with the lowest
bounds, improves the design, and one on all the paths that are left proves it. Where capacities
bind, `site_search` comes between them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.design import Design
from optimizer.model.front import SAME_POINT
from optimizer.solvers.shared.archive import GOALS, tie_weight
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.gap import Bound
from optimizer.solvers.shared.highs import Enough
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.enumeration import best_of_few
from optimizer.solvers.single_source.feasibility import find_feasible
from optimizer.solvers.single_source.lagrangian import LagrangianCut, bounds_by_path
from optimizer.solvers.single_source.milp import AssignmentMilp
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.site_heuristics import improved_supplies, rounded_supplies
from optimizer.solvers.single_source.site_search import SiteSearch
from optimizer.solvers.single_source.subgradient import first_multipliers, solve_dual
from optimizer.solvers.single_source.tuning import NAMED
from optimizer.solvers.single_source.zone_heuristics import place

_ROUNDING = 1e-10  # allowed for in a bound's long sums, before a path is ruled out


@dataclass(frozen=True, eq=False)
class BestAtWeight(Bound):
    """What is known of one goal, with the multipliers that gave its first bound."""

    cut: LagrangianCut | None = None


def solve_best(
    archive: AssignmentArchive,
    weight: Floats,
    clock: Clock,
    enough: Enough | None = None,
    start: Design | None = None,
    bound: float = -math.inf,
    gap: float = 0.0,
) -> BestAtWeight:
    """Find the best design at a weight, and prove it or bound it.

    Args:
        archive: Gives the problem, and takes the designs that are found.
        weight: The factors on c(O) and c(E).
        clock: The time limit.
        enough: Asked during each MILP whether to stop.
        start: A design that is likely to be good. It is ignored if it is infeasible.
        bound: A weighted cost that no design is known to be below.
        gap: Stop once a design is within this share of the bound.

    Raises:
        InfeasibleError: There is no feasible design, or none was found in time.
    """
    problem = archive.problem
    best = estimate_best(archive, weight, clock)
    if not best.proven and start is not None and (known := problem.assignment(start)) is not None:
        archive.add(known[None])
    if len(archive) == 0:
        find_feasible(archive, clock)
    return prove_best(archive, replace(best, bound=max(best.bound, bound)), clock, enough, gap)


def estimate_best(archive: AssignmentArchive, weight: Floats, clock: Clock) -> BestAtWeight:
    """Bound the optimum and add good designs to the archive, without a MILP."""
    problem = archive.problem
    if weight[0] == 0 and not problem.costs[1].any():  # nothing is at risk, so all designs tie
        weight = GOALS["efficient"]
    found = best_of_few(problem, weight, tie_weight(weight))
    if found is not None and problem.feasible(found):
        archive.add(found[None])
        return BestAtWeight(weight, archive.least(weight), proven=True)
    multipliers = first_multipliers(problem, weight)
    for _ in range(NAMED.dual_rounds):
        relaxation = solve_dual(
            problem, SupplyRegion.whole(problem), multipliers, NAMED.dual_steps, clock
        )
        multipliers = relaxation.cut.multipliers
        for threshold in NAMED.opening_thresholds[: 2 if problem.capacitated else 1]:
            supplies = rounded_supplies(problem, relaxation, threshold)
            if not problem.capacitated:
                supplies = improved_supplies(problem, supplies, weight, clock)
            usable, served = problem.usable[supplies], relaxation.served[supplies]
            if placement := place(problem, supplies, usable, multipliers, served):
                archive.add(placement.assignment[None])
        if relaxation.cut.value >= archive.least(weight) * (1 - 1e-6) or clock.expired():
            break
    return BestAtWeight(weight, relaxation.cut.value, proven=False, cut=relaxation.cut)


def prove_best(
    archive: AssignmentArchive,
    best: BestAtWeight,
    clock: Clock,
    enough: Enough | None = None,
    gap: float = 0.0,
) -> BestAtWeight:
    """Improve on an estimate until it is proven or within `gap`, time is up, or `enough` says so.

    The archive must hold a design.
    """
    if best.proven or best.cut is None:
        return best
    problem, weight, bound = archive.problem, best.weight, best.bound
    path_bounds = bounds_by_path(problem, best.cut.multipliers)

    def contenders() -> Bools:
        return path_bounds <= archive.least(weight) * (1 + _ROUNDING) + _ROUNDING * abs(best.bound)

    def within(share: float) -> bool:
        return bound >= archive.least(weight) * (1 - max(share, SAME_POINT))

    def solve(size: int, part: Clock, most_nodes: float) -> None:
        nonlocal bound
        start = archive.member(archive.best(weight))
        paths = contenders() & _likeliest(path_bounds, size)
        paths[start, problem.zones] = True
        left_out = float(path_bounds[~paths].min(initial=np.inf))

        def done(nodes: int, cost: float, inside: float) -> bool:
            near = gap > 0 and max(bound, min(inside, left_out)) >= cost * (1 - gap)
            return (
                near or nodes > most_nodes or (enough is not None and enough(nodes, cost, inside))
            )

        outcome = AssignmentMilp(archive, paths).minimise(weight, part, start, done)
        if outcome.found is not None:
            inside = archive.least(weight) if outcome.settled else outcome.bound
            bound = max(bound, min(inside, left_out))

    def going() -> bool:
        return not within(gap) and not clock.expired()

    # A good design rules out most paths, and so does a first solve on the likeliest of them.
    core = max(NAMED.core_paths, NAMED.core_paths_a_zone * len(problem.zones))
    if problem.capacitated and contenders().sum() > NAMED.tiny_milp and going():
        sites = SiteSearch(archive, best.cut.multipliers)
        sites.run(NAMED.short_patience, clock.part(0.25))
        if going():
            solve(core, clock.part(0.2), NAMED.core_nodes)
        if going():
            sites.run(NAMED.long_patience, clock.part(0.35))
            sites.polish(NAMED.polished_sets, clock.part(0.4))
    if going() and (contenders() & ~_likeliest(path_bounds, core)).any():
        solve(core, clock.part(0.5), math.inf)
    if going():
        solve(NAMED.largest_milp, clock, math.inf)
    proven = within(0) and _break_tie(archive, weight, contenders(), clock, enough)
    return BestAtWeight(weight, min(bound, archive.least(weight)), proven, best.cut)


def _likeliest(path_bounds: Floats, size: int) -> Bools:
    """About `size` paths: each zone's few with the lowest bounds."""
    rank = path_bounds.argsort(axis=0, kind="stable").argsort(axis=0)
    return rank < max(2, size // path_bounds.shape[1])


def _break_tie(
    archive: AssignmentArchive, weight: Floats, paths: Bools, clock: Clock, enough: Enough | None
) -> bool:
    """Find the best by the other objective among the optimal designs. True if that is proven."""
    problem, other = archive.problem, tie_weight(weight)
    if paths.sum() == len(problem.zones) or not (problem.ceiling @ other):
        return True
    if paths.sum() > NAMED.largest_milp:
        return False
    most = archive.least(weight) * (1 + SAME_POINT)
    return AssignmentMilp(archive, paths).break_tie(weight, most, clock, enough)
