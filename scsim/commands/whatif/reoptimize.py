"""Re-optimize many variants of a network, then cost every design found in every variant."""

from collections.abc import Generator, Sequence
from contextlib import closing
from typing import cast

import numpy as np

from optimizer.model.arrays import NONE, Floats
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError
from optimizer.sensitivity.regret import CrossCosting, RegretTable, Variants
from optimizer.solvers.shared.infeasible import SearchTimeout
from scsim.commands.whatif.request import Goal, WhatIfRequest, new_names
from scsim.parallel import run_tasks

_FEWEST_SOLVES = 12  # a hard solve may take the time of many easy ones, but this many must fit


def reoptimize(
    request: WhatIfRequest, goal: Goal, variants: Variants, count: int, known: Sequence[Design]
) -> RegretTable:
    """Find the best design of as many variants as time allows. The rest choose among those."""
    designs = list(known)
    places = {design.key: place for place, design in reversed(list(enumerate(known)))}
    found, proven = np.full(count, NONE), np.zeros(count, dtype=bool)
    # In a shuffled order, so that a search cut short has still seen the whole range.
    order = np.random.default_rng(0).permutation(count).tolist()
    # Under a limit on CVaR no variant can borrow another's design, so each needs its own solve.
    sharing = min(count, _FEWEST_SOLVES) if goal.max_cvar is None else count
    seconds = max(request.clock.left, request.clock.seconds / 10) / sharing
    shared = (goal, variants, known[0], seconds)
    solves = run_tasks(_solve, shared, order, request.workers, "Optimizing")
    with request.interruption.caught(), closing(cast(Generator, solves)):
        for variant, (design, proven[variant]) in zip(order, solves, strict=True):
            if design is not None:
                found[variant] = places.setdefault(design.key, len(designs))
                if found[variant] == len(designs):
                    designs.append(design)
            if not request.clock.left and goal.max_cvar is None:
                break
    costing = CrossCosting(request.network, variants, goal.objective, designs, len(known), found)
    costs: list[Floats] = []
    while len(costs) < count:  # every row is needed, so Ctrl-C only skips the later steps
        left = range(len(costs), count)
        with request.interruption.caught():
            for row in run_tasks(
                CrossCosting.at, costing, left, request.workers, "Comparing designs"
            ):
                costs.append(row)
    operating, loss, disruption = np.stack(costs, axis=1)
    imposed = None if goal.max_cvar is None else found
    return RegretTable(tuple(designs), operating, loss, disruption, proven, imposed)


def _solve(shared: tuple[Goal, Variants, Design, float], index: int) -> tuple[Design | None, bool]:
    goal, variants, start, seconds = shared
    try:
        return goal.solve(variants(index), start, seconds)
    except InfeasibleError as error:
        return None, not isinstance(error, SearchTimeout) and goal.max_cvar is None


def named_designs(table: RegretTable, chosen: int, others: Sequence[int]) -> dict[int, Design]:
    """The first `chosen` designs and these others, which get names, by their place."""
    named = dict(enumerate(table.designs[:chosen]))
    names = new_names({design.name for design in named.values()})
    for place in others:
        if place >= 0 and place not in named:
            named[place] = table.designs[place].renamed(next(names))
    return named
