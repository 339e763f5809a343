"""Shares any resources among flows, by a linear program on HiGHS."""

import numpy as np

from optimizer.model.arrays import Floats, Ints

_DEAREST = 1e8  # costs are scaled to this, which lifts the smallest above the solver's tolerance


def cheapest_units(
    row: Ints, cost: Floats, uses: tuple[Ints, Ints], need: Floats, spare: Floats
) -> Floats:
    """[option]: the units that take it, at the least cost in all.

    Args:
        row: [option]: its flow. Each flow has an option that uses no resource.
        cost: [option], a unit.
        uses: The option and the resource of each use.
        need: [flow], in units.
        spare: [resource], in units.
    """
    from scipy.optimize import linprog  # slow to import, and most runs need no program
    from scipy.sparse import csr_array

    options, unit = np.arange(len(row)), need.mean()
    solution = linprog(
        cost * (_DEAREST / (cost.max() or 1.0)),
        csr_array((np.ones(len(uses[0])), uses[::-1]), (len(spare), len(row))),
        spare / unit,
        csr_array((np.ones(len(row)), (row, options))),
        need / unit,
        method="highs-ds",
        options={"presolve": False, "primal_feasibility_tolerance": 1e-9},
    )
    if not solution.success:
        raise RuntimeError(f"HiGHS found no rerouting plan: {solution.message}")
    return unit * solution.x
