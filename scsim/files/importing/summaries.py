"""The sample values, totals and groups by which a user can tell that a column is the right one."""

import numpy as np

from scsim.files.importing.account import ColumnAccount, Doubt, TableAccount
from scsim.files.importing.mapping import PERIODS
from scsim.files.tables.grid import distinct, text_of
from scsim.files.tables.groups import parts_rows, shares_of, shares_text
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import Table
from scsim.files.tables.units import NO_UNIT
from scsim.formats import counted

_SAMPLES = 3
_ADDED = ("quantity", "capacity", "fixed_cost", "days")


def summarise(table: Table, account: TableAccount) -> None:
    """Fill in an account from its table, once the numbers are read."""
    entry = account.mapping
    account.rows_used = len(np.unique(table.rows))
    for name, cells in table.cells.items():
        shown = dict.fromkeys(text_of(cell) for cell in cells[:1000] if cell != "")
        if not shown and name not in entry.columns:
            continue
        headings = entry.columns.get(name) or (
            entry.columns.get("date", []) if name in PERIODS else []
        )
        summary, total = _summary(table, name)
        account.columns.append(
            ColumnAccount(name, tuple(headings), tuple(shown)[:_SAMPLES], summary, total)
        )
    weights, of = np.ones(len(table)), "the rows"
    if "quantity" in table.values:
        weights, of = table.values["quantity"], "the quantity"
    elif "length" in table.values and np.isfinite(table.values["length"]).all():
        weights, of = table.values["length"], "the days down"
    for heading, cells in table.others.items():
        if parts_rows(heading, cells, table.layout):
            shares = shares_of(cells, weights)
            groups = f"{shares_text(shares)} of {of}"
            text = f"{quoted(heading)} parts the rows, and all these count: {groups}"
            account.doubts.append(Doubt("groups", text, tuple(map(text_of, shares)), heading))


def _summary(table: Table, name: str) -> tuple[str, float | None]:
    if name in table.values:
        values = table.values[name][np.isfinite(table.values[name])]
        if not len(values):
            return "", None
        if name in _ADDED and not (table.span and table.units.get(name, NO_UNIT).per_time):
            return f"{_figure(values.sum())} in all", float(values.sum())
        return " to ".join(dict.fromkeys(map(_figure, (values.min(), values.max())))), None
    if name in PERIODS and table.span and name == next(p for p in PERIODS if p in table.cells):
        return table.span.text, None
    different = [text_of(cell) for cell in distinct(table.cells[name])[1] if cell != ""]
    if name in ("start", "end") and (
        days := [text[:10] for text in different if text[0].isdigit()]
    ):
        return f"{min(days)} to {max(days)}", None
    return counted(len(different), "value"), None


def _figure(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
