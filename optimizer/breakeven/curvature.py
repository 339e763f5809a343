"""Bounds on how the chance of a broken path bends as a factor scales several probabilities.

With s(t) a source's share of time down at the factor t, a path is broken with the chance
g = 1 − Π(1 − s). Each part of g″ below is a sum of products of terms that are never negative and
are monotone in t, so putting every term at its least or at its greatest bounds it over an interval.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.model.sources import share_of_time


@dataclass(frozen=True, eq=False)
class _Terms:
    """For each source: s, s′, and s″ as `convex` − `concave`. All at one end of their ranges."""

    down: Floats
    up: Floats
    slope: Floats
    convex: Floats
    concave: Floats


def curvature_bounds(
    network: Network, moved: Ints, low: float, high: float
) -> tuple[Floats, Floats]:
    """[plant, dc, zone]: the least and greatest g″, as `moved` sources scale from low to high."""
    least, most = _terms(network, moved, low, high), _terms(network, moved, high, low)
    limit = network.assumptions.max_failures
    if limit is not None and limit < len(network.sources.live):
        size = _size_under_cut_off(network, most) * _chance_of_few(least.down.sum(), limit + 2)
        return -size, size
    least_convex, least_concave = _bends(network, least)
    most_convex, most_concave = _bends(network, most)
    return least_convex - most_concave, most_convex - least_concave


def risk_tags(network: Network, moved: Ints) -> Ints:
    """[plant, dc, zone]: equal for paths that are as likely to break as each other at any factor.

    Sources that behave alike get one random tag, and a path's is the sum of its sources' tags.
    """
    sources = network.sources
    traits = [sources.probability, np.isin(np.arange(len(sources)), moved)]
    if network.assumptions.probability_means == "yearly-chance":
        traits.append(np.nan_to_num(sources.outage_days))
    _, alike = np.unique(np.column_stack(traits), axis=0, return_inverse=True)
    tags = np.random.default_rng(0).integers(1, 2**62, len(sources))[alike.ravel()]
    return sum(_along_paths(network, tags * (sources.share > 0)), np.zeros(1, dtype=np.int64))


def _terms(network: Network, moved: Ints, near: float, far: float) -> _Terms:
    """The terms that rise with the factor taken at `near`, and those that fall at `far`."""
    sources = network.sources
    stated, days = sources.probability[moved], sources.outage_days[moved]
    reading = network.assumptions.probability_means
    down, up = sources.share.copy(), 1 - sources.share
    down[moved] = share_of_time(np.minimum(stated * near, 1), days, reading)
    up[moved] = 1 - share_of_time(np.minimum(stated * far, 1), days, reading)
    slope, convex, concave = np.zeros((3, len(sources)))
    slope[moved] = stated
    if reading == "yearly-chance":
        # s = 1 − 1 / (1 + d·r), for outages of d years and the failure rate r = −ln(1 − t·p).
        timed = moved[~np.isnan(days)]
        years = sources.outage_days[timed] / DAYS_A_YEAR
        rate_slope = sources.probability[timed] / (1 - sources.probability[timed] * near)
        slope[timed] = years * rate_slope * up[timed] ** 2
        convex[timed] = slope[timed] * rate_slope
        concave[timed] = 2 * (years * rate_slope) ** 2 * up[timed] ** 3
    return _Terms(down, up, slope, convex, concave)


def _along_paths(network: Network, values: np.ndarray, absent: int = 0) -> Iterator[np.ndarray]:
    """The value of each source that a path may have, shaped to broadcast to [plant, dc, zone]."""
    sources, hazards = network.sources, network.hazards
    for value, plants, dcs in zip(
        sources.of_kind("hazard", values), hazards.hits_plant, hazards.hits_dc, strict=True
    ):
        yield np.where(plants[:, None] | dcs, value, absent)[..., None]
    yield sources.of_kind("plant", values)[:, None, None]
    yield sources.of_kind("inbound", values)[..., None]
    yield sources.of_kind("dc", values)[:, None]
    yield sources.of_kind("outbound", values)


def _bends(network: Network, terms: _Terms) -> tuple[Floats, Floats]:
    """g″ as one part less another, by the product rule, taking in one source at a time."""
    path_up, path_slope = np.ones(1), np.zeros(1)
    path_convex, path_concave = np.zeros(1), np.zeros(1)
    for up, slope, convex, concave in zip(
        _along_paths(network, terms.up, absent=1),
        _along_paths(network, terms.slope),
        _along_paths(network, terms.convex),
        _along_paths(network, terms.concave),
        strict=True,
    ):
        path_convex = path_convex * up + path_up * convex
        path_concave = path_concave * up + path_up * concave + 2 * path_slope * slope
        path_slope = path_slope * up + path_up * slope
        path_up = path_up * up
    return path_convex, path_concave


def _size_under_cut_off(network: Network, most: _Terms) -> Floats:
    """A bound on |g″| when every source in the network matters, through the count of failures.

    g is linear in each share. Its derivative in one or two shares is at most 1, or 2 if both are
    on the path, and at most the chance that the path is broken if neither is.
    """
    bend = np.maximum(most.convex, most.concave)
    broken, path_slope, path_bend = (
        sum(_along_paths(network, values), np.zeros(1)) for values in (most.down, most.slope, bend)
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
