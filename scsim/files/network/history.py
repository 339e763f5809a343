"""A log of past outages: which source was down, from when and for how long."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeAlias

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network
from optimizer.model.sources import TABLE_OF_KIND
from scsim.files.network.study_tables import TableLike, read_study_table
from scsim.files.tables.dates import Dates, possible_dates, read_date, read_dates
from scsim.files.tables.grid import Cell, distinct, text_of
from scsim.files.tables.ids import UNKNOWN, Ids, refuse_once, usable_ids
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.schema import HISTORY, spelling
from scsim.files.tables.table import Table

DateLike: TypeAlias = str | date | np.datetime64

_DAY = np.timedelta64(1, "D")
_STILL_GOING = re.compile(r"on-?going|open|still (down|going( on)?)|current|present|now|tb[cd]")
_MOST_TRIED = 20
_NAMED_KINDS = ("plant", "dc", "supplier", "hazard")


@dataclass(frozen=True)
class Period:
    """The days observed, from the first to the last."""

    first: np.datetime64
    last: np.datetime64

    @property
    def days(self) -> int:
        return int((self.last - self.first) / _DAY) + 1

    def day_of(self, dates: Dates) -> Floats:
        return (dates - self.first) / _DAY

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
    """With no period given, it runs from New Year before the first date to the last date."""
    table, _ = read_study_table(source, "history", HISTORY)
    sources = _sources(table, network)
    by_day = "start" not in table.cells and "start_day" in table.cells and period is not None
    for missing, hint in (
        ("start" not in table.cells and not by_day, "start, the date on which each outage began"),
        (not {"end", "days"} & set(table.cells), "end or days, to say how long each outage lasted"),
    ):
        if missing:
            table.messages.error(f"{table.label} needs a column {hint}")
            table.messages.finish()

    codes, cells = distinct(table.column("end"))
    going = np.array([bool(_STILL_GOING.fullmatch(text_of(c).casefold())) for c in cells])[codes]
    table = replace(table, cells=table.cells | {"end": np.where(going, "", table.column("end"))})
    began, ended = read_dates(table, "start", "end", day_first=day_first)
    if period is not None and any(
        error.endswith("in that form") for error in table.messages.errors
    ):
        table.messages.errors[-1] += ", or give --day-first or --month-first"
    first = "start_day" if by_day else "start"
    table.refuse_cells(
        first, _absent(table, first), "write when the outage began, or delete the row"
    )
    if period is None:
        table.messages.finish()
        period = _spanning(table, began, ended)
    start = table.numbers("start_day") if by_day else period.day_of(began)
    end = _ends(table, start, period.day_of(ended), going)

    where = f"outside the period, {period}; delete the row, or widen the period"
    table.refuse(start >= period.days, lambda i: f"it starts on {_day(period, start[i])}, {where}")
    table.refuse(
        (start < end) & (end <= 0), lambda i: f"it ends on {_day(period, end[i] - 1e-3)}, {where}"
    )
    table.refuse_cells(
        "severity", table.numbers("severity") == 0, "write a share above 0, or delete the row"
    )
    warnings = table.messages.finish()
    severity = np.where(
        table.blank("severity"), network.sources.severity[sources], table.numbers("severity", 1.0)
    )
    return History(period, sources, start, end, severity, warnings)


def _absent(table: Table, name: str) -> Bools:
    codes, cells = distinct(table.column(name))
    return np.array([cell == "" or means_nothing(cell) for cell in cells])[codes]


def _day(period: Period, day: float) -> np.datetime64:
    return period.first + int(np.floor(day)) * _DAY


def _spanning(table: Table, began: Dates, ended: Dates) -> Period:
    lasted = np.maximum(table.numbers("days", 0.0) * 86_400 - 1, 0).astype("timedelta64[s]")
    dates = np.concatenate([began + lasted, ended])
    first, last = began.min().astype("datetime64[Y]"), dates[~np.isnat(dates)].max()
    return Period(first.astype("datetime64[D]"), last.astype("datetime64[D]"))


def _ends(table: Table, start: Floats, stated: Floats, going: Bools) -> Floats:
    """When each outage was over. A last day with no time of day was a day down."""
    days = table.numbers("days")
    table.refuse_cells("days", days == 0, "write a length above 0")
    table.refuse_cells(
        "end", stated < start - start % 1 * (stated % 1 == 0), "that is before the start"
    )
    last_day = (stated % 1 == 0) & ((start % 1 == 0) | (stated <= start))
    end = stated + last_day
    table.refuse_cells("end", (end == start) & ~last_day, "that is the very moment of the start")
    table.refuse(
        (stated >= start) & (np.abs(start + days - end) > 1 + 1e-6),
        lambda i: f"days is {days[i]:g}, but the dates span {end[i] - start[i]:g}; correct one",
    )
    end = np.where(np.isnan(days), end, start + days)
    unstated = np.isnan(end) & ~going & ~np.isnan(start)
    table.warn(
        unstated,
        "no end and no days, so the outage counts as still going on at the end of the period",
    )
    return np.where(np.isnan(end) | going, np.inf, end)


def _sources(table: Table, network: Network) -> Ints:
    """Each row's source, by its full name or by a site's id or name alone."""
    finder, (codes, cells) = _SourceFinder(network), distinct(table.column("source"))
    found = [finder.matches(cell) for cell in cells]
    sources = np.array([min(own) if len(own) == 1 else UNKNOWN for own in found], np.intp)[codes]
    unknown = usable_ids(table, "source") & (sources == UNKNOWN)
    refuse_once(table, unknown, codes, lambda i: finder.problem(cells[codes[i]]))
    return sources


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

    def problem(self, cell: Cell) -> str:
        text = text_of(cell)
        if options := sorted(self.matches(cell)):
            either = " or ".join(quoted(self.sources.name(source)) for source in options[:4])
            return f"{quoted(text)} is ambiguous; write {either}"
        hint = suggest(text, self.sources.by_name if ":" in text else self.words)
        remedy = hint or f"; write a site's id or name, or a source like {self.sources.name(0)!r}"
        return f"the network has no risk source {quoted(text)}{remedy}"
