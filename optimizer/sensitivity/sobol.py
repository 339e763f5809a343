"""Sobol' indices: how much of the variance of a design's cost each probability accounts for."""

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.stats import qmc, sobol_indices

from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.sensitivity.effects import Effects
from optimizer.sensitivity.levels import worst_first
from optimizer.sensitivity.objective import Objective
from optimizer.sensitivity.parameters import shares_at, with_probabilities
from optimizer.sensitivity.ranges import Intervals

MOST_SINGLED_OUT = 15  # the other sources are grouped by kind
_POINTS, _FEWEST_POINTS = 4096, 256
_MOST_NUMBERS = 1 << 21  # in one matrix of points by sources
_SURE = 1 - 1e-16  # keeps the logarithm of a source that is always down finite


class ProductForm:
    """The c(E) of a design with no suppliers and no cut-off, for thousands of points at once.

    It is a sum of terms, each a margin times the chance that some source of a set is down.
    """

    def __init__(self, network: Network, design: Design, sources: Ints) -> None:
        self.network, self.sources = network, sources
        on_route, steps = worst_first(network, design.routes, np.arange(len(network.sources)))
        last, route = np.nonzero(steps)
        place, term = np.nonzero(np.arange(len(steps))[:, None] <= last)
        self._margin = steps[last, route] * design.routes.margin(network)[route]
        in_term = sparse.csr_array(
            (np.ones(len(term)), (on_route[place, route[term]], term)),
            shape=(len(network.sources), len(route)),
        )
        certain = network.sources.share.copy()
        certain[sources] = 0.0
        self._in_term, self._certain = in_term[sources], _log_up(certain) @ in_term
        self.slopes = self._in_term @ self._margin  # roughly, which is enough to rank sources

    def losses(self, first: Floats, second: Floats, groups: list[list[int]]) -> list[Floats]:
        """At the `first` points, then with each group's probabilities from the `second`."""
        up, other = (_log_up(shares_at(self.network, self.sources, p)) for p in (first, second))
        along = up @ self._in_term + self._certain
        moves = ((other[:, own] - up[:, own]) @ self._in_term[own] for own in [[], *groups])
        return [-np.expm1(along + move) @ self._margin for move in moves]


class Additive:
    """Any loss, as a sum of each source's effect at the others' mean probabilities.

    For a loss that is linear in each share, those are the very main effects. Interactions are left
    out, since finding them takes thousands of evaluations.
    """

    def __init__(self, effects: Effects, sources: Ints, low: Floats, high: Floats) -> None:
        self.network, self.sources = effects.network, sources
        ends, rise = np.column_stack([low, high]), np.zeros(len(sources))
        for batch in effects.batches(sources):
            rise[batch] = np.diff(effects.of_batch(sources[batch], ends[batch]))[:, 0]
        width = np.diff(shares_at(self.network, sources, ends.T), axis=0)[0]
        self.slopes = np.divide(rise, width, out=np.zeros_like(rise), where=width > 0)

    def losses(self, first: Floats, second: Floats, groups: list[list[int]]) -> list[Floats]:
        own, other = (
            shares_at(self.network, self.sources, p) * self.slopes for p in (first, second)
        )
        return [own.sum(axis=1) + (other[:, at] - own[:, at]).sum(axis=1) for at in [[], *groups]]


def has_product_form(network: Network, objective: Objective) -> bool:
    return objective.is_formula(network) and not network.parts


def _log_up(share: Floats) -> Floats:
    return np.log1p(-np.minimum(share, _SURE))


def design_indices(
    shared: tuple[Network, Objective, Intervals, int], design: Design
) -> list[tuple[str, str, int, float, float]]:
    """Rows of design, source or group, its number of sources, first-order and total index."""
    network, objective, intervals, seed = shared
    effects = Effects(
        with_probabilities(network, intervals.sources, intervals.mean), design, objective
    )
    among = np.flatnonzero(np.isin(intervals.sources, effects.exposed()))
    sources, low, high = intervals.sources[among], intervals.low[among], intervals.high[among]
    exact = has_product_form(network, objective)
    loss = ProductForm(network, design, sources) if exact else Additive(effects, sources, low, high)
    swings = (
        np.abs(loss.slopes) * np.diff(shares_at(network, sources, np.array([low, high])), axis=0)[0]
    )
    groups = _groups([intervals.names[place] for place in among], swings)
    if not groups:
        return []
    first, second = (intervals.at(q, among) for q in _paired_points(len(among), seed))
    at_first, *mixed, at_second = loss.losses(
        first, second, [*groups.values(), [*range(len(among))]]
    )
    outcomes = {
        "f_A": at_first[None],
        "f_B": at_second[None],
        # SciPy fails on a single input, so a last one is added that changes nothing.
        "f_AB": np.array([*mixed, at_first])[:, None],
    }
    found = sobol_indices(func=outcomes, n=len(first))
    # Both are estimates, and are kept to what is possible: 0 <= first order <= total <= 1.
    total = np.clip(found.total_order[:-1], 0.0, 1.0)
    indices = np.column_stack([np.clip(found.first_order[:-1], 0.0, total), total]).tolist()
    rows = [
        (design.name, name, len(own), first_order, total_order)
        for (name, own), (first_order, total_order) in zip(groups.items(), indices, strict=True)
    ]
    return sorted(rows, key=lambda row: -row[-1])


def _groups(names: list[str], swings: Floats) -> dict[str, list[int]]:
    """The sources that move the loss most, each alone, and then the others by kind."""
    ranked = [place for place in np.argsort(-swings, kind="stable").tolist() if swings[place] > 0]
    groups = {names[place]: [place] for place in ranked[:MOST_SINGLED_OUT]}
    by_kind = defaultdict(list)
    for place in ranked[MOST_SINGLED_OUT:]:
        by_kind[names[place].partition(":")[0]].append(place)
    for kind, own in by_kind.items():
        groups[names[own[0]] if len(own) == 1 else f"other {kind} sources"] = own
    return groups


def _paired_points(dimensions: int, seed: int) -> list[Floats]:
    """Two independent matrices of quantiles, as [point, source]."""
    count = _POINTS
    while count * dimensions > _MOST_NUMBERS and count > _FEWEST_POINTS:
        count //= 2
    rng = np.random.default_rng([seed, 1])
    fits_sobol = 2 * dimensions <= qmc.Sobol.MAXDIM
    sampler = (qmc.Sobol if fits_sobol else qmc.LatinHypercube)(2 * dimensions, rng=rng)
    return np.split(sampler.random(count), 2, axis=1)
