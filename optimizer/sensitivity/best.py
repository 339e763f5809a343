"""The design with the least total cost in one variant of a network."""

from optimizer.advice.recommended import solve_net
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.sensitivity.objective import Objective, recovering
from optimizer.solvers.solve import solve_named


def solve_best(
    objective: Objective, network: Network, start: Design | None, seconds: float
) -> tuple[Design, bool]:
    """The best design that is found, and whether it is proven. `start` is likely to be good."""
    if objective.is_formula(network):
        named = solve_named(network, "min-total", time_limit=seconds, start=start)
        return named.design, named.proven
    found = solve_net(recovering(network), starts=[start] if start else [], time_limit=seconds)
    return found.design, found.proven
