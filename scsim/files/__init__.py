"""Tables in and out: networks, designs, scenarios, ranges and saved results.

Reading goes one way, and each step adds its errors and warnings to one `Messages`:

    file or frame -> Grid of cells -> Table of named columns and numbers -> Network
    (sheets, encodings,               (columns, matrix, quantities)         (assemble, sites,
     delimited, workbook)                                                    lanes, settings)

`schema` holds the format itself. Writing is in `export`, `results`, `saved_front` and `template`.
"""

from scsim.files.export import file_stem, table_bytes, workbook_bytes
from scsim.files.fronts import front_on, read_front, saved_design
from scsim.files.messages import InputWarning
from scsim.files.networks import NetworkLike, load, load_example
from scsim.files.results import check_writable, write_results, write_workbook
from scsim.files.saved_front import front_files
from scsim.files.study_tables import TableLike, read_design, read_ranges, read_scenarios

__all__ = [
    "InputWarning",
    "NetworkLike",
    "TableLike",
    "check_writable",
    "file_stem",
    "front_files",
    "front_on",
    "load",
    "load_example",
    "read_design",
    "read_front",
    "read_ranges",
    "read_scenarios",
    "saved_design",
    "table_bytes",
    "workbook_bytes",
    "write_results",
    "write_workbook",
]
