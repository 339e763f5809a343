"""The two sources that cost the most when they fail on the same day, without playing every pair.

Each pair has an upper bound on its net loss: route by route, the greater of its sources' bounds.
Pairs are played from the most promising down, and those that cannot reach the table are skipped.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS
from optimizer.model.sites import feeders, open_sites
from scsim.simulation.flow.scripted import Outage, play_scenarios
from scsim.simulation.flow.timeline import Timeline

WORST_PAIRS = 10

_MOST_LEADERS = 200  # a pair that is looked at has one of this many sources with most at stake
_WORK = 20_000_000  # pairs played × possible detours: a few seconds
_FEWEST_PLAYED, _MOST_PLAYED = 100, 4_000
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Single:
    """One source's outage, the routes that depend on it, and what it does on its own."""

    outage: Outage
    routes: Ints
    timeline: Timeline


def worst_pairs(
    network: Network, design: Design, singles: Sequence[Single]
) -> tuple[list[tuple[Single, Single, Timeline]], bool]:
    """The worst pairs, and whether it is proven that no worse one was missed.

    A pair that costs no more than one of its sources alone tells nothing, and is left out.
    """
    alone = np.array([single.timeline.net_loss for single in singles])
    first, second, bound, unlisted_bound = _candidates(network, design, singles, alone)
    detours = network.zones.demand.size * max(1, len(design.open_dcs)) + 10 * len(
        network.parts.need
    )
    budget = int(np.clip(_WORK // detours, _FEWEST_PLAYED, _MOST_PLAYED))

    found: list[tuple[int, int, Timeline]] = []
    waiting, played, to_beat = np.arange(len(bound)), 0, 0.0
    while waiting.size and played < budget:
        size = min(max(WORST_PAIRS, played), budget - played)
        batch, waiting = waiting[:size], waiting[size:]
        pairs = list(zip(first[batch].tolist(), second[batch].tolist(), strict=True))
        scripts = [[singles[a].outage, singles[b].outage] for a, b in pairs]
        for (a, b), timeline in zip(pairs, play_scenarios(network, design, scripts), strict=True):
            if timeline.net_loss > max(alone[a], alone[b]) * _ROUNDING:
                found.append((a, b, timeline))
        found = sorted(found, key=lambda pair: -pair[2].net_loss)[:WORST_PAIRS]
        if len(found) == WORST_PAIRS:
            to_beat = found[-1][2].net_loss * _ROUNDING
        waiting, played = waiting[bound[waiting] > to_beat], played + len(batch)

    complete = not waiting.size and unlisted_bound <= to_beat
    return [(singles[a], singles[b], both) for a, b, both in found], complete


def _candidates(
    network: Network, design: Design, singles: Sequence[Single], alone: Floats
) -> tuple[Ints, Ints, Floats, float]:
    """Pairs, most promising first, with their bounds; and a bound on all pairs not listed."""
    if len(singles) < 2:
        return np.empty(0, int), np.empty(0, int), np.empty(0), 0.0
    stakes = _stakes(network, design, singles)
    stake = stakes.sum(axis=1)
    order = np.argsort(-stake, kind="stable")
    firsts, seconds, bounds = [], [], []
    for place, leader in enumerate(order[:_MOST_LEADERS]):
        shared = stakes.copy()
        shared.data = np.minimum(stakes.data, stakes[[leader]].toarray()[0, stakes.indices])
        others = order[place + 1 :]
        bound = (stake[leader] + stake - shared.sum(axis=1))[others]
        adds = bound > np.maximum(alone[leader], alone[others]) * _ROUNDING
        firsts.append(np.full(adds.sum(), leader))
        seconds.append(others[adds])
        bounds.append(bound[adds])
    first, second, bound = map(np.concatenate, (firsts, seconds, bounds))
    # A guess, for the order only: the lesser source loses its own stake and as much as a backup.
    promise = np.minimum(bound, alone[first] + alone[second] + 2 * stake[second])
    best = np.argsort(-promise, kind="stable")
    unlisted = float(stake[order[_MOST_LEADERS : _MOST_LEADERS + 2]].sum())
    return first[best], second[best], bound[best], unlisted


def _stakes(network: Network, design: Design, singles: Sequence[Single]) -> csr_array:
    """[source, route]: the most that the source's outage can cost there, whatever else is down."""
    routes = design.routes
    one_way = network.sourcing == "single" and len(design.open_dcs) == 1 and design.is_plain
    stuck = network.assumptions.reroute == "off" or (
        one_way and not network.direct.present and not network.dcs.required.any()
    )
    a_day = (routes.margin(network) if stuck else _most_a_year(network, design)) / DAYS_A_YEAR
    cover = network.zones.stock_days[routes.zone] * stuck
    stakes = []
    for single in singles:
        own = single.routes
        stake = a_day[own] * np.maximum(single.outage.days - cover[own], 0)
        if stuck and not (network.parts or network.sources.partial):
            # Whole outages do not compound: a route loses what the worse one alone costs it.
            if len(own) == 1:  # as for most lanes, which spares playing each of them again
                stake = np.minimum(stake, single.timeline.net_loss)
            else:
                stake = np.minimum(stake, single.timeline.lost_margin.sum(axis=1)[routes.zone[own]])
        stakes.append(stake)
    starts = np.cumsum([0, *map(len, stakes)])
    places = np.concatenate([single.routes for single in singles])
    return csr_array((np.concatenate(stakes), places, starts), (len(singles), len(routes)))


def _most_a_year(network: Network, design: Design) -> Floats:
    """[route]: each unit is either lost, or rerouted at worst along the dearest detour."""
    routes = design.routes
    if network.assumptions.reroute != "always":
        return routes.margin(network)
    extra = _dearest_delivery(network, design)[routes.zone] - routes.unit_costs(network)
    return (routes.units(network) * np.maximum(extra, network.products.margin)).sum(axis=1)


def _dearest_delivery(network: Network, design: Design) -> Floats:
    """[zone, product]: no detour costs more a unit."""

    def onward(kind: str, cost: Floats) -> Floats:
        lanes = network.lanes(kind)
        reached = np.where(lanes.listed[..., None], cost[:, None] + lanes.freight, -np.inf)
        return reached.max(axis=0, initial=-np.inf)

    sites, dcs = open_sites(network, design), network.dcs
    made = np.where(sites.plants.open[:, None], network.plants.production_cost, -np.inf)
    handled = np.where(sites.dcs.open[:, None], dcs.variable_cost + dcs.handling_cost, -np.inf)
    at_dc = np.full(handled.shape, -np.inf)
    if network.sourcing == "single":
        fed = feeders(network, design)
        np.maximum.at(at_dc, fed.dc, fed.unit_costs(network))
    else:
        for _ in range(MOST_DCS):
            at_dc = np.maximum(onward("inbound", made), onward("transfer", at_dc)) + handled
    return np.maximum(onward("outbound", at_dc), onward("direct", made))
