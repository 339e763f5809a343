"""Which sources are down together: every state, or a weighted choice that stands for them all.

The thinning is the resampling of Fearnhead and Clifford, "On-line inference for hidden Markov
models via particle filters", Journal of the Royal Statistical Society B 65, 2003. Sums over the
states are exact only if `States.complete`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, and take the place of random numbers


class States(NamedTuple):
    down: Bools  # [state, source]
    weight: Floats  # sums to 1
    complete: bool  # every state is listed, with its own probability


def likely_states(share: Floats, most: int) -> States:
    """At most `most` states of independent sources with these shares of time down.

    Sources are added one at a time. Whenever there are too many states, the likely ones keep
    their probabilities, and an evenly spaced few of the others take the weight of them all.
    """
    return _states(tuple(share.tolist()), most)


@lru_cache(maxsize=64)
def _states(shares: tuple[float, ...], most: int) -> States:
    down, weight, complete = np.zeros((1, len(shares)), dtype=bool), np.ones(1), True
    for step, source in enumerate(np.argsort(shares, kind="stable")[::-1]):
        count, share = len(weight), shares[source]
        weight = np.concatenate([weight * (1 - share), weight * share])
        kept = np.flatnonzero(weight)
        weight = weight[kept]
        if len(kept) > most:
            chosen, weight = _thinned(weight, most, (step + 1) * _GOLDEN % 1)
            kept, complete = kept[chosen], False
        down = down[kept % count]
        down[:, source] = kept >= count
    down.flags.writeable = weight.flags.writeable = False
    return States(down, weight, complete)


def _thinned(weight: Floats, most: int, offset: float) -> tuple[Ints, Floats]:
    order = np.argsort(-weight, kind="stable")
    falling = weight[order]
    even = np.cumsum(falling[::-1])[::-1][:most] / (most - np.arange(most))
    likely = int(np.argmax(falling[:most] <= even))
    others = np.sort(order[likely:])
    marks = (offset + np.arange(most - likely)) * even[likely]
    drawn = np.minimum(np.searchsorted(np.cumsum(weight[others]), marks), len(others) - 1)
    weights = np.append(falling[:likely], np.full(most - likely, even[likely]))
    return np.append(order[:likely], others[drawn]), weights
