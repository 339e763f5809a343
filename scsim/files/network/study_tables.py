"""The tables that go with a network: scenarios, and ranges of probabilities."""

import os
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import pandas as pd

from optimizer.model.network import Network
from scsim.files.network.risks import source_places
from scsim.files.tables.grid import Cell, clean_text, frame_grid
from scsim.files.tables.header import find_header
from scsim.files.tables.ids import UNKNOWN, define
from scsim.files.tables.messages import Messages
from scsim.files.tables.quantities import with_numbers
from scsim.files.tables.schema import RANGES, SCENARIOS, Layout
from scsim.files.tables.sheets import as_path, file_grid, read_table
from scsim.files.tables.table import Table, unrepeated
from scsim.files.tables.unused import warn_of_unused_columns

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read_scenarios(source: TableLike, network: Network) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Outages as scenario, source, start_day, days and severity.

    A blank severity is the source's own. Unnamed scenarios take the file's name.
    """
    table, name = read_study_table(source, "scenario", SCENARIOS)
    sources = source_places(table, network)
    severity = table.numbers("severity")
    unnamed = table.blank("scenario")
    if not unnamed.all():
        table.refuse_cells("scenario", unnamed, "name the scenario in every row, or in none")
    define(table.keep(~unnamed), "scenario", "scenario")  # warns of names that look alike
    table.refuse_cells("days", table.numbers("days") == 0, "write a length above 0")
    outages = pd.DataFrame(
        {
            "scenario": [text or name for text in table.texts("scenario")],
            "source": table.texts("source"),
            "start_day": table.numbers("start_day"),
            "days": table.numbers("days"),
            "severity": np.where(np.isnan(severity), network.sources.severity[sources], severity),
        }
    )
    repeated = outages.duplicated().to_numpy()
    table.warn(repeated, "a repeat of an earlier row, so it is counted once")
    return outages[~repeated].reset_index(drop=True), table.messages.finish()


def read_ranges(source: TableLike, network: Network) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Ranges of probabilities as source, low and high, one row a source."""
    table, _ = read_study_table(source, "ranges", RANGES)
    sources = source_places(table, network)
    low, high = table.numbers("low"), table.numbers("high")
    table.refuse(low > high, lambda i: f"low is {low[i]:g}, above high at {high[i]:g}; swap them")
    table = table.keep(sources != UNKNOWN)
    table = table.keep(unrepeated(table, sources[sources != UNKNOWN]))
    ranges = {
        "source": table.texts("source"),
        **{end: table.numbers(end) for end in ("low", "high")},
    }
    return pd.DataFrame(ranges), table.messages.finish()


def read_study_table(
    source: TableLike,
    frame_name: str,
    layout: Layout,
    other: Layout | None = None,
    is_source: Callable[[Cell], bool] | None = None,
) -> tuple[Table, str]:
    """A table and its name. It has the `other` layout if that names more of its columns.

    For a log, `is_source` says whether a cell names a site, and the caller warns of unread columns.
    """
    messages = Messages()
    if isinstance(source, pd.DataFrame):
        grid, name = frame_grid(f"the {layout.name} table", source), frame_name
    else:
        path = as_path(source, f"a {layout.name} table is a path or a pandas DataFrame")
        grid, name = file_grid(path, str(path), layout, messages), clean_text(path.stem)
        if other and len(grid.rows) and find_header(grid, layout)[1] < 2:  # on another sheet?
            grid = max(
                (grid, file_grid(path, str(path), other, messages)),
                key=lambda each: find_header(each, other)[1],
            )
    if other and len(grid.rows) and find_header(grid, other)[1] > find_header(grid, layout)[1]:
        layout = other
    (table,) = with_numbers(
        {layout.name: read_table(grid, layout, messages, None, is_source)}
    ).values()
    if not is_source:
        warn_of_unused_columns(messages)
    if not len(table):
        messages.error(f"{table.label} has no rows under its header; add them")
        messages.finish()
    return table, name or frame_name
