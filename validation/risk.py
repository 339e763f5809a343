"""Estimates from simulated years, with intervals: mean, spread, chance of a loss, VaR and CVaR.

Outages that cross New Year make neighbouring years alike, so errors come from batches of
consecutive years, long enough to be nearly independent (the method of batch means).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtrik, betaincinv, stdtrit

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.model.routes import LANE_ENDS, MOST_DCS
from validation.sample import YearlySample

_MEMORIES_A_BATCH = 50  # batch means understate a variance by about 1 / this
_FEWEST_BATCHES = 20


@dataclass(frozen=True)
class Estimate:
    """A figure from a sample, with its standard error and confidence interval."""

    value: float
    std_error: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """What is known of a sample beyond its values, and how sure an interval must be."""

    confidence: float = 0.95
    #: Years in a batch: 1 for independent years, None for the square root of the run's length.
    batch_years: int | None = None
    #: What one year's value can be. It bounds the interval of a run whose years were all alike.
    least: float = -math.inf
    most: float = math.inf

    @classmethod
    def of_losses(cls, network: Network, years: int, confidence: float = 0.95) -> "Sampling":
        """For the lost margin of any design on this network, in a run of `years`."""
        wanted = math.ceil(_MEMORIES_A_BATCH * memory_years(network))
        return cls(
            confidence=confidence,
            batch_years=max(1, min(wanted, years // _FEWEST_BATCHES)),
            least=0.0,
            most=float(network.zone_margin.sum()) if network.sources.live.size else 0.0,
        )

    def within(self, least: float, most: float) -> "Sampling":
        return replace(self, least=least, most=most)

    def batch_length(self, years: int) -> int:
        return min(years, self.batch_years or math.isqrt(years))

    @property
    def tail(self) -> float:
        """The chance left out at each end of an interval."""
        return (1 - self.confidence) / 2


def memory_years(network: Network) -> float:
    """Roughly how long what happens now goes on affecting losses; 0 if years are independent."""
    assumed, sources = network.assumptions, network.sources
    # The mean time left of an outage that is under way.
    time_left = np.nan_to_num(sources.outage_days) * (1 + sources.duration_cv**2) / 2
    outage = time_left[sources.live].max(initial=0)
    stops = MOST_DCS if network.transfer.present else 1
    tiers = network.parts.need_tier.max(initial=0) + 1
    stock = network.zones.stock_days.max() + np.sort(network.dcs.stock_days)[-stops:].sum()
    stock += tiers * network.parts.stock_days.max(initial=0)
    refill = assumed.refill_days if stock else 0.0
    delay = assumed.reroute_days if assumed.reroute != "off" else 0.0
    orders = _order_cycle_days(network, stops) if network.model == "orders" else 0.0
    return float(outage + stock + refill + delay + orders) / DAYS_A_YEAR


def _order_cycle_days(network: Network, stops: int) -> float:
    """The longest lead time of a route, and the days that the stocks along it cover."""
    days = 0.0
    for kind in LANE_ENDS:
        if (lanes := network.lanes(kind)).timed:
            days += lanes.lead_days.max(initial=0) * (stops - 1 if kind == "transfer" else 1)
    for kind, sites in (("dc", stops), ("zone", 1)):
        policies = network.stock_policies(kind)
        covered = np.nan_to_num(policies.safety_days) + np.nan_to_num(policies.review_days)
        days += sites * covered[policies.held].max(initial=0)
    return days


def estimate_mean(sample: YearlySample, sampling: Sampling) -> Estimate:
    """The mean a year. Its interval leans toward the long tail, as rare losses require."""
    residuals, counts = _batch_residuals(sample, sampling.batch_length(sample.years))
    batches, mean = int(counts.sum()), sample.mean
    size = float(np.abs(residuals).max())
    if batches < 2 or size <= 1e-12 * abs(mean) * sample.years / batches:
        return _mean_of_alike_batches(mean, batches, sampling)
    squares, cubes = (float(counts @ (residuals / size) ** power) for power in (2, 3))
    std_error = size * math.sqrt(squares * batches / (batches - 1)) / sample.years
    skewness = cubes / squares**1.5
    reach = float(stdtrit(batches - 1, 1 - sampling.tail))
    return Estimate(
        mean,
        std_error,
        max(mean - std_error * _unskewed(reach, skewness), min(sampling.least, mean)),
        min(mean - std_error * _unskewed(-reach, skewness), max(sampling.most, mean)),
    )


def mean_of_batches(means: Floats, years: int, sampling: Sampling) -> Estimate:
    """`estimate_mean` from the means of independent batches, whose lengths differ by a year."""
    batches = len(means)
    weight = np.diff(np.arange(batches + 1) * years // batches) * batches / years
    mean = means @ weight / batches
    weighted = YearlySample(batches, np.arange(batches), mean + (means - mean) * weight)
    return estimate_mean(weighted, replace(sampling, batch_years=1))


def standard_deviation(sample: YearlySample) -> float:
    """The standard deviation of one year's value; NaN from a single year."""
    if sample.years < 2:
        return math.nan
    quiet_years = sample.years - len(sample.values)
    squares = np.square(sample.values - sample.mean).sum() + quiet_years * sample.mean**2
    return math.sqrt(squares / (sample.years - 1))


def estimate_std(sample: YearlySample, sampling: Sampling) -> Estimate:
    """The standard deviation of one year's value, with an interval by the delta method."""
    std, mean = standard_deviation(sample), sample.mean
    # (x − mean)² less the constant mean², which keeps quiet years at zero.
    squares = replace(sample, values=sample.values * (sample.values - 2 * mean))
    span = sampling.most - sampling.least
    found = estimate_mean(squares, sampling.within(-(mean**2), span**2 - mean**2))
    low, high = (std**2 + end - found.value for end in (found.ci_low, found.ci_high))
    std_error = found.std_error / (2 * std) if std else math.sqrt(found.std_error)
    return Estimate(std, std_error, math.sqrt(max(low, 0.0)), math.sqrt(max(high, 0.0)))


def chance_above(sample: YearlySample, sampling: Sampling, threshold: float = 0.0) -> Estimate:
    """The share of years above `threshold`, with a Clopper–Pearson interval."""
    if threshold >= sampling.most:
        return Estimate(0.0, 0.0, 0.0, 0.0)
    above = int(np.count_nonzero(sample.values > threshold))
    if threshold < 0:
        above += sample.years - len(sample.values)
    share, trials = above / sample.years, _independent_years(sample, sampling, threshold)
    low, high = share_interval(share, trials, sampling.tail)
    return Estimate(share, math.sqrt(max(share * (1 - share), 1 / trials) / trials), low, high)


def share_interval(share: float, trials: float, tail: float) -> tuple[float, float]:
    """The Clopper–Pearson interval of a share seen in `trials`, leaving `tail` out at each end."""
    hits, misses = share * trials, (1 - share) * trials
    low = betaincinv(hits, misses + 1, tail) if hits > 0 else 0.0
    high = betaincinv(hits + 1, misses, 1 - tail) if misses > 0 else 1.0
    return float(low), float(high)


def estimate_var(sample: YearlySample, level: float, sampling: Sampling) -> Estimate:
    """VaR, the lower quantile at `level`. Its interval runs between two of the sample's years."""
    ordered = np.sort(sample.values)
    value = _ranked(ordered, sample.years, math.ceil(sample.years * level * (1 - 1e-12)))
    # At an atom few years may lie above the quantile, so the atom's own years are counted in.
    threshold = np.nextafter(value, -math.inf) if value else 0.0
    trials = max(1, round(_independent_years(sample, sampling, float(threshold))))
    # The count of years at or below the true VaR is binomial.
    fewest, most = (math.ceil(bdtrik(q, trials, level)) for q in (sampling.tail, 1 - sampling.tail))
    low, high = sampling.least, sampling.most
    if fewest >= 1:
        low = _ranked(ordered, sample.years, fewest * sample.years // trials)
    if most < trials:  # or else even the worst year may be below the true VaR
        high = _ranked(ordered, sample.years, math.ceil((most + 1) * sample.years / trials))
    low, high = min(low, value), max(high, value)
    reach = float(stdtrit(max(trials - 1, 1), 1 - sampling.tail))
    return Estimate(value, (high - low) / (2 * reach), low, high)


def estimate_tail(
    sample: YearlySample, level: float, sampling: Sampling
) -> tuple[Estimate, Estimate]:
    """VaR and CVaR: the mean of the worst (1 − level) share of years, splitting an atom.

    CVaR is the least over t of t + E[(X − t)⁺] / (1 − level), reached at t = VaR (Rockafellar and
    Uryasev). The true VaR may be either end of its interval, so both are tried for the lower limit.
    """
    var = estimate_var(sample, level, sampling)
    thresholds = {t for t in (var.ci_low, var.value, var.ci_high) if math.isfinite(t)}
    bounds = {t: _tail_bound(sample, level, sampling, t) for t in thresholds}
    at_var = bounds[var.value]
    low = min(bound.ci_low for bound in bounds.values())
    high = min(at_var.ci_high, max(sampling.most, at_var.value))
    return var, replace(at_var, ci_low=low, ci_high=high)


def running_mean(
    sample: YearlySample, sampling: Sampling, points: int = 60
) -> list[tuple[int, Estimate]]:
    """The estimate after each of a rising, log-spaced number of years, ending with them all."""
    first = min(sample.years, max(10, sample.years // 1000))
    steps = []
    for years in np.unique(np.geomspace(first, sample.years, points).round().astype(int)).tolist():
        seen = int(np.searchsorted(sample.index, years))
        so_far = YearlySample(years, sample.index[:seen], sample.values[:seen])
        batch_years = max(1, min(sampling.batch_length(years), years // _FEWEST_BATCHES))
        steps.append((years, estimate_mean(so_far, replace(sampling, batch_years=batch_years))))
    return steps


def exceedance(sample: YearlySample, points: int = 300) -> tuple[Floats, Floats]:
    """Rising losses from 0, and the share of years above each. The tail keeps most detail."""
    losses = np.sort(sample.values[sample.values > 0])
    if not losses.size:
        return np.zeros(1), np.zeros(1)
    from_top = np.geomspace(1, len(losses), points).round().astype(int)
    even = np.linspace(0, len(losses) - 1, points // 3).astype(int)
    kept = np.unique(np.concatenate([[0.0], losses[-from_top], losses[even]]))
    # One outage's loss can differ in its last digits from year to year.
    kept = kept[np.append(kept[1:] > kept[:-1] * (1 + 1e-9), True)]
    return kept, (len(losses) - np.searchsorted(losses, kept, side="right")) / sample.years


def _batch_residuals(sample: YearlySample, length: int) -> tuple[Floats, Ints]:
    """Batch totals less their share of the whole, and how many batches have each.

    The last batch takes the years left over, and all empty batches share one entry.
    """
    batches = sample.years // length
    batch = np.append(np.minimum(sample.index // length, batches - 1), batches - 1)
    starts = np.flatnonzero(np.diff(batch, prepend=-1))
    residuals = np.add.reduceat(np.append(sample.values, 0.0), starts) - sample.mean * length
    residuals[-1] -= sample.mean * (sample.years - batches * length)
    counts = np.ones(len(starts), dtype=np.int64)
    if len(starts) == batches:
        return residuals, counts
    return np.append(residuals, -sample.mean * length), np.append(counts, batches - len(starts))


def _unskewed(quantile: float, skewness: float) -> float:
    """The quantile of a studentised mean whose own skewness is given (Hall's transformation)."""
    if abs(skewness) < 1e-6:
        return quantile
    return 3 / skewness * (math.cbrt(1 + skewness * (quantile - skewness / 6)) - 1)


def _mean_of_alike_batches(mean: float, batches: int, sampling: Sampling) -> Estimate:
    """No spread was seen, but a different batch may be rare rather than impossible.

    The interval allows the greatest such chance that the run does not rule out, and the standard
    error is what one extreme batch would have made it.
    """
    _, unseen = share_interval(0.0, batches, sampling.tail)
    below, above = max(mean - sampling.least, 0.0), max(sampling.most - mean, 0.0)
    return Estimate(mean, max(below, above) / batches, mean - unseen * below, mean + unseen * above)


def _independent_years(sample: YearlySample, sampling: Sampling, threshold: float) -> float:
    """How many independent years would tell as much about the share of years above `threshold`."""
    length = sampling.batch_length(sample.years)
    if length == 1:
        return sample.years
    unlike_zero = (sample.values > threshold) != (threshold < 0)
    marked = YearlySample(sample.years, sample.index[unlike_zero], np.ones(unlike_zero.sum()))
    if marked.mean in (0, 1):
        return sample.years // length
    std_error = estimate_mean(marked, sampling.within(0.0, 1.0)).std_error
    return min(sample.years, marked.mean * (1 - marked.mean) / std_error**2)


def _ranked(ordered: Floats, years: int, rank: int) -> float:
    """The rank-th least of all years, from 1, given the sorted values of those that have one."""
    place = min(max(rank, 1), years) - 1
    negative, quiet = int(np.searchsorted(ordered, 0.0)), years - len(ordered)
    if place < negative:
        return float(ordered[place])
    return 0.0 if place < negative + quiet else float(ordered[place - quiet])


def _tail_bound(
    sample: YearlySample, level: float, sampling: Sampling, threshold: float
) -> Estimate:
    """t + E[(X − t)⁺] / (1 − level) at t = `threshold`."""
    quiet = max(-threshold, 0.0)  # the excess of a year with no value
    excess = np.maximum(sample.values - threshold, 0.0) - quiet
    stored = np.abs(excess) > 1e-12 * abs(threshold)
    room = sampling.within(-quiet, max(sampling.most - threshold, 0.0) - quiet)
    found = estimate_mean(YearlySample(sample.years, sample.index[stored], excess[stored]), room)
    value, low, high = (
        threshold + (mean + quiet) / (1 - level)
        for mean in (found.value, found.ci_low, found.ci_high)
    )
    return Estimate(value, found.std_error / (1 - level), low, high)
