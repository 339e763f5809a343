"""The ids that a table defines, and the references that other tables make to them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.model.arrays import Bools, Ints
from optimizer.model.errors import suggest
from scsim.files.tables.grid import Cell, Unusable, distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import Table, first_rows, unrepeated
from scsim.formats import listing

UNKNOWN = -1
LONGEST_ID = 200
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(\.0+)?")
_MOST_COMPARED = 20_000  # ids that a hint is sought among


@dataclass(frozen=True, eq=False)
class Ids:
    noun: str  # such as "DC"
    ids: tuple[str, ...]
    home: str  # where they are defined
    complete: bool = True  # if not, an unknown id is only the echo of an earlier error

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {id_: place for place, id_ in enumerate(self.ids)}

    @cached_property
    def _places_by_number(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for place, id_ in enumerate(self.ids):
            if number := _WHOLE_NUMBER.fullmatch(id_):
                places[number[1]].append(place)
        return dict(places)

    @cached_property
    def _places_by_lower_case(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for place, id_ in enumerate(self.ids):
            places[_folded(id_)].append(place)
        return dict(places)

    def find(self, cell: Cell) -> int:
        """The place of an id. A number, which cannot keep leading zeros, also finds 01234."""
        text = text_of(cell)
        if text in self._places:
            return self._places[text]
        number = _WHOLE_NUMBER.fullmatch(text)
        if number and (number[2] or not isinstance(cell, str)):
            return _only(self._places_by_number.get(number[1], []))
        return UNKNOWN

    def find_heading(self, cell: Cell) -> int:
        """Like `find`, but in any letter case, as for every heading."""
        place = self.find(cell)
        if place == UNKNOWN:
            return _only(self._places_by_lower_case.get(_folded(text_of(cell)), []))
        return place

    def look_alikes(self) -> list[list[str]]:
        """Groups of ids that differ only in letter case or spacing."""
        groups = self._places_by_lower_case.values()
        return [[self.ids[place] for place in group] for group in groups if len(group) > 1]

    def unknown(self, text: str) -> str:
        """What to say of an id that is not here."""
        hint = suggest(_folded(text[:LONGEST_ID]), self.ids[:_MOST_COMPARED])
        if not hint and 0 < len(self) <= _MOST_COMPARED:
            hint = f"; use one of {listing(list(map(quoted, self.ids)), 4)}, or add it there"
        remedy = hint or "; add it there"
        return f"{self.noun} {quoted(text)} is not in {self.home}{remedy}"


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def _only(places: Sequence[int]) -> int:
    return places[0] if len(places) == 1 else UNKNOWN


def usable_ids(table: Table, key: str) -> Bools:
    """The rows that hold an id in this column. Any other is an error."""
    table = table.by_row(key)
    codes, cells = distinct(table.column(key))
    missing = np.array([cell == "" or isinstance(cell, Unusable) for cell in cells], bool)[codes]
    table.refuse_cells(key, missing, "write it in every row, or delete a row that is not data")
    long = np.array([len(text_of(cell)) > LONGEST_ID for cell in cells], bool)[codes]
    table.refuse_cells(key, long, f"write an id of at most {LONGEST_ID} characters")
    return ~(missing | long)


def define(table: Table, key: str, noun: str) -> Ids:
    """The different ids in a column, in order."""
    ids = tuple(dict.fromkeys(table.keep(usable_ids(table, key)).texts(key)))
    defined = Ids(noun, ids, table.label, complete=not table.lost)
    for group in defined.look_alikes()[:5]:
        table.messages.warn(
            f"{table.label}: {listing([quoted(id_) for id_ in group])} look alike, but "
            f"each is read as a {noun} of its own."
        )
    if lost := [quoted(id_) for id_ in ids if "??" in id_]:
        table.messages.clue(
            f"{table.label}: {listing(lost, 3)} may have lost letters when the file was saved, "
            'so that different ids are now one; save it as "CSV UTF-8" or as a workbook.'
        )
    return defined


def row_for_each(table: Table, ids: Ids) -> Table:
    """The table that defines these ids, with one row for each."""
    key = table.layout.keys[0]
    table = table.keep(usable_ids(table, key))
    return table.keep(unrepeated(table, refer(table, key, ids)))


def refer(table: Table, key: str, ids: Ids) -> Ints:
    """The place among `ids` of each row's id, or UNKNOWN, which is an error."""
    table = table.by_row(key)
    codes, cells = distinct(table.column(key))
    found = [ids.find(cell) for cell in cells]
    places = np.array(found, dtype=np.intp)[codes]
    unknown = usable_ids(table, key) & (places == UNKNOWN)
    if ids.complete:
        refuse_once(table, unknown, codes, lambda i: ids.unknown(text_of(cells[codes[i]])), key)
    loose = [
        code
        for code, place in enumerate(found)
        if place != UNKNOWN and ids.ids[place] != text_of(cells[code])
    ]
    if loose:
        typed, meant = text_of(cells[loose[0]]), ids.ids[found[loose[0]]]
        text = f"a number is read as the id with its value, {typed} as {ids.noun} {quoted(meant)}"
        table.warn(np.isin(codes, loose), text)
    return places


def refuse_once(
    table: Table, chosen: Bools, codes: Ints, problem: Callable[[int], str], name: str = ""
) -> None:
    """An error at the first chosen row of each code, counting that code's other rows."""
    if not chosen.any():
        return

    def counted_problem(place: int) -> str:
        others = len(np.unique(table.rows[codes == codes[place]])) - 1
        if not others:
            return problem(place)
        return f"{problem(place)} (also in {others:,} later row{'s' * (others > 1)})"

    table.refuse(chosen & (first_rows(codes) == np.arange(len(codes))), counted_problem, name)
