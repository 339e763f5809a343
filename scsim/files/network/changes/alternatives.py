"""The alternatives that a table lists, each with its changed network."""

import os
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from optimizer.model.editing import Change, ListedChange, with_changes
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.files.network.alternatives import read_alternatives
from scsim.files.tables.grid import frame_grid
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.schema import NETWORK, spelling
from scsim.files.tables.sheets import as_path, file_grid, read_table


class ListedAlternative(NamedTuple):
    """The rows of the alternatives table that share a name."""

    name: str
    changes: tuple[str, ...]  # each as TARGET.COLUMN=VALUE
    network: Network  # with those changes, and under the same assumptions as before
    design: str | None  # its own, as `--design` takes it


def listed_alternatives(
    network: Network, source: str | os.PathLike[str] | pd.DataFrame | None = None
) -> list[ListedAlternative]:
    """Apply each alternative to the network, or raise one `InputError` with all that is wrong.

    Args:
        network: The baseline.
        source: A file or a frame that holds an alternatives table. By default, the network's own.
            A design file that a row names is sought beside the table first.
    """
    rows, folder = network.alternatives, None
    if source is not None:
        rows, folder = _read(source)
    elif network.about.input_files:
        folder = network.about.input_files[0].parent
    by_name: dict[str, list[ListedChange]] = defaultdict(list)
    for row in rows:
        by_name[row.alternative].append(row)

    found, problems = [], []
    for name, own in by_name.items():
        designs = [row.value for row in own if _gives_design(row)]
        changes = [Change(f"{r.target}.{r.column}", r.value) for r in own if not _gives_design(r)]
        try:
            changed = with_changes(network, changes)
            design = _design(designs, folder)
        except InputError as error:
            problems += [f"alternative {quoted(name)}: {problem}" for problem in error.problems]
        else:
            found.append(ListedAlternative(name, tuple(map(str, changes)), changed, design))
    if problems:
        raise InputError(*problems)
    return found


def _read(
    source: str | os.PathLike[str] | pd.DataFrame,
) -> tuple[tuple[ListedChange, ...], Path | None]:
    """The rows of a table, and the folder that it is in."""
    layout, messages = NETWORK["alternatives"], Messages()
    if isinstance(source, pd.DataFrame):
        grid, folder = frame_grid("the alternatives", source), None
    else:
        path = as_path(source, "alternatives are a path or a frame")
        grid, folder = file_grid(path, str(path), layout, messages), path.parent
    rows = read_alternatives(read_table(grid, layout, messages))
    messages.finish()
    if not rows:
        raise InputError(f"{grid.label} has no rows under its header; add an alternative")
    return rows, folder


def _gives_design(row: ListedChange) -> bool:
    return (spelling(row.target), spelling(row.column)) == ("settings", "design")


def _design(named: list[str], folder: Path | None) -> str | None:
    if len(set(named)) > 1:
        raise InputError("it is given more than one design; keep one of the rows")
    if not any(named):
        return None
    return str(folder / named[0]) if folder and os.path.isfile(folder / named[0]) else named[0]  # noqa: PTH113 (it never raises)
