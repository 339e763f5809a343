"""The result of `scsim check`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from scsim.commands.check import text as words
from scsim.commands.check.reading_text import reading_table
from scsim.commands.result import Result
from scsim.report.words.answer import Decision
from scsim.report.words.table import ShortTable


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CheckResult(Result):
    """The size of a network that was read without error, its totals and its risks."""

    command: ClassVar[str] = "check"

    summary: dict[str, float]
    risks: pd.DataFrame
    ranges: pd.DataFrame
    reading: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "summary": pd.DataFrame([self.summary]),
            "risks": self.risks,
            "ranges": self.ranges.drop(columns="sites"),
            "reading": self.reading,
        }

    def findings(self) -> tuple[str, ...]:
        return words.findings(self.network, self.summary, len(self.all_warnings()))

    def exhibits(self) -> tuple[ShortTable, ...]:
        ranges = words.ranges_table(self.network, self.ranges)
        return reading_table(self.reading), ranges, words.risks_table(self.risks)

    def in_brief(self) -> tuple[Decision | ShortTable | tuple[str, ...], ...]:
        """Every table, since the user is asked to look them over."""
        return self.for_terminal()

    def _json(self) -> dict[str, Any]:
        tables = {name: table for name, table in self.tables().items() if name != "summary"}
        unused = self.reading[self.reading["read_as"] == ""].drop(columns="read_as")
        input_hash = self.network.about.input_hash
        return {**self.summary, **tables, "unused": unused, "input_hash": input_hash}
