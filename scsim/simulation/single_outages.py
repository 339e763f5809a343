"""What one outage of a source costs under the order model, on average over its lengths and dates.

Random years meet a rare source seldom, so its outages are played on purpose: a stratified sample
of lengths, spread evenly over the year. Long outages cost the most, so lengths are drawn in
proportion to their days (importance sampling), and each loss is weighted back.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from scsim.parallel import Workers
from scsim.simulation import Outage
from scsim.simulation.orders import OrderScript, play_scripts, script_seconds

#: Outages a source: the most that the time allows. Chosen by judgement; more cost time in step.
_SAMPLE_SIZES = (96, 48, 24, 12)
_LONGEST_DAYS = 10 * DAYS_A_YEAR  # a longer outage is played for this long, and scaled up
# Multiples of these irrational numbers fill the unit interval evenly, and out of step.
_DATE_STEP, _HOUR_STEP = (5**0.5 - 1) / 2, 2**0.5 - 1


class MeanOutageLosses(NamedTuple):
    """By source: what one outage adds to the same demand without it, and how often it comes."""

    lost_margin: Floats
    net_loss: Floats
    outages_a_year: Floats


def mean_outage_losses(
    alternative: Alternative, sources: Ints, seconds: float, seed: int = 0, workers: Workers = 1
) -> MeanOutageLosses | None:
    """Estimates for each source failing alone; None if they need more than nominal `seconds`."""
    network = alternative.network
    mean_days = np.nan_to_num(network.sources.outage_days[sources], nan=DAYS_A_YEAR)
    frequency = network.sources.share[sources] * DAYS_A_YEAR / mean_days
    if not len(sources):
        return MeanOutageLosses(frequency, frequency, frequency)
    for count in _SAMPLE_SIZES:
        scripts = [script for source in sources for script in _sample(network, source, count)]
        if script_seconds(alternative, scripts, 1) <= seconds:
            break
    else:
        return None
    played = play_scripts(alternative, scripts, seed=seed, workers=workers, detail=False)
    days = np.array([script.outages[0].days for script in scripts])

    def mean(name: str) -> Floats:
        added = [
            getattr(each.total, name) - getattr(each.undisturbed_total, name) for each in played
        ]
        return (np.ravel(added) / days).reshape(len(sources), count).mean(axis=1) * mean_days

    return MeanOutageLosses(mean("lost_margin"), mean("net_loss"), frequency)


def _sample(network: Network, source: int, count: int) -> list[OrderScript]:
    sources, name = network.sources, network.sources.name(source)
    place = np.arange(count) + 0.5
    if np.isnan(mean := sources.outage_days[source]):  # it is down for calendar years
        return [OrderScript(outages=[Outage(name, 0.0, DAYS_A_YEAR)])] * count
    lengths = np.full(count, mean)
    if sources.outage_shape[source] == "exponential":
        lengths *= gammaincinv(2, place / count)
    elif sources.outage_shape[source] == "lognormal":
        variance = np.log1p(sources.duration_cv[source] ** 2)
        lengths *= np.exp(variance / 2 + np.sqrt(variance) * ndtri(place / count))
    dates = (place * _DATE_STEP % 1 * DAYS_A_YEAR).astype(int)
    # A level is read once a day, so the hour of the start decides how many days are down.
    columns = (place * _HOUR_STEP % 1, np.minimum(lengths, _LONGEST_DAYS), dates)
    return [
        OrderScript(outages=[Outage(name, hour, days)], start=date)
        for hour, days, date in zip(*map(np.ndarray.tolist, columns), strict=True)
    ]
