"""A few weighted years that stand for thousands, so that a search sees rare outages.

Outages are cheap to draw, and days of orders are dear to play. So a long history of outages is
drawn, and only a sample of its years is played. Three standard devices choose it:

1. Sampling in proportion to size: a year with long outages is likelier to be taken, and counts
   for that much less (the Horvitz-Thompson weight).
2. Stratification: years are sorted by their worst source and how bad they are, and one is taken
   from each run of like years.
3. Balancing: within those strata, years are swapped until the sample has each source's true
   number of days down, in short outages, in long ones and in each quarter.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network

#: Days down are counted from these ages of an outage on, as multiples of its source's mean length.
#: Stock that covers the first days is worth what the later ones lose. Chosen by judgement.
_AGES = (0.0, 0.5, 1.0, 2.0, 3.0)
_QUARTER_WEIGHT = 0.5  # of a quarter's balance beside a whole year's; chosen by judgement
_MOST_BALANCED = 60  # sources, by their exposure; a sample cannot balance many more
_USUAL_WAIT_DAYS = 10  # of a backorder in an outage; it only weighs the sources against each other
#: A history holds at least the first number of outages if it can, and at most the second.
_WANTED_OUTAGES, _MOST_OUTAGES, _MOST_YEARS = 1_000, 150_000, 50_000
_SWEEPS = 3  # over the strata; later ones swap hardly anything


class DrawnOutages(NamedTuple):
    """Every outage of a history, in days from its start."""

    source: Ints
    start: Floats
    end: Floats


@dataclass(frozen=True, eq=False)
class YearSample:
    """Years of a long history, in the order of their strata. The weights add up to 1."""

    history_years: int
    years: Ints
    weights: Floats

    @classmethod
    def plain(cls, count: int) -> "YearSample":
        return cls(count, np.arange(count), np.full(count, 1 / count))

    def std_error(self, values: Floats) -> Floats:
        """Of the weighted mean over the first axis, from differences between neighbouring strata.

        That is the usual estimate for one draw a stratum. It errs on the high side.
        """
        weights = self.weights.reshape(-1, *[1] * (values.ndim - 1))
        terms = weights * (values - (weights * values).sum(axis=0))
        return np.sqrt((np.diff(terms, axis=0) ** 2).sum(axis=0) / 2)


def source_exposure(network: Network, designs: Sequence[Design]) -> Floats:
    """[source]: the share of the business that its outage stops, in the design that it hurts most.

    A supplier, or a hazard that hits one, is taken to stop half of it.
    """
    sources, demand = network.sources, network.demand
    waiting = demand.backorder_share * demand.backorder_cost * _USUAL_WAIT_DAYS
    worth = (1 - demand.backorder_share) * network.products.margin + waiting
    worth = worth + (0.1 * worth.mean() or 1.0)  # a late unit counts toward the fill rate too
    exposure = np.zeros(len(sources))
    for design in designs:
        routes = design.routes
        at_stake = (routes.units(network) * worth[routes.zone]).sum(axis=1)
        route, source = routes.sources(network)
        own = np.bincount(source, at_stake[route], len(sources)) / max(at_stake.sum(), 1e-300)
        exposure = np.maximum(exposure, own)
    hazards = np.r_[sources.span["hazard"]][network.hazards.hits_supplier.any(axis=1)]
    upstream = np.r_[sources.span["supplier"], hazards].astype(np.intp)
    exposure[upstream] = np.maximum(exposure[upstream], 0.5)
    return exposure * sources.severity * (sources.share > 0)


def history_length(network: Network, exposure: Floats, count: int, factor: int) -> int:
    """The years of outages to draw for a sample of `count`: `factor` times as many, or more for
    rare outages, as far as the drawing stays cheap."""
    sources, exposed = network.sources, exposure > 0
    if not exposed.any():
        return count
    days = np.nan_to_num(sources.outage_days[exposed], nan=DAYS_A_YEAR)
    rates = sources.share[exposed] * DAYS_A_YEAR / days
    wanted = max(factor * count, _WANTED_OUTAGES / rates.sum())
    return round(max(min(wanted, _MOST_OUTAGES / rates.sum(), _MOST_YEARS), count))


def sample_years(
    log: DrawnOutages, history_years: int, exposure: Floats, count: int, seed: int = 0
) -> YearSample:
    """Choose `count` years of a history.

    Args:
        log: The outages of the history.
        history_years: Its length.
        exposure: [source]: how much a day of its outage matters, on any scale.
        count: The years wanted.
        seed: For the first draw from each stratum.
    """
    sources = np.unique(log.source)
    sources = sources[exposure[sources] > 0]
    if not sources.size or count >= history_years:
        return YearSample.plain(min(count, history_years))
    harm = exposure * np.bincount(log.source, log.end - log.start, len(exposure))
    sources = sources[np.argsort(-harm[sources], kind="stable")]

    size, worst, worst_size = np.zeros((3, history_years))
    features = []
    for rank, source in enumerate(sources.tolist()):
        own = log.source == source
        days = exposure[source] * _days_down(log.start[own], log.end[own], history_years)
        own_size = days[:, : len(_AGES)].sum(axis=1)
        size += own_size
        worst[own_size > worst_size] = rank + 1
        worst_size = np.maximum(worst_size, own_size)
        if rank < _MOST_BALANCED:
            features.append(days.astype(np.float32))

    # Half of the sample is spread evenly, since calm years carry the noise of demand.
    chance = size + size.mean()
    order = np.lexsort((size, worst))
    ends = np.cumsum(chance[order]) * count / chance.sum()
    strata = np.split(order, np.flatnonzero(np.diff(np.minimum(ends.astype(int), count - 1))) + 1)
    weight = np.zeros(history_years)
    for years in strata:
        weight[years] = chance[years].sum() / chance[years] / history_years

    rng = np.random.default_rng(seed)
    chosen = np.array(
        [rng.choice(years, p=chance[years] / chance[years].sum()) for years in strata]
    )
    chosen = _balanced(np.hstack(features), weight, strata, chosen)
    return YearSample(history_years, chosen, weight[chosen] / weight[chosen].sum())


def _days_down(start: Floats, end: Floats, years: int) -> Floats:
    """[year, feature]: one source's days down past each of `_AGES`, and then in each quarter."""
    mean_days = (end - start).mean()

    def by_period(first: Floats, periods: int) -> Floats:
        changes = np.column_stack([first, end]).ravel()
        so_far = np.cumsum(end - first)
        total = np.column_stack([so_far - (end - first), so_far]).ravel()
        edges = np.linspace(0, years * DAYS_A_YEAR, years * periods + 1)
        return np.diff(np.interp(edges, changes, total)).reshape(years, periods)

    by_age = [by_period(np.minimum(start + age * mean_days, end), 1) for age in _AGES]
    return np.hstack([*by_age, _QUARTER_WEIGHT * by_period(start, 4)])


def _balanced(features: Floats, weight: Floats, strata: Sequence[Ints], chosen: Ints) -> Ints:
    """Swap years within their strata, to bring the sample's means close to the history's.

    The features are centred, so this holds however far the weights are from adding up to 1. An
    error counts by the square root of its feature's mean, so that rare long outages count too.
    """
    mean = features.mean(axis=0)
    scale = 1 / np.sqrt(np.maximum(mean, 1e-3 * mean.max()))
    terms = ((features - mean) * scale * weight[:, None]).astype(np.float32)
    lengths = np.einsum("yf,yf->y", terms, terms)
    chosen, error = chosen.copy(), terms[chosen].sum(axis=0)
    for _ in range(_SWEEPS):
        for stratum, years in enumerate(strata):
            rest = error - terms[chosen[stratum]]
            chosen[stratum] = years[np.argmin(lengths[years] + 2 * terms[years] @ rest)]
            error = rest + terms[chosen[stratum]]
    return chosen
