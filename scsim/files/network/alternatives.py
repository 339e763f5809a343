"""From the alternatives table to its rows. They are applied in `changes.alternatives`."""

from optimizer.model.editing import ListedChange
from scsim.files.tables.ids import usable_ids
from scsim.files.tables.table import Table


def read_alternatives(table: Table) -> tuple[ListedChange, ...]:
    """The rows as text. A blank value stands for a blank cell, but the rest must be given."""
    for key in table.layout.keys:
        table = table.keep(usable_ids(table, key))
    return tuple(map(ListedChange, *map(table.texts, ListedChange._fields)))
