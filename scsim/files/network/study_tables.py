"""The tables that go with a network: designs, scenarios and ranges of probabilities."""

import os
from typing import TypeAlias

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.files.network.risks import source_places
from scsim.files.tables.grid import clean_text, frame_grid
from scsim.files.tables.ids import UNKNOWN, Ids, define, refer
from scsim.files.tables.messages import Messages
from scsim.files.tables.quantities import with_numbers
from scsim.files.tables.schema import DESIGN, RANGES, SCENARIOS, Layout
from scsim.files.tables.sheets import as_path, file_grid, read_table
from scsim.files.tables.table import Table, unrepeated
from validation.audit import Violation, audit_rows

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read_design(source: TableLike, network: Network) -> tuple[Design, tuple[str, ...]]:
    """A design that meets every constraint, named after its file, and any warnings."""
    table, name = _read(source, DESIGN, "own")
    sites = {"zone": network.zones, "dc": network.dcs, "plant": network.plants}
    paths = pd.DataFrame(index=table.rows)
    for key, own in sites.items():
        places = refer(table, key, Ids("DC" if key == "dc" else key, own.ids, "the network"))
        paths[key] = np.array([*own.ids, ""], dtype=object)[places]  # UNKNOWN takes the last
    table.warn(paths.duplicated().to_numpy(), "a repeat of an earlier row, so it is counted once")
    rows = list(paths.itertuples(index=False, name=None))
    broken = [found for found in audit_rows(network, rows) if found.constraint != "ids"]

    def problem(violation: Violation) -> str:
        at = np.ones(len(table), dtype=bool)
        for key in sites:
            if (id_ := getattr(violation, key)) is not None:
                at &= (paths[key] == id_).to_numpy()
        return f"{table.where_all(at) if at.any() else table.label}: {violation}"

    for constraint in dict.fromkeys(violation.constraint for violation in broken):
        alike = [violation for violation in broken if violation.constraint == constraint]
        table.messages.error_each(table.label, alike, problem)
    warnings = table.messages.finish()
    return Design.from_rows(network, rows, name), warnings


def read_scenarios(source: TableLike, network: Network) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Outages as scenario, source, start_day and days. Unnamed ones take the file's name."""
    table, name = _read(source, SCENARIOS, "scenario")
    source_places(table, network)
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
        }
    )
    repeated = outages.duplicated().to_numpy()
    table.warn(repeated, "a repeat of an earlier row, so it is counted once")
    return outages[~repeated].reset_index(drop=True), table.messages.finish()


def read_ranges(source: TableLike, network: Network) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Ranges of probabilities as source, low and high, one row a source."""
    table, _ = _read(source, RANGES, "ranges")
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


def _read(source: TableLike, layout: Layout, frame_name: str) -> tuple[Table, str]:
    messages = Messages()
    if isinstance(source, pd.DataFrame):
        grid, name = frame_grid(f"the {layout.name} table", source), frame_name
    else:
        path = as_path(source, f"a {layout.name} table is a path or a pandas DataFrame")
        grid, name = file_grid(path, str(path), layout, messages), clean_text(path.stem)
    (table,) = with_numbers({layout.name: read_table(grid, layout, messages)}).values()
    if not len(table):
        messages.error(f"{table.label} has no rows under its header; add them")
        messages.finish()
    return table, name or frame_name
