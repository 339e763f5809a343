"""The formulation in `problem` as a mixed-integer program on HiGHS.

There is a binary for each supply and for each path. This is the strong formulation: each path has
its own linking row x ≤ y, with no big M, which makes the linear relaxation tight and the arithmetic
safe.
"""

import math

import numpy as np
from scipy import sparse

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.shared.milp import DesignMilp
from optimizer.solvers.single_source.archive import AssignmentArchive


class AssignmentMilp(DesignMilp[Ints]):
    """The assignments that use only the given paths."""

    archive: AssignmentArchive

    def __init__(self, archive: AssignmentArchive, paths: Bools | None = None) -> None:
        self.problem = problem = archive.problem
        self._paths = problem.usable if paths is None else paths
        self._supply, self._zone = np.nonzero(self._paths)
        self._supplies = len(problem.dc)
        upper = np.append(self._paths.any(axis=1), np.ones(len(self._zone))).astype(float)
        super().__init__(archive, upper, np.ones(len(upper), dtype=bool))
        self._add_constraints()

    def point(self, design: Ints) -> Floats:
        return self.problem.point(design)

    def exclude(self, design: Ints) -> None:
        taken = self._values(design)
        taken[: self._supplies] = 0
        self._add_rows(sparse.csr_array(taken[None]), -math.inf, len(design) - 1)

    def _costs(self, weight: Floats) -> tuple[Floats, float]:
        problem = self.problem
        cost = np.where(self._paths, problem.weighted(weight), np.inf)
        least = np.nan_to_num(cost.min(axis=0), posinf=0.0)
        extra = np.append(weight[0] * problem.opening[problem.dc], (cost - least)[self._paths])
        return extra, float(least.sum() + weight[0] * problem.constant)

    def _values(self, design: Ints) -> Floats:
        opened = np.bincount(design, minlength=self._supplies) > 0
        return np.append(opened, design[self._zone] == self._supply).astype(float)

    def _read(self, values: Floats, weight: Floats) -> Ints | None:
        share = np.zeros(self._paths.shape)
        share[self._paths] = values[self._supplies :]
        return share.argmax(axis=0) if share.max(axis=0).min() > 0.5 else None

    def _keep(self, design: Ints) -> bool:
        if feasible := self.problem.feasible(design):
            self.archive.add(design[None])
        return feasible

    def _add_constraints(self) -> None:
        problem, supply, zone = self.problem, self._supply, self._zone
        opens, paths = np.split(self._columns, [self._supplies])

        def total(
            rows: Ints, columns: Ints, count: int, values: Floats | None = None
        ) -> sparse.csr_array:
            entries = np.ones(len(rows)) if values is None else values
            return sparse.csr_array((entries, (rows, columns)), (count, len(self._columns)))

        self._add_rows(total(zone, paths, len(problem.zones)), 1, 1)
        self._add_rows(total(problem.dc, opens, len(problem.opening)), -math.inf, 1)
        each = np.arange(len(paths))
        self._add_rows(total(each, paths, len(each)) - total(each, supply, len(each)), -math.inf, 0)
        if problem.max_dcs < len(problem.opening):
            self._add_rows(total(0 * opens, opens, 1), -math.inf, problem.max_dcs)
        if not problem.capacitated:
            return
        unit = problem.units.mean()
        units = problem.units[zone] / unit
        max_load = np.minimum(
            problem.dc_capacity[problem.dc], problem.plant_capacity[problem.plant]
        )
        limited = np.isfinite(max_load)
        load = total(supply, paths, len(opens), units)
        offered = total(opens, opens, len(opens), np.where(limited, max_load / unit, 0))
        self._add_rows((load - offered)[limited], -math.inf, 0)
        made = total(problem.plant[supply], paths, len(problem.plant_capacity), units)
        self._add_rows(made, -math.inf, problem.plant_capacity / unit)
        # The rows above imply this one, but HiGHS finds its strongest cuts only if it is stated.
        cover = total(0 * opens, opens, 1, problem.max_load / unit)
        self._add_rows(cover, len(problem.zones) * (1 - 1e-9), math.inf)
