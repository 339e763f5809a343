"""The ranges of probabilities that `--factor` and `--ranges` ask for."""

from collections.abc import Iterable

import numpy as np

from optimizer.model.arrays import Ints
from optimizer.model.errors import InputError
from optimizer.sensitivity.parameters import Parameter
from optimizer.sensitivity.ranges import Intervals
from scsim.commands.whatif.request import WhatIfRequest
from scsim.commands.whatif.text.common import range_warnings
from scsim.files import read_ranges
from scsim.report.words.names import risk_kinds

DEFAULT_FACTOR = 2.0


def probability_intervals(
    request: WhatIfRequest, among: Ints | None = None
) -> tuple[Intervals, list[str]]:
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
                + risk_kinds(network)
            )
    uncertain = np.flatnonzero((by_factor | ranged) & sources.counted)
    if among is not None:
        uncertain = np.intersect1d(uncertain, among)
    by_name = dict(sorted((sources.name(source), source) for source in uncertain.tolist()))
    order = np.array(list(by_name.values()), dtype=np.intp)
    intervals = Intervals(
        sources=order,
        names=tuple(by_name),
        low=low[order],
        high=np.minimum(high[order], 1.0),
        by_factor=by_factor[order],
        factor=factor,
    )
    ignored, capped = np.flatnonzero(ranged & ~sources.counted), uncertain[high[uncertain] > 1]
    return intervals, warnings + range_warnings(network, ignored, capped, factor)


def require_intervals(intervals: Intervals, parameters: Iterable[Parameter]) -> None:
    """Refuse a source that was named, but would not move."""
    for parameter in parameters:
        if parameter.source is not None and parameter.source not in intervals.sources:
            why = "no factor is given" if parameter.today else "no factor moves a probability of 0"
            raise InputError(f"to vary {parameter.name}, give it a row in a table of ranges: {why}")
