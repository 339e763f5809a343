"""The result of `validate`, in tables and in words."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from scsim.formats import counted, design_label, exact_money, listing, percent
from scsim.studies.result import Exhibit, Result
from validation.audit import Violation
from validation.distribution import LossDistribution, is_protected
from validation.run_length import round_up
from validation.verdict import (
    AT_THE_EDGE,
    CONFIDENCE,
    CONFIRMED,
    INCONCLUSIVE,
    REFUTED,
    TOO_FEW_LOSSES,
    VERDICTS,
)

_MOST_ROWS = 8
_MOST_NAMED = 4
_QUANTITIES = {"mean_loss": "mean loss", "reroute_cost": "rerouting cost"}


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

    @property
    def refuted(self) -> bool:
        """Whether the formula was refuted for any design."""
        return self.verdict == REFUTED

    @property
    def verdict(self) -> str:
        """Over all the designs: refuted if any is, confirmed if all are, or else inconclusive."""
        found = set(self.verdicts["verdict"])
        return REFUTED if REFUTED in found else CONFIRMED if found == {CONFIRMED} else INCONCLUSIVE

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
        sentences = super().assumed()
        if any(is_protected(self.network, design) for design in self.designs):
            sentences.append("c(E) knows no stock or rerouting, so it is tested without them.")
        return sentences

    def findings(self) -> tuple[str, ...]:
        return (*self._verdict_sentences(), *self._check_sentences())

    def _verdict_sentences(self) -> list[str]:
        confirmed, refuted, undecided = (
            self.verdicts[self.verdicts["verdict"] == verdict] for verdict in VERDICTS
        )
        sentences = []
        if len(refuted):
            sentences.append(self._refutation(refuted))
        if len(confirmed):
            shared = " on one shared history" * (len(confirmed) > _MOST_ROWS)
            sentences.append(
                f"c(E) is confirmed for {self._named(confirmed)}{shared}: with "
                f"{percent(CONFIDENCE)} confidence, the mean loss is within "
                f"{percent(self.tolerance)} of it."
                if confirmed["mean_loss"].any()
                else f"c(E) is confirmed for {self._named(confirmed)}: nothing can be lost, and "
                "nothing was."
            )
        if len(undecided):
            sentences.append(f"The test is inconclusive for {self._named(undecided)}.")
        return sentences

    def _refutation(self, refuted: pd.DataFrame) -> str:
        worst = refuted.loc[refuted["relative_difference"].abs().fillna(float("inf")).idxmax()]
        currency, cut_off = self.network.about.currency, self.network.assumptions.max_failures
        subject = f"for {design_label(worst['design'])} it" if len(refuted) > 1 else "it"
        sentence = (
            f"c(E) is refuted for {self._named(refuted)}: {subject} is "
            f"{exact_money(worst['analytic'], currency)} a year, but the simulation lost "
            f"{exact_money(worst['mean_loss'], currency)}."
        )
        if cut_off is not None and worst["mean_loss"] > worst["analytic"]:
            sentence += (
                f" The formula leaves out scenarios with more than {counted(cut_off, 'source')} "
                "down, and the simulation does not."
            )
        return sentence

    def _named(self, rows: pd.DataFrame) -> str:
        if len(rows) <= _MOST_NAMED:
            return _listed(rows)
        total = len(self.verdicts)
        return (
            f"all {total:,} designs"
            if len(rows) == total
            else f"{len(rows):,} of {total:,} designs"
        )

    def _check_sentences(self) -> list[str]:
        """The further checks that passed. One that failed is a warning."""
        passed = []
        if _passes(self.sources):
            passed.append("how much each source is down")
        if _passes(self.distribution):
            passed.append("how often a year loses each amount")
        if count := _passes(self.closed_forms):
            passed.append(counted(count, "other figure"))
        # A run too short to judge any mean would pass these checks whatever the simulator did.
        telling = passed and (self.verdicts["reason"] != TOO_FEW_LOSSES.reason).any()
        also = " also" if self.verdict == CONFIRMED else ""
        agreed = f"The simulation{also} agrees with exact calculation on {listing(passed)}."
        sentences = [agreed] if telling else []
        if not any(self.violations.values()):
            sentences.append("The audit found no broken constraint.")
        return sentences

    def exhibits(self) -> tuple[Exhibit, ...]:
        title = f"c(E) against the simulated mean loss and its {percent(CONFIDENCE)} interval"
        rows = self.verdicts
        if len(rows) > _MOST_ROWS:
            title += f" ({_MOST_ROWS} of {len(rows):,} designs, the worst first)"
            rank = rows["verdict"].map({REFUTED: 0, INCONCLUSIVE: 1, CONFIRMED: 2})
            rows = rows.assign(rank=rank, nearness=-rows["relative_difference"].abs())
            rows = rows.sort_values(["rank", "nearness"]).head(_MOST_ROWS)
        interval = {"ci_low": ("From", "money"), "ci_high": ("To", "money")}
        columns = {
            "design": ("Design", "text"),
            "years": ("Years", "count"),
            "analytic": ("c(E)", "money"),
            "mean_loss": ("Simulated", "money"),
            **interval,
            "verdict": ("Verdict", "text"),
        }
        forms = self.closed_forms
        protected = forms[forms["protected"].astype(bool) & forms["quantity"].isin(_QUANTITIES)]
        if protected.empty:
            return (Exhibit(title, rows, columns),)
        form_columns = {
            "design": ("Design", "text"),
            "quantity": ("Figure", "text"),
            "exact": ("Exact", "money"),
            "simulated": ("Simulated", "money"),
            **interval,
            "agrees": ("Agrees", "text"),
        }
        protected = protected.assign(
            quantity=protected["quantity"].map(_QUANTITIES),
            agrees=protected["agrees"].astype(object).fillna("too short"),
        )
        return (
            Exhibit(title, rows, columns),
            Exhibit("With the network's own stock and rerouting", protected, form_columns),
        )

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


def verdict_warnings(verdicts: pd.DataFrame, capped: bool) -> tuple[str, ...]:
    """Why designs are inconclusive, and what would decide them. `capped`: no length was given."""
    undecided = verdicts[verdicts["verdict"] == INCONCLUSIVE]
    warnings = []
    for reason, rows in undecided.groupby("reason", sort=False):
        needed = float(rows["years_to_decide"].max())
        if needed <= rows["years"].min():
            remedy = "More years or another tolerance may decide it."
            if reason == AT_THE_EDGE.reason:
                remedy = f"The error in c(E) may be close to the tolerance. {remedy}"
        else:
            remedy = f"Deciding takes about {_years(needed)}, or a wider tolerance."
            if capped:
                remedy = f"The run stopped at its cap of {_years(rows['years'].min())}. {remedy}"
        warnings.append(f"Inconclusive for {_listed(rows)}: {reason}. {remedy}")
    return tuple(warnings)


def _listed(rows: pd.DataFrame) -> str:
    return listing([*map(design_label, rows["design"])], _MOST_NAMED)


def _years(count: float) -> str:
    return counted(round_up(count), "year") if count < 1e15 else f"{min(count, 1e300):.0e} years"


def _passes(checks: pd.DataFrame) -> int:
    """How many checks could be made, if none of them failed; otherwise 0."""
    made = checks["agrees"].dropna()
    return len(made) if made.all() else 0
