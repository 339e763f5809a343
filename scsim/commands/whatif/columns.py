"""A column of the tables as a parameter: `--vary TARGET.COLUMN`."""

import math
from contextlib import suppress

from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.sensitivity.parameters import Parameter
from scsim.files import editable_columns
from scsim.files.network.changes.targets import split_key


def column_parameter(network: Network, key: str, *, as_factor: bool | None = None) -> Parameter:
    """The parameter for a key such as "inbound:SH:*.unit_cost".

    Args:
        as_factor: Whether its values multiply those in force, or replace them. By default they
            replace them if those are all the same, and multiply them if they differ.
    """
    key = key.strip()
    target, column = split_key(key)
    stated = _stated_value(network, key, target, column)
    if as_factor:
        network.change({key: "x1"})  # for its errors
        return Parameter(key, "factor", 1.0, column=True)
    for value in (0.0,) if stated is None else (stated,):
        if _changes_nothing(network, key, value):
            return Parameter(key, "value", value, column=True)
    if as_factor is None and _scales(network, key):
        return Parameter(key, "factor", 1.0, column=True)
    return Parameter(key, "value", math.nan, column=True)


def column_unit(network: Network, key: str) -> str:
    """Such as "days" or "money a unit". Empty if it is not known."""
    target, column = split_key(key)
    return next(
        (each.unit for each in editable_columns(network, target) if each.name == column), ""
    )


def _stated_value(network: Network, key: str, target: str, column: str) -> float | None:
    """The number in the target's first row. An unknown target or column, or text, is refused."""
    found = next((each for each in editable_columns(network, target) if each.name == column), None)
    if found is None:  # another spelling of a column, or a slip that this names
        network.change({key: ""})
        return None
    if found.choices:
        raise InputError(
            f"{key} takes words, not numbers, so it cannot be varied; "
            "set its values side by side with `scsim compare`"
        )
    with suppress(TypeError, ValueError):
        return float(found.value)  # type: ignore[arg-type]
    return None


def _changes_nothing(network: Network, key: str, value: float | str) -> bool:
    try:
        return network.change({key: value}).about.input_hash == network.about.input_hash
    except InputError:
        return False


def _scales(network: Network, key: str) -> bool:
    """Whether a factor on it changes anything. It does not on 0, or on no limit."""
    try:
        return network.change({key: "x0.999"}).about.input_hash != network.about.input_hash
    except InputError:
        return False
