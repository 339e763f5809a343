"""The steps of `simulate` under the flow model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.model.progress import STOPS, report_progress
from scsim.commands.by_design import for_each
from scsim.commands.simulate.breakdowns import loss_by, loss_by_source
from scsim.commands.simulate.bridge import bridge, earlier_stages, first_step
from scsim.commands.simulate.ledger import complete_ledger
from scsim.commands.simulate.request import SimulateRequest
from scsim.commands.simulate.result import SimulateResult
from scsim.commands.simulate.scope import MOST_DETAILED, default_years, detailed_places
from scsim.commands.simulate.text import warnings
from scsim.comparison.comparer import Comparer
from scsim.comparison.estimation import (
    choose_estimator,
    design_samples,
    proven_excesses,
)
from scsim.interrupts import CutShort
from scsim.parallel import Workers
from scsim.simulation import FlowRecord, play_history
from validation import sample_tables
from validation.design_sample import worse_rarer_tail

_NO_FORMULA: dict[str, object] = {
    "expected_net_loss": float("nan"),
    "net_exact": False,
    "net_verdict": None,
}


def simulate_flows(network: Network, request: SimulateRequest) -> SimulateResult:
    """Play the designs on common random numbers, then estimate, check and compare their losses."""
    chosen, level, event_log = request.chosen, request.level, request.event_log
    years, used = _length_and_estimator(network, request)
    try:
        outages = replace(request.outages, years=years)
        history = play_history(
            network, chosen.designs, outages, workers=request.workers, event_log=event_log
        )
    except CutShort as stop:
        history = stop.result
    cut_short, years = history.years < years, history.years

    results = _summaries(history, level, used)
    detailed = detailed_places(chosen.designs)
    samples = {sample.design.name: sample for sample in design_samples(history, used, detailed)}
    parts = {
        chosen.designs[place].name: (history.ledger(place), results["mean_loss"][place])
        for place in detailed
    }
    checks = for_each(
        samples, partial(sample_tables.known_answers, level=level, designs=len(samples))
    )
    curves = for_each(samples, sample_tables.exceedance)
    if outages.is_custom:  # no closed form knows a user's processes or durations
        checks, curves = checks[:0], curves[curves["curve"] != "exact"]
    closely = [sample.design for sample in samples.values()]
    excesses = proven_excesses(network, closely, outages.seed) if used == "controlled" else []
    warning, finding = _tail_of_robust(history, chosen.front, results, level)
    steps = None if cut_short else _bridge(history, detailed, used, request.workers)
    if steps is None:
        steps, cut_short = first_step([*samples.values()]), True
    result = SimulateResult(
        network=network,
        options=request.options(years),
        designs=chosen.designs,
        warnings=(
            *chosen.warnings,
            *warnings.unused_estimator(request.estimator, used, "processes or durations"),
            *warnings.of_run(network, results, checks, excesses, level),
            *filter(None, [warning]),
        ),
        inputs=chosen.inputs,
        years=years,
        level=level,
        results=results,
        differences=sample_tables.differences([*samples.values()]),
        bridge=steps,
        loss_by_source=for_each(parts, loss_by_source),
        loss_by_zone=for_each(parts, partial(loss_by, "zone", network.zones.ids)),
        loss_by_product=for_each(parts, partial(loss_by, "product", network.products.ids)),
        closed_forms=checks,
        exceedance=curves,
        convergence=for_each(samples, sample_tables.convergence),
        events=history.event_log() if event_log else None,
        loss_by_year=for_each(samples, sample_tables.loss_by_year) if event_log else None,
        tail_warning=warning,
        tail_finding=finding,
        cut_short=cut_short,
        has_own_outages=outages.is_custom,
        _ledger=partial(_ledger, history),
    )
    if cut_short:
        raise CutShort(result)
    return result


def _length_and_estimator(network: Network, request: SimulateRequest) -> tuple[int, str]:
    """Where stock or rerouting leaves figures to be simulated, these are the comparison's own.

    So a design has the same figures here as in `protect`, `compare` and the recommendation.
    """
    designs, level, history = request.chosen.designs, request.level, request.outages
    years = request.years or default_years(network, designs, level, request.event_log, history)
    if not (history.is_custom or earlier_stages(network)):
        return years, choose_estimator(request.estimator, network, designs, request.years)
    comparer = Comparer(level, history.seed, request.years, request.estimator, custom=history)
    alternatives = [Alternative(design.name, network, design) for design in designs]
    compared = comparer.years_for(alternatives[:MOST_DETAILED])
    is_heavy = request.event_log or len(designs) > MOST_DETAILED
    return min(years, compared) if is_heavy else compared, comparer.estimator_for(alternatives)


def _ledger(history: FlowRecord, place: int) -> pd.DataFrame:
    return complete_ledger(history.network, history.years, history.ledger(place).by_year())


def _bridge(
    history: FlowRecord, places: Sequence[int], estimator: str, workers: Workers
) -> pd.DataFrame | None:
    """The bridge, which plays the years again. None if that is cut short."""
    with suppress(*STOPS):
        return bridge(history, places, estimator, workers)
    return None


def _summaries(history: FlowRecord, level: float, estimator: str) -> pd.DataFrame:
    rows, fill_rates = [], []
    for place, sample in enumerate(design_samples(history, estimator)):
        report_progress("Estimating tail risk", place, len(history.designs))
        formula = _NO_FORMULA
        if not history.outages.is_custom:
            formula = sample_tables.against_formula(sample, len(history.designs))
        rows.append(sample.summary(level) | formula)
        fill_rates.append(history.ledger(place).fill_rate)
    report_progress("Estimating tail risk", len(rows), len(rows))
    table = pd.DataFrame(rows).astype({"worst_year": "Int64"})
    table.insert(list(table).index("reroute_cost"), "fill_rate", fill_rates)
    costs = [operating_cost(history.network, design) for design in history.designs]
    # The order model's columns. Here nobody waits, and only outages lose anything.
    return table.assign(
        holding_cost=[cost.holding for cost in costs],
        order_cost=0.0,
        backorder_cost=0.0,
        transit_cost=[cost.transit for cost in costs],
        served_share=table["fill_rate"],
        outage_loss=table["net_loss"],
        net_total_cost=table["operating_cost"] + table["net_loss"],
    )


def _tail_of_robust(
    history: FlowRecord, front: Front | None, results: pd.DataFrame, level: float
) -> tuple[str | None, str | None]:
    """A warning if `robust` has the worse tail at `level`, or else a finding if at a rarer one."""
    end = None if front is None else front.design("robust")
    for place, design in enumerate(history.designs):
        if design.name == "robust" or (end is not None and design.same_as(end)):
            if warning := warnings.tail_warning(results, place, level, history.network):
                return warning, None
            places = dict.fromkeys([place, *detailed_places(history.designs)])
            own, *rivals = design_samples(history, "plain", places)
            return None, warnings.tail_finding(
                history.network, worse_rarer_tail(own, rivals, level)
            )
    return None, None
