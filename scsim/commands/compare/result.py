"""The result of `compare`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from scsim.commands.compare import text
from scsim.commands.compare.outcome import CompareOutcome
from scsim.commands.result import Result
from scsim.report.words.answer import Decision
from scsim.report.words.table import ShortTable


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CompareResult(Result):
    """Alternatives side by side. `network` is the baseline's, and `designs` has one for each."""

    command: ClassVar[str] = "compare"

    outcome: CompareOutcome
    #: What to type after `scsim` to repeat it. Empty if an input was held in memory.
    command_words: tuple[str, ...] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        outcome = self.outcome
        tables = {
            "comparison": outcome.results,
            "saving_parts": outcome.saving_parts,
            "changes": outcome.changes,
            "new_routes": outcome.new_routes,
            "worst_outages": outcome.worst_outages,
            "cost_by_factor": outcome.turning.curve if outcome.turning else None,
        }
        return {
            name: table.copy()
            for name, table in tables.items()
            if table is not None and not table.empty
        }

    def findings(self) -> tuple[str, ...]:
        return text.findings(self.outcome)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return (text.main_table(self.outcome),)

    def for_terminal(self) -> tuple[Decision | ShortTable | tuple[str, ...], ...]:
        return (*self.exhibits(), self.findings(), *filter(None, [text.stress_table(self.outcome)]))

    def _json(self) -> dict[str, Any]:
        outcome, turning = self.outcome, self.outcome.turning
        return {
            "years": outcome.years,
            "exact": outcome.exact,
            "best": outcome.best,
            "tied_with_best": outcome.tied_with_best,
            "results": outcome.results,
            "saving_parts": outcome.saving_parts,
            "changes": outcome.changes,
            "new_routes": outcome.new_routes,
            "turning_factor_below": turning and turning.below and turning.below.value,
            "turning_factor_above": turning and turning.above and turning.above.value,
            "highest_factor_tried": turning and turning.highest,
            "worst_outages": [] if outcome.worst_outages is None else outcome.worst_outages,
        }
