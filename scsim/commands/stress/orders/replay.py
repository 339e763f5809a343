"""A log of past outages played day by day at its real dates, so that each meets its season."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.commands.by_design import stacked
from scsim.commands.stress.orders.dates import YEAR, model_days
from scsim.commands.stress.orders.playing import StressPlay
from scsim.commands.stress.orders.scenarios import play_scenarios_daily
from scsim.commands.stress.replay import logged_outages
from scsim.commands.stress.result import ReplayResult
from scsim.commands.stress.text.replay import span
from scsim.files import History

_COSTS = ["lost_profit", "reroute_cost", "backorder_cost", "net_loss"]


def replay_daily(
    network: Network, designs: Sequence[Design], log: History, how: StressPlay
) -> ReplayResult:
    """A loss counts in the year in which customers feel it, which may be after the log ends."""
    first, last = (day.astype("datetime64[Y]") for day in (log.period.first, log.period.last))
    starts = np.maximum(model_days(log.period.date_of(log.start), first), 0.0)
    outages = [
        replace(outage, start_day=start)
        for outage, start in zip(logged_outages(network, log), starts.tolist(), strict=True)
    ]
    whole = play_scenarios_daily(
        network, designs, {span(first, last): outages}, {}, replace(how, start=0)
    )
    last_felt = np.nan_to_num(whole.results["service_back_day"].max() - 1)
    years = max(int((last - first).astype(int)), int(last_felt) // YEAR) + 1
    names = (first + np.arange(years)).astype(str)
    tables = {}
    for design in designs:
        days = whole.timeline[whole.timeline["design"] == design.name]
        by_year = days.groupby((days["day"] // YEAR).clip(upper=years - 1))
        so_far = by_year[_COSTS].last().reindex(range(years)).ffill()
        table = pd.DataFrame(np.diff(so_far, axis=0, prepend=0.0), columns=_COSTS)
        table["lowest_service"] = by_year["service"].min().reindex(range(years), fill_value=1.0)
        table.insert(
            0, "outages", np.bincount((starts // YEAR).astype(int), minlength=years)[:years]
        )
        table.insert(0, "year", names.astype(int))
        table.insert(0, "scenario", names)
        tables[design.name] = table.assign(start="01-01")
    return ReplayResult(
        network=network,
        designs=tuple(designs),
        warnings=whole.warnings,
        results=stacked(tables, "design"),
        whole=whole,
    )
