"""A mapping as a TOML file, with comments for someone who has never seen one."""

import json
import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scsim.files.importing.account import Doubt, ExportAccount, TableAccount
from scsim.formats import listing

_WIDTH = 100
_GUIDE = """\
# Which of your files and columns give each table. Correct it in any text editor, and then run
#     scsim import --mapping THIS-FILE --out FOLDER
# For next month's exports, name them after `import`. Paths are from this file's folder.
#
# A line that starts with # is a comment, and ? marks a guess to check. A section may also have:
#     keep = { "Status" = ["Shipped"] }      only these rows count
#     drop = { "Status" = ["Cancelled"] }    these rows do not count
#     units = { days = "minutes" }           the unit of a column's numbers
#     values = { margin = 12 }               one value for every row that has none
#     replace = { "Site" = { "Old" = "New" } }
#     day_first = true                       01/02/2024 is in February
"""
_PRODUCTS = """\
# No loss can be counted without the profit on a unit:
# [products]
# values = { margin = 0 }
"""
_SETTINGS = """\
# [settings]
# values = { name = "My network", currency = "USD", sourcing = "split" }
"""


def mapping_text(
    tables: Sequence[TableAccount], unused: Sequence[ExportAccount], folder: Path
) -> str:
    """The file, as it is to be saved in `folder`."""
    parts = Counter(table.mapping.table for table in tables)
    blocks = [
        _GUIDE,
        *(_section(table, parts[table.mapping.table] > 1, folder) for table in tables),
    ]
    if "products" not in parts and "demand" in parts:
        blocks.append(_PRODUCTS)
    if "settings" not in parts and set(parts) != {"history"}:
        blocks.append(_SETTINGS)
    if unused:
        notes = (f"Not used: {each.label} ({listing(each.headings, 30)})" for each in unused)
        blocks.append("".join(map(_comment, notes)))
    return "\n".join(blocks)


def _section(table: TableAccount, several: bool, folder: Path) -> str:
    entry = table.mapping
    doubts = {doubt.key: [d for d in table.doubts if d.key == doubt.key] for doubt in table.doubts}
    text = _comment(f"{entry.layout.meaning}.")
    text += f"[[{entry.table}]]\n" if several else f"[{entry.table}]\n"
    text += _doubts(doubts.pop("table", []))
    if not entry.file and entry.table != "settings":
        text += _comment("No file gives this table, so it has a row for each id that was found.")
    for key, value in entry.section(folder).items():
        if key == "columns":  # a line each, so that one can be changed or commented out
            for name, headings in value.items():
                text += _doubts(doubts.pop(f"columns.{name}", []))
                text += f"columns.{_key(name)} = {toml_value(headings)}\n"
        else:
            text += _doubts(doubts.pop(key, [])) + f"{key} = {toml_value(value)}\n"
    text += _doubts([doubt for own in doubts.values() for doubt in own])
    if table.to_fill:
        first = entry.layout.keys[0]
        blanks = ", ".join(
            f'{name} = "Main"' if name == first else f"{name} = 0" for name in table.to_fill
        )
        text += _comment(f"Fill in {listing(table.to_fill)} in {entry.table}.csv, or for all rows:")
        text += f"# values = {{ {blanks} }}\n"
    if table.unread:
        text += _comment(f"Other headings: {listing([toml_value(h) for h in table.unread], 40)}.")
    return text


def _doubts(doubts: Sequence[Doubt]) -> str:
    return "".join(_comment(f"? {doubt.text}.") for doubt in doubts)


def _comment(text: str) -> str:
    plain = re.sub(r"[\x00-\x1f\x7f]", " ", text)
    return textwrap.fill(plain, _WIDTH, initial_indent="# ", subsequent_indent="#   ") + "\n"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[a-z_]+", name) else toml_value(name)


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{_key(key)} = {toml_value(own)}" for key, own in value.items())
            + " }"
        )
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
