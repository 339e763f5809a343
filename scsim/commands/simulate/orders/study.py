"""The steps of `simulate` under the order model: play, estimate, check against theory, explain."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from functools import partial
from itertools import combinations

import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.model.progress import STOPS
from scsim.commands.by_design import for_each
from scsim.commands.simulate.orders import text
from scsim.commands.simulate.orders.bridge import order_bridge, short_bridge
from scsim.commands.simulate.orders.causes import loss_by_source, no_causes
from scsim.commands.simulate.orders.result import OrderSimulateResult
from scsim.commands.simulate.orders.tables import PlayedDesign, ledger_table
from scsim.commands.simulate.orders.theory import beside_theory
from scsim.commands.simulate.request import SimulateRequest
from scsim.commands.simulate.scope import MOST_DETAILED, detailed_places
from scsim.comparison.comparer import Comparer
from scsim.comparison.figures import Figures
from scsim.comparison.length import RunLength
from scsim.interrupts import CutShort
from scsim.parallel import Workers
from scsim.simulation.event_log import outage_table
from scsim.simulation.models import yearly_results
from scsim.simulation.orders import OrderYears, play_years
from scsim.simulation.outages.history import OutageHistory

# Nominal seconds of one core, chosen by judgement: more would sharpen, and lengthen the wait.
_SECONDS_FOR_A_FRONT = 15.0  # for all of its designs together
_SECONDS_TO_EXPLAIN = 6.0


def simulate_orders(
    network: Network,
    request: SimulateRequest,
    alternatives: Sequence[Alternative] = (),
    seconds_to_explain: float = _SECONDS_TO_EXPLAIN,
) -> OrderSimulateResult:
    """Play every day of the years for each design, with outages and again without them.

    Args:
        alternatives: The chosen designs, if each has a stock of its own and not the network's.
        seconds_to_explain: Nominal, for the bridge, and as much again for the loss by source.
    """
    chosen, level, outages = request.chosen, request.level, request.outages
    alternatives = alternatives or [
        Alternative(d.name, chosen.stocked(network, d), d) for d in chosen.designs
    ]
    comparer = Comparer(level, outages.seed, request.years, workers=request.workers, custom=outages)
    history = comparer.history(comparer.years_for(alternatives, _run_length(len(alternatives))))
    played, cut_short = play_designs(alternatives, history, level, request.workers)
    history = replace(history, years=played[0].run.years)

    designs = chosen.designs[: len(played)]
    detailed = {designs[place].name: played[place] for place in detailed_places(designs)}
    runs = [each.figures for each in detailed.values()]
    results = pd.DataFrame([each.summary() for each in played]).astype({"worst_year": "Int64"})
    checks = for_each(detailed, partial(beside_theory, history=history, designs=len(detailed)))
    steps, causes = short_bridge(runs), for_each(detailed, no_causes)
    if not cut_short:
        cut_short = True
        with suppress(*STOPS):  # these play again, and Ctrl-C there keeps the run itself
            steps = order_bridge(runs, comparer, seconds_to_explain)
            if not history.is_custom:
                seconds = seconds_to_explain / len(detailed)
                causes = for_each(detailed, partial(loss_by_source, comparer, seconds))
            cut_short = False

    logged = request.event_log
    sources = [source for each in played for source in each.run.sources.tolist()]
    result = OrderSimulateResult(
        network=network,
        options=request.options(history.years),
        designs=designs,
        warnings=(
            *chosen.warnings,
            *text.warnings(network, results, checks, level, request.estimator),
        ),
        inputs=chosen.inputs,
        years=history.years,
        level=level,
        results=results,
        service=for_each(detailed, PlayedDesign.service),
        stocks=for_each(detailed, PlayedDesign.stocks),
        differences=_differences(runs),
        bridge=steps,
        loss_by_source=causes,
        loss_by_zone=for_each(detailed, lambda each: each.loss_by("zone")),
        loss_by_product=for_each(detailed, lambda each: each.loss_by("product")),
        closed_forms=checks,
        exceedance=for_each(detailed, PlayedDesign.exceedance),
        convergence=for_each(detailed, PlayedDesign.convergence),
        events=outage_table(network, history, sources) if logged else None,
        loss_by_year=for_each(detailed, PlayedDesign.loss_by_year) if logged else None,
        savings=_savings(runs),
        tail_warning=None,
        tail_finding=None,
        cut_short=cut_short,
        has_own_outages=history.is_custom,
        _ledger=partial(_ledger, alternatives, history),
    )
    if cut_short:
        raise CutShort(result)
    return result


def play_designs(
    alternatives: Sequence[Alternative], history: OutageHistory, level: float, workers: Workers
) -> tuple[list[PlayedDesign], bool]:
    """The runs, and whether Ctrl-C cut them short.

    It leaves the designs that were finished, or else the first in the years that were.
    """
    runs: list[OrderYears] = []
    cut_short = False
    try:
        for alternative in alternatives:
            runs.append(play_years(alternative, history, workers=workers, without_outages=True))
    except STOPS as stop:
        if not runs and not isinstance(stop, CutShort):
            raise
        runs, cut_short = runs or [stop.result], True  # type: ignore[union-attr]
    played = []
    for alternative, run in zip(alternatives, runs, strict=False):
        figures = Figures(
            alternative=alternative,
            level=level,
            costs=operating_cost(alternative.network, alternative.design),
            formula=None,
            exact=False,
            listed=False,
            played=yearly_results(run),
            sample=None,
        )
        played.append(PlayedDesign(run, figures))
    return played, cut_short


def _run_length(designs: int) -> RunLength:
    """That of every comparison, unless so many designs are surveyed that they must share it."""
    if designs <= MOST_DETAILED:
        return RunLength()
    seconds = min(_SECONDS_FOR_A_FRONT / (2 * designs), RunLength.seconds)  # each plays twice
    return RunLength(seconds=seconds, seconds_for_the_tail=seconds, fewest_years=30)


def _differences(runs: Sequence[Figures]) -> pd.DataFrame:
    """For each pair, how much more the worse design loses than the better."""
    rows = []
    for better, worse in combinations(sorted(runs, key=lambda run: run.net_loss.value), 2):
        assert better.played and worse.played
        excess = worse.mean_of(worse.played.net_loss.plus(better.played.net_loss, -1.0))
        rows.append((worse.name, better.name, *astuple(excess)))
    columns = ["design", "baseline", "difference", "std_error", "ci_low", "ci_high"]
    return pd.DataFrame(rows, columns=columns)


def _savings(runs: Sequence[Figures]) -> pd.DataFrame:
    """What the design of least total cost saves over each other one, the nearest first."""
    best, *others = sorted(runs, key=lambda run: run.total_cost)
    rows = [(best.name, other.name, *astuple(best.saving_over(other))) for other in others]
    columns = ["design", "baseline", "saving", "std_error", "ci_low", "ci_high"]
    return pd.DataFrame(rows, columns=columns)


def _ledger(
    alternatives: Sequence[Alternative], history: OutageHistory, place: int
) -> pd.DataFrame:
    network = alternatives[place].network
    run = play_years(alternatives[place], history, ledger=True)
    return ledger_table(run, network.zones.ids, network.products.ids)
