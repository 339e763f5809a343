"""The tables that go with a network: scenarios, and ranges of probabilities."""

import os
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools
from optimizer.model.network import Network
from scsim.files.network.risks import source_places
from scsim.files.tables.grid import Cell, clean_text, frame_grid, text_of
from scsim.files.tables.header import find_header
from scsim.files.tables.ids import UNKNOWN, Ids, define, refer
from scsim.files.tables.messages import Messages
from scsim.files.tables.quantities import with_numbers
from scsim.files.tables.schema import RANGES, SCENARIOS, TableLayout
from scsim.files.tables.sheets import as_path, file_grid, read_table
from scsim.files.tables.table import Table, unrepeated
from scsim.files.tables.unused import warn_of_unused_columns

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame

DEMAND = "demand"  # the source of a scenario's row that is a surge, not an outage


def read_scenarios(source: TableLike, network: Network) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Outages and surges of demand, as scenario, source, start_day, days and severity.

    A blank severity is the source's own. Unnamed scenarios take the file's name. If the source of
    any row is `demand`, the columns factor, zone and product follow, where a blank id means all.
    """
    table, name = read_study_table(source, "scenario", SCENARIOS)
    is_surge = np.array([text_of(cell).casefold() == DEMAND for cell in table.column("source")])
    own_severity = np.full(len(table), np.nan)
    own_severity[~is_surge] = network.sources.severity[
        source_places(table.keep(~is_surge), network)
    ]
    severity, surges = table.numbers("severity"), _surge_columns(table, is_surge, network)
    unnamed = table.blank("scenario")
    if not unnamed.all():
        table.refuse_cells("scenario", unnamed, "name the scenario in every row, or in none")
    define(table.keep(~unnamed), "scenario", "scenario")  # warns of names that look alike
    table.refuse_cells("days", table.numbers("days") == 0, "write a length above 0")
    outages = pd.DataFrame(
        {
            "scenario": [text or name for text in table.texts("scenario")],
            "source": np.where(is_surge, DEMAND, np.array(table.texts("source"), dtype=object)),
            "start_day": table.numbers("start_day"),
            "days": table.numbers("days"),
            "severity": np.where(np.isnan(severity), own_severity, severity),
            **(surges if is_surge.any() else {}),
        }
    )
    repeated = outages.duplicated().to_numpy()
    table.warn(repeated, "a repeat of an earlier row, so it is counted once")
    return outages[~repeated].reset_index(drop=True), table.messages.finish()


def _surge_columns(table: Table, is_surge: Bools, network: Network) -> dict[str, Sequence[object]]:
    """The factor, zone and product of each row, checked. They belong to surges alone."""
    how = "write what demand is multiplied by, such as 1.5"
    table.refuse_cells("factor", is_surge & table.blank("factor"), how)
    table.refuse_cells("severity", is_surge & ~table.blank("severity"), f"under factor, {how}")
    columns: dict[str, Sequence[object]] = {"factor": table.numbers("factor").tolist()}
    for key, ids in (("zone", network.zones.ids), ("product", network.products.ids)):
        named = is_surge & ~table.blank(key)
        places = np.full(len(table), UNKNOWN)
        places[named] = refer(table.keep(named), key, Ids(key, ids, "the network"))
        columns[key] = ["" if place == UNKNOWN else ids[place] for place in places]
    # Older tables may have columns of these names for their own notes, so this is no error.
    for key in columns:
        text = f"{key} is only for the source {DEMAND}, so the outage is played without it"
        table.warn(~is_surge & ~table.blank(key), text)
    return columns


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
    layout: TableLayout,
    other: TableLayout | None = None,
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
