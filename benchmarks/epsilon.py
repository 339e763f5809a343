"""The textbook baselines for fronts: ε-constraint solves of one plain MILP on HiGHS.

The model shares no code with the product's solvers. It is given every fair advantage: paths tied
to their DC and plant directly, constant costs taken out, both objectives scaled, and one model
that is changed between solves rather than rebuilt.
"""

import time

import highspy
import numpy as np
from scipy import sparse

from optimizer.model.assignments import PathCosts
from optimizer.model.front import non_dominated
from optimizer.model.network import Network

_STEP = 1e-7  # of the range of c(E): less than the least distance between two China points


class EpsilonModel:
    """Least c(O) with c(E) at most ε, for a network with no capacities and no limit on DCs."""

    def __init__(self, network: Network, gap: float) -> None:
        self.costs = costs = PathCosts.of(network)
        plants, dcs, _ = costs.operating.shape
        self.usable = usable = np.isfinite(costs.operating)
        plant, dc, zone = np.nonzero(usable)
        paths, supplies = len(zone), plants * dcs
        self.columns = np.arange(paths + supplies, dtype=np.int32)

        cheapest = costs.operating.min(axis=(0, 1))
        operating = np.append((costs.operating - cheapest)[usable], np.tile(costs.opening, plants))
        self.operating = operating * 1e6 / operating.max()
        safest = np.where(usable, costs.disruption, np.inf).min(axis=(0, 1))
        loss = np.append((costs.disruption - safest)[usable], np.zeros(supplies))
        self.least_loss, self.loss_unit = safest.sum(), loss.max() / 1e6
        self.loss = loss / self.loss_unit

        self.solver = solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("mip_rel_gap", gap)
        solver.setOptionValue("mip_feasibility_tolerance", 1e-8)
        count = len(self.columns)
        solver.addVars(count, np.zeros(count), np.ones(count))
        solver.changeColsIntegrality(count, self.columns, np.ones(count, dtype=np.uint8))

        def ones(rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
            return sparse.csr_array((np.ones(len(rows)), (rows, columns)), (rows.max() + 1, count))

        each, supply = np.arange(paths), np.arange(supplies)
        for rows, low, high in (
            (sparse.csr_array(self.loss[None]), -np.inf, np.inf),
            (ones(zone, each), 1.0, 1.0),
            (ones(supply % dcs, paths + supply), 0.0, 1.0),
            (ones(each, each) - ones(each, paths + plant * dcs + dc), -np.inf, 0.0),
        ):
            size, entries = rows.shape[0], (rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
            solver.addRows(size, np.full(size, low), np.full(size, high), *entries)

    def solve(
        self, cost: np.ndarray, most_loss: float = np.inf, seconds: float = np.inf
    ) -> np.ndarray | None:
        """(c(O), c(E)) of the best design found, if any."""
        self.solver.setOptionValue("time_limit", max(seconds, 0.0))
        self.solver.changeColsCost(len(cost), self.columns, cost)
        self.solver.changeRowBounds(0, -np.inf, (most_loss - self.least_loss) / self.loss_unit)
        self.solver.run()
        if self.solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        taken = np.zeros(self.usable.shape, dtype=bool)
        taken[self.usable] = (
            np.array(self.solver.getSolution().col_value)[: self.usable.sum()] > 0.5
        )
        fixed = self.costs.constant + self.costs.opening @ taken.any(axis=(0, 2))
        return np.array(
            [fixed + self.costs.operating[taken].sum(), self.costs.disruption[taken].sum()]
        )


def epsilon_loop(network: Network) -> np.ndarray:
    """The complete front at gap 0, each solve asking for a little less c(E) than the last."""
    model, points, most = EpsilonModel(network, gap=0.0), [], np.inf
    while (point := model.solve(model.operating, most)) is not None:
        points.append(point)
        most = min(most, point[1]) - _STEP * (points[0][1] - model.least_loss)
    return _front(points)


def epsilon_grid(network: Network, seconds: float) -> np.ndarray:
    """The two ends, and then ever finer even steps of c(E), at gap 1%, until time is up."""
    deadline = time.monotonic() + seconds
    model = EpsilonModel(network, gap=0.01)
    ends = [
        model.solve(c, seconds=deadline - time.monotonic()) for c in (model.operating, model.loss)
    ]
    points = [point for point in ends if point is not None]
    shares = (odd / 2**level for level in range(1, 30) for odd in range(1, 2**level, 2))
    while len(points) >= 2 and (left := deadline - time.monotonic()) > 0:
        most = points[1][1] + next(shares) * (points[0][1] - points[1][1])
        if (point := model.solve(model.operating, most, left)) is not None:
            points.append(point)
    return _front(points)


def _front(points: list[np.ndarray]) -> np.ndarray:
    table = np.reshape(points, (-1, 2))
    return table[non_dominated(*table.T)] if points else table
