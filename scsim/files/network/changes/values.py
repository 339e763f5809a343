"""Writing a change's value into its rows: one that the table would take, or a factor."""

import re
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.errors import InputError, suggest
from scsim.files.network.changes.draft import Draft
from scsim.files.network.changes.targets import Target
from scsim.files.network.lane_kinds import ENDS
from scsim.files.network.risks import HOW_OFTEN, with_return_periods
from scsim.files.network.settings import setting_named
from scsim.files.tables.grid import clean_text
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.quantities import with_numbers
from scsim.files.tables.schema import NETWORK, SETTINGS
from scsim.files.tables.statuses import take_statuses
from scsim.files.tables.table import Columns, Table, first_rows

_NUMBER = r"\s*((?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*"
_FACTOR, _PERCENT = re.compile(rf"[x×*]{_NUMBER}", re.IGNORECASE), re.compile(rf"([-+−]){_NUMBER}%")
_NUMERIC_SETTINGS = ("circuity", "max_distance", "holding_rate", "speed", "promise_days")
_WHERE = re.compile(r"^value(?: rows? (?:[\d,]+|and|more| )+)?: ")


def factor_in(value: str) -> float | None:
    """The factor that x1.25, +25% or -10% stands for. None for any other value."""
    if found := _FACTOR.fullmatch(value):
        return float(found[1].replace(",", "."))
    if found := _PERCENT.fullmatch(value):
        return (100 + float(found[2].replace(",", ".")) * (1 if found[1] == "+" else -1)) / 100
    return None


def _read_value(draft: Draft, name: str, column: str, value: str, said: list[str]) -> Table:
    """A table of one cell, read as its own table would read it. Warnings are added to `said`."""
    layout, messages = draft.tables[name].layout, Messages()
    table = Table(
        layout=layout if layout.has(column.partition(":")[0]) else NETWORK[name],
        label="value",
        messages=messages,
        rows=np.ones(1, dtype=int),
        cells={column: np.array([clean_text(value)], dtype=object)},
    )
    columns = Columns(table, 0, np.zeros(0, dtype=int), {}, dict(table.cells))
    take_statuses(columns)
    table = with_return_periods(replace(table, cells=columns.cells))
    settings = draft.read.settings
    table = with_numbers({name: table}, settings.distance_unit, settings.currency)[name]
    if messages.errors:
        hint = "; for a change by a percentage, write it like +10% or x1.1"
        problem = _WHERE.sub("", messages.errors[0])
        is_share = table.layout.column(column).measure == "share"
        raise InputError(problem + hint * (value.endswith("%") and not is_share))
    said += [_WHERE.sub("", warning) for warning in messages.warnings]
    return table


def set_value(
    draft: Draft, target: Target, rows: Bools, column: str, value: str, said: list[str]
) -> None:
    """Write a value that the table would take. It replaces any other way of saying the same."""
    name = target.table
    read = _read_value(draft, name, column, value, said)
    if not len(read):  # such as a distance of 999999, which means that there is no such lane
        draft.put(name, "status", rows, "excluded")
        return
    closes = read.column("status")[0] == "excluded"
    if target.kind in ENDS and column in ("capacity", "status") and not closes:
        rows = rows & ~overrides_its_lane(draft, name)
    for rival in _rivals(draft, name, column, rows) if value else ():
        draft.put(name, rival[0], rival[1] & ~draft.tables[name].blank(rival[0]), np.nan)
    for each, cells in read.cells.items():
        draft.put(name, each, rows, read.values.get(each, cells)[0])
    if column == "quantity":  # rows that repeat a zone and product are added up
        pairs = draft.ids_in(name, "zone") + "\0" + draft.ids_in(name, "product")
        draft.put(name, column, rows & (first_rows(pairs) != np.arange(len(rows))), 0.0)
    if target.kind == "plant" and column.startswith("production_cost"):
        draft.put("production", "production_cost", production_rows(draft, rows, column), np.nan)


def _rivals(draft: Draft, name: str, column: str, rows: Bools) -> list[tuple[str, Bools]]:
    """The columns that say what this one does in another way, and the rows in which they do."""
    if column in HOW_OFTEN:
        return [(other, rows) for other in HOW_OFTEN if other != column]
    batches = np.char.find(np.char.lower(draft.tables[name].column("policy").astype(str)), "q") >= 0
    in_units = {"level": rows & ~batches, "reorder_point": rows & batches}
    if column == "safety_days":
        return list(in_units.items())
    return [("safety_days", in_units[column])] if column in in_units else []


def overrides_its_lane(draft: Draft, kind: str) -> Bools:
    """The rows for one product whose lane also has a row for all."""
    general = draft.tables[kind].blank("product")
    if general.all():
        return ~general
    origin, destination = (draft.ids_in(kind, key) for key in NETWORK[kind].keys)
    lane = first_rows(origin + "\0" + destination)
    return ~general & np.isin(lane, lane[general])


def production_rows(draft: Draft, plants: Bools, column: str) -> Bools:
    """The rows of the production table whose own cost overrides this column of these plants."""
    product = column.partition(":")[2]
    rows = np.isin(draft.ids_in("production", "plant"), draft.ids_in("plants", "plant")[plants])
    rows &= (draft.ids_in("production", "product") == product) | (not product)
    return rows & ~draft.tables["production"].blank("production_cost")


def put_numbers(draft: Draft, name: str, column: str, rows: Bools, values: Floats) -> None:
    """Write the chosen rows of a whole column of numbers, if they are in its range. NaN stays."""
    if (rows := rows & ~np.isnan(values)).any():
        limits = NETWORK[name].column(column)
        outside = values[rows & ((values < limits.low) | (values > limits.high))]
        if len(outside):
            allowed = f"from {limits.low:g} to {limits.high:g}"
            raise InputError(f"it makes {column} {outside[0]:g}, which must be {allowed}")
        draft.put(name, column, rows, values[rows])


def change_setting(draft: Draft, typed: str, value: str) -> None:
    """Set a row of the settings table. Its value is checked when the table is read again."""
    if (key := setting_named(typed)) is None:
        hint = suggest(typed[:200], SETTINGS) or f"; the settings are {', '.join(SETTINGS)}"
        raise InputError(f"there is no setting {quoted(typed)}{hint}")
    table = draft.tables["settings"]
    rows = np.array([setting_named(each) == key for each in table.texts("key")], dtype=bool)
    cell: str | float = clean_text(value)
    if key in _NUMERIC_SETTINGS and (factor := factor_in(value)) is not None:
        settings = draft.finished(Messages()).settings
        today = settings.circuity if key == "circuity" else getattr(settings.assumptions(), key)
        if today is None:
            raise InputError(f"{key} is not set, so a factor has nothing to apply to; give a value")
        cell = today * factor
    draft.tables["settings"] = table.keep(~rows)
    draft.put("settings", "value", draft.add_rows("settings", {"key": [key]}), cell)
