"""A factor on a column. Where a blank leaves a value to another table, it applies to that value."""

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.errors import InputError
from optimizer.model.holding import product_holding_prices
from scsim.files.network.changes.draft import Draft
from scsim.files.network.changes.targets import Target
from scsim.files.network.changes.values import overrides_its_lane, production_rows, put_numbers
from scsim.files.network.lane_kinds import ENDS
from scsim.files.network.risks import HOW_OFTEN
from scsim.files.tables.schema import NETWORK


def apply_factor(draft: Draft, target: Target, rows: Bools, column: str, factor: float) -> None:
    """Multiply what is in force for these rows, wherever it is stated."""
    name, base = target.table, column.partition(":")[0]
    table = draft.tables[name]
    if column in HOW_OFTEN:
        _scale_how_often(draft, name, rows, column, factor)
        return
    # A product's row that leaves a value to its lane's row follows that.
    leading = rows & ~overrides_its_lane(draft, name) if target.kind in ENDS else rows
    if NETWORK[name].column(base).by_product:
        scaled = _by_product(draft, name, column, leading)
    else:
        left = leading & table.blank(column)
        implied = _implied(draft, target, column, left) if left.any() else np.nan
        scaled = {column: np.where(left, implied, table.numbers(column))}
    for each, values in scaled.items():
        put_numbers(draft, name, each, rows, values * factor)

    if target.kind == "plant" and base == "production_cost":
        _scale(draft, "production", base, production_rows(draft, rows, column), factor)
    if target.kind in ("plant", "dc") and column in ("fixed_cost", "capacity"):
        sized = np.isin(draft.ids_in("sizes", target.kind), draft.ids_in(name, target.kind)[rows])
        _scale(draft, "sizes", column, sized, factor)


def _scale(draft: Draft, name: str, column: str, rows: Bools, factor: float) -> None:
    put_numbers(draft, name, column, rows, draft.tables[name].numbers(column) * factor)


def _scale_how_often(draft: Draft, name: str, rows: Bools, column: str, factor: float) -> None:
    """A probability, a frequency and a return period all say how often, so each follows."""
    if column == "return_period" and factor == 0:
        raise InputError("a return period cannot be 0; give a factor above 0")
    often = 1 / factor if column == "return_period" else factor
    _scale(draft, name, HOW_OFTEN[0], rows, often)
    _scale(draft, name, "frequency", rows, often)
    if often:
        _scale(
            draft, name, "return_period", rows, factor if column == "return_period" else 1 / often
        )
    else:
        never = rows & ~draft.tables[name].blank("return_period")
        draft.put(name, "return_period", never, np.nan)
        draft.put(name, HOW_OFTEN[0], never, 0.0)


def _by_product(draft: Draft, name: str, column: str, leading: Bools) -> dict[str, Floats]:
    """The values to multiply in `COLUMN` and `COLUMN:PRODUCT`, with NaN for a cell that stays."""
    table, products = draft.tables[name], draft.ids["product"].ids
    base, _, only = column.partition(":")
    general = table.numbers(base)
    found = {} if only else {base: general}
    elsewhere = np.tile(draft.tables["products"].numbers(base), (len(table), 1))
    if base == "lead_days" and (leading & np.isnan(general)).any():
        network = draft.in_force()
        elsewhere = network.lanes(name).lead_days[_lane_places(draft, name)].astype(float)
    elsewhere[elsewhere == 0] = np.nan
    for place, product in enumerate(products):
        if only in ("", product):
            own = table.numbers(f"{base}:{product}")
            inherited = np.where(
                np.isnan(general), elsewhere[:, place], general if only else np.nan
            )
            inherited[~leading & np.isnan(general)] = np.nan
            found[f"{base}:{product}"] = np.where(np.isnan(own), inherited, own)
    return found


def _lane_places(draft: Draft, kind: str) -> tuple[Ints, Ints]:
    origin, destination = (_places(draft, kind, key) for key in NETWORK[kind].keys)
    return origin, destination


def _places(draft: Draft, name: str, key: str) -> Ints:
    return np.array([*map(draft.ids[key].find, draft.ids_in(name, key))], dtype=np.intp)


def _implied(draft: Draft, target: Target, column: str, blank: Bools) -> Floats | float:
    """What a blank stands for in each row. NaN where that is 0, no limit, or no number at all."""
    name, values = target.table, np.full(len(blank), np.nan)
    if column == "distance":
        values = draft.in_force().lanes(name).distance[_lane_places(draft, name)]
    elif column == "holding_cost" and target.kind in ("product", "dc", "zone"):
        values = product_holding_prices(draft.in_force())
        if target.kind != "product":
            if len(np.unique(values)) > 1:
                raise InputError(
                    "its holding_cost is that of each product, and those differ; give a value, "
                    "or change product:*.holding_cost"
                )
            values = np.full(len(blank), values[0])
    elif target.kind == "demand":
        values = draft.tables["products"].numbers(column)[_places(draft, name, "product")]
    elif target.kind == "production" and column == "production_cost":
        costs = draft.in_force().plants.production_cost
        values = costs[_places(draft, name, "plant"), _places(draft, name, "product")]
        values[draft.tables[name].blank("product")] = np.nan
    elif column == "safety_days":
        days = draft.in_force().stock.safety_days
        values = days if len(days) == len(blank) else values
    elif column in ("severity", "review_days") and target.kind != "measure":
        return 1.0
    return np.where(values > 0, values, np.nan)
