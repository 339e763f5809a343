"""A network's assumptions, as JSON keys, as sentences and as command-line options."""

from dataclasses import asdict
from typing import Any

import numpy as np

from optimizer.model.assumptions import Assumptions
from optimizer.model.network import Network
from scsim.formats import counted, listing


def assumption_keys(network: Network) -> dict[str, Any]:
    """The keys with which every JSON result says what it assumed."""
    assumed = asdict(network.assumptions)
    sources = network.sources
    assumed["scale"] = dict(assumed.pop("scaled"))
    assumed["probabilities"] = {
        name: float(sources.probability[sources.index(name)]) for name in assumed.pop("replaced")
    }
    return {
        "risk": assumed.pop("risk"),
        "probability_means": assumed.pop("probability_means"),
        "assumptions": assumed,
    }


def assumption_options(network: Network) -> list[str]:
    """The command-line words that give a freshly read network these assumptions."""
    keys, default = assumption_keys(network), Assumptions()
    assumed = keys["assumptions"]
    words = [] if keys["risk"] == default.risk else ["--risk", ",".join(keys["risk"])]
    for option, key in (("--scale", "scale"), ("--set", "probabilities")):
        for name, value in assumed.pop(key).items():
            words += [option, f"{name}={_word(value)}"]
    for key, value in assumed.items():
        if value != getattr(default, key):
            words += [f"--{key.replace('_', '-')}", _word(value)]
    if _has_durations(network):  # the files may set either reading, so always say which
        words += ["--probability-means", keys["probability_means"]]
    return words


def assumption_sentences(network: Network) -> list[str]:
    """The kinds of risk counted, what a probability means, and every change to the files."""
    assumed = network.assumptions
    sentences = [f"Risks counted: {listing(assumed.risk)}.", _reading(network)]
    if assumed.max_failures is not None:
        most = counted(assumed.max_failures, "source")
        sentences.append(f"c(E) counts only scenarios with at most {most} down.")
    if assumed.max_dcs is not None:
        sentences.append(f"At most {counted(assumed.max_dcs, 'DC')} may serve zones.")
    keys = assumption_keys(network)["assumptions"]
    changed = [f"{name} × {factor:g}" for name, factor in keys["scale"].items()]
    changed += [f"{name} = {value:g}" for name, value in keys["probabilities"].items()]
    if assumed.outage_days is not None:
        changed.append(f"every outage {assumed.outage_days:g} days on average")
    if assumed.stock_days is not None:
        changed.append(f"{assumed.stock_days:g} days of stock in every zone")
    if changed:
        sentences.append(f"Changed from the files: {', '.join(changed)}.")
    if assumed.refill_days:
        sentences.append(f"Stock takes {assumed.refill_days:g} days to refill.")
    if assumed.reroute != "off":
        delay = f"after {assumed.reroute_days:g} days" if assumed.reroute_days else "at once"
        where = " where that is profitable" if assumed.reroute == "profitable" else ""
        sentences.append(f"Cut-off zones are rerouted {delay}{where}.")
    return sentences


def _word(value: str | float) -> str:
    """A value as it is typed, with every digit that a number needs to read back the same."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def _has_durations(network: Network) -> bool:
    return not np.isnan(network.sources.outage_days[network.sources.live]).all()


def _reading(network: Network) -> str:
    whole_year = "the chance of being down for a whole year"
    assumed = network.assumptions
    if not _has_durations(network):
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
        f"in outages of {assumed.outage_shape} length"
    )
    if np.isnan(network.sources.outage_days[network.sources.live]).any():
        sentence += f"; with no outage_days it is {whole_year}"
    return sentence + "."
