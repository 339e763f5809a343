"""The outages of a history, as a table."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from scsim.simulation.outages.history import OutageHistory

if TYPE_CHECKING:
    import pandas as pd


def outage_table(
    network: Network, history: OutageHistory, sources: Iterable[int]
) -> "pd.DataFrame":
    """These sources' outages in order: source, year and start_day (both from 0), and days."""
    import pandas as pd

    name_of = network.sources.name
    source, start, end = history.log(network, np.array(sorted(set(sources), key=name_of), int))
    met, place = np.unique(source, return_inverse=True)
    log = {
        "source": np.array(list(map(name_of, met)), dtype=object)[place],
        "year": (start // DAYS_A_YEAR).astype(int),
        "start_day": start,
        "days": end - start,
    }
    return pd.DataFrame(log)
