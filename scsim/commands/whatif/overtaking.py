"""`scsim whatif breakeven` between given designs, or along a column of the tables.

Such a parameter has no formula for the bend of a cost, so nothing is proven here. The search steps
outward from today's value, and closes in on each place where the cheapest design changes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.sensitivity.costing import is_feasible
from optimizer.sensitivity.crossings import Crossing, CrossingSearch
from optimizer.sensitivity.parameters import HIGHEST_TIMED, Parameter
from scsim.commands.whatif.columns import column_unit
from scsim.commands.whatif.overtaking_result import OvertakingResult
from scsim.commands.whatif.request import WhatIfRequest, new_names
from scsim.commands.whatif.text.common import idle_warnings, objective_warnings
from scsim.comparison.comparer import Comparer
from scsim.comparison.turning import CostCurves
from scsim.report.words.differences import change


@dataclass(frozen=True)
class Stepping:
    """How far and how finely the parameter is searched. All were chosen by judgement: more steps
    reach further and miss less, and each costs a costing of every design, or a simulation."""

    growth: float  # each step up multiplies the value by this
    steps_up: int
    steps_in_a_range: int  # if the user gives one
    refinements: int  # to close in on a break-even


_BY_FORMULA = Stepping(growth=2.0, steps_up=10, steps_in_a_range=8, refinements=40)
_BY_SIMULATION = Stepping(growth=4.0, steps_up=3, steps_in_a_range=2, refinements=2)
_MOST_ROUNDS = 6  # of finding the best design at each break-even, and looking again
_MOST_DAYS = 365.0
_COLUMNS = (
    *("value", "side", "design", "previous_design"),
    *("operating_cost", "expected_disruption_cost", "total_cost"),
    *("extra_operating_cost", "change", "proven", "value_low", "value_high"),
)


def overtaking(
    request: WhatIfRequest, parameter: Parameter, span: tuple[float, float] | None, given: bool
) -> OvertakingResult:
    """Find where the cheapest design changes.

    Args:
        span: The least and the greatest value to search. Default: outward to the first change.
        given: Whether the designs are the request's, or the best at each value are to be found.
    """
    network = request.network
    if span is None and math.isnan(parameter.today):
        raise InputError(
            f"{parameter.name} has no single value today, so give the range to search, as in "
            f"{parameter.name}=0:100"
        )
    start = parameter.today
    if span is not None and not span[0] <= start <= span[1]:
        start = span[0]
    chosen = (request if given else replace(request, designs=None)).choose(share_of_time=0.3)
    study = _Study(request, parameter, list(chosen.designs))
    study.network_at(start)  # a value that the table refuses is an error here, and later an end
    simulated = study.is_simulated(start)
    stepping = _BY_SIMULATION if simulated else _BY_FORMULA
    sides = _steps(network, parameter, start, span, stepping)

    for side in [] if given else sides:
        study.add_winners(side, until_new=span is None)
    for _ in range(_MOST_ROUNDS):
        search = CrossingSearch(study.costs_at, start, stepping.refinements)
        down, up = (search.along(side, first_only=span is None) for side in sides)
        if given or not study.add_winners([each.value for each in (*down, *up)], until_new=False):
            break

    rows = [study.row(each, "below", search) for each in reversed(down)]
    rows += [study.row(each, "above", search) for each in up]
    shown = {
        search.best_at(start),
        *(n for each in (*down, *up) for n in (each.before, each.after)),
    }
    designs = {n: design for n, design in enumerate(study.designs) if given or n in shown}
    curve = [
        (value, design.name, costs[number])
        for value, costs in sorted(search.seen.items())
        for number, design in designs.items()
    ]
    by_formula = objective_warnings(network, request.objective, list(designs.values()))
    return OvertakingResult(
        network=network,
        options={"vary": parameter.name, "years": study.years or None, **request.options()},
        designs=tuple(designs.values()),
        warnings=(
            *request.unused("factor", "ranges", "samples", *([] if given else ["designs"])),
            *chosen.warnings,
            *idle_warnings(network, [parameter]),
            *([] if study.counts_net_loss else by_formula),
        ),
        inputs=chosen.inputs,
        parameter=parameter,
        start=start,
        best_at_start=study.designs[search.best_at(start)].name,
        given=given,
        years=study.years,
        breakpoints=pd.DataFrame(rows, columns=list(_COLUMNS)),
        curve=pd.DataFrame(curve, columns=["value", "design", "total_cost"]),
    )


@dataclass
class _Study:
    """The designs in the running, and their costs at any value."""

    request: WhatIfRequest
    parameter: Parameter
    designs: list[Design]
    years: int = 0  # of each simulation; 0 if there is none
    _curves: CostCurves | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        request = self.request
        self.network_at = cache(lambda value: self.parameter.apply(request.network, value))
        self.comparer = Comparer(
            request.level, request.seed, request.years, request.estimator, request.workers
        )
        self.counts_net_loss = request.objective.net or request.network.model == "orders"

    def alternatives_at(self, value: float) -> list[Alternative | None]:
        network = self.network_at(value)
        return [
            Alternative(design.name, network, design) if is_feasible(network, design) else None
            for design in self.designs
        ]

    def is_simulated(self, value: float) -> bool:
        """Whether no exact formula gives the loss that counts. It also settles the years."""
        network = self.network_at(value)
        alternatives = [Alternative(design.name, network, design) for design in self.designs]
        if self.counts_net_loss and not all(self.comparer.formula(a).exact for a in alternatives):
            self.years = self.comparer.years_for(alternatives)
        return bool(self.years)

    def costs_at(self, value: float) -> Floats | None:
        if self.counts_net_loss:
            if self._curves is None or self._curves.count != len(self.designs):
                count, years = len(self.designs), self.years or None
                self._curves = CostCurves(self.alternatives_at, count, self.comparer, years)
            return self._curves.costs_at(value)
        try:
            alternatives = self.alternatives_at(value)
        except InputError:
            return None
        return np.array([sum(_by_formula(each)) if each else np.inf for each in alternatives])

    def add_winners(self, values: Sequence[float], *, until_new: bool) -> bool:
        """Solve for the best design at these values. Returns whether any was not yet known."""
        request, before = self.request, len(self.designs)
        for value in values:
            if request.clock.expired() or (until_new and len(self.designs) > before):
                break
            try:
                network = self.network_at(value)
                found, _ = request.goal.solve(network, self.designs[-1], request.clock.left / 4)
            except InputError:  # the table refuses the value, or no design is feasible there
                break
            if not any(found.same_as(design) for design in self.designs):
                name = next(new_names([design.name for design in self.designs]))
                self.designs.append(found.renamed(name))
        return len(self.designs) > before

    def row(self, crossing: Crossing, side: str, search: CrossingSearch) -> tuple[object, ...]:
        network = self.network_at(crossing.value)
        before, after = (self.designs[number] for number in (crossing.before, crossing.after))
        earlier = operating_cost(network, before).total
        operating, formula = _by_formula(Alternative(after.name, network, after))
        values = [value for value in sorted(search.seen) if np.isfinite(search.seen[value]).any()]
        total = np.interp(crossing.value, values, [search.seen[value].min() for value in values])
        return (
            *(crossing.value, side, after.name, before.name),
            *(operating, formula, float(total), operating - earlier),
            *(change(None, before, after), False, *self._interval(crossing, search)),
        )

    def _interval(self, crossing: Crossing, search: CrossingSearch) -> tuple[float, float]:
        """The 95% interval of a simulated break-even, by the delta method: that of the paired
        difference in cost, over the slope of that difference."""
        pair = [crossing.before, crossing.after]
        values = [value for value, costs in search.seen.items() if np.isfinite(costs[pair]).all()]
        if not self.years or self._curves is None or len(values) < 2:
            return crossing.value, crossing.value
        values.sort(key=lambda value: abs(value - crossing.value))
        near = values[0]
        far = next((v for v in values if abs(v - near) > 0.2 * abs(near)), values[-1])
        figures = {each.name: each for each in self._curves.compared[near].figures}
        before, after = (figures[self.designs[number].name] for number in pair)
        saving = after.saving_over(before)
        slope = abs((np.subtract(*search.seen[far][pair]) - saving.value) / (far - near))
        reach = (saving.ci_high - saving.ci_low) / 2 / slope if slope else math.inf
        return max(crossing.value - reach, 0.0), crossing.value + reach


def _by_formula(alternative: Alternative) -> tuple[float, float]:
    """c(O) and c(E)."""
    network, design = alternative.network, alternative.design
    return operating_cost(network, design).total, expected_disruption_cost(network, design)


def _steps(
    network: Network,
    parameter: Parameter,
    start: float,
    span: tuple[float, float] | None,
    stepping: Stepping,
) -> tuple[list[float], list[float]]:
    """The values to try below the start, and above it, each in order of distance."""
    if span is not None:
        down, up = (np.linspace(start, end, stepping.steps_in_a_range + 1)[1:] for end in span)
        return down[down < start].tolist(), up[up > start].tolist()
    highest = _highest(network, parameter)
    factors = [stepping.growth**step for step in range(1, stepping.steps_up + 1)]
    lower = [*(start / factor for factor in factors[: len(factors) // 3]), 0.0]
    higher = [start * factor for factor in factors]
    if not start:  # there is no scale to go by, so every power of ten is tried
        lower, higher = [], [10.0**power for power in range(-1, 10)]
    return lower, sorted({min(value, highest) for value in higher if highest > start})


def _highest(network: Network, parameter: Parameter) -> float:
    if parameter.unit == "probability":
        return HIGHEST_TIMED
    if parameter.moves_probabilities:
        likeliest = network.sources.probability[parameter.moved_sources(network)].max(initial=0)
        return HIGHEST_TIMED / likeliest if likeliest else 1.0
    if parameter.unit == "value":
        unit = column_unit(network, parameter.name)
        return _MOST_DAYS if unit == "days" else HIGHEST_TIMED if "0 to 1" in unit else math.inf
    return math.inf
