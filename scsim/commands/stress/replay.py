"""A log of past outages played through designs, and what each calendar year would have lost."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.commands.by_design import stacked
from scsim.commands.stress.result import FLOW_COLUMNS, ReplayResult
from scsim.commands.stress.scenarios import play_all
from scsim.commands.stress.text import replay as words
from scsim.files import History
from scsim.parallel import Workers
from scsim.simulation import Outage, play_outages


def replay(
    network: Network, designs: Sequence[Design], history: History, workers: Workers
) -> ReplayResult:
    """Play the log through the flow model, and share the losses out among its calendar years."""
    period, outages = history.period, logged_outages(network, history)
    first, last = (day.astype("datetime64[Y]") for day in (period.first, period.last))
    whole = play_all(network, designs, {words.span(first, last): outages}, workers)

    years = np.arange(first, last + 2)
    new_years = period.day_of(years.astype("datetime64[D]"))
    begun = np.histogram(history.start, new_years)[0]
    tables = {}
    for design in designs:
        steps = whole.timeline[whole.timeline["design"] == design.name]
        lost = np.diff(np.interp(new_years, steps["day"], steps["lost_profit"]))
        net = np.diff(np.interp(new_years, *play_outages(network, design, outages).loss_curve()))
        paid = np.maximum(net - lost, 0.0) * (network.assumptions.reroute != "off")
        tables[design.name] = pd.DataFrame(
            {
                "scenario": years[:-1].astype(str),
                "year": years[:-1].astype(str).astype(int),
                "outages": begun,
                "lost_profit": lost,
                "reroute_cost": paid,
                "net_loss": lost + paid,
                "lowest_service": [_lowest_service(steps, *year) for year in pairwise(new_years)],
                **FLOW_COLUMNS,
            }
        )
    return ReplayResult(
        network=network,
        designs=tuple(designs),
        warnings=whole.warnings,
        results=stacked(tables, "design"),
        whole=whole,
    )


def logged_outages(network: Network, log: History) -> list[Outage]:
    """In days from the start of the log's period. One that is still going on ends with it."""
    days = np.where(np.isinf(log.end), log.period.days, log.end) - log.start
    columns = (log.source, log.start, days, log.severity)
    rows = zip(*map(np.ndarray.tolist, columns), strict=True)
    return [Outage(network.sources.name(source), *rest) for source, *rest in rows]


def _lowest_service(steps: pd.DataFrame, start: float, end: float) -> float:
    day, service = steps["day"].to_numpy(), steps["service"].to_numpy()
    at_ends = np.interp([start + 1e-9, end - 1e-9], day, service, left=1.0, right=1.0)
    return float(np.append(service[(day > start) & (day < end)], at_ends).min())
