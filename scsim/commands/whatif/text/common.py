"""Parameters in words, and the warnings that the what-if studies share."""

from collections.abc import Iterable, Sequence

import numpy as np

from optimizer.loss import is_plain, net_loss
from optimizer.model.arrays import Bools, Ints
from optimizer.model.assumptions import DAYS_A_YEAR, SOURCE_KINDS
from optimizer.model.costs import disruption_error
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.sensitivity.objective import Objective
from optimizer.sensitivity.parameters import Parameter, ParameterGrid
from scsim.formats import counted, money, percent
from scsim.report.words.names import source_name, source_names

SHOWN_DESIGNS = 4  # in findings, terminal tables and figures; the saved tables hold them all


def label(network: Network, parameter: Parameter) -> str:
    """What a value is, as an axis or a column would say it."""
    if parameter.unit == "probability":
        what = "Share of time down" if _outages_per_share(network, parameter) else "Probability"
        return f"{what} of {source_name(network, parameter.name)}"
    if parameter.unit == "value":
        return parameter.name
    if parameter.unit == "days":
        return {"outage_days": "Mean outage (days)", "stock_days": "Stock (days)"}[parameter.name]
    return f"Factor on {_scaled(parameter)}"


def own_label(network: Network, parameter: Parameter) -> str:
    """`label`, for values that are shown `in_own_terms`."""
    if _outages_per_share(network, parameter):
        return f"Outages a year of {source_name(network, parameter.name)}"
    return label(network, parameter)


def in_own_terms(network: Network, parameter: Parameter, value: float) -> float:
    """A value as the user's table would have it: a frequency, for a source that is given so."""
    return value * (_outages_per_share(network, parameter) or 1.0)


def _outages_per_share(network: Network, parameter: Parameter) -> float:
    return 0.0 if parameter.source is None else outages_per_share(network, parameter.source)


def outages_per_share(network: Network, source: int) -> float:
    """What turns a source's share of time down into its frequency; 0 unless it is given so."""
    sources = network.sources
    return DAYS_A_YEAR / sources.outage_days.item(source) if sources.by_frequency[source] else 0.0


def describe(network: Network, parameter: Parameter, value: float) -> str:
    """A value in a sentence: "a probability of 0.149084 for Beijing DC", "freight × 2"."""
    if parameter.unit == "factor":
        return f"{_scaled(parameter)} × {value:,.6g}"
    if _outages_per_share(network, parameter):
        return (
            f"{in_own_terms(network, parameter, value):,.4g} outages a year for "
            f"{source_name(network, parameter.name)} (down {percent(value)} of the time)"
        )
    if parameter.unit == "probability":
        return f"a probability of {value:,.6g} for {source_name(network, parameter.name)}"
    return f"{parameter.name} = {value:,.6g}"


def describe_point(grid: ParameterGrid, point: int) -> str:
    pairs = zip(grid.parameters, grid.points[point], strict=True)
    return " and ".join(describe(grid.network, parameter, value) for parameter, value in pairs)


def _scaled(parameter: Parameter) -> str:
    if parameter.column:
        return parameter.name
    if parameter.name in SOURCE_KINDS:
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
        return source_names(network, map(network.sources.name, sources.tolist()), 3)

    warnings = []
    if ignored.size:
        warnings.append(f"Not among the risks counted, so left out: {listed(ignored)}.")
    if capped.size:
        warnings.append(
            f"A factor of {factor:g} takes {listed(capped)} past a probability of 1; capped at 1."
        )
    return warnings


def loss_name(objective: Objective) -> str:
    return "expected net loss" if objective.net else "c(E)"


def loss_column(objective: Objective) -> str:
    """The formula's loss in total cost."""
    return "expected_net_loss" if objective.net else "expected_disruption_cost"


def objective_warnings(
    network: Network, objective: Objective, designs: Sequence[Design], *, simulated: bool = False
) -> list[str]:
    """What the formula behind total cost leaves out, unless the study has `simulated` it too."""
    warnings = []
    if (limit := network.assumptions.max_failures) is not None:
        warnings.append(
            f"With at most {counted(limit, 'failure')} counted, c(E) can fall when a probability "
            "rises, since more scenarios are left out. Drop max_failures for the true expected "
            "loss."
        )
    if error := max(disruption_error(network, design) for design in designs[:SHOWN_DESIGNS]):
        warnings.append(
            "The suppliers are too entangled to count exactly, so a loss may be off by "
            f"{money(error, network.about.currency)} a year, and smaller changes are noise."
        )
    if simulated or is_plain(network):
        return warnings
    if not objective.net:
        warnings.append(
            "This study uses c(E), which gives no credit for stock or rerouting. "
            "With --objective net it counts them."
        )
    elif not all(net_loss(network, design).exact for design in designs[:SHOWN_DESIGNS]):
        warnings.append("The net loss here is an estimate by formula. A sweep simulates it.")
    return warnings


def proof_warnings(proven: Bools, variant: str) -> list[str]:
    """A warning if the best design of some variants, each called a `variant`, is not proven."""
    if proven.all():
        return []
    return [
        f"At {np.count_nonzero(~proven):,} of {counted(len(proven), variant)} the best design is "
        "the best found, not proven optimal. A regret there may be too low, and a design may only "
        "seem the best. If the time limit was reached, the figures need not repeat, and a longer "
        "one can prove more."
    ]
