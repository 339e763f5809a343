"""A mixed-integer program over designs on HiGHS, whose answers are checked before they count."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic

import highspy
import numpy as np
from scipy import sparse

from optimizer.model.arrays import Bools, Floats
from optimizer.solvers.shared import highs
from optimizer.solvers.shared.archive import Member, ParetoArchive, tie_weight
from optimizer.solvers.shared.clock import Clock

_Status = highspy.HighsModelStatus
# Costs are rescaled so that HiGHS's absolute tolerances mean the same in any unit of money.
_TYPICAL_COST = 1e3
_FEW_COLUMNS = 1_000  # up to which HiGHS's feasibility jump costs more than it gives; by judgement
_NEAR_TIES = 20  # false ties excluded, at a solve each, before a tie-break is left unproven
# How far a binary may be from whole. HiGHS's own 1e-6 lets a design seem cheaper than it is, and
# so hide one that is better by a hair; but a row of costs is too widely scaled for anything less.
_STRICT, _LOOSE = 1e-9, 1e-6


@dataclass(frozen=True)
class MilpResult(Generic[Member]):
    """`settled` means proven: the design is optimal or, if there is none, none exists."""

    found: Member | None
    bound: float
    settled: bool


class DesignMilp(ABC, Generic[Member]):
    """Whatever feasible design a solve ends with goes to the archive, even on Ctrl-C."""

    def __init__(self, archive: ParetoArchive[Member], upper: Floats, whole: Bools) -> None:
        self.archive = archive
        self._columns = np.arange(len(upper), dtype=np.int32)
        self._limits: dict[tuple[float, ...], int] = {}
        self._solver = highs.new_solver()
        self._solver.addVars(len(upper), np.zeros(len(upper)), upper)
        self._solver.changeColsIntegrality(len(upper), self._columns, whole.astype(np.uint8))

    @abstractmethod
    def point(self, design: Member) -> Floats:
        """Its c(O) and c(E)."""

    @abstractmethod
    def exclude(self, design: Member) -> None:
        """Rule out one design."""

    @abstractmethod
    def _costs(self, weight: Floats) -> tuple[Floats, float]:
        """What each column adds, in money and never below 0, to what every design costs."""

    @abstractmethod
    def _values(self, design: Member) -> Floats:
        """A design's value in each column."""

    @abstractmethod
    def _read(self, values: Floats, weight: Floats) -> Member | None:
        """The design that the solver's values round to."""

    @abstractmethod
    def _keep(self, design: Member) -> bool:
        """Offer a design to the archive if it is feasible, and say whether it is."""

    def limit(self, weight: Floats, most: float) -> None:
        """Admit only designs that cost at most this much at this weight, replacing its last limit.

        The solver's tolerance can let in a design that costs slightly more.
        """
        cost, offset, scale = self._scaled(weight)
        if tuple(weight) not in self._limits:
            self._limits[tuple(weight)] = self._solver.getNumRow()
            self._add_rows(sparse.csr_array(cost[None]), -math.inf, math.inf)
        self._solver.changeRowBounds(
            self._limits[tuple(weight)], -math.inf, (most - offset) / scale
        )

    def minimise(
        self,
        weight: Floats,
        clock: Clock,
        start: Member | None = None,
        enough: highs.Enough | None = None,
    ) -> MilpResult[Member]:
        """Solve at a weight. A design that fails the check is excluded, and the solve repeated.

        Args:
            weight: The factors on c(O) and c(E).
            clock: The time limit.
            start: A feasible design, as the first incumbent.
            enough: Asked with the nodes, the best cost and the bound, in money, whether to stop.
        """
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
        solver.setOptionValue("mip_feasibility_tolerance", _LOOSE if self._limits else _STRICT)
        while not clock.expired():
            if start is not None:  # only now, as a change of costs drops the start
                solver.setSolution(len(cost), self._columns, self._values(start))
            try:
                status = highs.run(solver, clock.left, in_money)
            finally:
                solution = solver.getSolution()
                values = np.asarray(solution.col_value)
                found = self._read(values, weight) if solution.value_valid else None
                feasible = found is not None and self._keep(found)
            if status == _Status.kInfeasible:
                return MilpResult(None, math.inf, settled=True)
            if status == _Status.kTimeLimit:
                clock.note_stop()
            elif status not in (_Status.kOptimal, _Status.kInterrupt):
                break
            if found is None or feasible:
                bound = solver.getInfo().mip_dual_bound * scale + offset
                return MilpResult(found, bound, found is not None and status == _Status.kOptimal)
            self.exclude(found)  # it was over a capacity, by less than the solver's tolerance
        return MilpResult(None, -math.inf, settled=False)

    def break_tie(
        self, weight: Floats, most: float, clock: Clock, enough: highs.Enough | None
    ) -> bool:
        """Find the best by the other objective of the designs within `most`. True if proven."""
        self.limit(weight, most)
        for _ in range(_NEAR_TIES):
            start = self.archive.member(self.archive.best(weight))
            outcome = self.minimise(tie_weight(weight), clock, start, enough)
            if outcome.found is None or not outcome.settled:
                return False
            if self.point(outcome.found) @ weight <= most:
                return True
            self.exclude(outcome.found)  # a tie only within the solver's tolerance
        return False

    def _scaled(self, weight: Floats) -> tuple[Floats, float, float]:
        """Column costs, with the offset and scale that turn their sum back into money."""
        extra, offset = self._costs(weight)
        extra[extra <= 1e-15 * offset] = 0.0  # rounding, not a difference
        # A low quantile, as a few prohibitive costs must not shrink the others to nothing.
        typical = np.quantile(extra[extra > 0], 0.25) if extra.any() else 1.0
        scale = float(max(typical / _TYPICAL_COST, extra.max() * 1e-12))
        return extra / scale, offset, scale

    def _add_rows(self, rows: sparse.csr_array, low: Floats | float, high: Floats | float) -> None:
        highs.add_rows(self._solver, rows, low, high)
