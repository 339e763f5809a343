"""Each source's frequency, mean duration and share of time down, with a range for that share.

A source fails at one rate while it works, and recovers at another. With both rates gamma, their
ratio, which is the time down over the time up, has a beta prime distribution.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from optimizer.model import changes
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from validation.fitting.outage_log import OutageLog
from validation.fitting.pooling import Rates, pooled_rates

LEVEL = 0.9
HIGHEST_SHARE = 0.999999  # a source with a duration must work at times
_FALSE_ALARMS = 0.02  # of the sources that are called contradicted
# Like sources are taken to differ more in how often they fail than in how long it takes to mend.
_FAILURE_VARIATION, _RECOVERY_VARIATION = (0.7, 8.0), (0.3, 1.0)  # usual, most
_LEAST_SPREAD = 1e-3
# A source that is down throughout was seen down once, however long that lasted. With Jeffreys's
# prior, one such observation leaves its share this range: from about 23%.
_LOW_AFTER_ONE_OUTAGE = float(stats.beta.ppf((1 - LEVEL) / 2, 1.5, 0.5))


@dataclass(frozen=True, eq=False)
class Record:
    """What the log holds of some sources of one kind. Times are days."""

    outages: Floats  # one that is cut by an end of the period counts half
    down: Floats
    up: Floats  # 0 for a source that was not watched
    spread: float  # the squared coefficient of variation of a source's durations

    @classmethod
    def of(cls, log: OutageLog, sources: Ints, watched: Bools, spread: float) -> "Record":
        down = log.total(sources, log.length)
        # Starts and ends both come at the frequency, so their mean count is a fair one.
        outages = np.maximum(
            log.total(sources, 1 - log.began_before / 2 - log.still_going / 2), (down > 0) / 2
        )
        up = np.maximum(log.days - down, log.days * (1 - HIGHEST_SHARE)) * watched
        return cls(outages, down, up, max(spread, _LEAST_SPREAD))

    @property
    def unbroken(self) -> Bools:
        """One outage, or only those that the period cuts, and down for most of the time."""
        return (self.outages <= 1) & (self.down > self.up)

    def pooled(self) -> tuple[Rates, Rates]:
        """The rates of failure and of recovery. Less varied durations tell their mean sooner."""
        return (
            pooled_rates(self.outages, self.up, *_FAILURE_VARIATION),
            pooled_rates(self.outages / self.spread, self.down / self.spread, *_RECOVERY_VARIATION),
        )

    def alone(self, stated_days: Floats | None = None) -> tuple[Rates, Rates]:
        """The same from each source's own outages.

        With none, they last as its kind's do, or `stated_days` where the kind is of unlike things.
        """
        failed, none = self.outages > 0, np.zeros(len(self.up))
        outages, down = (
            np.where(failed, own, own.sum()) / self.spread for own in (self.outages, self.down)
        )
        if stated_days is not None:  # as much as one outage of that length would tell
            outages = np.where(failed, outages, 1 / self.spread)
            down = np.where(failed, down, stated_days / self.spread)
        return Rates(self.outages, self.up, none), Rates(outages, down, none)


@dataclass(frozen=True, eq=False)
class Estimates:
    frequency: Floats  # outages a year
    outage_days: Floats
    share_of_time: Floats
    low: Floats
    high: Floats
    borrowed: Floats  # the weight of the kind's mean in the rate of failure


def estimate(record: Record, *, pool: bool, stated_days: Floats | None = None) -> Estimates:
    """The estimates for the sources of one kind.

    Args:
        record: What the log holds of them.
        pool: Whether each borrows from the others.
        stated_days: Without pooling, the mean duration of each source that never failed. By
            default it is that of the others.
    """
    pool = pool and len(record.up) > 1
    failure, recovery = record.pooled() if pool else record.alone(stated_days)
    share = _share(failure.mean / recovery.mean)
    odds = _odds(failure, recovery, 0.0 if pool else 0.5)
    low, high = _share(odds.ppf([[(1 - LEVEL) / 2], [(1 + LEVEL) / 2]]))
    frequency = share * recovery.mean * DAYS_A_YEAR
    low, high = np.minimum(low, share), np.maximum(high, share)
    low = np.where(record.unbroken, np.minimum(low, _LOW_AFTER_ONE_OUTAGE), low)
    return Estimates(frequency, 1 / recovery.mean, share, low, high, failure.borrowed)


def contradicted(record: Record, share: Floats, outage_days: Floats) -> Bools:
    """Whether a source's own outages rule out a stated share of time down.

    Of many true statements some would fail by chance, so the rate of false discoveries is held.
    """
    watched, failed = record.up > 0, record.outages > 0
    share = np.minimum(share, HIGHEST_SHARE)
    with np.errstate(divide="ignore", invalid="ignore"):
        below = _odds(*record.alone(), 0.5).cdf(share / (1 - share))
    # With no outage, only the stated duration can say how many there should have been.
    a_day = np.where(
        np.isnan(outage_days), -np.log1p(-share) / DAYS_A_YEAR, share / (1 - share) / outage_days
    )
    tail = np.where(failed, np.minimum(below, 1 - below), stats.poisson.pmf(0, a_day * record.up))
    tail[record.unbroken & (share >= _LOW_AFTER_ONE_OUTAGE)] = 0.5
    found = np.zeros(len(share), dtype=bool)
    found[watched] = (
        stats.false_discovery_control(np.minimum(2 * tail[watched], 1)) <= _FALSE_ALARMS
    )
    return found


def _odds(failure: Rates, recovery: Rates, prior_events: float) -> "stats.rv_continuous":
    """Time down over time up. Jeffreys's half an event keeps a clean record's range above 0."""
    return stats.betaprime(
        failure.events + prior_events, recovery.events, scale=recovery.time / failure.time
    )


def _share(odds: Floats) -> Floats:
    return np.minimum(odds / (1 + odds), HIGHEST_SHARE)


def fitted_network(
    network: Network, fitted: Ints, share: Floats, outage_days: Floats, severity: Floats
) -> Network:
    """A copy in which these sources are stated by their frequencies."""
    sources = network.sources
    columns = {
        "probability": share,
        "outage_days": outage_days,
        "severity": severity,
        "by_frequency": True,
    }
    new = {name: getattr(sources, name).copy() for name in columns}
    for name, values in columns.items():
        new[name][fitted] = values
    network = changes.with_risk(network, **new)
    # The log shows a source as its measures in force leave it, so they must not change it again.
    measures = network.measures
    source = np.array([sources.index(name) for name in measures.sources], dtype=np.intp)
    shown = measures.existing & np.isin(source, fitted)
    measures = replace(
        measures,
        probability=np.where(shown, np.nan, measures.probability),
        outage_days=np.where(shown, new["outage_days"][source], measures.outage_days),
        severity=np.where(shown, np.nan, measures.severity),
    )
    return replace(network, measures=measures)
