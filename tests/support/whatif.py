"""Brute force for the what-if studies: every design, costed by the evaluator."""

import math

import numpy as np

from optimizer.model.assignments import PathCosts
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.operating import operating_cost
from scsim.files import load
from tests.support.networks import as_arrays, every_design


def china(risk="dc", **changes):
    return load("china").adjust(risk=risk, **changes)


def total_cost(network, design):
    return operating_cost(network, design).total + expected_disruption_cost(network, design)


def varied(network, name, value):
    """The network as --set or --scale would change it."""
    return network.adjust(**{"probabilities" if ":" in name else "scale": {name: value}})


def least_total(network, designs=None):
    """The least total cost of any feasible design, or inf if there is none."""
    designs = list(every_design(network)) if designs is None else designs
    if not designs:
        return np.inf
    dc_of_zone, plant_of_dc = map(np.array, zip(*map(as_arrays, designs), strict=True))
    return np.add(*PathCosts.of(network).evaluate(dc_of_zone, plant_of_dc)).min()


def winner_at(result, value):
    points, by_name = result.breakpoints, {design.name: design for design in result.designs}
    passed = points[points["value"] < value]
    return by_name[passed["design"].iloc[-1]] if len(passed) else result.designs[0]


def probes(result, steps=8):
    """Values just beside each break-even, between them, and across the range."""
    breaks = result.breakpoints["value"].to_numpy(dtype=float)
    high = (
        result.envelope.high if math.isfinite(result.envelope.high) else 50 * breaks.max(initial=1)
    )
    beside = [*breaks * (1 - 1e-5), *breaks * (1 + 1e-5), *(breaks[1:] + breaks[:-1]) / 2]
    return [value for value in (*beside, *np.linspace(0, high, steps + 2)[1:-1]) if value < high]
