"""An imported log: the rows that can be used, with their times written in one plain way."""

from dataclasses import replace

import numpy as np

from optimizer.model.network import Network
from scsim.files.importing.selection import Selection
from scsim.files.network.history import known_sites, with_sources
from scsim.files.network.log_times import (
    DAY,
    LogTimes,
    disagreeing,
    outlived,
    read_log_times,
    unclosed_copies,
)
from scsim.files.tables.dates import Dates
from scsim.files.tables.grid import Cells, distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import CellFault

# A log is of the past. A year outside these is a slip of the keyboard, such as 0201 or 2108.
_EARLIEST, _LATEST = np.datetime64("1900-01-01"), np.datetime64("2100-01-01")


def clean_log(selection: Selection) -> None:
    """Leave out and count the rows with faults. If most have one, the mapping is at fault."""
    table = selection.table
    if "start" not in table.cells:
        return
    times = read_log_times(table, selection.account.mapping.day_first)
    faults = [
        *(
            CellFault(
                name, (dates < _EARLIEST) | (dates > _LATEST), "a mistyped year", "check the year"
            )
            for name, dates in (("start", times.began), ("end", times.over))
        ),
        *times.faults,
        CellFault(
            "days",
            disagreeing(times),
            "a length that the dates contradict",
            "the dates span another length; check its unit",
        ),
        CellFault(
            "severity", table.numbers("severity") == 0, "a severity of 0", "write a share above 0"
        ),
    ]
    faulty = np.logical_or.reduce([fault.rows for fault in faults])
    if faulty.mean() > 0.5:
        table.refuse_faults(faults)
        return
    usable = np.ones(len(table), dtype=bool)
    for fault in faults:
        if (rows := fault.rows & usable).any():
            first = text_of(table.column(fault.column)[rows][0])
            table.messages.warn(
                f"{table.where_all(rows)}{table.under(fault.column)}: left out for {fault.reason}"
                + (f", such as {quoted(first)}." if first else ".")
            )
            usable &= ~rows
            selection.narrow(table.keep(usable), fault.reason)
    times = times.keep(usable)
    copies = unclosed_copies(selection.table, distinct(selection.table.cells["source"])[0], times)
    selection.leave_out(copies, "an unclosed copy of another row")
    _write_times(selection, times.keep(~copies))


def _write_times(selection: Selection, times: LogTimes) -> None:
    table = selection.table
    open_ = np.isnan(times.length)
    table.warn(open_ & ~times.going, "no end, so the outage is written as ongoing")
    table.warn(
        outlived(distinct(table.cells["source"])[0], times),
        "ongoing, though its source fails again later; `fit` will count it as down from then on",
    )
    # Among times of day, a bare date would be read as the last day down.
    whole = times.whole_days & (times.began == times.began.astype("datetime64[D]"))
    end = np.where(whole, _written(times.over - DAY, False), _written(times.over, True))
    end = np.where(open_, "ongoing", np.where(np.isnat(times.over), "", end)).astype(object)
    timed = bool((times.began != times.began.astype("datetime64[D]")).any())
    cells = table.cells | {"start": _written(times.began, timed)}
    if "end" in table.cells or open_.any():
        cells["end"] = end
    selection.table = replace(table, cells=cells, values=table.values | {"length": times.length})


def _written(dates: Dates, timed: bool) -> Cells:
    texts = np.datetime_as_string(dates, "s" if timed else "D")
    return np.array([text.replace("T", " ") for text in texts.tolist()], dtype=object)


def place_in_network(selection: Selection, network: Network) -> None:
    """Leave out the rows of sites that the network lacks, unless that is most of them."""
    known = known_sites(selection.table, network)
    if known.mean() >= 0.5:
        for site in dict.fromkeys(map(text_of, selection.table.cells["source"][~known])):
            rows = np.array(selection.table.texts("source"), dtype=object) == site
            selection.table.warn(rows, f"left out, as the network has no site {quoted(site)}")
        selection.leave_out(~known, "a site that the network lacks")
    selection.table, _ = with_sources(selection.table, network)
