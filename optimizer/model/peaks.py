"""Peak months. A design is held to its capacities over a year, which a busy month may exceed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.demand import DAYS_IN_MONTH
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.sites import open_sites

# A month's demand over the mean month's, from which a season is marked: for all products together,
# and for one that makes up a notable share of them. Chosen by judgement, to stay above noise.
_MARKED, _MARKED_FOR_ONE, _NOTABLE_SHARE = 1.25, 1.5, 0.1
_SLACK = 1.02  # by which a month may pass a capacity unremarked


class Peak(NamedTuple):
    """The busiest month of all demand, or of one product's."""

    month: int  # 0 is January
    ratio: float  # its demand over the mean month's
    product: str  # empty for all products together


class Overload(NamedTuple):
    """A plant, DC or lane that has more to pass in some month than its capacity allows."""

    source: str  # its name as a risk source, such as dc:BJ
    month: int
    load: float  # units in that month
    capacity: float  # likewise


def has_seasons(network: Network) -> bool:
    """Whether the forecast differs between months, by a seasons table or by observed demand."""
    known = (network.stated_demand.seasons, network.observed_demand.seasons)
    return not all(np.isnan(factors).all() for factors in known) and network.demand.seasonal


def _month_shares(network: Network) -> Floats:
    """[product, month]: its share of the year's demand."""
    return network.demand.seasons * DAYS_IN_MONTH / DAYS_IN_MONTH.sum()


def marked_season(network: Network) -> Peak | None:
    """The peak of demand, if it is high enough to change what an outage costs."""
    units = network.zones.demand.sum(axis=0)
    if not has_seasons(network) or not units.any():
        return None
    ratios = 12 * _month_shares(network)
    overall = units @ ratios / units.sum()
    if overall.max() >= _MARKED:
        return Peak(int(overall.argmax()), float(overall.max()), "")
    peaks = ratios.max(axis=1) * (units >= _NOTABLE_SHARE * units.sum())
    product = int(peaks.argmax())
    peak = Peak(int(ratios[product].argmax()), float(peaks.max()), network.products.ids[product])
    return peak if peak.ratio >= _MARKED_FOR_ONE else None


def peak_overloads(network: Network, design: Design) -> list[Overload]:
    """Where a design keeps to a capacity over the year but not in a month, the worst first."""
    if not has_seasons(network):
        return []
    shares, found = _month_shares(network), []
    for kind, places, units, capacity, by_product in _loads(network, design):
        # The limit over all products, and then that of each product.
        monthly = np.concatenate([(units @ shares)[:, None], units[:, :, None] * shares], axis=1)
        limit = np.column_stack([capacity, by_product])[:, :, None]
        allowed = limit * DAYS_IN_MONTH / DAYS_IN_MONTH.sum()
        fits = (monthly.sum(axis=2, keepdims=True) <= limit * _SLACK) & (limit > 0)
        ratio = np.divide(monthly, allowed, out=np.zeros(monthly.shape), where=fits)
        for row in np.flatnonzero(ratio.max(axis=(1, 2)) > _SLACK):
            worst = (row, *np.unravel_index(ratio[row].argmax(), ratio[row].shape))
            name = network.sources.name(network.sources.at(kind, *places[row]))
            found.append(Overload(name, int(worst[2]), monthly[worst], allowed[worst]))
    return sorted(found, key=lambda each: each.capacity / each.load)


def _loads(network: Network, design: Design) -> Iterator[tuple[str, Ints, Floats, Floats, Floats]]:
    """By kind of site or lane: those in use, their units by product, and their capacities."""
    routes, sites = design.on(network).routes, open_sites(network, design)
    units = routes.units(network)
    visiting, dc = routes.visits()
    passes = [("plant", np.arange(len(routes)), [routes.plant]), ("dc", visiting, [dc])]
    passes += [(kind, route, [start, end]) for kind, route, start, end in routes.legs()]
    for kind, route, ends in passes:
        places, place = np.unique(np.column_stack(ends), axis=0, return_inverse=True)
        passed, at = np.zeros((len(places), units.shape[1])), tuple(places.T)
        np.add.at(passed, place.ravel(), units[route])
        if kind == "plant":
            limits = sites.plants.capacity[at], network.plants.product_capacity[at]
        elif kind == "dc":
            limits = sites.dcs.capacity[at], np.full(passed.shape, np.inf)
        else:
            limits = network.lanes(kind).capacity[at], network.lanes(kind).product_capacity[at]
        yield kind, places, passed, *limits
