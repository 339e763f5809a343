"""From a simulated history to each design's verdict."""

from collections.abc import Mapping, Sequence

from scsim.comparison.estimation import Controls
from scsim.comparison.run_plan import Plan, Run
from scsim.simulation import FlowRecord
from validation.frequencies import Draw, Excess, excess_downtime
from validation.risk import Estimate, Sampling, mean_of_batches
from validation.run_length import settled_years
from validation.verdict import MeanTest, judge_mean

_MOST_BATCHES = 1_000
_FEWEST_LOSS_YEARS = 20  # seen; the model must also expect enough of its rarest large losses


def judge_run(
    plan: Plan,
    run: Run,
    history: FlowRecord,
    analytic: Sequence[tuple[float, float]],
    tolerance: float,
    draws: Mapping[int, Draw],
    sampled: Sequence[Estimate] | None = None,
) -> dict[int, MeanTest]:
    """The test of each design of a run, by its position among all the designs.

    `analytic` has each design's c(E), and the most by which the formula says that it may be off.
    `sampled` has the means by importance sampling, if there are any; they are then what is judged.
    """
    network = history.network
    sampling = Sampling.of_losses(network, history.years, plan.confidence)
    # Means come from batches of years, which cost little for hundreds of designs.
    exposures = [plan.profiles[place].exposure for place in run.places]
    wanted = "plain" if sampled or plan.estimator == "plain" else "controlled"
    controls = Controls.of(history, wanted, enumerate(exposures))
    estimator = "importance" if sampled else "controlled" if controls else "plain"
    batches = min(_MOST_BATCHES, history.years // sampling.batch_length(history.years))
    means = history.batch_means(controls.batches if controls else batches)
    simulated = plain = [mean_of_batches(row, history.years, sampling) for row in means]
    excesses: list[Excess | None] = [None] * len(plain)
    if controls:
        totals = means * controls.outages.batch_years
        simulated = [controls.mean(*each).estimate(sampling) for each in enumerate(totals)]
    elif sampled:
        simulated = list(sampled)
    if estimator != "plain":
        excesses = excess_downtime(network, exposures, draws, len(plan.profiles))

    tests = {}
    for position, place in enumerate(run.places):
        profile, loss_years = plan.profiles[place], int(history.loss_year_counts[position])
        estimate, excess = simulated[position], excesses[position]
        if excess:
            estimate = excess.added_to(estimate, sampling)
        settled = history.years >= settled_years(network) and loss_years >= _FEWEST_LOSS_YEARS
        plain_holds = settled and history.years >= profile.fewest_years
        enough = {"plain": plain_holds, "controlled": settled}.get(estimator, estimate.value > 0)
        if profile.is_certain:
            # Nothing is left to chance, so the run has no sampling error, however short it is.
            mean, plain_holds, enough = plain[position].value, True, True
            estimate = Estimate(mean, 0, mean, mean)
        tests[place] = MeanTest(
            years=history.years,
            loss_years=loss_years,
            analytic=analytic[place][0],
            analytic_error=analytic[place][1],
            estimator=estimator,
            simulated=estimate,
            plain=estimate if estimator == "plain" else plain[position],
            plain_holds=plain_holds,
            excess_downtime=excess.share if excess else None,
            judgement=judge_mean(*analytic[place], estimate, tolerance, enough),
            years_to_decide=plan.years_to_decide[place],
        )
    return tests
