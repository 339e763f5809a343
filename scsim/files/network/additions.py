"""What format 3 adds, and the rule that keeps older files loading.

Earlier formats ignored these columns, tables and settings, so a file may hold something else under
their names. Unless it says format 3, one that cannot be understood is left out, with a warning.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from scsim.files.tables.grid import Grid
from scsim.files.tables.header import HEADER_DEPTH
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.schema import NETWORK, SETTINGS_OF_FORMAT_3, TableLayout
from scsim.files.tables.sheets import Sheet

STRICT_FROM = 3  # a file that says this format or a later one has nothing left out


class Addition(NamedTuple):
    table: str
    column: str = ""  # or a setting; empty for a whole table


_ADDITIONS = (
    *(Addition(name) for name, layout in NETWORK.items() if layout.since >= STRICT_FROM),
    *(
        Addition(name, column.name)
        for name, layout in NETWORK.items()
        for column in layout.columns
        if column.since >= STRICT_FROM
    ),
    *(Addition("settings", key) for key in SETTINGS_OF_FORMAT_3),
)


class Omission(NamedTuple):
    """Why and how an addition is left out."""

    warning: str  # empty if the network does not use the addition
    headings: tuple[str, ...]  # the user's own, for a column


LeftOut = dict[Addition, Omission]


def layouts_without(left_out: LeftOut) -> dict[str, TableLayout]:
    """The network's tables, without the columns that are left out."""
    return {
        name: layout.without(*(column for table, column in left_out if table == name))
        for name, layout in NETWORK.items()
    }


def sheets_without(sheets: Mapping[str, Sheet], left_out: LeftOut) -> dict[str, Sheet]:
    """The sheets with what is left out erased, so that no other rule finds a meaning in it."""
    kept = {name: sheet for name, sheet in sheets.items() if Addition(name) not in left_out}
    for (table, _), (_, headings) in left_out.items():
        if headings and table in kept:
            kept[table] = replace(kept[table], read=partial(_erased, kept[table].read, headings))
    return kept


def _erased(read: Callable[[], Grid], headings: tuple[str, ...]) -> Grid:
    grid = read()
    cells = grid.cells.copy()
    for heading in headings:
        _, columns = np.nonzero(cells[:HEADER_DEPTH] == heading)
        cells[:, columns[:1]] = ""
    return replace(grid, cells=cells)


def more_to_leave_out(sheets: Mapping[str, Sheet], failed: Messages, left_out: LeftOut) -> LeftOut:
    """The additions that a failed reading's errors name, or if they name none, all the others."""
    blamed, others = LeftOut(), LeftOut()
    for addition in _ADDITIONS:
        if addition.table not in sheets or addition in left_out:
            continue
        label = sheets[addition.table].label
        headings = _headings(addition, label, failed)
        if error := _error_about(label, addition, headings, failed.errors):
            blamed[addition] = Omission(_warning(label, addition, error), headings)
        used = bool(headings) or not addition.column
        others[addition] = Omission(_warning(label, addition, failed.errors[0]) * used, headings)
    return blamed or others


def say_what_is_left_out(sheets: Mapping[str, Sheet], left_out: LeftOut, said: Messages) -> None:
    """Add the warnings, and list the columns as unused."""
    for (table, _), (warning, headings) in left_out.items():
        said.read_as |= {(sheets[table].label, heading): "" for heading in headings}
        if warning:
            said.warn(warning)


def _headings(addition: Addition, sheet: str, messages: Messages) -> tuple[str, ...]:
    """The user's headings that were read as this column."""
    return tuple(
        heading
        for (label, heading), meaning in messages.read_as.items()
        if label.startswith(sheet) and meaning and meaning.split(":")[0] == addition.column
    )


def _error_about(
    label: str, addition: Addition, headings: Sequence[str], errors: Sequence[str]
) -> str:
    """The first error in this table that names the addition, or else nothing."""
    words = "|".join(map(re.escape, [addition.column, *map(quoted, headings)]))
    named = re.compile(rf"(?<!\w)({words})(?!\w)" if addition.column else "")
    there = bool(headings) or not addition.column or addition.table == "settings"
    about = (text for text in errors if text.startswith(label) and named.search(text))
    return next(about, "") if there else ""


def _warning(label: str, addition: Addition, error: str) -> str:
    noun = "setting" if addition.table == "settings" else "column"
    what = f"{label}: the {noun} {addition.column}" if addition.column else label
    return (
        f"{what} is left out, since it cannot be understood ({error.removesuffix('.')}). With the "
        f"setting format = {STRICT_FROM} that is an error."
    )
