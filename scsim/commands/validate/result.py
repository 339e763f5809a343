"""The result of `validate`."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from scsim.commands.result import Result
from scsim.commands.validate import text as words
from scsim.report.words.table import ShortTable
from validation.audit import Violation
from validation.distribution import LossDistribution, is_protected
from validation.verdict import CONFIDENCE, CONFIRMED, INCONCLUSIVE, REFUTED


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ValidateResult(Result):
    """Each design's verdict on c(E), and the further checks of the simulator."""

    command: ClassVar[str] = "validate"

    tolerance: float
    interval_confidence: float  # of each interval, for all of them to hold together at 99%
    verdicts: pd.DataFrame
    convergence: pd.DataFrame
    distribution: pd.DataFrame
    sources: pd.DataFrame
    closed_forms: pd.DataFrame
    exact_distributions: dict[str, LossDistribution]  # by design, where it is known
    violations: dict[str, tuple[Violation, ...]]  # by design; all empty unless a solver erred
    tested_model: str = "flow"  # the one that was simulated

    @property
    def refuted(self) -> bool:
        """Whether the formula was refuted for any design."""
        return self.verdict == REFUTED

    @property
    def verdict(self) -> str:
        """Over all the designs: refuted if any is, confirmed if all are, or else inconclusive."""
        found = set(self.verdicts["verdict"])
        return REFUTED if REFUTED in found else CONFIRMED if found == {CONFIRMED} else INCONCLUSIVE

    def among(self, names: Collection[str]) -> "ValidateResult":
        """The verdicts of some of the designs. The further checks stay as they are."""
        capped = self.options["years"] is None and not self.cut_short
        verdicts = self.verdicts[self.verdicts["design"].isin(names)].reset_index(drop=True)
        of_all = words.verdict_warnings(self.verdicts, capped)
        return replace(
            self,
            designs=tuple(design for design in self.designs if design.name in names),
            verdicts=verdicts,
            violations={name: found for name, found in self.violations.items() if name in names},
            warnings=(
                *(warning for warning in self.warnings if warning not in of_all),
                *words.verdict_warnings(verdicts, capped),
            ),
        )

    def followed_by(self, other: "ValidateResult") -> "ValidateResult":
        """With the verdicts and checks of other designs, which were tested in another run."""

        def joined(name: str) -> pd.DataFrame:
            tables = [getattr(self, name), getattr(other, name)]
            return pd.concat([each for each in tables if len(each)] or tables, ignore_index=True)

        sources = joined("sources").sort_values("years", kind="stable")
        return replace(
            self,
            designs=(*self.designs, *other.designs),
            verdicts=joined("verdicts"),
            convergence=joined("convergence"),
            distribution=joined("distribution"),
            sources=sources.drop_duplicates("source", keep="last").sort_index(ignore_index=True),
            closed_forms=joined("closed_forms"),
            exact_distributions=self.exact_distributions | other.exact_distributions,
            violations=self.violations | other.violations,
            warnings=(*self.warnings, *other.warnings),
            cut_short=self.cut_short or other.cut_short,
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "validation": self.verdicts,
            "convergence": self.convergence,
            "distribution": self.distribution,
            "source_frequencies": self.sources,
            "closed_forms": self.closed_forms,
        }
        return {name: table.copy() for name, table in tables.items() if len(table)}

    def assumed(self) -> list[str]:
        if self.tested_model == "orders":
            return [*super().assumed(), *words.assumed_of_orders(self.verdicts)]
        if self.network.model == "orders":
            return [*super().assumed(), words.BY_THE_FLOW_MODEL]
        protected = any(is_protected(self.network, design) for design in self.designs)
        return [*super().assumed(), *words.assumed(self.verdicts, protected)]

    def findings(self) -> tuple[str, ...]:
        audit_passed = not any(self.violations.values())
        return words.findings(self.network, self.tables(), self.tolerance, audit_passed)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(self.verdicts, self.closed_forms)

    def _json(self) -> dict[str, Any]:
        violations = [list(map(str, found)) for found in self.violations.values()]
        return {
            "verdict": self.verdict,
            "tolerance": self.tolerance,
            "confidence": CONFIDENCE,
            "interval_confidence": self.interval_confidence,
            "results": self.verdicts.assign(violations=violations),
            "distribution": self.distribution,
            "source_frequencies": self.sources,
            "closed_forms": self.closed_forms,
        }
