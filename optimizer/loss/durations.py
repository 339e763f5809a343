"""How long an outage has lasted, when it is met at a random moment.

That is the age of a renewal process, whose distribution is the equilibrium distribution of the
outage's length. See Ross, Stochastic Processes, Wiley, 1996, chapter 3.

Covers: exponential, fixed and lognormal lengths, and whole years. Both formulas are exact.
"""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import ndtr

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.model.threads import one_thread

_cvs: WeakKeyDictionary[Network, Floats] = WeakKeyDictionary()


def lognormal_cvs(network: Network) -> Floats:
    """[source]: the shape of its outages' lengths, as one number that `older_than` takes.

    It is the coefficient of variation of a lognormal length, which is 0 for a fixed length, or
    NaN for an exponential one.
    """
    sources = network.sources
    if network not in _cvs:
        _cvs[network] = np.where(sources.outage_shape == "exponential", np.nan, sources.duration_cv)
    return _cvs[network]


def older_than(share: Floats, mean_days: Floats, lognormal_cv: Floats, days: Floats) -> Floats:
    """The part of a source's time down that comes more than `days` into an outage.

    For durations D that is E[(D − days)⁺] / E[D]. The arguments broadcast.

    Args:
        share: Its share of time down.
        mean_days: E[D]. With NaN it is down for whole years, and its outage goes on for another
            year with the chance `share`.
        lognormal_cv: The shape of D; see `lognormal_cvs`.
        days: The age that the outage must have passed.
    """
    whole_years = np.isnan(mean_days)
    if whole_years.all():
        return _of_whole_years(share, days)
    older = _of_shape(lognormal_cv, days / np.where(whole_years, 1.0, mean_days))
    if (whole_years & (share > 0)).any():
        return np.where(whole_years, _of_whole_years(share, days), older)
    return older


def _of_whole_years(share: Floats, days: Floats) -> Floats:
    years, rest = np.divmod(days / DAYS_A_YEAR, 1)
    return share**years * (1 - (1 - share) * rest)


def _of_shape(cv: Floats, means: Floats) -> Floats:
    """The same for a time given as a number of mean durations."""
    exponential, lognormal = np.isnan(cv), cv > 0
    if exponential.all():
        return np.exp(-means)
    older = np.maximum(1 - means, 0.0)  # for a fixed length
    if lognormal.any():
        sigma = np.sqrt(np.log1p(np.where(lognormal, cv, 1.0) ** 2))
        with np.errstate(divide="ignore"):
            upper = sigma / 2 - np.log(means) / sigma
        older = np.where(lognormal, np.maximum(ndtr(upper) - means * ndtr(upper - sigma), 0), older)
    return np.where(exponential, np.exp(-means), older)


def all_older_than(share: Floats, mean_days: Floats, days: Floats) -> Floats:
    """[row]: the chance that some source of a row has been down at every moment of the last `days`.

    The sources are exponential, so together they are a Markov chain. It is reversible, which
    makes its rates among the states with something down a symmetric matrix, after scaling.
    """
    rows, count = share.shape
    states = np.arange(1, 2**count)
    down = (states[:, None] >> np.arange(count)) & 1 == 1
    mend = 1 / mean_days
    fail = mend * share / (1 - share)
    rates = np.zeros((rows, 2**count, 2**count))
    rates[:, states, states] = -np.where(down, mend[:, None], fail[:, None]).sum(axis=-1)
    for source in range(count):
        rates[:, states, states ^ (1 << source)] = np.sqrt(fail * mend)[:, source, None]
    with one_thread():
        decay, modes = np.linalg.eigh(rates[:, 1:, 1:])
    root = np.sqrt(np.where(down, share[:, None], 1 - share[:, None]).prod(axis=-1))
    weight = np.einsum("rs,rsm->rm", root, modes) ** 2
    return (weight * np.exp(np.minimum(decay, 0.0) * days[:, None])).sum(axis=1)
