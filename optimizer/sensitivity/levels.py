"""The mean share cut off from a route, as a sum of chances that are plain products.

A route runs at the level of its worst-hit source. With its sources in order of falling severity,
the share cut off is the sum over each place j of the step in severity after j, times the chance
that any source up to j is down. With no partial outages only the last place has a step.
"""

import numpy as np

from optimizer.model.arrays import NONE, Floats, Ints
from optimizer.model.network import Network
from optimizer.model.routes import Routes


def worst_first(network: Network, routes: Routes, among: Ints) -> tuple[Ints, Floats]:
    """[place, route]: its sources `among` these, padded with NONE, and the step after each."""
    route, source = routes.sources(network)
    wanted = np.zeros(len(network.sources), dtype=bool)
    wanted[among] = True
    route, source = route[wanted[source]], source[wanted[source]]
    severity = np.append(network.sources.severity, 0.0)  # so that NONE has none
    if network.sources.partial:
        source = source[np.lexsort((-severity[source], route))]
    counts = np.bincount(route, minlength=len(routes))
    place = np.arange(len(route)) - np.repeat(counts.cumsum() - counts, counts)
    found = np.full((counts.max(initial=0) + 1, len(routes)), NONE)
    found[place, route] = source
    return found[:-1], -np.diff(severity[found], axis=0)


def supply_sources(network: Network) -> Ints:
    """The sources that can act on a route through the parts that its plant needs."""
    sources = network.sources
    hazards = sources.span["hazard"].start + np.flatnonzero(
        network.hazards.hits_supplier.any(axis=1)
    )
    return np.append(hazards, np.arange(len(sources))[sources.span["supplier"]])
