"""Columns that are not read: what they hold, and what they may have been meant as."""

import re
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches

from scsim.files.tables.grid import Cells, Unusable, text_of
from scsim.files.tables.headings import NEAR, names, own_names, tables_with
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.numerals import read_numeral
from scsim.files.tables.schema import NETWORK, Column, TableLayout, spelling
from scsim.files.tables.statuses import is_status_word
from scsim.files.tables.table import Columns
from scsim.formats import listing

_PROBABILITY = "disruption_probability"
_SAMPLE = 200
_ROW_NUMBERS = ("", "no", "nr", "n", "id", "row", "index", "unnamed0")
_NUMBER = re.compile(r"[^\w\s]{0,3}\s*(?:[A-Z]{3} ?)?\d[\d\s.,'/:eE+-]*(?:[^\W\d]{1,8}|\W{1,3})?")
# A heading with one of these is about something else, however like a column it is spelt.
_OTHER_THINGS = re.compile(
    r"total|score|index|rank|rating|class|^min(?!u)|transit|lead|travel|driv|storage|tax|growth"
    r"|fill|discount|interest|exchange|used|utili[sz]|price|revenue|truck|trip|shipment|invest"
)
_OPPOSITES = re.compile(r"reliab|availab|uptime|service|ontime|otif|surviv|success|yield")
_NOT_CHANCES = re.compile(r"cost|freight|rate|share|weight|factor|margin|fee|dut|co2|emission")
_OTHER_UNITS = re.compile(r"hour|daily|week|month|quarter|mile|thousand|million|000|%|\(.*\)")
_WORDS_NEEDED = {  # in a heading that is near a column in its stem alone
    _PROBABILITY: r"^(?!.*(hour|da(y|ily)|week|month|quarter|frequen))",
    "stock_days": r"day|week|month|cover",
    "outage_days": r"outage|recover|downtime|disrupt|repair",
    "inbound_rate": r"^(?!.*out).*(rate|km|mile)",
    "outbound_rate": r"^(?!.*inb).*(rate|km|mile)",
}


def holds_numbers(cells: Cells) -> bool:
    """Whether most of the first filled cells are numbers, perhaps with signs and units."""
    sample = cells[cells != ""][:50]
    numbers = [isinstance(cell, Unusable) or bool(re.match(r"\W*\d", str(cell))) for cell in sample]
    return sum(numbers) > len(sample) / 2


def is_numbering(cells: Cells) -> bool:
    """Whether a column just counts the rows, from 0 or from 1."""
    start = [text_of(cell) for cell in cells[cells != ""][:20]]
    return any(start == [str(n + first) for n in range(len(start))] for first in (0, 1))


def content_of(cells: Cells, known: Iterable[Ids]) -> str:
    """What most cells hold that could count, in words. For plain notes it is empty."""
    sample = [cell for cell in cells[cells != ""][:_SAMPLE] if not isinstance(cell, Unusable)]
    tests = {"numbers": lambda cell: bool(_NUMBER.fullmatch(str(cell))), "statuses": is_status_word}
    for ids in known:
        tests[f"{ids.noun} ids"] = lambda cell, ids=ids: ids.find(cell) != UNKNOWN  # type: ignore[misc]
    shares = {content: sum(map(test, sample)) for content, test in tests.items()}
    shares["statuses"] *= shares["statuses"] > 0.8 * len(sample)  # N is also North
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= max(len(sample) / 2, 1) else ""


def nearest_column(
    text: str, cells: Cells, layout: TableLayout, present: set[str]
) -> Column | None:
    """The column that an unknown one resembles, if to rename it could do no harm."""
    name = spelling(text[:200].partition(":")[0])
    if is_about_other_things(name):
        return None
    wanted = {
        known: column
        for known, column in own_names(layout).items()
        if (column.name not in present or column.by_product) and could_hold(column, text, cells)
    }
    close = [wanted[known] for known in get_close_matches(name, wanted, n=1, cutoff=NEAR)]
    by_stem = [
        column
        for column in wanted.values()
        if any(stem in name for stem in names(column.stems) if column.name not in present)
        or (column.unit and spelling(column.name) in name)
    ]
    for column in close + by_stem:
        misspelt = get_close_matches(name, [spelling(column.name)], cutoff=0.9)
        if misspelt or re.search(_WORDS_NEEDED.get(column.name, ""), name):
            return column
    # Small shares may be the missing probabilities, under a name in whatever language.
    if any(column.name == _PROBABILITY for column in wanted.values()):
        values = _values(cells, "share")
        small = values and sum(values) / len(values) < 0.5 and any(0 < v < 1 for v in values)
        if small and re.search(_WORDS_NEEDED[_PROBABILITY], name) and not _NOT_CHANCES.search(name):
            return layout.column(_PROBABILITY)
    return None


def is_about_other_things(name: str) -> bool:
    """Whether a heading's spelling has a word such as total, score or price."""
    return bool(_OTHER_THINGS.search(name) or _OPPOSITES.search(name))


def unit_advice(heading: str) -> str:
    """What a hint to rename must add, lest the unit go with the old name."""
    return ", and keep its unit in brackets" if _OTHER_UNITS.search(heading.casefold()) else ""


def _values(cells: Cells, measure: str) -> list[float]:
    numerals = (read_numeral(cell, measure) for cell in cells[cells != ""][:_SAMPLE])
    return [numeral.value for numeral in numerals if numeral]


def could_hold(column: Column, heading: str, cells: Cells) -> bool:
    """Whether the cells are numbers within the range of a column that holds numbers."""
    filled = len(cells[cells != ""][:_SAMPLE])
    if not column.unit or column.measure == "degrees" or not filled:
        return True
    values, high = _values(cells, column.measure), column.high
    if "%" in heading:
        high = 100 if column.measure == "share" else -1
    return len(values) >= filled / 2 and all(column.low <= value <= high for value in values)


def leave_unused(columns: Columns) -> None:
    """Account for the columns that nothing took, with a hint at once where there is one."""
    if not columns.spare:
        return
    table = columns.table
    present = {name for name, cells in columns.cells.items() if (cells != "").any()}
    for place, (heading, cells) in list(columns.spare.items())[:500]:
        text, sample = text_of(heading), None
        start = f"{table.label}: the column {quoted(text)} is ignored"
        if isinstance(heading, Unusable) and not text[0].isdigit():
            where = f"{table.label} row {columns.header_row}"
            table.messages.error(f"{where}: a heading is {heading.problem}")
        elif not text:
            if holds_numbers(cells) and not is_numbering(cells):
                column = f"column {columns.numbers[place]}"
                table.messages.warn(f"{table.label}: {column} has no heading, so it is ignored.")
        elif table.layout.name in NETWORK and (homes := tables_with(text, table.layout)):
            table.messages.warn(f"{start}; it counts only in {listing(homes)}.")
        elif table.layout.has(_PROBABILITY) and _PROBABILITY not in present and _is_opposite(text):
            table.messages.clue(
                f"{start}; if it is the share of time up, add a column {_PROBABILITY} that holds "
                "1 minus it."
            )
        elif near := nearest_column(text, cells, table.layout, present):
            for_one = f", or {near.name}:PRODUCT" * near.by_product
            unit = f" ({near.unit})" * bool(near.unit)
            table.messages.clue(
                f"{start}; rename it if it means {near.name}{for_one}{unit}{unit_advice(text)}."
            )
        elif not _says_nothing_new(text, cells, columns):
            sample = cells[cells != ""][:_SAMPLE]
        columns.leave(place, sample)


def _is_opposite(heading: str) -> bool:
    return bool(re.search(r"reliab|availability|uptime", heading.casefold()))


def _says_nothing_new(heading: str, cells: Cells, columns: Columns) -> bool:
    counts_rows = is_numbering(cells) and (len(cells) > 4 or spelling(heading) in _ROW_NUMBERS)
    ids = (columns.cells[key] for key in columns.table.layout.keys if key in columns.cells)
    return counts_rows or any((cells == own).all() for own in ids)


def warn_of_unused_columns(messages: Messages, known: Iterable[Ids] = ()) -> None:
    """One warning a table for unread columns that hold numbers, statuses or known ids."""
    found = defaultdict(list)
    for (label, heading), sample in messages.unread.items():
        if content := content_of(sample, known):
            found[label].append(f"{quoted(heading)} ({content})")
    for label, named in found.items():
        columns = f"column {named[0]} is" if len(named) == 1 else f"columns {listing(named, 8)} are"
        messages.warn(f"{label}: the {columns} ignored.")
