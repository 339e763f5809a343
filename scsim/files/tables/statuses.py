"""The words for a status: the format's own, Yes and No, Include and Exclude."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from optimizer.model.arrays import Bools
from scsim.files.tables.grid import Cell, Cells, distinct, text_of
from scsim.files.tables.headings import NEAR, names
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.schema import TableLayout, spelling
from scsim.files.tables.table import Columns, Table
from scsim.formats import counted

_YES = "yes, y, true, 1, ja, oui, si, sí, sim, wahr, vrai, 是"
_NO = "no, n, false, 0, nein, non, não, falsch, faux, 否"
_WORDS = {
    "candidate": "candidate, include, included, consider, potential, optional, proposed, active, "
    "available, allowed, enabled",
    "existing": "existing, exists, current",
    "required": "required, mandatory, must open, force open, forced open",
    "excluded": "excluded, exclude, inactive, unavailable, not allowed, disabled, blocked",
}
_STATUS_OF = {word: status for status, listed in _WORDS.items() for word in names(listed)}
_ANSWERS = dict.fromkeys(names(_YES), True) | dict.fromkeys(names(_NO), False)
# What Yes means under each heading. "Not a candidate" may be existing or excluded, so that is out.
_FLAGS = {
    **dict.fromkeys(names("include, included, active, available, allowed, enabled"), "candidate"),
    **dict.fromkeys(names("inclusion, inclusion type, inclusion status, consider"), "candidate"),
    **{word: status for word, status in _STATUS_OF.items() if status != "candidate"},
}
_STRONGEST_LAST = ("candidate", "existing", "required", "excluded")
_OF_A_STATUS = re.compile(r"status|state$|^open|closed$|^(is)?operat|inclu")
_IN_USE = names(
    f"{_YES}, active, include, included, available, allowed, enabled, approved, qualified"
)
_SHUT = names("closed, close, shut, shut down, mothballed, decommissioned, force closed")


def is_status_word(cell: Cell) -> bool:
    word = spelling(text_of(cell))
    return word in _STATUS_OF or word in _ANSWERS or word in ("open", "closed")


def is_yes(cell: Cell) -> bool:
    return _ANSWERS.get(spelling(text_of(cell)), False)


def take_statuses(columns: Columns) -> None:
    """Make one status, in the format's words, from every column that plainly gives one.

    Where they differ the strongest counts, so a site that is included but closed is excluded.
    """
    table = columns.table
    if not table.layout.has("status"):
        return
    if "status" in columns.cells:
        columns.cells["status"] = own_statuses(columns.cells["status"], table.layout)
    for place, (heading, cells) in list(columns.spare.items()):
        if (words := statuses_in(heading, cells)) is None:
            continue
        if (
            table.layout.name == "suppliers"
            and _FLAGS.get(spelling(text_of(heading))) != "existing"
        ):
            words = np.where(words == "candidate", "", words)  # an active supplier is in use
        before = columns.cells.get("status", words)
        stronger = strongest(before, words)
        if spelling(text_of(heading)).removeprefix("is") not in _FLAGS or before is not words:
            for status in _STRONGEST_LAST[1:]:
                changed = (stronger == status) & (words == status)
                table.warn(changed, f"by the column {quoted(heading)}, the status is {status}")
        columns.cells["status"] = stronger
        columns.take(place, "status")


def strongest(*statuses: Cells) -> Cells:
    """Each row's strongest status. A word that is none stays, to be refused."""
    rank = {word: place for place, word in enumerate(("", *_STRONGEST_LAST))}
    rows = zip(*statuses, strict=True)
    return np.array([max(row, key=lambda word: rank.get(word, len(rank))) for row in rows], object)


def own_statuses(cells: Cells, layout: TableLayout) -> Cells:
    """A table's status column in the format's words. An active or approved supplier is in use."""
    words = translated_statuses(cells, "candidate")
    if layout.name == "suppliers":
        words[np.isin([spelling(text_of(cell)) for cell in cells], _IN_USE)] = "existing"
    return words


def statuses_in(heading: Cell, cells: Cells) -> Cells | None:
    """A column in the format's words, if both its heading and all its cells are of statuses."""
    name = spelling(text_of(heading))
    meaning = _FLAGS.get(name.removeprefix("is"))
    if not meaning and not _OF_A_STATUS.search(name):
        return None
    codes, different = distinct(cells)
    typed = [spelling(text_of(cell)) for cell in different[:50]]
    if not meaning and set(typed) & set(_ANSWERS):  # yes to what?
        meaning = {"open": "candidate", "closed": "excluded"}.get(name.removeprefix("is"))
        if not meaning:
            return None
    words = translated_statuses(np.array(different[:50], dtype=object), meaning or "candidate")
    # Beside Consider, as in Cosmic Frog's facilitystatus, Open leaves no choice.
    forced = "consider" in typed or name == "facilitystatus"
    words[np.isin(typed, ["open", "operating"])] = "required" if forced else "candidate"
    words[np.isin(typed, _SHUT)] = "excluded"
    return words[codes] if len(different) <= 50 and set(words) <= {"", *_WORDS} else None


def without_excluded(table: Table, known: Mapping[str, Ids]) -> Table:
    """In a table with no status of its own, leave out the rows that a column plainly excludes.

    An excluded zone or product keeps its id, for the lanes that name it, and loses its demand.
    """
    layout, messages = table.layout, table.messages
    if layout.has("status"):
        return table
    for heading in list(table.others):
        cells = table.others[heading]
        # In a log, an inactive ticket is an outage that is over.
        if layout.name == "history" and "exclu" not in f"{heading} {set(cells[:1000])}".casefold():
            continue
        words = statuses_in(heading, cells)
        if words is None or layout.name in ("hazards", "settings"):
            continue
        excluded, why = words == "excluded", f"excluded by the column {quoted(heading)}"
        if not excluded.any():
            continue
        messages.unread.pop((table.label, heading), None)
        messages.read_as[table.label, heading] = "status"
        table = replace(table, others={h: c for h, c in table.others.items() if h != heading})
        if layout.name in ("zones", "products"):
            ids = table.keep(excluded).texts(layout.keys[0])
            messages.excluded.setdefault(layout.keys[0], set()).update(ids)
            table.warn(excluded, f"{why}, so its demand is left out")
        else:
            count = counted(len(np.unique(table.rows[excluded])), "row")
            messages.clue(f"{table.where_all(excluded)}: {why}, which leaves out {count}.")
            table = _without(table, excluded, known)
    for key, unwanted in messages.excluded.items() if layout.name == "demand" else ():
        table = _without(table, np.isin(table.texts(key), list(unwanted)), known)
    return table


def _without(table: Table, rows: Bools, known: Mapping[str, Ids]) -> Table:
    """A row of demand stays with no quantity, since lanes may name its zone."""
    if table.layout.name != "demand":
        return table.keep(~rows)
    table = replace(
        table, cells=table.cells | {"quantity": np.where(rows, 0, table.column("quantity"))}
    )
    unwanted = np.zeros(len(table), dtype=bool)
    for key in table.layout.keys:
        codes, cells = distinct(table.column(key))
        strange = [
            cell == "" or (key in known and known[key].find(cell) == UNKNOWN) for cell in cells
        ]
        unwanted |= np.array(strange, dtype=bool)[codes]
    return table.keep(~(rows & unwanted))


def translated_statuses(cells: Cells, yes: str) -> Cells:
    """The format's words, with `yes` for Yes. Words that are not known stay as they are."""
    codes, different = distinct(cells)
    words = [spelling(text_of(cell)) for cell in different]
    no = "excluded" if yes == "candidate" else "candidate"
    known = _STATUS_OF | {word: yes if answer else no for word, answer in _ANSWERS.items()}
    if yes != "candidate":
        known["x"] = yes
    if "consider" in words:  # beside it, "include" asks for more than a chance
        known["include"] = "required"
    statuses = [
        "" if means_nothing(cell) else known.get(word, cell) if text_of(cell) != "-1" else cell
        for word, cell in zip(words, different, strict=True)
    ]
    return np.array(statuses, dtype=object)[codes]


def read_statuses(table: Table, allowed: Sequence[str]) -> tuple[str, ...]:
    """Each row's status. A blank is the first of those allowed, and any other is an error."""
    typed = [text or allowed[0] for text in table.texts("status")]

    def problem(place: int) -> str:
        # The nearest of all known words, or "inclde" would be taken for "excluded".
        near = get_close_matches(spelling(typed[place][:50]), _STATUS_OF, 1, NEAR)
        meant = _STATUS_OF[near[0]] if near else ""
        hint = f"; did you mean {meant!r}?" if meant in allowed else ""
        choices = f"{', '.join(allowed[:-1])} or {allowed[-1]}"
        return f"status is {quoted(typed[place])}, but must be {choices}{hint}"

    table.refuse(np.array([word not in allowed for word in typed], dtype=bool), problem, "status")
    return tuple(word if word in allowed else allowed[0] for word in typed)
