"""A design's yearly loss as sums and mixtures of independent parts, with no list of scenarios.

Trunks lose independently, but for the sites and hazards that they share. So take the source that
cuts off the most trunks, and work out the loss with it down and with it up. Either way the rest
soon falls apart into groups that share nothing, whose losses simply add.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import count
from typing import TypeVar

import numpy as np

from optimizer.model.arrays import Floats
from validation.losses import RandomLoss, TooLargeError
from validation.paths import Paths

Loss = TypeVar("Loss", bound=RandomLoss)
Group = frozenset[int]  # positions in `CutStructure.trunks`
Cuts = frozenset[tuple[Group, float]]  # groups of trunks, each with the chance that it is cut off

_MOST_CASES = 20_000
_MOST_SHARED_SOURCES = 120  # each one deepens the recursion
_CASES_REMEMBERED = 512


@dataclass(frozen=True, eq=False)
class Served:
    """The paths of one trunk: the margin of each, and the chance that its lane is down."""

    margin: Floats
    lane_share: Floats


@dataclass(frozen=True, eq=False)
class CutStructure:
    """What can cut off what, in one design."""

    trunks: tuple[Served, ...]
    cuts: Cuts

    @classmethod
    def of(cls, paths: Paths) -> "CutStructure":
        """The layout of paths that any one of their sources stops wholly."""
        share = paths.network.sources.share
        # A lane that several paths end on is a cut like any other, so each of those stands alone.
        _, lane, uses = np.unique(paths.lanes, return_inverse=True, return_counts=True)
        shared = (uses[lane] > 1) & (paths.lane_share > 0)
        apart = np.where(shared, len(paths.trunks) + np.arange(len(shared)), paths.trunk)
        trunks = []
        reach: dict[int, set[int]] = {}
        for place, key in enumerate(np.unique(apart)):
            own = np.flatnonzero(apart == key)
            trunks.append(Served(paths.margin[own], paths.lane_share[own] * ~shared[own]))
            upstream = paths.sources[paths.cuts[paths.trunk[own[0]]]]
            for source in np.append(upstream, paths.lanes[own[shared[own]]]).tolist():
                reach.setdefault(source, set()).add(place)
        return cls(
            tuple(trunks), _merged((frozenset(hit), float(share[s])) for s, hit in reach.items())
        )

    @property
    def total_margin(self) -> float:
        return float(sum(trunk.margin.sum() for trunk in self.trunks))

    def in_steps(self, step: float) -> "CutStructure":
        """Margins as whole numbers of steps, rounded so that each trunk's total stays true."""

        def rounded(trunk: Served) -> Served:
            running = np.round(np.cumsum(trunk.margin) / step)
            return replace(trunk, margin=np.diff(running, prepend=0.0))

        return replace(self, trunks=tuple(map(rounded, self.trunks)))


def total_loss(layout: CutStructure, fixed: Callable[[float], Loss]) -> Loss:
    """The yearly loss, held in whichever way `fixed` holds a certain one."""
    if sum(len(group) > 1 for group, _ in layout.cuts) > _MOST_SHARED_SOURCES:
        raise TooLargeError
    nothing = fixed(0.0)
    margin = [float(trunk.margin.sum()) for trunk in layout.trunks]
    lanes = [_lane_losses(trunk, fixed) for trunk in layout.trunks]
    cases = count()

    def loss_of(trunks: Group, cuts: Cuts) -> Loss:
        parts = [joined_loss(*part) for part in _independent_parts(trunks, cuts)]
        return reduce(lambda total, part: total.plus(part), parts) if parts else nothing

    @lru_cache(maxsize=_CASES_REMEMBERED)
    def joined_loss(trunks: Group, cuts: Cuts) -> Loss:
        if next(cases) > _MOST_CASES:
            raise TooLargeError
        if not cuts:
            return lanes[min(trunks)]  # with nothing to join it to another, this is a single trunk
        hit, chance = max(cuts, key=lambda cut: (len(cut[0]), sorted(cut[0])))
        others = cuts - {(hit, chance)}
        spared = loss_of(trunks - hit, _merged((group - hit, p) for group, p in others))
        when_down = spared.plus(fixed(sum(margin[trunk] for trunk in sorted(hit))))
        return loss_of(trunks, others).or_else(when_down, chance)

    return loss_of(frozenset(range(len(layout.trunks))), layout.cuts)


def _lane_losses(trunk: Served, fixed: Callable[[float], Loss]) -> Loss:
    """What a working trunk loses through its last lanes."""
    total = nothing = fixed(0.0)
    for margin, share in zip(trunk.margin.tolist(), trunk.lane_share.tolist(), strict=True):
        if share > 0:
            total = total.plus(nothing.or_else(fixed(margin), share))
    return total


def _merged(cuts: Iterable[tuple[Group, float]]) -> Cuts:
    """One cut for each group: sources that cut off the same trunks act as one."""
    chances: dict[Group, float] = {}
    for group, chance in sorted(cuts, key=lambda cut: cut[1]):
        if group:
            earlier = chances.get(group, 0.0)
            chances[group] = earlier + chance * (1 - earlier)
    return frozenset(chances.items())


def _independent_parts(trunks: Group, cuts: Cuts) -> list[tuple[Group, Cuts]]:
    """The smallest groups of trunks that no cut joins, each with its own cuts."""
    part_of = {trunk: frozenset([trunk]) for trunk in trunks}
    for group, _ in cuts:
        if len(group) > 1:
            joined = group.union(*{part_of[trunk] for trunk in group})
            part_of.update(dict.fromkeys(joined, joined))
    parts: dict[Group, list[tuple[Group, float]]] = {part_of[trunk]: [] for trunk in sorted(trunks)}
    for cut in cuts:
        parts[part_of[min(cut[0])]].append(cut)
    return [(part, frozenset(own)) for part, own in parts.items()]
