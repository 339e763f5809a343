"""A network's assumptions, as JSON keys and as command-line options."""

from dataclasses import asdict
from typing import Any

from optimizer.model.assumptions import Assumptions
from optimizer.model.network import Network
from scsim.report.words.assumptions import has_durations


def assumption_keys(network: Network) -> dict[str, Any]:
    """The keys with which every JSON result says what it assumed."""
    assumed = asdict(network.assumptions)
    sources = network.sources
    assumed["sourcing"] = network.sourcing
    assumed["scale"] = dict(assumed.pop("scaled"))
    assumed["probabilities"] = {
        name: float(sources.probability[sources.index(name)]) for name in assumed.pop("replaced")
    }
    assumed["model"] = network.model
    return {
        "model": network.model,
        "risk": assumed.pop("risk"),
        "probability_means": assumed.pop("probability_means"),
        "assumptions": assumed,
    }


def assumption_options(network: Network) -> list[str]:
    """The command-line words that give a freshly read network these assumptions."""
    keys, default = assumption_keys(network), Assumptions()
    assumed = keys["assumptions"] | {
        "sourcing": network.assumptions.sourcing,
        "model": network.assumptions.model,
    }
    del assumed["speed"], assumed["promise_days"]  # only the settings table gives these
    words = [] if tuple(keys["risk"]) == network.kinds else ["--risk", ",".join(keys["risk"])]
    for change in assumed.pop("changes"):
        words += ["--change", change]
    for option, key in (("--scale", "scale"), ("--set", "probabilities")):
        for name, value in assumed.pop(key).items():
            words += [option, f"{name}={_word(value)}"]
    for key, value in assumed.items():
        if value != getattr(default, key):
            typed = (
                f"{_word(100 * value)}%" if key == "holding_rate" and value > 1 else _word(value)
            )
            words += [f"--{key.replace('_', '-')}", typed]
    if has_durations(network):  # the files may set either reading, so always say which
        words += ["--probability-means", keys["probability_means"]]
    return words


def _word(value: str | float) -> str:
    """A value as it is typed, with every digit that a number needs to read back the same."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")
