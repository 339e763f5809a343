"""The linear program that shares scarce capacity among flows."""

import threading
from typing import Any

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints

_ROUNDING = 1e-9  # of a flow
_of_thread = threading.local()


def least_cost_shares(flow: Ints, cost: Floats, uses: Bools, need: Floats, room: Floats) -> Floats:
    """[option]: the share of its flow's need that takes it, at the least cost in all.

    Every flow starts on its cheapest option, and the program moves units off it. So the simplex
    method takes a step for each flow that must give way, and none for the others.

    Args:
        flow: [option], rising. Each flow has an option that uses no resource.
        cost: [option], a unit.
        uses: [option, resource].
        need: [flow], in units.
        room: [resource], in units.
    """
    order = np.lexsort((cost, flow))
    cheapest = order[np.searchsorted(flow, np.arange(len(need)))]
    shares = np.zeros(len(flow))
    shares[cheapest] = 1.0
    left = room - (uses[cheapest] * need[:, None]).sum(axis=0)
    if (left >= -_ROUNDING * room).all():
        return shares

    others = np.flatnonzero(shares == 0)
    mover = flow[others]
    regret = cost[others] - cost[cheapest[mover]]
    # A flow with one other option needs no row, since the bound of that column holds it.
    has_row = np.bincount(mover, minlength=len(need)) > 1
    change = uses[others].astype(float) - uses[cheapest[mover]]
    entries = np.column_stack([change, has_row[mover]])
    column, row = np.nonzero(entries)
    values = entries[column, row]
    row = np.where(row == len(room), len(room) - 1 + has_row.cumsum()[mover[column]], row)
    unit, money = need.mean(), float(np.median(regret[regret > 0])) if regret.any() else 1.0
    moved = unit * _minimise(
        regret / money,
        need[mover] / unit,
        np.append(left, need[has_row]) / unit,
        (np.searchsorted(column, np.arange(len(others))), row, values),
    )
    shares[others] = moved / need[mover]
    shares[cheapest] -= np.bincount(mover, shares[others], len(need))
    return np.where(shares > _ROUNDING, shares, 0.0)


def _minimise(
    cost: Floats, most: Floats, row_most: Floats, columns: tuple[Ints, Ints, Floats]
) -> Floats:
    import highspy  # workers start faster without it, and most plans need no program

    solver = _solver()
    starts, rows, values = columns
    solver.passModel(
        *(len(cost), len(row_most), len(values), 1, 1, 0.0),  # column-wise, and to be minimised
        *(cost, np.zeros(len(cost)), most, np.full(len(row_most), -np.inf), row_most),
        *(starts.astype(np.int32), rows.astype(np.int32), values, np.zeros(len(cost), np.int32)),
    )
    solver.run()
    if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS found no rerouting plan: {solver.modelStatusToString(status)}")
    return np.array(solver.getSolution().col_value)


def _solver() -> Any:
    """This thread's solver. To build one takes longer than to solve most of these programs."""
    import highspy

    if not hasattr(_of_thread, "solver"):
        _of_thread.solver = solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("presolve", "off")
        solver.setOptionValue("simplex_scale_strategy", 0)
        solver.setOptionValue("primal_feasibility_tolerance", 1e-9)
    return _of_thread.solver
