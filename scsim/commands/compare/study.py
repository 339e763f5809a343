"""`scsim compare`: give each alternative its design, play them all on one history, and test the
ranking against wrong probabilities and against the worst outages."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.model.alternative import Alternative
from optimizer.model.network import Network
from optimizer.model.progress import STOPS
from optimizer.solvers.shared.clock import time_limit_clock
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT
from scsim.commands.assumptions import assumption_options
from scsim.commands.compare import text
from scsim.commands.compare.alternatives import (
    AlternativesLike,
    Gathering,
    NetworksLike,
    changed_networks,
    may_restock,
    named_networks,
    require_one_currency,
)
from scsim.commands.compare.outcome import CompareOutcome
from scsim.commands.compare.result import CompareResult
from scsim.commands.designs import Chosen, DesignsLike, choose_designs, listed, paths_among
from scsim.comparison.comparer import Comparer
from scsim.comparison.length import RunLength
from scsim.comparison.result import Comparison
from scsim.comparison.turning import turning_factors
from scsim.comparison.worst_outages import cross_stress
from scsim.interrupts import CutShort
from scsim.parallel import Workers, keeping_workers
from scsim.report.words.commands import option_words
from scsim.simulation.outages.history import OutageHistory
from scsim.simulation.outages.processes import ProcessFunction
from validation.run_length import years_for_level

_LEAST_SECONDS = 0.2  # for any one search, so that the last alternative gets a design too
_DEFAULTS = {"level": 0.99, "seed": 0, "estimator": "auto"}


@keeping_workers()
def compare(
    networks: NetworksLike,
    designs: "DesignsLike | None" = None,
    *,
    alternatives: "AlternativesLike | None" = None,
    years: int | None = None,
    level: float = 0.99,
    seed: int = 0,
    estimator: str = "auto",
    max_cvar: float | None = None,
    min_fill_rate: float | None = None,
    time_limit: float | None = None,
    workers: Workers = 1,
    processes: Iterable[ProcessFunction] | None = None,
    durations: Mapping[str, Any] | None = None,
    further_checks: bool = True,
) -> CompareResult:
    """Set alternatives side by side, on common random numbers. The first is the baseline.

    Args:
        networks: A `Network` or anything that `load` reads; a list of them; or `Network`s by name.
        designs: For one network, one or several designs, each of which is an alternative. For
            several networks, one design for all or one for each. Changes are made under the first
            design, and only the routes that they break are chosen anew. Default: each alternative
            gets its own `recommended`.
        alternatives: Changes to the first network: a file or frame of alternative, target, column
            and value, or a mapping such as {"No Beijing": {"dc:BJ.status": "excluded"}}. Default:
            that network's own `alternatives` table.
        years: How many years to simulate. Default: sized for the question.
        level: That of the bad year: 0.99 is the mean net loss of the worst 1% of years.
        seed: The same seed gives the same result.
        estimator: For the flow model's means: "plain", "controlled" or "auto".
        max_cvar: The most that a bad year may cost each `recommended` design.
        min_fill_rate: Under the order model, the least share of each product that "recommended"
            serves on the day, with stock that suits it.
        time_limit: Seconds for all the searches for designs together.
        workers: A number of local processes, a Dask scheduler's address, or a Dask client.
        processes: SimPy generator functions of `(env, world)`, which add outages.
        durations: A frozen SciPy distribution of days for some sources' outages, by their names.
        further_checks: Whether to test the ranking against other probabilities and worst outages.

    Raises:
        KeyboardInterrupt: On Ctrl-C. Once the baseline is done, its `result` holds what was.
    """
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    given = named_networks(networks)
    changed = changed_networks(next(iter(given.values())), alternatives)
    require_one_currency(given | {each.name: each.network for each in changed})
    every = [*given.values(), *(each.network for each in changed)]
    history = OutageHistory(1).customised(every, processes, durations, for_workers=workers != 1)
    comparer = Comparer(level, seed, years, estimator, workers, history)
    by_orders = any(network.model == "orders" for network in every)
    given = {name: _under(network, by_orders) for name, network in given.items()}
    changed = [each._replace(network=_under(each.network, by_orders)) for each in changed]

    restocks = may_restock(designs, changed)

    def choose(network: Network, keys: DesignsLike, share: float) -> Chosen:
        seconds = max(share * clock.left, _LEAST_SECONDS)
        options = {"max_cvar": max_cvar, "level": level, "seed": seed, "workers": workers}
        options |= {"min_fill_rate": min_fill_rate, "with_its_stock": restocks}
        return choose_designs(network, keys, time_limit=seconds, **options)  # type: ignore[arg-type]

    gathering = Gathering(choose, lambda: max(clock.left, _LEAST_SECONDS))
    cut_short = False
    try:
        gathering.gather(given, designs, changed)
    except STOPS:
        if len(gathering.alternatives) < 2:
            raise
        cut_short = True
    try:
        length = RunLength().shared_by(len(gathering.alternatives))
        played_years = comparer.years_for(gathering.alternatives, length)
        comparison = comparer.compare(gathering.alternatives, years=played_years)
    except CutShort as stop:
        comparison, cut_short = stop.result, True

    outcome = _outcome(comparison, gathering, history)
    if further_checks and len(comparison.figures) > 1 and not cut_short:
        try:
            outcome = replace(outcome, turning=turning_factors(comparison, comparer))
            stressed = cross_stress(outcome.alternatives, comparer.history(1))
            outcome = replace(outcome, worst_outages=stressed)
        except STOPS:
            cut_short = True

    options = {"years": years, "level": level, "seed": seed, "estimator": estimator}
    options |= {"max_cvar": max_cvar, "min_fill_rate": min_fill_rate, "time_limit": time_limit}
    others = (path for network in every for path in network.about.input_files)
    mixed = by_orders and any(network.model == "flow" for network in every)
    result = CompareResult(
        network=outcome.baseline.network,
        options=options | {"years": comparison.years, "estimator": comparison.estimator},
        designs=tuple(each.design for each in outcome.alternatives),
        warnings=(*gathering.warnings, *_warnings(outcome, comparison), *[text.MIXED] * mixed),
        inputs=(*gathering.inputs, *dict.fromkeys(others), *paths_among(alternatives)),
        cut_short=cut_short,
        outcome=outcome,
        command_words=() if history.is_custom else _words(given, designs, alternatives, options),
    )
    if cut_short:
        raise CutShort(result)
    return result


def _under(network: Network, by_orders: bool) -> Network:
    """Two models would differ even on one network, so all alternatives get the same."""
    return network.adjust(model="orders") if by_orders and network.model == "flow" else network


def _outcome(
    comparison: Comparison, gathering: Gathering, history: OutageHistory
) -> CompareOutcome:
    return CompareOutcome(
        alternatives=tuple(figures.alternative for figures in comparison.figures),
        results=comparison.table(),
        saving_parts=comparison.saving_parts(),
        changes=gathering.changes,
        new_routes=gathering.new_routes,
        best=comparison.best.name,
        tied_with_best=tuple(figures.name for figures in comparison.tied_with_best),
        level=comparison.baseline.level,
        years=comparison.years,
        exact=comparison.exact,
        exact_tails=comparison.baseline.listed,
        own_outages=history.is_custom,
    )


def _warnings(outcome: CompareOutcome, comparison: Comparison) -> list[str]:
    baseline, *others = outcome.alternatives
    warnings = [] if others or comparison.unfinished else [text.ALONE]
    warnings += [
        f"{each.name}: {warning}"
        for each in others
        for warning in each.network.warnings
        if warning not in baseline.network.warnings
    ]
    if differ := [each for each in others if not _alike(_demand(each), _demand(baseline))]:
        warnings.append(text.demand_warning(baseline, differ))
    same_demand = [each for each in others if each not in differ]
    if differ := [each for each in same_demand if not _alike(_margin(each), _margin(baseline))]:
        warnings.append(text.margin_warning(baseline, differ))
    if not outcome.exact_tails and outcome.years < years_for_level(baseline.network, outcome.level):
        warnings.append(text.few_years_warning(outcome))
    if comparison.unfinished:
        warnings.append(text.unfinished_warning(comparison.unfinished))
    return warnings


def _demand(alternative: Alternative) -> dict[object, float]:
    zones, products = alternative.network.zones, alternative.network.products
    return {
        (zones.ids[zone], products.ids[product]): zones.demand.item(zone, product)
        for zone, product in np.argwhere(zones.demand).tolist()
    }


def _margin(alternative: Alternative) -> dict[object, float]:
    products = alternative.network.products
    return dict(zip(products.ids, products.margin.tolist(), strict=True))


def _alike(one: Mapping[object, float], other: Mapping[object, float]) -> bool:
    return one.keys() == other.keys() and np.allclose(
        list(one.values()), [other[key] for key in one], rtol=1e-9, atol=0
    )


def _words(
    networks: Mapping[str, Network],
    designs: "DesignsLike | None",
    alternatives: "AlternativesLike | None",
    options: Mapping[str, Any],
) -> tuple[str, ...]:
    """The command that repeats the result, unless an input was held in memory."""
    origins = [network.about.origin for network in networks.values()]
    assumed = {tuple(assumption_options(network)) for network in networks.values()}
    named: Sequence[tuple[str, Any]] = [
        *(("--design", key) for key in ([] if designs is None else listed(designs))),
        *([] if alternatives is None else [("--alternatives", alternatives)]),
    ]
    in_memory = any(not isinstance(value, str | int | os.PathLike) for _, value in named)
    if in_memory or not all(origins) or len(assumed) > 1:
        return ()
    words = ["compare", *(f"./{name}" if name.startswith("-") else name for name in origins)]
    words += [word for flag, value in named for word in (flag, str(value))]
    words += option_words(options, _DEFAULTS)
    return (*words, *assumed.pop())
