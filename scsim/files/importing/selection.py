"""One section of a mapping carried out: the rows that count, under the format's column names.

Nothing is guessed here. Every row that is left out is counted, with its reason.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.arrays import Bools
from optimizer.model.errors import InputError
from scsim.files.importing.account import LeftOutRows, TableAccount
from scsim.files.importing.mapping import OTHER_COLUMNS, PERIODS, TableMapping, Value
from scsim.files.tables.columns import check_lengths, not_data, typed_unit, units_row
from scsim.files.tables.dated import over_periods
from scsim.files.tables.grid import Cell, Cells, as_cell, distinct, text_of
from scsim.files.tables.groups import parts_rows
from scsim.files.tables.headings import Heading
from scsim.files.tables.log_columns import joined_moments
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.periods import period_kind, read_period
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.recognition.columns import unit_in_heading
from scsim.files.tables.recognition.exports import Export, ExportColumn
from scsim.files.tables.statuses import own_statuses, statuses_in, strongest
from scsim.files.tables.table import Columns, Table
from scsim.files.tables.total_words import is_total
from scsim.files.tables.totals import without_notes, without_sums
from scsim.files.tables.unit_columns import add_row_units, split_off_rates
from scsim.files.tables.units import Unit, column_unit
from scsim.formats import listing

LESS = ":less"  # ends the name of a column that is to be taken off another
_MOST_REASONS = 8  # values of one column whose rows are counted apart
_OF_EVENTS = ("demand", "shipments", "history")


@dataclass
class Selection:
    """A table on its way through an import, with the account of its rows."""

    table: Table
    account: TableAccount

    def leave_out(self, rows: Bools, reason: str) -> None:
        self.narrow(self.table.keep(~rows), reason)

    def narrow(self, table: Table, reason: str) -> None:
        """Go on with a table that lacks some rows, for this reason."""
        if len(table) < len(self.table):
            count(self.account, np.setdiff1d(self.table.rows, table.rows), reason)
        self.table = table


def count(account: TableAccount, rows: np.ndarray, reason: str) -> None:
    if len(rows):
        account.left_out.append(LeftOutRows(reason, tuple(rows.tolist())))


def select(export: Export, account: TableAccount, messages: Messages) -> Selection:
    """The table that a section takes from its export, with its numbers yet to be read."""
    entry = account.mapping
    account.label, account.rows_read = export.label, len(export.body)
    account.headings = [column.heading for column in export.columns]
    grid = without_notes(export.grid, Messages())
    if export.top + 1 < len(grid.rows) < len(export.grid.rows):
        count(account, export.grid.rows[len(grid.rows) :], "a note under the table")
        export = replace(export, grid=grid)
    if hidden := np.isin(export.grid.hidden, export.grid.rows).sum():
        messages.warn(f"{export.label}: {hidden:,} hidden rows are read like any other.")

    source, given = _Source(export, entry), {*entry.columns, *entry.values, entry.across}
    table = Table(
        layout=replace(entry.layout, keys=tuple(key for key in entry.layout.keys if key in given)),
        label=export.label,
        messages=messages,
        rows=export.grid.rows[export.top + 1 :],
        cells={name: source.cells_for(name) for name in entry.columns if name != source.stacked},
        headings={name: ", ".join(source.headings(name)[:3]) for name in entry.columns},
        others=source.others(),
        delimiter=export.grid.delimiter,
    )
    wanted, remarks = _wanted_rows(table, source, account)
    table = _with_units(table, source, remarks)
    selection = Selection(_stacked(table.keep(wanted), source, wanted), account)
    _fill_in_values(selection)
    selection.narrow(_quietly(without_sums, selection.table), "a total of other rows")
    if entry.table in _OF_EVENTS:
        _leave_out_blanks(selection)
    if not len(selection.table):
        why = listing([f"{len(each.rows):,} for {each.reason}" for each in account.left_out])
        raise InputError(
            f"{export.label} has no rows for [{entry.table}]" + f"; left out were {why}" * bool(why)
        )
    _with_periods(selection)
    return selection


class _Source:
    """An export's columns, as a section names and amends them."""

    def __init__(self, export: Export, entry: TableMapping) -> None:
        self.export, self.entry = export, entry
        self.named = {self.column(heading) for heading in entry.headings()}
        numeric = [name for name in entry.columns if entry.layout.column(name).unit]
        #: The column of numbers that a matrix spreads over several headings.
        self.stacked = max(numeric, key=lambda name: len(self.columns(name)), default="") * bool(
            entry.across
        )

    def column(self, heading: str) -> ExportColumn:
        found = self.export.column(heading)
        assert found
        return found

    def columns(self, name: str) -> list[ExportColumn]:
        if self.entry.columns[name] != [OTHER_COLUMNS]:
            return [self.column(heading) for heading in self.entry.columns[name]]
        rest = [c for c in self.export.columns if c not in self.named and not is_total(c.heading)]
        return [c for c in rest if self.entry.across not in PERIODS or read_period(c.heading)]

    def headings(self, name: str) -> list[str]:
        return [column.heading for column in self.columns(name)]

    def cells(self, column: ExportColumn) -> Cells:
        for heading, new in self.entry.replace.items():
            if self.column(heading) is column:
                codes, old = distinct(column.cells)
                by_key = {_key(typed): as_cell(value) for typed, value in new.items()}
                return np.array([by_key.get(_key(cell), cell) for cell in old], dtype=object)[codes]
        return column.cells

    def cells_for(self, name: str) -> Cells:
        layout, columns = self.entry.layout, self.columns(name)
        if name != "status":
            return joined_moments([self.cells(column) for column in columns])
        statuses = []
        for column in columns:
            cells = self.cells(column)
            words = statuses_in(column.heading, cells) if layout.name != "suppliers" else None
            statuses.append(own_statuses(cells, layout) if words is None else words)
        return strongest(*statuses)

    def others(self) -> dict[str, Cells]:
        """The unread columns that part the rows. A log keeps all, to tell its tickets apart."""
        entry = self.entry
        read = {column for name in entry.columns for column in self.columns(name)}
        read |= {self.column(h) for own in entry.unit_columns.values() for h in own}
        read |= {self.column(heading) for heading in entry.keep}
        return {
            column.heading: column.cells
            for column in self.export.first_columns
            if column not in read
            and (entry.table == "history" or parts_rows(column.heading, column.cells, entry.layout))
        }


def _key(value: Value | Cell) -> str:
    """A value as keep, drop and replace compare it: in any letter case, and 0.0 as 0."""
    text = text_of(as_cell(value)).strip().casefold()
    whole, point, decimals = text.partition(".")
    return (
        whole
        if point and whole.isdigit() and not decimals.strip("0") and len(decimals) != 3
        else text
    )


def _quietly(step: Callable[[Table], Table], table: Table) -> Table:
    """A reader's step without its warnings, since the rows that it leaves out are counted."""
    return replace(step(replace(table, messages=Messages())), messages=table.messages)


def _wanted_rows(
    table: Table, source: _Source, account: TableAccount
) -> tuple[Bools, Cells | None]:
    """The rows that are data and pass keep and drop, and any row of units under the header."""
    export, entry = source.export, source.entry
    wanted = np.ones(len(table), dtype=bool)

    def leave_out(rows: Bools, reason: str) -> None:
        count(account, table.rows[rows & wanted], reason)
        wanted[rows] = False

    check_lengths(table, export.grid, export.top)
    keys = tuple(key for key in entry.layout.keys if key in table.cells)
    places = {name: source.columns(name)[0].place for name in entry.columns}
    remarks = np.zeros(len(table), dtype=bool)
    if keys:
        quiet = replace(table, messages=Messages(), layout=replace(entry.layout, keys=keys))
        header = np.array(list(map(text_of, export.grid.cells[export.top])), dtype=object)
        leave_out(not_data(quiet, header, export.body, places), "a total, or the header again")
        remarks = units_row(quiet, export.body, [places[key] for key in keys])
        leave_out(remarks, "a row of units")
    for keeps, filters in ((True, entry.keep), (False, entry.drop)):
        for heading, listed in filters.items():
            column, named = source.column(heading), set(map(_key, listed))
            codes, values = distinct(column.cells)
            out = [code for code, value in enumerate(values) if (_key(value) in named) != keeps]
            if keeps and (absent := named - set(map(_key, values))):
                missing = listing([quoted(value) for value in listed if _key(value) in absent])
                table.messages.clue(f"{table.label}: no row has {missing} under {quoted(heading)}.")
            if len(out) > _MOST_REASONS:
                verb = "not kept" if keeps else "dropped"
                leave_out(
                    np.isin(codes, out), f"a value of {quoted(column.heading)} that is {verb}"
                )
            for code in out if len(out) <= _MOST_REASONS else ():
                shown = quoted(text_of(values[code])) if values[code] != "" else "blank"
                leave_out(codes == code, f"{quoted(column.heading)} being {shown}")
    return wanted, export.body[0] if remarks.any() else None


def _with_units(table: Table, source: _Source, remarks: Cells | None) -> Table:
    """The mapping's unit comes first, then the heading's, then that in a row of units."""
    entry, layout = source.entry, table.layout
    columns = Columns(table, 0, source.export.grid.columns, {}, dict(table.cells))
    named = {name: source.columns(name)[0] for name in entry.columns if layout.column(name).unit}
    for name, (heading, *_) in entry.subtract.items():
        named[name + LESS] = source.column(heading)
        columns.cells[name + LESS], table.headings[name + LESS] = (
            source.cells(named[name + LESS]),
            heading,
        )
    for name, column in named.items():
        remark = (
            ""
            if name == source.stacked
            else unit_in_heading(column.heading, layout.column(name), layout)
        )
        remark = remark or (text_of(remarks[column.place]) if remarks is not None else "")
        if name not in entry.units:
            table.units[name] = typed_unit(
                table, column.heading, Heading(layout.column(name), 0, remark=remark)
            )
    table.units.update(stated_units(entry))
    for name, headings in entry.unit_columns.items():
        for heading in headings:
            codes, cells = distinct(source.cells(source.column(heading)))
            texts = ["" if means_nothing(cell) else text_of(cell) for cell in cells]
            add_row_units(columns, name, np.array(texts, dtype=object)[codes])
    split_off_rates(columns)
    return replace(table, cells=columns.cells, row_units=columns.row_units)


def stated_units(entry: TableMapping) -> dict[str, Unit]:
    """The units that a section states. One that cannot be converted is an error."""
    units = {}
    for name, text in entry.units.items():
        column = entry.layout.column(name)
        if (unit := column_unit(text, column)) is None:
            raise InputError(
                f"[{entry.table}] of the mapping gives {name} in {quoted(text)}, which cannot be "
                f"converted to {column.unit}"
            )
        units[name] = unit
    return units


def _stacked(table: Table, source: _Source, wanted: Bools) -> Table:
    """A matrix with a row for each of its cells. A blank is no demand, or no such lane."""
    if not (name := source.stacked):
        return table
    columns, across = source.columns(name), source.entry.across
    if not columns:
        raise InputError(f"{table.label} has no other columns for {name}")
    values = np.column_stack([source.cells(column)[wanted] for column in columns]).ravel()
    headings = np.array(
        [source.export.grid.cells[source.export.top, c.place] for c in columns], object
    )
    table = table.pick(np.repeat(np.arange(len(table)), len(columns)))
    if name == "quantity":
        values[values == ""] = 0
    cells = {across: np.tile(headings, len(values) // len(columns)), name: values}
    return replace(table, cells=table.cells | cells, across=across).keep(values != "")


def _fill_in_values(selection: Selection) -> None:
    table = selection.table
    for name, value in selection.account.mapping.values.items():
        cells = table.column(name).copy()
        cells[cells == ""] = as_cell(value)
        table.cells[name] = cells


def _leave_out_blanks(selection: Selection) -> None:
    """An order or an outage with no site, quantity or date cannot be placed."""
    layout = selection.table.layout
    for name in (*layout.keys, "quantity", *PERIODS):
        table = selection.table
        if name in table.cells and (blank := table.blank(name)).any():
            reason = f"{quoted(table.headings.get(name, name))} being blank"
            table.warn(blank, f"left out for {reason}")
            selection.leave_out(blank, reason)


def _with_periods(selection: Selection) -> None:
    table, entry = selection.table, selection.account.mapping
    given: Sequence[str] = [
        name for name in PERIODS if name in table.cells and table.layout.has("quantity")
    ]
    if not given:
        return
    name, cells = given[0], table.cells[given[0]]
    kind = (period_kind("period", cells) or "date") if name == "date" else name
    years = table.cells.get("year") if kind not in ("date", "year") else None
    renamed = {key: own for key, own in table.cells.items() if key not in PERIODS} | {kind: cells}
    table = replace(table, cells=renamed | ({} if years is None else {"year": years}))
    table = replace(table, across=kind if table.across in PERIODS else table.across)
    heading = table.headings[kind] = table.headings.get(name, "the heading")
    dated = over_periods(
        replace(table, across=""),
        kind,
        heading,
        cells,
        years,
        stated=True,
        day_first=entry.day_first,
    )
    selection.narrow(replace(dated, across=table.across), "a total of other rows")
