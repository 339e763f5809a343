"""The steps of `simulate`: choose the designs and the years, run, estimate and compare."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from optimizer.model.errors import require_choice, require_number, require_whole
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.progress import STOPS, report_progress
from scsim.commands.by_design import stacked
from scsim.commands.designs import DesignsLike, FrontLike, choose_designs, spread_ids
from scsim.commands.simulate.breakdowns import loss_by, loss_by_source
from scsim.commands.simulate.bridge import bridge, first_step
from scsim.commands.simulate.result import SimulateResult
from scsim.commands.simulate.scope import MOST_DETAILED, default_years, detailed_places
from scsim.commands.simulate.text import warnings
from scsim.comparison.estimation import (
    ESTIMATORS,
    choose_estimator,
    design_samples,
    proven_excesses,
)
from scsim.files import NetworkLike, load
from scsim.interrupts import CutShort
from scsim.parallel import Workers
from scsim.simulation import History, simulate_years
from validation import sample_tables
from validation.design_sample import worse_rarer_tail

_MOST_SURVEYED = 100


def simulate(
    network: NetworkLike,
    designs: DesignsLike = "efficient",
    *,
    years: int | None = None,
    level: float = 0.99,
    seed: int = 0,
    event_log: bool = False,
    max_cvar: float | None = None,
    estimator: str = "auto",
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
) -> SimulateResult:
    """Put designs through the same years of random outages, with the network's stock and rerouting.

    Args:
        network: A `Network`, or anything that `load` reads.
        designs: A name, an id on the front, a design file or frame, "front" for every design on
            it, or a list of these.
        years: By default as many as take a few seconds.
        level: For VaR and CVaR: 0.99 looks at the worst year in a hundred.
        seed: The same seed gives the same outages.
        event_log: Also keep every outage, and the loss of each year.
        max_cvar: The most CVaR of the net loss, at `level`, that "recommended" may have.
        estimator: For means: "plain", or "controlled" by the time that each source was down.
            "auto" is plain if `years` is given or a plain run is precise within a few seconds.
        front: A front to take designs from, in place of solving.
        time_limit: Seconds to search for the designs.
        workers: A number of processes, a Dask scheduler's address or a Dask client.
    """
    years = None if years is None else require_whole("years", years, 1)
    level = require_number("level", level, high=1, strict=True)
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
    used = choose_estimator(estimator, network, chosen.designs, years)
    years = years or default_years(network, chosen.designs, level, event_log)
    try:
        history = simulate_years(
            network, chosen.designs, years, seed=seed, workers=workers, event_log=event_log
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
    checks = _for_each(
        samples, partial(sample_tables.known_answers, level=level, designs=len(samples))
    )
    closely = [sample.design for sample in samples.values()]
    excesses = proven_excesses(network, closely, seed) if used == "controlled" else []
    warning, finding = _tail_of_robust(history, chosen.front, results, level)
    steps = None if cut_short else _bridge(history, detailed, used, workers)
    if steps is None:
        steps, cut_short = first_step([*samples.values()]), True
    result = SimulateResult(
        network=network,
        options={
            "years": years,
            "level": level,
            "seed": seed,
            "event_log": bool(event_log),
            "time_limit": time_limit,
            "estimator": estimator,
            "max_cvar": max_cvar,
        },
        designs=chosen.designs,
        warnings=(
            *chosen.warnings,
            *warnings.of_run(network, results, checks, excesses, level),
            *filter(None, [warning]),
        ),
        inputs=chosen.inputs,
        years=years,
        level=level,
        results=results,
        differences=sample_tables.differences([*samples.values()]),
        bridge=steps,
        loss_by_source=_for_each(parts, loss_by_source),
        loss_by_zone=_for_each(parts, partial(loss_by, "zone", network.zones.ids)),
        loss_by_product=_for_each(parts, partial(loss_by, "product", network.products.ids)),
        closed_forms=checks,
        exceedance=_for_each(samples, sample_tables.exceedance),
        convergence=_for_each(samples, sample_tables.convergence),
        events=history.event_log() if event_log else None,
        loss_by_year=_for_each(samples, sample_tables.loss_by_year) if event_log else None,
        tail_warning=warning,
        tail_finding=finding,
        cut_short=cut_short,
        _history=history,
    )
    if cut_short:
        raise CutShort(result)
    return result


def simulate_front(
    network: Network,
    front: Front,
    *,
    years: int | None = None,
    level: float = 0.99,
    seed: int = 0,
    estimator: str = "auto",
    workers: Workers = 1,
) -> SimulateResult:
    """Tail risk along a front in a few seconds, whatever its size.

    A front that is too large for that is thinned evenly. Its named designs are always kept.
    """
    # Rerouting is simulated design by design, so far fewer designs fit in the time.
    most = _MOST_SURVEYED if network.assumptions.reroute == "off" else 2 * MOST_DETAILED
    result = simulate(
        network,
        spread_ids(front, most),
        years=years,
        level=level,
        seed=seed,
        estimator=estimator,
        front=front,
        workers=workers,
    )
    return replace(result, front_size=len(front))


def _bridge(
    history: History, places: Sequence[int], estimator: str, workers: Workers
) -> pd.DataFrame | None:
    """The bridge, which plays the years again. None if that is cut short."""
    with suppress(*STOPS):
        return bridge(history, places, estimator, workers)
    return None


def _summaries(history: History, level: float, estimator: str) -> pd.DataFrame:
    rows, fill_rates = [], []
    for place, sample in enumerate(design_samples(history, estimator)):
        report_progress("Estimating tail risk", place, len(history.designs))
        rows.append(
            sample.summary(level) | sample_tables.against_formula(sample, len(history.designs))
        )
        fill_rates.append(history.ledger(place).fill_rate)
    report_progress("Estimating tail risk", len(rows), len(rows))
    table = pd.DataFrame(rows).astype({"worst_year": "Int64"})
    table.insert(list(table).index("reroute_cost"), "fill_rate", fill_rates)
    return table


def _tail_of_robust(
    history: History, front: Front | None, results: pd.DataFrame, level: float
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


def _for_each(by_design: Mapping[str, Any], table_of: Callable[..., pd.DataFrame]) -> pd.DataFrame:
    return stacked({name: table_of(each) for name, each in by_design.items()}, "design")
