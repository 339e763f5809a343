"""When each row of an outage log began and was over, however its system wrote that down."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools, Floats, Ints
from scsim.files.tables.clocks import SHARED_ABBREVIATIONS, read_clock
from scsim.files.tables.dates import Dates, Timestamps, read_moments
from scsim.files.tables.grid import distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import CellFault, Table
from scsim.files.tables.units import NO_UNIT

DAY, SECOND = np.timedelta64(1, "D"), np.timedelta64(1, "s")
_STILL_GOING = re.compile(
    r"on-?going|open|still (down|going( on)?)|current|present|now|tb[cd]|active|9999-12-31.*"
)
_AROUND_MIDNIGHT = np.timedelta64(61, "s")  # 23:59 ends a day, and 00:01 may begin one
_SAME_REPORT = np.timedelta64(1, "h")  # by which two reports of one outage may differ in its start
_TICKET_FIELDS = 3  # other columns in which a copy may differ: its number, its status and a note


@dataclass(frozen=True, eq=False)
class LogTimes:
    """By row of the log, all in one time zone."""

    began: Dates
    over: Dates  # the first moment at work again, or NaT if the row states no end
    days: Floats  # as stated, or NaN
    going: Bools  # the row says that it is not over
    whole_days: Bools  # its end is the last day down, and no moment
    faults: list[CellFault]

    @property
    def length(self) -> Floats:
        """Days down, or NaN with no end."""
        spanned = (self.over - self.began) / DAY
        return np.where(self.going, np.nan, np.where(np.isnan(self.days), spanned, self.days))

    def keep(self, rows: Bools | Ints) -> "LogTimes":
        began, over, days = self.began[rows], self.over[rows], self.days[rows]
        return LogTimes(began, over, days, self.going[rows], self.whole_days[rows], [])


def read_log_times(table: Table, day_first: bool | None, began: Dates | None = None) -> LogTimes:
    """The times of a log's rows, and the faults of those that cannot be used.

    Args:
        table: The log, with its numbers read.
        day_first: Whether 01/02/2024 is in February. None leaves it to the log's other dates.
        began: The starts, if the log gives them as numbers of days.
    """
    codes, cells = distinct(table.column("end"))
    going = np.array([bool(_STILL_GOING.fullmatch(text_of(c).casefold())) for c in cells], bool)
    clocks = [read_clock(cell) for cell in cells]
    clock = np.array([each.since_midnight if each else None for each in clocks], "m8[s]")[codes]
    dated = np.where(going[codes] | ~np.isnat(clock), "", table.column("end"))
    (start, end), faults = read_moments(
        replace(table, cells=table.cells | {"end": dated}), "start", "end", day_first=day_first
    )
    if began is None:
        faults.append(
            CellFault(
                "start", start.blank, "no start", "write when the outage began, or delete the row"
            )
        )
    else:
        start = replace(start, dates=began)
    whole_days = _is_last_day(table, start, end)
    over = end.dates + whole_days * DAY
    # An end with no date is the next time that the clock shows it.
    by_clock = _midnight(start.dates) + clock
    over = np.where(np.isnat(clock), over, by_clock + (by_clock < start.dates) * DAY)
    end = replace(end, hours_east=np.where(np.isnat(clock), end.hours_east, start.hours_east))
    began, over = _in_one_zone(table, start, replace(end, dates=over))

    days = table.numbers("days")
    _warn_of_unstated_unit(table)
    backwards = (over < began) | ((over == began) & whole_days)
    faults += [
        CellFault("end", backwards, "an end before the start", "that is before the start"),
        CellFault(
            "end",
            (over == began) & ~backwards & ~(days > 0),
            "no length",
            "that is the very moment of the start",
        ),
        CellFault("days", days == 0, "no length", "write a length above 0"),
    ]
    return LogTimes(began, over, days, going[codes], whole_days, faults)


def _midnight(dates: Dates) -> Dates:
    return dates.astype("datetime64[D]").astype("datetime64[s]")


def _is_last_day(table: Table, start: Timestamps, end: Timestamps) -> Bools:
    """An end with no time of day is the last day down, and one at 00:00 is that very moment.

    A workbook stores both alike, and some systems add 00:00 to every date. There the other rows
    decide.
    """
    at_midnight = end.dates == _midnight(end.dates)
    same_day = at_midnight & (end.dates == _midnight(start.dates))
    within_a_day = start.dates > _midnight(start.dates)
    if not (within_a_day | (end.dates > _midnight(end.dates))).any():
        if same_day.any():
            return at_midnight
        table.warn(
            end.timed,
            "an end at 00:00 is read as that moment; leave the time out for a last day down",
        )
        return at_midnight & ~end.timed
    stored_moment = (
        end.stored & ~same_day & (within_a_day | (end.dates > _midnight(end.dates)).any())
    )
    return at_midnight & ~end.timed & ~stored_moment


def _in_one_zone(table: Table, start: Timestamps, end: Timestamps) -> tuple[Dates, Dates]:
    """On the clock of the log's first zone. An end with no zone has that of its start."""
    hours = np.array([start.hours_east, end.hours_east])
    stated = hours[~np.isnan(hours)]
    if len(set(stated.tolist())) < 2:
        return start.dates, end.dates
    for name, meaning in SHARED_ABBREVIATIONS.items():
        table.warn(
            (start.zones == name) | (end.zones == name), f"{name.upper()} is read as {meaning}"
        )
    hours = np.where(np.isnan(hours), hours[::-1], hours)
    table.warn(
        np.isnan(hours[0]) & start.timed,
        f"no time zone, so it is read as UTC{stated[0]:+g}",
    )
    shifts = np.round(np.nan_to_num(stated[0] - hours) * 3600).astype("timedelta64[s]")
    return start.dates + shifts[0], end.dates + shifts[1]


def _warn_of_unstated_unit(table: Table) -> None:
    heading = table.headings.get("days", "days")
    unstated = table.units.get("days", NO_UNIT) == NO_UNIT and "days" not in table.row_units
    if unstated and "day" not in heading.casefold():
        bare = [
            text_of(cell).replace(".", "").replace(",", "").isdigit()
            for cell in table.column("days")
        ]
        if any(bare):
            table.messages.clue(
                f"{table.label}: the column {quoted(heading)} names no unit, so it is read as "
                f"days; if it is not, head it like '{heading} (hours)'."
            )


def disagreeing(times: LogTimes) -> Bools:
    """The rows whose length is over a day off what their dates span."""
    spanned = (times.over - times.began) / DAY
    return (spanned > 0) & (np.abs(times.days - spanned) > 1 + 1e-6)


def unclosed_copies(table: Table, source: Ints, times: LogTimes) -> Bools:
    """The rows with no end that repeat a row which has one: a ticket as opened, and as closed."""
    copies, closed = np.zeros(len(table), dtype=bool), ~np.isnan(times.length)
    ends = times.began + np.nan_to_num(times.length * 86_400).astype("timedelta64[s]")
    closed_rows = pd.Series(np.flatnonzero(closed)).groupby(source[closed]).groups
    for row in np.flatnonzero(~closed):
        own = np.flatnonzero(closed)[closed_rows.get(source[row], [])]
        alike = np.abs(times.began[own] - times.began[row]) <= _SAME_REPORT
        if not times.going[row]:
            alike |= (_midnight(times.began[own]) == _midnight(times.began[row])) & (
                times.began[row] < ends[own]
            )
        others = [*table.others.values(), table.column("severity")]
        differences = sum(cells[own[alike]] != cells[row] for cells in others)
        copies[row] = np.any(differences <= _TICKET_FIELDS)
    return copies


def outlived(source: Ints, times: LogTimes) -> Bools:
    """The rows with no end, after which their source failed again."""
    latest = pd.Series(times.began).groupby(source).transform("max").to_numpy()
    return np.isnan(times.length) & (latest > times.began)


def joined_at_midnight(source: Ints, times: LogTimes) -> LogTimes:
    """Where a row ends at 23:59 and the next begins at 00:00, the first lasts until the second."""
    order = np.lexsort((times.began, source))
    row, after = order[:-1], order[1:]
    ends = times.began + np.round(np.nan_to_num(times.length * 86_400)).astype("timedelta64[s]")
    midnight = _midnight(times.began[after])
    cut = (source[row] == source[after]) & (ends[row] < times.began[after])
    cut &= (midnight - ends[row] <= _AROUND_MIDNIGHT) & (times.began[row] < midnight)
    cut &= (times.began[after] - midnight <= _AROUND_MIDNIGHT) & ~np.isnan(times.length[row])
    over, days = times.over.copy(), times.days.copy()
    over[row[cut]], days[row[cut]] = times.began[after[cut]], np.nan
    return replace(times, over=over, days=days)
