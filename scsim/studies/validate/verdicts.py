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
class Trial:
    """One design's test."""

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
) -> dict[int, Trial]:
    """The trial of each design of a run, by its position among all the designs."""
    trials = {}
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
        trials[place] = Trial(
            years=run.years,
            loss_years=loss_years,
            analytic=float(analytic[place]),
            simulated=simulated,
            judgement=judgement,
            years_to_decide=plan.years_to_decide[place],
        )
    return trials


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


def verdict_table(designs: Sequence[Design], trials: Mapping[int, Trial]) -> pd.DataFrame:
    """A row for each design, in their order."""
    return pd.DataFrame([_row(design, trials[place]) for place, design in enumerate(designs)])


def _row(design: Design, trial: Trial) -> dict[str, object]:
    simulated = trial.simulated
    return {
        "design": design.name,
        "years": trial.years,
        "analytic": trial.analytic,
        "mean_loss": simulated.value,
        "std_error": simulated.std_error,
        "ci_low": simulated.ci_low,
        "ci_high": simulated.ci_high,
        "relative_difference": simulated.value / trial.analytic - 1 if trial.analytic else np.nan,
        "verdict": trial.judgement.verdict,
        "reason": trial.judgement.reason,
        "loss_years": trial.loss_years,
        "years_to_decide": np.ceil(trial.years_to_decide),
    }
