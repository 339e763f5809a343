"""A log of past outages played through designs, and what each calendar year would have lost."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.commands.by_design import stacked
from scsim.commands.result import Result
from scsim.commands.stress.result import ScenarioResult
from scsim.commands.stress.scenarios import play_all
from scsim.commands.stress.text import replay as words
from scsim.files import History
from scsim.parallel import Workers
from scsim.report.words.table import ShortTable
from scsim.simulation import Outage, play_outages


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ReplayResult(Result):
    """The log is played as one scenario, so stock that one year uses up is short in the next."""

    command: ClassVar[str] = "stress"

    results: pd.DataFrame  # a row for each design and calendar year
    whole: ScenarioResult  # its days count from the first New Year

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = self.whole.tables()
        return tables | {"results": self.results.copy(), "totals": tables["results"]}

    def _json(self) -> dict[str, Any]:
        return self.whole._json() | {"results": self.results, "totals": self.whole.results}

    def assumed(self) -> list[str]:
        return [*self.whole.assumed(), words.assumed(self.results)]

    def findings(self) -> tuple[str, ...]:
        return words.findings(self.network, self.results)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(self.network, self.results)


def replay(
    network: Network, designs: Sequence[Design], history: History, workers: Workers
) -> ReplayResult:
    period = history.period
    days = np.where(np.isinf(history.end), period.days, history.end) - history.start
    columns = (history.source, history.start, days, history.severity)
    rows = zip(*map(np.ndarray.tolist, columns), strict=True)
    outages = [Outage(network.sources.name(source), *rest) for source, *rest in rows]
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
            }
        )
    return ReplayResult(
        network=network,
        designs=tuple(designs),
        warnings=whole.warnings,
        results=stacked(tables, "design"),
        whole=whole,
    )


def _lowest_service(steps: pd.DataFrame, start: float, end: float) -> float:
    day, service = steps["day"].to_numpy(), steps["service"].to_numpy()
    at_ends = np.interp([start + 1e-9, end - 1e-9], day, service, left=1.0, right=1.0)
    return float(np.append(service[(day > start) & (day < end)], at_ends).min())
