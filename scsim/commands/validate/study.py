"""The steps of `validate`: audit the designs, plan the runs, simulate and judge."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from optimizer.model.changes import unprotected
from optimizer.model.costs import disruption_error, expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.errors import require_choice, require_number, require_whole
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.model.progress import STOPS
from scsim.commands.designs import WHOLE_FRONT, DesignsLike, FrontLike, choose_designs, listed
from scsim.commands.evaluate.study import audit_all
from scsim.commands.validate.checks import Checks
from scsim.commands.validate.orders import OrderValidation, validate_orders
from scsim.commands.validate.result import ValidateResult
from scsim.commands.validate.text import check_warnings, verdict_warnings
from scsim.commands.validate.verdicts import judge_run
from scsim.comparison.estimation import ESTIMATORS, draw_sources
from scsim.comparison.run_plan import Plan, Run, longer_run, plan_runs
from scsim.comparison.sampled_years import importance_means
from scsim.files import NetworkLike, load
from scsim.interrupts import CutShort
from scsim.parallel import Workers, keeping_workers
from scsim.report.words.estimators import excess_warnings
from scsim.simulation import FlowRecord, simulate_years
from validation.risk import Estimate, Sampling
from validation.verdict import INCONCLUSIVE, TOLERANCE, MeanTest

#: Past this many designs, the further checks are for those with names, or else for the two ends.
_MOST_DETAILED = 8


@keeping_workers()
def validate(
    network: NetworkLike,
    designs: DesignsLike = "efficient",
    *,
    years: int | None = None,
    tolerance: float = TOLERANCE,
    seed: int = 0,
    estimator: str = "auto",
    max_cvar: float | None = None,
    level: float = 0.99,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
    further_checks: bool = True,
) -> ValidateResult:
    """Test whether c(E) is the mean loss of a simulation with no stock and no rerouting.

    A design is `confirmed` when the confidence interval of its simulated mean lies within the
    tolerance of c(E), `refuted` when it lies wholly outside, and otherwise `inconclusive`. The
    intervals of all the designs hold together with 99% confidence.

    Under the order model, lead times, plant capacities and waiting are taken away too. Seasons and
    random demand stay, since c(E) must hold under any demand.

    Args:
        network: A `Network`, or anything that `load` reads.
        designs: One or several: a name, an id on the front, a design file, a frame or a `Design`.
            "front" checks every design on the front against one shared history.
        years: The years to simulate. Default: enough to decide, up to 20 million outages a run.
        tolerance: How far the mean loss may be from c(E), as a share of c(E).
        seed: The same seed gives the same result.
        estimator: "plain", or "controlled" by the time that each source was down. "auto" is plain
            if `years` is given or a plain run decides within a few seconds. Where the loss lies in
            rare joint outages, it uses importance sampling.
        max_cvar: The most CVaR of the net loss that the design "recommended" may have.
        level: For that CVaR: 0.99 looks at the worst year in a hundred.
        front: A front already found, to take designs from.
        time_limit: Seconds for all the searches for designs together.
        workers: A number of processes, a Dask scheduler's address, or a Dask client.
        further_checks: Also compare the losses' distribution and closed forms with exact ones.
    """
    years = None if years is None else require_whole("years", years, 1)
    tolerance = require_number("tolerance", tolerance, high=1, strict=True)
    seed = require_whole("seed", seed)
    require_choice("estimator", estimator, ESTIMATORS)
    network = load(network)
    chosen = choose_designs(
        network,
        designs,
        front=front,
        time_limit=time_limit,
        max_cvar=max_cvar,
        level=level,
        seed=seed,
        workers=workers,
    )
    options = {
        "years": years,
        "tolerance": tolerance,
        "seed": seed,
        "time_limit": time_limit,
        "estimator": estimator,
        "max_cvar": max_cvar,
        "level": level,
    }
    if network.model == "orders":
        how = OrderValidation(
            years=years,
            tolerance=tolerance,
            seed=seed,
            estimator=estimator,
            workers=workers,
            further_checks=further_checks,
        )
        result = validate_orders(network, chosen.designs, how, validate)
        warnings = (*chosen.warnings, *result.warnings)
        result = replace(result, options=options, warnings=warnings, inputs=chosen.inputs)
        if result.cut_short:
            raise CutShort(result)
        return result

    violations, audit_warnings = audit_all(network, chosen.designs)
    analytic = [
        (expected_disruption_cost(network, design), disruption_error(network, design))
        for design in chosen.designs
    ]

    bare = unprotected(network)
    one_run = _names_the_front(designs)
    plan = plan_runs(
        bare, chosen.designs, years=years, tolerance=tolerance, one_run=one_run, estimator=estimator
    )
    exposures = [profile.exposure for profile in plan.profiles]
    draws = draw_sources(bare, exposures, tolerance, seed) if plan.estimator != "plain" else {}
    detailed = _detailed(network, chosen.designs) if further_checks else set()
    checks = Checks(network, plan.confidence, len(detailed), seed, workers, seen=dict(draws))
    tests: dict[int, MeanTest] = {}
    runs, cut_short = list(plan.runs), False
    while runs and not cut_short:  # after Ctrl-C the designs of later runs are left out
        run = runs.pop(0)
        history, cut_short = _simulate(bare, chosen.designs, run, seed, workers)
        sampled = None
        if plan.proposal is not None and not cut_short:
            sampled, cut_short = _sample_states(plan, history, workers)
        tests |= judge_run(plan, run, history, analytic, tolerance, draws, sampled)
        undecided = [
            place for place in run.places if tests[place].judgement.verdict == INCONCLUSIVE
        ]
        if longer := None if cut_short else longer_run(bare, chosen.designs, run, undecided):
            runs.append(longer)
        checks.add_sources(history)
        for position, place in enumerate(run.places):
            if place in detailed and not (longer and place in undecided):
                checks.add_design(chosen.designs[place], history.loss(position), tests[place])

    verdicts = pd.DataFrame(
        [
            {"design": design.name, **tests[place].row()}
            for place, design in enumerate(chosen.designs)
            if place in tests
        ]
    )
    further = checks.tables()
    result = ValidateResult(
        network=network,
        options=options,
        designs=tuple(chosen.designs[place] for place in sorted(tests)),
        inputs=chosen.inputs,
        warnings=(
            *chosen.warnings,
            *audit_warnings,
            *verdict_warnings(verdicts, capped=years is None and not cut_short),
            *excess_warnings(test.excess_downtime for test in tests.values()),
            *check_warnings(network, further),
        ),
        tolerance=tolerance,
        interval_confidence=plan.confidence,
        verdicts=verdicts,
        violations=violations,
        convergence=further["convergence"],
        distribution=further["distribution"],
        sources=further["sources"],
        closed_forms=further["closed_forms"],
        exact_distributions=checks.exact,
        cut_short=cut_short,
    )
    if cut_short:
        raise CutShort(result)
    return result


def _simulate(
    network: Network, designs: Sequence[Design], run: Run, seed: int, workers: Workers
) -> tuple[FlowRecord, bool]:
    """The years of a run, and whether Ctrl-C left fewer of them than were planned."""
    together = [designs[place] for place in run.places]
    try:
        return simulate_years(network, together, run.years, seed=seed, workers=workers), False
    except CutShort as stop:
        return stop.result, True


def _sample_states(
    plan: Plan, history: FlowRecord, workers: Workers
) -> tuple[list[Estimate] | None, bool]:
    """Means by importance sampling, in as many years again; and whether Ctrl-C prevented them."""
    assert plan.proposal is not None
    network, years = history.network, min(history.years, plan.proposal.most_years)
    sampling = Sampling.of_losses(network, years, plan.confidence)
    try:
        states = plan.proposal.draw(years, history.seed)
        return importance_means(network, history.designs, states, sampling, workers), False
    except STOPS:
        return None, True


def _names_the_front(designs: DesignsLike) -> bool:
    return any(isinstance(key, str) and key == WHOLE_FRONT for key in listed(designs))


def _detailed(network: Network, designs: Sequence[Design]) -> set[int]:
    if len(designs) <= _MOST_DETAILED:
        return set(range(len(designs)))
    if all(design.name.isdecimal() for design in designs):  # ids rise with the operating cost
        ids = [int(design.name) for design in designs]
        return {ids.index(min(ids)), ids.index(max(ids))}
    named = {place for place, design in enumerate(designs) if not design.name.isdecimal()}
    if len(named) <= _MOST_DETAILED:
        return named
    costs = [operating_cost(network, design).total for design in designs]
    return {costs.index(min(costs)), costs.index(max(costs))}
