"""Changed copies of a network: the steps behind `Network.adjust`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.errors import InputError, require_choice, require_number, wrong_type
from optimizer.model.network import Network
from optimizer.model.sources import TABLE_OF_KIND, Risk

PROBABILITY_SCALES = ("probabilities", *RISK_KINDS)
# For each other name that can be scaled, the arrays it multiplies: (table, column).
_SCALED_COLUMNS = {
    "freight": (("inbound", "freight"), ("outbound", "freight")),
    "fixed_cost": (("dcs", "fixed_cost"),),
    "margin": (("products", "margin"),),
    "demand": (("zones", "demand"),),
}
SCALE_NAMES = (*PROBABILITY_SCALES, *_SCALED_COLUMNS)
_LARGEST_FACTOR = 1e12


def parse_risk(risk: str | Iterable[str]) -> tuple[str, ...]:
    """The kinds named in "dc,inbound" or a list, in their usual order. "all" names every kind."""
    if not isinstance(risk, Iterable):
        raise wrong_type("risk", risk, 'kinds of source, such as "dc,inbound"')
    words = risk.split(",") if isinstance(risk, str) else list(map(str, risk))
    if not words:
        raise InputError(f"risk names no kind of source; choose from {', '.join(RISK_KINDS)}")
    named = {require_choice("risk", word.strip().lower(), (*RISK_KINDS, "all")) for word in words}
    return tuple(kind for kind in RISK_KINDS if kind in named or "all" in named)


def named_numbers(what: str, given: Mapping[str, float] | None, example: str) -> dict[str, float]:
    """A mapping or a pandas Series, as a dict."""
    if given is not None and not hasattr(given, "items"):
        raise wrong_type(what, given, f"a mapping such as {example}")
    return {} if given is None else {str(name): number for name, number in given.items()}


def assume(network: Network, fields: Mapping[str, Any]) -> Network:
    """A copy with these fields of its assumptions replaced."""
    return replace(network, assumptions=replace(network.assumptions, **fields))


def with_risk(
    network: Network, *, probability: Floats | None = None, outage_days: Floats | None = None
) -> Network:
    """A copy with other stated probabilities or durations, given flat as in `Sources`."""
    sources = network.sources
    probability = sources.probability if probability is None else probability
    outage_days = sources.outage_days if outage_days is None else outage_days
    tables = {
        table: replace(
            getattr(network, table),
            risk=Risk(sources.of_kind(kind, probability), sources.of_kind(kind, outage_days)),
        )
        for kind, table in TABLE_OF_KIND.items()
    }
    return replace(network, **tables)


def scale(network: Network, name: str, factor: float) -> Network:
    """A copy with one of `SCALE_NAMES` multiplied by `factor`."""
    require_choice("the name to scale", name, SCALE_NAMES)
    factor = require_number(f"the factor for {name}", factor, high=_LARGEST_FACTOR)
    if name in PROBABILITY_SCALES:
        network = _scale_probabilities(network, name, factor)
    for table, column in _SCALED_COLUMNS.get(name, ()):
        rows = getattr(network, table)
        scaled = replace(rows, **{column: getattr(rows, column) * factor})
        network = replace(network, **{table: scaled})
    factors = dict(network.assumptions.scaled)
    factors[name] = factors.get(name, 1.0) * factor
    return assume(network, {"scaled": tuple(factors.items())})


def _scale_probabilities(network: Network, name: str, factor: float) -> Network:
    sources = network.sources
    probability = sources.probability.copy()
    probability[sources.span.get(name, slice(None))] *= factor
    capped = np.flatnonzero((probability > 1) & sources.counted)
    if capped.size:
        network = _warn(
            network,
            f"Scaling {name} by {factor:g} takes {_listed(network, capped)} past a probability "
            "of 1; capped at 1.",
        )
    if name in RISK_KINDS and name not in network.assumptions.risk:
        network = _warn(network, f"{name} is scaled, but is not among the risks counted.")
    return with_risk(network, probability=np.minimum(probability, 1.0))


def set_probability(network: Network, name: str, value: float) -> Network:
    """A copy with one source's stated probability replaced."""
    source = network.sources.index(name)
    probability = network.sources.probability.copy()
    probability[source] = require_number(f"the probability of {name}", value, high=1)
    if not network.sources.counted[source]:
        network = _warn(network, f"{name} is set, but its kind is not among the risks counted.")
    replaced = tuple(dict.fromkeys([*network.assumptions.replaced, name]))
    return assume(with_risk(network, probability=probability), {"replaced": replaced})


def without_stock(network: Network) -> Network:
    """A copy in which neither zones nor DCs hold stock."""
    zones = replace(network.zones, stock_days=np.zeros(len(network.zones.ids)))
    dcs = replace(network.dcs, stock_days=np.zeros(len(network.dcs.ids)))
    return assume(replace(network, zones=zones, dcs=dcs), {"stock_days": None, "refill_days": 0.0})


def unprotected(network: Network) -> Network:
    """A copy with no stock and no rerouting: the world that c(E) describes."""
    return assume(without_stock(network), {"reroute": "off", "reroute_days": 0.0})


def check_durations(network: Network) -> None:
    """Refuse a source that would fail again the moment it recovers."""
    sources = network.sources
    certain = sources.counted & (sources.probability >= 1) & ~np.isnan(sources.outage_days)
    if certain.any():
        raise InputError(
            f"a probability of 1 or more is impossible with outage_days, as for "
            f"{_listed(network, np.flatnonzero(certain))}: the source would never work, so its "
            "outages could not end. Use a probability below 1, or no outage_days"
        )


def _warn(network: Network, message: str) -> Network:
    return replace(network, warnings=(*network.warnings, message))


def _listed(network: Network, sources: Ints) -> str:
    names = ", ".join(network.sources.name(source) for source in sources[:3])
    return names if len(sources) <= 3 else f"{names} and {len(sources) - 3:,} more"
