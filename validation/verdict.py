"""The equivalence test: is the true mean loss within a tolerance of what the formula says?"""

import math
from dataclasses import dataclass

import numpy as np

from validation.risk import Estimate

CONFIDENCE = 0.99
TOLERANCE = 0.02  # of c(E), unless the user gives another
CONFIRMED, REFUTED, INCONCLUSIVE = VERDICTS = ("confirmed", "refuted", "inconclusive")
_ROUNDING = 1e-9  # a loss that is certain agrees with the formula to this, relatively


@dataclass(frozen=True)
class Judgement:
    """One of `VERDICTS`, and the reason as a clause."""

    verdict: str
    reason: str


TOO_FEW_LOSSES = Judgement(INCONCLUSIVE, "too few losses were seen")
TOO_WIDE = Judgement(INCONCLUSIVE, "the interval is wider than the tolerance")
AT_THE_EDGE = Judgement(INCONCLUSIVE, "the interval crosses the edge of the tolerance")
WITHIN_ITS_ERROR = Judgement(INCONCLUSIVE, "the formula's own error is wider than the tolerance")


@dataclass(frozen=True, kw_only=True)
class MeanTest:
    """The test of one design's mean loss."""

    years: int
    loss_years: int
    analytic: float
    analytic_error: float  # the most by which the formula says that it may be off
    estimator: str
    simulated: Estimate  # what is judged
    plain: Estimate
    plain_holds: bool  # the run saw enough for plain estimates to be trusted
    excess_downtime: float | None  # as a share of the stated time down, if one is proven
    judgement: Judgement
    years_to_decide: float

    def row(self) -> dict[str, object]:
        simulated = self.simulated
        return {
            "years": self.years,
            "analytic": self.analytic,
            "mean_loss": simulated.value,
            "std_error": simulated.std_error,
            "ci_low": simulated.ci_low,
            "ci_high": simulated.ci_high,
            "relative_difference": simulated.value / self.analytic - 1
            if self.analytic
            else math.nan,
            "verdict": self.judgement.verdict,
            "reason": self.judgement.reason,
            "loss_years": self.loss_years,
            "years_to_decide": float(np.ceil(self.years_to_decide)),
            "estimator": self.estimator,
            "plain_mean_loss": self.plain.value,
            "plain_std_error": self.plain.std_error,
            "analytic_error": self.analytic_error,
        }


def each_confidence(comparisons: int, family: float = CONFIDENCE) -> float:
    """The confidence of each interval, for all to hold at once with `family` (Bonferroni).

    It is valid however the comparisons depend on one another, as on a shared history they do.
    """
    return 1 - (1 - family) / max(comparisons, 1)


def judge(analytic: float, simulated: Estimate, tolerance: float, enough: bool = True) -> Judgement:
    """Compare the interval of the simulated mean with the band `analytic` × (1 ± `tolerance`).

    Without `enough` losses the interval cannot be trusted, whatever it shows.
    """
    if not enough:
        return TOO_FEW_LOSSES
    reach = abs(analytic) * (tolerance + _ROUNDING)
    least, most = analytic - reach, analytic + reach
    if least <= simulated.ci_low and simulated.ci_high <= most:
        return Judgement(CONFIRMED, "the interval lies within the tolerance")
    if simulated.ci_low > most:
        return Judgement(REFUTED, "the formula understates the loss")
    if simulated.ci_high < least:
        return Judgement(REFUTED, "the formula overstates the loss")
    return TOO_WIDE if simulated.ci_high - simulated.ci_low > most - least else AT_THE_EDGE


def judge_mean(
    analytic: float, error: float, simulated: Estimate, tolerance: float, enough: bool
) -> Judgement:
    """`judge`, for a formula that claims only to be within `error`. That much refutes nothing."""
    judgement = judge(analytic, simulated, tolerance, enough)
    if judgement.verdict == CONFIRMED and simulated.value == 0:
        return Judgement(CONFIRMED, "the design cannot lose, and it lost nothing")
    if judgement.verdict == REFUTED and error and analytic:
        allowed = judge(analytic, simulated, tolerance + error / analytic)
        return judgement if allowed.verdict == REFUTED else WITHIN_ITS_ERROR
    return judgement
