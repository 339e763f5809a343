"""The two sources that cost the most when they fail on the same day, without playing every pair.

Each pair has an upper bound on its net loss: zone by zone, the greater of its two sources' bounds.
Pairs are played from the most promising down, and those that cannot reach the table are skipped.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.sites import feeders
from scsim.simulation import Outage, Timeline, play_scenarios
from scsim.studies.stress.common import LOSS_COLUMNS, losses
from validation.closed_forms.rerouting import extra_costs

WORST_PAIRS = 10

_MOST_LEADERS = 200  # a pair that is looked at has one of this many sources with most at stake
_WORK = 20_000_000  # pairs played × ways to reroute: a few seconds
_FEWEST_PLAYED, _MOST_PLAYED = 100, 4_000
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Single:
    """One source's outage, the zones that it cuts off, and what it does on its own."""

    outage: Outage
    zones: list[int]
    timeline: Timeline


def worst_pairs(
    network: Network, design: Design, singles: Sequence[Single]
) -> tuple[pd.DataFrame, bool]:
    """The worst pairs, and whether it is proven that no worse one was missed.

    A pair that costs no more than one of its sources alone tells nothing, and is left out.
    """
    alone = np.array([single.timeline.net_loss for single in singles])
    first, second, bound, unlisted_bound = _candidates(network, design, singles, alone)
    ways = network.zones.demand.size * len(design.open_dcs)
    budget = int(np.clip(_WORK // ways, _FEWEST_PLAYED, _MOST_PLAYED))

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

    names = [single.outage.source for single in singles]
    rows = [
        (names[a], names[b], *losses(both).values(), alone[a] + alone[b]) for a, b, both in found
    ]
    money = [*LOSS_COLUMNS, "net_loss_apart"]
    table = pd.DataFrame(rows, columns=["source", "second_source", *money])
    return table.astype(dict.fromkeys(money, float)), not waiting.size and unlisted_bound <= to_beat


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
    """[source, zone]: the most that the source's outage can cost there, whatever else is down.

    With no rerouting it is the loss itself, and a pair's bound is exactly the pair's loss.
    """
    if network.assumptions.reroute == "off" or len(design.open_dcs) == 1:
        stakes = [single.timeline.lost_margin[single.zones].sum(axis=1) for single in singles]
    else:
        a_day = _most_a_year(network, design) / DAYS_A_YEAR
        stakes = [a_day[single.zones] * single.outage.days for single in singles]
    starts = np.cumsum([0, *(len(single.zones) for single in singles)])
    zones = np.concatenate([single.zones for single in singles])
    return csr_array(
        (np.concatenate(stakes), zones, starts), (len(singles), len(network.zones.ids))
    )


def _most_a_year(network: Network, design: Design) -> Floats:
    """By zone: each unit is either lost, or rerouted at worst along the dearest detour."""
    if network.assumptions.reroute == "profitable":
        return network.zone_margin
    extra = extra_costs(network, design.routes, feeders(network, design))
    dearest = np.where(np.isfinite(extra), extra, 0.0).max(axis=-1)
    return (network.zones.demand * np.maximum(dearest, network.products.margin)).sum(axis=1)
