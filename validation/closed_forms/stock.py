"""The mean loss with stock and no rerouting, and the loss from one outage of a given length."""

import math
from functools import reduce

import numpy as np
from scipy.special import exprel

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.model.threads import one_thread
from validation.outage_lengths import lengths_of, share_past
from validation.paths import Paths

_MOST_SOURCES = 7  # on one path; n of them have 2^n joint states


def mean_loss(paths: Paths) -> float | None:
    """Each path's margin times the share of time that it is cut with its stock gone.

    None unless, for every path, the same stock covers all its sources. A partial outage, which
    draws stock more slowly, must be the only one on its path.
    """
    network, total = paths.network, 0.0
    if not paths.in_series or _parts_stock_counts(paths):
        return None
    for path, margin in enumerate(paths.margin.tolist()):
        sources, cover = paths.of_path(path), _cover(paths, path)
        severity = float(network.sources.severity[sources].min(initial=1))
        if cover is None or (severity < 1 and len(sources) > 1):
            return None
        if (starved := _starved_share(network, sources, cover / severity)) is None:
            return None
        total += margin * severity * starved
    return total


def outage_loss(paths: Paths, source: int, days: float) -> float:
    """The margin lost while the one source of `paths` is down: the demand past the stock."""
    network = paths.network
    if _parts_stock_counts(paths):
        return math.nan
    cut = paths.alone.sum(axis=1)[paths.trunk]
    cut[paths.lanes == source] = network.sources.severity[source]
    cover = network.zones.stock_days[paths.zone] + paths.stock_in_reach.sum(axis=1)[paths.trunk]
    return float(paths.margin @ np.maximum(cut * days - cover, 0.0)) / DAYS_A_YEAR


def _parts_stock_counts(paths: Paths) -> bool:
    return bool(paths.network.parts.stock_days.any() and (paths.cuts & ~paths.on_trunk).any())


def _cover(paths: Paths, path: int) -> float | None:
    """The days that a path holds out, if that is the same whatever cuts it."""
    network, trunk = paths.network, paths.trunk[path]
    at_dcs = set(paths.stock_in_reach[trunk, paths.cuts[trunk]].tolist())
    if paths.lane_share[path] or not at_dcs:
        at_dcs.add(0.0)
    own, chain = network.zones.stock_days[paths.zone[path]], list(paths.trunks.chain(trunk))
    stocks = np.count_nonzero([own, *network.dcs.stock_days[chain]]) if max(at_dcs) else 1
    if len(at_dcs) > 1 or (stocks > 1 and network.assumptions.refill_days):
        return None
    return float(own + max(at_dcs))


def _starved_share(network: Network, sources: Ints, cover: float) -> float | None:
    assumed = network.assumptions
    share, days = network.sources.share[sources], network.sources.outage_days[sources]
    if not cover or not sources.size:
        return float(1 - np.prod(1 - share))
    if np.isnan(days).all():
        broken = float(1 - np.prod(1 - share))
        # Stock must be full again within the one good year that may part two bad ones.
        return _after_whole_years(broken, cover) if assumed.refill_days <= DAYS_A_YEAR else None
    if np.isnan(days).any():
        return None
    exponential = (network.sources.outage_shape[sources] == "exponential").all()
    if len(sources) > 1:
        known = exponential and not assumed.refill_days and len(sources) <= _MOST_SOURCES
        return _broken_throughout(share, days, cover) if known else None
    if exponential:
        return _with_refill(share[0], days[0], cover, assumed.refill_days)
    if assumed.refill_days:
        return None
    return float(share[0] * share_past(cover / days[0], lengths_of(network, sources[0])))


def _after_whole_years(broken: float, cover: float) -> float:
    """Starved means cut off in every calendar year that the last `cover` days touch."""
    years, part = divmod(cover / DAYS_A_YEAR, 1)
    return broken ** (years + 1) * (1 - part + part * broken)


def _with_refill(share: float, days: float, cover: float, refill_days: float) -> float:
    """One exponential source: the stock is a fluid queue, and this is its chance of being empty.

    With an instant refill it is share × exp(−cover / days).
    """
    failure_rate = share / (1 - share) / days
    growth = cover / days - failure_rate * refill_days
    return float(share / (1 + cover / days * exprel(growth)))


def _broken_throughout(share: Floats, days: Floats, cover: float) -> float:
    """The chance that exponential sources keep a path broken for `cover` days on end.

    Their joint state is a reversible Markov chain, so its generator can be made symmetric. Leaving
    out the state in which all work, the chance is √π · exp(generator × cover) · √π.
    """
    generator = np.zeros((1, 1))
    for failure, repair in zip(share / (1 - share) / days, 1 / days, strict=True):
        switch = math.sqrt(failure * repair)
        own = np.array([[-failure, switch], [switch, -repair]])
        generator = np.kron(generator, np.eye(2)) + np.kron(np.eye(len(generator)), own)
    root = np.sqrt(reduce(np.kron, np.column_stack([1 - share, share])))
    with one_thread():
        rates, modes = np.linalg.eigh(generator[1:, 1:])
    return float((root[1:] @ modes) ** 2 @ np.exp(rates * cover))
