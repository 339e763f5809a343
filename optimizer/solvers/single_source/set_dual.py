"""The Lagrangian dual of the capacities, for one given set of open supplies.

With the supplies fixed and their capacities relaxed at dual prices v ≥ 0, each zone takes its
cheapest path, and the bound is

    fixed cost + Σ_z min_s (cost[s,z] + v[s] · units[z]) − Σ v · capacity

The minimum is replaced by a log-sum-exp, which is smooth, so that L-BFGS-B can maximise it. That
follows DCs and their plants together, which moving each dual price alone cannot. The bound is then
worked out without smoothing. See Nesterov, "Smooth minimization of non-smooth functions",
Mathematical Programming 103, 2005.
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


def solve_set_dual(problem: SingleSourceProblem, supplies: Ints, start: Multipliers) -> SetDual:
    """The best dual prices found for a set, with their bound and the zones' smoothed choices.

    Args:
        problem: What is relaxed.
        supplies: The open ones. Every zone must have a path from one of them.
        start: Gives the weight, and the dual prices to begin from.
    """
    from scipy.optimize import minimize  # slow to import, and only capacities need it

    weight, units, count = start.weight, problem.units, len(supplies)
    dc, plant, total = problem.dc[supplies], problem.plant[supplies], units.sum()
    cost = problem.weighted(weight, supplies)
    scale = float((weight @ problem.spread).sum() / total) or 1.0
    rate = ((cost - cost.min(axis=0)) / (units * scale * DUAL.smoothing)).astype(np.float32)
    share = units / total
    max_load = np.append(problem.max_load[supplies], problem.plant_max_load) / total
    # A dual price is kept in units of the softness, and only where a capacity can bind.
    upper = np.where(max_load < 1, np.inf, 0)

    def choices(dual_prices: Floats) -> tuple[Floats, Floats]:
        priced_cost = (
            rate + (dual_prices[:count] + dual_prices[count:][plant]).astype(np.float32)[:, None]
        )
        least = priced_cost.min(axis=0)
        odds = np.exp(np.maximum(least - priced_cost, -30))
        sums = odds.sum(axis=0)
        return least - np.log(sums), odds / sums

    def shortfall(dual_prices: Floats) -> tuple[float, Floats]:
        paid, served = choices(dual_prices)
        loads = served @ share
        loads = np.append(loads, np.bincount(plant, loads, len(problem.plant_max_load)))
        return float(dual_prices @ max_load - paid @ share), max_load - loads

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
    dual_prices, dc_dual_prices = found * scale * DUAL.smoothing, np.zeros(len(problem.opening))
    dc_dual_prices[dc] = dual_prices[:count]
    zone = (cost + np.outer(dual_prices[:count] + dual_prices[count:][plant], units)).min(axis=0)
    value = weight[0] * problem.fixed_cost(supplies) + zone.sum() - dual_prices @ max_load * total
    return SetDual(
        LagrangianCut(Multipliers(weight, zone, dc_dual_prices, dual_prices[count:]), value),
        choices(found)[1],
    )
