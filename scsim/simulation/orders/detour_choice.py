"""Which detours are worth taking, and which is best. The rule knows nothing of the future.

All that it knows of an outage's end is the mean length of that source's outages, and it takes the
rest of the outage to be exponential with that mean, however long it has lasted.
"""

from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from scsim.simulation.orders.structure import DetourOptions


class CutSupplies(NamedTuple):
    """The supplies that may take a detour today, each in one replication. Links come first."""

    supply: Ints
    column: Ints
    flow: Floats  # the day's forecast
    level: Floats  # at which its normal path works
    cut_share: Floats  # of the flow, which is not getting through
    #: The days that its normal path would need from the break on, if that were mended today.
    days_from_break: Floats
    cover_days: Floats  # the safety stock that it feeds
    within_reach: Floats  # units on hand, or under way beyond the break
    outage_days: Floats  # the longest mean of the outages that hold it up


def lateness(options: DetourOptions, cut: CutSupplies) -> Floats:
    """[cut supply, option]: how many more days the outage must last for a detour to come first."""
    return np.maximum(options.lead_days[cut.supply] - cut.days_from_break[:, None], 0.0)


def detour_scores(options: DetourOptions, cut: CutSupplies, working: Bools) -> Floats:
    """[cut supply, option]: lower is better, and inf is a detour that is not to be taken.

    `always` leaves the shortest gap in supply, and then pays the least. The other rules add to a
    detour's extra cost the loss that is to be expected in that gap. They refuse one that is too
    slow to pay: if the outage will probably be over first, or if its extra cost is above the
    value of a unit times the chance that the outage outlasts it.
    """
    cost = np.where(working, options.extra_cost[cut.supply], np.inf)
    late = lateness(options, cut)
    gap = np.maximum(late - cut.cover_days[:, None], 0.0)
    if options.rule == "always":
        dearest = cost.max(axis=1, where=np.isfinite(cost), initial=0.0, keepdims=True)
        return np.ceil(gap) * (dearest + 1) + cost
    at_once, each_day = options.unit_value[cut.supply].T
    value, days = (at_once + each_day * cut.outage_days)[:, None], cut.outage_days[:, None]
    pays = (late < days) & (cost < value * np.exp(-late / days))
    return np.where(pays, cost - value * np.expm1(-gap / days), np.inf)


def most_to_send(options: DetourOptions, cut: CutSupplies, lead_days: Ints) -> Floats:
    """[cut supply]: the units that may go by detours with these lead times.

    Under `after-stock` that is only what the goods within reach leave uncovered until more could
    come, by the detour or by the mended path.
    """
    if options.rule != "after-stock":
        return np.full(len(cut.supply), np.inf)
    days = np.maximum(lead_days, cut.days_from_break) + 1
    return np.maximum(cut.flow * days - cut.within_reach, 0.0)
