"""Which columns of an outage log say where, from when and until when.

Systems name them in countless ways, so they are told by what they hold: dates, times of day, or
the names of known sites. A heading only has to say whether it is about the start or the end.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from scsim.files.tables.clocks import clock_text, hours_east, read_clock
from scsim.files.tables.contents import holds_dates, sample_of, share_of, words_of
from scsim.files.tables.dates import possible_dates
from scsim.files.tables.grid import Cell, Cells, text_of
from scsim.files.tables.headings import Heading
from scsim.files.tables.numerals import read_numeral
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.units import unit_of

_SIDES = {
    "start": r"start|beg[aiu]n|from$|open(ed)?$|down$|onset|occur|fail|since|von$|d[eé]but|inic",
    "end": r"end(e|ed|s|ing)?$|to$|until|clos|resol|restor|recover|finish|clear|up$|back|bis$|fin$",
}
# Dates that were foreseen, or on which the record was kept, serve only where there is no other.
_NOT_THE_EVENT = r"plan|anticip|estim|expect|schedul|target|forecast|due$|creat|report|updat|modif"
_LENGTH = r"duration|downtime|elapsed|length|lasted|dauer|dur[eé]e|duraci|ttr$|outage$|down$"
_OF_SITES = r"site|facilit|locat|plant|warehouse|depot|dc$|suppl|vendor|compan|manufact|port$|asset"


@dataclass
class LogColumns:
    """Places in the header. `start` and `end` may have several: a date, a time and a zone."""

    places: dict[str, list[int]] = field(default_factory=dict)
    #: For each column that its heading alone did not settle, the others that could serve.
    guessed: dict[str, list[int]] = field(default_factory=dict)
    #: The unit of `days`, if a word in its heading is one.
    unit: str = ""


def find_log_columns(
    header: Cells,
    body: Cells,
    headings: Mapping[int, Heading],
    is_source: Callable[[Cell], bool] | None = None,
) -> LogColumns:
    """The source, start, end and days of a log, as far as they can be found.

    Args:
        header: The headings as typed.
        body: The cells under them, by row and column.
        headings: What the format's own names make of the header, by place. These come first.
        is_source: Whether a cell names a site of the network, if one is at hand.
    """
    columns = {at: body[:, at] for at in range(min(len(header), 200))}
    words = {at: words_of(header[at]) for at in columns}
    named = {
        at: headings[at].column.name for at in sorted(headings, key=lambda at: headings[at].rank)
    }
    clocks = [at for at in columns if named.get(at) != "days" and _is_clock(words[at], columns[at])]
    timed = [at for at in columns if at not in clocks and named.get(at, "start") in _SIDES]
    dates = [at for at in timed if holds_dates(header[at], columns[at])]
    found = LogColumns()

    for name in _SIDES:
        own = [at for at in named if named[at] == name and at not in clocks]
        worded = [at for at in dates if _side(words[at]) == name and at not in own]
        worded.sort(
            key=lambda at: (_mentions(words[at], _NOT_THE_EVENT), (columns[at] == "").sum())
        )
        if own or worded:
            found.places[name] = (own or worded)[:1]
        if worded:
            found.guessed[name] = [at for at in (*own, *worded) if at not in found.places[name]]
    if "start_day" not in named.values():
        _date_by_order(
            found, [at for at in dates if not _side(words[at]) and at not in named], words
        )
    _add_clocks(found, clocks, words, columns)

    taken = {at for places in found.places.values() for at in places}
    free = {at: cells for at, cells in columns.items() if at not in taken and at not in dates}
    _find_source(found, named, free, words, is_source)
    if "end" not in found.places and "days" not in named.values():
        _find_length(found, {at: free[at] for at in free if at not in named}, words)
    return found


def _mentions(words: Sequence[str], stems: str) -> bool:
    return any(re.match(stems, word) for word in words)


def _side(words: Sequence[str]) -> str:
    """Whether a heading is about the start or the end. "Down until" is about the end."""
    return next((side for side in ("end", "start") if _mentions(words, _SIDES[side])), "")


def _is_clock(words: Sequence[str], cells: Cells) -> bool:
    if _mentions(words, r"duration|downtime|elapsed|length|dauer") or words == ["down", "time"]:
        return False
    if share_of(cells, lambda cell: read_clock(cell) is not None) > 0.5:
        return True
    timed = _mentions(words, r"time$|zeit|heure|hora") and bool(_side(words))
    return timed and share_of(cells, lambda cell: read_clock(clock_text(cell)) is not None) > 0.9


def _date_by_order(found: LogColumns, dates: list[int], words: Mapping[int, list[str]]) -> None:
    """With no word for it, the first column of dates is the start."""
    dates.sort(key=lambda at: _mentions(words[at], _NOT_THE_EVENT))
    if "start" not in found.places and dates:
        found.places["start"], found.guessed["start"] = dates[:1], dates[1:]


def _add_clocks(
    found: LogColumns,
    clocks: list[int],
    words: Mapping[int, list[str]],
    columns: Mapping[int, Cells],
) -> None:
    """A time of day goes with the side that its heading names, or else with the date before it."""
    dated = {places[0]: name for name, places in found.places.items()}
    for at in sorted(clocks, key=lambda at: _mentions(words[at], _NOT_THE_EVENT)):
        name = _side(words[at]) or dated.get(at - 1, "")
        places = found.places.get(name, [])
        if name and not set(places) & set(clocks) and (places or name == "end"):
            found.places[name] = [*places, at]
    for at, cells in columns.items():
        if _mentions(words[at], r"(time)?zone$|tz$|offset$") and share_of(cells, _is_zone) > 0.5:
            for name in _SIDES:
                if name in found.places and _side(words[at]) in ("", name):
                    found.places[name].append(at)


def _is_zone(cell: Cell) -> bool:
    return hours_east(text_of(cell).casefold(), datetime(2000, 1, 1)) is not None


def _find_source(
    found: LogColumns,
    named: Mapping[int, str],
    free: Mapping[int, Cells],
    words: Mapping[int, list[str]],
    is_source: Callable[[Cell], bool] | None,
) -> None:
    own = [at for at in named if named[at] == "source"]
    known = {at: share_of(cells, is_source) if is_source else 0 for at, cells in free.items()}
    fitting = sorted((at for at in known if known[at] >= 0.5), key=lambda at: at not in own)
    if own and (not fitting or (len(own) == 1 and known.get(own[0]))):
        return
    fitting = fitting or [
        at
        for at, cells in free.items()
        if _mentions(words[at], _OF_SITES) and share_of(cells, _is_length) < 0.5
    ]
    if fitting:
        found.places["source"], found.guessed["source"] = fitting[:1], fitting[1:]


def _is_length(cell: Cell) -> bool:
    return read_numeral(cell, "days") is not None


def _find_length(
    found: LogColumns, free: Mapping[int, Cells], words: Mapping[int, list[str]]
) -> None:
    units = {
        at: [word for word in words[at] if len(word) > 1 and unit_of(word, "days")] for at in free
    }
    fitting = [
        at
        for at, cells in free.items()
        if (_mentions(words[at], _LENGTH) or any(unit.endswith("s") for unit in units[at]))
        and share_of(cells, _is_length) > 0.5
    ]
    fitting.sort(key=lambda at: (_mentions(words[at], _NOT_THE_EVENT), not units[at]))
    if fitting:
        found.places["days"], found.guessed["days"] = fitting[:1], fitting[1:]
        found.unit = next(iter(units[fitting[0]]), "")


def joined_moments(parts: Sequence[Cells]) -> Cells:
    """One column from those of a date, a time of day and a zone, or of a year and a month."""
    if len(parts) == 1:
        return parts[0]
    dated = any(any(possible_dates(cell)) for cell in sample_of(parts[0]))
    cache: dict[tuple[Cell, ...], str] = {}

    def joined(cells: tuple[Cell, ...]) -> str:
        first, *rest = ("" if means_nothing(cell) else cell for cell in cells)
        if not dated:
            return " ".join(filter(None, map(text_of, (first, *rest)))) if first != "" else ""
        day = next(filter(None, possible_dates(first)), None)
        if day is None:
            return text_of(first)
        date = text_of(first)
        if date.replace(".", "", 1).isdigit():  # a workbook's count of days
            date = str(day)
        more = [clock_text(cell) for cell in rest if cell != ""]
        if more and read_clock(more[0]):
            date = re.sub(r"[T ]0?0:00(:00(\.0+)?)?Z?$", "", date)
        elif ":" not in date:  # a zone says nothing about a whole day
            more = [text for text in more if not _is_zone(text)]
        return " ".join([date, *more])

    rows = zip(*parts, strict=True)
    return np.array([cache.get(row) or cache.setdefault(row, joined(row)) for row in rows], object)
