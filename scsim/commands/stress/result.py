"""The two results of `stress`: the exposure table, and chosen outages."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from scsim.commands.result import Result
from scsim.commands.stress.text import exposure, scenarios
from scsim.report.words.table import ShortTable
from scsim.simulation import Timeline

LOSS_COLUMNS = ("lost_profit", "reroute_cost", "net_loss")
_SCENARIO_TABLES = ("results", "outages", "timeline", "loss_by_zone", "loss_by_source", "rerouting")


def losses(timeline: Timeline) -> dict[str, float]:
    return {name: float(getattr(timeline, name)) for name in LOSS_COLUMNS}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ExposureResult(Result):
    """Money is the cost of one outage, and times are in days.

    `time_to_survive` is the longest outage that leaves no demand unserved, and is infinite if
    rerouting or a second source covers any length. `time_to_recover` is the source's
    `outage_days`, or else a year. `chance_outlasts_cover` and `expected_loss` are over all the
    lengths that an outage may have. A lane with neither a probability nor a duration comes last,
    with no `rank`.
    """

    command: ClassVar[str] = "stress"

    exposure: pd.DataFrame  # the counted sources that each design depends on, the worst first
    pairs: pd.DataFrame
    pairs_complete: bool  # proven: no worse pair is missing
    shared_sources: pd.DataFrame  # what several suppliers of one part all depend on
    supply_links: pd.DataFrame

    @property
    def results(self) -> pd.DataFrame:
        """Each design's worst source."""
        worst = self.exposure[self.exposure["rank"] == 1]
        return worst.drop(columns="rank").reset_index(drop=True)

    def ranked(self, design: str) -> pd.DataFrame:
        """One design's sources that have a rank."""
        return exposure.ranked(self.exposure, design)

    def tables(self) -> dict[str, pd.DataFrame]:
        supply = ("shared_sources", "supply_links") if self.network.parts else ()
        return {name: getattr(self, name).copy() for name in ("exposure", "pairs", *supply)}

    def _json(self) -> dict[str, Any]:
        tables = {name: table for name, table in self.tables().items() if name != "supply_links"}
        return {"results": self.results, **tables, "pairs_complete": self.pairs_complete}

    def findings(self) -> tuple[str, ...]:
        return exposure.findings(self.network, self.told())

    def exhibits(self) -> tuple[ShortTable, ...]:
        return exposure.short_tables(self.network, self.told())

    def told(self) -> exposure.Exposure:
        """The tables that the words rest on."""
        names = [design.name for design in self.designs]
        return exposure.Exposure(
            names, self.exposure, self.pairs, self.shared_sources, self.pairs_complete
        )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ScenarioResult(Result):
    """Money is a total over the whole scenario, not a year's. Days count from 0."""

    command: ClassVar[str] = "stress"

    results: pd.DataFrame  # a row for each design and scenario
    outages: pd.DataFrame
    timeline: pd.DataFrame
    loss_by_zone: pd.DataFrame
    loss_by_source: pd.DataFrame
    rerouting: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name).copy() for name in _SCENARIO_TABLES}

    def _json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _SCENARIO_TABLES if name != "rerouting"}

    def assumed(self) -> list[str]:
        return scenarios.assumed(self.network)

    def findings(self) -> tuple[str, ...]:
        return scenarios.findings(self.network, self.results)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return scenarios.short_tables(self.network, self.results)
