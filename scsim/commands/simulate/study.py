"""`scsim simulate`: check the arguments, choose the designs, and hand them to the model."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from optimizer.model.errors import require_choice, require_number, require_whole
from optimizer.model.front import Front
from optimizer.model.network import Network
from scsim.commands.designs import DesignsLike, FrontLike, choose_designs, spread_ids
from scsim.commands.simulate.flow import simulate_flows
from scsim.commands.simulate.orders.study import simulate_orders
from scsim.commands.simulate.request import SimulateRequest
from scsim.commands.simulate.result import SimulateResult
from scsim.commands.simulate.scope import MOST_DETAILED
from scsim.comparison.estimation import ESTIMATORS
from scsim.files import NetworkLike, load
from scsim.parallel import Workers, keeping_workers
from scsim.simulation.outages.history import OutageHistory
from scsim.simulation.outages.processes import ProcessFunction

_MOST_SURVEYED = 100


@keeping_workers()
def simulate(
    network: NetworkLike,
    designs: DesignsLike = "efficient",
    *,
    years: int | None = None,
    level: float = 0.99,
    seed: int = 0,
    event_log: bool = False,
    max_cvar: float | None = None,
    min_fill_rate: float | None = None,
    estimator: str = "auto",
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
    processes: Iterable[ProcessFunction] | None = None,
    durations: Mapping[str, Any] | None = None,
) -> SimulateResult:
    """Put designs through the same years of random outages, with the network's stock and rerouting.

    The network's model plays them: steady flows, or orders day by day.

    Args:
        network: A `Network`, or anything that `load` reads.
        designs: A name, an id on the front, a design file or frame, "front" for every design on
            it, or a list of these.
        years: By default as many as take a few seconds.
        level: For VaR and CVaR: 0.99 looks at the worst year in a hundred.
        seed: The same seed gives the same outages.
        event_log: Also keep every outage, and the loss of each year.
        max_cvar: The most CVaR of the net loss, at `level`, that "recommended" may have.
        min_fill_rate: Under the order model, the least share of each product that "recommended"
            serves on the day, with stock that suits it.
        estimator: For means: "plain", or "controlled" by the time that each source was down.
            "auto" is plain if `years` is given, or if there is no stock or rerouting and a plain
            run is precise within a few seconds. The order model's means are always plain.
        front: A front to take designs from, in place of solving.
        time_limit: Seconds to search for the designs.
        workers: A number of processes, a Dask scheduler's address or a Dask client.
        processes: SimPy generator functions of `(env, world)`, which add outages of their own.
        durations: By a source's name, a frozen SciPy distribution of its outages' days. The source
            keeps its share of time down.
    """
    years = None if years is None else require_whole("years", years, 1)
    level = require_number("level", level, high=1, strict=True)
    seed = require_whole("seed", seed)
    require_choice("estimator", estimator, ESTIMATORS)
    network = load(network)
    outages = OutageHistory(1, seed).customised(
        [network], processes, durations, for_workers=workers != 1
    )
    chosen = choose_designs(
        network,
        designs,
        front=front,
        time_limit=time_limit,
        max_cvar=max_cvar,
        min_fill_rate=min_fill_rate,
        level=level,
        seed=seed,
        workers=workers,
        with_its_stock=True,
    )
    request = SimulateRequest(
        chosen=chosen,
        outages=outages,
        years=years,
        level=level,
        estimator=estimator,
        event_log=bool(event_log),
        workers=workers,
        time_limit=time_limit,
        max_cvar=max_cvar,
        min_fill_rate=min_fill_rate,
    )
    steps = simulate_orders if network.model == "orders" else simulate_flows
    return steps(network, request)


def simulate_front(
    network: Network,
    front: Front,
    *,
    years: int | None = None,
    level: float = 0.99,
    seed: int = 0,
    estimator: str = "auto",
    workers: Workers = 1,
) -> SimulateResult:
    """Tail risk along a front in a few seconds, whatever its size.

    A front that is too large for that is thinned evenly. Its named designs are always kept.
    """
    # Rerouting is simulated design by design, so far fewer designs fit in the time.
    most = _MOST_SURVEYED if network.assumptions.reroute == "off" else 2 * MOST_DETAILED
    result = simulate(
        network,
        spread_ids(front, most),
        years=years,
        level=level,
        seed=seed,
        estimator=estimator,
        front=front,
        workers=workers,
    )
    return replace(result, front_size=len(front))
