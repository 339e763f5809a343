"""The values that a sweep visits, from what the user typed."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from optimizer.model.errors import InputError, require_number, require_whole
from optimizer.model.network import Network
from optimizer.sensitivity.parameters import Parameter, ParameterGrid
from scsim.commands.whatif.parameters import find_parameter, names_source
from scsim.commands.whatif.request import VaryLike

MOST_POINTS = 2500
_HIGHEST_DEFAULT = 0.96  # probability; 1 cannot go with outage days
_HOW = "write LOW:HIGH:STEPS, as in 0:0.2:5, or a comma list, as in 0.05,0.1"


def read_grid(network: Network, vary: VaryLike | None) -> ParameterGrid:
    """The grid that `vary` describes. A parameter with no values gets some around today's."""
    if isinstance(vary, Mapping):
        given = list(vary.items())
    else:
        texts = vary if isinstance(vary, list | tuple) else [] if vary is None else [vary]
        given = [_name_and_values(network, text) for text in texts]
    given = given or [("probabilities", None)]
    if len(given) > 2:
        raise InputError(f"a sweep varies one or two parameters, but was given {len(given)}")
    parameters = tuple(_parameter(network, *each, days=True) for each in given)
    if len({parameter.name for parameter in parameters}) < len(parameters):
        raise InputError(f"{parameters[0].name} is varied twice; give all its values in one list")
    steps = 9 if len(given) == 1 else 5
    values = tuple(
        _values(parameter, _default_values(network, parameter, steps) if wanted is None else wanted)
        for parameter, (_, wanted) in zip(parameters, given, strict=True)
    )
    if (points := math.prod(map(len, values))) > MOST_POINTS:
        raise InputError(f"the sweep has {points:,} points; use at most {MOST_POINTS:,}")
    return ParameterGrid(network, parameters, values)


def read_span(network: Network, text: Any) -> tuple[Parameter, tuple[float, float] | None]:
    """The parameter of a break-even study, and the range in NAME=LOW:HIGH if one is given."""
    name, ends = _name_and_values(network, text)
    parameter = _parameter(network, name, ends, days=False)
    if ends is None:
        return parameter, None
    try:
        low, high = sorted(map(_number, ends.split(":")))
    except ValueError:
        raise InputError(
            f"vary is {text!r}, but only a sweep takes values; give the name alone, or a range to "
            f"search, as in {name}=0:10"
        ) from None
    for end in (low, high):
        require_number(f"an end of the range of {name}", end, high=_highest(parameter))
    return parameter, (low, high)


def _parameter(network: Network, name: str, values: Any, *, days: bool) -> Parameter:
    """As in a change, a column's values replace those in force, unless they are written x1.25."""
    as_factor = None if values is None else isinstance(values, str) and "x" in values.lower()
    return find_parameter(network, name, days=days, as_factor=as_factor)


def _highest(parameter: Parameter) -> float:
    return 1.0 if parameter.unit == "probability" else 1e12


def _name_and_values(network: Network, text: Any) -> tuple[str, str | None]:
    """Split at the last "=", unless the whole text is the name of a source."""
    if not isinstance(text, str) or "=" not in text or names_source(network, text):
        return text, None
    name, _, values = text.rpartition("=")
    return name, values


def _values(parameter: Parameter, wanted: Any) -> tuple[float, ...]:
    if isinstance(wanted, str):
        numbers = _parse(parameter.name, wanted)
    else:
        numbers = list(wanted) if isinstance(wanted, Iterable) else [wanted]
    if not numbers:
        raise InputError(f"{parameter.name} is given no values; {_HOW}")
    what = f"a value of {parameter.name}"
    for number in numbers:
        require_number(what, number, high=_highest(parameter))
        if parameter.name == "outage_days":
            require_number(what, number, strict=True)
    return tuple(sorted({float(number) for number in numbers}))


def _parse(name: str, text: str) -> list[float]:
    parts = text.split(":")
    try:
        if len(parts) == 1:
            return [_number(word) for word in text.split(",")]
        low, high, steps = map(_number, parts)
    except ValueError:
        raise InputError(f"the values of {name} are {text!r}; {_HOW}") from None
    for end in (low, high):
        require_number(f"a value of {name}", end)
    count = require_whole(f"STEPS, the number of values of {name},", steps, 2, MOST_POINTS)  # type: ignore[arg-type]
    return _evenly(low, high, count)


def _number(word: str) -> float:
    word = word.strip().lstrip("xX")
    return float(word[:-1]) / 100 if word.endswith("%") else float(word)


def _evenly(low: float, high: float, count: int) -> list[float]:
    """Even steps that read as typed: 0.15, not 0.15000000000000002."""
    return [float(f"{value:.14g}") for value in np.linspace(low, high, count)]


def _default_values(network: Network, parameter: Parameter, steps: int) -> list[float]:
    if parameter.name == "outage_days":
        return [5, 10, 30, 60, 90]
    if parameter.name == "stock_days":
        return [0, 5, 10, 20, 40]
    if parameter.unit == "value":
        if not parameter.today > 0:
            raise InputError(f"{parameter.name} has no single value above 0 to vary around; {_HOW}")
        return _evenly(parameter.today / 2, parameter.today * 1.5, 5)
    if not parameter.moves_probabilities:
        return _evenly(0.5, 1.5, 5)
    if parameter.unit == "probability":
        high = min(4 * parameter.today or 0.1, _HIGHEST_DEFAULT)
    else:
        greatest = network.sources.probability[parameter.moved_sources(network)].max(initial=0)
        high = 4 if 4 * greatest < _HIGHEST_DEFAULT else _HIGHEST_DEFAULT / greatest
    values = _evenly(0, high, steps)
    if high < 4 * parameter.today:  # the steps of a shortened range would miss today's value
        values[int(np.abs(np.array(values) - parameter.today).argmin())] = parameter.today
    return values
