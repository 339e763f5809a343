"""Eq. 23–25 as the paper has them: whole outages on a path through one DC, and its cut-off."""

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.network import Network


def path_break_probability(network: Network, plant: Ints, dc: Ints, zone: Ints) -> Floats:
    """The probability of the scenarios in which each path is broken. The indices broadcast.

    With no cut-off that is 1 − Π(1 − p) over the distinct sources on the path. With
    `max_failures` only scenarios with at most that many of the network's sources down count.
    """
    limit = network.assumptions.max_failures
    if limit is not None and _can_exceed(network.sources.share, limit):
        return _with_cut_off(network, limit)[plant, dc, zone]
    plants, inbound, dcs, outbound, hazards = _shares(network)
    upstream = _either(_either(plants[:, None], inbound), dcs)
    for hazard, share in enumerate(hazards):
        upstream = _either(upstream, share * _hit_by(network, hazard))
    return _either(upstream[plant, dc], outbound[dc, zone])


def _shares(network: Network) -> list[Floats]:
    return [network.sources.of_kind(kind, network.sources.share) for kind in RISK_KINDS]


def _hit_by(network: Network, hazard: int) -> np.ndarray:
    """[plant, dc]: whether the hazard takes down either end."""
    return network.hazards.hits_plant[hazard][:, None] | network.hazards.hits_dc[hazard]


def _either(first: Floats, second: Floats) -> Floats:
    # A sum of positive terms: 1 − (1 − a)(1 − b) would lose the digits of small probabilities.
    return first + second * (1 - first)


def _can_exceed(share: Floats, limit: int) -> bool:
    """Whether more than `limit` sources are ever down, to the precision of a float."""
    expected = float(share.sum())
    if limit >= np.count_nonzero(share):
        return False
    # Chernoff's bound keeps a very large cut-off from costing time and memory for nothing.
    return limit <= expected or limit - expected - limit * np.log(limit / expected) > -60


# Below, the last axis of an array is a count of sources down, from 0 to the cut-off, and holds
# its (Poisson-binomial) probability. Nothing is subtracted or divided, so p = 1 is no special case.


def _with_cut_off(network: Network, limit: int) -> Floats:
    plants, inbound, dcs, outbound, hazards = _shares(network)
    none_down = np.broadcast_to(np.eye(1, limit + 1)[0], (*inbound.shape, limit + 1))

    on_path = _add_source(_add_source(_add_source(none_down, plants[:, None]), inbound), dcs)
    elsewhere = _combine(_others(plants, limit)[:, None], _others(dcs, limit))
    elsewhere = _combine(elsewhere, _others(inbound, limit))
    for hazard, share in enumerate(hazards):
        hit = _hit_by(network, hazard)
        on_path = _add_source(on_path, share * hit)
        elsewhere = _add_source(elsewhere, share * ~hit)
    upstream_broken = on_path * (np.arange(limit + 1) > 0)

    # room[dc, zone, k]: the other outbound lanes leave room for k more failures.
    room = np.cumsum(_others(outbound, limit), axis=-1)[..., ::-1]
    lane_up = np.einsum("pdk,dzk->pdz", _combine(upstream_broken, elsewhere), room)
    lane_down = np.einsum("pdk,dzk->pdz", _combine(on_path, elsewhere)[..., :-1], room[..., 1:])
    return (1 - outbound) * lane_up + outbound * lane_down


def _add_source(counts: Floats, share: Floats) -> Floats:
    down = np.asarray(share)[..., None]
    result = counts * (1 - down)
    result[..., 1:] += counts[..., :-1] * down
    return result


def _combine(first: Floats, second: Floats) -> Floats:
    """The distribution of the sum of two independent counts."""
    result = first[..., :1] * second
    for count in range(1, first.shape[-1]):
        result[..., count:] += first[..., count, None] * second[..., :-count]
    return result


def _others(share: Floats, limit: int) -> Floats:
    """For each source of a table, how many of the table's other sources are down."""
    levels = [_add_source(np.eye(1, limit + 1), share.ravel())]
    while len(levels[-1]) > 1:  # up a binary tree, joining neighbours
        if len(levels[-1]) % 2:
            levels[-1] = np.vstack([levels[-1], np.eye(1, limit + 1)])
        levels.append(_combine(levels[-1][0::2], levels[-1][1::2]))
    outside = np.eye(1, limit + 1)
    for level in reversed(levels[:-1]):  # and down: outside a node is outside its parent + sibling
        siblings = level[np.arange(len(level)) ^ 1]
        outside = _combine(np.repeat(outside, 2, axis=0)[: len(level)], siblings)
    return outside[: share.size].reshape(*share.shape, limit + 1)
