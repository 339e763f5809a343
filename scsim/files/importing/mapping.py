"""A mapping: which file, column and rows give each table. It is read from TOML, or from a dict."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeAlias

from optimizer.model.errors import InputError, suggest
from scsim.files.tables.encodings import Decoder
from scsim.files.tables.limits import read_file
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.periods import FINEST_FIRST
from scsim.files.tables.schema import HISTORY, NETWORK, SETTINGS, SHIPMENTS, Column, TableLayout
from scsim.formats import listing

Value: TypeAlias = str | int | float | bool
#: What says when a row of demand or shipments was, the finest first.
PERIODS = FINEST_FIRST
OTHER_COLUMNS = "*"


def _with_periods(layout: TableLayout) -> TableLayout:
    periods = [Column(name, f"The {name} of an order or a period's quantity") for name in PERIODS]
    return replace(layout, columns=(*layout.columns, *periods))


#: Every table that a mapping can fill, with the columns that it can name.
LAYOUTS = {
    name: _with_periods(layout) if layout.has("quantity") else layout
    for name, layout in (NETWORK | {"history": HISTORY, "shipments": SHIPMENTS}).items()
}


@dataclass(frozen=True)
class TableMapping:
    """Where the rows of one table come from. The fields are the keys of its TOML section.

    Attributes:
        table: The table of the format.
        file: The export. With none, the table has a row for each id that the others name.
        sheet: Its sheet, if it is a workbook with several.
        header_row: The row of its headings. By default it is the first that has all those named.
        columns: By column of the format, the heading that gives it. Several headings are a date
            and a time, several statuses, or the numbers of a matrix.
        across: For a matrix, the column whose values are the headings, such as zone or date.
        keep: By heading, the only values whose rows count.
        drop: By heading, the values whose rows do not count.
        replace: By heading, what to read in place of certain values.
        units: By column of the format, the unit of its numbers.
        unit_columns: By column of the format, the headings that give each row's unit.
        subtract: By column of the format, a heading whose numbers are taken off it.
        values: By column of the format, the value of every row that has none.
        day_first: Whether 01/02/2024 is in February. By default the other dates must show it.
    """

    table: str
    file: Path | None = None
    sheet: str = ""
    header_row: int | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)
    across: str = ""
    keep: dict[str, list[Value]] = field(default_factory=dict)
    drop: dict[str, list[Value]] = field(default_factory=dict)
    replace: dict[str, dict[str, Value]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unit_columns: dict[str, list[str]] = field(default_factory=dict)
    subtract: dict[str, list[str]] = field(default_factory=dict)
    values: dict[str, Value] = field(default_factory=dict)
    day_first: bool | None = None

    @property
    def layout(self) -> TableLayout:
        return LAYOUTS[self.table]

    def headings(self) -> list[str]:
        """Every heading that it names."""
        named = (self.columns, self.unit_columns, self.subtract)
        listed = [heading for each in named for own in each.values() for heading in own]
        found = dict.fromkeys([*listed, *self.keep, *self.drop, *self.replace])
        return [heading for heading in found if heading != OTHER_COLUMNS]

    def section(self, folder: Path | None = None) -> dict[str, Any]:
        """The keys that it sets, as TOML has them. The path is from `folder`, if one is given."""
        found = {
            key: getattr(self, key) for key in KEYS if getattr(self, key) not in (None, "", {})
        }
        for key in {"columns", "unit_columns", "subtract"} & set(found):
            found[key] = {
                name: own[0] if len(own) == 1 else own for name, own in found[key].items()
            }
        if self.file:
            found["file"] = _path_from(folder, self.file)
        return found


KEYS = [each.name for each in fields(TableMapping)][1:]


def _path_from(folder: Path | None, file: Path) -> str:
    try:
        return Path(
            os.path.relpath(file.resolve(), folder.resolve()) if folder else file
        ).as_posix()
    except ValueError:  # another drive
        return file.resolve().as_posix()


def mapping_data(entries: Sequence[TableMapping]) -> dict[str, Any]:
    """A mapping as the dict that `parse_mapping` takes. A table of several files is a list."""
    data: dict[str, list[dict[str, Any]]] = {}
    for entry in entries:
        data.setdefault(entry.table, []).append(entry.section())
    return {table: parts[0] if len(parts) == 1 else parts for table, parts in data.items()}


def read_mapping(path: Path) -> list[TableMapping]:
    try:
        data = tomllib.loads(Decoder(Messages())(str(path), read_file(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} cannot be read as TOML: {error}. Put text in straight quotes, write a path "
            "with / between its folders, and give each key once in a section"
        ) from None
    return parse_mapping(data, path.parent, str(path))


def parse_mapping(data: Mapping[str, Any], folder: Path, label: str) -> list[TableMapping]:
    """The entries of a mapping whose paths are from `folder`, or an error with all its faults."""
    messages, entries = Messages(), []
    for table, sections in data.items():
        if table not in LAYOUTS:
            hint = suggest(table, LAYOUTS) or f"; the tables are {listing(list(LAYOUTS), 30)}"
            messages.error(f"{label}: there is no table [{table}]{hint}")
            continue
        for section in sections if isinstance(sections, list) else [sections]:
            with messages.collecting():
                entries.append(_entry(table, section, folder, f"{label}, [{table}]"))
    if not data:
        messages.error(f"{label} names no table; begin one with a line such as [demand]")
    messages.finish()
    return entries


def _entry(table: str, section: object, folder: Path, where: str) -> TableMapping:
    if not isinstance(section, Mapping):
        raise InputError(f"{where} must be a section, with keys such as file and columns")
    problems, given = [], {}
    for key, value in section.items():
        if key not in KEYS:
            hint = suggest(key, KEYS) or f"; the keys are {listing(KEYS, 20)}"
            problems.append(f"{where}: there is no key {quoted(key)}{hint}")
        elif (shaped := _shaped(key, value)) is None:
            problems.append(
                f"{where}: {key} is {quoted(value)}; write it like {key} = {_EXAMPLES[key]}"
            )
        else:
            given[key] = shaped
    if "file" in given:
        given["file"] = folder / Path(given["file"].replace("\\", "/")).expanduser()
    entry = TableMapping(table, **given)
    problems += [f"{where}: {problem}" for problem in ([] if problems else _faults(entry))]
    if problems:
        raise InputError(*problems)
    return entry


_EXAMPLES = {
    "file": '"orders.csv"',
    "sheet": '"2024"',
    "header_row": "3",
    "columns": '{ zone = "Ship-to" }',
    "across": '"zone"',
    "keep": '{ "Status" = ["Shipped"] }',
    "drop": '{ "Status" = ["Cancelled"] }',
    "replace": '{ "Site" = { "Ontario DC" = "ONT" } }',
    "units": '{ days = "minutes" }',
    "unit_columns": '{ distance = "UOM" }',
    "subtract": '{ margin = "Unit cost" }',
    "values": "{ severity = 1 }",
    "day_first": "true",
}


def _shaped(key: str, value: Any) -> Any:
    """A key's value as `TableMapping` holds it, or None if it has another shape."""
    if key in ("file", "sheet", "across"):
        return (
            str(value)
            if isinstance(value, str | int | os.PathLike) and "\0" not in str(value)
            else None
        )
    if key == "header_row":
        return value if type(value) is int and value > 0 else None
    if key == "day_first":
        return value if isinstance(value, bool) else None
    if not isinstance(value, Mapping):
        return None
    if key == "replace":
        inner = {str(heading): _shaped("values", own) for heading, own in value.items()}
        return None if None in inner.values() else inner
    lists = {
        str(n): list(own) if isinstance(own, list | tuple) else [own] for n, own in value.items()
    }
    if any(
        isinstance(each, Mapping | list) or each is None for own in lists.values() for each in own
    ):
        return None
    # TOML reads a bare 2024-03-31 as a date.
    lists = {n: [v if isinstance(v, Value) else str(v) for v in own] for n, own in lists.items()}
    if key in ("keep", "drop"):
        return lists
    if key in ("units", "values"):
        single = {name: own[0] for name, own in lists.items() if len(own) == 1}
        return (
            None
            if len(single) < len(lists)
            else {n: str(v) if key == "units" else v for n, v in single.items()}
        )
    return {name: list(map(str, own)) for name, own in lists.items() if own}


def _faults(entry: TableMapping) -> list[str]:
    """What is wrong with an entry, whatever its file holds."""
    layout, problems = entry.layout, []
    known = [column.name for column in layout.columns]
    if entry.table == "settings" and not entry.file:
        known = list(SETTINGS)
    named = [*entry.columns, *entry.units, *entry.unit_columns, *entry.subtract, *entry.values]
    for name in dict.fromkeys([*named, *filter(None, [entry.across])]):
        base = name.partition(":")[0]
        if base not in known or (base != name and not layout.column(base).by_product):
            hint = suggest(name, known) or f"; it has {listing(known, 30)}"
            if any(heading in known for heading in entry.columns.get(name, ())):
                hint = '; write the column first and your heading second, as in zone = "Ship-to"'
            problems.append(f"{entry.table} has no column {quoted(name)}{hint}")
    if problems:
        return problems
    if not entry.file:
        unused = [key for key in entry.section() if key not in ("values", "units")]
        return [f'{listing(unused)} needs a file; add a line such as file = "sites.csv"'] * bool(
            unused
        )
    for name in dict.fromkeys([*entry.units, *entry.unit_columns, *entry.subtract]):
        if not layout.column(name).unit or name not in (*entry.columns, *entry.values):
            problems.append(f"{name} is no column of numbers that this section fills")
    for name, headings in entry.columns.items():
        several = len(headings) > 1 or headings == [OTHER_COLUMNS]
        if several and layout.column(name).unit and not entry.across:
            problems.append(
                f'{name} has several headings; say what they are, as in across = "date" or "zone"'
            )
    given = {*entry.columns, *entry.values, entry.across}
    needed = [
        key
        for key in layout.keys
        if key not in given and (entry.table, key) != ("demand", "product")
    ]
    needed += ["quantity"] * (layout.has("quantity") and "quantity" not in given)
    if entry.table == "history":
        needed += ["start"] * (not {"start", "start_day"} & given)
        needed += ["end or days"] * (not {"end", "days"} & given)
    return problems + [f"columns does not say which heading is {name}" for name in needed]
