"""An account of every file, sheet and column: what it was read as, or that it was not."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.network_data import Usage
from scsim.files.tables.grid import Grid
from scsim.files.tables.header import headings_in
from scsim.files.tables.headings import STUDY_TABLES
from scsim.files.tables.ids import Ids
from scsim.files.tables.messages import Messages
from scsim.files.tables.recognition.peers import peer_of
from scsim.files.tables.schema import HISTORY
from scsim.files.tables.sheets import Sheet
from scsim.files.tables.unused import content_of, is_numbering, warn_of_unused_columns
from scsim.formats import listing

_SITES = {"zone": "zones", "DC": "dcs", "plant": "plants", "supplier": "suppliers"}
_MOST_COLUMNS, _MOST_ROWS = 50, 200  # that are looked at in an unused table


def account_for(
    sheets: Sequence[Sheet], chosen: Mapping[str, Sheet], network: Network, messages: Messages
) -> tuple[Usage, ...]:
    """List everything, and warn of what is unused but holds numbers, statuses or known ids."""
    tables = {**_SITES, "product": "products", "hazard": "hazards"}
    known = [Ids(noun, getattr(network, table).ids, "") for noun, table in tables.items()]
    warn_of_unused_columns(messages, known)
    if peer := peer_of(sheet.name for sheet in sheets):
        unused = [sheet.label for sheet in sheets if not sheet.table]
        messages.warn(
            f"This is an export of {peer.name}, of which {listing(unused, 12)} is not used. "
            f"{peer.beware} `scsim import` reads more of it."
        )
    account = []
    for sheet in sheets:
        within = f"{sheet.label}, sheet "
        columns = [
            Usage(sheet.name, sheet.label, heading, meaning)
            for (label, heading), meaning in messages.read_as.items()
            if label == sheet.label or label.startswith(within)
        ]
        used = bool(columns) and sheet.table is not None and chosen[sheet.table] is sheet
        account += [Usage(sheet.name, sheet.label, None, str(sheet.table) if used else "")]
        account += columns
        if not used:
            _warn_if_data(sheet.label, sheet.glance, known, messages)
        for label, glance in messages.other_sheets.items():
            if label.startswith(within):
                account.append(Usage(label.removeprefix(within), label, None, ""))
                _warn_if_data(label, glance, known, messages)
    return tuple(account)


def _warn_if_data(
    label: str, glance: Callable[[], list[Grid]], known: list[Ids], messages: Messages
) -> None:
    if any(text.startswith(label) or f" {label} ignored" in text for text in messages.warnings):
        return
    found: dict[str, None] = {}
    with suppress(InputError):  # what cannot be read is no reason to stop, and is listed anyway
        for grid in glance():
            if len(grid.rows) > 1 and not _is_for_a_study(grid):
                columns = grid.cells[1:_MOST_ROWS, :_MOST_COLUMNS].T
                data = (cells for cells in columns if len(cells) < 3 or not is_numbering(cells))
                found |= dict.fromkeys(content_of(cells, known) for cells in data)
    # Statuses say nothing without ids beside them, and a page of notes may hold Yes and No.
    if (contents := list(filter(None, found))) and contents != ["statuses"]:
        messages.warn(
            f"{label} is ignored, though it holds {listing(contents)}; no table has its name."
        )


def _is_for_a_study(grid: Grid) -> bool:
    """A design or a scenario is often kept beside its network, and is read through an option."""
    for layout in STUDY_TABLES:
        named = [heading.column for heading in headings_in(grid.cells[0], layout).values()]
        timed = layout is not HISTORY or any(column.name.startswith("start") for column in named)
        if timed and all(column in named for column in layout.columns if column.required):
            return True
    return False
