"""Parameters in words, and the warnings that the what-if studies share."""

from collections.abc import Iterable

import numpy as np

from optimizer.model.arrays import Bools, Ints
from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.network import Network
from optimizer.sensitivity.costing import is_protected
from optimizer.sensitivity.parameters import Grid, Parameter
from scsim.formats import counted, listing

SHOWN_DESIGNS = 4  # in findings, terminal tables and figures; the saved tables hold them all


def label(network: Network, parameter: Parameter) -> str:
    """What a value is, as an axis or a column would say it."""
    if parameter.unit == "probability":
        return f"Probability of {parameter.name}"
    if parameter.unit == "days":
        return {"outage_days": "Mean outage (days)", "stock_days": "Stock (days)"}[parameter.name]
    return f"Factor on {_scaled(parameter)}"


def describe(network: Network, parameter: Parameter, value: float) -> str:
    """A value in a sentence: "dc:BJ = 0.149084" or "probabilities × 6.40418"."""
    if parameter.unit == "factor":
        return f"{_scaled(parameter)} × {value:,.6g}"
    return f"{parameter.name} = {value:,.6g}"


def describe_point(grid: Grid, point: int) -> str:
    pairs = zip(grid.parameters, grid.points[point], strict=True)
    return " and ".join(describe(grid.network, parameter, value) for parameter, value in pairs)


def _scaled(parameter: Parameter) -> str:
    if parameter.name in RISK_KINDS:
        return f"{parameter.name} probabilities"
    return parameter.name.replace("_", " ")


def idle_warnings(network: Network, parameters: Iterable[Parameter]) -> list[str]:
    """A warning for each factor on probabilities that are all 0."""
    return [
        f"Varying {parameter.name} changes nothing, as every probability that it scales is 0."
        for parameter in parameters
        if parameter.moves_probabilities and not parameter.moved_sources(network).size
    ]


def range_warnings(
    network: Network, ignored: Ints, capped: Ints, factor: float | None
) -> list[str]:
    """For sources whose range is `ignored`, and those that the factor takes past 1."""

    def listed(sources: Ints) -> str:
        return listing([network.sources.name(source) for source in sources.tolist()], 3)

    warnings = []
    if ignored.size:
        warnings.append(f"Not among the risks counted, so left out: {listed(ignored)}.")
    if capped.size:
        warnings.append(
            f"A factor of {factor:g} takes {listed(capped)} past a probability of 1; capped at 1."
        )
    return warnings


def cut_off_warnings(network: Network) -> list[str]:
    limit = network.assumptions.max_failures
    if limit is None:
        return []
    return [
        f"With at most {counted(limit, 'failure')} counted, c(E) can fall when a probability "
        "rises, since more scenarios are left out. Drop max_failures for the true expected loss."
    ]


def formula_warnings(network: Network) -> list[str]:
    """What a user must know about a study that rests on c(E) alone."""
    warnings = cut_off_warnings(network)
    if is_protected(network):
        warnings.append(
            "This study uses c(E), which gives no credit for stock or rerouting. "
            "A sweep simulates them."
        )
    return warnings


def proof_warnings(proven: Bools, variant: str) -> list[str]:
    """A warning if the best design of some variants, each called a `variant`, is not proven."""
    if proven.all():
        return []
    return [
        f"At {np.count_nonzero(~proven):,} of {counted(len(proven), variant)} the best design is "
        "the best found in the time limit, not proven optimal. A regret there may be too low, a "
        "design may only seem the best, and the figures need not repeat. A longer time limit can "
        "prove more."
    ]
