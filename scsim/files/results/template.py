"""An editable copy of a bundled example, with a guide to every column."""

import os
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

from optimizer.model.errors import InputError
from scsim.files.network.changes.columns import choices_for
from scsim.files.network.loading import example_folder
from scsim.files.results.atomic import change_files
from scsim.files.results.export import (
    book_bytes,
    heading_cell,
    new_sheet,
    table_bytes,
    text_cell,
    value_cell,
)
from scsim.files.tables.messages import Messages
from scsim.files.tables.schema import NETWORK, SETTINGS, Column, TableLayout
from scsim.files.tables.sheets import OTHER_SPREADSHEETS, TEXT_SUFFIXES, folder_sheets
from scsim.formats import listing

_LAST_ROW = 1_048_576
_WITHOUT = {
    "products": "nothing has a margin",
    "plants": "one free plant that never fails",
    "dcs": "plants ship straight to zones",
    "zones": "the zones in demand",
    "inbound": "every pair is a lane",
    "outbound": "every pair is a lane",
    "production": "every plant makes everything",
    "direct": "none; with no dcs, every pair",
    "seasons": "every month is alike, unless monthly or dated demand shows otherwise",
    "stock": "each site's stock_days are its safety_days",
}
_HOW_TO = (
    "Replace the example's rows with your own, and its name, note and currency in settings.",
    "Leave an optional column blank or delete it. Delete an optional sheet that you do not need.",
    "The sheets with grey tabs are empty, and count only once you fill them in.",
    "Then save, and run scsim check and scsim run with the name of this file.",
)


def write_template(path: Path, example: str) -> list[Path]:
    """Write the example as a workbook or a folder, over nothing. Returns the new files."""
    source = example_folder(example)
    # The guide explains `lanes`, but beside the four tables that it replaces it would mislead.
    tables = {name: _editable(source, NETWORK[name]) for name in NETWORK if name != "lanes"}
    if path.suffix.lower() == ".xlsx":
        folder, files = path.parent, {path.name: _workbook(tables, _credit(source))}
    elif path.suffix.lower() in (*TEXT_SUFFIXES, *OTHER_SPREADSHEETS, ".xlsm"):
        raise InputError(f"a network cannot be written as {path}; give a folder, or an .xlsx file")
    else:
        folder = path
        files = {f"{name}.csv": table_bytes(table) for name, table in tables.items()}
        files |= {"guide.csv": table_bytes(guide()), "README.md": _credit(source).encode()}
    prefix = "" if folder == path else f"{path.stem}-"
    # What comes with an example besides its tables: shipments, incidents and raw exports.
    extras = [file for file in sorted(source.glob("*.csv")) if file.stem not in NETWORK]
    extras += sorted(source.glob("*/*.csv"))
    files |= {prefix + file.relative_to(source).as_posix(): file.read_bytes() for file in extras}
    taken = [folder / name for name in files if os.path.lexists(folder / name)]
    if os.path.lexists(folder) and not folder.is_dir():
        taken = [folder]
    elif folder == path and folder.is_dir():  # a table under another name would be shadowed
        sheets = folder_sheets(folder, Messages())
        taken += [sheet.path for sheet in sheets if sheet.path and sheet.table]
    if taken:
        names = [str(each) for each in dict.fromkeys(taken)]
        raise InputError(
            f"{listing(names, 3)} already exist{'s' * (len(names) == 1)}, and init overwrites "
            "nothing; choose a new name"
        )
    change_files(folder, files)
    return [folder / name for name in files]


def guide() -> pd.DataFrame:
    """A row for each table, each column and each setting."""
    rows = []
    for name, layout in NETWORK.items():
        without = f"with no table: {_WITHOUT[name]}" if name in _WITHOUT else ""
        rows.append((name, "", _yes(layout.required), "", layout.meaning, without, layout.synonyms))
        for column in layout.columns:
            blank = "" if column.required else column.blank
            facts = (_yes(column.required), column.unit, _meaning(column), blank, column.synonyms)
            rows.append((name, column.name, *facts))
        if name == "settings":
            rows += [
                (name, f"key: {key}", "no", "", text, "", "") for key, text in SETTINGS.items()
            ]
    headings = ["table", "column", "required", "unit", "meaning", "if blank", "also named"]
    return pd.DataFrame(rows, columns=headings)


def _yes(required: bool) -> str:
    return "yes" if required else "no"


def _meaning(column: Column) -> str:
    by_product = f"; a column {column.name}:PRODUCT sets it for one product"
    return column.meaning + (by_product if column.by_product else "")


def _credit(source: Path) -> str:
    return (source / "README.md").read_text(encoding="utf-8")


def _editable(source: Path, layout: TableLayout) -> pd.DataFrame:
    """The example's table as text, with a blank column or setting for each that it leaves out."""
    file = source / f"{layout.name}.csv"
    table = pd.read_csv(file, dtype=str, keep_default_na=False) if file.exists() else pd.DataFrame()
    # An override would only repeat products, and production is the plainer way to name products.
    unused = [
        column.name
        for column in layout.columns
        if column.name not in table
        and (column.name in ("unit_cost", "lead_days") or not column.by_product)
        and (layout.name, column.name) != ("plants", "product")
    ]
    table = table.reindex(columns=[*table.columns, *unused], fill_value="")
    if layout.name == "settings":
        table = table.set_index("key").reindex(list(SETTINGS), fill_value="").reset_index()
    return table


def _workbook(tables: dict[str, pd.DataFrame], credit: str) -> bytes:
    from openpyxl import Workbook  # slow to import, and CSV does not need it

    book = Workbook(write_only=True)
    _add_guide(book)
    for name, table in tables.items():
        _add_table(book, NETWORK[name], table)
    sheet = book.create_sheet("about the example")
    for line in credit.splitlines():
        sheet.append([text_cell(sheet, line.lstrip("# "))])
    return book_bytes(book)


def _add_guide(book: Any) -> None:
    from openpyxl.styles import Alignment, PatternFill

    table = guide()
    sheet = new_sheet(book, "guide", table)
    sheet.freeze_panes = f"A{len(_HOW_TO) + 2}"
    for line in _HOW_TO:
        sheet.append([text_cell(sheet, line)])
    sheet.append([heading_cell(sheet, heading) for heading in table.columns])
    for number, row in enumerate(table.itertuples(index=False, name=None), len(_HOW_TO) + 2):
        starts_table = not row[1]
        # Not every program fits a row to its wrapped text.
        sheet.row_dimensions[number].height = 15 * max(len(textwrap.wrap(text, 64)) for text in row)
        cells = [(heading_cell if starts_table else text_cell)(sheet, text) for text in row]
        for cell in cells:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            if starts_table:
                cell.fill = PatternFill("solid", fgColor="DDEBF7")
        sheet.append(cells)


def _add_table(book: Any, layout: TableLayout, table: pd.DataFrame) -> None:
    from openpyxl.utils import get_column_letter

    sheet = new_sheet(book, layout.name, table)
    if table.empty:
        sheet.sheet_properties.tabColor = "BFBFBF"
    columns = [layout.column(name) for name in table.columns]
    for number, column in enumerate(columns, 1):
        letter = get_column_letter(number)
        if not column.unit:  # as text, 01234 keeps its zero and 1-2 does not become a date
            sheet.column_dimensions[letter].number_format = "@"
        if choices := choices_for(layout.name, column.name):
            _offer(sheet, f"{letter}2:{letter}{_LAST_ROW}", choices)
    for row, key in enumerate(table.get("key", ()), 2):
        if choices := choices_for(layout.name, key):
            _offer(sheet, f"B{row}", choices)
    sheet.append([_explained(sheet, name, layout.column(name)) for name in table.columns])
    for values in table.itertuples(index=False, name=None):
        sheet.append([_entry(sheet, *pair) for pair in zip(columns, values, strict=True)])


def _explained(sheet: Any, name: str, column: Column) -> Any:
    """A heading whose note shows when the pointer is over it. A required one is shaded."""
    from openpyxl.comments import Comment
    from openpyxl.styles import PatternFill

    cell = heading_cell(sheet, name)
    lines = [f"{_meaning(column)}."]
    lines += [f"Unit: {column.unit}."] if column.unit else []
    lines += ["Required." if column.required else f"If blank: {column.blank}."]
    cell.comment = Comment("\n".join(lines), "scsim", height=160, width=340)
    if column.required:
        cell.fill = PatternFill("solid", fgColor="DDEBF7")
    return cell


def _entry(sheet: Any, column: Column, text: str) -> Any:
    if not text:
        return None
    if column.unit:
        return value_cell(sheet, float(text))
    cell = text_cell(sheet, text)
    cell.number_format = "@"
    return cell


def _offer(sheet: Any, cells: str, choices: tuple[str, ...]) -> None:
    from openpyxl.worksheet.datavalidation import DataValidation

    menu = DataValidation(type="list", formula1=f'"{",".join(choices)}"', allow_blank=True)
    menu.add(cells)
    sheet.data_validations.append(menu)
