"""The changes that turn one network into another, such as today's into a protected one."""

import pandas as pd

from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.files.network.changes.targets import EVERY, TARGETS
from scsim.files.network.writing import network_tables

_Cells = dict[tuple[str, str], str]


def changes_between(before: Network, after: Network) -> list[str] | None:
    """Each as TARGET.COLUMN=VALUE. None if changes cannot say it, as when a row is gone."""
    old, new = _cells(before), _cells(after)
    changes = [
        f"{target}.{column}={new.get((target, column), '')}"
        for target, column in new | old
        if old.get((target, column)) != new.get((target, column))
    ]
    try:
        reached = _cells(before.change(changes)) if changes else old
    except InputError:
        return None
    return changes if reached == new else None


def _cells(network: Network) -> _Cells:
    """Every value that is not blank, by its target and column."""
    tables = network_tables(network)
    cells: _Cells = {}
    for kind, (name, keys) in TARGETS.items():
        if name not in tables or not keys:
            continue
        for row in tables[name].to_dict("records"):
            target = ":".join([kind, *(str(row.pop(key, "") or EVERY) for key in keys)])
            cells |= {(target, column): _typed(value) for column, value in row.items()}
    return {key: value for key, value in cells.items() if value}


def _typed(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)
