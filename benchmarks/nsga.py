"""pymoo's NSGA-II, the baseline for networks and for the test functions."""

import time

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

from optimizer.model.errors import InfeasibleError
from optimizer.model.front import Front, non_dominated
from optimizer.model.network import Network
from optimizer.solvers.firefly import ContinuousProblem
from optimizer.solvers.firefly.encoding import Encoding

POPULATION = 500  # as many as the paper's fireflies, and enough to hold a China front


def nsga_front(
    network: Network, *, seed: int, evaluations: int | None = None, seconds: float | None = None
) -> Front:
    """The non-dominated designs among all that NSGA-II evaluated, not only its last population.

    There is a DC gene for each zone and a plant gene for each DC, over usable lanes only, with
    uniform crossover, random-reset mutation and no duplicates. Capacities and `max_dcs` are a
    constraint. It ends at `evaluations` or after `seconds` of wall time, whichever comes first;
    with neither, at 100,000 evaluations.
    """
    deadline = time.monotonic() + (np.inf if seconds is None else seconds)
    budget = evaluations or (100_000 if seconds is None else np.inf)
    problem = _DesignProblem(Encoding.of(network))
    algorithm = NSGA2(
        pop_size=POPULATION,
        sampling=IntegerRandomSampling(),
        crossover=UniformCrossover(),
        mutation=_RandomReset(),
        eliminate_duplicates=True,
    )
    algorithm.setup(problem, termination=NoTermination(), seed=seed)
    algorithm.next()
    while algorithm.has_next() and algorithm.evaluator.n_eval < budget:
        if time.monotonic() >= deadline:
            break
        algorithm.next()
    if not len(problem.best):
        raise InfeasibleError("NSGA-II found no feasible design")
    return problem.encoding.front(problem.best, "nsga-ii")


def nsga_points(problem: ContinuousProblem, *, seed: int, evaluations: int = 100_000) -> np.ndarray:
    """The last population's non-dominated objectives, with pymoo's own real-valued operators."""
    found = minimize(
        _RealProblem(problem), NSGA2(pop_size=POPULATION), ("n_eval", evaluations), seed=seed
    )
    return found.F


class _RealProblem(PymooProblem):
    def __init__(self, problem: ContinuousProblem) -> None:
        low, high = np.array([problem.low, problem.high], dtype=float)
        super().__init__(n_var=len(low), n_obj=2, xl=low, xu=high)
        self.objectives = problem.objectives

    def _evaluate(self, x: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
        out["F"] = self.objectives(x)


class _DesignProblem(PymooProblem):
    """Evaluates a whole population at once with the product's evaluator, and keeps the best."""

    def __init__(self, encoding: Encoding) -> None:
        genes = len(encoding.choices)
        constrained = encoding.capacitated or encoding.network.assumptions.max_dcs is not None
        super().__init__(
            n_var=genes,
            n_obj=2,
            n_ieq_constr=int(constrained),
            xl=0,
            xu=encoding.choice_count - 1,
            vtype=int,
        )
        self.encoding = encoding
        self.best, self.best_objectives = np.empty((0, genes), dtype=np.intp), np.empty((0, 2))

    def _evaluate(self, x: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
        designs = self.encoding.evaluate(self.encoding.decode(x))
        out["F"] = designs.objectives
        if self.n_ieq_constr:
            out["G"] = designs.violation
        positions = np.vstack([self.best, designs.positions[designs.feasible]])
        objectives = np.vstack([self.best_objectives, designs.objectives[designs.feasible]])
        if len(objectives):
            kept = non_dominated(*objectives.T)
            self.best, self.best_objectives = positions[kept], objectives[kept]


class _RandomReset(Mutation):
    """Draws one gene of each child afresh, on average."""

    def _do(
        self,
        problem: _DesignProblem,
        x: np.ndarray,
        *args: object,
        random_state: np.random.Generator,
        **kwargs: object,
    ) -> np.ndarray:
        child, gene = np.nonzero(random_state.random(x.shape) < 1 / problem.n_var)
        x = x.copy()
        x[child, gene] = random_state.integers(problem.encoding.choice_count[gene])
        return x
