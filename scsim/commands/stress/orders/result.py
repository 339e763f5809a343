"""The results of `stress` under the order model."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from optimizer.model.errors import require_choice
from scsim.commands.stress.orders import text
from scsim.commands.stress.result import ExposureResult, ScenarioResult
from scsim.report.words.table import ShortTable

_CASE = ["design", "scenario", "start"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class OrderScenarioResult(ScenarioResult):
    """What each scenario adds to the same demand without it, as means across replications.

    Every table has a row, or rows, for each design, scenario and `start`, the date of day 0.
    `timeline` has a row a day. Pooled stock does not tell which outage took a unit, so
    `loss_by_source` has no rows, and rerouting is in `timeline` and `loss_by_zone`.
    """

    replications: int
    zone_shortage: pd.DataFrame  # the units that each zone is short on each day, where it is

    @property
    def worst_starts(self) -> pd.DataFrame:
        """The row of `results` with the most net loss, for each design and scenario."""
        return text.worst_starts(self.results)

    def zone_timeline(self, design: str, scenario: str, start: str | None = None) -> pd.DataFrame:
        worst = self.worst_starts.set_index(_CASE[:2])["start"]
        start = start or worst[self._checked(design, scenario)]
        case = [design, scenario, require_choice("start", start, [*self.results["start"].unique()])]
        rows = self.zone_shortage[(self.zone_shortage[_CASE] == case).all(axis=1)]
        return rows.drop(columns=_CASE).reset_index(drop=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("results", "outages", "timeline", "loss_by_zone", "zone_shortage")
        return {name: getattr(self, name).copy() for name in names}

    def _json(self) -> dict[str, Any]:
        """The days of twelve starts would be megabytes, so only the worst start's are here."""
        timeline = self.timeline.merge(self.worst_starts[_CASE])
        return super()._json() | {"timeline": timeline, "replications": self.replications}

    def assumed(self) -> list[str]:
        return [*super().assumed(), text.assumed(self.network, self.replications)]

    def findings(self) -> tuple[str, ...]:
        return text.scenario_findings(self.network, self.results)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return text.scenario_tables(self.network, self.results)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class OrderExposureResult(ExposureResult):
    """Each source's row is for `start`, the month in which its outage costs the most.

    `time_to_survive` and `first_loss_day` are for demand at its forecast. `expected_loss` is an
    estimate over all lengths and dates, for the sources that can fail.
    """

    replications: int
    exposure_by_month: pd.DataFrame  # a row for each design, source and start

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | {"exposure_by_month": self.exposure_by_month.copy()}

    def _json(self) -> dict[str, Any]:
        return super()._json() | {"replications": self.replications}

    def assumed(self) -> list[str]:
        return [*super().assumed(), text.assumed(self.network, self.replications)]

    def findings(self) -> tuple[str, ...]:
        return text.exposure_findings(self.network, self.told())

    def exhibits(self) -> tuple[ShortTable, ...]:
        return text.exposure_tables(self.network, self.told())
