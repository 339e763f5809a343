"""Re-optimize many variants of a network, then cost every design found in every variant."""

from collections.abc import Generator, Sequence
from contextlib import closing
from typing import cast

import numpy as np

from optimizer.model.design import Design
from optimizer.sensitivity.regret import RegretTable, Variants, cost_variant, solve_variant
from scsim.parallel import run_tasks
from scsim.studies.whatif.request import Request, new_names

_FEWEST_SOLVES = 12  # a hard solve may take the time of many easy ones, but this many must fit


def reoptimize(
    request: Request, variants: Variants, count: int, known: Sequence[Design]
) -> RegretTable:
    """Find the best design of as many variants as time allows. The rest choose among those."""
    designs, seen = list(known), {_paths(design) for design in known}
    proven = np.zeros(count, dtype=bool)
    # In a shuffled order, so that a search cut short has still seen the whole range.
    order = np.random.default_rng(0).permutation(count).tolist()
    seconds = max(request.clock.left, request.clock.seconds / 10) / min(count, _FEWEST_SOLVES)
    solves = run_tasks(
        solve_variant, (variants, known[0], seconds), order, request.workers, "Optimizing"
    )
    with closing(cast(Generator, solves)):
        for variant, (design, sure) in zip(order, solves, strict=True):
            proven[variant] = sure
            if design is not None and _paths(design) not in seen:
                seen.add(_paths(design))
                designs.append(design)
            if not request.clock.left:
                break
    costs = run_tasks(
        cost_variant, (variants, designs), range(count), request.workers, "Comparing designs"
    )
    operating, disruption = np.stack(list(costs), axis=1)
    return RegretTable(tuple(designs), operating, disruption, proven)


def named_designs(table: RegretTable, chosen: int, others: Sequence[int]) -> dict[int, Design]:
    """The first `chosen` designs and these others, which get names, by their place."""
    named = dict(enumerate(table.designs[:chosen]))
    names = new_names({design.name for design in named.values()})
    for place in others:
        if place >= 0 and place not in named:
            named[place] = table.designs[place].renamed(next(names))
    return named


def _paths(design: Design) -> bytes:
    return design.dc_of_zone.tobytes() + design.plant_of_dc.tobytes()
