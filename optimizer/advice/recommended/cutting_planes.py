"""A lower bound on every layout's cost, by Benders decomposition on HiGHS.

The master problem chooses the switches y, and has a variable θ for each group of zones:

    minimise    Σ fixed_cost · y + Σ θ
    subject to  θ[group] ≥ cost − Σ saved[chain] · y[chain]     optimality cuts
                the rules on feeders, max_dcs and total capacity

`BackupValue` is the subproblem, and gives each cut's coefficients. Cuts are added first at the
solutions of the linear relaxation, then at integer ones. The subproblem can understate a cost, so
each layout that the master proposes is costed by the formula and excluded by a no-good cut, until
none that is left can be better.

See Benders, "Partitioning procedures for solving mixed-variables programming problems", Numerische
Mathematik 4, 1962. For the model see Snyder and Daskin, "Reliability models for facility location:
the expected failure cost case", Transportation Science 39, 2005.
"""

import math

import highspy
import numpy as np
from scipy import sparse

from optimizer.advice.recommended.backup_value import BackupValue
from optimizer.advice.recommended.costing import Costing
from optimizer.advice.recommended.layouts import SiteLayout
from optimizer.advice.recommended.tuning import BENDERS
from optimizer.model.arrays import Bools, Floats
from optimizer.solvers.shared import highs

_SCALE = 1e6  # what the best known cost is scaled to
_TOLERANCE = 1e-4  # on that scale


def least_cost_bound(costing: Costing) -> float:
    """A cost that no design is below, or -inf if none was proven.

    Args:
        costing: Must hold a design, of a network with no stock, suppliers or partial outages. It
            takes the layouts that are met on the way, and half of its time left may be used.
    """
    master, clock = _Master(costing), costing.clock.part(0.5)
    bound, unsettled = -math.inf, math.inf
    for round_ in range(BENDERS.fractional_rounds):
        if clock.expired() or not master.solve(clock.left):
            return bound
        gain, bound = master.bound - bound, master.bound
        if (
            gain < BENDERS.least_gain * bound
            or round_ == BENDERS.fractional_rounds - 1
            or not master.cut()
        ):
            break
    costing.cost(master.layout())
    master.make_integer(costing.least)
    spent = 0
    while bound < costing.least * (1 - 1e-10) and not clock.expired():
        tight = master.relaxed_cost(costing.ranked()[0]) >= costing.least * (1 - BENDERS.tight)
        if (spent := spent + master.entries + BENDERS.solve_overhead) > (
            BENDERS.budget_if_tight if tight else BENDERS.budget
        ):
            break
        proposed = master.solve(clock.left)
        bound = max(bound, master.bound)
        if not proposed or bound >= costing.least * (1 - 1e-10):
            break
        layout = master.layout()
        if costing.floor(layout).cost < costing.least:
            costing.cost(layout)
        floor = costing.floor(layout)
        unsettled = min(unsettled, max(bound, floor.cost if floor.exact else -math.inf))
        master.cut()
        master.add_no_good_cut()
    return min(bound, unsettled, costing.least)


class _Master:
    """The master problem. Its columns are sites, chains, and groups' costs above their least."""

    def __init__(self, costing: Costing) -> None:
        self.layouts = layouts = costing.layouts
        self.value = BackupValue(layouts)
        self.scale = _SCALE / max(costing.least, 1e-300)
        zone = np.unique(self.value.zone, return_inverse=True)[1]
        group = zone * min(zone.max() + 1, BENDERS.most_groups) // (zone.max() + 1)
        self.grouped = sparse.csr_array((np.full(len(zone), self.scale), (group, range(len(zone)))))
        self.least = self.grouped @ self.value.of(np.ones(len(layouts.chains), dtype=bool))[0]
        self.switches = layouts.sites + len(layouts.chains)
        self.count = self.switches + len(self.least)
        self.values, self.bound, self.integer = np.zeros(self.count), -math.inf, False

        self.solver = highs.new_solver()
        lower, upper = np.zeros(self.count), np.ones(self.count)
        lower[list(layouts.always_on)], upper[self.switches :] = 1, math.inf
        upper[: layouts.sites] = np.isin(
            range(layouts.sites), [*layouts.always_on.union(*layouts.needs)]
        )
        cost = np.ones(self.count)
        cost[: self.switches] = np.append(
            layouts.fixed_cost * self.scale, np.zeros(len(layouts.chains))
        )
        self.solver.addVars(self.count, lower, upper)
        self.solver.changeColsCost(self.count, np.arange(self.count), cost)
        self._add_rules()
        self.rules = self.solver.getNumRow()
        for known in costing.found:
            self._add_cuts(layouts.usable(known.on), only_violated=False)

    @property
    def entries(self) -> int:
        return self.solver.getNumNz()

    def _add(self, rows: Floats, low: Floats | float, high: Floats | float) -> None:
        """Rows over the first columns."""
        if len(rows):
            highs.add_rows(self.solver, sparse.csr_array(rows), low, high)

    def _add_rules(self) -> None:
        layouts, network, sites = self.layouts, self.layouts.network, self.layouts.sites
        links = [
            (sites + chain, switch)
            for chain, needs in enumerate(layouts.needs)
            for switch in needs - {sites + chain} - layouts.always_on
        ]
        if links:
            entries = (
                np.tile([1.0, -1.0], len(links)),
                (np.arange(2 * len(links)) // 2, np.ravel(links)),
            )
            highs.add_rows(self.solver, sparse.csr_array(entries), -math.inf, 0)
        is_dc = np.arange(sites) >= layouts.first_dc
        if layouts.one_feeder:
            fed = layouts.chains.dc == np.arange(is_dc.sum())[:, None]
            self._add(np.hstack([-np.eye(sites)[is_dc], fed]), 0, 0)
        if network.assumptions.max_dcs:
            self._add(is_dc[None].astype(float), 0, network.assumptions.max_dcs)
        capacity_share = np.minimum(layouts.capacity / layouts.units.sum(), 1.0)
        tiers = [~is_dc] if network.direct.present else [~is_dc, is_dc]
        self._add(np.array(tiers) * capacity_share, 1 - 1e-9, math.inf)
        reach = np.unique(np.isfinite(layouts.normal_cost), axis=0)
        self._add(np.hstack([np.zeros((len(reach), sites)), reach]), 1, math.inf)

    def make_integer(self, to_beat: float) -> None:
        """After a fractional solve. Slack cuts go, and so do switches too dear to be changed."""
        solution, rows = self.solver.getSolution(), np.arange(self.solver.getNumRow())
        price = np.abs(solution.col_dual[: self.switches])
        settled = np.flatnonzero(price > (to_beat - self.bound) * self.scale + _TOLERANCE)
        self.solver.changeColsBounds(len(settled), settled, *[self.values[settled].round()] * 2)
        slack = np.array(solution.row_value) - self.solver.getLp().row_lower_ > _TOLERANCE
        slack = rows[slack & (rows >= self.rules)]
        self.solver.deleteRows(len(slack), slack)
        count = self.switches if self.layouts.one_feeder else self.layouts.sites
        kinds = np.full(count, highspy.HighsVarType.kInteger)
        self.solver.changeColsIntegrality(count, np.arange(count), kinds)
        self.solver.setOptionValue("mip_max_nodes", BENDERS.most_nodes)
        for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            self.solver.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
        self.integer = True

    def solve(self, seconds: float) -> bool:
        """Whether there is a layout to look at. It sets `bound`."""
        status = highs.run(self.solver, seconds + (0 if self.integer else self.solver.getRunTime()))
        info, optimal = self.solver.getInfo(), status == highspy.HighsModelStatus.kOptimal
        bound = info.objective_function_value if optimal else -math.inf
        if status == highspy.HighsModelStatus.kInfeasible:
            bound = math.inf if self.integer else -math.inf
        elif self.integer:
            bound = info.mip_dual_bound
        self.bound = (bound + self.least.sum()) / self.scale + self.layouts.paid
        self.values = np.array(self.solver.getSolution().col_value)
        return optimal or (self.integer and info.primal_solution_status == 2)

    def relaxed_cost(self, layout: SiteLayout) -> float:
        """The most that the cuts can prove of a layout."""
        layouts = self.layouts
        flows = self.value.of(layouts.usable(layout.on))[0]
        return flows.sum() + layouts.fixed(layout.on) + layouts.paid

    def layout(self) -> SiteLayout:
        count = self.switches if self.layouts.one_feeder else self.layouts.sites
        return self.layouts.tidy(np.flatnonzero(self.values[:count] > 0.5).tolist())

    def cut(self) -> bool:
        """Add the cuts that the last solution breaks, and say whether there were any.

        Going through a flow's chains from the cheapest, those count as open at which the sum of
        their values reaches another whole number. For an integer layout those are its own chains.
        """
        order = self.value.order
        passed = np.floor(np.cumsum(self.values[self.layouts.sites :][order], axis=1) + 1e-6)
        is_open = np.zeros(order.shape, dtype=bool)
        np.put_along_axis(is_open, order, np.diff(passed, axis=1, prepend=0) > 0, axis=1)
        return self._add_cuts(is_open, only_violated=True)

    def _add_cuts(self, is_open: Bools, *, only_violated: bool) -> bool:
        cost, saved = self.value.of(is_open)
        cost = self.grouped @ (cost + (saved * is_open).sum(axis=1)) - self.least
        saved = self.grouped @ saved
        slight = saved < _TOLERANCE * 1e-3
        cost -= (saved * slight).sum(axis=1)
        saved = np.minimum(saved * ~slight, np.maximum(cost, 0.0)[:, None])
        rows = np.hstack([np.zeros((len(cost), self.layouts.sites)), saved, np.eye(len(cost))])
        wanted = cost > (rows @ self.values if only_violated else 0.0) + _TOLERANCE * 1e-2
        self._add(rows[wanted], cost[wanted], math.inf)
        return bool(wanted.any())

    def add_no_good_cut(self) -> None:
        """Bar the last solution's switches."""
        on = self.values[: self.switches if self.layouts.one_feeder else self.layouts.sites] > 0.5
        self._add(np.where(on, -1.0, 1.0)[None], 1 - on.sum(), math.inf)
