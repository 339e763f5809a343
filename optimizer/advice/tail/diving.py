"""A diving heuristic: round the linear relaxation by fixing a few columns, and solve it again.

See Berthold, "Primal heuristics for mixed integer programs" (2006).
It proves nothing, but takes a small part of the time that HiGHS spends at the root of a search.
"""

import math

import highspy
import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.solvers.shared import highs
from optimizer.solvers.shared.clock import Clock

_WHOLE = 1e-6
_FEW = 10  # fractional switches, up to which both values of one are tried


def dive(solver: highspy.Highs, switches: Ints, options: Ints, clock: Clock) -> Floats | None:
    """Whole values for the switches and then the options, or None. The bounds are put back."""
    model, whole = solver.getLp(), np.append(switches, options)
    lower, upper = np.array(model.col_lower_)[whole], np.array(model.col_upper_)[whole]
    values = solve_lp(solver, clock)[1]
    while values is not None:
        undecided = _fractional(switches, values), _fractional(options, values)
        if not any(map(len, undecided)):
            break
        values = _fix(solver, *undecided, clock)
    solver.changeColsBounds(len(whole), whole, lower, upper)
    return values


def solve_lp(solver: highspy.Highs, clock: Clock) -> tuple[float, Floats | None]:
    if clock.expired():
        return math.inf, None
    if highs.run(solver, clock.left + solver.getRunTime()) != highspy.HighsModelStatus.kOptimal:
        return math.inf, None
    return solver.getInfo().objective_function_value, np.array(solver.getSolution().col_value)


def _fractional(columns: Ints, values: Floats) -> Ints:
    """Those that are not whole, the largest first."""
    columns = columns[np.abs(values[columns] - 0.5) < 0.5 - _WHOLE]
    return columns[np.argsort(-values[columns], kind="stable")]


def _fix(solver: highspy.Highs, switches: Ints, options: Ints, clock: Clock) -> Floats | None:
    """Fix many columns the way that they lean. Of a few switches, fix one the cheaper way."""

    def fixed(columns: Ints, low: float, high: float) -> None:
        solver.changeColsBounds(
            len(columns), columns, *np.full((len(columns), 2), [low, high]).T.copy()
        )

    columns = switches if len(switches) else options
    if len(columns) > _FEW or not len(switches):
        many, side = columns[: len(columns) // 4 + 1], 1
        if len(switches):
            many, side = columns[-len(columns) // 3 :], 0
        fixed(many, side, side)
        if (values := solve_lp(solver, clock)[1]) is not None:
            return values
        fixed(many, 0, 1)
    found = []
    for side in (0, 1):
        fixed(columns[:1], side, side)
        found.append(solve_lp(solver, clock))
    side = int(found[1][0] <= found[0][0])
    fixed(columns[:1], side, side)
    return found[side][1]
