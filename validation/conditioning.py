"""A design's yearly loss as sums and mixtures of independent parts, with no list of scenarios.

DCs lose independently, but for the plants and hazards that they share. So take the source that
cuts off the most DCs, and work out the loss with it down and with it up. Either way the rest soon
falls apart into groups that share nothing, whose losses simply add.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import count
from typing import TypeVar

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from validation.losses import RandomLoss, TooLargeError

Loss = TypeVar("Loss", bound=RandomLoss)
Group = frozenset[int]  # positions in `Layout.dcs`
Cuts = frozenset[tuple[Group, float]]  # groups of DCs, each with the chance that it is cut off

_MOST_CASES = 20_000
_MOST_SHARED_SOURCES = 120  # each one deepens the recursion
_CASES_REMEMBERED = 512


@dataclass(frozen=True, eq=False)
class Served:
    """The zones of one DC: the margin of each, and the chance that its lane is down."""

    margin: Floats
    lane_share: Floats


@dataclass(frozen=True, eq=False)
class Layout:
    """What can cut off what, in one design."""

    dcs: tuple[Served, ...]
    cuts: Cuts
    whole_years: bool  # no source that matters has a duration

    @classmethod
    def of(cls, network: Network, design: Design) -> "Layout":
        sources = network.sources
        lane_share = sources.of_kind("outbound", sources.share)
        lane_days = sources.of_kind("outbound", sources.outage_days)
        earning = network.zone_margin > 0
        dcs, whole_years = [], True
        reach: dict[int, set[int]] = {}
        for place, dc in enumerate(np.unique(design.dc_of_zone[earning])):
            zones = np.flatnonzero(earning & (design.dc_of_zone == dc))
            dcs.append(Served(network.zone_margin[zones], lane_share[dc, zones]))
            whole_years &= bool(np.isnan(lane_days[dc, zones][lane_share[dc, zones] > 0]).all())
            lane = sources.at("outbound", dc, zones[0])
            for source in sources.on_path(design.plant_of_dc[dc], dc, zones[0]):
                if source != lane and sources.share[source] > 0:
                    reach.setdefault(source, set()).add(place)
        whole_years &= bool(np.isnan(sources.outage_days[list(reach)]).all())
        cuts = _merged((frozenset(hit), float(sources.share[s])) for s, hit in reach.items())
        return cls(tuple(dcs), cuts, whole_years)

    @property
    def total_margin(self) -> float:
        return float(sum(dc.margin.sum() for dc in self.dcs))

    def in_steps(self, step: float) -> "Layout":
        """Margins as whole numbers of steps, rounded so that each DC's total stays true."""

        def rounded(dc: Served) -> Served:
            running = np.round(np.cumsum(dc.margin) / step)
            return replace(dc, margin=np.diff(running, prepend=0.0))

        return replace(self, dcs=tuple(map(rounded, self.dcs)))


def total_loss(layout: Layout, fixed: Callable[[float], Loss]) -> Loss:
    """The yearly loss, held in whichever way `fixed` holds a certain one."""
    if sum(len(group) > 1 for group, _ in layout.cuts) > _MOST_SHARED_SOURCES:
        raise TooLargeError
    nothing = fixed(0.0)
    margin = [float(dc.margin.sum()) for dc in layout.dcs]
    lanes = [_lane_losses(dc, fixed) for dc in layout.dcs]
    cases = count()

    def loss_of(dcs: Group, cuts: Cuts) -> Loss:
        parts = [joined_loss(*part) for part in _independent_parts(dcs, cuts)]
        return reduce(lambda total, part: total.plus(part), parts) if parts else nothing

    @lru_cache(maxsize=_CASES_REMEMBERED)
    def joined_loss(dcs: Group, cuts: Cuts) -> Loss:
        if next(cases) > _MOST_CASES:
            raise TooLargeError
        if not cuts:
            return lanes[min(dcs)]  # with nothing to join it to another, this is a single DC
        hit, chance = max(cuts, key=lambda cut: (len(cut[0]), sorted(cut[0])))
        others = cuts - {(hit, chance)}
        spared = loss_of(dcs - hit, _merged((group - hit, p) for group, p in others))
        when_down = spared.plus(fixed(sum(margin[dc] for dc in sorted(hit))))
        return loss_of(dcs, others).or_else(when_down, chance)

    return loss_of(frozenset(range(len(layout.dcs))), layout.cuts)


def _lane_losses(dc: Served, fixed: Callable[[float], Loss]) -> Loss:
    """What a working DC loses through its outbound lanes."""
    total = nothing = fixed(0.0)
    for margin, share in zip(dc.margin.tolist(), dc.lane_share.tolist(), strict=True):
        if share > 0:
            total = total.plus(nothing.or_else(fixed(margin), share))
    return total


def _merged(cuts: Iterable[tuple[Group, float]]) -> Cuts:
    """One cut for each group: sources that cut off the same DCs act as one."""
    chances: dict[Group, float] = {}
    for group, chance in sorted(cuts, key=lambda cut: cut[1]):
        if group:
            earlier = chances.get(group, 0.0)
            chances[group] = earlier + chance * (1 - earlier)
    return frozenset(chances.items())


def _independent_parts(dcs: Group, cuts: Cuts) -> list[tuple[Group, Cuts]]:
    """The smallest groups of DCs that no cut joins, each with its own cuts."""
    part_of = {dc: frozenset([dc]) for dc in dcs}
    for group, _ in cuts:
        if len(group) > 1:
            joined = group.union(*{part_of[dc] for dc in group})
            part_of.update(dict.fromkeys(joined, joined))
    parts: dict[Group, list[tuple[Group, float]]] = {part_of[dc]: [] for dc in sorted(dcs)}
    for cut in cuts:
        parts[part_of[min(cut[0])]].append(cut)
    return [(part, frozenset(own)) for part, own in parts.items()]
