"""A plant's suppliers, with their stock of parts, summed up as a few more risk sources.

This is an estimate. Each supplier's outage is followed down the tree alone, which gives the share
of a plant's output that it stops and the days that the parts hold out. What c(E) counts beyond that
is due to two outages at once. The sum is fitted by one source a plant, and one for each set of
plants that depend on the same suppliers, since those are no backup for each other. A hazard stays a
source of its own, because it can hit routes too.

Covers: supply trees of any depth in the flow model, with second sources and stock of parts.

Exact: never claimed. Without stock or rerouting, `stock` uses the formula for c(E) in its place.
"""

from collections import Counter
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from optimizer.loss.durations import lognormal_cvs, older_than
from optimizer.model.arrays import Bools, Floats
from optimizer.model.network import Network
from optimizer.model.supply import supply_of
from optimizer.model.supply.tree import SupplyTree, like_products

# Sets of plants with a source of their own. More follow shared suppliers better, and multiply the
# states that rerouting lists. Chosen by judgement.
_MOST_SHARED = 8
# The mean lengths among which a fitted source's is interpolated.
_FITTED_DAYS = np.geomspace(0.01, 1e5, 400)


class SupplyRisk(NamedTuple):
    # [slot]: a slot for each plant, then one for each set of plants
    share: Floats
    mean_days: Floats
    lognormal_cv: Floats
    severity: Floats
    hits: Bools  # [slot, plant]
    # [plant, hazard]: the share of its output that the hazard stops, and the days of full output
    # that its parts make up for
    hazard_cut: Floats
    hazard_stock: Floats


_known: WeakKeyDictionary[Network, dict[int | None, SupplyRisk]] = WeakKeyDictionary()
_NO_RISK = SupplyRisk(*np.zeros((4, 0)), np.zeros((0, 0), dtype=bool), *np.zeros((2, 0, 0)))  # type: ignore[call-arg]


def supply_risk(network: Network, product: int | None = None) -> SupplyRisk:
    """For one product, or for the mix of all by their margins. Only the mix fills shared slots."""
    if not network.parts:
        return _NO_RISK
    if network not in _known:
        _known[network] = _fit_all(network)
    return _known[network][product]


def _fit_all(network: Network) -> dict[int | None, SupplyRisk]:
    like, plants = like_products(network), len(network.plants.ids)
    stock = network.zones.stock_days.mean() + network.dcs.stock_days.sum() / max(
        len(network.dcs.ids), 1
    )
    days = max(stock, network.assumptions.reroute_days, 1.0)  # where the fit is made to hold
    found = {product: _shortfalls(network, product, days) for product in np.unique(like).tolist()}
    weight = network.zones.demand.sum(axis=0) * network.products.margin + 1e-300
    mix = np.average([found[product][0] for product in like], axis=0, weights=weight)
    hazards = np.average([found[product][1] for product in like], axis=0, weights=weight)

    stopped = mix[0, :, :-1] > 0
    importance: Counter[tuple[bool, ...]] = Counter()
    for source in np.flatnonzero(stopped.sum(axis=0) > 1):
        importance[tuple(stopped[:, source])] += mix[1, :, source].sum()
    sets = np.reshape([key for key, _ in importance.most_common(_MOST_SHARED)], (-1, plants)) > 0
    hits = np.vstack([np.eye(plants, dtype=bool), sets])
    shared = np.zeros((3, len(sets)))
    for slot, members in enumerate(sets):
        sources = np.append((members == stopped.T).all(axis=1), False)
        common = mix[:, members][:, :, sources].min(axis=1)
        mix[np.ix_(np.arange(3), members, sources)] -= common[:, None]
        shared[:, slot] = _union(common)

    risks: dict[int | None, SupplyRisk] = {
        None: _fit(network, np.hstack([_union(mix), shared]), days, hits, hazards)
    }
    for product, (figures, hazards) in enumerate(found[key] for key in like):
        risks[product] = _fit(
            network, np.hstack([_union(figures), 0 * shared]), days, hits, hazards
        )
    return risks


def _union(figures: Floats) -> Floats:
    return 1 - (1 - figures).prod(axis=-1)


def _fit(
    network: Network, figures: Floats, days: float, hits: Bools, hazards: Floats
) -> SupplyRisk:
    share, lost, lost_later = figures
    severity = np.clip(lost / np.maximum(share, 1e-300), 1e-9, 1.0)
    kept = lost_later / np.maximum(lost, 1e-300)
    cv = _fitted_shape(network)
    older = older_than(np.zeros(1), _FITTED_DAYS, cv, days / severity[:, None])
    mean_days = [
        np.interp(part, curve, _FITTED_DAYS) for part, curve in zip(kept, older, strict=True)
    ]
    return SupplyRisk(
        np.minimum(lost / severity, 1 - 1e-9),
        np.array(mean_days),
        np.repeat(cv, len(severity)),
        severity,
        hits,
        hazards[0],
        hazards[1],
    )


def _fitted_shape(network: Network) -> Floats:
    """The shape of the fitted sources' outages, as one value: that of the riskiest supplier."""
    table = network.sources
    suppliers = table.span["supplier"]
    timed_share = np.where(np.isnan(table.outage_days), 0.0, table.share)[suppliers]
    return lognormal_cvs(network)[suppliers][[timed_share.argmax()]]


def _shortfalls(network: Network, product: int, days: float) -> tuple[Floats, Floats]:
    """[figure, plant, source], where the last source is all pairs of outages; and the hazards.

    The figures are the share of time that it leaves the plant short, the share of output lost, and
    the share lost past `days` more of stock.
    """
    supply, table = supply_of(network, product), network.sources
    tree, plants = supply.tree, range(len(network.plants.ids))
    share, mean_days = table.share[tree.sources], table.outage_days[tree.sources]

    def older(days: Floats) -> Floats:
        return older_than(share, mean_days, lognormal_cvs(network)[tree.sources], days)

    cut, holds = stopped_alone(network, tree)
    both = np.array([supply.shortage(plant).mean for plant in plants]) - _union(share * cut)
    hazards = np.array([cut, cut * holds])[:, :, tree.suppliers :]
    cut[:, tree.suppliers :] = 0.0
    short = share * (cut > 0) * older(holds)
    later = share * cut * older(holds + days / np.maximum(cut, 1e-9))

    parts = network.parts
    twice_sourced = np.bincount(parts.need, minlength=len(parts)) > 1
    stock = parts.stock_days[twice_sourced].mean() if twice_sourced.any() else 0.0
    lasts = older(stock + np.array([[0.0], [0.0], [days]])) @ share / max(share.sum(), 1e-300)
    pairs = np.maximum(both, 0.0) * lasts[:, None] ** 2
    return np.concatenate(
        [np.array([short, short * cut, later]), pairs[..., None]], axis=2
    ), hazards


def stopped_alone(network: Network, tree: SupplyTree) -> tuple[Floats, Floats]:
    """[plant, source]: the share of output that it stops by itself, and after how many days."""
    parts, table, plants = network.parts, network.sources, len(network.plants.ids)
    hit = np.hstack([np.eye(tree.suppliers, dtype=bool), tree.hits.T])
    cut = np.vstack([hit * table.severity[tree.sources], np.zeros((plants, hit.shape[1]))])
    holds = np.zeros_like(cut)
    share, mean_days = table.share[tree.sources], table.outage_days[tree.sources]
    for need in tree.needs:
        if not tree.links[need]:
            continue
        suppliers, most = map(np.array, zip(*tree.links[need], strict=True))
        missing = most @ cut[suppliers]
        felt = np.flatnonzero(missing > most.sum() - 1 + 1e-12)
        felt = felt[missing[felt] > 0]
        if not felt.size:
            continue
        short, each = missing[felt] - max(most.sum() - 1, 0), np.ix_(suppliers, felt)
        after = most @ (cut[each] * holds[each]) / missing[felt] + parts.stock_days[need] / short
        site = parts.site[need] + tree.suppliers * parts.at_plant[need]
        starts = np.array([after, holds[site, felt]])
        older = older_than(
            share[felt], mean_days[felt], lognormal_cvs(network)[tree.sources[felt]], starts
        )
        worse = (short * older[0] > cut[site, felt] * older[1]) | (cut[site, felt] == 0)
        cut[site, felt[worse]], holds[site, felt[worse]] = np.minimum(short[worse], 1), after[worse]
    return cut[tree.suppliers :], holds[tree.suppliers :]
