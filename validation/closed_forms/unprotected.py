"""The yearly loss with no stock and no rerouting, for outages of a year or with durations."""

import math

import numpy as np
from scipy.sparse import csr_array

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from validation.paths import Paths


def mean_loss(paths: Paths) -> float:
    """Each path's margin times the mean share of it that is cut, for any durations.

    That share is the integral over x of the chance that a source is down that cuts more than x.
    """
    steps = np.union1d(0.0, paths.network.sources.severity[paths.costly])
    cut = [float(paths.margin @ -np.expm1(paths.log_working(step))) for step in steps[:-1]]
    return float(np.diff(steps) @ cut)


def chance_of_loss(paths: Paths) -> float:
    """One less the chance that every source starts the year working and does not fail in it."""
    table, sources = paths.network.sources, paths.costly
    share = table.share[sources]
    if (share == 1).any():
        return 1.0
    failures_a_year = share * _forgetting_rate(paths.network, sources)
    return -math.expm1(float(np.log1p(-share).sum() - failures_a_year.sum()))


def std_loss(paths: Paths) -> float | None:
    """The standard deviation of a year's loss; None with partial or non-exponential outages.

    A source that is down a share p of the time works at two moments t apart with probability
    (1 − p)² (1 + e^(−kt) p / (1 − p)). Sources are independent, so the loss rate has a known
    autocovariance C(t), and a year's loss has the variance 2 ∫₀¹ (1 − t) C(t) dt.
    """
    network = paths.network
    fastest = float(_forgetting_rate(network, paths.costly).max(initial=0))
    timed = paths.costly[~np.isnan(network.sources.outage_days[paths.costly])]
    if not paths.all_or_nothing or (network.sources.outage_shape[timed] != "exponential").any():
        return None
    delivered = paths.margin * np.exp(paths.log_working())  # on average
    through = paths.by_trunk(delivered)
    ends_on = csr_array(
        (np.ones(len(delivered)), (np.arange(len(delivered)), paths.lanes)),
        (len(delivered), len(network.sources)),
    )
    first, second = (ends_on @ ends_on.T).nonzero()  # the pairs of paths with one last lane

    def covariance(lag: float) -> float:
        likeness = np.log1p(_excess_likeness(network, paths.sources, lag))
        shared = (paths.cuts * likeness) @ paths.cuts.T
        same_lane = np.exp(shared[paths.trunk[first], paths.trunk[second]])
        same_lane *= _excess_likeness(network, paths.lanes, lag)[first] * (
            paths.lane_share[first] > 0
        )
        return float(
            through @ np.expm1(shared) @ through
            + (delivered[first] * delivered[second]) @ same_lane
        )

    if not fastest:  # whole years: nothing changes within one
        return math.sqrt(covariance(0.0))
    # Short outages put all of C(t) near 0, where the integrator must be told to look.
    breaks = np.geomspace(0.5 / (fastest + 1), 1, 12, endpoint=False)
    from scipy.integrate import quad  # slow to import, and only durations need it

    half, _ = quad(lambda t: (1 - t) * covariance(t), 0, 1, points=breaks, epsabs=0, epsrel=1e-10)
    return math.sqrt(2 * half)


def _forgetting_rate(network: Network, sources: Ints) -> Floats:
    """k, the failure rate plus the repair rate, a year. A whole-year source stays as it is: 0."""
    share, days = network.sources.share[sources], network.sources.outage_days[sources]
    return np.nan_to_num(DAYS_A_YEAR / (days * (1 - share)))


def _excess_likeness(network: Network, sources: Ints, lag: float) -> Floats:
    """e^(−kt) p / (1 − p); 0 for a source that never works, as nothing gets past it to vary."""
    share = network.sources.share[sources]
    odds = np.divide(share, 1 - share, out=np.zeros(len(share)), where=share < 1)
    return odds * np.exp(-_forgetting_rate(network, sources) * lag)
