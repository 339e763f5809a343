"""The cheapest design within a limit on CVaR, as a mixed-integer program on HiGHS.

After Rockafellar and Uryasev, CVaR is the least of t + E(loss − t)⁺ / (1 − level) over t. A year
gets its row only once some design's loss in it has been above t.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from optimizer.general.program import Program
from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from optimizer.net.tail.years import YearlyLosses, cvar
from optimizer.search import highs
from optimizer.search.clock import Clock

_SCALE = 1e3  # of a typical cost, and of a typical CVaR
_MOST_ROUNDS = 12
_ROUNDING = 1e-9


class Effort(NamedTuple):
    gap: float  # of what the choice of routes and sites can change
    nodes: int


class Outcome(NamedTuple):
    design: Design | None
    proven: bool  # that it is the best, or that there is none


class CvarProgram:
    """Columns: switches, routes, options, the parts' money, t, and each year's excess over t."""

    def __init__(
        self, program: Program, losses_of: Callable[[Routes], YearlyLosses], level: float
    ) -> None:
        self.program, self.level = program, level
        self.losses = losses = losses_of(program.routes)
        rows, routes, options = program.rows, len(program.routes), len(program.options)
        parts = losses.money.shape[0]
        self.routes = len(rows.cost) + np.arange(routes)
        self.threshold = self.routes[-1] + options + parts + 1
        self.cost = np.zeros(self.threshold + 1)
        self.cost[: self.routes[-1] + 1] = np.append(rows.cost, program.costs[0])
        self.cost *= _SCALE / max(self.cost.max(), 1e-300)
        first = np.zeros(routes)
        first[program.groups.starts] = (
            1 / program.blocks.lengths[program.block_of[program.groups.starts]]
        )
        self.unit = max(cvar(losses.of(first), losses.weight, level), 1e-9) / _SCALE
        self.tail = np.append(np.zeros(self.threshold), 1.0)  # CVaR, by column
        self.in_rows = np.zeros(len(losses.weight), dtype=bool)

        self.solver = solver = highs.new_solver()
        lower = np.concatenate(
            [rows.lower, np.zeros(routes + options), np.full(parts, -math.inf), [0]]
        )
        upper = np.concatenate(
            [rows.upper, np.ones(routes + options), np.full(parts + 1, math.inf)]
        )
        solver.addVars(len(lower), lower, upper)
        whole = np.arange(len(rows.cost))
        if not program.splits:
            whole = np.append(whole, self.routes[-1] + 1 + np.arange(options))
        solver.changeColsIntegrality(
            len(whole), whole, np.full(len(whole), highspy.HighsVarType.kInteger)
        )
        solver.addRow(-math.inf, math.inf, 1, [self.threshold], [1.0])  # row 0 limits CVaR
        self._add_network()
        money = [
            losses.money / self.unit,
            sparse.csr_array((parts, options)),
            -sparse.eye_array(parts),
        ]
        self._add(sparse.hstack(money), self.routes[0], 0, 0)
        self._add_worst_years(first)

    def _add(
        self, rows: sparse.sparray, column: int, low: Floats | float, high: Floats | float
    ) -> None:
        """Rows whose entries start at `column`."""
        before = sparse.csr_array((rows.shape[0], column))
        highs.add_rows(self.solver, sparse.hstack([before, rows], format="csr"), low, high)

    def _add_network(self) -> None:
        program, rows = self.program, self.program.rows

        def sums(row_of: Ints) -> sparse.csr_array:
            return sparse.csr_array((np.ones(len(row_of)), (row_of, np.arange(len(row_of)))))

        self._add(sparse.hstack([rows.by_switch, rows.by_route.T]), 0, -math.inf, rows.most)
        by_group = sparse.hstack([sums(program.groups.of), -sums(program.options.of).T])
        self._add(by_group, self.routes[0], 0, 0)
        self._add(sums(program.blocks.of), self.routes[-1] + 1, 1, 1)

    def _add_worst_years(self, shares: Floats) -> None:
        """Give rows to the years of these shares' tail, and to as many again just short of it."""
        loss, weight = self.losses.of(shares), self.losses.weight
        order = np.argsort(-loss, kind="stable")
        worse = np.cumsum(weight[order]) - weight[order]
        years = order if len(order) <= 256 else order[worse <= 2 * (1 - self.level)]
        years = years[~self.in_rows[years]]
        self.in_rows[years] = True
        count, share = len(years), weight[years] / (1 - self.level)
        places = np.arange(count)
        self.solver.addCols(
            count,
            np.zeros(count),
            np.zeros(count),
            np.full(count, math.inf),
            count,
            places,
            0 * places,
            share,
        )
        parts = self.losses.parts[years]
        earlier = sparse.csr_array((count, len(self.tail) - self.threshold - 1))
        excess = [parts, -np.ones((count, 1)), earlier, -sparse.eye_array(count)]
        self._add(sparse.hstack(excess), self.threshold - parts.shape[1], -math.inf, 0)
        self.tail, self.cost = np.append(self.tail, share), np.append(self.cost, np.zeros(count))

    def solve(self, limit: float | None, effort: Effort, clock: Clock) -> Outcome:
        """The cheapest design within `limit`, or with None the one of least CVaR."""
        solver, row_limit = self.solver, math.inf if limit is None else limit
        solver.setOptionValue("mip_rel_gap", effort.gap)
        solver.setOptionValue("mip_max_nodes", effort.nodes)
        design = None
        for _ in range(_MOST_ROUNDS):
            solver.changeRowBounds(0, -math.inf, row_limit / self.unit)
            objective = self.tail if limit is None else self.cost
            solver.changeColsCost(len(objective), np.arange(len(objective)), objective)
            status = highs.run(solver, max(clock.left, 0.05))
            if status == highspy.HighsModelStatus.kTimeLimit:
                clock.note_stop()
            if solver.getInfo().primal_solution_status != 2:
                return Outcome(design, status == highspy.HighsModelStatus.kInfeasible)
            values = np.array(solver.getSolution().col_value)
            plan = self.program.plan(
                self.routes - self.routes[0], values[self.routes], values[: self.routes[0]]
            )
            if not self.program.feasible(plan):
                break
            shares = np.bincount(plan.routes, plan.shares, len(self.routes))
            loss, weight = self.losses.of(shares), self.losses.weight
            reached = cvar(loss, weight, self.level)
            left_out = reached > cvar(loss * self.in_rows, weight, self.level) * (1 + _ROUNDING)
            if limit is None or reached <= limit * (1 + _ROUNDING):
                design = self.program.design(plan)
                if limit is not None or not left_out:
                    return Outcome(
                        design, status == highspy.HighsModelStatus.kOptimal and not effort.gap
                    )
            if left_out:
                self._add_worst_years(shares)
            else:  # the solver's tolerance let it through
                row_limit -= max(reached - row_limit, 1e-6 * self.unit) * 2
        return Outcome(design, False)
