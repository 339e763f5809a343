"""Logs of outages for tests: typed by hand, or drawn by the simulator."""

import numpy as np
import pandas as pd

from scsim.simulation import simulate_years
from validation.fitting.outage_log import OutageLog


def typed(*rows, columns=("source", "start", "days")):
    return pd.DataFrame(rows, columns=columns)


def simulated_logs(network, design, years, count, seed=0):
    """One long history of the simulator, cut into `count` periods. Sources are DCs' places.

    A hazard's outage is logged under each DC that it takes down.
    """
    events = simulate_years(network, [design], years * count, seed=seed, event_log=True).event_log()
    places = {f"dc:{dc}": [place] for place, dc in enumerate(network.dcs.ids)}
    for hazard, hits in zip(network.hazards.ids, network.hazards.hits_dc, strict=True):
        places[f"hazard:{hazard}"] = np.flatnonzero(hits).tolist()
    events = events.assign(source=events["source"].map(places)).explode("source")
    source, days = events["source"].to_numpy(dtype=int), 365.0 * years
    for period in range(count):
        start = events["start_day"].to_numpy() - period * days
        end = start + events["days"].to_numpy()
        own = (end > 0) & (start < days)
        yield OutageLog.of(days, source[own], start[own], end[own], np.ones(own.sum()))
