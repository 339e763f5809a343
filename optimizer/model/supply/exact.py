"""A plant's shortage exactly, by splitting its supply into independent pieces.

An output level is a least of levels, and a part's level a capped sum. Chains of single suppliers
fold into one least over distinct sources, at any size. Pieces that share no source are combined
as independent. Where they do share one, each of its states is taken in turn, which can take
exponential time: past a fixed amount of work the calculation gives up.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.supply.shortage import Shortage, worst_down
from optimizer.model.supply.tree import SupplyTree, members

_MOST_WORK = 200_000  # in visits to a node: about half a second a plant
_ARRAY_WORK = 30  # what one step on arrays counts as
_MOST_LEVELS = 20_000
_DEEPEST = 120  # nested splits, well within Python's stack
_DIGITS = 12  # levels that agree to these are one


class TooEntangled(Exception):
    """The exact calculation would take too long."""


class _Levels(NamedTuple):
    level: Floats
    chance: Floats


@dataclass(frozen=True, eq=False, slots=True)
class _Least:
    """The least of a constant, the levels of some sources, and some sums."""

    cap: float
    sources: int
    sums: tuple["_Sum", ...]
    support: int  # every source that it depends on


@dataclass(frozen=True, eq=False, slots=True)
class _Sum:
    """A constant plus weighted levels, and at most 1."""

    sure: float
    terms: tuple[tuple[float, _Least], ...]
    support: int


class ExactShortages:
    """`share` and `severity` are by the bits of the tree."""

    def __init__(self, tree: SupplyTree, share: Floats, severity: Floats) -> None:
        self._tree, self._share, self._severity = tree, share, severity
        self._live = sum(1 << bit for bit in np.flatnonzero(share * severity).tolist())
        self._outputs: dict[int, _Least] = {}
        self._nodes: dict[tuple[Any, ...], Any] = {}  # equal nodes are one object
        self._known: dict[_Least | _Sum, _Levels] = {}
        self._work = 0

    def at(self, plant: int, also: int) -> Shortage:
        """The plant's shortage, where the sources `also` stop it directly as well."""
        self._work = 0
        tree = self._tree
        behind = tree.behind(plant)
        for need in tree.needs:  # upstream first, so that a long chain needs no deep recursion
            if tree.parts.at_plant[need] or behind >> int(tree.parts.site[need]) & 1:
                for supplier, _ in tree.links[need]:
                    if behind >> supplier & 1 and supplier not in self._outputs:
                        needs = tree.of_supplier[supplier]
                        self._outputs[supplier] = self._site(tree.own[supplier], needs)
        level, chance = self._levels(self._site(also, tree.of_plant[plant]), 0)
        return Shortage.of(1 - level, chance)

    def _site(self, sources: int, needs: Sequence[int]) -> _Least:
        parts = [
            self._sum(
                0.0, [(most, self._outputs[supplier]) for supplier, most in self._tree.links[need]]
            )
            for need in needs
        ]
        return self._least(1.0, sources & self._live, parts)

    def _least(self, cap: float, sources: int, parts: Iterable[_Least | _Sum]) -> _Least:
        found: list[_Sum] = []
        for part in parts:
            if isinstance(part, _Sum):
                found.append(part)
            else:
                cap, sources = min(cap, part.cap), sources | part.sources
                found += part.sums
        self._spend(len(found) // 4)
        sums = tuple(dict.fromkeys(each for each in found if each.sure < cap))
        sources = sources if cap > 0 else 0
        key = (cap, sources, frozenset(sums))
        if key not in self._nodes:
            support = reduce(or_, (each.support for each in sums), sources)
            self._nodes[key] = _Least(cap, sources, sums, support)
        return self._nodes[key]

    def _sum(self, sure: float, terms: Sequence[tuple[float, _Least]]) -> _Least | _Sum:
        sure = round(sure + sum(w * node.cap for w, node in terms if not node.support), _DIGITS)
        terms = tuple(term for term in terms if term[1].support)
        if sure >= 1 or not terms:
            return self._least(min(sure, 1.0), 0, ())
        if sure == 0 and len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        support = reduce(or_, (node.support for _, node in terms))
        return self._nodes.setdefault((sure, terms), _Sum(sure, terms, support))

    def _levels(self, node: _Least | _Sum, depth: int) -> _Levels:
        if depth > _DEEPEST:
            raise TooEntangled
        if node not in self._known:
            self._spend(_ARRAY_WORK)
            if isinstance(node, _Sum):
                self._known[node] = self._levels_of_sum(node, depth + 1)
            else:
                self._known[node] = self._levels_of_least(node, depth + 1)
        return self._known[node]

    def _levels_of_sum(self, node: _Sum, depth: int) -> _Levels:
        if shared := _most_shared([term.support for _, term in node.terms]):
            return self._split(node, shared, depth)
        total = _Levels(np.array([node.sure]), np.ones(1))
        for weight, term in node.terms:
            level, chance = self._levels(term, depth)
            self._spend(_ARRAY_WORK + len(level) * len(total.level) // 10)
            summed = np.minimum(np.add.outer(total.level, weight * level), 1.0)
            total = _merged(summed, np.outer(total.chance, chance))
        return total

    def _levels_of_least(self, node: _Least, depth: int) -> _Levels:
        groups = _entangled(node.sums)
        alone = node.sources & ~reduce(or_, groups, 0)
        pieces = [self._of_sources(alone)]
        for support, sums in groups.items():
            inside = node.sources & support
            if not inside and len(sums) == 1:
                pieces.append(self._levels(sums[0], depth))
            elif len(groups) > 1 or alone:
                pieces.append(self._levels(self._least(node.cap, inside, sums), depth))
            else:  # a source that stops the site itself settles the most
                shared = inside or _most_shared([each.support for each in sums])
                pieces.append(self._split(node, shared, depth))
        levels = np.unique(np.concatenate([piece.level for piece in pieces]))
        self._spend(len(pieces) * (_ARRAY_WORK + len(levels) // 100))
        at_least = np.ones(len(levels))
        for level, chance in pieces:
            at_least *= np.append(np.cumsum(chance[::-1])[::-1], 0.0)[
                np.searchsorted(level, levels)
            ]
        return _merged(np.minimum(levels, node.cap), -np.diff(at_least, append=0.0))

    def _of_sources(self, sources: int) -> _Levels:
        bits = list(members(sources))
        severity, chance = worst_down(self._share[bits], self._severity[bits])
        return _merged(1 - severity, chance)

    def _split(self, node: _Least | _Sum, among: int, depth: int) -> _Levels:
        """Mix over the levels of one source, together with all that only ever stand beside it."""
        source, together = among & -among, node.support
        waiting, seen = [node], {node}
        while waiting:
            each = waiting.pop()
            if isinstance(each, _Least):
                together &= each.sources if each.sources & source else ~each.sources
            below = each.sums if isinstance(each, _Least) else [term for _, term in each.terms]
            self._spend(1 + len(below))
            waiting += [child for child in below if child not in seen]
            seen.update(below)
        levels, chances = [], []
        for level, chance in zip(*self._of_sources(together), strict=True):
            given = self._levels(self._given(node, together, float(level), {}, depth), depth)
            levels.append(given.level)
            chances.append(chance * given.chance)
        return _merged(np.concatenate(levels), np.concatenate(chances))

    def _given(
        self, node: Any, sources: int, level: float, done: dict[Any, Any], depth: int
    ) -> Any:
        """The node with the least level of these sources known."""
        if not node.support & sources:
            return node
        if depth > 2 * _DEEPEST:
            raise TooEntangled
        if node not in done:
            self._spend(3)
            if isinstance(node, _Sum):
                terms = [
                    (w, self._given(term, sources, level, done, depth + 1))
                    for w, term in node.terms
                ]
                done[node] = self._sum(node.sure, terms)
            else:
                cap = min(node.cap, level) if node.sources & sources else node.cap
                sums = [self._given(each, sources, level, done, depth + 1) for each in node.sums]
                done[node] = self._least(cap, node.sources & ~sources, sums)
        return done[node]

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise TooEntangled


def _merged(level: Floats, chance: Floats) -> _Levels:
    """Rising distinct levels, without those that have no chance."""
    distinct, place = np.unique(level.ravel().round(_DIGITS), return_inverse=True)
    if len(distinct) > _MOST_LEVELS:
        raise TooEntangled
    chance = np.bincount(place, chance.ravel()).astype(float)
    return _Levels(distinct[chance > 0], chance[chance > 0])


def _entangled(sums: Sequence[_Sum]) -> dict[int, list[_Sum]]:
    """The sums in groups that share no source, by the sources of each group."""
    groups: dict[int, list[_Sum]] = {}
    seen = 0
    for each in sums:
        support, group = each.support, [each]
        for other in [other for other in groups if other & support] if support & seen else []:
            support, group = support | other, groups.pop(other) + group
        groups[support], seen = group, seen | support
    return groups


def _most_shared(supports: Sequence[int]) -> int:
    """The sources that are in the most supports, or 0 if none is in two."""
    in_more_than = [0]
    for support in supports:
        if in_more_than[-1] & support:
            in_more_than.append(0)
        for count in range(len(in_more_than) - 1, 0, -1):
            in_more_than[count] |= in_more_than[count - 1] & support
        in_more_than[0] |= support
    return in_more_than[-1] if len(in_more_than) > 1 else 0
