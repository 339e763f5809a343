"""How often sources fail, and which outages can be simulated at all."""

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.simulation.outages.clock import LONGEST_DAYS, SHORTEST_MEAN_DAYS

_MOST_CV = 100


def check_durations(network: Network, sources: Ints) -> None:
    """Refuse outages that the clock cannot resolve, or whose mean no run could show."""
    days = network.sources.outage_days[sources]
    if (beyond := (days < SHORTEST_MEAN_DAYS) | (days > LONGEST_DAYS)).any():
        source = sources[beyond][0]
        raise InputError(
            f"the outage_days of {network.sources.name(source)} is "
            f"{network.sources.outage_days[source]:g}, which cannot be simulated; "
            f"use from {SHORTEST_MEAN_DAYS:g} to {LONGEST_DAYS:,.0f}"
        )
    if (cv := network.sources.duration_cv[sources].max(initial=0)) > _MOST_CV:
        raise InputError(
            f"outage_cv is {cv:g}, so nearly all the time down would lie in outages too rare to "
            f"simulate; use at most {_MOST_CV}"
        )


def outages_a_year(share: Floats, days: Floats) -> Floats:
    """How often sources fail, from their shares of time down and their mean durations."""
    with np.errstate(over="ignore"):
        return np.where(np.isnan(days), share * (1 - share), share * DAYS_A_YEAR / days)
