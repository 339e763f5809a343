"""A whole mapping carried out: every table read, converted, completed and checked with the rest."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.model.network import Network
from scsim.files.importing.account import LeftOutRows, TableAccount
from scsim.files.importing.logs import clean_log, place_in_network
from scsim.files.importing.mapping import LAYOUTS, TableMapping
from scsim.files.importing.selection import LESS, Selection, select
from scsim.files.importing.sources import ExportFiles
from scsim.files.importing.stubs import KINDS, USUAL_COLUMNS, found_ids, stub_table
from scsim.files.importing.summaries import summarise
from scsim.files.importing.written import WrittenTable, with_columns, written_table
from scsim.files.network.additions import STRICT_FROM
from scsim.files.network.assemble import assemble
from scsim.files.network.changes.editor import with_editor
from scsim.files.network.fingerprint import input_hash
from scsim.files.network.risks import with_return_periods
from scsim.files.tables.dated import per_year
from scsim.files.tables.grid import text_of
from scsim.files.tables.messages import Messages
from scsim.files.tables.quantities import read_numbers
from scsim.files.tables.schema import NETWORK, spelling
from scsim.files.tables.sheets import Sheet
from scsim.files.tables.units import unit_of


@dataclass
class Carried:
    """What a mapping gave. Its errors and warnings are in the `Messages` that it was given."""

    accounts: list[TableAccount]
    tables: dict[str, WrittenTable] = field(default_factory=dict)
    #: None if there is no demand, if a blank must still be filled in, or after an error.
    network: Network | None = None


def carry_out(
    accounts: list[TableAccount],
    sources: ExportFiles,
    own_tables: Mapping[str, Sheet],
    name: str,
    messages: Messages,
) -> Carried:
    """Make the tables of a mapping, and check them as a network if there is any demand.

    Args:
        accounts: One for each section. They are filled in, and those of stubs are added.
        sources: The user's files.
        own_tables: The tables that the user keeps in the folder, which take the place of stubs.
        name: The network's, unless its settings give one.
        messages: Where errors and warnings go.
    """
    selections = []
    for account in accounts:
        if account.mapping.file:
            with messages.collecting():
                selections.append(select(sources.export(account.mapping), account, messages))
    _note_what_is_unread(accounts)
    if len(selections) == sum(bool(account.mapping.file) for account in accounts):
        with messages.collecting():
            selections += _stubs(accounts, selections, own_tables, messages)
    _read_numbers(selections, messages)
    logs = [each for each in selections if each.table.layout.name == "history"]
    for log in logs:
        clean_log(log)

    carried = Carried(accounts)
    if not messages.errors:
        carried.tables = _written([each for each in selections if each not in logs], own_tables)
        network = _checked(carried, own_tables, name, messages)
        for log in logs if network else ():
            assert network
            place_in_network(log, network)
        if logs:
            carried.tables["history"] = written_table([log.table for log in logs])
        if not messages.errors and not any(account.to_fill for account in accounts):
            carried.network = network
    for selection in selections:
        summarise(selection.table, selection.account)
    _forget_rows_used_elsewhere(selections)
    return carried


def _note_what_is_unread(accounts: Sequence[TableAccount]) -> None:
    named: dict[str, set[str]] = defaultdict(set)
    for account in accounts:
        named[account.label] |= set(map(spelling, account.mapping.headings()))
    for account in accounts:
        if ["*"] not in account.mapping.columns.values():
            account.unread = [
                h for h in account.headings if spelling(h) not in named[account.label]
            ]


def _stubs(
    accounts: list[TableAccount],
    selections: Sequence[Selection],
    own_tables: Mapping[str, Sheet],
    messages: Messages,
) -> list[Selection]:
    """The tables with no file: those that the mapping lists, and those that the others need."""
    listed = [account.mapping.table for account in accounts if not account.mapping.file]
    supplied = {each.table.layout.name for each in selections} | set(own_tables)
    ids = found_ids([each.table for each in selections], listed, supplied)
    needed = [f"{kind}s" for kind in KINDS if ids[kind]]
    if supplied != {"history"}:
        needed += ["demand"] + ["dcs"] * (not {"plants", "dcs"} & {*needed, *supplied, *listed})
    for table in needed:
        if table not in (*supplied, *listed):
            accounts.append(TableAccount(TableMapping(table)))
    accounts.sort(key=lambda account: list(LAYOUTS).index(account.mapping.table))
    return [
        Selection(stub_table(account.mapping, ids, messages), account)
        for account in accounts
        if not account.mapping.file
        and (account.mapping.values or account.mapping.table not in supplied)
    ]


def _settings(selections: Sequence[Selection]) -> dict[str, str]:
    tables = [each.table for each in selections if each.table.layout.name == "settings"]
    pairs = (zip(table.column("key"), table.column("value"), strict=True) for table in tables)
    return {spelling(text_of(key)): text_of(value) for own in pairs for key, value in own}


def _read_numbers(selections: Sequence[Selection], messages: Messages) -> None:
    settings = _settings(selections)
    unit = unit_of(settings.get("distanceunit", ""), "distance") or ""
    tables = {str(at): with_return_periods(each.table) for at, each in enumerate(selections)}
    read = read_numbers(tables, unit, settings.get("currency", ""))
    for selection, table in zip(selections, read.values(), strict=True):
        for name in [name for name in table.cells if name.endswith(LESS)]:
            del table.cells[name]
            table.values[name.removesuffix(LESS)] -= np.nan_to_num(table.values.pop(name))
            table.values[name.removesuffix(LESS)] = table.values[name.removesuffix(LESS)].round(9)
        selection.narrow(table, "a placeholder for no such lane")
        if table.layout.name == "shipments":
            per_year(table)  # says which period they cover, as the network will of its demand
    messages.errors[:] = [
        error + ", or set day_first = true or false in the mapping" * error.endswith("in that form")
        for error in messages.errors
    ]


def _written(
    selections: Sequence[Selection], own_tables: Mapping[str, Sheet]
) -> dict[str, WrittenTable]:
    tables = {}
    for name, layout in LAYOUTS.items():
        parts = [each for each in selections if each.table.layout.name == name]
        if not parts:
            continue
        table = written_table([part.table for part in parts])
        sized = name == "dcs" and any(each.table.layout.name == "sizes" for each in selections)
        blanks = [
            column.name
            for column in layout.columns
            if column.required
            and column.unit
            and not sized
            and not any(heading.startswith(column.name) for heading in table.columns)
        ]
        account = parts[0].account
        account.to_fill = [layout.keys[0]] * (not len(table.rows)) + blanks
        usual = () if account.mapping.file else USUAL_COLUMNS.get(name, ())
        tables[name] = with_columns(
            table, {each: "" for each in (*blanks, *usual) if each not in table.columns}
        )
    if "settings" not in own_tables and (implied := _implied_settings(selections)):
        stated = tables["settings"].columns if "settings" in tables else {}
        more = {"key": list(implied), "value": list(implied.values())}
        columns = {key: np.array([*stated.get(key, ()), *more[key]], dtype=object) for key in more}
        tables["settings"] = WrittenTable.new("settings", columns)
    return tables


def _implied_settings(selections: Sequence[Selection]) -> dict[str, str]:
    """What the headings said, and the written ones no longer do: the format, miles, a currency."""
    tables = [each.table for each in selections if each.table.layout.name in NETWORK]
    added = any(
        max(table.layout.since, table.layout.column(name).since) >= STRICT_FROM
        for table in tables
        for name in table.cells
    )
    currencies = {
        unit.name
        for table in tables
        for name, unit in table.units.items()
        if name in table.cells and table.layout.column(name).measure == "money"
    }
    implied = {
        "format": str(STRICT_FROM) * added,
        "distance_unit": "mi" * any(table.distance_unit == "mi" for table in tables),
        "currency": max(currencies, key=len, default=""),
    }
    stated = _settings(selections)
    return {key: value for key, value in implied.items() if value and spelling(key) not in stated}


def _checked(
    carried: Carried, own_tables: Mapping[str, Sheet], name: str, messages: Messages
) -> Network | None:
    """The network, with 0 standing in for what is yet to be filled in."""
    to_fill = {
        account.mapping.table: account.to_fill for account in carried.accounts if account.to_fill
    }
    if "demand" not in (*carried.tables, *own_tables) or "demand" in to_fill:
        return None
    sheets = dict(own_tables)
    for table in carried.tables.values():
        if table.name not in NETWORK:
            continue
        if not len(table.rows):
            key = NETWORK[table.name].keys[0]
            table = WrittenTable.new(table.name, {key: np.array(["new"], dtype=object)})
        numbers = [
            each for each in to_fill.get(table.name, ()) if each not in NETWORK[table.name].keys
        ]
        table = with_columns(table, dict.fromkeys(numbers, "0"))
        sheets[table.name] = Sheet(table.name, table.name, table.label, table.grid)
    own, network = Messages(), None
    with messages.collecting():
        network, read = assemble(sheets, own)
        about = replace(
            network.about, name=network.about.name or name, input_hash=input_hash(network)
        )
        network = with_editor(replace(network, about=about), read)
    messages.warnings += own.warnings
    return network


def _forget_rows_used_elsewhere(selections: Sequence[Selection]) -> None:
    """The plants in a list of sites are not left out just because they are no DCs."""
    for selection in selections:
        others = [
            each.table.rows
            for each in selections
            if each is not selection
            and each.account.label == selection.account.label
            and each.account.mapping.table != "shipments"
        ]
        if others and selection.account.left_out:
            used = np.concatenate(others)
            rest = [
                (each.reason, np.setdiff1d(each.rows, used)) for each in selection.account.left_out
            ]
            selection.account.left_out = [
                LeftOutRows(why, tuple(rows.tolist())) for why, rows in rest if len(rows)
            ]
