"""A network's front by the firefly algorithm."""

from dataclasses import replace

from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError, require_choice
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.solvers.firefly.budget import EVALUATIONS, Budget
from optimizer.solvers.firefly.continuous import PaperSpace
from optimizer.solvers.firefly.design_space import DesignSpace
from optimizer.solvers.firefly.encoding import Encoding
from optimizer.solvers.firefly.search import PAPER, PRESETS, Found, SwarmSettings, search
from optimizer.solvers.firefly.tuning import NETWORK

_DEFAULT = SwarmSettings(
    fireflies=NETWORK.fireflies, archive_size=NETWORK.archive_size, as_published=False
)


def firefly_front(
    network: Network,
    *,
    seed: int = 0,
    preset: str = "default",
    evaluations: int = EVALUATIONS,
    time_limit: float | None = None,
) -> Front:
    """Feasible designs that approximate the front. Nothing about them is proven.

    `Front.stopped` says if the time limit, Ctrl-C or a cancellation ended the search.

    Args:
        network: One in the paper's case.
        seed: Of the random numbers.
        preset: "default", or "paper" for the algorithm as published.
        evaluations: How many designs may be costed.
        time_limit: Seconds, or None for no limit.

    Raises:
        InfeasibleError: It found no feasible design, though one may exist.
    """
    require_choice("preset", preset, PRESETS)
    budget = Budget(evaluations, time_limit)
    if not network.zone_units.any():
        return Front.from_designs(network, [Design.of(network, Routes.none())], "firefly")
    encoding = Encoding.of(network)
    if preset == "paper":
        found = search(PaperSpace(encoding.as_problem()), PAPER, budget, seed)
        positions = encoding.decode(found.positions)
    else:
        found = search(DesignSpace(encoding, budget), _DEFAULT, budget, seed)
        positions = found.positions
    if not len(positions):
        raise _none_found(found)
    return replace(encoding.front(positions, "firefly"), stopped=found.stopped)


def _none_found(found: Found) -> InfeasibleError:
    more_time = "allow more time, or " if found.stopped else ""
    return InfeasibleError(
        f"the firefly search found no design within the capacities and max_dcs among the "
        f"{found.evaluations:,} that it tried, which does not prove that there is none; "
        f"{more_time}use the exact method to find one or learn why none exists"
    )
