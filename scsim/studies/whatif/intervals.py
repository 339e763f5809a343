"""How far each probability may be off: within a factor, or within a range from a table."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.files import read_ranges
from scsim.formats import listing
from scsim.studies.whatif.parameters import Parameter
from scsim.studies.whatif.request import Request

DEFAULT_FACTOR = 2.0


@dataclass(frozen=True, eq=False)
class Intervals:
    """The uncertain sources in the order of their names, so that row order changes no draw."""

    sources: Ints
    names: tuple[str, ...]
    low: Floats
    high: Floats
    by_factor: Bools  # spread evenly in the logarithm; a range from a table is spread evenly
    factor: float | None
    warnings: tuple[str, ...]

    def at(self, quantiles: Floats, among: Ints | slice = slice(None)) -> Floats:
        """The probabilities at these quantiles. The last axis runs over the sources `among`."""
        low, high, by_factor = self.low[among], self.high[among], self.by_factor[among]
        ratio = np.divide(high, low, out=np.ones_like(low), where=by_factor)
        return np.where(by_factor, low * ratio**quantiles, low + (high - low) * quantiles)

    @property
    def mean(self) -> Floats:
        ratio = np.divide(
            self.high, self.low, out=np.full_like(self.low, np.e), where=self.by_factor
        )
        spread = (self.high - self.low) / np.log(ratio)
        return np.where(self.by_factor, spread, (self.low + self.high) / 2)

    def describe(self) -> str:
        """As the end of "With ...": "each probability off by up to a factor of 2"."""
        if self.factor is None:
            return "probabilities anywhere in their ranges"
        if self.by_factor.all():
            return f"probabilities off by up to a factor of {self.factor:g}"
        return f"probabilities in their ranges, or else off by up to a factor of {self.factor:g}"


def probability_intervals(request: Request, among: Ints | None = None) -> Intervals:
    """The intervals that a request asks for, for all sources or only those `among`.

    A source that a table of ranges leaves out stays as it is, unless a factor is given too.
    """
    network, sources = request.network, request.network.sources
    factor = DEFAULT_FACTOR if request.factor is request.ranges is None else request.factor
    low, high = sources.probability / (factor or 1), sources.probability * (factor or 1)
    by_factor = (low > 0) & (factor is not None)
    ranged = np.zeros(len(sources), dtype=bool)
    warnings: list[str] = []
    if request.ranges is not None:
        table, read_warnings = read_ranges(request.ranges, network)
        listed = [sources.index(name) for name in table["source"]]
        low[listed], high[listed] = table["low"], table["high"]
        ranged[listed], by_factor[listed] = True, False
        warnings += read_warnings
        if not (ranged & sources.counted).any():
            raise InputError(
                "the table of ranges names no source of the risks counted, which are "
                + listing(network.assumptions.risk)
            )
        if (ignored := np.flatnonzero(ranged & ~sources.counted)).size:
            warnings.append(
                f"Not among the risks counted, so left out: {_listed(network, ignored)}."
            )
    uncertain = np.flatnonzero((by_factor | ranged) & sources.counted)
    if among is not None:
        uncertain = np.intersect1d(uncertain, among)
    if (capped := uncertain[high[uncertain] > 1]).size:
        warnings.append(
            f"A factor of {factor:g} takes {_listed(network, capped)} past a probability of 1; "
            "capped at 1."
        )
    by_name = dict(sorted((sources.name(source), source) for source in uncertain.tolist()))
    order = np.array(list(by_name.values()), dtype=np.intp)
    return Intervals(
        sources=order,
        names=tuple(by_name),
        low=low[order],
        high=np.minimum(high[order], 1.0),
        by_factor=by_factor[order],
        factor=factor,
        warnings=tuple(warnings),
    )


def require_intervals(intervals: Intervals, parameters: Iterable[Parameter]) -> None:
    """Refuse a source that was named, but would not move."""
    for parameter in parameters:
        if parameter.source is not None and parameter.source not in intervals.sources:
            why = "no factor is given" if parameter.today else "no factor moves a probability of 0"
            raise InputError(f"to vary {parameter.name}, give it a row in a table of ranges: {why}")


def _listed(network: Network, sources: Ints) -> str:
    return listing([network.sources.name(source) for source in sources.tolist()], 3)
