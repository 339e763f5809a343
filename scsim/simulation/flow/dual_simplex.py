"""The dual simplex method with the long-step (bound-flipping) ratio test, for rerouting plans.

It solves this linear program, in which x[f, o] is the units of flow f that take option o:

    minimise    Σ cost[f, o] · x[f, o]
    subject to  Σ_o x[f, o] = need[f]                   for each flow
                Σ uses[f, o, r] · x[f, o] ≤ spare[r]    for each resource, such as a DC
                x ≥ 0

The first rows are generalised upper bounds (Dantzig and Van Slyke 1967), so the working basis needs
only a column for each resource. That is the resource's slack, at a dual price of 0, or else a tie:
a second option of a flow that is split between two. Every other flow takes the option that is
cheapest at the dual prices. A step moves the prices until a resource that was overfull just fits,
and all the flows that this turns away move together.

HiGHS moves them one a pivot. With one warm HiGHS model in place of this file, simulating 1,000
zones with binding capacities took 21 times as long, and 30 zones about the same time.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats, Ints

_SPARE, _STALE = -1, -2  # in place of a flow. A stale column is a tie of an earlier problem.
_ZERO = 1e-9
_MOST_STEPS_A_RESOURCE = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class AllocationProblem:
    """Option 0 of every flow has a finite cost and uses no resource."""

    flows: Ints  # [row]: a number by which the flow is known again in a later problem
    need: Floats  # [row], in units
    cost: Floats  # [row, option], a unit; inf where it is barred
    kind: Ints  # [row]
    uses: Floats  # [kind, option, resource]: 1 or 0
    spare: Floats  # [resource], in units


class DualSimplex:
    """Solves problems over the same resources, each from the prices of the one before."""

    def __init__(self, resources: int, flows: int) -> None:
        self._last_choice = np.zeros(flows, dtype=int)
        self._last_flows: Ints = np.empty(0, dtype=int)
        self._forget(resources)

    def _forget(self, resources: int) -> None:
        self.prices = np.zeros(resources)
        self._inverse = np.eye(resources)
        self._basis = [(_SPARE, resource) for resource in range(resources)]  # (row, option)

    def solve(self, problem: AllocationProblem) -> tuple[Ints, Ints, Floats] | None:
        """The rows, options and units of the cheapest plan; or None, if the method has stalled."""
        choice = self._start(problem)
        kinds, options, resources = problem.uses.shape
        uses, first_cell = problem.uses.reshape(-1, resources), problem.kind * options
        rounding = 1e-11 * problem.need.sum()
        for _ in range(_MOST_STEPS_A_RESOURCE * (resources + 4)):
            load = np.bincount(first_cell + choice, problem.need, kinds * options) @ uses
            values = (self._inverse @ (problem.spare - load)).tolist()
            column, value, of_choice = self._worst(problem, values)
            if abs(value) <= rounding:
                self._last_flows = problem.flows
                self._last_choice[problem.flows] = choice
                return self._plan(problem, choice, values)
            if of_choice:
                self._swap(choice, column)
            if not self._step(problem, choice, column, value, rounding):
                break
        self._forget(resources)
        return None

    def _start(self, problem: AllocationProblem) -> Ints:
        """Each flow's cheapest option: the same as before if it can be, so that ties still hold."""
        priced = problem.cost + (problem.uses @ self.prices)[problem.kind]
        rows, choice = np.arange(len(priced)), priced.argmin(axis=1)
        cheapest = priced[rows, choice] + 1e-14 * (priced[rows, choice] + self.prices.max())
        before = self._last_choice[problem.flows]
        kept = priced[rows, before] <= cheapest
        for column, (row, option) in enumerate(self._basis):
            if row >= 0:
                found = (problem.flows == self._last_flows[row]).nonzero()[0].tolist()
                tied = found and kept[found[0]] and priced[found[0], option] <= cheapest[found[0]]
                self._basis[column] = (found[0] if tied else _STALE), option
        return np.where(kept, before, choice)

    def _worst(self, problem: AllocationProblem, values: list[float]) -> tuple[int, float, bool]:
        """The column that is farthest out of its bounds, and its value. With True, that is the
        value left to the choice of the column's flow."""
        worst = 0, 0.0, False
        left: dict[int, tuple[int, float, bool]] = {}
        for column, ((row, _), value) in enumerate(zip(self._basis, values, strict=True)):
            if (value < 0 or row == _STALE) and abs(value) > abs(worst[1]):
                worst = column, value, False
            if row >= 0:
                before = left[row][1] if row in left else problem.need.item(row)
                left[row] = column, before - value, True
        return min([worst, *left.values()], key=lambda e: -abs(e[1]) if e is worst else e[1])

    def _swap(self, choice: Ints, column: int) -> None:
        """A flow's ties take more than it needs, so one of them becomes its choice."""
        row, option = self._basis[column]
        ties = [other for other, tie in enumerate(self._basis) if tie[0] == row]
        self._inverse[column] = -self._inverse[ties].sum(axis=0)
        self._basis[column] = row, choice.item(row)
        choice[row] = option

    def _step(
        self, problem: AllocationProblem, choice: Ints, column: int, value: float, rounding: float
    ) -> bool:
        """Move the prices until this column is 0, and put what then changes in its place."""
        self._basis[column] = _STALE, 0
        direction = self._inverse[column] * (-1.0 if value > 0 else 1.0)
        rises, paid = problem.uses @ direction, problem.uses @ self.prices
        lowest, own = rises.min(), rises[problem.kind, choice]
        rows = (own > lowest + _ZERO).nonzero()[0]
        rise, priced = rises[problem.kind[rows]], problem.cost[rows] + paid[problem.kind[rows]]
        when, option, fall = _turning_points(priced, rise, choice[rows])
        relief = problem.need[rows] * fall
        for row, _ in self._basis:
            if row >= 0:  # a flow that is split cannot leave as a whole
                relief[rows == row] = np.inf

        # The step ends where enough has moved, a price reaches 0, or a flow would turn twice.
        order = when.argsort(kind="stable")
        passed = int(relief[order].cumsum().searchsorted(abs(value) - rounding))
        length, entering = np.inf, (_STALE, 0)
        if passed < len(order):
            last = order[passed]
            length, entering = when.item(last), (rows.item(last), option.item(last))
        for resource in (direction < -_ZERO).nonzero()[0].tolist():
            if (free_at := -self.prices.item(resource) / direction.item(resource)) <= length:
                length, entering = free_at, (_SPARE, resource)
        moved = order[:passed][when[order[:passed]] <= length]
        if (unsettled := moved[own[rows[moved]] - fall[moved] > lowest + _ZERO]).size:
            again, second, _ = _turning_points(
                priced[unsettled], rise[unsettled], option[unsettled]
            )
            if again[first := again.argmin()] < length:
                length = max(again.item(first), when.item(unsettled[first]))
                entering = rows.item(unsettled[first]), second.item(first)
                moved = moved[when[moved] <= length]
        if length == np.inf:
            return False
        choice[rows[moved]] = option[moved]
        self.prices = np.maximum(self.prices + length * direction, 0)
        self._enter(problem, choice, column, entering)
        return True

    def _enter(
        self, problem: AllocationProblem, choice: Ints, column: int, new: tuple[int, int]
    ) -> None:
        row, option = self._basis[column] = new
        if row == _SPARE:
            self.prices[option] = 0.0
            weights = self._inverse[:, option]
        else:
            uses = problem.uses[problem.kind[row]]
            weights = self._inverse @ (uses[option] - uses[choice[row]])
        pivot = self._inverse[column] / weights[column]
        self._inverse -= weights[:, None] * pivot
        self._inverse[column] = pivot

    def _plan(
        self, problem: AllocationProblem, choice: Ints, values: list[float]
    ) -> tuple[Ints, Ints, Floats]:
        units = problem.need.copy()
        ties = [
            (*tie, value) for tie, value in zip(self._basis, values, strict=True) if tie[0] >= 0
        ]
        for row, _, value in ties:
            units[row] -= value
        rows, options, more = np.array(ties).reshape(-1, 3).T
        return (
            np.concatenate([np.arange(len(choice)), rows.astype(int)]),
            np.concatenate([choice, options.astype(int)]),
            np.concatenate([units, more]),
        )


def _turning_points(priced: Floats, rise: Floats, choice: Ints) -> tuple[Floats, Ints, Floats]:
    """For each row: how far the prices move before another option is as cheap as its choice,
    which that is, and how much more slowly it rises."""
    rows = np.arange(len(choice))
    fall = rise[rows, choice][:, None] - rise
    gap = priced - priced[rows, choice][:, None]
    when = np.where(fall > _ZERO, gap, np.inf) / np.maximum(fall, _ZERO)
    option = when.argmin(axis=1)
    return np.maximum(when[rows, option], 0), option, fall[rows, option]
