"""What format 3 adds, and the rule that keeps older files loading.

Earlier formats ignored these columns, tables and settings, so a file may hold something else under
their names. Unless it says format 3, one that cannot be understood is left out, with a warning.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.schema import NETWORK, SETTINGS_OF_FORMAT_3, Layout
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
#: Each addition that is left out, with the warning that says so, if it needs one.
LeftOut = dict[Addition, str]


def layouts_without(left_out: LeftOut) -> dict[str, Layout]:
    """The network's tables, without the columns that are left out."""
    return {
        name: layout.without(*(column for table, column in left_out if table == name))
        for name, layout in NETWORK.items()
    }


def more_to_leave_out(sheets: Mapping[str, Sheet], failed: Messages, left_out: LeftOut) -> LeftOut:
    """The additions that a failed reading's errors name, or if they name none, all the others."""
    remaining = [each for each in _ADDITIONS if each.table in sheets and each not in left_out]
    headings = {each: _headings(each, sheets[each.table], failed) for each in remaining}
    blamed = {}
    for addition in remaining:
        label = sheets[addition.table].label
        if error := _error_about(label, addition, headings[addition], failed.errors):
            blamed[addition] = _warning(label, addition, error)
    return blamed or {
        each: _warning(sheets[each.table].label, each, failed.errors[0])
        if headings[each] or not each.column
        else ""
        for each in remaining
    }


def say_what_is_left_out(sheets: Mapping[str, Sheet], left_out: LeftOut, said: Messages) -> None:
    """Add the warnings, in place of the hint that such a column counts only in other tables."""
    for (table, column), warning in left_out.items():
        hint = f"{sheets[table].label}: the column {quoted(column)} is ignored"
        said.warnings[:] = [text for text in said.warnings if not text.startswith(hint)]
        if warning:
            said.warn(warning)


def _headings(addition: Addition, sheet: Sheet, messages: Messages) -> list[str]:
    """The user's headings that were read as this column."""
    return [
        heading
        for (label, heading), meaning in messages.read_as.items()
        if label.startswith(sheet.label) and meaning and meaning.split(":")[0] == addition.column
    ]


def _error_about(label: str, addition: Addition, headings: list[str], errors: Sequence[str]) -> str:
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
