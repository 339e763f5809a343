"""The whole model as a mixed-integer program on HiGHS.

There is a binary for each supply and for each path. A path is tied to its supply directly, with
no big M, which makes the linear relaxation tight and the arithmetic safe.
"""

import math
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from optimizer.exact.archive import Archive
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.search import highs
from optimizer.search.clock import Clock

_Status = highspy.HighsModelStatus
# Costs are rescaled so that HiGHS's absolute tolerances mean the same in any unit of money.
_TYPICAL_COST = 1e3
_FEW_COLUMNS = 1_000


@dataclass(frozen=True)
class Outcome:
    """`settled` means proven: the assignment is optimal or, if there is none, none exists."""

    assignment: Ints | None
    bound: float
    settled: bool


class Milp:
    """The designs that use only the given paths, under limits that can be added and moved."""

    def __init__(self, archive: Archive, paths: Bools | None = None) -> None:
        """Whatever feasible design a solve ends with goes to the archive, even on Ctrl-C."""
        self.archive = archive
        self.problem = problem = archive.problem
        self._paths = problem.usable if paths is None else paths
        self._supply, self._zone = np.nonzero(self._paths)
        self._supplies = len(problem.dc)
        self._columns = np.arange(self._supplies + len(self._zone), dtype=np.int32)
        self._limits: dict[tuple[float, ...], int] = {}
        self._solver = highs.new_solver()
        count = len(self._columns)
        upper = np.append(self._paths.any(axis=1), np.ones(len(self._zone)))
        self._solver.addVars(count, np.zeros(count), upper)
        self._solver.changeColsIntegrality(count, self._columns, np.ones(count, dtype=np.uint8))
        self._add_constraints()

    def limit(self, weight: Floats, most: float) -> None:
        """Admit only designs that cost at most this much at this weight, replacing its last limit.

        The solver's tolerance can let in a design that costs slightly more.
        """
        cost, offset, scale = self._scaled(weight)
        if tuple(weight) not in self._limits:
            self._limits[tuple(weight)] = self._solver.getNumRow()
            highs.add_rows(self._solver, sparse.csr_array(cost[None]), -math.inf, math.inf)
        self._solver.changeRowBounds(
            self._limits[tuple(weight)], -math.inf, (most - offset) / scale
        )

    def exclude(self, assignment: Ints) -> None:
        """Rule out one design."""
        taken = self._values(assignment)
        taken[: self._supplies] = 0
        highs.add_rows(self._solver, sparse.csr_array(taken[None]), -math.inf, len(assignment) - 1)

    def minimise(
        self,
        weight: Floats,
        clock: Clock,
        start: Ints | None = None,
        enough: highs.Enough | None = None,
    ) -> Outcome:
        cost, offset, scale = self._scaled(weight)
        solver = self._solver

        def in_money(nodes: int, best: float, bound: float) -> bool:
            return enough is not None and enough(
                nodes, best * scale + offset, bound * scale + offset
            )

        solver.changeColsCost(len(cost), self._columns, cost)
        # This heuristic would take most of a small solve's time.
        jump = start is None and len(cost) > _FEW_COLUMNS
        solver.setOptionValue("mip_heuristic_run_feasibility_jump", jump)
        while not clock.expired():
            if start is not None:  # only now, as a change of costs drops the start
                solver.setSolution(len(cost), self._columns, self._values(start))
            try:
                status = highs.run(solver, clock.left, in_money)
            finally:
                found = self._rounded()
                if found is not None and self.problem.feasible(found):
                    self.archive.add(found[None])
            if status == _Status.kInfeasible:
                return Outcome(None, math.inf, settled=True)
            if status == _Status.kTimeLimit:
                clock.note_stop()
            elif status not in (_Status.kOptimal, _Status.kInterrupt):
                break
            if found is None or self.problem.feasible(found):
                bound = solver.getInfo().mip_dual_bound * scale + offset
                return Outcome(found, bound, found is not None and status == _Status.kOptimal)
            self.exclude(found)  # it was over a capacity, by less than the solver's tolerance
        return Outcome(None, -math.inf, settled=False)

    def _rounded(self) -> Ints | None:
        solution = self._solver.getSolution()
        if not solution.value_valid:
            return None
        share = np.zeros(self._paths.shape)
        share[self._paths] = np.asarray(solution.col_value)[self._supplies :]
        return share.argmax(axis=0) if share.max(axis=0).min() > 0.5 else None

    def _values(self, assignment: Ints) -> Floats:
        opened = np.bincount(assignment, minlength=self._supplies) > 0
        return np.append(opened, assignment[self._zone] == self._supply).astype(float)

    def _scaled(self, weight: Floats) -> tuple[Floats, float, float]:
        """Column costs, with the offset and scale that turn their sum back into money."""
        problem = self.problem
        cost = np.where(self._paths, problem.weighted(weight), np.inf)
        least = np.nan_to_num(cost.min(axis=0), posinf=0.0)
        extra = np.append(weight[0] * problem.opening[problem.dc], (cost - least)[self._paths])
        offset = float(least.sum() + weight[0] * problem.constant)
        extra[extra <= 1e-15 * offset] = 0.0  # rounding, not a difference
        # A low quantile, as a few prohibitive costs must not shrink the others to nothing.
        typical = np.quantile(extra[extra > 0], 0.25) if extra.any() else 1.0
        scale = float(max(typical / _TYPICAL_COST, extra.max() * 1e-12))
        return extra / scale, offset, scale

    def _add_constraints(self) -> None:
        problem, supply, zone = self.problem, self._supply, self._zone
        opens, paths = np.split(self._columns, [self._supplies])

        def total(
            rows: Ints, columns: Ints, count: int, values: Floats | None = None
        ) -> sparse.csr_array:
            entries = np.ones(len(rows)) if values is None else values
            return sparse.csr_array((entries, (rows, columns)), (count, len(self._columns)))

        highs.add_rows(self._solver, total(zone, paths, len(problem.zones)), 1, 1)
        highs.add_rows(self._solver, total(problem.dc, opens, len(problem.opening)), -math.inf, 1)
        each = np.arange(len(paths))
        highs.add_rows(
            self._solver,
            total(each, paths, len(each)) - total(each, supply, len(each)),
            -math.inf,
            0,
        )
        if problem.max_dcs < len(problem.opening):
            highs.add_rows(self._solver, total(0 * opens, opens, 1), -math.inf, problem.max_dcs)
        if not problem.capacitated:
            return
        unit = problem.units.mean()
        units = problem.units[zone] / unit
        room = np.minimum(problem.dc_capacity[problem.dc], problem.plant_capacity[problem.plant])
        limited = np.isfinite(room)
        load = total(supply, paths, len(opens), units)
        offered = total(opens, opens, len(opens), np.where(limited, room / unit, 0))
        highs.add_rows(self._solver, (load - offered)[limited], -math.inf, 0)
        made = total(problem.plant[supply], paths, len(problem.plant_capacity), units)
        highs.add_rows(self._solver, made, -math.inf, problem.plant_capacity / unit)
