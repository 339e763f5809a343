"""Unread columns that part the rows into a few groups, such as a status, a type or a scenario.

No list of words can say which groups should count. So each such column is named, with its values
and their shares, and the user decides.
"""

import re

import numpy as np

from optimizer.model.arrays import Floats
from scsim.files.tables.contents import holds_dates, words_of
from scsim.files.tables.grid import Cell, Cells, distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.schema import TableLayout
from scsim.files.tables.table import Table
from scsim.formats import listing, percent

# More groups than these are ids or notes. All chosen by judgement.
_FEW, _FEW_OF_A_STATUS, _FEW_NUMBERS, _LONGEST_LABEL = 12, 40, 4, 60
_SHOWN = 8
_OF_A_STATUS = re.compile(r"stat(us|e)|type|kind|scenario|role|stage|phase|flag|version|cycle")
_OF_A_LABEL = re.compile(r"name|label|descr|address|street|city")


def parts_rows(heading: str, cells: Cells, layout: TableLayout) -> bool:
    """Whether a column puts the rows of a table into a few groups."""
    like_a_status = bool(_OF_A_STATUS.search(heading.casefold()))
    most = _FEW_OF_A_STATUS if like_a_status else _FEW
    if len(set(cells[:1000])) > most:  # the quick way out for ids and amounts
        return False
    labels = [text_of(cell) for cell in distinct(cells)[1]]
    filled = [label for label in labels if label]
    if not 1 < len(labels) <= most or holds_dates(heading, cells):
        return False
    if max(map(len, filled)) > _LONGEST_LABEL:
        return False
    repeats = len(filled) < (cells != "").sum()
    if all(re.match(r"\W*\d[\d.,]*\W*$", label) for label in filled):
        flags = set(filled) <= {"0", "1"} and (repeats or labels != ["0", "1"] or bool(heading))
        few = len(filled) <= min(_FEW_NUMBERS, len(cells) / 2) and "".join(filled).isdigit()
        return flags or few or (like_a_status and len(labels) <= _FEW_NUMBERS)
    if like_a_status:
        return True
    if any(_OF_A_LABEL.match(word) for word in words_of(heading)):
        return False
    # In a short table of orders or parts, each group may well have a single row.
    one_row_each = len(layout.keys) == 1 and layout.name not in ("history", "scenarios")
    return repeats or (not one_row_each and len(labels) <= _FEW_NUMBERS)


def shares_of(cells: Cells, weights: Floats) -> dict[Cell, float]:
    """Each value's share of the total weight, the largest first."""
    codes, labels = distinct(cells)
    totals = np.bincount(codes, np.abs(np.nan_to_num(weights, posinf=0, neginf=0)))
    totals = totals / (totals.sum() or 1)
    return {labels[at]: float(totals[at]) for at in np.argsort(-totals, kind="stable")}


def shares_text(shares: dict[Cell, float]) -> str:
    """Such as "'Shipped' 75% and 'Cancelled' 25%"."""
    return listing(
        [
            f"{quoted(text_of(label)) if label != '' else 'blank'} {percent(share)}"
            for label, share in shares.items()
        ],
        _SHOWN,
    )


def name_groups(table: Table, weights: Floats | None = None, of: str = "the rows") -> None:
    """Warn of each unread column that parts the rows, with each group's share of the `weights`."""
    if weights is None:
        weights = np.ones(len(table))
    for heading, cells in table.others.items():
        if len(table) and parts_rows(heading, cells, table.layout):
            table.messages.unread.pop((table.label, heading), None)
            table.messages.clue(
                f"{table.label}: the column {quoted(heading)} is ignored, so all its groups count: "
                f"{shares_text(shares_of(cells, weights))} of {of}. Delete any rows that should "
                "not, or drop them with `scsim import`."
            )
