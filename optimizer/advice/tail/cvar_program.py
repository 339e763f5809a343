"""The cheapest design within a limit on CVaR, as a mixed-integer program on HiGHS.

CVaR is the least of t + E(loss − t)⁺ / (1 − level) over t, which is linear in a finite set of
scenarios (Rockafellar and Uryasev, "Optimization of conditional value-at-risk", Journal of Risk,
2000). The scenarios' rows are generated as they are needed (row generation): a year gets its row
only once some design's loss in it has been above t.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from optimizer.advice.tail.diving import dive, solve_lp
from optimizer.advice.tail.tuning import TAIL_SEARCH
from optimizer.advice.tail.years import LinearLosses, cvar
from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from optimizer.solvers.general.program import Program
from optimizer.solvers.shared import highs
from optimizer.solvers.shared.clock import Clock

_SCALE = 1e3  # what a typical cost and a typical CVaR are scaled to, for HiGHS's tolerances
_OVER_LIMIT = 1e4  # the penalty on passing the limit, which keeps a dive's programs feasible
_TIE_BREAK = 1e-5  # the weight of cost in a dive for the least CVaR
_ROUNDING = 1e-9


class CvarGoal(NamedTuple):
    """The least cost within a limit on CVaR, or the least cost + price × CVaR."""

    limit: float = 0.0
    price: float | None = None  # inf asks for the least CVaR, whatever it costs
    nodes: int = 0  # for HiGHS to search. With none a dive will do, even if it misses the limit.


class CvarSolution(NamedTuple):
    design: Design | None
    proven: bool  # that it is the best, or that there is none


class CvarProgram:
    """Columns: switches, routes, options, the parts' money, t, what passes the limit, and then
    each year's excess over t. Row 0 limits CVaR."""

    def __init__(
        self, program: Program, losses_of: Callable[[Routes], LinearLosses], level: float
    ) -> None:
        self.program, self.level = program, level
        self.losses = losses = losses_of(program.routes)
        rows = program.rows
        counts = (len(rows.cost), len(program.routes), len(program.options), losses.money.shape[0])
        columns = np.arange(sum(counts) + 2)
        self.switches, self.routes, self.options, parts, (self.threshold, self.over) = np.split(
            columns, np.cumsum(counts)
        )
        self.cost = np.zeros(len(columns))
        self.cost[self.switches], self.cost[self.routes] = rows.cost, program.costs[0]
        self.cost_unit = (self.cost.max() or _SCALE) / _SCALE
        self.cost /= self.cost_unit
        even = np.zeros(len(self.routes))
        starts = program.groups.starts
        even[starts] = 1 / program.blocks.lengths[program.block_of[starts]]
        self.unit = (cvar(losses.of(even), losses.weight, level) or _SCALE) / _SCALE
        self.in_rows = np.zeros(len(losses.weight), dtype=bool)

        lower, upper = np.zeros(len(columns)), np.where(columns <= self.options[-1], 1, math.inf)
        lower[self.switches], upper[self.switches], lower[parts] = rows.lower, rows.upper, -math.inf
        self.solver = highs.new_solver()
        self.solver.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # quicker to restart
        self.solver.addVars(len(columns), lower, upper)
        self.solver.addRow(-math.inf, math.inf, 2, [self.threshold, self.over], [1.0, -1.0])
        self._add_network()
        between = sparse.csr_array((len(parts), len(self.options)))
        money = [losses.money / self.unit, between, -sparse.eye_array(len(parts))]
        self._add(sparse.hstack(money), self.routes[0], 0, 0)
        self._add_worst_years(even)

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
        self._add(sums(program.blocks.of), self.options[0], 1, 1)

    def _add_worst_years(self, shares: Floats) -> None:
        """Give rows to the years of these shares' tail, and to as many again just short of it."""
        loss, weight = self.losses.of(shares), self.losses.weight
        order = np.argsort(-loss, kind="stable")
        worse = np.cumsum(weight[order]) - weight[order]
        years = order if len(order) <= 32 else order[worse <= 2 * (1 - self.level)]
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
        earlier = sparse.csr_array((count, len(self.cost) - self.threshold - 1))
        excess = [parts, -np.ones((count, 1)), earlier, -sparse.eye_array(count)]
        self._add(sparse.hstack(excess), self.threshold - parts.shape[1], -math.inf, 0)
        self.cost = np.append(self.cost, np.zeros(count))

    def solve(self, goal: CvarGoal, clock: Clock) -> CvarSolution:
        dives = not goal.nodes and len(self.routes) > TAIL_SEARCH.few_routes
        if dives and (found := self._dive(goal, clock)) is not None:
            return CvarSolution(found, False)
        searched = self._search(goal, clock.part(0.8))
        if searched == (None, False) and not dives:
            return CvarSolution(self._dive(goal, clock), False)
        return searched

    def _aim(self, goal: CvarGoal) -> None:
        self.solver.changeRowBounds(0, -math.inf, goal.limit / self.unit)
        cost = self.cost.copy()
        if goal.price == math.inf:
            cost *= 0.0 if goal.nodes else _TIE_BREAK
            cost[self.over] = 1.0
        else:
            cost[self.over] = goal.price * self.unit / self.cost_unit if goal.price else _OVER_LIMIT
        self.solver.changeColsCost(len(cost), np.arange(len(cost)), cost)

    def _measure(self, shares: Floats) -> tuple[float, bool]:
        """Their CVaR, and whether that called for more years to be given rows."""
        loss, weight = self.losses.of(shares), self.losses.weight
        reached = cvar(loss, weight, self.level)
        if left_out := reached > cvar(loss * self.in_rows, weight, self.level) * (1 + _ROUNDING):
            self._add_worst_years(shares)
        return reached, left_out

    def _read(self, values: Floats) -> tuple[Design | None, Floats]:
        every = np.arange(len(self.routes))
        plan = self.program.plan(every, values[self.routes], values[self.switches])
        design = self.program.design(plan) if self.program.feasible(plan) else None
        return design, np.bincount(plan.routes, plan.shares, len(every)).astype(float)

    def _dive(self, goal: CvarGoal, clock: Clock) -> Design | None:
        design, aim = None, goal
        for _ in range(TAIL_SEARCH.dives):
            for _ in range(TAIL_SEARCH.row_generation_rounds):
                self._aim(aim)
                values = solve_lp(self.solver, clock)[1]
                if values is None or not self._measure(values[self.routes])[1]:
                    break
            if values is None:
                break
            beyond_reach = values[self.over] > 1e-6
            options = self.options[:0] if self.program.splits else self.options
            if (values := dive(self.solver, self.switches, options, clock)) is None:
                break
            design, shares = self._read(values)
            reached = self._measure(shares)[0]
            if goal.price or beyond_reach or reached <= goal.limit * (1 + _ROUNDING):
                break
            aim = aim._replace(limit=aim.limit - 2 * (reached - goal.limit))
        return design

    def _search(self, goal: CvarGoal, clock: Clock) -> CvarSolution:
        design, aim = None, goal
        for _ in range(TAIL_SEARCH.row_generation_rounds):
            self._aim(aim)
            solver = self._whole_copy(goal)
            status = highs.run(solver, max(clock.left, 0.05))
            if status == highspy.HighsModelStatus.kTimeLimit:
                clock.note_stop()
            if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
                return CvarSolution(design, status == highspy.HighsModelStatus.kInfeasible)
            found, shares = self._read(np.array(solver.getSolution().col_value))
            if found is None:
                break
            design, (reached, left_out) = found, self._measure(shares)
            if not left_out if goal.price else reached <= goal.limit * (1 + _ROUNDING):
                return CvarSolution(
                    design, status == highspy.HighsModelStatus.kOptimal and aim == goal
                )
            if not left_out:  # the solver's tolerance let it through
                excess = max(reached - aim.limit, 1e-6 * self.unit)
                aim = aim._replace(limit=aim.limit - 2 * excess)
        return CvarSolution(design, False)

    def _whole_copy(self, goal: CvarGoal) -> highspy.Highs:
        solver = highs.new_solver()
        solver.passModel(self.solver.getLp())
        whole = self.switches if self.program.splits else np.append(self.switches, self.options)
        kind = np.full(len(whole), highspy.HighsVarType.kInteger)
        solver.changeColsIntegrality(len(whole), whole, kind)
        solver.changeColBounds(self.over, 0, math.inf if goal.price else 0)
        solver.setOptionValue("mip_max_nodes", goal.nodes or TAIL_SEARCH.nodes_instead_of_a_dive)
        small = (
            len(self.routes) <= TAIL_SEARCH.few_routes
        )  # HiGHS's heuristics then take most of the time
        for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            solver.setOptionValue(f"mip_heuristic_run_{heuristic}", not small)
        return solver
