"""An export as a table of the format, and what the matches so far say about the ids."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from optimizer.model.arrays import Bools
from scsim.files.tables.grid import text_of
from scsim.files.tables.headings import names
from scsim.files.tables.periods import FINEST_FIRST, period_headings, period_kind
from scsim.files.tables.recognition.exports import Export, ExportColumn
from scsim.files.tables.recognition.kinds import DESTINATION, ORIGIN, SITES, IdKinds
from scsim.files.tables.recognition.peers import table_title
from scsim.files.tables.schema import NETWORK, spelling

#: The tables that list ids, and the kind of each one's.
LISTS = {f"{kind}s": kind for kind in ("product", *SITES)}
#: In the name of a table that another tool computed, and so is no input.
OF_RESULTS = r"^(optimization|simulation)|summary$"


@dataclass
class Match:
    """An export as one table of the format. An export may hold several."""

    table: str
    export: Export
    #: The candidates for each of the table's id columns, the likeliest first.
    ids: dict[str, list[ExportColumn]] = field(default_factory=dict)
    #: Of a matrix: the id column that its headings stand for, and the columns under them.
    across: tuple[str, list[ExportColumn]] | None = None
    #: By heading, the only values whose rows belong here, and those whose rows do not.
    keep: dict[str, list[str]] = field(default_factory=dict)
    drop: dict[str, list[str]] = field(default_factory=dict)
    doubt: str = ""  # of the table as a whole

    def kept_rows(self) -> Bools:
        rows = np.ones(len(self.export.body), dtype=bool)
        for heading, wanted in self.keep.items():
            if column := self.export.column(heading):
                rows &= np.isin(list(map(text_of, column.cells)), wanted)
        return rows


class Matches:
    """The matches so far, the exports that have none yet, and the ids of each kind."""

    def __init__(self, exports: Sequence[Export]) -> None:
        self.all: list[Match] = []
        self.left = list(exports)
        self.kinds = IdKinds(exports)
        self.known: dict[str, set[str]] = defaultdict(set)

    def add(self, matches: Sequence[Match]) -> None:
        for match in matches:
            if match.export in self.left:
                self.left.remove(match.export)
            self.all.append(match)
            for key, (column, *_) in match.ids.items():
                kept = map(text_of, column.cells[match.kept_rows()])
                self.known[key].update(kept if match.keep else column.values)
            if match.across:
                self.known[match.across[0]].update(column.heading for column in match.across[1])

    def of(self, table: str) -> list[Match]:
        return [match for match in self.all if match.table == table]

    def ends(self, export: Export) -> tuple[list[ExportColumn], list[ExportColumn]]:
        """The id columns whose headings speak of an origin, and those of a destination."""
        columns = self.kinds.ids_of(export)
        origins = [column for column in columns if column.says(ORIGIN)]
        return origins, [each for each in columns if each.says(DESTINATION) and each not in origins]

    def under(self, export: Export, kind: str) -> list[ExportColumn]:
        """The columns of numbers that are headed by ids of a kind."""
        headed = (column for column in export.columns if column.heading in self.known[kind])
        return [column for column in headed if column.sort != "text"]


def named_table(export: Export) -> str:
    """The table that an export's name stands for, if it is one of the format's own names."""
    title = spelling(table_title(export.name).rpartition(" - ")[2])
    found = (name for name, own in NETWORK.items() if title in names(f"{name},{own.synonyms}"))
    return next(found, "")


def period_columns(export: Export) -> list[ExportColumn]:
    """The columns that are headed by periods, of the finest kind that there is."""
    kinds = period_headings(enumerate(export.grid.cells[export.top, : len(export.columns)]))
    finest = min(kinds.values(), key=FINEST_FIRST.index, default="")
    return [export.columns[at] for at, kind in kinds.items() if kind == finest]


def is_dated(export: Export) -> bool:
    """Whether a column says when each row was."""
    return any(
        column.sort == "date" or period_kind(column.heading, column.cells)
        for column in export.first_columns
    )
