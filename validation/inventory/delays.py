"""How long outages hold up a shipment."""

from collections.abc import Sequence

import numpy as np

from optimizer.model.arrays import Floats

_NEGLIGIBLE = 1e-13  # the chance of a delay that is left out


def delay_chances(sources: Sequence[tuple[float, float]], longest: int) -> Floats | None:
    """The chance that dispatch has been stopped for exactly the last 0, 1, 2, ... days.

    Read once a day, a source with exponential outages is a Markov chain of two states. Dispatch
    stops while any source is down, and sends all that is owed on the first day that none is. For
    one source the delay is geometric, as in Snyder and Shen's newsvendor with disruptions.

    Args:
        sources: Each one's share of time down, and the mean days of an outage.
        longest: The most days to follow. The result is None if longer delays matter.
    """
    moves: Floats = np.ones((1, 1))
    steady: Floats = np.ones(1)
    for share, days in sources:
        state = np.array([1 - share, share])
        remembered = np.exp(-1 / (days * (1 - share)))
        own = remembered * np.eye(2) + (1 - remembered) * state
        moves, steady = np.kron(moves, own).astype(float), np.kron(steady, state).astype(float)
    # State 0 of the product chain is the one with every source up.
    stopped, staying = steady[1:], moves[1:, 1:]
    at_least = [1.0]
    while stopped.sum() > _NEGLIGIBLE:
        if len(at_least) > longest:
            return None
        at_least.append(stopped.sum())
        stopped = stopped @ staying
    return -np.diff(at_least, append=0.0)
