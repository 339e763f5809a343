"""Re-optimize many variants of a network, then cost every design found in every variant."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from optimizer.solve import SearchTimeout, solve_named
from scsim.formats import counted
from scsim.parallel import run_tasks
from scsim.studies.whatif.costing import ROUNDING, cheapest, cost_designs, demand_limit
from scsim.studies.whatif.request import Request, new_names

Variants = Callable[[int], Network]  # it goes to workers, so it must pickle
_FEWEST_SOLVES = 12  # a hard solve may take the time of many easy ones, but this many must fit


@dataclass(frozen=True, eq=False)
class Contest:
    """Costs as [variant, design], where the chosen designs come first."""

    designs: tuple[Design, ...]
    operating: Floats  # inf where a design is over capacity
    disruption: Floats
    proven: Bools  # [variant]: no other design is better, or none is feasible

    @cached_property
    def total(self) -> Floats:
        return self.operating + self.disruption

    @cached_property
    def is_best(self) -> Bools:
        return cheapest(self.total)

    @cached_property
    def winner(self) -> Ints:
        """For each variant, the first of its best designs; −1 if none is feasible."""
        return np.where(self.is_best.any(axis=1), self.is_best.argmax(axis=1), -1)

    @cached_property
    def regret(self) -> Floats:
        """A design's total cost less the best one's; NaN where it is over capacity."""
        total = np.where(np.isfinite(self.total), self.total, np.nan)
        return np.where(self.is_best, 0.0, total - self.total.min(axis=1, keepdims=True))

    def of_variants(self, rows: Sequence[int] | slice) -> "Contest":
        return Contest(self.designs, self.operating[rows], self.disruption[rows], self.proven[rows])

    def named(self, chosen: int, others: Sequence[int]) -> dict[int, Design]:
        """The first `chosen` designs and these others, which get names, by their place."""
        named = dict(enumerate(self.designs[:chosen]))
        names = new_names({design.name for design in named.values()})
        for place in others:
            if place >= 0 and place not in named:
                named[place] = self.designs[place].renamed(next(names))
        return named


def hold_contest(
    request: Request, variants: Variants, count: int, known: Sequence[Design]
) -> Contest:
    """Find the best design of as many variants as time allows. The rest choose among those."""
    designs, seen = list(known), {_paths(design) for design in known}
    proven = np.zeros(count, dtype=bool)
    # In a shuffled order, so that a search cut short has still seen the whole range.
    order = np.random.default_rng(0).permutation(count).tolist()
    seconds = max(request.clock.left, request.clock.seconds / 10) / min(count, _FEWEST_SOLVES)
    solves = run_tasks(_solve, (variants, known[0], seconds), order, request.workers, "Optimizing")
    with closing(cast(Generator, solves)):
        for variant, (design, sure) in zip(order, solves, strict=True):
            proven[variant] = sure
            if design is not None and _paths(design) not in seen:
                seen.add(_paths(design))
                designs.append(design)
            if not request.clock.left:
                break
    costs = run_tasks(
        _cost, (variants, designs), range(count), request.workers, "Comparing designs"
    )
    operating, disruption = np.stack(list(costs), axis=1)
    return Contest(tuple(designs), operating, disruption, proven)


def proof_warnings(proven: Bools, variant: str) -> list[str]:
    """A warning if the best design of some variants, each called a `variant`, is not proven."""
    if proven.all():
        return []
    return [
        f"At {np.count_nonzero(~proven):,} of {counted(len(proven), variant)} the best design is "
        "the best found in the time limit, not proven optimal. A regret there may be too low, a "
        "design may only seem the best, and the figures need not repeat. A longer time limit can "
        "prove more."
    ]


def _paths(design: Design) -> bytes:
    return design.dc_of_zone.tobytes() + design.plant_of_dc.tobytes()


def _solve(shared: tuple[Variants, Design, float], variant: int) -> tuple[Design | None, bool]:
    variants, start, seconds = shared
    try:
        found = solve_named(variants(variant), "min-total", time_limit=seconds, start=start)
    except InfeasibleError as error:
        return None, not isinstance(error, SearchTimeout)
    return found.design, found.proven


def _cost(shared: tuple[Variants, list[Design]], variant: int) -> Floats:
    variants, designs = shared
    network = variants(variant)
    operating, disruption = cost_designs(PathCosts.of(network), designs)
    if "demand" in dict(network.assumptions.scaled):  # nothing else can break a capacity
        operating[[demand_limit(network, design) * (1 + ROUNDING) < 1 for design in designs]] = (
            np.inf
        )
    return np.array([operating, disruption])
