"""`scsim stress`: what chosen outages would cost, or which source would cost the most."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizer.model.alternative import Alternative
from optimizer.model.design import Design
from optimizer.model.errors import InputError, require_whole
from optimizer.model.network import Network
from scsim.commands.designs import DesignsLike, FrontLike, choose_designs, paths_among
from scsim.commands.stress.exposure import rank_exposure
from scsim.commands.stress.orders.dates import read_date
from scsim.commands.stress.orders.exposure import rank_exposure_daily
from scsim.commands.stress.orders.playing import StressPlay
from scsim.commands.stress.orders.replay import replay_daily
from scsim.commands.stress.orders.scenarios import play_scenarios_daily
from scsim.commands.stress.replay import replay
from scsim.commands.stress.result import ExposureResult, ReplayResult, ScenarioResult
from scsim.commands.stress.scenarios import GivenScenarios, NamedOutages, gather_scenarios, play_all
from scsim.commands.stress.text.scenarios import unused_options
from scsim.files import History, NetworkLike, TableLike, is_history, load, read_history
from scsim.parallel import Workers, keeping_workers

__all__ = ["ExposureResult", "ReplayResult", "ScenarioResult", "stress"]


@keeping_workers()
def stress(
    network: NetworkLike,
    designs: DesignsLike = "efficient",
    *,
    outages: NamedOutages | None = None,
    scenario: "TableLike | None" = None,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
    max_cvar: float | None = None,
    level: float = 0.99,
    start: str | None = None,
    replications: int | None = None,
    seed: int = 0,
) -> ScenarioResult | ExposureResult | ReplayResult:
    """Play chosen outages through the simulator, or with none chosen, each source in turn.

    Args:
        network: A `Network`, or anything that `load` reads.
        designs: A name, an id on the front, a design file or frame, or a list of these.
        outages: Days down by source, such as {"dc:BJ": 60}, or with a severity other than the
            source's own, {"dc:BJ": (60, 0.5)}. They all start on day 0.
        scenario: A file or frame of source, start_day and days, and perhaps scenario and severity.
            Under the order model the source `demand` is a surge, with factor, zone and product.
            Or a log with dates, as `fit` reads one, to learn what each past year would have lost.
        front: A front to take designs from, in place of solving.
        time_limit: Seconds to search for the designs.
        workers: A number of processes, a Dask scheduler's address or a Dask client.
        max_cvar: The most that the CVaR of the yearly net loss may be, for "recommended".
        level: The level of that CVaR.
        start: Under the order model, the date of day 0, such as "10-25". Without it, a network
            with seasons is played from the first of each month.
        replications: Under the order model, how many draws of random demand each scenario meets.
            Default: up to 100, as a few seconds allow.
        seed: The same seed gives the same demand.
    """
    how = StressPlay(
        start=None if start is None else read_date(start),
        replications=None
        if replications is None
        else require_whole("replications", replications, 1, 10_000),
        seed=require_whole("seed", seed),
        workers=workers,
    )
    network = load(network)
    log = read_history(scenario, network) if scenario is not None and is_history(scenario) else None
    if log and outages:
        raise InputError(
            "a log with dates cannot be played with other outages; give one or the other"
        )
    if log and start is not None:
        raise InputError("a log is played at its own dates, so it takes no start; leave that out")
    given = (
        GivenScenarios({}, {}, log.warnings)
        if log
        else gather_scenarios(network, outages, scenario)
    )
    chosen = choose_designs(
        network,
        designs,
        front=front,
        time_limit=time_limit,
        max_cvar=max_cvar,
        level=level,
        seed=how.seed,
        workers=workers,
    )
    table = paths_among(scenario)
    options: dict[str, object] = {
        "outages": {s: np.array(v, float).tolist() for s, v in outages.items()}
        if outages
        else None,
        "scenario": str(table[0]) if table else None,
        "time_limit": time_limit,
        "max_cvar": max_cvar,
        "level": level,
    }
    if network.model == "orders":
        options |= {"start": start, "replications": replications, "seed": how.seed}
    result = _play(network, chosen.designs, log, given, how)
    unused = unused_options(network, start is not None, replications is not None)
    return replace(
        result,
        options=options,
        warnings=(*given.warnings, *unused, *chosen.warnings, *result.warnings),
        inputs=(*chosen.inputs, *table),
    )


def _play(
    network: Network,
    designs: Sequence[Design],
    log: History | None,
    given: GivenScenarios,
    how: StressPlay,
) -> ScenarioResult | ExposureResult | ReplayResult:
    if network.model == "orders":
        if log:
            return replay_daily(network, designs, log, how)
        if given.outages:
            return play_scenarios_daily(network, designs, given.outages, given.surges, how)
        return rank_exposure_daily([Alternative(d.name, network, d) for d in designs], how)
    if log:
        return replay(network, designs, log, how.workers)
    if given.outages:
        return play_all(network, designs, given.outages, how.workers)
    return rank_exposure(network, designs, how.workers)
