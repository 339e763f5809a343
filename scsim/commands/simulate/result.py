"""The result of `simulate`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd

from optimizer.model.errors import require_choice
from scsim.commands.result import Result
from scsim.commands.simulate.text import findings, tables
from scsim.report.words.answer import Decision
from scsim.report.words.estimators import estimator_sentences
from scsim.report.words.table import ShortTable
from validation.exposure import Downtime, Exposure

_JSON_TABLES = (
    "results",
    "differences",
    "bridge",
    "loss_by_source",
    "loss_by_zone",
    "loss_by_product",
    "closed_forms",
    "events",
    "loss_by_year",
)
_CURVES = ("exceedance", "convergence")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SimulateResult(Result):
    """Losses are lost margin a year, and intervals are 95%.

    `results` has a row for every design. When a front is surveyed, the other tables hold only the
    designs named beside it, or else its two ends.
    """

    command: ClassVar[str] = "simulate"

    years: int
    level: float
    results: pd.DataFrame
    differences: pd.DataFrame
    bridge: pd.DataFrame
    loss_by_source: pd.DataFrame
    loss_by_zone: pd.DataFrame
    loss_by_product: pd.DataFrame
    closed_forms: pd.DataFrame
    exceedance: pd.DataFrame
    convergence: pd.DataFrame
    loss_by_year: pd.DataFrame | None  # these two only with `event_log`
    events: pd.DataFrame | None
    tail_warning: str | None  # `robust` has the worse tail at `level`; also among the warnings
    tail_finding: str | None  # it has only at a rarer level
    has_own_outages: bool = False  # from the user's processes or durations
    front_size: int | None = None  # of the front from which the designs were spread evenly
    _ledger: Callable[[int], pd.DataFrame] = field(repr=False)  # of the design at a place

    @property
    def detailed(self) -> list[str]:
        """The names of the designs that every table covers."""
        return tables.detailed(self._kept("bridge"))

    @property
    def is_survey(self) -> bool:
        """Whether the designs are many points of a front."""
        return len(self.detailed) < len(self.results)

    @property
    def reroutes(self) -> bool:
        return self.network.assumptions.reroute != "off"

    def ledger(self, design: str | int) -> pd.DataFrame:
        """A design's units and margin for each year, zone and product, with or without a loss.

        Its columns sum to the whole run's. Under the flow model, past two million rows, the years
        in which a zone and product lost nothing share one row, with no `year` and their number
        under `years`. The same years are simulated again, since so much is not kept unasked.
        """
        names = [each.name for each in self.designs]
        place = names.index(require_choice("design", str(design), names))
        return self._ledger(place)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table.copy() for name, table in self._kept(*_JSON_TABLES, *_CURVES).items()}

    def _json(self) -> dict[str, Any]:
        return {"level": self.level, **self._kept(*_JSON_TABLES)}

    def _kept(self, *names: str) -> dict[str, pd.DataFrame]:
        return {name: table for name in names if (table := getattr(self, name)) is not None}

    def assumed(self) -> list[str]:
        own = [findings.OWN_OUTAGES] if self.has_own_outages else []
        return [*super().assumed(), *estimator_sentences(self.results), *own]

    def findings(self) -> tuple[str, ...]:
        found = findings.findings(self.network, self._json(), self.level, self.front_size)
        return tuple(filter(None, [*found, self.tail_finding]))

    def bridge_sentence(self, design: str) -> str:
        """What stock and rerouting change for a design; empty if there are none."""
        return findings.bridge(self.network, self.bridge, design)

    def in_brief(self) -> tuple[Decision | ShortTable | tuple[str, ...], ...]:
        if self.network.model == "orders":
            return super().in_brief()
        asked_for = self.exhibits()[-1:] if self.events is not None else ()
        return (tables.summary(self.network, self._json(), self.level), *asked_for, self.findings())

    def exhibits(self) -> tuple[ShortTable, ...]:
        found = tables.short_tables(self.network, self._json(), self.level)
        if self.events is not None:
            exposure = Exposure.of(self.network, self.designs[0], Downtime.of(self.network))
            names = map(self.network.sources.name, exposure.sources)
            at_stake = dict(zip(names, exposure.reach, strict=True))
            found.append(tables.worst_year(self.network, self._json(), at_stake))
        return tuple(table for table in found if len(table.frame))
