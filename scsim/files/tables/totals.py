"""Rows that are not data: totals, and notes under a table."""

import re
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Bools, Floats
from scsim.files.tables.dated import first_of_pair
from scsim.files.tables.grid import Cells, Grid, distinct
from scsim.files.tables.messages import Messages
from scsim.files.tables.quantities import possible_values
from scsim.files.tables.table import Table
from scsim.files.tables.total_words import LEFT_OUT, may_be_total, mentions_total

_NOTE = re.compile(
    r"(sources?|notes?|quelle|hinweis|remarque|注|备注|(数据)?来源)\s*(: |：)|[*#] ", re.IGNORECASE
)
_WORDS_OF_A_SENTENCE = 6
_ROUNDED = 1e-3  # a sum of figures that are shown rounded is off by this share at most


def without_sums(table: Table) -> Table:
    """Leave out the rows with no id, or one like "All zones", that add up those above them."""
    amounts = [name for name in table.cells if table.layout.column(name).bulk]
    if not amounts:
        return table
    table = _without_subtotals(table)
    named, suspect = np.zeros((2, len(table)), dtype=bool)
    keys = set(table.layout.keys) - {table.across}
    for key in keys:
        codes, cells = distinct(table.cells[key])
        named |= np.array([mentions_total(cell) for cell in cells], bool)[codes]
        suspect |= np.array([may_be_total(cell) for cell in cells], bool)[codes]
    suspect |= named | np.logical_and.reduce([table.blank(key) for key in keys])
    if not suspect.any():
        return table
    sums = np.zeros(len(table), dtype=bool)
    for name in amounts:
        for values in possible_values(table, name):
            sums |= _adds_up(table, np.nan_to_num(values, posinf=0, neginf=0), suspect)
    table.warn(sums, LEFT_OUT)
    if table.layout.name == "demand":  # elsewhere, a stray id shows as an error or an unused site
        table.warn(named & ~sums, "named like a total, but not the sum of the rows above, so kept")
    return table.keep(~sums)


def _without_subtotals(table: Table) -> Table:
    """Leave out rows that an unread column calls "Total" or "All", and that add up their like."""
    sums = np.zeros(len(table), dtype=bool)
    for cells in table.others.values() if "quantity" in table.cells else ():
        if len(set(cells[:1000])) == 1000:  # ids or amounts
            continue
        codes, labels = distinct(cells)
        suspect = np.array([may_be_total(label) for label in labels], dtype=bool)[codes]
        if suspect.any():
            group = first_of_pair(table)
            for values in map(np.nan_to_num, possible_values(table, "quantity")):
                own, rest = (np.bincount(group, values * each) for each in (suspect, ~suspect))
                sums |= suspect & np.isclose(own, rest, rtol=_ROUNDED, atol=0)[group]
    table.warn(sums, LEFT_OUT)
    return table.keep(~sums)


def _adds_up(table: Table, values: Floats, suspect: Bools) -> Bools:
    """The suspects that equal all data above them, or the data since the suspect before."""
    _, first, row = np.unique(table.rows, return_index=True, return_inverse=True)
    own, suspect = np.bincount(row, values), suspect[first]  # a matrix has several cells a row
    above = np.cumsum(own * ~suspect)[suspect]
    found = np.zeros(len(own), dtype=bool)
    for total in (above, np.diff(above, prepend=0)):
        found[suspect] |= np.isclose(own[suspect], total, rtol=_ROUNDED, atol=0) & (total > 0)
    # The last of two equal rows is not a sum.
    return (found & (np.cumsum(~suspect & (own > 0)) > 1))[row]


def without_notes(grid: Grid, messages: Messages) -> Grid:
    """Leave out closing lines such as "Source: finance", or a sentence after an empty row."""
    end = start = len(grid.rows)
    while start > 2 and _is_note(grid.cells[start - 1]):
        start -= 1
        apart = grid.rows[start] > grid.rows[start - 1] + 1
        if apart or _NOTE.match(str(grid.cells[start][grid.cells[start] != ""][0])):
            end = start
    if end == len(grid.rows):
        return grid
    messages.warn(f"{grid.label} row {grid.rows[end]}: a note under the table, so it is left out.")
    return replace(grid, cells=grid.cells[:end], rows=grid.rows[:end], fields=grid.fields[:end])


def _is_note(row: Cells) -> bool:
    first, *others = map(str, row[row != ""])
    if not others and len(first.split()) >= _WORDS_OF_A_SENTENCE:
        return True
    return bool(_NOTE.match(first)) and not any(text[0].isdigit() for text in others)
