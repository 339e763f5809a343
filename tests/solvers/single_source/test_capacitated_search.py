from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.networks import generated_network
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.named import estimate_best
from optimizer.solvers.single_source.pareto_search import ParetoSearch
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.set_dual import solve_set_dual
from optimizer.solvers.single_source.site_search import SiteSearch
from optimizer.solvers.single_source.subgradient import first_multipliers
from optimizer.solvers.solve import solve_front
from validation.audit import audit_design

WEIGHT = np.array([1.0, 3.0])


def least_with_split_zones(problem, supplies):
    """A plain transport problem; None if it has no solution."""
    count, zones, plants = len(supplies), len(problem.zones), np.arange(len(problem.plant_max_load))
    members = np.vstack([np.eye(count), plants[:, None] == problem.plant[supplies]])
    found = linprog(
        problem.weighted(WEIGHT, supplies).ravel(),
        A_ub=sparse.kron(members, problem.units[None]),
        b_ub=np.append(problem.max_load[supplies], problem.plant_max_load),
        A_eq=sparse.kron(np.ones((1, count)), sparse.eye(zones)),
        b_eq=np.ones(zones),
    )
    return found.fun + problem.fixed_cost(supplies) if found.success else None


def test_a_sets_dual_prices_give_the_cost_of_its_transport_problem():
    problem = SingleSourceProblem.of(generated_network(3, 12, 80, capacitated=True))
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(12):
        supplies = np.array([rng.choice(group) for group in problem.supplies_by_dc[:5]])
        least = least_with_split_zones(problem, supplies)
        outcomes.add(least is None)
        assert problem.can_hold(supplies[None])[0] == (least is not None)
        if least is not None:
            value = solve_set_dual(problem, supplies, first_multipliers(problem, WEIGHT)).cut.value
            assert least * (1 - 2e-4) <= value <= least * (1 + 1e-9)
    assert outcomes == {True, False}


def test_the_search_over_sets_goes_on_where_each_dc_has_many_plants():
    problem = SingleSourceProblem.of(generated_network(5, 30, 150, seed=2, capacitated=True))
    archive = AssignmentArchive(problem)
    best = estimate_best(archive, WEIGHT, Clock())
    assert archive.least(WEIGHT) > 1.005 * best.bound
    SiteSearch(archive, best.cut.multipliers).run(3, Clock())
    assert all(problem.feasible(design) for design in archive.assignments)
    assert archive.least(WEIGHT) < 1.003 * best.bound


def test_pareto_search_ends_where_no_single_move_gives_a_new_point():
    problem = SingleSourceProblem.of(generated_network(2, 6, 14, capacitated=True))
    archive = AssignmentArchive(problem)
    estimate_best(archive, WEIGHT, Clock())
    before = len(archive)
    ParetoSearch(archive).explore(Clock())
    assert len(archive) > before
    for design in archive.assignments.astype(int):
        assert problem.feasible(design)
        for zone, supply in product(problem.zones, range(len(problem.dc))):
            moved = np.where(problem.zones == zone, supply, design)
            assert not (
                archive.unmatched(problem.points(moved[None]))[0] and problem.feasible(moved)
            )


@pytest.mark.parametrize("zones", [30, 90])
def test_every_design_of_a_capacitated_front_passes_the_audit(zones):
    network = generated_network(3, 8, zones, capacitated=True)
    front = solve_front(network, time_limit=1.5)
    ids = np.linspace(1, len(front), 15).astype(int).tolist()
    assert not any(audit_design(network, front.design(id_), strict=True) for id_ in ids)
