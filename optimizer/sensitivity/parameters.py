"""What a what-if study can vary: a source, anything that can be scaled, days, or a column."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from optimizer.model import changes
from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.holding import holding_prices
from optimizer.model.network import Network
from optimizer.model.sources import share_of_time

# A source with a duration cannot be down for good, and a yearly chance of 1 is an infinite rate.
HIGHEST_TIMED = 0.999999


@dataclass(frozen=True)
class Parameter:
    """One thing to vary. Its values are probabilities, factors on the network as given, or days."""

    name: str
    unit: str  # "probability", "factor", "days", or "value" for a column's own unit
    today: float  # NaN for values that differ from site to site
    source: int | None = None
    column: bool = False  # whether the name is the TARGET.COLUMN of a change

    @property
    def moves_probabilities(self) -> bool:
        return self.source is not None or self.name in changes.PROBABILITY_SCALES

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
        if self.column:
            return network.change({self.name: f"x{value:.17g}" if self.unit == "factor" else value})
        if not self.moves_probabilities:
            return changes.scale(network, self.name, value)
        moved = self.moved_sources(network)
        stated = value if self.unit == "probability" else network.sources.probability[moved] * value
        return with_probabilities(network, moved, np.minimum(stated, 1.0))


def served_zones(network: Network) -> Ints:
    """For each source, the zone that it leads to if it is a last leg, and otherwise NONE."""
    sources = network.sources
    zone = np.full(len(sources), NONE)
    for kind in {"outbound", "direct"} & set(sources.kinds):
        sources.of_kind(kind, zone)[:] = np.arange(len(network.zones.ids))
    return zone


def yearly_chances(network: Network) -> Bools:
    """For each source, whether its probability is a chance of failing within a year."""
    sources, reading = network.sources, network.assumptions.probability_means
    return ~np.isnan(sources.outage_days) & ~sources.by_frequency & (reading == "yearly-chance")


def shares_at(network: Network, sources: Ints, probabilities: Floats) -> Floats:
    """The shares of time down at other probabilities, whose last axis runs over `sources`."""
    days = np.where(yearly_chances(network), network.sources.outage_days, np.nan)[sources]
    return share_of_time(probabilities, days, "yearly-chance")


def with_probabilities(network: Network, sources: Ints, values: Floats) -> Network:
    """A copy in which these sources have other stated probabilities."""
    probability = network.sources.probability.copy()
    probability[sources] = values
    return changes.with_risk(network, probability=probability)


@dataclass(frozen=True, eq=False)
class ParameterGrid:
    """One or two parameters, each with rising values."""

    network: Network
    parameters: tuple[Parameter, ...]
    values: tuple[tuple[float, ...], ...]

    @cached_property
    def points(self) -> list[tuple[float, ...]]:
        """Every combination of values. The last parameter changes fastest."""
        return list(product(*self.values))

    def network_at(self, point: int) -> Network:
        """The network at one of `points`. As with --scale and --set, factors come first."""
        values = list(zip(self.parameters, self.points[point], strict=True))

        def of(unit: str) -> dict[str, float]:
            return {p.name: value for p, value in values if p.unit == unit and not p.column}

        network, days = self.network, of("days")
        for parameter, value in values:
            if parameter.column:
                network = parameter.apply(network, value)
        return network.adjust(
            scale=of("factor"),
            probabilities=of("probability"),
            outage_days=days.get("outage_days"),
            stock_days=days.get("stock_days"),
        )

    def for_costs(self, *, net: bool) -> tuple["ParameterGrid", list[int]]:
        """The smaller grid on which total costs differ, and each point's place in it."""
        network, unseen = self.network, set()
        if not net and not np.nan_to_num(holding_prices(network, network.zones)).any():
            unseen.add("stock_days")
        as_shares = network.assumptions.probability_means == "share-of-time"
        if not net and as_shares and not network.sources.by_frequency.any():
            unseen.add("outage_days")
        kept = [axis for axis, found in enumerate(self.parameters) if found.name not in unseen]
        smaller = ParameterGrid(
            self.network,
            tuple(self.parameters[axis] for axis in kept),
            tuple(self.values[axis] for axis in kept),
        )
        places = {point: place for place, point in enumerate(smaller.points)}
        return smaller, [places[tuple(point[axis] for axis in kept)] for point in self.points]
