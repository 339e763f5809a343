"""The equivalence test: is the true mean loss within a tolerance of what the formula says?"""

from dataclasses import dataclass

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
