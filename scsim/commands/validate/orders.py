"""`validate` under the order model: with its features off, its mean loss must be c(E).

A plain mean needs more years than can be played day by day. So the default is a two-level Monte
Carlo estimate: the flow model's mean over a long run, plus the mean difference between the two
models over a shorter run of the same outages. That difference has little noise, and neither level
uses the formula.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.changes import assume
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.progress import STOPS
from scsim.commands.simulate.orders.study import play_designs
from scsim.commands.simulate.orders.theory import beside_theory
from scsim.commands.validate.result import ValidateResult
from scsim.commands.validate.text import check_warnings, verdict_warnings
from scsim.comparison.comparer import Comparer
from scsim.interrupts import CutShort
from scsim.parallel import Workers
from scsim.simulation.orders import order_run_size
from validation.inventory import NoExactResult, exact_inventory
from validation.inventory.reductions import reduced_to_formula
from validation.risk import Estimate, Sampling, estimate_mean, running_mean
from validation.run_length import ENOUGH_LOSSES, round_up
from validation.sample import YearlySample
from validation.verdict import MeanTest, judge_mean

# The shares of the tolerance that each level's interval aims for. Together they take a little
# over half of it, which leaves the rest for the estimate's own luck.
_OF_THE_FLOWS, _OF_THE_DIFFERENCE = 0.6, 0.5
_PILOT_SHARE, _PILOT_YEARS = 0.1, 1_000  # a pilot run takes this share of the time, or these years
_FEWEST_YEARS = 30
_MOST_DETAILED = 8
_DIFFERENCE_STREAM = 1  # independent of the flow model's long run


@dataclass(frozen=True, kw_only=True)
class OrderValidation:
    """The arguments of `validate`, which explains them."""

    years: int | None
    tolerance: float
    seed: int
    estimator: str
    workers: Workers
    further_checks: bool = True
    seconds: float = 20.0  # nominal, for all the designs together, if no years are given

    @property
    def two_levels(self) -> bool:
        return self.estimator == "controlled" or (self.estimator == "auto" and self.years is None)


def validate_orders(
    network: Network,
    designs: tuple[Design, ...],
    how: OrderValidation,
    validate_flows: Callable[..., ValidateResult],
) -> ValidateResult:
    """Each design's verdict, and theory beside the network as it stands, where that applies.

    Args:
        validate_flows: `validate` itself, which tests the flow model on the reduced network.
    """
    reduced = reduced_to_formula(network)
    flows = assume(reduced, {"model": "flow"})
    try:
        long_run = validate_flows(
            flows,
            designs,
            years=how.years,
            tolerance=how.tolerance * _OF_THE_FLOWS,
            seed=how.seed,
            estimator="auto" if how.years is None else "controlled" if how.two_levels else "plain",
            workers=how.workers,
            further_checks=False,
        )
    except CutShort:  # its verdicts are not the order model's, so there is nothing to keep
        raise KeyboardInterrupt from None

    rows, curves, forms, cut_short = [], [], [], True
    confidence = long_run.interval_confidence
    with suppress(*STOPS):
        for design, level in zip(designs, long_run.verdicts.to_dict("records"), strict=True):
            pair = Alternative("orders", reduced, design), Alternative("flow", flows, design)
            test, loss = _test(pair, level, how, confidence, how.seconds / len(designs))
            rows.append({"design": design.name, **test.row()})
            if how.further_checks and len(designs) <= _MOST_DETAILED:
                sampling = Sampling.of_losses(reduced, loss.years, confidence)
                curves += [
                    {"design": design.name, "years": years, "mean_loss": at.value, **asdict(at)}
                    for years, at in running_mean(loss, sampling, points=40)
                ]
                forms += _theory(Alternative(design.name, network, design), how, len(designs))
        cut_short = False
    if not rows:
        raise KeyboardInterrupt

    verdicts = pd.DataFrame(rows)
    checks = {
        "sources": long_run.sources,
        "distribution": long_run.distribution,
        "closed_forms": pd.DataFrame(forms, columns=long_run.closed_forms.columns).astype(
            {"agrees": "boolean"}
        ),
    }
    of_flows = verdict_warnings(long_run.verdicts, capped=how.years is None)
    warnings = (
        *(warning for warning in long_run.warnings if warning not in of_flows),
        *verdict_warnings(verdicts, capped=how.years is None and not cut_short),
        *check_warnings(network, checks),
    )
    return replace(
        long_run,
        network=network,
        designs=designs[: len(rows)],
        warnings=tuple(dict.fromkeys(warnings)),
        tolerance=how.tolerance,
        verdicts=verdicts,
        violations={
            design.name: long_run.violations[design.name] for design in designs[: len(rows)]
        },
        convergence=pd.DataFrame(curves, columns=long_run.convergence.columns),
        closed_forms=checks["closed_forms"],
        cut_short=cut_short,
        tested_model="orders",
    )


def _test(
    pair: tuple[Alternative, Alternative],
    long_run: dict[Any, Any],
    how: OrderValidation,
    confidence: float,
    seconds: float,
) -> tuple[MeanTest, YearlySample]:
    """One design's test, and its yearly losses. A pilot run says how many years it needs."""
    size, analytic = order_run_size(pair[0]), long_run["analytic"]
    affordable = max(size.years_within(seconds), _FEWEST_YEARS)
    years = how.years or round_up(np.clip(affordable * _PILOT_SHARE, _FEWEST_YEARS, _PILOT_YEARS))
    comparer = Comparer(seed=how.seed, estimator="plain", workers=how.workers)
    allowed = how.tolerance * analytic * (_OF_THE_DIFFERENCE if how.two_levels else 0.5)
    for is_pilot in (how.years is None, False):
        played = comparer.compare(
            pair if how.two_levels else pair[:1],
            stream=_DIFFERENCE_STREAM if how.two_levels else 0,
            years=years,
            simulate="only",
        )
        loss, *by_flows = (each.played.lost_margin for each in played.figures if each.played)
        sampling = Sampling.of_losses(pair[0].network, years, confidence)
        # Random demand can make a year lose more than the mean margin, which bounds the flows'.
        most = 2 * sampling.most if analytic else 0.0
        plain = noisy = estimate_mean(loss, sampling.within(0.0, most))
        if by_flows:
            noisy = estimate_mean(loss.plus(by_flows[0], -1.0), sampling.within(-most, most))
        met = len(loss.index)
        reach = (noisy.ci_high - noisy.ci_low) / 2
        needed = (
            years * max((reach / allowed) ** 2, 2 * ENOUGH_LOSSES / max(met, 1)) if allowed else 0
        )
        if not is_pilot or needed <= years:
            break
        years = round_up(min(1.2 * needed, affordable))
    estimate = _sum_of_levels(long_run, noisy) if by_flows else plain
    enough = not analytic or met >= min(ENOUGH_LOSSES, years)
    test = MeanTest(
        years=years,
        loss_years=met,
        analytic=analytic,
        analytic_error=long_run["analytic_error"],
        estimator="controlled" if by_flows else "plain",
        simulated=estimate,
        plain=plain,
        plain_holds=enough,
        excess_downtime=None,
        judgement=judge_mean(analytic, long_run["analytic_error"], estimate, how.tolerance, enough),
        years_to_decide=float(max(needed, 1)),
    )
    return test, loss


def _sum_of_levels(flows: dict[Any, Any], difference: Estimate) -> Estimate:
    """The two are independent, so their errors add as squares, on each side apart."""
    mean, value = flows["mean_loss"], flows["mean_loss"] + difference.value
    below = math.hypot(mean - flows["ci_low"], difference.value - difference.ci_low)
    above = math.hypot(flows["ci_high"] - mean, difference.ci_high - difference.value)
    error = float(np.hypot(flows["std_error"], difference.std_error))
    return Estimate(value, error, max(value - below, 0.0), value + above)


def _theory(alternative: Alternative, how: OrderValidation, designs: int) -> list[dict[Any, Any]]:
    """The rows of `closed_forms`, from a run of the network with all that it has."""
    try:
        exact_inventory(alternative.network, alternative.design)
    except NoExactResult:
        return []
    comparer = Comparer(seed=how.seed, years=how.years)
    history = comparer.history(comparer.years_for([alternative]))
    (played,), cut_short = play_designs([alternative], history, comparer.level, how.workers)
    if cut_short:
        raise KeyboardInterrupt
    rows = beside_theory(played, history, designs)
    return rows.assign(design=alternative.name, protected=True, years=history.years).to_dict(
        "records"
    )
