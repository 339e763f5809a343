"""How long an outage has lasted, when it is met at a random moment."""

import numpy as np
from scipy.special import ndtr

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR, Assumptions
from optimizer.model.threads import one_thread


def older_than(assumed: Assumptions, share: Floats, mean_days: Floats, days: Floats) -> Floats:
    """The part of a source's time down that comes more than `days` into an outage.

    For durations D that is E[(D − days)⁺] / E[D]. A source with no `mean_days` is down for whole
    years, and its outage goes on for another year with the chance `share`.
    """
    whole_years = np.isnan(mean_days)
    if whole_years.all():
        return _of_whole_years(share, days)
    older = _of_shape(assumed, days / np.where(whole_years, 1.0, mean_days))
    if (whole_years & (share > 0)).any():
        return np.where(whole_years, _of_whole_years(share, days), older)
    return older


def _of_whole_years(share: Floats, days: Floats) -> Floats:
    years, rest = np.divmod(days / DAYS_A_YEAR, 1)
    return share**years * (1 - (1 - share) * rest)


def _of_shape(assumed: Assumptions, means: Floats) -> Floats:
    """The same for a time given as a number of mean durations."""
    if assumed.outage_shape == "exponential":
        return np.exp(-means)
    if assumed.outage_shape == "fixed":
        return np.maximum(1 - means, 0.0)
    sigma = np.sqrt(np.log1p(assumed.duration_cv**2))
    with np.errstate(divide="ignore"):
        upper = sigma / 2 - np.log(means) / sigma
    return np.maximum(ndtr(upper) - means * ndtr(upper - sigma), 0.0)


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
