"""Mean losses by control variates, which take out the luck in how long sources were down.

The true share of time down and the true frequency of each source are inputs. So a run's surplus of
either has a mean of 0, and any multiple of it can be taken off the loss without bias. The multiples
are fitted to batches of years by least squares, and the jackknife gives the error of that too.
Nothing here knows c(E).

With B batches, totals y, lengths n and surpluses X, the fit is y = m n + X b + e, and m is the
estimate. docs/methods/validation.md has the interval and a small example.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.network import Network
from optimizer.model.threads import one_thread
from validation.exposure import Downtime, Exposure
from validation.risk import Estimate, Sampling, estimate_mean
from validation.sample import OutageTotals, YearlySample

# These were chosen by judgement, and `python -m benchmarks.validate coverage` checks the whole.
_MOST_BATCHES = 256  # more would make the error no surer, and the fit slower
_BATCHES_A_FIT = 8  # for each coefficient; with fewer, fitting adds more noise than it removes
_MOST_FITTED = 24  # sources with coefficients of their own; the rest share one
_FEWEST_OUTAGES = 10  # of equal length, expected in the run, for a source to be fitted
_LEFT_IN = 0.1  # of the variance from overlaps: what the sources that are no controls may add
_SLIGHT = 1e-4  # of the mean: what sources that were not met may hold without being forced down
# The part of the worst year seen that a missed event may add; the controls would explain the rest.
# Set on that benchmark's first eight cases: at 1 the intervals with stock never missed.
_OF_THE_WORST_YEAR = 0.5
_ROUNDING = 1e-7  # of a mean: what the simulator's clock can leave in it


@dataclass(frozen=True, eq=False)
class ControlledMean:
    """A mean a year, and what is needed to add it to another from the same history."""

    series: Floats  # one value a batch. They average to the mean, and spread as its error does.
    sources: Ints
    unseen: Floats  # by source: what one event of a kind that the run missed would add to the mean
    ceiling: Floats  # by source: the most that all such events can be worth
    unmet: Floats  # by source: the same, for those that never failed in the run

    def plus(self, other: "ControlledMean") -> "ControlledMean":
        """With another figure of the same design. An event that was missed is missed in both."""
        doubts = map(np.maximum, self._doubts, other._doubts)
        return ControlledMean(self.series + other.series, self.sources, *doubts)

    def minus(self, other: "ControlledMean") -> "ControlledMean":
        """Less a figure of any design and network. What both have at stake cancels."""
        sources, slot = np.unique(np.append(self.sources, other.sources), return_inverse=True)
        doubts = (
            np.abs(np.bincount(slot, np.append(mine, -theirs), len(sources)))
            for mine, theirs in zip(self._doubts, other._doubts, strict=True)
        )
        batches = min(len(self.series), len(other.series))
        mine, theirs = (each.series.reshape(batches, -1).mean(axis=1) for each in (self, other))
        return ControlledMean(mine - theirs, sources, *doubts)

    @property
    def _doubts(self) -> tuple[Floats, Floats, Floats]:
        return self.unseen, self.ceiling, self.unmet

    def estimate(self, sampling: Sampling, years: YearlySample | None = None) -> Estimate:
        """The interval follows the spread between the batches, but has a least width.

        That is the allowance for unseen events: a run that happened to miss a rare overlap of
        outages shows no spread, and yet is wrong. It is a floor and no addition, and it shrinks by
        one standard error, since the more spread a run shows, the more such events it has met.

        Stock and rerouting make it unknown what those may be. Give the plain `years` then: a missed
        event is judged by their largest too, and all need not outweigh the plain interval.
        """
        value = float(self.series.mean())
        std_error, below, above = _spread(
            self.series - value,
            sampling.tail,
            float(self.ceiling.sum()) if years is None else math.inf,
        )
        missed = missed_events(self.unseen, self.ceiling, sampling.tail)
        if years is not None:
            plain, largest = estimate_mean(years, sampling), np.abs(years.values).max(initial=0)
            like_the_worst = _OF_THE_WORST_YEAR * largest / years.years
            missed = max(missed, -math.log(sampling.tail) * like_the_worst)
            missed = min(missed, (plain.ci_high - plain.ci_low) / 2) if largest else plain.ci_high
        missed = max(missed - std_error, 0.0)
        unmet = float(self.unmet.sum()) + _ROUNDING * abs(value)
        low, high = value - max(below, missed) - unmet, value + max(above, missed) + unmet
        errors = float(ndtri(1 - sampling.tail))
        std_error = max(std_error, missed / errors) + unmet / errors
        value, low, high = np.clip([value, low, high], sampling.least, sampling.most).tolist()
        return Estimate(value, std_error, low, high)


def batch_count(network: Network, years: int) -> int:
    """A power of two, so that the batches of any two networks on one history can be paired."""
    most = years // Sampling.of_losses(network, years).batch_length(years)
    return min(1 << (most.bit_length() - 1), _MOST_BATCHES)


def missed_events(unseen: Floats, ceiling: Floats, tail: float) -> float:
    """A run meets none of some kind of event with chance `tail` if it expects −ln(tail) of them."""
    missed = -math.log(tail) * unseen
    return float(min(np.linalg.norm(np.minimum(missed, ceiling)), missed.max(initial=0)))


def controlled_mean(
    network: Network,
    downtime: Downtime,
    exposure: Exposure,
    outages: OutageTotals,
    totals: Floats,
    protected: bool,
    measured: Mapping[int, float],
) -> ControlledMean:
    """The mean a year of a loss whose sum in each batch of years is `totals`.

    `protected` says that stock or rerouting stand between an outage and its loss. `measured`
    has the margin a year that some sources were seen to cost when each was forced down alone.
    """
    sources, lengths, margin = exposure.sources, outages.batch_years, exposure.margin.copy()
    forced = np.searchsorted(sources, list(measured))
    margin[forced] = list(measured.values())
    years, share = int(lengths.sum()), network.sources.share[sources]
    rows = np.searchsorted(outages.sources, sources)
    surplus = outages.years_down[rows]
    time_down = surplus.sum(axis=1)
    surplus -= share[:, None] * lengths
    at_stake = float(margin @ time_down)
    # The part of the margin at stake that is lost. It stands for the sources too rare to be fitted.
    passed_on = float(totals.sum()) / at_stake if protected and at_stake else 1.0
    common = downtime.equal_outages(sources) * years >= _FEWEST_OUTAGES

    surpluses = [(margin, surplus)]
    if protected:  # stock and a delay treat two short outages unlike one long one
        begun = outages.outages[rows] - downtime.outages[sources, None] * lengths
        surpluses.append((margin * downtime.length[sources], begun * downtime.timed[sources, None]))
    noise = np.where(
        common, (margin + exposure.overlap / share) ** 2 * downtime.variance[sources], 0
    )
    ranked = np.argsort(-noise, kind="stable")[: np.count_nonzero(noise)]
    fitted = min(len(lengths) // (_BATCHES_A_FIT * len(surpluses)), _MOST_FITTED + 1)
    own, rest = np.split(ranked, [max(fitted - 1, 0)])
    pooled = np.isin(np.arange(len(sources)), rest)
    controls = [
        np.vstack([each[own], (weight * pooled) @ each])[:fitted] for weight, each in surpluses
    ]
    series = _jackknife(totals - passed_on * (margin @ surplus), lengths, np.vstack(controls))

    # With no protection only outages that overlap are in doubt. With it, any outage is.
    reach = exposure.reach * max(passed_on, 1.0)
    ceiling = reach * share if protected else exposure.overlap
    length = downtime.overlap_length(sources)
    if protected:  # the controls already account for the part that is usually passed on
        unexplained = abs(1 - passed_on) / max(passed_on, 1)
        length = np.maximum(length, unexplained * downtime.length[sources])
    unseen = reach * length / years
    unmet = reach * share * (time_down == 0)
    unmet[forced] = ceiling[forced]
    return ControlledMean(series, sources, unseen, ceiling, unmet)


def worth_controlling(exposure: Exposure, downtime: Downtime) -> Exposure:
    """All but the sources whose luck is lost in that of overlaps, such as most lanes of many."""
    noise = exposure.reach**2 * downtime.variance[exposure.sources]
    least_first = np.argsort(noise, kind="stable")
    kept = np.sort(least_first[noise[least_first].cumsum() >= _LEFT_IN * exposure.pair_variance])
    by_source = ("sources", "margin", "reach", "overlap")
    return replace(exposure, **{name: getattr(exposure, name)[kept] for name in by_source})


def worth_forcing(network: Network, exposure: Exposure, unmet: Bools, years: int) -> list[int]:
    """Of the sources that a run did not meet, all but the least, which can stay in the interval."""
    part = exposure.reach * network.sources.share[exposure.sources]
    least_first = np.flatnonzero(unmet)[np.argsort(part[unmet], kind="stable")]
    slight = max(_SLIGHT * part.sum(), math.sqrt(exposure.pair_variance / years) / 2)
    return exposure.sources[least_first[part[least_first].cumsum() > slight]].tolist()


def _jackknife(totals: Floats, lengths: Ints, controls: Floats) -> Floats:
    """The pseudo-values of the mean a year, in a fit of totals to batch lengths and controls."""
    scale = np.abs(controls).max(axis=1, initial=0)
    columns = np.column_stack([lengths, (controls[scale > 0] / scale[scale > 0, None]).T])
    with one_thread():
        solution = np.linalg.pinv(columns, 1e-9)
    fit = solution @ totals
    leverage = np.einsum("bk,kb->b", columns, solution)
    left_out = (totals - columns @ fit) / np.maximum(1 - leverage, 1e-6)
    return fit[0] + (len(totals) - 1) * solution[0] * left_out


def _spread(residuals: Floats, tail: float, most_lean: float) -> tuple[float, float, float]:
    """The standard error of a mean, and how far its interval reaches below and above.

    It leans toward the long tail by Cornish and Fisher's first term. Hall's transformation leans
    much further, to allow for events not yet seen, which are allowed for apart here. Overlaps that
    were too few in the run cannot be worth more than all of them, which is `most_lean`.
    """
    batches, size = len(residuals), float(np.abs(residuals).max())
    if not size or batches < 2:
        return 0.0, 0.0, 0.0
    squares, cubes = (float(np.sum((residuals / size) ** power)) for power in (2, 3))
    std_error = size * math.sqrt(squares / batches / (batches - 1))
    reach = float(stdtrit(batches - 1, 1 - tail))
    skew = std_error * cubes / squares**1.5
    lean = min(abs(skew) * (2 * reach**2 + 1) / 6, most_lean)
    return std_error, std_error * reach + lean * (skew < 0), std_error * reach + lean * (skew > 0)
