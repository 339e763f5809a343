"""The three results of `stress`: the exposure table, chosen outages, and a replayed log."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.errors import require_choice
from scsim.commands.by_design import stacked
from scsim.commands.result import Result
from scsim.commands.stress.text import exposure, replay, scenarios
from scsim.report.words.table import ShortTable
from scsim.simulation import Outage, Timeline, play_outages

LOSS_COLUMNS = ("lost_profit", "reroute_cost", "net_loss")
#: The order model's columns, as the flow model has them: nobody waits, and there is no calendar.
FLOW_COLUMNS = {"backorder_cost": 0.0, "start": None}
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

    def told(self) -> exposure.ExposureTables:
        """The tables that the words rest on."""
        names = [design.name for design in self.designs]
        return exposure.ExposureTables(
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

    def zone_timeline(self, design: str, scenario: str, start: str | None = None) -> pd.DataFrame:
        """The zones that go short, over time: `zone`, `day`, and the units a day that are `short`.

        Under the flow model the values run straight between a zone's rows. Under the order model
        there is a row for each day that is short, from the date `start` or else from the worst.
        """
        self._checked(design, scenario)
        rows = self.outages[self.outages["scenario"] == scenario].drop(columns="scenario")
        (own,) = (each for each in self.designs if each.name == design)
        played = play_outages(self.network, own, [Outage(*row) for row in rows.to_numpy()])
        zones = {}
        for place in played.lost_units.sum(axis=1).nonzero()[0]:
            steps = played.steps(zone := self.network.zones.ids[place])
            daily = self.network.zone_units[place] / DAYS_A_YEAR
            zones[zone] = steps[["day"]].assign(short=daily * (1 - steps["service"]))
        return stacked(zones, "zone") if zones else pd.DataFrame(columns=["zone", "day", "short"])

    def _checked(self, design: str, scenario: str) -> tuple[str, str]:
        return (
            require_choice("design", design, [*self.results["design"].unique()]),
            require_choice("scenario", scenario, [*self.results["scenario"].unique()]),
        )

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
        return [*self.whole.assumed(), replay.assumed(self.results)]

    def findings(self) -> tuple[str, ...]:
        return replay.findings(self.network, self.results)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return replay.short_tables(self.network, self.results)
