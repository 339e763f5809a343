"""The result of `paper`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from scsim.commands.paper.cases import Case, Simulation
from scsim.commands.paper.claims import Claim
from scsim.commands.paper.searches import Search, case_table, function_table
from scsim.commands.paper.text import tables as words
from scsim.commands.result import Result
from scsim.report.words.table import ShortTable
from validation.published import CITATION

_CLAIM_COLUMNS = ("name", "topic", "status", "paper", "finding")
_VERDICT_COLUMNS = (
    *("risk", "design", "formula", "years", "analytic"),
    *("mean_loss", "ci_low", "ci_high", "verdict"),
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PaperResult(Result):
    """The paper's claims and printed figures, each beside what was computed."""

    command: ClassVar[str] = "paper"

    claims: tuple[Claim, ...]
    printed: pd.DataFrame
    cases: tuple[Case, ...]
    simulations: tuple[Simulation, ...]  # one for each case, unless Ctrl-C came first
    searches: tuple[Search, ...]

    @property
    def verdicts(self) -> pd.DataFrame:
        """The simulator's verdict on the exact formula and on the cut-off one."""
        return _stacked([run.verdicts for run in self.simulations], _VERDICT_COLUMNS)

    def tables(self) -> dict[str, pd.DataFrame]:
        claims = [[getattr(claim, key) for key in _CLAIM_COLUMNS] for claim in self.claims]
        points = [
            pd.DataFrame(search.found, columns=["f1", "f2"]).assign(
                problem=search.problem, preset=search.preset
            )
            for search in self.searches
        ]
        return {
            "printed_figures": self.printed.copy(),
            "claims": pd.DataFrame(claims, columns=list(_CLAIM_COLUMNS)),
            "verdicts": self.verdicts,
            "test_functions": function_table(self.searches),
            "firefly_studies": case_table(self.searches),
            "firefly_points": _stacked(points, ("problem", "preset", "f1", "f2")),
            "exact_fronts": pd.concat(map(_front_table, self.cases), ignore_index=True),
        }

    def findings(self) -> tuple[str, ...]:
        headlines = [claim.finding for claim in self.claims if claim.headline]
        return (*headlines, *words.verdict_sentences(self.verdicts))

    def assumed(self) -> list[str]:
        return words.assumed(self.options["evaluations"])

    def exhibits(self) -> tuple[ShortTable, ...]:
        return tuple(words.short_tables(self.tables()).values())

    def _json(self) -> dict[str, Any]:
        tables = self.tables()
        return {
            "citation": CITATION,
            "claims": tables["claims"].assign(figures=[claim.figures for claim in self.claims]),
            **{
                name: tables[name]
                for name in ("printed_figures", "verdicts", "test_functions", "firefly_studies")
            },
        }


def _stacked(tables: list[pd.DataFrame], columns: tuple[str, ...]) -> pd.DataFrame:
    """One table, which has its columns even if Ctrl-C left it no rows."""
    return pd.concat(tables or [pd.DataFrame()], ignore_index=True).reindex(columns=list(columns))


def _front_table(case: Case) -> pd.DataFrame:
    front = case.front
    return pd.DataFrame(
        {
            "risk": case.risk,
            "id": range(1, len(front) + 1),
            "operating_cost": front.operating_cost,
            "expected_disruption_cost": front.expected_disruption_cost,
            "efficiency": front.efficiency,
            "robustness": front.robustness,
        }
    )
