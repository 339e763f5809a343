"""Where a ranking of alternatives turns, as one parameter moves under all of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats
from optimizer.model.errors import InputError
from optimizer.model.progress import report_progress, watching
from optimizer.sensitivity.crossings import CrossingSearch, Turning
from scsim.comparison.comparer import Comparer
from scsim.comparison.result import Comparison

#: The alternatives at a value of the parameter, with None for one that is infeasible there.
AlternativesAt = Callable[[float], Sequence[Alternative | None]]

# The factors on all probabilities that are tried, below and above today's. Exact costs are quick,
# so they get many. Simulated ones are near enough linear in the factor, and get few.
_EXACT_FACTORS = (0.5, 0.25, 0.0), (2.0, 4.0, 8.0, 16.0)
_SIMULATED_FACTORS = (0.0,), (4.0,)
# At a factor of 4, an eighth of the years meets half the outages of the comparison itself. More
# would place a turning point more closely, and take longer than that comparison.
_FEWER_YEARS, _FEWEST_YEARS = 8, 30
_HIGHEST_PROBABILITY = 0.95  # a factor stops where the likeliest source gets this


@dataclass
class CostCurves:
    """The total costs of some alternatives along a parameter, all on one history.

    Args:
        count: The number of alternatives.
        years: Of each simulation. None if the formulas are exact, so that none is needed.
    """

    alternatives_at: AlternativesAt
    count: int
    comparer: Comparer
    years: int | None
    compared: dict[float, Comparison] = field(default_factory=dict)

    def costs_at(self, value: float) -> Floats | None:
        """None at a value that the network cannot take."""
        report_progress("Looking for where the ranking turns", len(self.compared))
        try:
            alternatives = self.alternatives_at(value)
        except InputError:
            return None
        costs = np.full(self.count, np.inf)
        if feasible := [each for each in alternatives if each is not None]:
            with watching(None):
                found = self.comparer.compare(feasible, years=self.years, simulate="for-means")
            costs[[each is not None for each in alternatives]] = [
                figures.total_cost for figures in found.figures
            ]
            self.compared[value] = found
        return costs


def turning_factors(comparison: Comparison, comparer: Comparer) -> Turning | None:
    """Scale every probability, with the designs and their stock as they are. None with no risk."""
    alternatives = [figures.alternative for figures in comparison.figures]
    likeliest = max(
        float(each.network.sources.probability[each.network.sources.live].max(initial=0))
        for each in alternatives
    )
    if not likeliest:
        return None

    def scaled(factor: float) -> list[Alternative]:
        networks = {
            network: network.adjust(scale={"probabilities": factor})
            for network in {each.network for each in alternatives}
        }
        return [
            Alternative(each.name, networks[each.network], each.design) for each in alternatives
        ]

    exact = comparison.exact
    # A simulation at the highest factor has that many times the outages, so it gets fewer years.
    fewer = max(comparison.years // _FEWER_YEARS, _FEWEST_YEARS)
    years = None if exact else min(comparison.years, fewer)
    curves = CostCurves(scaled, len(alternatives), comparer, years)
    search = CrossingSearch(curves.costs_at, 1.0, steps=40 if exact else 0)
    search.seen[1.0] = np.array([figures.total_cost for figures in comparison.figures])
    lower, higher = _EXACT_FACTORS if exact else _SIMULATED_FACTORS
    most = _HIGHEST_PROBABILITY / likeliest
    capped = [factor for factor in sorted({min(each, most) for each in higher}) if factor > 1]
    below, above = (search.along(factors, first_only=True) for factors in (lower, capped))
    rows = [
        (factor, each.name, cost)
        for factor, costs in sorted(search.seen.items())
        for each, cost in zip(alternatives, costs.tolist(), strict=True)
    ]
    return Turning(
        below=below[0] if below else None,
        above=above[0] if above else None,
        highest=max(search.seen),
        exact=exact,
        curve=pd.DataFrame(rows, columns=["factor", "alternative", "total_cost"]),
    )
