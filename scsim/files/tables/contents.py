"""What a column holds, judged from a sample of its cells, and the words of its heading."""

import re
import unicodedata
from collections.abc import Callable

from scsim.files.tables.dates import is_unix_time, possible_dates
from scsim.files.tables.grid import Cell, Cells, text_of
from scsim.files.tables.placeholders import means_nothing

# More cells judge a mixed column better, and take longer. Chosen by judgement.
_SAMPLE, _LOOKED_AT = 100, 5000
_ABOUT_DATES = {"date", "day", "time", "timestamp", "start", "end", "at", "datum", "fecha", "日期"}


def words_of(heading: Cell) -> list[str]:
    """The words and numbers of a heading, in lower case: "ShipTo_2" has ship, to and 2."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", text_of(heading)[:80])
    return re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", text).casefold())


def sample_of(cells: Cells) -> list[Cell]:
    """Some filled cells, spread evenly over the column."""
    spread = cells[:: len(cells) // _LOOKED_AT + 1]
    filled = spread[spread != ""]
    return [cell for cell in filled[:: len(filled) // _SAMPLE + 1] if not means_nothing(cell)]


def share_of(cells: Cells, test: Callable[[Cell], object]) -> float:
    """About what share of the filled cells passes a test."""
    sample = sample_of(cells)
    return sum(bool(test(cell)) for cell in sample) / max(len(sample), 1)


def holds_dates(heading: Cell, cells: Cells) -> bool:
    """Whether a good part of the cells are dates. Bare numbers count under a heading of time."""
    of_time = bool(_ABOUT_DATES & set(words_of(heading)))

    def is_date(cell: Cell) -> bool:
        if text_of(cell).replace(".", "", 1).isdigit():
            return of_time and (any(possible_dates(cell)) or is_unix_time(cell))
        return any(possible_dates(cell))

    return share_of(cells, is_date) >= 0.3
