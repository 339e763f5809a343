"""The solvers' lower bounds by themselves, against brute force, where they are tight."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from benchmarks.networks import build_network
from optimizer.solvers.general.program import Program
from optimizer.solvers.general.relaxation import LpRelaxation, SwitchRegion
from optimizer.solvers.general.subgradient import LagrangianDual
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.single_source.lagrangian import bounds_by_path
from optimizer.solvers.single_source.problem import SingleSourceProblem
from optimizer.solvers.single_source.region import SupplyRegion
from optimizer.solvers.single_source.subgradient import first_multipliers, solve_dual

WEIGHT = np.array([1.0, 0.0])
DCS, ZONES = 4, 4


@cache
def case(seed, *, max_dcs, cheap_capacity):
    """A network of unit demands, and [plant, dc, zone]: the least cost that takes each path.

    Plant 0 makes a unit for nothing, and plant 1 for 20.
    """
    rng = np.random.default_rng(seed)
    fixed, freight = rng.uniform(1, 8, DCS), rng.uniform(0, 30, (DCS, ZONES))
    network = build_network(
        plants=2,
        demand=[[1]] * ZONES,
        margin=50,
        fixed_cost=fixed,
        outbound_freight=freight,
        production_cost=[0, 20],
        plant_capacity=[cheap_capacity, np.inf],
        plant_probability=[0.1, 0],  # so that neither plant dominates the other
    )
    best, zones = np.full((2, DCS, ZONES), np.inf), np.arange(ZONES)
    for dc in map(np.array, product(range(DCS), repeat=ZONES)):
        opened = np.unique(dc)
        for plants in product((0, 1), repeat=len(opened)):
            plant = np.array(plants)[np.searchsorted(opened, dc)]
            if len(opened) <= max_dcs and (plant == 0).sum() <= cheap_capacity:
                cost = fixed[opened].sum() + freight[dc, zones].sum() + 20 * plant.sum()
                best[plant, dc, zones] = np.minimum(best[plant, dc, zones], cost)
    return network.adjust(max_dcs=max_dcs), best


LIMITS = pytest.mark.parametrize(("max_dcs", "cheap_capacity"), [(2, 9), (4, 2)])


@LIMITS
def test_the_single_source_bounds_hold_for_every_path(max_dcs, cheap_capacity):
    shares = []
    for seed in range(2):
        network, best = case(seed, max_dcs=max_dcs, cheap_capacity=cheap_capacity)
        problem = SingleSourceProblem.of(network)
        start = first_multipliers(problem, WEIGHT)
        cut = solve_dual(problem, SupplyRegion.whole(problem), start, 500, Clock()).cut
        by_path = bounds_by_path(problem, cut.multipliers)
        assert (by_path <= best[problem.plant, problem.dc] + 1e-9).all()
        assert by_path.max() > 1.1 * best.min()  # it does rule paths out
        shares.append(cut.value / best.min())
    assert 0.999 < max(shares) <= 1 + 1e-12


@LIMITS
def test_the_general_bounds_hold_for_every_route(max_dcs, cheap_capacity):
    shares = []
    for seed in range(2):
        network, best = case(seed, max_dcs=max_dcs, cheap_capacity=cheap_capacity)
        program = Program(network)
        relaxation, routes = LpRelaxation(program, weight=WEIGHT), program.routes
        solved = relaxation.solve(SwitchRegion.whole(program), Clock())
        by_route = relaxation.bounds_by_route(solved, whole=True)
        assert (by_route <= best[routes.plant, routes.dc, routes.zone] + 1e-7).all()
        assert by_route.max() > 1.1 * best.min()
        looser = Program(network.adjust(sourcing="single-zone"))  # so its optimum is no higher
        dual = LagrangianDual(looser).estimate(WEIGHT, 200, Clock())
        shares.append(np.array([solved.cut.value, dual.value]) / best.min())
    assert np.max(shares, axis=0) == pytest.approx([1, 1], abs=0.005)
    assert np.max(shares) <= 1 + 1e-9
