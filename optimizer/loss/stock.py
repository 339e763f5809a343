"""The margin that a route loses with stock alone.

A route loses its flow once a break has outlasted the stock downstream of it. For one source that is
down for a share p of the time, in outages of length D, and c days of cover:

    share lost = p · E[(D − c)⁺] / E[D]

Covers: any routes of the flow model, with partial outages, suppliers and a refill time.

Exact: for a route with no stock; with one source; or whose sources all stop the whole flow, have
the same cover, and are all of whole years or at most seven exponential ones (a Markov chain).
Otherwise overlapping outages are counted to the second order. A refill time keeps it exact only for
whole years, or for one exponential source and one stock. With stock, suppliers at risk make it an
estimate.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.loss.coverage import covers
from optimizer.loss.durations import all_older_than, older_than
from optimizer.loss.exposure import SourceExposure
from optimizer.model.arrays import NONE, Bools, Floats, any_along
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.disruption import cut_share_by_product, mean_worst, route_disruption_error
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.supply import supply_of
from optimizer.model.supply.tree import like_products

# These trade the time of one evaluation against how often it is exact. Chosen by judgement.
_CHAIN_WORK = 3e8  # a Markov chain of n sources takes about 8ⁿ steps
_MOST_CHAINED = 7
_HANDOVER_STEPS = 4  # of the midpoint rule, over how far one outage has drawn the stock


@dataclass(frozen=True, eq=False)
class Losses:
    """[route]: the margin lost and the cost of rerouting, in money a year."""

    lost: Floats
    paid: Floats
    exact: bool

    @property
    def total(self) -> Floats:
        return self.lost + self.paid

    def plus(self, other: "Losses", *, exact: bool = True) -> "Losses":
        lost, paid = np.maximum([self.lost + other.lost, self.paid + other.paid], 0.0)
        return Losses(lost, paid, self.exact and other.exact and exact)


def losses_with_stock(network: Network, routes: Routes, *, quick: bool = False) -> Losses:
    margin = routes.units(network) * network.products.margin
    short, exact = short_by_product(network, routes, quick=quick)
    lost = (margin * short).sum(axis=1)
    return Losses(
        lost, np.zeros(len(routes)), covers(network) and bool((exact | (margin == 0)).all())
    )


def short_by_product(
    network: Network, routes: Routes, *, quick: bool = False
) -> tuple[Floats, Bools]:
    """[route, product]: the share of demand that stock alone leaves unserved, and if exactly."""
    shape = (len(routes), len(network.products.ids))
    if not network.parts:
        exposure = SourceExposure.of_routes(network, routes)
        short, exact = short_share(exposure, exposure.cover, quick=quick)
        return np.broadcast_to(short[:, None], shape), np.broadcast_to(exact[:, None], shape)
    if network.parts.stock_days.any():  # then every product that a route carries is set below
        short, exact = np.zeros(shape), np.ones(shape, dtype=bool)
    else:
        short = np.array(cut_share_by_product(network, routes))
        exact = np.full(shape, not route_disruption_error(network, routes).any())
    plants = range(len(network.plants.ids))
    for product, carried in enumerate(routes.shares(shape[1]).T > 0):
        exposure = SourceExposure.of_routes(network, routes[carried], product)
        if exposure.cover.any() or network.parts.stock_days.any():
            short[carried, product], sure = short_share(exposure, exposure.cover, quick=quick)
            supply = supply_of(network, int(like_products(network)[product]))
            at_risk = np.array([supply.shortage(plant).mean > 0 for plant in plants])
            exact[carried, product] = sure & ~at_risk[routes.plant[carried]]
    return short, exact


def short_share(
    exposure: SourceExposure, days: Floats, *, refilled: bool = True, quick: bool = False
) -> tuple[Floats, Bools]:
    """[row]: the share of the flow that is cut off later than `days` into a break, and if exactly.

    `days` is given for each source. With `refilled` they are days of stock, which may not be full
    again when the next break comes.
    """
    assumed = exposure.network.assumptions
    covered = any_along(days, 1)
    if not covered.any():
        return _worst(exposure, exposure.share), ~covered
    short = _worst(exposure, exposure.share * exposure.older_than(days))
    exact = ~covered | (exposure.count == 1)
    if (several := np.flatnonzero(~exact)).size:
        short[several], exact[several] = _overlapping(
            exposure[several], days[several], short[several], quick
        )
    if refilled and assumed.refill_days:
        factor, sure = slow_refill(exposure, days)
        short = np.minimum(short * factor, _worst(exposure, exposure.share))
        exact &= sure | ~covered
    return short, exact


def _worst(exposure: SourceExposure, share: Floats) -> Floats:
    if (exposure.severity < 1).any():
        return mean_worst(share, exposure.severity)
    either = np.zeros(len(share))
    for column in share.T:
        either += column * (1 - either)
    return either


def _overlapping(
    exposure: SourceExposure, days: Floats, apart: Floats, quick: bool
) -> tuple[Floats, Bools]:
    """For rows of several sources, where one outage can prolong another's break.

    `apart` is the share that single outages leave short. A row is exact if its sources are
    alike: each stops the whole flow, has the same cover, and is of whole years or exponential.
    """
    live = exposure.source != NONE
    cover = days.max(axis=1)
    alike = (~live | ((days == cover[:, None]) & (exposure.severity == 1))).all(axis=1)
    timed = (~np.isnan(exposure.mean_days)).sum(axis=1)
    short, exact = apart.copy(), alike & (timed == 0)
    cut = _worst(exposure, exposure.share)[exact]
    untimed = np.full(len(cut), np.nan)
    short[exact] = cut * older_than(cut, untimed, untimed, cover[exact])
    if quick:
        return short, exact

    chained = alike & exposure.exponential & (timed == exposure.count) & (timed <= _MOST_CHAINED)
    if (8.0 ** timed[chained]).sum() <= _CHAIN_WORK:
        for count in np.unique(timed[chained]):
            rows = chained & (timed == count)
            share, mean_days = (
                values[live & rows[:, None]].reshape(-1, count)
                for values in (exposure.share, exposure.mean_days)
            )
            short[rows] = all_older_than(share, mean_days, cover[rows])
        exact |= chained
    rest = np.flatnonzero(~exact)
    short[rest] += (1 - short[rest]) * _handovers(exposure[rest], days[rest])
    return short, exact


def _handovers(exposure: SourceExposure, days: Floats) -> Floats:
    """[row]: the share short because an outage met stock that another, now over, had drawn on."""
    share, total = exposure.share, np.zeros(len(days))
    for place in range(days.shape[1]):
        own = share[:, [place]], exposure.mean_days[:, [place]], exposure.lognormal_cv[:, [place]]
        cover = days[:, [place]]
        common = np.minimum(cover, days)
        edges = [
            older_than(*own, cover - common * step / _HANDOVER_STEPS)
            for step in range(_HANDOVER_STEPS + 1)
        ]
        both = np.zeros(days.shape)
        for step in range(_HANDOVER_STEPS):
            missing = common * (step + 0.5) / _HANDOVER_STEPS
            drawn = days - common + missing
            over = exposure.older_than(drawn) - exposure.older_than(drawn + cover - missing)
            both += (edges[step + 1] - edges[step]) * over
        both[:, place] = 0.0
        severity = np.minimum(exposure.severity[:, [place]], exposure.severity)
        total += share[:, place] * (share * severity * both).sum(axis=1)
    return total


def slow_refill(exposure: SourceExposure, days: Floats) -> tuple[Floats, Bools]:
    """[row]: how many times more is short than with instant refilling, and if exactly.

    Behind one exponential source that fails at the rate λ and mends at μ, a stock of c days that
    refills in R is a fluid queue. It is empty for 1 / (1 + μ(e^κc − 1)/κ) of the time down, where
    κ = μ − λR/c. Other routes borrow that, with λ the rate of all their breaks.
    """
    network, share = exposure.network, exposure.share
    refill, whole_years = network.assumptions.refill_days, np.isnan(exposure.mean_days)
    mend = np.where(whole_years, np.maximum(1 - share, 1e-12) / DAYS_A_YEAR, 1 / exposure.mean_days)
    fail = np.where(whole_years, share / DAYS_A_YEAR, mend * share / np.maximum(1 - share, 1e-12))
    mean_outages = np.minimum(mend * days, 300.0)
    growth = np.clip(mean_outages - fail.sum(axis=1, keepdims=True) * refill, -300.0, None)
    level = np.abs(growth) < 1e-9
    empty = 1 / (
        1 + mean_outages * np.where(level, 1.0, np.expm1(growth) / np.where(level, 1, growth))
    )
    instant = share * exposure.older_than(days)
    slow = np.minimum(instant * empty * np.exp(mean_outages), share)
    factor = (slow.sum(axis=1) + 1e-300) / (instant.sum(axis=1) + 1e-300)

    a_year_refills = whole_years.all(axis=1) & (refill <= DAYS_A_YEAR)
    exponential = ~whole_years.all(axis=1) & exposure.exponential
    sure = exponential & (exposure.count == 1) & _one_stock(exposure)
    return np.where(a_year_refills, 1.0, factor), a_year_refills | sure


def _one_stock(exposure: SourceExposure) -> Bools:
    """[row]: whether all its cover is surely at one site. Two stocks refill side by side."""
    network = exposure.network
    at_dcs, at_zones = network.dcs.stock_days.any(), network.zones.stock_days.any()
    one = not at_dcs or not (at_zones or network.transfer.present)
    return np.full(len(exposure.source), one)
