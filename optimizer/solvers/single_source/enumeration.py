"""The best design of a small network without capacities, by implicit enumeration.

All sets of open supplies are grown together, one DC at a time, as rows of one array. A set is
dropped once it would cost more than the best even if the DCs still to come were free.

The Lagrangian bound and the MILP of `named` give the same designs. This is kept because it takes a
quarter of their time on networks such as `china`, and what-if studies solve those by the hundred.
"""

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.front import SAME_POINT
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.tuning import NAMED


def best_of_few(problem: SingleSourceProblem, weight: Floats, tie_weight: Floats) -> Ints | None:
    """The least costly assignment at `weight`, then at `tie_weight`, ignoring capacities.

    None if there are too many sets to try, or no set reaches every zone.
    """
    cost = problem.weighted(weight)
    sets = _cheapest_sets(problem, cost, weight[0] * problem.opening)
    if sets is None or sets.size * len(problem.zones) > 2 * NAMED.most_enumerated_cells:
        return None
    # A last row stands for a closed DC, whose supply is -1.
    closed = np.full(len(problem.zones), np.inf)
    first = np.vstack([cost, closed])[sets]
    second = np.vstack([problem.weighted(tie_weight), closed])[sets]
    second[first > first.min(axis=1, keepdims=True) * (1 + SAME_POINT)] = np.inf
    assignments = np.take_along_axis(sets, _first_least(second, axis=1), axis=1)
    return assignments[_first_least(problem.points(assignments) @ tie_weight, axis=0)]


def _first_least(values: Floats, axis: int) -> Ints:
    return (values <= values.min(axis=axis, keepdims=True) * (1 + SAME_POINT)).argmax(axis=axis)


def _cheapest_sets(problem: SingleSourceProblem, cost: Floats, opening: Floats) -> Ints | None:
    """[set, dc]: every set of supplies that ties for the least cost."""
    groups = problem.supplies_by_dc
    zones = len(problem.zones)
    to_come = np.full((len(groups) + 1, zones), np.inf)
    for level in reversed(range(len(groups))):
        to_come[level] = np.minimum(to_come[level + 1], cost[groups[level]].min(axis=0))

    sets = np.empty((1, 0), dtype=np.intp)
    best = np.full((1, zones), np.inf)
    fixed = np.zeros(1)
    least = np.inf
    for level, group in enumerate(groups):
        if best.size * (len(group) + 1) > NAMED.most_enumerated_cells:
            return None
        # A supply that is best for no zone, even now, can only be idle.
        useful = (cost[group][:, None] <= best * (1 + SAME_POINT)).any(axis=2)
        option, parent = np.nonzero(useful & ((sets >= 0).sum(axis=1) < problem.max_dcs))
        added = np.append(np.full(len(sets), -1), group[option])
        sets = np.column_stack([np.vstack([sets, sets[parent]]), added])
        best = np.vstack([best, np.minimum(best[parent], cost[group[option]])])
        fixed = np.append(fixed, fixed[parent] + opening[problem.dc[group[0]]])
        least = min(least, (fixed + best.sum(axis=1)).min())
        bound = fixed + np.minimum(best, to_come[level + 1]).sum(axis=1)
        alive = np.isfinite(bound) & (bound <= least * (1 + SAME_POINT))
        if not alive.any():
            return None
        sets, best, fixed = sets[alive], best[alive], fixed[alive]
    return sets
