"""The linear relaxation of `program`, solved by column and row generation.

A column is a pattern for serving a block: an option, with one route from each of its groups. The
restricted master problem holds a few of them. Each round solves it on HiGHS, adds the columns with
a negative reduced cost (pricing), and adds the linking rows that its solution violates
(separation). Artificial columns, the shortages, keep it feasible at a penalty.

The bound is not the master's value. It is the Lagrangian bound of the rows' multipliers v ≥ 0 over
all routes,

    Σ_blocks (the least reduced cost of an option) + Σ_switches min(reduced cost · y) − v · most

so it holds however far the solve has come, and whatever HiGHS's tolerances are. See Lübbecke and
Desrosiers, "Selected topics in column generation", Operations Research 53, 2005.
"""

import math
from dataclasses import dataclass, replace

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from optimizer.model.arrays import Bools, Floats, Ints, summed_at
from optimizer.solvers.general.program import FlowPlan, Program
from optimizer.solvers.general.tuning import LP
from optimizer.solvers.shared import highs
from optimizer.solvers.shared.clock import Clock

_Status = highspy.HighsModelStatus

# Tolerances: of a reduced cost, of a violated row, and of demand left to the artificial columns.
_GAINFUL, _VIOLATED, _UNSERVED = 1e-7, 1e-10, 1e-9
_DEAREST_SHORTAGE = 1e9
_DEVEX = 1  # HiGHS's number for that pricing rule


@dataclass(frozen=True, eq=False)
class SwitchRegion:
    """The designs that obey the decisions taken on the way down a search tree."""

    lower: Floats  # [switch]
    upper: Floats
    barred: Ints  # options

    @classmethod
    def whole(cls, program: Program) -> "SwitchRegion":
        return cls(program.rows.lower, program.rows.upper, np.zeros(0, dtype=np.intp))

    def switched(self, program: Program, on: ArrayLike = (), off: ArrayLike = ()) -> "SwitchRegion":
        lower, upper, site = self.lower.copy(), self.upper.copy(), program.rows.site
        on, off = np.asarray(on, dtype=np.intp), np.asarray(off, dtype=np.intp)
        lower[on] = lower[site[on]] = 1
        upper[off] = 0
        return replace(self, lower=lower, upper=upper * upper[site])

    def barring(self, options: Ints | int) -> "SwitchRegion":
        return replace(self, barred=np.append(self.barred, options))

    def taking(self, program: Program, options: Ints | int) -> "SwitchRegion":
        rivals = program.blocks.items(np.atleast_1d(program.blocks.of[options]))[0]
        return self.barring(np.setdiff1d(rivals, options))


@dataclass(frozen=True, eq=False)
class DualBound:
    """No design in the region costs less than `value` at `weight`; inf if it holds none."""

    weight: Floats
    value: float


@dataclass(frozen=True, eq=False)
class LpSolution:
    region: SwitchRegion
    cut: DualBound
    multipliers: Floats  # [row], in money: those that give the cut
    plan: (
        FlowPlan | None
    )  # its switches and options may be fractions; None if demand is left unserved


class LpRelaxation:
    """Minimises at a `weight` or, given a `span` instead, goes as far as it can below a point.

    In HiGHS the columns are the switches, the distance from that point, a shortage for each block
    and the columns that serve blocks. The rows are the blocks, the objectives and the active rows.
    """

    def __init__(
        self, program: Program, *, weight: Floats | None = None, span: Floats | None = None
    ) -> None:
        self.program, self.span = program, span
        rows, blocks = program.rows, len(program.blocks)
        if weight is None:
            assert span is not None
            weight = np.divide(0.5, span)
        self.weight: Floats = weight
        by_option = program.options.total(program.groups.least(weight @ program.costs))
        regret = np.append(by_option, weight[0] * rows.cost)
        self._unit = float(np.median(regret[regret > 0])) if regret.any() else 1.0
        penalty = LP.first_penalty * regret.max() / self._unit + LP.first_penalty
        self._shortage = min(penalty, _DEAREST_SHORTAGE)
        self._switches = np.arange(len(rows.cost), dtype=np.int32)
        self._first_generated = len(rows.cost) + 1 + blocks
        self._shortages = np.arange(len(rows.cost) + 1, self._first_generated, dtype=np.int32)
        self._columns = sparse.csr_array((0, len(program.routes)))  # [column, route]
        self._use = sparse.csr_array((0, len(rows.most)))  # [column, row]
        self._option = np.zeros(0, dtype=np.intp)  # [column]
        self._open = np.zeros(0, dtype=bool)  # [column]: whether the region allows it
        self._keys = np.zeros(0, dtype=np.uint64)  # [column]: a hash of its routes
        self._salt = np.random.default_rng(0).integers(2**63, size=len(program.routes), dtype="u8")
        self._active = np.zeros(0, dtype=np.intp)
        self._direction = (1.0, 1.0)

        self._solver = solver = highs.new_lp_solver()
        solver.setOptionValue("presolve", "off")
        # The rows are scaled already, and exact edge weights would be worked out anew for each.
        solver.setOptionValue("simplex_scale_strategy", 0)
        solver.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        solver.addVars(
            self._first_generated, np.zeros(self._first_generated), np.ones(self._first_generated)
        )
        each = np.arange(blocks)
        served = sparse.csr_array((np.ones(blocks), (each, self._shortages)))
        highs.add_rows(solver, served, 1, 1)
        objectives = np.zeros((2, self._first_generated))
        if span is None:
            self._set_costs(self._switches, weight[0] * rows.cost / self._unit)
        else:
            objectives[0, self._switches] = rows.cost / span[0] / self._unit
            objectives[:, len(rows.cost)] = -1
            solver.changeColBounds(len(rows.cost), -math.inf, math.inf)
            solver.changeColCost(len(rows.cost), 1)
        highs.add_rows(solver, sparse.csr_array(objectives), -math.inf, math.inf)
        self._set_costs(self._shortages, self._shortage)
        self._activate(np.flatnonzero(rows.linked < 0))
        self._add_columns(*self._cheapest_columns(weight @ program.costs, self._option, np.inf))

    def aim(self, point: Floats, direction: tuple[float, float] = (1.0, 1.0)) -> None:
        """Go below this point next, lowering the objectives by these shares of their span."""
        blocks, distance = len(self.program.blocks), len(self._switches)
        for objective, most in enumerate((point - self.program.base) / self.span / self._unit):
            self._solver.changeRowBounds(blocks + objective, -math.inf, most)
            if direction != self._direction:
                self._solver.changeCoeff(blocks + objective, distance, -direction[objective])
        self._direction = direction

    def seed(self, region: SwitchRegion, weight: Floats, multipliers: Floats) -> None:
        """Take in the columns that multipliers favour, and their links to undecided switches."""
        rows = self.program.rows
        undecided = np.append(region.lower < region.upper, False)[rows.linked]
        multipliers = multipliers * (undecided | (rows.linked < 0))
        reduced = self._reduced(region, weight, multipliers)
        self._add_columns(*self._cheapest_columns(reduced, region.barred, np.inf))
        self._activate(np.setdiff1d(np.flatnonzero(undecided & (multipliers > 0)), self._active))

    def solve(
        self, region: SwitchRegion, clock: Clock, *, cutoff: float = math.inf, priced: bool = True
    ) -> LpSolution:
        """Generate columns and rows until none is missing, and return the bound and the solution.

        Args:
            region: The branching decisions in force.
            clock: Ends the rounds early. The bound so far still holds.
            cutoff: End as soon as the bound passes this.
            priced: If False, take new columns only to serve all demand. There may then be no bound.
        """
        solver, rows = self._solver, self.program.rows
        best = LpSolution(region, DualBound(self.weight, -math.inf), 0 * rows.most, None)
        empty = replace(best, cut=DualBound(self.weight, math.inf))
        if (region.lower > region.upper).any():
            return empty
        self._enter(region)
        while not clock.expired():
            status = highs.run(solver, solver.getRunTime() + clock.left)
            if status == _Status.kInfeasible:  # the switches alone contradict each other
                return empty
            if status != _Status.kOptimal:
                if status == _Status.kTimeLimit:
                    clock.note_stop()
                else:  # so that the next solve does not start from the same trouble
                    solver.clearSolver()
                break
            solution = solver.getSolution()
            values, duals = np.asarray(solution.col_value), np.asarray(solution.row_dual)
            switches, taken = values[self._switches], np.maximum(values[self._first_generated :], 0)
            short = values[self._shortages].sum() > _UNSERVED
            excess = taken @ self._use + rows.by_switch @ switches - rows.most
            excess[self._active] = 0
            violated = np.flatnonzero(excess > _VIOLATED)
            added = 0
            if priced or short:
                weight, multipliers, block_prices = self._dual_prices(duals)
                reduced = self._reduced(region, weight, multipliers)
                value = self._bound(region, weight, multipliers, reduced)
                if value > best.cut.value or self.span is not None:
                    best = replace(best, cut=DualBound(weight, value), multipliers=multipliers)
                if value > cutoff:
                    return replace(best, plan=None)
                if short and self._is_empty(region, multipliers):
                    return empty
                added = self._add_columns(
                    *self._cheapest_columns(reduced, region.barred, block_prices)
                )
            self._activate(violated)
            best = replace(best, plan=None if short else self._plan(switches, taken))
            if not added and not len(violated):
                if not short or self._shortage >= _DEAREST_SHORTAGE:
                    break
                self._shortage = min(LP.penalty_growth * self._shortage, _DEAREST_SHORTAGE)
                self._set_costs(self._shortages, self._shortage)
        return best

    def bounds_by_route(self, relaxed: LpSolution, *, whole: bool) -> Floats:
        """[route]: a bound on any design of the region that sends along it a `whole` demand, or
        else anything at all."""
        program, rows, region = self.program, self.program.rows, relaxed.region
        weight, multipliers = relaxed.cut.weight, relaxed.multipliers
        reduced = self._reduced(region, weight, multipliers)
        by_group = program.groups.least(reduced)
        by_option = self._by_option(reduced, region.barred)
        with np.errstate(invalid="ignore"):
            regret = by_option - program.blocks.least(by_option)[program.blocks.of]
            regret, detour = regret[program.option_of], reduced - by_group[program.groups.of]
            if whole or program.discrete:
                regret += detour
            elif program.splits:
                regret[:] = 0
            regret[reduced == np.inf] = np.inf
        opening = np.maximum(self.switch_reduced_costs(relaxed), 0) * (region.lower == 0)
        regret += rows.by_route @ np.append(opening, 0)[rows.linked]
        return np.add(regret, relaxed.cut.value, out=regret, where=regret < np.inf)

    def switch_reduced_costs(self, relaxed: LpSolution) -> Floats:
        """[switch]: what being on adds to the bound."""
        rows = self.program.rows
        return relaxed.cut.weight[0] * rows.cost + relaxed.multipliers @ rows.by_switch

    def _dual_prices(self, duals: Floats) -> tuple[Floats, Floats, Floats]:
        """The weight, each row's multiplier and each block's dual price, in money."""
        blocks = len(self.program.blocks)
        weight = self.weight
        if self.span is not None:
            weight = np.maximum(-duals[blocks : blocks + 2], 0) / self.span
        multipliers = np.zeros(len(self.program.rows.most))
        multipliers[self._active] = np.maximum(-duals[blocks + 2 :], 0) * self._unit
        return weight, multipliers, (duals[:blocks] - _GAINFUL) * self._unit

    def _reduced(self, region: SwitchRegion, weight: Floats, multipliers: Floats) -> Floats:
        """[route]: its cost plus the multipliers of its rows; inf if it passes a switch that is
        off.
        """
        rows = self.program.rows
        off = np.append(region.upper, 1)[rows.linked] == 0
        return weight @ self.program.costs + rows.by_route @ np.where(off, np.inf, multipliers)

    def _by_option(self, reduced: Floats, barred: Ints) -> Floats:
        by_option = self.program.options.total(self.program.groups.least(reduced)).copy()
        by_option[barred] = np.inf
        return by_option

    def _bound(
        self, region: SwitchRegion, weight: Floats, multipliers: Floats, reduced: Floats
    ) -> float:
        program, rows = self.program, self.program.rows
        price = weight[0] * rows.cost + multipliers @ rows.by_switch
        switches = price @ np.where(price < 0, region.upper, region.lower)
        blocks = program.blocks.least(self._by_option(reduced, region.barred)).sum()
        return float(weight @ program.base + blocks + switches - multipliers @ rows.most)

    def _is_empty(self, region: SwitchRegion, multipliers: Floats) -> bool:
        """Whether the multipliers prove the region infeasible, by Farkas's lemma."""
        nothing = np.zeros(2)
        excess = self._bound(
            region, nothing, multipliers, self._reduced(region, nothing, multipliers)
        )
        return excess > _UNSERVED * multipliers.sum()

    def _cheapest_columns(
        self, reduced: Floats, barred: Ints, block_prices: Floats | float
    ) -> tuple[Ints, sparse.csr_array]:
        """Pricing: each block's best few options with a negative reduced cost, and their routes."""
        program, blocks = self.program, self.program.blocks
        by_option = self._by_option(reduced, barred)
        options = np.flatnonzero(by_option < np.broadcast_to(block_prices, len(blocks))[blocks.of])
        options = options[np.lexsort((by_option[options], blocks.of[options]))]
        rank = np.arange(len(options)) - np.searchsorted(blocks.of[options], blocks.of[options])
        options = options[rank < LP.columns_a_round]
        return options, program.cheapest_columns(options, reduced)

    def _add_columns(self, options: Ints, columns: sparse.csr_array) -> int:
        program, blocks = self.program, len(self.program.blocks)
        keys = np.add.reduceat(self._salt[columns.indices], columns.indptr[:-1])
        new = ~np.isin(keys, self._keys)
        if (count := int(new.sum())) == 0:
            return 0
        options, columns = options[new], columns[new]
        use = columns @ program.rows.by_route
        points = np.column_stack([columns @ cost for cost in program.costs]) / self._unit
        serves = np.ones(count), program.blocks.of[options], np.arange(count + 1)
        parts = [
            sparse.csr_array(serves, (count, blocks)),
            sparse.csr_array((count, 2) if self.span is None else points / self.span),
            use[:, self._active],
        ]
        matrix = sparse.hstack(parts, format="csr")
        cost = points @ self.weight * (self.span is None)
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._solver.addCols(count, cost, np.zeros(count), np.ones(count), *entries)
        self._columns = sparse.vstack([self._columns, columns], format="csr")
        self._use = sparse.vstack([self._use, use], format="csr")
        self._option = np.append(self._option, options)
        self._keys = np.append(self._keys, keys[new])
        self._open = np.append(self._open, np.ones(count, dtype=bool))
        return count

    def _activate(self, rows: Ints) -> None:
        if len(rows):
            between = sparse.csr_array((len(rows), self._first_generated - len(self._switches)))
            parts = [self.program.rows.by_switch[rows], between, self._use[:, rows].T]
            matrix = sparse.hstack(parts, format="csr")
            highs.add_rows(self._solver, matrix, -math.inf, self.program.rows.most[rows])
            self._active = np.append(self._active, rows)

    def _enter(self, region: SwitchRegion) -> None:
        solver, linked = self._solver, self.program.rows.linked
        solver.changeColsBounds(len(self._switches), self._switches, region.lower, region.upper)
        allowed: Bools = self._use @ (1 - np.append(region.upper, 1)[linked]) == 0
        allowed &= ~np.isin(self._option, region.barred)
        changed = np.flatnonzero(allowed != self._open)
        columns, upper = (changed + self._first_generated).astype(np.int32), allowed[changed] * 1.0
        solver.changeColsBounds(len(columns), columns, 0 * upper, upper)
        self._open = allowed

    def _plan(self, switches: Floats, taken: Floats) -> FlowPlan:
        used = np.flatnonzero(taken)
        columns = self._columns[used]
        routes, route = np.unique(columns.indices, return_inverse=True)
        shares = summed_at(route, np.repeat(taken[used], np.diff(columns.indptr)))
        return FlowPlan(routes, shares, switches)

    def _set_costs(self, columns: Ints, cost: Floats | float) -> None:
        self._solver.changeColsCost(len(columns), columns, np.full(len(columns), cost))
