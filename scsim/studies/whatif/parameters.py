"""What a what-if study can vary: one source, anything that can be scaled, or a number of days."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from optimizer.model import changes
from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network
from scsim.formats import listing

DAY_NAMES = ("outage_days", "stock_days")


@dataclass(frozen=True)
class Parameter:
    """One thing to vary. Its values are probabilities, factors on the network as given, or days."""

    name: str
    unit: str  # "probability", "factor" or "days"
    today: float  # NaN for days that differ from site to site
    source: int | None = None

    @property
    def moves_probabilities(self) -> bool:
        return self.source is not None or self.name in changes.PROBABILITY_SCALES

    @property
    def label(self) -> str:
        """What a value is, as an axis or a column would say it."""
        if self.unit == "probability":
            return f"Probability of {self.name}"
        if self.unit == "days":
            return {"outage_days": "Mean outage (days)", "stock_days": "Stock (days)"}[self.name]
        return f"Factor on {self._subject}"

    @property
    def _subject(self) -> str:
        if self.name in RISK_KINDS:
            return f"{self.name} probabilities"
        return self.name.replace("_", " ")

    def describe(self, value: float) -> str:
        """A value in a sentence: "dc:BJ = 0.149084" or "probabilities × 6.40418"."""
        if self.unit == "factor":
            return f"{self._subject} × {value:,.6g}"
        return f"{self.name} = {value:,.6g}"

    def moved_sources(self, network: Network) -> Ints:
        """The sources that count and whose probability this parameter moves."""
        if self.source is not None:
            return np.array([self.source])
        sources = network.sources
        moved = np.zeros(len(sources), dtype=bool)
        moved[sources.span.get(self.name, slice(None))] = self.moves_probabilities
        return np.flatnonzero(moved & (sources.share > 0))

    def apply(self, network: Network, value: float) -> Network:
        """The network at this value, with none of the checks and warnings of `Network.adjust`."""
        if not self.moves_probabilities:
            return changes.scale(network, self.name, value)
        moved = self.moved_sources(network)
        stated = value if self.unit == "probability" else network.sources.probability[moved] * value
        return with_probabilities(network, moved, np.minimum(stated, 1.0))


def with_probabilities(network: Network, sources: Ints, values: Floats) -> Network:
    """A copy in which these sources have other stated probabilities."""
    probability = network.sources.probability.copy()
    probability[sources] = values
    return changes.with_risk(network, probability=probability)


def find_parameter(network: Network, name: str, *, days: bool = False) -> Parameter:
    """The parameter of this name. Only a study that simulates can vary `days`."""
    if not isinstance(name, str):
        raise InputError(f"a parameter is named by text, such as 'probabilities', not by {name!r}")
    word = name.strip().lower().replace("-", "_").replace(" ", "_")
    if word in changes.SCALE_NAMES:
        if word in RISK_KINDS:
            _require_counted(network, word, word)
        return Parameter(word, "factor", 1.0)
    if word in DAY_NAMES:
        if not days:
            raise InputError(f"only a sweep can vary {word}, since it acts through the simulation")
        return Parameter(word, "days", _days_today(network, word))
    if "=" in name and not days and not names_source(network, name):
        raise InputError(f"vary is {name!r}, but only a sweep takes values; give the name alone")
    if ":" not in name:
        known = (*changes.SCALE_NAMES, *(DAY_NAMES if days else ()))
        raise InputError(
            f"there is no parameter {name!r}; vary one source, or one of {', '.join(known)}"
            + (_sources_called(network, name) or suggest(name, known))
        )
    source = network.sources.index(name)
    _require_counted(network, name, network.sources.locate(source)[0])
    return Parameter(name, "probability", float(network.sources.probability[source]), source)


def idle_warnings(network: Network, parameters: Iterable[Parameter]) -> list[str]:
    """A warning for each factor on probabilities that are all 0."""
    return [
        f"Varying {parameter.name} changes nothing, as every probability that it scales is 0."
        for parameter in parameters
        if parameter.moves_probabilities and not parameter.moved_sources(network).size
    ]


def names_source(network: Network, text: str) -> bool:
    """Whether the whole text is a source's name. An id may hold any character, even "="."""
    try:
        network.sources.index(text)
    except InputError:
        return False
    return True


def _require_counted(network: Network, name: str, kind: str) -> None:
    if kind not in network.assumptions.risk:
        raise InputError(
            f"varying {name} would change nothing, as only {listing(network.assumptions.risk)} "
            f"risk is counted; add {kind} to the risks"
        )


def _sources_called(network: Network, name: str) -> str:
    """A hint for a user who gave a site's id without its kind."""
    tables = {"dc": network.dcs, "plant": network.plants, "hazard": network.hazards}
    matches = [
        repr(f"{kind}:{id_}")
        for kind, table in tables.items()
        for id_ in table.ids  # type: ignore[attr-defined]
        if id_.casefold() == name.casefold()
    ]
    return f"; did you mean {' or '.join(matches)}?" if matches else ""


def _days_today(network: Network, name: str) -> float:
    sources = network.sources
    days = network.zones.stock_days if name == "stock_days" else sources.outage_days[sources.live]
    return float(days[0]) if days.size and (days == days[0]).all() else np.nan
