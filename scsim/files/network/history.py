"""A log of past outages: which source was down, from when and for how long."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network
from optimizer.model.sources import TABLE_OF_KIND
from scsim.files.network.log_times import (
    DAY,
    SECOND,
    LogTimes,
    disagreeing,
    joined_at_midnight,
    outlived,
    read_log_times,
    unclosed_copies,
)
from scsim.files.network.study_tables import TableLike, read_study_table
from scsim.files.tables.dates import Dates, possible_dates, read_date
from scsim.files.tables.grid import Cell, distinct, text_of
from scsim.files.tables.groups import name_groups
from scsim.files.tables.ids import UNKNOWN, Ids, refuse_once, usable_ids
from scsim.files.tables.messages import OFFER_IMPORT, quoted
from scsim.files.tables.schema import HISTORY, spelling
from scsim.files.tables.table import Table
from scsim.files.tables.unused import warn_of_unused_columns
from scsim.formats import listing

DateLike: TypeAlias = str | date | np.datetime64

# Between the sites of one cell. A name may hold a comma or a slash, so those are tried last.
_SEPARATORS = (r"[;|\n]", r"[;|\n,]", r"[;|\n,/+&]|\band\b")
_MOST_TRIED = 20
_NAMED_KINDS = ("plant", "dc", "supplier", "hazard")


@dataclass(frozen=True)
class Period:
    """The days observed, from the first to the last."""

    first: np.datetime64
    last: np.datetime64

    @property
    def days(self) -> int:
        return int((self.last - self.first) / DAY) + 1

    def day_of(self, dates: Dates) -> Floats:
        return (dates - self.first) / DAY

    def date_of(self, days: Floats) -> Dates:
        return self.first + np.round(days * 86_400).astype("timedelta64[s]")

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


@dataclass(frozen=True, eq=False)
class History:
    """A log's rows. Days count from the start of the period, and an end may be inf."""

    period: Period
    source: Ints
    start: Floats
    end: Floats
    severity: Floats  # the source's own, where the log gives none
    warnings: tuple[str, ...]


def read_period(start: DateLike, end: DateLike) -> Period:
    days = []
    for name, given in (("start (--from)", start), ("end (--to)", end)):
        try:
            days.append(read_date(str(given).partition(".000")[0]).astype("datetime64[D]"))
        except InputError as error:
            raise InputError(f"the period's {name}: {error}") from None
    if days[1] < days[0]:
        raise InputError(f"the period ends on {days[1]}, before it starts on {days[0]}; swap them")
    return Period(*days)


def is_history(source: TableLike) -> bool:
    """Whether a table of outages is a log with dates, and not a scenario with numbers of days."""
    try:
        table, _ = read_study_table(source, "history", HISTORY)
    except InputError:
        return False
    starts, ends = (distinct(table.column(name))[1][:_MOST_TRIED] for name in ("start", "end"))
    # A start that is a bare number could be Excel's count of days, but is a scenario's day first.
    typed = [cell for cell in starts if not text_of(cell).replace(".", "", 1).isdigit()]
    return any(any(possible_dates(cell)) for cell in (*typed, *ends))


def read_history(
    source: TableLike, network: Network, period: Period | None = None, day_first: bool | None = None
) -> History:
    """A log's outages, one for each site that a row names.

    Args:
        source: A file or a frame.
        network: The network whose sources the log names.
        period: The days observed. Default: from New Year before the first date to the last date.
        day_first: Whether 01/02/2024 is in February. Default: as the log's other dates show.
    """
    finder = _SourceFinder(network)
    table, _ = read_study_table(source, "history", HISTORY, is_source=finder.knows)
    table, sources = with_sources(table, network)
    by_day = "start" not in table.cells and "start_day" in table.cells and period is not None
    _require_times(table, by_day)
    began = period.date_of(table.numbers("start_day", 0)) if period and by_day else None
    times = read_log_times(table, day_first, began)
    if period is not None:
        table.messages.errors[:] = [
            error + ", or give --day-first or --month-first" * error.endswith("in that form")
            for error in table.messages.errors
        ]
    _refuse_faults(table, times, by_day)
    if period is None:
        table.messages.finish()
        period = _spanning(times)

    copies = unclosed_copies(table, sources, times) & (not table.messages.errors)
    table.warn(copies, "no end, but another row closes the same outage, so this one is left out")
    table, sources, times = table.keep(~copies), sources[~copies], times.keep(~copies)
    times = joined_at_midnight(sources, times)
    start = table.numbers("start_day") if by_day else period.day_of(times.began)
    end = np.where(np.isnan(times.days), period.day_of(times.over), start + times.days)
    end[np.isnan(times.length)] = np.inf
    if not table.messages.errors:
        _check_open_ends(table, sources, times)
    _refuse_outside(table, period, start, end)
    name_groups(table, np.minimum(end, period.days) - np.maximum(start, 0), "the days down")
    warn_of_unused_columns(table.messages)

    warnings = table.messages.finish()
    severity = np.where(
        table.blank("severity"), network.sources.severity[sources], table.numbers("severity", 1.0)
    )
    return History(period, sources, start, end, severity, warnings)


def _require_times(table: Table, by_day: bool) -> None:
    missing = []
    if "start" not in table.cells and not by_day:
        missing.append("start, the date on which each outage began")
    if not {"end", "days"} & set(table.cells):
        missing.append("end or days, to say how long each outage lasted")
    if missing:
        has = listing(
            [quoted(heading) for heading in (*table.headings.values(), *table.others)], 12
        )
        raise InputError(
            *table.messages.errors,
            *(f"{table.label} needs a column {hint}; it has {has}" for hint in missing),
            OFFER_IMPORT,
        )


def _refuse_faults(table: Table, times: LogTimes, by_day: bool) -> None:
    table.refuse_faults(times.faults)
    if by_day:
        remedy = "write when the outage began, or delete the row"
        table.refuse_cells("start_day", table.blank("start_day"), remedy)
    spanned = (times.over - times.began) / DAY
    table.refuse(
        disagreeing(times),
        lambda i: f"days is {times.days[i]:g}, but the dates span {spanned[i]:g}; correct one",
        "days",
    )
    table.refuse_cells(
        "severity", table.numbers("severity") == 0, "write a share above 0, or delete the row"
    )


def _check_open_ends(table: Table, sources: Ints, times: LogTimes) -> None:
    """A row that nobody closed would swallow every later outage of its source."""
    unstated = np.isnan(times.length) & ~times.going
    swallows = outlived(sources, times) & (table.numbers("severity", 1) == 1)
    table.refuse(
        unstated & swallows,
        lambda i: (
            f"it has no end, yet {quoted(table.cells['source'][i])} fails again later; write when "
            "it ended, or 'ongoing' if it never did, or delete the row"
        ),
    )
    table.warn(times.going & swallows, "still going on, so its source's later rows add nothing")
    table.warn(
        unstated,
        "no end and no days, so the outage counts as still going on at the end of the period",
    )


def _refuse_outside(table: Table, period: Period, start: Floats, end: Floats) -> None:
    def day(number: float) -> np.datetime64:
        return period.first + int(np.floor(number)) * DAY

    where = f"outside the period, {period}; delete the row, or widen the period"
    table.refuse(start >= period.days, lambda i: f"it starts on {day(start[i])}, {where}")
    table.refuse((start < end) & (end <= 0), lambda i: f"it ends on {day(end[i] - 1e-3)}, {where}")


def _spanning(times: LogTimes) -> Period:
    lasted = np.maximum(np.nan_to_num(times.days) * 86_400 - 1, 0).astype("timedelta64[s]")
    dates = np.concatenate([times.began + lasted, times.over - SECOND])
    first, last = times.began.min().astype("datetime64[Y]"), dates[~np.isnat(dates)].max()
    return Period(first.astype("datetime64[D]"), last.astype("datetime64[D]"))


def known_sites(table: Table, network: Network) -> Bools:
    """The rows of a log that name something in the network."""
    finder, (codes, cells) = _SourceFinder(network), distinct(table.column("source"))
    return np.array([finder.knows(cell) for cell in cells], dtype=bool)[codes]


def with_sources(table: Table, network: Network) -> tuple[Table, Ints]:
    """The log with a row for each site that a cell names, and each row's source."""
    finder, (codes, cells) = _SourceFinder(network), distinct(table.column("source"))
    sites = [finder.split(cell) for cell in cells]
    if any(len(own) > 1 for own in sites):
        named = np.array([site for code in codes for site in sites[code]], dtype=object)
        counts = np.array([len(own) for own in sites])[codes]
        table.warn(counts > 1, "several sites in one cell, so each has an outage")
        table = table.pick(np.repeat(np.arange(len(table)), counts))
        table.cells["source"] = named
        codes, cells = distinct(named)
    found = [finder.matches(cell) for cell in cells]
    sources = np.array([min(own) if len(own) == 1 else UNKNOWN for own in found], np.intp)[codes]
    unknown = usable_ids(table, "source") & (sources == UNKNOWN)
    refuse_once(table, unknown, codes, lambda i: finder.problem(cells[codes[i]]), "source")
    return table, sources


class _SourceFinder:
    def __init__(self, network: Network) -> None:
        self.sources = network.sources
        self.ids: dict[str, Ids] = {}
        self.called: dict[str, set[int]] = defaultdict(set)  # by spelling
        self.words: list[str] = []
        for kind in (kind for kind in _NAMED_KINDS if kind in self.sources.kinds):
            table = getattr(network, TABLE_OF_KIND[kind])
            self.ids[kind] = Ids(kind, table.ids, "the network")
            for place, own in enumerate(
                zip(table.ids, getattr(table, "names", table.ids), strict=True)
            ):
                self.words += own
                for text in (form for word in own for form in (word, kind + word, word + kind)):
                    self.called[spelling(text)].add(self.sources.at(kind, place))

    def matches(self, cell: Cell) -> set[int]:
        text = text_of(cell)
        if (source := self.sources.by_name.get(text)) is not None:
            return {source}
        places = {kind: ids.find(cell) for kind, ids in self.ids.items()}
        by_id = {self.sources.at(kind, place) for kind, place in places.items() if place != UNKNOWN}
        return by_id or self.called.get(spelling(text) or "?", set())

    def split(self, cell: Cell) -> list[Cell]:
        """The sites that a cell names. It is cut only where that gives known ones."""
        best: list[Cell] = [cell]
        for separators in () if self.matches(cell) else _SEPARATORS:
            parts: list[Cell] = [part.strip() for part in re.split(separators, text_of(cell))]
            parts = list(dict.fromkeys(filter(None, parts)))
            if self._known(parts) > self._known(best):
                best = parts
        return best

    def _known(self, cells: list[Cell]) -> int:
        return sum(bool(self.matches(cell)) for cell in cells)

    def knows(self, cell: Cell) -> bool:
        return self._known(self.split(cell)) > 0

    def problem(self, cell: Cell) -> str:
        text = text_of(cell)
        if options := sorted(self.matches(cell)):
            either = " or ".join(quoted(self.sources.name(source)) for source in options[:4])
            return f"{quoted(text)} is ambiguous; write {either}"
        hint = suggest(text, self.sources.by_name if ":" in text else self.words)
        remedy = hint or f"; write a site's id or name, or a source like {self.sources.name(0)!r}"
        return f"the network has no risk source {quoted(text)}{remedy}"
