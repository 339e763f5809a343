"""A Pareto front between c(O) and c(E), with a design for each point."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from optimizer.model.arrays import Floats, Ints, ReadOnlyArrays
from optimizer.model.assignments import Assignments, PathCosts
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.errors import InputError, require_choice
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost

DESIGN_NAMES = ("efficient", "min-total", "balanced", "robust")
SAME_POINT = 1e-12  # costs that agree to this, relatively, are equal


def non_dominated(operating: Floats, disruption: Floats) -> Ints:
    """The indices of the distinct non-dominated points, by rising operating cost."""
    order = np.lexsort((disruption, operating))
    least_before = np.minimum.accumulate(np.append(np.inf, disruption[order]))[:-1]
    kept = order[disruption[order] < least_before * (1 - SAME_POINT)]
    next_cost = np.append(operating[kept][1:], np.inf)
    return kept[operating[kept] < next_cost * (1 - SAME_POINT)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Front(ReadOnlyArrays):
    """Non-dominated designs by rising operating cost. A design's id is its position, from 1."""

    network: Network
    members: Sequence[Design] = field(repr=False)
    #: Each design's c(O), in money a year.
    operating_cost: Floats = field(repr=False)
    #: Each design's c(E), in money a year.
    expected_disruption_cost: Floats = field(repr=False)
    method: str
    #: Whether it is proven that no non-dominated point is missing.
    complete: bool = False
    #: How far from the true front it is proven to be at most, as a share of that front's range.
    #: None when nothing is proven.
    gap: float | None = None
    #: The named designs that are proven optimal.
    proven: frozenset[str] = frozenset()
    stopped: str | None = None  # "time limit" or "interrupt", if the search was cut short

    @classmethod
    def from_designs(cls, network: Network, designs: Sequence[Design], method: str) -> "Front":
        """Cost feasible designs with the evaluator and keep the non-dominated. Claims no proof."""
        operating = np.array([operating_cost(network, design).total for design in designs])
        disruption = np.array([expected_disruption_cost(network, design) for design in designs])
        kept = non_dominated(operating, disruption)
        return cls(
            network=network,
            members=tuple(designs[row].on(network) for row in kept),
            operating_cost=operating[kept],
            expected_disruption_cost=disruption[kept],
            method=method,
        )

    @classmethod
    def from_candidates(
        cls, network: Network, dc_of_zone: Ints, plant_of_dc: Ints, method: str
    ) -> "Front":
        """`from_designs` for the paper's case, given as the arrays of `Assignments`."""
        operating, disruption = PathCosts.of(network).evaluate(dc_of_zone, plant_of_dc)
        kept = non_dominated(operating, disruption)
        return cls(
            network=network,
            members=Assignments(network, dc_of_zone[kept], plant_of_dc[kept]),
            operating_cost=operating[kept],
            expected_disruption_cost=disruption[kept],
            method=method,
        )

    def __len__(self) -> int:
        return len(self.operating_cost)

    @property
    def efficiency(self) -> Floats:
        """Each design's c(O), scaled from 0 to 1, the best (Eq. 15). NaN on a one-point front."""
        return self.efficiency_of(self.operating_cost)

    @property
    def robustness(self) -> Floats:
        """Each design's c(E), scaled from 0 to 1, the best (Eq. 16). NaN on a one-point front."""
        return self.robustness_of(self.expected_disruption_cost)

    def efficiency_of(self, cost: Floats) -> Floats:
        return _between(cost, best=self.operating_cost[0], worst=self.operating_cost[-1])

    def robustness_of(self, cost: Floats) -> Floats:
        ends = self.expected_disruption_cost
        return _between(cost, best=ends[-1], worst=ends[0])

    def id_of(self, name: str) -> int:
        """The id of "efficient", "robust", "min-total" or "balanced"."""
        require_choice("the name", name, DESIGN_NAMES)
        if name == "efficient" or len(self) == 1:
            return 1
        if name == "robust":
            return len(self)
        if name == "balanced":
            return int(np.argmax(np.minimum(self.efficiency, self.robustness))) + 1
        total = self.operating_cost + self.expected_disruption_cost
        return int(np.argmax(total <= total.min() * (1 + SAME_POINT))) + 1

    def design(self, key: int | str) -> Design:
        """The design with this id or name."""
        name = str(key)
        if name in DESIGN_NAMES:
            row = self.id_of(name) - 1
        elif name.isdecimal() and 1 <= int(name) <= len(self):
            row = int(name) - 1
        else:
            raise InputError(
                f"the front has no design {name!r}; give an id from 1 to {len(self)}, "
                f"or one of {', '.join(DESIGN_NAMES)}"
            )
        return self.members[row].renamed(name)

    def designs(self) -> list[Design]:
        """Every design, named by its id."""
        return [self.design(row + 1) for row in range(len(self))]


def _between(cost: Floats, best: float, worst: float) -> Floats:
    if worst == best:
        return np.full(np.shape(cost), np.nan)
    return (worst - cost) / (worst - best)
