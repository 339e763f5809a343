"""What can be changed about a target, for a form that edits it."""

from typing import NamedTuple

import numpy as np

from optimizer.model.assumptions import OUTAGE_SHAPES, PROBABILITY_MEANINGS, SOURCING_RULES
from optimizer.model.demand import DISTRIBUTIONS
from optimizer.model.editing import current_provenance
from optimizer.model.network import Network
from optimizer.model.stock import POLICIES
from optimizer.model.tables import DC_STATUSES, SUPPLIER_STATUSES
from scsim.files.network.changes.draft import Draft
from scsim.files.network.changes.editor import NetworkEditor
from scsim.files.network.changes.targets import editable, find_rows, parse_target
from scsim.files.network.lane_kinds import ENDS
from scsim.files.network.measures import MEASURE_STATUSES
from scsim.files.network.settings import setting_named
from scsim.files.tables.grid import text_of
from scsim.files.tables.schema import SETTINGS
from scsim.files.tables.table import Table

_CHOICES = {
    "distribution": DISTRIBUTIONS,
    "policy": POLICIES,
    "outage_shape": OUTAGE_SHAPES,
    "distance_unit": ("km", "mi"),
    "probability_means": PROBABILITY_MEANINGS,
    "sourcing": SOURCING_RULES,
}
_STATUSES = {
    "measures": MEASURE_STATUSES,
    "suppliers": SUPPLIER_STATUSES,
    **dict.fromkeys(ENDS, ("candidate", "excluded")),
}


class EditableColumn(NamedTuple):
    """A column of one target. `f"{target}.{name}"` is the key of a change to it."""

    name: str
    value: float | str | None  # as the table has it; None for a blank
    unit: str  # empty for text
    meaning: str
    if_blank: str
    choices: tuple[str, ...]  # the words that it takes, if they are few


def choices_for(table: str, column: str) -> tuple[str, ...]:
    """The words that a column or a setting takes. Empty for numbers and free text."""
    return _STATUSES.get(table, DC_STATUSES) if column == "status" else _CHOICES.get(column, ())


def editable_columns(network: Network, target: str) -> list[EditableColumn]:
    """The columns that a change may set for a target such as "dc:BJ", with their values.

    The values are those of the tables with the changes so far, before anything that `adjust` does.
    Of a target with several rows, they are the first's.
    """
    editor = current_provenance(network).editor
    assert isinstance(editor, NetworkEditor)
    draft = Draft(editor.read)
    found = parse_target(draft, target)
    if found.kind == "settings":
        table = draft.tables["settings"]
        given = dict(zip(map(setting_named, table.texts("key")), table.texts("value"), strict=True))
        return [
            EditableColumn(key, given.get(key) or None, "", text, "", choices_for("settings", key))
            for key, text in SETTINGS.items()
        ]
    row = int(np.argmax(find_rows(draft, found, adding=True)))
    table = draft.tables[found.table]
    return [
        EditableColumn(
            name,
            _value(table, name, row),
            column.unit,
            column.meaning,
            "" if column.required else column.blank,
            choices_for(found.table, name),
        )
        for column in editable(found)
        for name in (column.name, *(n for n in table.cells if n.startswith(f"{column.name}:")))
    ]


def _value(table: Table, name: str, row: int) -> float | str | None:
    if table.blank(name)[row]:
        return None
    return (
        float(table.values[name][row]) if name in table.values else text_of(table.cells[name][row])
    )
