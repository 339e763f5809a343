"""`scsim stress`: what chosen outages would cost, or which source would cost the most."""

from dataclasses import replace

import numpy as np

from scsim.files import NetworkLike, TableLike, load
from scsim.parallel import Workers
from scsim.studies.designs import DesignsLike, FrontLike, choose_designs, paths_among
from scsim.studies.stress.exposure import rank_exposure
from scsim.studies.stress.result import ExposureResult, ScenarioResult
from scsim.studies.stress.scenarios import NamedOutages, gather_scenarios, play_all

__all__ = ["ExposureResult", "ScenarioResult", "stress"]


def stress(
    network: NetworkLike,
    designs: DesignsLike = "efficient",
    *,
    outages: NamedOutages | None = None,
    scenario: "TableLike | None" = None,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
) -> ScenarioResult | ExposureResult:
    """Play chosen outages through the simulator, or with none chosen, each source in turn.

    Args:
        network: A `Network`, or anything that `load` reads.
        designs: A name, an id on the front, a design file or frame, or a list of these.
        outages: Days down by source, such as {"dc:BJ": 60}, or with a severity other than the
            source's own, {"dc:BJ": (60, 0.5)}. They all start on day 0.
        scenario: A file or frame of source, start_day and days, and perhaps scenario and severity.
        front: A front to take designs from, in place of solving.
        time_limit: Seconds to search for the designs.
        workers: A number of processes, a Dask scheduler's address or a Dask client.
    """
    network = load(network)
    scenarios, warnings = gather_scenarios(network, outages, scenario)
    chosen = choose_designs(network, designs, front=front, time_limit=time_limit)
    table = paths_among(scenario)
    options = {
        "outages": {s: np.array(v, float).tolist() for s, v in outages.items()}
        if outages
        else None,
        "scenario": str(table[0]) if table else None,
        "time_limit": time_limit,
    }
    if scenarios:
        result: ScenarioResult | ExposureResult = play_all(
            network, chosen.designs, scenarios, workers
        )
    else:
        result = rank_exposure(network, chosen.designs, workers)
    return replace(
        result,
        options=options,
        warnings=(*warnings, *chosen.warnings, *result.warnings),
        inputs=(*chosen.inputs, *table),
    )
