"""Bounds on how the share cut off from a route bends as a factor scales several probabilities.

With s(t) a source's share of time down at the factor t, some source of a set is down with the
chance 1 − Π(1 − s), and the share g that a route loses is a weighted sum of such chances. Each
part of g″ below is a sum of products of terms that are never negative and are monotone in t, so
putting every term at its least or at its greatest bounds it over an interval.
"""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.sensitivity.levels import supply_sources, worst_first
from optimizer.sensitivity.parameters import yearly_chances


@dataclass(frozen=True, eq=False)
class _Terms:
    """For each source: s, s′, and s″ as `convex` − `concave`. All at one end of their ranges.

    A last entry, which NONE picks, is a source that never fails.
    """

    down: Floats
    up: Floats
    slope: Floats
    convex: Floats
    concave: Floats


class Curvature:
    """Of some routes, as the `moved` sources scale."""

    def __init__(self, network: Network, moved: Ints, routes: Routes) -> None:
        self.network, self.moved, self.routes = network, moved, routes
        self._sources, self._steps = worst_first(network, routes, network.sources.live)

    def bounds(self, low: float, high: float) -> tuple[Floats, Floats]:
        """[route]: the least and the greatest g″ between two factors, for any product."""
        network = self.network
        least, most = _terms(network, self.moved, low, high), _terms(network, self.moved, high, low)
        limit = network.assumptions.max_failures
        if limit is not None and limit < len(network.sources.live):
            size = _size_under_cut_off(self._sources, most)
            size *= _chance_of_few(least.down.sum(), limit + 2)
        elif network.parts:
            size = _size_with_suppliers(self._sources, supply_sources(network), most)
        else:
            least_convex, least_concave = _bends(self._sources, self._steps, least)
            most_convex, most_concave = _bends(self._sources, self._steps, most)
            return least_convex - most_concave, most_convex - least_concave
        return -size, size

    def tags(self, source_tags: Ints) -> Ints:
        """[route]: equal for routes that lose as much of a product as each other at any factor."""
        tags = source_tags[self._sources].sum(axis=0)
        return tags + self.routes.plant if self.network.parts else tags


def source_tags(network: Network, moved: Ints) -> Ints:
    """A random number for each source, the same for those that behave alike; and 0 for NONE."""
    sources, index = network.sources, np.arange(len(network.sources))
    traits = (
        *(sources.probability, sources.severity, np.isin(index, moved)),
        np.where(yearly_chances(network), sources.outage_days, 0.0),
        np.where(np.isin(index, supply_sources(network)), index, -1),  # each is like no other
    )
    _, alike = np.unique(np.column_stack(traits), axis=0, return_inverse=True)
    return np.append(np.random.default_rng(0).integers(1, 2**62, len(sources))[alike.ravel()], 0)


def _terms(network: Network, moved: Ints, near: float, far: float) -> _Terms:
    """The terms that rise with the factor taken at `near`, and those that fall at `far`."""
    sources = network.sources

    def share(factor: float) -> Floats:
        stated = sources.probability.copy()
        stated[moved] = np.minimum(stated[moved] * factor, 1)
        return np.append(sources.share_at(stated), 0.0)

    down, up = share(near), 1 - share(far)
    slope, convex, concave = np.zeros((3, len(down)))
    slope[moved] = sources.probability[moved]
    # s = 1 − 1 / (1 + d·r), for outages of d years and the failure rate r = −ln(1 − t·p).
    timed = moved[yearly_chances(network)[moved]]
    years = sources.outage_days[timed] / DAYS_A_YEAR
    rate_slope = sources.probability[timed] / (1 - sources.probability[timed] * near)
    slope[timed] = years * rate_slope * up[timed] ** 2
    convex[timed] = slope[timed] * rate_slope
    concave[timed] = 2 * (years * rate_slope) ** 2 * up[timed] ** 3
    return _Terms(down, up, slope, convex, concave)


def _bends(sources: Ints, steps: Floats, terms: _Terms) -> tuple[Floats, Floats]:
    """g″ as one part less another, by the product rule, taking in one source at a time."""
    all_up = np.ones(sources.shape[1])
    slope, convex, concave, total_convex, total_concave = np.zeros((5, len(all_up)))
    for source, step in zip(sources, steps, strict=True):
        up, its_slope = terms.up[source], terms.slope[source]
        convex = convex * up + all_up * terms.convex[source]
        concave = concave * up + all_up * terms.concave[source] + 2 * slope * its_slope
        slope = slope * up + all_up * its_slope
        all_up = all_up * up
        total_convex += step * convex
        total_concave += step * concave
    return total_convex, total_concave


def _size_with_suppliers(sources: Ints, upstream: Ints, most: _Terms) -> Floats:
    """A bound on |g″| for any pattern of second sources and shared suppliers.

    g is linear in each share, rises with it and stays within 0 and 1, so its derivative in one
    share or in two is at most 1 in size.
    """
    slope, bend = (
        values[sources].sum(axis=0) + values[upstream].sum()
        for values in (most.slope, np.maximum(most.convex, most.concave))
    )
    return bend + slope**2


def _size_under_cut_off(sources: Ints, most: _Terms) -> Floats:
    """A bound on |g″| when every source in the network matters, through the count of failures.

    g is linear in each share. Its derivative in one or two shares is at most 1, or 2 if both are
    on the path, and at most the chance that the path is broken if neither is.
    """
    bend = np.maximum(most.convex, most.concave)
    broken, path_slope, path_bend = (
        values[sources].sum(axis=0) for values in (most.down, most.slope, bend)
    )
    other_slope, other_bend = most.slope.sum() - path_slope, bend.sum() - path_bend
    with_path = path_bend + 2 * path_slope * (path_slope + other_slope)
    return with_path + np.minimum(broken, 1) * (other_bend + other_slope**2)


def _chance_of_few(expected: float, most: int) -> float:
    """Chernoff's bound on the chance that at most this many sources are down.

    The derivatives in two shares vanish in any scenario where the others alone pass the cut-off.
    """
    if expected <= most:
        return 1.0
    return math.exp(most - expected + most * math.log(expected / most))
