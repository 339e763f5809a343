"""Every design's cost in every variant of a network, and the regret of keeping one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.front import SAME_POINT
from optimizer.model.network import Network
from optimizer.sensitivity.costing import DesignCosts, cheapest, demand_limit, fits
from optimizer.sensitivity.objective import Objective

Variants = Callable[[int], Network]  # it goes to workers, so it must pickle
_CARRIED_WHEN_SLOW = 6


@dataclass(frozen=True, eq=False)
class RegretTable:
    """Costs as [variant, design], where the chosen designs come first."""

    designs: tuple[Design, ...]
    operating: Floats  # inf where a design is over capacity, or was not costed
    loss: Floats  # the one that total cost counts
    disruption: Floats  # c(E)
    proven: Bools  # [variant]: no other design is better, or none is feasible
    #: [variant]: its best design, if that is not simply the cheapest. NONE if it has none.
    imposed: Ints | None = None

    @cached_property
    def total(self) -> Floats:
        return self.operating + self.loss

    @cached_property
    def winner(self) -> Ints:
        """For each variant, the first of its best designs; NONE if none is feasible."""
        if self.imposed is not None:
            return self.imposed
        best = cheapest(self.total)
        return np.where(best.any(axis=1), best.argmax(axis=1), NONE)

    @cached_property
    def regret(self) -> Floats:
        """A design's total cost less the best one's; NaN where either is missing."""
        total = np.where(np.isfinite(self.total), self.total, np.nan)
        best = np.where(self.winner == NONE, np.nan, total[np.arange(len(total)), self.winner])
        regret = total - best[:, None]
        return np.where(np.abs(regret) <= np.abs(best[:, None]) * SAME_POINT, 0.0, regret)

    def of_variants(self, rows: Sequence[int]) -> "RegretTable":
        costs = self.operating[rows], self.loss[rows], self.disruption[rows]
        imposed = None if self.imposed is None else self.imposed[rows]
        return RegretTable(self.designs, *costs, self.proven[rows], imposed)


class CrossCosting:
    """Costs the designs that were found for some variants in all of them.

    A loss with rerouting is slow to find, so then only the known designs and those found most
    often are carried everywhere. Any other counts in the variant that it was found for.
    """

    def __init__(
        self,
        network: Network,
        variants: Variants,
        objective: Objective,
        designs: Sequence[Design],
        known: int,
        found: Ints,
    ) -> None:
        self.variants, self.objective, self.designs, self.found = (
            variants,
            objective,
            designs,
            found,
        )
        self.costs, self._changes = DesignCosts(network), network.assumptions.changes
        self.costs.add(designs)
        self.limits = np.array([demand_limit(network, design) for design in designs])
        self.carried = np.arange(len(designs))
        if objective.reroutes(network):
            times = np.bincount(found[found != NONE], minlength=len(designs))[known:]
            common = known + np.argsort(-times, kind="stable")[:_CARRIED_WHEN_SLOW]
            self.carried = np.append(np.arange(known), common)

    def at(self, index: int) -> Floats:
        """[c(O), loss or c(E), design] in one variant."""
        variant, places = self.variants(index), np.union1d(self.carried, max(self.found[index], 0))
        designs = [self.designs[place] for place in places]
        costs = np.full((3, len(self.designs)), np.inf)
        costs[:2, places] = self.costs.at(variant, designs, self.objective)
        costs[2] = costs[1]
        if not self.objective.is_formula(variant):
            costs[2, places] = self.costs.at(variant, designs, Objective())[1]
        if variant.assumptions.changes == self._changes:  # else each was checked on its own
            costs[0, ~fits(self.limits, self.costs.factor(variant, "demand"))] = np.inf
        return costs
