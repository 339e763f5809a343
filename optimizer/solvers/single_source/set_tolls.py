"""The tolls on a given set of supplies at which its zones, choosing freely, just fit.

Each zone's choice is softened, so that the bound is smooth in the tolls and a quasi-Newton method
finds them. That follows DCs and their plants together, which moving each toll alone cannot.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.threads import one_thread
from optimizer.solvers.single_source.lagrangian import LagrangianCut, Multipliers
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.tuning import DUAL


@dataclass(frozen=True, eq=False)
class SetDual:
    cut: LagrangianCut  # for the designs that open just these supplies
    served: Floats  # [one of the supplies, zone]


def set_tolls(problem: SingleSourceProblem, supplies: Ints, start: Multipliers) -> SetDual:
    """At the weight of `start`, and beginning from its tolls. Every zone must have a path."""
    from scipy.optimize import minimize  # slow to import, and only capacities need it

    weight, units, count = start.weight, problem.units, len(supplies)
    dc, plant, total = problem.dc[supplies], problem.plant[supplies], units.sum()
    cost = problem.weighted(weight, supplies)
    scale = float((weight @ problem.spread).sum() / total) or 1.0
    rate = ((cost - cost.min(axis=0)) / (units * scale * DUAL.smoothing)).astype(np.float32)
    share = units / total
    room = np.append(problem.room[supplies], problem.plant_room) / total
    # A toll is kept in units of the softness, and only where a capacity can bind.
    upper = np.where(room < 1, np.inf, 0)

    def choices(tolls: Floats) -> tuple[Floats, Floats]:
        tolled = rate + (tolls[:count] + tolls[count:][plant]).astype(np.float32)[:, None]
        least = tolled.min(axis=0)
        odds = np.exp(np.maximum(least - tolled, -30))
        sums = odds.sum(axis=0)
        return least - np.log(sums), odds / sums

    def shortfall(tolls: Floats) -> tuple[float, Floats]:
        paid, served = choices(tolls)
        loads = served @ share
        loads = np.append(loads, np.bincount(plant, loads, len(problem.plant_room)))
        return float(tolls @ room - paid @ share), room - loads

    first = np.minimum(np.append(start.dc[dc], start.plant) / (scale * DUAL.smoothing), upper)
    with one_thread():
        found = minimize(
            shortfall,
            first,
            jac=True,
            method="L-BFGS-B",
            bounds=np.column_stack([0 * first, upper]),
            options={"maxiter": DUAL.smoothed_steps, "ftol": 1e-7, "gtol": 1e-4},
        ).x
    tolls, dc_tolls = found * scale * DUAL.smoothing, np.zeros(len(problem.opening))
    dc_tolls[dc] = tolls[:count]
    zone = (cost + np.outer(tolls[:count] + tolls[count:][plant], units)).min(axis=0)
    value = weight[0] * problem.fixed_cost(supplies) + zone.sum() - tolls @ room * total
    return SetDual(
        LagrangianCut(Multipliers(weight, zone, dc_tolls, tolls[count:]), value), choices(found)[1]
    )
