"""Tables in and out: networks, designs, scenarios, ranges and result folders."""

from scsim.files.clean import (
    InputWarning,
    NetworkLike,
    TableLike,
    check_writable,
    file_stem,
    front_files,
    front_on,
    load,
    read_design,
    read_front,
    read_ranges,
    read_scenarios,
    table_bytes,
    workbook_bytes,
    write_results,
    write_workbook,
)

__all__ = [
    "InputWarning",
    "NetworkLike",
    "TableLike",
    "check_writable",
    "file_stem",
    "front_files",
    "front_on",
    "load",
    "read_design",
    "read_front",
    "read_ranges",
    "read_scenarios",
    "table_bytes",
    "workbook_bytes",
    "write_results",
    "write_workbook",
]
