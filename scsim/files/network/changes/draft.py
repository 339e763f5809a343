"""A network's tables while they are being edited."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.network import Network
from scsim.files.network.assemble import ReadTables, build
from scsim.files.network.settings import read_settings
from scsim.files.tables.grid import Cell, Cells, distinct, text_of
from scsim.files.tables.ids import UNKNOWN
from scsim.files.tables.messages import Messages
from scsim.files.tables.schema import NETWORK
from scsim.files.tables.table import Table


class Draft:
    """Every edit replaces a table, so the tables that it started from stay as they were."""

    def __init__(self, read: ReadTables) -> None:
        self.read, self.ids = read, read.ids
        self.tables: dict[str, Table] = dict(read.tables)

    def finished(self, messages: Messages) -> ReadTables:
        """The tables as they now are, which report to `messages`."""
        tables = {name: replace(table, messages=messages) for name, table in self.tables.items()}
        settings = read_settings(tables["settings"])
        unit = settings.distance_unit or self.read.settings.distance_unit
        return replace(self.read, tables=tables, settings=replace(settings, distance_unit=unit))

    def in_force(self) -> Network:
        """The network of the tables as they now are, whatever is still wrong with them."""
        messages = Messages()
        return build(self.finished(messages), messages)

    def ids_in(self, name: str, key: str) -> Cells:
        """A column of ids, each spelt as the table that defines it spells it."""
        codes, cells = distinct(self.tables[name].column(key))
        known = self.ids.get(key)
        places = [known.find(cell) if known else UNKNOWN for cell in cells]
        spelt = [
            known.ids[place] if known and place != UNKNOWN else text_of(cell)
            for cell, place in zip(cells, places, strict=True)
        ]
        return np.array(spelt, dtype=object)[codes]

    def put(self, name: str, column: str, rows: Bools, cells: Cell | Cells | Floats) -> None:
        """Write into the chosen rows of a column. Numbers go in as floats, with NaN for a blank."""
        table = self.tables[name]
        if not rows.any():
            return
        base = column.partition(":")[0]
        if not table.layout.has(base):  # it could not be understood, and was left out
            columns = (*table.layout.columns, NETWORK[name].column(base))
            table = replace(table, layout=replace(table.layout, columns=columns))
        written, values = table.column(column).copy(), dict(table.values)
        written[rows] = cells
        if table.layout.column(base).unit:
            values[column] = table.numbers(column)
            values[column][rows] = written[rows].astype(float)
            written[rows & np.isnan(values[column])] = ""
        self.tables[name] = replace(table, cells=table.cells | {column: written}, values=values)

    def add_rows(self, name: str, ids: Mapping[str, Sequence[str]]) -> Bools:
        """Add rows that hold these ids and nothing else. Returns which rows they are."""
        table, count = self.tables[name], len(next(iter(ids.values())))
        if count:
            blanks, first = np.full(count, "", dtype=object), table.rows.max(initial=1) + 1
            self.tables[name] = Table(
                layout=table.layout,
                label=table.label,
                messages=table.messages,
                distance_unit=table.distance_unit,
                rows=np.append(table.rows, first + np.arange(count)),
                cells={
                    key: np.append(table.column(key), np.array(ids.get(key, blanks), dtype=object))
                    for key in (*table.cells, *ids)
                },
                values={
                    key: np.append(values, np.full(count, np.nan))
                    for key, values in table.values.items()
                },
            )
        return np.arange(len(table) + count) >= len(table)
