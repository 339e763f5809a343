"""From a simulated history to each design's verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.simulation import History
from scsim.studies.validate.runs import Plan, Run
from validation.risk import Estimate, Sampling, estimate_mean
from validation.sample import YearlySample
from validation.verdict import CONFIRMED, TOO_FEW_LOSSES, Judgement, judge

_MOST_BATCHES = 1_000
_FEWEST_LOSS_YEARS = 20  # seen; the model must also expect enough of its rarest large losses


@dataclass(frozen=True, kw_only=True)
class MeanTest:
    """The test of one design's mean loss."""

    years: int
    loss_years: int
    analytic: float
    simulated: Estimate
    judgement: Judgement
    years_to_decide: float

    @property
    def saw_enough(self) -> bool:
        return self.judgement != TOO_FEW_LOSSES


def judge_run(
    network: Network, plan: Plan, run: Run, history: History, analytic: Floats, tolerance: float
) -> dict[int, MeanTest]:
    """The test of each design of a run, by its position among all the designs."""
    tests = {}
    estimates = _mean_losses(network, history, plan.confidence)
    for place, simulated, loss_years in zip(
        run.places, estimates, history.loss_year_counts.tolist(), strict=True
    ):
        enough = run.years >= plan.fewest_years[place] and loss_years >= _FEWEST_LOSS_YEARS
        if plan.profiles[place].is_certain:
            # Nothing is left to chance, so the run has no sampling error, however short it is.
            simulated, enough = Estimate(simulated.value, 0, simulated.value, simulated.value), True
        judgement = judge(float(analytic[place]), simulated, tolerance, enough)
        if judgement.verdict == CONFIRMED and simulated.value == 0:
            judgement = Judgement(CONFIRMED, "the design cannot lose, and it lost nothing")
        tests[place] = MeanTest(
            years=run.years,
            loss_years=loss_years,
            analytic=float(analytic[place]),
            simulated=simulated,
            judgement=judgement,
            years_to_decide=plan.years_to_decide[place],
        )
    return tests


def _mean_losses(network: Network, history: History, confidence: float) -> list[Estimate]:
    """Every design's mean loss from batches of years, which cost little for hundreds of designs."""
    yearly = Sampling.of_losses(network, history.years, confidence)
    batches = min(_MOST_BATCHES, history.years // yearly.batch_length(history.years))
    independent = Sampling(confidence=confidence, batch_years=1).within(yearly.least, yearly.most)
    # Batches differ in length by a year, so each is weighted to keep the mean of all the years.
    weight = np.diff(np.arange(batches + 1) * history.years // batches) * batches / history.years
    means = history.mean_losses[:, None]
    weighted = means + (history.batch_means(batches) - means) * weight
    return [
        estimate_mean(YearlySample(batches, np.arange(batches), row), independent)
        for row in weighted
    ]


def verdict_table(designs: Sequence[Design], tests: Mapping[int, MeanTest]) -> pd.DataFrame:
    """A row for each design, in their order."""
    return pd.DataFrame([_row(design, tests[place]) for place, design in enumerate(designs)])


def _row(design: Design, test: MeanTest) -> dict[str, object]:
    simulated = test.simulated
    return {
        "design": design.name,
        "years": test.years,
        "analytic": test.analytic,
        "mean_loss": simulated.value,
        "std_error": simulated.std_error,
        "ci_low": simulated.ci_low,
        "ci_high": simulated.ci_high,
        "relative_difference": simulated.value / test.analytic - 1 if test.analytic else np.nan,
        "verdict": test.judgement.verdict,
        "reason": test.judgement.reason,
        "loss_years": test.loss_years,
        "years_to_decide": np.ceil(test.years_to_decide),
    }
