"""The whole model, on some of its routes, as a mixed-integer program on HiGHS.

Its columns are the switches, a binary for each option unless flows may split, and the routes.
"""

import math

import highspy
import numpy as np
from scipy import sparse

from optimizer.model.arrays import Bools, Floats
from optimizer.solvers.general.archive import PlanArchive
from optimizer.solvers.general.program import FlowPlan, Runs
from optimizer.solvers.shared import highs
from optimizer.solvers.shared.archive import tie_weight
from optimizer.solvers.shared.milp import DesignMilp

_INDIFFERENT = 1e-7  # a reduced cost, where a typical cost is 1,000


class RouteMilp(DesignMilp[FlowPlan]):
    archive: PlanArchive

    def __init__(self, archive: PlanArchive, routes: Bools | None = None) -> None:
        self.program = program = archive.program
        rows = program.rows
        self._routes = np.arange(len(program.routes))
        if routes is not None:  # of the options that keep a route in each of their groups
            lost = program.options.total(program.groups.least(np.where(routes, 0.0, 1.0)))
            self._routes = np.flatnonzero(routes & (lost == 0)[program.option_of])
        # An option with one group needs no column of its own, unless that group mixes routes.
        by_option = not program.splits and not (
            program.discrete and len(program.options) == len(program.groups)
        )
        self._options = np.unique(
            program.option_of[self._routes] if by_option else self._routes[:0]
        )
        self._first_route = len(rows.cost) + len(self._options)
        count = self._first_route + len(self._routes)
        self._whole = (np.arange(count) < self._first_route) | program.discrete
        super().__init__(archive, np.ones(count), self._whole)
        switches = len(rows.cost)
        self._solver.changeColsBounds(switches, self._columns[:switches], rows.lower, rows.upper)
        self._add_demand()
        by_route = rows.by_route[self._routes].T.tocsr()
        kept = (np.diff(by_route.indptr) > 0) | (rows.linked < 0)
        unused = sparse.csr_array((int(kept.sum()), len(self._options)))
        matrix = sparse.hstack([rows.by_switch[kept], unused, by_route[kept]], format="csr")
        self._add_rows(matrix, -math.inf, rows.most[kept])
        self._own_rows = self._solver.getNumRow()

    def _add_demand(self) -> None:
        program, routes, options = self.program, self._routes, self._options
        route_columns = self._columns[self._first_route :]
        option_columns = self._columns[len(program.rows.cost) : self._first_route]

        def total(rows: np.ndarray, columns: np.ndarray, count: int) -> sparse.csr_array:
            entries = np.ones(len(rows)), (rows, columns)
            return sparse.csr_array(entries, (count, len(self._columns)))

        if len(options) == 0:
            self._add_rows(
                total(program.block_of[routes], route_columns, len(program.blocks)), 1, 1
            )
            return
        self._add_rows(total(program.blocks.of[options], option_columns, len(program.blocks)), 1, 1)
        groups = Runs.by(program.groups.of[routes])
        option = option_columns[np.searchsorted(options, program.option_of[routes[groups.starts]])]
        chosen = total(np.arange(len(groups)), option, len(groups))
        self._add_rows(total(groups.of, route_columns, len(groups)) - chosen, 0, 0)

    def point(self, design: FlowPlan) -> Floats:
        return self.program.point(design)

    def exclude(self, design: FlowPlan) -> None:
        """Where shares are free, this rules out every design with the same yes-or-no decisions."""
        values = self._values(design)
        signs = np.where(self._whole, 2 * values - 1, 0)
        if self.program.discrete:
            signs = values * (self._columns >= self._first_route)
        self._add_rows(sparse.csr_array(signs[None]), -math.inf, (signs > 0).sum() - 1)

    def _costs(self, weight: Floats) -> tuple[Floats, float]:
        program = self.program
        cost, demand = weight @ program.costs[:, self._routes], program.demand_of[self._routes]
        least = np.full(program.floors.shape[1], np.inf)
        np.minimum.at(least, demand, cost)
        parts = weight[0] * program.rows.cost, np.zeros(len(self._options)), cost - least[demand]
        return np.concatenate(parts), float(weight @ program.base + least[least < np.inf].sum())

    def _values(self, design: FlowPlan) -> Floats:
        shares = np.zeros(len(self.program.routes))
        shares[design.routes] = design.shares
        options = np.isin(self._options, self.program.option_of[design.routes])
        return np.concatenate([design.switches, options, shares[self._routes]])

    def _read(self, values: Floats, weight: Floats) -> FlowPlan:
        if not self.program.discrete:
            values = self._best_shares(values, weight)
        switches = values[: len(self.program.rows.cost)]
        return self.program.plan(self._routes, values[self._first_route :], switches)

    def _keep(self, design: FlowPlan) -> bool:
        return self.archive.add(design)

    def _best_shares(self, values: Floats, weight: Floats) -> Floats:
        """The best shares for the same yes-or-no decisions, ties broken and with no crumbs.

        A limit on one objective would leave a crumb wherever its tolerance lets one go.
        """
        first = np.array(next(iter(self._limits))) if self._limits else weight
        model = self._solver.getLp()
        model.integrality_ = []
        solver = highs.new_lp_solver()
        solver.passModel(model)
        added = np.arange(self._own_rows, solver.getNumRow(), dtype=np.int32)
        solver.deleteRows(len(added), added)
        columns = self._columns[self._whole]
        solver.changeColsBounds(len(columns), columns, *[values[columns].round()] * 2)
        for objective in (first, tie_weight(first)):
            solver.changeColsCost(len(values), self._columns, self._scaled(objective)[0])
            if highs.run(solver, math.inf) != highspy.HighsModelStatus.kOptimal:
                break
            solution = solver.getSolution()
            values = np.asarray(solution.col_value)
            # Whatever has a price stays as it is, and so the objective keeps its value.
            columns = self._columns[np.abs(solution.col_dual) > _INDIFFERENT]
            solver.changeColsBounds(len(columns), columns, values[columns], values[columns])
            rows = np.flatnonzero(np.abs(solution.row_dual) > _INDIFFERENT).astype(np.int32)
            levels = np.asarray(model.row_upper_)[rows]
            solver.changeRowsBounds(len(rows), rows, levels, levels)
        return values
