"""The editor that a loaded network carries: it edits the tables, and builds the network again."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from optimizer.model.editing import Change, Provenance
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.network_data import About
from scsim.files.network.assemble import ReadTables, assemble, build
from scsim.files.network.changes.draft import Draft
from scsim.files.network.changes.factors import apply_factor
from scsim.files.network.changes.targets import (
    Target,
    find_column,
    find_rows,
    parse_target,
    split_key,
)
from scsim.files.network.changes.values import change_setting, factor_in, set_value
from scsim.files.network.fingerprint import input_hash
from scsim.files.network.table_names import assign_sheets
from scsim.files.network.writing import network_tables
from scsim.files.tables.messages import Messages
from scsim.files.tables.schema import NETWORK
from scsim.files.tables.sheets import frame_sheets
from scsim.formats import listing

_STARTS_A_ROW = ("quantity", "safety_days", "level", "reorder_point", "order_quantity", "policy")


@dataclass(frozen=True, eq=False)
class NetworkEditor:
    """See `optimizer.model.editing.TableEditor`."""

    read: ReadTables
    about: About
    reading_warnings: tuple[str, ...]  # those that building the network again would not give

    def edited(self, changes: Sequence[Change]) -> Network:
        draft, said, problems = Draft(self.read), list(self.reading_warnings), []
        _add_rows(draft, changes)
        for change in changes:
            warnings: list[str] = []
            try:
                _apply(draft, change, warnings)
            except InputError as error:
                problems += [f"the change {change}: {problem}" for problem in error.problems]
            said += [f"The change {change}: {warning}" for warning in warnings]
        if problems:
            raise InputError(*problems)

        messages = Messages()
        read = draft.finished(messages)
        network = build(read, messages)
        these = f"the change{'s' * (len(changes) > 1)} {listing([*map(str, changes)], 3)}"
        if messages.errors:
            raise InputError(
                *(f"with {these}, {error}" for error in dict.fromkeys(messages.errors))
            )
        about = replace(
            network.about,
            name=network.about.name or self.about.name,
            origin=self.about.origin,
            input_files=self.about.input_files,
            reading=self.about.reading,
            input_hash=input_hash(network),
        )
        idle = [f"Nothing is altered by {these}."] * (about.input_hash == self.about.input_hash)
        warned = tuple(dict.fromkeys([*said, *messages.warnings, *idle]))
        network = replace(network, about=about, warnings=warned)
        return with_editor(network, replace(read, built_with=(*messages.warnings, *idle)))

    @staticmethod
    def read_back(network: Network) -> Network:
        messages = Messages()
        sheets = assign_sheets(frame_sheets(network_tables(network)), "the network", messages)
        again, read = assemble(sheets, messages)
        about = replace(network.about, input_hash=input_hash(again))
        again = replace(again, about=about, warnings=network.warnings)
        return with_editor(again, replace(read, observed=network.observed_demand))


def with_editor(network: Network, read: ReadTables) -> Network:
    """The network that was built from these tables, with the means to change them."""
    silent = Messages()  # the tables' own would keep whole workbooks in memory
    tables = {name: replace(table, messages=silent) for name, table in read.tables.items()}
    kept = tuple(warning for warning in network.warnings if warning not in read.built_with)
    editor = NetworkEditor(replace(read, tables=tables), network.about, kept)
    return replace(network, provenance=Provenance.of(network, editor))


def _apply(draft: Draft, change: Change, said: list[str]) -> None:
    target, column, factor = _understood(draft, change)
    if target.kind == "settings":
        change_setting(draft, column, change.value)
    elif factor is None:
        set_value(draft, target, find_rows(draft, target, adding=False), column, change.value, said)
    else:
        apply_factor(draft, target, find_rows(draft, target, adding=False), column, factor)


def _add_rows(draft: Draft, changes: Sequence[Change]) -> None:
    """Start the demands and stocks that any change sizes, so that the others may come first."""
    for change in changes:
        with suppress(InputError):  # it is reported when the change is applied
            target, column, factor = _understood(draft, change)
            if target.kind != "settings" and factor is None and column in _STARTS_A_ROW:
                find_rows(draft, target, adding=True)


def _understood(draft: Draft, change: Change) -> tuple[Target, str, float | None]:
    """A change's target, its column, and its factor if it is one on a column of numbers."""
    typed_target, column = split_key(change.key)
    target = parse_target(draft, typed_target)
    if target.kind == "settings":
        return target, column, None
    column = find_column(draft, target, column)
    is_number = bool(NETWORK[target.table].column(column).unit)
    return target, column, factor_in(change.value) if is_number else None
