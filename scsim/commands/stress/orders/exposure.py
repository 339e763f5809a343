"""Each source down in turn under the order model, from its worst month."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.dependence import dependent_routes
from optimizer.model.network import Network
from scsim.commands.by_design import stacked
from scsim.commands.stress import exposure as shared
from scsim.commands.stress.orders.dates import read_date, write_date
from scsim.commands.stress.orders.playing import StressPlay, added_costs, felt, first_and_last
from scsim.commands.stress.orders.result import OrderExposureResult
from scsim.simulation import Outage
from scsim.simulation.orders import OrderScript, ScriptResult
from scsim.simulation.single_outages import mean_outage_losses
from validation.inventory.reductions import with_steady_demand

_PAIRED = 6  # the worst sources, among which every pair is played
_MOST_PAIRS = 10
_FOR_GOOD = 730  # days; a design that holds out this long is taken to hold out for good
_LENGTHS_A_ROUND = 8  # in the search for the time to survive; a round costs more than a length
_COSTS = ["lost_profit", "reroute_cost", "backorder_cost", "net_loss", "net_ci_low", "net_ci_high"]


def rank_exposure_daily(
    alternatives: Sequence[Alternative], how: StressPlay
) -> OrderExposureResult:
    """Rank the sources by what one outage adds to the net loss, in the month where that is most.

    The alternatives' networks may differ in their stock, and in nothing else.
    """
    network, designs = alternatives[0].network, [each.design for each in alternatives]
    plays = [(each, _single_scripts(each, how)) for each in alternatives]
    replications = replace(how, seconds=how.seconds / 2).replications_for(plays)
    months, singles, pairs = {}, {}, {}
    for alternative, scripts in plays:
        name = alternative.name
        months[name] = _costs(network, scripts, how.play(alternative, scripts, replications))
        singles[name] = _worst_months(alternative, months[name], how)
        pairs[name] = _pairs(alternative, singles[name], months[name], how, replications)
    return OrderExposureResult(
        network=network,
        designs=tuple(designs),
        replications=replications,
        exposure=stacked(singles, "design"),
        exposure_by_month=stacked(months, "design"),
        pairs=stacked(pairs, "design"),
        pairs_complete=len(how.starts(network)) == 1
        and all(own["rank"].count() <= _PAIRED for own in singles.values()),
        shared_sources=stacked(
            {d.name: shared.shared_table(network, d, singles[d.name]) for d in designs}, "design"
        ),
        supply_links=stacked({d.name: shared.link_table(network, d) for d in designs}, "design"),
    )


def _usual_outage(network: Network, name: str) -> Outage:
    days = network.sources.outage_days[network.sources.index(name)]
    return Outage(name, 0.0, DAYS_A_YEAR if math.isnan(days) else float(days))


def _single_scripts(alternative: Alternative, how: StressPlay) -> list[OrderScript]:
    network, sources = alternative.network, alternative.network.sources
    used = [s for s in dependent_routes(network, alternative.design.routes) if sources.counted[s]]
    scripts = []
    for source in used:
        outage, starts = _usual_outage(network, sources.name(source)), how.starts(network)
        if math.isnan(sources.outage_days[source]):  # a whole year meets every season
            starts = starts[:1]
        scripts += [OrderScript(outages=[outage], start=start) for start in starts]
    return scripts


def _costs(
    network: Network, scripts: Sequence[OrderScript], played: Sequence[ScriptResult]
) -> pd.DataFrame:
    """A row a script, under the name of its first source."""
    costs = [added_costs(result, network.demand.random) for result in played]
    table = pd.DataFrame(costs, columns=_COSTS, dtype=float)
    table.insert(0, "start", pd.Series([write_date(each.start) for each in scripts], dtype=str))
    table.insert(0, "source", pd.Series([each.outages[0].source for each in scripts], dtype=str))
    return table


def _worst_months(alternative: Alternative, months: pd.DataFrame, how: StressPlay) -> pd.DataFrame:
    """The exposure table: a row a source, with the flow model's columns and some more."""
    network, routes = alternative.network, alternative.design.routes
    by_source = months.groupby("source", sort=False)["net_loss"]
    table = months.loc[by_source.idxmax()].reset_index(drop=True)
    sources = np.array([network.sources.index(name) for name in table["source"]], dtype=int)
    scripts = [
        OrderScript(outages=[_usual_outage(network, row.source)], start=read_date(row.start))
        for row in table.itertuples()
    ]
    forecast = replace(alternative, network=with_steady_demand(network))
    survives = times_to_survive(forecast, scripts, how)
    behind = dependent_routes(network, routes)
    table = table.assign(
        share_of_time_down=network.sources.share[sources],
        zones=[len(np.unique(routes.zone[behind[source]])) for source in sources],
        time_to_survive=survives,
        time_to_recover=[script.outages[0].days for script in scripts],
        severity=network.sources.severity[sources],
        chance_outlasts_cover=[
            shared.chance_outlasting(network, *each) for each in zip(sources, survives, strict=True)
        ],
        expected_loss=np.nan,
        expected_yearly_loss=0.0,
        first_loss_day=_first_loss_days(forecast, scripts, how),
        mildest_net_loss=by_source.min().to_numpy(),
    )
    live = network.sources.share[sources] > 0
    means = mean_outage_losses(alternative, sources[live], how.seconds / 2, how.seed, how.workers)
    table.loc[live, "expected_yearly_loss"] = (
        means.net_loss * means.outages_a_year if means else np.nan
    )
    table.loc[live, "expected_loss"] = means.net_loss if means else np.nan
    table = table[[*shared.COLUMNS, *(name for name in table if name not in shared.COLUMNS)]]
    return shared.ranked_by_loss(network, table.astype(shared.COLUMNS))


def _first_loss_days(
    forecast: Alternative, scripts: Sequence[OrderScript], how: StressPlay
) -> list[float]:
    """The day on which customers first feel each script; NaN if they never do."""
    daily = float(forecast.network.zone_units.sum()) / DAYS_A_YEAR
    played = how.play(forecast, scripts)
    return [first_and_last(felt(each.added_shortage[:, None], daily))[0] for each in played]


def times_to_survive(
    forecast: Alternative, scripts: Sequence[OrderScript], how: StressPlay
) -> list[float]:
    """For each script of one outage, the most whole days that it may last with nobody short.

    Demand is at its forecast, since under random demand any outage makes a shortage likelier. With
    goods in transit this is not the day on which customers feel it, so it is found by search.
    """

    def lasting(place: int, days: int) -> OrderScript:
        return replace(scripts[place], outages=[replace(scripts[place].outages[0], days=days)])

    endless = _first_loss_days(forecast, [lasting(n, _FOR_GOOD) for n in range(len(scripts))], how)
    # Nothing knows when an outage will end, so one that outlasts that first day is felt too.
    fails = {
        n: min(int(day) + 1, _FOR_GOOD) for n, day in enumerate(endless) if not math.isnan(day)
    }
    holds = dict.fromkeys(fails, 0)
    while trials := [
        (place, days)
        for place in fails
        for days in np.unique(
            np.linspace(holds[place], fails[place], _LENGTHS_A_ROUND + 2).astype(int)
        ).tolist()[1:-1]
    ]:
        found = _first_loss_days(forecast, [lasting(*trial) for trial in trials], how)
        for (place, days), day in zip(trials, found, strict=True):
            if days < fails[place]:
                (holds if math.isnan(day) else fails)[place] = days
    return [float(holds.get(place, math.inf)) for place in range(len(scripts))]


def _pairs(
    alternative: Alternative,
    singles: pd.DataFrame,
    months: pd.DataFrame,
    how: StressPlay,
    replications: int,
) -> pd.DataFrame:
    """Pairs of the worst sources, both down from the worst month of the first."""
    network, worst = alternative.network, singles[singles["rank"].notna()][:_PAIRED]
    alone = months.set_index(["source", "start"])["net_loss"]
    pairs = list(combinations(worst.itertuples(), 2))
    scripts = [
        OrderScript(
            outages=[_usual_outage(network, row.source) for row in pair],
            start=read_date(pair[0].start),
        )
        for pair in pairs
    ]
    table = _costs(network, scripts, how.play(alternative, scripts, replications))
    table.insert(1, "second_source", pd.Series([second.source for _, second in pairs], dtype=str))
    table["net_loss_apart"] = np.array(
        [
            one.net_loss + alone.get((other.source, one.start), other.net_loss)
            for one, other in pairs
        ]
    )
    table = table[table["net_loss"] > 0].nlargest(_MOST_PAIRS, "net_loss")
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table
