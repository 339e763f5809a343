"""The complete front of a network without capacities, by multi-objective dynamic programming.

Once the open supplies are fixed the zones are independent. A *label* is the pair (c(O), c(E)) of
the zones added so far, and

    labels(z) = the non-dominated of { label + costs[s,z] : label in labels(z − 1), s open }

Labels that weighted bounds show to lead to no new point are dropped. This is the recursion of
Nemhauser and Ullmann, "Discrete dynamic programming and capital allocation", Management Science 15,
1969. `supply_sets` lists the sets on which it is run.
"""

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.shared.archive import first_non_dominated
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.supply_sets import SetSearch, TooLarge
from optimizer.solvers.single_source.tuning import WorkLimit

_MOST_LABELS = 40_000_000  # partial sums remembered at once, at four bytes each
_CELLS_AT_ONCE = 2_000_000  # designs × zones


def complete_by_zones(archive: AssignmentArchive, work_limit: WorkLimit, clock: Clock) -> bool:
    """Add every non-dominated point to an archive that holds some. False if that was given up.

    Args:
        archive: Of a problem without capacities. Its designs prune the search.
        work_limit: The work and the size of front at which to give up.
        clock: The time at which to give up.
    """
    try:
        search = SetSearch(archive, work_limit, clock)
        for supplies, bound in search:
            _add_all(search, supplies, bound)
    except TooLarge:
        return False
    return True


def _add_all(search: SetSearch, supplies: Ints, bound: Floats) -> None:
    """Run the dynamic program for one set of supplies."""
    archive, problem = search.archive, search.problem
    slack = search.corner_values()[:, search.depth(bound) >= 0].max(axis=1) - bound
    regret = search.cost[supplies] - search.cost[supplies].min(axis=0)
    costs = problem.costs[:, supplies]
    options = (regret <= slack[:, None]).all(axis=1)
    search.spend(options.size * len(supplies) / 12)
    options &= ~_dominated(costs, problem.usable[supplies])
    if not options.any(axis=0).all() or not options.any(axis=1).all():
        return  # with a supply idle, the set without it does better
    base = options.argmax(axis=0)
    settled = options.sum(axis=0) == 1
    # Large steps first: the bounds then cut off most while the sums are still few.
    reach = np.where(options, costs[1], 0).max(axis=0) - np.where(options, costs[1], np.inf).min(
        axis=0
    )
    order = np.argsort(-reach.astype(np.float32), kind="stable")
    least = search.cost[supplies].min(axis=0)
    sums = costs[:, base[settled], problem.zones[settled]].sum(axis=1, keepdims=True)
    sums[0] += problem.fixed_cost(supplies)
    limit = bound + slack - least[:, ~settled].sum(axis=1)
    trail: list[tuple[int, Ints, int, Ints]] = []
    remembered = 0
    for zone in order[~settled[order]].tolist():
        choices = np.flatnonzero(options[:, zone])
        count = sums.shape[1]
        search.spend(count * len(choices))
        sums = (costs[:, choices, zone, None] + sums[:, None]).reshape(2, -1)
        kept = first_non_dominated(sums[0], sums[1])
        limit += least[:, zone]
        kept = kept[(search.weights @ sums[:, kept] <= limit[:, None]).all(axis=0)]
        if len(kept) == 0:
            return
        sums = sums[:, kept]
        trail.append((zone, choices, count, kept.astype(np.int32)))
        remembered += len(kept)
        if remembered > _MOST_LABELS or len(kept) > 2 * search.work_limit.points:
            raise TooLarge
    new = np.flatnonzero(archive.unmatched(sums.T))
    block = max(1, _CELLS_AT_ONCE // len(base))
    for labels in np.split(new, np.arange(block, len(new), block)):
        search.spend(len(labels) * len(base) / 4)
        archive.add(supplies[_trace(trail, base, labels)])


def _dominated(costs: Floats, usable: Bools) -> Bools:
    """[supply, zone]: whether another supply is as good on both counts. One of twins stays."""
    dominated = ~usable
    for supply in range(len(usable)):
        no_better = (costs[:, supply, None] <= costs).all(axis=0) & ~dominated[supply]
        no_better[supply] = False
        dominated |= no_better
    return dominated


def _trace(trail: list[tuple[int, Ints, int, Ints]], base: Ints, labels: Ints) -> Ints:
    """Follow final sums back through the program to each zone's choice."""
    chosen = np.tile(base, (len(labels), 1))
    for zone, choices, count, kept in reversed(trail):
        choice, labels = np.divmod(kept[labels], count)
        chosen[:, zone] = choices[choice]
    return chosen
