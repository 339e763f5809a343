"""Every design's cost in every variant of a network, and the regret of keeping one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from optimizer.sensitivity.costing import ROUNDING, cheapest, cost_designs, demand_limit
from optimizer.solve import SearchTimeout, solve_named

Variants = Callable[[int], Network]  # it goes to workers, so it must pickle


@dataclass(frozen=True, eq=False)
class RegretTable:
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

    def of_variants(self, rows: Sequence[int] | slice) -> "RegretTable":
        return RegretTable(
            self.designs, self.operating[rows], self.disruption[rows], self.proven[rows]
        )


def solve_variant(
    shared: tuple[Variants, Design, float], variant: int
) -> tuple[Design | None, bool]:
    variants, start, seconds = shared
    try:
        found = solve_named(variants(variant), "min-total", time_limit=seconds, start=start)
    except InfeasibleError as error:
        return None, not isinstance(error, SearchTimeout)
    return found.design, found.proven


def cost_variant(shared: tuple[Variants, list[Design]], variant: int) -> Floats:
    variants, designs = shared
    network = variants(variant)
    operating, disruption = cost_designs(PathCosts.of(network), designs)
    if "demand" in dict(network.assumptions.scaled):  # nothing else can break a capacity
        operating[[demand_limit(network, design) * (1 + ROUNDING) < 1 for design in designs]] = (
            np.inf
        )
    return np.array([operating, disruption])
