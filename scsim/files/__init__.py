"""Tables in and out: networks, designs, scenarios, ranges and saved results.

    tables/    file or frame -> Grid of cells -> Table of named columns and numbers
    network/   tables -> Network, designs, scenarios and ranges
    results/   results -> disk, and saved fronts back

Each step of reading adds its errors and warnings to one `Messages`. `tables.schema` is the format.
"""

from scsim.files.network.changes.alternatives import ListedAlternative, listed_alternatives
from scsim.files.network.changes.columns import editable_columns
from scsim.files.network.designs import read_design
from scsim.files.network.history import (
    DateLike,
    History,
    Period,
    is_history,
    read_history,
    read_period,
)
from scsim.files.network.loading import NetworkLike, load, load_example
from scsim.files.network.study_tables import TableLike, read_ranges, read_scenarios
from scsim.files.network.writing import network_tables
from scsim.files.results.export import file_stem, network_files, table_bytes, workbook_bytes
from scsim.files.results.fronts import front_on, read_front, saved_design
from scsim.files.results.places import check_writable
from scsim.files.results.saved_front import front_files
from scsim.files.results.saving import write_results, write_workbook
from scsim.files.tables.messages import InputWarning

__all__ = [
    "DateLike",
    "History",
    "InputWarning",
    "ListedAlternative",
    "NetworkLike",
    "Period",
    "TableLike",
    "check_writable",
    "editable_columns",
    "file_stem",
    "front_files",
    "front_on",
    "is_history",
    "listed_alternatives",
    "load",
    "load_example",
    "network_files",
    "network_tables",
    "read_design",
    "read_front",
    "read_history",
    "read_period",
    "read_ranges",
    "read_scenarios",
    "saved_design",
    "table_bytes",
    "workbook_bytes",
    "write_results",
    "write_workbook",
]
