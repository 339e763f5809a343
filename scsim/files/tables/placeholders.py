"""What people type where there is no number: unlimited, n/a, a dash, or 999999 for no lane."""

import re
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Bools, Floats
from scsim.files.tables.conversion import KILOMETRES
from scsim.files.tables.grid import Cell, distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import Table

LONGEST_JOURNEY = 50_000  # km, which is more than once round the world
_NOTHING = re.compile(r"[-–—−]{1,3}|n[./ ]?a\.?|none|null|nil|not (applicable|available)|无")
_UNLIMITED = re.compile(
    r"\+?(inf|infinite|infinity|∞)|un(limited|constrained|capacitated|restricted|bounded)"
    r"|no[ _-]?limit|unbegrenzt|illimitée?|ilimitad[oa]|无限制?|不限"
)
_NO_LANE = re.compile(r"x|no|no (lane|route)|not (allowed|possible|served)")
_FAR_ABOVE = 20  # times every real value, at which a round one is a stand-in


def means_nothing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_NOTHING.fullmatch(cell.casefold()))


def without_placeholders(table: Table, typed: dict[str, Floats]) -> Table:
    """The table with its placeholders as blanks, and without the lanes that they bar.

    `typed` holds the numbers before their units were converted.
    """
    table = replace(table, cells=dict(table.cells))
    barred = _barred_lanes(table, typed)
    for name, values in table.values.items():
        column = table.layout.column(name)
        nothing = _typed(table, name, _NOTHING) & ~barred
        here = nothing if name == "quantity" or not nothing.any() else nothing & _to_itself(table)
        table.warn(here, f"{_first(table, name, here)} is read as a {name} of 0")
        values[here] = 0
        blank = nothing & ~here & (not column.required)
        table.warn(
            blank,
            f"{name} is {_first(table, name, blank)}, so it is read as blank ({column.blank})",
        )
        if column.blank == "no limit":
            blank |= _typed(table, name, _UNLIMITED)
        if blank.any():
            values[blank] = np.nan
            table.cells[name] = np.where(blank, "", table.cells[name])
    return table.keep(~barred)


def _typed(table: Table, name: str, words: re.Pattern[str]) -> Bools:
    """The cells that hold no number but one of these words."""
    found = ~np.isfinite(table.values[name])
    codes, cells = distinct(table.cells[name][found])
    found[found] = np.array([bool(words.fullmatch(str(c).casefold())) for c in cells], bool)[codes]
    return found


def _first(table: Table, name: str, chosen: Bools) -> str:
    return quoted(text_of(table.cells[name][chosen][0])) if chosen.any() else ""


def _to_itself(table: Table) -> Bools:
    """The diagonal of a matrix of lanes, which a distance chart fills with dashes."""
    if not table.across or table.layout.matrix_of != "distance":
        return np.zeros(len(table), dtype=bool)
    first, second = (np.array(table.texts(key), object) for key in table.layout.keys[:2])
    return first == second


def _barred_lanes(table: Table, typed: dict[str, Floats]) -> Bools:
    barred = np.zeros(len(table), dtype=bool)
    if not table.layout.has("distance"):
        return barred
    prices = [name for name in table.values if name.partition(":")[0] in ("distance", "unit_cost")]
    unpriced = ~np.logical_or.reduce([barred, *(np.isfinite(table.values[n]) for n in prices)])
    for name in sorted(set(prices) & {"distance", "unit_cost"}):
        nothing = _typed(table, name, _NOTHING) & unpriced
        if nothing.any():
            nothing &= ~_to_itself(table)
        rows = nothing | _typed(table, name, _UNLIMITED) | _typed(table, name, _NO_LANE)
        rows |= _stand_ins(table, name, typed[name])
        if rows.any():
            table.messages.clue(
                f"{table.where_all(rows)}: a {name} of {_first(table, name, rows)} is read as no "
                "such lane."
            )
        barred |= rows
    return barred


def _stand_ins(table: Table, name: str, values: Floats) -> Bools:
    """Numbers such as 999999 or 1e9, far above the rest, that keep a model off a lane."""
    least = LONGEST_JOURNEY / KILOMETRES[table.distance_unit] if name == "distance" else 9998
    large = np.isfinite(values) & (table.values[name] > least)
    if not large.any() and not ((values > 9999 / 5) & (values != 9999)).any():
        large = values == 9999  # a journey may be as long, but not among short ones
    rest = values[np.isfinite(values) & ~large]
    if not large.any() or not (rest > 0).any():
        return np.zeros(len(table), dtype=bool)
    times = _FAR_ABOVE if name == "distance" else _FAR_ABOVE**2
    for value in np.unique(values[large]):
        nines, far = set(f"{value:.0f}") == {"9"}, value >= times * rest.max()
        plain = len(f"{value:.0f}".rstrip("0")) == 1
        if not ((nines and (far or name == "distance")) or (plain and far and value >= 1e5)):
            return np.zeros(len(table), dtype=bool)  # real values are as large
    return large
