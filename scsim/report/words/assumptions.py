"""What a result assumed, in sentences."""

import numpy as np

from optimizer.model.assumptions import Assumptions
from optimizer.model.network import Network
from scsim.formats import counted, listing
from scsim.report.words.models import model_sentences
from scsim.report.words.names import risk_kinds, source_name

_WHERE_REROUTED = {
    "always": "",
    "profitable": " where that is profitable",
    "after-stock": " where that is profitable, but not while stock lasts",
}
_SOURCING = {
    "single": "Each zone and each DC has one feeder",
    "single-zone": "Each zone has one feeder, and a DC may have several",
    "split": "Zones and DCs may be fed in any shares",
}

CUT_SHORT = (
    "The work was cut short by an interrupt. The figures rest on the years that were done, "
    "and on less searching, than was asked for."
)


def assumption_sentences(network: Network) -> list[str]:
    """The kinds of risk counted, what a probability means, and every change to the files."""
    assumed = network.assumptions
    sentences = [f"Risks counted: {risk_kinds(network)}.", _reading(network)]
    if assumed.max_failures is not None:
        most = counted(assumed.max_failures, "source")
        sentences.append(f"c(E) counts only scenarios with at most {most} down.")
    if assumed.max_dcs is not None:
        sentences.append(f"At most {counted(assumed.max_dcs, 'DC')} may be open.")
    return sentences + _network_rules(network) + main_assumptions(network)


def main_assumptions(network: Network) -> list[str]:
    """The model, and what the options changed. No result is shown without these."""
    assumed, sentences = network.assumptions, model_sentences(network)
    stated = network.sources.probability
    changed = list(assumed.changes)
    changed += [f"{name} × {factor:g}" for name, factor in dict(assumed.scaled).items()]
    changed += [
        f"a probability of {stated[network.sources.index(name)]:g} for {source_name(network, name)}"
        for name in assumed.replaced
    ]
    if assumed.outage_days is not None:
        changed.append(f"every outage {assumed.outage_days:g} days on average")
    if assumed.stock_days is not None:
        changed.append(f"{assumed.stock_days:g} days of stock in every zone")
    if changed:
        sentences.append(f"Changed from the files: {', '.join(changed)}.")
    if assumed.refill_days:
        sentences.append(_refilling(network))
    if assumed.reroute != "off":
        delay = f"after {assumed.reroute_days:g} days" if assumed.reroute_days else "at once"
        where = _WHERE_REROUTED[assumed.reroute]
        sentences.append(f"Cut-off zones are rerouted {delay}{where}.")
    return sentences


def _refilling(network: Network) -> str:
    days = network.assumptions.refill_days
    if network.model == "flow":
        return f"Stock takes {days:g} days to refill."
    return f"A refill_days of {days:g} applies only to parts: products are refilled by orders."


def _network_rules(network: Network) -> list[str]:
    assumed, sentences = network.assumptions, []
    if network.sourcing != "single" or assumed.sourcing:
        sentences.append(f"{_SOURCING[network.sourcing]} ({network.sourcing} sourcing).")
    if assumed.max_distance is not None:
        farthest = f"{assumed.max_distance:,.10g} {network.about.distance_unit}"
        sentences.append(f"In normal service no last leg is longer than {farthest}.")
    if assumed.promise_days is not None:
        sentences.append(
            f"In normal service no last leg takes more than {assumed.promise_days:g} "
            f"day{'s' * (assumed.promise_days != 1)}, unless its zone holds stock."
        )
    if assumed.speed is not None:
        speed = f"{assumed.speed:,.10g} {network.about.distance_unit}"
        sentences.append(f"On a lane with no lead_days, goods cover {speed} a day.")
    if assumed.holding_rate is not None:
        own = not np.isnan(network.products.holding_cost).all()
        sentences.append(
            f"Holding stock costs {100 * assumed.holding_rate:.4g}% of its production cost a year"
            + (", for products with no holding_cost." if own else ".")
        )
    return sentences


def has_durations(network: Network) -> bool:
    return not np.isnan(network.sources.outage_days[network.sources.live]).all()


def _reading(network: Network) -> str:
    whole_year = "the chance of being down for a whole year"
    assumed = network.assumptions
    if not has_durations(network):
        sentence = f"A probability is {whole_year}, and so a share of time (share-of-time)"
        idle = [
            value
            for name in ("probability_means", "outage_shape")
            if (value := getattr(assumed, name)) != getattr(Assumptions, name)
        ]
        return sentence + (f"; {listing(idle)} would need outage_days." if idle else ".")
    meaning = {
        "share-of-time": "the share of time that a source is down",
        "yearly-chance": "the chance that a working source fails within a year",
    }[assumed.probability_means]
    sentence = (
        f"A probability is {meaning} ({assumed.probability_means}), "
        f"in outages of {' or '.join(sorted(network.sources.timed_shapes))} length"
    )
    if network.sources.timed_shapes != {assumed.outage_shape}:
        sentence += ", as the tables say"
    if np.isnan(network.sources.outage_days[network.sources.live]).any():
        sentence += f"; with no outage_days it is {whole_year}"
    if assumed.probability_means != "share-of-time" and network.sources.by_frequency.any():
        sentence += "; a frequency or return period counts as stated"
    return sentence + "."
