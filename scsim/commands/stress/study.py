"""`scsim stress`: what chosen outages would cost, or which source would cost the most."""

from dataclasses import replace

import numpy as np

from optimizer.model.errors import InputError
from scsim.commands.designs import DesignsLike, FrontLike, choose_designs, paths_among
from scsim.commands.stress.exposure import rank_exposure
from scsim.commands.stress.replay import ReplayResult, replay
from scsim.commands.stress.result import ExposureResult, ScenarioResult
from scsim.commands.stress.scenarios import NamedOutages, gather_scenarios, play_all
from scsim.files import NetworkLike, TableLike, is_history, load, read_history
from scsim.parallel import Workers

__all__ = ["ExposureResult", "ReplayResult", "ScenarioResult", "stress"]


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
) -> ScenarioResult | ExposureResult | ReplayResult:
    """Play chosen outages through the simulator, or with none chosen, each source in turn.

    Args:
        network: A `Network`, or anything that `load` reads.
        designs: A name, an id on the front, a design file or frame, or a list of these.
        outages: Days down by source, such as {"dc:BJ": 60}, or with a severity other than the
            source's own, {"dc:BJ": (60, 0.5)}. They all start on day 0.
        scenario: A file or frame of source, start_day and days, and perhaps scenario and severity.
            Or a log with dates, as `fit` reads one, to learn what each past year would have lost.
        front: A front to take designs from, in place of solving.
        time_limit: Seconds to search for the designs.
        workers: A number of processes, a Dask scheduler's address or a Dask client.
        max_cvar: The most that the CVaR of the yearly net loss may be, for "recommended".
        level: The level of that CVaR.
    """
    network = load(network)
    log = read_history(scenario, network) if scenario is not None and is_history(scenario) else None
    if log and outages:
        raise InputError(
            "a log with dates cannot be played with other outages; give one or the other"
        )
    scenarios, warnings = (
        ({}, log.warnings) if log else gather_scenarios(network, outages, scenario)
    )
    chosen = choose_designs(
        network,
        designs,
        front=front,
        time_limit=time_limit,
        max_cvar=max_cvar,
        level=level,
        workers=workers,
    )
    table = paths_among(scenario)
    options = {
        "outages": {s: np.array(v, float).tolist() for s, v in outages.items()}
        if outages
        else None,
        "scenario": str(table[0]) if table else None,
        "time_limit": time_limit,
        "max_cvar": max_cvar,
        "level": level,
    }
    result: ScenarioResult | ExposureResult | ReplayResult
    if log:
        result = replay(network, chosen.designs, log, workers)
    elif scenarios:
        result = play_all(network, chosen.designs, scenarios, workers)
    else:
        result = rank_exposure(network, chosen.designs, workers)
    return replace(
        result,
        options=options,
        warnings=(*warnings, *chosen.warnings, *result.warnings),
        inputs=(*chosen.inputs, *table),
    )
