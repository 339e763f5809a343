"""The words for a status: the format's own, Yes and No, Include and Exclude."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from scsim.files.tables.grid import Cell, Cells, distinct, text_of
from scsim.files.tables.headings import NEAR, names
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.schema import spelling
from scsim.files.tables.table import Columns, Table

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


def is_status_word(cell: Cell) -> bool:
    word = spelling(text_of(cell))
    return word in _STATUS_OF or word in _ANSWERS or word in ("open", "closed")


def take_statuses(columns: Columns) -> None:
    """Put the status column in the format's words, or make one from columns such as "Existing"."""
    if not columns.table.layout.has("status"):
        return
    if "status" in columns.cells:
        columns.cells["status"] = _translated(columns.cells["status"], "candidate")
        return
    for place, (heading, cells) in list(columns.spare.items()):
        meaning = _FLAGS.get(spelling(text_of(heading)).removeprefix("is"))
        if not meaning or not set(words := _translated(cells, meaning)) <= {"", *_WORDS}:
            continue
        rank = ("", *_STRONGEST_LAST).index
        before = columns.cells.get("status", words)
        stronger = [max(pair, key=rank) for pair in zip(before, words, strict=True)]
        columns.cells["status"] = np.array(stronger, dtype=object)
        columns.take(place, "status")


def _translated(cells: Cells, yes: str) -> Cells:
    """Words that are not known stay as they are."""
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

    table.refuse(np.array([word not in allowed for word in typed], dtype=bool), problem)
    return tuple(word if word in allowed else allowed[0] for word in typed)
