"""A plant's shortage where suppliers are too entangled for the exact calculation.

What the worst single source down would cut off is a lower bound whose distribution is exact. Only
what sources add by being down together is estimated, from a fixed sample of states. The states
have no time in them, and so owe nothing to the simulator.
"""

import zlib
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.supply.shortage import Shortage, worst_down
from optimizer.model.supply.tree import SupplyTree, members

_WORK = 400_000_000  # links times states
_FEWEST_STATES, _MOST_STATES = 1 << 14, 1 << 18
_CELLS_AT_ONCE = 1 << 22
_MEAN_DOWN = 2.5  # rare sources are drawn more often, until so many are down in a mean state
_SIGMAS, _UNSEEN = (
    3.3,
    7.0,
)  # for 99.9%: standard errors, and states that the sample may have missed
_DIGITS = 6  # levels are kept in single precision


class SampledShortages:
    """`share`, `severity` and `names` are by the bits of the tree."""

    def __init__(
        self, tree: SupplyTree, share: Floats, severity: Floats, names: Sequence[str], plants: int
    ) -> None:
        from scipy.sparse import csr_array  # slow to load, and most networks never come here

        self._tree, self._share, self._severity, self._plants = tree, share, severity, plants
        parts = tree.parts
        most = csr_array(
            (parts.max_share.astype(np.float32), (parts.need, parts.supplier)),
            (len(parts), tree.suppliers),
        )
        # Sites are the suppliers and then the plants. No site has two needs in one batch.
        site = parts.site + tree.suppliers * parts.at_plant
        self._batches = []
        for _, tier in groupby(tree.needs, parts.need_tier.__getitem__):
            needs = np.array(list(tier))
            while needs.size:
                first = np.unique(site[needs], return_index=True)[1]
                self._batches.append((site[needs[first]], most[needs[first]]))
                needs = np.delete(needs, first)
        self._alone = self._cuts(np.eye(len(share), dtype=bool))

        states = int(np.clip(_WORK // len(parts.need), _FEWEST_STATES, _MOST_STATES))
        drawn = np.maximum(share, np.minimum(share * _MEAN_DOWN / share.sum(), 0.5))
        down = np.zeros((len(share), states), dtype=bool)
        log_weight = np.zeros(states)
        for bit in np.flatnonzero(share).tolist():
            rng = np.random.default_rng(
                zlib.crc32(names[bit].encode())
            )  # row order changes nothing
            down[bit] = rng.random(states) < drawn[bit]
            if drawn[bit] > share[bit]:
                if_down, if_up = share[bit] / drawn[bit], (1 - share[bit]) / (1 - drawn[bit])
                log_weight += np.where(down[bit], np.log(if_down), np.log(if_up))
        self._weight = np.exp(log_weight)
        self._heaviest = self._weight[down.sum(axis=0) > 1].max(initial=0.0)
        self._hazards_down = down[tree.suppliers :].copy()
        self._together = self._cuts(down)
        self._worst_alone = np.zeros_like(self._together)
        for worst, alone in zip(self._worst_alone, self._alone, strict=True):
            for bit in np.argsort(alone)[np.count_nonzero(alone == 0) :]:
                worst[down[bit]] = alone[bit]

    def _cuts(self, down: Bools) -> Floats:
        """[plant, state]: the share that is cut off, from which sources are down."""
        suppliers, cuts = self._tree.suppliers, []
        severity = self._severity.astype(np.float32)[:, None]
        step = max(1, _CELLS_AT_ONCE // len(down))
        for start in range(0, down.shape[1], step):
            own = 1 - down[:, start : start + step] * severity
            level = np.vstack([own[:suppliers], np.ones((self._plants, own.shape[1]), own.dtype)])
            for hazard, hit in enumerate(self._tree.hits):
                sites = np.flatnonzero(hit)
                level[sites] = np.minimum(level[sites], own[suppliers + hazard])
            for sites, most in self._batches:
                level[sites] = np.minimum(level[sites], most @ level[:suppliers])
            cuts.append(1 - level[suppliers:].astype(float))
        return np.hstack(cuts).round(_DIGITS)

    def at(self, plant: int, also: int) -> Shortage:
        """The plant's shortage, where the hazards `also` stop it directly as well."""
        alone, together = self._alone[plant].copy(), self._together[plant]
        least = self._worst_alone[plant]
        for bit in members(also):
            alone[bit] = max(alone[bit], self._severity[bit])
            directly = self._hazards_down[bit - self._tree.suppliers] * self._severity[bit]
            together, least = np.maximum(together, directly), np.maximum(least, directly)
        cuts, chances = worst_down(self._share, alone)
        weight = self._weight / len(together) * (together > least)
        found = Shortage.of(
            np.concatenate([cuts, together, least]), np.concatenate([chances, weight, -weight])
        )
        added = self._weight * (together - least)
        error = _SIGMAS * added.std() / np.sqrt(len(added)) + _UNSEEN * self._heaviest / len(added)
        return Shortage(found.steps, np.clip(found.above, 0.0, 1.0), float(error))
