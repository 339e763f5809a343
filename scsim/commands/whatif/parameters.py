"""The parameter that a name after `--vary` stands for."""

import re

import numpy as np

from optimizer.model import changes
from optimizer.model.assumptions import SOURCE_KINDS
from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network
from optimizer.sensitivity.parameters import Parameter
from scsim.commands.whatif.columns import column_parameter
from scsim.report.words.names import risk_kinds

DAY_NAMES = ("outage_days", "stock_days")
_COLUMN = re.compile(r"(settings|[^:]+:.+)\.[A-Za-z_ ]+(:.+)?", re.IGNORECASE)


def find_parameter(
    network: Network, name: str, *, days: bool = False, as_factor: bool | None = None
) -> Parameter:
    """The parameter of this name. Only a study that simulates can vary `days`.

    Args:
        as_factor: For a column: whether its values multiply those in force, or replace them.
    """
    if not isinstance(name, str):
        raise InputError(f"a parameter is named by text, such as 'probabilities', not by {name!r}")
    word = name.strip().lower().replace("-", "_").replace(" ", "_")
    if word in changes.SCALE_NAMES:
        if word in SOURCE_KINDS:
            _require_counted(network, word, word)
        return Parameter(word, "factor", 1.0)
    if word in DAY_NAMES:
        if not days:
            raise InputError(f"only a sweep can vary {word}, since it acts through the simulation")
        return Parameter(word, "days", _days_today(network, word))
    if "=" in name and not days and not names_source(network, name):
        raise InputError(f"vary is {name!r}, but only a sweep takes values; give the name alone")
    if _COLUMN.fullmatch(name.strip()) and not names_source(network, name):
        return column_parameter(network, name, as_factor=as_factor)
    if ":" not in name:
        known = (*changes.SCALE_NAMES, *(DAY_NAMES if days else ()))
        raise InputError(
            f"there is no parameter {name!r}; vary one source, TARGET.COLUMN, or one of "
            f"{', '.join(known)}" + (_sources_called(network, name) or suggest(name, known))
        )
    source = network.sources.index(name)
    _require_counted(network, name, network.sources.locate(source)[0])
    return Parameter(name, "probability", float(network.sources.probability[source]), source)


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
            f"varying {name} would change nothing, as only {risk_kinds(network)} "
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
